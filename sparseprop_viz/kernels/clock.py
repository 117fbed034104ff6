"""Simulated time, kept as the sum of two floats so that it gathers no rounding error."""

import math

from .jit import Record, inline

Instant = tuple[float, float]
"""The nearest float to a time in seconds, and what that float leaves over."""

NEVER = (math.inf, 0.0)

TIE = 2.0**-48
"""Times that differ by less than this share are one instant: 3 · 0.1 is not the float 0.3."""


class Clock(Record):
    """The time of the last event, and how far that lies from the origin of the keys."""

    now: float  # The instant of the last event.
    now_remainder: float
    origin: float  # The instant of the last rebase, from which the keys count.
    origin_remainder: float
    offset: float  # now − origin
    settling: bool  # Whether the events of this instant are still being worked through.
    reached: float  # Every event before this time has happened.


class Counters(Record):
    """The work that the loop and the engine have done, counted where it happens."""

    instants: int
    spikes: int
    key_updates: int
    swaps: int
    rebases: int
    scans: int
    keys_swept: int  # Keys read by passes over all neurons.
    windows: int  # Those that several threads have worked through together.


@inline
def plus(instant: Instant, seconds: float) -> Instant:
    """Return the instant so many seconds later, by Knuth's exact sum of two floats."""
    total = instant[0] + seconds
    added = total - instant[0]
    rest = (instant[0] - (total - added)) + (seconds - added) + instant[1]
    nearest = total + rest
    return nearest, rest - (nearest - total)


@inline
def end_of_instant(clock: Clock) -> Instant:
    """Return the latest time that still counts as now. Whatever is due by then happens now."""
    return clock.now + TIE * clock.now, clock.now_remainder


@inline
def instant_at(clock: Clock, offset: float) -> Instant:
    """Return the instant that has this offset, which must be no earlier than the present one."""
    now = clock.now, clock.now_remainder
    if offset == clock.offset or offset == math.inf:
        return now if offset < math.inf else NEVER
    return later(now, plus((clock.origin, clock.origin_remainder), offset))


@inline
def offset_of(clock: Clock, instant: Instant) -> float:
    """Return the seconds from the last rebase to this instant."""
    return between((clock.origin, clock.origin_remainder), instant)


@inline
def between(start: Instant, end: Instant) -> float:
    """Return the seconds from one instant to another."""
    return (end[0] - start[0]) + (end[1] - start[1])


@inline
def before(first: Instant, second: Instant) -> bool:
    """Return whether the first instant comes before the second."""
    return first[0] < second[0] or (first[0] == second[0] and first[1] < second[1])


@inline
def earlier(first: Instant, second: Instant) -> Instant:
    return second if before(second, first) else first


@inline
def later(first: Instant, second: Instant) -> Instant:
    return second if before(first, second) else first
