import holoviews as hv
import numpy as np
from bokeh.models import LogScale
from lessons.checks import (
    about,
    asked,
    claim,
    covered_by,
    digits,
    no_claim,
    roughly,
    setting,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [
    asked(
        "Does that halve the error",
        "by about $10^{-10}$. Compare the first 4,000 spikes",
        "at time 0",
        "Leave out errors of 0",
    ),
    no_claim("It counts what the text names.", "in one of two ways"),
    no_claim("It is a fact about logarithms.", "A logarithmic axis has no zero."),
    covered_by("tests/dashboard/pages", "The page `/accuracy` runs such twins"),
]


def before_parting(twins):
    return twins.reference.times[: twins.parted_at], twins.time_errors[: twins.parted_at]


def parting_time(twins):
    return twins.reference.times[twins.parted_at]


@setting(
    r"$$s(V) = \tau \int_V^{\text{threshold}} \frac{du}{f(u) + I}.$$",
    "A pulse takes the time left from $s(V)$ to $s(V + w)$.",
    "We try both on the LIF, where we know the right answer.",
)
def the_integral_for_the_time_left_gives_the_curve(lif):
    def left(voltage):
        u = np.linspace(voltage, lif.threshold, 10_001)
        return lif.tau * np.trapezoid(1 / (-u + lif.drive), u)

    before, after = 1 - np.array([left(-0.5), left(-0.6)]) / left(lif.reset)
    assert np.isclose(sp.phase_transition(neuron=lif, weight=-0.1, phases=[before])[0], after)


@claim(
    "You may store about twice as many numbers.",
    "Twice the points make the lookup table about four times better.",
    "Twice the coefficients give the polynomials about twice as many correct *digits*, until "
    "they run into the rounding of a float, near $10^{-15}$.",
)
def polynomials_double_their_digits_where_tables_gain_a_factor(lines, polynomials):
    (points, of_lines), (counts, of_polynomials) = np.transpose(lines), np.transpose(polynomials)
    assert [*points[1:] / points[:-1], *counts[1:] / counts[:-1]] == [2] * 6
    assert of_lines[:-1] / of_lines[1:] == roughly(4)
    correct = -np.log10(of_polynomials)
    assert correct[1:] / correct[:-1] == roughly(2)
    assert correct[-1] == digits("15")


@claim(
    "A network applies its PTC a hundred times for each spike.",
    "`sp.compare_ptc` runs two copies of a network from the same start, one on the formula",
    "Here are 2,000 inhibitory LIF neurons",
    "Over 10,000 spikes",
    "It stays level. All 10,000 spikes come in the same order, and none is off by as much as "
    "$10^{-10}$ s.",
)
def the_error_of_a_lif_network_stays_level(lif_net, lif_twins):
    assert (lif_net.n, lif_net.synapses.k, lif_twins.reference_ptc) == (2000, 100, "analytic")
    assert len(lif_twins.time_errors) == 10_000
    assert lif_twins.parted_at is None
    assert 0 < lif_twins.time_errors.max() < 1e-10
    levels = np.median(lif_twins.time_errors.reshape(5, -1), axis=1)
    assert levels == about(levels.mean())


@setting(
    "The LIF's inhibitory PTC has a slope below 1", "The QIF's PTC is steeper than 1 in places."
)
def only_the_curve_of_the_qif_is_steeper_than_one(lif_net, qif_net, phases):
    of_lif, of_qif = (
        np.gradient(sp.phase_transition(neuron=net.neuron, weight=-0.1, phases=phases), phases)
        for net in (lif_net, qif_net)
    )
    assert of_lif.max() < 1 < of_qif.max()


@claim(
    "The differences scatter widely, but their cloud climbs along a line on a logarithmic axis",
    r"$$\delta(t) \approx \delta_0\,e^{\lambda t}.$$",
    r"$$t \approx \frac{1}{\lambda}\,\ln\frac{\Delta}{\delta_0}.$$",
    "Every further digit buys only the same short stretch of time.",
)
def the_errors_of_a_qif_network_grow_exponentially(qif_coarse, qif_fine, shown):
    assert isinstance(hv.render(shown).y_scale, LogScale)
    exponents = []
    for twins in (qif_coarse, qif_fine):
        times, errors = before_parting(twins)
        times, logs = (
            [np.median(part) for part in np.array_split(values, 8)]
            for values in (times[errors > 0], np.log(errors[errors > 0]))
        )
        assert np.corrcoef(times, logs)[0, 1] > 0.99
        exponents.append(np.polyfit(times, logs, 1)[0])
    assert exponents[0] == roughly(exponents[1])


@claim(
    "default PTC, which is close to the precision of a float",
    "The coarse twins part after about half a second, and the fine ones after a little more than "
    "one.",
    "The 16 digits of a float are soon used up, however good the PTC is.",
)
def even_the_finest_twins_part_soon(qif_coarse, qif_fine):
    assert np.median(qif_fine.time_errors[:100]) < 1e-15
    assert parting_time(qif_coarse) == about(0.5)
    assert 1 < parting_time(qif_fine) < 1.5


@claim(
    "The rates agree to within 1%, and the histograms lie on top of each other.",
    "the single spikes cannot be forecast while their statistics can",
)
def statistics_survive_the_parting(long, shown):
    assert abs(long.numerical.rate / long.reference.rate - 1) < 0.01
    assert np.mean(long.index_errors[-10_000:] == 0) < 0.01
    first, second = (dict(zip(*xy(bars), strict=True)) for bars in shown)
    differences = [abs(first.get(at, 0) - second.get(at, 0)) for at in first | second]
    assert max(differences) < 0.1 * max(first.values())


@claim(
    "In the last hundred spikes, the LIF twins differ by less than $10^{-10}$ s, and the QIF "
    "twins by milliseconds or more."
)
def exact_twins_are_chaotic_too(printed):
    of_lif, of_qif = printed.numbers
    assert of_lif < 1e-10
    assert of_qif > 1e-3


@claim(
    "Many of them are held down by inhibition for a long time before they first fire.",
    "So a nudge to one neuron often leaves both kinds of twin exactly alike.",
)
def a_nudge_to_one_neuron_often_fades_before_it_fires(lif_net, qif_net):
    for net in (lif_net.copy(), qif_net.copy()):
        net.v0 = v0 = net.voltages
        plain, alike = net.advance(spikes=4000), []
        assert np.mean(plain.select(stop=50 * net.neuron.tau).counts == 0) > 0.5
        for neuron in range(30):
            net.v0 = v0 + 1e-10 * (np.arange(net.n) == neuron)
            alike.append(np.array_equal(net.advance(spikes=4000).times, plain.times))
        assert np.mean(alike) > 1 / 3


@claim(
    r"$\lambda$ is about 21 per second, so a digit buys $\ln(10)/\lambda$, or roughly a tenth of "
    "a second."
)
def a_digit_buys_a_tenth_of_a_second(exponent):
    assert exponent == about(21)
    assert np.log(10) / exponent == roughly(0.1)


@claim(
    "on 8 pieces, with degrees 2, 4, 6 and 8",
    "At degrees 2 and 4 the twins part early, and their times drift apart by more than 10 ms. "
    "At degree 6 the order slips, but the times stay within microseconds. "
    "At degree 8 the order holds.",
)
def a_stable_network_forgives_only_small_errors(printed):
    rows = {row[0]: row[2:] for row in printed.rows}
    for parted_at, error in (rows[2], rows[4]):
        assert parted_at < 1000
        assert error > 0.01
    assert "parting" in printed.splitlines()[2]
    assert rows[6][-1] < 1e-5
    assert "in the same order" in printed.splitlines()[3]


@claim(
    "Once an error lets a neuron fire that a pulse should have stopped, a hundred others get a "
    "pulse that their twins do not."
)
def twins_drift_apart_only_if_different_neurons_fire(lif_net):
    assert lif_net.synapses.k == 100
    for degree, same_spikes in [(4, False), (6, True)]:
        twins = sp.compare_ptc(lif_net, ptc=sp.Chebyshev(degree=degree, pieces=8))
        assert np.array_equal(twins.reference.counts, twins.numerical.counts) == same_spikes
