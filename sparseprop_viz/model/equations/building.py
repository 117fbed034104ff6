"""Make the kernel state of neurons that follow their Taylor series."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...kernels.neurons import Failure, Sweep
from ...kernels.receptors import INSTANT, MOST_RECEPTORS, Receptor, Receptors
from ...kernels.series import (
    ARMED,
    DRIVE,
    LANES,
    MISSING,
    MODE,
    PADDING,
    ROW,
    SPARE,
    TICK,
    TIME,
    V,
    parameter_row,
)
from ...kernels.series.keeping import Part, Systems, names_in
from ...kernels.series.lanes import NO_SYSTEM, ONTO, Lanes
from ...kernels.series.neurons import SeriesNeurons
from ...kernels.series.transposing import SIDE
from ...machine.cores import give_way
from ...machine.memory import aligned_floats
from .written import Written

MOST_SYSTEMS = 16
TIME_SCALE = 0.01  # Seconds. It decides only how often the kernel rebases.
_TICK = 2.0**-14  # Seconds. Few neurons gain nothing by it.


class Cells(NamedTuple):
    """The neurons that follow one model. Its values count over the whole network."""

    ranges: Sequence[range]
    model: Written


def series_bytes(models: Sequence[Written], receptors: Receptors) -> int:
    """Return the memory that the kernel takes for each neuron, and twice that of its variables."""
    hidden = sum(len(receptor.lifetimes()) for receptor in receptors)
    own = (2 * len(m.system.rates) + sum(map(np.ndim, m.values.values())) for m in models)
    return 32 + 8 * _padded(V + 2 * hidden + max(own))


def series_neurons(
    cells: Sequence[Cells], n: int, receptors: Receptors, refractory: Floats
) -> SeriesNeurons:
    """Return new neurons, whose voltages are yet to be set. Those in no range are sources."""
    parts, values = [], []
    for each in cells:
        model, (lowered, own) = each.model, each.model.lowered(receptors)
        names = model.system.variables
        parts.append(
            Part(lowered.program, names, lowered.places, model.tau, model.held, model.floor)
        )
        values.append(own)
    counts = [len(part.program.rates) for part in parts]
    differing = [[j for j, value in enumerate(own) if np.ndim(value)] for own in values]
    height = max(map(parameter_row, counts, map(len, values)))
    width = _padded(V + max(count + len(own) for count, own in zip(counts, differing, strict=True)))
    give_way()
    lanes = Lanes(
        rows=_zeros(n, width),
        renewals=np.full(n, math.inf),
        next_sweep=Sweep.create(due=math.inf),
        systems=np.full(n, NO_SYSTEM, np.uint8),
        code=Systems(parts, receptors),
        layouts=np.zeros((len(parts), ONTO + MOST_RECEPTORS), np.int64),
        places=np.full((len(parts), width), PADDING, np.int64),
        gains=np.zeros((len(parts), MOST_RECEPTORS)),
        blocks=_zeros(len(parts), height * LANES),
        neurons=np.zeros(LANES, np.uint32),
    )
    lanes.rows[:, MODE], lanes.rows[:, TIME] = ARMED, math.nan
    for system, (part, count, own) in enumerate(zip(parts, counts, differing, strict=True)):
        layout, block = lanes.layouts[system], lanes.blocks[system].reshape(-1, LANES)
        layout[:ONTO] = count, part.program.reset is not None
        places = [*range(ROW, ROW + V + count), *(parameter_row(count, j) for j in own)]
        lanes.places[system, : len(places)] = places
        for number, receptor in enumerate(receptors or (INSTANT,)):
            layout[ONTO + number], lanes.gains[system, number] = _effect(part, number, receptor)
        block[TICK], block[MISSING] = (_TICK if n >= LANES else math.inf), math.nan
        for j, value in enumerate(values[system]):
            block[parameter_row(count, j)] = np.ravel(value)[0]
        columns = {V + count + k: values[system][j] for k, j in enumerate(own)}
        _fill(lanes, system, cells[system], columns)
    traced = [[_row_of(part, name, MISSING) for name in names_in(parts)] for part in parts]
    return SeriesNeurons(
        keys=aligned_floats(n),
        time_scale=TIME_SCALE,
        lanes=lanes,
        strains=np.zeros(n, np.uint32),
        waiting=np.zeros(1024, np.uint32),
        refractory=refractory,
        traced=np.array(traced, np.int64),
        failed=Failure.create(),
    )


def _zeros(rows: int, columns: int) -> Any:
    table = aligned_floats(rows * columns).reshape(rows, columns)
    table[:] = 0
    return table


def _fill(lanes: Lanes, system: int, cells: Cells, columns: dict[int, Any]) -> None:
    """Give a system its neurons, and those their drives and their own parameters."""
    for members in (slice(own.start, own.stop) for own in cells.ranges):
        lanes.systems[members] = system
        for column, values in (columns | {DRIVE: cells.model.drive}).items():
            lanes.rows[members, column] = values[members] if np.ndim(values) else values


def _padded(columns: int) -> int:
    return SIDE * -(-columns // SIDE)


def _row_of(part: Part, name: str, otherwise: int) -> int:
    """Return the row of a block that holds a variable, if the part has it."""
    return ROW + V + part.names.index(name) if name in part.names else otherwise


def _effect(part: Part, number: int, receptor: Receptor) -> tuple[int, float]:
    """Return the row of a block that a receptor's pulses add to, and what a weight of 1 adds."""
    if not (lifetimes := receptor.lifetimes()):
        return _row_of(part, receptor.onto or "v", SPARE), 1.0
    size = receptor.peak_of_feed() if receptor.is_peak() else lifetimes[-1]
    return ROW + V + part.places[number] + len(lifetimes) - 1, 1 / size
