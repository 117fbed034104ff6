"""The tables of docs/performance.md, in one run and on one core.

python -m benchmarks.speed [peers] [models] [large] [engines] [--plot docs/cost.png] [--tiny]

The peers are installed into .peers/ on first use. Brian2 needs a C++ compiler and make.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import venv
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import psutil

from .engines import ENGINES, race
from .simulators.on_ours import build, compile_for, timed
from .simulators.workload import Brunel, Paper, Result, Workload, encode, peak_bytes

ROOT = Path(__file__).parents[1]
PEERS = {
    "Brian2": ["on_brian2"],
    "NEST grid": ["on_nest", "iaf_psc_delta"],
    "NEST precise": ["on_nest", "iaf_psc_delta_ps"],
}
SLOW_PEERS = {
    "NEST": ["on_nest", "iaf_psc_exp"],
    "NEST alpha": ["on_nest", "iaf_psc_alpha"],
    "NEST conductances": ["on_nest", "iaf_cond_exp"],
}
MODELS = {
    "LIF": {},
    "LIF, `ErdosRenyi`": {"variant": "erdos-renyi"},
    "LIF, own τ and drive": {"variant": "differing"},
    "QIF": {"model": "qif"},
    "EIF": {"model": "eif"},
}
EXTREMES = [
    *(Paper(n, k, rate=1) for n in (10**4, 10**6) for k in (10, 1000)),
    *(Paper(10**5, rate=rate) for rate in (0.1, 50)),
    Paper(1000, 10, "qif", rate=50),
    *(Paper(1000, 900, model, rate=20) for model in ("lif", "qif")),
]


def peers_python() -> Path:
    python = ROOT / ".peers/bin/python"
    if not python.exists():
        venv.create(ROOT / ".peers", with_pip=True)
    requirements = ROOT / "benchmarks/simulators/requirements.txt"
    subprocess.run([python, "-m", "pip", "install", "-qr", requirements], check=True)
    return python


def use_one_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def figure(value: float) -> str:
    if 0 < value < 0.1:
        return f"{value:#.2g}"
    return f"{value:,.0f}" if value >= 100 else f"{value:.2f}" if value < 10 else f"{value:.1f}"


class Benchmark:
    def __init__(self, tiny: bool) -> None:
        self.tiny, self.python = tiny, Path(sys.executable)
        self.wall_seconds = 0.02 if tiny else 10.0
        self.costs: dict[str, dict[int, float]] = defaultdict(dict)

    def sized(self, n: int) -> int:
        return min(n, 2000) if self.tiny else n

    def measure(self, work: Workload, simulator: str) -> Result:
        """In a process of its own, so that the peak memory is its own."""
        peers = PEERS | SLOW_PEERS
        module, *arguments = peers.get(simulator, ["on_ours", simulator, str(self.wall_seconds)])
        python = self.python if simulator in peers else sys.executable
        if simulator not in peers:
            compile_for(work, simulator)  # Here, or the peak would be the compiler's.
        command = [python, "-m", f"benchmarks.simulators.{module}", encode(work), *arguments]
        output = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
        return Result(**json.loads(output.stdout.splitlines()[-1]))

    def peers(self) -> None:
        contests: list[tuple[str, Workload, list[str]]] = [
            ("LIF, N = 10⁶", Paper(10**6, seconds=1), [*ENGINES, "Brian2"]),
            ("LIF, N = 10⁵", Paper(10**5), [*ENGINES, *PEERS]),
            ("LIF, N = 10⁴", Paper(10**4, seconds=2), ["auto", *PEERS]),
            ("Brunel", Brunel(), ["auto", "Brian2", "NEST grid"]),
        ]
        if self.tiny:
            contests = [("LIF", Paper(2000), ["auto"]), ("Brunel", Brunel(settle=1e-3), ["auto"])]
        else:
            self.python = peers_python()
        times = "s per simulated s", "× auto", "set-up (s)"
        heading("network", "simulator", "rate (Hz)", *times, "peak (MB)")
        for name, work, simulators in contests:
            results = {simulator: self.measure(work, simulator) for simulator in simulators}
            ours = results["auto"].run / results["auto"].simulated
            for simulator, result in results.items():
                rate, pace = result.spikes / work.n, result.run
                rate, pace = rate / result.simulated, pace / result.simulated
                values = rate, pace, pace / ours, result.setup, result.peak_bytes / 1e6
                row(name, simulator, *map(figure, values))
                if simulator in PEERS and isinstance(work, Paper):
                    self.costs[simulator][work.n] = result.run / result.spikes

    def models(self) -> None:
        heading("neurons", "rate (Hz)", "µs per spike", "× floor", "set-up (s)", "peak (MB)")
        for name, changes in list(MODELS.items())[: 2 if self.tiny else None]:
            work = Paper(self.sized(10**6), seconds=2, **changes)
            result = self.measure(work, "auto")
            rate, cost = result.spikes / work.n / result.simulated, result.run / result.spikes
            values = rate, 1e6 * cost, result.floors, result.setup, result.peak_bytes / 1e6
            row(name, *map(figure, values))

    def engines(self) -> None:
        heading("model", "N", "K", "rate (Hz)", "floor", *ENGINES)
        sizes = [Paper(10**power) for power in range(3, 9)]
        for work in sizes[:1] if self.tiny else [*sizes, *EXTREMES]:
            rate, costs = race(work, self.wall_seconds / 10)
            micros = (figure(1e6 * cost) for cost in costs.values())
            row(work.model.upper(), f"{work.n:,}", f"{work.k:,}", figure(rate), *micros)
            if work in sizes:
                for name, cost in costs.items():
                    self.costs[name][work.n] = cost

    def large(self) -> None:
        """The peak is that of this process, so nothing larger may have run in it before."""
        work = Paper(self.sized(10**6))
        compile_for(work, "auto")
        net = build(work)
        spikes, simulated, run = map(
            sum, zip(*(timed(net, 1, 1e3) for _ in range(100)), strict=True)
        )
        print(f"\n{net.n:,} neurons for {simulated:g} s: {spikes:,} spikes in {run:.1f} s")

        before, began = psutil.Process().memory_info().rss, time.perf_counter()
        net = build(replace(work, n=self.sized(10**9)))
        net.advance(spikes=1)
        setup = time.perf_counter() - began
        spikes, simulated, run = timed(net, 1, 3 * self.wall_seconds)
        size = (peak_bytes() - before) / net.n
        print(
            f"{net.n:,} neurons: set-up {setup:.1f} s, {spikes:,} spikes in {simulated:.3g} s at "
            f"{1e6 * run / spikes:.2f} µs each, {size:.1f} bytes a neuron"
        )


def main(arguments: list[str] | None = None) -> None:
    parts = ["peers", "models", "large", "engines"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts, help="all, unless some are named")
    parser.add_argument("--plot", type=Path, help="where to save cost against N, as PNG")
    parser.add_argument("--tiny", action="store_true", help="no peers, and small: a quick check")
    options = parser.parse_args(arguments)
    if not set(options.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    if not options.tiny:
        use_one_core()
    benchmark = Benchmark(options.tiny)
    for part in filter(options.parts.__contains__, parts):
        getattr(benchmark, part)()
    if options.plot:
        from . import cost_plot  # It needs Chromium.

        cost_plot.save(benchmark.costs, options.plot)


if __name__ == "__main__":
    main()
