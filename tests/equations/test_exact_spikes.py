"""Neurons from equations against SciPy, closed forms and published spike times."""

import math

import numpy as np
import pytest
from plastic_reference import simulate
from scipy.optimize import brentq
from scipy.special import jv
from series_reference import SmoothCell
from support import ENGINES, assert_close, assert_identical, circuit_of_equations, slow_network

import sparseprop_viz as sp
from sparseprop_viz.kernels.series.neurons import SeriesNeurons
from sparseprop_viz.network import simulation_of

NAUD = [  # C, g_L, E_L, a, tau_w, b, V_r, the drive, and the first spikes in ms.
    (200, 10, -70, 2, 0.03, 0, -58, 500, [14.2229, 23.1518, 32.2421]),
    (200, 12, -70, 2, 0.3, 60, -58, 500, [14.9040, 26.1718, 40.5479]),
    (130, 18, -58, 4, 0.15, 120, -50, 400, [5.4635, 8.8826, 16.2016]),
    (200, 10, -58, 2, 0.12, 100, -46, 210, [16.1580, 19.0756, 24.1984]),
    (200, 12, -70, -10, 0.3, 0, -58, 300, [33.5737, 54.1675, 73.2470]),
    (100, 10, -65, -10, 0.09, 30, -47, 110, [57.1796, 60.3942, 64.7032]),
    (100, 10, -65, 10, 0.09, 100, -47, 180, [30.2899]),
    (100, 12, -60, -11, 0.13, 30, -48, 160, [15.6446, 19.0897, 23.5576]),
]
CLOCK = "dv/dt = 1"  # So that v is the time.


def is_on_series(net):
    return isinstance(simulation_of(net).state.neurons, SeriesNeurons)


def with_unused_conductance(net):
    net.inputs = [*net.inputs, sp.Pulses(times=[1e6], neurons=0, weights=0, decay=1, reversal=0)]
    assert is_on_series(net)
    return net


def alone(cell, v0):
    return sp.Network(
        neuron={"A": cell}, synapses=sp.Circuit(groups={"A": 1}, projections=[]), v0=[v0]
    )


def test_the_eight_firing_patterns_of_adex_have_their_published_times():
    names = "C", "g_L", "E_L", "a", "tau_w", "b", "V_r", "drive"
    *columns, expected = zip(*NAUD, strict=True)
    spikes = sp.Network(neuron=sp.AdEx(V_T=-50, **dict(zip(names, columns, strict=True)))).advance(
        seconds=1
    )
    for neuron, times in enumerate(expected):
        own = 1000 * spikes.times[spikes.neurons == neuron]
        np.testing.assert_allclose(own[:3], times, rtol=0, atol=5.1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_of_any_models_agree_with_scipy(seed):
    times, neurons, _ = simulate(circuit_of_equations(seed), 0.03, SmoothCell)
    assert len(times) > 4
    for engine in ENGINES:
        assert_close(
            circuit_of_equations(seed, engine).advance(seconds=0.03), times, neurons, 1e-10
        )


def random_expression(draws, depth):
    """One that stays smooth and bounded."""
    if depth == 0:
        return str(draws.choice(["v", "w", "z", "k", f"{draws.uniform(-2, 2):.2f}"]))
    forms = [
        "sin({} + {})", "cos({}*{})", "tanh({} - {})", "exp(-({})**2)", "1/cosh({})",
        "{}/(2 + sin({}))", "log(2 + cos({}))", "sqrt(1.5 + tanh({}))", "exprel(2*sin({}))",
        "(2 + sin({}))**k", "(2 + cos({}))**-1.5", "1/(1 + exp(3*({})))", "sin({})**5",
        "(2 + sin({}))**cos({})",
    ]  # fmt: skip
    parts = (f"({random_expression(draws, depth - 1)})" for _ in range(2))
    return draws.choice(forms).format(*parts)


@pytest.mark.parametrize("seed", range(12))
def test_random_equations_agree_with_scipy(seed):
    draws = np.random.default_rng(seed)
    terms = [random_expression(draws, 2) for _ in range(4)]
    cell = sp.Equations(
        equations=f"dv/dt = (I - v + {terms[0]})/0.005\ndw/dt = (v - w + {terms[1]})/0.003\n"
        f"dz/dt = (w - z + {terms[2]})/0.004",
        threshold=f"1 + 0.1*tanh({terms[3]})",
        reset="w += 0.2*z; v = -1 + 0.1*sin(w)",
        parameters={"k": draws.uniform(0.5, 1.5)},
        drive=5,
        refractory=0.001 * (seed % 2),
    )
    times, neurons, _ = simulate(alone(cell, 0.0), 0.03, SmoothCell)
    assert len(times) > 2
    assert_close(alone(cell, 0.0).advance(seconds=0.03), times, neurons, 1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_lif_neurons_fire_as_on_their_closed_forms(seed):
    expected = slow_network(seed).advance(seconds=0.1)
    spikes = with_unused_conductance(slow_network(seed)).advance(seconds=0.1)
    assert_close(spikes, expected.times, expected.neurons, 1e-10)


@pytest.mark.parametrize(
    "neuron",
    [
        sp.QIF(drive=[0.5, 4, -1], refractory=0.001),
        sp.EIF(drive=[0.2, 1, -0.2], slope=[0.1, 0.01, 0.3]),
    ],
    ids=["QIF", "EIF"],
)
def test_neurons_that_fire_at_infinity_fire_as_on_their_own_kernels(neuron):
    def network():
        pulses = sp.Pulses(times=[0.0111, 0.05, 0.1], neurons=[2, 0, 1], weights=[3, -1, 1e4])
        return sp.Network(neuron=neuron, inputs=pulses, v0=[-1, np.inf, -1])

    expected = network().advance(seconds=0.3)
    assert expected.counts.min() > 0
    spikes = with_unused_conductance(network()).advance(seconds=0.3)
    assert_close(spikes, expected.times, expected.neurons, 1e-10)


def test_only_networks_that_need_the_series_get_them():
    pulses = {"times": [0.1], "neurons": 0, "weights": 1}
    groups = sp.Circuit(groups={"A": 1, "B": 1}, projections=[])
    assert not is_on_series(sp.Network(neuron=sp.LIF(), inputs=sp.Pulses(**pulses, decay=0.01)))
    assert not is_on_series(
        sp.Network(neuron={"A": sp.QIF(), "B": sp.QIF(drive=2)}, synapses=groups)
    )
    assert is_on_series(sp.Network(neuron=sp.QIF(), inputs=sp.Pulses(**pulses, decay=0.01)))
    assert is_on_series(sp.Network(neuron={"A": sp.QIF(), "B": sp.LIF()}, synapses=groups))


@pytest.mark.parametrize("excess", [1e-3, 1e-6, 1e-10, -1e-10])
def test_no_crossing_is_too_brief(excess):
    text = "dv/dt = 100*w; dw/dt = -100*v"
    cell = sp.Equations(equations=text, threshold=1 - excess, start={"w": 1})
    times = sp.Network(neuron=cell).advance(seconds=0.1).times
    expected = (math.asin(1 - excess) + np.array([0, 2 * np.pi])) / 100 if excess > 0 else []
    np.testing.assert_allclose(times, expected, rtol=0, atol=1e-13 / math.sqrt(abs(excess)))


@pytest.mark.parametrize("threshold", [0, 20, 1e6])
def test_adex_fires_at_any_threshold_and_with_a_sharp_onset(threshold):
    def first_spike(threshold):
        return sp.Network(neuron=sp.AdEx(delta_T=0.1, drive=1500, threshold=threshold)).advance(
            spikes=1
        )

    # An exponential that is too small to show in the error must not be stepped over.
    cell = sp.AdEx(delta_T=0.1, drive=1500, threshold=-48)
    times, neurons, _ = simulate(alone(cell, -70.6), 0.006, SmoothCell)
    assert_close(first_spike(threshold), times, neurons, 1e-11)


@pytest.mark.parametrize("v0", [-40, -55, -40 + 1e-13, -55 - 1e-7, -65])
@pytest.mark.parametrize(
    "forms",
    [
        ("0.1*(v + 40)/(1 - exp(-(v + 40)/10))", "0.01*(v + 55)/(1 - exp(-(v + 55)/10))"),
        ("(-4 - 0.1*v)/(exp(-4 - 0.1*v) - 1)", "-1/(-1 + exp(-0.1*(v + 55)))*(v + 55)/100"),
    ],
    ids=["usual", "rearranged"],
)
def test_the_textbooks_rate_functions_work_where_they_are_zero_over_zero(v0, forms):
    cell = sp.HodgkinHuxley(drive=10)
    times, neurons, _ = simulate(alone(cell, v0), 0.02, SmoothCell)
    assert len(times)
    assert_close(alone(cell, v0).advance(seconds=0.02), times, neurons, 1e-11)
    text = cell.equations.replace("0.1/exprel(-(v + 55)/10)", forms[1])
    cell.equations = text.replace("1/exprel(-(v + 40)/10)", forms[0])
    assert_close(alone(cell, v0).advance(seconds=0.02), times, neurons, 1e-11)


def test_the_units_of_the_variables_do_not_matter():
    in_si = {"C": 281e-12, "g_L": 30e-9, "a": 4e-9, "b": 80.5e-12, "drive": 800e-12}
    in_si |= {"E_L": -0.0706, "V_T": -0.0504, "delta_T": 0.002, "V_r": -0.0706}
    cell = sp.Equations(
        equations=sp.AdEx().equations.replace("(C*ms)", "C"),
        threshold=0,
        reset=sp.AdEx().reset,
        start={"v": "E_L"},
        drive=in_si.pop("drive"),
        parameters=in_si | {"tau_w": 0.144},
    )
    expected = sp.Network(neuron=sp.AdEx(drive=800)).advance(seconds=0.5)
    assert_close(
        sp.Network(neuron=cell).advance(seconds=0.5), expected.times, expected.neurons, 1e-11
    )


def test_a_series_with_gaps_and_a_steep_step_far_ahead_are_followed():
    riccati = sp.Equations(equations="dv/dt = v**2 + t**2; dt/dt = 1", threshold=1e12, reset=0)
    # This solution has only every fourth power of t, and its pole is a zero of a Bessel function.
    pole = brentq(lambda t: jv(-0.25, t**2 / 2), 1.9, 2.1, xtol=1e-15)
    assert sp.Network(neuron=riccati).advance(spikes=1).times[0] == pytest.approx(pole, abs=1e-11)
    step = sp.Equations(equations="dv/dt = 1/(1 + exp(-(t - 1)*1000)); dt/dt = 1", threshold=0.5)
    assert sp.Network(neuron=step).advance(spikes=1).times[0] == pytest.approx(1.5, abs=1e-11)


def test_a_whole_exponent_may_be_a_parameter_of_a_base_of_any_sign():
    cell = sp.Equations(equations="dv/dt = t**n; dt/dt = 1", parameters={"n": 2}, start={"t": -1})
    (net := sp.Network(neuron=cell)).advance(seconds=2)
    assert net.voltages[0] == pytest.approx(2 / 3, abs=1e-12)


@pytest.mark.parametrize(
    "cell",
    [sp.HodgkinHuxley(), sp.Izhikevich(), sp.AdEx(), sp.FitzHughNagumo()],
    ids=lambda cell: type(cell).__name__,
)
def test_a_neuron_at_rest_costs_nothing_and_still_wakes(cell):
    net = sp.Network(neuron=cell)
    assert len(net.advance(spikes=5)) <= 1  # It returns, as no spike can ever come.
    work, rest = net.diagnostics()["key_updates"], net.voltages
    net.advance(seconds=1e5)
    assert (net.diagnostics()["key_updates"], net.voltages) == (work, rest)
    net.inputs = sp.Pulses(times=[net.time + 1], neurons=0, weights=1.5 if rest > -5 else 30)
    assert len(net.advance(seconds=2)) == 1


@pytest.mark.parametrize("threshold", [0, -50])
def test_a_neuron_that_only_approaches_its_threshold_never_fires(threshold):
    cell = sp.LIF(rest=threshold - 10, reset=threshold - 10, threshold=threshold, drive=10)
    pulses = sp.Pulses(times=[0.01], neurons=0, weights=1, decay=0.008, reversal=-80)
    assert not len(sp.Network(neuron=cell, inputs=pulses).advance(seconds=100))


def test_without_a_reset_each_upward_crossing_fires_and_nothing_is_held():
    cell = sp.Equations(equations="dv/dt = -v", threshold=1, start={"v": 2})
    times, weights = [0.1, 0.2, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7], [1, -9, 9, -9, 9, 9, -20, 20]
    pulses = sp.Pulses(times=times, neurons=0, weights=weights)
    free = sp.Network(neuron=cell, inputs=pulses)
    assert free.advance(seconds=1).times.tolist() == [0.3, 0.4, 0.7]
    cell.refractory = 0.15
    net = sp.Network(neuron=cell, inputs=pulses)
    assert net.advance(seconds=1).times.tolist() == [0.3, 0.7]
    expected = 2 / np.e + np.exp(np.subtract(times, 1)) @ weights
    assert net.voltages[0] == pytest.approx(expected, abs=1e-11)


def test_while_refractory_v_is_held_and_ignores_pulses_but_other_variables_go_on():
    cell = sp.Equations(equations=f"{CLOCK}; dw/dt = 1", threshold=1, reset=0, refractory=0.5)
    pulses = sp.Pulses(times=[1.2, 1.3, 1.5], neurons=0, weights=[9, 10, 9], onto=[None, "w", "v"])
    net = sp.Network(neuron=cell, inputs=pulses)
    assert net.advance(seconds=2).times == pytest.approx([1])
    assert dict(net.variables) == {"v": pytest.approx([0.5]), "w": pytest.approx([12])}


def test_inhibition_alone_can_bring_a_rebound_spike():
    net = sp.Network(neuron=sp.HodgkinHuxley(), inputs=sp.Poisson(rate=0.01, weight=-30))
    assert len(net.advance(spikes=2)) == 2


@pytest.mark.parametrize("engine", ENGINES)
def test_a_large_network_gives_the_same_bits_in_any_batches_and_across_saves(engine, tmp_path):
    def network():
        shapes = {"E": {"decay": 0.005, "reversal": 0}, "I": {"decay": 0.01, "reversal": -80}}
        projections = [
            sp.Projection(pre=pre, post=["E", "I"], total=2000, weight=weight, **shapes[pre])
            for pre, weight in (("E", 0.003), ("I", 0.03))
        ]
        cells = {"E": sp.Izhikevich(drive=5), "I": sp.HodgkinHuxley(drive=8, refractory=0.001)}
        inputs = [sp.Poisson(rate=800, weight=0.5), sp.WhiteNoise(sigma=1, interval=1e-3, to="I")]
        circuit = sp.Circuit(groups={"E": 80, "I": 20}, projections=projections)
        return sp.Network(neuron=cells, synapses=circuit, inputs=inputs, engine=engine)

    whole, net, batches = network().advance(seconds=0.1), network(), []
    net.trace(neurons=[0, 99], interval=0.00013)
    for batch in range(10):
        batches.append(net.advance(seconds=0.01))
        net.save(tmp_path / "net.npz")
        net = sp.load(tmp_path / "net.npz") if batch % 2 else net.copy()
    assert len(whole) > 100
    assert_identical(sp.Spikes.concatenate(batches), whole)
