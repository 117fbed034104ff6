"""Rows that are drawn anew at every spike, by Floyd's algorithm. They come only whole."""

from typing import NamedTuple

import numpy as np

from ...arrays import Bytes, Floats, Indices, Integers, IntegerTable, Own, Table
from ..jit import Record, Word, inline, methods, subroutine
from ..numerics.intrinsics import prefetch
from ..numerics.random import random_word, skip, unit_interval
from ..python_side import Stateful, with_defaults
from . import NO_KEYS
from .drawing import draw_candidates

_DENSE = 8  # A row that takes more than one in so many of a group often draws a repeat.


class LastDraw(Record):
    stamp: int
    group: int  # Of the sender. Its weights serve every sender of that group.


@methods
@with_defaults(Stateful)
class GeneratedWiring(NamedTuple):
    """A `Wiring` of random rows between groups. Each depends on the stream and its sender alone."""

    stream: Word
    group_starts: Integers  # One more than there are groups.
    degrees: IntegerTable  # [from group, to group]
    extra_degree_cdf: Floats  # A random number of further targets. Only for one group.
    group_weights: Table  # [from group, to group]
    excites: bool
    targets: Own[Indices]  # Room for the longest row, and for what `draw_candidates` adds.
    weights: Own[Floats]
    marks: Own[Bytes]  # Stamped at (target mod length) for each target of the current draw.
    no_repeats: Bytes  # A sender's bit is set once its draws have proved distinct.
    last: Own[LastDraw]
    repeats: bool = False

    def find_row(self, sender: int, keys: Floats) -> tuple[Indices, Floats]:
        group, stream = _group_of(self, sender), random_word(self.stream, sender)
        extra = _count_below(self.extra_degree_cdf, unit_interval(stream))
        filled, replaced = 0, False
        for other in range(len(self.group_starts) - 1):
            degree = self.degrees[group, other] + extra
            replaced |= _draw_targets(self, stream, sender, other, filled, degree, keys)
            filled += degree
        if not replaced:
            _set_bit(self.no_repeats, sender)
        if group != self.last.group:
            _fill_weights(self, group)
        return self.targets[:filled], self.weights[:filled]

    def find_only_row(self, sender: int) -> tuple[Indices]:
        """Return the targets that `find_row` does, by a shorter way for one group."""
        stream, degree = random_word(self.stream, sender), self.degrees[0, 0]
        if len(self.extra_degree_cdf):
            degree += _count_below(self.extra_degree_cdf, unit_interval(stream))
        spare = self.group_starts[1] - 1 - degree
        draw_candidates(stream, 0, spare, sender, degree, self.targets, NO_KEYS)
        if not _has_bit(self.no_repeats, sender):
            size = self.group_starts[1]
            if not _replace_repeats(self, self.targets[:degree], spare, sender, size):
                _set_bit(self.no_repeats, sender)
        return (self.targets[:degree],)

    def expect_row(self, sender: int, first: int, end: int) -> None:
        prefetch(self.no_repeats, min(sender >> 3, len(self.no_repeats)))

    def row_length(self, sender: int) -> int:
        stream = random_word(self.stream, sender)
        length = _count_below(self.extra_degree_cdf, unit_interval(stream))
        for degree in self.degrees[_group_of(self, sender)]:
            length += degree
        return length


@inline
def _has_bit(bits: Bytes, place: int) -> bool:
    """Return whether a bit is set. One past the end never is."""
    byte = Word(place) >> Word(3)
    return bool(byte < len(bits) and bits[byte] & (1 << (place & 7)) != 0)


@inline
def _set_bit(bits: Bytes, place: int) -> None:
    byte = Word(place) >> Word(3)
    if byte < len(bits):
        bits[byte] |= 1 << (place & 7)


@inline
def _group_of(wiring: GeneratedWiring, neuron: int) -> int:
    group = 0
    while neuron >= wiring.group_starts[group + 1]:
        group += 1
    return group


@inline
def _fill_weights(wiring: GeneratedWiring, group: int) -> None:
    wiring.last.group, filled = group, 0
    for other in range(len(wiring.group_starts) - 1):
        most = wiring.degrees[group, other] + len(wiring.extra_degree_cdf)
        weights, weight = wiring.weights[filled : filled + most], wiring.group_weights[group, other]
        for slot in range(len(weights)):
            weights[slot] = weight
        filled += most


@inline
def _draw_targets(
    wiring: GeneratedWiring,
    stream: Word,
    sender: int,
    group: int,
    filled: int,
    degree: int,
    keys: Floats,
) -> bool:
    """Append a uniform subset of a group, without the sender, by Floyd's algorithm.

    Draw j is uniform on the first `spare + j + 1` candidates. If it repeats an earlier draw, the
    last of those candidates takes its place, which no earlier draw could reach. Returns whether
    that happened.
    """
    first, end = wiring.group_starts[group], wiring.group_starts[group + 1]
    skipped = sender if first <= sender < end else end
    spare = end - first - (skipped < end) - degree
    row = wiring.targets[filled:]
    draw_candidates(skip(stream, filled), first, spare, skipped, degree, row, keys)
    if _has_bit(wiring.no_repeats, sender):
        return False
    return _replace_repeats(wiring, row[:degree], first + spare, skipped, end - first)


@subroutine
def _replace_repeats(
    wiring: GeneratedWiring, row: Indices, last: int, skipped: int, size: int
) -> bool:
    """Replace each repeated draw as Floyd's algorithm says, and return whether there was any.

    `last` is the last candidate of the first draw, and `size` is that of the group.
    """
    marks, stamp, replaced = wiring.marks, _next_stamp(wiring), False
    mask = Word(len(marks) - 1)
    if size <= min(len(marks), _DENSE * len(row)):  # A branch would often be guessed wrongly.
        for j in range(len(row)):
            repeats, spare = marks[row[j] & mask] == stamp, last + j + (last + j >= skipped)
            row[j] = target = row[j] + repeats * (spare - row[j])
            marks[Word(target) & mask] = stamp
            replaced |= repeats
        return replaced
    for j in range(len(row)):
        mark = row[j] & mask
        if marks[mark] == stamp and (size <= len(marks) or _repeats(row, j)):
            row[j] = last + j + (last + j >= skipped)
            mark, replaced = row[j] & mask, True
        marks[mark] = stamp
    return replaced


@inline
def _next_stamp(wiring: GeneratedWiring) -> np.uint8:
    """Return a new stamp, which clears all marks at once.

    They are wiped when the stamps run out.
    """
    if wiring.last.stamp == 255:
        for slot in range(len(wiring.marks)):
            wiring.marks[slot] = 0
        wiring.last.stamp = 0
    wiring.last.stamp += 1
    return np.uint8(wiring.last.stamp)


@subroutine
def _repeats(row: Indices, position: int) -> bool:
    found = False
    for earlier in range(position):
        found |= row[earlier] == row[position]
    return found


@inline
def _count_below(ascending: Floats, value: float) -> int:
    """Return how many entries lie below the value. For K = 100, one vector pass beats bisection."""
    count = 0
    for slot in range(len(ascending)):
        count += ascending[slot] < value
    return count
