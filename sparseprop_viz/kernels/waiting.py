"""Queue the neurons that wait for their pulses to arrive, or for a refractory period to end."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Integers
from .clock import NEVER, Instant, before
from .jit import Record, inline, methods, signed, unsigned
from .numerics.intrinsics import float_to_bits
from .python_side import for_python


class Fill(Record):
    """Holds the number of entries in use, which a kernel could not change in the tuple itself."""

    count: int


@methods
class WaitingList(NamedTuple):
    """A queue of neurons by the instant that each waits for, kept as a binary heap.

    Waits may differ, so the first to come is not always the first to go. The arrays hold one
    entry per slot. The pulses of one spike that share a delay are a volley, and a spike with
    several delays waits again for each volley.

    Entries for the same instant leave in the order of their neurons, and then of their places. So
    the order in which pulses are summed does not depend on when each spike was entered.
    """

    times: Floats
    remainders: Floats  # What rounding to a float left out of each time. See `Instant`.
    neurons: Indices
    places: Integers  # Where to find the spike's next volley, if its delays differ.
    fill: Fill
    ranks: Integers = np.empty(
        0, np.int64
    )  # If given, a neuron's rank stands for it in that order.

    @staticmethod
    def empty(capacity: int = 64) -> "WaitingList":
        numbers = np.empty(capacity, np.uint32), np.empty(capacity, np.int64)
        return WaitingList(np.empty(capacity), np.empty(capacity), *numbers, Fill.create())

    @for_python
    def put_in_order(self) -> None:
        """Sort the entries, which makes a heap of them."""
        columns: list[Any] = [each[: self.fill.count] for each in self[:4]]
        times, remainders, neurons, places = columns
        ranks = self.ranks[neurons] if len(self.ranks) else neurons
        order = np.lexsort((places, ranks, remainders, times))
        for each in columns:
            each[:] = each[order]

    def has_room(self, count: int) -> bool:
        return self.fill.count + count <= len(self.times)

    def first_instant(self) -> Instant:
        """Return the instant at which the first wait ends, or `NEVER` if the list is empty."""
        return _instant(self, 0) if self.fill.count else NEVER

    def is_due(self, now: Instant) -> bool:
        """Return whether the first entry's wait has ended by now."""
        return self.fill.count > 0 and not before(now, _instant(self, 0))

    def enlist(self, instant: Instant, neuron: int, place: int) -> None:
        """Add a neuron that waits until this instant. There must be room."""
        slot = self.fill.count
        self.fill.count += 1
        while slot > 0:
            parent = (slot - 1) >> 1
            if _goes_before(self, parent, instant, neuron, place):
                break
            _move(self, parent, slot)
            slot = parent
        _put(self, slot, instant, neuron, place)

    def take_first(self) -> int:
        """Remove the entry that is due first, and return its neuron."""
        # Neurons are passed on as signed, since numba compiles a function anew for each type.
        first = signed(self.neurons[0])
        last = self.fill.count = self.fill.count - 1
        self.replace_first(_instant(self, last), signed(self.neurons[last]), self.places[last])
        return first

    def replace_first(self, instant: Instant, neuron: int, place: int) -> None:
        """Remove the entry that is due first and add this one, in a single pass down the heap."""
        slot, size = 0, self.fill.count
        while 2 * slot + 1 < size:
            child = 2 * slot + 1
            # Take the right child instead, if there is one and it is due earlier.
            if child + 1 < size:
                left = signed(self.neurons[unsigned(child)]), self.places[unsigned(child)]
                child += _goes_before(self, child + 1, _instant(self, child), left[0], left[1])
            if not _goes_before(self, child, instant, neuron, place):
                break
            _move(self, child, slot)
            slot = child
        _put(self, slot, instant, neuron, place)


@inline
def _instant(waiting: WaitingList, slot: int) -> Instant:
    """Return a slot's instant. An unsigned index spares numba's check for negative ones."""
    return waiting.times[unsigned(slot)], waiting.remainders[unsigned(slot)]


@inline
def _goes_before(
    waiting: WaitingList, slot: int, instant: Instant, neuron: int, place: int
) -> bool:
    """Return whether the entry in a slot leaves before one with this instant, neuron and place."""
    # The bits of times are in the same order, and integers are compared twice as fast.
    time, other = float_to_bits(waiting.times[unsigned(slot)]), float_to_bits(instant[0])
    if time != other:
        return time < other
    remainder = waiting.remainders[unsigned(slot)]
    if remainder != instant[1]:
        return remainder < instant[1]
    rank, other = signed(waiting.neurons[unsigned(slot)]), neuron
    if len(waiting.ranks):
        rank, other = waiting.ranks[unsigned(rank)], waiting.ranks[unsigned(other)]
    return rank < other or (rank == other and waiting.places[unsigned(slot)] < place)


@inline
def _put(waiting: WaitingList, slot: int, instant: Instant, neuron: int, place: int) -> None:
    waiting.times[unsigned(slot)], waiting.remainders[unsigned(slot)] = instant
    waiting.neurons[unsigned(slot)], waiting.places[unsigned(slot)] = neuron, place


@inline
def _move(waiting: WaitingList, source: int, slot: int) -> None:
    neuron, place = signed(waiting.neurons[unsigned(source)]), waiting.places[unsigned(source)]
    _put(waiting, slot, _instant(waiting, source), neuron, place)
