import holoviews as hv
import numpy as np
import pytest
from bokeh.models import ColumnDataSource
from matplotlib.backends.backend_agg import FigureCanvasAgg
from support import paper_like, small_circuit

import sparseprop_viz as sp

OF_SPIKES = ["raster", "rate", "rate_histogram", "interval_histogram", "spectrum"]


def test_figures_compose_and_show_the_numbers():
    spikes = paper_like().advance(seconds=1)
    raster, rate, rates, intervals, _ = (getattr(sp.plots, name)(spikes) for name in OF_SPIKES)
    curves = [sp.plots.ptc(neuron=m(), weight=-0.1, label=m.__name__) for m in (sp.LIF, sp.QIF)]
    assert hv.render(raster + rate * rate + rates + intervals + curves[0] * curves[1]).children
    np.testing.assert_array_equal(raster["time"], spikes.times)
    assert rate["rate"].mean() == pytest.approx(spikes.rate)
    assert rates["share of neurons"].sum() == pytest.approx(1)


@pytest.mark.parametrize("name", OF_SPIKES)
def test_a_silent_network_can_be_plotted(name):
    spikes = paper_like(neuron=sp.LIF(drive=-1)).advance(seconds=1)
    assert hv.render(getattr(sp.plots, name)(spikes)).renderers


@pytest.mark.parametrize("n", [3, 10**5])
def test_a_large_raster_is_bounded_and_zooming_brings_back_every_spike(n):
    spikes = paper_like(n=n, k=2).advance(spikes=10**6)
    raster = sp.plots.raster(spikes)
    sources = hv.render(raster + sp.plots.rate(spikes)).select({"type": ColumnDataSource})
    assert 5000 < max(len(source.data["time"]) for source in sources) <= 20_000
    raster.event(x_range=(spikes.times[5000], spikes.times[9000]), y_range=(0.5, n))
    inside = slice(5000, 9001)
    np.testing.assert_array_equal(
        raster[()]["time"], spikes.times[inside][spikes.neurons[inside] > 0]
    )


def test_a_raster_that_is_not_dynamic_has_every_spike_and_composes():
    spikes = paper_like().advance(spikes=25_000)
    raster = sp.plots.raster(spikes, dynamic=False)
    np.testing.assert_array_equal(raster["time"], spikes.times)
    assert len(raster.select(neuron=(0, 10))) == np.sum(spikes.neurons < 10)
    assert hv.render(hv.DynamicMap(lambda: raster)).renderers
    (dots,) = hv.render(raster, backend="matplotlib").axes[0].collections
    assert len(dots.get_offsets()) == len(spikes)


def test_a_raster_shows_names_as_text():
    names = ["$$x$$", "<b>", "720575940600000001"]
    edges = sp.Edges(n=3, pre=[0], post=[1], weight=-0.1, names=names)
    spikes = sp.Network(neuron=sp.LIF(), synapses=edges).advance(seconds=0.1)
    raster = sp.plots.raster(spikes)
    assert raster["name"].tolist() == [names[j] for j in spikes.neurons]
    for _ in range(2):
        assert hv.render(raster).yaxis.formatter.args["names"].data["name"] == names


def colours_drawn(figure):
    """By matplotlib, in pixels. Bokeh must take it too."""
    assert hv.render(figure).renderers
    canvas = FigureCanvasAgg(hv.render(figure, backend="matplotlib"))
    canvas.figure.set_dpi(200)
    canvas.draw()
    pixels = np.unique(np.asarray(canvas.buffer_rgba())[..., :3].reshape(-1, 3) @ [65536, 256, 1])
    return {f"#{pixel:06X}" for pixel in pixels}


@pytest.mark.parametrize("name", OF_SPIKES)
def test_groups_have_their_colours_and_a_part_can_be_chosen(name):
    net = sp.Network(neuron=sp.LIF(drive={"E": 0.2, "I": 0.6}), synapses=small_circuit())
    spikes, plot, both = net.advance(seconds=1), getattr(sp.plots, name), {"#D55E00", "#0072B2"}
    assert both <= colours_drawn(plot(spikes))
    part = {"neurons": "I", "start": 0.2, "stop": 0.7}
    assert not both & colours_drawn(plot(spikes, **part))
    np.testing.assert_array_equal(
        plot(spikes, **part).array([0, 1]), plot(spikes.select(**part)).array([0, 1])
    )
    if name == "rate":
        assert plot(spikes)["rate of I"].mean() == pytest.approx(spikes.group_rates["I"])


@pytest.mark.parametrize("model", [sp.LIF, sp.QIF, sp.EIF])
def test_voltages_come_with_their_spikes_and_any_threshold(model):
    net = sp.Network(neuron=model(drive=[0.5, 1]))
    with pytest.raises(ValueError, match=r"Call net\.trace"):
        sp.plots.voltages(net)
    net.trace(neurons=[0, 1])
    spikes = net.advance(seconds=0.2)
    figure = sp.plots.voltages(net, spikes, neurons=1, start=0.05)
    trace, strokes, *threshold = figure
    assert np.isfinite(trace["voltage"]).all()
    np.testing.assert_array_equal(strokes["time"][::3], spikes.select(neurons=1, start=0.05).times)
    assert [each["voltage"][0] for each in threshold] == [0] * (model is sp.LIF)
    assert "#222222" in colours_drawn(figure)


def test_the_fi_curve_is_the_formula_and_noise_smooths_it():
    neuron, drives = sp.LIF(refractory=0.002), np.array([-0.1, 0, 0.2, 1])
    rates = sp.plots.fi_curve(neuron=neuron, drives=drives)["rate"]
    np.testing.assert_allclose(rates, [0, 0, *1 / (0.002 + 0.01 * np.log1p(1 / drives[2:]))])
    noisy = sp.plots.fi_curve(neuron=neuron, drives=drives, sigma=0.2)["rate"]
    assert 5 < noisy[0] < noisy[1] < rates[2] < noisy[2]
    assert sp.plots.fi_curve(neuron=sp.EIF())["rate"][[0, -1]].tolist() == [
        0,
        pytest.approx(97, abs=15),
    ]


def with_sources():
    neuron = {
        "in": sp.PoissonSource(rate=500),
        "a": sp.LIF(rest=-70, threshold=-50, reset=-65, resistance=0.1, drive=250),
        "b": sp.LIF(rest=-70, threshold=-55, reset=-65, resistance=0.1, drive=250),
    }
    return sp.Network(neuron=neuron, synapses=sp.Circuit(groups={"in": 5, "a": 1, "b": 1}))


def test_sources_get_a_line_of_their_own_and_count_in_nothing_else():
    spikes = with_sources().advance(seconds=1)
    cells, rate = spikes.select(neurons=["a", "b"]), sp.plots.rate(spikes)
    assert rate["rate of in"].mean() == pytest.approx(spikes.group_rates["in"])
    for name in OF_SPIKES[1:]:
        plot = getattr(sp.plots, name)
        np.testing.assert_array_equal(plot(spikes).array([0, 1]), plot(cells).array([0, 1]))
    drawn = colours_drawn(sp.plots.rate_histogram(spikes))
    assert drawn & {"#D55E00", "#0072B2", "#009E73"} == {"#0072B2", "#009E73"}  # As in the raster.


def test_voltages_leave_out_sources_and_show_each_group_s_threshold():
    net = with_sources()
    net.trace(neurons=range(7))
    net.advance(seconds=0.05)
    figure = sp.plots.voltages(net)
    assert [each.label for each in figure][:2] == ["neuron 5", "neuron 6"]
    assert [each["voltage"][0] for each in figure][2:] == [-55, -50]
    with pytest.raises(ValueError, match="Sources have no voltage"):
        sp.plots.voltages(net, neurons="in")


def test_the_fi_curve_of_a_cell_in_real_units_begins_at_its_rheobase():
    curve = sp.plots.fi_curve(neuron=with_sources().neuron["a"])
    assert curve["drive"][curve["rate"] == 0].max() == pytest.approx(200)
    assert curve.array()[-1] == pytest.approx([350, 100 / np.log(2)])
