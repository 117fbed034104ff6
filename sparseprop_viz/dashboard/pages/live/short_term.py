"""Samples and draws the u and x of short-term plasticity, as means over groups of senders."""

import math
import time
from collections import deque
from typing import Any

import numpy as np

from ....kernels.plasticity.synapses import PlasticSynapses
from ....model.spikes import Spikes
from ....network import Network, simulation_of
from ....parameters.component import snapshot
from ....plots import colours
from ....simulation.recipe import Recipe
from ....simulation.routing import plastic_of
from ...streaming.frame import Frame

MOST_LINES, MOST_SENDERS = 16, 2000

Key = tuple[str, int]  # A group of senders, and which of its distinct rules is meant.


class ShortTermLog:
    """Keeps the mean u and x of the last `window` seconds, for each group of senders and rule.

    Of a large group, the mean is over evenly spaced senders.
    """

    def __init__(self, window: float) -> None:
        self._window, self._interval = window, math.inf
        self._bundles: dict[Key, int] = {}  # The plastic bundle that stands for each line.
        self._samples: dict[Key, deque[tuple[float, float, float]]] = {}  # The time, u and x.
        self._shades: dict[str, str] = {}
        self._largest = 0  # The number of senders in the largest group.

    def __bool__(self) -> bool:
        return bool(self._bundles)

    def follow(self, recipe: Recipe, plastic: PlasticSynapses | None, now: float) -> None:
        """Take on a network's present rules. A line that is still there keeps its past."""
        rules: dict[str, list[Any]] = {}
        self._bundles, groups = {}, recipe.roster.groups
        for number, each in enumerate(getattr(recipe.synapses, "projections", ())):
            if plastic and each.short_term and (bundles := plastic.bundles_of(number)):
                own, rule = rules.setdefault(each.pre, []), snapshot(each.short_term)
                if rule not in own and len(self._bundles) < MOST_LINES:
                    self._bundles[each.pre, len(own)] = bundles[0]
                    own.append(rule)
        count = 400 if len(self._bundles) <= 2 else 150  # Of samples in the window, at least.
        self._interval, self._shades = self._window / count, colours.of_groups(groups)
        self._samples = {k: deque(self._samples.get(k, ()), 2 * count + 2) for k in self._bundles}
        self._largest = max((len(groups[group]) for group in rules), default=0)
        self._sample(plastic, now)

    def advance(self, net: Network, *, seconds: float, spikes: int, wall_seconds: float) -> Spikes:
        """Do as `net.advance` does, in pieces with a sample after each. That changes no spike."""
        simulation, pieces = simulation_of(net), []
        stop, deadline = simulation.time + seconds, time.monotonic() + wall_seconds
        for left in range(max(math.ceil(seconds / self._interval), 1), 0, -1):
            length = max(stop - simulation.time, 0) / left
            pieces.append(net.advance(seconds=length, spikes=spikes, wall_seconds=wall_seconds))
            self._sample(plastic_of(simulation.state), simulation.time)
            spikes, wall_seconds = spikes - len(pieces[-1]), deadline - time.monotonic()
            if spikes <= 0 or wall_seconds <= 0:
                break
        return Spikes.concatenate(pieces)

    def _sample(self, plastic: PlasticSynapses | None, now: float) -> None:
        """Add the present means. They replace the last ones if those came soon after others."""
        for key, bundle in self._bundles.items() if plastic else ():
            state, samples = plastic.short_term, self._samples[key]  # type: ignore[union-attr]
            first, end = state.starts[bundle : bundle + 2]
            senders = state.senders[first : end : math.ceil((end - first) / MOST_SENDERS)]
            few = type(state)(state.rules[bundle:], np.array([0, len(senders)]), senders)
            u, x = few.state_at(0, now)
            if len(samples) > 1 and samples[-1][0] - samples[-2][0] < self._interval / 2:
                samples.pop()
            samples.append((now, u.sum() / len(u), x.sum() / len(x)))

    def draw(self, frame: Frame, everything: bool) -> None:
        """Add the lines to a frame. Without any, `everything` hides their plot."""
        if everything:
            whose = f", means of up to {MOST_SENDERS:,}" if self._largest > MOST_SENDERS else ""
            whose = whose or ", means by group" * (self._largest > 1)
            frame.set("short term.plot", visible=bool(self))
            frame.set("short term.title", text=f"Resources x (thick), release u (thin){whose}")
            frame.range("short term.y", -0.05, 1.05)
        if self or everything:
            tables = []
            for (group, _), samples in self._samples.items():
                table = np.array(samples)
                first = np.searchsorted(table[:, 0], table[-1, 0] - self._window)
                tables.append((self._shades[group], table[max(first - 1, 0) :].T))
            frame.lines("release", [(colour, t, u) for colour, (t, u, _) in tables])
            frame.lines("resources", [(colour, t, x) for colour, (t, _, x) in tables])
