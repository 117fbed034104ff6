"""A circuit's random synapses and its listed ones, as one wiring."""

import math
from typing import NamedTuple

from ...arrays import Floats, Indices, Own
from ..jit import methods
from ..python_side import Stateful, for_python, with_defaults
from . import NO_KEYS, VARIED, Volleys, Wiring, shortest_delay
from .stored import StoredVolleys


@methods
@with_defaults(Stateful)
class JoinedWiring(NamedTuple):
    """The `Wiring` and the `Volleys` of rows that begin with random synapses and end with listed.

    The listed ones are a further bundle, whose places are negative.
    """

    drawn: Wiring
    drawn_delay: float  # Or VARIED. Only then are there `drawn_volleys`.
    drawn_volleys: Volleys
    drawn_bundles: int
    listed: StoredVolleys
    excites: bool
    repeats: bool
    targets: Own[Indices]  # Room for the longest row.
    weights: Own[Floats]

    def find_row(self, sender: int, keys: Floats) -> tuple[Indices, Floats]:
        filled = 0
        for targets, weights in (
            self.drawn.find_row(sender, keys),
            self.listed.rows.find_row(sender, keys),
        ):
            for j in range(len(targets)):
                self.targets[filled + j], self.weights[filled + j] = targets[j], weights[j]
            filled += len(targets)
        return self.targets[:filled], self.weights[:filled]

    def expect_row(self, sender: int, first: int, end: int) -> None:
        self.drawn.expect_row(sender, first, end)

    def row_length(self, sender: int) -> int:
        return self.drawn.row_length(sender) + self.listed.rows.row_length(sender)

    def depart(self, sender: int, bundle: int) -> tuple[int, float]:
        if bundle == self.drawn_bundles:
            place, delay = self.listed.depart(sender, 0)
            return place - len(self.listed.delays), delay
        if self.drawn_delay == VARIED:
            return self.drawn_volleys.depart(sender, bundle)
        return 0, self.drawn_delay

    def find_volley(self, sender: int, place: int) -> tuple[Indices, Floats, int, float]:
        if place < 0:
            shift = len(self.listed.delays)
            targets, weights, later, wait = self.listed.find_volley(sender, place + shift)
            return targets, weights, later - shift, wait
        if self.drawn_delay == VARIED:
            return self.drawn_volleys.find_volley(sender, place)
        targets, weights = self.drawn.find_row(sender, NO_KEYS)
        return targets, weights, 0, math.inf

    def expect_volley(self, sender: int, place: int, is_next: bool) -> None:
        if place < 0:
            self.listed.expect_volley(sender, place + len(self.listed.delays), is_next)
        elif self.drawn_delay == VARIED:
            self.drawn_volleys.expect_volley(sender, place, is_next)

    def locate(self, sender: int, place: int) -> tuple[int, float]:
        if place < 0:
            start, delay = self.listed.locate(sender, place + len(self.listed.delays))
            return self.drawn.row_length(sender) + start, delay
        if self.drawn_delay == VARIED:
            return self.drawn_volleys.locate(sender, place)
        return 0, self.drawn_delay

    @for_python
    def shortest_delay(self) -> float:
        drawn = shortest_delay(self.drawn_delay, self.drawn_volleys)
        return min(drawn, self.listed.shortest_delay())
