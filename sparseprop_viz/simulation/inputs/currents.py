"""Currents that vary in time, with their neurons sorted into cohorts."""

import math
from typing import Any

import numpy as np

from ...arrays import Integers, Table
from ...checks.values import refusal
from ...kernels.candidates import Candidates
from ...kernels.inputs import COLOURED, PLAIN, TABLED, WHITE, Currents
from ...kernels.inputs.currents import drive_all
from ...kernels.inputs.signals import INTERVAL
from ...kernels.neurons import CHUNK, RESTING, in_python
from ...model.inputs.currents import NOISES, OUNoise, WhiteNoise
from ...model.inputs.signals import is_tabled, limits_of
from ...model.neurons.base import column
from ...model.seeds import Purpose, stream
from ...model.synapses.base import starts_of
from ...parameters.component import replaced
from ..recipe import Recipe
from .signals import signals_at

_STRONGEST_DRAW = 9  # Deviations.
NO_NOISES = np.empty((0, 2))


def noises_after(recipe: Recipe, earlier: Table) -> Table:
    """Return a row for each noise that the run has had: its interval, and its fresh starts.

    A noise draws its value from the number of the present interval. A longer interval makes that
    number go back, so the noise then needs a fresh stream of random numbers, or it would repeat.
    """
    intervals = [item.interval for item in recipe.varying if isinstance(item, NOISES)]
    noises = np.tile([math.inf, 0], (max(len(intervals), len(earlier)), 1))
    noises[: len(earlier)] = earlier
    for row, interval in zip(noises, intervals, strict=False):
        row[:] = interval, row[1] + (interval > row[0])
    return noises


def currents_from(recipe: Recipe, neurons: Any, time: float, earlier_noises: Table) -> Currents:
    """Return the kernel's state for the currents that vary, as they stand at this time.

    Coloured noises are yet to be drawn, by `drive`, unless `carry_states` gives them values.
    """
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
    places = [j for j, item in enumerate(given) if isinstance(item, NOISES)]
    streams = np.zeros(len(given), np.uint64)
    for number, j in enumerate(places):
        fresh_start = [int(noises[number, 1])] if noises[number, 1] else []
        streams[j] = stream(recipe.noise_seed, Purpose.WHITE_NOISE, number, *fresh_start)
    signals = [item if isinstance(item, NOISES) else item.value for item in given]
    starts = starts_of(np.bincount(cohorts[order], minlength=len(feeds)))
    currents = Currents(
        signals=signals_at(signals, time),
        streams=streams.view(np.int64),
        noises=noises,
        factors=np.array(list(map(_factors, given)), float),
        drawn=np.zeros(len(given), np.int64),
        **_slot_fields(given, targets, np.split(order, starts[1:])[:-1], feeds),
        member_starts=starts,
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


def _kind(item: Any) -> int:
    if isinstance(item, NOISES):
        return WHITE if isinstance(item, WhiteNoise) else COLOURED
    return TABLED if is_tabled(item.value) else PLAIN


def _factors(item: Any) -> tuple[float, ...]:
    """Return an input's row of `Currents.factors`."""
    if not isinstance(item, NOISES):
        return 1, 0, 0, 0, 0
    own, shared = math.sqrt(1 - item.shared), math.sqrt(item.shared)
    if isinstance(item, WhiteNoise):
        density = item.sigma / math.sqrt(item.interval)
        return 1, own * density, shared * density, 0, 0
    age = item.interval / item.tau
    return item.sigma, own, shared, math.exp(-age), math.sqrt(-math.expm1(-2 * age))


def _slot_fields(
    given: tuple[Any, ...], targets: list[Integers], cohorts: list[Any], feeds: list[Any]
) -> dict[str, Any]:
    """Return the fields of `Currents` that give each neuron a value of its own.

    `cohorts` has the members of each cohort, and `feeds` its signals.
    """
    nothing, kinds = np.empty(0, np.int64), list(map(_kind, given))
    slots = [own if kind > WHITE else nothing for own, kind in zip(targets, kinds, strict=True)]
    orders = [np.argsort(own) for own in slots]
    places = [
        orders[j][np.searchsorted(slots[j], members, sorter=orders[j])]
        if len(slots[j])
        else nothing
        for members, signals in zip(cohorts, feeds, strict=True)
        for j in signals
    ]
    rows = [
        np.append(np.zeros(len(own)), item.value.values) if kind == TABLED else np.empty(0)
        for item, own, kind in zip(given, slots, kinds, strict=True)
    ]
    return {
        "kinds": np.array(kinds, np.int64),
        "place_starts": starts_of(list(map(len, places))),
        "places": np.concatenate([nothing, *places]),
        "slot_starts": starts_of(list(map(len, slots))),
        "targets": np.concatenate([nothing, *slots]),
        "states": np.repeat(np.where(np.equal(kinds, COLOURED), np.nan, 0), list(map(len, slots))),
        "row_starts": starts_of(list(map(len, rows))),
        "rows": np.concatenate(rows),
    }


def carry_states(currents: Currents, earlier: Currents) -> None:
    """Let each coloured noise go on from the earlier one with its place among the noises."""
    if not len(currents.states):
        return
    numbers = (
        np.flatnonzero(np.isin(each.kinds, (WHITE, COLOURED))) for each in (currents, earlier)
    )
    for new, old in zip(*numbers, strict=False):
        if currents.kinds[new] == earlier.kinds[old] == COLOURED:
            slots = slice(*currents.slot_starts[new : new + 2])
            before = slice(*earlier.slot_starts[old : old + 2])
            by_neuron = np.full(len(currents.drives), np.nan)
            by_neuron[earlier.targets[before]] = earlier.states[before]
            currents.states[slots] = by_neuron[currents.targets[slots]]
            # A step that is due just now may be taken here, but not yet in the earlier state.
            counts_alike = (
                currents.signals.waves[new, INTERVAL] == earlier.signals.waves[old, INTERVAL]
            )
            currents.drawn[new] = (
                earlier.drawn[old] if counts_alike else currents.signals.taken[new]
            )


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
        elif isinstance(item, OUNoise):
            extremes[:, chosen] += item.mean + _STRONGEST_DRAW * item.sigma * np.array([[-1], [1]])
        elif is_tabled(item.value) and item.value.values.shape[1] != len(chosen):
            raise ValueError(
                f"values[time, neuron] must have a column for each of the {len(chosen):,} neurons "
                f"that its Current reaches, not the shape {item.value.values.shape}"
            )
        else:
            extremes[:, chosen] += np.reshape(limits_of(item.value), (2, -1))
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
