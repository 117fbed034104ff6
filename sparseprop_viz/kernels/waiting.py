"""Neurons that wait for an instant: spikes on their way, and refractory periods."""

from typing import NamedTuple

import numpy as np

from .clock import NEVER, Instant, before
from .jit import Floats, Indices, Record, inline, methods, signed


class Fill(Record):
    count: int


@methods
class WaitingList(NamedTuple):
    """A binary heap of (instant, neuron). Waits may differ, so first in is not always first out."""

    times: Floats
    rests: Floats
    neurons: Indices
    fill: Fill

    @staticmethod
    def empty(capacity: int = 64) -> "WaitingList":
        return WaitingList(
            np.empty(capacity), np.empty(capacity), np.empty(capacity, np.uint32), Fill.create()
        )

    def has_room(self, count: int) -> bool:
        return self.fill.count + count <= len(self.times)

    def first_instant(self) -> Instant:
        return _instant(self, 0) if self.fill.count else NEVER

    def is_due(self, now: Instant) -> bool:
        return self.fill.count > 0 and not before(now, _instant(self, 0))

    def enlist(self, instant: Instant, neuron: int) -> None:
        slot = self.fill.count
        self.fill.count += 1
        while slot > 0:
            parent = (slot - 1) >> 1
            if not before(instant, _instant(self, parent)):
                break
            _put(self, slot, _instant(self, parent), self.neurons[parent])
            slot = parent
        _put(self, slot, instant, neuron)

    def take_first(self) -> int:
        first = signed(self.neurons[0])  # Each further type would be compiled apart.
        size = self.fill.count = self.fill.count - 1
        instant, neuron = _instant(self, size), self.neurons[size]
        slot = 0
        while 2 * slot + 1 < size:
            child = 2 * slot + 1
            child += child + 1 < size and before(_instant(self, child + 1), _instant(self, child))
            if not before(_instant(self, child), instant):
                break
            _put(self, slot, _instant(self, child), self.neurons[child])
            slot = child
        _put(self, slot, instant, neuron)
        return first


@inline
def _instant(waiting: WaitingList, slot: int) -> Instant:
    return waiting.times[slot], waiting.rests[slot]


@inline
def _put(waiting: WaitingList, slot: int, instant: Instant, neuron: int) -> None:
    waiting.times[slot], waiting.rests[slot] = instant
    waiting.neurons[slot] = neuron
