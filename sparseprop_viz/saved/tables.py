"""What stands in a file for a neuron's own function f: the tables that were made from it."""

from typing import Any

import numpy as np

from ..files.archive import Refused, expect
from ..kernels.neurons.direct import CELLS, DEGREE, DirectCurves
from ..kernels.neurons.fields import Fitted
from ..kernels.neurons.tabulated import Curves
from ..kernels.python_side import LARGEST_VALUE, require
from ..model.neurons.base import equation_of
from ..model.neurons.by_group import without_sources
from ..model.neurons.lost_function import LostFunction
from ..model.ptc.direct import CELL_EDGES, MOST_WEIGHTS
from ..model.ptc.tables import Tables, table_key
from ..naming.groups import ByGroup
from ..parameters.component import values_of
from ..simulation.recipe import Recipe

_OVERSHOOT = 200  # The terms of a coarse polynomial add up to less than so many times its values.
_DAMAGED = "a table of its function is impossible"


def describe_function(recipe: Recipe) -> dict[str, Any]:
    """Return the tables that the network runs on, and samples by which to know f again."""
    equation: Any = recipe.equation
    # On loading, each group's model is checked alone, with its own reset and threshold.
    cells, tables = without_sources(recipe.neuron), recipe.tables
    models = cells.values() if isinstance(cells, ByGroup) else ()
    alone = [each for each in models if ByGroup not in map(type, values_of(each).values())]
    equations: list[Any] = [equation, *map(equation_of, alone)]
    rows = [
        (float(np.min(each.neuron.reset)), threshold, *each.bottleneck(threshold))
        for each in equations
        for threshold in each.known_thresholds()
    ]
    known = {"samples": equation.samples(), "bottlenecks": np.array(rows)}
    if tables is None:
        field = equation.field()
        return known | {"field": field._asdict() | {"curve": field.curve._asdict()}}
    return known | {
        "to_time": tables.to_time._asdict(),
        "to_voltage": tables.to_voltage._asdict(),
        "floors": tables.floors,
        "levels": tables.levels,
        "numbers": tables.numbers.astype(np.int64),
        "direct": tables.direct_for(recipe.few_weights())._asdict(),
    }


def function_for(saved: dict[str, Any], f: Any) -> Any:
    """Return the user's f if it is the one that was saved, or a stand-in if none is given."""
    samples = expect(saved["samples"], float, (2, None))
    if f is None:
        rows = expect(saved["bottlenecks"], float, (None, 4))
        require(np.abs(rows[:, 2:]) <= LARGEST_VALUE, _DAMAGED)
        return LostFunction({(a, b): (c, d) for a, b, c, d in rows.tolist()}, samples)
    with np.errstate(all="ignore"):
        if not np.allclose(f(samples[0].copy()), samples[1], 1e-12, 1e-14, equal_nan=True):
            raise Refused("was saved with another function than this f")
    return f


def restore_tables(saved: dict[str, Any], function: LostFunction, recipe: Recipe) -> None:
    """Check the tables in a file, and give them to the stand-in for its function."""
    equation: Any = recipe.equation
    if field := saved.get("field"):
        function.fields[equation.field_key()] = _field(field)
        return
    neuron = equation.neuron
    floors = expect(saved["floors"], float, (None,))
    levels = expect(saved["levels"], float, floors.shape)
    to_time, to_voltage = (_curves(saved[name], len(floors)) for name in ("to_time", "to_voltage"))
    lowest = to_time.lefts[to_time.curve_starts[:-1]]
    require(((floors == lowest) | (floors == -np.inf)) & np.isfinite(levels), _DAMAGED)
    require(_sizes(to_time) <= _OVERSHOOT * _reach(to_voltage), _DAMAGED)
    require(_sizes(to_voltage) <= _OVERSHOOT * _reach(to_time), _DAMAGED)
    size = max(np.size(neuron.drive), np.size(neuron.threshold))
    numbers = expect(saved["numbers"], np.int64, (size,), len(floors))
    highest = (to_time.rights[to_time.curve_starts[1:] - 1] + levels)[numbers]
    margin = 1e-9 * (np.abs(highest) + np.abs(levels[numbers]))
    require((neuron.reset < highest) & (highest <= neuron.threshold + margin), _DAMAGED)
    function.tables[table_key(neuron, recipe.ptc)] = Tables(
        to_time,
        to_voltage,
        floors,
        levels,
        numbers,
        passage=None,
        saved_direct=_direct(saved["direct"], _OVERSHOOT * _reach(to_voltage)),
    )


def _field(saved: dict[str, Any]) -> Fitted:
    dips, size = expect(saved["dips"], float, (None,)), float(saved["size"])
    values = expect(saved["dip_values"], float, dips.shape)
    require(np.abs([*dips, *values, size]) <= LARGEST_VALUE, _DAMAGED)
    require(size > 0, _DAMAGED)
    curve = _curves(saved["curve"], 1)
    # Its pieces were fitted to full precision, so each begins where the last one ends.
    firsts = curve.term_starts[:-1]
    degrees = np.arange(len(curve.coefficients)) - np.repeat(firsts, np.diff(curve.term_starts))
    starts, ends = (np.add.reduceat(curve.coefficients * x**degrees, firsts) for x in (-1.0, 1.0))
    sizes = _sizes(curve)
    require(np.abs(starts[1:] - ends[:-1]) <= 1e-9 * (sizes[1:] + sizes[:-1]), _DAMAGED)
    return Fitted(curve, dips, values, size, bool(saved["saturates"]))


def _direct(saved: dict[str, Any], longest: float) -> DirectCurves:
    """Return the direct curves. No piece may give a time to spike beyond the longest."""
    pieces = expect(saved["pieces"], float, (None, DEGREE + 2))
    weights = expect(saved["weights"], float, (None,))
    cells = expect(saved["cell_pieces"], np.uint16, (len(weights), CELLS), len(pieces))
    require(len(weights) <= MOST_WEIGHTS, _DAMAGED)
    for rows in map(pieces.__getitem__, cells):
        with np.errstate(all="ignore"):
            reach = np.maximum(CELL_EDGES[1:] - rows[:, 0], rows[:, 0] - CELL_EDGES[:-1])
            most = (np.abs(rows[:, 1:]) * reach[:, None] ** np.arange(DEGREE + 1)).sum(axis=1)
        require((most <= longest) | np.isnan(rows).all(axis=1), _DAMAGED)
    return DirectCurves(weights, cells, pieces)


def _curves(saved: dict[str, Any], count: int) -> Curves:
    """Return so many curves, each of which covers one stretch with pieces that follow in order."""
    curves = Curves(**saved)
    pieces, terms = len(curves.lefts), len(expect(curves.coefficients, float, (None,)))
    for column in (curves.lefts, curves.rights, curves.scales):
        expect(column, float, (pieces,))
    for starts, size, end in (
        (curves.curve_starts, count, pieces),
        (curves.term_starts, pieces, terms),
    ):
        steps = np.diff(expect(starts, np.int64, (size + 1,), end + 1))
        require(np.all(steps > 0) and steps.sum() == end > 0, "a table has an empty piece")
    for column in (curves.lefts, curves.rights, curves.coefficients):
        require(np.abs(column) <= LARGEST_VALUE, _DAMAGED)
    is_joined = curves.lefts[1:] == curves.rights[:-1]
    is_joined[curves.curve_starts[1:-1] - 1] = True
    require(is_joined.all() and np.all(curves.lefts < curves.rights), _DAMAGED)
    with np.errstate(over="ignore"):
        require(curves.scales == 2 / (curves.rights - curves.lefts), _DAMAGED)
    return curves


def _sizes(curves: Curves) -> Any:
    """Return a bound on the size of the values on each piece."""
    return np.add.reduceat(np.abs(curves.coefficients), curves.term_starts[:-1])


def _reach(curves: Curves) -> float:
    """Return the largest size of an argument that the curves cover."""
    return float(max(-curves.lefts.min(), curves.rights.max()))
