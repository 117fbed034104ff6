"""The diagram of a circuit says what its synapses really are."""

import itertools

import holoviews as hv
import matplotlib.figure
import numpy as np
import pytest
from support import small_circuit

import sparseprop_viz as sp
from sparseprop_viz.analysis.outline import outline_of
from sparseprop_viz.experiments.from_network import experiment_of
from sparseprop_viz.experiments.standard import from_preset
from sparseprop_viz.experiments.traits import traits_of
from sparseprop_viz.plots.diagrams import diagram_of
from sparseprop_viz.plots.diagrams.shapes import OF_SIGN, WIDTH
from sparseprop_viz.simulation.recipe import Recipe


def outline(net):
    return outline_of(Recipe.of(net))


def chain(count, name="g{}".format):
    names = [name(j) for j in range(count)]
    projections = [
        sp.Projection(pre=pre, post=[post, pre][: 1 + (pre != post)], p=0.5, weight=(-1) ** j * 0.1)
        for j, (pre, post) in enumerate(zip(names, np.roll(names, -1), strict=True))
    ]
    circuit = sp.Circuit(groups=dict.fromkeys(names, 10), projections=projections)
    return sp.Network(neuron=sp.LIF(), synapses=circuit, inputs=sp.Current(value=1, to=names[0]))


SYNAPSES = {
    "circuit": small_circuit,
    "listed": lambda: small_circuit().to_edges(),
    "in-degree": lambda: sp.FixedInDegree(
        sizes=[80, 20], k=[8, 2], weights=[0.1, -0.5], group_names=["E", "I"]
    ),
    "unnamed groups": lambda: sp.Populations(
        sizes=[80, 20], k=[[8, 2], [4, 1]], weights=[[0.1, 0.3], [-0.5, -0.2]]
    ),
    "one group": lambda: sp.FixedOutDegree(n=100, k=9),
    "both signs": lambda: sp.Edges(n=3, pre=[0, 1, 2], post=[1, 2, 0], weight=[0.2, -0.5, 0.4]),
}


@pytest.mark.parametrize("name", SYNAPSES)
def test_the_pathways_add_up_to_the_synapses_between_each_two_groups(name):
    net = sp.Network(neuron=sp.LIF(), synapses=SYNAPSES[name]())
    edges, (groups, pathways, _) = net.to_edges(), outline(net)
    is_drawn = name == "circuit"
    for (pre, a), (post, b), sign in itertools.product(*[list(enumerate(groups))] * 2, (1, -1)):
        is_own = np.isin(edges.pre, a.neurons) & np.isin(edges.post, b.neurons)
        weights = np.broadcast_to(edges.weight, len(edges))
        weights = weights[is_own & (np.sign(weights) == sign)]
        own = [each for each in pathways if (each.pre, each.post, each.sign) == (pre, post, sign)]
        count = len(b.neurons) * sum(each.synapses for each in own)
        total = len(b.neurons) * sum(each.synapses * each.weight for each in own)
        slack = 3 * is_drawn * np.sqrt(count) + 1e-9
        assert len(weights) == pytest.approx(count, abs=slack)
        assert weights.sum() == pytest.approx(total, abs=slack * np.abs(weights).max(initial=1e-3))


@pytest.mark.parametrize("model", [sp.LIF(rest=-65, threshold=-50, reset=-60), sp.HodgkinHuxley()])
def test_a_conductance_has_the_sign_of_its_effect_and_not_of_its_weight(model):
    projections = [
        sp.Projection(pre="A", post="A", p=1, weight=0.1, decay=0.005, reversal=reversal)
        for reversal in (0, -80)
    ]
    net = sp.Network(neuron=model, synapses=sp.Circuit(groups={"A": 3}, projections=projections))
    assert [each.sign for each in outline(net).pathways] == [1, -1]


@pytest.mark.parametrize("count", [*range(1, 12), 50])
def test_every_part_is_drawn_within_the_frame_and_no_two_groups_overlap(count):
    diagram = diagram_of(outline(chain(count)))
    points = np.vstack([shape.points for item in diagram.items for shape in item.shapes])
    assert np.all((points >= 0) & (points <= [WIDTH, diagram.height]))
    wanted = {f"group g{j}" for j in range(count)} | {f"projection {j}" for j in range(count)}
    assert {item.part for item in diagram.items} == wanted | {"input 0", ""}
    boxes = [s.points for item in diagram.items if "group" in item.part for s in item.shapes]
    for a, b in itertools.combinations(boxes, 2):
        assert np.any(
            (a.min(axis=0) >= b.max(axis=0) - 1e-9) | (b.min(axis=0) >= a.max(axis=0) - 1e-9)
        )


def test_an_arrow_ends_at_its_target_in_the_colour_of_its_sign():
    items = {item.part: item for item in diagram_of(outline(sp.gallery.Decision().network())).items}
    centres = {k: items[f"group {k}"].shapes[0].points.mean(axis=0) for k in "ABI"}
    for part, pre, post, sign in (("projection 1", "A", "I", 1), ("projection 5", "I", "B", -1)):
        line, head = items[part].shapes
        for point, name in ((line.points[0], pre), (head.points.mean(axis=0), post)):
            assert min(centres, key=lambda k, p=point: np.hypot(*(centres[k] - p))) == name
        assert (line.stroke, len(head.points) == 3) == (OF_SIGN[sign], sign > 0)
    assert items["projection 5"].labels[0].text == "50 × −0.3"


@pytest.mark.parametrize("count", [3, 12])
def test_the_figure_has_the_runs_rates_on_both_backends_and_in_a_users_axes(count, tmp_path):
    net = chain(count, "$g_{}$".format)
    spikes = net.advance(seconds=0.2)
    figure, rate = sp.plots.circuit(net, spikes), f"{spikes.group_rates['$g_0$']:.3g} Hz"
    assert rate in [text for layer in figure.Labels for text in layer["text"]]
    assert len(hv.render(figure, "bokeh").renderers) == len(figure)
    fills = [each.get_facecolor() for each in hv.render(figure, "matplotlib").axes[0].collections]
    assert "#f4f5f7" in [matplotlib.colors.to_hex(own[0]) for own in fills if len(own)]
    ax = matplotlib.figure.Figure().subplots()
    assert sp.plots.circuit(net, spikes, ax=ax) is ax
    texts = [text.get_text() for text in ax.texts]
    assert rate in texts
    assert any(text.startswith(r"\$g_0\$") for text in texts)
    ax.figure.savefig(tmp_path / "axes.pdf")


def test_the_spikes_of_another_network_are_refused():
    with pytest.raises(ValueError, match="network's 30 neurons, not of 20"):
        sp.plots.circuit(chain(3), chain(2).advance(seconds=0.01))


def test_a_part_shows_the_settings_that_change_it():
    controls = traits_of(sp.gallery.Bump()).controls_of
    assert [controls(k) for k in ("projection 0", "projection 1", "input 0", "group E")] == [
        ["excitation"],
        [],
        ["place", "cue"],
        [],
    ]
    controls = traits_of(from_preset("brunel", {})).controls_of
    assert {"g", "k", "delay"} <= set(controls("synapses"))
    assert "eta" in set(controls("input 0")) - set(controls("group E"))
    net = sp.Network(neuron=sp.LIF(drive={"E": 0.2, "I": 0.6}), synapses=small_circuit())
    controls = traits_of(experiment_of(net)).controls_of
    assert {"drive_I", "tau"} <= set(controls("group I")) - {"drive_E"} == set(controls("group I"))
    assert {name.split("_")[0] for name in controls("projection 1")} == {"projection1"}
