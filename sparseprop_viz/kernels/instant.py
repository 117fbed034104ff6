"""What happens within one instant. The rules on ties, delays and refractory periods live here.

1. All neurons at or over threshold fire together, as one wave, and so do sources that are due.
2. The pulses that arrive now are summed per target and applied. If there were any, go back to 1.
3. Neurons whose refractory period ends now are released. Until then they ignore every pulse, so
   nobody fires twice in an instant and every avalanche ends.
"""

import math

from ..arrays import Floats, Indices, Integers
from .clock import Instant, end_of_instant, plus
from .inputs import STRAY
from .jit import inline, signed, subroutine, unsigned
from .neurons import value_for
from .state import State
from .tape import ROW_SHIFT, Event, note_neuron, note_pulses, note_sending, reserve
from .windows.share import SIFTED, Share, own_part_of_row, own_pulses
from .wiring import VARIED

_AHEAD = 2  # A volley is fetched when so many are before it in the line.


@inline
def settle(state: State, may_fire: bool) -> bool:
    """Work through the present instant, by the three rules above.

    Without `may_fire`, no key is due before the pulses. Returns False if a buffer is full. Python
    then enlarges it and calls again.
    """
    while True:
        if may_fire and not state.engine.take_due(state.neurons, state.clock.offset, state.log):
            return False
        if state.has_sources and not state.sources.fire(state.clock, state.log):
            return False
        if state.has_bounds and (
            state.log.fill.count > state.log.fill.sent or state.next_sweep.due <= state.clock.offset
        ):
            state.bounded.confirm(state.log, state.clock.offset, state.engine)
        if state.tape.fill.is_on and not has_tape_room(state):
            return False
        if not _send(state):
            return False
        reports = state.engine.candidates.watch.count
        if not _deliver(state):
            break
        may_fire |= state.engine.candidates.watch.count != reports
        if not (state.excites or len(state.schedule.targets)):
            break  # Inhibition alone starts no further wave.
    while state.resting.is_due(end_of_instant(state.clock)):
        neuron = state.resting.take_first()
        if state.share.owns(neuron):
            _release(state, neuron)
    return True


@subroutine
def has_tape_room(state: State) -> bool:
    """Return whether the tape's page can hold all that the next wave may add to it."""
    wave, first = state.log.fill.count - state.log.fill.sent, state.schedule.cursor.next
    listed = 0
    while state.schedule.times[first + listed] <= end_of_instant(state.clock)[0]:
        listed += 1
    releases = wave + state.resting.waiting_count() if state.input_varies else 0
    senders = wave * state.bundles + state.in_flight.waiting_count()
    return reserve(state.tape, wave + releases, senders, listed)


@inline
def _stamp_wave(state: State) -> None:
    """Give the neurons that have just fired their time."""
    log, fill = state.log, state.log.fill
    wave = log.neurons[fill.sent : fill.count]
    while fill.sent < fill.count:
        log.times[unsigned(fill.sent)] = state.clock.now
        fill.sent += 1
    if state.tape.fill.is_on:
        for neuron in wave:
            note_neuron_on_tape(state, Event.SPIKE.value, neuron)
    state.engine.counters.spikes += len(wave)


@inline
def _send(state: State) -> bool:
    """Put the latest wave's spikes on their way, and its neurons to rest.

    In a part of the network they go into the outbox instead, and are dispatched after the window.
    False if there is no room.
    """
    fill, now, share = state.log.fill, (state.clock.now, state.clock.now_remainder), state.share
    wave = state.log.neurons[fill.sent : fill.count]
    if len(wave) == 0:
        share.outbox.count_wave(now)
        return True
    if not has_room_for(state, len(wave)):
        return False
    if share.is_part and share.outbox.fill.count + len(wave) > len(share.outbox.times):
        return False
    if len(wave) > 1:
        _sort(wave)  # The order in which an engine came upon them must leave no trace.
    if share.is_part:
        (low, high), fill.count = _owned(share, wave), 0
        wave = wave[low:high]
        share.outbox.post_wave(now, wave)
    else:
        _stamp_wave(state)
    if state.is_plastic:
        state.plastic.prefetch_sender(state.engine.likely_next())
    for neuron in wave:
        if state.is_plastic:
            state.plastic.learn_from(neuron, now)
        if value_for(state.refractory, neuron) == 0:
            state.resting.enlist(now, neuron, signed(0))
        if not share.is_part:
            dispatch(state, neuron, now)
    return True


@inline
def has_room_for(state: State, spikes: int) -> bool:
    """Return whether the waiting lists can take so many spikes."""
    has_room = state.in_flight.has_room(spikes * state.bundles) and state.resting.has_room(spikes)
    if state.is_plastic:
        has_room &= state.flights.waiting.has_room(spikes * state.plastic.most_bundles)
    return has_room


@inline
def dispatch(state: State, neuron: int, now: Instant) -> None:
    """Enter the later events that follow from a spike: its arrivals, and the neuron's release."""
    for bundle in range(state.bundles):
        if state.delay != VARIED:
            state.in_flight.enlist(plus(now, state.delay), neuron, signed(0))
            continue
        place, delay = state.volleys.depart(neuron, bundle)
        if delay < math.inf:
            state.in_flight.enlist_after(delay, plus(now, delay), neuron, place)
    refractory = value_for(state.refractory, neuron)
    if 0 < refractory < math.inf:
        state.resting.enlist(plus(now, refractory), neuron, signed(0))
    if state.is_plastic:
        state.plastic.send_spike(neuron, now, state.flights)


@inline
def _owned(share: Share, wave: Integers) -> tuple[int, int]:
    """Return where a sorted wave has the share's own neurons. Every thread fires all sources."""
    first, end = 0, len(wave)
    while first < end and wave[first] < share.first:
        first += 1
    while first < end and wave[end - 1] >= share.end:
        end -= 1
    return first, end


@inline
def _deliver(state: State) -> bool:
    """Apply the pulses that arrive now, and return whether there were any."""
    schedule, inbox = state.schedule, state.inbox
    now, arrived = end_of_instant(state.clock), False

    if schedule.next_time() <= now[0]:
        first = schedule.cursor.next
        while schedule.next_time() <= now[0]:
            if state.tape.fill.is_on:
                _note_listed(state, schedule.cursor.next)
            schedule.cursor.next += 1
        listed = slice(first, schedule.cursor.next)
        _accept(state, schedule.targets[listed], schedule.weights[listed], True, False, False)
        arrived = True

    is_due = _is_volley_due(state, now)
    while is_due:
        if state.is_plastic and not state.in_flight.is_due(now):
            instant = state.clock.now, state.clock.now_remainder
            targets, weights = state.plastic.take_pulses(instant, state.flights, state.share)
            are_own = False
        else:
            targets, weights, are_own = _take_volley(state)
        is_due = _is_volley_due(state, now)
        alone = not (arrived or state.repeats or is_due)
        _accept(state, targets, weights, state.excites, alone, are_own)
        arrived = True

    if inbox.fill.count:
        excites = state.excites or len(schedule.targets) > 0
        targets, weights = inbox.targets[: inbox.fill.count], inbox.weights[: inbox.fill.count]
        _apply(state, targets, weights, excites)
        inbox.discard_all()
    return arrived


@inline
def _is_volley_due(state: State, now: Instant) -> bool:
    return state.in_flight.is_due(now) or (state.is_plastic and state.flights.waiting.is_due(now))


@inline
def _take_volley(state: State) -> tuple[Indices, Floats, bool]:
    """Return the targets and weights of the first spike in flight, and requeue any later volley.

    The last result says whether the pulses have already been cut down to those of the share.
    """
    waiting, is_noted = state.in_flight, state.tape.fill.is_on
    arrival, was_in_line = waiting.first_instant(), waiting.line.is_first
    place, start, delay = waiting.places[unsigned(waiting.first_slot())], 0, state.delay
    sender = waiting.take_first()
    if delay == VARIED:
        _expect_volleys(state, was_in_line)
        if is_noted:
            start, delay = state.volleys.locate(sender, place)
        targets, weights, place, wait = state.volleys.find_volley(sender, place)
        if wait < math.inf:
            waiting.enlist_after(wait, plus(arrival, wait), sender, place)
    else:
        if waiting.waiting_count():
            later = signed(waiting.neurons[unsigned(waiting.first_slot())])
            first, end = state.share.known_part(later)
            state.wiring.expect_row(later, first, end)
        # A thread must not fetch the keys of another, which would lose them from its own cache.
        keys = state.neurons.keys[: 0 if state.share.is_part else len(state.neurons.keys)]
        targets, weights = state.wiring.find_row(sender, keys)
        if len(state.share.cuts):
            return own_part_of_row(state.share, sender, targets, weights)
    if is_noted:
        note_volley(state, sender + (start << ROW_SHIFT), delay, targets, weights)
    return targets, weights, False


@inline
def _expect_volleys(state: State, was_in_line: bool) -> None:
    """Let later volleys come from memory meanwhile, after one has left the line or the heap."""
    waiting, near, far = state.in_flight, 0, 1
    if was_in_line:
        if waiting.line.count <= 2 * _AHEAD:
            return
        near, far = waiting.slot_in_line(_AHEAD), waiting.slot_in_line(2 * _AHEAD)
    elif waiting.fill.count <= far:
        return
    state.volleys.expect_volley(signed(waiting.neurons[far]), waiting.places[far], False)
    state.volleys.expect_volley(signed(waiting.neurons[near]), waiting.places[near], True)


@subroutine
def note_volley(state: State, source: int, delay: float, targets: Indices, weights: Floats) -> None:
    """Write a volley on the tape.

    An event's targets must be distinct, so pulses that may repeat a target get an event each.
    """
    time, offset, kind = state.clock.now, state.clock.offset, Event.SYNAPSES.value
    size = 1 if state.wiring.repeats else max(len(targets), 1)
    for first in range(0, len(targets), size):
        part, own = targets[first : first + size], source + (first << ROW_SHIFT)
        note_pulses(state.tape, state.neurons, time, offset, kind, own, part, weights[first:])
        note_sending(state.tape, time - delay)


@subroutine
def _note_listed(state: State, slot: int) -> None:
    clock, schedule = state.clock, state.schedule
    target = schedule.targets[slot:]
    weight = schedule.weights[slot:]
    number = schedule.numbers[slot]
    kind = Event.FIXED.value if number == STRAY else Event.LISTED.value
    note_pulses(
        state.tape, state.neurons, clock.now, clock.offset, kind, number, target[:1], weight
    )


@subroutine
def note_neuron_on_tape(state: State, kind: int, neuron: int) -> None:
    drives = state.currents.drives
    drive = value_for(drives, neuron) if len(drives) else math.nan
    if state.has_currents:
        drive = state.with_currents.input_of(neuron, state.clock.offset)
    note_neuron(state.tape, state.clock.now, kind, neuron, drive)


@inline
def _accept(
    state: State, targets: Indices, weights: Floats, excites: bool, alone: bool, are_own: bool
) -> None:
    """Apply pulses at once if they need no summing, and otherwise collect them in the inbox."""
    is_mixed = state.share.is_part and not are_own
    size = SIFTED if is_mixed else len(targets) + 1
    for first in range(0, len(targets), size):
        chosen, pulses = targets[first : first + size], weights[first : first + size]
        if is_mixed:
            chosen, pulses = own_pulses(state.share, chosen, pulses)
        if not (alone or state.neurons.is_linear):
            state.inbox.collect(chosen, pulses)
        elif len(chosen):
            _apply(state, chosen, pulses, excites)


@inline
def _apply(state: State, targets: Indices, weights: Floats, excites: bool) -> None:
    """Let the neurons receive these pulses, and tell the engine that their keys have changed."""
    neurons, engine = state.neurons, state.engine
    neurons.receive(targets, weights, state.clock.offset, excites, engine.candidates, targets[:0])
    if engine.follows_keys:
        engine.keys_changed(neurons.keys, targets)
    engine.counters.key_updates += len(targets)


@inline
def _release(state: State, neuron: int) -> None:
    """End a neuron's refractory period."""
    neurons, engine = state.neurons, state.engine
    neurons.release(neuron, state.clock.offset, engine.candidates)
    if state.tape.fill.is_on and state.input_varies:
        note_neuron_on_tape(state, Event.RELEASE.value, neuron)
    if engine.follows_keys:
        engine.key_changed(neurons.keys, neuron)
    engine.counters.key_updates += 1


@subroutine
def _sort(values: Integers) -> None:
    """Sort in place by Shellsort, which is quick on input that is nearly in order.

    numba's own sort would allocate.
    """
    gap = 1
    while 3 * gap < len(values):
        gap = (9 * gap) // 4 + 1
    while gap > 0:
        for start in range(gap, len(values)):
            value, slot = values[start], start
            while slot >= gap and values[slot - gap] > value:
                values[slot] = values[slot - gap]
                slot -= gap
            values[slot] = value
        gap = 0 if gap == 1 else max((4 * gap) // 9, 1)
