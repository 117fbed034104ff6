"""Plasticity by spike timing, over all pairs of an arriving pulse and a spike of its target.

The synapses of one volley get their pulses together, so they share one trace x. Each target has one
trace y for each bundle. A trace is stored as it would have been at the bundle's *origin*, so it
stands still between spikes, and all traces of a bundle need one exponential for an event.

Weights are stored with their sign, which a weight of zero keeps too.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers, IntegerTable, Own, Table
from ..clock import Instant, between
from ..jit import inline, kernel, methods, signed, subroutine, unsigned
from ..numerics import elementary
from ..numerics.intrinsics import MASK_WIDTH, lowest_set_bit, prefetch_far
from ..python_side import LARGEST_VALUE, copy_into, for_python, require
from ..receptors import neuron_among
from ..windows.share import Share
from ..wiring.stored import StoredVolleys

A_PLUS, A_MINUS, W_MAX, TAU_PLUS, TAU_MINUS, MU, OFFSET, RULE_COLUMNS = range(8)  # Of `rules`.
# Columns of `spans`: a bundle's volleys, its targets' slots, and the neuron of the first slot.
VOLLEYS, VOLLEYS_END, SLOTS, SLOTS_END, FIRST_TARGET, SPAN_COLUMNS = range(6)
MOST_SYNAPSES = 2**32 - 1

_LONGEST_AGE = 200  # Of an origin, in time constants. Stored traces stay far from overflow.
_FAINT = 1e-100
_AHEAD = 24  # Weights that are fetched before their turn.


@methods
class SpikeTiming(NamedTuple):
    """The rule and the traces of each plastic bundle, and the synapses onto each of its targets."""

    n: int
    rules: Table
    spans: IntegerTable  # A bundle that does not learn has no slots.
    origins: Own[Table]  # The time and its remainder, for each bundle.
    pre_traces: Own[Floats]  # The x of each volley.
    post_traces: Floats  # The y of each slot.
    slot_starts: Integers  # Into `incoming`.
    incoming: Indices  # For each synapse, sorted by slot: its number, and that of its volley.

    def learns(self, bundle: int) -> bool:
        return self.spans[bundle, SLOTS] < self.spans[bundle, SLOTS_END]

    def depress(
        self,
        bundle: int,
        volley: int,
        targets: Indices,
        weights: Floats,
        now: Instant,
        share: Share,
    ) -> None:
        """Change the weights of a volley whose pulses have just arrived, within the share."""
        age, rule = _age(self, bundle, now), self.rules[bundle]
        self.pre_traces[volley] += elementary.exp(age / rule[TAU_PLUS])
        amplitude = rule[A_MINUS] * elementary.exp(-age / rule[TAU_MINUS])
        terms = amplitude, rule[W_MAX], rule[MU], rule[OFFSET]
        shift = self.spans[bundle, SLOTS] - self.spans[bundle, FIRST_TARGET]
        if not share.is_part:
            for j in range(len(targets)):
                slot = unsigned(neuron_among(targets[j], self.n) + shift)
                weights[j] = _depressed(weights[j], self.post_traces[slot], terms)
            return
        for start in range(0, len(targets), MASK_WIDTH):
            mask = share.owned_among(targets, start)
            while mask:
                j, mask = unsigned(start + lowest_set_bit(mask)), mask & (mask - 1)
                slot = unsigned(neuron_among(targets[j], self.n) + shift)
                weights[j] = _depressed(weights[j], self.post_traces[slot], terms)

    def potentiate(self, bundle: int, neuron: int, weights: Floats, now: Instant) -> None:
        """Change the weights of a bundle's synapses onto a neuron that has just fired."""
        age, rule = _age(self, bundle, now), self.rules[bundle]
        slot = self.spans[bundle, SLOTS] + neuron - self.spans[bundle, FIRST_TARGET]
        self.post_traces[slot] += elementary.exp(age / rule[TAU_MINUS])
        amplitude = rule[A_PLUS] * elementary.exp(-age / rule[TAU_PLUS])
        most, mu = rule[W_MAX], rule[MU]
        incoming = self.incoming[2 * self.slot_starts[slot] : 2 * self.slot_starts[slot + 1]]
        count = len(incoming) >> 1 if amplitude != 0 else 0
        for j in range(count):
            prefetch_far(weights, signed(incoming[unsigned(2 * min(j + _AHEAD, count - 1))]))
            synapse, volley = incoming[unsigned(2 * j)], incoming[unsigned(2 * j + 1)]
            size = abs(weights[synapse])
            size += amplitude * self.pre_traces[volley] * _power(most - size, most, mu)
            weights[synapse] = math.copysign(min(max(size, 0.0), most), weights[synapse])

    @for_python
    def first_renewal(self) -> float:
        """Return the earliest time at which an event can move an origin, and so all its traces."""
        ages = _LONGEST_AGE * self.rules[:, [TAU_PLUS, TAU_MINUS]].min(axis=1)
        learns = self.spans[:, SLOTS] < self.spans[:, SLOTS_END]
        return float((self.origins[:, 0] + ages).min(initial=math.inf, where=learns))

    @for_python
    def traces_of(self, bundle: int) -> tuple[Floats, Floats]:
        """Return views of the stored x of a bundle's volleys, and of the y of its targets."""
        span = self.spans[bundle]
        pre_traces = self.pre_traces[span[VOLLEYS] : span[VOLLEYS_END]]
        return pre_traces, self.post_traces[span[SLOTS] : span[SLOTS_END]]

    @for_python
    def carry_traces(
        self, bundle: int, earlier: "SpikeTiming", was: int, volleys: Any, time: float
    ) -> None:
        """Let a bundle go on from this time with the traces of the `earlier` bundle `was`.

        `volleys` says for each of its volleys which of the earlier ones has its trace.
        """
        (pre_traces, post_traces), before = self.traces_of(bundle), earlier.traces_of(was)
        pre_traces[:], post_traces[:] = before[0][volleys], before[1]
        self.origins[bundle] = earlier.origins[was]
        taus = earlier.rules[was, [TAU_PLUS, TAU_MINUS]]
        if np.any(self.rules[bundle, [TAU_PLUS, TAU_MINUS]] != taus):
            fades = np.exp(-max(time - earlier.origins[was].sum(), 0) / taus)
            pre_traces *= fades[0]
            post_traces *= fades[1]
            self.origins[bundle] = time, 0

    @for_python
    def restore_traces(self, saved: Mapping[str, Any], time: float) -> None:
        for name in ("origins", "pre_traces", "post_traces"):
            copy_into(getattr(self, name), saved[name])
        times, remainders = self.origins.T
        is_past = (times >= 0) & (times <= time) & (np.abs(remainders) <= 2.0**-51 * times)
        require(is_past, "the traces of spikes count from an impossible time")
        for traces in (self.pre_traces, self.post_traces):
            require((traces >= 0) & (traces <= LARGEST_VALUE), "a trace of spikes is impossible")


@inline
def _depressed(weight: float, trace: float, terms: tuple[float, float, float, float]) -> float:
    """Return a weight after its pulse has met a target with this trace."""
    amplitude, most, mu, offset = terms
    size = abs(weight)
    size -= amplitude * trace * _power(size, most, mu) + offset
    return math.copysign(min(max(size, 0.0), most), weight)


@inline
def _power(size: float, most: float, mu: float) -> float:
    """Return (size/most)^mu, quickly for the additive and the multiplicative rule."""
    return 1.0 if mu == 0 else size / most if mu == 1 else math.pow(size / most, mu)


@inline
def _age(timing: SpikeTiming, bundle: int, now: Instant) -> float:
    """Return the seconds since a bundle's origin, which moves to the present if it is too old."""
    rule, origin = timing.rules[bundle], timing.origins[bundle]
    age = max(between((origin[0], origin[1]), now), 0.0)
    if age <= _LONGEST_AGE * min(rule[TAU_PLUS], rule[TAU_MINUS]):
        return age
    span = timing.spans[bundle]
    _fade(timing.pre_traces[span[VOLLEYS] : span[VOLLEYS_END]], math.exp(-age / rule[TAU_PLUS]))
    _fade(timing.post_traces[span[SLOTS] : span[SLOTS_END]], math.exp(-age / rule[TAU_MINUS]))
    origin[0], origin[1] = now
    return 0.0


@subroutine
def _fade(traces: Floats, factor: float) -> None:
    for j in range(len(traces)):
        traces[j] = traces[j] * factor if traces[j] * factor > _FAINT else 0.0


@kernel
def sort_by_target(timing: SpikeTiming, stored: StoredVolleys) -> None:
    """Fill `slot_starts`, which must be zero, and `incoming`, by a counting sort."""
    starts = timing.slot_starts
    for is_counting in (True, False):
        for bundle in range(len(timing.spans)):
            span = timing.spans[bundle]
            for volley in range(span[VOLLEYS], span[VOLLEYS_END] if timing.learns(bundle) else 0):
                for synapse in range(stored.starts[volley], stored.starts[volley + 1]):
                    neuron = neuron_among(stored.rows.targets[synapse], timing.n)
                    after = span[SLOTS] + neuron - span[FIRST_TARGET] + 1
                    if not is_counting:
                        timing.incoming[2 * starts[after]] = synapse
                        timing.incoming[2 * starts[after] + 1] = volley
                    starts[after] += 1
        # Each slot's start goes into the entry after it, and has become its end once it is filled.
        total = 0
        for after in range(1, len(starts) if is_counting else 0):
            starts[after], total = total, total + starts[after]
