"""From a network's inputs to the kernels' schedule and noise."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..kernels.clock import TIE
from ..kernels.inputs import NOISE_BLOCK, Cursor, Noise, NoiseBlock, Schedule
from ..kernels.jit import Floats, Indices, Integers
from ..model.inputs.poisson import Poisson
from ..model.inputs.pulses import Pulses
from ..model.seeds import Purpose, stream

Listed = Sequence[tuple[Floats, Integers]]  # The times and neurons of each input.

_NEARLY = 1e-12  # Of the time. A user's own sum of many batches has gathered more than a tie.


def schedule_from(inputs: Sequence[Pulses], time: float, earlier: Schedule | None) -> Schedule:
    """The listed pulses from `time` on, without those that `earlier` delivered just then."""
    times, targets, _ = _joined(inputs)
    to_come = times >= time * (1 - _NEARLY)
    if earlier is not None:
        delivered = slice(np.searchsorted(earlier.times, time * (1 - _NEARLY)), earlier.cursor.next)
        now = np.flatnonzero(to_come & (times <= time * (1 + TIE)))
        to_come[now[_among(targets[now], earlier.targets[delivered])]] = False
    order = np.flatnonzero(to_come)[np.argsort(times[to_come], kind="stable")]
    schedule = listed_schedule(inputs, order)
    postpone(schedule, time)
    return schedule


def postpone(schedule: Schedule, time: float) -> None:
    """Pulses that are still to come, and missed `time` only by rounding, arrive then."""
    to_come = schedule.times[schedule.cursor.next :]
    to_come[: np.searchsorted(to_come, time)] = time


def newly_past(given: Listed, earlier: Listed, time: float) -> Floats:
    """The times of those pulses that lie before `time`, and were not given earlier."""
    new, old = (
        np.concatenate([[], *((t + 1j * to)[t < time * (1 - _NEARLY)] for t, to in listed)])
        for listed in (given, earlier)
    )
    return new[~_among(new, old)].real


def _among(values: Any, others: Any) -> Any:
    """Like `np.isin`, but each of the others stands for only one of the values."""
    order, others = np.argsort(values, kind="stable"), np.sort(others)
    ordered, found = values[order], np.empty(len(values), bool)
    repeats = np.arange(len(values)) - np.searchsorted(ordered, ordered)
    found[order] = np.searchsorted(others, ordered) + repeats < np.searchsorted(
        others, ordered, "right"
    )
    return found


def _joined(inputs: Sequence[Pulses]) -> tuple[Floats, Indices, Floats]:
    return (
        np.concatenate([[], *(pulses.times for pulses in inputs)]),
        np.concatenate([[], *(pulses.neurons for pulses in inputs)]).astype(np.uint32),
        np.concatenate([[], *(np.broadcast_to(p.weights, len(p.times)) for p in inputs)]),
    )


def listed_schedule(inputs: Sequence[Pulses], order: Integers) -> Schedule:
    """The pulses with these numbers, counted through all inputs."""
    times, targets, weights = _joined(inputs)
    return Schedule(
        np.append(times[order], math.inf), targets[order], weights[order], order, Cursor.create()
    )


def noise_from(
    inputs: Sequence[Poisson], n: int, seed: int, time: float, earlier: Noise | None
) -> Noise:
    """Poisson pulses from `time` on, from random numbers that `earlier` has not used."""
    sources = [source for source in inputs if source.rate > 1e-100 and source.weight != 0]
    rates = np.array([source.rate for source in sources], np.float64)
    weights = np.array([source.weight for source in sources], np.float64)
    number = 0 if earlier is None else earlier.block.number
    return Noise(
        stream=stream(seed, Purpose.NOISE),
        n=n,
        total_rate=float(n * rates.sum()),
        source_cdf=np.cumsum(rates) / rates.sum(),
        source_weights=weights,
        excites=bool(np.any(weights > 0)),
        delays=np.zeros(NOISE_BLOCK),
        targets=np.zeros(NOISE_BLOCK, np.uint32),
        weights=np.full(NOISE_BLOCK, weights[0] if sources else 0.0),
        block=NoiseBlock.create(number=number, start=time, next=NOISE_BLOCK),
    )
