"""A run of lone spikes on the horizon engine, which is all that happens in the paper's networks.

A spike is *lone* if nothing else shares its instant, and it only inhibits, with no delay and no
refractory period. It then needs none of the waiting lists of `instant.py`, and gives the same bits.

Most of its time would go into waiting for the keys of its targets, which lie all over the memory.
But the engine can tell who is likely to fire next. So while one spike's pulses are applied, the
keys of the next spike's targets are already being fetched. If the guess is wrong, as when those
pulses hit that very neuron, its row is thrown away.
"""

from typing import Any, NamedTuple, Protocol

from ..arrays import Floats, Indices
from .clock import instant_at
from .engines.horizon import HorizonEngine, first_in_turn, soon_in_turn, take_first
from .instant import has_tape_room, note_neuron_on_tape, note_volley
from .jit import inline, interface, methods, unsigned
from .neurons import RESTING, Neurons
from .neurons.scaled_lif import inhibit_alike
from .state import State
from .tape import Event
from .wiring import NO_KEYS, Wiring
from .wiring.generated import GeneratedWiring

Row = tuple[Indices, Floats]
_FETCHED = 128  # So much of a stored row is fetched a few spikes ahead.
_SPARSE = 8  # If a spike hits more than one in so many neurons, the guess is too often wrong.


@interface
class LoneStage(Protocol):
    """What the loop needs for a run of lone spikes."""

    def fire_alone(self, state: State, until: float, wanted_spikes: int, budget: int) -> None:
        """Settle the present instant and those that follow, for as long as each is a lone spike.

        It begins no instant from the time `until` on, nor once the log holds `wanted_spikes` or
        the `budget` of work is spent. The clock is left `settling` if the last instant needs more.
        """


@methods
class LoneSpikes(NamedTuple):
    """The `LoneStage` of any neurons and wiring. Each copy of the wiring holds one row."""

    engine: HorizonEngine
    neurons: Neurons
    wiring: Wiring
    other: Wiring

    def fire_alone(self, state: State, until: float, wanted_spikes: int, budget: int) -> None:
        _fire_alone(self, state, until, wanted_spikes, budget)

    def row_of(self, wiring: Any, sender: int) -> Row:
        return wiring.find_row(sender, NO_KEYS)

    def inhibit(self, state: State, sender: int, row: Row, ahead: Indices) -> bool:
        """Apply a spike's pulses and release its neuron. Return False if the tape is full."""
        offset, found, is_noted = state.clock.offset, self.engine.candidates, state.tape.fill.is_on
        if is_noted:
            if not has_tape_room(state):
                return False
            note_neuron_on_tape(state, Event.SPIKE.value, sender)
            note_volley(state, sender, 0.0, row[0], row[1])
        self.neurons.receive(row[0], row[1], offset, False, found, ahead)
        self.neurons.release(sender, offset, found)
        if is_noted and state.input_varies:
            note_neuron_on_tape(state, Event.RELEASE.value, sender)
        return True


@methods
class FusedLoneSpikes(NamedTuple):
    """The same for the paper's LIF network without a tape. It calls nothing by its address."""

    engine: HorizonEngine
    neurons: Any  # `ScaledLIF` that are `Alike`.
    wiring: GeneratedWiring  # Of one group.
    other: GeneratedWiring

    def fire_alone(self, state: State, until: float, wanted_spikes: int, budget: int) -> None:
        _fire_alone(self, state, until, wanted_spikes, budget)

    def row_of(self, wiring: Any, sender: int) -> Row:
        return wiring.find_only_row(sender)[0], self.wiring.group_weights[0]

    def inhibit(self, state: State, sender: int, row: Row, ahead: Indices) -> bool:
        inhibit_alike(self.neurons, row[0], row[1][0], state.clock.offset, ahead)
        self.neurons.release(sender, state.clock.offset, self.engine.candidates)
        return True


@inline
def _fire_alone(parts: Any, state: State, until: float, wanted_spikes: int, budget: int) -> None:
    engine, neurons, wiring, other = parts.engine, parts.neurons, parts.wiring, parts.other
    clock, log, counters, keys = state.clock, state.log, engine.counters, parts.neurons.keys
    end, offset = min(wanted_spikes, len(log.times)), clock.offset
    sender, due = first_in_turn(engine, neurons, state.engine, state.neurons, offset)
    if due > offset or log.fill.count >= end:
        return
    row = parts.row_of(wiring, sender)
    while True:
        take_first(engine, keys)
        keys[unsigned(sender)] = RESTING
        log.append(sender)
        guess, due = first_in_turn(engine, neurons, state.engine, state.neurons, offset)
        if due <= offset or guess < 0:
            return
        wiring, other, key = other, wiring, keys[unsigned(guess)]
        wiring.expect_row(soon_in_turn(engine), 0, _FETCHED)
        looks_ahead = _SPARSE * len(row[0]) < len(keys)
        next_row = parts.row_of(wiring, guess) if looks_ahead else row
        if not parts.inhibit(state, sender, row, next_row[0]):
            return
        log.times[unsigned(log.fill.sent)], log.fill.sent = clock.now, log.fill.count
        counters.spikes += 1
        counters.key_updates += len(row[0]) + 1
        budget -= len(row[0]) + 1

        sender, row = guess, next_row
        if keys[unsigned(guess)] != key or engine.candidates.watch.count > engine.walk.heaped:
            sender, due = first_in_turn(engine, neurons, state.engine, state.neurons, offset)
        if sender != guess or not looks_ahead:
            row = parts.row_of(wiring, max(sender, 0))
        offset = max(due, offset)
        instant = instant_at(clock, offset)
        if instant[0] >= until or offset > engine.max_offset or log.fill.count == end or budget < 0:
            clock.settling = False
            return
        (clock.now, clock.now_remainder), clock.offset = instant, offset
        counters.instants += 1
