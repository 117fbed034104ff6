"""The Poisson pulses of one member, out of the train that all members have in common.

Each block of that train is drawn once, by the first thread that needs it, into a ring. Every member
copies its own pulses out. No thread waits here: one whose block is still being drawn draws a later
one meanwhile, and in the end draws its block for itself. So a thread with less other work
draws more.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers
from ..clock import Clock, instant_at, plus
from ..inputs import NOISE_BLOCK, Noise
from ..inputs.poisson import PoissonStage, deliver_train, draw_block, offset_in_block
from ..jit import Record, inline, kernel, methods, subroutine, unsigned
from ..numerics.intrinsics import MASK_WIDTH, lowest_set_bit
from ..state import State, move_clock
from .atomics import observe, publish, raise_to, words
from .share import Share

_SLOTS = 128


class Ring(NamedTuple):
    """The blocks that have been drawn lately. Block b lies in slot b mod their number."""

    delays: Floats
    targets: Indices
    weights: Floats
    numbers: Integers  # The block in each slot, once it is complete.
    begun: Integers  # No thread will put a block before this one into the ring.
    needed: Integers  # The first block that each member has yet to copy.
    members: int

    @staticmethod
    def empty(noise: Noise, members: int) -> "Ring":
        size, first = _SLOTS * NOISE_BLOCK, int(noise.block.number)
        arrays = np.empty(size), np.empty(size, np.uint32), np.empty(size)
        return Ring(*arrays, words(_SLOTS, -1), words(1, first), words(members, first), members)


class Kept(Record):
    """How many of a block's pulses are a member's own, which is next, and when the block ends."""

    count: int
    next: int
    last_delay: float


@methods
class SharedPoisson(NamedTuple):
    """The `NoiseStage` of a member.

    The end of a block is an event for every member, as its last pulse is for one loop.
    """

    stage: PoissonStage
    ring: Ring
    member: int
    share: Share
    delays: Floats  # Of its own pulses in the present block.
    targets: Indices
    weights: Floats
    kept: Kept

    @staticmethod
    def of(
        stage: PoissonStage, noise: Noise, ring: Ring, member: int, share: Share
    ) -> "SharedPoisson":
        """Return a stage that goes on from the noise's next pulse."""
        arrays = (each.copy() for each in (noise.delays, noise.targets, noise.weights))
        shared = SharedPoisson(stage, ring, member, share, *arrays, Kept.create())  # type: ignore[call-arg, arg-type]
        _keep_rest(shared, noise)
        return shared

    def next_offset(self, noise: Noise, clock: Clock) -> float:
        return offset_in_block(noise, clock, next_delay(self))

    def deliver(self, state: State, until: float, most: int) -> None:
        first, noise, clock = self.kept.next, state.noise, state.clock
        if first < self.kept.count:
            pulses = (
                self.delays[first : self.kept.count],
                self.targets[first:],
                self.weights[first:],
            )
            self.kept.next += deliver_train(self.stage, state, pulses, until)
        else:
            offset = offset_in_block(noise, clock, self.kept.last_delay)
            move_clock(state, instant_at(clock, offset), offset)
            _turn(self, noise)


@inline
def next_delay(shared: SharedPoisson) -> float:
    """Return the seconds from the start of the block to the member's next pulse, or to its end."""
    kept = shared.kept
    return shared.delays[kept.next] if kept.next < kept.count else kept.last_delay


@subroutine
def _turn(shared: SharedPoisson, noise: Noise) -> None:
    """Begin the next block."""
    block, ring = noise.block, shared.ring
    block.start, block.start_remainder = plus(noise.block_start(), shared.kept.last_delay)
    if _is_in_ring(ring, noise, block.number):
        pulses = _slot_of(ring, block.number)
    else:
        pulses = noise.delays, noise.targets, noise.weights
        draw_block(noise, block.number, noise.delays, noise.targets, noise.weights)
    _keep_own(shared, pulses, 0, len(noise.sources.weights) > 1)
    block.number += 1
    publish(ring.needed, shared.member, block.number)


@inline
def _slot_of(ring: Ring, number: int) -> tuple[Floats, Indices, Floats]:
    part = slice(number % _SLOTS * NOISE_BLOCK, (number % _SLOTS + 1) * NOISE_BLOCK)
    return ring.delays[part], ring.targets[part], ring.weights[part]


@inline
def _is_in_ring(ring: Ring, noise: Noise, number: int) -> bool:
    """Draw blocks into the ring until this one is there. Return False if it cannot come soon."""
    while observe(ring.numbers, number % _SLOTS) != number:
        free, oldest = max(observe(ring.begun, 0), number), number
        for member in range(ring.members):
            oldest = min(oldest, observe(ring.needed, member))
        if free >= min(oldest + _SLOTS, number + 2 * ring.members):
            return False
        if raise_to(ring.begun, 0, free + 1) <= free:
            delays, targets, weights = _slot_of(ring, free)
            draw_block(noise, free, delays, targets, weights)
            publish(ring.numbers, free % _SLOTS, free)
    return True


@inline
def _keep_own(
    shared: SharedPoisson, pulses: tuple[Floats, Indices, Floats], first: int, do_differ: bool
) -> None:
    """Copy a block's pulses into the share from the first on, and their weights if they differ."""
    (delays, targets, weights), count = pulses, unsigned(0)
    for start in range(first, NOISE_BLOCK, MASK_WIDTH):
        mask = shared.share.owned_among(targets, start)
        while mask:
            j, mask = unsigned(start + lowest_set_bit(mask)), mask & (mask - 1)
            shared.delays[count], shared.targets[count] = delays[j], targets[j]
            if do_differ:
                shared.weights[count] = weights[j]
            count += unsigned(1)
    shared.kept.count, shared.kept.next = count, 0
    shared.kept.last_delay = delays[NOISE_BLOCK - 1]


@kernel
def _keep_rest(shared: SharedPoisson, noise: Noise) -> None:
    _keep_own(shared, (noise.delays, noise.targets, noise.weights), noise.block.next, True)


@kernel
def redraw(noise: Noise, number: int) -> None:
    """Fill the noise's arrays with the block of this number."""
    draw_block(noise, number, noise.delays, noise.targets, noise.weights)
