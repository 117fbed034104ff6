import holoviews as hv
import numpy as np
from bokeh.models import LogScale
from lessons.checks import (
    about,
    claim,
    digits,
    no_claim,
    roughly,
    setting,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [no_claim("It says what the function compares.", "Between the voltages of two copies.")]


def late(curve):
    times, distances = xy(curve)
    return distances[times > 1.3]


def unrelated(net, distances, times):
    """The usual distance between the network and itself at a much later time."""
    other = net.copy()
    other.advance(seconds=5)
    return late(distances(net, other.voltages, times)).mean()


@claim(
    r"This network has $\lambda \approx 18$ a second. "
    "How long does a nudge of $10^{-10}$ take to grow to 1?",
    r"About 1.3 s, as $\ln 10^{10} \approx 23$.",
)
def a_nudge_grows_at_the_largest_exponent(largest, shown):
    assert largest == about(18)
    assert np.log(1e10) == digits("23")
    assert np.log(1e10) / largest == about(1.3)
    times, found = xy(next(iter(shown)))
    growing = (found > 1e-9) & (found < 1e-2)
    assert np.polyfit(times[growing], np.log(found[growing]), 1)[0] == roughly(largest)
    assert isinstance(hv.render(shown).y_scale, LogScale)


@claim(
    "By then the distance has levelled off between 0.1 and 0.2, since the twins are as far apart "
    "as unrelated runs."
)
def the_distance_levels_off_at_that_of_unrelated_runs(shown, qif, distances, times):
    level = late(next(iter(shown))).mean()
    assert 0.1 < level < 0.2
    assert level == roughly(unrelated(qif, distances, times))


@claim(
    "How much longer does one take that is a thousand times smaller?",
    r"A thousand times more precision buys only $\ln 1000 / 18 \approx 0.4$ s more.",
)
def a_thousand_times_more_precision_buys_little_time(qif, distances, nudge, times, largest):
    def arrival(size):
        found = xy(distances(qif, qif.voltages + size * nudge, times))[1]
        return np.mean([times[np.argmax(found > level)] for level in np.geomspace(1e-8, 1e-3)])

    assert np.log(1000) / largest == digits("0.4")
    assert arrival(1e-13) - arrival(1e-10) == roughly(0.4)


@claim(
    "The state has 200 directions, and each has an exponent of its own.",
    "Only about a tenth are positive.",
    "The sum is negative",
    "It ends on a set whose *dimension* is far below 200.",
)
def few_directions_grow_and_volumes_shrink(spectrum):
    assert len(spectrum.exponents) == 200
    assert np.mean(spectrum.exponents > 0) == roughly(0.1)
    assert spectrum.exponents.sum() < 0
    assert 1 < spectrum.dimension < 200 / 3


@claim(
    "One is exactly zero",
    "The zero belongs to a shift of all spikes in time. "
    "In a run this short, it cannot be told from its neighbours.",
)
def a_shift_in_time_neither_grows_nor_shrinks(spectrum, qif):
    assert np.sum(np.abs(spectrum.exponents) < 3 * spectrum.errors) > 1
    plain, ahead = qif.copy(), qif.copy()
    ahead.advance(seconds=1e-6)
    shifted = qif.copy()
    shifted.voltages = ahead.voltages
    shifts = plain.advance(seconds=0.5).times[:100] - shifted.advance(seconds=0.5).times[:100]
    assert np.allclose(shifts, 1e-6, rtol=0.01, atol=0)


@setting("An inhibitory LIF network fires just as irregularly.")
def both_networks_have_the_same_cv(qif, lif):
    of_qif, of_lif = (np.nanmean(net.copy().advance(seconds=30).cvs) for net in (qif, lif))
    assert of_lif == about(of_qif)


@claim(
    "Apart from the zero, all exponents are negative. "
    "Of the nudge, only a tiny shift in time is left. "
    "But one spike more parts the twins for good."
)
def the_lif_network_forgets_a_nudge_but_not_a_spike(printed, shown, lif, nudge, distances, times):
    zero, *others = printed.numbers
    assert zero == digits("0")
    assert max(others) < -10
    of_nudge, of_spike = map(late, shown)
    assert of_nudge.max() < 1e-6
    assert of_spike.mean() == roughly(unrelated(lif, distances, times))
    nudged = lif.copy()
    nudged.voltages = lif.voltages + 1e-6 * nudge
    shifts = (nudged.advance(spikes=4000).times - lif.copy().advance(spikes=4000).times)[-1000:]
    assert np.ptp(shifts) < 1e-3 * abs(shifts.mean())


@claim(
    r"the mean of all exponents is $-1/\tau + \nu \ln(1 + 1/\text{drive})$",
    r"The leak shrinks every direction at $1/\tau$. Each reset stretches one of them.",
)
def the_mean_exponent_follows_the_formula(printed, mean, lif):
    assert np.isclose(mean, printed.numbers[1], rtol=1e-3)
    assert -1 / lif.neuron.tau < mean < 0


@claim(
    "What is it at 0?",
    "Without coupling, each neuron is a clock, and all exponents are zero. "
    "Any coupling here brings chaos.",
)
def any_coupling_makes_the_qif_network_chaotic(printed, settled, qif):
    couplings, largest, errors = printed.columns
    assert (couplings[0], largest[0]) == (0, 0)
    assert np.all(largest[1:] > 10 * errors[1:])
    free = settled(qif.neuron, 0)
    assert np.abs(sp.lyapunov(free, seconds=2, progress=False).exponents).max() < 1e-6
    assert free.advance(seconds=2).cvs.max() < 1e-6


@claim(
    "Small nudges leave only a shift in time, in proportion to their size. "
    "Between $10^{-3}$ and $10^{-2}$, the distance jumps to that of unrelated runs."
)
def the_tube_ends_between_two_sizes_of_nudge(printed, lif, distances, times):
    sizes, left = printed.columns
    assert (left / sizes)[sizes <= 1e-3] == about(left[0] / sizes[0])
    assert left[sizes >= 1e-2] == roughly(unrelated(lif, distances, times))


@setting(
    r"by a tiny amount $\delta(0)$",
    r"$$\lambda = \lim_{t \to \infty} \frac{1}{t} \ln \frac{|\delta(t)|}{|\delta(0)|}.$$",
)
def the_exponent_is_the_growth_of_a_real_nudge(qif, distances, largest, nudge):
    start, end = xy(distances(qif, qif.voltages + 1e-12 * nudge, np.array([0.1, 1.1])))[1]
    assert np.log(end / start) == roughly(largest)


@setting(
    r"$$\delta_i \leftarrow g\,\delta_i + (1 - g)\,\delta_j,",
    "If it lies between 0 and 1, the new lateness is an average of two old ones",
    r"And a QIF neuron, with $\tau V' = V^2 + I$?",
)
def a_pulse_mixes_two_latenesses(slope_of_ptc):
    def spike(pulse_at):
        pulse = sp.Pulses(times=[pulse_at], neurons=0, weights=-1 / np.sqrt(50))
        return sp.Network(neuron=sp.QIF(drive=0.06), inputs=[pulse], v0=0).advance(spikes=1).times

    before = np.sqrt(0.06) * np.tan(np.sqrt(0.06) * 0.03 / 0.01)
    g = slope_of_ptc(lambda v: v**2 + 0.06, before)
    assert np.isclose((spike(0.03 + 1e-8) - spike(0.03))[0] / 1e-8, 1 - g, rtol=1e-4)


@claim(
    "A LIF neuron always moves faster after inhibition, so its $g$ stays below 1.",
    "There $g$ exceeds 1",
)
def only_the_qif_neuron_has_slopes_above_one(of_lif, of_qif, around):
    assert 0 < of_lif.min() < of_lif.max() < 1
    assert of_qif[around > 0.1].min() > 1 > of_qif[around < 0].max()


@claim(
    r"$$D = m + \frac{\lambda_1 + \dots + \lambda_m}{|\lambda_{m+1}|}.$$",
    r"$$H = \frac{1}{\ln 2} \sum_{\lambda_i > 0} \lambda_i.$$",
)
def dimension_and_entropy_follow_their_formulas(spectrum):
    exponents = spectrum.exponents
    m = np.count_nonzero(np.cumsum(exponents) >= 0)
    dimension = m + exponents[:m].sum() / abs(exponents[m])
    entropy = exponents[exponents > 0].sum() / np.log(2)
    assert np.allclose([dimension, entropy], [spectrum.dimension, spectrum.entropy], rtol=0.005)
