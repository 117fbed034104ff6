"""Named groups of neurons: values by group, and ways to choose neurons."""

import difflib
import operator
from collections.abc import Callable, Iterable, Mapping
from itertools import accumulate
from numbers import Integral
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Integers
from ..checks.values import (
    MOST_NEURONS,
    check_indices,
    check_length,
    freeze,
    numbers,
    refusal,
    whole_number,
)
from ..machine.memory import require_memory
from .names import Names

Choosing = str | int | ArrayLike | Iterable[str | int | range]
"""Indices, a range, a mask, or the names of neurons and groups."""


def _for_each(operation: Callable[[Any, Any], Any]) -> Any:
    """Return an operator method that applies `operation` to the value of each group."""
    return lambda self, other: {group: operation(value, other) for group, value in self.items()}


class ReadOnlyDict(dict[str, Any]):
    """A dict that cannot change unseen. `|=` makes a new one."""

    __slots__ = ()
    _advice = "These values are read-only. Assign new ones with |=, as in cell.start |= {'v': -60}"

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(self._advice)

    __setitem__ = __delitem__ = clear = pop = popitem = setdefault = update = _refuse

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        return self | other

    def __reduce__(self) -> Any:
        return type(self), (dict(self),)


class ByGroup(ReadOnlyDict):
    """A read-only dict with a value for each group. Operators such as `*=` make a new dict."""

    __slots__ = ()

    _advice = (
        "Values by group are read-only. Assign new ones with |=, as in "
        "net.neuron |= {'E': sp.LIF()} or net.neuron.tau |= {'E': 0.01}"
    )

    def __getattr__(self, name: str) -> NoReturn:
        group = next(iter(self), "E")
        raise AttributeError(
            f"This is a dict with an entry for each group, and has no {name}. "
            f"Choose a group first, as in [{group!r}].{name}"
        )

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        self.__getattr__(name)

    __add__, __sub__ = _for_each(operator.add), _for_each(operator.sub)
    __mul__, __truediv__ = _for_each(operator.mul), _for_each(operator.truediv)


def by_group(name: str, value: Mapping[Any, Any], clean: Callable[[str, Any], Any]) -> ByGroup:
    """Check that the keys are group names, and return the values after `clean(name, value)`."""
    for group in value:
        if not isinstance(group, str) or not group:
            raise TypeError(refusal(f"each key of {name}", "the name of a group", group))
    return ByGroup({str(group): clean(f"{name}[{group!r}]", v) for group, v in value.items()})


def clean_sizes(name: str, value: Any) -> ByGroup:
    """Check and return the size of each group, given as sizes or as consecutive ranges."""
    if not isinstance(value, Mapping) or not value:
        raise TypeError(refusal(name, "a dict of sizes, such as {'E': 800, 'I': 200}", value))
    sizes = by_group(
        name, value, lambda at, v: whole_number(at, len(v) if isinstance(v, range) else v, 1)
    )
    for group, place in ranges_of(sizes).items():
        if isinstance(value[group], range) and value[group] != place:
            allowed = f"{place}, as the groups follow one another"
            raise ValueError(refusal(f"{name}[{group!r}]", allowed, value[group]))
    if (total := sum(sizes.values())) > MOST_NEURONS:
        raise ValueError(refusal(f"the sum of {name}", f"at most {MOST_NEURONS:,}", total))
    return sizes


def clean_ranges(name: str, value: Any, n: int) -> dict[str, range]:
    """Return the range of each group, and raise unless there are none or they cover n neurons."""
    groups = ranges_of(clean_sizes(name, value)) if value else {}
    if groups and (total := sum(map(len, groups.values()))) != n:
        raise ValueError(refusal(f"the sum of {name}", f"n = {n:,}", total))
    return groups


def ranges_of(sizes: Mapping[str, int]) -> dict[str, range]:
    """Return the range of neurons of each group, when they are numbered group after group."""
    ends = accumulate(sizes.values())
    return {g: range(end - size, end) for (g, size), end in zip(sizes.items(), ends, strict=True)}


def unknown(name: str, label: str, known: Iterable[str], what: str = "group") -> ValueError:
    """Return the error for an argument `name` that holds an unknown `label`, with suggestions."""
    known = list(known)
    if not known:
        return ValueError(f"{name} names {label!r}, but there are no groups and no names")
    likely = known if len(known) <= 12 else difflib.get_close_matches(label, known[:100_000])
    hint = f" {'There are' if likely is known else 'Similar are'} {', '.join(map(repr, likely))}."
    return ValueError(f"{name} names {label!r}, which is no {what}.{hint if likely else ''}")


class Labels(tuple[str | int, ...]):
    """A choice of neurons that has names in it."""

    __slots__ = ()


def clean_choice(name: str, value: Any) -> Any:
    """Check a choice of neurons, and return it as a name, `Labels`, indices or a boolean mask."""
    if isinstance(value, str | Labels):
        return str(value) if isinstance(value, str) else value
    if isinstance(value, Integral) and not isinstance(value, bool):
        value = [value]
    if isinstance(value, range):
        require_memory(16 * len(value), name)
        value = np.arange(value.start, value.stop, value.step)
    if not isinstance(value, Iterable) or isinstance(value, bytes | set | Mapping):
        raise TypeError(refusal(name, "a list of indices, or of names of neurons or groups", value))
    if getattr(getattr(value, "dtype", None), "kind", "O") in "OUT":
        value = list(value)
        if (kinds := set(map(type, value))) and range in kinds:
            value = [i for item in value for i in (item if isinstance(item, range) else [item])]
        if any(issubclass(kind, str) for kind in kinds):
            return Labels(
                str(item) if isinstance(item, str) else whole_number(f"{name}[{j}]", item)
                for j, item in enumerate(value)
            )
        if kinds and kinds <= {bool, np.bool_}:
            value = np.array(value)
    if getattr(value, "dtype", None) == np.dtype(bool) and np.ndim(value) == 1:
        return freeze(np.array(value))
    return numbers(name, value, 0, MOST_NEURONS, whole=True)


def optional_choice(name: str, value: Any) -> Any:
    return None if value is None else clean_choice(name, value)


def uses_names(value: Any) -> bool:
    """Return whether a value names neurons or groups, so that only a network can resolve it."""
    return isinstance(value, str | Labels | ByGroup)


class Roster(NamedTuple):
    """The number of a network's neurons, their names and their groups.

    Its methods resolve a `choice` that `clean_choice` has returned. `name` is the argument that an
    error message blames. `sources` names the groups of sources.
    """

    n: int
    names: Names | None
    groups: Mapping[str, range]
    sources: tuple[str, ...] = ()

    def counted(self) -> list[range]:
        """Return the neurons that count in a statistic of the whole network: all but sources.

        If there are only sources, they count.
        """
        others = [own for group, own in self.groups.items() if group not in self.sources]
        return others if self.sources and others else [range(self.n)]

    def stretches(self, name: str, choice: Any) -> tuple[Integers, Integers]:
        """Return the first neuron and the number of neurons for each entry of a choice."""
        if not isinstance(choice, str | Labels):
            if choice.dtype == bool:
                check_length(name, choice, self.n, "neurons")
                choice = np.flatnonzero(choice)
            check_indices(name, choice, self.n)
            return np.asarray(choice), np.ones(len(choice), np.int64)
        labels = [choice] if isinstance(choice, str) else choice
        are_groups = all(label in self.groups for label in labels)
        known = {} if are_groups else {label: i for i, label in enumerate(self.names or ())}
        found = np.ones((2, len(labels)), np.int64)
        for j, label in enumerate(labels):
            if not isinstance(label, str):
                found[0, j] = min(label, MOST_NEURONS)
            elif label in self.groups:
                found[:, j] = self.groups[label].start, len(self.groups[label])
            elif label in known:
                found[0, j] = known[label]
            else:
                what = "neuron or group" if known else "group"
                raise unknown(name, label, [*self.groups, *known], what)
        check_indices(name, found[0], self.n)
        return found[0], found[1]

    def indices(self, name: str, choice: Any) -> Integers:
        """Return the indices of the chosen neurons, in the order given and with any repeats."""
        return expanded(*self.stretches(name, choice))

    def distinct(self, name: str, choice: Any) -> Integers:
        """Return the indices of the chosen neurons in the order given, each once. None is all."""
        if choice is None:
            return np.arange(self.n)
        chosen = self.indices(name, choice)
        if np.all(chosen[1:] > chosen[:-1]):
            return chosen
        return chosen[np.sort(np.unique(chosen, return_index=True)[1])]

    def only(self, name: str, chosen: Integers) -> "Roster":
        """Return the roster of some distinct neurons, with groups unless their order mixes them."""
        if not len(chosen):
            raise ValueError(f"{name} must choose at least one neuron")
        numbers = chosen.tolist()
        names = Names(map(self.names.__getitem__ if self.names else str, numbers))
        owners = np.searchsorted([own.stop for own in self.groups.values()], chosen, "right")
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        if not self.groups or len(firsts) > len(np.unique(owners[firsts])):
            return Roster(len(chosen), names, {})
        labels, sizes = list(self.groups), np.diff(firsts, append=len(chosen)).tolist()
        kept = {labels[owner]: size for owner, size in zip(owners[firsts], sizes, strict=True)}
        return Roster(len(chosen), names, ranges_of(kept))

    def each(self, name: str, value: Any, chosen: Integers | None = None) -> Any:
        """Return a parameter as one shared value, or as an array over the chosen neurons.

        `value` may be given by group, for all neurons, or for the chosen ones. None chooses all.
        Groups of sources need no value.
        """
        if not isinstance(value, ByGroup):
            if (
                chosen is None
                or np.ndim(value) == 0
                or len(value) != self.n
                or len(chosen) == self.n
            ):
                count = self.n if chosen is None else len(chosen)
                check_length(name, value, count, "neurons" if chosen is None else "chosen neurons")
                return value
            return value[chosen]
        require_memory(8 * self.n, f"{name} for each of {self.n:,} neurons")
        values = np.full(self.n, np.nan)
        for group, own in value.items():
            if group not in self.groups:
                raise unknown(name, group, self.groups)
            place = self.groups[group]
            check_length(f"{name}[{group!r}]", own, len(place), "neurons of that group")
            values[place.start : place.stop] = own
        for place in (self.groups[group] for group in self.sources if group not in value):
            values[place.start : place.stop] = values[np.argmin(np.isnan(values))]
        if np.isnan(wanted := values if chosen is None else values[chosen]).any():
            given = {*value, *self.sources}
            lacking = ", ".join(repr(group) for group in self.groups if group not in given) or "any"
            raise ValueError(f"{name} needs a value for each group, and has none for {lacking}")
        return freeze(wanted)


def expanded(firsts: Integers, counts: Integers) -> Integers:
    """Return the indices of all ranges, each of `counts[i]` neurons from `firsts[i]` on."""
    if (total := int(counts.sum())) == len(firsts):
        return firsts
    require_memory(24 * total, f"A list of {total:,} neurons")
    return np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(total)
