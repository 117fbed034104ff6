"""Short-term plasticity and STDP, against an obvious simulator, closed forms and a table."""

import numpy as np
import pytest
from plastic_reference import simulate
from support import ENGINES, assert_close, assert_identical, plastic_circuit

import sparseprop_viz as sp
from sparseprop_viz.simulation.recipe import Recipe


def pairing(pre, post, **projection):
    """One synapse between two sources that fire at these times."""
    projections = [sp.Projection(pre="a", post="b", p=1, **{"weight": 0.5} | projection)]
    return sp.Network(
        neuron={"a": sp.SpikeSource(times=pre), "b": sp.SpikeSource(times=post)},
        synapses=sp.Circuit(groups={"a": 1, "b": 1}, projections=projections),
    )


def weight_after(net, seconds):
    net.advance(seconds=seconds)
    return net.to_edges(projection=0).weight[0]


@pytest.mark.parametrize("seed", range(24))
def test_every_engine_agrees_with_the_obvious_simulator(seed):
    times, neurons, weights = simulate(plastic_circuit(seed), 0.16)
    for engine in ENGINES:
        net = plastic_circuit(seed, engine)
        assert_close(net.advance(seconds=0.16), times, neurons, 1e-10)
        for number, wanted in enumerate(weights):
            np.testing.assert_allclose(net.to_edges(projection=number).weight, wanted, 0, 1e-7)


@pytest.mark.parametrize(
    ("rule", "wanted"),
    [
        ((0.67, 0.45, 0, 0), [0.67, 0.268307, 0.149688, 0.099992]),
        ((0.1, 0.1, 1, 0), [0.1, 0.174353, 0.221999, 0.307033]),
        ((0.19, 0.2, 1.5, 0.19), [0.3439, 0.340073, 0.294315, 0.216236]),
    ],
)
def test_a_train_at_20_hz_gives_the_pulses_of_nests_tsodyks2_synapse(rule, wanted):
    short_term = sp.TsodyksMarkram(
        **dict(zip(["U", "tau_rec", "tau_fac", "u_rest"], rule, strict=True))
    )
    net = pairing(np.arange(10) / 20, [], weight=1, short_term=short_term)
    net.neuron |= {"b": sp.LIF(tau=1e-3, drive=0, threshold=5)}  # It forgets each pulse.
    net.v0 = 0
    net.trace(neurons="b", interval=0.05)
    net.advance(seconds=0.49)
    np.testing.assert_allclose(net.traces.voltages[[0, 1, 2, 9], 0], wanted, atol=5e-7)


def test_u_and_x_relax_between_spikes():
    net = pairing(
        [0.1], [], short_term=sp.TsodyksMarkram(U=0.3, tau_rec=0.2, tau_fac=0.5, u_rest=0.1)
    )
    np.testing.assert_array_equal(net.short_term_state(projection=0), [[0.1], [1]])
    net.advance(seconds=0.4)
    u = 0.1 + 0.3 * 0.9
    wanted = [[0.1 + (u - 0.1) * np.exp(-0.3 / 0.5)], [1 - u * np.exp(-0.3 / 0.2)]]
    np.testing.assert_allclose(net.short_term_state(projection=-1), wanted, 1e-14)


def test_short_term_plasticity_stores_no_synapse_of_a_random_graph():
    rule = sp.TsodyksMarkram()
    projection = sp.Projection(pre="A", post="A", out_degree=10**4, weight=-1e-3, short_term=rule)
    circuit = sp.Circuit(groups={"A": 10**6}, projections=[projection])
    net = sp.Network(neuron=sp.LIF(), synapses=circuit)
    assert len(net.advance(spikes=10)) == 10
    assert Recipe.of(net).size_in_bytes() < 100 * net.n  # There are 10¹⁰ synapses.


@pytest.mark.parametrize("start", [0, 3.99, 1e6])
@pytest.mark.parametrize("lag", [-0.03, -0.001, 0, 0.002, 0.0021, 0.05])
def test_the_window_counts_from_the_arrival_and_a_tie_depresses(lag, start):
    rule = sp.STDP(a_plus=0.1, a_minus=0.2, w_max=1, tau_plus=0.01, tau_minus=0.03)
    net = pairing([start + 0.1], [start + 0.1 + lag], delay=0.002, plasticity=rule)
    late = lag - 0.002
    change = 0.1 * np.exp(-late / 0.01) if late > 0 else -0.2 * np.exp(late / 0.03)
    assert weight_after(net, start + 1) == pytest.approx(0.5 + change, abs=1e-14 * (1 + start))


def test_a_pulse_that_triggers_a_spike_comes_before_it():
    net = pairing([0.1], [], weight=2, plasticity=sp.STDP(a_plus=0.1, a_minus=0.5, w_max=3))
    net.neuron |= {"b": sp.LIF(drive=-1)}
    assert weight_after(net, 0.2) == pytest.approx(2.1)


def test_traces_stay_exact_over_thousands_of_their_time_constants():
    rng, rule = (
        np.random.default_rng(0),
        sp.STDP(a_plus=1e-3, a_minus=1e-3, w_max=1, tau_plus=0.005),
    )
    pre, post = rng.uniform(0, 50, (2, 2000))
    lags = post[:, None] - pre
    change = np.exp(-lags[lags > 0] / 0.005).sum() - np.exp(lags[lags < 0] / 0.02).sum()
    rule.param.update(a_plus=1e-4, a_minus=1e-4)
    net = pairing(pre, post, plasticity=rule)
    assert weight_after(net, 51) == pytest.approx(0.5 + 1e-4 * change, abs=1e-12)


def test_a_weight_keeps_its_sign_through_zero():
    rule = sp.STDP(a_plus=0.3, a_minus=5, w_max=1)
    net = pairing([0.11, 0.99], [0.1, 1.0], weight=-0.5, plasticity=rule)
    assert weight_after(net, 0.5) == 0
    assert weight_after(net, 1) == pytest.approx(-0.3 * np.exp(-0.5))
    net.synapses.projections[0].param.update(p=None, pairs=([0, 0], [0, 0]), weight=[0, -0.5])
    net.advance(seconds=2)
    np.testing.assert_allclose(net.to_edges(projection=0).weight, -0.3 * np.exp(-0.5))


def test_amplitudes_of_zero_give_the_spikes_of_fixed_weights():
    fixed, frozen = (plastic_circuit(7) for _ in range(2))
    for one, other in zip(fixed.synapses.projections, frozen.synapses.projections, strict=True):
        one.plasticity, other.plasticity = None, sp.STDP(a_plus=0, a_minus=0, w_max=1e6)
    spikes = fixed.advance(seconds=0.2)
    assert_close(frozen.advance(seconds=0.2), spikes.times, spikes.neurons, 1e-12)


def test_one_networks_learning_reaches_no_other():
    first = plastic_circuit(5)  # It is stored, and so could share its arrays.
    parts = {"neuron": first.neuron, "synapses": first.synapses, "v0": first.v0}
    second, start = sp.Network(**parts), first.synapses.to_edges().weight
    second.diagnostics()  # This builds its state.
    twin, spikes = second.copy(), first.advance(seconds=0.2)
    assert not np.array_equal(first.to_edges().weight, start)
    for weights in (second.to_edges(), twin.to_edges(), first.synapses.to_edges()):
        np.testing.assert_array_equal(weights.weight, start)
    assert_identical(sp.Network(**parts).advance(seconds=0.2), spikes)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wave_that_outgrows_every_buffer_teaches_each_synapse_once(engine):
    rule, n = sp.STDP(a_plus=0.1, a_minus=0.1, w_max=1), 9000
    projections = [
        sp.Projection(pre="a", post="b", one_to_one=True, weight=0.5, plasticity=rule, delay=0.001),
        sp.Projection(pre="a", post="b", out_degree=2, weight=1, short_term=sp.TsodyksMarkram()),
    ]
    net = sp.Network(
        neuron={"a": sp.SpikeSource(times=[0.01, 0.0105]), "b": sp.SpikeSource(times=[0.031])},
        synapses=sp.Circuit(groups={"a": n, "b": n}, projections=projections),
        engine=engine,
    )
    assert len(net.advance(seconds=0.1)) == 3 * n
    wanted = 0.5 + 0.1 * (np.exp(-1) + np.exp(-0.975))
    np.testing.assert_allclose(net.to_edges(projection=0).weight, wanted)
    assert np.ptp(net.short_term_state(projection=1), axis=1).max() == 0
