"""What changes on a page at one moment, as plain data."""

import json
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import numpy as np

from ...arrays import Floats

LINE_COLUMNS = ("time", "value", "next_time", "next_value", "line")
Wire = Callable[[str, Floats], None]
"""Takes a packed frame to the browser, from any thread."""


def asset(name: str) -> str:
    """Return the text of a script or style sheet in `dashboard/assets`."""
    return (files("sparseprop_viz.dashboard") / "assets" / name).read_text(encoding="utf-8")


@dataclass
class Frame:
    """New data for sources, and new values for properties, both by the name of their model."""

    tables: dict[str, dict[str, Any]] = field(default_factory=dict)
    properties: dict[str, dict[str, Any]] = field(default_factory=dict)
    query: str | None = None  # For the address bar.
    legends: dict[str, Sequence[str]] = field(default_factory=dict)  # Names of lines, for the CSV.

    def copy(self) -> "Frame":
        properties = {name: dict(own) for name, own in self.properties.items()}
        return Frame(dict(self.tables), properties, legends=dict(self.legends))

    def update(self, other: "Frame") -> None:
        """Take on the tables and the properties of another frame."""
        self.tables |= other.tables
        self.legends |= other.legends
        for name, values in other.properties.items():
            self.set(name, **values)

    def only(self, names: Container[str]) -> "Frame":
        """Return the part of the frame that concerns the models with these names."""
        tables = {name: table for name, table in self.tables.items() if name in names}
        properties = {name: own for name, own in self.properties.items() if name in names}
        return Frame(tables, properties, self.query, self.legends)

    def table(self, name: str, /, **columns: Any) -> None:
        """Replace the data of a source with these columns."""
        self.tables[name] = columns

    def set(self, name: str, /, **values: Any) -> None:
        """Set properties of a model."""
        self.properties.setdefault(name, {}).update(values)

    def range(self, name: str, start: float, end: float) -> None:
        """Set the limits of an axis."""
        self.set(name, start=float(start), end=float(end))

    def lines(
        self, name: str, lines: Sequence[tuple[str, Any, Any]], legend: Sequence[str] = ()
    ) -> None:
        """Fill a source of `Figures.lines`. Each line is a colour, xs and ys. NaN leaves a gap.

        `legend` may hold a name for each line.
        """
        self.legends[name] = legend
        parts = [
            [x[:-1], y[:-1], x[1:], y[1:], np.full(len(x), j)[1:]]
            for j, (_, x, y) in enumerate(lines)
        ]
        table = np.hstack([np.empty((5, 0)), *parts])
        self.table(
            name, **dict(zip(LINE_COLUMNS, table[:, np.isfinite(table).all(axis=0)], strict=True))
        )
        palette = [colour for colour, *_ in lines] or ["black"]
        self.set(f"{name}.colours", palette=palette, high=len(palette) - 0.5)

    def packed(self, **notes: Any) -> tuple[str, Floats]:
        """Return a JSON header with the channel's `notes`, and one array with all numbers.

        Sending costs the server time for each array, and hardly any for each byte.
        """
        arrays, filled = [np.zeros(1)], 1
        columns: dict[str, dict[str, Any]] = {}
        for name, table in self.tables.items():
            columns[name] = {}
            for column, values in table.items():
                if len(values) and isinstance(values[0], str):
                    columns[name][column] = {"text": list(values)}
                else:
                    arrays.append(np.asarray(values, np.float64))
                    columns[name][column] = {"start": filled, "stop": filled + len(values)}
                    filled += len(values)
        header = {"columns": columns, "properties": self.properties, "query": self.query, **notes}
        return json.dumps(header, allow_nan=False), np.concatenate(arrays)
