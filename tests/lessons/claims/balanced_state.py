import numpy as np
from lessons.checks import (
    about,
    asked,
    claim,
    covered_by,
    digits,
    exactly,
    falls,
    log_slope,
    no_claim,
    population_counts,
    roughly,
    setting,
    variation,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [
    asked(
        "a half, a tenth or a hundredth?",
        "nearer 0 or 1?",
        "the two oscillating `runs`",
        "in bins of 0.5 ms",
    ),
    no_claim("It counts what the text names.", "Brunel's four regimes apart", "Two numbers set"),
    covered_by(
        "tests/dashboard/test_notebook.py",
        "The view runs only while its output is on the page and no cell is busy.",
        "`live.close()` ends it.",
    ),
    covered_by("tests/dashboard/pages", "The page `/` runs the inhibitory network and Brunel's"),
]


def mean_cv(spikes):
    return spikes.cvs[spikes.counts > 3].mean()


def pulses_between(net, spikes, neuron, starts, stops):
    edges = net.synapses.to_edges()
    arrivals = spikes.times[np.isin(spikes.neurons, edges.pre[edges.post == neuron])]
    return np.searchsorted(arrivals, stops) - np.searchsorted(arrivals, starts)


@claim(
    r"Take 10,000 LIF neurons with $\tau$ = 10 ms and a drive of $I = 1$. "
    "Alone, each would fire like a clock at 144 Hz.",
    r"inhibit $K = 100$ others, with the weight $w = -J_0/\sqrt{K} = -0.1$. There is no noise",
    "The rate falls to a tenth, about 14 Hz, and the clocks are gone.",
)
def inhibition_cuts_the_rate_to_a_tenth(net, spikes):
    assert (net.n, net.neuron.tau, net.neuron.drive, net.synapses.k) == (10_000, 0.01, 1, 100)
    assert net.synapses.to_edges().weight[0] == exactly(-0.1)
    assert not net.inputs
    alone = 1 / np.diff(sp.Network(neuron=net.neuron).advance(spikes=5).times)
    assert alone == digits("144")
    assert spikes.rate == digits("14")
    assert spikes.rate == about(alone[0] / 10)
    assert spikes.cvs[0] > 0.3


@claim(
    "The voltage wanders below the threshold. A neuron fires when its inhibition happens to pause."
)
def few_pulses_arrive_just_before_a_spike(net, spikes):
    assert net.traces.voltages.max() < 0
    own = spikes.times[spikes.neurons == 0]
    usual = pulses_between(net, spikes, 0, spikes.start, spikes.stop) / spikes.duration
    assert pulses_between(net, spikes, 0, own - 0.002, own).mean() / 0.002 < usual / 2


@claim("It is 0 for a clock, and 1 for spikes that come purely at random.")
def the_cv_tells_a_clock_from_chance(net):
    assert sp.Network(neuron=net.neuron).advance(spikes=20).cvs == digits("0.000000")
    times = np.sort(np.random.default_rng(0).random(10_000))
    random = sp.Spikes(times=times, neurons=np.zeros(10_000, int), n=1, start=0, stop=1)
    assert random.cvs == digits("1.0")


@claim(
    "The CV is about 0.6",
    "the middle 90% span 0.5 to 35 Hz",
    "Every neuron sends 100 synapses, but some receive more than others",
)
def identical_neurons_fire_irregularly_and_at_different_rates(cvs, spikes, net):
    assert cvs.mean() == digits("0.6")
    assert list(np.percentile(spikes.rates, [5, 95])) == [digits("0.5"), digits("35")]
    edges = net.synapses.to_edges()
    assert set(np.bincount(edges.pre)) == {100}
    assert np.bincount(edges.post).std() > 0


@claim(
    r"A neuron gets about $K\nu$ pulses a second",
    "So the two large terms must nearly cancel.",
    r"The number of pulses varies by about $\sqrt{K\nu\tau}$, and each weighs $J_0/\sqrt{K}$, so "
    "$K$ drops out.",
)
def inhibition_takes_back_the_drive_and_leaves_fluctuations(net, spikes, inhibitory):
    edges, expected = np.arange(spikes.start, spikes.stop, 0.01), 100 * spikes.rate * 0.01
    counts = np.array([pulses_between(net, spikes, j, edges[:-1], edges[1:]) for j in range(10)])
    assert counts.mean() == about(expected)
    assert counts.std(axis=1).mean() == roughly(np.sqrt(expected))
    assert 0.1 * 100 * inhibitory(8.0, n=2000).advance(seconds=0.2).rate * 0.01 == about(8)
    denser = inhibitory(2.0, k=400, n=4000)
    assert denser.voltages.std() == roughly(net.voltages.std())


@claim(
    r"$$\mu = I + K\nu\tau w = I - \sqrt{K}\,J_0\,\nu\,\tau.$$",
    r"$$\nu \approx \frac{I}{\sqrt{K}\,J_0\,\tau}.$$",
    "The formula gives 10 Hz for each unit of drive.",
    "At a drive of 8 it is good: 81 Hz against 80. At 0.1 it says 1 Hz, and the network fires at "
    "3.4 Hz.",
    "which is fair only when $I$ is large",
)
def the_balance_formula_is_better_at_strong_drive(net, drives, rates, balance):
    formula = drives / (np.sqrt(net.synapses.k) * net.synapses.j0 * net.neuron.tau)
    assert xy(balance)[1] == exactly(formula)
    found = dict(zip(drives, zip(rates, formula, strict=True), strict=True))
    assert found[8] == (digits("81"), exactly(80))
    assert found[0.1] == (digits("3.4"), exactly(1))
    assert falls(rates / formula)


@claim("use `net.calibrate(rate=...)`, which searches for the drive")
def calibration_finds_the_drive_for_a_rate(net):
    twin = net.copy()
    twin.calibrate(rate=3.4)
    assert twin.neuron.drive == about(0.1)


@claim(
    "What does the rate do when you double `j0`?",
    "The rate falls from about 14 Hz to about 8.5 Hz. The formula says that it halves",
)
def twice_the_coupling_lowers_the_rate_by_less_than_half(playground):
    twin = playground.copy()
    before = twin.advance(seconds=1).rate
    twin.synapses.j0 *= 2
    twin.advance(seconds=0.2)
    assert [before, twin.advance(seconds=1).rate] == about([14, 8.5])


@setting(
    "10,000 excitatory and 2,500 inhibitory LIF neurons. "
    "Pulses take 1.5 ms to arrive, and a neuron rests for 2 ms after a spike.",
    "$g$: how many times stronger an inhibitory pulse is than an excitatory one",
    "where 1 just brings a neuron to its threshold",
    "Each neuron has four times as many excitatory as inhibitory inputs.",
)
def the_preset_is_the_network_of_brunel(brunel, g, eta):
    neuron, synapses, [outside] = brunel.neuron, brunel.synapses, brunel.inputs
    assert [len(own) for own in brunel.groups.values()] == [10_000, 2500]
    assert (synapses.delay, neuron.refractory) == (0.0015, 0.002)
    assert synapses.k[0] == 4 * synapses.k[1]
    assert synapses.weights[1] == exactly(-g * synapses.weights[0])
    mean = neuron.drive + outside.rate * outside.weight * neuron.tau
    assert mean == exactly(eta * neuron.threshold)


@claim(
    "On the left are 50 neurons, and on the right is the rate of all 12,500, and of the groups E "
    "and I.",
    "The two kinds of input cancel at $g = 4$.",
)
def each_regime_has_a_raster_and_a_rate(figures, runs):
    for raster, rate, run in zip(figures[::2], figures[1::2], runs.values(), strict=True):
        assert raster.range("neuron") == (-0.5, 49.5)
        assert run.n == 12_500
        assert xy(rate)[1].mean() == about(run.rate)
        assert [each.name[-1] for each in rate.vdims[1:]] == ["E", "I"]
    synapses = sp.presets.brunel(g=4).synapses
    assert np.dot(synapses.k, synapses.weights) == exactly(0)


@claim("The neurons fire like clocks at 333 Hz, in groups that take turns.")
def with_weak_inhibition_groups_of_clocks_take_turns(runs):
    run = runs["synchronous regular"]
    assert run.rate == digits("333")
    assert mean_cv(run) < 0.01
    counts = population_counts(run, 0.0005)
    volleys = counts[counts > run.n / 10]
    assert volleys.sum() > 0.95 * len(run)
    assert volleys.max() < 0.6 * run.n


@claim(
    "Neurons fire at about 38 Hz, at uneven intervals: the CV is about 0.35.",
    "The population rate still ripples, but less than in the other three, relative to its mean.",
)
def the_asynchronous_state_ripples_least(runs):
    run = runs["asynchronous irregular"]
    assert run.rate == about(38)
    assert mean_cv(run) == about(0.35)
    assert min(runs.values(), key=lambda each: variation(population_counts(each, 0.0005))) is run


@claim(
    "The population swings, while each neuron joins only some of the cycles and fires at about "
    "60 Hz."
)
def the_population_swings_faster_than_its_neurons_fire(runs):
    run = runs["fast oscillation"]
    frequencies, power = run.spectrum()
    assert run.rate == about(60)
    assert variation(population_counts(run, 0.0005)) > 0.8
    assert frequencies[power.argmax()] > 2 * run.rate


@claim("The input alone is too weak. Bursts of activity alternate with near silence.")
def weak_input_gives_bursts(runs, regimes):
    assert regimes["slow oscillation"][1] < 1
    counts = population_counts(runs["slow oscillation"], 0.005)
    assert np.mean(counts < 0.05 * counts.max()) > 0.4
    assert np.sum(np.diff((counts > counts.mean()).astype(int)) == 1) >= 2


@claim(
    "Run $K$ = 25, 100, 400 and 1,600, each with the drive for which the formula gives 10 Hz.",
    "The rates are about 17.1, 13.9, 12.0 and 10.9 Hz.",
    r"The excess over 10 Hz about halves when $K$ grows fourfold, so it falls like $1/\sqrt{K}$.",
)
def the_formula_becomes_exact_for_many_synapses(printed):
    k, rates = printed.columns
    assert list(k) == [25, 100, 400, 1600]
    assert np.abs(rates - [17.1, 13.9, 12.0, 10.9]).max() < 0.1
    assert (rates[1:] - 10) / (rates[:-1] - 10) == about(0.5)
    assert log_slope(k, rates - 10) == about(-0.5)


@claim(
    "and those fire less",
    "The cloud slopes down, with a correlation of about −0.74. "
    "When two large terms nearly cancel, 10% more of one of them matters a great deal.",
)
def neurons_with_more_inputs_fire_less(printed, inputs, spikes):
    assert printed.numbers[0] == digits("-0.74")
    assert spikes.rates[inputs == 110].mean() < spikes.rates[inputs == 100].mean() / 2


@claim(
    "The rhythms are near 170 Hz and 20 Hz, to within the 7 Hz that so short a run can resolve.",
    "a neuron fires in about one cycle out of three",
)
def a_neuron_joins_a_third_of_the_cycles(printed, run):
    rhythms, rates = printed.columns
    assert 1 / run.duration == digits("7")
    assert np.abs(rhythms - [170, 20]).max() <= 7
    assert rhythms / rates == about(3)
