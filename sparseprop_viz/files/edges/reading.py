"""`Edges.read`: find out what kind of file it is, and say what was read."""

import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..atomic import as_path
from . import doubts, source
from .edge_list import EdgeList
from .found import Found
from .lists import named_header, read_list
from .matrices import Matrix, labelled_matrix, plain_matrix, read_matrix
from .matrix_market import is_matrix_market, read_matrix_market
from .options import Options
from .text.comments import head_with_comments
from .text.head import Head, Row
from .workbook import sheets_as_text

_NETWORKX_WEIGHT = re.compile(rb"(?m)\{(?:'weight': (?:np\.\w+\()?([^,)}]+)\)?)?\}$")


@dataclass(frozen=True)
class Reading:
    edges: EdgeList
    notes: list[str]
    has_delay: bool
    doubt: str

    @property
    def summary(self) -> str:
        edges = self.edges
        total = f"{np.sum(edges.weight):,.10g}"
        negative = np.count_nonzero(edges.weight < 0)
        figures = (
            f"{edges.n:,} neurons and {len(edges.pre):,} connections ({negative:,} inhibitory)"
        )
        delay = f" Delay {edges.delay:g} s." if self.has_delay else ""
        notes = filter(None, [*self.notes, self.doubt])
        return " ".join([f"{figures}, whose weights sum to {total}.{delay}", *notes])


def read(path: Any, options: Options) -> EdgeList:
    reading = read_file(path, options)
    if reading.doubt:
        warnings.warn(f"{path}: {reading.doubt}", stacklevel=3)
    return reading.edges


def read_file(path: Any, options: Options) -> Reading:
    path = as_path(path)
    with path.open("rb") as file:
        source.check_size(path.stat().st_size, options.max_bytes, str(path))
        data = file.read() if path.is_file() else source.read_at_most(file, options.max_bytes)
    return read_bytes(data, str(path), options)


def read_bytes(data: bytes, name: str, options: Options) -> Reading:
    try:
        source.check_size(len(data), options.max_bytes)
        limit = source.unpacked_limit(data, options.max_bytes)
        data, doubt = source.unpack(data, options.max_bytes), ""
        if source.is_zip(data):
            found = _read_workbook(sheets_as_text(data, options.sheet, limit), options)
        else:
            data, guessed = source.decode(data, options.encoding)
            found = _read_text(data, options)
            doubt = doubts.about_encoding(found, data) if guessed else ""
        doubt = f"{doubt} {doubts.about_look_alikes(found)}".strip()
        has_delay = found.delay is not None or options.delay is not None
        return Reading(found.edges(options), found.notes, has_delay, doubt)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _read_text(data: bytes, options: Options) -> Found:
    if is_matrix_market(data):
        return read_matrix_market(data, options)
    if re.search(rb"\{('|\}$)", data[:2000], re.MULTILINE):
        data = _without_dicts(data)
    head = head_with_comments(data, options)
    layout = _layout(head, options)
    if isinstance(layout, Matrix):
        return read_matrix(data, head, layout, options)
    return read_list(data, head, layout, options)


def _layout(head: Head, options: Options) -> Matrix | Row | None:
    """A matrix, or the header of a list if it has a familiar one."""
    header = named_header(head, options)
    names_columns = any(x is not None for x in (options.pre, options.post, options.weight))
    if options.format == "list" or (names_columns and options.format is None):
        return header
    is_list = header is not None and options.header is None and options.format is None
    matrix = None if options.header is False else labelled_matrix(head, not is_list)
    matrix = matrix or (None if is_list else plain_matrix(head, options))
    if options.format == "matrix" and not matrix:
        raise ValueError("it holds no matrix of numbers")
    return matrix or header


def _without_dicts(data: bytes) -> bytes:
    """NetworkX ends each row in {} or {'weight': 2}."""
    data = _NETWORKX_WEIGHT.sub(lambda match: match[1] or b"1", data)
    if other := re.search(rb"(?m)\{'.*\}$", data):
        line = data.count(b"\n", 0, other.start()) + 1
        raise ValueError(f"line {line} has attributes from NetworkX. Use Edges.from_networkx")
    return data


def _read_workbook(sheets: dict[str, bytes], options: Options) -> Found:
    if not sheets:
        raise ValueError("it is empty")
    plausible = [title for title, text in sheets.items() if _has_synapses(text, options)]
    titles = plausible or list(sheets)
    if len(titles) > 1:
        raise ValueError(f'the sheets {titles} could each be meant. Pass sheet="{titles[0]}"')
    try:
        found = _read_text(sheets[titles[0]], _for_sheet(sheets[titles[0]], options))
    except ValueError as error:
        raise ValueError(f"sheet {titles[0]!r}: {error}") from None
    found.notes.append(f"From sheet {titles[0]!r}.")
    return found


def _for_sheet(text: bytes, options: Options) -> Options:
    """A CSV that was opened with the wrong separator lies in one column, and is still read."""
    return replace(options, separator=options.separator or ("\t" if b"\t" in text else None))


def _has_synapses(text: bytes, options: Options) -> bool:
    try:
        head = head_with_comments(text, _for_sheet(text, options))
        return _layout(head, options) is not None
    except ValueError:
        return False
