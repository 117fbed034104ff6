"""`sp.trials` and its result, and measures that return arrays."""

import json

import numpy as np
import pytest

import sparseprop_viz as sp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def driven():
    link = sp.Projection(pre="in", post="out", p=0.5, weight=0.2)
    return sp.Network(
        neuron={"in": sp.PoissonSource(rate=100), "out": sp.LIF(drive=0)},
        synapses=sp.Circuit(groups={"in": 20, "out": 4}, projections=[link]),
    )


def run(net, **given):
    return sp.trials(net, **{"count": 3, "seconds": 0.1, "progress": False} | given)


def times(trials):
    return [tuple(each.times) for each in trials]


def test_trials_start_from_the_present_state_and_leave_the_network_as_it_is():
    net = driven()
    net.trace(neurons=[22, 20], means="out", interval=0.01)
    net.advance(seconds=0.05)
    twin, trials = net.copy(), run(net)
    assert (len(set(times(trials))), trials.start, trials.stop) == (3, 0.05, 0.15)
    for traces in trials.traces:
        np.testing.assert_allclose(traces.times, 0.05 + 0.01 * np.arange(10))
        np.testing.assert_allclose(traces.voltages[0], net.voltages[[22, 20]], 0, 1e-12)
    assert times([net.advance(seconds=0.1)]) == times([twin.advance(seconds=0.1)])
    np.testing.assert_array_equal(net.traces.voltages, twin.traces.voltages)

    part = trials[1:].select(neurons=[20, 21], start=0.1)
    assert part.traces[0].neurons.tolist() == [0]
    np.testing.assert_array_equal(part.traces[0].voltages[:, 0], trials.traces[1].voltages[5:, 1])
    np.testing.assert_array_equal(part.traces[0].means["out"], trials.traces[1].means["out"][5:])


def test_trials_depend_on_the_seeds_and_not_on_the_workers_or_the_count(capsys):
    net = driven()
    first = times(run(net, workers=1, progress=True))
    assert "3/3" in capsys.readouterr().err
    assert times(run(net, workers=3, count=4))[:3] == first
    assert not set(first) & set(times(run(net, seed=5)))
    net.reseed(0)
    assert not set(first) & set(times(run(net)))


def test_poisson_sources_have_their_rate_as_psth_and_a_fano_factor_of_one():
    source = sp.PoissonSource(rate=sp.Steps(times=[0, 0.5], values=[10, 40]))
    trials = run(sp.Network(neuron=source, synapses=sp.Unconnected(n=400)), count=25, seconds=1)
    edges, hertz = trials.psth(bin_seconds=0.25)
    assert edges.tolist() == [0, 0.25, 0.5, 0.75, 1]
    np.testing.assert_allclose(hertz, [10, 10, 40, 40], 0.03)  # The error is at most 0.0063.
    assert trials.fano_factors.mean() == pytest.approx(24 / 25, abs=0.06)  # The error is 0.014.
    counts = trials.counts
    np.testing.assert_allclose(trials.fano_factors, counts.var(axis=0) / counts.mean(axis=0))
    np.testing.assert_allclose(trials.rates, counts.mean(axis=0))


def test_a_psth_leaves_out_the_sources_unless_they_are_selected():
    trials = run(driven())
    for own, chosen in ((trials, range(20, 24)), (trials.select(neurons="in"), range(20))):
        edges, hertz = own.psth(bin_seconds=0.03)
        pooled = np.concatenate([each.times[np.isin(each.neurons, chosen)] for each in trials])
        assert len(edges) == 4
        np.testing.assert_allclose(hertz, np.histogram(pooled, edges)[0] / (0.09 * len(chosen)))


def test_trials_warn_of_no_noise_and_of_dropped_samples():
    with pytest.warns(UserWarning, match="no noise"):
        assert len(set(times(run(sp.Network(neuron=sp.LIF()))))) == 1
    net = driven()
    net.trace(neurons="out", keep=5)
    with pytest.warns(UserWarning, match="dropped their first samples") as caught:
        run(net)
    assert len(caught) == 1


def spikes(n=1):
    return sp.Spikes(times=[0.5], neurons=[0], n=n, start=0, stop=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(sp.presets.brunel), "net must be a Network"),
        (lambda: run(driven(), count=0), "count must be"),
        (lambda: run(driven(), seconds=0), "seconds must be"),
        (lambda: run(driven(), seed=-1), "seed must be"),
        (lambda: sp.Trials(spikes=[]), "at least one trial"),
        (lambda: sp.Trials(spikes=spikes()), "a list with the Spikes of each trial"),
        (lambda: sp.Trials(spikes=[spikes(), spikes(2)]), "trial 1 is"),
        (lambda: sp.Trials(spikes=[spikes()]).psth(bin_seconds=2), "bin_seconds must be"),
    ],
)
def test_bad_input_to_trials_is_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def sweep(net, grid, measure, **given):
    return sp.sweep(net, grid, seconds=0.1, measures={"own": measure}, progress=False, **given)


def test_a_measure_may_return_an_array_which_a_checkpoint_keeps(tmp_path):
    net, file = sp.Network(neuron=sp.LIF(tau=0.01), v0=-1), tmp_path / "progress"
    given = net, {"neuron.drive": [-1, 1]}, lambda spikes: spikes.binned(bin_seconds=0.05)
    result = sweep(*given, checkpoint=file)
    assert result.own.dims == ("neuron.drive", "own_0", "own_1")
    assert result.own.values.tolist() == [[[0, 0]], [[7, 7]]]  # The period is 6.93 ms.
    file.write_text(file.read_text().replace(json.dumps([[7.0, 7.0]]), "[[8, NaN]]"))
    np.testing.assert_array_equal(sweep(*given, checkpoint=file).own, [[[0, 0]], [[8, np.nan]]])


def test_shorter_arrays_are_padded_and_other_results_fail_their_point():
    net, grid = sp.Network(neuron=sp.LIF(tau=0.1), v0=-1), {"neuron.drive": [-1, 1]}
    result = sweep(net, grid, lambda spikes: spikes.times)
    np.testing.assert_allclose(result.own, [[np.nan], [0.1 * np.log(2)]])
    with pytest.warns(UserWarning, match="measure 'own' must be a number or one array"):
        result = sweep(net, grid, lambda spikes: spikes.rates if len(spikes) else ([1, 2], [3]))
    np.testing.assert_allclose(result.own, [[np.nan], [10]])


def test_a_checkpoint_tells_reseeded_networks_apart(tmp_path):
    def make(noise):
        net = driven()
        net.reseed(noise)
        return net

    first, second = (
        sweep(make, {"noise": [k]}, lambda spikes: spikes.times[0], checkpoint=tmp_path / "file")
        for k in (1, 2)
    )
    assert first.own.item() != second.own.item()
