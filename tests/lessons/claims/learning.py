import numpy as np
from lessons.checks import (
    asked,
    claim,
    covered_by,
    digits,
    exactly,
    falls,
    rises,
    setting,
    xy,
)
from scipy.spatial import KDTree

import sparseprop_viz as sp

UNCHECKED = [
    asked("Start at weight 0"),
    covered_by("tests/dashboard/pages", "The page `/learning` shows this network while it trains."),
]


@claim(
    "one pulse after 5 ms",
    "More excitation brings the spike forward, smoothly, until the pulse triggers it on the "
    "spot. From there on the curve is flat.",
)
def the_spike_comes_sooner_until_the_pulse_triggers_it(curve):
    times = xy(curve)[1]
    edge = np.argmax(times <= 0.005 + 1e-12)
    assert falls(times[: edge + 1])
    assert falls(np.diff(times[:edge]))
    assert times[edge:] == exactly(0.005)
    assert edge < len(times) - 1


@claim(
    "Is the slope at weight 0.2 positive or negative?",
    "Both slopes are negative. A stronger pulse brings the spike forward. So does a later one",
    "Two more runs gave the same slope",
)
def the_tape_gives_the_slopes_of_two_more_runs(printed, pulsed, first_spike):
    by_weight, from_runs, by_time = printed.numbers
    assert max(by_weight, by_time) < 0
    assert np.isclose(by_weight, from_runs, rtol=1e-6, atol=0)
    later, sooner = (first_spike(pulsed(0.2, 0.005 + shift)) for shift in (1e-6, -1e-6))
    assert np.isclose(by_time, (later - sooner) / 2e-6)


@setting(
    "A network with 20,000 weights would need 40,000 runs. "
    "One pass over the tape gives all 20,000 slopes."
)
def one_pass_gives_the_slope_of_every_weight(untrained):
    net = untrained()
    net.synapses = edges = sp.FixedOutDegree(n=200, k=100, j0=0.3).to_edges()
    spikes, tape = net.record(spikes=100)
    slopes, weights, sums = tape.backward(np.ones(len(spikes))).weight, edges.weight, []
    assert len(slopes) == 20_000
    steepest = np.arange(20_000) == np.abs(slopes).argmax()
    for change in (1e-6, -1e-6):
        net.synapses.weight = weights + change * steepest
        net.reset()
        sums.append(net.advance(spikes=100).times.sum())
    assert np.isclose(slopes[steepest][0], (sums[0] - sums[1]) / 2e-6, rtol=1e-4, atol=0)


def first_times(spikes):
    firsts = np.full(spikes.n, np.inf)
    np.minimum.at(firsts, spikes.neurons, spikes.times)
    return firsts


@claim("# Spread evenly over the cycle.", "# The taught neurons start at their reset.")
def the_untaught_neurons_start_at_evenly_spaced_phases(untrained, taught):
    alone = untrained()
    alone.synapses.j0 = 0
    times = first_times(alone.advance(seconds=0.04))
    assert times[taught] == exactly(np.pi * alone.neuron.tau)
    gaps = np.diff(np.delete(times, taught))
    assert gaps == exactly(gaps.mean())


@claim(
    "Only 40 of 200 neurons have a target.",
    "They do. The others send pulses to the taught neurons, so the loss depends on their spikes "
    "as well.",
)
def training_meets_the_targets_and_moves_the_other_spikes(
    net, before, after, taught, targets, untrained
):
    assert (len(taught), net.n) == (40, 200)
    assert np.abs(first_times(after)[taught] - targets).max() < 1e-5
    assert np.mean(np.abs(first_times(after) - first_times(before))[40:] > 1e-4) > 0.5
    edges = untrained().synapses.to_edges()
    assert np.abs(net.synapses.weight - edges.weight)[edges.post >= 40].max() > 0.01


@claim(
    "one of two curled halves of a disc, or to one of the two dots",
    "Guessing is right for a third of the points.",
    "The mistakes lie along the borders",
)
def the_classifier_errs_only_along_the_borders(points, labels, answers, training):
    assert [np.mean(labels == name) for name in set(labels)] == [digits("0.33")] * 3
    known, names = training[0][:, :2], training[1]
    to_border = np.empty(len(points))
    for name in set(labels):
        to_border[labels == name] = KDTree(known[names != name]).query(points[labels == name, :2])[
            0
        ]
    assert 0 < np.mean(answers != labels) < 0.05
    assert to_border[answers != labels].max() < np.median(to_border)
    assert np.median(to_border[answers != labels]) < 0.02


@claim(
    "The output that fires first is the answer.", "where two outputs fire at almost the same time"
)
def the_first_output_answers_and_mistakes_are_close_races(classifier, points, labels, answers):
    outputs = np.array([first_times(spikes)[-3:] for spikes in classifier.spikes(points)])
    assert np.array_equal(classifier.classes_[outputs.argmin(axis=1)], answers)
    leads = np.diff(np.sort(outputs))[:, 0]
    assert np.median(leads[answers != labels]) < np.median(leads) / 4


@claim(
    "With a drive of −0.1 our neuron never fires alone, and a pulse of 0.5 is too weak to help. "
    "A pulse of 0.7 would do.",
    "It is zero, so a silent neuron never learns.",
)
def a_silent_neuron_has_no_gradient(printed, pulsed):
    assert len(pulsed(0.0, drive=-0.1).advance(seconds=10)) == 0
    assert list(printed.numbers) == [0, 0, 1, 0.7]


@claim(
    "both of our networks had QIF neurons with a positive drive. "
    "No pulse can silence those: it only delays them."
)
def no_pulse_silences_a_driven_qif_neuron(net, classifier, points):
    assert isinstance(net.neuron, sp.QIF)
    pulse = sp.Pulses(times=[0.005], neurons=0, weights=-1e6)
    assert len(sp.Network(neuron=net.neuron, inputs=[pulse]).advance(seconds=0.04)) > 0
    assert all(spikes.counts.min() == 1 for spikes in classifier.spikes(points[:100]))


@claim(
    r"fires at $\tau\ln\big((I + 1 - w\,e^{t/\tau})/I\big)$, for a pulse of weight $w$ at time "
    r"$t$, with $I = 0.1$ and $\tau$ = 10 ms",
    "They agree to rounding.",
)
def the_tape_agrees_with_the_derivative_of_the_formula(printed, pulsed, first_spike):
    assert first_spike(pulsed(0.2)) == exactly(0.01 * np.log((1.1 - 0.2 * np.exp(0.5)) / 0.1))
    assert printed.numbers[0] == exactly(printed.numbers[1])


@claim(
    "makes the neuron fire at 15 ms",
    "the derivative by the spike time is 2·(spike − target)",
    "a step size between 100 and 500",
    "The weight settles near 0.395. With a step size of 1 it hardly moves, and with 1,000 it "
    "overshoots again and again, and does not settle.",
)
def descent_settles_only_with_a_fitting_step_size(weight, pulsed, first_spike):
    def path(step):
        weights = [0.0]
        for _ in range(60):
            spikes, tape = pulsed(weights[-1]).record(spikes=1)
            weights.append(
                weights[-1] - step * tape.backward(2 * (spikes.times - 0.015)).input_weights[0]
            )
        return np.array(weights)

    assert weight == digits("0.395")
    assert first_spike(pulsed(weight)) == exactly(0.015)
    assert [path(100)[-1], path(500)[-1]] == [digits("0.395")] * 2
    assert path(1)[-1] < 0.05 * weight
    misses = path(1000)[-10:] - weight
    assert misses.min() < -0.03 < 0.03 < misses.max()


@claim(
    "Try 1, 4 and 16, with 5 epochs each.",
    "One hidden spike carries one number, which cannot tell curled shapes apart. "
    "Each further neuron can add a bend to the borders.",
    "with another `random_state`, 4 may do as well as 16",
)
def more_hidden_neurons_help_but_the_first_weights_matter(printed, small, training, points, labels):
    def score(hidden, seed):
        other = sp.SpikingClassifier(
            **small.get_params() | {"hidden": hidden, "random_state": seed}
        )
        return other.fit(*training).score(points, labels)

    hidden, scores = printed.columns
    assert (list(hidden), small.epochs) == ([1, 4, 16], 5)
    assert scores[0] < 0.5
    assert rises(scores)
    assert any(score(4, seed) >= score(16, seed) for seed in range(1, 9))
