"""Signals that vary in time. Each is piecewise constant, and is simulated exactly as such."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...checks.values import check_length, is_many, numbers, refusal
from ...kernels.clock import TIE
from ...parameters.component import Component
from ...parameters.declarations import Numbers, Quantity, Role
from ...parameters.signatures import documented

SHORTEST_INTERVAL = 1e-7


def interval_parameter() -> Quantity:
    return Quantity(
        1e-4,
        unit="s",
        bounds=(SHORTEST_INTERVAL, 1e6),
        softbounds=(1e-5, 1e-2),
        label="Interval",
        doc="The time step, within which the value stays constant.",
    )


def _time_parameter(default: float | None, label: str, doc: str) -> Quantity:
    return Quantity(
        default,
        unit="s",
        optional=default is None,
        quiet=True,
        bounds=(0, 1e12),
        softbounds=(0, 2),
        label=label,
        doc=doc,
    )


class Signal(Component):
    """The base of currents and rates that vary in time, which counts from the network's time 0."""


class _Course(Numbers):
    """A list with a value for each time, or a table with a row for each."""

    __slots__ = ()

    def clean(self, value: Any) -> Any:
        is_listed = isinstance(value, list | tuple)
        is_table = any(map(is_many, value[:1])) if is_listed else np.ndim(value) > 1
        return numbers(str(self.name), value, *self.limits, self.unit, ndim=1 + is_table)


@documented
class Steps(Signal):
    """A signal that is 0 at first, and `values[i]` from `times[i]` on.

    For a `Current`, `values[time, neuron]` may have a column for each neuron that it reaches.

    >>> pulse = sp.Steps(times=[0.1, 0.2], values=[2.0, 0.0])  # On from 0.1 s to 0.2 s.
    >>> net = sp.Network(neuron=sp.LIF(drive=-1.0), inputs=sp.Current(value=pulse))
    >>> net.advance(seconds=0.3).binned(bin_seconds=0.1)
    array([[ 0, 14,  0]])
    """

    times = Numbers(limits=(0, 1e12), unit="s", doc="The time of each step, in ascending order.")
    values = _Course(
        unit="Hz?",
        role=Role.STRENGTH | Role.COURSE,
        doc="The value after each step, or a row with one for each neuron of a `Current`.",
    )

    def __init__(self, *, times: ArrayLike, values: ArrayLike) -> None: ...

    def _check(self) -> None:
        if is_tabled(self) and len(self.values) != len(self.times):
            raise ValueError(
                f"values[time, neuron] must have a row for each of the {len(self.times):,} times, "
                f"not the shape {self.values.shape}"
            )
        check_length("values", self.values, len(self.times), "times")
        for place in np.flatnonzero(np.diff(self.times) < 0)[:1]:
            allowed = f"at least the {self.times[place]:g} s before it, as times must be sorted"
            raise ValueError(refusal(f"times[{place + 1}]", allowed, self.times[place + 1]))


@documented
class Sine(Signal):
    """The signal mean + amplitude·sin(2π·frequency·(t − start) + phase), from start to stop.

    It is 0 at other times. It is held for each interval, at the value of the interval's middle.

    >>> wave = sp.Sine(amplitude=2.0, frequency=5)
    >>> net = sp.Network(neuron=sp.LIF(drive=-1.0), inputs=sp.Current(value=wave))
    >>> net.advance(seconds=0.4).binned(bin_seconds=0.1) > 0  # It fires near each peak.
    array([[ True, False,  True, False]])
    """

    amplitude = Quantity(
        unit="Hz?",
        label="Amplitude",
        role=Role.STRENGTH,
        doc="The distance from the mean to a peak.",
    )
    frequency = Quantity(
        unit="Hz",
        bounds=(0, 1e9),
        softbounds=(0, 200),
        label="Frequency",
        doc="The sine's frequency.",
    )
    mean = Quantity(
        0.0,
        unit="Hz?",
        label="Mean",
        role=Role.SIZE,
        doc="The value around which the sine oscillates.",
    )
    interval = interval_parameter()
    phase = Quantity(
        0.0,
        quiet=True,
        softbounds=(-math.pi, math.pi),
        label="Phase",
        doc="The sine's angle at `start`, in radians.",
    )
    start = _time_parameter(0.0, "Start", "The time at which the signal begins.")
    stop = _time_parameter(None, "Stop", "The time at which it returns to 0. Default: never.")

    def __init__(
        self,
        *,
        amplitude: float,
        frequency: float,
        mean: float = 0.0,
        interval: float = 1e-4,
        phase: float = 0.0,
        start: float = 0.0,
        stop: float | None = None,
    ) -> None: ...

    def _check(self) -> None:
        if self.stop is not None and self.stop < self.start:
            raise ValueError(refusal("stop", f"at least the start of {self.start:g} s", self.stop))
        if self.frequency * self.interval > 0.5:
            allowed = f"at most {0.5 / self.frequency:g} s, half a period of {self.frequency:g} Hz"
            raise ValueError(refusal("interval", allowed, self.interval))


def is_tabled(signal: Any) -> bool:
    """Return whether a value is `Steps` with a column for each neuron."""
    return isinstance(signal, Steps) and signal.values.ndim == 2


def end_of(sine: Sine) -> float:
    """Return the time at which a sine stops, which may be infinite."""
    return math.inf if sine.stop is None else sine.stop


def change_times(signal: Any) -> Floats:
    """Return the times at which `Steps` take a step, or at which a `Sine` starts and stops."""
    if isinstance(signal, Sine):
        return np.array([each for each in (signal.start, signal.stop) if each is not None])
    return signal.times


def limits_of(signal: Any) -> tuple[Any, Any]:
    """Return a lower and an upper bound on the values of a signal, or on each of its columns."""
    if isinstance(signal, Sine):
        low, high = signal.mean - abs(signal.amplitude), signal.mean + abs(signal.amplitude)
        return (min(low, 0), max(high, 0)) if signal.start or signal.stop else (low, high)
    return signal.values.min(axis=0, initial=0), signal.values.max(axis=0, initial=0)


def level_at(signal: Any, time: float) -> Any:
    """Return the value or the row of `Steps` at this time. A step at just this time is taken.

    A `Sine` has no level while it runs, and gives NaN.
    """
    taken = np.searchsorted(change_times(signal), time * (1 + TIE), "right")
    if isinstance(signal, Sine):
        return math.nan if taken == 1 else 0.0
    level = signal.values[taken - 1] if taken else np.zeros(signal.values.shape[1:])
    return level if is_tabled(signal) else float(level)


def _sine_times(sine: Sine, start: float, stop: float, most: int) -> Floats:
    """Return times at which to sample a sine, so that it cannot look like a slower one.

    If there are too many periods for a smooth line, these are its peaks and troughs in turn.
    """
    if (smooth := math.ceil(12 * sine.frequency * (stop - start))) <= 10 * most:
        return np.linspace(start, stop, max(most, smooth))
    first, last = (
        2 * sine.frequency * (time - sine.start) + sine.phase / math.pi - 0.5
        for time in (start, stop)
    )
    halves = np.arange(math.ceil(first), last, 2 * ((last - first) // (10 * most)) + 1)
    return sine.start + (halves + 0.5 - sine.phase / math.pi) / (2 * sine.frequency)


def staircase(signal: Any, start: float, stop: float, most: int) -> tuple[Floats, Floats]:
    """Return the times and values that draw a signal, or its columns' mean, from start to stop.

    These are the corners of `Steps`. A `Sine`, or more than `most` steps, are sampled instead. A
    fast sine gets up to ten times as many samples.
    """
    if isinstance(signal, Sine):
        times = _sine_times(signal, start, stop, most)
        middles = (np.floor((times - signal.start) / signal.interval) + 0.5) * signal.interval
        wave = np.sin(2 * np.pi * signal.frequency * middles + signal.phase)
        is_on = (times >= signal.start) & (times < end_of(signal))
        return times, np.where(is_on, signal.mean + signal.amplitude * wave, 0.0)
    first, last = np.searchsorted(signal.times, [start, stop], "right")
    edges = (
        np.r_[start, signal.times[first:last], stop]
        if last - first < most
        else np.linspace(start, stop, most)
    )
    taken = np.searchsorted(signal.times, edges[:-1], "right")
    values = np.zeros(len(taken))
    rows = signal.values[taken[taken > 0] - 1]
    values[taken > 0] = rows.sum(axis=1) / max(rows.shape[1], 1) if is_tabled(signal) else rows
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2)
