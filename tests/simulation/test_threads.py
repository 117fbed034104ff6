import copy
import pickle
import threading
import time

import numpy as np
import pytest
from support import (
    assert_identical,
    plastic_circuit,
    random_network,
    slow_network,
    small_circuit,
    stimulated_network,
)

import sparseprop_viz as sp
from sparseprop_viz.arrays import Integers
from sparseprop_viz.cli import main
from sparseprop_viz.kernels.jit import kernel
from sparseprop_viz.kernels.windows.atomics import exchange, words
from sparseprop_viz.kernels.windows.sleep import Sleepers
from sparseprop_viz.machine.cores import on_giving_way
from sparseprop_viz.network import simulation_of
from sparseprop_viz.simulation import driver
from sparseprop_viz.simulation.threads import Choice
from sparseprop_viz.simulation.windows import crew, sharing

pytestmark = pytest.mark.usefixtures("eager_threads")


def noisy(threads=1, sources=1, rate=8000, **neuron):
    inputs = [sp.Poisson(rate=rate, weight=0.01), sp.Poisson(rate=900, weight=-0.02, to="I")]
    inputs.append(sp.Poisson(rate=50, weight=0.1))
    weights = [[0.02] * 2, [-0.1] * 2]
    synapses = sp.Populations(
        sizes=[400, 100], k=[[80, 20]] * 2, weights=weights, delay=0.001, group_names=["E", "I"]
    )
    neuron = sp.LIF(**{"drive": -0.6, "refractory": 0.002} | neuron)
    return sp.Network(neuron=neuron, synapses=synapses, inputs=inputs[:sources], threads=threads)


def delayed(net):
    """Give a network of `support` a delay in place of each that is 0."""
    if isinstance(net.synapses, sp.Edges):
        net.synapses.delay = np.where(net.synapses.delay, net.synapses.delay, 0.0005).tolist()
    for each in getattr(net.synapses, "projections", ()):
        if not isinstance(each.delay, sp.Uniform | sp.Normal):
            each.delay = np.where(each.delay, each.delay, 0.0005).tolist()
    return net


def of_model(neuron, weight, stored=False, **action):
    """Return 55 neurons in a circuit of all rules, with Poisson pulses of this weight."""
    inputs = [sp.Poisson(rate=3000, weight=weight, **action)]
    return delayed(sp.Network(neuron=neuron, synapses=small_circuit(stored=stored), inputs=inputs))


MODELS = {
    "QIF": lambda: of_model(sp.QIF(drive=0.5), 0.01, stored=True),
    "tabulated EIF": lambda: of_model(sp.EIF(drive=0.3, refractory=0.0013), 0.01),
    "integrated EIF": lambda: of_model(sp.EIF(drive=-0.1), 0.03),
    "Izhikevich": lambda: of_model(sp.Izhikevich(), 2.0),
    "Hodgkin-Huxley": lambda: of_model(sp.HodgkinHuxley(drive=8), 0.2, stored=True),
    "conductances": lambda: of_model(sp.LIF(drive=-0.1), 0.02, decay=0.003, reversal=1),
    "two models": lambda: of_model({"E": sp.Izhikevich(), "I": sp.AdEx(drive=700)}, 2.0),
    "unconnected": lambda: sp.Network(
        neuron=sp.LIF(drive=np.linspace(-0.3, 0.1, 9)), inputs=sp.Poisson(rate=900, weight=0.05)
    ),
    "fixed in-degree": lambda: sp.Network(
        neuron=sp.LIF(drive=-0.4, refractory=0.002),
        synapses=sp.FixedInDegree(sizes=[400, 100], k=[160, 40], weights=[0.02, -0.1], delay=0.001),
        inputs=sp.Poisson(rate=3000, weight=0.02),
    ),
}


def assert_same_run(make, threads, batches):
    """Assert that threads share the run, and give the same bits as one thread in one batch."""
    alone, shared = make(), make()
    shared.threads = threads
    for net in (alone, shared):
        net.trace(neurons=[0, net.n - 1], interval=0.0037)
    expected = alone.advance(seconds=round(sum(batches), 9))
    assert_identical(sp.Spikes.concatenate([shared.advance(seconds=s) for s in batches]), expected)
    np.testing.assert_array_equal(shared.voltages, alone.voltages)
    np.testing.assert_array_equal(shared.traces.voltages, alone.traces.voltages)
    np.testing.assert_array_equal(shared.to_edges().weight, alone.to_edges().weight)
    ours, theirs = shared.diagnostics(), alone.diagnostics()
    assert ours["windows"] > 0 == theirs["windows"]
    for name in ("spikes", "spikes_in_flight", "rebases", "offset", "time"):
        assert ours[name] == theirs[name]
    shared.threads = 1
    assert_identical(shared.advance(seconds=0.02), alone.advance(seconds=0.02))
    return expected


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "make", [random_network, stimulated_network, slow_network, plastic_circuit]
)
def test_threads_change_no_bit_of_random_networks(make, seed):
    batches = [0.1, 0.00001, 0.07, 0.03]
    assert_same_run(lambda: delayed(make(seed, noise=seed % 3 > 0)), 2 + seed % 4, batches)


@pytest.mark.parametrize("name", MODELS)
def test_threads_change_no_bit_of_any_model(name):
    assert len(assert_same_run(MODELS[name], 3, [0.11, 0.1])) > 20


@pytest.mark.parametrize(("threads", "sources"), [(2, 1), (4, 2), (7, 3)])
def test_threads_draw_the_same_poisson_input_and_end_with_the_batch(threads, sources):
    before = threading.active_count()
    assert len(assert_same_run(lambda: noisy(1, sources), threads, [0.3, 0.0001, 0.2])) > 1000
    assert threading.active_count() <= before


@pytest.mark.parametrize("time", [1e3, 1e9])
def test_threads_change_no_bit_late_in_a_run_where_many_events_are_ties(time):
    def late():
        net = noisy(rate=0)
        net.advance(seconds=time)
        net.inputs[0].rate, net.neuron.drive, net.synapses.delay = 3000, 0.05, 0.2
        net.neuron.refractory = 0.4
        return net

    assert len(assert_same_run(late, 3, [0.5, 0.5])) > 500


def test_members_whose_buffers_are_full_get_larger_ones(monkeypatch):
    monkeypatch.setattr(crew, "_FIRST_ROOM", 1)
    assert len(assert_same_run(lambda: noisy(drive=50, refractory=0), 3, [0.02])) > 30_000
    assert_same_run(lambda: delayed(plastic_circuit(5, noise=True)), 3, [0.2])


@pytest.mark.parametrize("refractory", [0, 0.002])
def test_a_batch_with_threads_ends_at_its_count_of_spikes(refractory):
    alone, shared = (noisy(threads, refractory=refractory) for threads in (1, 3))
    for count in (3000, 1, 700):
        assert_identical(shared.advance(spikes=count), alone.advance(spikes=count))
        assert shared.time == alone.time
    assert (shared.diagnostics()["windows"] > 0) == (refractory > 0)


def test_threads_go_on_through_a_change_a_copy_a_file_and_a_recording(tmp_path):
    alone, shared = noisy(), noisy(2)
    for net in (alone, shared):
        net.advance(seconds=0.1)
        net.inputs[0].rate, net.synapses.delay = 9000, 0.0004
        net.advance(seconds=0.1)
        net.record(seconds=0.002)
        net.advance(seconds=0.01)
    shared.save(tmp_path / "net.npz")
    twins = [copy.deepcopy(shared), pickle.loads(pickle.dumps(shared)), shared]
    expected = alone.advance(seconds=0.1)
    for twin in [*twins, sp.load(tmp_path / "net.npz")]:
        assert twin.threads == 2
        twin.threads = 3
        assert_identical(twin.advance(seconds=0.1), expected)


@pytest.mark.parametrize("within_window", [False, True])
def test_ctrl_c_leaves_all_threads_at_one_time(within_window, monkeypatch):
    def interrupt():
        members = simulation._sharing.crew
        if members and members.is_in_window == within_window and net.diagnostics()["windows"] > 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(crew, "_FIRST_ROOM", 1)
    simulation = simulation_of(net := noisy(3))
    token = on_giving_way.set(interrupt)
    with pytest.raises(KeyboardInterrupt):
        net.advance(seconds=100)
    on_giving_way.reset(token)
    assert 0 < net.time < 100
    joined = sp.Spikes.concatenate([net.interrupted_spikes, net.advance(seconds=0.1)])
    assert_identical(joined, noisy().advance(spikes=len(joined)))


def test_ctrl_c_reaches_a_silent_network_that_threads_share():
    def interrupt():
        if net.diagnostics()["windows"]:
            raise KeyboardInterrupt

    net = noisy(2, sources=0)
    token = on_giving_way.set(interrupt)
    with pytest.raises(KeyboardInterrupt):
        net.advance(seconds=3000)
    on_giving_way.reset(token)
    assert 0 < net.time < 3000


def test_a_second_ctrl_c_does_not_lose_the_run_of_one_thread(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    net = noisy()
    first = net.advance(seconds=0.05)
    monkeypatch.setattr(driver, "give_way", interrupt)
    monkeypatch.setattr(sharing.Sharing, "end_threads", interrupt)
    with pytest.raises(KeyboardInterrupt):
        net.advance(seconds=1)
    monkeypatch.undo()
    joined = sp.Spikes.concatenate([first, net.advance(seconds=0.05)])
    assert_identical(joined, noisy().advance(seconds=0.1))


def test_the_first_neuron_to_fail_is_reported_with_threads_too():
    def error_of(threads):
        neuron = sp.Equations(equations="dv/dt = v*v*I", threshold=None, start={"v": 1})
        neuron.drive = [1, 19, 2, 3, 20, 4]
        net = sp.Network(neuron=neuron, threads=threads)
        with pytest.raises(ValueError, match=r"Neuron 4 cannot go on at 0\.05 s") as caught:
            net.advance(seconds=1)
        return caught.value, net.time

    (alone, time), (shared, restarted) = error_of(1), error_of(2)
    assert str(shared) == str(alone)
    assert (time, restarted) == (pytest.approx(0.05), 0)
    assert "starts again at time 0" in shared.__notes__[0]


@pytest.mark.parametrize("change", [{"engine": "heap"}, {"engine": "conventional"}, {}])
def test_other_engines_and_synapses_without_delay_keep_one_thread(change):
    net = noisy(4)
    net.param.update(**change)
    net.synapses.delay = 0.001 if change else 0
    assert len(net.advance(seconds=0.03)) > 10
    assert (net.diagnostics()["threads"], net.diagnostics()["windows"]) == (1, 0)


def test_diagnostics_join_the_queues_and_the_work_of_all_threads():
    alone, shared = (noisy(threads, rate=0, drive=0.1) for threads in (1, 4))
    reports = [(net.advance(seconds=0.1), net.diagnostics(top=1000))[1] for net in (alone, shared)]
    assert [each["threads"] for each in reports] == [1, 4]
    assert reports[0]["key_updates"] == reports[1]["key_updates"]
    assert len(entries := reports[1]["heap_top"]) == reports[1]["heap_size"]
    assert [each["due"] for each in entries] == sorted(each["due"] for each in entries)
    first = [next(e for e in each["heap_top"] if not e["stale"]) for each in reports]
    assert first[0] == first[1]


def test_ranges_are_cut_again_until_the_threads_have_the_same_work():
    net = noisy(2, rate=30_000)
    net.inputs[0].param.update(to="I", weight=0.003, rate=300_000)
    net.advance(seconds=1)
    first, second = simulation_of(net)._sharing.crew.ranges
    assert (first.start, first.stop, second.stop) == (0, second.start, 500)
    assert 430 < second.start < 470


@pytest.mark.parametrize(("shared_cost", "wins"), [(0.6, True), (0.99, False), (3, False)])
def test_the_faster_way_gets_nearly_all_of_the_time_and_a_change_is_noticed(shared_cost, wins):
    def share_of_time(cost, seconds):
        chosen = []
        for _ in range(100 * seconds):
            chosen.append(choice.is_shared)
            choice.note(choice.is_shared, 0.01, int(1e6 / (cost if choice.is_shared else 1)))
        return np.mean(chosen)

    choice = Choice()
    assert share_of_time(shared_cost, 20) == pytest.approx(float(wins), abs=0.02)
    share_of_time(2 if wins else 0.5, 7)
    assert share_of_time(2 if wins else 0.5, 10) == pytest.approx(float(not wins), abs=0.02)


@kernel
def wait(sleepers: Sleepers, shared: Integers):
    sleepers.wait_for(0, shared, 0, 1)


@kernel
def end_wait(sleepers: Sleepers, shared: Integers):
    exchange(shared, 0, 1)
    sleepers.wake(0)


def test_a_thread_that_has_to_wait_falls_asleep():
    sleepers, shared = Sleepers.of(1), words(1)
    thread = threading.Thread(target=wait.bind(sleepers, shared))
    thread.start()
    while not sleepers.are_asleep[0]:
        time.sleep(0.001)
    assert thread.is_alive()
    end_wait(sleepers, shared)
    thread.join()
    assert not sleepers.are_asleep[0]


def test_a_batch_ends_even_if_no_further_thread_ever_gets_a_core(monkeypatch):
    class Idle(sharing.ThreadPoolExecutor):
        def _adjust_thread_count(self):
            pass

    monkeypatch.setattr(sharing, "ThreadPoolExecutor", Idle)
    assert_same_run(noisy, 4, [0.2])


@pytest.mark.parametrize(("workers", "expected"), [(1, {8}), (2, {1})])
def test_a_sweeps_workers_get_one_thread_each(workers, expected, monkeypatch):
    granted, threads_for = set(), driver.threads_for
    monkeypatch.setattr(driver, "threads_for", lambda asked: granted.add(threads_for(asked)) or 1)
    grid = {"hz": [7000, 8000]}
    sp.sweep(lambda hz: noisy(16, rate=hz), grid, seconds=0.01, workers=workers, progress=False)
    assert granted == expected


def test_the_threads_flag_changes_no_row_of_the_csv(tmp_path, capsys):
    noisy().save(saved := tmp_path / "net.npz")
    for threads in "12":
        flags = ["--resume", str(saved), "--seconds", "0.3", "--out", str(tmp_path / threads)]
        assert main(["run", "--quiet", "--threads", threads, *flags]) == 0
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()
    assert main(["run", "--threads", "0"]) == 1
    assert "--threads must be" in capsys.readouterr().err
