"""The view of a table that all formats share: a sample of rows, and a way to read columns."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ....arrays import Floats, Integers
from ....machine.caching import cached_property
from .coded import CodedText
from .numerals import BadCell, is_numeral

SAMPLED_ROWS = 100
LONGEST_CELL = 511  # In bytes.
WIDEST_LIST = 4  # Columns: sender, target, weight and delay.

Places = Sequence[int]  # Of columns, counted from 0.


@dataclass(frozen=True)
class Row:
    """One row of a table, with its cells as text."""

    line: int  # From 1.
    cells: tuple[str, ...]
    is_comment: bool = False
    is_declared: bool = False  # The format itself says that these are the headings.
    per_second: float | None = None  # Units of delay in a second, if this header implies a unit.
    is_from_pynn: bool = False

    @cached_property
    def filled(self) -> int:
        """The number of cells that are not empty."""
        return sum(map(bool, self.cells))

    @property
    def has_numerals(self) -> bool:
        return any(map(is_numeral, self.cells))

    def cell(self, column: int) -> str:
        """Return the cell in a column, or "" if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


def is_numeric(rows: Sequence[Row], column: int) -> bool:
    """Tell whether at least half of a column's filled cells are numbers."""
    cells = [row.cell(column) for row in rows if row.cell(column)]
    return bool(cells) and 2 * sum(map(is_numeral, cells)) >= len(cells)


class ListLayout(NamedTuple):
    """Where an edge list lies in a grid."""

    rows: list[Row]  # The sampled synapses.
    header: Row | None
    is_named: bool  # The header names sender and target, or the user or the format declares it.


class MatrixLayout(NamedTuple):
    """Where a matrix and its labels lie in a grid."""

    first: Row  # The first row of numbers.
    columns: list[int]  # The columns of numbers.
    header: Row | None = None
    column_labels: list[str] | None = None
    label_column: int | None = None
    beside: Sequence[str] = ()  # The cells of titles between the header and `first`.


@dataclass
class Body:
    """Some columns of a table, read to their end. Empty cells are "" in text and NaN in numbers.

    A `BadCell` is an error only once `check` finds it, so rows that are left out may have some.
    """

    texts: list[CodedText]  # They share their `cells`.
    numbers: Floats  # [row, column]
    rows: Integers  # The number of each row within the body, with empty rows counted.
    place: Callable[[int], str]  # Names one of `rows` in a message, such as "line 7".
    bad_cells: CodedText | None = None  # What stands in place of a number, by [row, column].
    count_cells: Callable[[int], int] | None = None  # Only for text, whose rows can be short.

    def only(self, kept: Any) -> "Body":
        """Return the rows for which the mask `kept` is true."""
        if kept.all():
            return self
        texts = [column.only(kept) for column in self.texts]
        bad_cells = self.bad_cells and self.bad_cells.only(kept)
        numbers, rows = self.numbers[kept], self.rows[kept]
        return replace(self, texts=texts, numbers=numbers, rows=rows, bad_cells=bad_cells)

    def without_empty_rows(self) -> "Body":
        filled = ~np.isnan(self.numbers).all(axis=1)
        if self.bad_cells:
            filled |= self.bad_cells.where(bool).any(axis=1)
        for text in self.texts if not filled.all() else ():
            filled |= text.where(bool)
        return self.only(filled)

    def refuse(self, row: Any, reason: str) -> NoReturn:
        """Raise a ValueError that names the place of a row and gives the reason."""
        raise ValueError(f"{self.place(int(self.rows[row]))}: {reason}")

    def check(self, columns: Sequence[CodedText | None]) -> None:
        """Raise for the first `BadCell` in these columns."""
        for column in filter(None, columns):
            if BadCell in map(type, column.cells):
                for where in np.argwhere(column.where(lambda x: isinstance(x, BadCell)))[:1]:
                    cell: Any = column.cells[column.codes[tuple(where)]]
                    place = cell.place or self.place(int(self.rows[where[0]]))
                    raise ValueError(f"{place}: {cell.reason}")


class Grid:
    """A table in any format. Text, worksheets and data frames each have a subclass.

    Attributes:
        rows: A sample of the first rows that are not empty, from which the layout is found.
        plain_rows: The sampled rows without the comments.
        is_whole: Whether the sample is the whole table.
        length: An estimate of the number of lines in the whole table.
    """

    is_frame = False  # A data frame has headings or none, and never a title above them.
    is_list = False  # It is taken for a list, unless `format` says otherwise.

    def __init__(self, rows: list[Row], is_whole: bool, length: int) -> None:
        self.rows, self.is_whole, self.length = rows, is_whole, length
        self.plain_rows = [row for row in rows if not row.is_comment]

    @cached_property
    def width(self) -> int:
        """The most common number of cells in a row, and the larger of two that are as common."""
        widths = Counter(len(row.cells) for row in self.plain_rows)
        return max(widths, key=lambda width: (width > 1, widths[width], width))

    def read(
        self, first: int, header: Row | None, texts: Places, numbers: Places, width: int
    ) -> Body:
        """Read some columns to the end of the table, and return them without empty rows.

        Args:
            first: The line at which to begin.
            header: The row of headings, whose repeats further down are left out.
            texts: The columns to read as text.
            numbers: The columns to read as numbers.
            width: The number of columns in the table. A longer row is an error.
        """
        raise NotImplementedError

    def below(self, top: Row) -> list[Row]:
        """Return the sampled rows below `top`, without comments."""
        return [row for row in self.plain_rows if row.line > top.line]

    def above(self, bottom: Row) -> list[Row]:
        """Return the rows above `bottom`, without comments."""
        return [row for row in self.plain_rows if row.line < bottom.line]

    def marked(self, mark: str) -> Iterable[Row]:
        """Return all rows that begin with a comment mark and have no space after it."""
        return ()

    def place(self, row: Row) -> str:
        """Return the words that begin a message about a row, such as "line 7: "."""
        return f"line {row.line}: "

    def error(self, row: Row, reason: str) -> ValueError:
        """Return an error that names the place of a row and gives the reason."""
        return ValueError(self.place(row) + reason)

    def neurons(self, pre: int, post: int) -> Sequence[str] | int | None:
        """Return the names or the number of all neurons, or None if only the rows tell.

        `pre` and `post` are the columns of the senders and the targets.
        """
        return None

    def has_seconds(self, column: int) -> bool:
        """Tell whether a column's cells carry units of their own, and so are read in seconds."""
        return False
