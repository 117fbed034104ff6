import math

import numpy as np
import pytest
from support import ENGINES, assert_identical, paper_like, random_network

import sparseprop_viz as sp
from sparseprop_viz.kernels.candidates import Candidates
from sparseprop_viz.kernels.neurons import find_dues
from sparseprop_viz.network import simulation_of


def assert_is_heap(keys):
    children = np.arange(1, len(keys))
    assert np.all(keys[(children - 1) // 2] <= keys[children])


def states_of(net):
    for _ in range(100):
        net.advance(seconds=0.01, spikes=2)
        yield simulation_of(net).state


@pytest.mark.parametrize("seed", range(10))
def test_the_heap_stays_a_heap_of_every_neurons_key(seed):
    for state in states_of(random_network(seed, "heap", noise=seed % 2)):
        heap, keys = state.engine, state.neurons.keys
        assert_is_heap(heap.slot_keys)
        np.testing.assert_array_equal(heap.slot_keys, keys[heap.slot_neurons])
        np.testing.assert_array_equal(heap.slot_neurons[heap.neuron_slots], np.arange(len(keys)))


def dues_of(state):
    n = len(state.neurons.keys)
    found = Candidates.empty(n)
    found.neurons[:], found.keys[:], found.watch.count = np.arange(n), state.neurons.keys, n
    find_dues(state.neurons, found, state.clock.offset)
    return np.where(found.keys < 1e299, np.maximum(found.dues, state.clock.offset), np.inf)


@pytest.mark.parametrize("seed", range(20))
def test_every_neuron_that_is_due_before_the_horizon_has_an_entry(seed):
    for state in states_of(random_network(seed, "horizon", noise=seed % 2)):
        listed, heap, walk = state.engine.listed, state.engine.candidates, state.engine.walk
        waiting, heaped = slice(walk.next, listed.watch.count), slice(walk.heaped)
        assert np.all(np.diff(listed.dues[waiting]) >= 0)
        assert_is_heap(heap.dues[heaped])
        entries = np.full(len(state.neurons.keys), np.inf)
        np.minimum.at(entries, listed.neurons[waiting], listed.dues[waiting])
        np.minimum.at(entries, heap.neurons[heaped], heap.dues[heaped])
        assert np.all((entries <= dues_of(state)) | (dues_of(state) >= heap.watch.horizon))


@pytest.mark.parametrize("spread", [0, 1e-13, 1e-6])
@pytest.mark.parametrize("neuron", [sp.LIF(), sp.QIF(), sp.LIF(drive=np.full(6000, 0.1))])
def test_crowds_that_are_due_together_fire_in_the_order_of_their_voltages(neuron, spread):
    rng = np.random.default_rng(0)
    crowd = -0.5 + spread * rng.integers(0, 3000, 6000)
    v0 = np.where(np.arange(6000) % 50, crowd, -0.4 - 0.2 * rng.random(6000))
    net = sp.Network(neuron=neuron, synapses=sp.FixedOutDegree(n=6000, k=0), v0=v0)
    np.testing.assert_array_equal(net.advance(spikes=6000).neurons, np.argsort(-v0, kind="stable"))


@pytest.mark.parametrize(
    "neuron",
    [
        sp.LIF(),
        sp.QIF(),
        sp.LIF(drive=-0.05),
        sp.QIF(drive=-0.01),
        sp.LIF(drive=np.linspace(-0.1, 0.1, 2000), tau=[0.01, 0.02] * 1000),
    ],
)
@pytest.mark.parametrize("wanted_size", [1, 10**6])
def test_where_the_horizon_lies_changes_no_spike(neuron, wanted_size):
    def network():
        synapses = sp.Populations(
            sizes=[1600, 400], k=[[16, 4]] * 2, weights=[[0.05] * 2, [-0.3] * 2]
        )
        v0 = np.repeat(np.linspace(-0.9, -0.1, 4), 500)
        noise = sp.Poisson(rate=200, weight=0.06)
        return sp.Network(neuron=neuron, synapses=synapses, v0=v0, inputs=noise)

    net = network()
    run = simulation_of(net)
    run.state = run.state._replace(engine=run.state.engine._replace(wanted_size=wanted_size))
    assert_identical(net.advance(spikes=20_000), network().advance(spikes=20_000))


@pytest.mark.parametrize("engine", ENGINES)
def test_diagnostics_count_what_each_engine_did(engine):
    net = paper_like(n=4000, k=20, engine=engine)
    net.advance(spikes=30_000)
    report = net.diagnostics()
    assert (report["engine"], report["spikes"]) == (engine, 30_000)
    assert report["key_updates_per_spike"] == 21 + (4000 if engine == "conventional" else 0)
    if engine == "conventional":
        assert (report["rebases"], report["offset"], report["swaps"]) == (30_000, 0, 0)
        assert (report["heap_size"], report["heap_top"]) == (0, [])
        return
    assert report["rebases"] == math.floor(net.time / 0.16) > 0
    assert 0 <= report["offset"] <= 0.16
    if engine == "heap":
        assert (report["heap_size"], report["heap_depth"]) == (4000, 12)
        assert report["swaps_per_spike"] > 11
    else:
        assert 0 < report["sorted_size"] <= report["heap_size"] < 300
        assert 0 < report["swaps_per_spike"] < 11
    upcoming = net.advance(spikes=1)
    assert report["heap_top"][0]["neuron"] == upcoming.neurons[0]
    assert report["heap_top"][0]["due"] == pytest.approx(upcoming.times[0], abs=1e-15)
