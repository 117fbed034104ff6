"""How fast the work goes, and how it is spread over the neurons. Work counts updates of keys."""

import math
import time
from collections.abc import Sequence
from itertools import pairwise, starmap

import numpy as np

from ...kernels.state import State

BLOCK = 64  # Ranges begin at its multiples, so that no cache line lies in two.
_MEMORY = 0.02  # Seconds of the wall clock, over which the pace is judged.
_UNEVEN = 1.03  # The work is uneven if one range has so much more than its share.


class Pace:
    """Times the calls of the loop, and remembers the latest."""

    def __init__(self) -> None:
        # Seconds of the wall clock, work and simulated time: at the start of a call, and as sums.
        self._began, self._sums = np.zeros(3), np.array([1e-8, 1, 1e-9])

    def begin_call(self, state: State) -> None:
        self._began = _reading(state)

    def end_call(self, state: State) -> tuple[float, int]:
        """Return the seconds and the work of the call."""
        taken = np.maximum(_reading(state) - self._began, 0)
        self._sums = self._sums * math.exp(-taken[0] / _MEMORY) + taken
        return float(taken[0]), int(taken[1])

    def work_within(self, simulated_seconds: float) -> float:
        """Return the work that so much simulated time is likely to bring."""
        return max(float(self._sums[1] / max(self._sums[2], 1e-100)), 1.0) * simulated_seconds

    def work_for(self, wall_seconds: float) -> float:
        """Return the work that is likely to take so long."""
        return wall_seconds * float(max(self._sums[1], 1) / self._sums[0])


def _reading(state: State) -> np.ndarray:
    return np.array([time.perf_counter(), state.engine.counters.key_updates, state.clock.reached])


class Load:
    """An estimate of how the work is spread over the neurons."""

    def __init__(self) -> None:
        self._neurons = self._work = np.array([0.0, 1.0])  # Both as shares, up to each boundary.

    def learn(self, ranges: Sequence[range], work: Sequence[int]) -> bool:
        """Take note of the work that these ranges have had, and return whether it was uneven."""
        if is_uneven := max(work) > _UNEVEN * sum(work) / len(work):
            self._neurons = np.array([0, *(own.stop for own in ranges)]) / ranges[-1].stop
            self._work = np.cumsum([0, *(each + 1 for each in work)]) / (sum(work) + len(work))
        return is_uneven

    def most_ranges(self, n: int) -> int:
        return n // BLOCK

    def even_ranges(self, n: int, count: int) -> list[range]:
        """Return so many ranges of about equal work, none of which is empty."""
        blocks, places = n // BLOCK, np.arange(count)
        firsts = np.rint(blocks * np.interp(places / count, self._work, self._neurons))
        firsts = np.maximum.accumulate(np.clip(firsts - places, 0, blocks - count)) + places
        return list(starmap(range, pairwise([*(BLOCK * firsts.astype(int)).tolist(), n])))
