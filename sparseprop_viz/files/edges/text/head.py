"""The first lines of a file, split into cells, from which its layout is worked out."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .numerals import PADDING, is_numeral
from .separators import separator_of, split

COMMENT_MARKS = ("#", "%", "//")
MOST_COLUMNS = 50_000

_ROWS, _BYTES, _MOST_COMMENTS = 100, 2**18, 10_000
_LINE = re.compile(rb"^[ \t,;|]*[^ \t,;|\n].*", re.MULTILINE)
_PYNN = re.compile(r"\s*columns\s*=\s*[\[(](.*)")


@dataclass(frozen=True)
class Row:
    line: int  # From 1.
    start: int  # In bytes.
    end: int
    text: str
    is_comment: bool
    cells: tuple[str, ...] = ()

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def has_numerals(self) -> bool:
        return any(map(is_numeral, self.cells))

    @property
    def is_pynn(self) -> bool:
        return self.is_comment and _PYNN.match(self.text) is not None

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Head:
    separator: str
    rows: list[Row]  # Without empty ones.
    is_whole_file: bool
    comment_marks: tuple[str, ...]

    @property
    def plain_rows(self) -> list[Row]:
        return [row for row in self.rows if not row.is_comment]

    @property
    def width(self) -> int:
        """The usual number of cells, and the larger of two that are as common."""
        widths = Counter(len(row.cells) for row in self.plain_rows)
        return max(widths, key=lambda width: (width > 1, widths[width], width))


def head_of(data: bytes, separator: str | None, marks: tuple[str, ...], reach: int = 0) -> Head:
    """It goes on at least until line `reach`."""
    rows: list[Row] = []
    plain, size, is_whole_file = 0, 0, True
    for row in _lines(data, marks):
        if plain >= _ROWS or (size > _BYTES and plain > 8):
            is_whole_file = False
            break
        if row.line == 1 and (stated := re.fullmatch(r'"?sep=(.)"?[,;\t]*', row.text)):
            separator = separator or stated[1]  # Excel's convention.
            continue
        if not row.is_comment or len(rows) < _MOST_COMMENTS:
            rows.append(row)
        if not row.is_comment and row.line >= reach:
            plain, size = plain + 1, size + len(row.text)
    if all(row.is_comment or not row.text.strip(PADDING + '",;|') for row in rows):
        raise ValueError("it is empty, or holds only comments")
    separator = separator or separator_of([row.text for row in rows if not row.is_comment])
    split = [replace(row, cells=_cells(row, separator)) for row in rows]
    return Head(separator, [row for row in split if row.filled], is_whole_file, marks)


def _lines(data: bytes, marks: tuple[str, ...]) -> Iterator[Row]:
    line, counted = 1, 0
    for match in _LINE.finditer(data):
        line += data.count(b"\n", counted, match.start())
        counted = match.start()
        if match.end() - counted > 40 * MOST_COLUMNS:
            raise ValueError(f"line {line} is longer than {40 * MOST_COLUMNS:,} characters")
        text = match[0].decode()
        mark = next((mark for mark in marks if text.lstrip().startswith(mark)), None)
        text = text.lstrip().lstrip(mark) if mark else text
        yield Row(line, counted, match.end() + 1, text, mark is not None)


def _cells(row: Row, separator: str) -> tuple[str, ...]:
    if row.is_pynn:
        return tuple(re.findall(r"\w+", row.text.partition("=")[2]))
    cells = split(row.text, separator)
    if len(cells) > MOST_COLUMNS:
        raise ValueError(f"line {row.line} has more than {MOST_COLUMNS:,} columns")
    return cells
