import numpy as np
from lessons.checks import (
    about,
    asked,
    claim,
    covered_by,
    digits,
    exactly,
    falls,
    population_counts,
    roughly,
    setting,
    variation,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [
    asked("Will it fire a tenth less?"),
    covered_by(
        "tests/dashboard/pages",
        "The live page draws the prediction over the rate, and says when it expects a miss.",
    ),
]


@claim(
    "If each of its 100 sources fires",
    "can the two rates be equal?",
    "It falls, so it crosses the diagonal once, near 3.4 Hz.",
)
def the_response_falls_and_crosses_the_diagonal_once(given, answers, lone):
    assert [net.inputs[0].rate for net in lone] == exactly(100 * given)
    assert falls(answers)
    assert np.interp(0, given - answers, given) == digits("3.4")


@claim(
    "`predict` finds it for a whole network.",
    "gives 1 Hz for this network",
    "The rate agrees to a fraction of a percent.",
)
def theory_gives_the_rate_where_the_balance_formula_does_not(net, prediction, spikes):
    assert net.neuron.drive / (
        np.sqrt(net.synapses.k) * net.synapses.j0 * net.neuron.tau
    ) == exactly(1)
    assert prediction.rate == digits("3.4")
    assert abs(prediction.rate / spikes.rate - 1) < 0.01


@claim(
    "The CV is lower than predicted: 0.81 against 0.88. "
    "That is mostly because the run is short, and a CV from few intervals comes out too low. "
    "A run of 100 s gives 0.86."
)
def a_longer_run_closes_most_of_the_gap_in_the_cv(net, prediction, spikes):
    short, long = np.nanmean(spikes.cvs), np.nanmean(net.copy().advance(seconds=100).cvs)
    assert [short, long, prediction.cv] == [digits("0.81"), digits("0.86"), digits("0.88")]


@claim(
    "Each neuron has 100 targets, but the number of its sources is left to chance.",
    "A neuron with 110 sources gets a tenth more inhibition.",
    "It loses much more, and fires only about half as fast as a neuron with 100 sources. "
    "Drive and inhibition nearly cancel, so a tenth of one of them is a large change of what is "
    "left.",
)
def a_tenth_more_sources_halves_the_rate(net, spikes):
    edges = net.synapses.to_edges()
    sources = np.bincount(edges.post)
    assert set(np.bincount(edges.pre)) == {100}
    assert spikes.rates[sources == 110].mean() / spikes.rates[sources == 100].mean() == about(0.5)


@claim("Rates spread from near 0 to about 10 Hz, and a few lie beyond.")
def the_rates_spread_as_theory_says(spikes, counted, expected):
    low, high = np.percentile(spikes.rates, [1, 99])
    assert low < 0.5
    assert high == about(10)
    assert spikes.rates.max() > 11
    assert np.abs(counted - expected).sum() / 2 < 0.1


@claim(
    "so `predict` uses Siegert's formula",
    r"At $g = 6$, $\eta = 4$ the population oscillates fast, and at $g = 5$, $\eta = 2$ it does "
    "not.",
    "It is close in the asynchronous state. In the oscillation it is a tenth too low",
)
def theory_is_too_low_in_the_oscillation(printed, brunel):
    assert sp.theory.predict(brunel).method == "Siegert"
    ratios = {(g, eta): theory / rate for g, eta, theory, rate in printed.rows}
    assert abs(1 - ratios[5, 2]) < 0.03
    assert 1 - ratios[6, 4] == roughly(0.1)
    steady = sp.presets.brunel(g=5, eta=2).advance(seconds=0.2).select(start=0.1)
    swinging = brunel.copy().advance(seconds=0.1)
    # The live page takes a rate as oscillating from 0.8 on.
    assert (
        variation(population_counts(steady, 0.001))
        < 0.8
        < variation(population_counts(swinging, 0.001))
    )


@claim(
    "`sp.presets.brunel(g=3, eta=0.5)` has several solutions",
    "The one at 17 Hz is unstable. Just above it excitation takes over, and just below it the "
    "network falls silent.",
)
def the_middle_solution_is_unstable(bistable):
    silent, middle, fast = bistable.solutions
    assert [each.is_stable for each in bistable.solutions] == [True, False, True]
    assert [silent.rate, middle.rate] == [digits("0.0"), digits("17")]
    assert fast.rate > 100
    net = sp.presets.brunel(g=3, eta=0.5)

    def growth(rate):
        sources = zip(net.synapses.k, net.synapses.weights, strict=True)
        pulses = [sp.Poisson(rate=k * rate, weight=weight) for k, weight in sources]
        return (
            sp.theory.predict(sp.Network(neuron=net.neuron, inputs=[*pulses, *net.inputs])).rate
            - rate
        )

    assert growth(middle.rate - 1) < 0 < growth(middle.rate + 1)


@claim("Both ring after the step, and stay on the upper solution when it ends.")
def network_and_theory_ring_and_stay_up(shown, qif):
    upper = sp.theory.predict(qif, near=100, time=0).rate
    for times, rates in map(xy, shown):
        during, level = (
            rates[(times > 0.1) & (times < 0.2)],
            rates[(times > 0.3) & (times < 0.4)].mean(),
        )
        sides = np.sign(during - level)[np.abs(during - level) > 0.1 * level]
        assert np.count_nonzero(np.diff(sides)) >= 4
        assert rates[times > 0.5].mean() == about(upper)
        assert rates[times < 0.1].mean() < upper / 10


@claim("The network jumps a little sooner, since its pulses are not infinitely small.")
def the_network_jumps_sooner_only_with_large_pulses(qif, times, rates):
    def lead(in_degree):
        net, [own] = qif.copy(), qif.synapses.projections
        weight = own.weight * own.in_degree / in_degree
        net.synapses.projections = [
            sp.Projection(pre="E", post="E", in_degree=in_degree, weight=weight)
        ]
        net.reset()
        counts = population_counts(net.advance(seconds=0.15), 0.0005)
        return times[np.argmax(rates > 100)] - 0.0005 * (
            np.argmax(counts / net.n / 0.0005 > 100) + 0.5
        )

    own = lead(qif.synapses.projections[0].in_degree)
    assert 0 < own < 0.005
    assert lead(1000) <= 0 < own < lead(25)


@claim(
    "misses by more than 3%. Keep `k=100`.",
    "Theory misses by about 1% at `n=2000`, and by about 5% at `n=500`.",
    "When `n` is close to `k`, all neurons have nearly the same sources.",
)
def theory_misses_when_neurons_share_their_sources(printed, small):
    misses = {n: 100 * abs(1 - ratio) for n, ratio in printed.rows}
    assert [misses[2000], misses[500]] == [digits("1"), digits("5")]
    assert min(misses[n] for n in (200, 120, 101)) > 10
    edges = small.synapses.to_edges()
    assert small.synapses.k == 100
    assert len(np.intersect1d(edges.pre[edges.post == 0], edges.pre[edges.post == 1])) > 95


@setting(
    r"$$\mu = \tau \sum K J \nu, \qquad \sigma^2 = \tau \sum K J^2 \nu.$$",
    r"$$\frac{1}{\nu} = t_\text{ref} + \tau\sqrt{\pi} \int_{(V_r - \mu)/\sigma}^{(\theta - \mu)"
    r"/\sigma} e^{u^2}\,(1 + \operatorname{erf} u)\,du.$$",
    "The outside input alone would hold the voltage at twice the threshold.",
)
def the_formulas_are_those_of_brunels_network(mean_and_noise, siegert):
    net = sp.presets.brunel()
    assert mean_and_noise(0)[0] == exactly(2 * net.neuron.threshold)
    noise = [sp.Current(value=18), sp.WhiteNoise(sigma=5)]
    lone = sp.Network(neuron=net.neuron, synapses=sp.Unconnected(n=100), inputs=noise)
    assert lone.advance(seconds=2).rate == about(siegert(18, 5))


@claim(
    "Both give 38 Hz. Inhibition has pulled the mean down to 21 mV, hardly above the threshold of "
    "20 mV, while the noise is about 8 mV.",
    "a single one moves the voltage a tenth of the way from threshold to reset",
)
def siegerts_formula_by_hand_gives_the_prediction(printed, net, prediction):
    by_hand, predicted, mean, noise = printed.numbers
    assert by_hand == predicted == digits("38")
    assert (mean, noise) == (digits("21"), about(8))
    assert net.synapses.j0 / np.sqrt(net.synapses.k) == exactly(0.1)
    assert prediction.method == "exact shot noise"
