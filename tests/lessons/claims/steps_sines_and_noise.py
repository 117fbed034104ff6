import numpy as np
from lessons.checks import (
    about,
    asked,
    claim,
    digits,
    exactly,
    falls,
    log_slope,
    no_claim,
    setting,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [
    asked(
        "Does the rate leave zero gently or steeply?",
        "A step of 25 starts at time 0",
        "an amplitude of 10",
    ),
    no_claim("It is a fact about brains.", "thousands of pulses add up"),
]


def rates_at(neuron, drives):
    return xy(sp.plots.fi_curve(neuron=neuron, drives=drives))[1]


@claim(
    "It rests at 0, fires at 20, and then waits at 10 for 2 ms.",
    "The current steps to 15, then to 19.5, then to 25, for 100 ms each.",
    "Only the last one does. The voltage relaxes towards the current",
)
def only_the_step_above_the_threshold_gives_spikes(neuron, steps, net, spikes):
    assert (neuron.drive, neuron.threshold, neuron.reset, neuron.refractory) == (0, 20, 10, 0.002)
    assert list(steps.values) == [15, 19.5, 25, 0]
    assert np.diff(steps.times) == exactly(0.1)
    assert steps.times[2] < spikes.times.min() < spikes.times.max() < steps.times[3]
    reached = np.interp(steps.times[1:3], net.traces.times, net.traces.voltages[:, 0])
    assert np.abs(reached - [15, 19.5]).max() < 0.2


@claim(
    "any current up to 20 leaves the neuron silent, however long it lasts. "
    "That limit is the *rheobase*."
)
def the_rheobase_is_the_threshold(neuron):
    currents = sp.Current(value=[19.999, 20, 20.001])
    net = sp.Network(neuron=neuron, synapses=sp.Unconnected(n=3), inputs=[currents], v0=0)
    assert list(net.advance(seconds=100).counts > 0) == [False, False, True]


@claim(
    "It rises vertically at the rheobase, and then ever more gently. "
    "Far beyond the right edge of the plot, the refractory period makes it level off at 500 Hz."
)
def the_rate_leaps_up_and_levels_off(shown, neuron):
    drives, rates = xy(shown)
    slopes = np.diff(rates[drives >= 20])
    assert not rates[drives <= 20].any()
    assert slopes[0] > 5 * slopes[1]
    assert falls(slopes)
    assert rates.max() < 250
    assert rates_at(neuron, [1e6, 1e7]) == digits("500")


@claim(
    r"the current is $A \sin(2\pi f t)$, too weak to make the neuron fire",
    "At 1 Hz the voltage follows the current. With $A$ = 10, how far does it swing from rest at "
    "100 Hz?",
    "It is only 0.8 mV.",
    r"$$\frac{A}{\sqrt{1 + (2\pi f \tau)^2}}.$$",
    r"Above $1/(2\pi\tau) \approx 8$ Hz",
)
def the_membrane_is_a_low_pass_filter(frequencies, swings, sine, neuron):
    found = dict(zip(frequencies, swings, strict=True))
    assert sine.amplitude == 10
    assert found[1] == digits("10")
    assert found[100] == digits("0.8")
    assert np.allclose(
        swings, 10 / np.sqrt(1 + (2 * np.pi * frequencies * neuron.tau) ** 2), rtol=0.01
    )
    assert 1 / (2 * np.pi * neuron.tau) == digits("8")
    assert found[5] > 10 / np.sqrt(2) > found[10]


@setting(r"it makes a free voltage spread by $\sigma/\sqrt{2}$")
def noise_spreads_a_free_voltage(neuron, inputs):
    free = sp.Network(neuron=neuron, synapses=sp.Unconnected(n=5000), inputs=inputs[1:], v0=0)
    assert len(free.advance(seconds=0.1)) == 0
    assert np.isclose(free.voltages.std(), inputs[1].sigma / np.sqrt(2), rtol=0.03)


@claim(
    r"The mean current is 17, below the rheobase, and $\sigma$ is 5.",
    "It fires, whenever the noise happens to carry it over the threshold, and so at irregular "
    "times. Noise rounds off the corner of the f–I curve.",
)
def noise_gives_irregular_spikes_below_the_rheobase(inputs, spikes, quiet, noisy):
    assert (inputs[0].value, inputs[1].sigma) == (17, 5)
    assert spikes.counts.min() > 0
    assert np.nanmean(spikes.cvs) > 0.5
    drives, rates = xy(noisy)
    assert np.all(rates[(drives >= 15) & (drives <= 20)] > 0)
    assert np.diff(rates).max() < np.diff(np.interp(drives, *xy(quiet))).max() / 2


@setting(
    "Each of 2,000 such neurons gets its own noise, and all get a weak sine of 100 Hz.",
    "The sine moves a voltage by 0.4 mV, and a neuron fires once in six or seven of its cycles.",
)
def the_sine_is_weak_and_faster_than_a_neuron(net, sine, neuron, spikes):
    assert (net.n, sine.frequency) == (2000, 100)
    quiet = sp.Network(neuron=neuron, inputs=net.inputs[:1], v0=17)
    quiet.advance(seconds=0.2)
    quiet.trace(neurons=[0])
    quiet.advance(seconds=0.05)
    assert np.ptp(quiet.traces.voltages) / 2 == digits("0.4")
    assert 6 < 100 / spikes.rate < 7


@claim(
    "A single neuron fires too few spikes to show it, but the population does, with a sharp peak "
    "at 100 Hz.",
    "Noise keeps some neurons just below the threshold at all times, and those answer at once.",
)
def only_the_population_shows_the_sine(spikes, shown, net):
    frequencies, power = xy(list(shown)[2])
    assert abs(frequencies[power.argmax()] - 100) < frequencies[1] - frequencies[0]
    assert power.max() > 50 * power[np.abs(frequencies - 100) > 15].mean()
    # Rayleigh's test at the level of 1%, on all spikes of each neuron.
    turns = np.zeros(spikes.n, complex)
    np.add.at(turns, spikes.neurons, np.exp(2j * np.pi * 100 * spikes.times))
    assert np.mean(np.abs(turns) ** 2 > -np.log(0.01) * spikes.counts) < 0.1
    twin = net.copy()
    for _ in range(10):
        twin.advance(seconds=0.001)
        assert np.any(twin.voltages > 20 - 0.4)


@claim(r"The voltage is $25\,(1 - e^{-t/\tau})$, which reaches 20 after 32.2 ms.")
def the_first_spike_after_a_step_follows_the_formula(first, neuron):
    assert 1000 * first == digits("32.2")
    assert 25 * (1 - np.exp(-first / neuron.tau)) == exactly(20)


@claim(
    "with a sine of 30 Hz",
    "Try means from 22 to 28.",
    "For several means it is exactly 30 Hz. The neuron *locks* to the sine, with one spike in "
    "each cycle.",
)
def the_neuron_locks_to_the_sine(printed, means, net):
    assert (means[0], means[-1]) == (22, 28)
    locked = np.flatnonzero(printed.numbers == 30)
    assert len(locked) >= 3
    spikes = net.copy().advance(seconds=1)
    for neuron in locked:
        assert np.allclose(np.diff(spikes.times[spikes.neurons == neuron]), 1 / 30)


@claim(
    "QIF and EIF. Near the rheobase, their rates grow as the square root of the distance from it.",
    "The LIF's rate leaps up as one over a logarithm, so that 10 Hz takes a drive of only 0.00005.",
)
def only_qif_and_eif_fire_slowly_over_a_range_of_drives(shown):
    for curve in shown:
        drives, rates = xy(curve)
        slow = (rates > 0.01) & (rates < 10)
        if curve.label == "LIF":
            assert slow.sum() <= 1
        else:
            rheobase = drives[np.argmax(slow) - 1]
            assert slow.sum() > 10
            assert log_slope(drives[slow] - rheobase, rates[slow]) == about(0.5)
    low, high = rates_at(sp.LIF(), [0.000045, 0.000055])
    assert low < 10 < high
    drives = np.array([1e-9, 1e-6, 1e-3])
    assert rates_at(sp.LIF(), drives) * np.log(1 / drives) == digits("100")
