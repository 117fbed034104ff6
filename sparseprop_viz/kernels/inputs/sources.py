"""Groups that fire as they are told: at listed times, or as Poisson trains.

To the neurons' kernel a source is a neuron that rests for ever, so it ignores every pulse. Its
spikes are kept as pulses from outside are, but each makes its target fire.
"""

from typing import NamedTuple

from ...arrays import Own
from ..clock import NEVER, Clock, before, earlier, end_of_instant, plus
from ..jit import inline, kernel, methods, signed
from ..log import SpikeLog
from . import NOISE_BLOCK, NextSpike, Noise, Schedule
from .poisson import step_rates, turn_block


@methods
class SourceGroups(NamedTuple):
    """The `Firing` of all groups of sources."""

    listed: Schedule
    trains: Noise
    upcoming: Own[NextSpike]

    def fire(self, clock: Clock, log: SpikeLog) -> bool:
        listed, trains, now = self.listed, self.trains, end_of_instant(clock)
        while not before(now, (self.upcoming.time, self.upcoming.remainder)):
            if log.is_full():
                return False
            if listed.next_time() <= now[0]:
                log.append(signed(listed.targets[listed.cursor.next]))
                listed.cursor.next += 1
            elif trains.sources.signals.upcoming.time <= now[0]:
                step_rates(trains, clock)
            else:
                log.append(signed(trains.targets[trains.block.next]))
                trains.block.next += 1
            _look_ahead(self)
        return True


@inline
def _look_ahead(groups: SourceGroups) -> None:
    """Note when the next source fires, or the next rate takes a step."""
    trains, drawn = groups.trains, NEVER
    if trains.rate.total > 0:
        if trains.block.next == NOISE_BLOCK:
            turn_block(trains)
        drawn = plus(trains.block_start(), trains.delays[trains.block.next])
    given = min(groups.listed.next_time(), trains.sources.signals.upcoming.time)
    groups.upcoming.time, groups.upcoming.remainder = earlier(drawn, (given, 0.0))


@kernel
def look_ahead(groups: SourceGroups) -> None:
    """Set `upcoming`, as new or restored sources need before they run."""
    _look_ahead(groups)
