"""Mean voltages, injected currents, and what `trace` says when samples are lost."""

import warnings

import numpy as np
import pytest

import sparseprop_viz as sp
from sparseprop_viz.machine.memory import limiting_memory

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def circuit(neuron=None, inputs=()):
    link = sp.Projection(pre="E", post="I", p=0.05, weight=0.02)
    synapses = sp.Circuit(groups={"E": 300, "I": 20}, projections=[link])
    return sp.Network(neuron=neuron or sp.LIF(drive=0.5), synapses=synapses, inputs=inputs)


@pytest.mark.parametrize("neuron", [sp.LIF(drive=0.5), sp.Izhikevich(drive=10)], ids=repr)
def test_a_mean_voltage_is_the_mean_of_the_single_traces_also_after_a_save(neuron, tmp_path):
    net, single = circuit(neuron), circuit(neuron)
    net.trace(means={"E": "E", "some": [310, 2]}, interval=0.001)
    single.trace(neurons=range(320), interval=0.001)
    for each in (net, single):
        each.advance(seconds=0.02)
    net.save(tmp_path / "net.npz")
    net = sp.load(tmp_path / "net.npz").copy()
    assert net.advance(seconds=0.02).times.tolist() == single.advance(seconds=0.02).times.tolist()
    voltages, traces = single.traces.voltages, net.traces
    assert (traces.voltages.shape, traces.injected) == ((40, 0), None)
    np.testing.assert_allclose(traces.means["E"], voltages[:, :300].mean(axis=1), 1e-12)
    np.testing.assert_allclose(traces.means["some"], voltages[:, [310, 2]].mean(axis=1), 1e-12)


@pytest.mark.parametrize("to", [None, "I"])
@pytest.mark.parametrize("other", ["LIF", "Izhikevich"])
def test_the_injected_current_is_in_the_unit_of_the_drive(to, other, tmp_path):
    cell = sp.LIF(rest=-70, threshold=-50, reset=-60, resistance=0.1, drive=100)
    neuron = cell if other == "LIF" else {"E": sp.Izhikevich(drive=100), "I": cell}
    step = sp.Current(value=sp.Steps(times=[0.002], values=[30]), to=to)
    net = circuit(neuron, [step, sp.Current(value=5)])
    net.trace(neurons=[300, 0], interval=0.001, injected=True)
    net.advance(seconds=0.003)
    cell.drive = 110
    net.advance(seconds=0.001)
    net.save(tmp_path / "net.npz")
    net = sp.load(tmp_path / "net.npz")
    net.inputs = []
    net.advance(seconds=0.001)
    wanted = np.array([[105, 105, 135, 145, 110]] * 2)
    wanted[1, 2:4] -= 30 * (to == "I")
    wanted[1, 3:] -= 10 * (other != "LIF")
    np.testing.assert_allclose(net.traces.injected.T, wanted, 1e-12)


def test_the_injected_noise_is_what_moves_the_voltage():
    cell = sp.LIF(tau=0.01, rest=-70, threshold=0, reset=-70, resistance=0.1, drive=[20, 40])
    net = sp.Network(neuron=cell, inputs=sp.WhiteNoise(sigma=10, interval=0.001), v0=-70)
    net.trace(neurons=[0, 1], interval=0.001, injected=True)
    net.advance(seconds=0.05)
    v, target = net.traces.voltages, -70 + 0.1 * net.traces.injected[:-1]
    assert target.std() > 1
    np.testing.assert_allclose(v[1:], target + (v[:-1] - target) * np.exp(-0.1), 0, 1e-10)


def test_a_run_warns_once_when_it_drops_its_first_samples():
    net = sp.Network(neuron=sp.LIF())
    net.trace(neurons=0, interval=0.001, keep=10)
    net.advance(seconds=0.01)
    with pytest.warns(UserWarning, match=r"latest 10, which span 0\.01 s.*keep.*interval"):
        net.advance(seconds=0.001)
    net.advance(seconds=0.01)
    assert net.traces.times[0] == pytest.approx(0.011)


def test_tracing_starts_again_with_a_new_seed():
    net, fresh = circuit(), circuit()
    fresh.seed = 1
    for each in (net, fresh):
        each.trace(neurons=[3], means="I", interval=0.001)
    net.advance(seconds=0.02)
    net.seed = 1
    for each in (net, fresh):
        each.advance(seconds=0.01)
    assert net.traces.voltages.shape == (10, 1)
    np.testing.assert_array_equal(net.traces.voltages, fresh.traces.voltages)
    np.testing.assert_array_equal(net.traces.means["I"], fresh.traces.means["I"])


@pytest.mark.parametrize(
    "end", [sp.Network.reset, lambda net: setattr(net, "synapses", sp.Unconnected(n=2))]
)
def test_traces_that_a_restart_has_ended_say_so(end):
    net = circuit()
    net.trace(neurons=[300])
    end(net)
    net.advance(seconds=0.001)
    with pytest.warns(UserWarning, match="Call net.trace again"):
        assert net.traces.voltages.size == 0
    net.trace(neurons=[])
    with warnings.catch_warnings(record=True) as caught:
        assert (net.traces.voltages.size, caught) == (0, [])


def test_traces_that_do_not_fit_name_the_ways_out():
    net = circuit()
    with limiting_memory(1e7, "here"):
        with pytest.raises(ValueError, match=r"300 neurons.*keep.*interval.*means"):
            net.trace(neurons="E")
        net.trace(means="E")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs neurons, means or both"),
        ({"means": "X"}, "'X', which is no group"),
        ({"means": [0, 1]}, "names of groups, or a dict"),
        ({"means": {"none": []}}, "at least one neuron"),
        ({"means": "E"}, "sources 'E', which have no voltage"),
        ({"means": "I", "injected": True}, "needs neurons"),
        ({"neurons": 0, "injected": "yes"}, "True or False"),
    ],
)
def test_a_bad_request_for_traces_is_refused(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        circuit({"E": sp.PoissonSource(rate=1), "I": sp.LIF()}).trace(**given)
