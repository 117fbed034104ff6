"""The `Graph` of a `Circuit`: which of its projections are generated, listed or plastic."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...checks.values import whole_number
from ...kernels.plasticity.stdp import MOST_SYNAPSES
from ...kernels.plasticity.synapses import PlasticSynapses
from ...kernels.receptors import Receptors, address_of
from ...kernels.wiring.circuit import MOST_BUNDLES, Spread
from ...kernels.wiring.delays import COLUMNS
from ...machine.caching import cached_property
from ...machine.memory import require_memory
from ...naming.groups import ranges_of
from ...parameters.component import snapshot
from ..receptors import distinct_receptors
from .base import Coupling, Graph, GraphKind, Routes, SynapseList, list_rows
from .bundles import RULES, Bundle, bundles_of, generated_routes, most_from_one_group, overlap
from .layout import joined, laid_out
from .listed import listed_routes
from .pairs import Listing, pattern_of, posts_of
from .plastic import PlasticPart, plastic_synapses

_BUNDLE_BYTES = 2000  # For its rule, its laws and its rows in the kernel's tables.
_LISTED_BYTES = 120  # For each listed synapse, while they are sorted.


class CircuitGraph(Graph):
    """The `Graph` of a `Circuit`. The projections in `learnt` keep weights, even without a rule."""

    def __init__(self, synapses: Any, learnt: Collection[int] = ()) -> None:
        super().__init__(synapses)
        self._learnt = frozenset(learnt)

    def keeping(self, learnt: Collection[int]) -> Graph:
        return self if self._learning.issuperset(learnt) else CircuitGraph(self.synapses, learnt)

    def kind(self) -> GraphKind:
        if self._listings or self._plastic:
            return "stored mixed circuit" if self.synapses.stored else "mixed circuit"
        return "stored circuit" if self.synapses.stored else "circuit"

    def sizes(self) -> Mapping[str, int]:
        return self.synapses.groups

    def timing(self) -> Any:
        given = self.synapses
        return given.delay_step, given.stored, *(snapshot(p.delay) for p in given.projections)

    def projection_notes(self) -> list[tuple[Any, Any]]:
        step = self.synapses.delay_step
        return [
            (
                snapshot((each.weight, each.matrix)),
                None if isinstance(each.delay, float) else (snapshot(each.delay), step),
            )
            for each in self.synapses.projections
        ]

    def rules(self) -> list[Any]:
        given = self.synapses.projections
        return [rule for each in given for rule in (each.short_term, each.plasticity) if rule]

    def receptors(self) -> Receptors:
        return self._receptors

    @cached_property
    def _receptors(self) -> Receptors:
        return distinct_receptors(part.receptor for part in self._parts)

    def longest_delay(self) -> float:
        drawn = [bundle.delay.longest_delay(self.synapses.delay_step) for bundle in self._bundles]
        return max([0.0, *drawn, *(each.longest_delay() for each in self._listings)])

    def identity(self) -> tuple[Any, ...]:
        names, given = ("pre", "post", "width", "pairs", "one_to_one", *RULES), self.synapses
        rules = (
            (pattern_of(each.matrix), *(getattr(each, name) for name in names))
            for each in given.projections
        )
        return CircuitGraph, snapshot(given.groups), given.seed, *rules

    def count(self) -> float:
        return _count(self._parts)

    def weights(self) -> Any:
        drawn = [each.weight.base for each in self._bundles if each.weight.spread == Spread.NONE]
        return np.hstack([drawn, *(each.weights for each in self._listings)])

    def couplings(self, stretches: list[range]) -> list[Coupling]:
        listed = [coupling for each in self._listings for coupling in each.couplings()]
        return [bundle.coupling() for bundle in self._bundles] + listed

    def is_random(self) -> bool:
        return not self._listings and all(bundle.shape.width is None for bundle in self._bundles)

    def size_in_bytes(self) -> float:
        step, laws = self.synapses.delay_step, [bundle.delay for bundle in self._bundles]
        drawn = [law for law in laws if law.spread != Spread.NONE]
        size: float = 16 * COLUMNS * sum(len(law.step_range(step)) for law in drawn)
        if self.synapses.stored:
            count = _count(fixed := self._fixed(self._bundles))
            size += (4 + self._weight_dtype().itemsize) * count
            size += 16 * min(self._most_volleys(fixed), count)
        for shape in (bundle.shape for bundle in self._bundles):
            candidates = shape.synapses() / len(shape.senders) * (1 if shape.width is None else 5)
            size += 24 * candidates + 16 * len(shape.senders) * (
                shape.rule in ("in_degree", "total")
            )
            size += (4 * shape.synapses() + 32 * self.synapses.n) * (shape.rule == "in_degree")
        for part in self._plastic_parts:
            count, own = _count([part.synapses]), part.synapses
            size += 48 * len(own.senders) + (16 * len(own.targets) + 8 * count) * part.learns
            if part.is_stored and isinstance(own, Bundle):
                size += 12 * count + 24 * min(self._most_volleys([own]), count)
        return size + (_LISTED_BYTES * _count(self._listings) + 32 * self.synapses.n) * bool(
            self._listings
        )

    def check(self) -> None:
        """Raise if a projection is impossible, or the circuit is beyond the kernel's limits."""
        count = sum(len(posts_of(each)) for each in self.synapses.projections)
        require_memory(_BUNDLE_BYTES * count, f"A circuit of {count:,} projections")
        for part in self._all_parts:
            try:
                if isinstance(part, Listing):
                    part.check()
                elif message := part.shape.error_message():
                    raise ValueError(message)
                elif part.delay.spread != Spread.NONE:
                    part.delay.step_range(self.synapses.delay_step)
            except ValueError as error:
                raise ValueError(f"projections[{part.projection}]: {error}") from None
        if most_from_one_group(self._bundles) > MOST_BUNDLES:
            raise ValueError(f"A group may have at most {MOST_BUNDLES:,} projections")
        stored = _count([part.synapses for part in self._plastic_parts if part.is_stored])
        if stored > 0.99 * MOST_SYNAPSES:  # A number that is drawn may exceed its mean.
            raise ValueError(
                f"A circuit may store at most {0.99 * MOST_SYNAPSES:.3g} plastic synapses, "
                f"not {stored:.3g}"
            )

    def routes(self) -> Routes:
        parts = self._plastic_parts
        if not parts:
            return self._fixed_routes()
        drawn = self._generated(
            [each.synapses for each in parts if isinstance(each.synapses, Bundle)]
        )
        plastic = plastic_synapses(self.synapses, parts, drawn.wiring, self._receptors)
        routes = self._fixed_routes()._replace(plastic=plastic)
        return routes if self._fixed(self._parts) else routes._replace(bundles=0)

    def listed(self, projection: Any, plastic: PlasticSynapses | None) -> SynapseList:
        if projection is not None:
            if not (count := len(self.synapses.projections)):
                raise ValueError("projection must be None, as this circuit has no projections")
            number = whole_number("projection", projection, -count, count - 1) % count
            return self._listed_projection(number, plastic)
        require_memory(80 * self.count(), f"A list of {self.count():,.0f} synapses")
        fixed = list_rows(self._fixed_routes(), self.synapses.n)
        others = [self._listed_projection(number, plastic) for number in sorted(self._plastic)]
        return SynapseList.by_sender([fixed, *others])

    def _listed_projection(self, number: int, plastic: PlasticSynapses | None) -> SynapseList:
        """Return a projection's synapses, with the weights that `plastic` has learnt."""
        parts = [part for part in self._parts if part.projection == number]
        require_memory(80 * _count(parts), f"A list of {_count(parts):,.0f} synapses")
        lists = list(map(self._listed_part, parts))
        if plastic and number in plastic.learnt():
            weights = map(plastic.weights_of, plastic.bundles_of(number))
            lists = [each._replace(weights=own) for each, own in zip(lists, weights, strict=True)]
        elif rule := self.synapses.projections[number].plasticity:
            for each in lists:
                np.clip(each.weights, -rule.w_max, rule.w_max, out=each.weights)
        return SynapseList.by_sender(lists)

    def _listed_part(self, part: Bundle | Listing) -> SynapseList:
        if isinstance(part, Listing):
            addresses = address_of(part.ends[1], self._receptors.index(part.receptor))
            return SynapseList(part.ends[0], addresses, part.weights.copy(), part.delays)
        found = list_rows(self._generated([part]), self.synapses.n)
        if self.synapses.stored and part.projection not in self._plastic:
            found.weights[:] = found.weights.astype(self._weight_dtype())
        return found

    def _fixed_routes(self) -> Routes:
        """Return the routes of the synapses that never change."""
        bundles, listings = self._fixed(self._bundles), self._fixed(self._listings)
        routes = self._generated(bundles)
        if self.synapses.stored and bundles:
            key = snapshot(self.synapses), tuple(sorted(self._plastic))
            most = most_from_one_group(bundles), self._most_volleys(bundles)
            routes = laid_out(key, routes, *most, self._weight_dtype())
        if not listings:
            return routes
        synapses = SynapseList.by_sender(list(map(self._listed_part, listings)))
        if not bundles:
            return listed_routes(self.synapses.n, synapses)
        repeats = any(overlap([each, listing]) for each in bundles for listing in listings)
        return joined(routes, listed_routes(self.synapses.n, synapses, in_volleys=True), repeats)

    def _generated(self, bundles: Sequence[Bundle]) -> Routes:
        return generated_routes(self.synapses, self._bundles, bundles, self._receptors)

    def _weight_dtype(self) -> Any:
        """Return the dtype of stored weights: float32 if all are drawn, where 7 digits suffice."""
        are_drawn = all(
            bundle.weight.scale > 1e-30 and bundle.weight.spread != Spread.LOGNORMAL
            for bundle in self._fixed(self._bundles)
        )
        return np.dtype(np.float32 if are_drawn else np.float64)

    def _most_volleys(self, bundles: Sequence[Bundle]) -> int:
        """Return an upper bound on the number of distinct pairs of a sender and a delay."""
        steps: dict[range, set[float]] = defaultdict(set)
        for _, shape, _, delay, _ in bundles:
            is_drawn = delay.spread != Spread.NONE
            steps[shape.senders].update(
                delay.step_range(self.synapses.delay_step) if is_drawn else [-1 - delay.base]
            )
        return sum(len(senders) * len(own) for senders, own in steps.items())

    @cached_property
    def _all_parts(self) -> list[Bundle | Listing]:
        return list(self._each_part())

    def _each_part(self) -> Iterator[Bundle | Listing]:
        groups = ranges_of(self.sizes())
        for number, each in enumerate(self.synapses.projections):
            if all(getattr(each, rule) is None for rule in RULES):
                yield Listing(self.synapses, number, groups)
            else:
                yield from bundles_of(self.synapses, number, groups)

    @cached_property
    def _bundles(self) -> list[Bundle]:
        """The random bundles that have any synapse, sorted by their senders."""
        filled = [p for p in self._all_parts if isinstance(p, Bundle) and p.shape.synapses()]
        return sorted(filled, key=lambda bundle: bundle.senders.start)

    @cached_property
    def _listings(self) -> list[Listing]:
        """The listed projections that have any synapse."""
        return [part for part in self._all_parts if isinstance(part, Listing) and part.count()]

    @property
    def _parts(self) -> list[Bundle | Listing]:
        return [*self._bundles, *self._listings]

    @cached_property
    def _learning(self) -> frozenset[int]:
        """The projections whose weights are state."""
        given = enumerate(self.synapses.projections)
        return self._learnt | {number for number, each in given if each.plasticity}

    @cached_property
    def _plastic(self) -> frozenset[int]:
        """The projections that have a rule, or that hold learnt weights."""
        given = enumerate(self.synapses.projections)
        return self._learning | {number for number, each in given if each.short_term}

    def _fixed(self, parts: Sequence[Any]) -> list[Any]:
        return [part for part in parts if part.projection not in self._plastic]

    @cached_property
    def _plastic_parts(self) -> list[PlasticPart]:
        """The plastic bundles and listings, sorted by their senders."""
        found = []
        for part in self._parts:
            if part.projection in self._plastic:
                learns = part.projection in self._learning
                is_stored = learns or self.synapses.stored or isinstance(part, Listing)
                found.append(PlasticPart(part, learns, is_stored))
        return sorted(found, key=lambda each: each.synapses.senders.start)


def _count(parts: Sequence[Bundle | Listing]) -> float:
    """Return the number of synapses in these bundles and listings, or its mean."""
    return sum(p.count() if isinstance(p, Listing) else p.shape.synapses() for p in parts)
