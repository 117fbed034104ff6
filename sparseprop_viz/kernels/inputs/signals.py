"""Staircases in time. Where each stands follows from the number of steps that it has taken."""

import math
from typing import NamedTuple

from ...arrays import Bytes, Floats, Integers, Own, Table
from ..clock import TIE
from ..jit import Record, inline, kernel, subroutine

INTERVAL, MEAN, AMPLITUDE, FREQUENCY, PHASE, START, STOP, COUNT, COLUMNS = range(9)
"""Of `waves`. A wave has COUNT intervals from START on, and then steps to 0 at STOP."""


class Upcoming(Record):
    time: float  # Of the first step that any signal has yet to take.


class Signals(NamedTuple):
    """Some signals, with an entry for each, and where each stands at present."""

    waves: Table  # A sine that is held for each interval. With an interval of 0, steps are listed.
    starts: Integers  # Into `times` and `values`, where each list ends with a time of +∞.
    times: Floats
    values: Floats
    taken: Own[Integers]
    levels: Own[Floats]
    moved: Own[Bytes]  # By the latest steps. A wave counts at every interval.
    upcoming: Own[Upcoming]


@subroutine
def take_steps(signals: Signals, time: float) -> None:
    """Let each signal take all its steps that are due by this time."""
    until = time * (1 + TIE)
    for signal in range(len(signals.taken)):
        wave, taken = signals.waves[signal], signals.taken[signal]
        if wave[INTERVAL] > 0 and until > wave[START]:
            passed = min((until - wave[START]) / wave[INTERVAL], wave[COUNT])
            taken = max(taken, int(min(passed, 2.0**62)) - 1)
        while _time_of(signals, signal, taken) <= until and taken < 2**62:
            taken += 1
        signals.moved[signal] = taken > signals.taken[signal]
        signals.taken[signal] = taken
    _find_levels(signals)


@inline
def _time_of(signals: Signals, signal: int, step: int) -> float:
    """Return when a signal takes the step of this number."""
    wave = signals.waves[signal]
    if wave[INTERVAL] == 0:
        return signals.times[signals.starts[signal] + step]
    if step < wave[COUNT]:
        return wave[START] + step * wave[INTERVAL]
    return wave[STOP] if step == wave[COUNT] else math.inf


@inline
def _find_levels(signals: Signals) -> None:
    """Work out each signal's value from the steps that it has taken, and the next step's time."""
    signals.upcoming.time = math.inf
    for signal in range(len(signals.taken)):
        wave, taken, level = signals.waves[signal], signals.taken[signal], 0.0
        if wave[INTERVAL] > 0:
            turns = wave[FREQUENCY] * ((taken - 0.5) * wave[INTERVAL]) % 1.0
            if 0 < taken <= wave[COUNT]:
                level = wave[MEAN] + wave[AMPLITUDE] * math.sin(2 * math.pi * turns + wave[PHASE])
        else:
            level = signals.values[signals.starts[signal] + taken - 1] if taken else 0.0
            signals.moved[signal] &= level != signals.levels[signal]
        signals.levels[signal] = level
        signals.upcoming.time = min(signals.upcoming.time, _time_of(signals, signal, taken))


@kernel
def skip_to(signals: Signals, time: float) -> None:
    """Move the signals on to this time. With one before 0, they stay at the steps in `taken`."""
    take_steps(signals, time)
