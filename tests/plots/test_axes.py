"""Figures through matplotlib: in the user's axes, and as HoloViews lays them out."""

import io

import holoviews as hv
import matplotlib
import numpy as np
import pytest
import xarray
from matplotlib.figure import Figure
from matplotlib.legend import Legend

import sparseprop_viz as sp

ODD = "a$^$"  # As a formula, matplotlib could not draw it.
EDGES = sp.Edges(n=2, pre=[0, 1], post=[1, 1], weight=[0.5, -0.25])
SWEEP = xarray.Dataset(
    {
        "rate": (ODD, [100.0, 200, 400], {"units": "Hz"}),
        "map": ((ODD, "b"), [[1, 2], [3, 4], [5, 6]]),
    },
    {ODD: [1.0, 2, 3], "b": [7, 8]},
)


def spikes_of(*names):
    random, n = np.random.default_rng(0), 10 * len(names)
    groups = {name: range(10 * j, 10 * j + 10) for j, name in enumerate(names)}
    times, neurons = random.random(5 * n), random.integers(n, size=5 * n)
    return sp.Spikes(times=times, neurons=neurons, n=n, start=0, stop=1, groups=groups)


def traced(neuron):
    net = sp.Network(neuron=neuron)
    net.trace(neurons=range(net.n))
    return net, net.advance(seconds=0.05)


def axes(*shape):
    return Figure(figsize=(7, 5)).subplots(*shape)


def through_matplotlib(plot, with_ax):
    return plot(ax=axes(2, 2)[0, 0]) if with_ax else hv.render(plot(), "matplotlib").axes[0]


def test_every_plot_draws_the_numbers_of_its_figure_into_the_axes():
    spikes, (net, _) = spikes_of("E", ODD), traced(sp.LIF(drive=[0.5, 1]))
    calls = {
        "fi_curve": ([], {"neuron": sp.LIF(), "label": ODD}),
        "ptc": ([], {"neuron": sp.LIF(), "weight": -0.1}),
        "phase_plane": ([], {"neuron": sp.QIF(), "seconds": 0}),
        "phase_diagram": ([SWEEP], {}),
    }
    calls |= dict.fromkeys(["voltages", "traces"], ([net], {}))
    calls |= dict.fromkeys(["psth", "trial_raster"], ([sp.Trials(spikes=[spikes] * 2)], {}))
    calls |= dict.fromkeys(["weight_histogram", "weight_matrix"], ([EDGES], {}))
    names = [name for name in sp.plots.__all__ if name != "circuit"]  # See test_circuit.py.
    for name, ax in zip(names, axes(len(names)), strict=True):
        given, named = calls.get(name, ([spikes], {}))
        assert getattr(sp.plots, name)(*given, **named, ax=ax) is ax
        element = getattr(sp.plots, name)(*given, **named).traverse(specs=[hv.Dataset])[0]
        if isinstance(element, hv.Image):
            np.testing.assert_array_equal(
                ax.images[0].get_array().filled(0), [[0, 0.5], [0, -0.25]]
            )
            assert ax.yaxis_inverted()
        elif isinstance(element, hv.Histogram):
            np.testing.assert_array_equal(
                ax.patches[0].get_data().values, element.dimension_values(1)
            )
        elif isinstance(element, hv.Scatter):
            dots = np.concatenate([each.get_offsets() for each in ax.collections])
            assert sorted(dots.tolist()) == sorted(element.array([0, 1]).tolist())
        else:
            np.testing.assert_array_equal(ax.lines[0].get_xydata(), element.array([0, 1]))


def test_a_heat_map_has_its_cells_under_their_labels():
    ax = sp.plots.phase_diagram(SWEEP, "map", ax=axes())
    ax.figure.draw_without_rendering()
    np.testing.assert_array_equal(ax.images[0].get_array(), [[1, 3, 5], [2, 4, 6]])
    assert [each.get_text() for each in ax.get_yticklabels()] == ["7", "8"]


@pytest.mark.parametrize("with_ax", [True, False])
@pytest.mark.parametrize("variable", ["rate", "map"])
def test_values_of_a_parameter_stay_text(variable, with_ax):
    sweep = SWEEP.assign_coords({ODD: [ODD, "b", "c"]})
    ax = through_matplotlib(lambda **more: sp.plots.phase_diagram(sweep, variable, **more), with_ax)
    ax.figure.draw_without_rendering()
    assert [each.get_text() for each in ax.get_xticklabels()] == [r"a\$^\$", "b", "c"]


def test_a_figure_of_several_panels_needs_as_many_axes():
    cube = xarray.Dataset({"rate": (("a", "b", "c"), np.arange(8.0).reshape(2, 2, 2))})
    cube = cube.assign_coords(a=[1, 2], b=[1, 2], c=[5, 6])
    with pytest.raises(ValueError, match="2 panels, so ax must be a list of 2 axes, not 1"):
        sp.plots.phase_diagram(cube, ax=axes())
    drawn = sp.plots.phase_diagram(cube, ax=axes(2))
    assert [(ax.get_title(), ax.images[0].get_array()[0, 0]) for ax in drawn] == [
        ("c = 5", 0),
        ("c = 6", 1),
    ]
    with pytest.raises(TypeError, match="ax must be matplotlib axes"):
        sp.plots.phase_diagram(SWEEP, ax=Figure())


def test_labelled_figures_in_one_axes_differ_in_colour_and_all_stay_in_view():
    ax = axes()
    for label, drive in (("weak", 1), ("strong", 10)):
        sp.plots.fi_curve(neuron=sp.LIF(), drives=[0, drive], label=label, ax=ax)
    assert [each.get_text() for each in ax.get_legend().get_texts()] == ["weak", "strong"]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert ax.get_ylim()[1] > ax.lines[1].get_ydata().max()


@pytest.mark.parametrize("with_ax", [True, False])
@pytest.mark.parametrize(("name", "groups"), [("raster", 2), ("rate", 16), ("voltages", 2)])
def test_a_legend_lies_within_its_panel_and_above_the_data(name, groups, with_ax):
    spikes = spikes_of(ODD, *(f"group {j}" for j in range(1, groups)))
    given = traced(sp.LIF(drive=[0.5, 1])) if name == "voltages" else [spikes]
    ax = through_matplotlib(lambda **more: getattr(sp.plots, name)(*given, **more), with_ax)
    ax.figure.draw_without_rendering()
    (legend,) = ax.findobj(Legend)
    box, panel = legend.get_window_extent(), ax.get_window_extent().padded(1)
    assert panel.contains(*box.min)
    assert panel.contains(*box.max)
    assert box.y0 >= ax.transData.transform([0, ax.dataLim.y1])[1]


@pytest.mark.parametrize("with_ax", [True, False])
def test_many_groups_are_named_on_the_axis_of_a_raster(with_ax):
    spikes = spikes_of(*(f"g{j}" for j in range(51)))
    ax = through_matplotlib(lambda **more: sp.plots.raster(spikes, **more), with_ax)
    assert not ax.findobj(Legend)
    assert [each.get_text() for each in ax.get_yticklabels()][:2] == ["g0", "g6"]
    assert ax.get_yticks()[1] == 64.5


def test_a_sweep_and_a_rate_keep_their_own_axes_in_a_layout():
    layout = sp.plots.rate(spikes_of("E"), bin_seconds=0.5) + sp.plots.phase_diagram(SWEEP)
    rate, sweep = hv.render(layout, "matplotlib").axes
    assert rate.get_ylim()[1] < 20 < sweep.get_ylim()[0]
    rate, sweep = (child[0] for child in hv.render(layout).children)
    assert rate.y_range.end < 20 < sweep.y_range.start


def test_a_pdf_has_no_type_3_fonts(tmp_path):
    hv.save(sp.plots.phase_diagram(SWEEP), tmp_path / "own.pdf", backend="matplotlib")
    with matplotlib.rc_context({"pdf.fonttype": 3}):
        sp.plots.phase_diagram(SWEEP, ax=axes()).figure.savefig(file := io.BytesIO(), format="pdf")
    for pdf in (file.getvalue(), (tmp_path / "own.pdf").read_bytes()):
        assert b"/Type3" not in pdf
        assert b"/FontFile2" in pdf


def test_the_strokes_of_an_eif_neuron_begin_on_its_trace():
    trace, strokes, *_ = sp.plots.voltages(*traced(sp.EIF(drive=[1.0])))
    before = np.searchsorted(trace["time"], strokes["time"][::3]) - 1
    assert len(before) > 2
    np.testing.assert_array_equal(strokes["voltage"][::3], trace["voltage"][before])
