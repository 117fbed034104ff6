"""The body of a table as arrays. pandas parses it, and no cell becomes a Python object."""

import csv
import io
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ....checks.memory import require_memory
from ....kernels.jit import Floats, Integers
from ..coded import Coded, encode
from ..options import Options
from .comments import blank_comments
from .head import Head, Row
from .numerals import decimal_mark, is_blank, is_numeral, sure_decimal_mark, value_of
from .separators import SPACES, split

LONGEST_CELL = 511  # In bytes.


@dataclass
class Columns:
    """Empty cells are "" and NaN."""

    texts: list[Coded]  # They share their `cells`.
    numbers: Floats  # [row, column]
    rows: Integers  # Within the body, with the empty ones counted.


class Table:
    def __init__(
        self, data: bytes, head: Head, first: Row, header: Row | None, options: Options
    ) -> None:
        """The body begins with the row `first`."""
        self._separator, self._options, self._first_line = head.separator, options, first.line
        self.sample = [row for row in head.plain_rows if row.line >= first.line]
        self._body = blank_comments(data[first.start :], head.comment_marks)
        if header:  # Files that were joined have it more than once.
            line = b"\n" + data[header.start : header.end]
            self._body = self._body.replace(line, b"\n\n")
        self._lines = self._body.count(b"\n") + 1
        self.notes: list[str] = []

    def line(self, row: int) -> int:
        if b'"' not in self._body or self._separator == SPACES:
            return self._first_line + row
        text = io.TextIOWrapper(io.BytesIO(self._body), "utf-8")
        reader = csv.reader(text, delimiter=self._separator, skipinitialspace=True)
        try:  # A quoted cell may span lines.
            sum(1 for _ in itertools.islice(reader, row))
        except csv.Error:
            return self._first_line + row
        return self._first_line + reader.line_num

    def refuse(self, row: Any, reason: str) -> NoReturn:
        raise ValueError(f"line {self.line(int(row))}: {reason}")

    def read(self, texts: Sequence[int], numbers: Sequence[int], width: int) -> Columns:
        """Rows that are empty in these columns are left out. None may go on past `width`."""
        require_memory(self._lines * (width + 1) * 24, "a table of this many cells")
        samples = [row.cell(column) for row in self.sample[:20] for column in numbers[:200]]
        decimal = self._options.decimal or sure_decimal_mark(samples)
        in_doubt = numbers and decimal is None and self._separator == ";" and b"." in self._body
        frame = None if in_doubt else self._parse(texts, numbers, width, decimal or ".")
        is_plain = frame is not None
        if frame is None:
            frame = self._parse([*texts, *numbers], (), width, ".")
        coded = encode([frame[column] for column in texts])
        count = len(frame[width])
        self._refuse_overhang(frame[width], width)
        if is_plain:
            values = np.empty((count, len(numbers)))
            for place, column in enumerate(numbers):
                values[:, place] = frame[column]
        else:
            values = self._convert(encode([frame[column] for column in numbers]))
        filled = ~np.isnan(values).all(axis=1)
        for text in coded if not filled.all() else ():
            filled |= text.where(bool)
        return _only(Columns(coded, values, np.arange(count)), filled)

    def without_footer(self, columns: Columns, incomplete: Any) -> Columns:
        """Leave out a last few rows that are set off by an empty one, or are called a total."""
        count = len(incomplete)
        first = count - int(np.argmin(incomplete[::-1])) if not incomplete.all() else count
        if first == count or count - first > 5:
            return columns
        is_total = any(is_total_label(column.at(first)) for column in columns.texts)
        is_prose = sum(bool(column.at(first)) for column in columns.texts) == 1
        if is_total or (is_prose and columns.rows[first] > columns.rows[first - 1] + 1):
            self.notes.append(f"A footer from line {self.line(columns.rows[first])} is left out.")
            return _only(columns, np.arange(count) < first)
        return columns

    def refuse_short_rows(self, rows: Integers, ends_empty: Any, width: int) -> None:
        """Empty cells of a matrix are zeros, but a row with cells missing has lost some."""
        if not ends_empty.any() or self._options.separator == "\t":  # A sheet leaves them out.
            return
        lines = self._body.split(b"\n")
        for row in rows[ends_empty]:
            if (count := len(split(lines[row].decode(), self._separator))) < width:
                self.refuse(row, f"it has {count:,} cells, and the other rows {width:,}")

    def _parse(self, texts: Sequence[int], numbers: Sequence[int], width: int, decimal: str) -> Any:
        """The columns, and the one past the end. None if a number is not a plain one."""
        longest = {
            column: max((len(row.cell(column).encode()) for row in self.sample), default=0)
            for column in [*texts, width]
        }
        sizes = {column: (length + 4) // 8 * 8 + 8 for column, length in longest.items()}
        while True:
            require_memory(3 * self._lines * sum(sizes.values()), "its names")
            columns = self._parse_once(sizes, numbers, width, decimal)
            if columns is None:
                return None
            cut = {c: columns[c].view(np.uint8)[size - 1 :: size] for c, size in sizes.items()}
            if not any(cut[column].any() for column in texts):
                return columns
            for column in texts:
                if cut[column].any() and sizes[column] > LONGEST_CELL:
                    reason = f"a cell is longer than {LONGEST_CELL} bytes. Is a quote left open?"
                    self.refuse(np.argmax(cut[column] > 0), reason)
                if cut[column].any():
                    sizes[column] = min(2 * sizes[column] + 8, LONGEST_CELL + 1)

    def _parse_once(
        self, sizes: dict[int, int], numbers: Sequence[int], width: int, decimal: str
    ) -> dict[int, Any] | None:
        import pandas as pd

        if decimal == self._separator:
            return None if numbers else self._parse_once(sizes, numbers, width, ".")
        types = {column: f"S{size}" for column, size in sizes.items()}
        types |= dict.fromkeys(numbers, "float64")
        names = self._separator.join(map(str, range(width + 1))).encode() + b"\n"
        rounds = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
        try:
            frame = pd.read_csv(
                io.BytesIO(names + self._body),
                sep=r"\s+" if self._separator == SPACES else self._separator,
                usecols=sorted(types),
                dtype={str(column): kind for column, kind in types.items()},
                decimal=decimal,
                index_col=False,
                keep_default_na=False,
                na_values={str(column): [""] for column in numbers},
                skip_blank_lines=False,
                skipinitialspace=True,
                **({"float_precision": "round_trip"} if rounds else {}),
            )
        except pd.errors.ParserError as error:
            if opened := re.search(r"EOF inside string starting at row (\d+)", str(error)):
                self.refuse(int(opened[1]) - 1, "a quote is opened and never closed")
            raise ValueError(f"it is not a table ({error})") from None
        except ValueError:
            if numbers:
                return None
            raise
        return {c: np.ascontiguousarray(frame[str(c)].to_numpy(), t) for c, t in types.items()}

    def _refuse_overhang(self, beyond: Any, width: int) -> None:
        if not beyond.view(np.uint64).any():
            return
        overhangs = encode([beyond])[0].where(lambda cell: cell and cell[0] not in "#%")
        if overhangs.any():
            self.refuse(
                np.argmax(overhangs),
                f"it has more than the {width} cells of the other rows. Put quotes round a cell "
                "that holds the separator, or pass separator=",
            )

    def _convert(self, coded: list[Coded]) -> Floats:
        cells = [re.sub(r"\s*#\s.*", "", cell) for cell in coded[0].cells]
        codes = np.column_stack([column.codes for column in coded])

        def first_row(place: int) -> int:
            return int(np.argmax((codes == place).any(axis=1)))

        decimal = self._options.decimal or decimal_mark(
            cells, self._separator, lambda place: self.line(first_row(place))
        )
        values = np.array([value_of(cell, decimal) for cell in cells])
        wrong = (np.isnan(values) & ~np.array(list(map(is_blank, cells)), bool))[codes]
        if wrong.any():
            row, column = np.unravel_index(np.argmax(wrong), wrong.shape)
            cell = cells[codes[row, column]]
            hint = f", with {decimal!r} as the decimal mark. Mend it, or pass decimal="
            self.refuse(row, f"{cell[:40]!r} is not a number{hint if is_numeral(cell) else ''}")
        return values[codes]


def is_total_label(cell: str) -> bool:
    return cell.casefold().rstrip(":") in ("total", "totals", "sum", "grand total")


def _only(columns: Columns, kept: Any) -> Columns:
    if kept.all():
        return columns
    texts = [Coded(column.cells, column.codes[kept]) for column in columns.texts]
    return Columns(texts, columns.numbers[kept], columns.rows[kept])
