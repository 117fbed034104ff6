import inspect

import numpy as np
import param
import pytest
from support import assert_identical

import sparseprop_viz as sp
from benchmarks.gallery import effects, here, item_activity, item_rates, mean_fano_factor
from sparseprop_viz.dashboard.hosting.limits import CLASSROOM_LIMITS, Limits
from sparseprop_viz.dashboard.pages.live.scene import LiveScene, View
from sparseprop_viz.dashboard.streaming.frame import Frame
from sparseprop_viz.experiments.base import headline_and_help

ON_NEST = {  # The mean of 8 seeds from `python -m benchmarks.gallery`, and the room around it.
    "bump: rate after the cue (Hz)": (8.69, 1.4),
    "bump: its place": (0.297, 0.036),
    "bump: rate with weak excitation (Hz)": (0.983, 0.18),
    "decision: rate of A (Hz)": (35.2, 2.5),
    "decision: rate of B (Hz)": (0, 0.1),
    "chain: spikes in the last layer, from 90": (100, 2),
    "chain: their mean time (ms)": (86.1, 0.5),
    "chain: spikes in the last layer, from 30": (1.88, 4),
}


def test_the_bump_the_decision_and_the_chain_do_what_they_do_on_nest():
    for name, value in effects(here, seed=0).items():
        assert value == pytest.approx(ON_NEST[name][0], abs=ON_NEST[name][1]), name


def test_without_evidence_either_group_can_win_the_decision():
    trials = (sp.gallery.Decision(evidence=0, trial=j).network() for j in range(6))
    rates = [net.advance(seconds=1.3).select(start=1.1).group_rates for net in trials]
    ratios = np.array([(own["A"] + 0.1) / (own["B"] + 0.1) for own in rates])
    assert ratios.min() < 0.1
    assert ratios.max() > 10


def test_brunel_and_hakims_network_has_brian2s_rate_and_rhythm():
    spikes = sp.gallery.BrunelHakim().network().advance(seconds=0.7).select(start=0.1)
    frequencies, power = spikes.spectrum(window=0.25)
    assert spikes.rate == pytest.approx(3.54, rel=0.03)
    assert frequencies[np.argmax(power)] == pytest.approx(144, abs=8)


def test_a_step_takes_montbrio_pazo_and_roxins_network_from_one_fixed_point_to_the_other():
    spikes = sp.gallery.MontbrioPazoRoxin().network().advance(seconds=0.7)
    low, during, high = (spikes.select(start=t, stop=t + 0.07).rate for t in (0.03, 0.33, 0.63))
    assert (during, high) == pytest.approx((137.3244, 103.0597), rel=0.02)
    assert low == pytest.approx(8.1134, rel=0.15)  # 2,000 drives lack the Lorentzian's far tail.


def test_cuba_fires_at_brian2s_rate():
    nets = (sp.gallery.Cuba(seed=seed).network() for seed in range(4))
    assert 5.5 < np.mean([net.advance(seconds=1).rate for net in nets]) < 6.1


def test_the_microcircuit_has_its_published_size_and_keeps_its_rates_when_small():
    full = sp.gallery.Microcircuit().network()
    assert list(full.groups) == [
        layer + kind for layer in ("L23", "L4", "L5", "L6") for kind in "EI"
    ]
    assert (full.n, round(sum(each.total for each in full.synapses.projections), -6)) == (
        77_169,
        299e6,
    )
    Limits(**CLASSROOM_LIMITS).check(small := sp.gallery.Microcircuit(scale=0.1).network())
    rates = small.advance(seconds=1.2).select(start=0.2).group_rates
    assert list(rates.values()) == pytest.approx(
        [0.903, 2.965, 4.414, 5.876, 7.569, 8.633, 1.105, 7.829], rel=0.25
    )


def learnt_window(**settings):
    net = sp.gallery.StdpWindow(**settings).network()
    net.advance(seconds=9)
    return net.to_edges().weight


@pytest.mark.parametrize(
    ("potentiation", "depression", "width", "delay"), [(0.01, 0.01, 20, 0), (-0.005, 0.008, 50, 7)]
)
def test_the_stdp_window_is_the_sum_over_all_pairs_of_spikes(
    potentiation, depression, width, delay
):
    apart = np.arange(-39, 40)  # Of the 40 repeats, 40 − |j| pairs are j repeats apart.
    lags = (np.arange(101) - 50 - delay)[:, None] + 200 * apart  # In ms.
    changes = np.where(lags > 0, potentiation, -depression) * np.exp(-abs(lags) / width)
    weights = learnt_window(
        potentiation=potentiation, depression=depression, width=width, delay=delay
    )
    np.testing.assert_allclose(weights, 0.5 + changes @ (40 - abs(apart)), rtol=0, atol=1e-12)


def test_with_soft_bounds_each_pairing_covers_a_share_of_the_way_to_the_bound():
    lags = np.arange(101) - 50
    left = 0.5 * (1 - 0.01 * np.exp(-abs(lags) / 4)) ** 40  # Other repeats are too far to count.
    weights = learnt_window(soft_bounds=1, width=4)
    np.testing.assert_allclose(weights, np.where(lags > 0, 1 - left, left), rtol=0, atol=1e-12)


@pytest.mark.parametrize(("trial", "item"), list(enumerate("ACE")))
def test_the_working_memory_is_silent_until_it_recalls_only_the_cued_item(trial, item):
    net = sp.gallery.WorkingMemory(item=item, trial=trial).network()
    assert max(item_rates(net.advance(seconds=1.3), item, 0.8, 1.3)) < 1
    cued, other = item_rates(net.advance(seconds=0.25), item, 1.3, 1.55)
    assert cued > 8
    assert other < 2


@pytest.mark.parametrize("trial", range(2))
def test_without_facilitation_the_working_memory_recalls_nothing(trial):
    spikes = sp.gallery.WorkingMemory(facilitation=0, trial=trial).network().advance(seconds=1.55)
    assert item_rates(spikes, "A", 0.3, 0.65)[0] > 8  # The cue itself still works.
    assert max(item_rates(spikes, "A", 1.3, 1.55)) < 2


@pytest.mark.parametrize("trial", range(2))
def test_more_drive_gives_the_working_memory_population_spikes_and_then_steady_firing(trial):
    bursting, steady = (
        sp.gallery.WorkingMemory(drive=drive, recall=0, trial=trial).network().advance(seconds=2.3)
        for drive in (22.6, 24)
    )
    population_spikes, quiet = item_activity(bursting, "A")
    assert population_spikes >= 3
    assert quiet > 0.4
    assert item_activity(steady, "A")[1] < 0.2
    assert item_rates(steady, "A", 1.8, 2.3)[0] > 8
    assert all(item_rates(spikes, "A", 0.8, 2.3)[1] < 1 for spikes in (bursting, steady))


def test_clusters_raise_the_fano_factor_above_1_and_a_stimulus_lowers_it():
    unclustered, clustered, stimulated = (
        mean_fano_factor(sp.gallery.Clusters(**settings).network().advance(seconds=3.3))
        for settings in ({"clustering": 0}, {}, {"stimulus": 0.07})
    )
    assert unclustered < 1 < clustered
    assert clustered > 1.2 * max(unclustered, stimulated)


@pytest.mark.parametrize("name", ["StdpWindow", "WorkingMemory", "Clusters"])
def test_each_slider_at_its_ends_changes_the_running_network_within_a_classrooms_limits(name):
    experiment, scene, limits = getattr(sp.gallery, name), LiveScene(), Limits(**CLASSROOM_LIMITS)
    sliders = [each for each in experiment.param.objects().values() if type(each) is param.Number]
    ends = [{slider.name: end} for slider in sliders for end in slider.bounds]
    with limits.on_memory():
        for step, settings in enumerate(ends, start=1):
            limits.check(net := experiment(**settings).network())
            scene.use(net, View(), None, Frame())
            assert scene.net.advance(seconds=0.02).stop == pytest.approx(0.02 * step)


@pytest.mark.parametrize("name", sp.gallery.__all__)
def test_each_gallery_experiment_is_a_short_standalone_file_that_names_its_controls(name):
    experiment, scope = getattr(sp.gallery, name)(), {"__name__": "copied"}
    if name == "Microcircuit":
        experiment.scale = 0.05
    exec(code := experiment.as_python(), scope)
    assert len(code.splitlines()) < 80
    assert_identical(scope["net"].advance(spikes=20), experiment.network().advance(spikes=20))
    labels = [each.label.split(" (")[0] for each in experiment.param.objects().values()]
    named = inspect.getdoc(experiment).split("**")[1::2]
    assert named
    assert ">>>" in experiment.__doc__
    assert not any(word in " ".join(headline_and_help(experiment)) for word in (">>>", "True"))
    assert set(named) <= set(labels)
