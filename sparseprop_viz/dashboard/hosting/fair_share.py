"""Share the cores among viewers, so that heavy work queues up and light work never waits for it.

A thread may wait for its turn while it holds a lock. So whoever has a turn must `hand_on_turn`
before waiting for a lock that another thread simulates under.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...machine.cores import on_giving_way, usable_cores
from .site import SITE

_LIGHT_SECONDS = 0.008  # Work that takes more processor time than this is heavy.
LONGEST_WORK = 60.0  # The most processor time for one piece of work, on a server with limits.


class Turnstile:
    """A semaphore that lets threads in by the order of their arrival."""

    def __init__(self, places: int) -> None:
        self._free, self._lock = places, threading.Lock()
        self._waiting: deque[threading.Event] = deque()

    def enter(self, called_away: threading.Event | None = None) -> bool:
        """Wait for a place and return True, or return False if `called_away` is set before that."""
        with self._lock:
            if self._free:
                self._free -= 1
                return True
            turn = called_away or threading.Event()
            self._waiting.append(turn)
        turn.wait()
        with self._lock:
            if gave_up := turn in self._waiting:
                self._waiting.remove(turn)
        return not gave_up

    def leave(self) -> None:
        """Hand the place to the thread that has waited longest, or free it."""
        with self._lock:
            if self._waiting:
                self._waiting.popleft().set()
            else:
                self._free += 1


# One core stays with the server and the light work.
HEAVY_WORK = Turnstile(max(usable_cores() - 1, 1))
# Threads that fight for the GIL hold up the answer to a control, which needs it many times over.
# So on a crowded server, frames that nobody has asked for are made one after another.
ROUTINE_WORK = Turnstile(1)
_leave: ContextVar[Callable[[], None]] = ContextVar("leave")


def hand_on_turn() -> None:
    """Give up this thread's turn at heavy work, until it next simulates."""
    _leave.get(lambda: None)()


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """Stop work that a page can do without, by a TimeoutError after this much processor time."""
    outer, began = on_giving_way.get(), time.thread_time()

    def give_way() -> None:
        if time.thread_time() - began > seconds:
            raise TimeoutError
        outer()

    token = on_giving_way.set(give_way)
    try:
        yield
    finally:
        on_giving_way.reset(token)


class Share:
    """One thread's share of the cores. It remembers whether its last work was heavy."""

    def __init__(self, turnstile: Turnstile = HEAVY_WORK) -> None:
        self._turnstile, self._was_heavy, self._has_turn = turnstile, False, False

    def wait_for_turn(self, called_away: threading.Event) -> bool:
        """Wait for a turn at routine work. Return False if `called_away` is set before that.

        A thread whose last work was heavy does not wait here, since heavy work has its own queue.
        """
        self._has_turn = not self._was_heavy and ROUTINE_WORK.enter(called_away)
        return self._has_turn or self._was_heavy

    def end_turn(self) -> None:
        """End the turn at routine work, if this thread has one."""
        if self._has_turn:
            self._has_turn = False
            ROUTINE_WORK.leave()

    @contextmanager
    def working(
        self, check: Callable[[], None] = lambda: None, longest: float = LONGEST_WORK
    ) -> Iterator[None]:
        """Do one piece of a viewer's work, within the server's limits on memory and time.

        Once the work has become heavy, its simulation takes turns with that of other viewers.
        `check` is called often, and may raise an error to cancel the work. `longest` is its limit
        of processor time, in seconds.
        """
        began, began_at, inside = time.thread_time(), time.monotonic(), False

        def is_heavy() -> bool:
            # Reading the thread's clock invites the system to suspend it, with the GIL held.
            may_be = time.monotonic() - began_at > _LIGHT_SECONDS
            return may_be and time.thread_time() - began > _LIGHT_SECONDS

        def leave() -> None:
            nonlocal inside
            if inside:
                self._turnstile.leave()
                inside = False

        def give_way() -> None:
            nonlocal inside
            leave()
            check()
            if self._was_heavy or is_heavy():
                SITE.limits.check_work(time.thread_time() - began, longest)
                self.end_turn()
                self._turnstile.enter()
                inside = True

        tokens = on_giving_way.set(give_way), _leave.set(leave)
        try:
            with SITE.limits.on_memory():
                yield
        finally:
            for token in tokens:
                token.var.reset(token)
            leave()
            self._was_heavy = is_heavy()
