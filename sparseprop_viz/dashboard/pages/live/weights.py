"""Draws the weights that STDP changes, from a sample whose size does not grow with the network."""

import math
import weakref
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Floats, Integers
from ....kernels.plasticity.stdp import W_MAX
from ....kernels.plasticity.synapses import ROWS, PlasticSynapses
from ....model.synapses.pairs import posts_of
from ....naming.groups import expanded
from ....naming.names import shortened
from ....plots import colours
from ....simulation.recipe import Recipe
from ...streaming.frame import Frame
from ...widgets.figures import AxisTop, legend_entry

MOST_PROJECTIONS, BINS = 8, 40
# These three are shared among the projections: the weights in the histogram, the senders whose
# means are drawn, and the weights behind those means.
MOST_COUNTED, MOST_SENDERS, MOST_AVERAGED = 20_000, 1000, 100_000
_FEWEST_SENDERS = 20


class WeightSample(NamedTuple):
    """The places of some of a projection's weights, among those of all plastic synapses."""

    total: int  # The number of all its synapses.
    counted: Integers  # The places for the histogram.
    stride: int  # Every so many senders are drawn.
    averaged: Integers  # The places for the senders' means.
    owners: Integers  # For each of those, its sender's position among the ones that are drawn.
    is_exact: bool  # Whether each mean is over all of a sender's synapses.


def sample_of(
    plastic: PlasticSynapses, projection: int, senders: int, share: float
) -> WeightSample:
    """Choose weights of a projection with so many senders. It gets this share of the limits."""
    firsts = plastic.bundles[plastic.bundles_of(projection), ROWS]  # Each bundle's first row.
    row_starts = plastic.stored.rows.row_starts
    starts, sizes = row_starts[firsts], row_starts[firsts + senders] - row_starts[firsts]
    count, most = int(sizes.sum()), int(share * MOST_COUNTED)
    # Evenly spaced places could all have the same target, so these are drawn.
    generator, ends = np.random.default_rng(0), sizes.cumsum()
    chosen = np.sort(generator.choice(count, min(count, most), replace=False))
    counted = chosen + (starts + sizes - ends)[np.searchsorted(ends, chosen, "right")]

    budget = int(share * MOST_AVERAGED)
    affordable = max(budget * senders / max(count, 1), _FEWEST_SENDERS)
    stride = math.ceil(senders / min(share * MOST_SENDERS, affordable))
    rows = (np.arange(0, senders, stride)[:, None] + firsts).ravel()
    lengths = row_starts[rows + 1] - row_starts[rows]
    step = max(int(lengths.sum()) // budget, 1)  # Above 1 only for very long rows.
    taken = -(-lengths // step)
    rows, taken, owners = (v[taken > 0] for v in (rows, taken, np.arange(len(rows)) // len(firsts)))
    averaged = np.repeat(row_starts[rows], taken) + step * expanded(0 * taken, taken)
    return WeightSample(count, counted, stride, averaged, np.repeat(owners, taken), step == 1)


class _Span:
    """A steady range of weights around a centre, within the limits that weights can reach."""

    def __init__(self, centre: float, limits: tuple[float, float]) -> None:
        self._centre, self._limits, self._reach = centre, limits, AxisTop()

    def around(self, values: Floats) -> tuple[float, float]:
        """Return a range that holds these values."""
        centre, (low, high) = self._centre, self._limits
        least = 1e-3 * (abs(centre) or min(high - low, 1.0))
        reach = self._reach.over(float(np.abs(values - centre).max(initial=least))) * (1 + 1e-12)
        return max(centre - reach, low), min(centre + reach, high)


class _Learning:
    """One projection whose weights are drawn, with its sample and the ranges of its axes."""

    def __init__(self, recipe: Recipe, plastic: PlasticSynapses, number: int, share: float) -> None:
        given = recipe.synapses.projections[number]  # type: ignore[attr-defined]
        self.number, self.pre, self.senders = number, given.pre, recipe.roster.groups[given.pre]
        self.label = f"{shortened(given.pre, 16)} → {shortened(' '.join(posts_of(given)), 16)}"
        self.start = given.weight if isinstance(given.weight, float) else None
        self.sample = sample_of(plastic, number, len(self.senders), share)
        weights = plastic.stored.rows.weights[np.r_[self.sample.counted, self.sample.averaged]]
        most = float(plastic.timing.rules[plastic.bundles_of(number)[0], W_MAX])
        signs = np.signbit(weights)  # No weight ever changes its sign.
        limits = -most * bool(signs.any()), most * (not signs.all() or not len(signs))
        centre = weights.sum() / max(len(weights), 1) if self.start is None else self.start
        self.bins, self.means = (_Span(float(np.clip(centre, *limits)), limits) for _ in range(2))

    def histogram(self, weights: Floats) -> dict[str, Any]:
        """Return the columns of its bars, from the weights of all plastic synapses."""
        own = weights[self.sample.counted]
        counts, edges = np.histogram(own, BINS, self.bins.around(own))
        shares, numbers = counts / max(len(own), 1), np.full(BINS, self.number)
        return {"left": edges[:-1], "right": edges[1:], "share": shares, "projection": numbers}

    def sender_means(self, weights: Floats) -> dict[str, Any]:
        """Return the columns of its dots: the mean weight of each drawn sender with synapses."""
        sample = self.sample
        drawn = np.flatnonzero(counts := np.bincount(sample.owners))
        means = np.bincount(sample.owners, weights[sample.averaged])[drawn] / counts[drawn]
        senders = self.senders.start + sample.stride * drawn
        return {"sender": senders, "weight": means, "projection": np.full(len(drawn), self.number)}


class LearningWeights:
    """Fills the histogram of the weights that learn, and the plot of each sender's mean weight."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self._top = recipe, AxisTop()
        self._sampled: Any = lambda: None  # A weak reference to the weights that the samples index.
        self._shown: list[_Learning] = []

    def draw(self, frame: Frame, plastic: PlasticSynapses | None, everything: bool) -> None:
        """Add the weights to a frame. Without any that learn, `everything` hides their plots."""
        if plastic and self._sampled() is not (weights := plastic.stored.rows.weights):
            numbers, self._sampled = plastic.learnt()[:MOST_PROJECTIONS], weakref.ref(weights)
            self._shown = [_Learning(self._recipe, plastic, j, 1 / len(numbers)) for j in numbers]
        if everything:
            frame.set("weights.row", visible=bool(self._shown))
        if plastic and self._shown:
            self._draw_histogram(frame, plastic.stored.rows.weights)
            self._draw_senders(frame, plastic.stored.rows.weights)
            self._draw_legend(frame, plastic)
        elif everything:
            frame.table("weights", left=[], right=[], share=[], projection=[])
            frame.table("senders", sender=[], weight=[], projection=[])

    def _draw_histogram(self, frame: Frame, weights: Floats) -> None:
        bars = _joined([each.histogram(weights) for each in self._shown])
        frame.table("weights", **bars)
        frame.range("weights.x", *_padded(bars["left"].min(), bars["right"].max(), 0.01))
        frame.range("weights.y", 0, min(self._top.over(bars["share"].max()), 1))
        count = sum(each.sample.total for each in self._shown)
        counted = sum(len(each.sample.counted) for each in self._shown)
        which = f"{counted:,} of {count:,}" if counted < count else f"all {count:,}"
        frame.set("weights.title", text=f"Weights that learn ({which})")

    def _draw_senders(self, frame: Frame, weights: Floats) -> None:
        shown = self._shown
        frame.table("senders", **_joined(dots := [each.sender_means(weights) for each in shown]))
        spans = [each.means.around(own["weight"]) for each, own in zip(shown, dots, strict=True)]
        frame.range("senders.y", *_padded(np.min(spans), np.max(spans), 0.05))
        ends = np.array([(each.senders.start - 0.5, each.senders.stop - 0.5) for each in shown])
        frame.range("senders.x", *_padded(ends.min(), ends.max(), 0.01))
        starts = [
            (colours.GREY, own, np.full(2, each.start))
            for each, own in zip(shown, ends, strict=True)
            if each.start is not None
        ]
        frame.lines("initial weights", starts)
        whose = "each sender" if all(each.sample.stride == 1 for each in shown) else "some senders"
        notes = ["sampled"] * (not all(each.sample.is_exact for each in shown))
        notes += ["dashed: at first"] * bool(starts)
        title = f"Mean weight of {whose}" + f" ({'; '.join(notes)})" * bool(notes)
        frame.set("senders.title", text=title)

    def _draw_legend(self, frame: Frame, plastic: PlasticSynapses) -> None:
        """Colour each projection like its senders, unless two would then look alike."""
        shown, of_groups = self._shown, colours.of_groups(self._recipe.roster.groups)
        shades = [of_groups[each.pre] for each in shown]
        if len(set(shades)) < len(shades):
            shades = list(colours.of_groups(map(str, range(len(shown)))).values())
        palette, entries = [colours.GREY] * (shown[-1].number + 1), []
        for each, colour in zip(shown, shades, strict=True):
            palette[each.number], own = colour, plastic.stored.rows.weights[each.sample.counted]
            mean = f" mean {own.mean():.4g}".replace("-", "−") if len(own) else ""
            entries.append(legend_entry(each.label, colour, mean))
        if left_out := len(plastic.learnt()) - len(shown):
            entries.append(f"{left_out:,} more are not drawn")
        for name in ("weights.colours", "senders.colours"):
            frame.set(name, palette=palette, high=len(palette) - 0.5)
        frame.set("weights.legend", text=" &nbsp; ".join(["STDP:", *entries]))


def _joined(tables: list[dict[str, Any]]) -> dict[str, Any]:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _padded(low: float, high: float, share: float) -> tuple[float, float]:
    return low - share * (high - low), high + share * (high - low)
