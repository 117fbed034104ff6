"""Neurons from equations: COBA beside the peers, the time to compile a text, and memory.

python -m benchmarks.equations [coba] [compiling] [memory]
"""

import argparse
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp

import sparseprop_viz as sp

from .simulators.on_ours import build
from .simulators.workload import Coba
from .slow_synapses import pace
from .speed import ROOT, Benchmark, figure, heading, peers_python, row, use_one_core

CONTEST = {
    "ours": ("auto", {}),
    "Brian2, Euler, 0.1 ms": ("Brian2", {}),
    "Brian2, Euler, 0.01 ms": ("Brian2", {"step": 1e-5}),
    "Brian2, RK4, 0.01 ms": ("Brian2", {"step": 1e-5, "method": "rk4"}),
    "NEST, 0.1 ms": ("NEST conductances", {"seconds": 0.5}),
}
MILLION = """
import numpy as np, psutil, sparseprop_viz as sp
from benchmarks.simulators.workload import peak_bytes
def run(n):
    r = np.random.default_rng(0).random(n)
    cell = sp.Izhikevich(c=-65 + 15 * r**2, d=8 - 6 * r**2, drive=3 + 3 * r)
    sp.Network(neuron=cell, synapses=sp.FixedOutDegree(n=n, k=100)).advance(seconds=0.02)
run(1000)
print(psutil.Process().memory_info().rss)
run(10**6)
print(peak_bytes())
"""


def lone_neuron(seconds: float = 5.0) -> Coba:
    """Return one of COBA's neurons, with input like the one that it gets in the network."""
    draws, grid = np.random.default_rng(0), np.arange(10, round(seconds / 1e-4)) * 1e-4
    trains = tuple(
        grid[draws.random(len(grid)) < k * 20 * 1e-4].round(4).tolist() for k in (64, 16)
    )
    return Coba(n=1, pulses=trains, settle=0.001, seconds=seconds)


def true_times(work: Coba) -> np.ndarray:
    """Return the lone neuron's spike times by SciPy's DOP853, from one pulse to the next."""
    decays, reversals, spikes, free = np.array(work.decays), np.array(work.reversals), [], 0.0
    pulses = sorted((time, kind) for kind, times in enumerate(work.pulses) for time in times)
    now, v, g = 0.0, work.rest, np.zeros(2)

    def rate(t: float, y: np.ndarray) -> np.ndarray:
        synaptic = g * np.exp((now - t) / decays) @ (reversals - y[0])
        return 1e3 * (work.leak * (work.rest - y) + work.drive + synaptic) / work.capacitance

    def gap(t: float, y: np.ndarray) -> float:
        return y[0] - work.threshold

    gap.terminal = True
    for end, kind in pulses:
        while (begin := max(now, free)) < end:
            path = solve_ivp(rate, (begin, end), [v], "DOP853", events=gap, rtol=1e-13, atol=1e-13)
            if not path.status:
                v = path.y[0, -1]
                break
            spikes.append(path.t[-1])
            v, free = work.rest, path.t[-1] + work.refractory
        now, g = end, g * np.exp((now - end) / decays)
        g[kind] += work.weights[kind]
    return np.array(spikes)


def coba(benchmark: Benchmark) -> None:
    lone = lone_neuron()
    truth, results = true_times(lone), {}
    errors = "median error (s)", "largest error (s)"
    heading("COBA on", "rate (Hz)", "s per simulated s", "× ours", *errors)
    for name, (simulator, changes) in CONTEST.items():
        own = results[name] = benchmark.measure(work := replace(Coba(), **changes), simulator)
        if simulator == "auto":
            times = build(lone).advance(seconds=lone.seconds).times
        else:
            times = benchmark.measure(
                replace(lone, step=work.step, method=work.method), simulator
            ).times
        misses = np.abs(np.subtract.outer(truth, times)).min(axis=1)
        values = own.spikes / work.n / own.simulated, pace(own), pace(own) / pace(results["ours"])
        row(name, *map(figure, values), f"{np.median(misses):.0e}", f"{misses.max():.0e}")
    print(f"\nThe errors are those of {len(truth)} spikes of one neuron with given input.")


def largest_text() -> sp.Equations:
    """Return a model at the limit of size: 26 gates, each with its own rate functions."""
    gates = [
        f"dx{j}/dt = (1/(1 + exp(-(v + {j})/9)) - x{j})*cosh((v + {j})/30)/ms" for j in range(26)
    ]
    currents = " + ".join(f"x{j}**2*({j} - 60 - v)" for j in range(26))
    return sp.Equations(equations="\n".join([f"dv/dt = (I + {currents})/ms", *gates]))


def compiling() -> None:
    sp.Network(neuron=sp.FitzHughNagumo()).advance(seconds=0.001)  # It loads the kernels.
    heading("a new text", "s to its first millisecond")
    models = {each.__name__: each for each in (sp.Izhikevich, sp.AdEx, sp.HodgkinHuxley)}
    for name, make in (models | {"the largest": largest_text}).items():
        began = time.perf_counter()
        sp.Network(neuron=make()).advance(seconds=0.001)
        row(name, figure(time.perf_counter() - began))


def memory() -> None:
    for _ in range(2):  # The first may have to compile.
        output = subprocess.check_output([sys.executable, "-c", MILLION], cwd=ROOT)
    before, peak = (int(each) / 1e6 for each in output.split())
    print(f"\nA million Izhikevich neurons add {peak - before:.0f} MB, to a peak of {peak:.0f} MB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["coba", "compiling", "memory"])
    parts, benchmark = parser.parse_args().parts, Benchmark(tiny=False)
    use_one_core()
    if "compiling" in parts:
        compiling()
    if "coba" in parts:
        benchmark.python = peers_python()
        coba(benchmark)
    if "memory" in parts:
        memory()


if __name__ == "__main__":
    main()
