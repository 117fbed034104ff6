"""The bases of all connectivity: `Synapses` holds parameters, and `Graph` builds the wiring."""

from collections.abc import Collection, Mapping, Sequence
from functools import singledispatch
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers
from ...checks.values import MOST_NEURONS, freeze, refusal
from ...kernels.plasticity.synapses import PlasticSynapses
from ...kernels.receptors import INSTANT, Receptor, Receptors, neuron_at, receptor_at
from ...kernels.wiring import VARIED, Wiring
from ...kernels.wiring.rows import copy_delays, copy_rows, measure_rows
from ...kernels.wiring.stored import StoredWiring
from ...machine.memory import require_memory
from ...naming.groups import Roster, ranges_of
from ...parameters.component import Component
from ...parameters.declarations import Count, Quantity, Role
from ..receptors import action_of, arguments_for, distinct_receptors

if TYPE_CHECKING:
    from .edges import Edges

SHORTEST_DELAY = 1e-15
GraphKind = Literal[
    "generated",  # Each sender's targets are drawn anew at each spike.
    "stored",
    "stored from sources",  # Each target draws its sources, and the arrows are turned round.
    "stored with delays",  # Each synapse has a delay of its own.
    "circuit",
    "stored circuit",
    "mixed circuit",  # Some of its projections are listed or plastic.
    "stored mixed circuit",
]


def size_parameter(default: int | None = None) -> Count:
    return Count(
        default,
        bounds=(1, MOST_NEURONS),
        softbounds=(10, 10**7),
        label="Neurons N",
        doc="Number of neurons.",
    )


class Weight(Quantity):
    """The declaration of a weight, whose refusal of a matrix says where a matrix goes."""

    __slots__ = ()

    def clean(self, value: Any) -> Any:
        is_nested = isinstance(value, list | tuple) and any(map(np.ndim, value[:1]))
        if is_nested or getattr(value, "ndim", 0) > 1:
            raise ValueError(
                f"{self.name} cannot be a matrix. Give a matrix of weights, with a row for each "
                "sender, as sp.Projection(pre=..., post=..., matrix=W) or sp.Edges.from_scipy(W)"
            )
        return super().clean(value)


def weight_parameter(label: str = "Weight", **params: Any) -> Quantity:
    doc = "The jump in voltage that a pulse causes."
    return Weight(by_group=False, label=label, role=Role.STRENGTH, doc=doc, **params)


def delay_parameter(**params: Any) -> Quantity:
    return Quantity(
        0.0,
        unit="s",
        bounds=(0, 1e6),
        softbounds=(0, 0.01),
        label="Delay",
        doc="Time from a spike to the arrival of its pulses.",
        **params,
    )


def check_delay(delay: Any) -> None:
    """Raise if a delay is positive but too short for the clock to resolve."""
    if np.any(too_short := (delay > 0) & (delay < SHORTEST_DELAY)):
        value = np.ravel(delay)[np.argmax(too_short)]
        raise ValueError(refusal("delay", f"0 or at least {SHORTEST_DELAY:g}", value))


class Routes(NamedTuple):
    """Where spikes go: along the fixed synapses of the wiring, and along any plastic ones."""

    wiring: Wiring
    delay: float
    volleys: Any = None
    bundles: int = 1
    plastic: PlasticSynapses | None = None


class SynapseList(NamedTuple):
    """Synapses as flat arrays. A delay that they all share is one number."""

    senders: Integers
    addresses: Integers
    weights: Floats
    delays: Any

    @staticmethod
    def by_sender(lists: Sequence["SynapseList"]) -> "SynapseList":
        """Join lists, and sort them by sender. A single list stays in its own order."""
        lists = [each for each in lists if len(each.senders)]
        if len(lists) < 2:
            none = np.empty(0, np.int64)
            return lists[0] if lists else SynapseList(none, none, np.empty(0), 0.0)
        order = np.argsort(np.concatenate([each.senders for each in lists]), kind="stable")
        *columns, delays = zip(*lists, strict=True)
        shares_delay = not any(map(np.ndim, delays)) and len(set(delays)) == 1
        if not shares_delay:
            columns.append([np.broadcast_to(each.delays, len(each.senders)) for each in lists])
        arrays = [np.concatenate(column)[order] for column in columns]
        return SynapseList(*arrays, *delays[:shares_delay])


class WeightLayout(NamedTuple):
    """Where each synapse's derivative lies in the array that a backward pass fills."""

    starts: Integers  # Of each sender's row.
    size: int
    synapses: int  # More than `size` if rows share their weights.
    longest_row: int
    splits_rows: bool = False  # Whether a row may arrive in several events.
    places: Integers | None = None  # Of each listed edge, unless they are in this order.


class Coupling(NamedTuple):
    """The input that neurons in `targets` get from `senders`, as mean-field theory needs it."""

    senders: range
    targets: range
    sources: float  # The mean in-degree.
    variance: float  # Of the in-degree.
    weights: Any  # One, or a sample.
    receptor: Receptor | None = None  # A graph that has only one need not name it.
    projection: int | None = None  # Its number in a circuit.

    @staticmethod
    def binomial(senders: range, targets: range, sources: float, weights: Any) -> "Coupling":
        """Return a coupling whose in-degrees are binomial, with the mean `sources`."""
        variance = max(sources * (1 - sources / max(len(senders) - (senders == targets), 1)), 0)
        return Coupling(senders, targets, sources, variance, weights)


class Synapses(Component):
    """The base of all connectivity: the synapses among `n` neurons, and their weights."""

    n: Any
    names: Any = None

    def to_edges(self) -> "Edges":
        """Return the same synapses as explicit `Edges`, sorted by presynaptic neuron.

        Plastic synapses come with their initial weights, and without their rules.

        >>> edges = sp.FixedOutDegree(n=3, k=2).to_edges()
        >>> edges.pre
        array([0, 0, 1, 1, 2, 2])
        """
        return graph_of(self).edges(None, None)


class Graph:
    """Describes one `Synapses` object to the rest of the package, and builds its kernel state.

    A subclass is registered for its `Synapses` with `graph_of`. A *row* is the list of one sender's
    targets and weights.
    """

    def __init__(self, synapses: Synapses) -> None:
        self.synapses: Any = synapses

    def kind(self) -> GraphKind:
        """Return how the synapses are held, which decides the kernels that are compiled."""
        return "generated"

    def sizes(self) -> Mapping[str, int]:
        """Return the size of each named group, in the order of their neurons."""
        return {}

    def roster(self) -> Roster:
        """Return the number of neurons, with their names and groups."""
        return Roster(self.synapses.n, self.synapses.names, ranges_of(self.sizes()))

    def timing(self) -> Any:
        """Return the parameters that decide the delays, so that a change to them can be seen."""
        return self.synapses.delay

    def projection_notes(self) -> list[tuple[Any, Any]]:
        """Return a snapshot of what decides each projection's weights, and one for its volleys."""
        return []

    def rules(self) -> list[Any]:
        """Return the rules of plasticity of all its projections."""
        return []

    def keeping(self, learnt: Collection[int]) -> "Graph":
        """Return the graph in which these projections have weights that are state."""
        return self

    def receptors(self) -> Receptors:
        """Return the receptors that its pulses use. They get the first numbers in a network."""
        return distinct_receptors([action_of(self.synapses)])

    def longest_delay(self) -> float:
        """Return an upper bound on the delays, in seconds."""
        return float(np.max(self.synapses.delay, initial=0))

    def identity(self) -> tuple[Any, ...]:
        """Return the parameters that decide the connections. Changing one restarts the network."""
        raise NotImplementedError

    def count(self) -> float:
        """Return the number of synapses, or its mean if that number is random."""
        raise NotImplementedError

    def weights(self) -> Any:
        """Return the weights that occur, with or without repeats. Drawn weights are left out."""
        raise NotImplementedError

    def couplings(self, stretches: list[range]) -> list[Coupling]:
        """Return the mean connectivity between ranges of neurons, for mean-field theory.

        A graph that has no groups of its own divides its neurons into the given `stretches`.
        """
        raise NotImplementedError

    def is_random(self) -> bool:
        """Return whether the graph has no structure beyond what `couplings` describes."""
        return True

    def size_in_bytes(self) -> float:
        """Return roughly the memory that building the wiring takes."""
        raise NotImplementedError

    def wiring(self) -> Wiring:
        """Return the kernel stage that gives each sender's row. The default `routes` uses it."""
        raise NotImplementedError

    def routes(self) -> Routes:
        """Return the wiring with its delays. A graph whose delays may differ overrides this."""
        return Routes(self.wiring(), self.synapses.delay)

    def listed(self, projection: Any, plastic: PlasticSynapses | None) -> SynapseList:
        """Return the synapses of one projection or of all, with the weights of `plastic`."""
        require_memory(40 * self.count(), f"A list of {self.count():,.0f} synapses")
        return list_rows(self.routes(), self.synapses.n)

    def edges(self, projection: Any, plastic: PlasticSynapses | None) -> "Edges":
        """Return what `listed` does, as `Edges`."""
        from .edges import Edges

        senders, targets, weights, delays = self.listed(projection, plastic)
        receptors, numbers = self.receptors() or (INSTANT,), 0
        if len(receptors) > 1:
            targets, numbers = neuron_at(targets), receptor_at(targets)
            if projection is not None:
                receptors = (receptors[int(np.max(numbers, initial=0))],)
        return Edges(
            n=self.synapses.n,
            pre=freeze(senders),
            post=freeze(targets),
            weight=freeze(weights),
            delay=freeze(delays) if np.ndim(delays) else delays,
            **arguments_for(receptors, numbers),
            groups=self.sizes() or None,
        )

    def weight_layout(self, wiring: Wiring, delay: float) -> WeightLayout:
        """Return where each weight's derivative goes, given the wiring and delay of `routes`."""
        lengths = np.empty(self.synapses.n, np.int64)
        measure_rows(wiring, lengths)
        starts, splits = starts_of(lengths), wiring.repeats or delay == VARIED
        return WeightLayout(starts, int(starts[-1]), int(starts[-1]), int(lengths.max()), splits)

    def smaller(self, n: int) -> Synapses:
        """Return synapses for about n neurons that give the same rate, or else these synapses."""
        return self.synapses


@singledispatch
def graph_of(synapses: Synapses) -> Graph:
    """Return the `Graph` of some synapses, at the present values of their parameters."""
    raise TypeError(f"{type(synapses).__name__} is not a kind of synapses")


def list_rows(routes: Routes, n: int) -> SynapseList:
    """Return the fixed synapses of n neurons, row by row."""
    measure_rows(routes.wiring, out_degrees := np.empty(n, np.int64))
    row_starts = starts_of(out_degrees)
    delays: Any = routes.delay
    addresses, weights = np.empty(row_starts[-1], np.int64), np.empty(row_starts[-1])
    copy_rows(routes.wiring, row_starts, addresses, weights)
    if routes.delay == VARIED:
        copy_delays(routes.volleys, routes.bundles, row_starts, delays := np.empty(len(weights)))
    return SynapseList(np.repeat(np.arange(n), out_degrees), addresses, weights, delays)


def starts_of(lengths: Any) -> Integers:
    """Return where each of these lengths starts if they are laid end to end, and their sum."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def rows_of_one_weight(
    row_starts: Integers, targets: Indices, weights: Floats, kinds: Integers
) -> StoredWiring:
    """Return stored rows in which all synapses of a sender weigh `weights[kinds[sender]]`."""
    longest = int(np.diff(row_starts).max())
    repeated = np.repeat(np.asarray(weights), longest)
    return StoredWiring(row_starts, targets, kinds * longest, repeated, bool(np.any(weights > 0)))
