"""Live views of sources and plastic synapses, frame by frame and without a browser."""

import numpy as np
import pytest
import scipy.sparse
from support import assert_identical

import sparseprop_viz as sp
from sparseprop_viz.dashboard.pages.live import weights
from sparseprop_viz.dashboard.pages.live.scene import LiveScene, View
from sparseprop_viz.dashboard.pages.live.stimulus import Stimulus
from sparseprop_viz.dashboard.pages.neuron.page import NeuronPage
from sparseprop_viz.dashboard.streaming.frame import Frame
from sparseprop_viz.experiments.base import settings_of, varied
from sparseprop_viz.experiments.from_network import experiment_of
from sparseprop_viz.experiments.one_neuron.experiment import SYNAPSES, OneNeuron
from sparseprop_viz.parameters.component import same, snapshot
from sparseprop_viz.simulation.recipe import Recipe

CELL = {"rest": -70, "threshold": -50, "reset": -65, "resistance": 0.1}


def plastic(senders=30):
    """Fast sources, and then two groups that share a model, with every kind of plasticity."""
    stdp, cell = sp.STDP(a_plus=0.002, a_minus=0.002, w_max=0.5), sp.LIF(**CELL, drive=210)
    rule, matrix = sp.TsodyksMarkram(U=0.2, tau_rec=0.1, tau_fac=0.3), np.arange(24.0).reshape(6, 4)
    projections = [
        sp.Projection(pre="a", post="b", matrix=matrix / 100, short_term=rule),
        sp.Projection(pre="in", post=["a", "b"], p=0.7, weight=0.2, plasticity=stdp),
        sp.Projection(pre="b", post="a", matrix=scipy.sparse.csr_array(-matrix.T / 100)),
    ]
    return sp.Network(
        neuron={"in": sp.PoissonSource(rate=200 * 30 / senders), "a": cell, "b": cell},
        synapses=sp.Circuit(groups={"in": senders, "a": 6, "b": 4}, projections=projections),
    )


def shown(net, seconds=0.5, scene=None, start=None, **view):
    """Return a scene that has run the network for so long, and its frame."""
    scene = scene or LiveScene()
    scene.use(net, View(window=0.5, **view), start, Frame())
    for _ in range(5):
        assert scene.work(seconds / 5, 60) == 0
    (frame := scene.draw(True)).packed()
    return scene, frame


def text(frame, name):
    return frame.properties[name]["text"]


def test_sources_count_only_in_their_own_rate_and_are_not_traced():
    scene, frame = shown(plastic(), 0.501)
    spikes = plastic().advance(seconds=0.501)
    cells, tables = spikes.select(neurons=["a", "b"]), frame.tables
    assert tables["rate"]["rate"].mean() == pytest.approx(cells.select(stop=0.5).rate)
    rates = tables["rates"]
    counts = np.histogram(cells.rates, [*rates["left"], rates["right"][-1]])[0]
    np.testing.assert_allclose(rates["share"], counts / 10)
    power = cells.spectrum(bin_seconds=0.0005, window=0.128)[1]
    np.testing.assert_allclose(tables["spectrum"]["power"], power[1:-1])
    own = tables["group rates"]["value"][tables["group rates"]["line"] == 0]
    assert own.mean() == pytest.approx(spikes.select(stop=0.498).group_rates["in"])
    assert scene.net.traces.neurons.tolist() == [30, 33, 38]
    assert f"{len(spikes):,} spikes, with those of sources" in text(frame, "readout")
    assert "rest − V + resistance·input, with rest = −70, resistance = 0.1" in text(frame, "about")


def test_the_weights_in_a_frame_are_those_of_the_run():
    scene, frame = shown(plastic())
    edges, bars, dots = (
        scene.net.to_edges(projection=1),
        *map(frame.tables.get, ("weights", "senders")),
    )
    counts = np.histogram(edges.weight, [*bars["left"], bars["right"][-1]])[0]
    assert (counts.sum(), np.count_nonzero(counts) > 10) == (len(edges), True)
    np.testing.assert_allclose(bars["share"], counts / len(edges))
    means = [edges.weight[edges.pre == sender].mean() for sender in range(30)]
    np.testing.assert_allclose([dots["sender"], dots["weight"]], [range(30), means])
    assert frame.properties["weights.row"]["visible"]


def test_a_large_projection_is_sampled_and_says_so():
    scene, frame = shown(plastic(senders=5000), 0.2)
    edges, bars, dots = (
        scene.net.to_edges(projection=1),
        *map(frame.tables.get, ("weights", "senders")),
    )
    assert f"20,000 of {len(edges):,}" in text(frame, "weights.title")
    counts = np.histogram(edges.weight, [*bars["left"], bars["right"][-1]])[0]
    np.testing.assert_allclose(bars["share"], counts / len(edges), atol=0.01)  # 4 standard errors.
    assert 500 < len(dots["sender"]) <= weights.MOST_SENDERS
    means = np.bincount(edges.pre, edges.weight) / np.maximum(np.bincount(edges.pre), 1)
    np.testing.assert_allclose(dots["weight"], means[dots["sender"]])


def pairing():
    lags, rule = np.linspace(-0.05, 0.05, 20), sp.STDP(a_plus=0.01, a_minus=0.01, w_max=1)
    pairs = sp.Projection(pre="pre", post="post", one_to_one=True, weight=0.5, plasticity=rule)
    return sp.Network(
        neuron={
            "pre": sp.SpikeSource(times=[0.1]),
            "post": sp.SpikeSource(times=0.1 + lags, neurons=range(20)),
        },
        synapses=sp.Circuit(groups={"pre": 20, "post": 20}, projections=[pairs]),
    )


def test_a_pairing_of_only_sources_shows_the_window_of_stdp_around_the_first_weight():
    frame, lags = shown(pairing())[1], np.linspace(-0.05, 0.05, 20)
    expected = 0.5 + 0.01 * np.sign(lags) * np.exp(-np.abs(lags) / 0.02)
    np.testing.assert_allclose(frame.tables["senders"]["weight"], expected)
    axis = frame.properties["senders.y"]
    assert 0.48 < axis["start"] < expected.min() < expected.max() < axis["end"] < 0.52
    assert "dV/dt" not in text(frame, "about")
    assert not len(frame.tables["stimulus"]["value"])


def test_u_and_x_are_the_means_of_the_run_and_sampling_them_changes_no_spike():
    scene, batches, twin = LiveScene(), [], plastic()
    scene.listener = batches.append
    frame = shown(plastic(), scene=scene)[1]
    assert_identical(sp.Spikes.concatenate(batches), plastic().advance(seconds=scene.net.time))
    u, x = frame.tables["release"], frame.tables["resources"]
    assert np.diff(x["time"]).max() < 0.5 / 399
    for j in range(5, len(x["time"]), 40):
        twin.advance(seconds=x["time"][j] - twin.time)
        expected = np.mean(twin.short_term_state(projection=0), axis=1)
        np.testing.assert_allclose([u["value"][j], x["value"][j]], expected)
    count = sum(map(len, batches))
    scene.step()
    assert sum(map(len, batches)) == count + 1


def test_plots_of_plasticity_are_hidden_and_not_sent_without_it():
    scene, frame = shown(sp.presets.paper(n=200), scene=shown(plastic())[0])
    assert not any(frame.properties[name]["visible"] for name in ("weights.row", "short term.plot"))
    names = {"weights", "senders", "release", "resources"}
    assert not any(len(column) for name in names for column in frame.tables[name].values())
    assert not any(names & scene.draw(False).tables.keys() for _ in range(6))


def test_no_theory_is_drawn_for_weights_that_outlast_their_rule():
    rule = sp.STDP(a_plus=1e-3, a_minus=1e-3, w_max=1)
    loop = sp.Projection(pre="I", post="I", out_degree=10, weight=-0.05, plasticity=rule)
    net = sp.Network(neuron=sp.LIF(), synapses=sp.Circuit(groups={"I": 100}, projections=[loop]))
    scene = shown(net)[0]
    loop.plasticity = None
    frame = shown(net, scene=scene)[1]
    assert "learnt" in text(frame, "theory")
    assert not len(frame.tables["theory rates"]["value"])
    scene.reset()
    assert "expects" in text(scene.draw(True), "theory")


def test_the_equation_line_names_a_group_that_lacks_its_rest():
    net = plastic()
    net.neuron = net.neuron | {"b": sp.LIF(rest=0, threshold=-50, reset=-65)}
    assert "In b: This neuron fires fast" in text(shown(net, 0.01)[1], "about")
    assert "fires fast" not in text(shown(plastic(), 0.01)[1], "about")


@pytest.mark.parametrize(
    "action",
    [{}, *({"decay": 0.005, "rise": rise, "onto": "I"} for rise in (0, 0.002, 0.005))],
)
def test_the_drawn_mean_input_gives_the_mean_voltage(action):
    cells = {"a": sp.LIF(**CELL, drive=10), "b": sp.LIF(**CELL, drive=30)}
    net = sp.Network(
        neuron={"in": sp.PoissonSource(rate=0)} | cells,
        synapses=sp.Circuit(groups={"in": 500, "a": 100, "b": 100}),
        inputs=sp.Poisson(rate=5000, weight=1 if action else 0.1, **action),
    )
    net.advance(seconds=0.15)
    drive, total = (values[0] for _, _, values in Stimulus(Recipe.of(net)).lines(0, 1))
    assert drive == 20
    assert np.nanmean(net.voltages) == pytest.approx(-70 + 0.1 * total, abs=0.2)


def test_listed_pulses_are_drawn_in_the_unit_of_the_drive_unless_they_reach_a_source():
    net = plastic()
    net.inputs = [
        sp.Pulses(times=[0.1, 0.2], neurons=[0, 30], weights=2),
        sp.Pulses(times=[0.3], neurons=[31], weights=2, decay=0.005, onto="I"),
    ]
    _, times, values = list(Stimulus(Recipe.of(net)).lines(0, 1))[-1]
    np.testing.assert_allclose([times[1::3], values[1::3]], [[0.2, 0.3], [230, 212]])


def test_every_control_acts_on_the_running_network_and_leaves_the_original_alone():
    before, experiment = snapshot(net := plastic()), experiment_of(net)
    scene = shown(experiment.network(), 0.01, start=net)[0]
    floats = {k: v.default for k, v in settings_of(experiment).items() if type(v.default) is float}
    changes = {k: v * 1.01 for k, v in floats.items() if v and k != "projection1_p"}
    assert {"neuron_in_rate", "projection0_short_term_U", "projection2_matrix"} < changes.keys()
    for name, value in [*changes.items(), ("projection0_matrix", 0.0)]:
        time = scene.net.time
        shown(varied(experiment, {name: value}).network(), 0.001, scene, net)
        assert scene.net.time == pytest.approx(time + 0.001), name
        assert experiment.knobs[name].read(scene.net) == pytest.approx(value)
        assert same(snapshot(scene.net.neuron["a"]), snapshot(scene.net.neuron["b"]))
    assert same(before, snapshot(net))


@pytest.mark.parametrize("is_saved", [False, True])
def test_the_python_code_gives_the_network_with_changes_that_fit_only_together(is_saved, tmp_path):
    plastic().save(path := tmp_path / "net.npz")
    experiment = experiment_of(sp.load(path), str(path)) if is_saved else experiment_of(plastic())
    changes = {"projection1_weight": 0.6, "projection1_plasticity_w_max": 0.7}
    changes |= {"neuron_a_drive": 250, "projection0_matrix": 0.5, "projection2_matrix": -0.5}
    exec((experiment := varied(experiment, changes)).as_python(), scope := {})
    assert scope["net"].synapses.projections[1].weight == 0.6
    assert_identical(scope["net"].advance(seconds=0.1), experiment.network().advance(seconds=0.1))


def test_groups_with_an_equal_function_go_on_running():
    def network(drive):
        cell = sp.IntegrateAndFire(f=lambda v: -v, threshold=0, reset=-1, drive=drive)
        neuron = {"in": sp.PoissonSource(rate=5), "a": cell, "b": cell}
        return sp.Network(neuron=neuron, synapses=sp.Circuit(groups=dict.fromkeys(neuron, 1)))

    scene = shown(network(0.5), 0.1, shown(network(0.1), 0.1)[0])[0]
    assert (scene.net.time, scene.net.neuron["b"].drive) == (pytest.approx(0.2), 0.5)


@pytest.mark.parametrize(("stimulus", "sign"), [("depressing", -1), ("facilitating", 1)])
def test_one_neuron_s_synapses_do_as_they_are_called(stimulus, sign):
    rule = {name: SYNAPSES[stimulus][name] for name in ("U", "tau_rec", "tau_fac")}
    experiment = OneNeuron(stimulus=stimulus, **rule)
    exec(experiment.as_python(), scope := {})
    assert same(snapshot(scope["net"]), snapshot(experiment.network()))
    x = shown(experiment.network())[1].tables["resources"]
    pulses = (x["value"] - x["next_value"])[x["next_value"] < x["value"]]
    assert len(pulses) == 8
    assert np.all(sign * np.diff(pulses[:4]) > 0)


def test_a_synapse_brings_its_own_values_to_the_page_and_takes_them_away_again():
    page = NeuronPage()
    page.values = page.merged({"stimulus": "facilitating", "tau_rec": 0.3})
    assert (page.values["U"], page.values["tau_rec"], page.values["weight"]) == (0.15, 0.3, 0.4)
    page.experiment = OneNeuron(stimulus="facilitating")
    assert page.query() == "stimulus=facilitating&tau_rec=0.3"
    assert page.merged({"U": 0.2})["tau_rec"] == 0.3
    assert page.merged({"stimulus": "pulses"})["weight"] == 0.15
