"""`reseed` gives fresh noise, and keeps everything else."""

import numpy as np
import pytest

import sparseprop_viz as sp

NOISY = {
    "Poisson input": lambda: sp.Network(
        neuron=sp.LIF(drive=[-0.1] * 5), inputs=sp.Poisson(rate=1000, weight=0.1)
    ),
    "white noise": lambda: sp.Network(
        neuron=sp.LIF(drive=[0.1] * 5), inputs=sp.WhiteNoise(sigma=0.5)
    ),
    "coloured noise": lambda: sp.Network(
        neuron=sp.LIF(drive=[0.1] * 5), inputs=sp.OUNoise(sigma=1, tau=0.002, shared=0.5)
    ),
    "Poisson source": lambda: sp.Network(neuron=sp.PoissonSource(rate=[100] * 5)),
}
each_noise = pytest.mark.parametrize("make", NOISY.values(), ids=NOISY)


def times(net):
    return net.advance(seconds=0.2).times.tolist()


def reseeded(net, seed):
    twin = net.copy()
    twin.reseed(seed)
    return twin


@each_noise
@pytest.mark.parametrize("settle", [0, 0.05])
def test_reseeding_changes_the_noise_and_keeps_the_state_and_the_traces(make, settle):
    net = make()
    net.trace(neurons=[0], interval=0.01)
    net.advance(seconds=settle)
    twin = reseeded(net, 0)
    assert (twin.time, twin.seed) == (net.time, net.seed)
    np.testing.assert_allclose(twin.voltages, net.voltages, 0, 1e-12)
    np.testing.assert_array_equal(twin.traces.voltages, net.traces.voltages)
    runs = [times(each) for each in (twin, reseeded(net, 0), reseeded(net, 1), net)]
    assert runs[0] == runs[1]
    assert len({time for run in runs[1:] for time in run}) == sum(map(len, runs[1:])) > 30
    assert len(twin.traces.times) == round(100 * settle) + 20


@each_noise
def test_fresh_noise_survives_copies_and_saves_but_not_a_restart(make, tmp_path):
    net = make()
    net.advance(seconds=0.05)
    net.reseed(7)
    net.advance(seconds=0.01)
    net.save(tmp_path / "net.npz")
    twins = [net.copy(), sp.load(tmp_path / "net.npz"), net]
    for each in twins:
        each.engine = "heap"
    assert len({tuple(each.advance(spikes=1500).times) for each in twins}) == 1
    twins[0].reset()
    twins[1].seed = 3
    fresh = [make(), make()]
    fresh[1].seed = 3
    for twin, other in zip(twins, fresh, strict=False):
        other.engine = "heap"
        assert times(twin) == times(other)


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("white noise", lambda net: setattr(net, "voltages", -0.5)),
        ("white noise", lambda net: net.variables.update(v=-0.5)),
        ("white noise", lambda net: setattr(net.inputs[0], "sigma", 0.6)),
        ("Poisson input", lambda net: setattr(net.inputs[0], "rate", 1100)),
        ("Poisson source", lambda net: setattr(net.neuron, "rate", [90] * 5)),
    ],
)
@pytest.mark.parametrize("settle", [0, 0.01])
def test_a_live_change_does_not_bring_back_the_old_noise(kind, change, settle):
    net = NOISY[kind]()
    net.advance(seconds=settle)
    twins = [reseeded(net, 1), reseeded(net, 2)]
    for each in twins:
        change(each)
    first, second = map(times, twins)
    assert first
    assert not set(first) & set(second)


@pytest.mark.parametrize("seed", [-1, 0.5, "1", None, 2**64])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises((TypeError, ValueError), match="seed must be a whole number"):
        NOISY["white noise"]().reseed(seed)
