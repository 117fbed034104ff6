import numpy as np
from lessons.checks import (
    about,
    asked,
    claim,
    covered_by,
    digits,
    exactly,
    no_claim,
    rises,
    roughly,
    setting,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [
    asked("at exactly 100 Hz", "`v = -1` until `v >= 0`", "`dt` of 1, 0.1 and 0.01 ms", "`v0=-3`"),
    no_claim("It counts what the text names.", "three names for one state", "the other two"),
    covered_by("tests/dashboard/pages", "The page `/` shows a whole network of these neurons"),
]


@setting(
    r"$$\tau \frac{dV}{dt} = -V + I.$$",
    "When $V$ reaches the *threshold*, 0, the neuron fires a *spike*, and $V$ jumps to the "
    "*reset*, −1.",
    "The drive is 0.1, just above the threshold.",
)
def the_voltage_obeys_its_equation_between_reset_and_threshold(net, spikes, tau):
    assert (net.neuron.threshold, net.neuron.reset, net.neuron.drive) == (0, -1, 0.1)
    first = net.traces.times < spikes.times[0]
    times, voltages = net.traces.times[first], net.traces.voltages[first, 0]
    assert np.abs(tau * np.gradient(voltages, times) + voltages - 0.1)[1:-1].max() < 1e-4
    assert net.traces.voltages[len(times), 0] == digits("-1.0")


@claim(
    "The voltage rises quickly while it is far from $I$, and slowly when it is near. "
    "It never gets to $I$",
    "The neuron fires every 24 ms.",
)
def the_voltage_rises_ever_more_slowly_to_each_spike(net, spikes, drive):
    assert rises(-np.diff(net.traces.voltages[net.traces.times < spikes.times[0], 0]))
    assert net.traces.voltages.max() <= 0 < drive
    assert 1000 * np.diff(spikes.times, prepend=0) == digits("24")


@claim(
    "From $V(0) = -1$",
    r"$$V(t) = I - (1 + I)\,e^{-t/\tau}.$$",
    "set $V(T) = 0$",
    r"$$T = \tau \ln\left(1 + \frac{1}{I}\right).$$",
)
def voltage_and_period_follow_their_formulas(net, spikes, tau, drive):
    first = net.traces.times < spikes.times[0]
    formula = drive - (1 + drive) * np.exp(-net.traces.times[first] / tau)
    assert net.traces.voltages[first, 0] == exactly(formula)
    assert spikes.times[0] == exactly(tau * np.log(1 + 1 / drive))


@claim(
    "If the drive doubles from 0.1 to 0.2, does the rate $1/T$ double?",
    "Twice the drive takes the rate only from 41.7 to 55.8 Hz.",
    "Simulation and formula agree in every digit shown",
)
def twice_the_drive_gives_less_than_twice_the_rate(printed):
    rates, times = dict(printed.rows[:-1:2]), np.array(printed.rows[1::2])
    assert (rates[0.1], rates[0.2]) == (41.7, 55.8)
    assert list(times[:, 0]) == list(times[:, 1])


@claim(
    "What happens at a drive of −0.1?",
    "A negative drive holds the voltage below the threshold for ever.",
)
def a_negative_drive_gives_no_spike(weak, printed):
    assert list(printed.rows[-1]) == [-0.1, 0]
    assert weak.voltages == exactly(-0.1)


@claim(
    r"$$\varphi(V) = \frac{\tau}{T} \ln\frac{1 + I}{I - V}.$$",
    "The phase is 0 at the reset and 1 at the spike.",
    "The voltage is −0.5, half way up. Is the phase below, at or above 0.5?",
    "Half way up in voltage is only a quarter of the way in time.",
)
def half_the_voltage_takes_a_quarter_of_the_period(phase_of):
    assert [phase_of(-1), phase_of(0)] == exactly([0, 1])
    assert phase_of(-0.5) == digits("0.25")


@claim(
    "The phase rises in straight lines, at the speed $1/T$.",
    r"will fire in $(1 - \varphi)\,T$ seconds",
)
def the_phase_grows_evenly_and_tells_the_next_spike(shown, period, spikes):
    times, phases = xy(shown)
    assert phases == exactly(times / period % 1)
    early = times < spikes.times[-1]
    following = spikes.times[np.searchsorted(spikes.times, times[early])]
    assert (times + (1 - phases) * period)[early] == exactly(following)


@claim(
    r"$\tau\,dV/dt = V^2 + I$",
    r"$$V(\varphi) = -\frac{\sqrt{I}}{\tan(\pi\varphi)}, \qquad T = \frac{\pi\tau}{\sqrt{I}}.$$",
    "What is its period at $I = 1$?",
    "fires every 31.4 ms",
    "its phase is the same sawtooth",
)
def the_qif_voltage_is_a_tangent_and_its_phase_a_sawtooth(
    quadratic, times, voltages, phase, printed, tau
):
    assert quadratic.neuron.drive == 1
    assert 1000 * np.diff(printed.numbers, prepend=0) == digits("31.4")
    assert np.allclose(voltages[1:], -1 / np.tan(times[1:] / tau), rtol=1e-9)
    assert xy(phase)[1] == exactly(times / (np.pi * tau) % 1)
    other = sp.Network(neuron=sp.QIF(tau=tau, drive=4.0), v0=-np.inf)
    assert other.advance(spikes=1).times[0] == exactly(np.pi * tau / 2)


@claim("It lingers near $V = 0$, where $V^2 + I$ is smallest")
def the_qif_spends_most_time_near_zero(voltages):
    counts, edges = np.histogram(voltages, np.arange(-10.5, 11))
    assert edges[counts.argmax()] == -0.5


@claim(r"$\tau$ = 10 ms", r"$I = 1/(e^{T/\tau} - 1) \approx 0.582$, and every interval is 0.01 s.")
def the_inverted_formula_gives_100_hz(tau, needed, fast):
    assert tau == 0.01
    assert needed == digits("0.582")
    assert np.diff(fast.times) == exactly(0.01)


@claim(
    "It takes 23, 239 and 2,397 steps, and the spike is early by about 1, 0.08 and 0.009 ms.",
    "Each further digit costs ten times the work.",
)
def time_steps_cost_tenfold_for_each_digit(printed):
    steps, errors = printed.columns
    assert list(steps) == [23, 239, 2397]
    assert -errors == about([1, 0.08, 0.009])
    assert (steps[-1] / steps[0]) ** (1 / np.log10(errors[0] / errors[-1])) == roughly(10)


@claim(
    "The phase is −0.43, and both times are 34.3 ms.",
    "A negative phase means that the spike is more than one period away.",
)
def a_start_below_the_reset_has_a_negative_phase(printed, period):
    phase, predicted, simulated = printed.numbers
    assert phase == digits("-0.43")
    assert 1000 * simulated == digits("34.3")
    assert predicted == exactly(simulated)
    assert simulated > period
