"""A checkpoint gives back a point's numbers only if nothing that decides them has changed."""

import functools
import operator
import subprocess
import sys
import threading
import types
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
import xarray
from serving import wait_until
from support import paper_like

import sparseprop_viz as sp
from sparseprop_viz.sweeps.procedure import Procedure

GRID = {"synapses.j0": [0.5, 1, 2], "neuron.drive": [0.2, 0.4]}


def sweep(net=None, grid=GRID, **options):
    return sp.sweep(net or paper_like(), grid, seconds=0.3, progress=False, workers=1, **options)


@pytest.fixture
def runs(monkeypatch, tmp_path):
    """Count computed points. Number `fatal` presses Ctrl-C, once those before it are stored."""
    noted, run = types.SimpleNamespace(count=0, fatal=None), Procedure.run

    def counting(trial, *arguments):
        noted.count += 1
        if noted.count == noted.fatal:
            wait_until(lambda: (tmp_path / "progress").read_text().count("key") == noted.fatal - 1)
            raise KeyboardInterrupt
        return run(trial, *arguments)

    monkeypatch.setattr(Procedure, "run", counting)
    return noted


def test_an_interrupted_sweep_resumes_and_another_network_gets_none_of_its_numbers(tmp_path, runs):
    options, runs.fatal = {"checkpoint": tmp_path / "progress", "measures": {"count": len}}, 4
    with pytest.raises(KeyboardInterrupt):
        sweep(**options)
    with open(tmp_path / "progress", "a") as file:
        file.write('{"key": "cut sho')
    for thread in threading.enumerate():
        if thread.name.startswith("sweep"):
            thread.join()
    runs.count, runs.fatal = 0, None
    resumed = sweep(**options)
    assert runs.count == 6 - 3
    sweep(paper_like(seed=1), **options)
    assert runs.count == 3 + 6
    xarray.testing.assert_identical(resumed, sweep(measures={"count": len}))

    (tmp_path / "progress").write_text("mine")
    with pytest.raises(ValueError, match="not the checkpoint of a sweep"):
        sweep(**options)
    assert (tmp_path / "progress").read_text() == "mine"


def written(source):
    """A measure from source code in which X is to be filled in."""

    def make(x):
        module = sys.modules["own_helpers"] = types.ModuleType("own_helpers")
        exec(f"def helper(s): return s.rate * {x}", vars(module))
        scope = {"np": np, "functools": functools, "dataclass": dataclass, "helpers": module}
        exec(source.replace("X", str(x)), scope)
        return scope["measure"]

    return make


@dataclass
class Above:
    limit: float

    def __call__(self, spikes):
        return np.mean(spikes.rates > self.limit)


MEASURES = {
    "attrgetter": lambda x: operator.attrgetter(["rate", "fano_factor"][x - 1]),
    "methodcaller": lambda x: (lambda call: lambda s: call(s)[1:9].shape[0] + np.nansum(call(s)))(
        operator.methodcaller("fano_factors", window=0.05 * x)
    ),
    "instance": lambda x: Above(5 * x),
    "bound method": lambda x: Above(5 * x).__call__,
    "partial": lambda x: functools.partial(lambda s, f: f(s.rates), f=[np.min, np.max][x - 1]),
    "ufunc": lambda x: (lambda f: lambda s: f(s.rate))([np.sin, np.cos][x - 1]),
    "set": lambda x: (lambda chosen: lambda s: s.times[sorted(chosen)].sum())({0, x}),
    "helper": written("def h(s): return s.rate * X\ndef measure(s): return h(s)"),
    "deep helper": written(
        "G = X\ndef h(s): return G\ndef measure(s): return [h(s) for _ in 'a'][0]"
    ),
    "recursion": written("def measure(s, j=2): return measure(s, j - 1) if j else X"),
    "cached": written("@functools.cache\ndef h(): return X\ndef measure(s): return h()"),
    "class": written("class C:\n  k = X\ndef measure(s): return C.k"),
    "property": written("class C:\n  k = property(lambda _: X)\nc = C()\nmeasure = lambda s: c.k"),
    "module": written("def measure(s): return helpers.helper(s)"),
    "import": written("def measure(s):\n  from own_helpers import helper\n  return helper(s)"),
    "slots": written("class C:\n  __slots__ = 'k'\nc = C()\nc.k = X\nmeasure = lambda s: c.k"),
    "named tuple": written(
        "import collections as c\nP = c.namedtuple('P', 'k')(X)\nmeasure = lambda s: P.k"
    ),
    "frame": written(
        "import pandas as pd\nT = pd.DataFrame({'k': [X]})\nmeasure = lambda s: T.k[0]"
    ),
    "array": written("W = np.full(5, X)\ndef measure(s): return W.sum()"),
}


@pytest.mark.parametrize("make", MEASURES.values(), ids=MEASURES)
def test_a_changed_measure_is_computed_again_and_the_same_one_is_not(make, tmp_path, runs):
    def measured(x, **options):
        return sweep(grid={"synapses.j0": [1]}, measures={"m": make(x)}, **options).m.item()

    wanted, runs.count = [measured(1), measured(2)], 0
    assert wanted[0] != wanted[1]
    assert [measured(x, checkpoint=tmp_path / "progress") for x in (1, 2, 1, 2)] == wanted * 2
    assert runs.count == 2


def test_a_measure_that_reads_a_file_is_always_computed(tmp_path):
    for text in "12":
        (tmp_path / "factor").write_text(text)
        measures = {"m": lambda spikes: float((tmp_path / "factor").read_text())}
        with pytest.warns(UserWarning, match="checkpoint is not used.*read_text"):
            result = sweep(measures=measures, checkpoint=tmp_path / "progress")
        assert np.all(result.m == float(text))


def test_an_equation_that_differs_only_near_the_spike_is_another_network(tmp_path):
    def network(gain):
        neuron = sp.IntegrateAndFire(f=lambda v: v * v + gain * np.maximum(v, 0) ** 6, threshold=5)
        return paper_like(n=50, neuron=neuron)

    kept = [sweep(network(gain), checkpoint=tmp_path / "progress") for gain in (0, 50)]
    xarray.testing.assert_identical(kept[1], sweep(network(50)))
    assert not kept[0].identical(kept[1])


def test_a_checkpoint_does_not_identify_a_network_that_has_run_by_its_parameters(tmp_path):
    def after(earlier_drive):
        def network(j):
            net = paper_like(neuron=sp.LIF(drive=earlier_drive))
            net.advance(seconds=0.05)
            net.neuron.drive = 0.3
            return net

        return sweep(network, {"j": [0]}, checkpoint=tmp_path / "progress")

    assert not after(0.1).identical(after(5))


SCRIPT = """
import dataclasses, numpy as np, sparseprop_viz as sp

@dataclasses.dataclass
class Share:
    names: frozenset

def helper(spikes, share=Share(frozenset("abc"))):
    return np.mean(spikes.counts) * len(share.names) * ("x" in {"x", "y", "z"})

measures = {"m": lambda spikes: helper(spikes)}
sp.sweep(sp.presets.paper, {"n": [200]}, seconds=0.1, measures=measures, checkpoint="progress")
"""


def test_another_process_finds_the_same_measure_in_a_checkpoint(tmp_path):
    (tmp_path / "job.py").write_text(SCRIPT)
    for _ in range(2):
        subprocess.run([sys.executable, "job.py"], cwd=tmp_path, check=True)
    assert len((tmp_path / "progress").read_text().splitlines()) == 2


def test_names_and_values_that_json_lacks_are_kept_and_found_again(tmp_path):
    def make(η):
        return sp.presets.paper(n=int(400 * η))

    path, grid = tmp_path / "progress", {"η": [Fraction(1, 2)]}
    options = {"seconds": 0.05, "measures": {("Σ", 1): len}, "checkpoint": path, "progress": False}
    first, kept = sp.sweep(make, grid, **options), path.read_bytes()
    assert sp.sweep(make, grid, **options).identical(first)
    assert (kept.count(b"\n"), path.read_bytes()) == (2, kept)
