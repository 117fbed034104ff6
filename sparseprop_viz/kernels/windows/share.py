"""The range of neurons that one thread owns, and the spikes that it has yet to tell the others."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers
from ..clock import Instant
from ..jit import Record, inline, methods, signed, subroutine, unsigned
from ..numerics.intrinsics import (
    CAN_PACK,
    MASK_WIDTH,
    count_set_bits,
    lowest_set_bit,
    mask_within,
    pack_chosen,
)
from ..receptors import MOST_NEURONS_WITH_RECEPTORS

SIFTED = 4096  # The most pulses that `own_pulses` takes at once.
_ALL_BITS = 2**32 - 1

Pair = tuple[Indices, Floats]  # Targets, and a value for each.


class Posted(Record):
    """How many spikes an outbox holds, and the instant and the number of the latest wave."""

    count: int
    time: float
    remainder: float
    wave: int  # The waves of each instant count from 0.


@methods
class Outbox(NamedTuple):
    """Spikes in the order of their instants, their waves within an instant, and their neurons."""

    times: Floats
    remainders: Floats
    waves: Integers
    neurons: Integers
    fill: Posted

    @staticmethod
    def empty(capacity: int) -> "Outbox":
        (times, remainders), (waves, neurons) = (
            np.empty((2, capacity)),
            np.empty((2, capacity), int),
        )
        return Outbox(times, remainders, waves, neurons, Posted.create(time=-1))

    def count_wave(self, now: Instant) -> None:
        """Begin the next wave. An empty one counts too, as it may not be in other threads."""
        fill = self.fill
        fill.wave = fill.wave + 1 if now[0] == fill.time and now[1] == fill.remainder else 0
        fill.time, fill.remainder = now

    def post_wave(self, now: Instant, wave: Integers) -> None:
        """Add the next wave. There must be room."""
        self.count_wave(now)
        fill = self.fill
        for neuron in wave:
            slot = unsigned(fill.count)
            self.times[slot], self.remainders[slot] = now
            self.waves[slot], self.neurons[slot] = fill.wave, neuron
            fill.count += 1


@methods
class Share(NamedTuple):
    """The neurons that a loop works on: all of them, or those from `first` up to `end`."""

    is_part: bool
    first: int
    end: int
    bits: int  # Those of a target that number its neuron.
    outbox: Outbox
    targets: Indices  # Room for SIFTED pulses.
    weights: Floats
    cuts: (
        Indices  # For each sender, where its own pulses begin and end in its row, if that is known.
    )

    @staticmethod
    def whole() -> "Share":
        room = np.empty(0, np.uint32), np.empty(0), np.empty(0, np.uint32)
        return Share(False, 0, _ALL_BITS, _ALL_BITS, Outbox.empty(0), *room)

    @staticmethod
    def of(own: range, has_receptors: bool, capacity: int, senders: int) -> "Share":
        """Return the share of these neurons, with room for so many spikes in its outbox.

        It remembers where its pulses lie in the rows of so many senders.
        """
        bits = MOST_NEURONS_WITH_RECEPTORS if has_receptors else _ALL_BITS
        room = np.empty(SIFTED + MASK_WIDTH, np.uint32), np.empty(SIFTED + MASK_WIDTH)
        return Share(
            True,
            own.start,
            own.stop,
            bits,
            Outbox.empty(capacity),
            *room,
            np.zeros(2 * senders, np.uint32),
        )

    def owns(self, neuron: int) -> bool:
        return self.first <= neuron < self.end

    def known_part(self, sender: int) -> tuple[int, int]:
        """Return a stretch of a sender's row that has all its own pulses, as short as is known."""
        if len(self.cuts) and self.cuts[unsigned(2 * sender + 1)]:
            return signed(self.cuts[unsigned(2 * sender)]), signed(
                self.cuts[unsigned(2 * sender + 1)]
            )
        return 0, _ALL_BITS

    def owned_among(self, targets: Indices, start: int) -> int:
        """Return a word whose bit j says whether `targets[start + j]` exists and is owned."""
        size, over = self.end - self.first, max(start + MASK_WIDTH - len(targets), 0)
        if over <= start:  # Near the end, it looks at the last 64 and drops the first of them.
            mask = mask_within(targets, start - over, self.bits, self.first, size)
            return signed(unsigned(mask) >> unsigned(over))
        mask = 0
        for j in range(len(targets) - start):
            mask |= signed(self.owns(targets[unsigned(start + j)] & self.bits)) << j
        return mask


@inline
def _find_own(share: Share, targets: Indices) -> tuple[int, int, bool]:
    """Return where the share's first target is, how many it has, and whether they lie together.

    They often do, as many rows are sorted by neuron or by group.
    """
    count, first, is_together = 0, 0, True
    for start in range(0, len(targets), MASK_WIDTH):
        mask = share.owned_among(targets, start)
        if mask:
            lowest = start + lowest_set_bit(mask)
            first = first if count else lowest
            is_together &= lowest == first + count and (mask + (mask & -mask)) & mask == 0
            count += count_set_bits(mask)
    return first, count, is_together


@subroutine
def own_part_of_row(
    share: Share, sender: int, targets: Indices, weights: Floats
) -> tuple[Indices, Floats, bool]:
    """Return the share's pulses of a row and True if they lie together, and otherwise the row.

    It remembers where they lie, so that the rest of the row need not come from memory again.
    """
    first, end = share.known_part(sender)
    if end == _ALL_BITS:
        first, count, is_together = _find_own(share, targets)
        if not is_together:
            return targets, weights, False
        first, end = (first, first + count) if count else (1, 1)
        share.cuts[2 * sender], share.cuts[2 * sender + 1] = first, end
    return targets[first:end], weights[first:end], True


@subroutine
def own_pulses(share: Share, targets: Indices, weights: Floats) -> tuple[Indices, Floats]:
    """Return those of at most SIFTED pulses that go to the share, until the next call."""
    first, count, is_together = _find_own(share, targets)
    if is_together:
        return targets[first : first + count], weights[first : first + count]
    kept, start = 0, first
    while kept < count:
        kept = copy_owned(share, (targets, weights), start, (share.targets, share.weights), kept)
        start += MASK_WIDTH
    return share.targets[:count], share.weights[:count]


@inline
def copy_owned(share: Share, given: Pair, start: int, kept: Pair, count: int) -> int:
    """Append the share's among 64 targets and their values to `count` kept ones. Return the sum.

    Where the processor can pack vectors, there must be room for 64 more.
    """
    (targets, values), mask = given, share.owned_among(given[0], start)
    if CAN_PACK and len(targets) >= MASK_WIDTH:
        over = max(start + MASK_WIDTH - len(targets), 0)
        pack_chosen(targets, start - over, mask << over, kept[0], count)
        pack_chosen(values, start - over, mask << over, kept[1], count)
        return count + count_set_bits(mask)
    while mask:
        j, mask = unsigned(start + lowest_set_bit(mask)), mask & (mask - 1)
        kept[0][unsigned(count)], kept[1][unsigned(count)] = targets[j], values[j]
        count += 1
    return count
