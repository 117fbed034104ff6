"""A heap of only those neurons that are due soon. O(K) a spike, plus a share of a scan.

Invariant: every neuron whose key is below the horizon has an entry in the heap, at that key or at a
smaller one, and no other neuron has a key smaller than an entry below the horizon.

Inhibition only raises keys, so it keeps the invariant without touching the heap. An entry that has
gone stale is put right when it reaches the top. Excitation adds an entry if it takes a key below
the horizon. When the heap runs empty, a scan of all keys refills it up to a new horizon.

Where the horizon lies decides the cost, and never the result.
"""

import math
from typing import NamedTuple

import numpy as np

from ..clock import Counters
from ..jit import Floats, Indices, Record, inline, methods, subroutine
from ..neurons import RESTING, Neurons
from ..numerics.intrinsics import MASK_WIDTH, lowest_set_bit, prefetch
from . import NOBODY, OFFSET_LIMIT
from .scan import block_below, just_over


class Window(Record):
    count: int  # Entries in the heap.
    horizon: float  # A key.
    seconds: float  # How far ahead the next scan looks.


@methods
class HorizonEngine(NamedTuple):
    max_offset: float
    counters: Counters
    slot_keys: Floats
    slot_neurons: Indices
    wanted_size: int  # A larger heap is slower, and a smaller one needs more scans.
    window: Window

    @staticmethod
    def start(neurons: Neurons, counters: Counters) -> "HorizonEngine":
        n = len(neurons.keys)
        wanted_size, capacity = 16 + n // 256, 128 + n // 32
        return HorizonEngine(
            OFFSET_LIMIT * neurons.time_scale,
            counters,
            np.empty(capacity + 1),
            np.zeros(capacity + 1, np.uint32),
            wanted_size,
            Window.create(horizon=-math.inf, seconds=0.1 * neurons.time_scale),
        )

    def next_neuron(self, neurons: Neurons, offset: float) -> int:
        ceiling = neurons.ceiling_at(offset)
        # A threshold that recedes takes the horizon with it, which keeps the heap small.
        self.window.horizon = min(self.window.horizon, just_over(ceiling))
        return _smallest(self, neurons, ceiling, offset)

    def take_due(self, neurons: Neurons, threshold: float, offset: float) -> int:
        neuron = _smallest(self, neurons, threshold, offset)
        if neuron != NOBODY:
            neurons.keys[neuron] = RESTING
            _drop_top(self)
            for slot in range(3):  # These keys are checked next, and are seldom in the cache.
                prefetch(neurons.keys, self.slot_neurons[slot])
        return neuron

    def key_changed(self, keys: Floats, neuron: int, threshold: float) -> None:
        if keys[neuron] < self.window.horizon:
            _add(self, keys[neuron], neuron)

    def keys_changed(self, keys: Floats, targets: Indices, threshold: float, fell: bool) -> None:
        if fell:
            for target in targets:
                self.key_changed(keys, target, threshold)

    def keys_rebased(self, keys: Floats) -> None:
        _forget(self)


@inline
def _smallest(engine: HorizonEngine, neurons: Neurons, bound: float, offset: float) -> int:
    """The neuron with the smallest key if that is at most `bound`. It is left on top."""
    window = engine.window
    while True:
        if window.count == 0:
            if bound < window.horizon:
                return NOBODY
            _refill(engine, neurons, offset)
            continue
        entry, neuron = engine.slot_keys[0], engine.slot_neurons[0]
        if bound < min(entry, window.horizon):
            return NOBODY
        key = neurons.keys[neuron]
        if key > window.horizon:
            _drop_top(engine)
        elif key != entry:
            engine.counters.swaps += _sift_down(engine, 0, key, neuron)
        else:
            return neuron if key <= bound else NOBODY


@subroutine
def _refill(engine: HorizonEngine, neurons: Neurons, offset: float) -> None:
    window, everyone = engine.window, just_over(neurons.ceiling_at(offset))
    soon = max(neurons.threshold_at(offset), neurons.threshold_at(offset + window.seconds))
    _scan(engine, neurons.keys, min(just_over(soon), everyone))
    change = min(max(engine.wanted_size / (window.count + 1), 0.25), 2.0)
    window.seconds = min(max(window.seconds * change, 1e-9 * engine.max_offset), engine.max_offset)
    if window.count == 0 and window.horizon < everyone:
        _scan(engine, neurons.keys, everyone)
    for slot in range(window.count // 2 - 1, -1, -1):
        engine.counters.swaps += _sift_down(
            engine, slot, engine.slot_keys[slot], engine.slot_neurons[slot]
        )


@subroutine
def _scan(engine: HorizonEngine, keys: Floats, horizon: float) -> None:
    """Collect the keys below the horizon, drawing it in if they are too many."""
    engine.counters.scans += 1
    engine.counters.keys_swept += len(keys)
    size = 0
    for block in range(0, len(keys), MASK_WIDTH):
        while size + MASK_WIDTH >= len(engine.slot_keys):
            size, horizon = _thin_out(engine, size)
        mask = block_below(keys, block, horizon)
        while mask:
            neuron = block + lowest_set_bit(mask)
            mask &= mask - 1
            engine.slot_keys[size], engine.slot_neurons[size] = keys[neuron], neuron
            size += 1
    engine.window.count, engine.window.horizon = size, horizon


@subroutine
def _thin_out(engine: HorizonEngine, size: int) -> tuple[int, float]:
    """Drop the later entries. Return how many are left (at least one), and their horizon."""
    keys, neurons = engine.slot_keys, engine.slot_neurons
    horizon = keys[size // 2]
    below = 0
    for slot in range(size):
        below += keys[slot] < horizon
    # In a synchronous network all keys may equal the horizon, so some of those have to stay.
    kept, ties_to_keep = 0, size // 2 - below
    for slot in range(size):
        tied = keys[slot] == horizon
        if keys[slot] < horizon or (tied and ties_to_keep > 0):
            keys[kept], neurons[kept] = keys[slot], neurons[slot]
            kept += 1
            ties_to_keep -= tied
    return kept, horizon


@inline
def _forget(engine: HorizonEngine) -> None:
    engine.window.count, engine.window.horizon = 0, -math.inf


@subroutine
def _add(engine: HorizonEngine, key: float, neuron: int) -> None:
    slot = engine.window.count
    if slot + 1 == len(engine.slot_keys):
        _forget(engine)
        return
    engine.window.count += 1
    engine.counters.swaps += _sift_up(engine, slot, key, neuron)


@inline
def _sift_up(engine: HorizonEngine, slot: int, key: float, neuron: int) -> int:
    swaps = 0
    while slot > 0 and key < engine.slot_keys[np.uint64((slot - 1) >> 1)]:
        parent = (slot - 1) >> 1
        _move(engine, parent, slot)
        slot = parent
        swaps += 1
    engine.slot_keys[np.uint64(slot)], engine.slot_neurons[np.uint64(slot)] = key, neuron
    return swaps


@inline
def _drop_top(engine: HorizonEngine) -> None:
    """Let the gap sink to the bottom, and fill it with the last entry, which seldom rises far.

    Unlike sifting that entry down, this ends at a depth that the processor can predict.
    """
    keys, size = engine.slot_keys, engine.window.count - 1
    key, neuron = keys[size], engine.slot_neurons[size]
    engine.window.count, keys[size] = size, math.inf
    slot, slots_above, swaps = 0, 1, 0
    while slots_above < size:
        has_child = 2 * slot + 1 < size
        child = min(2 * slot + 1, size - 1)
        child += keys[np.uint64(child + 1)] < keys[np.uint64(child)]
        child = child if has_child else slot
        _move(engine, child, slot)
        slot, slots_above, swaps = child, 2 * slots_above + 1, swaps + has_child
    engine.counters.swaps += swaps + _sift_up(engine, slot, key, neuron)


@subroutine
def _sift_down(engine: HorizonEngine, slot: int, key: float, neuron: int) -> int:
    keys, size, swaps = engine.slot_keys, engine.window.count, 0
    keys[size] = math.inf  # Stands in for a missing right child.
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += keys[np.uint64(child + 1)] < keys[np.uint64(child)]
        if key <= keys[np.uint64(child)]:
            break
        _move(engine, child, slot)
        slot = child
        swaps += 1
    keys[slot], engine.slot_neurons[slot] = key, neuron
    return swaps


@inline
def _move(engine: HorizonEngine, source: int, slot: int) -> None:
    engine.slot_keys[np.uint64(slot)] = engine.slot_keys[np.uint64(source)]
    engine.slot_neurons[np.uint64(slot)] = engine.slot_neurons[np.uint64(source)]
