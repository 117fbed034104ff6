"""Theory and Lyapunov spectra: the figures of docs/validation.md, and what a spectrum costs.

python -m benchmarks.chaos [--turns 3]
"""

import argparse
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import sparseprop_viz as sp

from .circuits import seconds_of
from .speed import figure, heading, row, use_one_core


def settled(model: str, n: int, drive: float | None = None) -> sp.Network:
    net = sp.presets.paper(n=n, model=model)
    net.neuron.drive = drive or net.neuron.drive
    net.advance(seconds=1)
    return net


def figures() -> None:
    heading("drive", "predicted (Hz)", "simulated (Hz)")
    for drive in (0.00182, 0.1, 1):
        net = settled("lif", 20_000, drive)
        row(drive, f"{sp.theory.predict(net).rate:.5g}", f"{net.advance(seconds=20).rate:.5g}")
    heading("model", "largest two (1/s)", "mean (1/s)", "dimension / N")
    for model, drive, seconds in (("qif", 0.068344, 200), ("lif", 0.66854, 20)):
        found = sp.lyapunov(settled(model, 400, drive), seconds=seconds, progress=False)
        largest = ", ".join(f"{found.exponents[j]:.2f} ± {found.errors[j]:.2f}" for j in (0, 1))
        row(model.upper(), largest, f"{found.exponents.mean():.2f}", f"{found.dimension / 400:.4f}")


def costs(turns: int) -> None:
    heading("model", "all of 1,000 over 10⁵ spikes (s)", "the largest of 10⁶, × the plain run")
    for model in ("lif", "qif", "eif"):
        whole = seconds_of(partial(sp.lyapunov, settled(model, 1000), seconds=100, progress=False))
        net = settled(model, 10**6)
        largest = partial(sp.lyapunov, net, seconds=2, count=1, progress=False)
        ratios = [
            seconds_of(largest) / seconds_of(partial(net.advance, seconds=2)) for _ in range(turns)
        ]
        row(model.upper(), figure(whole), figure(np.median(ratios)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    turns = parser.parse_args().turns
    use_one_core()
    with threadpool_limits(1):
        figures()
        costs(turns)


if __name__ == "__main__":
    main()
