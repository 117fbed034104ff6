import json
from pathlib import Path

import numpy as np
import pytest
from reference import simulate
from support import ENGINES, assert_close, assert_identical, random_network, stimulated_network

import sparseprop_viz as sp

FILES = {path.stem: path for path in sorted(Path(__file__).parents[1].glob("cases/*.json"))}
CIRCUITS = {
    name: path for name, path in FILES.items() if name.startswith(("synapses", "equations"))
}
CASES = {name: path for name, path in FILES.items() if name not in CIRCUITS}
RULES = {"short_term": sp.TsodyksMarkram, "plasticity": sp.STDP}


def check(name, least_tolerance=0.0, **arguments):
    case = json.loads(CASES[name].read_text())
    neuron = getattr(sp, case["neuron"].pop("model").upper())(**case["neuron"])
    edges = {
        key: case[key] for key in ("n", "pre", "post", "weight", "delay", "decay") if key in case
    }
    inputs = [sp.Pulses(**case["inputs"])] if "inputs" in case else []
    for each in case.get("currents", []):
        steps = sp.Steps(times=each["times"], values=each["values"])
        inputs.append(sp.Current(value=steps, to=each["to"]))
    net = sp.Network(
        neuron=neuron, synapses=sp.Edges(**edges), inputs=inputs, v0=case["v0"], **arguments
    )
    tolerance = max(case["tolerance"], least_tolerance)
    assert_close(net.advance(seconds=case["seconds"]), **case["spikes"], tolerance=tolerance)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CASES)
def test_spike_times_are_the_true_ones(name, engine, threads, eager_threads):
    check(name, engine=engine, threads=threads)


def circuit_of(name, **arguments):
    """Return a case whose groups have a model each, and its network."""
    case = json.loads(CIRCUITS[name].read_text())
    sizes = {group: own.pop("size") for group, own in case["groups"].items()}
    neuron = {group: getattr(sp, own.pop("model"))(**own) for group, own in case["groups"].items()}
    projections = [
        sp.Projection(**own | {key: rule(**own[key]) for key, rule in RULES.items() if key in own})
        for own in case["projections"]
    ]
    circuit = sp.Circuit(groups=sizes, projections=projections)
    arguments |= {"inputs": sp.Pulses(**case["inputs"])} if "inputs" in case else {}
    return case, sp.Network(neuron=neuron, synapses=circuit, v0=case["v0"], **arguments)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CIRCUITS)
def test_circuits_give_the_true_spikes_and_weights_whole_in_batches_and_across_a_save(
    name, engine, tmp_path, eager_threads
):
    """The batches have two threads, which must give the same bits as one."""
    (case, whole), (_, net) = (circuit_of(name, engine=engine, threads=t) for t in (1, 2))
    spikes, batches = whole.advance(seconds=case["seconds"]), []
    assert_close(spikes, **case["spikes"], tolerance=case["tolerance"])
    for batch in range(10):
        batches.append(net.advance(seconds=case["seconds"] / 10))
        if batch % 3 == 1:
            net.save(tmp_path / "net.npz")
            net = sp.load(tmp_path / "net.npz")
    assert_identical(sp.Spikes.concatenate(batches), spikes)
    for number, weights in case["weights"].items():
        learnt, other = (each.to_edges(projection=int(number)).weight for each in (whole, net))
        w_max = case["projections"][int(number)]["plasticity"]["w_max"]
        np.testing.assert_allclose(learnt, weights, rtol=0, atol=1e-7 * w_max)
        np.testing.assert_array_equal(other, learnt)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("ptc", "tolerance"), [("chebyshev", 0.0), ("lookup", 1e-6)])
@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("basic-lif")])
def test_numerical_ptcs_give_the_true_spike_times(name, ptc, tolerance, engine):
    check(name, tolerance, engine=engine, ptc=ptc)


@pytest.mark.parametrize("name", ["basic-qif", "models-qif-heterogeneous", "inputs-lif-nest"])
def test_chebyshev_tables_cover_infinite_limits_and_neurons_that_differ(name):
    check(name, ptc="chebyshev")


@pytest.mark.parametrize("seed", range(40))
def test_every_engine_agrees_with_the_obvious_simulator(seed):
    times, neurons = simulate(random_network(seed), 0.25)
    for engine in ENGINES:
        assert_close(random_network(seed, engine).advance(seconds=0.25), times, neurons, 1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_every_engine_agrees_with_the_obvious_simulator_under_currents_and_own_delays(seed):
    times, neurons = simulate(stimulated_network(seed), 0.15)
    for engine in ENGINES:
        assert_close(stimulated_network(seed, engine).advance(seconds=0.15), times, neurons, 1e-10)


@pytest.mark.parametrize(
    "name", ["circuits-lif-steps", "circuits-qif-steps", "models-qif-excitable"]
)
def test_an_equation_of_ones_own_gives_the_true_spike_times_at_any_drive(name, monkeypatch):
    def leaky(**values):
        return sp.IntegrateAndFire(f=np.negative, **values)

    def quadratic(**values):
        return sp.IntegrateAndFire(f=np.square, reset=-np.inf, threshold=np.inf, **values)

    monkeypatch.setattr(sp, "LIF", leaky)
    monkeypatch.setattr(sp, "QIF", quadratic)
    check(name, 1e-9)
