"""One side of a race. It takes a turn at each line of input, and prints the seconds a spike took.

It uses only public calls, so that it runs on any commit: contestant.py WORK THREADS
"""

import os
import sys
import time
from collections.abc import Callable

import numpy as np

import sparseprop_viz as sp

Turn = Callable[[], int]  # Returns the number of spikes.
THREADS = 1


def running(net: sp.Network, seconds: float, settle: float = 0.3) -> Turn:
    net.advance(seconds=settle)
    return lambda: len(net.advance(seconds=seconds))


def paper(model: str, n: int) -> Turn:
    return running(sp.presets.paper(n=n, model=model), 0.2)


def threaded(net: sp.Network) -> sp.Network:
    if THREADS > 1:
        net.threads = THREADS
    return net


def of_gallery(name: str, seconds: float, settle: float = 0.1) -> Turn:
    return running(threaded(getattr(sp.gallery, name)().network()), seconds, settle)


def brunel_circuit(learns: bool = False, **shape: float) -> Turn:
    net = sp.presets.brunel()
    net.inputs[0].param.update(shape)
    projections = [
        sp.Projection(pre=pre, post=post, in_degree=k, weight=weight, delay=0.0015, **shape)
        for pre, k, weight in (("E", 1000, 0.1), ("I", 250, -0.5))
        for post in "EI"
    ]
    if learns:
        projections[0].plasticity = sp.STDP(a_plus=1e-4, a_minus=1.05e-4, w_max=0.2)
    net.synapses = sp.Circuit(groups={"E": 10_000, "I": 2500}, projections=projections)
    return running(threaded(net), 0.03, settle=0.1)


def delayed(n: int) -> Turn:
    net = sp.presets.paper(n=n)
    net.synapses.delay = 0.001
    return running(threaded(net), 0.2)


def brunel(inhibitory_tau: float | None) -> Turn:
    net = threaded(sp.presets.brunel())
    if inhibitory_tau:
        net.neuron.tau = np.repeat([0.02, inhibitory_tau], net.synapses.sizes)
    return running(net, 0.1, settle=0.1)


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
    "microcircuit": lambda: of_gallery("Microcircuit", 0.05, settle=0.2),
    "cuba": lambda: of_gallery("Cuba", 2),
    "delayed-lif": lambda: delayed(10**6),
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
WORKS_SINCE_0_2: dict[str, Callable[[], Turn]] = {
    "coba": lambda: of_gallery("Coba", 0.3),
    "izhikevich": lambda: of_gallery("IzhikevichNetwork", 0.1),
    "brunel-stdp": lambda: brunel_circuit(learns=True),
    "brunel-alpha": lambda: brunel_circuit(decay=0.0005, rise=0.0005),
}

if __name__ == "__main__":
    THREADS = int(sys.argv[2])
    if hasattr(os, "sched_setaffinity") and THREADS == 1:
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    take_turn = (WORKS | WORKS_SINCE_0_2)[sys.argv[1]]()
    take_turn()
    print(sp.__file__, flush=True)
    for _ in sys.stdin:
        began = time.perf_counter()
        spikes = take_turn()
        print((time.perf_counter() - began) / spikes, flush=True)
