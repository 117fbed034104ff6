"""Learnt weights, traces and u and x are state: saved, copied, swept and kept through changes."""

import pickle

import numpy as np
import pytest
from support import ENGINES, assert_close, assert_identical, plastic_circuit

import sparseprop_viz as sp


def learning(**changes):
    """Poisson sources that teach the synapses onto a few neurons."""
    given = {"p": 0.5, "weight": sp.Uniform(low=0, high=0.2), "delay": 0.002}
    rule = sp.STDP(a_plus=0.02, a_minus=0.02, w_max=0.2)
    projections = [
        sp.Projection(pre="X", post="E", plasticity=rule, **given | changes),
        sp.Projection(pre="E", post="E", p=0.5, weight=-0.05, delay=0.001),
    ]
    return sp.Network(
        neuron={"X": sp.PoissonSource(rate=40), "E": sp.LIF(drive=-0.5)},
        synapses=sp.Circuit(groups={"X": 50, "E": 6}, projections=projections),
    )


def weights(net):
    return net.to_edges(projection=0).weight


@pytest.mark.parametrize("seed", range(12))
def test_batches_saves_copies_and_pickles_change_no_bit(seed, tmp_path):
    engine, rng = ENGINES[seed % 3], np.random.default_rng(seed)
    whole, net = (plastic_circuit(seed, engine, noise=True) for _ in range(2))
    batches = []
    for step in range(9):
        batches.append(net.advance(spikes=int(rng.integers(1, 9))))
        batches.append(net.advance(seconds=int(rng.integers(1, 9)) / 1000))
        net.save(tmp_path / "net.npz")
        net = [sp.load(tmp_path / "net.npz"), net.copy(), pickle.loads(pickle.dumps(net))][step % 3]
    batches.append(net.advance(seconds=0.3 - net.time))
    assert_identical(sp.Spikes.concatenate(batches), whole.advance(seconds=0.3))
    np.testing.assert_array_equal(net.to_edges().weight, whole.to_edges().weight)


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_change_that_is_undone_at_once_changes_nothing(seed):
    steady, net = (plastic_circuit(seed, noise=True) for _ in range(2))
    batches = []
    for step in range(8):
        batches.append(net.advance(seconds=0.0213))
        for projection in net.synapses.projections:
            for rule, name in (
                (projection.short_term, "tau_rec"),
                (projection.plasticity, "tau_plus"),
            ):
                if rule:
                    with rule.param.update({name: 0.0123}):
                        net.diagnostics()
        with net.neuron["E"].param.update(tau=0.011, resistance=0.3):
            net.diagnostics()
        net.engine = ENGINES[step % 3]
    wanted = steady.advance(seconds=8 * 0.0213)
    assert_close(sp.Spikes.concatenate(batches), wanted.times, wanted.neurons, 1e-10)
    np.testing.assert_allclose(net.to_edges().weight, steady.to_edges().weight, 0, 1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_a_file_opens_and_goes_on_alike_after_any_live_changes(seed, tmp_path):
    net, rng = plastic_circuit(seed, noise=True), np.random.default_rng(seed)
    for _ in range(6):
        net.advance(seconds=0.0117)
        changes = [
            {"delay": rng.choice([0, 0.003, sp.Uniform(low=0.001, high=0.002)])},
            {"plasticity": rng.choice([None, sp.STDP(a_plus=1, a_minus=1, w_max=40)])},
            {"short_term": rng.choice([None, sp.TsodyksMarkram(tau_fac=0.1)])},
            {"decay": 0.002, "rise": rng.choice([0, 0.002]), "onto": rng.choice([None, "I"])},
        ]
        for number in rng.integers(0, 9, 3):
            net.synapses.projections[number].param.update(changes[rng.integers(4)])
        net.synapses.stored = bool(rng.integers(2))
        net.neuron["Y"].rate = rng.choice([0, 50, sp.Sine(amplitude=50, frequency=9, mean=50)])
        net.save(tmp_path / "net.npz")
        loaded = sp.load(tmp_path / "net.npz")
        assert_identical(loaded.advance(seconds=0.01), net.advance(seconds=0.01))
        np.testing.assert_array_equal(loaded.to_edges().weight, net.to_edges().weight)
    assert net.time == pytest.approx(6 * 0.0217)


LISTED = {"p": None, "pairs": np.random.default_rng(0).integers(0, [[50], [6]], (2, 150))}


@pytest.mark.parametrize("rule", [{}, LISTED], ids=["random", "listed"])
def test_learnt_weights_outlast_other_changes_and_start_again_with_a_new_weight(rule):
    net = learning(**rule)
    start, (projection, other) = weights(net), net.synapses.projections
    net.advance(seconds=0.5)
    learnt = weights(net)
    assert np.abs(learnt - start).mean() > 0.01
    for part, name, value in [
        (other, "weight", -0.1),
        (projection, "delay", sp.Uniform(low=0.001, high=0.004)),
        (projection, "decay", 0.002),
        (projection, "short_term", sp.TsodyksMarkram()),
        (projection.plasticity, "a_plus", 0.01),
        (net.synapses, "stored", True),
        (net.neuron["E"], "tau", 0.02),
        (net.neuron["X"], "rate", 20),
    ]:
        setattr(part, name, value)
        np.testing.assert_array_equal(weights(net), learnt)
    assert net.time == 0.5
    projection.weight = 0.1
    np.testing.assert_array_equal(weights(net), 0.1)
    net.advance(seconds=0.5)
    assert np.ptp(weights(net)) > 0
    net.reset()
    np.testing.assert_array_equal(weights(net), 0.1)


def test_learnt_weights_stay_without_their_rule_also_in_a_file(tmp_path):
    net = learning()
    net.advance(seconds=0.5)
    learnt, frozen = weights(net), net.copy()
    frozen.synapses.projections[0].plasticity.param.update(a_plus=0, a_minus=0)
    net.synapses.projections[0].plasticity = None
    net.save(tmp_path / "net.npz")
    net = sp.load(tmp_path / "net.npz")
    assert_identical(net.advance(seconds=0.5), frozen.advance(seconds=0.5))
    np.testing.assert_array_equal(weights(net), learnt)


def test_a_lower_w_max_cuts_learnt_weights_down():
    net = learning(weight=0.1)
    net.advance(seconds=1)
    learnt = weights(net)
    net.synapses.projections[0].plasticity.w_max = 0.11
    assert learnt.max() > 0.11
    np.testing.assert_array_equal(weights(net), np.minimum(learnt, 0.11))


@pytest.mark.parametrize(
    "change",
    [{"delay": 0.05}, {"delay": sp.Uniform(low=0.05, high=0.06)}, {"short_term": None}],
    ids=["one delay", "drawn delays", "no rule"],
)
def test_a_pulse_on_its_way_keeps_its_time_and_its_short_term_factor(change):
    rule = sp.TsodyksMarkram(U=0.25)
    projection = sp.Projection(pre="a", post="b", p=1, weight=2, delay=0.01, short_term=rule)
    net = sp.Network(
        neuron={"a": sp.SpikeSource(times=[0.01]), "b": sp.LIF(drive=0, threshold=5)},
        synapses=sp.Circuit(groups={"a": 1, "b": 1}, projections=[projection]),
        v0=0,
    )
    net.advance(seconds=0.015)
    assert net.diagnostics()["spikes_in_flight"] == 1
    projection.param.update(change)
    net.advance(seconds=0.015)
    assert net.voltages[1] == pytest.approx(0.5 * np.exp(-1))


def test_a_sweep_reaches_the_rules_and_the_model_of_each_group(tmp_path):
    grid = {"synapses.projections.0.plasticity.a_plus": [0, 0.05], "neuron.X.rate": [30, 60]}
    options = {"seconds": 0.3, "settle": 0.1, "progress": False, "checkpoint": tmp_path / "c"}
    result = sp.sweep(learning(), grid, **options)
    net = learning()
    net.synapses.projections[0].plasticity.a_plus, net.neuron["X"].rate = 0.05, 60
    net.advance(seconds=0.1)
    assert result.rate.values[1, 1] == net.advance(seconds=0.3).select(neurons="E").rate
    assert len(np.unique(result.rate.values)) == 4
    np.testing.assert_array_equal(sp.sweep(learning(), grid, **options).rate, result.rate)


def test_what_has_no_gradients_or_theory_is_refused_by_its_cause():
    def circuit(**changes):
        projection = sp.Projection(pre="A", post="A", p=0.5, weight=-0.1, **changes)
        return sp.Network(
            neuron=sp.LIF(), synapses=sp.Circuit(groups={"A": 9}, projections=projection)
        )

    once_plastic = circuit(plasticity=sp.STDP(a_plus=0.1, a_minus=0.1, w_max=1))
    once_plastic.advance(seconds=0.1)
    once_plastic.synapses.projections[0].plasticity = None
    loss = sp.losses.first_spike_error(neurons=[0], times=[0.01])
    for net, cause, for_theory in [
        (circuit(short_term=sp.TsodyksMarkram()), "plastic synapses", "plastic synapses"),
        (circuit(plasticity=sp.STDP(a_plus=1, a_minus=1, w_max=1)), "plastic syn", "plastic syn"),
        (circuit(decay=0.01, rise=0.001), "rise time", "rise time"),
        (circuit(decay=0.01, onto="I"), "onto", "a decay .* of at most"),
        (sp.Network(neuron=sp.PoissonSource(rate=5)), "sources", "sources"),
        (once_plastic, "plastic synapses", "have been learnt"),
    ]:
        with pytest.raises(ValueError, match=f"Gradients do not cover.*{cause}"):
            net.record(seconds=0.1)
        with pytest.raises(ValueError, match=f"Gradients do not cover.*{cause}"):
            sp.train(net, loss=loss, seconds=0.1, progress=False)
        with pytest.raises(ValueError, match=f"Lyapunov spectra do not cover.*{cause}"):
            sp.lyapunov(net, seconds=0.1)
        with pytest.raises(ValueError, match=for_theory):
            sp.theory.predict(net)
