"""The SparseProp algorithm: a binary heap of all neurons, and one offset. O(K log N) a spike.

With the loop that drives it, this is the paper's Algorithm 1:

    heapify the keys                                  heapify
    repeat:
        neuron ← the top of the heap                  next_due
        offset ← its key                              time passes, and no key is touched
        if the offset is large: rebase                keys_rebased
        for each of its K targets:
            key ← PTC(key − offset) + offset          the neuron model's `receive`
            sift the key up or down                   keys_changed
        its own key ← offset + free period            take_due, then key_changed

Slot s of the heap has its children in slots 2s + 1 and 2s + 2. No child's key is smaller than its
parent's, so the next neuron to fire is always in slot 0. Its keys are times.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices
from ..candidates import Candidates
from ..clock import Counters
from ..jit import inline, kernel, methods, signed
from ..log import SpikeLog
from ..neurons import LARGEST_DUE_KEY, RESTING, Neurons
from ..receptors import neuron_among
from . import OFFSET_LIMIT


@methods
class HeapEngine(NamedTuple):
    """The `Engine` that keeps all neurons in a binary heap, by the time of their next spike."""

    max_offset: float
    counters: Counters
    candidates: Candidates
    slot_keys: Floats  # A copy of the keys in heap order, which spares each comparison a look-up.
    slot_neurons: Indices
    neuron_slots: Indices  # The inverse of slot_neurons.
    follows_keys: bool = True

    @staticmethod
    def start(neurons: Neurons, counters: Counters) -> "HeapEngine":
        order = np.arange(len(neurons.keys), dtype=np.uint32)
        max_offset, keys = OFFSET_LIMIT * neurons.time_scale, neurons.keys.copy()
        heap = HeapEngine(max_offset, counters, Candidates.empty(1), keys, order, order.copy())
        heapify(heap)
        return heap

    def next_due(self, neurons: Neurons, offset: float) -> float:
        due = self.slot_keys[0] if self.slot_keys[0] < LARGEST_DUE_KEY else math.inf
        self.candidates.watch.horizon = due
        return due

    def take_due(self, neurons: Neurons, offset: float, log: SpikeLog) -> bool:
        while self.slot_keys[0] <= offset:
            if log.is_full():
                return False
            neuron = signed(self.slot_neurons[0])
            neurons.keys[neuron] = RESTING
            self.key_changed(neurons.keys, neuron)
            log.append(neuron)
        return True

    def likely_next(self) -> int:
        return signed(self.slot_neurons[0])

    def key_changed(self, keys: Floats, neuron: int) -> None:
        slot, key = signed(self.neuron_slots[neuron]), keys[neuron]
        if key < self.slot_keys[slot]:
            self.counters.swaps += _sift_up(self, slot, key, neuron)
        else:
            self.counters.swaps += _sift_down(self, slot, key, neuron)

    def keys_changed(self, keys: Floats, targets: Indices) -> None:
        for target in targets:
            self.key_changed(keys, neuron_among(target, len(keys)))

    def keys_rebased(self, keys: Floats) -> None:
        for neuron in range(len(keys)):
            self.slot_keys[self.neuron_slots[neuron]] = keys[neuron]


@kernel
def heapify(heap: HeapEngine) -> None:
    """Put the slots into heap order, from the last parent up to the top."""
    for slot in range(len(heap.slot_keys) // 2 - 1, -1, -1):
        _sift_down(heap, slot, heap.slot_keys[slot], signed(heap.slot_neurons[slot]))


@inline
def _sift_up(heap: HeapEngine, slot: int, key: float, neuron: int) -> int:
    """Swap a neuron with its parent for as long as it fires sooner. Return the number of swaps."""
    swaps = 0
    while slot > 0:
        parent = (slot - 1) >> 1
        if heap.slot_keys[parent] <= key:
            break
        _put(heap, slot, heap.slot_keys[parent], heap.slot_neurons[parent])
        slot = parent
        swaps += 1
    _put(heap, slot, key, neuron)
    return swaps


@inline
def _sift_down(heap: HeapEngine, slot: int, key: float, neuron: int) -> int:
    """Swap a neuron with its sooner child for as long as it fires later. Return the swaps."""
    keys, swaps = heap.slot_keys, 0
    while 2 * slot + 1 < len(keys):
        child = 2 * slot + 1
        if child + 1 < len(keys):
            child += keys[child + 1] < keys[child]
        if key <= keys[child]:
            break
        _put(heap, slot, keys[child], heap.slot_neurons[child])
        slot = child
        swaps += 1
    _put(heap, slot, key, neuron)
    return swaps


@inline
def _put(heap: HeapEngine, slot: int, key: float, neuron: int) -> None:
    heap.slot_keys[slot] = key
    heap.slot_neurons[slot] = neuron
    heap.neuron_slots[neuron] = slot
