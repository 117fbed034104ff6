"""Rows that are kept in memory."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers, Own, Singles
from ..jit import inline, methods
from ..numerics.intrinsics import prefetch
from ..python_side import Stateful, for_python, with_defaults

_LINE, _FETCHED = 16, 2048  # Targets on a cache line, and those of a row to ask for at once.
_SHORT_ROW = 128  # Of a longer one, the processor fetches the rest by itself.


@methods
@with_defaults(Stateful)
class StoredWiring(NamedTuple):
    """A `Wiring` of compressed sparse rows. Rows may share a stretch of `weights`."""

    row_starts: Integers
    targets: Indices
    weight_starts: Integers
    weights: Floats
    excites: bool
    repeats: bool = False
    singles: Singles = np.empty(0, np.float32)  # They may hold the weights in place of `weights`.
    widened: Own[Floats] = np.empty(0)  # Room for a row of those.

    def find_row(self, sender: int, keys: Floats) -> tuple[Indices, Floats]:
        targets, weights = _stretch(
            self, sender, self.row_starts[sender], self.row_starts[sender + 1]
        )
        fetch_ahead(targets[:_SHORT_ROW])
        return targets, weights

    def expect_row(self, sender: int, first: int, end: int) -> None:
        start = self.row_starts[sender]
        _fetch(self, sender, start + first, min(start + end, self.row_starts[sender + 1]))

    def row_length(self, sender: int) -> int:
        return self.row_starts[sender + 1] - self.row_starts[sender]


@inline
def _stretch(rows: StoredWiring, sender: int, start: int, end: int) -> tuple[Indices, Floats]:
    """Return the targets and weights from one slot of a sender's row to another."""
    targets = rows.targets[start:end]
    first = rows.weight_starts[sender] + start - rows.row_starts[sender]
    if len(rows.singles):
        singles = rows.singles[first : first + len(targets)]
        for j in range(len(singles)):
            rows.widened[j] = singles[j]
        return targets, rows.widened[: len(targets)]
    return targets, rows.weights[first : first + len(targets)]


@inline
def _fetch(rows: StoredWiring, sender: int, start: int, end: int) -> None:
    """Start to load the targets and weights from one slot of a sender's row to another."""
    first = rows.weight_starts[sender] + start - rows.row_starts[sender]
    has_own_weights = len(rows.weights) >= len(rows.targets)
    for line in range(0, min(end - start + _LINE - 1, _FETCHED), _LINE):
        prefetch(rows.targets, start + line)
        if len(rows.singles):
            prefetch(rows.singles, first + line)
        elif has_own_weights:
            prefetch(rows.weights, first + line)
            prefetch(rows.weights, first + line + _LINE // 2)


@inline
def fetch_ahead(targets: Indices) -> None:
    """Start to load the beginning of a row into the processor's cache."""
    for line in range(0, min(len(targets), _FETCHED), _LINE):
        prefetch(targets, line)


@methods
class StoredVolleys(NamedTuple):
    """The `Volleys` of stored rows. A row is one bundle, and a place is a volley's number."""

    rows: StoredWiring
    firsts: Integers  # Each sender's first volley, and last their number.
    starts: Integers  # Each volley's first synapse, and last their number.
    delays: Floats  # Of each volley.

    def depart(self, sender: int, bundle: int) -> tuple[int, float]:
        place = self.firsts[sender]
        return place, self.delays[place] if place < self.firsts[sender + 1] else math.inf

    def find_volley(self, sender: int, place: int) -> tuple[Indices, Floats, int, float]:
        targets, weights = _stretch(self.rows, sender, self.starts[place], self.starts[place + 1])
        is_last = place + 1 == self.firsts[sender + 1]
        wait = math.inf if is_last else self.delays[place + 1] - self.delays[place]
        return targets, weights, place + 1, wait

    def expect_volley(self, sender: int, place: int, is_next: bool) -> None:
        if is_next:
            _fetch(self.rows, sender, self.starts[place], self.starts[place + 1])
            return
        prefetch(self.starts, place)
        prefetch(self.starts, place + 1)
        prefetch(self.delays, place)
        prefetch(self.delays, place + 1)
        prefetch(self.firsts, sender + 1)
        prefetch(self.rows.row_starts, sender)

    def locate(self, sender: int, place: int) -> tuple[int, float]:
        return self.starts[place] - self.rows.row_starts[sender], self.delays[place]

    @for_python
    def shortest_delay(self) -> float:
        return float(self.delays[: self.firsts[-1]].min(initial=math.inf))
