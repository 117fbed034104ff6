"""The steps of currents. A drive is summed afresh at each, so that no rounding gathers in it."""

from typing import NamedTuple

from ..candidates import Candidates
from ..jit import Word, inline, kernel, methods, signed, subroutine
from ..neurons import CHUNK, Driven, value_for
from ..numerics.random import gaussian, random_word
from ..state import State
from ..tape import note_drives
from . import Currents
from .signals import take_steps


@methods
class CurrentStage(NamedTuple):
    """The `StepStage` that gives neurons new drives when a current takes a step."""

    neurons: Driven

    def take_step(self, state: State) -> None:
        currents, engine, clock, tape = state.currents, state.engine, state.clock, state.tape
        take_steps(currents.signals, clock.now)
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


@subroutine
def _drive(
    currents: Currents, cohort: int, neurons: Driven, offset: float, found: Candidates
) -> None:
    """Set the drives of a cohort: the steady part, its signals, and each neuron's white noise."""
    members = currents.members[currents.member_starts[cohort] : currents.member_starts[cohort + 1]]
    feeds = currents.feeds[currents.feed_starts[cohort] : currents.feed_starts[cohort + 1]]
    level = 0.0
    for signal in feeds:
        level += currents.signals.levels[signal]
    for first in range(0, len(members), CHUNK):
        chosen = members[first : first + CHUNK]
        drives, draws = currents.scratch[: len(chosen)], currents.scratch[CHUNK:]
        for j in range(len(chosen)):
            drives[j] = value_for(currents.steady, signed(chosen[j]))
            drives[j] += level * value_for(currents.resistance, signed(chosen[j]))
        for signal in feeds:
            density = currents.densities[signal]
            if density > 0:
                stream = random_word(Word(currents.streams[signal]), currents.signals.taken[signal])
                for j in range(len(chosen)):
                    draws[j] = density * gaussian(random_word(stream, signed(chosen[j])))
                for j in range(len(chosen)):
                    drives[j] += draws[j] * value_for(currents.root_taus, signed(chosen[j]))
        for j in range(len(chosen)):
            currents.drives[chosen[j]] = drives[j]
        neurons.set_drives(chosen, drives, offset, found)


@kernel
def drive_all(currents: Currents, neurons: Driven, found: Candidates) -> None:
    """Give every neuron that a varying current reaches its present drive, at offset zero."""
    for cohort in range(len(currents.member_starts) - 1):
        _drive(currents, cohort, neurons, 0.0, found)
