"""Programs and files of a release keep working. `make.py` wrote the files, under that release."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from released import recipes
from released.interface import interface
from support import assert_close

import sparseprop_viz as sp
from sparseprop_viz.cli import main

RELEASE = Path(__file__).with_name("17f59ad")
EXPECTED = dict(np.load(RELEASE / "expected.npz"))
ROUNDING = 1e-11  # Seconds. Spike times may change by rounding, which chaos amplifies.


def assert_as_released(spikes, name):
    assert_close(spikes, EXPECTED[f"{name}.times"], EXPECTED[f"{name}.neurons"], ROUNDING)


def assert_same_rows(path, rows):
    written = np.loadtxt(path, delimiter=",", skiprows=1)
    np.testing.assert_allclose(written, rows, rtol=0, atol=ROUNDING)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("path", sorted(RELEASE.glob("networks/*.npz")), ids=lambda path: path.stem)
def test_a_saved_network_goes_on_as_it_did(path):
    net, name = sp.load(path), path.stem
    np.testing.assert_allclose(net.voltages, EXPECTED[f"{name}.voltages"], rtol=1e-9, atol=1e-12)
    assert_as_released(net.advance(seconds=0.15), name)
    np.testing.assert_allclose(net.traces.voltages, EXPECTED[f"{name}.traces"], 1e-6, 1e-9)


def test_a_saved_network_knows_its_function_and_its_names_again():
    net = sp.load(RELEASE / "networks/function.npz", f=recipes.own_f)
    assert_as_released(net.advance(seconds=0.15), "function")
    assert sp.load(RELEASE / "networks/qif-excitable.npz").synapses.names[7] == "cell 7"


def test_a_run_that_was_killed_resumes(folder):
    assert main(["run", "--quiet", "--resume", "run.npz", "--seconds", "0.6"]) == 0
    assert_same_rows("run.csv", np.loadtxt("run-whole.csv", delimiter=",", skiprows=1))


def test_a_sweep_takes_all_its_points_from_its_checkpoint(folder):
    np.testing.assert_array_equal(recipes.swept("sweep.progress"), EXPECTED["sweep"])
    assert Path("sweep.progress").read_bytes() == (RELEASE / "sweep.progress").read_bytes()


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_pickled_classifier_gives_the_same_answers():
    fitted = pickle.loads((RELEASE / "classifier.pickle").read_bytes())
    features, labels = sp.datasets.yin_yang(size=300)
    np.testing.assert_allclose(fitted.predict_proba(features[:50]), EXPECTED["classifier"], 1e-9)
    np.testing.assert_array_equal(fitted.predict(features), EXPECTED["labels"])
    assert len(fitted.set_params(epochs=1).fit(features, labels).loss_curve_) == 1


@pytest.mark.parametrize("name", recipes.seeded())
def test_a_seed_gives_the_same_first_spikes(name):
    assert_as_released(recipes.seeded()[name].advance(spikes=300), f"seed.{name}")


@pytest.mark.parametrize("name", recipes.graphs())
def test_a_seed_gives_the_same_graph(name):
    edges = recipes.graphs()[name].to_edges()
    pairs = np.sort(edges.pre * edges.n + edges.post)
    np.testing.assert_array_equal(pairs, EXPECTED[f"graph.{name}"])


@pytest.mark.parametrize("name", recipes.FLAGS)
def test_flags_and_presets_mean_the_same_network(name, folder):
    flags = f"--quiet --n 500 --k 50 --spikes 200 {recipes.FLAGS[name]} --out flags.csv"
    assert main(["run", *flags.split()]) == 0
    assert_same_rows("flags.csv", EXPECTED[f"flags.{name}"])


def lost(released, present, place=""):
    """What the first has and the second lacks, or has otherwise."""
    if isinstance(released, dict):
        for key, value in released.items():
            if key in present:
                yield from lost(value, present[key], f"{place} {key}")
            else:
                yield f"{place} {key}"
    elif place.startswith(" calls"):
        (position, default), now = released, present
        if position not in (None, now[0]) or default not in ("required", now[1]):
            yield f"{place}: {released} has become {now}"
    else:
        yield from (f"{place} {item}" for item in released if item not in present)


def test_every_name_argument_flag_and_route_is_still_there():
    released, present = json.loads((RELEASE / "interface.json").read_text()), interface()
    assert list(lost(released, present)) == []
    for name, arguments in released["calls"].items():
        added = {key: each for key, each in present["calls"][name].items() if key not in arguments}
        assert [key for key, (_, default) in added.items() if default == "required"] == []


def test_arguments_that_were_taken_as_any_keywords_are_still_taken(tmp_path):
    (tmp_path / "a.csv").write_text("a,b,w,kind\n0,1,2,x\n")
    shared = {"delay": 0.001, "scale": 2, "inhibitory": ["0"], "transpose": False}
    columns = {"n": 2, "pre": "a", "post": "b", "weight": "w", "by": None}
    layout = {"format": "list", "header": 1, "separator": ",", "decimal": ".", "comment": "#"}
    source = {"encoding": "utf-8", "sheet": None, "max_bytes": 1000}
    read = sp.Edges.read(tmp_path / "a.csv", **shared, **columns, **layout, **source)
    plain = sp.Edges(n=2, pre=[0], post=[1], weight=2, name="a label")
    frame = plain.to_frame().rename(columns={"pre": "a", "post": "b", "weight": "w"})
    for edges in (
        read,
        sp.Edges.from_frame(frame, **shared, **columns),
        sp.Edges.from_scipy(plain.to_scipy(), names=None, **shared),
        sp.Edges.from_networkx(plain.to_networkx(), weight="weight", **shared),
    ):
        assert (edges.weight.tolist(), edges.delay) == ([-4], 0.001)
