"""The neurons that may fire before a horizon. Neurons report them, and an engine orders them."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Integers
from .jit import Record, inline, methods, signed, unsigned
from .numerics.intrinsics import MASK_WIDTH, lowest_set_bit, mask_below

_BLOCKS = 64  # Of MASK_WIDTH keys each. They stay in the fastest cache.


class Watch(Record):
    """How many neurons have reported, and the time up to which an engine wants reports."""

    count: int  # Past the capacity, reports are counted and lost.
    horizon: float  # An offset.


@methods
class Candidates(NamedTuple):
    """A list of neurons that may fire soon. It does no harm to list one too many, or one twice."""

    neurons: Indices
    keys: Floats  # As they were when reported.
    dues: Floats  # The offsets at which those keys fire.
    watch: Watch
    masks: Integers  # Room for the mask and the start of _BLOCKS blocks.

    @staticmethod
    def empty(capacity: int) -> "Candidates":
        neurons, (keys, dues) = np.zeros(capacity, np.uint32), np.empty((2, capacity))
        return Candidates(
            neurons, keys, dues, Watch.create(horizon=-math.inf), np.empty(2 * _BLOCKS, np.int64)
        )

    def report(self, neuron: int, key: float) -> None:
        """Add a neuron with its present key. Once the list is full, reports are only counted."""
        slot = unsigned(min(self.watch.count, len(self.keys) - 1))
        self.neurons[slot], self.keys[slot] = neuron, key
        self.watch.count += 1

    def report_everyone(self) -> None:
        """Mark the list as overflowed, so that the engine looks at all neurons again."""
        self.watch.count = max(self.watch.count, len(self.keys))

    def report_among(self, keys: Floats, targets: Indices, bound: float) -> None:
        """Report those of the targets whose keys are below the bound."""
        for target in targets:
            if keys[target] < bound:
                self.report(signed(target), keys[target])

    def report_below(self, keys: Floats, first: int, bound: float) -> int:
        """Report the neurons from `first` on whose keys are below the bound.

        It stops while another block of reports is still sure to fit, and returns where to go on.
        """
        count, room = self.watch.count, len(self.keys) - MASK_WIDTH
        while first < len(keys) and count < room:
            # Whether a block has any is hard to guess, so the first pass has no branch for that.
            blocks, end = 0, min(first + _BLOCKS * MASK_WIDTH, len(keys))
            for start in range(first, end, MASK_WIDTH):
                self.masks[unsigned(2 * blocks)] = mask = block_below(keys, start, bound)
                self.masks[unsigned(2 * blocks + 1)] = start
                blocks += mask != 0
            for block in range(blocks):
                mask, first = self.masks[unsigned(2 * block)], self.masks[unsigned(2 * block + 1)]
                if count >= room:
                    end = first
                    break
                while mask:
                    neuron = unsigned(first + lowest_set_bit(mask))
                    self.neurons[unsigned(count)], self.keys[unsigned(count)] = neuron, keys[neuron]
                    mask &= mask - 1
                    count += 1
            first = end
        self.watch.count = count
        return first


@inline
def block_below(keys: Floats, start: int, bound: float) -> int:
    """Return a word whose bit j says whether `keys[start + j]` exists and is below the bound."""
    if start + MASK_WIDTH <= len(keys):
        return mask_below(keys, start, bound)
    mask, neuron = 0, len(keys)
    while neuron > start:
        neuron -= 1
        mask = 2 * mask + (keys[neuron] < bound)
    return mask
