"""A sorted list of only those neurons that are due soon. O(K) a spike, plus a share of a scan.

A scan of all keys finds the neurons that are due before a horizon, and they are sorted once. The
engine then walks down that list. A small heap takes those that report later.

Invariant: every neuron that is due before the horizon has an entry in the list or the heap, which
is due no later than it is. No entry is due after the horizon.

Inhibition only delays a spike, so it keeps the invariant at no cost. An entry whose key has changed
is stale, and is put right when its turn comes. When both run empty, there is a new scan.

Where the horizon lies decides the cost, and never the result.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices
from ..candidates import Candidates
from ..clock import Counters
from ..jit import Record, inline, methods, signed, subroutine, unsigned
from ..log import SpikeLog
from ..neurons import RESTING, Neurons, in_python
from ..numerics.elementary import just_over
from ..numerics.intrinsics import MASK_WIDTH, prefetch
from . import OFFSET_LIMIT, Engine
from .ordering import drop_top, move_entry, sift_up, sort_into

_AHEAD = 6  # Entries of the list whose keys are fetched before their turn.
_SOON = 2


class Walk(Record):
    """Where the engine stands in its list and its heap, and how it is to scan next."""

    next: int  # In the list.
    heaped: int  # So many candidates form the heap. Those behind them have only just reported.
    seconds: float  # How far ahead the next scan looks.
    was_empty: bool  # No neuron was ever due at the last scan, so the next looks all the way.


@methods
class HorizonEngine(NamedTuple):
    """The `Engine` that keeps in order only the neurons that are due before a horizon."""

    max_offset: float
    counters: Counters
    candidates: Candidates
    listed: Candidates
    buckets: Indices
    wanted_size: int  # A longer list goes stale more often, and a shorter one needs more scans.
    walk: Walk
    first: int  # It serves the neurons from this one on.
    follows_keys: bool = False

    @staticmethod
    def start(neurons: Neurons, counters: Counters, first: int = 0) -> "HorizonEngine":
        n = len(neurons.keys) - first
        wanted_size = 24 + min(n // 128, 2**15 + n // 512)  # Large networks must spare memory.
        if in_python(neurons).has_bounds():  # Every excitatory pulse makes an entry stale.
            wanted_size = 24 + n // 512
        capacity = 256 + 2 * wanted_size
        return HorizonEngine(
            OFFSET_LIMIT * neurons.time_scale,
            counters,
            Candidates.empty(capacity),
            Candidates.empty(capacity + _AHEAD),
            np.empty(capacity + 1, np.uint32),
            wanted_size,
            Walk.create(seconds=0.1 * neurons.time_scale),
            first,
        )

    def next_due(self, neurons: Neurons, offset: float) -> float:
        return _first_due(self, neurons, offset, math.inf)

    def take_due(self, neurons: Neurons, offset: float, log: SpikeLog) -> bool:
        while True:
            are_done = _first_due(self, neurons, offset, offset) > offset
            if are_done or log.is_full():
                return are_done
            neuron = take_first(self, neurons.keys)
            neurons.keys[neuron] = RESTING
            log.append(neuron)

    def likely_next(self) -> int:
        return soon_in_turn(self)

    def key_changed(self, keys: Floats, neuron: int) -> None:
        pass

    def keys_changed(self, keys: Floats, targets: Indices) -> None:
        pass

    def keys_rebased(self, keys: Floats) -> None:
        _forget(self)


@inline
def _first_entry(engine: HorizonEngine) -> tuple[bool, float]:
    """Return whether the earliest entry is in the heap and not the list, and when it is due."""
    walk, listed, heap = engine.walk, engine.listed, engine.candidates
    due = listed.dues[unsigned(walk.next)] if walk.next < listed.watch.count else math.inf
    return (True, heap.dues[0]) if walk.heaped and heap.dues[0] < due else (False, due)


@inline
def take_first(engine: HorizonEngine, keys: Floats) -> int:
    """Remove the earliest entry, and return its neuron."""
    walk, heap = engine.walk, engine.candidates
    if _first_entry(engine)[0]:
        neuron = heap.neurons[0]
        walk.heaped = heap.watch.count = walk.heaped - 1
        engine.counters.swaps += drop_top(heap, walk.heaped)
        return signed(neuron)
    return _take_listed(engine, keys)


@inline
def _take_listed(engine: HorizonEngine, keys: Floats) -> int:
    """Remove the list's first entry, and return its neuron."""
    neurons, slot = engine.listed.neurons, engine.walk.next
    prefetch(keys, neurons[unsigned(slot + _AHEAD)])
    engine.walk.next = slot + 1
    return signed(neurons[unsigned(slot)])


@inline
def soon_in_turn(engine: HorizonEngine) -> int:
    """Return a neuron that stands a few places from the front of the list, or else any."""
    return signed(engine.listed.neurons[unsigned(engine.walk.next + _SOON)])


@inline
def first_in_turn(
    engine: HorizonEngine, neurons: Any, same: Engine, same_neurons: Neurons, offset: float
) -> tuple[int, float]:
    """Return the neuron that is due first and its offset, or −1 and +∞. Its entry is left first.

    It is `next_due` for a caller to compile in. What is rare is left to the `same` parts.
    """
    while True:
        in_heap, due = _first_entry(engine)
        if engine.candidates.watch.count > engine.walk.heaped or due == math.inf:
            if same.next_due(same_neurons, offset) == math.inf:
                return -1, math.inf
            continue
        entries = engine.candidates if in_heap else engine.listed
        slot = unsigned(0 if in_heap else engine.walk.next)
        if neurons.keys[entries.neurons[slot]] == entries.keys[slot]:
            return signed(entries.neurons[slot]), due
        neurons.report_if_due(take_first(engine, neurons.keys), offset, engine.candidates)


@inline
def _first_due(engine: HorizonEngine, neurons: Neurons, offset: float, until: float) -> float:
    """Return when the first neuron is due, and leave its entry first. Stale ones are put right.

    A result later than `until` only says that no neuron is due by then.
    """
    watch = engine.candidates.watch
    while True:
        if watch.count > engine.walk.heaped:
            _admit(engine, neurons, offset)
        in_heap, due = _first_entry(engine)
        entries = engine.candidates if in_heap else engine.listed
        slot = unsigned(0 if in_heap else engine.walk.next)
        if due == math.inf:
            if until < watch.horizon or watch.horizon == math.inf:
                return math.inf
            _refill(engine, neurons, offset)
        elif due > until or neurons.keys[entries.neurons[slot]] == entries.keys[slot]:
            return due
        else:
            neurons.report_if_due(take_first(engine, neurons.keys), offset, engine.candidates)


@subroutine
def _admit(engine: HorizonEngine, neurons: Neurons, offset: float) -> None:
    """Take the neurons that have just reported into the heap."""
    heap, walk = engine.candidates, engine.walk
    if heap.watch.count >= len(heap.keys):
        _forget(engine)
        return
    _keep_due(heap, neurons, walk.heaped, offset)
    while walk.heaped < heap.watch.count:
        engine.counters.swaps += sift_up(heap, walk.heaped)
        walk.heaped += 1


@subroutine
def _keep_due(found: Candidates, neurons: Neurons, first: int, offset: float) -> None:
    """Of the reports from `first` on, keep those that really are due before the horizon."""
    neurons.find_dues(found, first, offset)
    kept = slot = first
    while slot < found.watch.count:
        due = found.dues[unsigned(slot)] = max(found.dues[unsigned(slot)], offset)
        move_entry(found, slot, found, kept)
        kept += due < found.watch.horizon
        slot += 1
    found.watch.count = kept


@subroutine
def _refill(engine: HorizonEngine, neurons: Neurons, offset: float) -> None:
    """Scan for the next neurons, sort them into the list, and adapt how far the next scan looks."""
    walk, found = engine.walk, engine.candidates
    if not walk.was_empty:
        _scan(engine, neurons, offset, just_over(offset + walk.seconds))
        change = min(max(engine.wanted_size / (found.watch.count + 1), 0.25), 2.0)
        if found.watch.horizon < offset + walk.seconds:
            change = 0.5
        seconds = max(walk.seconds * change, 1e-9 * engine.max_offset)
        walk.seconds = min(seconds, engine.max_offset)
    if walk.was_empty or found.watch.count == 0:
        _scan(engine, neurons, offset, math.inf)
        walk.was_empty = found.watch.count == 0
    engine.counters.swaps += sort_into(engine.listed, found, engine.buckets)
    walk.next, walk.heaped = 0, found.watch.count


@subroutine
def _scan(engine: HorizonEngine, neurons: Neurons, offset: float, horizon: float) -> None:
    """Collect the neurons that are due before the horizon. If they are too many, draw it in."""
    found, first, n = engine.candidates, engine.first, len(neurons.keys)
    found.watch.count, found.watch.horizon = 0, horizon
    while first < n and found.watch.horizon > offset:
        known = found.watch.count
        first = neurons.scan(first, offset, found)
        _keep_due(found, neurons, known, offset)
        if first < n and found.watch.count + 2 * MASK_WIDTH > len(found.keys):
            _thin_out(found)
    engine.counters.scans += 1
    engine.counters.keys_swept += min(first, n) - engine.first


@inline
def _thin_out(found: Candidates) -> None:
    """Drop the later entries and draw the horizon in to match. At least one entry stays."""
    size, dues = found.watch.count, found.dues
    horizon, below, slot = dues[size // 2], 0, 0
    while slot < size:
        below += dues[slot] < horizon
        slot += 1
    # In a synchronous network all may be due at the horizon, so some of those have to stay.
    kept, ties_to_keep = 0, size // 2 - below
    for slot in range(size):
        tied = dues[slot] == horizon
        if dues[slot] < horizon or (tied and ties_to_keep > 0):
            move_entry(found, slot, found, kept)
            kept += 1
            ties_to_keep -= tied
    found.watch.count, found.watch.horizon = kept, horizon


@inline
def _forget(engine: HorizonEngine) -> None:
    """Empty the list and the heap, so that the next search begins with a scan."""
    watch = engine.candidates.watch
    watch.count = engine.listed.watch.count = engine.walk.next = engine.walk.heaped = 0
    watch.horizon = -math.inf
