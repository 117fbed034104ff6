"""What stands in a file for a neuron's own function f: the tables that were made from it."""

from typing import Any

import numpy as np

from ..files.archive import Refused, expect
from ..kernels.neurons.direct import CELLS, DEGREE, DirectCurves
from ..kernels.neurons.tabulated import Curves
from ..model.neurons.integrate_and_fire import OwnEquation
from ..model.neurons.lost_function import LostFunction
from ..model.ptc.tables import Tables, table_key, tables_for


def describe_function(neuron: Any, ptc: Any, flow: Any) -> dict[str, Any]:
    tables, reset = tables_for(neuron, ptc), float(np.min(neuron.reset))
    equation, thresholds = OwnEquation(neuron), np.unique(neuron.threshold).tolist()
    return {
        "samples": equation.samples(),
        "bottlenecks": np.array([(reset, each, *equation.bottleneck(each)) for each in thresholds]),
        "to_time": tables.to_time._asdict(),
        "to_voltage": tables.to_voltage._asdict(),
        "floors": tables.floors,
        "levels": tables.levels,
        "numbers": tables.numbers.astype(np.int64),
        "direct": flow.direct._asdict(),
    }


def function_for(saved: dict[str, Any], f: Any) -> Any:
    """The user's f if it is the one that was saved, and a stand-in if there is none."""
    samples = expect(saved["samples"], float, (2, None))
    if f is None:
        rows = expect(saved["bottlenecks"], float, (None, 4)).tolist()
        return LostFunction({(a, b): (c, d) for a, b, c, d in rows}, samples)
    with np.errstate(all="ignore"):
        if not np.allclose(f(samples[0].copy()), samples[1], 1e-12, 1e-14, equal_nan=True):
            raise Refused("was saved with another function than this f")
    return f


def restore_tables(saved: dict[str, Any], function: LostFunction, neuron: Any, ptc: Any) -> None:
    floors = expect(saved["floors"], float, (None,))
    count, direct = len(floors), saved["direct"]
    pieces = expect(direct["pieces"], float, (None, DEGREE + 2))
    weights = expect(direct["weights"], float, (None,))
    cells = expect(direct["cell_pieces"], np.uint16, (len(weights), CELLS), len(pieces))
    size = max(np.size(neuron.drive), np.size(neuron.threshold))
    function.tables[table_key(neuron, ptc)] = Tables(
        _curves(saved["to_time"], count),
        _curves(saved["to_voltage"], count),
        floors,
        expect(saved["levels"], float, (count,)),
        expect(saved["numbers"], np.int64, (size,), count),
        passage=None,
        saved_direct=DirectCurves(weights, cells, pieces),
    )


def _curves(saved: dict[str, Any], count: int) -> Curves:
    curves = Curves(**saved)
    pieces, terms = len(curves.lefts), len(expect(curves.coefficients, float, (None,)))
    for column in (curves.lefts, curves.rights, curves.scales):
        expect(column, float, (pieces,))
    for starts, size, end in (
        (curves.curve_starts, count, pieces),
        (curves.term_starts, pieces, terms),
    ):
        if np.any(np.diff(expect(starts, np.int64, (size + 1,), end + 1)) <= 0):
            raise ValueError("a table has an empty piece")
    return curves
