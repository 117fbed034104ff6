"""Neurons from equations are parameters like any other: traced, saved, swept and changed live."""

import copy
import gc
import pickle
import weakref
import zipfile

import numpy as np
import param
import pytest
from support import ENGINES, assert_close, assert_identical, circuit_of_equations

import sparseprop_viz as sp
from sparseprop_viz.experiments.python_code import literal
from sparseprop_viz.kernels.series import code
from sparseprop_viz.network import simulation_of


class Adapting(sp.Equations):
    equations = "dv/dt = (I - v - w)/tau; dw/dt = -w/slow"
    threshold = 1
    reset = "v = 0; w += jump"
    start = {"w": "0.1*v"}  # noqa: RUF012
    drive = 2
    tau = param.Number(0.01, bounds=(0.001, 1), doc="The membrane time constant.")
    jump = param.Number(0.2)
    slow = 0.1


def plain(**changes):
    text = {
        name: getattr(Adapting(), name) for name in ("equations", "threshold", "reset", "start")
    }
    parameters = {"tau": 0.01, "jump": 0.2, "slow": 0.1} | changes
    return sp.Equations(**text, parameters=parameters, drive=2)


def times_of(neuron):
    return sp.Network(neuron=neuron).advance(seconds=0.1).times.tolist()


def test_a_subclass_is_its_text_and_its_declarations():
    class Faster(Adapting):
        tau = 0.005

    assert times_of(Adapting()) == times_of(plain())
    assert times_of(Adapting(jump=[0, 1], slow=0.2)) == times_of(plain(jump=[0, 1], slow=0.2))
    assert times_of(Faster()) == times_of(plain(tau=0.005)) != times_of(Adapting())
    with pytest.raises(ValueError, match="tau must be"):
        Faster(tau=2)


def test_a_parameter_of_the_text_is_an_ordinary_one():
    cell, other, seen = plain(), plain(), []
    cell.param.watch(lambda event: seen.append(event.new), "jump")
    cell.jump = 3
    assert (seen, cell.parameters["jump"], other.jump) == ([3], 3, 0.2)
    assert not hasattr(sp.Equations(equations="dv/dt = -v"), "jump")
    for twin in (
        copy.deepcopy(cell),
        pickle.loads(pickle.dumps(cell)),
        eval(f"sp.{cell!r}"),
        eval(literal(cell)),
    ):
        assert times_of(twin) == times_of(plain(jump=3))
    assert times_of(eval(literal(Adapting(jump=3)))) == times_of(plain(jump=3))


def test_the_text_and_its_parameters_can_change_while_it_runs():
    cell = sp.Equations(equations="dv/dt = 1; dw/dt = v")
    (net := sp.Network(neuron=cell)).advance(seconds=1)
    with pytest.raises(ValueError, match="k is unknown"):
        cell.equations = "dw/dt = 0; dv/dt = k"
    cell.parameters |= {"k": 3}
    cell.equations = "dw/dt = 0; dv/dt = k"
    net.advance(seconds=1)
    assert (net.time, *net.voltages, *net.variables["w"]) == pytest.approx((2, 4, 0.5))
    with pytest.raises(ValueError, match="k is unknown"):
        cell.parameters = {}
    cell.equations = "dv/dt = k"  # Other variables make it another model.
    assert (net.time, list(net.variables)) == (0, ["v"])


def test_a_new_number_needs_no_new_code_and_unused_code_is_freed(monkeypatch):
    pulses = sp.Poisson(rate=100, weight=0.1, decay=0.005, reversal=0)
    net = sp.Network(neuron=plain(), inputs=pulses, v0=[0, 0])
    net.advance(seconds=0.01)
    own = weakref.ref(code.code_for(simulation_of(net).state.neurons.lanes.code.parts[0].program))
    with monkeypatch.context() as patch:
        patch.setattr(code, "Code", None)
        net.neuron.param.update(tau=[0.02, 0.03], jump=0, threshold=1.5, drive=3, refractory=0.001)
        pulses.weight = 0.2
        net.advance(seconds=0.01)
    del net
    for j in range(8):
        sp.Network(neuron=sp.Equations(equations=f"dv/dt = {j}.125")).advance(seconds=1)
    gc.collect()
    assert own() is None


@pytest.mark.parametrize("seed", range(6))
def test_a_change_that_changes_nothing_leaves_the_spikes(seed):
    expected = circuit_of_equations(seed, noise=True).advance(seconds=0.06)
    net, batches = circuit_of_equations(seed, noise=True), []
    for batch in range(30):
        batches.append(net.advance(seconds=0.002))
        net.engine = ENGINES[batch % 3]
        for name, values in net.variables.items():
            net.variables[name] = values
    assert_close(sp.Spikes.concatenate(batches), expected.times, expected.neurons, 1e-10)


def test_currents_carry_over_to_the_series_and_back():
    def network():
        given = {"decay": [0.01, 0.004], "rise": [0.002, 0], "onto": ["I", None]}
        pulses = sp.Pulses(times=[0.001, 0.002], neurons=0, weights=0.3, **given)
        neuron = sp.LIF(drive=0.5, resistance=2, adaptation=0.4, refractory=0.002)
        return sp.Network(neuron=neuron, inputs=[pulses], v0=-0.5)

    whole, net, batches = network(), network(), []
    for each in (whole, net):
        each.trace(neurons=[0], interval=0.0007)
    expected, unused = (
        whole.advance(seconds=0.06),
        sp.Poisson(rate=0, weight=1, decay=1, reversal=0),
    )
    for batch in range(20):
        batches.append(net.advance(seconds=0.003))
        net.inputs = [net.inputs[0], *[unused] * (batch % 2 == 0)]
    assert_close(sp.Spikes.concatenate(batches), expected.times, expected.neurons, 1e-12)
    np.testing.assert_allclose(net.traces.currents, whole.traces.currents, atol=1e-10)
    assert not simulation_of(net).state.can_rebound


def test_a_conductance_fades_as_it_did_when_its_synapse_is_gone(tmp_path):
    def network():
        pulses = sp.Pulses(times=[0.001], neurons=0, weights=3, decay=0.02, reversal=1)
        return sp.Network(neuron=sp.LIF(drive=-0.5), inputs=pulses, v0=-0.5)

    expected, net = network().advance(seconds=0.1), network()
    first = net.advance(seconds=0.002)
    net.inputs = []
    net.save(tmp_path / "net.npz")
    spikes = sp.Spikes.concatenate([first, sp.load(tmp_path / "net.npz").advance(seconds=0.098)])
    assert len(expected) > 2
    assert_close(spikes, expected.times, expected.neurons, 1e-12)


def test_traces_hold_every_variable_and_the_synaptic_current():
    spring = sp.Equations(equations="dv/dt = 100*w + 0*I; dw/dt = -100*v", start={"w": 1})
    cells = {"A": spring, "X": sp.PoissonSource(rate=5), "B": sp.LIF(drive=-1)}
    pulse = sp.Pulses(times=[0], neurons="B", weights=0.2, decay=0.01, reversal=-2)
    circuit = sp.Circuit(groups=dict.fromkeys(cells, 1), projections=[])
    net = sp.Network(neuron=cells, synapses=circuit, inputs=pulse)
    net.trace(neurons=[2, 0, 1, 0], interval=0.001, keep=50)
    net.advance(seconds=0.0805)
    traces = net.traces
    assert list(traces.variables) == ["v", "w"]
    assert np.isnan(traces.variables["w"][:, [0, 2]]).all()
    for name, wave in (("v", np.sin), ("w", np.cos)):
        np.testing.assert_allclose(
            traces.variables[name][:, 3], wave(100 * traces.times), atol=1e-11
        )
    current = 0.2 * np.exp(-traces.times / 0.01) * (-2 - traces.voltages[:, 0])
    np.testing.assert_allclose(traces.currents[:, 0], current, atol=1e-12)


def test_variables_are_read_and_set_by_name():
    cells = {"A": sp.Izhikevich(), "B": sp.LIF()}
    net = sp.Network(
        neuron=cells, synapses=sp.Circuit(groups={"A": 2, "B": 1}, projections=[]), v0=-50
    )
    np.testing.assert_array_equal(net.variables["u"], [-10, -10, np.nan])
    net.variables["u"] = {"A": [1, 2]}
    net.variables["u"] += 1
    net.variables["v"] = -60
    np.testing.assert_array_equal(list(net.variables.values()), [[-60] * 3, [2, 3, np.nan]])
    with pytest.raises(ValueError, match="read-only"):
        net.variables["u"][0] = 5
    with pytest.raises(KeyError, match="There are v, u"):
        net.variables["w"]
    with pytest.raises(ValueError, match="finite"):
        net.variables["u"] = [0, np.nan, 0]


def test_a_users_class_is_saved_as_its_text(tmp_path):
    net = sp.Network(neuron=Adapting(jump=[0.1, 0.3]), inputs=sp.WhiteNoise(sigma=0.1))
    net.trace(neurons=[1], interval=0.001)
    net.advance(seconds=0.05)
    net.save(tmp_path / "net.npz")
    assert b"Adapting" not in zipfile.ZipFile(tmp_path / "net.npz").read("contents.npy")
    for twin in (sp.load(tmp_path / "net.npz"), pickle.loads(pickle.dumps(net))):
        own = net.copy()
        assert_identical(twin.advance(seconds=0.05), own.advance(seconds=0.05))
        np.testing.assert_array_equal(twin.traces.variables["w"], own.traces.variables["w"])


@pytest.mark.parametrize(("parameters", "tau"), [({"tau": 0.01}, 0.01), ({}, 0.001)])
def test_white_noise_takes_its_time_constant_from_a_parameter_tau(parameters, tau):
    cell = sp.Equations(equations=f"dv/dt = (I - v)/{tau}", parameters=parameters)
    leaky = sp.LIF(tau=tau, drive=0, threshold=100)
    nets = [
        sp.Network(neuron=each, inputs=sp.WhiteNoise(sigma=1), v0=[0] * 20)
        for each in (cell, leaky)
    ]
    for net in nets:
        net.advance(seconds=0.02)
    np.testing.assert_allclose(nets[0].voltages, nets[1].voltages, atol=1e-11)


@pytest.mark.parametrize(
    ("cell", "rate"),
    [(sp.AdEx(), 20), (sp.HodgkinHuxley(), 70), (sp.FitzHughNagumo(), 26)],
    ids=["AdEx", "HodgkinHuxley", "FitzHughNagumo"],
)
def test_the_drive_of_any_model_is_calibrated(cell, rate, monkeypatch):
    monkeypatch.setattr("sparseprop_viz.simulation.calibration._FEWEST_SPIKES", 1000)
    monkeypatch.setattr("sparseprop_viz.simulation.calibration._PULSES", 1e4)
    net = sp.Network(neuron=cell)
    net.calibrate(rate=rate)
    net.advance(seconds=2)
    assert net.advance(seconds=10).rate == pytest.approx(rate, rel=0.02)


def test_a_parameter_of_the_text_is_swept():
    table = sp.sweep(sp.Network(neuron=plain()), {"neuron.jump": [0, 0.5]}, seconds=0.1, workers=1)
    assert list(table["rate"]) == pytest.approx(
        [10 * len(times_of(plain(jump=x))) for x in (0, 0.5)]
    )


def test_edges_keep_their_reversal_potentials_through_a_list_and_a_file(tmp_path):
    circuit = circuit_of_equations(5)
    net = sp.Network(neuron=circuit.neuron, synapses=circuit.to_edges(), v0=circuit.v0)
    net.save(tmp_path / "net.npz")
    assert np.isnan(net.synapses.reversal).any()
    expected = circuit.advance(seconds=0.05)
    assert_close(
        sp.load(tmp_path / "net.npz").advance(seconds=0.05), expected.times, expected.neurons, 1e-12
    )


def test_noisy_eif_neurons_follow_their_series_until_gradients_are_needed(tmp_path):
    def network():
        noise = sp.WhiteNoise(sigma=0.3, interval=0.001)
        return sp.Network(neuron=sp.EIF(drive=np.linspace(1, 2, 1000)), inputs=noise)

    expected, (recorded, tape) = network().advance(seconds=0.04), network().record(seconds=0.04)
    assert_close(recorded, expected.times, expected.neurons, 1e-11)
    assert np.all(tape.backward(np.ones(len(recorded))).drive < 0)
    net, batches, kernels = network(), [], []
    for batch in range(4):
        batches.append(net.record(seconds=0.01)[0] if batch == 1 else net.advance(seconds=0.01))
        net.save(tmp_path / "net.npz")
        net = sp.load(tmp_path / "net.npz")
        kernels.append(type(simulation_of(net).state.neurons).__name__)
    assert_close(sp.Spikes.concatenate(batches), expected.times, expected.neurons, 1e-11)
    assert kernels == ["SeriesNeurons", *["TimedNeurons"] * 3]
    net.voltages = -1
    assert type(simulation_of(net).state.neurons).__name__ == "TimedNeurons"
    net.reset()
    assert_identical(net.advance(seconds=0.04), expected)


def test_a_text_and_its_new_parameters_can_be_given_in_one_change():
    cell = sp.Equations(equations="dv/dt = k + j", parameters={"k": 1, "j": 0})
    (net := sp.Network(neuron=cell)).advance(seconds=1)
    cell.param.update(equations="dv/dt = j*m", parameters={"j": 2, "m": 3})
    net.advance(seconds=1)
    assert (cell.parameters, *net.voltages) == ({"j": 2, "m": 3}, pytest.approx(7))
    with pytest.raises(TypeError, match=r"no argument 'k'.*as parameters="):
        sp.Equations(equations="dv/dt = k", k=1)


def test_a_parameter_may_have_a_name_that_means_something_for_other_models(tmp_path):
    numbers = {"rest": -70, "resistance": 2, "f": 0.01, "class": {"A": 0}}
    text = "dv/dt = (rest - v + resistance*I + class)/f"
    cell = sp.Equations(equations=text, threshold=-50, reset=-70, drive=20, parameters=numbers)
    circuit = sp.Circuit(groups={"A": 1}, projections=[])
    sp.Network(neuron=cell, synapses=circuit, v0=-70).save(tmp_path / "net.npz")
    assert sp.load(tmp_path / "net.npz").advance(spikes=1).times == pytest.approx(
        [0.01 * np.log(2)]
    )


def test_the_start_follows_its_parameters_until_the_run_begins():
    net = sp.Network(neuron=sp.AdEx())
    net.trace(neurons=[0])
    net.neuron.E_L = -60
    assert net.voltages == [-60]


def test_waiting_for_a_spike_ends_if_no_neuron_has_a_threshold():
    net = sp.Network(neuron=sp.FitzHughNagumo(drive=0.5, threshold=None))
    assert (len(net.advance(spikes=1)), len(net.advance(seconds=1)), net.time) == (0, 0, 1)
