import numpy as np
import xarray
from lessons.checks import (
    about,
    claim,
    covered_by,
    digits,
    exactly,
    falls,
    no_claim,
    rises,
    setting,
)

import sparseprop_viz as sp

UNCHECKED = [
    no_claim("It counts what the text names.", "over two parameters", "visited four points"),
    covered_by(
        "tests/sweeps",
        "It uses all cores of your machine.",
        "pass `client=` and the same sweep runs on a Dask cluster",
    ),
]


def input_moments(net, rate):
    """The mean and the variance of a neuron's input, if all neurons fire at this rate."""
    [outside] = net.inputs
    rates = np.array([*np.multiply(net.synapses.k, rate), outside.rate])
    weights = np.array([*net.synapses.weights, outside.weight])
    return net.neuron.tau * rates @ weights, net.neuron.tau * rates @ weights**2


def settled(net):
    net.advance(seconds=0.1)
    return net.advance(seconds=0.3)


@setting(
    "we shrink the network fivefold: 2,500 neurons, each with 200 excitatory and 50 inhibitory "
    "inputs. To keep the mean input as it was, each pulse is five times as strong."
)
def the_small_network_has_the_mean_input_of_the_full_one(net):
    full = sp.presets.brunel(g=5, eta=2)
    assert (net.n, 5 * net.n, list(net.synapses.k)) == (2500, full.n, [200, 50])
    assert net.synapses.weights == exactly(5 * np.array(full.synapses.weights))
    assert input_moments(net, 38)[0] == exactly(input_moments(full, 38)[0])


@claim(
    r"At $g = 5$ and $\eta = 2$, the full network fires at 38 Hz.",
    "Somewhat faster: about 46 Hz. Larger fluctuations reach the threshold more often.",
)
def the_small_network_fires_faster(printed, brunel, net):
    full = brunel(g=5, eta=2, shrink=1)
    assert settled(full).rate == digits("38")
    assert printed.numbers[-1] == digits("46")
    assert input_moments(net, 38)[1] > input_moments(full, 38)[1]


@claim(
    "A map needs dozens of points",
    r"with $g$ from 3 to 8 across and $\eta$ from 0.5 to 4 upward",
    r"Grey cells are silent: at $\eta = 0.5$, the outside input alone stays far below the "
    "threshold. Exercise 3 explains the one cell there that fires.",
)
def the_weakest_input_leaves_all_cells_but_one_silent(plane, shown, brunel):
    assert [each.name for each in shown.kdims] == ["g", "eta"]
    assert (plane.g[0], plane.g[-1], plane.eta[0], plane.eta[-1]) == (3, 8, 0.5, 4)
    assert plane.rate.size >= 24
    assert np.count_nonzero(plane.rate.sel(eta=0.5)) == 1
    assert np.isnan(shown.dimension_values(2)).sum() == (plane.rate == 0).sum() == len(plane.g) - 1
    mean, variance = input_moments(brunel(eta=0.5), 0)
    assert mean + 4 * np.sqrt(variance) < 20


@claim(
    "Left of $g = 4$, excitation wins and the neurons fire at up to 333 Hz. "
    "Right of it, inhibition holds the rate down, and the rate follows the input."
)
def the_rate_saturates_on_the_left_and_follows_the_input_on_the_right(plane):
    left, right = plane.rate.sel(g=plane.g < 4), plane.rate.sel(g=plane.g > 4)
    assert left.max().item() == digits("333")
    assert right.max() < left.where(left > 0).min()
    assert all(map(rises, right.values))


@claim(
    "Left of $g = 4$, the CV is low.",
    "Right of it and with enough input, the CV is near 1: from 0.7 to 1.2. "
    r"The swing falls as the input grows, to below 0.35 at $\eta = 4$.",
    r"Along $\eta = 0.9$, just above the silence, the swing is largest.",
)
def cv_and_swing_tell_the_regimes_apart(plane):
    assert plane.cv.sel(g=plane.g < 4).max() < 0.4
    right = plane.sel(g=plane.g > 4, eta=plane.eta > 1)
    assert [right.cv.min().item(), right.cv.max().item()] == [digits("0.7"), digits("1.2")]
    assert all(map(falls, right.swing.values))
    assert right.swing.sel(eta=4).max() < 0.35
    assert set(plane.swing.sel(g=plane.g >= 4).idxmax("eta").values) == {0.9}


@claim(
    "On this map it does not stand out. What hides it is not the number of neurons, but the size "
    "of the pulses",
    "Keep the 2,500 neurons, but give each its 1,250 inputs of the original size. "
    r"What happens to the spectrum at $g = 6$, $\eta = 4$?",
    "With small pulses, the fast oscillation is back. "
    "Inhibition arrives 1.5 ms late and overshoots, so a cycle takes about four delays.",
)
def small_pulses_bring_back_the_fast_oscillation(printed, coarse, fine, plane):
    assert (coarse.n, fine.n, sum(fine.synapses.k), fine.synapses.delay) == (
        2500,
        2500,
        1250,
        0.0015,
    )
    assert fine.synapses.weights == exactly([0.1, -0.6])
    (coarse_swing, _), (fine_swing, peak) = printed.rows
    assert plane.swing.sel(g=6, eta=4) < plane.swing.median()
    assert fine_swing > 3 * coarse_swing
    assert 1 / peak == about(4 * 0.0015)


@claim("The full network also has a fast oscillation at the top right.")
def the_full_network_oscillates_fast_at_the_top_right(brunel, swing):
    spikes = brunel(g=6, eta=4, shrink=1).advance(seconds=0.15).select(start=0.05)
    frequencies, power = spikes.spectrum(window=0.05)
    assert swing(spikes) > 0.8
    assert frequencies[power.argmax()] > 100


@setting(
    r"the mean input is $20\,\eta - 2\,\nu\,(g/4 - 1)$ at the rate $\nu$. "
    "Setting it to the threshold of 20 gives",
    r"$$\nu \approx 10\,\mathrm{Hz} \cdot \frac{\eta - 1}{g/4 - 1}.$$",
)
def the_formula_puts_the_mean_input_at_the_threshold(brunel, formula):
    for g, eta in [(5, 2), (8, 1.5), (6, 4)]:
        net = brunel(g=g, eta=eta)
        assert input_moments(net, 7)[0] == exactly(20 * eta - 2 * 7 * (g / 4 - 1))
        assert input_moments(net, formula.sel(g=g, eta=eta).item())[0] == exactly(
            net.neuron.threshold
        )


@claim(
    "With weak input and strong inhibition, the network fires more than twice as fast as the "
    "formula says",
    "Near $g = 4$ with strong input it fires slower",
)
def the_formula_misses_in_opposite_corners(shown):
    assert 2 < shown.loc[8, 1.5] < 3
    assert shown.loc[4.5, 4] < 0.8


@claim('`plane` is an xarray `Dataset`, which `plane.to_netcdf("plane.nc")` saves.')
def the_plane_can_be_saved(plane):
    plane.to_netcdf("plane.nc")
    assert xarray.load_dataset("plane.nc").rate.equals(plane.rate)


@claim(
    r"Repeat the point $g = 5$, $\eta = 2$ with `seeds=6`.",
    "The rate is about 49 Hz, give or take 3.",
)
def the_rate_varies_from_seed_to_seed(repeats, printed):
    assert (repeats.g.item(), repeats.eta.item(), repeats.rate.size) == (5, 2, 6)
    assert list(printed.numbers) == [digits("49"), digits("3")]


@claim(
    "Try 2, 5 and 10.",
    "Both grow: the CV from about 0.6 to 1.5. At a given rate, the mean input is the same in all "
    "three, but its fluctuations grow with the square root of `shrink`.",
)
def shrinking_raises_rate_and_cv(shown, brunel):
    assert list(shown.index) == [2, 5, 10]
    assert rises(shown.rate)
    assert rises(shown.cv)
    assert list(shown.cv[[2, 10]]) == [digits("0.6"), digits("1.5")]
    means, variances = np.transpose([input_moments(brunel(shrink=n), 40) for n in (2, 5, 10)])
    assert means == exactly(means[0])
    assert variances / [2, 5, 10] == exactly(variances[0] / 2)


@claim(
    r"One cell at $\eta = 0.5$ is not silent, although the input is too weak to make any neuron "
    "fire.",
    "Some neurons start just below the threshold.",
    "Started at 10 or 15 mV, it stays silent, and at 19 mV it ignites again. "
    "The network has two stable states there",
)
def the_start_decides_between_silence_and_firing(printed, brunel, plane):
    [drawn], *others = printed.rows
    rates = dict(others)
    assert 19.9 < brunel(g=3, eta=0.5).voltages.max() < 20
    assert rates[10] == rates[15] == 0
    assert [drawn, rates[19]] == about([plane.rate.sel(g=3, eta=0.5).item()] * 2)
    assert drawn > 100
