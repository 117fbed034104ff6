"""What circuits and stimuli cost, each in turns with the same without them.

python -m benchmarks.circuits [--turns 9]
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import sparseprop_viz as sp

from .speed import figure, heading, row, use_one_core

Work = Callable[[], Any]


def running(net: sp.Network, seconds: float, settle: float = 0.1) -> Work:
    net.advance(seconds=settle)
    return partial(net.advance, seconds=seconds)


def brunel(delay: Any, stored: bool) -> Work:
    net, projections = sp.presets.brunel(), []
    for pre, sources, weight in (("E", 1000, 0.1), ("I", 250, -0.5)):
        rule = {"in_degree": sources} if stored else {"p": 0.1}
        projections += [sp.Projection(pre=pre, post=["E", "I"], weight=weight, delay=delay, **rule)]
    net.synapses = sp.Circuit(groups=net.groups, projections=projections)
    return running(net, 0.05)


def stepping(n: int, steps: int, spread: float = 0) -> tuple[Work, Work]:
    """The neurons are silent, so that steps are all that happens."""
    sine, voltages = sp.Sine(amplitude=0.1, frequency=10), np.zeros(n)
    drive = np.linspace(-1 - spread, -1, n) if spread else -1
    net = sp.Network(neuron=sp.LIF(drive=drive), inputs=[sp.Current(value=sine)], v0=voltages - 1)
    return running(net, steps * sine.interval, 0), lambda: [
        np.add(voltages, 1, out=voltages) for _ in range(steps)
    ]


def noisy(model: Any) -> Work:
    noise = sp.WhiteNoise(sigma=0.3)
    return running(sp.Network(neuron=model(drive=np.full(1000, -0.1)), inputs=[noise]), 0.05)


def eif(spread: float) -> Work:
    net = sp.presets.paper(n=10**5, model="eif")
    if spread:
        net.neuron.drive += np.random.default_rng(0).uniform(0, spread, net.n)
    return running(net, 0.02, settle=0.3)


def microcircuit(stored: bool) -> Work:
    net = sp.gallery.Microcircuit(scale=0.3).network()
    net.synapses.stored = stored
    return running(net, 0.05)


def contests() -> Iterator[tuple[str, str, Work, Work]]:
    drawn, preset = sp.Uniform(low=0.001, high=0.002), running(sp.presets.brunel(), 0.05)
    for rule, stored in (("`in_degree`", True), ("`p`", False)):
        one = brunel(0.0015, stored)
        yield f"Brunel's network as a `Circuit` by {rule}", "the preset", one, preset
        yield "the same with delays from 1 to 2 ms", "one delay", brunel(drawn, stored), one
    yield (
        "100 steps of a current into 10⁶ LIF neurons",
        "as many passes in numpy",
        *stepping(10**6, 100),
    )
    yield "the same, each with its own drive", "as many passes in numpy", *stepping(10**6, 100, 1)
    for model in (sp.QIF, sp.EIF):
        yield (
            f"1,000 {model.__name__} neurons under white noise",
            "LIF",
            noisy(model),
            noisy(sp.LIF),
        )
    yield "the microcircuit at 0.3, not `stored`", "stored", microcircuit(False), microcircuit(True)
    yield "10⁵ EIF neurons, each with its own drive", "one drive", eif(1e-4), eif(0)


def seconds_of(work: Work) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=9)
    turns = parser.parse_args().turns
    use_one_core()
    heading("work", "ms a turn", "against", "ratio")
    for name, other, *works in contests():
        costs = np.array([list(map(seconds_of, works)) for _ in range(turns + 1)])[1:]
        row(
            name,
            figure(1e3 * np.median(costs[:, 0])),
            other,
            figure(np.median(np.divide(*costs.T))),
        )


if __name__ == "__main__":
    main()
