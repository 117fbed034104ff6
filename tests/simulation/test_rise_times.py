"""Currents with a rise time, and weights that are peak currents."""

import mpmath as mp
import numpy as np
import pytest
from support import ENGINES, assert_close

import sparseprop_viz as sp

TAU = 0.01
SHAPES = [  # Decay and rise: apart, equal, nearly equal, and just within and beyond "near".
    *[(0.005, 0.001), (0.001, 0.005), (0.002, 0.002), (0.002, 0.002 * (1 - 1e-9)), (5, 1e-5)],
    *[(TAU, TAU), (TAU, 0.001), (0.1, TAU), (TAU + 1e-12, TAU - 1e-12), (TAU + 1e-7, TAU)],
    *[(0.0089, 0.0088), (0.0113, 0.0089), (0.0088, 0.0080), (0.0089, 0.0081)],
    *[(0.00801, 0.00668), (0.00799, 0.0067), (0.0133, 0.00801), (0.00799, 0.0066), (1, 0.5)],
]


def lone(weight, decay, rise, engine="auto", onto=None, **neuron):
    """At rest at −1, until a pulse at time 0."""
    pulse = sp.Pulses(times=[0], neurons=0, weights=weight, decay=decay, rise=rise, onto=onto)
    return sp.Network(neuron=sp.LIF(rest=-1, drive=0, **neuron), inputs=pulse, v0=-1, engine=engine)


def voltage_and_current(time, decay, rise):
    """Those of a unit of charge, with equal time constants parted by far less than rounding."""
    with mp.workdps(120):
        time, tau, apart = mp.mpf(time), mp.mpf(TAU), mp.mpf("1e-30")
        slow, fast = mp.mpf(decay) + apart, mp.mpf(rise) - apart
        voltages = [t * (mp.exp(-time / t) - mp.exp(-time / tau)) / (t - tau) for t in (slow, fast)]
        shape = mp.exp(-time / slow) - mp.exp(-time / fast)
        return tau * (voltages[0] - voltages[1]) / (slow - fast), tau * shape / (slow - fast)


@pytest.mark.parametrize(("decay", "rise"), SHAPES)
@pytest.mark.parametrize("start", [0, 0.0799, 0.159, 1000])
def test_a_pulse_gives_its_voltage_and_current_to_rounding_at_any_shape(decay, rise, start):
    net = lone(0.5, decay, rise)
    net.inputs[0].times = [start]
    net.advance(seconds=start)
    net.trace(neurons=0, interval=2.0**-8)
    net.advance(seconds=0.3)
    times = np.arange(len(net.traces.times)) * 2.0**-8
    wanted = 0.5 * np.array([voltage_and_current(time, decay, rise) for time in times], float)
    np.testing.assert_allclose(net.traces.voltages[:, 0] + 1, wanted[:, 0], 0, 1e-13 * (1 + start))
    np.testing.assert_allclose(net.traces.currents[:, 0], wanted[:, 1], 0, 1e-12 * (1 + start))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("decay", "rise"), SHAPES[:-1:2])
def test_the_briefest_crossing_fires_and_the_nearest_miss_does_not(decay, rise, engine):
    def slope(time):
        voltage, current = voltage_and_current(time, decay, rise)
        return current - voltage

    peak = mp.findroot(slope, (1e-4, 0.2), solver="bisect", tol=1e-25, verify=False)
    just = 1 / float(voltage_and_current(peak, decay, rise)[0])
    assert len(lone(just * (1 - 1e-11), decay, rise, engine).advance(spikes=1)) == 0
    spikes = lone(just * (1 + 1e-11), decay, rise, engine).advance(spikes=1)
    assert spikes.times == pytest.approx([float(peak)], rel=1e-3)


@pytest.mark.parametrize(("decay", "rise"), [(0.005, 0), (0.005, 0.001), (0.002, 0.002)])
def test_onto_the_input_a_weight_is_the_peak_current_whatever_the_neuron(decay, rise):
    net = lone(7, decay, rise, onto="I", tau=0.03, resistance=0.01)
    net.trace(neurons=0, interval=1e-6)
    net.advance(seconds=0.01)
    assert net.traces.currents.max() == pytest.approx(7, rel=1e-7)


def test_an_alpha_current_in_picoamperes_gives_the_psp_of_its_closed_form():
    capacitance, tau_syn, weight = 250, 2.0, 100  # In pF, ms and pA.
    net = lone(weight, 0.002, 0.002, onto="I", resistance=10 / capacitance, threshold=50)
    net.advance(seconds=0.006)
    gap = 1 / tau_syn - 1 / 10
    bracket = np.exp(-6 / 10) - np.exp(-6 / tau_syn) * (1 + gap * 6)
    assert net.voltages[0] + 1 == pytest.approx(
        weight * np.e / tau_syn / capacitance * bracket / gap**2
    )


@pytest.mark.parametrize(
    ("decay", "rise"), [(0.002, 0.002), (0.005, 0.001), (TAU, TAU), (0.002, 0)]
)
@pytest.mark.parametrize("onto", [None, "I"])
def test_poisson_pulses_act_as_the_same_pulses_do_when_listed(decay, rise, onto):
    shape = {"decay": decay, "rise": rise, "onto": onto}
    inputs = [sp.Poisson(rate=3000, weight=0.05, **shape), sp.Poisson(rate=500, weight=-0.04)]
    neuron = sp.LIF(drive=0.1, refractory=0.001, resistance=[1, 2, 3])
    net = sp.Network(neuron=neuron, inputs=inputs, v0=-1)
    net.advance(seconds=1e-12)
    block = net._run.simulation.state.noise
    times, excites, neurons = block.delays.copy(), block.weights > 0, block.targets & 0xFFFF
    listed = [
        sp.Pulses(times=times[excites], neurons=neurons[excites], weights=0.05, **shape),
        sp.Pulses(times=times[~excites], neurons=neurons[~excites], weights=-0.04),
    ]
    wanted = sp.Network(neuron=neuron, inputs=listed, v0=-1).advance(seconds=times[-1])
    assert len(wanted) > 3
    assert_close(net.advance(seconds=times[-1] - 1e-12), wanted.times, wanted.neurons, 1e-13)


def test_a_current_goes_on_as_it_began_after_its_shape_has_changed():
    net, steady = lone(0.5, 0.005, 0.002), lone(0.5, 0.005, 0.002)
    for each in (net, steady):
        each.advance(seconds=0.001)
    net.inputs = sp.Poisson(rate=0, weight=1, decay=0.003)
    for each in (net, steady):
        each.advance(seconds=0.01)
    assert net.voltages == pytest.approx(steady.voltages, abs=1e-14)


def test_a_network_may_have_eight_receptors_and_each_synapse_its_own():
    shapes = {"decay": [0, 1, 1, 1, 1, 2, 2, 3], "rise": [0, 0, 1, 0, 1, 1, 2, 0]}
    shapes = {name: np.array(values) / 500 for name, values in shapes.items()}
    shapes["onto"] = [None, None, None, "I", "I", None, "I", None]
    edges = sp.Edges(n=9, pre=[0] * 8, post=range(1, 9), weight=0.3, **shapes)
    net = sp.Network(neuron=sp.LIF(rest=-1, drive=0), synapses=edges, v0=[1] + [-1] * 8)
    net.advance(seconds=0.004)
    for j in range(8):
        alone = lone(0.3, shapes["decay"][j], shapes["rise"][j], onto=shapes["onto"][j])
        alone.advance(seconds=0.004)
        assert net.voltages[j + 1] == pytest.approx(alone.voltages[0], abs=1e-14)
    with pytest.raises(ValueError, match="at most 8 receptors"):
        net.neuron.adaptation = 1
