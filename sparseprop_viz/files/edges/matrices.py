"""Read a table with a row for each sender and a column for each target."""

from dataclasses import dataclass

import numpy as np

from ...kernels.jit import Floats
from . import labels
from .found import Found, check_weights
from .options import Options
from .text.head import Head, Row
from .text.numerals import is_blank, is_numeral, sure_decimal_mark, value_of
from .text.table import Table, is_total_label

_WIDEST_LIST = 4  # Sender, target, weight and delay.


@dataclass(frozen=True)
class Matrix:
    first: Row
    columns: list[int]
    header: Row | None = None
    column_labels: list[str] | None = None
    label_column: int | None = None


def labelled_matrix(head: Head, may_be_disjoint: bool) -> Matrix | None:
    """A header whose labels come again down one column, with numbers between the two."""
    for header in head.rows[:12]:
        below = [row for row in head.plain_rows if row.line > header.line]
        for column in range(_WIDEST_LIST):
            for shift in (0, 1) if column == 0 else (0,):  # The corner may have no cell at all.
                if matrix := _labelled(header, below, column, shift, False):
                    return matrix
    for header in head.plain_rows[:12] if may_be_disjoint else ():
        below = [row for row in head.plain_rows if row.line > header.line]
        if not header.cell(0) and (matrix := _labelled(header, below, 0, 0, True)):
            return matrix
    return None


def _labelled(
    header: Row, below: list[Row], column: int, shift: int, any_rows: bool
) -> Matrix | None:
    cells = ("",) * shift + header.cells
    rows = [row for row in below if row.cell(column) and not is_total_label(row.cell(column))]
    columns = [
        c for c in range(column + 1, len(cells)) if cells[c] and not is_total_label(cells[c])
    ]
    while columns and _is_remark(cells[columns[-1]], columns[-1], rows, column):
        columns.pop()
    if len(columns) < 2 or len(rows) < 2 or is_numeral(cells[column]):
        return None
    across, down = {cells[c] for c in columns}, [row.cell(column) for row in rows]
    shared, are_numbers = len(across.intersection(down)), all(map(is_numeral, across))
    if any_rows:
        fits = not any(map(is_numeral, down))
    elif are_numbers:
        fits = shared >= max(len(down) - 1, 2) and len(across) == len(columns)
    else:
        fits = shared >= 2 and 2 * shared > min(len(down), len(across))
    if not fits or (shift and max(len(row.cells) for row in rows) != len(cells)):
        return None
    if not shift and len(rows[0].cells) == len(cells) + 1 and rows[0].cells[-1]:
        return None
    block = [row.cell(c) for row in rows[:10] for c in columns[:200]]
    if 4 * sum(not (is_blank(cell) or is_numeral(cell)) for cell in block) > len(block):
        return None
    return Matrix(rows[0], columns, header, [cells[c] for c in columns], column)


def _is_remark(heading: str, column: int, rows: list[Row], label_column: int) -> bool:
    """A column of text, which is no neuron's."""
    cells = [row.cell(column) for row in rows if not is_blank(row.cell(column))]
    is_text = bool(cells) and not any(map(is_numeral, cells))
    return is_text and all(row.cell(label_column) != heading for row in rows)


def plain_matrix(head: Head, options: Options) -> Matrix | None:
    """A block of numbers, with labels along one side at most."""
    rows, size = head.plain_rows, max(row.filled for row in head.plain_rows[-3:])
    start = next((j for j, row in enumerate(rows) if _is_numbers(row, size)), None)
    if start is None:
        return None
    body = rows[start:]
    filled = [
        c for row in body[:20] if _is_numbers(row, size) for c, x in enumerate(row.cells) if x
    ]
    columns = list(range(min(filled), max(filled) + 1))
    corner = body[0].cell(columns[0])
    has_row_labels = not (is_numeral(corner) or is_blank(corner))
    label_column = columns.pop(0) if has_row_labels else None
    is_narrow = len(columns) + has_row_labels <= _WIDEST_LIST
    if is_narrow and options.format != "matrix":
        is_square = head.is_whole_file and len(body) == len(columns)
        if not is_square or has_row_labels or options.n not in (None, len(columns)):
            return None
        if _is_small_list(body, columns):
            return None
    above = rows[start - 1] if start else None
    if above and not has_row_labels and above.filled == len(columns):
        return Matrix(body[0], columns, above, [cell for cell in above.cells if cell])
    return Matrix(body[0], columns, label_column=label_column)


def _is_numbers(row: Row, size: int) -> bool:
    rest = ["0" if is_blank(cell) else cell for cell in row.cells if cell][1:200]
    is_long = 2 * len(row.cells) > size
    return is_long and bool(rest or size == 1) and 4 * sum(map(is_numeral, rest)) >= 3 * len(rest)


def _is_small_list(rows: list[Row], columns: list[int]) -> bool:
    cells = [row.cell(column) or "0" for row in rows for column in columns]
    mark = sure_decimal_mark(cells) or "."
    values = np.reshape([value_of(cell, mark) for cell in cells], (len(rows), -1))
    if np.isnan(values).any():
        return True
    is_index = (values >= 0) & (values == np.floor(values))
    if len(rows) == 1 or not is_index[:, :2].all() or (values[:, 2:] == 0).any():
        return False
    if not is_index[:, 2:].all():
        return True
    raise ValueError(
        f"line {rows[0].line} begins either a {len(rows)} × {len(rows)} matrix or a list of "
        f'{len(rows)} synapses. Pass format="matrix" or format="list"'
    )


def read_matrix(data: bytes, head: Head, matrix: Matrix, options: Options) -> Found:
    if options.by is not None:
        raise ValueError("by names a column of a list, but this is a matrix")
    table = Table(data, head, matrix.first, matrix.header, options)
    texts = [] if matrix.label_column is None else [matrix.label_column]
    width = max(matrix.columns[-1] + 1, len(matrix.header.cells) if matrix.header else 0)
    is_labelled = bool(texts and matrix.column_labels)
    if is_labelled:  # The labels may be repeated on the right.
        width = max(width, len(matrix.first.cells))
    columns = table.read(texts, matrix.columns, width)
    values, rows = columns.numbers, columns.rows
    across = matrix.column_labels
    down = [columns.texts[0].cells[code] for code in columns.texts[0].codes] if texts else None
    if down:
        kept = np.array([not is_total_label(label) for label in down])
        kept &= ~np.isnan(values).all(axis=1) | np.isin(down, across or down)
        values, rows, down = values[kept], rows[kept], np.array(down, object)[kept].tolist()
        if "" in down:
            table.refuse(rows[down.index("")], "it has numbers, but no name")
    elif not across and len(values) == values.shape[1] + 1 and _are_ids(values[0]):
        across, values, rows = [matrix.first.cell(c) for c in matrix.columns], values[1:], rows[1:]
    if not is_labelled and len(values) != values.shape[1]:
        raise ValueError(
            f"line {matrix.first.line} begins {len(values):,} rows of {values.shape[1]:,} numbers, "
            'which is no square matrix. If it is a list, pass format="list"'
        )
    table.refuse_short_rows(rows, np.isnan(values[:, -1]), matrix.columns[-1] + 1)
    pre, post = np.nonzero((values != 0) & ~np.isnan(values))
    found = Found(len(values), pre, post, values[pre, post], None, [])
    check_weights(found.weight, lambda j, reason: table.refuse(rows[pre[j]], reason))
    _label(found, down or across, across or down, matrix.header or matrix.first, options.n)
    senders = "columns" if options.transpose else "rows"
    found.notes.append(f"A matrix of {len(values):,} × {values.shape[1]:,}; {senders} are senders.")
    return found


def _are_ids(values: Floats) -> bool:
    return len(set(values.tolist())) == len(values) and bool(np.all(values == np.floor(values)))


def _label(
    found: Found, down: list[str] | None, across: list[str] | None, top: Row, n: int | None
) -> None:
    def refuse(place: int, reason: str) -> None:
        raise ValueError(f"the labels from line {top.line} on: {reason}")

    if down is None or across is None:
        if n not in (None, found.n):
            raise ValueError(f"n={n}, but it is a matrix of {found.n:,} neurons")
        return
    cells = labels.tidy([*across, *down], refuse)
    if n is None:
        found.names, places = labels.in_given_order(cells, cells)
    else:
        places = labels.as_indices(cells, n, refuse)
    found.n = n or len(found.names or ())
    found.pre, found.post = places[len(across) + found.pre], places[found.post]
