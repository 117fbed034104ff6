"""Synapses as a file or a frame lists them, before the options are applied."""

import fnmatch
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...checks.names import Names
from ...checks.values import LARGEST_VOLTAGE, freeze
from ...kernels.jit import Floats, Integers
from .edge_list import EdgeList, summed_pairs
from .options import Options
from .tables.coded import Coded

Refuse = Callable[[Any, str], Any]  # Raises for a row, with a reason.


@dataclass
class Found:
    n: int
    pre: Integers
    post: Integers
    weight: Floats
    names: Names | None
    notes: list[str]
    delay: float | None = None
    kinds: Coded | None = None  # The column that `by` names.
    signs: int | None = None  # The column that gave the weights their signs.
    columns_send: bool = False  # A matrix says so itself, and `transpose` only agrees.
    doubt: str = ""

    def edges(self, options: Options) -> EdgeList:
        is_swapped = options.transpose or self.columns_send
        pre, post = (self.post, self.pre) if is_swapped else (self.pre, self.post)
        weight = self.weight
        if options.inhibitory is not None:
            kinds = self.kinds or self._senders(pre, options.inhibitory)
            chosen = _matching(options.inhibitory, kinds.cells)
            weight = np.where(kinds.where(chosen.__contains__), -np.abs(weight), weight)
        pre, post, weight = summed_pairs(self.n, pre, post, weight)
        only_names = (pre == post) & (weight == 0)
        if only_names.any():
            pre, post, weight = pre[~only_names], post[~only_names], weight[~only_names]
        return EdgeList(
            n=self.n,
            pre=freeze(np.asarray(pre, np.int64)),
            post=freeze(np.asarray(post, np.int64)),
            weight=freeze(weight * options.scale),
            delay=(self.delay or 0.0) if options.delay is None else options.delay,
            names=self.names,
        )

    def _senders(self, pre: Integers, asked: Sequence[str]) -> Coded:
        if self.names:
            return Coded(list(self.names), pre)
        senders, codes = np.unique(pre, return_inverse=True)  # n may be huge, and mostly unused.
        others = [each for each in asked if each.isdecimal() and int(each) < self.n]
        return Coded([*map(str, senders.tolist()), *others], codes)


def _matching(patterns: Sequence[str], cells: Sequence[str]) -> set[str]:
    chosen, known = set(), set(cells)
    for pattern in patterns:
        matches = [pattern] if pattern in known else []
        matches = matches or list(filter(re.compile(fnmatch.translate(pattern)).match, cells))
        if not matches:
            raise ValueError(f"inhibitory names {pattern!r}, which is not there")
        chosen.update(matches)
    return chosen


def check_weights(weights: Floats, refuse: Refuse) -> None:
    wrong = ~(np.abs(weights) <= LARGEST_VOLTAGE)
    if wrong.any():
        row = np.argmax(wrong)
        if np.isnan(weights[row]):
            refuse(row, "it has no weight. Mend it, or pass weight=False to count rows")
        refuse(row, f"a weight must lie within ±{LARGEST_VOLTAGE:g}, unlike {weights[row]:g}")


def one_delay(delays: Floats, per_second: float | None, refuse: Refuse) -> float | None:
    """In seconds. Without a unit, a delay must be one that is plausible in seconds."""
    given = np.flatnonzero(~np.isnan(delays))
    if not len(given):
        return None
    first, advice = float(delays[given[0]]), "Pass delay= in seconds"
    if (differs := delays[given] != first).any():
        row = given[np.argmax(differs)]
        refuse(
            row,
            f"its delay of {float(delays[row])!r} differs from the first, {first!r}, but a network "
            f"has one delay. {advice} to give all synapses that one",
        )
    if per_second is None and first >= 0.1:
        refuse(given[0], f"a delay of {first:g} may be in ms or in s. {advice}")
    if not 0 <= first < np.inf:
        refuse(given[0], f"a delay of {first:g} is impossible. {advice}")
    return first / (per_second or 1)
