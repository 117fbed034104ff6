import _thread
import copy
import math
import pickle
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import ENGINES, assert_close, assert_identical, paper_like, random_network, unconnected

import sparseprop_viz as sp
from sparseprop_viz.machine.cores import on_giving_way
from sparseprop_viz.network import simulation_of
from sparseprop_viz.simulation import driver as simulation


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(12))
def test_cutting_a_run_into_batches_and_reading_its_state_change_no_spike(seed, engine):
    whole_net, net = (random_network(seed, engine, noise=seed % 2) for _ in range(2))
    whole = whole_net.advance(seconds=0.5)
    rng, parts = np.random.default_rng(seed), []
    net.trace(neurons=[0, 1], interval=0.0007, keep=10)
    while net.time < 0.5:
        next_spike = whole.times[whole.times > net.time][:1].sum() or 0.5
        seconds = rng.choice([rng.exponential(0.02), max(next_spike - net.time, 1e-9), 0])
        parts.append(net.advance(seconds=seconds, spikes=rng.choice([None, 0, 1, 7])))
        assert np.all((parts[-1].times >= parts[-1].start) & (parts[-1].times <= net.time))
        assert not np.isnan(net.voltages).any()
        assert net.diagnostics()["time"] == net.time
    whole = sp.Spikes.concatenate([whole, whole_net.advance(seconds=1)])
    joined = sp.Spikes.concatenate([*parts, net.advance(seconds=1.5 - net.time)])
    assert_identical(joined, whole)


@pytest.mark.parametrize("seed", range(8))
def test_engines_agree_under_noise(seed):
    first, *others = (random_network(seed, e, noise=True).advance(seconds=0.2) for e in ENGINES)
    assert len(first) > 0
    for other in others:
        assert_close(other, first.times, first.neurons, 1e-10)


def test_engines_agree_on_the_order_of_a_long_run_of_the_papers_network():
    nets = [paper_like(3000, 100, sp.LIF(drive=0.002), engine=engine) for engine in ENGINES]
    first, *others = (net.advance(spikes=20_000) for net in nets)
    for other in others:
        np.testing.assert_array_equal(other.neurons, first.neurons)
        np.testing.assert_allclose(other.times, first.times, rtol=0, atol=1e-13)


def test_a_batch_of_seconds_includes_its_start_and_not_its_end():
    pulses = sp.Pulses(times=[0.25, 0.5], neurons=[0, 0], weights=5)
    net = sp.Network(neuron=sp.LIF(drive=-1), synapses=unconnected(), inputs=[pulses])
    assert [net.advance(seconds=0.25).times.tolist() for _ in range(3)] == [[], [0.25], [0.5]]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_batch_of_spikes_finishes_its_instant(engine):
    net = paper_like(n=10_000, v0=-0.5, engine=engine)
    for _ in range(2):
        spikes = net.advance(spikes=1)
        assert spikes.neurons.tolist() == list(range(10_000))
        assert set(spikes.times) == {net.time}


def test_the_first_of_two_limits_ends_a_batch():
    assert len(paper_like().advance(seconds=10, spikes=50)) == 50
    assert paper_like().advance(seconds=0.01, spikes=10**30).stop == 0.01


def test_a_limit_on_real_time_leaves_the_run_unchanged():
    net = paper_like()
    part = net.advance(seconds=1e6, wall_seconds=0)
    assert 0 < net.time < 1e6
    assert_identical(part, paper_like().advance(seconds=net.time))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("drive", [-0.1, 0.0])
@pytest.mark.parametrize("model", [sp.LIF, sp.QIF])
def test_a_silent_network_returns_at_once(model, drive, engine):
    net = paper_like(neuron=model(drive=drive), engine=engine)
    assert len(net.advance(spikes=10)) == 0
    assert net.time == 0
    assert len(net.advance(seconds=1e9)) == 0
    assert net.time == 1e9
    resting = drive if model is sp.LIF else -math.sqrt(-drive)
    np.testing.assert_allclose(net.voltages, resting, atol=1e-10)


def test_a_batch_makes_headway_even_if_one_search_uses_up_its_budget():
    net = paper_like(n=10**6, engine="conventional")
    assert all(len(net.advance(seconds=1, wall_seconds=0)) for _ in range(5))


@pytest.mark.parametrize("engine", ENGINES)
def test_each_call_takes_an_event_even_if_finding_it_uses_up_the_overtime(engine):
    # So it is with the conventional engine from 35 million neurons on, at any budget.
    net, twin = paper_like(engine=engine), paper_like(engine=engine)
    loop = simulation_of(net).compile()
    for _ in range(5):
        loop.run(math.inf, 100, -(2**30))
    assert simulation_of(net).state.log.fill.count >= 5
    assert_identical(net.advance(spikes=100), twin.advance(spikes=100))


def test_inhibitory_noise_alone_does_not_keep_a_silent_network_running():
    net = paper_like(neuron=sp.LIF(drive=-0.1), inputs=[sp.Poisson(rate=100, weight=-0.1)])
    assert len(net.advance(spikes=1)) == 0


@pytest.mark.parametrize("engine", ENGINES)
def test_a_drive_just_at_threshold_never_fires_by_underflow(engine):
    pulses = sp.Pulses(times=np.arange(1.0, 40), neurons=[1] * 39, weights=-0.1)
    net = sp.Network(neuron=sp.LIF(drive=0), synapses=unconnected(2), inputs=pulses, engine=engine)
    assert len(net.advance(seconds=50)) == 0


def test_the_clock_gathers_no_rounding():
    net = paper_like(n=30)
    for _ in range(1000):
        net.advance(seconds=0.001)
    assert net.time == 1.0


@pytest.mark.parametrize("engine", ENGINES)
def test_precision_does_not_decay_over_a_million_periods(engine):
    net = sp.Network(neuron=sp.LIF(drive=0.1), synapses=unconnected(), v0=-1, engine=engine)
    times = net.advance(spikes=10**6).times
    np.testing.assert_allclose(times, 0.01 * math.log(11) * np.arange(1, 10**6 + 1), rtol=2e-15)


@pytest.mark.parametrize("engine", ENGINES)
def test_late_pulses_act_as_precisely_as_early_ones(engine):
    def voltage_after_pulses(start):
        pulses = sp.Pulses(times=[start, start + 2**-8], neurons=[0, 0], weights=0.2)
        neuron = sp.LIF(drive=-1)
        net = sp.Network(neuron=neuron, synapses=unconnected(), inputs=pulses, v0=-1, engine=engine)
        net.advance(seconds=start + 2**-7)
        return net.voltages[0]

    assert voltage_after_pulses(2.0**24) == pytest.approx(voltage_after_pulses(0.0), abs=1e-15)


def test_networks_in_other_threads_change_no_bit():
    def run(_):
        return paper_like(inputs=[sp.Poisson(rate=100, weight=0.05)]).advance(seconds=3)

    alone = run(0)
    with ThreadPoolExecutor(4) as pool:
        for spikes in pool.map(run, range(4)):
            assert_identical(spikes, alone)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda net: pickle.loads(pickle.dumps(net))])
@pytest.mark.parametrize("seed", range(4))
def test_a_copy_goes_on_bit_for_bit_and_on_its_own(seed, clone):
    net = random_network(seed, noise=True)
    net.advance(seconds=0.1)
    twin = clone(net)
    assert_identical(twin.advance(seconds=0.3), net.advance(seconds=0.3))
    assert twin.diagnostics()["spikes"] == net.diagnostics()["spikes"]
    with pytest.raises(ValueError, match="drive must have one value for each"):
        twin.neuron.drive = [0.1] * 99


@pytest.mark.parametrize("engine", ENGINES)
def test_ctrl_c_loses_no_spike_and_leaves_the_network_usable(engine):
    net = paper_like(engine=engine)
    first = net.advance(seconds=0.01)
    ctrl_c = threading.Timer(0.05, _thread.interrupt_main)  # It starts once the batch has begun.
    token = on_giving_way.set(lambda: ctrl_c.ident or ctrl_c.start())
    with pytest.raises(KeyboardInterrupt):
        net.advance(seconds=1e9)
    on_giving_way.reset(token)
    joined = sp.Spikes.concatenate([first, net.interrupted_spikes, net.advance(seconds=0.1)])
    assert net.interrupted_spikes is None
    assert_identical(joined, paper_like(engine=engine).advance(spikes=len(joined)))


def test_no_python_runs_within_a_kernels_call_where_numba_would_mistake_ctrl_c():
    simulation, calls = simulation_of(paper_like()), []
    call = simulation.compile().run
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code.co_name))
    call(0.01, 10, 1000)
    sys.setprofile(None)
    assert calls == []
    assert simulation.state.log.fill.count > 0


def test_an_interruption_within_an_instant_finishes_it(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    net = paper_like(n=50_000, v0=-0.5)
    monkeypatch.setattr(simulation, "check_growth", interrupt)
    with pytest.raises(KeyboardInterrupt):
        net.advance(seconds=1)
    assert len(net.interrupted_spikes) == 50_000
    np.testing.assert_allclose(net.voltages, -1)


def test_a_batch_that_outgrows_memory_stops_and_keeps_its_spikes(monkeypatch):
    monkeypatch.setattr("sparseprop_viz.simulation.buffers.available_bytes", lambda: 10**6)
    net = paper_like()
    with pytest.raises(MemoryError, match="shorter batches"):
        net.advance(seconds=1e9)
    assert len(net.interrupted_spikes) == net.diagnostics()["spikes"] > 0


def test_a_network_keeps_neither_a_long_batch_nor_a_tape_alive():
    net = paper_like(k=1)
    times = weakref.ref(net.advance(spikes=300_000).times.base)
    assert times() is None
    page = weakref.ref(net.record(spikes=10)[1]._pages[0].targets.base)
    assert page() is None
