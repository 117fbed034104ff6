"""One side of a race. It takes a turn at each line of input, and prints the seconds a spike took.

It uses only public calls, so that it runs on any commit.
"""

import os
import sys
import time
from collections.abc import Callable

import numpy as np

import sparseprop_viz as sp

Turn = Callable[[], int]  # Returns the number of spikes.


def running(net: sp.Network, seconds: float, settle: float = 0.3) -> Turn:
    net.advance(seconds=settle)
    return lambda: len(net.advance(seconds=seconds))


def paper(model: str, n: int) -> Turn:
    return running(sp.presets.paper(n=n, model=model), 0.2)


def brunel(inhibitory_tau: float | None, threads: int = 1) -> Turn:
    net = sp.presets.brunel()
    if "threads" in net.param:
        net.threads = threads
    if inhibitory_tau:
        net.neuron.tau = np.repeat([0.02, inhibitory_tau], net.synapses.sizes)
    return running(net, 0.03, settle=0.1)


def mixed_drives(n: int) -> Turn:
    net = sp.presets.paper(n=n)
    net.neuron.drive = np.random.default_rng(0).normal(0.5, 0.3, n)
    return running(net, 0.05)


def own_taus(n: int) -> Turn:
    net = sp.presets.paper(n=n)
    net.neuron.tau *= np.random.default_rng(0).uniform(0.8, 1.2, n)
    return running(net, 0.1)


def on_engine(engine: str, n: int, seconds: float) -> Turn:
    running(net := sp.presets.paper(n=n), 0)
    net.engine = engine
    return running(net, seconds, settle=0)


def small(model: str, k: int, rate: float, noise: float = 0) -> Turn:
    net = sp.presets.paper(n=1000, model=model)
    net.synapses.k = k
    net.calibrate(rate=rate)
    net.inputs = [sp.Poisson(rate=noise, weight=0.001)] if noise else []
    return running(net, 1e4 / rate / max(k + noise / rate, 100))


def recording(model: str, n: int) -> Turn:
    running(net := sp.presets.paper(n=n, model=model), 0)
    return lambda: len(net.record(seconds=0.3)[0])


def changing(n: int) -> Turn:
    """Here the time goes into Python, and not into the kernels."""
    running(net := sp.presets.paper(n=n), 0)

    def turn() -> int:
        for step in range(50):
            net.neuron.drive = 0.002 + 1e-6 * step
            for _ in range(10):
                net.advance(spikes=1)
        return 500

    return turn


WORKS: dict[str, Callable[[], Turn]] = {
    "lif": lambda: paper("lif", 10**6),
    "qif": lambda: paper("qif", 10**6),
    "eif": lambda: paper("eif", 10**6),
    "small-lif": lambda: running(sp.presets.paper(n=10**4), 20),
    "brunel": lambda: brunel(None),
    "brunel-two-threads": lambda: brunel(None, threads=2),
    "brunel-two-taus": lambda: brunel(0.01),
    "mixed-drives": lambda: mixed_drives(10**5),
    "own-taus": lambda: own_taus(10**6),
    "large-lif": lambda: running(sp.presets.paper(n=10**7), 0.02, settle=0.1),
    "sparse-qif": lambda: small("qif", 10, 50),
    "dense-lif": lambda: small("lif", 900, 20),
    "noisy-qif": lambda: small("qif", 100, 10, noise=5000),
    "noisy-eif": lambda: small("eif", 100, 10, noise=5000),
    "heap": lambda: on_engine("heap", 10**5, 0.2),
    "conventional": lambda: on_engine("conventional", 10**4, 2),
    "record-eif": lambda: recording("eif", 10**4),
    "record-lif": lambda: recording("lif", 10**5),
    "record-qif": lambda: recording("qif", 10**5),
    "single-spikes": lambda: changing(1000),
}

if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity") and "threads" not in sys.argv[1]:
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    take_turn = WORKS[sys.argv[1]]()
    take_turn()
    print(sp.__file__, flush=True)
    for _ in sys.stdin:
        began = time.perf_counter()
        spikes = take_turn()
        print((time.perf_counter() - began) / spikes, flush=True)
