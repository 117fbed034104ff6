"""Check and shorten the names of neurons."""

from collections import Counter
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from ..checks.values import refusal


class Names(tuple[str, ...]):
    """Distinct names that have been checked, so that a copy need not check a million again."""

    __slots__ = ()


def clean_names(name: str, value: Any) -> Names | None:
    """Check that names are distinct, and return them as text, so that no long id gets rounded."""
    if value is None or isinstance(value, Names):
        return value
    if isinstance(value, str | bytes | set) or not isinstance(value, Iterable):
        raise TypeError(refusal(name, "a list with a name for each neuron", value))
    items = list(value)
    for place, item in enumerate(items):
        if not isinstance(item, str | Integral) or item == "":
            raise ValueError(refusal(f"{name}[{place}]", "text or a whole number", item))
    names = Names(map(str, items))
    if len(set(names)) < len(names):
        repeated = Counter(names).most_common(1)[0][0]
        raise ValueError(f"{name} must all differ, but {repeated!r} is there more than once")
    return names


def check_names(names: Names | None, n: int) -> None:
    if names is not None and len(names) != n:
        raise ValueError(f"names must have one for each of the {n:,} neurons, not {len(names):,}")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 spike" or "2,000 spikes"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def shortened(name: str, length: int) -> str:
    """Cut a name to `length` characters. One that ends in a digit keeps its end, as ids need."""
    if len(name) <= length:
        return name
    return "…" + name[1 - length :] if name[-1].isdigit() else name[: length - 1] + "…"
