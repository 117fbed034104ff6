"""Decide, for each call of the loop, whether a crew of several threads takes it."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from ...kernels.loop import Status, edge_of
from ...kernels.state import State
from ...machine.memory import TooLarge
from ..threads import Choice
from .crew import Crew
from .limits import longest_window, most_in_window, next_barrier
from .measures import Load, Pace

# Work is counted in updates of keys, which take 1 to 100 ns each.
LEAST_IN_WINDOW = 500  # For each thread. With less, they would mostly wait for one another.
LEAST_IN_STRETCH = 2**17  # To make a crew takes a few milliseconds.
UNLIMITED = 2**62  # A number of spikes.
_MOST_THREADS = 4096
_SHORTEST_SPAN = 1e-10  # As a share of the time, so that rounding leaves most of a window.


class _Limits(NamedTuple):
    """The arguments of `team.lead`."""

    stop: float
    span: float
    most_spikes: int
    budget: int


class Sharing:
    """What a simulation knows and keeps in order to use several threads."""

    def __init__(self) -> None:
        self.crew: Crew | None = None
        self._choice, self._pace, self._load = Choice(), Pace(), Load()
        self._pool: ThreadPoolExecutor | None = None
        self._limits = _Limits(0.0, 0.0, 0, 0)
        self._window: tuple[float, float] | None = None  # Its longest span, and its most spikes.
        self._work_to_judge = 2**22  # A crew does so much before its ranges are cut again.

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
        self._pace.begin_call(state)
        size = self._plan(state, threads, stop, wanted, aim) if self._choice.is_shared else 1
        if self.crew and self._suits(self.crew, state, size, threads):
            return True
        self.crew, stretch = None, self._limits.stop - state.clock.reached
        if size > 1 and self._pace.work_within(stretch) >= LEAST_IN_STRETCH:
            with suppress(TooLarge):
                self.crew = Crew(state, self._load.even_ranges(len(state.neurons.keys), size))
            if self._choice.is_fresh():  # To make a crew counts only if that has to be repeated.
                self._pace.begin_call(state)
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

    def note(self, state: State) -> None:
        """Learn from the call that has just ended, whoever took it."""
        if not (self.crew and self.crew.is_in_window):
            self._choice.note(self.crew is not None, *self._pace.end_call(state))

    def finish_window(self) -> int | None:
        """Work on the open window, and return the `Status`. Without one, return None."""
        assert self.crew
        if not self.crew.is_in_window:
            self.crew.hand_back()
            return None
        return self.crew.call(self._threads(), *self._limits._replace(budget=-1))

    def is_at_barrier(self, stop: float) -> bool:
        """Return whether the crew has come to an event that it has to leave to a single loop."""
        reached = self.crew.state.clock.reached if self.crew else -math.inf
        return edge_of(self._limits.stop) <= reached and self._limits.stop < stop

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
        now, probe, pace = float(state.clock.reached), state.probe, self._pace
        # Without an end in time, a window could take samples after the last spike of all.
        is_open_ended = stop == math.inf and probe.due_at() < math.inf
        if state.tape.fill.is_on or state.clock.settling or is_open_ended:
            return 1
        span, most = self._window = self._window or (longest_window(state), most_in_window(state))
        most_spikes = UNLIMITED if wanted >= UNLIMITED else wanted - 1 - most
        stop, budget = min(stop, next_barrier(state)), pace.work_for(aim)
        span = min(span, budget / pace.work_within(1))
        has_no_time = span <= _SHORTEST_SPAN * now or edge_of(stop) <= now
        if has_no_time or state.log.fill.count > most_spikes:
            return 1
        self._limits = _Limits(stop, span, int(most_spikes), int(budget))
        work = pace.work_within(min(span, probe.sampling.interval or math.inf))
        most_ranges = self._load.most_ranges(len(state.neurons.keys))
        return int(min(threads, work / LEAST_IN_WINDOW, most_ranges))

    def _suits(self, crew: Crew, state: State, size: int, threads: int) -> bool:
        """Return whether a crew can go on, where about `size` members are wanted."""
        work, members = crew.work_by_member(), len(crew.ranges)
        is_fit = crew.state is state and 1 < size <= 2 * members and members <= threads
        is_telling = sum(work) > (self._work_to_judge if is_fit else LEAST_IN_STRETCH)
        if is_telling and self._load.learn(crew.ranges, work) and is_fit:
            self._work_to_judge *= 2  # So that ranges which never get even cost little.
            return False
        return is_fit
