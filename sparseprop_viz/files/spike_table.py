"""Read a text file with a row for each spike, and ask for an argument wherever it is in doubt."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..checks.values import number, refusal, whole_number
from ..naming.names import Names, clean_names
from .cells import unguarded
from .edges.formats import source
from .edges.options import Options
from .edges.tables.grid import Body, Row, is_numeric
from .edges.tables.numerals import is_numeral, value_of
from .edges.text.table import Text
from .spikes import SpikeList

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}
_UNIT_WORDS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|milliseconds?",
    "us": "[uμ]s|microseconds?",
}
_TIME = re.compile(r"(?:spike ?)?(?:t|times?|timestamps?)(?: (?:in )?(\w+))?")
_NEURON = re.compile(r"(neuron|sender|unit|cell|cluster|node)s?( ?(id|index|name))?|g?id|i")
_OUR_HEADINGS = [["neuron", "time"], ["name", "neuron", "time"]]


class Choices(NamedTuple):
    """The arguments of `Spikes.read` that say what the table means. None leaves one open."""

    time: Any
    neuron: Any
    unit: Any
    first: Any
    n: Any
    start: Any
    stop: Any


def read_spikes(path: Path, choices: Choices, options: Options) -> SpikeList:
    """Return the spikes in a file, packed or not. Each error about it begins with its name."""
    if choices.unit not in (None, *_PER_SECOND):
        raise ValueError(refusal("unit", '"s", "ms" or "us"', choices.unit))
    try:
        with path.open("rb") as file:
            source.check_size(path.stat().st_size, options.max_bytes)
            data = source.unpack(source.read_at_most(file, options.max_bytes), options.max_bytes)
        if data.startswith(b"PK\x03\x04"):
            raise ValueError("it is not text. Use sp.load for saved spikes, or save a sheet as CSV")
        grid = Text.of(source.decode(data, options.encoding)[0], options)
        return _Table(grid, choices, ".gdf" in path.suffixes).spikes()
    except ValueError as error:
        advice = re.sub(r"(use Edges\.from_\w+)", "make sp.Spikes from its arrays", str(error))
        raise ValueError(f"{path}: {advice}") from None


def _words(heading: str) -> str:
    """Return a heading in lower case, with single spaces in place of all punctuation."""
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


def _matching(row: Row | None, pattern: re.Pattern[str]) -> list[int]:
    """Return the columns whose heading matches the pattern."""
    return [j for j, cell in enumerate(row.cells if row else ()) if pattern.fullmatch(_words(cell))]


def _header_and_rows(grid: Text) -> tuple[Row | None, list[Row]]:
    """Return the header, which may be a comment or missing, and the sampled rows below it."""
    for row in grid.rows:
        if _matching(row, _TIME) and _matching(row, _NEURON) and not row.has_numerals:
            above = [each for each in grid.plain_rows if each.line < row.line]
            below = grid.plain_rows[len(above) + (not row.is_comment) :]
            fits = not row.is_comment or (below and row.filled == below[0].filled)
            if fits and not any(sum(map(is_numeral, each.cells)) > 1 for each in above):
                return row, below
    rows = grid.plain_rows
    first = next((j for j, row in enumerate(rows) if row.has_numerals), len(rows))
    return rows[first - 1] if first else None, rows[first:]


class _Table:
    """A table of spikes, with its header and the meaning of its columns."""

    def __init__(self, grid: Text, choices: Choices, is_gdf: bool) -> None:
        self.grid, self.choices = grid, choices
        self.header, self.rows = _header_and_rows(grid)
        self.headings = self.header.cells if self.header else ()
        sample = [*self.rows, self.header] if self.header else self.rows
        self.filled = sorted({j for row in sample for j, cell in enumerate(row.cells) if cell})
        self.is_ours = sorted(filter(None, self.headings)) in _OUR_HEADINGS
        self.is_gdf = is_gdf and not self.header
        self.is_nest = self.is_gdf or "sender" in self.headings
        self.time, self.neuron = self._columns()

    def spikes(self) -> SpikeList:
        """Read the table to its end, and return its spikes."""
        choices, per_second = self.choices, self._per_second()
        if self.rows:
            texts = [self.neuron]
            texts += (
                [self.headings.index("name")] if self.is_ours and "name" in self.headings else []
            )
            width = self.filled[-1] + 1
            body = self.grid.read(self.rows[0].line, self.header, texts, [self.time], width)
            times = self._times(body) / per_second
            neurons, n, names = self._neurons(body)
            has_time = ~np.isnan(times)
            if (is_lost := ~has_time & (np.bincount(neurons)[neurons] > 1)).any():
                body.refuse(np.argmax(is_lost), "its time is missing, but its neuron is not silent")
            times, neurons = times[has_time], neurons[has_time]
        elif choices.n is None:
            raise ValueError("it holds no spikes. Pass n= and stop= to read it all the same")
        else:
            times, neurons, n, names = np.empty(0), np.empty(0, np.int64), choices.n, None
        start = times.min(initial=0) if choices.start is None else choices.start
        start = number("start", start, unit="s")
        stop = times.max(initial=start) if choices.stop is None else choices.stop
        return SpikeList(times, neurons, n, start, stop, names)

    def _columns(self) -> tuple[int, int]:
        """Return the columns of the times and of the neurons."""
        time, neuron = (self._chosen(name) for name in ("time", "neuron"))
        if len(self.filled) < 2:
            raise ValueError("it needs a column of times and one of neurons. Pass any separator=")
        if time is not None and time == neuron:
            raise ValueError("time and neuron must be different columns")
        if time is not None and neuron is not None:
            return time, neuron
        pair = [
            j for j in self.filled if not (self.is_ours and self.headings[j : j + 1] == ("name",))
        ]
        if len(pair) != 2:
            raise ValueError(
                f"it has {len(self.filled)} columns. If each row is a spike, pass time= and "
                "neuron=, as headings or as numbers from 0"
            )
        if time is None and neuron is None:
            time = self._likely_time(pair)
        if time is None:
            time = next(j for j in pair if j != neuron)
        return time, next(j for j in pair if j != time)

    def _chosen(self, name: str) -> int | None:
        """Return the column that the argument of this name chooses, if it was given."""
        given = getattr(self.choices, name)
        if isinstance(given, str) and given in self.headings:
            return self.headings.index(given)
        if isinstance(given, str):
            known = ", ".join(map(repr, self.headings)) or "it has none"
            raise ValueError(refusal(name, f"a column's number or heading ({known})", given))
        return None if given is None else whole_number(name, given, 0, max(self.filled, default=0))

    def _likely_time(self, pair: list[int]) -> int:
        """Return the one of two columns that its heading or its fractions show to hold times."""

        def has_fractions(column: int) -> bool:
            cells = (row.cell(column) for row in self.rows)
            return any(value_of(x, ".") % 1 > 0 or value_of(x, ",") % 1 > 0 for x in cells)

        for found in (
            [j for j in pair if j in _matching(self.header, _TIME)],
            [j for j in pair if j not in _matching(self.header, _NEURON)],
            pair[1:] * self.is_gdf,
            [j for j in pair if is_numeric(self.rows, j)],
            list(filter(has_fractions, pair)),
        ):
            if len(found) == 1:
                return found[0]
        raise ValueError(f"either column may hold the times. Pass time={pair[0]} or time={pair[1]}")

    def _per_second(self) -> float:
        """Return the number of the file's units of time in a second."""
        words = _words(self.header.cell(self.time)).split() if self.header else []
        last, given = words[-1] if words else "", self.choices.unit
        stated = next((u for u, known in _UNIT_WORDS.items() if re.fullmatch(known, last)), None)
        if given and stated and given != stated:
            raise ValueError(f'its header gives the times in {stated}, unlike unit="{given}"')
        unit = given or stated or ("s" if self.is_ours else "ms" if self.is_gdf else None)
        if unit is None:
            raise ValueError('it does not give the unit of its times. Pass unit="s" or unit="ms"')
        return _PER_SECOND[unit]

    def _times(self, body: Body) -> Floats:
        """Return the times. NaN marks a silent neuron, which only our own files can list."""
        body.check([body.bad_cells])
        times = body.numbers[:, 0]
        if (is_bad := np.isinf(times) if self.is_ours else ~np.isfinite(times)).any():
            body.refuse(np.argmax(is_bad), "its time is missing or infinite")
        return times

    def _neurons(self, body: Body) -> tuple[Integers, int, Names | None]:
        """Return each row's neuron, the number of neurons, and their names."""
        column = body.texts[0]
        used, codes = np.unique(column.codes, return_inverse=True)
        cells = [column.cells[code] for code in used.tolist()]
        if "" in cells:
            body.refuse(np.argmax(codes == cells.index("")), "it has no neuron")
        ids = _ids(cells)
        is_index = (ids >= 0) & (np.floor(ids) == ids)
        are_names = not self.is_ours and not is_index.any() and not any(map(is_numeral, cells))
        if not is_index.all() and not are_names:
            row = int(np.argmax(~is_index[codes]))
            body.refuse(row, f"{column.at(row)[:40]!r} is not the number of a neuron")
        if are_names or ids.max() > source.MOST_CLAIMED_NEURONS:
            if self.choices.first is not None or self.choices.n not in (None, len(cells)):
                raise ValueError(f"it names its {len(cells):,} neurons, so leave out first and n")
            labels, places = np.unique([unguarded(cell) for cell in cells], return_inverse=True)
            return places[codes], len(labels), Names(labels.tolist())
        first, last = self._first(int(ids.min())), int(ids.max())
        n = last - first + 1
        n = n if self.choices.n is None else whole_number("n", self.choices.n, n)
        neurons = ids.astype(np.int64)[codes] - first
        if len(body.texts) > 1:
            return neurons, n, _listed_names(body, neurons, n)
        return neurons, n, Names(map(str, range(first, first + n))) if first else None

    def _first(self, lowest: int) -> int:
        """Return the number in the file of the neuron that gets the index 0."""
        if self.choices.first is not None:
            return whole_number("first", self.choices.first, 0, lowest)
        if lowest and not self.is_ours and not self.is_nest:
            raise ValueError(
                f"its lowest neuron is {lowest}. Pass first=0 if those before it are silent, or "
                f"first={lowest} if the numbers begin there"
            )
        return lowest if self.is_nest else 0


def _ids(cells: list[str]) -> Floats:
    """Return the number in each cell. It is NaN for text, and where a mark may group thousands."""
    doubtful = r",\d{3}|^[1-9]\d{0,2}\.\d{3}$" if any(map(str.isdigit, cells)) else r",\d{3}"
    plain = ("" if re.search(doubtful, cell) else cell.removesuffix(",0") for cell in cells)
    return np.array([value_of(cell, ".") for cell in plain])


def _listed_names(body: Body, neurons: Integers, n: int) -> Names | None:
    """Return the names in the second column of text. Neurons without a row get their number."""
    column, codes = body.texts[1], np.full(n, -1)
    codes[neurons] = column.codes
    cells = np.array(column.cells, object)
    if (differs := cells[codes[neurons]] != cells[column.codes]).any():
        body.refuse(np.argmax(differs), "its neuron has another name in a later row")
    names = [unguarded(cells[c]) if c >= 0 else f"neuron {j}" for j, c in enumerate(codes.tolist())]
    return clean_names("names", names)
