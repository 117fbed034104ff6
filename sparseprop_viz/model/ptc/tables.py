"""One table for each distinct neuron of a network, packed for the kernel."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ...arrays import Floats, Integers
from ...checks.values import few_distinct
from ...kernels.neurons import Neurons
from ...kernels.neurons.direct import DirectCurves
from ...kernels.neurons.tabulated import Curves, Fault, TabulatedFlow
from ...machine.cores import give_way
from ...machine.memory import require_memory
from ...parameters.component import snapshot
from ..neurons.base import Needs, Neuron, column, equation_of
from ..neurons.lost_function import LostFunction
from .direct import direct_curves
from .passage import Passage, TooRough
from .pieces import packed
from .resolutions import NumericalPTC, tabulator_of

MOST_TABLES = 2000
# A change is tried before it is made, and a slider often returns to where it was.
_KEPT, _KEPT_BYTES = 8, 10**8
_WHILE_PACKING = 1.7  # The memory that tables take then, over their final size.


@dataclass(frozen=True)
class Tables:
    """The packed `Table` of each distinct neuron. Each counts voltages from one of `levels`."""

    to_time: Curves
    to_voltage: Curves
    floors: Floats
    levels: Floats
    numbers: Integers  # Each neuron's table, or one number for all.
    passage: Passage | None  # Only if one table at full precision serves all neurons.
    stalls: bool = False
    saved_direct: DirectCurves | None = None  # From a file, which has no passage to fit new ones.

    def size_in_bytes(self) -> int:
        return sum(array.nbytes for array in (*self.to_time, *self.to_voltage))

    def lowest_voltages(self) -> Floats:
        """Return the lowest voltage that each neuron's table covers."""
        return (self.floors + self.levels)[self.numbers]

    def kernel(self, neuron: Neuron, n: int, weights: tuple[float, ...]) -> Neurons:
        """Return kernel state for n neurons on these tables, with direct curves for `weights`."""
        direct = self.direct_for(weights)
        flow = TabulatedFlow(self.to_time, self.to_voltage, self.floors, Fault.create(), direct)
        levels = self.levels[self.numbers]
        return equation_of(neuron).timed_kernel(n, Needs(), flow, self.numbers, levels)

    def for_other_weights(self, neurons: Any, weights: tuple[float, ...]) -> Neurons:
        """Return the same kernel state, with direct curves for other weights."""
        return neurons._replace(flow=neurons.flow._replace(direct=self.direct_for(weights)))

    def direct_for(self, weights: tuple[float, ...]) -> DirectCurves:
        """Return the curves that give the effect of these few weights in one step."""
        return self.saved_direct or direct_curves(self.passage, weights)


Built = TypeVar("Built")
_recent: OrderedDict[Hashable, Any] = OrderedDict()
_recent_lock = threading.Lock()


def table_key(neuron: Neuron, ptc: NumericalPTC, squared: bool = False) -> Hashable:
    """Return a key for all that decides the tables, other than the neuron's function f."""
    traits = (bytes(column(trait)) for trait in equation_of(neuron).traits())
    return snapshot(ptc), squared, float(np.min(equation_of(neuron).limits()[0])), *traits


def tables_serving(neuron: Neuron, ptc: NumericalPTC) -> Tables | None:
    """Return the tables for these neurons, or None if tables cannot describe them.

    Tables hold times to spike, so every neuron must fire without input, from any voltage. There may
    be at most `MOST_TABLES` distinct neurons.
    """
    equation = equation_of(neuron)
    if isinstance(f := getattr(neuron, "f", None), LostFunction):
        return f.tables.get(table_key(neuron, ptc))
    traits = equation.traits()
    if np.any(equation.excess() <= 0) or not all(
        len(few_distinct(trait, MOST_TABLES)) for trait in traits
    ):
        return None
    try:
        tables = tables_for(neuron, ptc) if len(_distinct(traits)[0]) <= MOST_TABLES else None
    except TooRough:  # As it is very near the rheobase.
        return None
    return None if tables is None or tables.stalls else tables


def _distinct(traits: tuple[Any, ...]) -> tuple[Floats, Integers]:
    """Return the distinct rows of traits, and the row of each neuron."""
    columns = np.broadcast_arrays(*map(column, traits))
    if len(columns[0]) == 1:
        return np.array(columns).T, np.zeros(1, np.int64)
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)


def tables_for(neuron: Neuron, ptc: NumericalPTC, squared: bool = False) -> Tables:
    """Return the neurons' tables, from the cache if they are there.

    With `squared`, they are those of the squared right-hand side, which gradients need.
    """
    if isinstance(f := getattr(neuron, "f", None), LostFunction):
        return f.tables.get(table_key(neuron, ptc, squared)) or f(None)
    key = equation_of(neuron).fingerprint(), table_key(neuron, ptc, squared)
    return remembered(key, lambda: _build(neuron, ptc, squared))


def remembered(key: Hashable, build: Callable[[], Built]) -> Built:
    """Return `build()`, from a small cache of the latest results that all threads share."""
    with _recent_lock:
        if key in _recent:
            _recent.move_to_end(key)
            return _recent[key]
    built = build()
    with _recent_lock:
        _recent[key] = built
        while len(_recent) > _KEPT or _bytes_of_older() > _KEPT_BYTES:
            _recent.popitem(last=False)
    return built


def _bytes_of_older() -> int:
    older = list(_recent.values())[:-1]
    return sum(tables.size_in_bytes() for tables in older if isinstance(tables, Tables))


def _build(neuron: Neuron, ptc: NumericalPTC, squared: bool) -> Tables:
    equation, tabulator = equation_of(neuron), tabulator_of(ptc)
    reset, (rows, numbers) = float(np.min(equation.limits()[0])), _distinct(equation.traits())
    size = _WHILE_PACKING * len(rows) * tabulator.size_in_bytes()
    whose = f" for each of {len(rows):,} kinds of neuron" if len(rows) > 1 else ""
    require_memory(size, f"A table of {ptc}{whose}")
    equations, tables = [equation.dynamics(reset, *map(float, row)) for row in rows], []
    for each in equations:
        give_way()
        tables.append(tabulator.table(each.squared() if squared else each))
    return Tables(
        packed([table.to_time for table in tables]),
        packed([table.to_voltage for table in tables]),
        floors=np.array([table.floor for table in tables]),
        levels=np.array([dynamics.level for dynamics in equations]),
        numbers=numbers.ravel(),
        passage=tables[0].passage if len(tables) == 1 else None,
        stalls=any(table.stalls for table in tables),
    )
