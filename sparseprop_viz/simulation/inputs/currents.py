"""Currents that vary in time, with their neurons sorted into cohorts."""

import math
from typing import Any

import numpy as np

from ...arrays import Integers, Table
from ...checks.values import refusal
from ...kernels.candidates import Candidates
from ...kernels.inputs import Currents
from ...kernels.inputs.currents import drive_all
from ...kernels.inputs.signals import INTERVAL
from ...kernels.neurons import CHUNK, RESTING, in_python
from ...model.inputs.currents import WhiteNoise
from ...model.inputs.signals import limits_of
from ...model.neurons.base import column
from ...model.seeds import Purpose, stream
from ...model.synapses.base import starts_of
from ...parameters.component import replaced
from ..recipe import Recipe
from .signals import signals_at

_STRONGEST_DRAW = 9  # Deviations.
NO_NOISES = np.empty((0, 2))


def noises_after(recipe: Recipe, earlier: Table) -> Table:
    """Return a row for each white noise that the run has had: its interval, and its fresh starts.

    A noise draws its value from the number of the present interval. A longer interval makes that
    number go back, so the noise then needs a fresh stream of random numbers, or it would repeat.
    """
    intervals = [item.interval for item in recipe.varying if isinstance(item, WhiteNoise)]
    noises = np.tile([math.inf, 0], (max(len(intervals), len(earlier)), 1))
    noises[: len(earlier)] = earlier
    for row, interval in zip(noises, intervals, strict=False):
        row[:] = interval, row[1] + (interval > row[0])
    return noises


def currents_from(recipe: Recipe, neurons: Any, time: float, earlier_noises: Table) -> Currents:
    """Return the kernel's state for the currents that vary, as they stand at this time."""
    noises = noises_after(recipe, earlier_noises)
    if not (given := recipe.varying):
        return Currents.none(signals_at([], time), noises)
    equation = recipe.equation
    if in_python(neurons).shares_one_drive():
        n, targets = 1, [np.zeros(1, np.int64)] * len(given)
    else:
        n, targets = recipe.n, targets_of(recipe)
    cohorts, feeds = _cohorts(n, targets)
    order = np.argsort(cohorts, kind="stable")[np.count_nonzero(cohorts < 0) :]
    places = [j for j, item in enumerate(given) if isinstance(item, WhiteNoise)]
    streams, densities = np.zeros(len(given), np.uint64), np.zeros(len(given))
    for number, j in enumerate(places):
        fresh_start = [int(noises[number, 1])] if noises[number, 1] else []
        streams[j] = stream(recipe.noise_seed, Purpose.WHITE_NOISE, number, *fresh_start)
        densities[j] = given[j].sigma / math.sqrt(given[j].interval)
    signals = [item.interval if isinstance(item, WhiteNoise) else item.value for item in given]
    currents = Currents(
        signals=signals_at(signals, time),
        streams=streams.view(np.int64),
        noises=noises,
        densities=densities,
        member_starts=starts_of(np.bincount(cohorts[order], minlength=len(feeds))),
        members=order.astype(np.uint32),
        feed_starts=starts_of([len(each) for each in feeds]),
        feeds=np.array([signal for each in feeds for signal in each], np.int64),
        steady=column(equation.drive),
        resistance=column(equation.resistance),
        root_taus=column(np.sqrt(np.abs(equation.tau)) * equation.resistance),
        drives=np.zeros(n) + equation.drive,
        scratch=np.empty(2 * CHUNK),
    )
    in_python(neurons).expect_steps(targets, currents.signals.waves[:, INTERVAL])
    return currents


def drive(neurons: Any, currents: Currents) -> None:
    """Give new neurons their present drives. Their voltages must be set afterwards."""
    if len(currents.members):
        neurons.keys[:] = RESTING
        drive_all(currents, neurons, Candidates.empty(1))


def targets_of(recipe: Recipe) -> list[Integers]:
    """Return the neurons that each varying current reaches."""
    return [recipe.roster.distinct(f"{type(item).__name__}.to", item.to) for item in recipe.varying]


def check_extremes(recipe: Recipe) -> None:
    """Refuse currents that would carry a drive to where it could not be set."""
    extremes = np.zeros((2, recipe.n))
    for item, chosen in zip(recipe.varying, targets_of(recipe), strict=True):
        if isinstance(item, WhiteNoise):
            taus = np.broadcast_to(recipe.equation.tau, recipe.n)[chosen]
            if np.any(taus <= 0):
                raise ValueError(refusal("tau", "positive, as it scales WhiteNoise", taus.min()))
            reach = _STRONGEST_DRAW * item.sigma * math.sqrt(taus.max(initial=0) / item.interval)
            extremes[:, chosen] += [[-reach], [reach]]
        else:
            extremes[:, chosen] += np.reshape(limits_of(item.value), (2, 1))
    try:
        for _, equation in recipe.equations:
            for extreme in extremes if equation.has_one_variable else ():
                replaced(equation.neuron, drive=equation.neuron.drive + extreme)
    except ValueError as error:
        raise ValueError(f"The currents are too strong: with them, {error}") from None


def _cohorts(n: int, targets: list[Integers]) -> tuple[Integers, list[tuple[int, ...]]]:
    """Return each neuron's cohort, or −1 if no signal reaches it, and each cohort's signals."""
    labels = np.zeros(n, np.int64)
    feeds: list[tuple[int, ...]] = [()]
    for signal, chosen in enumerate(targets):
        is_split = np.bincount(labels[chosen], minlength=len(feeds)) > 0
        labels[chosen] = (len(feeds) + np.cumsum(is_split) - 1)[labels[chosen]]
        feeds += [(*feeds[label], signal) for label in np.flatnonzero(is_split)]
    is_used = np.bincount(labels, minlength=len(feeds)) > 0
    is_used[0] = False
    numbers = np.where(is_used, np.cumsum(is_used) - 1, -1)
    return numbers[labels], [feeds[label] for label in np.flatnonzero(is_used)]
