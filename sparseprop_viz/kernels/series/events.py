"""What happens when a tick or a key is due: a neuron is renewed, fires, rests or fails."""

import math
from enum import IntEnum

from ...arrays import Floats, Indices
from ..candidates import block_below
from ..engines import Engine
from ..jit import inline, signed, subroutine, unsigned
from ..neurons import Failure
from ..neurons.timed import IDLE
from ..numerics.elementary import just_over
from ..numerics.intrinsics import MASK_WIDTH, bits_to_float, float_to_bits, lowest_set_bit
from . import (
    ARMED,
    DEAF,
    DISARMED,
    FLAG,
    GAP,
    HELD,
    KEY,
    LARGEST_VARIABLE,
    MODE,
    NOW,
    ORDER,
    REACH,
    ROW,
    SHORTEST_STEP,
    TIME,
    Job,
    V,
)
from .lanes import (
    HAS_RESET,
    VARIABLES,
    Lanes,
    at,
    next_time,
    put_back,
    run,
    set_key,
    system_of,
    take_to,
)

STIFF_STEP, MOST_STIFF_STEPS = 1e-7, 1000  # So many steps in a row, each shorter than so long.
ESCAPE = 1e-13  # A v that will be infinite within so many seconds has reached any threshold.
_TELLING_STEP = 2e-6  # In a shorter one, rounding could hide a variable that moves.
_MOST_STEPS = 24  # Towards a crossing, on one series.


class Cause(IntEnum):
    """Why a neuron cannot go on."""

    NO_NUMBER = 1
    DIVERGES = 2
    STIFF = 3
    BAD_RESET = 4
    FIRES_AGAIN = 5
    BAD_THRESHOLD = 6


@subroutine
def sweep_due(lanes: Lanes, waiting: Indices, keys: Floats, offset: float, engine: Engine) -> None:
    """Renew the series of all neurons whose tick has come. `waiting` is room for their numbers."""
    renewals, size = lanes.renewals, 0
    for start in range(lanes.first, len(renewals), MASK_WIDTH):
        mask = block_below(renewals, start, just_over(offset))
        while mask:
            waiting[unsigned(size)] = start + lowest_set_bit(mask)
            mask, size = mask & (mask - 1), size + 1
        if size + MASK_WIDTH > len(waiting) or start + MASK_WIDTH >= len(renewals):
            _renew(lanes, waiting[:size], keys, offset, engine)
            size = 0
    soonest = float_to_bits(math.inf)  # Integers are in the same order, and their loop vectorises.
    renewals = renewals[lanes.first :]
    for j in range(len(renewals)):
        soonest = min(soonest, float_to_bits(renewals[j]))
    lanes.next_sweep.due = bits_to_float(soonest)


@inline
def _renew(lanes: Lanes, neurons: Indices, keys: Floats, offset: float, engine: Engine) -> None:
    first = 0
    while first < len(neurons):
        system = system_of(lanes, neurons[unsigned(first)])
        count, block = take_to(lanes, system, neurons[first:], offset), lanes.blocks[system]
        run(lanes, system, Job.PLAN.value, count)
        for lane in range(count):
            if block[at(KEY, lane)] == IDLE:
                _has_come_to_rest(lanes, system, lane)
        put_back(lanes, system, count, keys, engine.candidates)
        first += count
    if engine.follows_keys:
        engine.keys_changed(keys, neurons)
    engine.counters.key_updates += len(neurons)


@subroutine
def settle_lanes(lanes: Lanes, system: int, count: int, strains: Indices, failure: Failure) -> int:
    """Decide for each lane of a planned block what happens now, and give it its next key.

    Returns a word whose bit j says whether lane j has fired.
    """
    block, has_reset = lanes.blocks[system], lanes.layouts[system, HAS_RESET] != 0
    fired = crossed = 0
    for lane in range(count):
        crossed |= is_crossing(block, lane, has_reset) << lane
    if crossed:
        fired = _cross(lanes, system, count, crossed, failure)
    for lane in range(count):
        neuron, now = lanes.neurons[unsigned(lane)], block[at(NOW, lane)]
        reach = block[at(REACH, lane)]
        if (crossed >> lane) & 1:
            strains[neuron] = 0
        elif not reach >= SHORTEST_STEP or strains[neuron] >= MOST_STIFF_STEPS:
            _diagnose(lanes, system, lane, signed(strains[neuron]), failure)
            set_key(block, lane, now)
        elif not _has_come_to_rest(lanes, system, lane):
            if next_time(block, lane) < now + 0.5 * reach:
                set_key(block, lane, max(now + _first_crossing(block, lane), just_over(now)))
            is_short = block[at(KEY, lane)] < now + STIFF_STEP
            strains[neuron] = strains[neuron] + 1 if is_short else 0
    return fired


@inline
def is_crossing(block: Floats, lane: int, has_reset: bool) -> bool:
    """Return whether a lane is at its threshold, up to what a time can tell."""
    gap, slope, bend = block[at(GAP, lane)], block[at(GAP + 1, lane)], block[at(GAP + 2, lane)]
    races = 0 < slope < bend * ESCAPE and block[at(REACH, lane)] < 10 * ESCAPE
    escapes = has_reset and (races or slope > LARGEST_VARIABLE)
    return gap >= 0 or escapes or (slope < LARGEST_VARIABLE and -gap <= slope * SHORTEST_STEP)


@inline
def _has_come_to_rest(lanes: Lanes, system: int, lane: int) -> bool:
    """Return whether a lane's last step has changed no variable. It then takes no further ones."""
    block, row = lanes.blocks[system], lanes.rows[lanes.neurons[unsigned(lane)]]
    column, end = V, V + lanes.layouts[system, VARIABLES]
    while column < end and block[at(ROW + column, lane)] == row[unsigned(column)]:
        column += 1
    is_fixed = column == end and block[at(NOW, lane)] - row[TIME] > _TELLING_STEP
    if is_fixed:
        set_key(block, lane, IDLE)
        block[at(ROW + TIME, lane)] = math.inf
    return is_fixed


@inline
def _cross(lanes: Lanes, system: int, count: int, crossed: int, failure: Failure) -> int:
    """Fire or arm the lanes that have crossed, plan again, and return those that have fired."""
    block, has_reset = lanes.blocks[system], lanes.layouts[system, HAS_RESET] != 0
    for lane in range(count):
        block[at(FLAG, lane)] = (crossed >> lane) & 1
    if has_reset:
        run(lanes, system, Job.RESET.value, count)
    fired = 0
    for lane in range(count):
        if block[at(FLAG, lane)] < 0:
            fail(failure, Cause.BAD_RESET.value, lanes.neurons[unsigned(lane)], 0, math.nan)
        elif block[at(FLAG, lane)] > 0 and block[at(ROW + MODE, lane)] == DISARMED:
            block[at(ROW + MODE, lane)] = ARMED
        elif block[at(FLAG, lane)] > 0:
            block[at(ROW + MODE, lane)] = HELD if has_reset else DEAF
            fired |= 1 << lane
    run(lanes, system, Job.PLAN.value, count)
    return fired


@inline
def _first_crossing(block: Floats, lane: int) -> float:
    """Return a time up to which the gap stays negative: that of its first root, or its reach.

    The gap stays under a parabola, whose root is a safe step. Near a crossing, those steps
    converge as Newton's do.
    """
    reach, bend, time = block[at(REACH, lane)], 0.0, 0.0
    for n in range(ORDER, 1, -1):
        bend = bend * reach + n * (n - 1) * max(block[at(GAP + n, lane)], 0.0)
    for _ in range(_MOST_STEPS):
        gap, slope = block[at(GAP + ORDER, lane)], 0.0
        for n in range(ORDER - 1, -1, -1):
            gap, slope = gap * time + block[at(GAP + n, lane)], slope * time + gap
        if gap >= 0:
            break
        root = math.sqrt(slope * slope - 2 * bend * gap)
        step = -2 * gap / (slope + root) if slope > 0 else (root - slope) / bend
        if not time + step < reach:
            return reach
        time += step
        if step < 0.1 * SHORTEST_STEP:
            break
    return time


@subroutine
def _diagnose(lanes: Lanes, system: int, lane: int, strain: int, failure: Failure) -> None:
    """Note why a lane cannot take a step, and which of its variables is to blame."""
    block, count = lanes.blocks[system], lanes.layouts[system, VARIABLES]
    # Steps that have shrunk to nothing lead to a singularity.
    cause = Cause.DIVERGES.value if 0 < strain < MOST_STIFF_STEPS else Cause.STIFF.value
    blamed, worst = 0, 0.0
    for k in range(count):
        if block[at(ROW + V + 2 * count + k, lane)] > worst:
            blamed, worst = k, block[at(ROW + V + 2 * count + k, lane)]
    if not abs(block[at(GAP, lane)]) < math.inf:
        cause, blamed = Cause.BAD_THRESHOLD.value, 0
    for k in range(count - 1, -1, -1):
        if not abs(block[at(ROW + V + count + k, lane)]) < math.inf:
            cause, blamed = Cause.NO_NUMBER.value, k
    for k in range(count):
        if abs(block[at(ROW + V + k, lane)]) > LARGEST_VARIABLE / count:
            cause, blamed = Cause.DIVERGES.value, k
    fail(failure, cause, lanes.neurons[unsigned(lane)], blamed, block[at(ROW + V + blamed, lane)])


@inline
def fail(failure: Failure, cause: int, neuron: int, variable: int, value: float) -> None:
    """Note a failure. Of several in one instant, that of the lowest neuron counts."""
    if failure.cause == 0 or neuron < failure.neuron:
        failure.cause, failure.neuron = cause, neuron
        failure.variable, failure.value = variable, value
