"""Times that are equal as decimals count as equal."""

import warnings
from collections import Counter, defaultdict

import numpy as np
import pytest
from support import ENGINES, assert_identical, unconnected

import sparseprop_viz as sp
from sparseprop_viz.analysis.running import Histograms, PopulationRate

on_each_engine = pytest.mark.parametrize("engine", ENGINES)


def detectors(synapses, times, neurons, weights=1e6, refractory=0.0, engine="auto"):
    """Neurons that fire at once if the pulses of an instant excite, and forget the rest."""
    neuron = sp.LIF(tau=1e-6, drive=-0.5, refractory=refractory)
    inputs = sp.Pulses(times=times, neurons=neurons, weights=weights)
    return sp.Network(neuron=neuron, synapses=synapses, inputs=inputs, v0=-0.5, engine=engine)


@on_each_engine
@pytest.mark.parametrize("start", [0, 0.1, 0.7, 1234.5678])
def test_a_ring_whose_delays_make_one_refractory_period_stops(engine, start):
    ring = sp.Edges(n=3, pre=[0, 1, 2], post=[1, 2, 0], weight=9, delay=0.0001)
    net = detectors(ring, [start], [0], refractory=0.0003, engine=engine)
    assert len(net.advance(spikes=1000)) == 3


def in_whole_ticks(edges, delay, refractory, pulses, end):
    """The same rules in integers."""
    due, deaf_until, spikes = defaultdict(Counter), defaultdict(lambda: -1), []
    for tick, neuron, weight in pulses:
        due[tick][neuron] += weight
    for tick in range(end):
        for neuron, total in sorted(due[tick].items()):
            if total > 0 and tick > deaf_until[neuron]:
                spikes.append((tick, neuron))
                deaf_until[neuron] = tick + refractory[neuron]
                for e in np.flatnonzero(edges.pre == neuron):
                    due[tick + delay][edges.post[e]] += edges.weight[e]
    return spikes


@on_each_engine
@pytest.mark.parametrize("seed", range(12))
def test_networks_on_a_decimal_grid_fire_as_in_integers_whatever_the_batches(engine, seed):
    rng, n, per_second = np.random.default_rng(seed), 12, [10_000, 1000, 10][seed % 3]
    delay, refractory = int(rng.integers(1, 4)), rng.integers(0, 10, n)
    pre, post = rng.integers(0, n, (2, 40))
    weights = rng.choice([2, 2, -3], 40)
    edges = sp.Edges(n=n, pre=pre, post=post, weight=weights, delay=delay / per_second)
    pulses = rng.integers(0, 300, 60), rng.integers(0, n, 60), rng.choice([2, 2, -3], 60)
    times = pulses[0] / per_second if seed % 2 else pulses[0] * (1 / per_second)
    whole, cut = (
        detectors(edges, times, *pulses[1:], refractory / per_second, engine) for _ in range(2)
    )
    spikes = whole.advance(seconds=300 / per_second)
    ticks = np.rint(spikes.times * per_second).astype(int).tolist()
    wanted = in_whole_ticks(edges, delay, refractory, zip(*pulses, strict=True), 300)
    assert list(zip(ticks, spikes.neurons.tolist(), strict=True)) == wanted

    batches = [cut.advance(seconds=3 / per_second) for _ in range(100)]
    assert_identical(sp.Spikes.concatenate(batches), spikes)
    assert list(map(len, batches)) == np.bincount(np.array(ticks) // 3, minlength=100).tolist()
    assert all(np.all((b.start <= b.times) & (b.times < b.stop)) for b in batches)


@pytest.mark.parametrize("step", [0.1, 0.7, 0.003, 1 / 3])
@pytest.mark.parametrize("how", ["product", "sum", "rounded"])
def test_a_pulse_that_is_given_for_the_start_of_each_batch_arrives_in_it(step, how, tmp_path):
    net, total = detectors(unconnected(), [], []), 0.0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for k in range(200):
            time = {"product": k * step, "sum": total, "rounded": float(f"{k * step:.14g}")}[how]
            net.inputs = sp.Pulses(times=[time], neurons=[0], weights=9)
            if k % 20 == 19:
                net.save(tmp_path / "net.npz")
                net = sp.load(tmp_path / "net.npz")
            spikes, total = net.advance(seconds=step), total + step
            assert len(spikes) == 1
            assert spikes.start <= spikes.times[0] == pytest.approx(spikes.start, rel=1e-12)


def test_decimal_batches_end_at_decimal_times():
    net = detectors(unconnected(), [], [])
    assert [net.advance(seconds=0.1).stop for _ in range(30)] == [k / 10 for k in range(1, 31)]


def test_a_sample_at_the_time_of_a_pulse_sees_it():
    net = detectors(unconnected(), np.arange(50) * 7 / 10, [0] * 50, weights=0.25)
    net.trace(neurons=[0], interval=0.7)
    net.advance(seconds=35)
    np.testing.assert_allclose(net.traces.voltages, np.full((50, 1), -0.25), atol=1e-6)


@pytest.mark.parametrize("first", [0, 3, 10**7])
@pytest.mark.parametrize("period", [0.1, 0.007])
def test_a_regular_train_has_one_spike_in_every_bin(first, period):
    start, stop = first * period, (first + 100) * period
    times = np.maximum([float(f"{k * period:.12g}") for k in range(first, first + 100)], start)
    spikes = sp.Spikes(times=times, neurons=[0] * 100, n=1, start=start, stop=stop)
    assert spikes.fano_factors(window=period).tolist() == [0]
    running = PopulationRate([1], 100 * period, start, bins=100)
    running.add(spikes)
    for rates in (sp.plots.rate(spikes, bin_seconds=period)["rate"], running.curves()[1]):
        np.testing.assert_allclose(rates, np.full(100, 1 / period))


def test_equal_intervals_on_the_edge_of_a_bin_share_it():
    histograms = Histograms(1, 0)
    histograms.add(sp.Spikes(times=np.arange(100) / 10, neurons=[0] * 100, n=1, start=0, stop=10))
    edges, shares = histograms.intervals()
    assert edges[:-1][shares == 1] == pytest.approx([0.1])


def test_new_pulses_in_the_past_get_one_warning_and_old_ones_none():
    net = detectors(unconnected(2), [0.1, 0.9], [0, 0])
    net.advance(seconds=0.5)
    net.inputs = [*net.inputs, sp.Pulses(times=[0.1, 0.2, 0.55], neurons=[0, 1, 1], weights=9)]
    with pytest.warns(
        UserWarning, match=r"2 of the new pulses .* from 0.1 s .* at 0.5 s"
    ) as caught:
        assert net.advance(seconds=0.1).times.tolist() == [0.55]
    assert [each.filename for each in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        net.inputs[0].weights *= 2
        net.inputs = net.inputs[:1]
        assert net.advance(seconds=1).times.tolist() == [0.9]
        net.inputs = sp.Pulses(times=[0.3], neurons=[1], weights=9)
        net.reset()
        assert net.advance(seconds=1).times.tolist() == [0.3]


def test_a_second_pulse_for_an_instant_that_has_begun_is_not_lost():
    net = detectors(unconnected(2), [0.1, 0.1], [0, 1], weights=[9, 0.3])
    assert net.advance(spikes=1).neurons.tolist() == [0]
    net.inputs = [*net.inputs, sp.Pulses(times=[net.time], neurons=[1], weights=0.3)]
    assert net.advance(seconds=1).neurons.tolist() == [1]
