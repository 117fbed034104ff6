"""Rows that are kept in memory."""

import math
from typing import NamedTuple

from ..jit import Floats, Indices, Integers, inline, methods
from ..numerics.intrinsics import prefetch

_LINE, _FETCHED = 16, 1024  # Targets on a cache line, and those of a row to ask for at once.


@methods
class StoredWiring(NamedTuple):
    """Compressed sparse rows. Rows with the same weights may share a stretch of `weights`."""

    row_starts: Integers
    targets: Indices
    weight_starts: Integers
    weights: Floats
    excites: bool
    repeats: bool = False

    def find_row(self, sender: int, keys: Floats) -> tuple[Indices, Floats]:
        targets = self.targets[self.row_starts[sender] : self.row_starts[sender + 1]]
        fetch_ahead(targets)
        first = self.weight_starts[sender]
        return targets, self.weights[first : first + len(targets)]

    def row_length(self, sender: int) -> int:
        return self.row_starts[sender + 1] - self.row_starts[sender]


@inline
def fetch_ahead(targets: Indices) -> None:
    for line in range(0, min(len(targets), _FETCHED), _LINE):
        prefetch(targets, line)


@methods
class StoredVolleys(NamedTuple):
    """A row is one bundle, sorted by delay. A place is the number of a synapse."""

    rows: StoredWiring
    delays: Floats

    def depart(self, sender: int, bundle: int) -> tuple[int, float]:
        place = self.rows.row_starts[sender]
        return place, self.delays[place] if self.rows.row_length(sender) else math.inf

    def find_volley(self, sender: int, place: int) -> tuple[Indices, Floats, int, float]:
        rows, delays, following = self.rows, self.delays, place + 1
        end, first = rows.row_starts[sender + 1], place - rows.row_starts[sender]
        while following < end and delays[following] == delays[place]:
            following += 1
        wait = delays[following] - delays[place] if following < end else math.inf
        weights = rows.weights[rows.weight_starts[sender] + first :]
        return rows.targets[place:following], weights[: following - place], following, wait

    def locate(self, sender: int, place: int) -> tuple[int, float]:
        return place - self.rows.row_starts[sender], self.delays[place]
