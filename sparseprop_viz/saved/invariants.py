"""What holds for every run between two batches, and what the kernels therefore take for granted.

Each function raises a ValueError if its part of a restored state breaks that. The conditions are
written so that NaN fails them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..kernels.candidates import Candidates
from ..kernels.clock import Clock, Counters
from ..kernels.engines import OFFSET_LIMIT
from ..kernels.inputs import NOISE_BLOCK, Noise, Schedule
from ..kernels.inputs.signals import Signals, skip_to
from ..kernels.neurons import RESTING, find_dues, in_python
from ..kernels.probe import Probe
from ..kernels.python_side import LARGEST_VALUE, require
from ..kernels.state import State
from ..kernels.waiting import WaitingList
from ..kernels.wiring import VARIED
from ..kernels.wiring.rows import has_places
from ..simulation.recipe import Recipe
from ..simulation.states import resting_neurons, voltages_at

LARGEST_WEIGHT = 1e30  # Of a pulse, which may be the sum of many synapses.

_LATEST_TIME = 1e15  # Seconds: a thousand of the longest batches.
_LONGEST_WAIT = 2e6  # Seconds: more than any delay or refractory period.
_LARGEST_COUNT = 2**60
_LONGEST_GAP = 50  # Between two Poisson pulses, over its mean. No random number gives as much.
_CHUNK = 2**16  # Neurons that are checked together.


class Moment(NamedTuple):
    """The time at which a run was saved, to compare other times with up to their rounding."""

    time: float
    time_scale: float

    @property
    def slack(self) -> float:
        return 1e-13 * (self.time + self.time_scale)

    def has_passed(self, times: Any) -> Any:
        """Return whether these lie between time 0 and now."""
        return (times >= -self.slack) & (times <= self.time + self.slack)

    def is_to_come(self, times: Any) -> Any:
        return times >= self.time - self.slack

    def is_awaited(self, times: Any) -> Any:
        """Return whether a delay or a refractory period that has begun can end then."""
        return self.is_to_come(times) & (times <= self.time + self.slack + _LONGEST_WAIT)


def _is_remainder(remainders: Any, times: Any) -> Any:
    """Return whether each is no more than the rounding of its time has left over."""
    return np.abs(remainders) <= 2.0**-51 * np.abs(times)


def check_clock(clock: Clock, counters: Counters, has_run: Any, moment: Moment) -> None:
    """Check the time, the clock that must agree with it, and the counters."""
    require(0 <= moment.time <= _LATEST_TIME, "its time is impossible")
    require(has_run is True or (has_run is False and moment.time == 0), "has_run is impossible")
    require(
        [
            *moment.has_passed(np.array([clock.now, clock.origin, clock.reached])),
            _is_remainder(clock.now_remainder, clock.now),
            _is_remainder(clock.origin_remainder, clock.origin),
            clock.now >= 0,
            0 <= clock.offset <= 2 * OFFSET_LIMIT * moment.time_scale,
            not clock.settling,
        ],
        "its clock is impossible",
    )
    require(abs(clock.origin + clock.offset - clock.now) <= moment.slack, "its offset is wrong")
    counts: Any = counters
    require([0 <= count <= _LARGEST_COUNT for count in counts.item()], "a counter is impossible")


def check_neurons(state: State, recipe: Recipe, moment: Moment) -> None:
    """Check that just the refractory neurons and the sources rest.

    Each of the others must have a voltage, and must not be overdue.
    """
    keys, clock, waiting = state.neurons.keys, state.clock, np.sort(resting_neurons(state, recipe))
    require(
        np.array_equal(waiting, np.flatnonzero(in_python(state.neurons).resting())),
        "the wrong neurons rest",
    )
    reset, threshold = recipe.equation.limits()
    lowest = -np.inf if np.isinf(reset).any() else -LARGEST_VALUE
    highest = np.inf if np.isinf(threshold).any() else LARGEST_VALUE
    for first in range(0, len(keys), _CHUNK):
        chosen = first + np.flatnonzero(keys[first : first + _CHUNK] != RESTING)
        found = Candidates.empty(len(chosen))
        found.neurons[:], found.keys[:], found.watch.count = chosen, keys[chosen], len(chosen)
        find_dues(state.neurons, found, clock.offset)
        spikes = clock.origin + np.maximum(found.dues, clock.offset)
        require(moment.is_to_come(spikes), "a neuron should have fired already")
        voltages = voltages_at(state, moment.time, chosen)
        require((voltages >= lowest) & (voltages <= highest), "a voltage is impossible")


def check_waiting(waiting: WaitingList, moment: Moment) -> None:
    """Check that a waiting list is a heap of times that are yet to come."""
    times = waiting.times[: waiting.fill.count]
    remainders = waiting.remainders[: waiting.fill.count]
    is_instant = moment.is_awaited(times) & _is_remainder(remainders, times)
    require(is_instant, "a delay or a refractory period ends at an impossible time")
    parents = np.arange(max(len(times) - 1, 0)) // 2
    is_tied = (times[parents] == times[1:]) & (remainders[parents] <= remainders[1:])
    require((times[parents] < times[1:]) | is_tied, "a waiting list is out of order")


def check_volleys(state: State) -> None:
    """Check that each spike in flight is at a volley that its sender has."""
    waiting = state.in_flight
    senders, places = waiting.neurons[: waiting.fill.count], waiting.places
    require(state.bundles or not len(senders), "a spike is on its way to no synapses")
    if state.delay == VARIED and not has_places(state.volleys, state.bundles, senders, places):
        raise ValueError("a spike is on its way to synapses that do not exist")


def check_schedule(schedule: Schedule, moment: Moment) -> None:
    """Check that the user's pulses are in order, and that just those in the past have arrived."""
    times, first = schedule.times, schedule.cursor.next
    is_distinct = len(np.unique(schedule.numbers)) == len(schedule.numbers)
    require(is_distinct and np.all(times[:-1] <= times[1:]), "its pulses are out of order")
    is_placed = moment.has_passed(times[:first]).all() and times[first] >= moment.time * (1 - 1e-9)
    require(is_placed, "its next pulse is not the one that is due")


def check_noise(noise: Noise, moment: Moment) -> None:
    """Check that the block of Poisson pulses could have been drawn, and stands at the present."""
    block, delays, total = noise.block, noise.delays, noise.rate.total
    require(0 <= block.number <= _LARGEST_COUNT, "its Poisson input is impossible")
    if total == 0:
        return  # A step of a rate starts the train afresh, and nothing else is read until then.
    is_start = moment.has_passed(block.start) & _is_remainder(block.start_remainder, block.start)
    require(is_start & (delays >= 0) & (delays <= LARGEST_VALUE), "its Poisson input is impossible")
    next_pulse = block.start + delays[min(block.next, NOISE_BLOCK - 1)]
    holds = [moment.is_to_come(next_pulse)]
    if block.next == NOISE_BLOCK:  # The next block counts from there.
        holds += [moment.has_passed(next_pulse)]
    else:
        gaps, weights = np.diff(delays, prepend=0), noise.weights[block.next :]
        holds += [*((gaps >= 0) & (gaps <= _LONGEST_GAP / total))]
        holds += [*np.isin(weights, noise.sources.weights)]
    require(holds, "its Poisson input is impossible")


def check_steps(signals: Signals, taken: Any, moment: Moment) -> None:
    """Check that each signal has taken the steps before now, and no more.

    It moves the signals on.
    """
    skip_to(signals, moment.time - moment.slack)
    fewest = signals.taken.copy()
    skip_to(signals, moment.time + moment.slack)
    require((fewest <= taken) & (taken <= signals.taken), "a signal is not at its present step")


def check_probe(probe: Probe, moment: Moment) -> None:
    """Check that the probe has taken the samples before now, and no more."""
    start, interval, taken = probe.sampling.start, probe.sampling.interval, probe.sampling.taken
    require(taken >= 0 and moment.has_passed(start), "its traces are impossible")
    latest, coming = start + max(taken - 1, 0) * interval, start + taken * interval
    is_up_to_date = moment.is_to_come(coming) or taken > _LARGEST_COUNT  # The count stops there.
    require(moment.has_passed(latest) and is_up_to_date, "its traces do not end at its time")
