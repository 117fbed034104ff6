"""A saved network goes on bit for bit, and a bad file is named."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from support import ENGINES, assert_close, assert_identical, paper_like, random_network

import sparseprop_viz as sp

FORMAT_1 = Path(__file__).with_name("format-1")


def assert_goes_on(net, path, seconds=0.1, **options):
    net.save(path)
    loaded = sp.load(path, **options)
    assert loaded.time == net.time
    np.testing.assert_array_equal(loaded.voltages, net.voltages)
    wanted = net.advance(seconds=seconds, spikes=5000)
    assert_identical(loaded.advance(seconds=seconds, spikes=5000), wanted)
    np.testing.assert_array_equal(loaded.voltages, net.voltages)
    return loaded, wanted


@pytest.mark.parametrize("engine", ENGINES)
def test_random_networks_go_on_with_pending_pulses_and_noise(engine, tmp_path):
    in_flight = 0
    for seed in range(24):
        net = random_network(seed, engine, noise=seed % 2)
        net.advance(
            **[{"seconds": 0}, {"seconds": 0.0713}, {"spikes": 31, "seconds": 1}][seed // 8]
        )
        if seed % 5 == 4:
            net.neuron.tau *= 1.5
        in_flight += net.diagnostics()["spikes_in_flight"]
        loaded, _ = assert_goes_on(net, tmp_path / "net.npz")
        for each in (net, loaded):
            each.reset()
        assert_identical(loaded.advance(seconds=0.05), net.advance(seconds=0.05))
    assert in_flight > 0


@pytest.mark.parametrize(
    "parts",
    [
        {"neuron": sp.EIF()},
        {"ptc": sp.Lookup(points=99)},
        {"neuron": sp.QIF(), "ptc": sp.Chebyshev(degree=5)},
        {"neuron": sp.IntegrateAndFire(f=np.polynomial.Polynomial([0, -1, -0.2]))},
        {"synapses": sp.ErdosRenyi(n=3000, k=30, delay=0.002, seed=2**40)},
        {"synapses": sp.Populations(sizes=[40, 9], k=[[3, 2]] * 2, weights=[[0.01] * 2, [-1] * 2])},
        {"synapses": sp.FixedInDegree(sizes=[40, 9], k=[4, 2], weights=[0.01, -0.1])},
        {"synapses": sp.Edges(n=2, pre=[0], post=[1], weight=-0.1, names=["=α", "007"])},
    ],
    ids=range(8),
)
def test_every_kind_of_part_is_saved(parts, tmp_path):
    net = paper_like()
    net.param.update(**parts)
    net.advance(seconds=0.3)
    loaded, spikes = assert_goes_on(net, tmp_path / "no suffix")
    assert len(spikes) > 0
    assert repr(loaded) == repr(net)
    assert loaded.synapses.names == net.synapses.names


def test_a_function_is_saved_as_its_tables(tmp_path):
    def f(v):
        return -v + 0.1 * np.sin(v)

    net, path = paper_like(neuron=sp.IntegrateAndFire(f=f)), tmp_path / "net.npz"
    net.advance(seconds=0.1)
    loaded, _ = assert_goes_on(net, path)
    assert_goes_on(loaded, path)
    with pytest.raises(ValueError, match=r"sp.load\(path, f="):
        loaded.neuron.drive = 0.2
    with pytest.raises(ValueError, match="another function"):
        sp.load(path, f=np.negative)
    loaded, _ = assert_goes_on(net, path, f=f)
    loaded.neuron.drive = net.neuron.drive = 0.2
    assert_identical(loaded.advance(seconds=0.1), net.advance(seconds=0.1))


def test_a_file_of_format_1_opens_and_goes_on_as_it_did():
    """Never replace these files. The tolerance is for another processor's rounding."""
    net = sp.load(FORMAT_1.with_suffix(".npz"))
    times, neurons = np.loadtxt(
        FORMAT_1.with_suffix(".csv"), delimiter=",", skiprows=1, usecols=(0, 1)
    ).T
    assert net.synapses.names[:2] == ("a", "b")
    assert net.diagnostics()["spikes_in_flight"] > 0
    assert_close(net.advance(seconds=0.2), times, neurons, 1e-12)


def rewritten(path, change):
    with np.load(FORMAT_1.with_suffix(".npz"), allow_pickle=False) as saved:
        arrays = dict(saved)
    change(arrays)
    np.savez(path, **arrays)


def without_clock(arrays):
    contents = json.loads(arrays["contents"].tobytes())
    del contents["run"]["clock"]
    arrays["contents"] = np.frombuffer(json.dumps(contents).encode(), np.uint8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda arrays: arrays.update(format_version=4), "newer format 4"),
        (lambda arrays: arrays.pop("format"), "not a saved network"),
        (lambda arrays: arrays.pop("run.keys"), "damaged"),
        (lambda arrays: arrays.update({"run.keys": np.zeros(2)}), "damaged"),
        (lambda arrays: arrays.update({"run.keys": np.array([print], object)}), "damaged"),
        (lambda arrays: arrays["run.in_flight.neurons"].fill(99), "out of range"),
        (without_clock, "damaged"),
    ],
)
def test_a_foreign_newer_or_altered_file_is_named(change, message, tmp_path):
    rewritten(tmp_path / "odd.npz", change)
    with pytest.raises(ValueError, match=rf"odd\.npz.*{message}"):
        sp.load(tmp_path / "odd.npz")


def test_a_cut_or_a_flipped_bit_is_refused_or_harmless(tmp_path):
    data, path = FORMAT_1.with_suffix(".npz").read_bytes(), tmp_path / "odd.npz"
    wanted, refusals = sp.load(FORMAT_1.with_suffix(".npz")).advance(seconds=0.2), []
    for place in range(0, len(data), len(data) // 60):
        flipped = data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]
        for content in (data[:place], flipped):
            path.write_bytes(content)
            try:
                assert_identical(sp.load(path).advance(seconds=0.2), wanted)
            except ValueError as error:
                refusals.append(str(error))
    assert len(refusals) > 100
    assert all("odd.npz" in refusal for refusal in refusals)


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "net.npz").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*net\.npz"):
        paper_like().save(tmp_path / "net.npz")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("other", [None, {"tau": 0.02}, {"reset": -2, "threshold": 4, "drive": 2}])
def test_own_functions_in_a_dict_of_models_go_on_after_loading(other, tmp_path):
    given = {"f": np.square, "threshold": 5, "drive": 1}
    second = sp.IntegrateAndFire(**given | other) if other else sp.PoissonSource(rate=50)
    projection = sp.Projection(pre="B", post="A", p=0.5, weight=-0.05)
    net = sp.Network(
        neuron={"A": sp.IntegrateAndFire(**given), "B": second},
        synapses=sp.Circuit(groups={"A": 10, "B": 5}, projections=[projection]),
    )
    net.advance(seconds=0.1)
    net.save(path := tmp_path / "net.npz")
    expected = net.advance(seconds=0.1)
    assert len(expected) > 20
    for f in (None, np.square):
        assert_identical(sp.load(path, f=f).advance(seconds=0.1), expected)
