"""Random graphs between groups of neurons."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import pairwise, starmap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Indices, Integers
from ...checks.values import MOST_NEURONS, check_length, refusal
from ...kernels.wiring import Wiring
from ...naming.names import clean_names
from ...parameters.component import replaced
from ...parameters.declarations import Custom, Numbers, Role
from ...parameters.signatures import documented
from ..seeds import Purpose, stream
from .base import Coupling, Graph, GraphKind, Synapses, graph_of, rows_of_one_weight, starts_of
from .random import RandomSynapses, generated, rows_from_sources


class _Groups(RandomSynapses):
    """The parameters and the checks that `Populations` and `FixedInDegree` share."""

    sizes = Numbers(
        limits=(1, MOST_NEURONS),
        whole=True,
        doc="Number of neurons in each group. They are numbered group after group.",
    )
    group_names = Custom(None, clean_names, doc="The name of each group.")
    k: Any
    weights: Any

    @property
    def n(self) -> int:
        """The number of neurons in all groups."""
        return int(self.sizes.sum())

    def _check(self) -> None:
        super()._check()
        if not 1 <= self.n <= MOST_NEURONS:
            raise ValueError(refusal("the sum of sizes", f"from 1 to {MOST_NEURONS:,}", self.n))
        check_length("group_names", self.group_names, len(self.sizes), "groups")
        for name, table in (("k", self.k), ("weights", self.weights)):
            if table.shape != (shape := (len(self.sizes),) * table.ndim):
                raise ValueError(refusal(name, f"of shape {shape}, to match sizes", table.shape))
        degrees = _degrees(self)
        others = self.sizes - np.eye(len(self.sizes), dtype=int)
        for a, b in np.argwhere(degrees > others):
            name = f"k[{a}][{b}]" if self.k.ndim == 2 else f"k[{b}]"
            allowed = f"at most {others[a, b]:,}, the number of other neurons in group {b}"
            raise ValueError(refusal(name, allowed, degrees[a, b]))


@documented
class Populations(_Groups):
    """Random synapses between groups, with a fixed out-degree for each pair of groups.

    A neuron of group a has `k[a][b]` distinct targets in group b, with the weight `weights[a][b]`.

    >>> synapses = sp.Populations(
    ...     sizes=[80, 20], k=[[8, 2], [8, 2]], weights=[[0.1, 0.1], [-0.5, -0.5]]
    ... )
    >>> synapses.n, len(synapses.to_edges())
    (100, 1000)
    """

    k = Numbers(
        limits=(0, MOST_NEURONS), whole=True, ndim=2, doc="Out-degrees, as [from group][to group]."
    )
    weights = Numbers(
        ndim=2,
        role=Role.STRENGTH | Role.PER_ENTRY,
        label="Weight",
        doc="The jump in voltage that a pulse causes, as [from group][to group].",
    )

    def __init__(
        self,
        *,
        sizes: ArrayLike,
        k: ArrayLike,
        weights: ArrayLike,
        delay: float = 0.0,
        decay: float = 0.0,
        seed: int = 0,
        group_names: Iterable[str] | None = None,
    ) -> None: ...


@documented
class FixedInDegree(_Groups):
    """Random synapses in which every neuron has the same in-degree from each group.

    Each neuron has `k[a]` distinct senders in group a, with the weight `weights[a]`. A neuron's
    targets depend on the senders of all others, so this graph is stored, at 4 bytes a synapse.

    >>> synapses = sp.FixedInDegree(sizes=[80, 20], k=[8, 2], weights=[0.1, -0.5])
    >>> np.unique(np.bincount(synapses.to_edges().post))  # The in-degrees.
    array([10])
    """

    k = Numbers(limits=(0, MOST_NEURONS), whole=True, doc="The in-degree from each group.")
    weights = Numbers(
        role=Role.STRENGTH | Role.PER_ENTRY,
        label="Weight",
        doc="The jump in voltage that a pulse from each group causes.",
    )

    def __init__(
        self,
        *,
        sizes: ArrayLike,
        k: ArrayLike,
        weights: ArrayLike,
        delay: float = 0.0,
        decay: float = 0.0,
        seed: int = 0,
        group_names: Iterable[str] | None = None,
    ) -> None: ...


def _degrees(groups: _Groups) -> Integers:
    """Return how many partners a neuron draws, as [its own group, the partners' group]."""
    return np.broadcast_to(groups.k, (len(groups.sizes),) * 2)


class _GroupsGraph(Graph):
    """What the graphs of `Populations` and `FixedInDegree` share."""

    def sizes(self) -> Mapping[str, int]:
        return dict(
            zip(self.synapses.group_names or (), self.synapses.sizes.tolist(), strict=False)
        )

    def identity(self) -> tuple[Any, ...]:
        return type(self.synapses), self.synapses.sizes, self.synapses.k, self.synapses.seed

    def count(self) -> float:
        return float(self.synapses.sizes @ _degrees(self.synapses).sum(axis=1, dtype=float))

    def weights(self) -> Any:
        return self.synapses.weights[self.synapses.k > 0]

    def _ranges(self) -> list[range]:
        return list(starmap(range, pairwise(starts_of(self.synapses.sizes))))


@graph_of.register(Populations)
class _TargetsGraph(_GroupsGraph):
    """The `Graph` of `Populations`, in which each neuron draws its targets at each spike."""

    def couplings(self, stretches: list[range]) -> list[Coupling]:
        ranges, k, weights = self._ranges(), self.synapses.k, self.synapses.weights
        sources = k * self.synapses.sizes[:, None] / self.synapses.sizes
        return [
            Coupling.binomial(ranges[a], ranges[b], sources[a, b], weights[a, b])
            for a, b in np.argwhere(k)
        ]

    def size_in_bytes(self) -> float:
        return 16 * int(self.synapses.k.sum(axis=1).max()) + 2 * self.synapses.n

    def wiring(self) -> Wiring:
        groups = self.synapses
        draws = stream(groups.seed, Purpose.GRAPH)
        return generated(draws, groups.sizes, groups.k, groups.weights, np.empty(0))

    def smaller(self, n: int) -> Synapses:
        groups = self.synapses
        least = np.maximum(20 * groups.k.max(axis=0), 500)
        scale = max(n / groups.n, np.max(least / groups.sizes))
        return groups if scale >= 1 else replaced(groups, sizes=np.rint(groups.sizes * scale))


@graph_of.register(FixedInDegree)
class _SourcesGraph(_GroupsGraph):
    """The `Graph` of `FixedInDegree`, in which each neuron draws its sources once."""

    def kind(self) -> GraphKind:
        return "stored from sources"

    def couplings(self, stretches: list[range]) -> list[Coupling]:
        groups = self.synapses
        given = zip(self._ranges(), groups.k, groups.weights, strict=True)
        return [Coupling(own, range(groups.n), k, 0, weight) for own, k, weight in given if k]

    def size_in_bytes(self) -> float:
        return 4 * self.count() + 48 * self.synapses.n

    def wiring(self) -> Wiring:
        groups = self.synapses
        row_starts, targets = _rows_from_sources(groups.seed, tuple(groups.sizes), tuple(groups.k))
        kinds = np.repeat(np.arange(len(groups.sizes)), groups.sizes)
        return rows_of_one_weight(row_starts, targets, groups.weights, kinds)


@lru_cache(maxsize=1)  # A change of weights keeps the graph, and viewers of one preset share it.
def _rows_from_sources(
    seed: int, sizes: tuple[int, ...], k: tuple[int, ...]
) -> tuple[Integers, Indices]:
    draws, targets = stream(seed, Purpose.GRAPH), np.empty(sum(sizes) * sum(k), np.uint32)
    return rows_from_sources(draws, sizes, np.tile(k, (len(sizes), 1)), targets), targets
