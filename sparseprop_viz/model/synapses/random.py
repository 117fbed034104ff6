"""Random graphs within one group. They are generated on the fly, and store no synapse."""

import math
from typing import Any

import numpy as np

from ...arrays import Floats, Indices, Integers
from ...checks.values import MOST_NEURONS, refusal
from ...kernels.wiring import Wiring
from ...kernels.wiring.drawing import DRAWN_TOGETHER
from ...kernels.wiring.generated import GeneratedWiring, LastDraw
from ...kernels.wiring.rows import count_rows, reverse_rows
from ...parameters.component import replaced
from ...parameters.declarations import Count, Quantity, Role, seed_parameter
from ...parameters.signatures import documented
from ..receptors import decay_parameter
from ..seeds import Purpose, stream
from .base import (
    Coupling,
    Graph,
    Synapses,
    check_delay,
    delay_parameter,
    graph_of,
    size_parameter,
    starts_of,
)

_MARKS_PER_TARGET = 64  # Then about one draw in 128 needs a closer look for a repeat.
_MOST_REMEMBERED = 2**21  # With more senders, fetching a bit costs what it saves.


class RandomSynapses(Synapses):
    """The base of the random graphs in which all synapses share one delay and one decay."""

    delay = delay_parameter()
    decay = decay_parameter()
    seed = seed_parameter("The random seed of the graph.")

    def _check(self) -> None:
        check_delay(self.delay)


class _OneGroup(RandomSynapses):
    """The parameters and the checks that `FixedOutDegree` and `ErdosRenyi` share."""

    n = size_parameter(10_000)
    k = Count(
        100,
        bounds=(0, MOST_NEURONS),
        softbounds=(1, 1000),
        label="Targets K",
        doc="Out-degree: the number of neurons that each spike reaches.",
    )
    j0 = Quantity(
        1.0,
        softbounds=(0, 5),
        label="Coupling j0",
        role=Role.STRENGTH,
        doc="Strength of inhibition. Each pulse adds −j0/√k to the voltage.",
    )

    def _check(self) -> None:
        super()._check()
        if self.k >= self.n:
            raise ValueError(refusal("k", f"less than n = {self.n:,}", self.k))


@documented
class FixedOutDegree(_OneGroup):
    """A random graph in which each neuron has k distinct targets, uniform over the others.

    The weight is −j0/√k.

    >>> edges = sp.FixedOutDegree(n=1000, k=100, j0=1.0).to_edges()
    >>> np.unique(np.bincount(edges.pre)), np.unique(edges.weight)  # Out-degrees and weights.
    (array([100]), array([-0.1]))
    """

    def __init__(
        self,
        *,
        n: int = 10_000,
        k: int = 100,
        j0: float = 1.0,
        delay: float = 0.0,
        decay: float = 0.0,
        seed: int = 0,
    ) -> None: ...


@documented
class ErdosRenyi(_OneGroup):
    """A random graph that connects each ordered pair of neurons with probability k/(n − 1).

    No neuron connects to itself. The weight is −j0/√k.

    >>> out_degrees = np.bincount(sp.ErdosRenyi(n=10_000, k=25).to_edges().pre)
    >>> round(out_degrees.mean()), round(out_degrees.std())  # About k and √k.
    (25, 5)
    """

    def __init__(
        self,
        *,
        n: int = 10_000,
        k: int = 100,
        j0: float = 1.0,
        delay: float = 0.0,
        decay: float = 0.0,
        seed: int = 0,
    ) -> None: ...


@graph_of.register(FixedOutDegree)
class _OneGroupGraph(Graph):
    """The `Graph` of `FixedOutDegree`."""

    def identity(self) -> tuple[Any, ...]:
        return type(self.synapses), self.synapses.n, self.synapses.k, self.synapses.seed

    def count(self) -> float:
        return self.synapses.n * self.synapses.k

    def weights(self) -> Any:
        return [-self.synapses.j0 / math.sqrt(self.synapses.k)] if self.synapses.k else []

    def couplings(self, stretches: list[range]) -> list[Coupling]:
        everyone, k = range(self.synapses.n), self.synapses.k
        return [Coupling.binomial(everyone, everyone, k, weight) for weight in self.weights()]

    def size_in_bytes(self) -> float:
        n, k = self.synapses.n, self.synapses.k
        return 16 * k + min(2 * n, 4 * _MARKS_PER_TARGET * k)

    def wiring(self) -> Wiring:
        synapses, (least, extra_cdf) = self.synapses, self._degree()
        draws, weights = stream(synapses.seed, Purpose.GRAPH), [self.weights() or [0]]
        return generated(draws, [synapses.n], [[least]], weights, extra_cdf)

    def smaller(self, n: int) -> Synapses:
        return replaced(self.synapses, n=min(self.synapses.n, max(n, 20 * self.synapses.k)))

    def _degree(self) -> tuple[int, Floats]:
        """Return the least out-degree, and the distribution function of how many more there are."""
        return self.synapses.k, np.empty(0)


@graph_of.register(ErdosRenyi)
class _BinomialGraph(_OneGroupGraph):
    """The `Graph` of `ErdosRenyi`, which differs only in its binomial out-degrees."""

    def _degree(self) -> tuple[int, Floats]:
        return binomial_degree(self.synapses.n - 1, self.synapses.k)


def binomial_degree(others: int, mean: float) -> tuple[int, Floats]:
    """Return the least out-degree, and the distribution function of how many more there are.

    The out-degree is binomial, with this `mean` among `others` possible targets.
    """
    if mean in (0, others):
        return int(mean), np.empty(0)
    # From the ratios of its terms. Beyond this range they are less than the resolution of a random
    # number.
    reach = 10 * math.isqrt(int(mean)) + 30
    degrees = np.arange(max(int(mean) - reach, 0), min(int(mean) + reach, others) + 1)
    ratios = (others - degrees[:-1]) / degrees[1:] * (mean / (others - mean))
    logs = np.concatenate([[0], np.cumsum(np.log(ratios))])
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    return int(degrees[0]), cumulative[:-1] / cumulative[-1]


def rows_from_sources(draws: np.uint64, sizes: Any, degrees: Any, targets: Indices) -> Integers:
    """Fill `targets` with the rows of a graph of fixed in-degrees, and return the rows' starts.

    Each neuron of group a draws `degrees[a][b]` sources in group b.
    """
    sources = generated(draws, sizes, degrees, np.zeros(np.shape(degrees)), np.empty(0))
    in_degrees, out_degrees = np.zeros((2, sum(sizes)), np.int64)
    count_rows(sources, in_degrees, out_degrees)
    row_starts = starts_of(out_degrees)
    reverse_rows(sources, row_starts[:-1].copy(), targets)
    return row_starts


def generated(
    draws: np.uint64, sizes: Any, degrees: Any, weights: Any, extra_degree_cdf: Floats
) -> GeneratedWiring:
    """Return wiring in which a neuron of group a draws `degrees[a][b]` targets in group b.

    Their weight is `weights[a][b]`. If `extra_degree_cdf` is not empty, it is the distribution
    function of a random number of further targets.
    """
    degrees, weights = np.array(degrees, np.int64), np.array(weights, np.float64)
    longest = int(degrees.sum(axis=1).max()) + len(extra_degree_cdf)
    marks = _MARKS_PER_TARGET * (longest - len(extra_degree_cdf) // 2)
    if max(sizes) <= 2 * marks:  # A mark for each neuron spares the closer looks.
        marks = int(max(sizes))
    return GeneratedWiring(
        stream=draws,
        group_starts=starts_of(sizes),
        degrees=degrees,
        extra_degree_cdf=extra_degree_cdf,
        group_weights=weights,
        excites=bool(np.any(weights > 0)),
        targets=np.empty(longest + DRAWN_TOGETHER, np.uint32),
        weights=np.empty(longest),
        marks=np.zeros(1 << max(marks - 1, 1).bit_length(), np.uint8),
        no_repeats=np.zeros(min(int(sum(sizes)), _MOST_REMEMBERED) // 8 + 1, np.uint8),
        last=LastDraw.create(group=-1),
    )
