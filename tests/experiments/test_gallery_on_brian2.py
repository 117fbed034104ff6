"""The gallery's networks with conductances or equations do what their twins on Brian2 do."""

import numpy as np
import param
import pytest

import sparseprop_viz as sp
from benchmarks.gallery_on_brian2 import CASES, here
from sparseprop_viz.dashboard.hosting.limits import CLASSROOM_LIMITS, Limits
from sparseprop_viz.dashboard.pages.live.scene import LiveScene, View
from sparseprop_viz.dashboard.streaming.frame import Frame

# From `python -m benchmarks.gallery_on_brian2`: Brian2's mean over the seeds, and the standard
# deviation between seeds, on whichever simulator it is larger.
ON_BRIAN2 = {
    "coba": {"rate (Hz)": (19.5, 0.56), "CV of the intervals": (1.48, 0.026)},
    "song": {
        "rate in the last 50 s (Hz)": (19.1, 1.1),
        "share of weights in the lowest tenth": (0.245, 0.016),
        "share of weights in the highest tenth": (0.193, 0.0098),
    },
    "vogels": {
        "rate of E in the first 0.5 s (Hz)": (120, 2.7),
        "rate of E from 3 to 5 s (Hz)": (11.4, 0.96),
        "CV of its intervals then": (0.813, 0.038),
        "mean weight at 5 s (nS)": (1.49, 0.046),
    },
    "izhikevich": {
        "rate of E (Hz)": (7.96, 0.19),
        "rate of I (Hz)": (8.42, 0.26),
        "CV of the intervals": (0.462, 0.0058),
        "frequency of the rhythm (Hz)": (8.5, 0.71),
    },
    "wang": {
        "rate of I before the stimulus (Hz)": (6.17, 0.46),
        "rate of A in its last 0.3 s (Hz)": (34.1, 1.9),
        "rate of B then (Hz)": (1.21, 0.32),
        "rate of I then (Hz)": (14, 0.48),
        "rate of A 0.2 to 0.5 s after it (Hz)": (18.9, 3.3),
    },
}


@pytest.mark.parametrize("name", CASES)
def test_each_figure_lies_within_four_standard_deviations_of_brian2s_mean(name):
    expected = {
        effect: pytest.approx(mean, abs=4 * deviation)
        for effect, (mean, deviation) in ON_BRIAN2[name].items()
    }
    assert here(name, seed=0) == expected


def test_faster_inputs_leave_fewer_strong_synapses_and_soft_bounds_end_the_competition():
    def learnt(**settings):
        net = sp.gallery.CompetingSynapses(**settings).network()
        net.advance(seconds=20)
        return net.to_edges().weight

    usual, faster, soft = learnt(), learnt(input_rate=30), learnt(soft_bounds=1)
    assert np.mean(faster > 0.005) < 0.6 * np.mean(usual > 0.005)
    assert soft.std() < 0.2 * usual.std()


def test_inhibition_learns_the_target_rate_and_restores_it_after_a_rise_of_the_drive():
    net = sp.gallery.InhibitoryPlasticity(target_rate=15, learning_rate=0.05).network()
    assert net.advance(seconds=1.5).select(neurons="E", start=0.5).rate == pytest.approx(
        15, rel=0.2
    )
    net.neuron.drive = {"E": 300, "I": 200}
    assert net.advance(seconds=0.1).group_rates["E"] > 30
    assert net.advance(seconds=1.4).select(neurons="E", start=2.2).rate == pytest.approx(
        15, rel=0.2
    )


def test_excitation_synchronises_izhikevichs_network():
    def most_in_5_ms(excitation):
        spikes = sp.gallery.IzhikevichNetwork(excitation=excitation).network().advance(seconds=0.4)
        return spikes.select(start=0.1).binned(bin_seconds=0.005).sum(axis=0).max()

    assert most_in_5_ms(0.3) < 150
    assert most_in_5_ms(0.6) > 1000


def test_wangs_network_chooses_b_for_negative_coherence_and_needs_recurrence_to_remember():
    def rates_after_the_stimulus(recurrence):
        net = sp.gallery.WangDecision(coherence=-1, recurrence=recurrence, size=0.25).network()
        return net.advance(seconds=2).select(start=1.8).group_rates

    strong, weak = rates_after_the_stimulus(1.8), rates_after_the_stimulus(1.5)
    assert strong["B"] > 10
    assert max(strong["A"], weak["A"], weak["B"]) < 5


@pytest.mark.parametrize(
    "name",
    ["Coba", "CompetingSynapses", "InhibitoryPlasticity", "IzhikevichNetwork", "WangDecision"],
)
def test_each_slider_but_the_size_changes_the_running_network_within_a_classrooms_limits(name):
    experiment, scene, limits = getattr(sp.gallery, name), LiveScene(), Limits(**CLASSROOM_LIMITS)
    sliders = [each for each in experiment.param.objects().values() if type(each) is param.Number]
    ends = [{slider.name: end} for slider in sliders for end in slider.bounds]
    with limits.on_memory():
        for step, settings in enumerate(ends, start=1):
            limits.check(net := experiment(**settings).network())
            scene.use(net, View(), None, Frame())
            now = 0.005 if "size" in settings else 0.005 * step
            assert scene.net.advance(seconds=0.005).stop == pytest.approx(now)
