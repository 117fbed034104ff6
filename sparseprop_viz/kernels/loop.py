"""The event loop, which is the same for every neuron, wiring and engine.

Only events change the state. Stopping does not, so how a run is cut into batches changes no bit.

There are two kinds of event. A *common* one is known in advance, and may concern any neuron: an
arrival, a release, a listed pulse, or a source's spike. A *local* one concerns one neuron: a key
that comes due, or a Poisson pulse. No local event moves the time of any other, so a loop that
works on only some of the neurons gives them the same bits. `windows/` rests on that.
"""

import math
from enum import IntEnum
from typing import NamedTuple, Protocol

from .clock import TIE, Clock, Instant, earlier, instant_at, later, offset_of
from .inputs import Noise
from .instant import settle
from .jit import inline, interface, kernel, methods
from .lone import LoneStage
from .numerics.elementary import just_over
from .sampling import take_samples
from .state import State, move_clock, work_done
from .tape import reserve

_OVERTIME = 2**21  # Work beyond the budget, after which the loop returns even if time stands still.
_GUARD = 1.25 * TIE  # A local event that is so close before a common one waits for that.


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

    def next_offset(self, noise: Noise, clock: Clock) -> float:
        """Return the offset of the next pulse, which is no earlier than the present one."""

    def deliver(self, state: State, until: float, most: int) -> None:
        """Apply the next pulse, and up to `most` further ones, and move the clock to the last.

        Further pulses must be sure to come before the offset `until`, and before any spike.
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
    lone: LoneStage
    has_lone: bool


@interface
class Looping(Protocol):
    """The loop by its address, so that it is compiled once for Python and for `windows/`."""

    def work_through(self, stop: float, edge: float, wanted_spikes: int, budget: int) -> int:
        """Do as `run` does, for the events before the time `edge`, which is at most `stop`."""

    def tidy_up(self) -> None:
        """Put the waiting lists into the form in which Python reads them."""


@kernel
def run(loop: Looping, stop: float, wanted_spikes: int, budget: int) -> int:
    """Work through the events before the time `stop`, or until the log holds `wanted_spikes`.

    It also returns once it has done `budget` units of work, or needs larger buffers. The result is
    a `Status`.
    """
    status = loop.work_through(stop, edge_of(stop), wanted_spikes, budget)
    loop.tidy_up()
    return status


@methods
class Loop(NamedTuple):
    """The event loop of one state."""

    state: State
    stages: Stages

    def tidy_up(self) -> None:
        self.state.in_flight.break_up_line()
        self.state.resting.break_up_line()

    def work_through(self, stop: float, edge: float, wanted_spikes: int, budget: int) -> int:
        state, stages = self.state, self.stages
        clock, engine, noise = state.clock, state.engine, state.noise
        work_limit, began_at = work_done(engine.counters) + budget, clock.now
        may_fire, has_begun = True, False
        while True:
            if clock.settling:
                if not settle(state, may_fire):
                    return Status.NEEDS_ROOM.value
                clock.settling = False
                if state.failure.cause:
                    clock.reached = clock.now
                    return Status.FAILED.value

            # The next event but for Poisson pulses, and the offset before which those come first.
            now = clock.now, clock.now_remainder
            common = event = later(now, _first_common_event(state))
            offset = max(offset_of(clock, event), clock.offset)
            until = offset_of(clock, (event[0] * (1 - _GUARD), 0.0))
            due = min(engine.next_due(state.neurons, clock.offset), state.next_sweep.due)
            due = max(due, clock.offset)
            is_key = due < until
            if is_key:
                event, offset, until = instant_at(clock, due), due, just_over(due)
            step = min(state.currents.signals.upcoming.time, noise.sources.signals.upcoming.time)
            is_step = step < event[0]
            if is_step:
                event = later(now, (step, 0.0))
                offset = min(max(offset_of(clock, event), clock.offset), due)
                until = min(until, offset)
            pulse = stages.noise.next_offset(noise, clock) if noise.rate.total > 0 else math.inf
            instant = instant_at(clock, pulse) if pulse < until else event

            if state.log.fill.count >= wanted_spikes and instant[0] > clock.now:
                clock.reached = clock.now
                return Status.REACHED_SPIKES.value
            if stop == math.inf and event[0] == math.inf and not _noise_may_fire(state):
                clock.reached = clock.now
                return Status.SILENT.value
            clock.reached = min(instant[0], stop)
            if state.probe.due_at() < clock.reached:
                take_samples(state)
            if instant[0] >= edge:
                return Status.REACHED_TIME.value
            # One search for an event may cost more than any budget, and must not be for nothing.
            if has_begun and work_done(engine.counters) > work_limit:
                if instant[0] > clock.now > began_at:
                    return Status.PAUSED.value
                if work_done(engine.counters) > work_limit + _OVERTIME:
                    return Status.BUSY.value
            has_begun = True

            if state.tape.fill.is_on and (pulse < until or is_step):
                entries = 1 if pulse < until else len(state.currents.members)
                if not reserve(state.tape, 0, 0, entries):
                    return Status.NEEDS_ROOM.value
            if pulse < until:
                last = offset_of(clock, (min(edge, state.probe.due_at()) * (1 - TIE), 0.0))
                stages.noise.deliver(state, min(until, last), budget)
            elif not _is_idle_sweep(state, offset):
                may_fire = due <= offset or offset > engine.max_offset
                move_clock(state, event, offset)
                clock.settling = not is_step
                if is_step and state.currents.signals.upcoming.time == step:
                    stages.currents.take_step(state)
                elif is_step:
                    stages.rates.take_step(state)
                elif is_key and stages.has_lone:
                    last = min(common[0], step, edge, state.probe.due_at()) * (1 - 2 * _GUARD)
                    stages.lone.fire_alone(state, last, wanted_spikes, budget)


@kernel
def mark_prepared() -> None:
    """Do nothing. It is compiled last, so its file in the cache shows that all others are there."""


@inline
def edge_of(stop: float) -> float:
    """Return the time from which events miss `stop` only by rounding, and so are left for later."""
    return stop * (1 - TIE)


@inline
def _noise_may_fire(state: State) -> bool:
    return state.noise.rate.excites or (state.can_rebound and state.noise.rate.total > 0)


@inline
def _first_common_event(state: State) -> Instant:
    """Return the next arrival, release, listed pulse or source's spike, whichever comes first."""
    event = earlier(state.in_flight.first_instant(), state.resting.first_instant())
    if state.has_sources:
        event = earlier(event, (state.sources.upcoming.time, state.sources.upcoming.remainder))
    if state.is_plastic:
        event = earlier(event, state.flights.waiting.first_instant())
    listed = state.schedule.next_time()
    return (listed, 0.0) if listed < event[0] else event


@inline
def _is_idle_sweep(state: State, offset: float) -> bool:
    """Return whether the event at this offset is a sweep that would only bring about a rebase.

    A sweep may be due for a neuron that no longer needs it. Which of those are remembered depends
    on the threads, so they must not decide when a rebase happens. This forgets them all.
    """
    if not state.engine.max_offset < offset == state.next_sweep.due:
        return False
    state.next_sweep.due = state.clock.offset
    state.bounded.confirm(state.log, state.clock.offset, state.engine)
    return state.next_sweep.due > offset
