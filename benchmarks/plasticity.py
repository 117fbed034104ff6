"""STDP against Brian2, alpha currents against NEST, and what short-term plasticity adds.

python -m benchmarks.plasticity [stdp] [alpha] [short-term]
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import sparseprop_viz as sp

from .circuits import running, seconds_of
from .simulators.workload import Brunel
from .slow_synapses import pace
from .speed import Benchmark, figure, heading, peers_python, row, use_one_core

LEARNING = Brunel(stdp=(2e-4, 2.1e-4, 0.2, 0.02))
ALPHA = Brunel(alpha=5e-4)
RULE = {"U": 1.0, "tau_rec": 1e-4, "tau_fac": 1e-4}  # It does all the work, and changes no rate.


def against(benchmark: Benchmark, title: str, work: Brunel, peer: str) -> list[int]:
    """Print a table of ours and the peer, and return the peak memory of each."""
    results = {"ours": benchmark.measure(work, "auto"), peer: benchmark.measure(work, peer)}
    heading(title, "rate (Hz)", "s per simulated s", "× ours", "set-up (s)", "peak (MB)")
    for name, own in results.items():
        values = own.spikes / work.n / own.simulated, pace(own), pace(own) / pace(results["ours"])
        row(name, *map(figure, (*values, own.setup, own.peak_bytes / 1e6)))
    return [own.peak_bytes for own in results.values()]


def stdp(benchmark: Benchmark) -> None:
    peak = against(benchmark, "Brunel's network with STDP on", LEARNING, "Brian2")[0]
    # The same network without any synapse from E holds all that is not theirs.
    others = replace(LEARNING, sources=(0, 250), seconds=0.01, settle=0.01)
    count = LEARNING.excitatory * LEARNING.sources[0]
    fixed = 4 * (LEARNING.n - LEARNING.excitatory) * LEARNING.sources[0]
    size = peak - benchmark.measure(others, "auto").peak_bytes - fixed
    print(f"\nAt the peak, each of {count:,} plastic synapses takes {size / count:.1f} bytes.")


def brunel() -> sp.Network:
    net = sp.presets.brunel()
    projections = [
        sp.Projection(pre=pre, post=["E", "I"], p=0.1, weight=weight, delay=0.0015)
        for pre, weight in (("E", 0.1), ("I", -0.5))
    ]
    net.synapses = sp.Circuit(groups=net.groups, projections=projections)
    return net


def stored_brunel() -> sp.Network:
    (net := brunel()).synapses.stored = True
    return net


def inhibitory() -> sp.Network:
    net = sp.presets.paper(n=10**6)
    projection = sp.Projection(pre="I", post="I", out_degree=100, weight=-0.1)
    net.synapses = sp.Circuit(groups={"I": net.n}, projections=[projection])
    return net


NETWORKS: dict[str, tuple[Callable[[], sp.Network], float]] = {
    "Brunel's network by `p`": (brunel, 0.05),
    "the same, `stored`": (stored_brunel, 0.05),
    "CUBA": (sp.gallery.Cuba().network, 2.0),
    "the paper's network as a `Circuit`, N = 10⁶": (inhibitory, 0.1),
}


def short_term(turns: int = 15) -> None:
    heading("short-term plasticity on all synapses of", "time, over that without")
    for name, (make, seconds) in NETWORKS.items():
        fixed, plastic = make(), make()
        for projection in plastic.synapses.projections:
            projection.short_term = sp.TsodyksMarkram(**RULE)
        works = [running(net, seconds, settle=0.3) for net in (plastic, fixed)]
        costs = np.array([list(map(seconds_of, works)) for _ in range(turns)])
        row(name, figure(np.median(np.divide(*costs.T))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["stdp", "alpha", "short-term"])
    parts, benchmark = parser.parse_args().parts, Benchmark(tiny=False)
    benchmark.wall_seconds = 1e4
    if {"stdp", "alpha"} & set(parts):
        benchmark.python = peers_python()
    use_one_core()
    if "stdp" in parts:
        stdp(benchmark)
    if "alpha" in parts:
        against(benchmark, "Brunel's network with alpha currents on", ALPHA, "NEST alpha")
    if "short-term" in parts:
        short_term()


if __name__ == "__main__":
    main()
