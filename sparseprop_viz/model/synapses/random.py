"""Random graphs. All but `FixedInDegree` are generated on the fly, and store no synapse."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ...checks.parameters import MOST_NEURONS, Count, Numbers, Quantity, refusal, seed_parameter
from ...kernels.jit import Floats, Indices, Integers
from ...kernels.wiring import (
    DRAW_WIDTH,
    GeneratedWiring,
    LastDraw,
    Wiring,
    count_rows,
    reverse_rows,
)
from ..seeds import Purpose, stream
from .base import Synapses, rows_of_one_weight, size_parameter, starts_of

_MARKS_PER_TARGET = 64  # Then about one draw in 128 needs a closer look for a repeat.
_MOST_REMEMBERED = 2**21  # With more senders, fetching a bit costs what it saves.


class RandomSynapses(Synapses):
    seed = seed_parameter("Decides the graph.")


class _OneGroup(RandomSynapses):
    n = size_parameter(10_000)
    k = Count(
        100,
        bounds=(0, MOST_NEURONS),
        softbounds=(1, 1000),
        label="Targets K",
        doc="Number of neurons that each spike reaches.",
    )
    j0 = Quantity(
        1.0,
        softbounds=(0, 5),
        label="Coupling j0",
        doc="Strength of inhibition. Each pulse adds −j0/√k to the voltage.",
    )

    def _check(self) -> None:
        super()._check()
        if self.k >= self.n:
            raise ValueError(refusal("k", f"less than n = {self.n:,}", self.k))

    def _graph(self) -> tuple[Any, ...]:
        return type(self), self.n, self.k, self.seed

    def _count(self) -> float:
        return self.n * self.k

    def _weights(self) -> Any:
        return [-self.j0 / math.sqrt(self.k)] if self.k else []

    def _bytes(self) -> float:
        return 16 * self.k + min(2 * self.n, 4 * _MARKS_PER_TARGET * self.k)

    def _degree(self) -> tuple[int, Floats]:
        """The least number of targets, and the distribution function of how many more."""
        raise NotImplementedError

    def _kernel(self) -> Wiring:
        least, extra_cdf = self._degree()
        return _generated(self.seed, [self.n], [[least]], [self._weights() or [0]], extra_cdf)

    def _smaller(self, n: int) -> Synapses:
        return self._with(n=min(self.n, max(n, 20 * self.k)))


class FixedOutDegree(_OneGroup):
    """Each neuron has k distinct targets, uniform over the others. The weight is −j0/√k."""

    def _degree(self) -> tuple[int, Floats]:
        return self.k, np.empty(0)


class ErdosRenyi(_OneGroup):
    """Each ordered pair of different neurons is joined with probability k/(n − 1).

    The weight is −j0/√k.
    """

    def _degree(self) -> tuple[int, Floats]:
        others, mean = self.n - 1, self.k
        if mean in (0, others):
            return mean, np.empty(0)
        # A binomial distribution, from the ratios of its terms. Beyond this range they are less
        # than the resolution of a random number.
        reach = 10 * math.isqrt(mean) + 30
        degrees = np.arange(max(mean - reach, 0), min(mean + reach, others) + 1)
        ratios = (others - degrees[:-1]) / degrees[1:] * (mean / (others - mean))
        logs = np.concatenate([[0], np.cumsum(np.log(ratios))])
        cumulative = np.cumsum(np.exp(logs - logs.max()))
        return int(degrees[0]), cumulative[:-1] / cumulative[-1]


class _Groups(RandomSynapses):
    sizes = Numbers(
        limits=(1, MOST_NEURONS),
        whole=True,
        doc="Number of neurons in each group. They are numbered group after group.",
    )
    k: Any
    weights: Any

    @property
    def n(self) -> int:
        """Number of neurons in all groups."""
        return int(self.sizes.sum())

    def _check(self) -> None:
        super()._check()
        if not 1 <= self.n <= MOST_NEURONS:
            raise ValueError(refusal("the sum of sizes", f"from 1 to {MOST_NEURONS:,}", self.n))
        for name, table in (("k", self.k), ("weights", self.weights)):
            if table.shape != (shape := (len(self.sizes),) * table.ndim):
                raise ValueError(refusal(name, f"of shape {shape}, to match sizes", table.shape))
        degrees = self._degrees()
        others = self.sizes - np.eye(len(self.sizes), dtype=int)
        for a, b in np.argwhere(degrees > others):
            name = f"k[{a}][{b}]" if self.k.ndim == 2 else f"k[{b}]"
            allowed = f"at most {others[a, b]:,}, the number of other neurons in group {b}"
            raise ValueError(refusal(name, allowed, degrees[a, b]))

    def _degrees(self) -> Integers:
        """How many partners a neuron of each group draws from each group."""
        return np.broadcast_to(self.k, (len(self.sizes),) * 2)

    def _graph(self) -> tuple[Any, ...]:
        return type(self), self.sizes, self.k, self.seed

    def _count(self) -> float:
        return float(self.sizes @ self._degrees().sum(axis=1, dtype=float))

    def _weights(self) -> Any:
        return self.weights[self.k > 0]


class Populations(_Groups):
    """A neuron of group a has `k[a][b]` distinct targets in group b, of weight `weights[a][b]`."""

    k = Numbers(
        limits=(0, MOST_NEURONS), whole=True, ndim=2, doc="Targets, as [from group][to group]."
    )
    weights = Numbers(ndim=2, doc="What a pulse adds to the voltage, as [from group][to group].")

    def _bytes(self) -> float:
        return 16 * int(self.k.sum(axis=1).max()) + 2 * self.n

    def _kernel(self) -> Wiring:
        return _generated(self.seed, self.sizes, self.k, self.weights, np.empty(0))

    def _smaller(self, n: int) -> Synapses:
        least = np.maximum(20 * self.k.max(axis=0), 500)
        scale = max(n / self.n, np.max(least / self.sizes))
        return self if scale >= 1 else self._with(sizes=np.rint(self.sizes * scale))


class FixedInDegree(_Groups):
    """Each neuron has `k[a]` distinct sources in group a, of weight `weights[a]`.

    Targets then follow from everyone's sources, so this graph is stored: 4 bytes a synapse.
    """

    k = Numbers(limits=(0, MOST_NEURONS), whole=True, doc="Sources of each neuron in each group.")
    weights = Numbers(doc="What a pulse from each group adds to the voltage.")

    def _bytes(self) -> float:
        return 4 * self._count() + 48 * self.n

    def _kernel(self) -> Wiring:
        row_starts, targets = _rows_from_sources(self.seed, tuple(self.sizes), tuple(self.k))
        groups = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return rows_of_one_weight(row_starts, targets, self.weights, groups)


@lru_cache(maxsize=1)  # A change of weights keeps the graph, and viewers of one preset share it.
def _rows_from_sources(
    seed: int, sizes: tuple[int, ...], k: tuple[int, ...]
) -> tuple[Integers, Indices]:
    degrees = np.tile(k, (len(sizes), 1))
    sources = _generated(seed, sizes, degrees, np.zeros(degrees.shape), np.empty(0))
    in_degrees, out_degrees = np.zeros((2, sum(sizes)), np.int64)
    count_rows(sources, in_degrees, out_degrees)
    row_starts = starts_of(out_degrees)
    targets = np.empty(row_starts[-1], np.uint32)
    reverse_rows(sources, row_starts[:-1].copy(), targets)
    return row_starts, targets


def _generated(
    seed: int, sizes: Any, degrees: Any, weights: Any, extra_degree_cdf: Floats
) -> GeneratedWiring:
    degrees, weights = np.array(degrees, np.int64), np.array(weights, np.float64)
    longest = int(degrees.sum(axis=1).max()) + len(extra_degree_cdf)
    marks = _MARKS_PER_TARGET * (longest - len(extra_degree_cdf) // 2)
    if max(sizes) <= 2 * marks:  # A mark for each neuron spares the closer looks.
        marks = int(max(sizes))
    return GeneratedWiring(
        stream=stream(seed, Purpose.GRAPH),
        group_starts=starts_of(sizes),
        degrees=degrees,
        extra_degree_cdf=extra_degree_cdf,
        group_weights=weights,
        excites=bool(np.any(weights > 0)),
        targets=np.empty(longest + DRAW_WIDTH, np.uint32),
        weights=np.empty(longest),
        marks=np.zeros(1 << max(marks - 1, 1).bit_length(), np.uint8),
        no_repeats=np.zeros(min(int(sum(sizes)), _MOST_REMEMBERED) // 8 + 1, np.uint8),
        last=LastDraw.create(group=-1),
    )
