"""The tables of docs/learning.md, on one core.

python -m benchmarks.gradients [passes] [accuracy] [recurrent] [peer] [--tiny]
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn import datasets
from sklearn.model_selection import train_test_split

import sparseprop_viz as sp

from .speed import ROOT, figure, heading, peers_python, row, use_one_core

SEEDS = range(5)
FRESH = 7000  # Draws of Yin-Yang from this seed on are for reporting. Choose no default on them.


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def passes(tiny: bool) -> None:
    """Microseconds per spike, as the median of three turns."""
    heading("model", "N", "`advance`", "`record`", "`backward`", "backward / record")
    for model in ("lif", "qif", "eif"):
        for n in [1000] if tiny else [10**power for power in range(3, 7)]:
            net, count = sp.presets.paper(n=n, model=model), 100 if tiny else 200_000
            net.advance(seconds=0.5)
            net.record(spikes=1)[1].backward([1.0])
            turns = []
            for _ in range(3):
                plain = timed(partial(net.advance, spikes=count))[1]
                (spikes, tape), forward = timed(partial(net.record, spikes=count))
                turns.append((plain, forward, timed(partial(tape.backward, spikes.times))[1]))
            costs = 1e6 * np.median(turns, axis=0) / count
            row(model.upper(), f"{n:,}", *map(figure, [*costs, costs[2] / costs[1]]))


def accuracy() -> None:
    heading("data", "mean (%)", "lowest (%)", "fit (s)")
    for name in ("Yin-Yang", "digits", "breast_cancer", "wine", "iris"):
        scores, seconds = [], []
        for seed in SEEDS:
            if name == "Yin-Yang":
                draw = partial(sp.datasets.yin_yang, seed=FRESH + seed)
                train, test = draw("train"), draw("test", size=10_000)
            else:
                features, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
                split = train_test_split(features, labels, random_state=seed, stratify=labels)
                train, test = split[::2], split[1::2]
            classifier, spent = timed(partial(sp.SpikingClassifier(random_state=seed).fit, *train))
            scores.append(100 * classifier.score(*test))
            seconds.append(spent)
        row(
            name.replace("_", " "), *map(figure, [np.mean(scores), min(scores), np.median(seconds)])
        )


def recurrent_task(model: str, seed: int) -> tuple[sp.Network, Any, float]:
    """A network of 1,000 neurons, 50 of which are to fire first at random times, and the run."""
    rng = np.random.default_rng(seed)
    if model == "lif":
        neuron, j0, v0, reset = sp.LIF(drive=0.3), 0.1, rng.uniform(-1, 0, 1000), -1
    else:
        neuron, j0, v0, reset = sp.QIF(drive=1.0), 0.3, rng.standard_cauchy(1000), -np.inf
    v0[:50] = reset  # A spike can be moved only by the pulses that come before it.
    synapses = sp.FixedOutDegree(n=1000, k=20, j0=j0, seed=seed)
    times = rng.uniform(0.015, 0.035, 50)
    loss = sp.losses.first_spike_error(neurons=range(50), times=times)
    return sp.Network(neuron=neuron, synapses=synapses, v0=v0), loss, 0.1


def recurrent() -> None:
    heading("model", "least fall of the loss", "median fall", "training (s)")
    for model in ("lif", "qif"):
        falls, seconds = [], []
        for seed in SEEDS:
            net, loss, run = recurrent_task(model, seed)
            history, spent = timed(partial(sp.train, net, loss=loss, seconds=run, progress=False))
            falls.append(history.losses[0] / history.losses.min())
            seconds.append(spent)
        row(model.upper(), *map(figure, [min(falls), np.median(falls), np.median(seconds)]))


def peer() -> None:
    features, labels = sp.datasets.yin_yang()
    classifier = sp.SpikingClassifier(epochs=1, random_state=0).fit(features, labels)
    ours = timed(partial(classifier.fit, features, labels))[1]
    print(f"\nours: an epoch of Yin-Yang in {ours:.2f} s", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "yin-yang.npz")
        np.savez(path, features=features, labels=np.unique(labels, return_inverse=True)[1])
        command = ["-m", "benchmarks.simulators.on_eventax", path, str(classifier.hidden)]
        subprocess.run([peers_python(), *command], cwd=ROOT, check=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="all, unless some are named")
    parser.add_argument("--tiny", action="store_true", help="small passes only: a quick check")
    options = parser.parse_args(arguments)
    parts = {
        "passes": partial(passes, options.tiny),
        "accuracy": accuracy,
        "recurrent": recurrent,
        "peer": peer,
    }
    if not set(options.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    if not options.tiny:
        use_one_core()
    for name in ["passes"] if options.tiny else options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
