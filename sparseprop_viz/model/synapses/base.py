"""What all kinds of synapses share, and the explicit kind."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...checks.component import Component
from ...checks.memory import require_memory
from ...checks.names import check_names, clean_names
from ...checks.parameters import (
    MOST_NEURONS,
    Count,
    Custom,
    Numbers,
    Quantity,
    check_indices,
    check_length,
    freeze,
    refusal,
)
from ...kernels.jit import Floats, Indices, Integers
from ...kernels.wiring import StoredWiring, Wiring, copy_rows, count_rows, measure_rows

SHORTEST_DELAY = 1e-15


def size_parameter(default: int | None = None) -> Count:
    return Count(
        default,
        bounds=(1, MOST_NEURONS),
        softbounds=(10, 10**7),
        label="Neurons N",
        doc="Number of neurons.",
    )


def index_parameter(doc: str) -> Numbers:
    return Numbers(limits=(0, MOST_NEURONS), whole=True, doc=doc)


class WeightLayout(NamedTuple):
    """Where the derivative by each synapse's weight is gathered."""

    starts: Integers  # Of each sender's row.
    size: int
    synapses: int  # More than `size` if rows share their weights.
    longest_row: int
    places: Integers | None = None  # Of each listed edge, unless they are in this order.


class Synapses(Component):
    """Who is joined to whom among `n` neurons, and how strongly."""

    n: Any
    names: Any = None
    delay = Quantity(
        0.0,
        unit="s",
        bounds=(0, 1e6),
        softbounds=(0, 0.01),
        label="Delay",
        doc="Time from a spike to the arrival of its pulses.",
    )

    def to_edges(self) -> "Edges":
        """The same synapses as an explicit list, in the order of their senders."""
        require_memory(32 * self._count(), f"A list of {self._count():,.0f} synapses")
        wiring = self._kernel()
        out_degrees, in_degrees = np.zeros((2, self.n), np.int64)
        count_rows(wiring, out_degrees, in_degrees)
        row_starts = starts_of(out_degrees)
        post, weight = np.empty(row_starts[-1], np.int64), np.empty(row_starts[-1])
        copy_rows(wiring, row_starts, post, weight)
        pre = np.repeat(np.arange(self.n), out_degrees)
        return Edges(
            n=self.n, pre=freeze(pre), post=freeze(post), weight=freeze(weight), delay=self.delay
        )

    def _check(self) -> None:
        if 0 < self.delay < SHORTEST_DELAY:
            raise ValueError(refusal("delay", f"0 or at least {SHORTEST_DELAY:g}", self.delay))

    def _graph(self) -> tuple[Any, ...]:
        """What decides who is joined to whom. A change to it starts the network again."""
        raise NotImplementedError

    def _count(self) -> float:
        """The number of synapses, or its mean."""
        raise NotImplementedError

    def _weights(self) -> Any:
        """The weights that some synapse has, with or without repeats."""
        raise NotImplementedError

    def _bytes(self) -> float:
        """Memory that building the kernel takes."""
        raise NotImplementedError

    def _kernel(self) -> Wiring:
        raise NotImplementedError

    def _weight_layout(self, wiring: Wiring) -> WeightLayout:
        lengths = np.empty(self.n, np.int64)
        measure_rows(wiring, lengths)
        starts = starts_of(lengths)
        return WeightLayout(starts, int(starts[-1]), int(starts[-1]), int(lengths.max()))

    def _smaller(self, n: int) -> "Synapses":
        """A network of about n neurons that fires at the same rate, or else this one."""
        return self


class Edges(Synapses):
    """Explicit synapses, from neuron `pre[i]` to neuron `post[i]`. Repeated pairs add up."""

    n = size_parameter()
    pre = index_parameter("The sender of each synapse.")
    post = index_parameter("The target of each synapse.")
    weight = Quantity(
        each=True, label="Weight", doc="What a pulse adds to the voltage: one value, or one each."
    )
    names = Custom(None, clean_names, doc="What each neuron is called in plots and exports.")

    # The layer of files fills these in.
    read: ClassVar[Callable[..., "Edges"]]
    from_frame: ClassVar[Callable[..., "Edges"]]
    from_networkx: ClassVar[Callable[..., "Edges"]]
    from_scipy: ClassVar[Callable[..., "Edges"]]
    write: ClassVar[Callable[..., None]]
    to_frame: ClassVar[Callable[..., Any]]
    to_networkx: ClassVar[Callable[..., Any]]
    to_scipy: ClassVar[Callable[..., Any]]

    def __len__(self) -> int:
        return len(self.pre)

    def __bool__(self) -> bool:
        return True

    def to_edges(self) -> "Edges":
        """A copy, in the same order."""
        return self._with(weight=np.broadcast_to(self.weight, len(self)))

    def _check(self) -> None:
        super()._check()
        check_length("post", self.post, len(self), "entries of pre")
        check_length("weight", self.weight, len(self), "entries of pre")
        check_indices("pre", self.pre, self.n)
        check_indices("post", self.post, self.n)
        check_names(self.names, self.n)

    def _graph(self) -> tuple[Any, ...]:
        return Edges, self.n, self.pre, self.post

    def _count(self) -> float:
        return len(self)

    def _weights(self) -> Any:
        return self.weight if len(self) else []

    def _bytes(self) -> float:
        return 48 * len(self) + 24 * self.n

    def _weight_layout(self, wiring: Wiring) -> WeightLayout:
        layout, pairs = super()._weight_layout(wiring), self.pre * self.n + self.post
        if np.all(pairs[1:] > pairs[:-1]):
            return layout
        return layout._replace(places=np.unique(pairs, return_inverse=True)[1])

    def _kernel(self) -> Wiring:
        weights = np.array(np.broadcast_to(self.weight, len(self)))
        pre, post, weights = summed_pairs(self.n, self.pre, self.post, weights)
        row_starts = starts_of(np.bincount(pre, minlength=self.n))
        targets = post.astype(np.uint32)
        if len(weights) and weights.min() == weights.max():
            return rows_of_one_weight(row_starts, targets, weights[:1], np.zeros(self.n, np.int64))
        return StoredWiring(row_starts, targets, row_starts, weights, bool(np.any(weights > 0)))


def summed_pairs(
    n: int, pre: Integers, post: Integers, weights: Floats
) -> tuple[Integers, Integers, Floats]:
    """Each pair once, in order, with its weights added up in the order given."""
    pairs = pre * n + post
    if np.all(pairs[1:] > pairs[:-1]):
        return pre, post, weights
    places = len(pairs).bit_length()
    if (n * n) << places < 2**63:  # Sorting numbers is several times faster than an argsort.
        order = np.sort((pairs << places) | np.arange(len(pairs))) & ((1 << places) - 1)
    else:
        order = np.argsort(pairs, kind="stable")
    pairs = pairs[order]
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    pre, post = np.divmod(pairs[firsts], n)
    return pre, post, np.add.reduceat(weights[order], firsts)


def starts_of(lengths: Any) -> Integers:
    """Where each stretch begins if they are laid end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def rows_of_one_weight(
    row_starts: Integers, targets: Indices, weights: Floats, kinds: Integers
) -> StoredWiring:
    """Rows in which every synapse of a sender has the weight `weights[kinds[sender]]`."""
    longest = int(np.diff(row_starts).max())
    repeated = np.repeat(np.asarray(weights), longest)
    return StoredWiring(row_starts, targets, kinds * longest, repeated, bool(np.any(weights > 0)))
