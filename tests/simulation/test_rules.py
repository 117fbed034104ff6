"""Ties, delays and refractory periods, on circuits small enough to work out on paper."""

import numpy as np
import pytest
from support import ENGINES

import sparseprop_viz as sp

pytestmark = pytest.mark.parametrize("engine", ENGINES)


def run(engine, edges, pulses, refractory=0.0, delay=0.0):
    """Neurons that rest at −0.5, half way from reset to threshold."""
    net = sp.Network(
        neuron=sp.LIF(drive=-0.5, refractory=refractory),
        synapses=sp.Edges(
            n=4,
            delay=delay,
            **dict(zip(["pre", "post", "weight"], np.reshape(edges, (-1, 3)).T, strict=True)),
        ),
        inputs=sp.Pulses(
            **dict(zip(["times", "neurons", "weights"], np.transpose(pulses), strict=True))
        ),
        v0=-0.5,
        engine=engine,
    )
    spikes = net.advance(seconds=10)
    return list(zip(spikes.times.tolist(), spikes.neurons.tolist(), strict=True))


def test_reaching_the_threshold_exactly_fires(engine):
    assert run(engine, [], [(1, 0, 0.5), (1, 1, 0.499999)]) == [(1, 0)]


def test_neurons_at_threshold_fire_together_despite_inhibiting_each_other(engine):
    assert run(engine, [(0, 1, -9), (1, 0, -9)], [(1, 0, 1), (1, 1, 1)]) == [(1, 0), (1, 1)]


def test_pulses_of_one_instant_are_summed_before_the_threshold_is_checked(engine):
    edges = [(0, 2, 9), (1, 2, -9), (0, 3, 0.3), (1, 3, 0.3)]
    assert run(engine, edges, [(1, 0, 1), (1, 1, 1)]) == [(1, 0), (1, 1), (1, 3)]


def test_an_avalanche_round_a_ring_ends(engine):
    ring = [(i, (i + 1) % 4, 9) for i in range(4)]
    assert run(engine, ring, [(1, 2, 1)]) == [(1, 2), (1, 3), (1, 0), (1, 1)]


def test_the_refractory_period_includes_its_end(engine):
    pulses = [(0.01, 0, 2), (0.01 + 0.002, 0, 2), (0.0121, 0, 2)]
    assert run(engine, [], pulses, refractory=0.002) == [(0.01, 0), (0.0121, 0)]


def test_two_delays_that_make_one_refractory_period_tie_exactly(engine):
    loop = [(0, 1, 9), (1, 0, 9)]
    for start in np.linspace(0.1, 7.3, 20):
        spikes = run(engine, loop, [(start, 0, 1)], refractory=0.002, delay=0.001)
        assert spikes == [(start, 0), (start + 0.001, 1)]


def test_a_listed_pulse_joins_a_delayed_one(engine):
    pulses = [(0.1, 0, 1), (0.1 + 0.2, 1, -9)]
    assert run(engine, [(0, 1, 9)], pulses, delay=0.2) == [(0.1, 0)]
