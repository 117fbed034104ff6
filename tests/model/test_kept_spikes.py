"""Spikes are saved, read from text, and given to NWB and pynapple."""

import gzip

import numpy as np
import pytest

import sparseprop_viz as sp
from sparseprop_viz.files.archive import write_archive
from sparseprop_viz.model.spikes import describe_spikes
from sparseprop_viz.network import load_with

SPIKES = sp.Spikes(
    times=[0.5, 2 / 3, 0.7, 2.0],
    neurons=[2, 0, 2, 1],
    n=4,
    start=0.5,
    stop=2,
    names=["=a", "b, ü", "720575940600000001", "#silent"],
    groups={"array": range(1), "E": range(1, 4)},
    sources=("array",),
)


def assert_same(one, other, names=("n", "start", "stop", "names", "groups", "sources")):
    np.testing.assert_array_equal(one.times, other.times)
    np.testing.assert_array_equal(one.neurons, other.neurons)
    assert [getattr(one, name) for name in names] == [getattr(other, name) for name in names]


@pytest.mark.parametrize("spikes", [SPIKES, sp.Spikes(times=[], neurons=[], n=2, start=0, stop=0)])
def test_saved_spikes_come_back_whole(spikes, tmp_path):
    spikes.save(tmp_path / "a.npz")
    assert_same(sp.load(tmp_path / "a.npz"), spikes)


def test_saved_spikes_are_checked_and_are_not_taken_for_a_network(tmp_path):
    write_archive(path := tmp_path / "a.npz", describe_spikes(SPIKES) | {"n": 2}, "spikes")
    with pytest.raises(ValueError, match=r"a\.npz is damaged.*neurons"):
        sp.load(path)
    with pytest.raises(ValueError, match="not a saved network, but saved spikes"):
        load_with(path)
    with pytest.raises(ValueError, match=r"Use sp\.load"):
        sp.Spikes.read(path)


def test_our_csv_is_read_back_to_the_bit(tmp_path):
    SPIKES.to_csv(path := tmp_path / "a.csv", silent=True)
    assert_same(sp.Spikes.read(path), SPIKES, ["n", "names"])
    SPIKES.to_csv(path)
    again = sp.Spikes.read(path, n=4, start=0.5, stop=2)
    assert_same(again, SPIKES, ["n", "start", "stop"])
    assert again.names == (*SPIKES.names[:3], "neuron 3")
    sp.Spikes(times=[], neurons=[], n=2, start=0, stop=1).to_csv(path)
    assert sp.Spikes.read(path, n=2, stop=1).rates.tolist() == [0, 0]


NEST = "# NEST version: 3.8\n# RecordingBackendASCII version: 2\nsender\ttime_ms\n"


@pytest.mark.parametrize(
    ("name", "text", "options", "names"),
    [
        ("a.dat", NEST + "11\t500.000\n13\t1250.000\n", {}, ("11", "12", "13")),
        ("a.gdf", "1\t500.000\t\n3\t1250.000\t\n", {}, ("1", "2", "3")),
        ("a.csv.gz", "Run 3\n\nUnit;Time (s)\n2;1,25\n0;0,5\n", {}, None),
        ("a.txt", "# i t_ms\n0.0e+00 5.0e+02\n2.0e+00 1.25e+03\n", {}, None),
        ("a.txt", "0.5 0\n1.25 2\n", {"unit": "s"}, None),
        ("a.txt", "0 0.5\n2 1.25\n", {"unit": "s"}, None),
        ("a.txt", "500 1\n1250 3\n", {"unit": "ms", "time": 0, "first": 1}, ("1", "2", "3")),
        ("a.csv", "k,t_s,v\n0,0.5,9\n2,1.25,9\n", {"time": "t_s", "neuron": "k"}, None),
    ],
)
def test_other_programs_files_are_read(name, text, options, names, tmp_path):
    data = gzip.compress(text.encode()) if name.endswith(".gz") else text.encode()
    (tmp_path / name).write_bytes(data)
    wanted = sp.Spikes(times=[0.5, 1.25], neurons=[0, 2], n=3, start=0, stop=1.25, names=names)
    assert_same(sp.Spikes.read(tmp_path / name, **options), wanted)


@pytest.mark.parametrize("names", [("AVAL", "AVAR"), ("720575940600000001", "720575940600000002")])
def test_names_and_long_ids_become_names(names, tmp_path):
    (path := tmp_path / "a.csv").write_text(f"{names[1]},0.5\n{names[0]},0.7\n")
    spikes = sp.Spikes.read(path, unit="s")
    assert (spikes.names, spikes.neurons.tolist()) == (names, [1, 0])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0 0.5\n", {}, 'Pass unit="s" or unit="ms"'),
        ("0 5\n1 7\n", {"unit": "ms"}, "Pass time=0 or time=1"),
        ("1 0.5\n", {"unit": "s"}, "Pass first=0 .* or first=1"),
        ("sender time_ms V_m\n1 1.0 -70\n", {}, "3 columns.*time= and neuron="),
        (NEST + "1\t0.5\n", {"unit": "s"}, "gives the times in ms"),
        ("time,neuron\n0.5,0\n0.7,1.5\n", {}, "line 3: '1.5' is not the number of a neuron"),
        ("time,neuron\n0.5,0\n0.7\n", {}, "line 3: it has no neuron"),
        ("time,neuron\n0.5,0\nsoon,1\n", {}, "line 3: 'soon' is not a number"),
        ("t_s,i\n0.5,0\n,1\n", {}, "line 3: its time is missing"),
        ("time,neuron,name\n0.5,0,a\n0.6,0,b\n", {}, "line 2: its neuron has another name"),
        ("time,neuron\n0.5,3\n", {"n": 3}, "n must be"),
        ("time,neuron\n0.5,3\n", {"time": "t"}, "time must be .*'time', 'neuron'"),
        ("time,neuron\n0.5,0\n,0\n", {}, "line 3: its time is missing"),
        ("time;neuron\n0,5;0\n0,7;1.000\n", {}, "line 3: '1.000' is not the number"),
        ("time,neuron\n", {}, "no spikes. Pass n="),
        ("0.5\n0.7\n", {}, "a column of times and one of neurons"),
    ],
)
def test_a_doubt_or_a_fault_is_named(text, options, message, tmp_path):
    (path := tmp_path / "a.txt").write_text(text)
    with pytest.raises(ValueError, match=rf"a\.txt: .*{message}"):
        sp.Spikes.read(path, **options)


def test_the_documented_ways_to_count_in_a_frame_keep_silent_neurons():
    frame = SPIKES.to_frame()
    assert frame.groupby("name", observed=False).size().tolist() == [1, 1, 2, 0]
    assert frame["neuron"].value_counts(sort=False).tolist() == [1, 1, 2, 0]


def test_an_nwb_file_is_valid_and_holds_every_neuron(tmp_path):
    import pynwb

    SPIKES.to_nwb(path := tmp_path / "a.nwb")
    assert pynwb.validate(path=path) == []
    with pynwb.NWBHDF5IO(path) as file:
        units = file.read().units.to_dataframe()
    assert [list(each) for each in units["spike_times"]] == [[2 / 3], [2], [0.5, 0.7], []]
    assert units["obs_intervals"][3].tolist() == [[0.5, 2]]
    assert tuple(units["neuron_name"]) == SPIKES.names
    assert units["neuron_group"].tolist() == ["array", "E", "E", "E"]
    assert units["is_source"].tolist() == [True, False, False, False]


def test_pynapple_gets_every_spike_even_at_the_ends_of_the_span():
    group = SPIKES.to_pynapple()
    assert [each.t.tolist() for each in group.values()] == [[2 / 3], [2], [0.5, 0.7], []]
    assert group.time_support.values.tolist() == [[0.5, 2]]
    assert tuple(group.get_info("name")) == SPIKES.names
    assert list(group.get_info("group")) == ["array", "E", "E", "E"]


def test_saved_trials_come_back_with_their_traces(tmp_path):
    net = sp.Network(
        neuron=sp.LIF(),
        synapses=sp.Circuit(groups={"array": 2, "a/b": 1}),
        inputs=sp.WhiteNoise(sigma=0.5),
    )
    net.trace(neurons=[2, 0], means=["array", "a/b"], injected=True)
    trials = sp.trials(net, count=2, seconds=0.1, progress=False)
    trials.save(tmp_path / "a.npz")
    again = sp.load(tmp_path / "a.npz")
    for j in range(2):
        assert_same(again[j], trials[j])
        np.testing.assert_equal(vars(again.traces[j]), vars(trials.traces[j]))
    sp.Trials(spikes=[SPIKES] * 2).save(tmp_path / "a.npz")
    assert_same(sp.load(tmp_path / "a.npz")[1], SPIKES)
