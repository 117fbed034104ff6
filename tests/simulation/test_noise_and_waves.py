"""Coloured and shared noise, sines that start and stop, and steps for each neuron."""

import numpy as np
import pytest
from support import ENGINES, assert_close, assert_identical, small_circuit

import sparseprop_viz as sp
from sparseprop_viz.dashboard.pages.live.forecast import Forecast
from sparseprop_viz.dashboard.pages.live.stimulus import Stimulus
from sparseprop_viz.experiments.knobs import knobs_of, turn
from sparseprop_viz.simulation.recipe import Recipe

STEP = 1e-3


def followers(n, *inputs):
    """Neurons so fast that their voltage is their present current."""
    neuron = sp.LIF(tau=1e-6, drive=0, threshold=1e4, reset=0)
    return sp.Network(neuron=neuron, synapses=sp.Unconnected(n=n), inputs=inputs)


def sampled(net, count):
    """Return the voltages in the middle of the next intervals, as [time, neuron]."""
    rows = []
    for _ in range(count):
        net.advance(seconds=STEP / 2)
        rows.append(net.voltages)
        net.advance(seconds=STEP / 2)
    return np.array(rows)


def mean_correlation(currents):
    return np.corrcoef(currents.T)[np.triu_indices(currents.shape[1], 1)].mean()


def test_coloured_noise_is_stationary_from_the_start_and_forgets_exponentially():
    noise = sp.OUNoise(
        sigma=3, tau=0.002, mean=-2, interval=STEP
    )  # Euler's step would miss by far.
    currents = sampled(followers(40_000, noise), 6)
    assert currents.mean(axis=1) == pytest.approx(-2, abs=0.06)
    assert currents.std(axis=1) == pytest.approx(3, rel=0.015)
    assert np.corrcoef(currents)[0] == pytest.approx(np.exp(-np.arange(6) / 2), abs=0.02)


@pytest.mark.parametrize("shared", [0, 0.3, 1])
@pytest.mark.parametrize("is_white", [False, True])
def test_the_shared_variance_is_the_correlation_between_neurons(is_white, shared):
    common = {"interval": STEP, "shared": shared}
    white = sp.WhiteNoise(sigma=2 * np.sqrt(STEP / 1e-6), **common)
    net = followers(20, white if is_white else sp.OUNoise(sigma=2, tau=STEP, **common))
    net.advance(seconds=STEP / 2)
    net.trace(neurons=range(20), interval=STEP, keep=100_001)
    net.advance(seconds=100)
    currents = net.traces.voltages
    assert currents.std() == pytest.approx(2, rel=0.01)
    assert mean_correlation(currents) == pytest.approx(shared, abs=0.01)
    lagged = np.mean(currents[1:] * currents[:-1]) / 4
    assert lagged == pytest.approx(0 if is_white else np.exp(-1), abs=0.015)


def test_coloured_noise_goes_on_through_live_changes():
    def network():
        return followers(6, sp.OUNoise(sigma=1, tau=0.05, interval=STEP, to=[4, 1, 2]))

    wanted, net = sampled(network(), 6), network()
    sampled(net, 2)
    net.neuron.threshold = 2e4  # Just when a step is due.
    assert sampled(net, 2) == pytest.approx(wanted[2:4], abs=1e-9)
    net.inputs[0].param.update(sigma=2, mean=1, to=[1, 4, 5])
    after = sampled(net, 2)
    assert after[:, [1, 4]] == pytest.approx(1 + 2 * wanted[4:, [1, 4]], abs=1e-9)
    assert np.all(np.abs(after[:, 5] - 1) > 1e-6)
    assert after[:, 2] == pytest.approx(0, abs=1e-9)


def test_a_sine_has_its_phase_at_its_start_and_is_zero_outside():
    wave = {"amplitude": 2, "frequency": 50, "mean": 3, "phase": 1, "interval": STEP}
    net = followers(1, sp.Current(value=sp.Sine(**wave, start=0.003, stop=0.0092)))
    times = (np.arange(12) + 0.5) * STEP
    wanted = (
        (3 + 2 * np.sin(100 * np.pi * (times - 0.003) + 1)) * (times > 0.003) * (times < 0.0092)
    )
    assert sampled(net, 12)[:, 0] == pytest.approx(wanted, abs=1e-9)


def test_a_sine_as_a_rate_fires_only_while_it_runs():
    rate = sp.Sine(amplitude=50, frequency=10, mean=50, start=0.1, stop=0.15)
    spikes = sp.Network(
        neuron=sp.LIF(drive=np.full(2000, -1.0)), inputs=sp.Poisson(rate=rate, weight=2)
    ).advance(seconds=0.3)
    assert 0.1 < spikes.times.min() < spikes.times.max() < 0.15
    assert len(spikes) == pytest.approx(2000 * 0.05 * 50 * (1 + 2 / np.pi), rel=0.04)


@pytest.mark.parametrize("to", [None, [3, 0, 2]])
def test_a_table_of_steps_is_one_current_for_each_neuron(to):
    chosen, times = to or range(4), [0.01, 0.03, 0.03, 0.06]
    values = np.random.default_rng(0).uniform(0, 2, (4, len(chosen)))
    table = [sp.Current(value=sp.Steps(times=times, values=values), to=to)]
    single = [
        sp.Current(value=sp.Steps(times=times, values=own), to=[neuron])
        for neuron, own in zip(chosen, values.T, strict=True)
    ]
    found, wanted = (
        sp.Network(neuron=sp.LIF(resistance=2), synapses=sp.Unconnected(n=4), inputs=each).advance(
            seconds=0.1
        )
        for each in (table, single)
    )
    assert len(wanted) > 30
    assert_close(found, wanted.times, wanted.neurons, 1e-12)


def stimulated(neuron, engine="auto", **arguments):
    circuit = small_circuit()
    values = np.random.default_rng(1).uniform(0, 1, (3, circuit.groups["I"]))
    inputs = [
        sp.OUNoise(sigma=0.5, tau=0.004, mean=0.3, shared=0.2, interval=STEP),
        sp.WhiteNoise(sigma=0.1, shared=0.5, interval=2 * STEP, to="E"),
        sp.Current(value=sp.Steps(times=[0.004, 0.02, 0.03], values=values), to="I"),
        sp.Current(value=sp.Sine(amplitude=1, frequency=40, phase=2, start=0.005, stop=0.033)),
    ]
    return sp.Network(neuron=neuron, synapses=circuit, inputs=inputs, engine=engine, **arguments)


@pytest.mark.parametrize(
    ("model", "arguments"),
    [
        (sp.LIF, {}),
        (sp.LIF, {"adaptation": 0.1}),
        (sp.QIF, {}),
        (sp.EIF, {"drive": 1}),
        (sp.Izhikevich, {"drive": 10}),
    ],
)
def test_engines_agree_and_batches_saving_and_copying_change_no_bit(model, arguments, tmp_path):
    wanted = stimulated(model(**arguments)).advance(seconds=0.05)
    assert len(wanted) > 5
    for engine in ENGINES:
        whole, net = (stimulated(model(**arguments), engine) for _ in range(2))
        parts = [net.advance(seconds=0.002), net.advance(seconds=0.0203)]
        net.save(tmp_path / "net.npz")
        net = sp.load(tmp_path / "net.npz")
        parts += [net.advance(seconds=0.0127)]
        net = net.copy()
        spikes = sp.Spikes.concatenate([*parts, net.advance(seconds=0.05 - net.time)])
        assert_identical(spikes, whole.advance(seconds=0.05))
        assert_close(spikes, wanted.times, wanted.neurons, 1e-9)


def test_knobs_and_live_views_take_the_inputs():
    net = stimulated(sp.LIF())
    knobs = knobs_of(net)
    turn(net, knobs, {"input0_tau": 0.001, "input2_value_values": 3, "input3_value_phase": 0})
    assert (net.inputs[0].tau, net.inputs[2].value.values.max()) == (0.001, pytest.approx(3))
    *_, table, sine = Stimulus(Recipe.of(net)).lines(0, 0.05)
    assert table[2][-1] == pytest.approx(0.1 + net.inputs[2].value.values[-1].mean())
    assert sine[2][[0, -1]].tolist() == [0.1, 0.1]
    forecast = Forecast(Recipe.of(net), 0, None, has_learnt=False)
    assert "Sine" in forecast.at(0.01)
    assert forecast.at(0.04).group_rates["I"] > 2 * forecast.at(0).group_rates["I"]


@pytest.mark.parametrize("model", [sp.LIF, sp.QIF])
def test_gradients_under_the_inputs_match_finite_differences(model):
    def network(shift):
        return stimulated(model(drive=0.1 + shift))

    spikes, tape = network(0).record(seconds=0.03)
    gradient = tape.backward(np.ones(len(spikes)))
    up, down = (network(shift).advance(seconds=0.03).times.sum() for shift in (1e-8, -1e-8))
    assert np.sum(gradient.drive) == pytest.approx((up - down) / 2e-8, rel=1e-4)


def test_free_voltages_under_coloured_noise_forget_at_the_rate_of_the_leak():
    net = sp.Network(neuron=sp.LIF(drive=[-5, -5]), inputs=sp.OUNoise(sigma=0.1, tau=0.01))
    assert sp.lyapunov(net, seconds=0.1).exponents == pytest.approx([-100, -100], rel=1e-6)


def test_calibration_counts_the_last_row_of_a_table_and_no_sine_that_stops():
    inputs = [
        sp.Current(value=sp.Steps(times=[0, 0.01], values=[[9, -9] * 50, [1, 1] * 50])),
        sp.Current(value=sp.Sine(amplitude=1, frequency=5, mean=7, stop=50)),
    ]
    net = sp.Network(neuron=sp.LIF(), synapses=sp.Unconnected(n=100), inputs=inputs)
    net.calibrate(rate=100)
    assert 1 / (0.01 * np.log1p(1 / (net.neuron.drive + 1))) == pytest.approx(100, rel=0.015)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sp.OUNoise(sigma=1, tau=0), "tau must be"),
        (lambda: sp.WhiteNoise(sigma=1, shared=1.5), "shared must be .* from 0 to 1"),
        (lambda: sp.Sine(amplitude=1, frequency=1, start=2, stop=1), "stop must be at least"),
        (lambda: sp.Steps(times=[0, 1], values=np.ones((3, 2))), "a row for each of the 2 times"),
        (lambda: sp.Poisson(rate=sp.Steps(times=[0], values=[[1, 2]]), weight=1), "only a Current"),
        (lambda: sp.PoissonSource(rate=sp.Steps(times=[0], values=[[1, 2]])), "only a Current"),
        (
            lambda: followers(3, sp.Current(value=sp.Steps(times=[0], values=[[1, 2]]))),
            "a column for each of the 3 neurons",
        ),
        (lambda: followers(3, sp.Current(value=np.ones(100))), "not 100 values.*sp.Steps"),
        (lambda: sp.Current(value=np.ones((100, 3))), "sp.Steps"),
    ],
)
def test_a_bad_input_is_refused_with_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
