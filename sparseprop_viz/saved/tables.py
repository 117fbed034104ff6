"""What stands in a file for a neuron's own function f: the tables that were made from it."""

from typing import Any

import numpy as np

from ..files.archive import Refused, expect
from ..kernels.neurons.direct import CELLS, DEGREE, DirectCurves
from ..kernels.neurons.fields import Fitted
from ..kernels.neurons.tabulated import Curves
from ..model.neurons.lost_function import LostFunction
from ..model.ptc.tables import Tables, table_key
from ..simulation.recipe import Recipe


def describe_function(recipe: Recipe, flow: Any) -> dict[str, Any]:
    equation: Any = recipe.equation
    reset, tables = float(np.min(equation.neuron.reset)), recipe.tables
    rows = [(reset, each, *equation.bottleneck(each)) for each in equation.known_thresholds()]
    known = {"samples": equation.samples(), "bottlenecks": np.array(rows)}
    if tables is None:
        return known | {"field": flow.field._asdict() | {"curve": flow.field.curve._asdict()}}
    return known | {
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


def restore_tables(saved: dict[str, Any], function: LostFunction, recipe: Recipe) -> None:
    equation: Any = recipe.equation
    if field := saved.get("field"):
        dips = expect(field["dips"], float, (None,))
        values, rest = (
            expect(field["dip_values"], float, dips.shape),
            (float(field["size"]), bool(field["saturates"])),
        )
        function.fields[equation.field_key()] = Fitted(
            _curves(field["curve"], 1), dips, values, *rest
        )
        return
    neuron = equation.neuron
    floors = expect(saved["floors"], float, (None,))
    count, direct = len(floors), saved["direct"]
    pieces = expect(direct["pieces"], float, (None, DEGREE + 2))
    weights = expect(direct["weights"], float, (None,))
    cells = expect(direct["cell_pieces"], np.uint16, (len(weights), CELLS), len(pieces))
    size = max(np.size(neuron.drive), np.size(neuron.threshold))
    function.tables[table_key(neuron, recipe.ptc)] = Tables(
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
