"""The neurons themselves, as the loop and the engines see them."""

from typing import NamedTuple

from ...arrays import Floats, Indices, IntegerTable, Own
from ..candidates import Candidates
from ..engines import Engine
from ..jit import inline, methods, signed, unsigned
from ..log import SpikeLog
from ..neurons import RESTING, Failure, value_for
from ..neurons.timed import report_bound
from ..python_side import with_defaults
from ..receptors import receptor_at
from . import ARMED, DISARMED, DRIVE, FLAG, MODE, NOW, ROW, TIME, Job, V
from .events import STIFF_STEP, Cause, fail, is_crossing, settle_lanes, sweep_due
from .keeping import SeriesInPython
from .lanes import (
    HAS_RESET,
    NO_SYSTEM,
    Lanes,
    add_pulse,
    at,
    next_time,
    put_back,
    run,
    system_of,
    take,
    take_to,
)


@methods
@with_defaults(SeriesInPython)
class SeriesNeurons(NamedTuple):
    """`Neurons` that follow their Taylor series, and whose keys are only bounds.

    A refractory neuron has a key too, as its other variables go on. Only a source's is RESTING.
    """

    keys: Floats
    time_scale: float
    lanes: Lanes
    strains: Indices  # How many very short steps each neuron has just taken in a row.
    waiting: Own[Indices]  # Room for the neurons of a sweep.
    refractory: Floats
    traced: IntegerTable  # By system, the block's row of each variable other than v.
    failed: Own[Failure]
    is_linear: bool = True

    def scan(self, first: int, offset: float, found: Candidates) -> int:
        return found.report_below(self.keys, first, report_bound(found))

    def report_if_due(self, neuron: int, offset: float, found: Candidates) -> None:
        if self.keys[neuron] < report_bound(found):
            found.report(neuron, self.keys[neuron])

    def find_dues(self, found: Candidates, first: int, offset: float) -> None:
        for slot in range(first, found.watch.count):
            found.dues[slot] = found.keys[slot]

    def receive(
        self,
        targets: Indices,
        weights: Floats,
        offset: float,
        excites: bool,
        found: Candidates,
        ahead: Indices,
    ) -> None:
        lanes, first = self.lanes, 0
        while first < len(targets):
            system, count = system_of(lanes, targets[unsigned(first)]), 1
            if system != NO_SYSTEM:
                count = take_to(lanes, system, targets[first:], offset)
                _add_pulses(lanes, system, count, targets[first:], weights[first:])
                put_back(lanes, system, count, self.keys, found)
            first += count

    def receive_train(
        self, targets: Indices, weights: Floats, offsets: Floats, found: Candidates
    ) -> int:
        lanes, system = self.lanes, system_of(self.lanes, targets[0])
        if system == NO_SYSTEM:
            return 1
        count, block = take(lanes, system, targets), lanes.blocks[system]
        for lane in range(count):
            block[at(NOW, lane)] = offsets[lane]
        run(lanes, system, Job.MOVE.value, count)
        _add_pulses(lanes, system, count, targets, weights)
        kept, soonest = 1, next_time(block, 0)  # A pulse that comes after a new key has to wait.
        while kept < count and offsets[kept] < soonest:
            kept, soonest = kept + 1, min(soonest, next_time(block, kept))
        put_back(lanes, system, kept, self.keys, found)
        return kept

    def release(self, neuron: int, offset: float, found: Candidates) -> None:
        lanes, system = self.lanes, system_of(self.lanes, neuron)
        block, has_reset = lanes.blocks[system], lanes.layouts[system, HAS_RESET] != 0
        lanes.neurons[0] = neuron
        take_to(lanes, system, lanes.neurons[:1], offset)
        block[at(ROW + MODE, 0)] = ARMED if has_reset else DISARMED
        run(lanes, system, Job.PLAN.value, 1)
        if (
            has_reset
            and value_for(self.refractory, neuron) < STIFF_STEP
            and is_crossing(block, 0, True)
        ):
            fail(self.failed, Cause.FIRES_AGAIN.value, neuron, 0, block[at(ROW + V, 0)])
        put_back(lanes, system, signed(1), self.keys, found)

    def set_drives(self, chosen: Indices, drives: Floats, offset: float, found: Candidates) -> None:
        lanes, first = self.lanes, 0
        while first < len(chosen):
            neuron, count = chosen[unsigned(first)], 1
            if self.keys[neuron] == RESTING:  # A source, or a new neuron without a voltage.
                lanes.rows[neuron, DRIVE] = drives[first]
            else:
                system = system_of(lanes, neuron)
                count = take_to(lanes, system, chosen[first:], offset)
                for lane in range(count):
                    lanes.blocks[system, at(ROW + DRIVE, lane)] = drives[unsigned(first + lane)]
                run(lanes, system, Job.PLAN.value, count)
                put_back(lanes, system, count, self.keys, found)
            first += count

    def rebase(self, offset: float) -> float:
        for neuron in range(len(self.keys)):
            self.keys[neuron] -= offset
            self.lanes.renewals[neuron] -= offset
            self.lanes.rows[neuron, TIME] -= offset
        self.lanes.next_sweep.due -= offset
        return offset

    def get_voltages(self, chosen: Indices, offset: float, voltages: Floats) -> None:
        _read(self, chosen, offset, ROW + V, voltages)

    def set_voltages(self, first: int, voltages: Floats) -> None:
        for j in range(len(voltages)):
            self.lanes.rows[first + j, V] = voltages[j]

    def confirm(self, log: SpikeLog, offset: float, engine: Engine) -> None:
        lanes, kept, first = self.lanes, log.fill.sent, log.fill.sent
        if lanes.next_sweep.due <= offset:
            sweep_due(lanes, self.waiting, self.keys, offset, engine)
        while first < log.fill.count:
            wave, count, fired = log.neurons[first : log.fill.count], 1, 1
            system = system_of(lanes, wave[0])
            if system != NO_SYSTEM and self.keys[wave[0]] == RESTING:  # Else it is confirmed.
                count = take_to(lanes, system, wave, offset)
                run(lanes, system, Job.PLAN.value, count)
                for lane in range(count - 1, 0, -1):
                    count = count if self.keys[wave[lane]] == RESTING else lane
                fired = settle_lanes(lanes, system, count, self.strains, self.failed)
                put_back(lanes, system, count, self.keys, engine.candidates)
                if engine.follows_keys:
                    engine.keys_changed(self.keys, lanes.neurons[:count])
                engine.counters.key_updates += count
            for lane in range(count):
                log.neurons[unsigned(kept)] = wave[unsigned(lane)]
                kept += (fired >> lane) & 1
            first += count
        log.fill.count = kept

    def get_currents(self, chosen: Indices, offset: float, currents: Floats) -> None:
        _read(self, chosen, offset, FLAG, currents)

    def input_of(self, neuron: int, offset: float) -> float:
        return self.lanes.rows[neuron, DRIVE]  # Only tapes ask, and they refuse these neurons.

    def get_variables(self, chosen: Indices, offset: float, values: Floats) -> None:
        lanes, first = self.lanes, 0
        while first < len(chosen):
            system, count = system_of(lanes, chosen[first]), 1
            if system != NO_SYSTEM:
                count = take_to(lanes, system, chosen[first:], offset)
                for k in range(self.traced.shape[1]):
                    for lane in range(count):
                        value = lanes.blocks[system, at(self.traced[system, k], lane)]
                        values[k * len(chosen) + first + lane] = value
            first += count


@inline
def _add_pulses(lanes: Lanes, system: int, count: int, targets: Indices, weights: Floats) -> None:
    """Give each lane its pulse, and plan again."""
    for lane in range(count):
        receptor = receptor_at(signed(targets[unsigned(lane)]))
        add_pulse(lanes, system, lane, receptor, weights[unsigned(lane)])
    run(lanes, system, Job.PLAN.value, count)


@inline
def _read(neurons: SeriesNeurons, chosen: Indices, offset: float, row: int, values: Floats) -> None:
    """Write a row of the block for each chosen neuron at this offset. `FLAG` is the current."""
    lanes, first = neurons.lanes, 0
    while first < len(chosen):
        system, count = system_of(lanes, chosen[first]), 1
        values[first] = 0.0
        if system != NO_SYSTEM:
            count = take_to(lanes, system, chosen[first:], offset)
            if row == FLAG:
                run(lanes, system, Job.OBSERVE.value, count)
            for lane in range(count):
                values[first + lane] = lanes.blocks[system, at(row, lane)]
        first += count
