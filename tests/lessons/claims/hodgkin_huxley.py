import numpy as np
from lessons.checks import about, claim, covered_by, digits, falls, no_claim, rises, setting, xy
from pytest import approx  # noqa: PT013
from scipy.optimize import fsolve
from scipy.special import exprel

import sparseprop_viz as sp

UNCHECKED = [
    covered_by("tests/dashboard/pages", "The page `/neuron` runs this model live"),
    no_claim("a definition", "`exprel(x)` is $(e^x - 1)/x$"),
]


def gate_rates(v):
    """The opening and the closing rate of each gate, per ms."""
    return {
        "m": (1 / exprel(-(v + 40) / 10), 4 * np.exp(-(v + 65) / 18)),
        "h": (0.07 * np.exp(-(v + 65) / 20), 1 / (1 + np.exp(-(v + 35) / 10))),
        "n": (0.1 / exprel(-(v + 55) / 10), 0.125 * np.exp(-(v + 65) / 80)),
    }


def flow(state, current):
    v, m, h, n = state
    gates = [
        a * (1 - x) - b * x for x, (a, b) in zip((m, h, n), gate_rates(v).values(), strict=True)
    ]
    channels = 120 * m**3 * h * (50 - v) + 36 * n**4 * (-77 - v) + 0.3 * (-54.4 - v)
    return np.array([channels + current, *gates])


def leading_eigenvalue(current):
    """That of the resting state with the largest real part."""
    rest = fsolve(flow, [-60, 0.1, 0.4, 0.4], args=(current,))
    columns = [flow(rest + d, current) - flow(rest - d, current) for d in 1e-6 * np.eye(4)]
    return max(np.linalg.eigvals(np.transpose(columns) / 2e-6), key=np.real)


@setting(
    "They found a leak and two conductances",
    r"g_\text{Na}\,m^3 h\,(E_\text{Na} - V) + g_\text{K}\,n^4\,(E_\text{K} - V)",
    r"$E_\text{Na}$ = 50 mV, and potassium pulls it down towards $E_\text{K}$ = −77 mV",
)
def the_model_obeys_the_equations():
    net = sp.Network(neuron=sp.HodgkinHuxley(drive=10))
    net.trace(neurons=0, interval=1e-6)
    net.advance(seconds=0.01)
    states = np.array([net.traces.variables[name][:, 0] for name in "vmhn"])
    slopes = (states[:, 2:] - states[:, :-2]) / 0.002
    for measured, formula in zip(slopes, flow(states[:, 1:-1], 10), strict=True):
        assert np.abs(measured - formula).max() < 1e-3 * np.abs(formula).max()


@setting(
    r"$$\frac{dx}{dt} = \alpha\,(1 - x) - \beta\,x = \frac{x_\infty - x}{\tau_x}, \qquad x_\infty "
    r"= \frac{\alpha}{\alpha + \beta}, \qquad \tau_x = \frac{1}{\alpha + \beta}.$$",
    "A huge capacitance does the holding.",
)
def the_clamp_measures_the_formulas(clamp, held, steady, delays):
    assert clamp.voltages == approx(held, abs=1e-5)
    for gate, (alpha, beta) in gate_rates(held).items():
        assert xy(steady[gate])[1] == approx(alpha / (alpha + beta), abs=1e-4)
        assert xy(delays[gate])[1] == approx(1 / (alpha + beta), rel=0.03)


@claim(
    "A high voltage opens $m$ and $n$, and closes $h$. The gate $m$ is the fastest at every "
    "voltage, with a time constant of about 0.5 ms at most. At the rest of −65 mV, the others are "
    "more than 20 times as slow.",
    "there are two slow negative feedbacks",
)
def the_sodium_gate_is_fast_and_the_others_are_slow(held, steady, delays, squid):
    m, h, n = (xy(steady[gate])[1] for gate in "mhn")
    assert rises(m)
    assert falls(h)
    assert rises(n)
    fast, *slow = (xy(delays[gate])[1] for gate in "mhn")
    assert np.all(fast < np.min(slow, axis=0))
    assert fast.max() == about(0.5)
    assert min(np.interp(-65, held, each / fast) for each in slow) > 20
    net = sp.Network(neuron=squid)
    net.advance(seconds=0.2)
    assert net.voltages[0] == digits("-65.0")


@setting("Its `threshold` of 0 mV changes nothing in the equations")
def the_threshold_only_counts(record, kick, squid, v):
    spikes, _, traced = record(0.03, kick, neuron=sp.HodgkinHuxley(threshold=45))
    assert (squid.threshold, len(spikes)) == (0, 0)
    assert traced["v"][:, 0] == approx(v, abs=1e-6)


@claim(
    "A pulse raises the voltage by 10 mV. Sketch the voltage and the two conductances.",
    "Sodium opens first, and takes it up to 39 mV. Then $h$ closes and $n$ opens, and potassium "
    "takes it down to −76 mV. That is below the rest, since $n$ is slow to close again.",
)
def sodium_raises_the_voltage_and_potassium_lowers_it(v, h, n, sodium, potassium, kick, spikes):
    assert (kick.weights, len(spikes)) == (10, 1)
    assert [v.max(), v.min()] == [digits("39"), digits("-76")]
    assert np.argmax(sodium) < np.argmax(potassium) < np.argmin(v)
    assert np.argmax(v) < min(np.argmin(h), np.argmax(n))
    assert potassium[np.argmin(v)] > 10 * potassium[0]


@claim(
    "We try pulses from 0 to 15 mV",
    "A pulse of 6.5 mV fades away, and one of 6.6 mV gives a full spike. All the spikes reach "
    "nearly the same height, within 6 mV.",
    "more than 4 ms after the weakest pulse that works, and about 1 ms after the strongest",
)
def a_spike_is_all_or_none(highest, latency):
    sizes, tops = xy(highest)
    assert (sizes[0], sizes[-1]) == (0, 15)
    assert tops[sizes <= 6.5].max() < -55
    assert tops[sizes >= 6.6].min() > 30
    assert np.ptp(tops[sizes >= 6.6]) < 6
    delays = xy(latency.sort())[1]
    assert falls(delays)
    assert delays[0] > 4
    assert delays[-1] == about(1)


@claim("After a spike, $h$ is low and $n$ is high")
def a_spike_leaves_the_slow_gates_displaced(v, h, n):
    assert h[np.argmin(v)] < h[0] / 3
    assert n[np.argmin(v)] > 2 * n[0]


@claim(
    "10 ms after the first pulse? And 20 ms after it?",
    "After 6 ms, none of these pulses is enough, though they go up to almost 50 mV.",
    "about 24 mV after 10 ms. After 20 ms it needs a little less than at rest, because the gates "
    "swing past their resting values.",
)
def the_threshold_recovers_after_a_spike(needed, sizes, h, n, record, kick):
    assert (needed[6], sizes[-1]) == (np.inf, 49.75)
    assert falls([needed[gap] for gap in (8, 10, 12, 15, 20)])
    assert needed[10] == about(24)
    assert 5 < needed[20] < 6.5
    then = np.searchsorted(record(0.03, kick)[1], 5 + 20)
    assert h[then] > h[0]
    assert n[then] < n[0]


@claim(
    "Does the rate of this neuron also rise smoothly from 0?",
    "With a sudden current, the rate jumps from 0 to more than 50 Hz at 6.3 µA/cm².",
    "the cell stays at rest up to about 10 µA/cm². There the rest loses its stability to a growing "
    "oscillation",
    "Between these currents the cell is *bistable*",
)
def firing_sets_in_with_a_jump_and_depends_on_the_history(rates):
    (currents, sudden), (_, gentle) = xy(rates["at once"]), xy(rates["slowly"])
    assert np.all(sudden[currents < 6.3] == 0)
    assert np.all(sudden[currents >= 6.3] > 50)
    assert np.all(gentle[currents < 9.7] == 0)
    assert np.all(gentle[currents > 10.1] > 50)
    below, above = leading_eigenvalue(9.7), leading_eigenvalue(9.9)
    assert below.real < 0 < above.real
    assert abs(above.imag) > 0.5


@claim(
    "Then set `g_Na` or `g_K` to 0.",
    "Without sodium there is no spike, and the pulse just fades. Without potassium the cell fires "
    "by itself, before the pulse comes",
    "only to within 1 mV of 0, and there it stays",
)
def blocked_channels_stop_the_spike_or_its_end(spikes, times, traced):
    assert list(spikes.counts) == [0, 1]
    assert spikes.times[0] < 0.005
    no_sodium, no_potassium = traced["v"].T
    assert no_sodium.max() < -55
    assert no_sodium[-1] == approx(-65, abs=1)
    assert np.abs(no_potassium[times > 40]).max() < 1


@claim(
    "Inject −5 µA/cm² for 20 ms",
    "The cell fires about 5 ms after the current ends. The low voltage has raised $h$ from 0.6 to "
    "0.8, and lowered $n$ from 0.3 to 0.2.",
    "with them the usual rest lies above the threshold",
)
def the_end_of_inhibition_gives_a_rebound_spike(spikes, times, lines, squid):
    assert list(1000 * spikes.times - 25) == about([5])
    h, n = (np.interp([5, 25], times, lines[name]) for name in "hn")
    assert [*h, *n] == [digits(each) for each in ("0.6", "0.8", "0.3", "0.2")]
    net = sp.Network(neuron=squid)
    net.variables["h"], net.variables["n"] = h[1], n[1]
    assert len(net.advance(seconds=0.02)) == 1


@claim(
    "m = 1/(1 + 4*exp(-(v + 65)/18)*exprel(-(v + 40)/10))",
    "dv/dt = (120*m**3*h*(50 - v) + 36*n**4*(-77 - v) + 0.3*(-54.4 - v) + I)/ms",
    "dn/dt = (0.1/exprel(-(v + 55)/10)*(1 - n) - 0.125*exp(-(v + 65)/80)*n)/ms",
)
def the_reduced_model_is_the_full_one_with_two_gates_replaced(reduced, slope, intercept):
    for v, n in [(-65, 0.32), (-30, 0.5), (20, 0.7)]:
        net = sp.Network(neuron=reduced, v0=v)
        net.variables["n"] = n
        net.advance(seconds=1e-9)
        measured = [(net.voltages[0] - v) / 1e-6, (net.variables["n"][0] - n) / 1e-6]
        alpha, beta = gate_rates(v)["m"]
        state = v, alpha / (alpha + beta), intercept + slope * n, n
        assert measured == approx(flow(state, 10)[[0, 3]], rel=1e-3)


@claim(
    "while the cell fires at 10 µA/cm²",
    "The line is near $h = 0.9 - n$. The reduced model still fires full spikes, at a somewhat "
    "higher rate.",
)
def two_variables_are_enough_for_spikes(slope, intercept, n, h, full, simple, traced, times):
    assert [intercept, slope] == about([0.9, -1])
    assert np.corrcoef(n, h)[0, 1] < -0.95
    assert set(traced) == {"v", "n"}
    assert np.ptp(traced["v"][times > 200]) > 100
    assert 1.1 < simple.rate / full.rate < 1.4
