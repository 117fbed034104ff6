"""The event loop, which is the same for every neuron, wiring and engine.

Only events change the state. Stopping does not, so how a run is cut into batches changes no bit.
"""

import math
from enum import IntEnum

from .clock import NEVER, TIE, Clock, Counters, Instant, before, between, earlier, later, plus
from .engines import NOBODY
from .inputs import Noise
from .instant import settle
from .jit import inline, kernel, pasted, subroutine
from .neurons import Neurons
from .state import Core, Probe, State
from .tape import Kind, TapePage, note_pulses, reserve


class Status(IntEnum):
    REACHED_TIME = 0
    REACHED_SPIKES = 1
    SILENT = 2  # No spike can ever come, and no time to stop at was given.
    PAUSED = 3  # The budget of work is spent. Python gets its chance to see Ctrl-C.
    NEEDS_ROOM = 4


@kernel
def run(state: State, stop: float, wanted_spikes: int, budget: int) -> int:
    """Work through the events before `stop`, or until the log holds enough spikes."""
    clock, neurons, engine, noise = state.clock, state.neurons, state.engine, state.noise
    core = Core(clock, neurons, engine)
    work_limit, began_at = _work_done(engine.counters) + budget, clock.now
    edge = stop * (1 - TIE)  # What misses `stop` only by rounding belongs to the next batch.
    while True:
        if clock.settling:
            if not settle(state, core):
                return Status.NEEDS_ROOM.value
            clock.settling = False

        now, origin = (clock.now, clock.now_rest), (clock.origin, clock.origin_rest)
        next_neuron = engine.next_neuron(neurons, clock.offset)
        spike, spike_offset = NEVER, math.inf
        if next_neuron != NOBODY:
            spike_offset = max(neurons.spike_offset(neurons.keys[next_neuron]), clock.offset)
            spike = now if spike_offset == clock.offset else later(now, plus(origin, spike_offset))
        event = later(now, _first_event(state, spike))
        noise_comes_first = noise.next_delay() < between(noise.block_start(), event)
        instant = plus(noise.block_start(), noise.next_delay()) if noise_comes_first else event

        if state.log.fill.count >= wanted_spikes and instant[0] > clock.now:
            clock.reached = clock.now
            return Status.REACHED_SPIKES.value
        if stop == math.inf and event[0] == math.inf and not noise.excites:
            clock.reached = clock.now
            return Status.SILENT.value
        clock.reached = min(instant[0], stop)
        if state.probe.next_due() < clock.reached:
            _sample_voltages(state.probe, clock, neurons)
        if instant[0] >= edge:
            return Status.REACHED_TIME.value
        if _work_done(engine.counters) > work_limit and instant[0] > clock.now > began_at:
            return Status.PAUSED.value

        if noise_comes_first:
            if state.tape.fill.is_on and not reserve(state.tape, 0, 0, 1):
                return Status.NEEDS_ROOM.value
            until = min(edge, state.probe.next_due())
            _receive_noise(core, noise, state.tape, next_neuron, event, until, budget)
        elif before(event, spike):
            _move_clock(core, event, max(between(origin, event), clock.offset))
            clock.settling = True
        else:
            _move_clock(core, spike, spike_offset)
            clock.threshold = max(clock.threshold, neurons.keys[next_neuron])
            clock.settling = True


@inline
def _work_done(counters: Counters) -> int:
    return counters.instants + counters.key_updates + (counters.keys_swept >> 4)


@pasted
def _first_event(state: State, spike: Instant) -> Instant:
    event = earlier(spike, earlier(state.in_flight.first_instant(), state.resting.first_instant()))
    listed = state.schedule.next_time()
    return (listed, 0.0) if listed < event[0] else event


@inline
def _move_clock(core: Core, instant: Instant, offset: float) -> None:
    clock = core.clock
    clock.now, clock.now_rest = instant
    clock.offset = offset
    if offset > core.engine.max_offset:
        _rebase(core)
    clock.threshold = core.neurons.threshold_at(clock.offset)
    core.engine.counters.instants += 1


@subroutine
def _rebase(core: Core) -> None:
    """Fold the offset into the keys before it costs precision."""
    clock, counters = core.clock, core.engine.counters
    folded = core.neurons.rebase(clock.offset)
    core.engine.keys_rebased(core.neurons.keys)
    clock.offset = min(max(clock.offset - folded, 0.0), core.engine.max_offset)
    clock.origin, clock.origin_rest = plus((clock.now, clock.now_rest), -clock.offset)
    counters.rebases += 1
    counters.keys_swept += len(core.neurons.keys)


@subroutine
def _receive_noise(
    core: Core,
    noise: Noise,
    tape: TapePage,
    next_neuron: int,
    event: Instant,
    stop: float,
    most: int,
) -> None:
    """Apply Poisson pulses for as long as `event` is sure to remain the next other event.

    They outnumber all else by far, and never share an instant, so they skip `settle`.
    """
    clock, neurons, engine = core
    keys, start, slot = neurons.keys, noise.block_start(), noise.block.next
    last_delay = min(between(start, event), between(start, (stop, 0.0)))
    lead = between((clock.origin, clock.origin_rest), start)
    offset = max(lead + noise.delays[slot], clock.offset)
    if offset > engine.max_offset:
        _move_clock(core, plus(start, noise.delays[slot]), offset)
        offset, last_delay = clock.offset, -math.inf
    smallest_key = math.inf if next_neuron == NOBODY else keys[next_neuron]

    if tape.fill.is_on:
        time, one = max(clock.now, plus(start, noise.delays[slot])[0]), slice(slot, slot + 1)
        targets, weights = noise.targets[one], noise.weights[one]
        note_pulses(tape, neurons, time, offset, Kind.NOISE.value, slot, targets, weights)
        most = 0  # One at a time, which keeps the tape out of the loop below.

    first = slot
    while True:
        target, weight = noise.targets[slot], noise.weights[slot]
        neurons.receive_one(target, weight, offset)
        engine.key_changed(keys, target, clock.threshold)
        slot += 1
        overtakes = keys[target] <= min(smallest_key, neurons.ceiling_at(offset))
        if overtakes or target == next_neuron or slot == len(noise.delays) or slot - first > most:
            break
        next_offset = max(lead + noise.delays[slot], offset)
        if noise.delays[slot] >= last_delay or next_offset > engine.max_offset:
            break
        offset = next_offset

    now = later((clock.now, clock.now_rest), plus(start, noise.delays[slot - 1]))
    _move_clock(core, now, offset)
    engine.counters.key_updates += slot - first
    noise.block.next = slot


@subroutine
def _sample_voltages(probe: Probe, clock: Clock, neurons: Neurons) -> None:
    sampling, ring, until = probe.sampling, len(probe.voltages), clock.reached
    # After a long silence, skip the samples that the ring would not keep.
    due = min((until - sampling.start) / sampling.interval, 2.0**62)
    sampling.taken = max(sampling.taken, int(due) - ring - 1)
    for _ in range(ring + 3):
        if probe.next_due() >= until:
            break
        origin = (clock.origin, clock.origin_rest)
        offset = max(between(origin, (probe.next_time(), 0.0)), clock.offset)
        for column, neuron in enumerate(probe.chosen):
            probe.voltages[sampling.taken % ring, column] = neurons.get_voltage(neuron, offset)
        sampling.taken += 1
