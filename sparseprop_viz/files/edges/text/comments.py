"""Tell comments from rows whose first name happens to begin like one."""

import itertools
import re

from ..headings import end_candidates
from ..options import Options
from .head import COMMENT_MARKS, Head, head_of
from .numerals import is_numeral
from .separators import split


def head_with_comments(data: bytes, options: Options) -> Head:
    reach = options.header if type(options.header) is int else 0
    if options.comment is not None:
        return head_of(data, options.separator, tuple(filter(None, [options.comment])), reach)
    head = head_of(data, options.separator, COMMENT_MARKS, reach)
    marks = tuple(mark + " " * _begins_names(data, head, mark) for mark in COMMENT_MARKS)
    return head if marks == COMMENT_MARKS else head_of(data, options.separator, marks, reach)


def _holds(data: bytes, mark: str) -> bool:
    """A search for one byte is many times faster."""
    return mark.encode()[:1] in data and mark.encode() in data


def _begins_names(data: bytes, head: Head, mark: str) -> bool:
    if not _holds(data, mark) or not head.plain_rows:
        return False
    example, doubts = head.plain_rows[-1], []
    pattern = re.compile(rb"^[ \t]*%b[^\s#%%/].*" % re.escape(mark.encode()), re.MULTILINE)
    for match in itertools.islice(pattern.finditer(data), 10_000):
        cells = split(match[0].decode(), head.separator)
        numerals = list(map(is_numeral, cells[2:]))
        is_row = len(cells) == len(example.cells) > 1 and not all(end_candidates(cells))
        is_row = is_row and numerals == list(map(is_numeral, example.cells[2:]))
        if is_row and (any(numerals) or match.start() > head.plain_rows[0].start):
            doubts.append((match.start(), cells[0]))
    if not doubts:
        return False
    if any(cell.startswith(mark) for row in head.plain_rows for cell in row.cells[1:2]):
        return True
    line = data.count(b"\n", 0, doubts[0][0]) + 1
    raise ValueError(
        f"line {line} may be a comment, or a row of a neuron called {doubts[0][1][:40]!r}. "
        f'Pass comment="{mark}" to skip such lines, or comment="" to read them'
    )


def blank_comments(body: bytes, marks: tuple[str, ...]) -> bytes:
    """Empty lines take their place, so that the others keep their numbers."""
    present = [re.escape(mark.encode()) for mark in marks if _holds(body, mark)]
    if not present:
        return body
    return re.sub(rb"(?m)^[ \t]*(?:%b).*" % b"|".join(present), b"", body)
