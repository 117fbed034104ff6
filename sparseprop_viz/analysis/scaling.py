"""The cost of a spike against the size of the network (the paper's Figure 3)."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..checks.values import number, refusal, whole_number
from ..model.synapses.random import ErdosRenyi, FixedOutDegree
from ..network import Network
from ..parameters.component import replaced
from ..simulation.recipe import ENGINES, Recipe

_SETTLED_SIZE = 20_000
_FEWEST_SPIKES = 10
_COMPLEXITIES: dict[str, Callable[[int], float]] = {
    "horizon": lambda n: 1.0,
    "heap": math.log,
    "conventional": float,
}


@dataclass(frozen=True)
class Cost:
    """The processor time that a spike costs one engine at one network size.

    engine, n: the engine's name, and the number of neurons.
    seconds_per_spike: the processor time of one core.
    rate: the mean firing rate of the neurons, in hertz.
    measured: False if the cost is extrapolated from the largest measured size, by the engine's
        complexity.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=1000, k=10))
    >>> costs = sp.measure_scaling(net, sizes=[1000, 10**9], seconds=0.1)
    >>> [(cost.n, cost.measured) for cost in costs if cost.engine == "heap"]
    [(1000, True), (1000000000, False)]
    """

    engine: str
    n: int
    seconds_per_spike: float
    rate: float
    measured: bool

    @property
    def seconds_per_simulated_second(self) -> float:
        """The processor time that one simulated second takes, in seconds."""
        return self.seconds_per_spike * self.n * self.rate


def measure_scaling(
    net: Network, *, sizes: Iterable[int], seconds: float = 20.0, largest: int = 10**7
) -> Iterator[Cost]:
    """Time copies of `net` at each size on each engine, and yield a `Cost` for each.

    The whole measurement takes about `seconds` of processor time, not counting compilation. Sizes
    above `largest`, and sizes for which that time is too short, are extrapolated.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=1000, k=10))
    >>> costs = sp.measure_scaling(net, sizes=[10_000], seconds=0.1)
    >>> times = {cost.engine: cost.seconds_per_spike for cost in costs}
    >>> sorted(times)
    ['conventional', 'heap', 'horizon']
    """
    if (
        not isinstance(net.synapses, FixedOutDegree | ErdosRenyi)
        or Recipe.of(net).equation.per_neuron()
        or Recipe.of(net).sources
    ):
        allowed = "identical neurons on FixedOutDegree or ErdosRenyi synapses"
        raise ValueError(refusal("net", allowed, net))
    ordered = sorted({whole_number("each size", n, net.synapses.k + 1) for n in sizes})
    seconds = number("seconds", seconds, 0.01, unit="s")
    largest = whole_number("largest", largest, 1)
    if not ordered or ordered[0] > largest:
        raise ValueError(refusal("sizes", f"such that one is at most {largest:,}", ordered))
    return _costs(net, ordered, seconds, largest)


def _costs(net: Network, sizes: list[int], seconds: float, largest: int) -> Iterator[Cost]:
    # A slow engine could never settle a large network, so all start from a small settled one.
    small = replaced(net, synapses=replaced(net.synapses, n=max(_SETTLED_SIZE, sizes[0])), v0=None)
    small.advance(seconds=30 * net.neuron.tau, spikes=10 * small.n)
    rate = small.advance(seconds=50 * net.neuron.tau, spikes=10 * small.n).rate
    if not rate > 0:
        raise ValueError("net must fire to have a cost per spike, but it is silent")
    for engine in ENGINES:
        replaced(small, engine=engine).advance(spikes=1)

    latest: dict[str, Cost] = {}
    points_left = len(ENGINES) * sum(n <= largest for n in sizes)
    setup_per_neuron = 0.0
    for n in sizes:
        for engine, complexity in _COMPLEXITIES.items():
            share, last = seconds / max(points_left, 1), latest.get(engine)
            points_left -= 1
            expected = last.seconds_per_spike * complexity(n) / complexity(last.n) if last else 0.0
            if last and (n > largest or n * setup_per_neuron + _FEWEST_SPIKES * expected > share):
                yield Cost(engine, n, expected, rate, measured=False)
                continue
            began = time.thread_time()
            trial = _from_settled(small, n, engine)
            trial.advance(spikes=1)
            setup = time.thread_time() - began
            setup_per_neuron = setup / n if n >= _SETTLED_SIZE else 0.0
            # Even after a slow set-up, the first spikes must not be all: they find a cold cache.
            timed = max(share - setup, share / 2, setup / 2)
            trial.advance(spikes=2**17, wall_seconds=timed / 4)
            latest[engine] = Cost(engine, n, _time_a_spike(trial, 3 * timed / 4), rate, True)
            del trial
            seconds -= time.thread_time() - began
            yield latest[engine]


def _from_settled(small: Network, n: int, engine: str) -> Network:
    """Return a network of n neurons whose voltages are distributed like those of `small`.

    The voltages are interpolated and so all differ, since equal ones would fire together.
    """
    settled = np.sort(small.voltages[np.isfinite(small.voltages)])
    places = np.random.default_rng(0).random(n) * (len(settled) - 1)
    lower = places.astype(np.int32)
    v0 = settled[lower] + (places - lower) * np.diff(settled)[lower]
    return replaced(small, synapses=replaced(small.synapses, n=n), v0=v0, engine=engine)


def _time_a_spike(net: Network, seconds: float) -> float:
    """Run the network for about `seconds` of processor time, and return the time per spike."""
    count, began = 0, time.thread_time()
    # On Windows this clock ticks only every 16 ms, so it may not have moved yet.
    while (spent := time.thread_time() - began) <= max(seconds, 0) or count < _FEWEST_SPIKES:
        batch = net.advance(spikes=2**17, wall_seconds=max(seconds - spent, 0))
        if not len(batch) and not batch.duration:
            raise ValueError("net must keep firing to have a cost per spike, but it fell silent")
        count += len(batch)
    return spent / count
