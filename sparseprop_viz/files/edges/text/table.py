"""Present text as a grid. For speed, pandas parses the body without an object for each cell."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from ....arrays import Floats
from ....machine.caching import cached_property
from ....machine.memory import require_memory
from ..options import Options
from ..tables.coded import CodedText, encode
from ..tables.comments import with_comments
from ..tables.grid import LONGEST_CELL, Body, Grid, Places, Row
from ..tables.numerals import decimal_mark, sure_decimal_mark, values_of
from .head import RULE, Head, head_of
from .separators import SPACES, split


class Text(Grid):
    """The grid of a table in UTF-8 text."""

    def __init__(self, data: bytes, head: Head, options: Options) -> None:
        sampled = head.lines[head.rows[-1].line]
        super().__init__(head.rows, head.is_whole_file, sampled.number * len(data) // sampled.end)
        self._data, self._head, self._options = data, head, options

    @staticmethod
    def of(data: bytes, options: Options) -> "Text":
        """Return the grid of this text, with its separator and its comments recognised."""

        def grid_of(marks: tuple[str, ...]) -> Text:
            return Text(data, head_of(data, options.separator, marks, options.header_line), options)

        return with_comments(grid_of, options)

    def marked(self, mark: str) -> Iterator[Row]:
        pattern, line, counted = rb"(?m)^[ \t]*%b[^\s#%%/].*" % re.escape(mark.encode()), 1, 0
        for match in re.finditer(pattern, self._data) if _holds(self._data, mark) else ():
            line, counted = line + self._data.count(b"\n", counted, match.start()), match.start()
            yield Row(line, split(match[0].decode(), self._head.separator))

    def read(
        self, first: int, header: Row | None, texts: Places, numbers: Places, width: int
    ) -> Body:
        # Empty lines take the place of what is left out, so that the others keep their numbers.
        head = self._head
        for each in head.lines.values() if header else ():
            is_skipped = header and header.line < each.number < first and not each.is_comment
            if is_skipped and each.text.count('"') % 2:
                raise ValueError(f"line {each.number}: a name runs on. Is a quote left open?")
        body = self._data[head.lines[first].start :]
        if marks := [re.escape(x.encode()) for x in head.comment_marks if _holds(body, x)]:
            body = re.sub(rb"(?m)^[ \t]*(?:%b).*" % b"|".join(marks), b"", body)
        if head.has_rules:
            body = RULE.sub(b"", body)
        if header:  # Files that were joined have it more than once.
            line = head.lines[header.line]
            body = body.replace(b"\n" + self._data[line.start : line.end], b"\n\n")
        sample = [row for row in self.plain_rows if row.line >= first]
        return _TextBody(body, head.separator, sample).read(texts, numbers, width, self._options)


def _holds(data: bytes, mark: str) -> bool:
    """Tell whether the data contain the mark. A search for its first byte is a fast first test."""
    return mark.encode()[:1] in data and mark.encode() in data


class _TextBody:
    """The lines below a table's header, with comments and rules blanked out."""

    def __init__(self, body: bytes, separator: str, sample: list[Row]) -> None:
        self._body, self._separator, self.sample = body, separator, sample
        self._first_line, self._lines = sample[0].line, body.count(b"\n") + 1

    def place(self, row: int) -> str:
        """Return the line on which a row begins, such as "line 7". A quoted cell may span lines."""
        if b'"' in self._body and self._separator != SPACES:
            text = io.TextIOWrapper(io.BytesIO(self._body), "utf-8")
            reader = csv.reader(text, delimiter=self._separator, skipinitialspace=True)
            with suppress(csv.Error):
                sum(1 for _ in itertools.islice(reader, int(row)))
                row = reader.line_num
        return f"line {self._first_line + row}"

    def refuse(self, row: Any, reason: str) -> NoReturn:
        raise ValueError(f"{self.place(row)}: {reason}")

    def read(self, texts: Places, numbers: Places, width: int, options: Options) -> Body:
        """Return the columns. pandas converts plain numbers, and `_convert` all others."""
        require_memory(self._lines * (width + 1) * 24, "a table of this many cells")
        samples = [row.cell(column) for row in self.sample[:20] for column in numbers[:200]]
        decimal = options.decimal or sure_decimal_mark(samples)
        in_doubt = numbers and decimal is None and self._separator == ";" and b"." in self._body
        is_plain = not in_doubt and not set(texts) & set(numbers)
        frame = self._parse(texts, numbers, width, decimal or ".") if is_plain else None
        is_plain = frame is not None
        if frame is None:
            frame = self._parse([*texts, *numbers], (), width, ".")
        coded = encode([frame[column] for column in texts])
        count, bad_cells = len(frame[width]), None
        self._refuse_overhang(frame[width], width)
        if is_plain:
            values = np.empty((count, len(numbers)))
            for place, column in enumerate(numbers):
                values[:, place] = frame[column]
        else:
            values, bad_cells = self._convert(encode([frame[c] for c in numbers]), options.decimal)
        counter = None if options.separator == "\t" else self._count_cells
        body = Body(coded, values, np.arange(count), self.place, bad_cells, counter)
        return body.without_empty_rows()

    @cached_property
    def _each_line(self) -> list[bytes]:
        return self._body.split(b"\n")

    def _count_cells(self, row: int) -> int:
        return len(split(self._each_line[row].decode(), self._separator))

    def _parse(self, texts: Places, numbers: Places, width: int, decimal: str) -> Any:
        """Return the columns and the one past the last, or None if a number is not a plain one.

        Text is parsed into fields of a fixed size, which grows until no cell is cut off.
        """
        sizes = {column: self._field_size(column) for column in [*texts, width]}
        while True:
            require_memory(3 * self._lines * sum(sizes.values()), "its names")
            columns = self._parse_once(sizes, numbers, width, decimal)
            if columns is None:
                return None
            last = {c: columns[c].view(np.uint8)[sizes[c] - 1 :: sizes[c]] for c in texts}
            cut_off = [column for column in texts if last[column].any()]
            if not cut_off:
                return columns
            for column in cut_off:
                if sizes[column] > LONGEST_CELL:
                    reason = f"a cell is longer than {LONGEST_CELL} bytes. Is a quote left open?"
                    self.refuse(np.argmax(last[column] > 0), reason)
                sizes[column] = min(2 * sizes[column] + 8, LONGEST_CELL + 1)

    def _field_size(self, column: int) -> int:
        """Return a multiple of eight bytes with room to spare for a column's sampled cells."""
        return (max(len(row.cell(column).encode()) for row in self.sample) + 4) // 8 * 8 + 8

    def _parse_once(
        self, sizes: dict[int, int], numbers: Places, width: int, decimal: str
    ) -> dict[int, Any] | None:
        """Return the columns as pandas parses them, with `sizes` bytes for each column of text."""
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
        """Raise if the column `beyond` the table's last holds anything but comments."""
        if not beyond.view(np.uint64).any():
            return
        overhangs = encode([beyond])[0].where(lambda cell: cell and cell[0] not in "#%")
        if overhangs.any():
            what = f"it has more than the {width} cells of the other rows"
            advice = "Put quotes round a cell that holds the separator, or pass separator="
            self.refuse(np.argmax(overhangs), f"{what}. {advice}")

    def _convert(
        self, coded: list[CodedText], decimal: str | None
    ) -> tuple[Floats, CodedText | None]:
        """Return columns of text as numbers, and the cells that are no numbers."""
        cells = [re.sub(r"\s*#\s.*", "", cell) for cell in coded[0].cells]
        codes = np.column_stack([column.codes for column in coded])

        def place_of(cell: int) -> str:
            return self.place(int(np.argmax((codes == cell).any(axis=1))))

        decimal = decimal or decimal_mark(cells, self._separator, place_of)
        values, bad_cells = values_of(cells, decimal)
        return np.array(values)[codes], CodedText(bad_cells, codes) if any(bad_cells) else None
