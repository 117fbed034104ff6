"""From listed synapses to stored rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...files.edges.edge_list import distinct_synapses, shared_or_each, summed_pairs
from ...kernels.jit import Integers
from ...kernels.wiring import VARIED, Wiring
from ...kernels.wiring.stored import StoredVolleys, StoredWiring
from ..decays import in_lanes
from .base import Coupling, Graph, GraphKind, Routes, WeightLayout, rows_of_one_weight, starts_of


class ListedGraph(Graph):
    def kind(self) -> GraphKind:
        return "staggered" if self._delay() == VARIED else "stored"

    def sizes(self) -> Mapping[str, int]:
        return self.synapses.groups or {}

    def identity(self) -> tuple[Any, ...]:
        return ListedGraph, self.synapses.n, self.synapses.pre, self.synapses.post

    def count(self) -> float:
        return len(self.synapses)

    def weights(self) -> Any:
        return self.synapses.weight if len(self.synapses) else []

    def couplings(self, stretches: list[range]) -> list[Coupling]:
        edges, found = self.synapses, []
        owners = np.repeat(np.arange(len(stretches), dtype=np.uint32), list(map(len, stretches)))
        pairs = owners[edges.pre] * len(stretches) + owners[edges.post]
        order, starts = np.argsort(pairs, kind="stable"), starts_of(np.bincount(pairs))
        for pair in np.flatnonzero(np.diff(starts)):
            senders, targets = (stretches[j] for j in divmod(pair, len(stretches)))
            own = order[starts[pair] : starts[pair + 1]]
            degrees = np.bincount(edges.post[own] - targets.start, minlength=len(targets))
            weights = edges.weight[own] if np.ndim(edges.weight) else edges.weight
            found.append(Coupling(senders, targets, degrees.mean(), degrees.var(), weights))
        return found

    def is_random(self) -> bool:
        return not len(self.synapses)

    def size_in_bytes(self) -> float:
        is_sorted = np.ndim(self.synapses.delay) or np.ndim(self.synapses.decay)
        return (80 if is_sorted else 48) * self.count() + 32 * self.synapses.n

    def weight_layout(self, wiring: Wiring, delay: float) -> WeightLayout:
        layout, edges = super().weight_layout(wiring, delay), self.synapses
        if delay == VARIED or len(self.lanes()) > 1:
            return layout._replace(places=self._by_delay()[1])
        pairs = edges.pre * edges.n + edges.post
        if np.all(pairs[1:] > pairs[:-1]):
            return layout
        return layout._replace(places=np.unique(pairs, return_inverse=True)[1])

    def routes(self) -> Routes:
        edges, delay = self.synapses, self._delay()
        weights = np.array(np.broadcast_to(edges.weight, len(edges)))
        if delay != VARIED and len(self.lanes()) < 2:
            return Routes(self._rows(*summed_pairs(edges.n, edges.pre, edges.post, weights)), delay)
        kept, places = self._by_delay()
        pre = edges.pre[kept]
        rows = self._rows(pre, self._targets()[kept], np.bincount(places, weights))
        if delay != VARIED:
            return Routes(rows, delay)
        delays = edges.delay[kept]
        starts = np.flatnonzero((np.diff(pre, prepend=-1) != 0) | (np.diff(delays, prepend=0) != 0))
        firsts, ends = np.searchsorted(starts, rows.row_starts), np.append(starts, len(kept))
        return Routes(rows, VARIED, StoredVolleys(rows, firsts, ends, np.array(delays[starts])))

    def _targets(self) -> Integers:
        return in_lanes(self.synapses.post, self.synapses.decay, self.lanes())

    def _delay(self) -> float:
        delay = shared_or_each(self.synapses.delay)
        return VARIED if np.ndim(delay) else delay

    def _by_delay(self) -> tuple[Integers, Integers]:
        delays = np.broadcast_to(self.synapses.delay, len(self.synapses))
        return distinct_synapses(self.synapses.pre, delays, self._targets())

    def _rows(self, pre: Integers, post: Integers, weights: Any) -> StoredWiring:
        n, targets = self.synapses.n, post.astype(np.uint32)
        row_starts = starts_of(np.bincount(pre, minlength=n))
        if len(weights) and weights.min() == weights.max():
            return rows_of_one_weight(row_starts, targets, weights[:1], np.zeros(n, np.int64))
        return StoredWiring(row_starts, targets, row_starts, weights, bool(np.any(weights > 0)))
