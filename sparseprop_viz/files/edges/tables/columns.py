"""Decide which columns of a list hold the sender, the target, the weight and the delay."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..options import Options
from . import headings as known


@dataclass(frozen=True)
class Roles:
    pre: int
    post: int
    weight: int | None
    delay: int | None
    by: int | None


@dataclass(frozen=True)
class Described:
    headings: Sequence[str]  # Empty ones without a header.
    numeric: Sequence[bool]
    filled: Sequence[bool]
    labels_of: Callable[[int], set[str]]  # Some cells of a column.
    place: str  # Begins a message.

    def title(self, column: int) -> str:
        return f'"{self.headings[column][:40]}"' if self.headings[column] else str(column)

    def doubt(self, what: str, columns: Sequence[int], advice: str) -> ValueError:
        titles = " and ".join(map(self.title, columns[:6]))
        counting = "" if all(self.headings[c] for c in columns) else " (counting from 0)"
        noun = "columns" if len(columns) > 1 else "column"
        return ValueError(f"{self.place}{noun} {titles}{counting} {what}. Pass {advice}")


def assign_roles(table: Described, options: Options, filters: Sequence[int]) -> Roles:
    """`filters` choose rows, and so are neither the weight nor the delay unless named so."""
    filters = [c for c in filters if not known.is_familiar(table.headings[c])]
    given = {
        name: known.chosen_column(name, value, table.headings)
        for name in ("pre", "post", "weight", "by")
        if (value := getattr(options, name)) is not None and value is not False
    }
    pre, post = _ends(table, given)
    if len({pre, post, given.get("weight")}) < 3:
        raise ValueError("pre, post and weight must be different columns")
    taken = {pre, post, given.get("by"), given.get("weight"), *filters}
    delays = [c for c in known.delay_columns(table.headings) if c not in taken and table.filled[c]]
    if len(delays) > 1 and options.delay is None:
        raise table.doubt("hold delays", delays, "delay= in seconds")
    if options.delay_unit and not delays:
        numeric = [c for c, is_so in enumerate(table.numeric) if is_so and c not in taken]
        if any(table.headings) or len(numeric) != 1 + (options.weight is None):
            raise ValueError(f"{table.place}delay_unit is given, but no column holds delays")
        taken |= set(delays := numeric[-1:])
    weight = given.get("weight")
    if options.weight is None:
        weight = _weight(table, [c for c in range(len(table.headings)) if c not in taken], options)
    return Roles(pre, post, weight, delays[0] if delays else None, given.get("by"))


def _ends(table: Described, given: dict[str, int]) -> tuple[int, int]:
    candidates = dict(zip(("pre", "post"), known.end_candidates(table.headings), strict=True))
    candidates |= {name: [given[name]] for name in ("pre", "post") if name in given}
    if all(candidates.values()):
        for name, columns in candidates.items():
            if len(columns) > 1:
                advice = f"{name}={table.title(columns[0])}, or another"
                raise table.doubt(f"could each be {name}", columns, advice)
        pre, post = candidates["pre"][0], candidates["post"][0]
        if not given.keys() & {"pre", "post"} and known.are_no_neurons(table.headings, pre, post):
            what = "seem to hold rules or figures, and no neurons, so this is no list of synapses"
            raise table.doubt(what, [pre, post], "pre= and post= if it is one")
        return pre, post

    others = {*given.values(), *known.weight_candidates(table.headings)}
    others |= set(known.delay_columns(table.headings))
    free = [c for c, filled in enumerate(table.filled) if filled and c not in others]
    if any(table.headings):  # A data frame's index has no heading.
        free = [column for column in free if table.headings[column]]
    if len(free) + len(given.keys() & {"pre", "post"}) < 2:
        raise ValueError(
            f"{table.place}a list needs a column of senders and one of targets. "
            "If they are there, pass separator=, or pre= and post="
        )
    rest = iter(free)
    pre, post = (given[name] if name in given else next(rest) for name in ("pre", "post"))
    is_reversed = any(
        name not in given and known.names_the_other_end(table.headings[column], end)
        for end, (name, column) in enumerate({"pre": pre, "post": post}.items())
    )
    if is_reversed or not _are_plainly_ends(table, pre, post, list(rest)):
        advice = 'pre= and post=, or format="matrix" if it is one'
        raise table.doubt("could be the sender and the target", free, advice)
    return pre, post


def _are_plainly_ends(table: Described, pre: int, post: int, rest: list[int]) -> bool:
    if any(table.headings) and len(rest) > 1:
        return False
    texts = [column for column in (pre, post, *rest[:20]) if not table.numeric[column]]
    sharing = [
        (a, b) for a in texts for b in texts if a < b and table.labels_of(a) & table.labels_of(b)
    ]
    return not sharing or (min(pre, post), max(pre, post)) in sharing


def _weight(table: Described, free: list[int], options: Options) -> int | None:
    is_kind = [known.words_of(heading) == ["synapse"] for heading in table.headings]
    free = [c for c in free if table.numeric[c] or not is_kind[c]]  # Such as "chemical".
    named = [c for c in known.weight_candidates(table.headings) if c in free]
    if not named and table.headings[-1] == "0":  # As pandas calls a Series without a name.
        named = [c for c in free if c == len(table.headings) - 1]
    if len(named) == 1:
        return named[0]
    numeric = [c for c in free if table.numeric[c] and known.could_be_weight(table.headings[c])]
    if any(table.headings):
        numeric = [column for column in numeric if table.headings[column]]
    candidates = named or numeric
    if not candidates:
        return None
    first, has_header = candidates[0], any(table.headings)
    if not has_header and (len(candidates) == 1 or options.delay is not None):
        return first
    if len(candidates) == 1 and not all(known.end_candidates(table.headings)):
        return first  # A header in other words altogether.
    advice = f"weight={table.title(first)} or another, or weight=False to count rows"
    if not has_header:
        what = "hold numbers, perhaps a weight and a delay"
        raise table.doubt(
            what, candidates, f'delay_unit="ms" or "s", delay= in seconds, or {advice}'
        )
    raise table.doubt("could be the weight", candidates, advice)
