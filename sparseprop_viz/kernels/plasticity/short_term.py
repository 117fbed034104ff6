"""Short-term depression and facilitation, after Tsodyks and Markram.

All synapses that one sender has in a bundle see the same spikes, so they share one u and one x.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Integers, Own, Table
from ..clock import Instant, between
from ..jit import inline, methods, unsigned
from ..numerics import elementary
from ..numerics.intrinsics import prefetch_once
from ..python_side import copy_into, for_python, require

USE, TAU_REC, TAU_FAC, U_REST, RULE_COLUMNS = range(5)  # Of `rules`. USE is the model's U.
# Columns of `senders`: u and x just after the latest spike, and the instant of that spike.
_U, _X, _TIME, _REMAINDER, SENDER_COLUMNS = range(5)


@methods
class ShortTerm(NamedTuple):
    """The rule of each plastic bundle, and the u and x of its senders."""

    rules: Table
    starts: Integers  # Of each bundle's rows in `senders`. One without this rule has none.
    senders: Own[Table]

    @staticmethod
    def at_rest(rules: Table, starts: Integers, room: Floats) -> "ShortTerm":
        """Return the state before any spike. `room` has SENDER_COLUMNS floats for each sender."""
        senders = room.reshape(-1, SENDER_COLUMNS)
        senders[:, _TIME:] = 0
        senders[:, _U], senders[:, _X] = np.repeat(rules[:, U_REST], np.diff(starts)), 1
        return ShortTerm(rules, starts, senders)

    def prefetch_row(self, bundle: int, sender: int) -> None:
        """Start to load a sender's row into the cache, if the bundle has this rule."""
        row = self.starts[bundle] + sender
        if row < self.starts[bundle + 1]:
            prefetch_once(self.senders, row * SENDER_COLUMNS)

    def spend(self, bundle: int, sender: int, now: Instant) -> float:
        """Take a spike of this sender of the bundle, and return the factor u·x on its pulses."""
        if self.starts[bundle] == self.starts[bundle + 1]:
            return 1.0
        rule, own = self.rules[bundle], self.senders[unsigned(self.starts[bundle] + sender)]
        age = max(between((own[_TIME], own[_REMAINDER]), now), 0.0)
        u = rule[U_REST] + (own[_U] - rule[U_REST]) * _left(age, rule[TAU_FAC])
        x = 1 + (own[_X] - 1) * _left(age, rule[TAU_REC])
        u += rule[USE] * (1 - u)
        own[_U], own[_X] = u, x - u * x
        own[_TIME], own[_REMAINDER] = now
        return u * x

    @for_python
    def state_at(self, bundle: int, time: float) -> tuple[Floats, Floats]:
        """Return u and x of each of a bundle's senders at this time."""
        rule, own = self.rules[bundle], self.senders[self.starts[bundle] : self.starts[bundle + 1]]
        ages = np.maximum(time - own[:, _TIME] - own[:, _REMAINDER], 0)
        u_left, x_left = (np.exp(-ages / tau) if tau else 0 for tau in rule[[TAU_FAC, TAU_REC]])
        return rule[U_REST] + (own[:, _U] - rule[U_REST]) * u_left, 1 + (own[:, _X] - 1) * x_left

    @for_python
    def carry_bundle(self, bundle: int, earlier: "ShortTerm", was: int, time: float) -> None:
        """Let a bundle go on from this time with the u and x of the `earlier` bundle `was`."""
        own = self.senders[self.starts[bundle] : self.starts[bundle + 1]]
        before = earlier.senders[earlier.starts[was] : earlier.starts[was + 1]]
        if len(own) and len(before):
            own[:] = before
            if np.any(self.rules[bundle] != earlier.rules[was]):
                own[:, _U], own[:, _X] = earlier.state_at(was, time)
                own[:, _TIME], own[:, _REMAINDER] = time, 0

    @for_python
    def restore_senders(self, saved: Mapping[str, Any], time: float) -> None:
        copy_into(self.senders, saved["short_term"])
        shares, (times, remainders) = self.senders[:, :_TIME], self.senders[:, _TIME:].T
        require((shares >= 0) & (shares <= 1), "a u or an x is impossible")
        is_past = (times >= 0) & (times <= time) & (np.abs(remainders) <= 2.0**-51 * times)
        require(is_past, "a sender's latest spike is impossible")


@inline
def _left(age: float, tau: float) -> float:
    """Return exp(−age/tau), and 0 if that time constant is 0."""
    return elementary.exp(-age / tau) if age < 700 * tau else 0.0
