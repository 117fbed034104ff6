"""Who receives a spike, and when.

A sender's synapses are its *row*. Where delays differ, a row is made of *bundles*, and each bundle
of *volleys*: the pulses with one delay, shortest first. A bundle on its way is one entry in a
queue, and its *place* says which volley is next.
"""

from typing import Any, Protocol

import numpy as np

from ...arrays import Floats, Indices
from ..jit import interface

NO_KEYS = np.zeros(1)
VARIED = -1.0
"""Stands for the delay of synapses that do not share one."""


@interface
class Wiring(Protocol):
    """Gives each sender's synapses, whether it keeps them in memory or draws them anew."""

    @property
    def excites(self) -> bool:
        """Whether any weight is positive."""

    @property
    def repeats(self) -> bool:
        """Whether a row, or else a volley, may hold a target twice."""

    def find_row(self, sender: int, keys: Floats) -> tuple[Indices, Floats]:
        """Return a sender's targets, and the weight of each. They are valid until the next call.

        The targets' `keys` may be prefetched meanwhile. With `NO_KEYS`, none are.
        """

    def expect_row(self, sender: int, first: int, end: int) -> None:
        """Start to load what `find_row` will soon need for this stretch of a sender's row."""

    def row_length(self, sender: int) -> int:
        """Return the number of a sender's synapses."""


@interface
class Volleys(Protocol):
    """What differing delays need of a wiring. It is apart, so that others need not compile it.

    In Python, it also has the method `shortest_delay`.
    """

    def depart(self, sender: int, bundle: int) -> tuple[int, float]:
        """Return the place and the delay of the first volley of a sender's bundle of this number.

        The delay is +∞ if the bundle is empty.
        """

    def find_volley(self, sender: int, place: int) -> tuple[Indices, Floats, int, float]:
        """Return the targets and weights of the volley at this place, and what follows it.

        That is the place of the bundle's next volley, and the seconds until it arrives, or +∞ after
        the last.
        """

    def expect_volley(self, sender: int, place: int, is_next: bool) -> None:
        """Start to load a stored volley that is needed next, or else what says where it lies."""

    def locate(self, sender: int, place: int) -> tuple[int, float]:
        """Return where in the sender's row the volley at this place begins, and its delay."""


def shortest_delay(delay: float, volleys: Any) -> float:
    """Return the delay that all synapses share, or the least of the volleys' if it is `VARIED`."""
    return volleys.shortest_delay() if delay == VARIED else delay
