"""Turn a circuit's random projections into the bundles that the kernel generates.

A *bundle* is the part of a projection that goes to one range of consecutive neurons.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers
from ...kernels.receptors import Receptor, Receptors
from ...kernels.wiring import VARIED, circuit
from ...kernels.wiring.circuit import CircuitWiring, Rule
from ...kernels.wiring.delays import COLUMNS, DELAY
from ...kernels.wiring.rows import deal_synapses, shuffle_rows
from ...machine.cores import give_way
from ..receptors import action_of, receptor_for
from ..seeds import Purpose, stream
from .base import Coupling, Routes, starts_of
from .distributions import Law, law_of
from .pairs import posts_of
from .random import binomial_degree, rows_from_sources

RULES = ("p", "out_degree", "in_degree", "total")
_RING_REACH = 6  # Standard deviations. Past them lie two in a billion of a ring's synapses.
_SYNAPSES_AT_ONCE = 2**24  # Synapses between two chances for Ctrl-C.


class Shape(NamedTuple):
    """All that decides which neurons a bundle connects.

    `rule` is one of `RULES`, `amount` is its value, and `draws` is the stream of random numbers.
    """

    rule: str
    amount: float
    width: float | None
    senders: range
    targets: range
    draws: np.uint64

    @property
    def others(self) -> int:
        """The number of possible targets of a sender, which is never its own target."""
        return len(self.targets) - (self.senders.start in self.targets)

    def synapses(self) -> float:
        """Return the number of synapses, or its mean under the rule "p"."""
        pairs, ends = len(self.senders) * self.others, (len(self.senders), len(self.targets), 1)
        return self.amount * dict(zip(RULES, (pairs, *ends), strict=True))[self.rule]

    def window(self) -> int:
        """Return the number of targets among which a sender's candidates are drawn."""
        if self.width is None:
            return self.others
        return min(
            2 * math.ceil(_RING_REACH * self.width * len(self.targets)) + 3, len(self.targets)
        )

    def chance(self) -> float:
        """Return the probability that a target in the window is drawn as a candidate.

        On a ring, that is the connection probability at distance 0, and the kernel then thins the
        candidates by their distance.
        """
        if self.width is None:
            return self.amount
        # The distances between two groups are all multiples of this share, and equally common.
        points = math.lcm(len(self.senders), len(self.targets))
        if (reach := min(points // 2, math.ceil(9 * self.width * points))) > 10**5:
            spread = self.width * math.sqrt(2)
            total = points * spread * math.sqrt(math.pi) * math.erf(0.5 / spread)
        else:
            steps = np.arange(-reach + (2 * reach == points), reach + 1)
            total = float(np.exp(-0.5 * (steps / (points * self.width)) ** 2).sum())
        own = self.senders == self.targets
        return self.amount * (points - own) / max(total - own, 1e-300)

    def error_message(self) -> str | None:
        """Return the error message if no graph can have this shape, or else None."""
        has_own = self.senders.start in self.targets
        most = {
            "out_degree": self.others,
            "in_degree": len(self.senders) - has_own,
            "total": math.inf if self.others else 0,
        }.get(self.rule, 1)
        if self.amount > most:
            where = "sending" if self.rule == "in_degree" else "receiving"
            return (
                f"{self.rule} must be at most {most:,}, the number of other neurons in the {where} "
                f"group, not {self.amount:,}"
            )
        if self.rule == "p" and self.synapses() and (chance := self.chance()) > 1 + 1e-9:
            return (
                f"p must be at most {self.amount / chance:.4g} with width = {self.width:g}, where "
                f"near neighbours are sure to be connected, not {self.amount:g}"
            )
        return None


class Bundle(NamedTuple):
    """One bundle: the index of its projection, its shape, and its weights, delays and receptor."""

    projection: int
    shape: Shape
    weight: Law
    delay: Law
    receptor: Receptor

    @property
    def senders(self) -> range:
        return self.shape.senders

    @property
    def targets(self) -> range:
        return self.shape.targets

    def coupling(self) -> Coupling:
        """Return its mean connectivity, for mean-field theory."""
        sources = self.shape.synapses() / len(self.targets)
        own = Coupling.binomial(self.senders, self.targets, sources, self.weight.sample())
        variance = {"in_degree": 0, "total": sources}.get(self.shape.rule, own.variance)
        return own._replace(variance=variance, receptor=self.receptor, projection=self.projection)


def bundles_of(given: Any, projection: int, groups: Mapping[str, range]) -> Iterator[Bundle]:
    """Yield the bundles of a circuit's projection of this number, which has one of the `RULES`."""
    each = given.projections[projection]
    rule = next(rule for rule in RULES if getattr(each, rule) is not None)
    posts = [groups[post] for post in posts_of(each)]
    if rule in ("p", "in_degree") and each.width is None:
        posts = _joined(posts)
    laws, receptor = (law_of(each.weight), law_of(each.delay)), receptor_for(*action_of(each))
    for targets in posts:
        draws = stream(given.seed, Purpose.CIRCUIT, projection, targets.start)
        shape = Shape(rule, getattr(each, rule), each.width, groups[each.pre], targets, draws)
        yield Bundle(projection, shape, *laws, receptor)


def generated_routes(
    given: Any, every_bundle: Sequence[Bundle], bundles: Sequence[Bundle], receptors: Receptors
) -> Routes:
    """Return the routes that draw some of a circuit's bundles anew at each spike.

    The bundles must be sorted by their senders.
    """
    row_starts, stored, rows = _stored_rows(given.n, tuple(each.shape for each in every_bundle))
    degrees = [_degree(bundle.shape) for bundle in bundles]
    steps = [bundle.delay.delay_steps(given.delay_step) for bundle in bundles]
    cdf_starts = starts_of([len(cdf) for _, cdf in degrees])
    step_starts = starts_of([len(table) for table in steps])
    rules: Any = np.zeros((len(bundles), circuit.RULE_COLUMNS), np.int64)
    values = np.zeros((len(bundles), circuit.VALUE_COLUMNS))
    longest: Counter[range] = Counter()
    for j, (_, shape, weight, _, receptor) in enumerate(bundles):
        (least, cdf), senders, targets = degrees[j], shape.senders, shape.targets
        ends = senders.start, len(senders), targets.start, len(targets), shape.window()
        stretches = *cdf_starts[j : j + 2], *step_starts[j : j + 2]
        draws, first = shape.draws.astype(np.int64), rows[shape]
        kinds = weight.spread, receptors.index(receptor)
        rules[j] = _rule(shape), draws, *ends, first, least, *stretches, *kinds
        values[j] = weight.base, weight.scale, shape.width or 0
        own = row_starts[first : first + len(senders) + 1]
        longest[senders] += least + len(cdf) if first < 0 else int(np.diff(own).max())

    table, room = np.vstack([np.empty((0, COLUMNS)), *steps]), max(longest.values(), default=0)
    group_starts = starts_of(list(given.groups.values()))
    wiring = CircuitWiring(
        group_starts=group_starts,
        bundle_starts=np.searchsorted(rules[:, circuit.SENDERS], group_starts),
        rules=rules,
        values=values,
        degree_cdfs=np.hstack([[], *(cdf for _, cdf in degrees)]),
        row_starts=row_starts,
        stored=stored,
        steps=table,
        log_factorials=np.cumsum(np.log(np.maximum(np.arange(room + 1), 1))),
        excites=any(bundle.weight.may_be_positive() for bundle in bundles),
        repeats=any(bundle.shape.rule == "total" for bundle in bundles) or overlap(bundles),
        targets=np.empty(room, np.uint32),
        weights=np.empty(room),
    )
    if len(delays := np.unique(table[:, DELAY])) > 1:
        return Routes(wiring, VARIED, wiring, most_from_one_group(bundles))
    return Routes(wiring, float(delays.sum()))


def most_from_one_group(bundles: Iterable[Any]) -> int:
    """Return the largest number of these bundles that one group sends."""
    return max(Counter(bundle.senders for bundle in bundles).values(), default=0)


def overlap(bundles: Iterable[Any]) -> bool:
    """Return whether two of these bundles may join the same sender to the same target."""
    reach = sorted((each.senders.start, each.targets.start, each.targets.stop) for each in bundles)
    return any(
        sender == next_sender and next_start < stop
        for (sender, _, stop), (next_sender, next_start, _) in pairwise(reach)
    )


def _joined(groups: list[range]) -> list[range]:
    """Return the ranges with neighbours merged, since fewer bundles mean fewer volleys."""
    joined: list[range] = []
    for group in sorted(groups, key=lambda group: group.start):
        is_next = joined and joined[-1].stop == group.start
        joined.append(range(joined.pop().start, group.stop) if is_next else group)
    return joined


def _rule(shape: Shape) -> Rule:
    usual = Rule.SUBSET if shape.width is None else Rule.RING
    return {"in_degree": Rule.STORED, "total": Rule.INDEPENDENT}.get(shape.rule, usual)


def _degree(shape: Shape) -> tuple[int, Floats]:
    """Return the least out-degree, and the distribution function of how many more there are."""
    if shape.rule == "p":
        return binomial_degree(shape.window(), min(shape.chance(), 1) * shape.window())
    return int(shape.amount) if shape.rule == "out_degree" else 0, np.empty(0)


@lru_cache(maxsize=1)  # A change of weights or delays keeps the graph.
def _stored_rows(n: int, shapes: tuple[Shape, ...]) -> tuple[Integers, Indices, dict[Shape, int]]:
    """Return what must be stored for the rules "in_degree" and "total".

    A sender cannot draw these rows alone. The results are the starts of the rows, the targets of
    the "in_degree" rows, and where each shape's starts begin (or −1).
    """
    counts = [int(shape.synapses()) * (shape.rule == "in_degree") for shape in shapes]
    stored, parts, places = np.empty(sum(counts), np.uint32), [np.empty(0, np.int64)], {}
    rows = 0
    for shape, first, count in zip(shapes, starts_of(counts), counts, strict=False):
        places[shape] = rows if (is_kept := shape.rule in ("in_degree", "total")) else -1
        rows += (len(shape.senders) + 1) * is_kept
        if shape.rule == "in_degree":
            parts.append(first + _from_sources(n, shape, stored[first : first + count]))
        elif shape.rule == "total":
            lengths, total = np.zeros(len(shape.senders), np.int64), int(shape.amount)
            for start in range(0, total, _SYNAPSES_AT_ONCE):
                give_way()
                deal_synapses(~shape.draws, start, min(start + _SYNAPSES_AT_ONCE, total), lengths)
            parts.append(starts_of(lengths))
    return np.concatenate(parts), stored, places


def _from_sources(n: int, shape: Shape, targets: Indices) -> Integers:
    """Draw each target's sources, fill `targets` by sender, and return the starts of the rows."""
    senders, ends = shape.senders, (shape.targets.start, shape.targets.stop)
    edges = np.unique([0, senders.start, senders.stop, *ends, n])
    receives, sends = (edges[:-1] >= ends[0]) & (edges[:-1] < ends[1]), edges[:-1] == senders.start
    degrees = int(shape.amount) * np.outer(receives, sends)
    row_starts = rows_from_sources(shape.draws, np.diff(edges), degrees, targets)
    row_starts = row_starts[senders.start : senders.stop + 1]
    shuffle_rows(~shape.draws, row_starts, targets)
    return row_starts
