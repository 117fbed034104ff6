"""The effects of the gallery's own circuits, here and on NEST with the same synapses.

python -m benchmarks.gallery [--seeds 8]
"""

import argparse
import pickle
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import sparseprop_viz as sp

from .speed import ROOT, heading, peers_python, row

Simulator = Callable[[sp.Network, float], sp.Spikes]


def here(net: sp.Network, seconds: float) -> sp.Spikes:
    return net.advance(seconds=seconds)


def on_nest(net: sp.Network, seconds: float) -> sp.Spikes:
    def listed(value: Any, size: int) -> list[Any]:
        return np.broadcast_to(value, size).tolist()

    def described(each: Any) -> dict[str, Any]:
        if isinstance(each, sp.WhiteNoise):
            return {"sigma": each.sigma, "interval": each.interval}
        if isinstance(each, sp.Current):
            to = net.groups[each.to] if isinstance(each.to, str) else each.to
            steps = {name: getattr(each.value, name).tolist() for name in ("times", "values")}
            return steps | {"to": list(map(int, to))}
        return {
            k: listed(getattr(each, k), len(each.times)) for k in ("times", "neurons", "weights")
        }

    edges = net.synapses.to_edges()
    plain = {
        **{k: getattr(net.neuron, k) for k in ("tau", "drive", "threshold", "reset", "refractory")},
        **{k: listed(getattr(edges, k), len(edges)) for k in ("pre", "post", "weight", "delay")},
        "inputs": [(type(each).__name__, described(each)) for each in net.inputs],
        "voltages": net.voltages.tolist(),
        "seconds": seconds,
        "seed": net.seed,
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "net")).write_bytes(pickle.dumps(plain))
        command = [ROOT / ".peers/bin/python", "-m", "benchmarks.simulators.nest_twin", path]
        subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL, check=True)
        times, neurons = map(np.array, pickle.loads(path.read_bytes()))
    order, span = np.argsort(times), {"start": 0, "stop": seconds + 1e-9}
    return sp.Spikes(times=times[order], neurons=neurons[order], n=net.n, groups=net.groups, **span)


def effects(simulate: Simulator, seed: int) -> dict[str, float]:
    def run(experiment: sp.Experiment, seconds: float) -> sp.Spikes:
        net = experiment.network()
        net.seed = seed
        return simulate(net, seconds)

    bump = run(sp.gallery.Bump(), 1.5).select(neurons="E", start=1)
    faded = run(sp.gallery.Bump(excitation=0.2), 1.5).select(neurons="E", start=1)
    decision = run(sp.gallery.Decision(), 1.3).select(start=0.8).group_rates
    last_layer = [
        run(sp.gallery.SynfireChain(spikes=size), 0.1).select(neurons="L8", start=0.08)
        for size in (90, 30)
    ]
    return {
        "bump: rate after the cue (Hz)": bump.rate,
        "bump: its place": float(np.median(bump.neurons)) / bump.n,
        "bump: rate with weak excitation (Hz)": faded.rate,
        "decision: rate of A (Hz)": decision["A"],
        "decision: rate of B (Hz)": decision["B"],
        "chain: spikes in the last layer, from 90": len(last_layer[0]),
        "chain: their mean time (ms)": 1e3 * last_layer[0].times.mean(),
        "chain: spikes in the last layer, from 30": len(last_layer[1]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    seeds = range(parser.parse_args().seeds)
    peers_python()
    results = [[effects(simulate, seed) for seed in seeds] for simulate in (here, on_nest)]
    heading("effect", "here", "NEST")
    for name in results[0][0]:
        values = [[trial[name] for trial in trials] for trials in results]
        row(name, *(f"{np.mean(own):.3g} ± {np.std(own):.2g}" for own in values))


if __name__ == "__main__":
    main()
