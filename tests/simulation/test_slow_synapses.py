import mpmath as mp
import numpy as np
import pytest
from slow_reference import simulate
from support import ENGINES, assert_close, assert_identical, slow_network, small_circuit

import sparseprop_viz as sp
from sparseprop_viz.analysis.curves import firing_rates


def lone(weight, decay, engine="auto", **neuron):
    """At rest at −1, until a pulse at time 0."""
    pulse = sp.Pulses(times=[0], neurons=0, weights=weight, decay=decay)
    return sp.Network(neuron=sp.LIF(**{"drive": -1} | neuron), inputs=[pulse], v0=-1, engine=engine)


def response(time, decay, tau=0.01):
    with mp.workdps(50):
        time, decay, tau = mp.mpf(time), mp.mpf(decay) + mp.mpf("1e-30"), mp.mpf(tau)
        return tau / (decay - tau) * (mp.exp(-time / decay) - mp.exp(-time / tau))


@pytest.mark.parametrize("seed", range(20))
def test_every_engine_agrees_with_the_obvious_simulator(seed):
    times, neurons = simulate(slow_network(seed), 0.12)
    for engine in ENGINES:
        assert_close(slow_network(seed, engine).advance(seconds=0.12), times, neurons, 1e-10)


@pytest.mark.parametrize("decay", [1e-7, 0.002, 0.0088, 0.0089, 0.01 - 1e-12, 0.01, 0.01 + 1e-7, 5])
@pytest.mark.parametrize("start", [0, 0.159, 1000])
def test_a_pulse_gives_its_voltage_and_current_to_rounding_at_any_decay(decay, start):
    net = lone(0.5, decay)
    net.inputs[0].times = [start]
    net.advance(seconds=start)
    net.trace(neurons=0, interval=2.0**-9)
    net.advance(seconds=0.4)
    times = np.arange(len(net.traces.times)) * 2.0**-9
    wanted = [float(0.5 * response(time, decay) - 1) for time in times]
    np.testing.assert_allclose(net.traces.voltages[:, 0], wanted, 0, 2e-14 + 1e-14 * start)
    currents = 0.5 * 0.01 / decay * np.exp(-times / decay)
    np.testing.assert_allclose(net.traces.currents[:, 0], currents, 1e-9, 1e-80)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("decay", [0.001, 0.01, 0.05])
def test_the_briefest_crossing_fires_and_the_nearest_miss_does_not(decay, engine):
    peak = 0.01 if decay == 0.01 else np.log(decay / 0.01) / (1 / 0.01 - 1 / decay)
    just = 1 / float(response(peak, decay))
    assert len(lone(just * (1 - 1e-12), decay, engine).advance(spikes=1)) == 0
    assert lone(just * (1 + 1e-12), decay, engine).advance(spikes=1).times == pytest.approx(
        [peak], rel=1e-5
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_neuron_that_only_approaches_the_threshold_never_fires(engine):
    net = lone(0.1, 0.002, engine, drive=0)
    net.inputs = [*net.inputs, sp.Pulses(times=[5, 50, 500], neurons=0, weights=0)]
    assert len(net.advance(seconds=100)) == 0
    net.neuron.tau = 0.02
    net.inputs = [*net.inputs, sp.Current(value=sp.Steps(times=[200], values=[-0.3]))]
    assert len(net.advance(seconds=1000)) == 0


def test_precision_does_not_decay_with_time():
    times = lone(0, 0.003, drive=0.25).advance(spikes=100_000).times
    assert times[-1] == pytest.approx(1e5 * 0.01 * np.log(5), rel=1e-13)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(8))
def test_batches_tracing_saving_and_copying_change_no_bit(seed, engine, tmp_path):
    whole = slow_network(seed, engine, noise=True).advance(seconds=0.4)
    net, parts = slow_network(seed, engine, noise=True), []
    net.trace(neurons=[0, 1], interval=0.0007)
    for stop in (0.013, 0.07, 0.2, 0.4):
        parts += [
            net.advance(spikes=1, seconds=0.001),
            net.advance(seconds=round(stop, 9) - net.time),
        ]
        net.save(tmp_path / "net.npz")
        currents, net = net.traces.currents, sp.load(tmp_path / "net.npz").copy()
        np.testing.assert_array_equal(net.traces.currents, currents)
    assert_identical(sp.Spikes.concatenate(parts), whole)


@pytest.mark.parametrize("seed", range(10))
def test_currents_survive_changes_that_alter_nothing_else(seed):
    whole, net = slow_network(seed).advance(seconds=0.15), slow_network(seed)
    parts = [net.advance(seconds=0.03)]
    net.engine = "heap"
    parts.append(net.advance(seconds=0.03))
    net.voltages = net.voltages
    parts.append(net.advance(seconds=0.03))
    net.synapses.delay = net.synapses.delay * (1 + 1e-13)
    parts.append(net.advance(seconds=0.03))
    net.inputs = [sp.Pulses(times=[9], neurons=0, weights=1, decay=0), *net.inputs]
    parts.append(net.advance(seconds=0.03))
    assert_close(sp.Spikes.concatenate(parts), whole.times, whole.neurons, 1e-10)


@pytest.mark.parametrize("later", [0, 0.02, None])
def test_a_current_fades_on_as_it_did_when_its_decay_changes_or_goes(later, tmp_path):
    net = lone(0.5, 0.005)
    net.advance(seconds=0.002)
    net.inputs = (
        [] if later is None else [sp.Pulses(times=[0.004], neurons=0, weights=0.2, decay=later)]
    )
    net.advance(seconds=0.001)
    net.save(tmp_path / "net.npz")
    (net := sp.load(tmp_path / "net.npz")).advance(seconds=0.007)
    added = 0 if later is None else 0.2 * response(0.006, later)
    assert net.voltages[0] == pytest.approx(
        float(0.5 * response(0.01, 0.005) + added - 1), abs=1e-14
    )


def test_no_charge_is_lost_when_a_decay_changes_more_often_than_there_is_room_for():
    net = lone(0.01, 0.02)
    net.trace(neurons=0, interval=1e-5)
    for step in range(1, 20):
        net.advance(seconds=0.001)
        net.inputs = [
            sp.Pulses(times=[net.time], neurons=0, weights=0.01, decay=0.02 + step / 1000)
        ]
    net.advance(seconds=0.9)
    assert (net.traces.voltages + 1).sum() * 1e-5 / 0.01 == pytest.approx(0.2, rel=1e-5)


def test_pulses_on_their_way_keep_their_decay_when_the_delays_change():
    for before, after in [([0.004, 0], 0), (0, 0.003), (0.004, [0.002, 0.001])]:
        edges = sp.Edges(
            n=3, pre=[0, 0], post=[1, 2], weight=0.5, delay=[0.002, 0.003], decay=before
        )
        net = sp.Network(neuron=sp.LIF(drive=-1), synapses=edges, v0=[0, -1, -1])
        net.advance(seconds=0.001)
        twin = net.copy()
        edges.param.update(delay=0.005, decay=after)
        net.advance(seconds=0.01), twin.advance(seconds=0.01)
        assert net.voltages == pytest.approx(twin.voltages, abs=1e-14)


@pytest.mark.parametrize(
    "synapses",
    [
        lambda: sp.FixedOutDegree(n=60, k=9, decay=0.003),
        lambda: sp.ErdosRenyi(n=60, k=9, delay=0.001, decay=0.02),
        lambda: sp.Populations(
            sizes=[9, 9], k=[[2, 3], [4, 1]], weights=[[0.1, 0.1], [-0.3, -0.2]], decay=0.01
        ),
        lambda: sp.FixedInDegree(sizes=[9, 9], k=[2, 3], weights=[0.1, -0.3], decay=0.001),
        small_circuit,
        lambda: small_circuit(stored=True),
    ],
)
def test_every_kind_of_synapses_runs_as_the_obvious_simulator_runs_its_edges(synapses):
    synapses = synapses()
    for each, decay in zip(
        getattr(synapses, "projections", ()), [0.002, 0.01, 0, 0.002, 0.03], strict=False
    ):
        each.decay = decay
    net = sp.Network(
        neuron=sp.LIF(drive=0.3), synapses=synapses, v0=np.linspace(-1, -0.01, synapses.n)
    )
    assert np.any(synapses.to_edges().decay)
    assert_close(net.advance(seconds=0.04), *simulate(net, 0.04), 1e-10)


def test_poisson_pulses_with_a_decay_give_campbells_mean_and_variance():
    inputs = [
        sp.Poisson(rate=2000, weight=0.1, decay=0.005),
        sp.Poisson(rate=500, weight=-0.2, to=range(2000)),
    ]
    net = sp.Network(
        neuron=sp.LIF(drive=0, threshold=99),
        synapses=sp.Unconnected(n=4000),
        inputs=inputs,
        threads=2,
    )
    net.advance(seconds=0.1)
    voltages, slow = net.voltages.reshape(2, -1), 2000 * 0.01 * 0.01**2 / (2 * 0.015)
    assert voltages.mean(axis=1) == pytest.approx([1, 2], abs=0.03)
    assert voltages.var(axis=1) == pytest.approx([slow + 0.1, slow], rel=0.1)


@pytest.mark.parametrize("decay", [0.003, 0.01, 0.2])
def test_the_f_i_curve_is_that_of_the_adapted_neuron(decay):
    neuron, drives = (
        sp.LIF(adaptation=1.5, adaptation_decay=decay, refractory=0.002),
        np.array([-1, 0.05, 2]),
    )
    rates, neuron.drive = firing_rates(neuron, drives), drives
    spikes = sp.Network(neuron=neuron).advance(seconds=8)
    assert rates == pytest.approx(
        [0, *(1 / np.diff(spikes.times[spikes.neurons == j])[-1] for j in (1, 2))]
    )


def test_what_decays_cannot_do_is_refused_clearly():
    own = sp.IntegrateAndFire(f=np.negative)
    net = sp.Network(neuron=own, synapses=sp.FixedOutDegree(n=9, k=2))
    with pytest.raises(ValueError, match="take only instant pulses, with a decay of 0"):
        net.synapses.decay = 0.01
    assert net.synapses.decay == 0
    inputs = [sp.Poisson(rate=1, weight=1, decay=j / 100) for j in range(8)]
    net = sp.Network(neuron=sp.LIF(), inputs=inputs)
    with pytest.raises(ValueError, match="at most 8 receptors"):
        net.neuron.adaptation = 1
    with pytest.raises(ValueError, match="decay must be"):
        inputs[0].decay = -1
    with pytest.raises(ValueError, match="not for a decay"):
        sp.lyapunov(net, seconds=1)
    with pytest.raises(ValueError, match=r"a decay .* of at most 0\.5 τ, not 7 τ"):
        sp.theory.predict(net)
    with pytest.raises(ValueError, match="adapts has no PTC"):
        sp.phase_transition(neuron=sp.LIF(adaptation=1), weight=1, phases=[0])
    with pytest.warns(UserWarning, match="decays are left out"):
        sp.Edges(n=2, pre=[0], post=[1], weight=1, decay=0.01).to_frame()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wave_that_outgrows_every_buffer_adapts_each_neuron_once(engine):
    neuron = sp.LIF(drive=1, adaptation=1, refractory=0.001)
    one, many = (
        sp.Network(neuron=neuron, synapses=sp.Unconnected(n=n), v0=-1, engine=engine).advance(
            seconds=0.04
        )
        for n in (1, 9000)
    )
    assert_close(many, np.repeat(one.times, 9000), np.tile(np.arange(9000), len(one)), 1e-15)


@pytest.mark.parametrize(
    "experiment", [sp.gallery.Cuba(), sp.gallery.Microcircuit(scale=0.05)], ids=["cuba", "cortex"]
)
def test_the_heap_and_the_horizon_agree_on_thousands_of_neurons(experiment):
    nets = experiment.network(), experiment.network()
    nets[0].engine = "heap"
    first, second = (net.advance(seconds=0.1) for net in nets)
    assert len(first) > 1000
    assert_close(second, first.times, first.neurons, 1e-10)


def test_traced_currents_outlast_the_last_decay():
    net = lone(0.5, 0.001)
    net.trace(neurons=0, interval=0.01, keep=20)
    net.advance(seconds=0.1)
    net.inputs = []
    assert net.traces.currents[0, 0] == pytest.approx(5)
    net.advance(seconds=0.3)
    assert not net.traces.currents.any()
