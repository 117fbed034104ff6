"""The short HTML tables that a notebook shows for a network and for its results."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..naming.groups import Roster

_MOST_ROWS, _LONGEST_CELL = 12, 200


def summary(title: str, *tables: str) -> str:
    """Return a title above some tables. The classes keep MathJax from reading names as formulas."""
    body = f"<b>{escape(title)}</b>{''.join(tables)}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]], count: int) -> str:
    """Return the first few of `count` rows as a table, in which every cell is plain text."""
    lines = [_row("th", header), *(_row("td", row) for row in islice(rows, _MOST_ROWS))]
    if count > _MOST_ROWS:
        lines.append(_row("td", [f"and {count - _MOST_ROWS:,} more"]))
    return f"<table>{''.join(lines)}</table>" if count else ""


def group_table(roster: Roster, rates: Floats, name: str, values: Floats) -> str:
    """Return a table of each group's size, rate and silent share, and its mean of `values`.

    `rates` and `values` have an entry for each neuron. Values that are NaN are left out.
    """

    def row(group: str, neurons: range) -> list[str]:
        part = slice(neurons.start, neurons.stop)
        known = values[part][~np.isnan(values[part])]
        return [
            f"{group} (sources)" if group in roster.sources else group,
            f"{len(neurons):,}",
            f"{rates[part].mean():.4g}",
            f"{np.mean(~(rates[part] > 0)):.0%}",
            f"{known.mean():.2f}" if len(known) else "–",
        ]

    groups = roster.groups or {"all": range(roster.n)}
    header = ["group", "neurons", "rate (Hz)", "silent", name]
    return table(header, (row(*each) for each in groups.items()), len(groups))


def _row(tag: str, cells: Sequence[str]) -> str:
    texts = (cell if len(cell) <= _LONGEST_CELL else cell[:_LONGEST_CELL] + "…" for cell in cells)
    inner = "".join(f'<{tag} style="text-align: left">{escape(text)}</{tag}>' for text in texts)
    return f"<tr>{inner}</tr>"
