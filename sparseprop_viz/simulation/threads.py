"""How many threads a run may use, and whether it gains by them."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from ..machine.cores import usable_cores

MANY_THREADS = 8  # What a slider offers, and what a server grants its only viewer.
_TRIAL, _SHORTEST_STINT, _LONGEST_STINT = 0.04, 0.2, 3.2  # In seconds of the wall clock.
_LEAST_GAIN = 1.05  # For less, further cores are better left to others.

_granted: ContextVar[int | None] = ContextVar("granted", default=None)


@contextmanager
def granting_threads(count: int | None) -> Iterator[None]:
    """Make the networks that this thread runs use so many threads, whatever they ask for.

    A sweep or a server uses it to share out the cores. With None, each network's own value holds.
    """
    token = _granted.set(count)
    try:
        yield
    finally:
        _granted.reset(token)


def threads_for(asked: int) -> int:
    """Return how many threads a network gets that asks for so many."""
    wanted = _granted.get() or asked
    return wanted if wanted == 1 else min(wanted, cores_during(int(time.monotonic())))


@lru_cache(maxsize=1)  # To ask takes longer than a short batch, so once a second is enough.
def cores_during(second: int) -> int:
    return usable_cores()


class Choice:
    """Finds out whether one thread or several are faster, by timing both as the run goes on.

    Both give the same bits. The faster runs for a *stint*, and then the other gets a short trial.
    Each time that the trial is lost, the next stint is twice as long.
    """

    def __init__(self) -> None:
        self.is_shared = False
        self._is_trial, self._stint, self._left = False, _SHORTEST_STINT / 2, _TRIAL / 2
        self._seconds, self._work, self._cost_to_beat = 0.0, 0, math.inf

    def is_fresh(self) -> bool:
        """Return whether a stint or a trial has only just begun."""
        return self._seconds == 0

    def note(self, was_shared: bool, seconds: float, work: int) -> None:
        """Take note that so much work took so many seconds, with several threads or with one."""
        if was_shared != self.is_shared:
            return
        self._seconds, self._work = self._seconds + seconds, self._work + work
        if self._seconds < self._left:
            return
        cost = self._seconds / max(self._work, 1) * (_LEAST_GAIN if was_shared else 1)
        if not self._is_trial:
            self.is_shared, self._left, self._cost_to_beat = not was_shared, _TRIAL, cost
        elif cost < self._cost_to_beat:
            self._left = self._stint = _SHORTEST_STINT
        else:
            self._left = self._stint = min(2 * self._stint, _LONGEST_STINT)
            self.is_shared = not was_shared
        self._is_trial, self._seconds, self._work = not self._is_trial, 0.0, 0
