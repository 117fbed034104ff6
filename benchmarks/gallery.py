"""The effects of the gallery's own circuits, here and on NEST with the same synapses.

python -m benchmarks.gallery [--seeds 8] [--published]

With --published, it measures the clusters and the working memory instead, which needs no NEST.
"""

import argparse
import pickle
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import sparseprop_viz as sp
from sparseprop_viz.experiments.gallery.working_memory import EXCITATORY, ITEMS, by_type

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


def mean_fano_factor(spikes: sp.Spikes) -> float:
    """Return the mean Fano factor of the clusters' neurons, in windows of 0.1 s from 0.3 s on."""
    return float(np.nanmean(spikes.select(neurons="E", start=0.3).fano_factors(window=0.1)))


def item_rates(spikes: sp.Spikes, item: str, start: float, stop: float) -> tuple[float, float]:
    """Return the rate of one item of the working memory, and the highest rate of another item."""
    rates = spikes.select(start=start, stop=stop).group_rates
    return rates[item], max(rates[other] for other in ITEMS if other != item)


def item_activity(spikes: sp.Spikes, item: str) -> tuple[int, float]:
    """Return an item's number of population spikes from 0.8 s on, and the share of quiet time.

    In a population spike, the item's rate is above 40 Hz in consecutive bins of 20 ms. In a quiet
    bin it is below 2 Hz.
    """
    own = spikes.select(neurons=item, start=0.8)
    rates = own.binned(bin_seconds=0.02).mean(axis=0) / 0.02
    onsets = np.diff((rates > 40).astype(int), prepend=0) == 1
    return int(onsets.sum()), float(np.mean(rates < 2))


def full_working_memory(drive: float, recall: float, seed: int) -> sp.Network:
    """Return the working memory with its published size and values, and the gallery's timing."""
    sizes = dict.fromkeys(ITEMS, 800) | {"others": 4000, "inhibitory": 2000}
    rule = sp.TsodyksMarkram(U=0.19, u_rest=0.19, tau_rec=0.2, tau_fac=1.5)
    connect = partial(sp.Projection, delay=sp.Uniform(low=0.0001, high=0.001), decay=0.002)
    projections = []
    for pre, size in sizes.items():
        onto_inhibitory = 1.495 * (-0.2 if pre == "inhibitory" else 0.135)  # Per peak, in mV.
        projections += [
            connect(pre=pre, post="inhibitory", in_degree=size // 5, weight=onto_inhibitory)
        ]
        for post in EXCITATORY:
            if pre == "inhibitory":
                peaks = {-0.25: 400}  # The number of sources with each peak.
            elif pre == "others":
                peaks = {0.1: 720, 0.45: 80}
            else:
                peaks = {0.45 if pre == post else 0.1: 160}
            own = {"pre": pre, "post": post, "short_term": None if pre == "inhibitory" else rule}
            projections += [
                connect(in_degree=k, weight=1.363 * peak, **own) for peak, k in peaks.items()
            ]
    cell = {"tau": by_type(0.015, 0.01), "reset": by_type(16, 13), "refractory": 0.002}
    return sp.Network(
        neuron=sp.LIF(drive=by_type(drive, 20.5), threshold=20, **cell),
        synapses=sp.Circuit(groups=sizes, projections=projections, seed=seed, stored=True),
        inputs=[
            sp.Current(value=sp.Steps(times=[0.3, 0.65], values=[0.15 * drive, 0]), to="A"),
            sp.Current(value=sp.Steps(times=[1.3, 1.55], values=[recall, 0]), to=EXCITATORY),
            sp.WhiteNoise(sigma=2**0.5, interval=0.001),
        ],
        seed=seed,
    )


def small_working_memory(drive: float, recall: float, seed: int) -> sp.Network:
    return sp.gallery.WorkingMemory(drive=drive, recall=recall, trial=seed).network()


def spread(values: Any) -> str:
    return f"{np.mean(values):.3g} ± {np.std(values):.2g}"


def print_clusters(seeds: range) -> None:
    heading("clusters", "rate of E (Hz)", "Fano factor")
    cases = {"unclustered": {"clustering": 0}, "clustered": {}, "stimulated": {"stimulus": 0.07}}
    for name, settings in cases.items():
        nets = (sp.gallery.Clusters(seed=seed, **settings).network() for seed in seeds)
        runs = [net.advance(seconds=4.3) for net in nets]
        rates = [spikes.select(neurons="E", start=0.3).rate for spikes in runs]
        row(name, spread(rates), spread([mean_fano_factor(spikes) for spikes in runs]))


def print_working_memory(seeds: range) -> None:
    sizes = {
        "gallery": (small_working_memory, 2.0, (21.7, 22.6, 24.0)),
        "published": (full_working_memory, 0.05 * 22.7, (22.7, 23.7, 24.1)),
    }
    heading("size", "drive", "recall", "cued (Hz)", "other (Hz)", "population spikes", "quiet")
    for size, (build, recall, drives) in sizes.items():
        runs = [build(drives[0], recall, seed).advance(seconds=1.55) for seed in seeds]
        rates = np.array([item_rates(spikes, "A", 1.3, 1.55) for spikes in runs])
        row(size, str(drives[0]), f"{recall:.3g}", *map(spread, rates.T), "", "")
        for drive in drives:
            runs = [build(drive, 0, seed).advance(seconds=2.3) for seed in seeds]
            found = [(*item_rates(each, "A", 0.8, 2.3), *item_activity(each, "A")) for each in runs]
            row(size, str(drive), "0", *map(spread, np.transpose(found)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--published", action="store_true", help="clusters and working memory")
    options = parser.parse_args()
    seeds = range(options.seeds)
    if options.published:
        print_working_memory(seeds)
        print_clusters(seeds)
        return
    peers_python()
    results = [[effects(simulate, seed) for seed in seeds] for simulate in (here, on_nest)]
    heading("effect", "here", "NEST")
    for name in results[0][0]:
        values = [[trial[name] for trial in trials] for trials in results]
        row(name, *map(spread, values))


if __name__ == "__main__":
    main()
