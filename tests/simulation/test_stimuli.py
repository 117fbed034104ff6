"""Currents, noise and targeted input, and touching a run."""

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import ENGINES, assert_close, assert_identical, small_circuit, stimulated_network

import sparseprop_viz as sp


def counter(n, *inputs, **arguments):
    """Neurons whose voltage is the sum of their pulses."""
    neuron = sp.LIF(tau=1e6, drive=0, threshold=1e9, reset=0)
    return sp.Network(
        neuron=neuron, inputs=inputs, v0=0, **{"synapses": sp.Unconnected(n=n)} | arguments
    )


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(8))
def test_batches_saving_copying_and_recording_change_no_bit(seed, engine, tmp_path):
    whole, net = (stimulated_network(seed, engine, noise=True) for _ in range(2))
    if seed > 5:
        for each in (whole, net):
            each.neuron = sp.EIF(drive=0) if seed % 2 else sp.IntegrateAndFire(f=np.sin, drive=0.9)
    parts = [net.advance(seconds=0.03), net.advance(spikes=3, seconds=0.01)]
    net.save(tmp_path / "net.npz")
    net = sp.load(tmp_path / "net.npz")
    parts += [net.advance(seconds=0.0043) for _ in range(9)]
    net = net.copy()
    parts += [net.record(seconds=0.05)[0], net.advance(seconds=0.2 - net.time)]
    assert len(parts[-1]) > 0
    assert_identical(sp.Spikes.concatenate(parts), whole.advance(seconds=0.2))


@pytest.mark.parametrize("seed", range(4))
def test_engines_agree_under_all_kinds_of_noise(seed):
    first, *others = (
        stimulated_network(seed, e, noise=True).advance(seconds=0.15) for e in ENGINES
    )
    for other in others:
        assert_close(other, first.times, first.neurons, 1e-10)


@pytest.mark.parametrize("model", [sp.LIF, sp.QIF, sp.EIF])
def test_a_step_is_a_change_of_the_drive_and_so_is_a_change_of_a_current(model):
    def network(*inputs):
        return sp.Network(neuron=model(drive=0.2), synapses=small_circuit(), inputs=inputs)

    stepped = network(sp.Current(value=sp.Steps(times=[0.05, 0.1], values=[-0.5, 0.7]), to="E"))
    by_hand, changed = network(), network(sp.Current(value=0, to="E"))
    for seconds, value in ((0.05, 0), (0.05, -0.5), (0.06, 0.7)):
        by_hand.neuron.drive, changed.inputs[0].value = {"E": 0.2 + value, "I": 0.2}, value
        wanted = by_hand.advance(seconds=seconds)
        for net in (stepped, changed):
            assert_close(net.advance(seconds=seconds), wanted.times, wanted.neurons, 1e-10)
    assert len(wanted) > 20


def test_a_signal_that_is_changed_in_mid_run_counts_from_time_zero():
    net = counter(1, sp.Current(value=sp.Sine(amplitude=1e6, frequency=0)))
    net.advance(seconds=0.25)
    net.inputs[0].value.frequency = 1
    net.advance(seconds=0.5)
    assert net.voltages[0] == pytest.approx(0, abs=1e-6)
    net.advance(seconds=0.25)
    assert net.voltages[0] == pytest.approx(-1 / (2 * np.pi), rel=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("to", [None, [0]])
@pytest.mark.parametrize("threshold", [0, 20])
def test_a_neuron_that_only_approaches_its_threshold_never_fires(threshold, to, engine):
    neuron = sp.LIF(drive=threshold, threshold=threshold)
    down = sp.Current(value=sp.Steps(times=[1, 1.1], values=[-0.5, 0]), to=to)
    net = sp.Network(neuron=neuron, inputs=[down], engine=engine)
    assert len(net.advance(seconds=3)) == 0
    neuron.drive -= 1
    assert len(net.advance(spikes=1)) == 0


def test_a_qif_neuron_keeps_its_precision_just_over_the_rheobase():
    steps = sp.Steps(times=[0, 0.01], values=[1e-20, 1])
    net = sp.Network(neuron=sp.QIF(drive=0), inputs=[sp.Current(value=steps)], v0=-1)
    assert net.advance(spikes=1).times[0] == pytest.approx(
        0.01 + 0.01 * np.arctan2(1, -0.5), rel=1e-14
    )


@pytest.mark.parametrize("tau", [0.01, np.tile([0.005, 0.02], 2000)])
def test_white_noise_spreads_a_free_voltage_by_sigma_over_root_two(tau):
    noises = [sp.WhiteNoise(sigma=3), sp.WhiteNoise(sigma=4, interval=2e-4)]
    neuron = sp.LIF(tau=tau, drive=1, threshold=1e3)
    net = sp.Network(neuron=neuron, synapses=sp.Unconnected(n=4000), inputs=noises, v0=1)
    net.advance(seconds=0.1)
    for voltages in (net.voltages[::2], net.voltages[1::2]):
        assert stats.kstest(voltages, stats.norm(1, 5 / np.sqrt(2)).cdf).pvalue > 1e-3


def test_white_noise_gives_siegerts_rate():
    tau, drive, sigma = 0.02, 18, 5
    passage = integrate.quad(
        lambda u: special.erfcx(-u), (10 - drive) / sigma, (20 - drive) / sigma
    )
    neuron = sp.LIF(tau=tau, drive=drive, threshold=20, reset=10, refractory=0.002)
    noise = sp.WhiteNoise(sigma=sigma, interval=5e-6)
    net = sp.Network(neuron=neuron, synapses=sp.Unconnected(n=800), inputs=[noise])
    rate = net.advance(seconds=0.8).select(start=0.1).rate
    assert rate == pytest.approx(1 / (0.002 + tau * np.sqrt(np.pi) * passage[0]), rel=0.03)


def test_poisson_input_reaches_the_chosen_neurons_at_their_own_rates():
    rates = np.random.default_rng(0).choice([0, 10, 500, 3000], 300) * 1.0
    groups = sp.Circuit(groups={"A": 100, "B": 100, "C": 100})
    inputs = [
        sp.Poisson(rate=rates, weight=1),
        sp.Poisson(rate={"A": 200, "C": 700}, weight=1, to=["C", "A"]),
        sp.Poisson(rate=[4000, 2000], weight=1, to=[150, 120]),
        sp.Poisson(rate=100, weight=1, to="C"),
    ]
    net = counter(300, *inputs, synapses=groups)
    net.advance(seconds=1)
    wanted = rates + np.repeat([200, 0, 800], 100)
    wanted[[150, 120]] += 4000, 2000
    found, gets = np.rint(net.voltages), wanted > 0
    assert not found[~gets].any()
    assert (
        1e-3 < stats.chi2.sf(np.sum((found - wanted)[gets] ** 2 / wanted[gets]), gets.sum()) < 0.999
    )


def test_a_poisson_rate_follows_its_signal():
    sine, burst = (
        sp.Sine(amplitude=80, mean=100, frequency=2),
        sp.Steps(times=[0.3, 0.4], values=[500, 0]),
    )
    inputs = [
        sp.Poisson(rate=sine, weight=9, to=range(500)),
        sp.Poisson(rate=burst, weight=9, to=[500]),
    ]
    net = sp.Network(neuron=sp.LIF(drive=-1), synapses=sp.Unconnected(n=501), inputs=inputs)
    spikes = net.advance(seconds=1)
    times = spikes.select(neurons=range(500)).times
    assert len(times) == pytest.approx(50_000, abs=900)
    assert (
        stats.kstest(times, lambda t: t + 0.8 * np.sin(2 * np.pi * t) ** 2 / (2 * np.pi)).pvalue
        > 1e-3
    )
    late = spikes.select(neurons=500).times
    assert 0.3 < late.min() < late.max() < 0.4
    net.inputs = inputs[1:]
    assert len(net.advance(spikes=1)) == 0


@pytest.mark.parametrize(
    ("arguments", "wanted"),
    [
        ({"times": [0.1], "neurons": "I", "weights": 2}, [0, 0, 0, 2, 2]),
        ({"times": [0.1], "neurons": ["I", "b"], "weights": [1, 2]}, [0, 2, 0, 1, 1]),
        ({"times": [0.1], "neurons": "E", "weights": [1, 2, 3]}, [1, 2, 3, 0, 0]),
        ({"times": [0.1, 0.2], "neurons": "E", "weights": [1, 2]}, [3, 3, 3, 0, 0]),
        ({"times": [0.1, 0.2], "neurons": ["e", 0], "weights": [1, 2]}, [2, 0, 0, 0, 1]),
        ({"times": [0.1], "neurons": np.arange(5) % 2 == 0, "weights": 1}, [1, 0, 1, 0, 1]),
    ],
)
def test_pulses_go_to_neurons_and_groups_by_name(arguments, wanted):
    named = sp.Edges(n=5, pre=[], post=[], weight=0, names=list("abcde"), groups={"E": 3, "I": 2})
    net = counter(5, sp.Pulses(**arguments), synapses=named)
    net.trace(neurons=["I", "a"])
    net.advance(seconds=1)
    np.testing.assert_allclose(net.voltages, wanted, rtol=1e-5)
    assert net.traces.neurons.tolist() == [3, 4, 0]


@pytest.mark.parametrize("later", [0.0005, np.array([0.009, 0.001, 0.0001])])
def test_pulses_on_their_way_keep_their_arrival_when_delays_change(later, tmp_path):
    fan = sp.Edges(n=4, pre=[0] * 3, post=[1, 2, 3], weight=9, delay=[0.001, 0.003, 0.005])
    pulses = sp.Pulses(times=[0, 0.01], neurons=0, weights=9)
    net = sp.Network(neuron=sp.LIF(drive=-1), synapses=fan, inputs=[pulses])
    first = net.advance(seconds=0.002)
    fan.delay = later
    second = net.advance(seconds=0.002)
    pulses.weights = 8
    net.save(tmp_path / "net.npz")
    spikes = sp.Spikes.concatenate(
        [first, second, sp.load(tmp_path / "net.npz").advance(seconds=1)]
    )
    times = [0, 0.001, 0.003, 0.005, 0.01, *(0.01 + later + np.zeros(3))]
    assert_close(spikes, times, [0, 1, 2, 3] * 2, 1e-15)


def test_a_circuit_goes_on_from_a_file_and_through_a_change_of_delays(tmp_path):
    def start(synapses):
        net = sp.Network(neuron=sp.LIF(drive=0.9, refractory=0.001), synapses=synapses)
        net.advance(seconds=0.05)
        return net

    generated, listed = start(small_circuit()), start(small_circuit().to_edges())
    generated.save(tmp_path / "net.npz")
    assert generated.diagnostics()["spikes_in_flight"] > 10
    assert_identical(
        sp.load(tmp_path / "net.npz").advance(seconds=0.1), generated.copy().advance(seconds=0.1)
    )
    generated.synapses.projections[0].delay.high = 0.005
    listed.synapses.delay = generated.synapses.to_edges().delay
    wanted = listed.advance(seconds=0.1)
    assert_close(generated.advance(seconds=0.1), wanted.times, wanted.neurons, 1e-11)


@pytest.mark.parametrize("engine", ENGINES)
def test_setting_voltages_leaves_refractory_neurons_and_a_copy_alone(engine):
    net = sp.Network(
        neuron=sp.LIF(drive=1, refractory=0.005), v0=[-0.01, -0.9, -0.9], engine=engine
    )
    net.advance(seconds=0.001)
    twin, before = net.copy(), net.voltages
    net.voltages = [-0.5, -0.5, 0.2]
    np.testing.assert_allclose(net.voltages[:2], [-1, -0.5])
    np.testing.assert_array_equal(twin.voltages, before)
    assert_close(net.advance(spikes=2), [0.001 + 0.01 * np.log(1.5), 0.001], [1, 2], 1e-15)
    twin.neuron.drive = 2
    assert net.neuron.drive == 1
    net.reset()
    net.voltages = -0.25
    net.neuron.drive = 3
    np.testing.assert_allclose(net.voltages, -0.25)


def test_a_circuit_under_stimuli_can_be_calibrated_and_swept():
    inputs = [
        sp.WhiteNoise(sigma=0.2, interval=0.001),
        sp.Current(value=sp.Steps(times=[5], values=[0.1]), to="I"),
    ]
    net = sp.Network(
        neuron=sp.LIF(drive={"E": 0.2, "I": 0}), synapses=small_circuit(), inputs=inputs
    )
    drive = net.calibrate(rate=60)
    assert drive["E"] - drive["I"] == pytest.approx(0.2)
    assert net.advance(seconds=15).select(start=5).rate == pytest.approx(60, rel=0.02)
    grid = {"neuron.drive.E": [0, 1], "synapses.projections.2.weight.mean": [-0.1, -0.5]}
    rates = sp.sweep(net, grid, seconds=0.3, progress=False).rate.values
    assert rates[1, 0] > max(rates[0, 0], rates[1, 1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sp.Steps(times=[0.2, 0.1], values=[1, 2]), "times must be sorted"),
        (lambda: sp.Steps(times=[0.1], values=[1, 2]), "one value for each"),
        (
            lambda: sp.Poisson(rate=sp.Sine(amplitude=2, mean=1, frequency=1), weight=1),
            "at all times",
        ),
        (lambda: sp.Poisson(rate=[1, -1], weight=1), r"rate\[1\]"),
        (lambda: sp.Sine(amplitude=1, frequency=1, interval=1e-12), "interval must be"),
        (lambda: sp.Sine(amplitude=1, frequency=1e4), "half a period"),
        (lambda: sp.WhiteNoise(sigma=1, interval=1e-12), "interval must be"),
        (lambda: sp.Edges(n=2, pre=[0], post=[1], weight=1, delay=[-1]), r"delay\[0\]"),
        (lambda: counter(3, sp.Current(value=1, to="E")), "there are no groups"),
        (lambda: counter(3, sp.WhiteNoise(sigma=1, to=[3])), "a neuron from 0 to 2"),
        (lambda: counter(3, sp.Poisson(rate=[1, 2], weight=1)), "each of the 3 neurons"),
        (lambda: setattr(counter(3), "voltages", [1, 2]), "each of the 3 neurons"),
        (lambda: setattr(counter(3), "voltages", np.nan), "voltages must be"),
        (
            lambda: sp.Network(
                neuron=sp.LIF(), inputs=sp.Current(value=sp.Steps(times=[1], values=[1e11]))
            ),
            "too strong",
        ),
    ],
)
def test_an_impossible_stimulus_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
