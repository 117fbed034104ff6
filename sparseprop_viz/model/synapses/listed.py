"""Sort listed synapses, such as those of `Edges`, into the rows that the kernel stores."""

import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers
from ...files.edges.edge_list import distinct_synapses, shared_or_each
from ...kernels.wiring import VARIED, Wiring
from ...kernels.wiring.stored import StoredVolleys, StoredWiring
from ..receptors import action_of, addressed, receptor_numbers
from .base import (
    Coupling,
    Graph,
    GraphKind,
    Routes,
    SynapseList,
    WeightLayout,
    rows_of_one_weight,
    starts_of,
)


class ListedGraph(Graph):
    """The `Graph` of `Edges`."""

    def kind(self) -> GraphKind:
        return "stored with delays" if self._delay() == VARIED else "stored"

    def sizes(self) -> Mapping[str, int]:
        return self.synapses.groups or {}

    def identity(self) -> tuple[Any, ...]:
        return ListedGraph, self.synapses.n, self.synapses.pre, self.synapses.post

    def count(self) -> float:
        return len(self.synapses)

    def weights(self) -> Any:
        return self.synapses.weight if len(self.synapses) else []

    def couplings(self, stretches: list[range]) -> list[Coupling]:
        edges, receptors, found = self.synapses, self.receptors() or (None,), []
        owners = np.repeat(np.arange(len(stretches), dtype=np.uint32), list(map(len, stretches)))
        pairs = owners[edges.pre] * len(stretches) + owners[edges.post]
        pairs = pairs * len(receptors) + receptor_numbers(action_of(edges), self.receptors())
        order, starts = np.argsort(pairs, kind="stable"), starts_of(np.bincount(pairs))
        for pair in np.flatnonzero(np.diff(starts)):
            ends, number = divmod(pair, len(receptors))
            senders, targets = (stretches[j] for j in divmod(ends, len(stretches)))
            own = order[starts[pair] : starts[pair + 1]]
            degrees = np.bincount(edges.post[own] - targets.start, minlength=len(targets))
            weights = edges.weight[own] if np.ndim(edges.weight) else edges.weight
            pulses = weights, receptors[number]
            found.append(Coupling(senders, targets, degrees.mean(), degrees.var(), *pulses))
        return found

    def is_random(self) -> bool:
        return not len(self.synapses)

    def size_in_bytes(self) -> float:
        is_sorted = any(map(np.ndim, (self.synapses.delay, *action_of(self.synapses))))
        return (80 if is_sorted else 48) * self.count() + 32 * self.synapses.n

    def weight_layout(self, wiring: Wiring, delay: float) -> WeightLayout:
        return super().weight_layout(wiring, delay)._replace(places=self._rows().places)

    def routes(self) -> Routes:
        edges = self.synapses
        return _routes(self._rows(), np.broadcast_to(edges.weight, len(edges)), self._delay())

    def _delay(self) -> float:
        """Return the delay that all synapses share, or `VARIED`."""
        return _shared(self.synapses.delay)

    def _rows(self) -> "_Rows":
        """Return the synapses sorted into rows. Sorting is slow, so new weights reuse the rows."""
        edges, receptors = self.synapses, self.receptors()
        delays = edges.delay if self._delay() == VARIED else None
        action = action_of(edges) if len(receptors) > 1 else ()
        arrays = edges.post, delays, *(each if np.ndim(each) else None for each in action)
        key, senders = (edges.n, receptors * bool(action), *map(id, arrays)), id(edges.pre)
        known_key, references, rows = _known_rows.get(senders, (None, (), None))
        if rows is None or key != known_key or any(each() is None for each in references):
            if rows is None:
                weakref.finalize(edges.pre, _known_rows.pop, senders, None)
            targets = addressed(edges.post, action_of(edges), receptors)
            rows = _sorted_rows(edges.n, edges.pre, targets, delays)
            references = [weakref.ref(each) for each in arrays if each is not None]
            _known_rows[senders] = key, references, rows
        return rows


class _Rows(NamedTuple):
    """Distinct synapses in the order of their senders, delays and targets, without weights."""

    starts: Integers
    targets: Indices
    places: Integers | None  # Of each listed synapse, unless they were listed so.
    volleys: tuple[Any, ...]  # If the delays differ, the further fields of `StoredVolleys`.


# By the `id` of `Edges.pre`, for as long as that lives. With the rows go the ids of the other
# arrays that decide them, and weak references that show whether those ids still mean the same.
_known_rows: dict[int, tuple[Any, Any, _Rows]] = {}


def listed_routes(n: int, synapses: SynapseList, in_volleys: bool = False) -> Routes:
    """Return routes that store these synapses. With `in_volleys`, even one delay is `VARIED`."""
    senders, addresses, weights, delays = synapses
    delay = VARIED if in_volleys else _shared(delays)
    each = np.broadcast_to(delays, len(senders)) if delay == VARIED else None
    return _routes(_sorted_rows(n, senders, addresses, each), weights, delay)


def volley_starts(senders: Integers, delays: Floats) -> Integers:
    """Return where each volley starts, among synapses that are sorted by sender and delay."""
    return np.flatnonzero((np.diff(senders, prepend=-1) != 0) | (np.diff(delays, prepend=0) != 0))


def _shared(delays: Any) -> float:
    delay = shared_or_each(delays)
    return VARIED if np.ndim(delay) else delay


def _routes(rows: _Rows, weights: Any, delay: float) -> Routes:
    """Return the routes of these rows, given a weight for each synapse as it was listed."""
    weights = np.array(weights) if rows.places is None else np.bincount(rows.places, weights)
    if len(weights) and weights.min() == weights.max():
        kinds = np.zeros(len(rows.starts) - 1, np.int64)
        wiring = rows_of_one_weight(rows.starts, rows.targets, weights[:1], kinds)
    else:
        excites = bool(np.any(weights > 0))
        wiring = StoredWiring(rows.starts, rows.targets, rows.starts, weights, excites)
    return Routes(wiring, delay, StoredVolleys(wiring, *rows.volleys) if rows.volleys else None)


def _sorted_rows(n: int, pre: Integers, targets: Any, delays: Any) -> _Rows:
    kept: Any
    if delays is None:
        pairs = pre * (int(targets.max(initial=0)) + 1) + targets
        is_sorted = np.all(pairs[1:] > pairs[:-1])
        kept, places = (slice(None), None) if is_sorted else distinct_synapses(pairs)
    else:
        kept, places = distinct_synapses(pre, delays, targets)
    pre, targets = pre[kept], np.array(targets[kept], np.uint32)
    row_starts = starts_of(np.bincount(pre, minlength=n))
    if delays is None:
        return _Rows(row_starts, targets, places, ())
    delays = delays[kept]
    starts = volley_starts(pre, delays)
    firsts, ends = np.searchsorted(starts, row_starts), np.append(starts, len(pre))
    return _Rows(row_starts, targets, places, (firsts, ends, np.array(delays[starts])))
