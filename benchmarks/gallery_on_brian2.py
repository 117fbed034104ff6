"""The gallery's networks with conductances or equations, here and on Brian2.

python -m benchmarks.gallery_on_brian2 [--seeds N] [coba] [song] [vogels] [izhikevich] [wang]
"""

import argparse
import pickle
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import sparseprop_viz as sp

from .gallery import spread
from .speed import ROOT, figure, heading, peers_python, row

Effects = dict[str, float]


def irregularity(spikes: sp.Spikes) -> float:
    """Return the mean coefficient of variation of the neurons' intervals."""
    return float(np.nanmean(spikes.cvs))


def coba(spikes: sp.Spikes, weights: np.ndarray) -> Effects:
    settled = spikes.select(start=0.2)
    return {"rate (Hz)": settled.rate, "CV of the intervals": irregularity(settled)}


def song(spikes: sp.Spikes, weights: np.ndarray) -> Effects:
    return {
        "rate in the last 50 s (Hz)": spikes.select(neurons="cell", start=50).rate,
        "share of weights in the lowest tenth": float(np.mean(weights < 0.001)),
        "share of weights in the highest tenth": float(np.mean(weights > 0.009)),
    }


def vogels(spikes: sp.Spikes, weights: np.ndarray) -> Effects:
    early, late = spikes.select(neurons="E", stop=0.5), spikes.select(neurons="E", start=3)
    return {
        "rate of E in the first 0.5 s (Hz)": early.rate,
        "rate of E from 3 to 5 s (Hz)": late.rate,
        "CV of its intervals then": irregularity(late),
        "mean weight at 5 s (nS)": float(weights.mean()),
    }


def izhikevich(spikes: sp.Spikes, weights: np.ndarray) -> Effects:
    settled = spikes.select(start=0.2)
    frequencies, power = settled.spectrum(window=1)
    slow = (frequencies > 2) & (frequencies < 20)
    return {
        "rate of E (Hz)": settled.group_rates["E"],
        "rate of I (Hz)": settled.group_rates["I"],
        "CV of the intervals": irregularity(settled),
        "frequency of the rhythm (Hz)": float(frequencies[slow][np.argmax(power[slow])]),
    }


def wang(spikes: sp.Spikes, weights: np.ndarray) -> Effects:
    before, late, after = (
        spikes.select(start=start, stop=stop).group_rates
        for start, stop in ((0.1, 0.3), (1.2, 1.5), (1.7, 2))
    )
    return {
        "rate of I before the stimulus (Hz)": before["I"],
        "rate of A in its last 0.3 s (Hz)": late["A"],
        "rate of B then (Hz)": late["B"],
        "rate of I then (Hz)": late["I"],
        "rate of A 0.2 to 0.5 s after it (Hz)": after["A"],
    }


class Case(NamedTuple):
    """A network by its seed, how long it runs, what is measured, Brian2's step, and how often."""

    network: Callable[[int], sp.Network]
    seconds: float
    effects: Callable[[sp.Spikes, np.ndarray], Effects]
    step: float
    seeds: int = 8


def coba_on_one_graph(seed: int) -> sp.Network:
    net = sp.gallery.Coba().network()
    net.seed = seed
    return net


WANG = {"size": 0.5, "coherence": 0.512}
CASES = {
    "coba": Case(coba_on_one_graph, 1.2, coba, 2e-5),
    "song": Case(lambda j: sp.gallery.CompetingSynapses(seed=j).network(), 100, song, 1e-5, 12),
    "vogels": Case(lambda j: sp.gallery.InhibitoryPlasticity(seed=j).network(), 5, vogels, 2e-5),
    "izhikevich": Case(
        lambda j: sp.gallery.IzhikevichNetwork(seed=j).network(), 2.2, izhikevich, 1e-5
    ),
    "wang": Case(lambda j: sp.gallery.WangDecision(trial=j, **WANG).network(), 2, wang, 5e-5, 12),
}


def here(name: str, seed: int) -> Effects:
    """Run a case on this simulator, and return what it measures."""
    case = CASES[name]
    net = case.network(seed)
    spikes = net.advance(seconds=case.seconds)
    learns = net.synapses.projections[0].plasticity is not None
    return case.effects(spikes, net.to_edges(projection=0).weight if learns else np.empty(0))


def on_brian2(name: str, seeds: int, **settings: Any) -> list[Effects]:
    """Run a case's twin on Brian2, and return what it measures for each seed."""
    case = CASES[name]
    net = case.network(0)
    if name == "coba":
        edges = net.to_edges()
        settings |= {"pre": edges.pre.tolist(), "post": edges.post.tolist()}
    request = {"model": name, "settings": settings, "step": case.step, "seconds": case.seconds}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "request")).write_bytes(pickle.dumps(request | {"seeds": seeds}))
        command = [ROOT / ".peers/bin/python", "-m", "benchmarks.simulators.brian2_twins", path]
        subprocess.run(command, cwd=ROOT, check=True)
        runs = pickle.loads(path.read_bytes())
    first = net.groups["cell"].start if name == "song" else 0  # The twin records only the cell.
    frame = {"n": net.n, "groups": net.groups, "start": 0, "stop": case.seconds}
    return [
        case.effects(
            sp.Spikes(times=times, neurons=np.add(fired, first), **frame), np.array(learnt)
        )
        for times, fired, learnt in runs
    ]


def compare(name: str, seeds: int) -> None:
    CASES[name].network(0).advance(seconds=0.001)  # Compiling is left out of the speed.
    began = time.process_time()
    results = {"here": [here(name, seed) for seed in range(seeds)]}
    speed = seeds * CASES[name].seconds / (time.process_time() - began)
    if name == "wang":
        results["Brian2"] = on_brian2(name, seeds, gates_jump=True, **WANG)
        results["Brian2, gates that rise"] = on_brian2(name, seeds, gates_jump=False, **WANG)
    else:
        results["Brian2"] = on_brian2(name, seeds)
    heading(name, *results)
    for effect in results["here"][0]:
        row(effect, *(spread([trial[effect] for trial in trials]) for trials in results.values()))
    print(f"\nHere, a second of processor time simulates {figure(speed)} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, help="default: 8 or 12, by case")
    options = parser.parse_args()
    peers_python()
    for name in options.cases:
        compare(name, options.seeds or CASES[name].seeds)


if __name__ == "__main__":
    main()
