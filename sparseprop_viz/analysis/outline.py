"""A network at the level of its groups: what a diagram of it shows, in numbers and in words.

Each thing that a viewer can choose is a *part*. Its key is "group NAME", "projection NUMBER",
"input NUMBER", or "synapses" for all those of a network that is no `Circuit`.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..kernels.receptors import INPUT, INSTANT, Receptor
from ..model.inputs.currents import Current, OUNoise, WhiteNoise
from ..model.inputs.poisson import Poisson
from ..model.inputs.pulses import Pulses
from ..model.inputs.signals import Signal, Sine
from ..model.neurons.sources import PoissonSource, Source
from ..model.synapses.base import Coupling
from ..naming.groups import ByGroup
from ..naming.names import counted, shortened
from ..parameters.component import arguments_of
from ..simulation.recipe import Recipe
from .levels import levels_of

EVERYONE = "all"  # The one group of a network that names none.
_SHORT_NAMES = {
    "IntegrateAndFire": "I&F",
    "HodgkinHuxley": "HH",
    "FitzHughNagumo": "FHN",
    "Equations": "own",
}
_MOST_SENTENCES = 3


class Group(NamedTuple):
    """A group of neurons, with a short name for their model."""

    name: str
    neurons: range
    model: str
    is_source: bool

    @property
    def part(self) -> str:
        return f"group {self.name}"


class Pathway(NamedTuple):
    """The synapses of one sign that a projection makes from one group onto another."""

    part: str
    pre: int  # The number of a group.
    post: int
    synapses: float  # For each target neuron, on average.
    weight: float  # Their mean. If they learn, that at time 0.
    sign: int  # 1 if they excite, −1 if they inhibit, and 0 if that is not known.
    receptor: Receptor
    learns: bool


class Feed(NamedTuple):
    """An input, with the numbers of the groups that it reaches."""

    part: str
    kind: str  # A word or two.
    targets: tuple[int, ...]
    text: str


class Outline(NamedTuple):
    """A network's groups, the pathways between them, and its inputs."""

    groups: list[Group]
    pathways: list[Pathway]
    feeds: list[Feed]

    def title(self, part: str) -> str:
        """Return the name of a part, or an empty text if the network has no such part."""
        titles = {each.part: each.name for each in self.groups}
        titles |= {each.part: f"{each.kind} → {self.reached(each)}" for each in self.feeds}
        if own := [each for each in self.pathways if each.part == part]:
            pre, post = (self._names(ends) for ends in list(zip(*own, strict=True))[1:3])
            return f"{pre} → {post}"
        return titles.get(part, "")

    def description(self, part: str) -> str:
        """Return a few sentences on a part."""
        texts = [_about_group(each) for each in self.groups if each.part == part]
        texts += [each.text for each in self.feeds if each.part == part]
        alike: dict[Pathway, list[int]] = {}  # The targets of pathways that differ in nothing else.
        for each in (each for each in self.pathways if each.part == part):
            alike.setdefault(each._replace(post=0), []).append(each.post)
        texts += [self.about(each, posts) for each, posts in alike.items()]
        more = len(texts) - _MOST_SENTENCES
        return " ".join(texts[:_MOST_SENTENCES] + [f"And {more} more."] * (more > 0))

    def about(self, pathway: Pathway, posts: Sequence[int] = ()) -> str:
        """Return a sentence on one pathway, or on the same one onto each of several groups."""
        pre, post = self._names([pathway.pre]), self._names(posts or [pathway.post])
        kind = {1: "excitatory ", -1: "inhibitory ", 0: ""}[pathway.sign]
        synapses = "synapse" if pathway.synapses == 1 else "synapses"
        weight = "conductance" if pathway.receptor.is_conductance() else "weight"
        onto = pathway.receptor.onto
        acts = " as a current" if onto == INPUT else f" onto the variable {onto}" * bool(onto)
        return (
            f"A neuron of {post} has on average {brief(pathway.synapses)} {kind}{synapses} from "
            f"{pre}, with a mean {weight} of {brief(pathway.weight)}"
            f"{acts}{' before they learn' * pathway.learns}."
        )

    def reached(self, feed: Feed) -> str:
        """Return the names of the groups that an input reaches."""
        cells = {j for j, each in enumerate(self.groups) if not each.is_source}
        is_all = len(cells) > 1 and cells <= set(feed.targets)
        return EVERYONE if is_all else self._names(feed.targets) or "none"

    def _names(self, numbers: Any) -> str:
        return shortened(", ".join(self.groups[j].name for j in dict.fromkeys(numbers)), 40)


def brief(number: float) -> str:
    """Return a number to three digits, without an exponent unless it is extreme."""
    rounded = float(f"{number:.3g}") + 0.0
    return (f"{rounded:,.0f}" if 1e3 <= abs(rounded) < 1e9 else f"{rounded:g}").replace("-", "−")


def outline_of(recipe: Recipe) -> Outline:
    """Return the outline of a network."""
    ranges = recipe.roster.groups or {EVERYONE: range(recipe.n)}
    models = recipe.neuron
    groups = [
        _group(name, own, models[name] if isinstance(models, ByGroup) else models)
        for name, own in ranges.items()
    ]
    feeds = [_feed(j, each, recipe, ranges) for j, each in enumerate(recipe.inputs)]
    return Outline(groups, _pathways(recipe, list(ranges.values())), feeds)


def _group(name: str, neurons: range, model: Any) -> Group:
    if isinstance(model, Source):
        return Group(
            name, neurons, "Poisson" if isinstance(model, PoissonSource) else "timed", True
        )
    kind = arguments_of(model)[0].__name__
    return Group(name, neurons, _SHORT_NAMES.get(kind, kind), False)


def _about_group(group: Group) -> str:
    if group.is_source:
        sources = counted(len(group.neurons), f"{group.model} source")
        return f"{sources}. A source has no voltage, and fires whatever its input is."
    return f"{counted(len(group.neurons), f'{group.model} neuron')}."


def _pathways(recipe: Recipe, ranges: list[range]) -> list[Pathway]:
    """Return the pathways between these ranges. A projection without synapses has one too."""
    projections, usual = getattr(recipe.synapses, "projections", ()), recipe.graph.receptors()
    sums: dict[tuple[Any, ...], Any] = {}  # Synapses for each target, and their total weight.
    for coupling in recipe.graph.couplings(ranges):
        receptor, number = coupling.receptor or (usual or [INSTANT])[0], coupling.projection
        part = "synapses" if number is None else f"projection {number}"
        learns = number is not None and projections[number].plasticity is not None
        pre = next(j for j, own in enumerate(ranges) if coupling.senders.start in own)
        for post, share in _shares(coupling.targets, ranges):
            for sign, count, weight in _by_sign(coupling, receptor, recipe, ranges[post].start):
                key = part, pre, post, sign, receptor, learns
                sums[key] = sums.get(key, 0) + share * count * np.array([1, weight])
    return [
        Pathway._make([*key[:3], float(count), float(total / count if count else 0), *key[3:]])
        for key, (count, total) in sums.items()
    ]


def _shares(neurons: range, ranges: list[range]) -> Iterator[tuple[int, float]]:
    """Yield the number of each range that has some of these neurons, and their share of it."""
    for number, own in enumerate(ranges):
        if (common := min(own.stop, neurons.stop) - max(own.start, neurons.start)) > 0:
            yield number, common / len(own)


def _by_sign(
    coupling: Coupling, receptor: Receptor, recipe: Recipe, target: int
) -> Iterator[tuple[int, float, float]]:
    """Yield the sign, the number for each target and the mean weight of each kind of synapse."""
    weights = np.ravel(coupling.weights)
    if receptor.is_conductance():
        low, span, *_ = levels_of(recipe, target)
        yield 1 if receptor.reversal > low + span / 2 else -1, coupling.sources, weights.mean()
    elif receptor.onto not in ("", INPUT, "v") or not weights.any():
        yield 0, coupling.sources, weights.mean()
    else:
        is_negative = weights < 0 if weights.max() > 0 else np.ones(len(weights), bool)
        for sign, own in ((1, weights[~is_negative]), (-1, weights[is_negative])):
            if len(own):
                yield sign, coupling.sources * len(own) / len(weights), own.mean()


def _feed(number: int, item: Any, recipe: Recipe, ranges: Mapping[str, range]) -> Feed:
    choice, targets = item.neurons if isinstance(item, Pulses) else item.to, [*range(len(ranges))]
    if choice is not None:
        firsts = recipe.roster.stretches("to", choice)[0]
        ends = [own.stop for own in ranges.values()]
        targets = np.unique(np.searchsorted(ends, firsts, "right")).tolist()
    kind, text = _kind_of(item)
    return Feed(f"input {number}", kind, tuple(targets), text)


def _kind_of(item: Any) -> tuple[str, str]:
    """Return the kind of an input in a word or two, and a sentence on it."""
    match item:
        case Current():
            kind = {"Steps": "step", "Sine": "sine"}.get(type(item.value).__name__, "current")
            return kind, f"A current {_course(item.value, '')}."
        case WhiteNoise():
            return "noise", f"White noise with a sigma of {brief(item.sigma)}."
        case OUNoise():
            sizes = f"a sigma of {brief(item.sigma)} and a correlation time of {brief(item.tau)} s"
            return "noise", f"Ornstein–Uhlenbeck noise with {sizes}."
        case Poisson():
            rate = _course(item.rate, " Hz")
            return "Poisson", f"Pulses of weight {brief(item.weight)}, at a rate {rate}."
    return "pulses", f"Pulses at {counted(len(item.times), 'listed time')}."


def _course(value: Any, unit: str) -> str:
    """Return words for a number, for many numbers, or for a signal."""
    if isinstance(value, Sine):
        swing = f"{brief(value.amplitude)}{unit} around {brief(value.mean)}{unit}"
        return f"that swings by {swing}, {brief(value.frequency)} times a second"
    if isinstance(value, Signal):
        values = np.ravel(value.values)  # type: ignore[attr-defined]
        peak = values[np.argmax(np.abs(values))] if len(values) else 0
        return f"that changes in steps, with a peak of {brief(peak)}{unit}"
    numbers = np.hstack([[], *(value.values() if isinstance(value, ByGroup) else [value])])
    low, high = (numbers.min(), numbers.max()) if len(numbers) else (0, 0)
    return f"of {brief(low)}{f' to {brief(high)}' * bool(low < high)}{unit}"
