"""The Poisson pulses of one member, out of the train that all members have in common.

Every member draws each block of that train, and copies its own pulses out. To draw a block takes
less time than to fetch it from another core's cache would.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices
from ..clock import Clock, instant_at
from ..inputs import NOISE_BLOCK, Noise
from ..inputs.poisson import PoissonStage, deliver_train, offset_in_block, turn_block
from ..jit import Record, inline, kernel, methods, subroutine
from ..numerics.intrinsics import MASK_WIDTH
from ..state import State, move_clock
from .share import Share, copy_owned


class Kept(Record):
    """How many of a block's pulses are a member's own, and which of those is next."""

    count: int
    next: int


@methods
class SharedPoisson(NamedTuple):
    """The `NoiseStage` of a member.

    The end of a block is an event for every member, as its last pulse is for one loop.
    """

    stage: PoissonStage
    share: Share
    delays: Floats  # Of its own pulses in the present block.
    targets: Indices
    weights: Floats
    kept: Kept

    @staticmethod
    def of(stage: PoissonStage, noise: Noise, share: Share) -> "SharedPoisson":
        """Return a stage that goes on from the noise's next pulse."""
        arrays = (
            np.resize(each, NOISE_BLOCK + MASK_WIDTH)
            for each in (noise.delays, noise.targets, noise.weights)
        )
        shared = SharedPoisson(stage, share, *arrays, Kept.create())  # type: ignore[call-arg, arg-type]
        _keep_rest(shared, noise)
        return shared

    def next_offset(self, noise: Noise, clock: Clock) -> float:
        return offset_in_block(noise, clock, next_delay(self, noise))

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
            offset = offset_in_block(noise, clock, noise.delays[NOISE_BLOCK - 1])
            move_clock(state, instant_at(clock, offset), offset)
            _turn(self, noise)


@inline
def next_delay(shared: SharedPoisson, noise: Noise) -> float:
    """Return the seconds from the start of the block to the member's next pulse, or to its end."""
    kept = shared.kept
    return shared.delays[kept.next] if kept.next < kept.count else noise.delays[NOISE_BLOCK - 1]


@subroutine
def _turn(shared: SharedPoisson, noise: Noise) -> None:
    turn_block(noise)
    _keep_own(shared, noise)


@inline
def _keep_own(shared: SharedPoisson, noise: Noise) -> None:
    """Copy the member's pulses out of what is left of the present block."""
    share, count = shared.share, 0
    for start in range(noise.block.next, NOISE_BLOCK, MASK_WIDTH):
        if len(noise.sources.weights) > 1:
            copy_owned(
                share,
                (noise.targets, noise.weights),
                start,
                (shared.targets, shared.weights),
                count,
            )
        count = copy_owned(
            share, (noise.targets, noise.delays), start, (shared.targets, shared.delays), count
        )
    shared.kept.count, shared.kept.next = count, 0


@kernel
def _keep_rest(shared: SharedPoisson, noise: Noise) -> None:
    _keep_own(shared, noise)
