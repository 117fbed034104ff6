"""Take neurons into the lanes of a block, run a job on them, and take them back.

The neurons in a block are distinct, and follow the same system of equations.
"""

import math
from typing import Any, NamedTuple

from ...arrays import Bytes, Floats, Indices, IntegerTable, Own, Table
from ..candidates import Candidates
from ..jit import Foreign, inline, signed, subroutine, unsigned
from ..neurons import Sweep
from ..neurons.timed import report_bound
from ..numerics.intrinsics import call_at
from ..receptors import neuron_at
from . import HELD, KEY, LANES, MODE, NOW, RENEWAL, ROW, Job, V
from .transposing import SIDE, into_block, into_rows

NO_SYSTEM = 255  # That of a source, and of a neuron while it is being taken into a block.

# The columns of `code`. After each address comes the number of lanes that it serves.
NARROW, WIDE, RULES = 0, 2, 4

# The columns of `layouts`. From ONTO on, the block's row that each receptor's pulses add to.
VARIABLES, HAS_RESET, ONTO = range(3)


class Lanes(NamedTuple):
    """The rows of all neurons, and a block for each system of equations."""

    rows: Table
    renewals: Floats  # The tick of each neuron, or +∞.
    next_sweep: Own[Sweep]  # It is due no later than any of those.
    systems: Bytes  # The number of each neuron's system.
    code: Foreign
    layouts: IntegerTable
    places: IntegerTable  # The block's row for each column of the rows, by system.
    gains: Table  # What a pulse of weight 1 adds, by system and receptor.
    blocks: Own[Table]
    neurons: Own[Indices]  # The one in each lane.
    first: int = 0  # A sweep goes from this neuron to the end of `renewals`.


@inline
def at(row: int, lane: int) -> int:
    """Return the index in a block of this row's entry for this lane."""
    return unsigned(row * LANES + lane)


@inline
def next_time(block: Floats, lane: int) -> float:
    """Return the offset at which a planned lane must be looked at again."""
    return min(block[at(KEY, lane)], block[at(RENEWAL, lane)])


@inline
def set_key(block: Floats, lane: int, key: float) -> None:
    block[at(KEY, lane)], block[at(RENEWAL, lane)] = key, math.inf


@inline
def system_of(lanes: Lanes, target: int) -> int:
    """Return the number of the system of a neuron, which may be given by an address."""
    return signed(lanes.systems[unsigned(neuron_at(signed(target)))])


@inline
def take(lanes: Lanes, system: int, targets: Any) -> int:
    """Take as many of the first targets as can share a block, and return their number."""
    systems, neurons, rows, block = lanes.systems, lanes.neurons, lanes.rows, lanes.blocks[system]
    count, most = 0, min(len(targets), LANES)
    while count < most:
        neuron = unsigned(neuron_at(signed(targets[unsigned(count)])))
        if systems[neuron] != system:
            break
        systems[neuron], neurons[unsigned(count)] = NO_SYSTEM, neuron
        count += 1
    for lane in range(count):
        systems[neurons[unsigned(lane)]] = system
    for column in range(0, rows.shape[1], SIDE):
        for lane in range(0, count, SIDE):
            into_block(rows, neurons, block, lanes.places[system], lane, column)
    return count


@subroutine
def take_to(lanes: Lanes, system: int, targets: Any, offset: float) -> int:
    """Do as `take` does, and move the variables in the block to this offset."""
    count, block = take(lanes, system, targets), lanes.blocks[system]
    for lane in range(LANES):
        block[at(NOW, lane)] = offset
    run(lanes, system, Job.MOVE.value, count)
    return count


@inline
def run(lanes: Lanes, system: int, job: int, count: int) -> None:
    """Do a job on the first lanes of a system's block. It may change further ones."""
    code, block, first = lanes.code[system], lanes.blocks[system], 0
    while first < count:
        which = WIDE if count - first > code[NARROW + 1] else NARROW
        which = unsigned(RULES if job > Job.PLAN.value else which)
        call_at(code[which], block, first, job)
        first += code[which + unsigned(1)]


@inline
def add_pulse(lanes: Lanes, system: int, lane: int, receptor: int, weight: float) -> None:
    """Add a pulse to the variable that its receptor acts on, unless that is a v which is held."""
    block, row = lanes.blocks[system], lanes.layouts[system, unsigned(ONTO + receptor)]
    if row != ROW + V or block[at(ROW + MODE, lane)] != HELD:
        block[at(row, lane)] += weight * lanes.gains[system, unsigned(receptor)]


@subroutine
def put_back(lanes: Lanes, system: int, count: int, keys: Floats, found: Candidates) -> None:
    """Write the first lanes into their rows, with their keys, and report."""
    neurons, block = lanes.neurons, lanes.blocks[system]
    for column in range(0, V + lanes.layouts[system, VARIABLES], SIDE):
        for lane in range(0, count, SIDE):
            into_rows(lanes.rows, neurons, block, lanes.places[system], lane, column, count)
    horizon, soonest = report_bound(found), lanes.next_sweep.due
    for lane in range(count):
        neuron, key = neurons[unsigned(lane)], block[at(KEY, lane)]
        if key < horizon and key < keys[neuron]:
            found.report(signed(neuron), key)
        keys[neuron], lanes.renewals[neuron] = key, block[at(RENEWAL, lane)]
        soonest = min(soonest, block[at(RENEWAL, lane)])
    lanes.next_sweep.due = soonest
