"""The data of a page's plots as one CSV table."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...files.cells import guarded
from ...naming.groups import Roster
from .frame import LINE_COLUMNS, Frame

_STYLE_COLUMNS = {"colour", "fill", "outline", "width", "text"}


def as_csv(shown: Frame, exports: Mapping[str, str], roster: Roster | None) -> str:
    """Return the tables of a frame, one below the other.

    `exports` maps each source to export to its label in the column "plot". With a `roster`, each
    neuron gets its name and its group.
    """
    tables = {}
    for name, table in shown.tables.items():
        if name in exports:
            if tuple(table) == LINE_COLUMNS:
                table = _points(table, shown.legends.get(name, ()))
            table = {key: own for key, own in table.items() if not _is_blank(own)}
            tables[exports[name]] = table | _about_neurons(table.get("neuron", ()), roster)
    columns = dict.fromkeys(c for t in tables.values() for c in t if c not in _STYLE_COLUMNS)
    text = io.StringIO()
    writer = csv.DictWriter(text, ["plot", *columns], extrasaction="ignore")
    writer.writeheader()
    for label, table in tables.items():
        for row in zip(*table.values(), strict=True):
            cells = (guarded(cell) if isinstance(cell, str) else cell for cell in row)
            writer.writerow({"plot": label, **dict(zip(table, cells, strict=True))})
    return text.getvalue()


def _is_blank(column: Any) -> bool:
    """Return whether a column has only NaN, as for a line that a plot has room for but lacks."""
    is_numbers = isinstance(column, np.ndarray) and column.dtype == float
    return is_numbers and bool(np.isnan(column).all())


def _points(segments: Mapping[str, Any], legend: Sequence[str]) -> dict[str, Any]:
    """Return the points of lines that were sent as segments, with the name of each line."""
    x, y, next_x, next_y, lines = (np.asarray(segments[name]) for name in LINE_COLUMNS)
    goes_on = (next_x[:-1] == x[1:]) & (next_y[:-1] == y[1:]) & (lines[:-1] == lines[1:])
    ends = np.flatnonzero(~np.r_[goes_on, False][: len(x)])
    numbers = np.insert(lines, ends + 1, lines[ends]).astype(int).tolist()
    return {
        "time": np.insert(x, ends + 1, next_x[ends]),
        "value": np.insert(y, ends + 1, next_y[ends]),
        "line": numbers,
        **({"name": [legend[j] for j in numbers]} if legend else {}),
    }


def _about_neurons(neurons: Sequence[Any], roster: Roster | None) -> dict[str, list[str]]:
    """Return the columns that name these neurons and their groups, as far as they have names."""
    if roster is None or not len(neurons) or max(neurons) >= roster.n:
        return {}
    columns, groups = {}, list(roster.groups)
    if roster.names:
        columns["name"] = [roster.names[int(j)] for j in neurons]
    if groups:
        ends = [own.stop for own in roster.groups.values()]
        columns["group"] = [groups[j] for j in np.searchsorted(ends, neurons, "right")]
    return columns
