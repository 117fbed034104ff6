"""Rows between groups, with a bundle for each projection.

A bundle lists *candidates* in a random order. Each is a function of the stream, the sender and its
position, and so is its weight. All become synapses, except on a ring, where a distant one has less
of a chance. So any volley can be generated alone, and weights and delays leave the graph as it is.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from ...arrays import Floats, Indices, Integers, IntegerTable, Own, Table
from ..jit import Word, inline, methods, signed, subroutine, unsigned
from ..numerics import elementary
from ..numerics.intrinsics import high_product
from ..numerics.random import gaussian, random_word, unit_interval
from ..python_side import Stateful, for_python, with_defaults
from ..receptors import address_of
from .delays import DELAY, HAZARD, count_in_step, next_step
from .shuffle import fill_shuffled
from .stored import fetch_ahead


class Rule(IntEnum):
    """How a bundle's targets are found."""

    SUBSET = 0  # Distinct targets, uniform over the others.
    RING = 1  # A subset of a window around the sender, thinned by distance.
    INDEPENDENT = 2  # Targets may repeat.
    STORED = 3


class Spread(IntEnum):
    """The distribution from which a bundle's weights or delays are drawn."""

    NONE = 0
    UNIFORM = 1
    NORMAL = 2
    LOGNORMAL = 3  # The weight is WEIGHT · exp(SCALE · draw).


# Columns of `rules`. Unless ROWS points into `row_starts`, a sender has LEAST candidates, and as
# many more as a draw from its stretch of `degree_cdfs` says.
RULE, STREAM, SENDERS, SENDER_COUNT, TARGETS, TARGET_COUNT, WINDOW, ROWS = range(8)
LEAST, CDF, CDF_END, STEPS, STEPS_END, SPREAD, RECEPTOR, RULE_COLUMNS = range(8, 16)
WEIGHT, SCALE, WIDTH, VALUE_COLUMNS = range(4)  # Of `values`. A weight is WEIGHT + SCALE · draw.

STEP_BITS, _POSITION_BITS = 20, 31  # A place holds the bundle, the step and the position.
MOST_BUNDLES = 2 ** (63 - STEP_BITS - _POSITION_BITS)  # Of one group.
_OF_TARGETS, _OF_WEIGHTS, _OF_RING, _OF_DELAYS = range(4)  # A bundle's streams.


@methods
@with_defaults(Stateful)
class CircuitWiring(NamedTuple):
    """The `Wiring` and the `Volleys` of a circuit, which are drawn anew at each spike."""

    group_starts: Integers
    bundle_starts: Integers  # Into the rows of `rules` and `values`, for each group of senders.
    rules: IntegerTable
    values: Table
    degree_cdfs: Floats
    row_starts: Integers  # Into `stored`, for bundles that have their targets there.
    stored: Indices
    steps: Table  # See `delays.py`.
    log_factorials: Floats
    excites: bool
    repeats: bool
    targets: Own[Indices]
    weights: Own[Floats]

    def find_row(self, sender: int, keys: Floats) -> tuple[Indices, Floats]:
        (first, end), filled = _bundles_of(self, sender), 0
        for bundle in range(first, end):
            count = _candidates(self, bundle, sender)
            filled += _generate(self, bundle, sender, signed(0), count, filled)
        return self.targets[:filled], self.weights[:filled]

    def expect_row(self, sender: int, first: int, end: int) -> None:
        pass

    def row_length(self, sender: int) -> int:
        first, end = _bundles_of(self, sender)
        return _length_before(self, first, end, sender)

    def depart(self, sender: int, bundle: int) -> tuple[int, float]:
        first, end = _bundles_of(self, sender)
        count = _candidates(self, first + bundle, sender) if first + bundle < end else 0
        if count == 0:
            return 0, math.inf
        rule = self.rules[first + bundle]
        draw = unit_interval(random_word(_stream(rule, sender, _OF_DELAYS), 0))
        step = next_step(self.steps, rule[STEPS], rule[STEPS_END], 0.0, count, draw)
        return _place(bundle, step - rule[STEPS], 0), self.steps[step, DELAY]

    def find_volley(self, sender: int, place: int) -> tuple[Indices, Floats, int, float]:
        own, step, position = _parts_of(place)
        bundle, steps = _bundles_of(self, sender)[0] + own, self.steps
        rule, left = self.rules[bundle], _candidates(self, bundle, sender) - position
        stream, step = _stream(rule, sender, _OF_DELAYS), rule[STEPS] + step
        draw = unit_interval(random_word(stream, 2 * position + 1))
        count = count_in_step(steps[step], left, draw, self.log_factorials)
        filled = _generate(self, bundle, sender, position, count, signed(0))
        wait = math.inf
        if count < left:
            draw = unit_interval(random_word(stream, 2 * (position + count)))
            passed = steps[step, HAZARD]
            later = next_step(steps, step + 1, rule[STEPS_END], passed, left - count, draw)
            place = _place(own, later - rule[STEPS], position + count)
            wait = steps[later, DELAY] - steps[step, DELAY]
        return self.targets[:filled], self.weights[:filled], place, wait

    def expect_volley(self, sender: int, place: int, is_next: bool) -> None:
        pass

    def locate(self, sender: int, place: int) -> tuple[int, float]:
        """Do as `Volleys.locate` says. This overwrites the latest row or volley."""
        (own, _, position), first = _parts_of(place), _bundles_of(self, sender)[0]
        before = _length_before(self, first, first + own, sender)
        delay = delay_at(self, sender, place)
        return before + _synapses_among(self, first + own, sender, position), delay

    @for_python
    def shortest_delay(self) -> float:
        return float(self.steps[:, DELAY].min(initial=math.inf))


@inline
def delay_at(wiring: CircuitWiring, sender: int, place: int) -> float:
    """Return the delay of the volley at this place."""
    own, step, _ = _parts_of(place)
    return wiring.steps[wiring.rules[_bundles_of(wiring, sender)[0] + own, STEPS] + step, DELAY]


@inline
def first_place_of(bundle: int) -> int:
    """Return the lowest place that a sender's bundle of this number can have."""
    return bundle << (STEP_BITS + _POSITION_BITS)


@inline
def _place(bundle: int, step: int, position: int) -> int:
    """Return a place, which packs a bundle, a step of delay and a position among the candidates."""
    return (((bundle << STEP_BITS) | step) << _POSITION_BITS) | position


@inline
def _parts_of(place: int) -> tuple[int, int, int]:
    rest, position = place >> _POSITION_BITS, place & ((1 << _POSITION_BITS) - 1)
    return rest >> STEP_BITS, rest & ((1 << STEP_BITS) - 1), position


@inline
def _bundles_of(wiring: CircuitWiring, sender: int) -> tuple[int, int]:
    """Return the first of a sender's bundles, and the one after its last."""
    group = 0
    while sender >= wiring.group_starts[group + 1]:
        group += 1
    return wiring.bundle_starts[group], wiring.bundle_starts[group + 1]


@inline
def _stream(rule: Integers, sender: int, purpose: int) -> Word:
    return random_word(Word(rule[STREAM]), 4 * sender + purpose)


@subroutine
def _candidates(wiring: CircuitWiring, bundle: int, sender: int) -> int:
    """Return how many candidates a sender has in a bundle."""
    rule = wiring.rules[bundle]
    if rule[ROWS] >= 0:
        row = rule[ROWS] + sender - rule[SENDERS]
        return wiring.row_starts[row + 1] - wiring.row_starts[row]
    draw = unit_interval(_stream(rule, sender, _OF_TARGETS))
    below, span = rule[CDF], rule[CDF_END] - rule[CDF] + 1
    while span > 1:
        half = span >> 1
        below += half * (wiring.degree_cdfs[unsigned(below + half - 1)] < draw)
        span -= half
    return rule[LEAST] + below - rule[CDF]


@inline
def _synapses_among(wiring: CircuitWiring, bundle: int, sender: int, count: int) -> int:
    """Return how many of a bundle's first candidates become synapses."""
    is_thinned = wiring.rules[bundle, RULE] == Rule.RING.value
    return _generate(wiring, bundle, sender, signed(0), count, signed(0)) if is_thinned else count


@subroutine
def _length_before(wiring: CircuitWiring, first: int, end: int, sender: int) -> int:
    """Return how many synapses a sender has in the bundles from `first` up to `end`."""
    length = 0
    for bundle in range(first, end):
        length += _synapses_among(wiring, bundle, sender, _candidates(wiring, bundle, sender))
    return length


@subroutine
def _generate(
    wiring: CircuitWiring, bundle: int, sender: int, position: int, count: int, filled: int
) -> int:
    """Write the synapses of `count` candidates from `position` on, and return their number.

    They go into the wiring's `targets` and `weights`, after the slots that are `filled`.
    """
    rule, values = wiring.rules[bundle], wiring.values[bundle]
    row, weights = wiring.targets[filled : filled + count], wiring.weights[filled : filled + count]
    stream, first, size = _stream(rule, sender, _OF_TARGETS), rule[TARGETS], rule[TARGET_COUNT]
    if rule[RULE] == Rule.STORED.value:
        start = wiring.row_starts[rule[ROWS] + sender - rule[SENDERS]] + position
        stored = wiring.stored[start : start + count]
        fetch_ahead(stored)
        for j in range(count):
            row[j] = stored[j]
    elif rule[RULE] == Rule.INDEPENDENT.value:
        for j in range(count):
            row[j] = high_product(random_word(stream, position + j), Word(rule[WINDOW]))
    else:
        fill_shuffled(stream, rule[WINDOW], position, row)
    _draw_weights(rule, values, _stream(rule, sender, _OF_WEIGHTS), position, weights)
    if rule[RULE] == Rule.RING.value:
        count = _thin_out(rule, values[WIDTH], sender, position, row, weights)
    elif rule[RULE] != Rule.STORED.value:
        skipped = sender - first if rule[WINDOW] < size else size
        for j in range(count):
            row[j] += first + (row[j] >= skipped)
    for j in range(count if rule[RECEPTOR] else 0):
        row[j] = address_of(row[j], rule[RECEPTOR])
    return count


@inline
def _draw_weights(
    rule: Integers, values: Floats, stream: Word, position: int, weights: Floats
) -> None:
    weight, scale = values[WEIGHT], values[SCALE]
    if rule[SPREAD] == Spread.NONE.value:
        for j in range(len(weights)):
            weights[j] = weight
    elif rule[SPREAD] == Spread.UNIFORM.value:
        for j in range(len(weights)):
            weights[j] = weight + scale * unit_interval(random_word(stream, position + j))
    else:
        is_exponent = rule[SPREAD] == Spread.LOGNORMAL.value
        for j in range(len(weights)):
            draw = scale * gaussian(random_word(stream, position + j))
            weights[j] = weight * elementary.exp(draw) if is_exponent else weight + draw
        for j in range(len(weights)):
            word = random_word(stream, position + j)
            while weights[j] * math.copysign(1.0, weight) <= 0 and weight != 0:
                word = random_word(word, 1)
                weights[j] = weight + scale * gaussian(word)


@inline
def _thin_out(
    rule: Integers, width: float, sender: int, position: int, row: Indices, weights: Floats
) -> int:
    """Keep each candidate on a ring with the chance that its distance gives.

    Return how many stay.
    """
    size, own, kept = rule[TARGET_COUNT], sender - rule[SENDERS], 0
    stream, centre = _stream(rule, sender, _OF_RING), own / rule[SENDER_COUNT]
    start = own * size // rule[SENDER_COUNT] - (rule[WINDOW] - 1) // 2
    for j in range(len(row)):
        target = start + signed(row[j])
        target += size * (signed(target < 0) - signed(target >= size))
        distance = abs(target / size - centre)
        spread = min(distance, 1 - distance) / width
        chance = elementary.exp(-min(0.5 * spread * spread, 700.0))
        target += rule[TARGETS]
        row[kept], weights[kept] = target, weights[j]
        kept += (unit_interval(random_word(stream, position + j)) < chance) & (target != sender)
    return kept
