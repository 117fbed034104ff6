import numpy as np
from lessons.checks import (
    about,
    claim,
    covered_by,
    digits,
    exactly,
    no_claim,
    rises,
    setting,
    xy,
)
from pytest import approx  # noqa: PT013
from scipy.optimize import brentq
from scipy.signal import find_peaks

import sparseprop_viz as sp

UNCHECKED = [
    covered_by("tests/dashboard/pages", "The page `/neuron` draws this plane live."),
    no_claim("the subject of the lesson", "a neuron with two variables"),
]


def fixed_points(figure):
    """The voltage of each fixed point, by its type."""
    return {each.label: each["v"][0] for each in figure.traverse(specs="Points")}


def drawn(figure, label):
    [curve] = [each for each in figure.traverse(specs="Curve") if each.label == label]
    v, w = xy(curve)
    return v[np.isfinite(v)], w[np.isfinite(v)]


def started(neuron, v, w):
    net = sp.Network(neuron=neuron, v0=v)
    net.variables["w"] = w
    return net


def velocity(neuron, v, w):
    """The rates of change of v and w, per ms."""
    net = started(neuron, v, w)
    net.advance(seconds=1e-8)
    return [(net.voltages[0] - v) / 1e-5, (net.variables["w"][0] - w) / 1e-5]


def path_of(net, seconds):
    net.trace(neurons=0, interval=seconds / 10_000)
    net.advance(seconds=seconds)
    return (net.traces.variables[name][:, 0] for name in "vw")


@setting(
    r"$$C\,\frac{dV}{dt} = F(V) - w + I,",
    r"$$\tau_w\,\frac{dw}{dt} = a\,(V - E_L) - w.$$",
    "Below the valley the voltage rises, and above it the voltage falls.",
    "Then $V$ is reset to $V_r$, and $w$ grows by $b$.",
)
def the_neuron_obeys_the_equations(cell, F, left):
    for v, w in [(-70, 0), (-55, 80), (-44, 20)]:
        formulas = [(F(v) - w + 100) / 200, (0.5 * (v + 70) - w) / 120]
        assert velocity(cell(100), v, w) == approx(formulas, rel=1e-4, abs=1e-6)
    v, w = drawn(left, "dv/dt = 0")
    assert w == approx(F(v) + 100, abs=2)
    v, w = drawn(left, "dw/dt = 0")
    assert w == approx(0.5 * (v + 70), abs=0.1)
    net = started(cell(100), -20, 10)
    net.advance(spikes=1)
    assert [net.voltages[0], net.variables["w"][0]] == approx([-58, 70], abs=1e-3)


@claim(
    "At a drive of 100 pA, the curves cross twice.",
    "The left crossing, at −60.5 mV, is a *stable node*",
    "The right one, at −45.9 mV, is a *saddle*",
    "From its left the neuron returns to the rest. From its right it fires one spike first",
    "because $V$ is much faster than $w$",
)
def the_saddle_divides_a_return_from_a_spike(left, right, cell, C, g_L, tau_w):
    assert fixed_points(left) == {"stable node": digits("-60.5"), "saddle": digits("-45.9")}
    for figure, count in ((left, 0), (right, 1)):
        v, w = drawn(figure, "trajectory")
        assert v[0] == approx(-45.9, abs=1)
        net = started(cell(100), v[0], w[0])
        assert len(net.advance(seconds=2)) == count
        assert net.voltages[0] == digits("-60.5")
    assert 1000 * tau_w > 5 * C / g_L


@claim(
    r"\ln\left(1 + \frac{a}{g_L}\right)\right].$$",
    "With more drive than this, there is no fixed point.",
    "The neuron starts to fire at 190 pA, as the formula says, and the rate rises from 0 without "
    "a jump.",
    "the neuron spends most of each interval there",
)
def firing_begins_slowly_at_the_saddle_node(printed, shown, saddle_node, cell, F):
    assert printed.rows[0][0] == 190
    rates = [row[1] for row in printed.rows[1:]]
    assert rates[0] == 0
    assert rises(rates)
    assert fixed_points(shown) == {}
    # Near a saddle-node, the time in the gap grows as the inverse root of the excess.
    nets = (sp.Network(neuron=cell(saddle_node(0.5) + excess)) for excess in (1e-4, 1e-6))
    slow, slower = (np.diff(net.advance(spikes=2).times)[0] for net in nets)
    assert slower / slow == about(10)
    v, w = path_of(sp.Network(neuron=cell(saddle_node(0.5) + 1)), 5)
    assert np.mean((np.abs(v + 50) < 3) & (np.abs(w - 10) < 20)) > 0.5


@claim(
    "At 400 pA there is no fixed point",
    "First $b$ = 0, and then $b$ = 60 pA",
    "moved from −58 to −46 mV, to the right of the valley's floor",
    "With $b$ = 0, $w$ stays small.",
    "the intervals stay between 11 and 13 ms",
    "The intervals grow from 15 to 42 ms. They settle when $w$ loses as much in an interval as a "
    "spike adds.",
    "So spikes follow within a few ms",
)
def the_reset_makes_the_neuron_tonic_adapting_or_bursting(patterns, intervals, figures):
    settings = [(each.drive, each.b, each.V_r) for each in patterns.values()]
    assert settings == [(400, 0, -58), (400, 60, -58), (400, 60, -46)]
    assert [fixed_points(figure) for figure in figures[1::2]] == [{}, {}, {}]
    tonic, adapting, bursting = intervals.values()
    assert 11 < tonic.min() < tonic.max() < 13
    assert drawn(figures[1], "trajectory")[1].max() < 20
    assert rises(adapting[:8])
    assert [adapting[0], adapting[-1]] == [digits("15"), digits("42")]
    net = sp.Network(neuron=patterns["adapting"])
    net.advance(spikes=30)
    settled = net.variables["w"][0]
    net.advance(spikes=1)
    assert net.variables["w"][0] == approx(settled, abs=1e-6)
    assert np.all((bursting < 7) | (bursting > 80))
    assert np.sum(bursting > 80) >= 3


@claim(
    "So a burst ends at the first reset with $w > F(V_r) + I$.",
    "Every long interval lies to the right of the dashed line, which marks the wall at 308 pA.",
)
def a_burst_ends_with_the_first_reset_above_the_wall(dots, wall):
    after, following = xy(dots)
    assert wall == digits("308")
    assert np.array_equal(after > wall, following > 20)
    assert 5 < np.sum(after > wall) < len(after) / 2


@claim(
    r"F'(V^*)/C & -1/C \\ a/\tau_w & -1/\tau_w",
    r"$\text{Im}\,\lambda/2\pi$",
    "We raise $a$ from 0.5 to 30 nS",
    r"A step of 740 pA comes on, which is well below $I_\text{SN}$.",
    "It fires a few spikes, before $w$ has caught up, and then falls silent.",
    "It spirals into a stable focus, and its voltage rings at about 6 Hz, as the eigenvalues say.",
)
def the_transient_neuron_rings_as_its_eigenvalues_say(
    ringing, spikes, net, eigenvalues, saddle_node, shown
):
    assert (ringing.a, ringing.drive) == (30, 740)
    assert saddle_node(30) > 800
    assert 3 <= len(spikes) <= 8
    assert spikes.times[-1] < 0.2
    rest = fixed_points(shown)["stable focus"]
    times, deviation = net.traces.times, net.traces.voltages[:, 0] - rest
    first, second = find_peaks(np.where(times > 0.3, deviation, np.inf))[0][:2]
    period, value = times[second] - times[first], eigenvalues(rest, a=30)[0]
    assert 1 / period == about(6)
    assert 2 * np.pi / period == approx(abs(value.imag), rel=0.01)
    assert np.log(deviation[second] / deviation[first]) / period == approx(value.real, rel=0.03)


@setting(
    r"The real parts reach zero when the diagonal of $J$ sums to zero, at $F'(V^*) = C/\tau_w$.",
    r"It comes before the saddle-node if $a > C/\tau_w$, which is 1.7 nS here.",
)
def the_rest_loses_its_stability_at_the_hopf_bifurcation(
    v_hopf, hopf, eigenvalues, cell, saddle_node, C, tau_w, F
):
    assert eigenvalues(v_hopf, a=30).real == approx(0, abs=1e-9)
    for excess, grows in ((-2, False), (2, True)):
        rest = brentq(lambda v, drive=hopf + excess: F(v) + drive - 30 * (v + 70), -70, -48)
        v, _ = path_of(started(cell(hopf + excess, a=30), rest + 1e-3, 30 * (rest + 70)), 1.5)
        assert (np.ptp(v[-2000:]) > np.ptp(v[:2000])) == grows
    assert C / (1000 * tau_w) == digits("1.7")
    for a, is_stable in ((1.6, True), (1.8, False)):
        last = -50 + 2 * np.log(1 + a / 10) - 1e-4  # The rest just before the saddle-node.
        assert (eigenvalues(last, a).real.max() < 0) == is_stable


@claim(
    "Its rate jumps from 0 to more than 5 Hz. It even keeps firing a little below the Hopf "
    "bifurcation at 789 pA"
)
def firing_begins_with_a_jump_before_the_hopf_bifurcation(curves, hopf):
    drives, rates = xy(curves[30])
    assert hopf == digits("789")
    assert rates[rates > 0].min() > 5
    assert 0.95 * hopf < drives[rates > 0][0] < hopf - 5


@claim(
    "A neuron with $b$ = 35 pA and $V_r$ = −46 mV starts from $w = 0$ at a drive of 400 pA.",
    "Do the same for $b$ = 60 and 120 pA",
    "rounded up: 9, 6 and 3. That is right for the short bursts. The longest lasts long enough "
    "for $w$ to decay, and needs more spikes.",
)
def the_wall_gives_the_length_of_the_first_burst(printed):
    jumps, estimates, counted = printed.columns
    assert (list(jumps), list(estimates)) == ([35, 60, 120], [9, 6, 3])
    assert counted[0] > 9
    assert list(counted[1:]) == [6, 3]


@claim(
    r"$V' = 0.04\,V^2 + 5\,V + 140 - u + I$",
    "For $a$ = 0.02 and $b$ = 0.2, find its fixed points at $I = 0$.",
    r"The fixed points solve $0.04\,V^2 + 4.8\,V + 140 + I = 0$. They lie at −70 and −50 mV, and "
    r"meet at $I = 4$. The diagonal of the Jacobian sums to $0.08\,V + 5 - a$, which is zero at "
    "−62.25 mV. The rest gets there at $I = 3.8$",
)
def izhikevichs_neuron_has_a_hopf_bifurcation_before_its_saddle_node(planes):
    at_0, stable, unstable, gone = map(fixed_points, planes)
    assert list(at_0.values()) == approx([-70, -50])
    assert sorted(unstable.values()) == approx(sorted(np.roots([0.04, 4.8, 143.9])))
    assert stable["stable focus"] < -62.25 < unstable["unstable focus"]
    assert gone == {}
    assert exactly([4, -62.25]) == [4.8**2 / (4 * 0.04) - 140, (0.02 - 5) / 0.08]
    assert -np.polyval([0.04, 4.8, 140], -62.25) == digits("3.8")


@claim(
    "`sp.AdEx(C=100, g_L=12, E_L=-60, V_T=-50, a=-11, tau_w=0.13, b=30, V_r=-48, drive=150)`",
    "The points fill a curve instead of visiting a few places in turn",
    "Part of the curve is steep",
    "The difference between the runs grows exponentially, until their spikes are milliseconds "
    "apart.",
)
def a_single_neuron_can_be_chaotic(times, nudged, after):
    now, following = after[20:-1], after[21:]
    assert len(np.unique(now.round(8))) == len(now)
    assert np.all(np.histogram(now, 15)[0] > 0)
    order = np.argsort(now)
    slopes = np.diff(following[order]) / np.diff(now[order])
    assert np.sum(np.diff(np.sign(slopes)) != 0) <= 3  # The points lie on a smooth curve.
    assert np.abs(slopes).max() > 2
    apart = np.maximum.accumulate(np.abs(times - nudged))
    assert apart[5] < 1e-10
    assert apart[-1] > 2e-3
    growing = np.flatnonzero((apart > 1e-10) & (apart < 1e-4))
    assert np.corrcoef(growing, np.log(apart[growing]))[0, 1] > 0.95
