import math

import numpy as np
import pytest
from support import ENGINES, assert_identical, paper_like, random_network

import sparseprop_viz as sp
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


@pytest.mark.parametrize("seed", range(10))
def test_every_key_below_the_horizon_is_in_the_small_heap(seed):
    for state in states_of(random_network(seed, "horizon", noise=seed % 2)):
        heap, keys, count = state.engine, state.neurons.keys, state.engine.window.count
        assert_is_heap(heap.slot_keys[:count])
        entries = np.full(len(keys), np.inf)
        np.minimum.at(entries, heap.slot_neurons[:count], heap.slot_keys[:count])
        assert np.all((entries <= keys) | (keys >= heap.window.horizon))


@pytest.mark.parametrize("neuron", [sp.LIF(), sp.QIF(), sp.LIF(drive=-0.05)])
@pytest.mark.parametrize("wanted_size", [1, 10**6])
def test_the_window_changes_no_bit(neuron, wanted_size):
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
        assert 0 < report["heap_size"] < 300
        assert 0 < report["swaps_per_spike"] < 11
    upcoming = net.advance(spikes=1)
    assert report["heap_top"][0]["neuron"] == upcoming.neurons[0]
    assert report["heap_top"][0]["due"] == pytest.approx(upcoming.times[0], abs=1e-15)
