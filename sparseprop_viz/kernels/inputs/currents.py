"""The steps of currents. A drive is summed afresh at each, so that no rounding gathers in it."""

import math
from typing import NamedTuple

from ...arrays import Floats
from ..candidates import Candidates
from ..jit import Word, inline, kernel, methods, signed, subroutine
from ..neurons import CHUNK, Driven, value_for
from ..numerics.random import gaussian, random_word
from ..state import State
from ..tape import note_drives
from . import COLOURED, KEPT, OWN, RENEWED, SCALE, SHARED, TABLED, WHITE, Currents
from .signals import take_steps

_EVERYONE = 2**32  # The number of the draw that all neurons share. No neuron has it.


@methods
class CurrentStage(NamedTuple):
    """The `StepStage` that gives neurons new drives when a current takes a step."""

    neurons: Driven

    def take_step(self, state: State) -> None:
        currents, engine, clock, tape = state.currents, state.engine, state.clock, state.tape
        take_steps(currents.signals, clock.now)
        for signal in range(len(currents.kinds)):
            if currents.kinds[signal] == COLOURED and currents.signals.moved[signal]:
                _move_states(currents, signal)
        starts = currents.member_starts
        for cohort in range(len(starts) - 1):
            if _has_moved(currents, cohort):
                _drive(currents, cohort, self.neurons, clock.offset, engine.candidates)
                members = currents.members[starts[cohort] : starts[cohort + 1]]
                if engine.follows_keys:
                    engine.keys_changed(state.neurons.keys, members)
                engine.counters.key_updates += len(members)
                if tape.fill.is_on and not tape.fill.skips_voltages:
                    drives = currents.drives
                    note_drives(tape, state.neurons, clock.now, clock.offset, members, drives)


@inline
def _has_moved(currents: Currents, cohort: int) -> bool:
    """Return whether any signal of this cohort has changed in the latest step."""
    moved = 0
    for signal in currents.feeds[currents.feed_starts[cohort] : currents.feed_starts[cohort + 1]]:
        moved |= currents.signals.moved[signal]
    return moved != 0


@inline
def _present_stream(currents: Currents, signal: int) -> Word:
    """Return the random numbers of a noise for its present interval."""
    return random_word(Word(currents.streams[signal]), currents.signals.taken[signal])


@inline
def _common_draw(stream: Word, deviation: float) -> float:
    """Return the part of a draw that all neurons have in common."""
    return deviation * gaussian(random_word(stream, _EVERYONE)) if deviation > 0 else 0.0


@subroutine
def _move_states(currents: Currents, signal: int) -> None:
    """Bring a coloured noise to its present interval, by the exact update of its process."""
    slots = slice(currents.slot_starts[signal], currents.slot_starts[signal + 1])
    states, targets = currents.states[slots], currents.targets[slots]
    factors, stream = currents.factors[signal], _present_stream(currents, signal)
    own, common = factors[OWN], _common_draw(stream, factors[SHARED])
    kept, renewed = 1.0, 0.0
    if currents.drawn[signal] < currents.signals.taken[signal]:
        kept, renewed = factors[KEPT], factors[RENEWED]
    for j in range(len(states)):
        draw = own * gaussian(random_word(stream, targets[j])) + common
        states[j] = draw if math.isnan(states[j]) else kept * states[j] + renewed * draw
    currents.drawn[signal] = currents.signals.taken[signal]


@inline
def _slot_values(currents: Currents, signal: int) -> tuple[Floats, float]:
    """Return the states of a coloured noise, or a tabled current's present row, and the scale."""
    first, last = currents.slot_starts[signal], currents.slot_starts[signal + 1]
    if currents.kinds[signal] == COLOURED:
        return currents.states[first:last], currents.factors[signal, SCALE]
    row = currents.row_starts[signal] + int(currents.signals.levels[signal]) * (last - first)
    return currents.rows[row : row + last - first], 1.0


@subroutine
def _drive(
    currents: Currents, cohort: int, neurons: Driven, offset: float, found: Candidates
) -> None:
    """Set the drives of a cohort: the steady part, its signals, and each neuron's own part."""
    members = currents.members[currents.member_starts[cohort] : currents.member_starts[cohort + 1]]
    first_feed, last_feed = currents.feed_starts[cohort], currents.feed_starts[cohort + 1]
    level = 0.0
    for signal in currents.feeds[first_feed:last_feed]:
        if currents.kinds[signal] != TABLED:
            level += currents.signals.levels[signal]
    for first in range(0, len(members), CHUNK):
        chosen = members[first : first + CHUNK]
        drives, draws = currents.scratch[: len(chosen)], currents.scratch[CHUNK:]
        for j in range(len(chosen)):
            drives[j] = value_for(currents.steady, signed(chosen[j]))
            drives[j] += level * value_for(currents.resistance, signed(chosen[j]))
        for feed in range(first_feed, last_feed):
            signal = currents.feeds[feed]
            kind, factors = currents.kinds[signal], currents.factors[signal]
            if kind == WHITE and factors[OWN] + factors[SHARED] > 0:
                stream, own = _present_stream(currents, signal), factors[OWN]
                common = _common_draw(stream, factors[SHARED])
                for j in range(len(chosen)):
                    draws[j] = own * gaussian(random_word(stream, signed(chosen[j]))) + common
                for j in range(len(chosen)):
                    drives[j] += draws[j] * value_for(currents.root_taus, signed(chosen[j]))
            elif kind > WHITE:
                values, scale = _slot_values(currents, signal)
                places = currents.places[currents.place_starts[feed] + first :]
                for j in range(len(chosen)):
                    resistance = value_for(currents.resistance, signed(chosen[j]))
                    drives[j] += scale * values[places[j]] * resistance
        for j in range(len(chosen)):
            currents.drives[chosen[j]] = drives[j]
        neurons.set_drives(chosen, drives, offset, found)


@kernel
def drive_all(currents: Currents, neurons: Driven, found: Candidates) -> None:
    """Give every neuron that a varying current reaches its present drive, at offset zero."""
    for signal in range(len(currents.kinds)):
        if currents.kinds[signal] == COLOURED:
            _move_states(currents, signal)
    for cohort in range(len(currents.member_starts) - 1):
        _drive(currents, cohort, neurons, 0.0, found)
