"""Synapses to and from SciPy's sparse matrices, data frames and NetworkX graphs."""

from typing import Any

import numpy as np

from ...checks.names import clean_names
from ...checks.units import has_unit, magnitude
from ...checks.values import refusal
from ..extras import optional
from .coded import Coded
from .columns import Described, assign_roles
from .edge_list import EdgeList, summed_pairs
from .found import Found, check_weights, one_delay
from .headings import units_per_second
from .lists import from_labels
from .options import Options


def _summed(edges: EdgeList) -> tuple[Any, Any, Any]:
    return summed_pairs(edges.n, np.array(edges.pre), np.array(edges.post), np.array(edges.weight))


def to_scipy(edges: EdgeList) -> Any:
    from scipy import sparse

    pre, post, weight = _summed(edges)
    return sparse.csr_array((weight, (pre, post)), shape=(edges.n, edges.n))


def from_scipy(matrix: Any, names: Any, options: Options) -> EdgeList:
    from scipy import sparse

    matrix = matrix if sparse.issparse(matrix) else np.asarray(magnitude("matrix", matrix, ""))
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"matrix must hold real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"matrix must be square, not of shape {matrix.shape}")
    entries = sparse.coo_array(matrix if sparse.issparse(matrix) else matrix.astype(float))
    pre, post = (np.array(places, np.int64) for places in entries.coords)
    weight = np.array(entries.data, np.float64)

    def refuse(entry: int, reason: str) -> None:
        raise ValueError(refusal(f"matrix[{pre[entry]}, {post[entry]}]", "finite", weight[entry]))

    check_weights(weight, refuse)
    return Found(matrix.shape[0], pre, post, weight, clean_names("names", names), []).edges(options)


def to_frame(edges: EdgeList) -> Any:
    import pandas as pd

    ends: dict[str, Any] = {"pre": np.array(edges.pre), "post": np.array(edges.post)}
    if edges.names:
        ends = {end: pd.Categorical.from_codes(codes, edges.names) for end, codes in ends.items()}
    frame = pd.DataFrame(ends | {"weight": np.array(edges.weight)})
    if edges.delay:
        frame["delay_s"] = edges.delay
    frame.attrs["sparseprop_n"] = None if edges.names else edges.n
    return frame


def from_frame(frame: Any, options: Options) -> EdgeList:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise TypeError(refusal("frame", "a pandas DataFrame", frame))
    table = _describe(frame)
    roles = assign_roles(table, options)

    def refuse(row: int, reason: str) -> None:
        raise ValueError(f"row {frame.index[row]}: {reason}")

    def has_units(column: int) -> bool:
        return any(map(has_unit, frame.iloc[:100, column]))

    def numbers_in(column: int, unit: str = "") -> Any:
        cells = frame.iloc[:, column]
        if has_units(column):
            return np.array(magnitude(f"column {table.title(column)}", cells.tolist(), unit))
        values = pd.to_numeric(cells, errors="coerce")
        for row in np.flatnonzero(values.isna() & cells.notna())[:1]:
            refuse(row, f"{cells.iloc[row]!r} is not a number")
        return np.array(values.to_numpy(float, na_value=np.nan))

    ends = [frame.iloc[:, roles.pre], frame.iloc[:, roles.post]]
    weights = np.ones(len(frame)) if roles.weight is None else numbers_in(roles.weight)
    categories = [tuple(map(str, end.cat.categories)) for end in ends if end.dtype == "category"]
    n = options.n
    if n is None and all(end.dtype.kind in "iu" for end in ends):
        n = frame.attrs.get("sparseprop_n")
    if n is None and len(categories) == 2 and len(set(categories)) == 1 and _is_full(ends):
        check_weights(weights, refuse)
        pre, post = (np.array(end.cat.codes, np.int64) for end in ends)
        found = Found(
            len(categories[0]), pre, post, weights, clean_names("names", categories[0]), []
        )
    else:
        senders, targets = _coded(ends)
        found = from_labels(senders, targets, weights, n, refuse)
    if roles.delay is not None and options.delay is None:
        per_second = 1 if has_units(roles.delay) else units_per_second(table.headings[roles.delay])
        found.delay = one_delay(numbers_in(roles.delay, "s"), per_second, refuse)
    found.kinds = None if roles.by is None else _coded([frame.iloc[:, roles.by]])[0]
    return found.edges(options)


def _is_full(columns: list[Any]) -> bool:
    return not any(column.isna().any() for column in columns)


def _describe(frame: Any) -> Described:
    has_headings = any(isinstance(heading, str) for heading in frame.columns)
    return Described(
        headings=[str(heading) if has_headings else "" for heading in frame.columns],
        numeric=[dtype.kind in "iuf" for dtype in frame.dtypes],
        filled=[True] * frame.shape[1],
        labels_of=lambda column: set(map(str, frame.iloc[:100, column])),
        place="",
    )


def _coded(columns: list[Any]) -> list[Coded]:
    """Each apart, since joining columns of different types could round an id."""
    import pandas as pd

    cells, coded = [""], []
    for column in columns:
        codes, distinct = pd.factorize(column)
        coded.append(Coded(cells, np.where(codes < 0, 0, codes + len(cells))))
        cells += [_label(value) for value in distinct.tolist()]
    return coded


def _label(value: Any) -> str:
    return f"{value:.15e}" if isinstance(value, float) and value >= 1e15 else str(value).strip()


def to_networkx(edges: EdgeList) -> Any:
    graph = optional("networkx", "exchange").DiGraph(delay=edges.delay)
    nodes = edges.names or range(edges.n)
    graph.add_nodes_from(nodes)
    rows = zip(*(column.tolist() for column in _summed(edges)), strict=True)
    graph.add_weighted_edges_from((nodes[pre], nodes[post], weight) for pre, post, weight in rows)
    return graph


def from_networkx(graph: Any, weight: str | bool, options: Options) -> EdgeList:
    if not isinstance(graph, optional("networkx", "exchange").Graph):
        raise TypeError(refusal("graph", "a NetworkX graph", graph))
    nodes = list(graph)
    are_indices = set(nodes) == set(range(len(nodes)))
    places = {node: int(node) if are_indices else place for place, node in enumerate(nodes)}
    rows = list((graph if graph.is_directed() else graph.to_directed(True)).edges(data=True))
    if weight not in ("weight", False) and rows and not any(weight in row[2] for row in rows):
        raise ValueError(refusal("weight", "an attribute that some edge has", weight))

    def refuse(row: int, reason: str) -> None:
        raise ValueError(f"edge {rows[row][:2]!r}: {reason}")

    def values_of(attribute: Any, default: float, unit: str = "") -> Any:
        values = [data.get(attribute, default) for *_, data in rows]
        try:
            return np.array(list(map(float, magnitude(attribute, values, unit))))
        except (TypeError, ValueError) as error:
            raise ValueError(f"each edge's {attribute} must be a number: {error}") from None

    pre, post = (np.array([places[row[end]] for row in rows], np.int64) for end in (0, 1))
    names = None if are_indices else clean_names("the nodes", map(str, nodes))
    found = Found(len(nodes), pre, post, values_of(weight, 1), names, [])
    check_weights(found.weight, refuse)
    if options.delay is None:
        per_second = 1 if any(has_unit(data.get("delay")) for *_, data in rows[:100]) else None
        delay = one_delay(values_of("delay", np.nan, "s"), per_second, refuse)
        found.delay = delay or graph.graph.get("delay")
    return found.edges(options)
