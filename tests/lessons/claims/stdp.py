import numpy as np
from lessons.checks import (
    about,
    claim,
    covered_by,
    digits,
    exactly,
    roughly,
    setting,
    xy,
)
from pytest import approx  # noqa: PT013
from scipy.integrate import quad
from scipy.stats import linregress

import sparseprop_viz as sp

UNCHECKED = [
    covered_by("tests/dashboard/pages", "The page `/gallery` has the pairing protocol"),
]


def weights_after(net, seconds):
    net.advance(seconds=seconds)
    return net.to_edges(projection=0).weight


def at_lag(changes, lags, milliseconds):
    [change] = changes[np.isclose(1000 * lags, milliseconds)]
    return change


def one_pair(connect, pre, post):
    net = connect(sp.SpikeSource(times=[pre]), sp.SpikeSource(times=[post]))
    return weights_after(net, 1)[0] - 0.5


@setting(
    r"$$W(s) = \begin{cases} A_+\,e^{-s/\tau_+} & \text{if } s > 0, \\ "
    r"-A_-\,e^{s/\tau_-} & \text{if } s < 0. \end{cases}$$",
    r"The weight is kept between 0 and $w_\text{max}$.",
    "A pulse does not change when a source fires, but the synapse still learns.",
)
def one_pair_changes_the_weight_by_the_window_within_its_bounds(connect, rule):
    changes = [one_pair(connect, 0.5, 0.5 + s) for s in (-0.03, 0.03)]
    depression = -rule.a_minus * np.exp(-0.03 / rule.tau_minus)
    potentiation = rule.a_plus * np.exp(-0.03 / rule.tau_plus)
    assert changes == exactly([depression, potentiation])

    starts = 1.0 + np.arange(200)
    for s, bound in [(-0.001, 0), (0.001, rule.w_max)]:
        net = connect(sp.SpikeSource(times=starts), sp.SpikeSource(times=starts + s))
        assert net.advance(seconds=201).select(neurons="post").times == exactly(starts + s)
        assert list(net.to_edges(projection=0).weight) == [bound]


@setting("A pulse that makes the neuron fire at once counts as coming just before the spike.")
def a_pulse_that_triggers_a_spike_is_potentiated(rule):
    projection = sp.Projection(pre="pre", post="post", p=1, weight=0.5, plasticity=rule)
    net = sp.Network(
        neuron={"pre": sp.SpikeSource(times=[0.1]), "post": sp.LIF(drive=-0.1)},
        synapses=sp.Circuit(groups={"pre": 1, "post": 1}, projections=[projection]),
    )
    assert list(net.advance(seconds=1).times) == [0.1, 0.1]
    assert net.to_edges(projection=0).weight == exactly([0.5 + rule.a_plus])


@claim(
    "so two *traces* are enough",
    r"The trace $z_\text{pre}$ jumps by 1 at each pulse",
    r"The trace $z_\text{post}$ jumps by 1 at each postsynaptic spike",
    "Pulses arrive at 20, 30 and 110 ms. The postsynaptic neuron fires at 40 and 100 ms.",
    r"The first pulses change nothing, as $z_\text{post}$ is still 0. The largest change is the "
    "rise at 40 ms",
    "By 100 ms little of that trace is left, and the rise is small. The pulse at 110 ms comes "
    "after the postsynaptic spikes, and lowers the weight.",
    "gets the sum over all six pairs in every digit shown",
)
def the_weight_changes_by_the_traces(learning, trace, pre_times, post_times, rule, printed):
    assert [*pre_times, *post_times] == [0.02, 0.03, 0.11, 0.04, 0.1]
    clock, weights = xy(learning)
    changed = np.flatnonzero(np.diff(weights))
    assert clock[changed] == approx([0.04, 0.1, 0.11], abs=6e-4)
    first, second, third = np.diff(weights)[changed]
    assert [first, second] == exactly(rule.a_plus * trace(post_times, pre_times, rule.tau_plus))
    assert third == exactly(-rule.a_minus * trace(0.11, post_times, rule.tau_minus))
    assert first > -third > 10 * second > 0
    simulated, summed = printed.numbers
    assert simulated == summed


@claim(
    "20 pairings at 1 Hz",
    "How different are the lags −1 ms and +1 ms?",
    "The measured dots lie on the line $W$. Between −1 ms and +1 ms, the change flips from almost "
    "the strongest depression to almost the strongest potentiation.",
)
def the_pairing_protocol_measures_the_window(shown, changes, lags, window, rule, pairing):
    assert changes == approx(window(lags), rel=1e-7, abs=0)
    assert np.array_equal(changes, pairing(0, repeats=20))
    line, dots = map(xy, shown)
    assert dots[1] == approx(np.interp(dots[0], *line), rel=1e-6)
    assert at_lag(changes, lags, -1) == about(-rule.a_minus)
    assert at_lag(changes, lags, 1) == about(rule.a_plus)


@claim(
    r"So $s = \text{lag} - d$.",
    "The delay is 5 ms. The presynaptic neuron fires 4 ms before the postsynaptic one.",
    "The whole window moves to the right by the delay. A lag of 4 ms now gives depression, since "
    "the pulse arrives 1 ms after the spike.",
    "the synapse between them weakens, whichever fires first",
    "This simulator puts all of the delay in the axon.",
)
def a_delay_shifts_the_window_to_the_right(delayed, changes, lags, window):
    assert delayed == approx(window(lags - 0.005), rel=1e-7, abs=0)
    assert at_lag(delayed, lags, 4) == approx(at_lag(changes, lags, -1), rel=1e-7)
    assert max(at_lag(delayed, lags, lag) for lag in (-1, 1, 4)) < 0


@claim(
    r"= r_\text{pre}\,r_\text{post} \int W(s)\,ds = "
    r"r_\text{pre}\,r_\text{post}\,(A_+\tau_+ - A_-\tau_-).$$",
    "The peak of potentiation in our window is higher than that of depression.",
    "What happens if both rates double?",
    "They drift down, because the area of the window counts and not its peak. Doubling both rates "
    "gives about four times the drift.",
    "at the lowest rates more than a tenth of them grew",
)
def independent_spikes_give_a_drift_by_the_area_of_the_window(drifts, area, window, rule):
    assert rule.a_plus > rule.a_minus
    assert area == approx(quad(window, -1, 0)[0] + quad(window, 0, 1)[0], rel=1e-6)
    for (r_pre, r_post), drift in drifts.items():
        error = drift.std() / np.sqrt(len(drift))
        assert drift.mean() == approx(r_pre * r_post * area, abs=4 * error)
        assert drift.mean() < -20 * error
    assert drifts[20, 20].mean() / drifts[10, 10].mean() == about(4)
    assert np.mean(drifts[10, 10] > 0) > 0.1


@setting(
    "Now let 200 Poisson inputs at 20 Hz drive one LIF neuron",
    "In these extra pairs the pulse comes first, so they add a positive term to the drift",
    r"+ c\,w, \qquad c > 0.$$",
    "whose area is slightly negative",
)
def a_large_weight_drifts_up_relative_to_a_small_one(converge, additive, cell):
    """The amplitudes are a thousandth of the lesson's, so that the weights hardly move."""
    area = additive.a_plus * additive.tau_plus - additive.a_minus * additive.tau_minus
    assert -0.2 < area / (additive.a_plus * additive.tau_plus) < 0
    lesson = converge(additive)
    assert (len(lesson.groups["inputs"]), lesson.neuron["inputs"].rate) == (200, 20)

    slow = sp.STDP(a_plus=additive.a_plus / 1000, a_minus=additive.a_minus / 1000, w_max=1)
    start = np.linspace(0.01, 0.45, 200)
    projection = sp.Projection(pre="inputs", post="cell", matrix=start[:, None], plasticity=slow)
    net = sp.Network(
        neuron={"inputs": sp.PoissonSource(rate=20), "cell": cell},
        synapses=sp.Circuit(groups={"inputs": 200, "cell": 1}, projections=[projection]),
    )
    rate = net.advance(seconds=100).group_rates["cell"]
    line = linregress(start, 1000 * (net.to_edges(projection=0).weight - start) / 100)
    assert line.slope > 10 * line.stderr
    assert line.intercept == approx(20 * rate * area, abs=4 * line.intercept_stderr)


@claim(
    "all start with the same weight. What does the histogram of the weights look like after 200 s?",
    "The left plot follows 40 of the weights. At first the cell fires fast, and nearly all of them "
    "fall. Then they split: by the end, more than 85% lie in the lowest or the highest fifth of "
    "the range.",
    "from about 140 to about 15 Hz",
)
def additive_weights_fall_and_then_split(additive_weights, additive_rates, w_max, shown):
    paths = next(iter(shown)).split()
    assert (len(paths), xy(paths[0])[0][-1]) == (40, 200)
    assert np.ptp(additive_weights[0]) == 0
    assert np.mean(additive_weights[5] < additive_weights[0]) > 0.95
    assert additive_weights[10].mean() < 0.7 * additive_weights[0].mean()
    shares = np.histogram(additive_weights[-1], 5, (0, w_max))[0] / 200
    assert shares[0] + shares[-1] > 0.85
    assert min(shares[0], shares[-1]) > 0.2
    assert [additive_rates[0], additive_rates[-20:].mean()] == about([140, 15])


@claim("A weight that is larger by chance causes more spikes, and so grows further.")
def an_early_lead_tends_to_last_and_another_seed_has_other_winners(
    additive_weights, converge, additive
):
    assert np.corrcoef(additive_weights[10], additive_weights[-1])[0, 1] > 0.4
    other = converge(additive)
    other.seed += 1
    assert abs(np.corrcoef(weights_after(other, 100), additive_weights[50])[0, 1]) < 0.25


@setting(
    r"potentiation is scaled by $1 - w/w_\text{max}$ and depression by $w/w_\text{max}$. "
    "In `sp.STDP`, that is `mu=1`.",
    r"$$r_\text{pre}\,r_\text{post} \left[ A_+\tau_+ \left(1 - \frac{w}{w_\text{max}}\right) - "
    r"A_-\tau_-\,\frac{w}{w_\text{max}} \right]",
    r"w^* = w_\text{max}\,\frac{A_+\tau_+}{A_+\tau_+ + A_-\tau_-}.$$",
)
def independent_spikes_pull_multiplicative_weights_to_the_formula(multiplicative, w_star, w_max):
    rule = multiplicative
    projection = sp.Projection(pre="a", post="b", one_to_one=True, weight=0.4, plasticity=rule)
    net = sp.Network(
        neuron=sp.PoissonSource(rate=20),
        synapses=sp.Circuit(groups={"a": 300, "b": 300}, projections=[projection]),
    )
    speed = 20 * 20 * (rule.a_plus * rule.tau_plus + rule.a_minus * rule.tau_minus) / w_max
    on_the_way = w_star + (0.4 - w_star) * np.exp(-5 * speed)
    assert weights_after(net, 5).mean() == approx(on_the_way, rel=0.01)
    assert weights_after(net, 40).mean() == approx(w_star, rel=0.01)


@claim(
    "The weights gather in one narrow peak. It lies a little above $w^* = 0.238$ mV",
    "it has almost no competition",
    "only its bounds stop the weights",
)
def multiplicative_weights_gather_just_above_the_formula(final, w_star, w_max, converge, additive):
    assert w_star == digits("0.238")
    assert 1.01 < final.mean() / w_star < 1.05
    assert np.ptp(final) < w_max / 5
    wider = sp.STDP(a_plus=additive.a_plus, a_minus=additive.a_minus, w_max=2 * w_max)
    assert weights_after(converge(wider), 100).max() == about(2 * w_max)


@claim(
    "Raise the rate of the inputs from 20 to 40 Hz.",
    "the mean weight falls to roughly half, and the rate of the cell changes by less than 5 Hz",
    "the weights stay near $w^*$, which does not depend on the rates, and the cell fires about "
    "four times as fast",
)
def only_the_additive_rule_regulates_the_rate(printed, w_star):
    mus, inputs, outputs, weights = printed.columns
    assert (list(mus), list(inputs)) == ([0, 0, 1, 1], [20, 40, 20, 40])
    assert weights[1] / weights[0] == roughly(0.5)
    assert abs(outputs[1] - outputs[0]) < 5
    assert weights[2:] == about(w_star)
    assert outputs[3] / outputs[2] == about(4)


@claim(
    "Now let 20 of the 200 inputs all fire the same Poisson train, at the same rate as the others.",
    r"Their weights end at $w_\text{max}$, and the mean of the others is below a fifth of that.",
    "which often makes the cell fire",
)
def the_inputs_that_fire_together_win(net, w_max, shared):
    together, apart = (net.to_edges(projection=index).weight for index in (0, 1))
    assert (len(together), len(apart)) == (20, 180)
    assert together == about(w_max)
    assert apart.mean() < w_max / 5
    twin = net.copy()
    twin.reset()
    spikes = twin.advance(seconds=100)
    assert spikes.group_rates["together"] == about(spikes.group_rates["apart"])
    assert np.isin(shared.times, spikes.select(neurons="cell").times).mean() > 0.2


@claim(
    "Choose the offset that gives 10 Hz. Test it on the cell with a drive of 25 and of 40 mV, and "
    "200 inhibitory inputs.",
    r"$r_\text{pre}\,(2\eta\tau_+\,r_\text{post} - \text{offset})$, which vanishes at "
    r"$r_\text{post} = \text{offset}/(2\eta\tau_+)$",
    "At either drive the cell starts far above the goal, and settles within 1 Hz of it. It stays a "
    "little above",
    "there are fewer close pairs than the formula counts",
)
def inhibition_learns_to_hold_the_rate_near_its_goal(printed, net, tau):
    drives, early, late = printed.columns
    assert list(drives) == [25, 40]
    assert np.all(early > 50)
    assert np.all((late > 10) & (late < 11))
    assert list(np.sign(net.to_edges(projection=0).weight)) == [-1] * 200

    spikes = net.copy().advance(seconds=21)
    pulses = spikes.select(neurons="inputs")
    fired = spikes.select(neurons="cell", start=spikes.start + 1).times
    z_pre = [np.exp((pulses.times[pulses.times <= time] - time) / tau).sum() for time in fired]
    assert np.mean(z_pre) < 0.95 * 200 * pulses.rate * tau
