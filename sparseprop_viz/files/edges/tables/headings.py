"""Which column is which, by the names that people give them."""

import re
from collections.abc import Sequence

from ..options import Column

# Two pairs in one header are told apart by this order: beside pre and post, "source" is a citation.
_ENDS = [
    ({"pre", "presynaptic", "presyn"}, {"post", "postsynaptic", "postsyn"}),
    (
        {"source", "sources", "src", "sender", "sending", "origin", "from", "upstream"},
        {"target", "targets", "tgt", "trg", "dst", "dest", "destination", "to", "receiver"}
        | {"receiving", "downstream"},
    ),
]
_SHORT_ENDS = [("i", "j"), ("u", "v"), ("row", "col"), ("row", "column")]
_SHORT_ENDS += [(f"{word} 1", f"{word} 2") for word in ("neuron", "node", "cell", "id")]
_FILLERS = {"neuron", "node", "cell", "synaptic", "pt"}
_IDS = _FILLERS | {"id", "ids", "root", "body", "bodyid", "skeleton", "skid", "segment", "gid"}
_LABELS = _IDS | {"name", "label", "index", "idx"}

_WEIGHTS = [
    {"weight", "weights", "w"},
    {"strength", "efficacy"},
    {"synapses", "synapse", "syn", "syns", "nsyn", "count", "counts", "connections", "contacts"}
    | {"nbr", "sections", "connectivity", "value"},
]
_WEIGHT_FILLERS = {"n", "num", "number", "no", "of", "total", "synaptic", "edge", "mv", "na", "pa"}
_WEIGHT_FILLERS |= set().union(*_WEIGHTS, {"connection"})
_DELAYS = {"delay", "delays", "latency", "latencies"}
_NO_WEIGHTS = _LABELS | {"unnamed", "key", "type", "year", "x", "y", "z", "row", "no", "receptor"}
_UNITS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e3, "msec": 1e3, "milliseconds": 1e3}
_UNITS |= {"us": 1e6, "μs": 1e6, "microseconds": 1e6}
_END_OF = {word: end for pair in _ENDS for end, words in enumerate(pair) for word in words}
_END_OF |= {"senders": 0, "receivers": 1, "recipient": 1, "presynapse": 0, "postsynapse": 1}
_KINDS = _LABELS | {"type", "class", "group", "celltype", "population", "region", "area"}
_END_OF |= {end + kind: j for j, end in enumerate(["pre", "post"]) for kind in _KINDS}
_AXES = _KINDS | {"partner", "side", "row", "column", "col", "in", "the"}
_NO_NEURONS = {"query", "filter", "rule", "count", "degree", "size", "x", "y", "z", "num", "total"}
_TOTALS = re.compile(r"((grand|row|col|column)[ _])?(totals?|sums?):?|σ|summe|gesamt")


def words_of(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", heading)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def end_candidates(headings: Sequence[str], short: bool = True) -> tuple[list[int], list[int]]:
    """The columns that fit best as sender and as target. `short` allows names such as i and j."""
    words = [words_of(heading) for heading in headings]
    for fillers in (set(), _FILLERS, _IDS, _LABELS, None):
        for pair in _ENDS:
            pre, post = (_matches(words, names, fillers) for names in pair)
            if pre and post and not set(pre) & set(post):
                return pre, post
    spelled = [" ".join(each) for each in words]
    for first, second in _SHORT_ENDS if short else ():
        if first in spelled and second in spelled:
            return [spelled.index(first)], [spelled.index(second)]
    every = [set().union(*names) for names in zip(*_ENDS, strict=True)]
    pre, post = (_matches(words, names, _LABELS) for names in every)
    return (pre, post) if pre and post and not set(pre) & set(post) else ([], [])


def names_the_other_end(heading: str, end: int) -> bool:
    """0 is the sender, and 1 the target."""
    return any(_matches([words_of(heading)], pair[1 - end], _LABELS) for pair in _ENDS)


def end_of(word: str) -> int | None:
    return _END_OF.get(word)


def names_an_end(heading: str) -> bool:
    return any(word in _END_OF for word in words_of(heading))


def is_label(heading: str) -> bool:
    """Such as "cell type", which says what the labels are, but not of which end."""
    return all(word.removesuffix("s") in _KINDS or word in _KINDS for word in words_of(heading))


def is_axis_title(cell: str) -> bool:
    """Such as "Postsynaptic cells", with no word that would make it a sentence or a name."""
    words = words_of(cell) if len(cell) < 80 else []
    rest = [word for word in words if word not in _END_OF]
    return len(rest) < len(words) and all({word, word.removesuffix("s")} & _AXES for word in rest)


def is_familiar(heading: str) -> bool:
    """Whether it heads a column of a list, rather than naming a neuron."""
    is_quantity = weight_candidates([heading]) or delay_columns([heading])
    return bool(is_quantity) or is_axis_title(heading) or heading.lower() in {*_AXES, "n", "num"}


def is_total(cell: str) -> bool:
    return _TOTALS.fullmatch(cell.casefold()) is not None


def are_no_neurons(headings: Sequence[str], pre: int, post: int) -> bool:
    """As in SONATA's edge types, or in neuPrint's neurons with their counts of pre and post."""
    is_of_neurons = find("bodyId", headings) is not None and not weight_candidates(headings)
    return is_of_neurons or all(_NO_NEURONS & set(words_of(headings[c])) for c in (pre, post))


def weight_candidates(headings: Sequence[str]) -> list[int]:
    words = [words_of(heading) for heading in headings]
    tried = (_matches(words, names, f) for f in (set(), _WEIGHT_FILLERS) for names in _WEIGHTS[:2])
    return next(filter(None, tried), None) or _matches(words, _WEIGHTS[2], _WEIGHT_FILLERS)


def delay_columns(headings: Sequence[str]) -> list[int]:
    return _matches([words_of(heading) for heading in headings], _DELAYS, None)


def units_per_second(heading: str) -> float | None:
    return next((_UNITS[word] for word in words_of(heading) if word in _UNITS), None)


def could_be_weight(heading: str) -> bool:
    return not set(words_of(heading)) & (_NO_WEIGHTS | _DELAYS)


def _matches(words: list[list[str]], names: set[str], fillers: set[str] | None) -> list[int]:
    """Headings with one of the names, and otherwise only fillers. None allows any other word."""
    return [
        column
        for column, each in enumerate(map(set, words))
        if each & names and (fillers is None or each <= names | fillers)
    ]


def find(heading: str, headings: Sequence[str]) -> int | None:
    for fold in (str.strip, words_of):
        folded = [fold(each) for each in headings]
        if fold(heading) in folded:
            return folded.index(fold(heading))
    return None


def chosen_column(argument: str, value: Column, headings: Sequence[str]) -> int:
    column = value if isinstance(value, int) else find(str(value), headings)
    if column is None or column >= len(headings):
        known = list(headings[:20]) if any(headings) else f"0 to {len(headings) - 1}"
        raise ValueError(f"{argument}={value!r} is not one of the columns, which are {known}")
    return column
