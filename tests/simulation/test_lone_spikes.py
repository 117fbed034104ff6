"""The loop for runs of lone spikes gives the same bits as the general one."""

import numpy as np
import pytest
from support import assert_identical

import sparseprop_viz as sp
from sparseprop_viz.network import simulation_of
from sparseprop_viz.simulation import stages

NEURONS = {
    "LIF": lambda n: sp.LIF(drive=0.3),
    "LIF with own drives": lambda n: sp.LIF(drive=np.linspace(-0.1, 0.6, n)),
    "QIF": lambda n: sp.QIF(drive=1),
    "EIF": lambda n: sp.EIF(drive=0.5),
}
ENDS = np.random.default_rng(0).integers(0, 40, (2, 300))  # Some neurons inhibit themselves.
SYNAPSES = {
    "sparse": lambda: sp.FixedOutDegree(n=3000, k=13),
    "dense": lambda: sp.FixedOutDegree(n=30, k=29),
    "binomial": lambda: sp.ErdosRenyi(n=200, k=20),
    "two neurons": lambda: sp.FixedOutDegree(n=2, k=1, j0=0.1),
    "groups": lambda: sp.Populations(sizes=[9, 70], k=[[3, 9]] * 2, weights=[[-0.1, -0.03]] * 2),
    "listed": lambda: sp.Edges(n=40, pre=ENDS[0], post=ENDS[1], weight=-0.05),
}


def run(neuron, synapses):
    """Return the spikes, traces and counts of a run with ties, pulses and batches of both kinds."""
    synapses = SYNAPSES[synapses]()
    v0 = np.random.default_rng(1).uniform(-1, -0.1, synapses.n).round(3)
    pulses = sp.Pulses(times=[0.05, 0.21], neurons=[0, 1], weights=[0.5, -0.2])
    net = sp.Network(neuron=NEURONS[neuron](synapses.n), synapses=synapses, inputs=pulses, v0=v0)
    net.trace(neurons=[1], interval=0.013)
    batches = [net.advance(seconds=0.3), net.advance(spikes=1), net.advance(spikes=77)]
    counts = [net.diagnostics()[name] for name in ("spikes", "key_updates", "rebases", "time")]
    has_lone = stages.stages_for(simulation_of(net).state).has_lone
    return has_lone, sp.Spikes.concatenate(batches), [net.voltages, net.traces.voltages, counts]


@pytest.mark.parametrize("synapses", SYNAPSES)
@pytest.mark.parametrize("neuron", NEURONS)
def test_lone_spikes_are_those_of_the_general_loop(neuron, synapses, monkeypatch):
    has_lone, spikes, others = run(neuron, synapses)
    monkeypatch.setattr(stages, "_fires_alone", lambda state: False)
    had_lone, expected, expected_others = run(neuron, synapses)
    assert (has_lone, had_lone) == (True, False)
    assert_identical(spikes, expected)
    for ours, theirs in zip(others, expected_others, strict=True):
        np.testing.assert_array_equal(ours, theirs)
