"""Groups of sources, and a model for each group."""

import numpy as np
import pytest
from scipy import stats
from support import ENGINES, assert_close, assert_identical

import sparseprop_viz as sp
from sparseprop_viz.kernels.neurons.lif_traits import Alike
from sparseprop_viz.simulation.recipe import Recipe


def driven(source, cell=None, size=40, **arguments):
    projection = sp.Projection(pre="X", post="E", p=0.5, weight=0.05, delay=0.001)
    circuit = sp.Circuit(groups={"X": size, "E": 10}, projections=[projection])
    return sp.Network(neuron={"X": source, "E": cell or sp.LIF()}, synapses=circuit, **arguments)


def test_poisson_sources_fire_independent_trains_at_their_own_rates():
    rates = np.array([5, 0, 50, 200])
    spikes = sp.Network(neuron=sp.PoissonSource(rate=rates)).advance(seconds=200)
    assert np.all(np.abs(spikes.counts - 200 * rates) <= 4 * np.sqrt(200 * rates))
    intervals = np.diff(spikes.select(neurons=[2]).times)
    assert stats.kstest(50 * intervals, "expon").pvalue > 0.01
    assert abs(spikes.select(neurons=[2, 3]).correlations(bin_seconds=0.05)[0, 1]) < 0.06


def test_the_rate_of_a_source_follows_its_signal_and_then_falls_silent_for_good():
    rate = sp.Steps(times=[0.1, 0.2, 0.3], values=[100, 300, 0])
    net = sp.Network(neuron=sp.PoissonSource(rate=rate), synapses=sp.Unconnected(n=1000))
    counts = np.histogram(net.advance(spikes=10**6).times, [0, 0.1, 0.2, 0.3, 9])[0]
    np.testing.assert_allclose(counts, [0, 10_000, 30_000, 0], rtol=0.04)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("cell", [sp.LIF(), sp.QIF(), sp.EIF(), sp.EIF(drive=-0.15)], ids=repr)
def test_all_targets_get_the_spikes_that_a_source_shows(cell, engine):
    net = driven(sp.PoissonSource(rate=30), cell, v0=-0.7, engine=engine)
    spikes, edges = net.advance(seconds=0.3), net.to_edges()
    given = spikes.select(neurons="X")
    fired, synapses = np.nonzero(given.neurons[:, None] == edges.pre)
    pulses = sp.Pulses(
        times=given.times[fired] + 0.001, neurons=edges.post[synapses] - 40, weights=0.05
    )
    alone = sp.Network(neuron=cell, synapses=sp.Unconnected(n=10), inputs=pulses, v0=-0.7)
    wanted = alone.advance(seconds=0.3)
    assert len(wanted) > 10
    assert_close(spikes.select(neurons="E"), wanted.times, wanted.neurons, 1e-10)
    replay = driven(sp.SpikeSource(spikes=given), cell, v0=-0.7, engine=engine).advance(seconds=0.3)
    assert_close(replay, spikes.times, spikes.neurons, 1e-10)


def test_sources_beside_alike_neurons_keep_the_fastest_kernel():
    assert Recipe.of(driven(sp.PoissonSource(rate=5))).kind.keyed_by is Alike


def test_a_source_ignores_pulses_and_currents_and_has_no_voltage():
    inputs = [sp.Poisson(rate=500, weight=5), sp.Current(value={"E": 1}), sp.WhiteNoise(sigma=3)]
    net = driven(sp.SpikeSource(times=[0.02], neurons=3), inputs=inputs, v0={"E": -0.5})
    net.trace(neurons=[3, 40])
    assert net.advance(seconds=0.1).select(neurons="X").times.tolist() == [0.02]
    np.testing.assert_array_equal(np.isnan(net.voltages), np.arange(50) < 40)
    assert np.isnan(net.traces.voltages).all(axis=0).tolist() == [True, False]
    net.voltages = voltages = net.voltages
    np.testing.assert_allclose(net.voltages, voltages)
    net.v0 = voltages
    assert net.advance(seconds=0.01).group_rates["X"] == 0
    with pytest.raises(ValueError, match=r"v0 must be a voltage .* not nan"):
        net.v0 = np.full(50, np.nan)


def test_sources_count_in_no_statistic_of_the_whole_network():
    net = driven(sp.PoissonSource(rate=300))
    spikes = sp.Spikes.concatenate([net.advance(seconds=0.5) for _ in range(2)]).select(start=0.1)
    cells = spikes.select(neurons="E")
    assert spikes.sources == ("X",)
    assert (spikes.rate, spikes.fano_factor) == (cells.rate, cells.fano_factor)
    np.testing.assert_array_equal(spikes.spectrum(), cells.spectrum())
    assert spikes.select(neurons="X").rate == pytest.approx(spikes.group_rates["X"])
    assert spikes.group_rates["X"] == pytest.approx(300, rel=0.05)


def test_calibration_shifts_each_model_once_and_does_not_count_sources():
    cell = sp.LIF(rest=-70, threshold=-50, reset=-60, resistance=0.05, drive=100)
    other = sp.LIF(rest=-70, threshold=-50, reset=-60, resistance=0.05, drive=150, tau=0.02)
    projections = [sp.Projection(pre="X", post=["A", "B", "C"], p=0.2, weight=0.3)]
    net = sp.Network(
        neuron={"X": sp.PoissonSource(rate=80), "A": cell, "B": cell, "C": other},
        synapses=sp.Circuit(groups=dict.fromkeys("XABC", 100), projections=projections),
    )
    drives = net.calibrate(rate=20)
    assert drives == {"A": cell.drive, "B": cell.drive, "C": pytest.approx(cell.drive + 50)}
    assert net.advance(seconds=10).rate == pytest.approx(20, rel=0.04)


def test_a_model_for_each_group_is_the_same_as_values_by_group_and_changes_live():
    circuit = driven(sp.LIF()).synapses
    by_value = sp.Network(neuron=sp.LIF(tau={"X": 0.02, "E": 0.01}, drive=0.2), synapses=circuit)
    by_model = driven(sp.LIF(tau=0.02, drive=0.2), sp.LIF(drive=0.2))
    assert_identical(by_model.advance(seconds=0.1), by_value.advance(seconds=0.1))
    by_model.neuron["E"].tau, by_value.neuron.tau = 0.004, {"X": 0.02, "E": 0.004}
    assert_identical(by_model.advance(seconds=0.1), by_value.advance(seconds=0.1))
    with pytest.raises(ValueError, match="one value for each of the 10 neurons"):
        by_model.neuron["E"].tau = [0.01, 0.02]
    assert (by_model.neuron["E"].tau, by_model.time) == (0.004, 0.2)


def test_new_spikes_of_a_source_come_once_and_those_in_the_past_get_a_warning(tmp_path):
    net = sp.Network(neuron=sp.SpikeSource(times=[0.1, 0.2]))
    assert net.advance(spikes=1).times.tolist() == [0.1]
    net.neuron.times = [0.05, 0.1, 0.15]
    with pytest.warns(UserWarning, match="1 of the new spikes lie in the past"):
        net.save(tmp_path / "net.npz")
    assert sp.load(tmp_path / "net.npz").advance(spikes=9).times.tolist() == [0.15]


def test_recorded_spikes_are_copied_and_saved_with_their_source(tmp_path):
    spikes = sp.Spikes(times=[0.1, 0.2], neurons=[2, 0], n=4, start=0, stop=1)
    net = sp.Network(neuron=sp.SpikeSource(spikes=spikes))
    spikes.times[:] = 0.5
    net.save(tmp_path / "net.npz")
    again = sp.load(tmp_path / "net.npz").advance(seconds=1)
    assert (again.times.tolist(), again.neurons.tolist(), again.n) == ([0.1, 0.2], [2, 0], 4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sp.PoissonSource(rate=-1), "rate must be"),
        (lambda: sp.PoissonSource(rate=sp.Sine(amplitude=1, frequency=1)), "at all times"),
        (lambda: sp.SpikeSource(), "either times or spikes"),
        (lambda: sp.SpikeSource(times=[-1]), r"times\[0\] must be"),
        (lambda: sp.SpikeSource(times=[1, 2], neurons=[0, 1, 2]), "each of the 2 times"),
        (lambda: driven(sp.SpikeSource(times=[1], neurons=[40])), r"'X'\].neurons\[0\].*0 to 39"),
        (lambda: driven(sp.PoissonSource(rate=[1, 2])), r"'X'\].rate must have .* 40 neurons"),
        (lambda: sp.Network(neuron={"A": sp.LIF()}), "synapses have no groups"),
        (lambda: driven(sp.LIF()).param.update(neuron={"X": sp.LIF()}), "has none for 'E'"),
        (lambda: driven(sp.LIF()).param.update(neuron={"x": sp.LIF()}), "'x', which is no group"),
        (lambda: sp.Network(neuron=sp.PoissonSource(rate=1)).calibrate(rate=1), "sources alone"),
        (lambda: driven(sp.IntegrateAndFire(f=np.negative)), "must have the same f"),
    ],
)
def test_bad_sources_and_groups_are_refused_by_their_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_dict_of_models_says_how_to_reach_and_replace_one():
    models = {"E": sp.LIF(), "I": sp.PoissonSource(rate=1)}
    net = sp.Network(neuron=models, synapses=sp.Circuit(groups={"E": 1, "I": 1}))
    with pytest.raises(AttributeError, match=r"\['E'\]\.tau"):
        net.neuron.tau = 0.02
    with pytest.raises(AttributeError, match=r"\['E'\]\.tau"):
        net.neuron.tau *= 2
    with pytest.raises(TypeError, match=r"net\.neuron \|= "):
        net.neuron["E"] = sp.LIF(tau=0.02)
    net.neuron |= {"E": sp.LIF(tau=0.02)}
    assert (net.neuron["E"].tau, net.neuron["I"].rate) == (0.02, 1)


def test_sources_alone_have_no_ptc_to_compare():
    net = sp.Network(neuron=sp.PoissonSource(rate=[1, 2]))
    with pytest.raises(ValueError, match="sources alone has no PTC"):
        sp.compare_ptc(net)
