"""The conventional algorithm: look at every neuron, then advance every neuron. O(N + K) a spike.

It keeps no offset, so the loop rebases at every event. That is the step that advances them all.
Its keys are times.
"""

import math
from typing import NamedTuple

from ...arrays import Floats, Indices
from ..candidates import Candidates, block_below
from ..clock import Counters
from ..jit import Record, methods, subroutine
from ..log import SpikeLog
from ..neurons import LARGEST_DUE_KEY, RESTING, Neurons
from ..numerics.elementary import just_over
from ..numerics.intrinsics import MASK_WIDTH, lowest_set_bit


class Search(Record):
    resume_at: int  # No neuron before this one is due, unless one has reported since.


@methods
class ConventionalEngine(NamedTuple):
    """The `Engine` that searches all keys for each spike."""

    max_offset: float
    counters: Counters
    candidates: Candidates
    search: Search
    follows_keys: bool = False

    @staticmethod
    def start(neurons: Neurons, counters: Counters) -> "ConventionalEngine":
        return ConventionalEngine(0.0, counters, Candidates.empty(1), Search.create())

    def next_due(self, neurons: Neurons, offset: float) -> float:
        keys, due = neurons.keys, math.inf
        self.search.resume_at = 0
        self.counters.scans += 1
        self.counters.keys_swept += len(keys)
        neuron = _first_below(keys, 0, LARGEST_DUE_KEY)
        while neuron < len(keys):
            due, neuron = keys[neuron], _first_below(keys, neuron + 1, keys[neuron])
        self.candidates.watch.horizon = due
        return due

    def take_due(self, neurons: Neurons, offset: float, log: SpikeLog) -> bool:
        keys, search, watch = neurons.keys, self.search, self.candidates.watch
        if watch.count:
            search.resume_at = 0
        watch.count, watch.horizon = 0, just_over(offset)
        while True:
            neuron = _first_below(keys, search.resume_at, watch.horizon)
            self.counters.keys_swept += neuron - search.resume_at
            search.resume_at = neuron
            if neuron == len(keys) or log.is_full():
                return neuron == len(keys)
            keys[neuron] = RESTING
            log.append(neuron)

    def likely_next(self) -> int:
        return 0

    def key_changed(self, keys: Floats, neuron: int) -> None:
        pass

    def keys_changed(self, keys: Floats, targets: Indices) -> None:
        pass

    def keys_rebased(self, keys: Floats) -> None:
        self.counters.key_updates += len(keys)


@subroutine
def _first_below(keys: Floats, start: int, bound: float) -> int:
    """Return the first index from `start` on whose key is below the bound, or `len(keys)`."""
    for block in range(start, len(keys), MASK_WIDTH):
        mask = block_below(keys, block, bound)
        if mask:
            return block + lowest_set_bit(mask)
    return len(keys)
