"""CUBA against Brian2, and the cortical microcircuit against NEST, which needs 15 GB for it.

python -m benchmarks.slow_synapses [cuba] [microcircuit] [--scale 1]
"""

import argparse

import numpy as np

import sparseprop_viz as sp

from .simulators.workload import Cuba, Microcircuit, Result
from .speed import Benchmark, figure, heading, peers_python, row, use_one_core


def described(scale: float) -> Microcircuit:
    net = sp.gallery.Microcircuit(scale=scale).network()
    number = {name: j for j, name in enumerate(net.groups)}
    groups = [
        [len(own), net.neuron.drive[name], float(net.v0[own].mean()), float(net.v0[own].std())]
        for name, own in net.groups.items()
    ]
    projections = [
        [
            number[p.pre],
            number[p.post],
            p.total,
            p.weight.mean,
            p.weight.sd,
            p.delay.mean,
            p.delay.sd,
        ]
        for p in net.synapses.projections
    ]
    return Microcircuit(net.n, scale, groups, projections)


def pace(result: Result) -> float:
    return result.run / result.simulated


def cuba(benchmark: Benchmark) -> None:
    results = [
        [benchmark.measure(Cuba(seed=seed), each) for each in ("auto", "Brian2")]
        for seed in range(4)
    ]
    heading("CUBA on", "rates of four seeds (Hz)", "s per simulated s", "× ours")
    for j, name in enumerate(["ours", "Brian2"]):
        rates = ", ".join(figure(own[j].spikes / Cuba.n / own[j].simulated) for own in results)
        ratio = np.median([pace(own[j]) / pace(own[0]) for own in results])
        row(name, rates, f"{np.median([pace(own[j]) for own in results]):.3f}", figure(ratio))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cuba", "microcircuit"])
    parser.add_argument("--scale", type=float, default=1.0)
    options, benchmark = parser.parse_args(), Benchmark(tiny=False)
    benchmark.python, benchmark.wall_seconds = peers_python(), 1e4
    use_one_core()
    if "cuba" in options.parts:
        cuba(benchmark)
    if "microcircuit" in options.parts:
        work = described(options.scale)
        results = {"ours": benchmark.measure(work, "auto"), "NEST": benchmark.measure(work, "NEST")}
        heading(
            "microcircuit on",
            "s per simulated s",
            "× ours",
            "set-up (s)",
            "peak (GB)",
            "rates (Hz)",
        )
        for name, own in results.items():
            values = pace(own), pace(own) / pace(results["ours"]), own.setup, own.peak_bytes / 1e9
            row(name, *map(figure, values), ", ".join(map(figure, own.group_rates)))


if __name__ == "__main__":
    main()
