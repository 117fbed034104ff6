"""The event loop, which is the same for every neuron, wiring and engine.

Only events change the state. Stopping does not, so how a run is cut into batches changes no bit.
"""

import math
from enum import IntEnum
from typing import NamedTuple, Protocol

from ..arrays import Floats
from .clock import NEVER, TIE, Counters, Instant, before, between, earlier, later, plus
from .inputs import Noise
from .instant import settle
from .jit import inline, interface, kernel, signed, subroutine
from .neurons import value_for
from .state import State, move_clock
from .tape import reserve

_OVERTIME = 2**21  # Work beyond the budget, after which the loop returns even if time stands still.


class Status(IntEnum):
    """Why the loop has returned to Python."""

    REACHED_TIME = 0
    REACHED_SPIKES = 1
    SILENT = 2  # No spike can ever come, and no time to stop at was given.
    PAUSED = 3  # The budget of work is spent. Python gets its chance to see Ctrl-C.
    NEEDS_ROOM = 4
    BUSY = 5  # The budget is spent, but the time has not moved on, so a batch cannot end here.
    FAILED = 6  # A neuron cannot go on.


@interface
class NoiseStage(Protocol):
    """What the loop needs of Poisson input."""

    def next_delay(self, noise: Noise) -> float:
        """Return the seconds from the start of the noise's present block to its next pulse."""

    def deliver(self, state: State, until: Instant, most: int) -> None:
        """Apply the next pulse, and up to `most` further ones, and move the clock to the last.

        Further pulses must be sure to come before `until`, and before any spike.
        """


@interface
class StepStage(Protocol):
    """What the loop needs of inputs whose signals take steps."""

    def take_step(self, state: State) -> None:
        """Let the signals that are due now take their steps."""


class Stages(NamedTuple):
    """The parts of the loop that only some networks need. The others are None, and not compiled."""

    noise: NoiseStage
    rates: StepStage
    currents: StepStage


@kernel
def run(state: State, stages: Stages, stop: float, wanted_spikes: int, budget: int) -> int:
    """Work through the events before the time `stop`, or until the log holds `wanted_spikes`.

    It also returns once it has done `budget` units of work, or needs larger buffers. The result is
    a `Status`.
    """
    clock, engine, noise = state.clock, state.engine, state.noise
    work_limit, began_at = _work_done(engine.counters) + budget, clock.now
    edge = stop * (1 - TIE)  # What misses `stop` only by rounding belongs to the next batch.
    while True:
        if clock.settling:
            if not settle(state):
                return Status.NEEDS_ROOM.value
            clock.settling = False
            if state.failure.cause:
                clock.reached = clock.now
                return Status.FAILED.value

        now, origin = (clock.now, clock.now_remainder), (clock.origin, clock.origin_remainder)
        due = min(engine.next_due(state.neurons, clock.offset), state.next_sweep.due)
        spike, due = NEVER, max(due, clock.offset)
        if due < math.inf:
            spike = now if due == clock.offset else later(now, plus(origin, due))
        instant = event = later(now, _first_event(state, spike))
        step = min(state.currents.signals.upcoming.time, noise.sources.signals.upcoming.time)
        is_step, noise_comes_first = step < event[0], False
        if is_step:
            instant = event = later(now, (step, 0.0))
        if noise.rate.total > 0:
            delay = stages.noise.next_delay(noise)
            noise_comes_first = delay < between(noise.block_start(), event)
            instant = plus(noise.block_start(), delay) if noise_comes_first else event

        if state.log.fill.count >= wanted_spikes and instant[0] > clock.now:
            clock.reached = clock.now
            return Status.REACHED_SPIKES.value
        if stop == math.inf and event[0] == math.inf and not _noise_may_fire(state):
            clock.reached = clock.now
            return Status.SILENT.value
        clock.reached = min(instant[0], stop)
        if state.probe.due_at() < clock.reached:
            _sample_voltages(state)
        if instant[0] >= edge:
            return Status.REACHED_TIME.value
        if _work_done(engine.counters) > work_limit:
            if instant[0] > clock.now > began_at:
                return Status.PAUSED.value
            if _work_done(engine.counters) > work_limit + _OVERTIME:
                return Status.BUSY.value

        if state.tape.fill.is_on and (noise_comes_first or is_step):
            entries = 1 if noise_comes_first else len(state.currents.members)
            if not reserve(state.tape, 0, 0, entries):
                return Status.NEEDS_ROOM.value
        if noise_comes_first:
            until = min(edge, state.probe.due_at())
            stages.noise.deliver(state, earlier(event, (until, 0.0)), budget)
        else:
            offset = max(between(origin, event), clock.offset) if before(event, spike) else due
            move_clock(state, earlier(event, spike), offset)
            clock.settling = not is_step
            if is_step and state.currents.signals.upcoming.time == step:
                stages.currents.take_step(state)
            elif is_step:
                stages.rates.take_step(state)


@kernel
def mark_prepared() -> None:
    """Do nothing. It is compiled last, so its file in the cache shows that all others are there."""


@inline
def _work_done(counters: Counters) -> int:
    return counters.instants + counters.key_updates + (counters.keys_swept >> 4)


@inline
def _noise_may_fire(state: State) -> bool:
    return state.noise.rate.excites or (state.can_rebound and state.noise.rate.total > 0)


@inline
def _first_event(state: State, spike: Instant) -> Instant:
    """Return the next spike, arrival, release or listed pulse, whichever comes first."""
    event = earlier(spike, earlier(state.in_flight.first_instant(), state.resting.first_instant()))
    if state.has_sources:
        event = earlier(event, (state.sources.upcoming.time, state.sources.upcoming.remainder))
    if state.is_plastic:
        event = earlier(event, state.flights.waiting.first_instant())
    listed = state.schedule.next_time()
    return (listed, 0.0) if listed < event[0] else event


@subroutine
def _sample_voltages(state: State) -> None:
    """Take the probe's samples that are due before the time that the loop has reached."""
    probe, clock = state.probe, state.clock
    sampling, ring, until = probe.sampling, len(probe.voltages), clock.reached
    # After a long silence, skip the samples that the ring would not keep.
    due = min((until - sampling.start) / sampling.interval, 2.0**62)
    sampling.taken = max(sampling.taken, int(due) - ring - 1)
    for _ in range(ring + 3):
        if probe.due_at() >= until:
            break
        origin = (clock.origin, clock.origin_remainder)
        offset = max(between(origin, (probe.next_time(), 0.0)), clock.offset)
        state.neurons.get_voltages(probe.chosen, offset, probe.voltages[sampling.taken % ring])
        currents = probe.currents[sampling.taken % ring]
        for j in range(len(currents)):
            currents[j] = 0.0
        if state.has_currents:
            state.with_currents.get_currents(probe.chosen, offset, currents)
        if probe.variables.shape[1]:
            values = probe.variables[sampling.taken % ring]
            state.with_variables.get_variables(probe.chosen, offset, values)
        _sample_injected(state, probe.injected[sampling.taken % ring])
        _sample_means(state, offset, probe.means[sampling.taken % ring])
        sampling.taken += 1


@inline
def _sample_injected(state: State, injected: Floats) -> None:
    """Write the injected current of each chosen neuron: its constant part, and what varies."""
    probe, currents = state.probe, state.currents
    for j in range(len(injected)):
        injected[j] = probe.steady[j]
        if len(currents.drives):
            neuron = signed(probe.chosen[j])
            varying = value_for(currents.drives, neuron) - value_for(currents.steady, neuron)
            injected[j] += varying / value_for(currents.resistance, neuron)


@inline
def _sample_means(state: State, offset: float, means: Floats) -> None:
    """Write the mean voltage of each of the probe's groups, which is read in short stretches."""
    probe = state.probe
    for group in range(len(means)):
        members = probe.members[probe.member_starts[group] : probe.member_starts[group + 1]]
        total = 0.0
        for first in range(0, len(members), len(probe.scratch)):
            chosen = members[first : first + len(probe.scratch)]
            state.neurons.get_voltages(chosen, offset, probe.scratch[: len(chosen)])
            for j in range(len(chosen)):
                total += probe.scratch[j]
        means[group] = total / len(members)
