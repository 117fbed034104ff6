"""A run of lone spikes, which is all that happens in the paper's networks.

A spike is *lone* if nothing else shares its instant, and it only inhibits, with no delay and no
refractory period. It then needs none of the waiting lists of `instant.py`, and gives the same bits.

Most of its time would go into waiting for the keys of its targets, which lie all over the memory.
But the engine can tell who is likely to fire next. So while one spike's pulses are applied, the
keys of the next spike's targets are already being fetched. If the guess is wrong, as when those
pulses hit that very neuron, its row is thrown away.
"""

from typing import NamedTuple, Protocol

from .clock import instant_at
from .instant import apply_pulses, has_tape_room, note_volley, release, stamp_wave
from .jit import interface, methods, unsigned
from .state import State, move_clock, work_done
from .wiring import Wiring


@interface
class LoneStage(Protocol):
    """What the loop needs for a run of lone spikes."""

    def fire_alone(self, state: State, until: float, wanted_spikes: int, work_limit: int) -> None:
        """Settle the present instant and those that follow, for as long as each is a lone spike.

        It begins no instant from the time `until` on, or once either limit has been reached. The
        clock is left `settling` if the last instant turns out to need more.
        """


@methods
class LoneSpikes(NamedTuple):
    """The `LoneStage`. It finds rows in two copies of the wiring by turns, as each holds one."""

    wiring: Wiring
    other: Wiring

    def fire_alone(self, state: State, until: float, wanted_spikes: int, work_limit: int) -> None:
        clock, engine, neurons, log = state.clock, state.engine, state.neurons, state.log
        wiring, other, guess = self.wiring, self.other, -1
        ahead, its_weights = state.share.targets[:0], state.share.weights[:0]
        while engine.take_due(neurons, clock.offset, log) and log.fill.count == log.fill.sent + 1:
            if state.tape.fill.is_on and not has_tape_room(state):
                return
            sender = log.neurons[unsigned(log.fill.sent)]
            targets, weights = (ahead, its_weights) if sender == guess else wiring.find_row(sender)
            wiring, other = other, wiring
            guess, ahead = engine.likely_next(neurons, clock.offset), targets[:0]
            if guess >= 0:
                ahead, its_weights = wiring.find_row(guess)

            stamp_wave(state)
            if state.tape.fill.is_on:
                note_volley(state, sender, 0.0, targets, weights)
            apply_pulses(state, targets, weights, False, ahead)
            release(state, sender)

            clock.settling = False
            if log.fill.count >= wanted_spikes or work_done(engine.counters) > work_limit:
                return
            due = max(engine.next_due(neurons, clock.offset), clock.offset)
            instant = instant_at(clock, due)
            if not instant[0] < until:
                return
            move_clock(state, instant, due)
            clock.settling = True
