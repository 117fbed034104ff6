"""Queue the neurons that wait for their pulses to arrive, or for a refractory period to end."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Integers
from .clock import NEVER, Instant, before
from .jit import Record, inline, methods, signed, subroutine, unsigned
from .numerics.intrinsics import float_to_bits
from .python_side import for_python

_LONGEST_LINE = 2**16


class Fill(Record):
    """Holds the number of entries in use, which a kernel could not change in the tuple itself."""

    count: int


class Line(Record):
    """Where the line of a `WaitingList` stands. It is empty whenever Python looks at the list."""

    count: int
    front: int  # Its first entry, counted from the slot at which the ring begins.
    is_first: bool  # Whether that entry leaves before the top of the heap.
    shortest_wait: float  # Of all that `enlist_after` has been given.


@methods
class WaitingList(NamedTuple):
    """A queue of neurons by the instant that each waits for.

    Waits may differ, so the first to come is not always the first to go, and the entries form a
    binary heap. But most waits are alike. So an entry that is to leave last of all such may join a
    *line* instead, which is a ring of further slots and needs no sorting.

    The pulses of one spike that share a delay are a volley, and a spike with several delays waits
    again for each volley. Entries for the same instant leave in the order of their neurons, and
    then of their places. So the order in which pulses are summed does not depend on how or when
    each spike was entered.
    """

    times: Floats
    remainders: Floats  # What rounding to a float left out of each time. See `Instant`.
    neurons: Indices
    places: Integers  # Where to find the spike's next volley, if its delays differ.
    fill: Fill  # Of the heap.
    capacity: int  # The slots from this one on are those of the line.
    line: Line
    ranks: Integers = np.empty(0, np.int64)  # If given, ties go by each neuron's rank.

    @staticmethod
    def empty(capacity: int = 64, has_line: bool = True) -> "WaitingList":
        size = capacity + min(capacity, _LONGEST_LINE) * has_line
        arrays = np.empty(size), np.empty(size), np.empty(size, np.uint32), np.empty(size, np.int64)
        return WaitingList(*arrays, Fill.create(), capacity, Line.create(shortest_wait=math.inf))

    @for_python
    def put_in_order(self) -> None:
        """Sort the entries, which makes a heap of them."""
        columns: list[Any] = [each[: self.fill.count] for each in self[:4]]
        times, remainders, neurons, places = columns
        ranks = self.ranks[neurons] if len(self.ranks) else neurons
        order = np.lexsort((places, ranks, remainders, times))
        for each in columns:
            each[:] = each[order]

    def waiting_count(self) -> int:
        return self.fill.count + self.line.count

    def has_room(self, count: int) -> bool:
        return self.waiting_count() + count <= self.capacity

    def first_slot(self) -> int:
        """Return the slot of the entry that leaves first. There must be one."""
        return self.capacity + self.line.front if self.line.is_first else 0

    def slot_in_line(self, place: int) -> int:
        """Return the slot of the entry that has so many before it in the line."""
        slot = self.capacity + self.line.front + place
        return slot if slot < len(self.times) else slot - len(self.times) + self.capacity

    def first_instant(self) -> Instant:
        """Return the instant at which the first wait ends, or `NEVER` if the list is empty."""
        return _instant(self, self.first_slot()) if self.waiting_count() else NEVER

    def is_due(self, now: Instant) -> bool:
        """Return whether the first entry's wait has ended by now."""
        return self.waiting_count() > 0 and not before(now, _instant(self, self.first_slot()))

    def enlist(self, instant: Instant, neuron: int, place: int) -> None:
        """Add a neuron that waits until this instant. There must be room."""
        _add(self, instant, neuron, place, True)

    def enlist_after(self, wait: float, instant: Instant, neuron: int, place: int) -> None:
        """Do as `enlist` does, where waits differ. A long one would keep others out of the line."""
        self.line.shortest_wait = min(self.line.shortest_wait, wait if wait > 0 else math.inf)
        _add(self, instant, neuron, place, wait < 1.5 * self.line.shortest_wait)

    def take_first(self) -> int:
        """Remove the entry that is due first, and return its neuron."""
        # Neurons are passed on as signed, since numba compiles a function anew for each type.
        first = signed(self.neurons[unsigned(self.first_slot())])
        if self.line.is_first:
            self.line.front, self.line.count = (
                self.slot_in_line(1) - self.capacity,
                self.line.count - 1,
            )
        else:
            last = self.fill.count = self.fill.count - 1
            self.replace_top(_instant(self, last), signed(self.neurons[last]), self.places[last])
        _find_first(self)
        return first

    def replace_top(self, instant: Instant, neuron: int, place: int) -> None:
        """Put this entry in place of the top of the heap. It is for a list without a line."""
        _sift_down(self, instant, neuron, place)

    def break_up_line(self) -> None:
        """Move the entries of the line into the heap."""
        while self.line.count:
            slot, self.line.count = self.slot_in_line(0), self.line.count - 1
            self.line.front = self.slot_in_line(1) - self.capacity
            _sift_up(self, _instant(self, slot), signed(self.neurons[slot]), self.places[slot])
        self.line.is_first = False


@inline
def _add(
    waiting: WaitingList, instant: Instant, neuron: int, place: int, may_line_up: bool
) -> None:
    count = waiting.line.count
    if (
        may_line_up
        and waiting.capacity + count < len(waiting.times)
        and (
            count == 0
            or _goes_before(waiting, waiting.slot_in_line(count - 1), instant, neuron, place)
        )
    ):
        _put(waiting, waiting.slot_in_line(count), instant, neuron, place)
        waiting.line.count = count + 1
    else:
        _sift_up(waiting, instant, neuron, place)
    _find_first(waiting)


@inline
def _find_first(waiting: WaitingList) -> None:
    line, is_first = waiting.line, waiting.line.count > 0
    if is_first and waiting.fill.count:
        top, slot = _instant(waiting, 0), waiting.capacity + line.front
        is_first = _goes_before(waiting, slot, top, signed(waiting.neurons[0]), waiting.places[0])
    line.is_first = is_first


@subroutine
def _sift_up(waiting: WaitingList, instant: Instant, neuron: int, place: int) -> None:
    """Add an entry to the heap."""
    slot = waiting.fill.count
    waiting.fill.count += 1
    while slot > 0:
        parent = (slot - 1) >> 1
        if _goes_before(waiting, parent, instant, neuron, place):
            break
        _move(waiting, parent, slot)
        slot = parent
    _put(waiting, slot, instant, neuron, place)


@subroutine
def _sift_down(waiting: WaitingList, instant: Instant, neuron: int, place: int) -> None:
    slot, size = 0, waiting.fill.count
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size:  # Take the right child instead, if it leaves earlier.
            left = signed(waiting.neurons[unsigned(child)]), waiting.places[unsigned(child)]
            child += _goes_before(waiting, child + 1, _instant(waiting, child), left[0], left[1])
        if not _goes_before(waiting, child, instant, neuron, place):
            break
        _move(waiting, child, slot)
        slot = child
    _put(waiting, slot, instant, neuron, place)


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
    return time < other if time != other else _wins_tie(waiting, slot, instant[1], neuron, place)


@subroutine
def _wins_tie(waiting: WaitingList, slot: int, remainder: float, neuron: int, place: int) -> bool:
    if waiting.remainders[slot] != remainder:
        return waiting.remainders[slot] < remainder
    rank, other = signed(waiting.neurons[slot]), neuron
    if len(waiting.ranks):
        rank, other = waiting.ranks[rank], waiting.ranks[other]
    return rank < other or (rank == other and waiting.places[slot] < place)


@inline
def _put(waiting: WaitingList, slot: int, instant: Instant, neuron: int, place: int) -> None:
    waiting.times[unsigned(slot)], waiting.remainders[unsigned(slot)] = instant
    waiting.neurons[unsigned(slot)], waiting.places[unsigned(slot)] = neuron, place


@inline
def _move(waiting: WaitingList, source: int, slot: int) -> None:
    neuron, place = signed(waiting.neurons[unsigned(source)]), waiting.places[unsigned(source)]
    _put(waiting, slot, _instant(waiting, source), neuron, place)
