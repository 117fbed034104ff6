"""An edited file is refused or runs sanely, and no file that a run has left is refused."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import (
    ENGINES,
    assert_identical,
    circuit_of_equations,
    paper_like,
    plastic_circuit,
    slow_network,
    stimulated_network,
)

import sparseprop_viz as sp

RELEASED = Path(__file__).parents[1] / "released"


def edit_every_field(path):
    """In a process of its own, since the faults to be found are crashes and hangs."""
    command = [sys.executable, Path(__file__).with_name("edits.py"), path, "0.2"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=900)
    last_line = result.stdout.splitlines()[-1:]
    assert result.returncode == 0, (last_line, result.stderr)
    outcomes = json.loads(*last_line)
    assert outcomes["refused"] > 100
    assert outcomes["ran"] > 20


@pytest.mark.parametrize(
    "name", ["17f59ad/networks/qif", "81f2798/networks/function", "81f2798/networks/lif-noise"]
)
@pytest.mark.slow
def test_no_edit_of_a_released_file_crashes_hangs_or_gives_impossible_spikes(name):
    edit_every_field(RELEASED / f"{name}.npz")


@pytest.mark.parametrize("name", ["decays-signals", "signal-shared", "signals-function"])
@pytest.mark.slow
def test_no_edit_of_a_present_file_crashes_hangs_or_gives_impossible_spikes(name, tmp_path):
    sp.load(RELEASED / f"81f2798/networks/{name}.npz").save(tmp_path / "net.npz")
    edit_every_field(tmp_path / "net.npz")


@pytest.mark.slow
def test_no_edit_of_neurons_from_equations_crashes_hangs_or_gives_impossible_spikes(tmp_path):
    net = circuit_of_equations(5)
    net.synapses.projections = net.synapses.projections[:1]
    net.trace(neurons=[0], interval=0.01)
    net.advance(seconds=0.03)
    net.save(tmp_path / "net.npz")
    edit_every_field(tmp_path / "net.npz")


@pytest.mark.slow
def test_no_edit_of_a_plastic_circuit_crashes_hangs_or_gives_impossible_spikes(tmp_path):
    net = plastic_circuit(2, noise=True)
    net.synapses.projections = [
        each for each in net.synapses.projections if each.short_term and each.plasticity
    ][:2]
    net.advance(seconds=0.05)
    net.advance(spikes=1)
    net.save(tmp_path / "net.npz")
    edit_every_field(tmp_path / "net.npz")


def set_value(*path, value):
    def change(arrays):
        holder = contents = json.loads(arrays["contents"].tobytes())
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = value
        arrays["contents"] = np.frombuffer(json.dumps(contents).encode(), np.uint8)

    return change


def set_entry(name, place, value):
    return lambda arrays: arrays[name].put(place, value)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("lif", set_value("run", "clock", "offset", value=-1), "clock is impossible"),
        ("lif", set_value("run", "clock", "offset", value=0), "offset is wrong"),
        ("lif", set_value("run", "time", value="5"), "should have fired|do not end at its time"),
        ("lif", set_value("run", "has_run", value=False), "has_run"),
        ("lif", set_value("run", "counters", "instants", value=2**63 - 1), "counter"),
        ("lif", set_value("run", "probe", "sampling", "interval", value=1e-300), "interval"),
        ("lif", set_value("network", "synapses", "n", value=10**9), "does not belong"),
        ("lif", set_entry("run.keys", 3, np.inf), "wrong neurons rest"),
        ("lif", set_entry("run.keys", 3, -5), "should have fired"),
        ("lif-heap", set_entry("run.keys", 3, 1e6), "voltage is impossible"),
        ("lif-noise", set_entry("run.noise.delays", 511, 0), "Poisson input"),
        ("lif-noise", set_entry("run.resting.times", 0, 0.1), "impossible time"),
        ("lif-noise", set_value("run", "pulses", "next", value=0), "next pulse"),
        ("signals", set_entry("run.steps.currents", 1, 7), "present step"),
        ("signal-shared", set_value("run", "lift", value=-1e30), "lift"),
        ("decays", set_entry("run.rows", 1, 1e9), "drive is not the network's"),
        ("function", set_entry("function.to_time.rights", 5, 0), "table of its function"),
    ],
)
def test_an_impossible_state_is_refused_by_its_cause(name, change, cause, tmp_path):
    arrays = dict(np.load(RELEASED / f"81f2798/networks/{name}.npz"))
    change(arrays)
    np.savez(tmp_path / "odd.npz", **arrays)
    with pytest.raises(ValueError, match=rf"odd\.npz is damaged.*({cause})"):
        sp.load(tmp_path / "odd.npz")


def do_anything(net, rng):
    match rng.integers(8):
        case 0:
            net.advance(spikes=int(rng.integers(1, 99)), seconds=1)
        case 1:
            net.advance(seconds=1, wall_seconds=1e-4)
        case 2:
            net.neuron.tau = net.neuron.tau * 1.3
        case 3:
            net.voltages = rng.choice([-1e9, -0.5, 0, 3], net.n)
        case 4:
            net.trace(neurons=[0, 1], interval=rng.choice([1e-9, 1e-3, 1]), keep=7)
        case 5:
            net.synapses.delay = rng.choice([0, 0.002, 5])
        case 6:
            net.inputs = net.inputs[1:]
        case 7:
            net.advance(seconds=int(rng.integers(1, 9)) / 128, spikes=5000)


@pytest.mark.parametrize("make", [stimulated_network, slow_network])
def test_a_network_opens_again_whatever_was_done_before_it_was_saved(make, tmp_path):
    for seed in range(18):
        net, rng = make(seed, ENGINES[seed % 3], noise=seed % 2), np.random.default_rng(seed)
        for _ in range(6):
            do_anything(net, rng)
            net.save(tmp_path / "net.npz")
            loaded = sp.load(tmp_path / "net.npz")
        limits = {"seconds": 0.03, "spikes": 1000}
        assert_identical(loaded.advance(**limits), net.advance(**limits))


def test_a_network_that_was_silent_for_the_longest_batch_opens_again(tmp_path):
    net = paper_like(neuron=sp.LIF(drive=-1))
    net.trace(neurons=[0], interval=1e-12, keep=3)
    net.advance(seconds=1e12)
    net.save(tmp_path / "net.npz")
    assert sp.load(tmp_path / "net.npz").time == 1e12
