"""One table for each distinct neuron of a network, packed for the kernel."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...checks.component import snapshot
from ...checks.memory import require_memory
from ...kernels.jit import Floats, Integers
from ...kernels.neurons import Neurons
from ...kernels.neurons.direct import DirectCurves
from ...kernels.neurons.tabulated import Curves, Fault, TabulatedFlow
from ..neurons.base import Neuron, column, equation_of
from ..neurons.lost_function import LostFunction
from ..synapses.base import starts_of
from .direct import direct_curves
from .passage import Passage
from .pieces import Pieces
from .resolutions import NumericalPTC, tabulator_of

MOST_TABLES = 2000
# A change is tried before it is made, and a slider often returns to where it was.
_KEPT, _KEPT_BYTES = 8, 10**8


@dataclass(frozen=True)
class Tables:
    to_time: Curves
    to_voltage: Curves
    floors: Floats
    levels: Floats
    numbers: Integers  # Each neuron's table, or one number for all.
    passage: Passage | None  # Only if one table at full precision serves all neurons.
    saved_direct: DirectCurves | None = None  # From a file, which has no passage to fit new ones.

    def size_in_bytes(self) -> int:
        return sum(array.nbytes for array in (*self.to_time, *self.to_voltage))

    def lowest_voltages(self) -> Floats:
        return (self.floors + self.levels)[self.numbers]

    def kernel(self, neuron: Neuron, n: int, weights: tuple[float, ...]) -> Neurons:
        direct = self._direct(weights)
        flow = TabulatedFlow(self.to_time, self.to_voltage, self.floors, Fault.create(), direct)
        return equation_of(neuron).timed_kernel(n, flow, self.numbers, self.levels[self.numbers])

    def for_other_weights(self, neurons: Any, weights: tuple[float, ...]) -> Neurons:
        return neurons._replace(flow=neurons.flow._replace(direct=self._direct(weights)))

    def _direct(self, weights: tuple[float, ...]) -> DirectCurves:
        return self.saved_direct or direct_curves(self.passage, weights)


_recent: OrderedDict[Hashable, Tables] = OrderedDict()
_recent_lock = threading.Lock()


def table_key(neuron: Neuron, ptc: NumericalPTC, squared: bool = False) -> Hashable:
    """All that decides the tables, other than the equation."""
    traits = (bytes(column(trait)) for trait in equation_of(neuron).traits())
    return snapshot(ptc), squared, float(np.min(equation_of(neuron).limits()[0])), *traits


def tables_for(neuron: Neuron, ptc: NumericalPTC, squared: bool = False) -> Tables:
    """Gradients also need the tables of the `squared` right-hand side."""
    if isinstance(f := getattr(neuron, "f", None), LostFunction):
        return f.tables.get(table_key(neuron, ptc, squared)) or f(None)
    key = equation_of(neuron).fingerprint(), table_key(neuron, ptc, squared)
    with _recent_lock:
        if key in _recent:
            _recent.move_to_end(key)
            return _recent[key]
    tables = _build(neuron, ptc, squared)
    with _recent_lock:
        _recent[key] = tables
        while len(_recent) > _KEPT or _bytes_of_older() > _KEPT_BYTES:
            _recent.popitem(last=False)
    return tables


def _bytes_of_older() -> int:
    return sum(tables.size_in_bytes() for tables in list(_recent.values())[:-1])


def _build(neuron: Neuron, ptc: NumericalPTC, squared: bool) -> Tables:
    equation, tabulator = equation_of(neuron), tabulator_of(ptc)
    traits = [column(trait) for trait in equation.traits()]
    reset = float(np.min(equation.limits()[0]))
    equation.require_firing("with a numerical PTC")
    rows, numbers = np.unique(
        np.column_stack(np.broadcast_arrays(*traits)), axis=0, return_inverse=True
    )
    check_table_count(len(rows))
    require_memory(2 * len(rows) * tabulator.size_in_bytes(), f"{len(rows):,} tables of {ptc}")
    equations = [equation.dynamics(reset, *map(float, row)) for row in rows]
    tables = [tabulator.table(each.squared() if squared else each) for each in equations]
    return Tables(
        _pack([table.to_time for table in tables]),
        _pack([table.to_voltage for table in tables]),
        floors=np.array([table.floor for table in tables]),
        levels=np.array([dynamics.level for dynamics in equations]),
        numbers=numbers.ravel(),
        passage=tables[0].passage if len(tables) == 1 else None,
    )


def check_table_count(count: int) -> None:
    if count > MOST_TABLES:
        raise ValueError(
            "A numerical PTC needs one table for each distinct drive, slope and threshold, so "
            f"there must be at most {MOST_TABLES:,} of them, not {count:,}. Round them to "
            "fewer values. Each neuron may still have its own tau, reset and refractory period."
        )


def _pack(curves: Sequence[Pieces]) -> Curves:
    lefts = np.concatenate([curve.breaks[:-1] for curve in curves])
    rights = np.concatenate([curve.breaks[1:] for curve in curves])
    return Curves(
        curve_starts=starts_of([len(curve.term_counts) for curve in curves]),
        lefts=lefts,
        rights=rights,
        scales=2 / (rights - lefts),
        term_starts=starts_of(np.concatenate([curve.term_counts for curve in curves])),
        coefficients=np.concatenate([curve.coefficients for curve in curves]),
    )


def check_on_table(neurons: Any) -> None:
    """Raise if a kernel has met a voltage that its table does not cover."""
    flow = getattr(neurons, "flow", None)
    if isinstance(flow, TabulatedFlow) and flow.fault.happened:
        raise ValueError(
            f"A voltage fell to about {flow.fault.voltage + neurons.level[0]:.6g}, from where "
            "f(V) + drive does not carry it back to the threshold, or f is undefined or too rough. "
            "Use weaker inhibition or more drive, and reset the network."
        )
