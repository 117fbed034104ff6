"""Read a table with a row for each synapse."""

import re
from collections.abc import Sequence

import numpy as np

from ...kernels.jit import Floats
from . import labels
from .coded import Coded
from .columns import Described, Roles, assign_roles
from .found import Found, Refuse, check_weights, one_delay
from .headings import end_candidates, find, units_per_second
from .options import Options
from .text.head import Head, Row
from .text.numerals import is_numeral
from .text.table import Table


def named_header(head: Head, options: Options) -> Row | None:
    """The row that `header` names, or else one with the usual words for sender and target."""
    rows = [row for row in head.rows if row.is_pynn]
    if options.header is False:
        return None
    if options.header is True:
        return head.plain_rows[0]
    if options.header is not None:
        rows = [row for row in head.rows if row.line == options.header]
        if not rows:
            raise ValueError(f"header={options.header} names a line that is empty or missing")
    chosen = [name for name in (options.pre, options.post) if isinstance(name, str)]
    width, first = head.width, head.plain_rows[0]
    above = [row for row in head.rows if row.line < first.line and len(row.cells) == width]
    for row in [] if rows else [*head.plain_rows[:50], *reversed(above)]:
        is_first = not any(r.line < row.line and r.filled >= row.filled for r in head.plain_rows)
        is_wide_enough = len(row.cells) >= min(width, head.plain_rows[-1].filled) - 1
        if chosen and all(find(name, row.cells) is not None for name in chosen):
            return row
        ends = end_candidates(row.cells, short=is_first)
        if all(ends) and is_wide_enough and not row.has_numerals and not _is_prose(row, ends, head):
            return row
    return rows[0] if rows else None


def _is_prose(row: Row, ends: tuple[list[int], list[int]], head: Head) -> bool:
    """A title such as "Synapses from A to B", or neurons that are called pre_a and post_a."""
    later = [each for each in head.plain_rows if each.line > row.line]
    if not later:
        return False
    is_too_wide = row.filled > max(len(each.cells) for each in later[-50:]) + 1
    again = [each for each in later if each.cells != row.cells]
    return is_too_wide or any(each.cell(c) == row.cell(c) for each in again for (c, *_) in ends)


def read_list(data: bytes, head: Head, header: Row | None, options: Options) -> Found:
    rows = [row for row in head.plain_rows if not header or row.line > header.line]
    is_lone_header = len(head.plain_rows) == 1 and not head.plain_rows[0].cell(0)
    if not rows or (is_lone_header and not rows[0].has_numerals):
        raise ValueError("it has a header, but no synapses")
    if header is None:
        header, rows = _split_off_titles(rows, head.width, options.header is False)
    described = _describe(header, rows, head.width)
    roles = assign_roles(described, options)
    table = Table(data, head, rows[0], header, options)
    numbers = [roles.weight, roles.delay if options.delay is None else None]
    texts = [roles.pre, roles.post, *([] if roles.by is None else [roles.by])]
    columns = table.read(texts, [c for c in numbers if c is not None], len(described.headings))
    if "" in columns.texts[0].cells:
        lacks_an_end = ~(columns.texts[0].where(bool) & columns.texts[1].where(bool))
        columns = table.without_footer(columns, lacks_an_end)

    def refuse(row: int, reason: str) -> None:
        table.refuse(columns.rows[row], reason)

    has_weight = roles.weight is not None
    weights = columns.numbers[:, 0] if has_weight else np.ones(len(columns.rows))
    found = from_labels(columns.texts[0], columns.texts[1], weights, options.n, refuse)
    if numbers[1] is not None:
        per_second = units_per_second(described.headings[numbers[1]])
        is_pynn = header is not None and header.is_pynn
        found.delay = one_delay(columns.numbers[:, -1], 1e3 if is_pynn else per_second, refuse)
    if header is None and options.header is None and not has_weight:
        _refuse_possible_header(found, rows[0])
    found.kinds = columns.texts[2] if roles.by is not None else None
    found.notes += [describe_roles(described, roles, len(weights), options), *table.notes]
    return found


def from_labels(pre: Coded, post: Coded, weights: Floats, n: int | None, refuse: Refuse) -> Found:
    """Both columns share their cells."""
    is_used = np.zeros(len(pre.cells), bool)
    is_used[pre.codes] = is_used[post.codes] = True
    used = np.flatnonzero(is_used)

    def refuse_label(place: int, reason: str) -> None:
        refuse(np.argmax((pre.codes == used[place]) | (post.codes == used[place])), reason)

    cells = pre.cells if is_used.all() else [pre.cells[j] for j in used.tolist()]
    if "" in cells:
        refuse(np.argmin(pre.where(bool) & post.where(bool)), "it lacks a sender or a target")
    check_weights(weights, refuse)
    cells = labels.tidy(cells, refuse_label)
    neuron_of, names = np.zeros(len(pre.cells), np.int64), None
    if n is not None:
        neuron_of[used] = labels.as_indices(cells, n, refuse_label)
    else:
        names, neuron_of[used] = labels.in_sorted_order(cells)
        n = len(names)
        roll = neuron_of[pre.codes[:n]]
        is_roll = np.array_equal(roll, neuron_of[post.codes[:n]]) and not weights[:n].any()
        if is_roll and len(np.unique(roll)) == n:  # As `write` begins, to keep the order.
            names, neuron_of[used] = labels.in_given_order([names[j] for j in roll], cells)
    return Found(n, neuron_of[pre.codes], neuron_of[post.codes], weights, names, [])


def _split_off_titles(rows: list[Row], width: int, no_header: bool) -> tuple[Row | None, list[Row]]:
    """Leading rows that look like no synapse are titles. The last may be a header."""
    body = [row for row in rows[len(rows) // 2 :] if len(row.cells) == width] or rows[-1:]
    numeric = [column for column in range(width) if _is_numeric(body, column)]
    names = {cell for row in body for cell in row.cells[:2] if cell}
    least = min(row.filled for row in body)
    first = 0
    for row in rows[:-1]:
        is_wordy = bool(numeric) and not any(is_numeral(row.cell(column)) for column in numeric)
        has_other_shape = row.filled < min(least, 2) or (row.filled > width and width > 1)
        has_other_shape |= row.filled < least and not row.has_numerals
        is_familiar = row.filled > 1 and names & set(row.cells[:2]) and row.filled <= width
        if is_familiar or not (is_wordy or has_other_shape):
            break
        first += 1
    is_header = first and rows[first - 1].filled >= least and len(rows[first - 1].cells) == width
    return (rows[first - 1] if is_header and not no_header else None), rows[first:]


def _is_numeric(rows: Sequence[Row], column: int) -> bool:
    cells = [row.cell(column) for row in rows if row.cell(column)]
    return bool(cells) and 2 * sum(map(is_numeral, cells)) >= len(cells)


def _describe(header: Row | None, rows: list[Row], width: int) -> Described:
    headings = list(header.cells) if header else [""] * max(width, rows[0].filled)
    if header and not any(len(row.cells) == len(headings) for row in rows[:20]):
        indexed = all(row.filled == len(headings) + 1 for row in rows[:20])
        if indexed and [row.cell(0) for row in rows[:3]] == ["1", "2", "3"][: len(rows)]:
            headings.insert(0, "")  # R numbers its rows, and gives that column no heading.
    columns = range(len(headings))
    numeric = [_is_numeric(rows, column) for column in columns]
    if not header and len(headings) > 2 and not any(numeric[2:]):
        numeric[2] = any(re.match(r"[+\-]?[.\d]", row.cell(2)) for row in rows)  # A spoilt weight.
    return Described(
        headings,
        numeric,
        [bool(headings[c]) or any(row.cell(c) for row in rows) for c in columns],
        lambda column: {row.cell(column) for row in rows} - {""},
        f"line {(header or rows[0]).line}: ",
    )


def _refuse_possible_header(found: Found, first: Row) -> None:
    """Without numbers to go by, a header shows only in that its words never come again."""
    counts = np.bincount(np.concatenate([found.pre, found.post]))
    is_apart = counts[found.pre[0]] == counts[found.post[0]] == 1
    if is_apart and np.mean(counts == 1) < 0.5 and not first.has_numerals:
        raise ValueError(
            f"line {first.line} may be a header, or a synapse between two neurons that have no "
            f"other. Pass header={first.line}, or header=False"
        )


def describe_roles(table: Described, roles: Roles, count: int, options: Options) -> str:
    ends = f"from column {table.title(roles.pre)} to {table.title(roles.post)}"
    weights = "each counts 1" if roles.weight is None else f"weights in {table.title(roles.weight)}"
    used = {*vars(roles).values()} - ({roles.delay} if options.delay is not None else set())
    unused = [table.title(c) for c, filled in enumerate(table.filled) if filled and c not in used]
    rest = f" Not used: {', '.join(unused[:8])}." if unused else ""
    return f"A list of {count:,} rows {ends}; {weights}.{rest}"
