"""Decide, for each call of the loop, whether several threads take it, and for which neurons."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from ...kernels.loop import Status, edge_of
from ...kernels.state import State
from ...machine.memory import TooLarge
from ..threads import Choice
from .crew import Crew
from .limits import longest_window, most_in_window, next_barrier

# Work is counted in updates of keys, which take 1 to 100 ns each.
LEAST_IN_WINDOW = 500  # For each thread. With less, they would mostly wait for one another.
LEAST_IN_STRETCH = 2**17  # To make a crew takes about a millisecond.
BLOCK = 64  # Ranges begin at its multiples, so that no cache line lies in two.
UNLIMITED = 2**62  # A number of spikes.
_MOST_THREADS = 4096
_SHORTEST_SPAN = 1e-10  # As a share of the time, so that rounding leaves most of a window.
_UNEVEN = 1.03  # The ranges are cut again if one has so much more than its share of the work.


class _Limits(NamedTuple):
    """The arguments of `team.lead`."""

    stop: float
    span: float
    most_spikes: int
    budget: int


class Sharing:
    """What a simulation knows and keeps in order to use several threads."""

    def __init__(self) -> None:
        self.choice = Choice()
        self.crew: Crew | None = None
        self._pool: ThreadPoolExecutor | None = None
        self._limits = _Limits(0.0, 0.0, 0, 0)
        self._window: tuple[float, float] | None = None  # Its longest span, and its most spikes.
        self._density, self._cost = 0.0, 1e-8  # Work in a simulated second, and seconds for each.
        self._load = np.array(
            [[0.0, 1.0]] * 2
        )  # Shares of the neurons, and of the work up to each.
        self._work_to_judge = 2**22  # Before the ranges are cut again.
        self._began = 0.0, 0, 0.0  # The wall clock, the work and the time at the start of a call.

    def forget(self) -> None:
        """Drop all that belongs to the present state, since another takes its place."""
        self.crew = self._window = None

    def go_on_with(self, state: State) -> None:
        """Keep the crew for a state that differs only in its log."""
        if self.crew:
            self.crew.link(state)

    def takes(self, state: State, threads: int, stop: float, wanted: int, aim: float) -> bool:
        """Return whether a crew takes the next call, which should last for `aim` seconds."""
        if self.crew and self.crew.is_in_window:
            return True
        self._began = (
            time.perf_counter(),
            int(state.engine.counters.key_updates),
            state.clock.reached,
        )
        size = self._plan(state, threads, stop, wanted, aim) if self.choice.is_shared else 1
        if self.crew:
            is_fit = (
                self.crew.state is state and 1 < size <= 2 * len(self.crew.ranges) <= 2 * threads
            )
            if is_fit and self._is_even(self.crew, self._work_to_judge):
                return True
            self._is_even(self.crew, LEAST_IN_STRETCH)
            self._work_to_judge *= 1 + is_fit  # So that ranges which never get even cost little.
        self.crew = None
        if (
            size > 1
            and self._density * (self._limits.stop - state.clock.reached) >= LEAST_IN_STRETCH
        ):
            with suppress(TooLarge):
                self.crew = Crew(state, self._ranges(len(state.neurons.keys), size))
            if self.choice.is_fresh():  # To set it up counts only if that has to be repeated.
                self._began = time.perf_counter(), *self._began[1:]
        return self.crew is not None

    def call(self, stop: float) -> int:
        """Let the crew take one call of a batch that ends at this time, and return its `Status`."""
        assert self.crew
        status = self.crew.call(self._threads(), *self._limits)
        if status == Status.FAILED:
            self.crew.check_run()
        if not self.crew.is_in_window:
            self.crew.hand_back()
        is_early = status == Status.REACHED_TIME and self._limits.stop < stop
        return Status.PAUSED if is_early else status

    def finish_window(self) -> int | None:
        """Work on the open window, and return the `Status`. Without one, return None."""
        assert self.crew
        if not self.crew.is_in_window:
            self.crew.hand_back()
            return None
        return self.crew.call(self._threads(), *self._limits._replace(budget=-1))

    def is_at_barrier(self, stop: float) -> bool:
        """Return whether the crew has come to an event that it has to leave to a single loop."""
        if not self.crew:
            return False
        return (
            edge_of(self._limits.stop) <= self.crew.state.clock.reached and self._limits.stop < stop
        )

    def note(self, state: State) -> None:
        """Learn from the call that has just ended."""
        if self.crew and self.crew.is_in_window:
            return
        seconds = time.perf_counter() - self._began[0]
        work = int(state.engine.counters.key_updates) - self._began[1]
        self.choice.note(self.crew is not None, seconds, work)
        if (simulated := state.clock.reached - self._began[2]) > 0:
            share = min(100 * seconds, 1.0)  # A short call says little.
            self._density += share * (work / simulated - self._density)
            self._cost += share * (min(seconds / max(work, 1), 1e-6) - self._cost)

    def end_threads(self) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.shutdown()

    def _threads(self) -> ThreadPoolExecutor:
        """Return a pool that starts threads as they are needed."""
        self._pool = self._pool or ThreadPoolExecutor(_MOST_THREADS, "window")
        return self._pool

    def _plan(self, state: State, threads: int, stop: float, wanted: int, aim: float) -> int:
        """Work out the limits of the next call, and return how many threads it can keep busy."""
        now, probe = float(state.clock.reached), state.probe
        # Without an end in time, a window could take samples after the last spike of all.
        is_open_ended = stop == math.inf and probe.due_at() < math.inf
        if threads == 1 or state.tape.fill.is_on or state.clock.settling or is_open_ended:
            return 1
        self._window = self._window or (longest_window(state), most_in_window(state))
        span, most = self._window
        most_spikes = UNLIMITED if wanted >= UNLIMITED else wanted - 1 - most
        stop, budget = min(stop, next_barrier(state)), aim / self._cost
        span = min(span, budget / max(self._density, 1.0))
        if (
            span <= _SHORTEST_SPAN * now
            or edge_of(stop) <= now
            or state.log.fill.count > most_spikes
        ):
            return 1
        self._limits = _Limits(stop, span, int(most_spikes), int(budget))
        work = max(self._density, 1.0) * min(span, probe.sampling.interval or math.inf)
        return int(min(threads, work / LEAST_IN_WINDOW, len(state.neurons.keys) // BLOCK))

    def _is_even(self, crew: Crew, least_work: int) -> bool:
        """Return whether the members have about the same work. If not, note how it is spread."""
        work = np.array(crew.work_by_member(), float)
        if work.sum() <= least_work or work.max() < _UNEVEN * work.mean():
            return True
        ends = np.array([[0, *(own.stop for own in crew.ranges)], [0, *np.cumsum(work + 1)]])
        self._load = ends / ends[:, -1:]
        return False

    def _ranges(self, n: int, size: int) -> list[range]:
        """Return ranges of about equal work."""
        blocks, places = n // BLOCK, np.arange(size)
        firsts = np.rint(blocks * np.interp(places / size, self._load[1], self._load[0]))
        firsts = np.maximum.accumulate(np.clip(firsts - places, 0, blocks - size)) + places
        return list(starmap(range, pairwise([*(BLOCK * firsts.astype(int)).tolist(), n])))
