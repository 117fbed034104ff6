"""What all kinds of synapses share."""

from functools import singledispatch
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ...checks.component import Component
from ...checks.memory import require_memory
from ...checks.parameters import Count, Numbers, Quantity
from ...checks.values import MOST_NEURONS, freeze, refusal
from ...kernels.jit import Floats, Indices, Integers
from ...kernels.wiring import StoredWiring, Wiring, copy_rows, count_rows, measure_rows

if TYPE_CHECKING:
    from .edges import Edges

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
        from .edges import Edges

        graph = graph_of(self)
        require_memory(32 * graph.count(), f"A list of {graph.count():,.0f} synapses")
        wiring = graph.wiring()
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


class Graph:
    """What the package knows of some synapses, at the present values of their parameters."""

    is_reversed: ClassVar[bool] = False  # Drawn by its sources, and turned round by a kernel.

    def __init__(self, synapses: Synapses) -> None:
        self.synapses: Any = synapses

    def identity(self) -> tuple[Any, ...]:
        """What decides who is joined to whom. A change to it starts the network again."""
        raise NotImplementedError

    def count(self) -> float:
        """The number of synapses, or its mean."""
        raise NotImplementedError

    def weights(self) -> Any:
        """The weights that some synapse has, with or without repeats."""
        raise NotImplementedError

    def size_in_bytes(self) -> float:
        """Memory that building the kernel takes."""
        raise NotImplementedError

    def wiring(self) -> Wiring:
        raise NotImplementedError

    def weight_layout(self, wiring: Wiring) -> WeightLayout:
        lengths = np.empty(self.synapses.n, np.int64)
        measure_rows(wiring, lengths)
        starts = starts_of(lengths)
        return WeightLayout(starts, int(starts[-1]), int(starts[-1]), int(lengths.max()))

    def smaller(self, n: int) -> Synapses:
        """A network of about n neurons that fires at the same rate, or else this one."""
        return self.synapses


@singledispatch
def graph_of(synapses: Synapses) -> Graph:
    raise TypeError(f"{type(synapses).__name__} is no kind of synapses")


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
