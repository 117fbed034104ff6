"""Pulses from outside the network: listed ones, and Poisson noise."""

import math
from typing import NamedTuple

from .clock import Instant, plus
from .jit import Floats, Indices, Integers, Record, methods, subroutine
from .numerics import elementary
from .numerics.random import Word, integer_below, random_word, unit_interval

NOISE_BLOCK = 512


class Cursor(Record):
    next: int


@methods
class Schedule(NamedTuple):
    """Listed pulses in the order of their times. A last time of +∞ ends the list."""

    times: Floats
    targets: Indices
    weights: Floats
    numbers: Integers  # Each pulse's place among all listed ones, as the user gave them.
    cursor: Cursor

    def next_time(self) -> float:
        return self.times[self.cursor.next]


class NoiseBlock(Record):
    number: int  # How many blocks have been drawn.
    start: float  # The instant from which this block's delays count.
    start_rest: float
    next: int


@methods
class Noise(NamedTuple):
    """All Poisson inputs to all neurons, merged into one train that is drawn a block at a time."""

    stream: Word
    n: int
    total_rate: float
    source_cdf: Floats  # The share of the total rate up to and including each source.
    source_weights: Floats
    excites: bool
    delays: Floats
    targets: Indices
    weights: Floats
    block: NoiseBlock

    def block_start(self) -> Instant:
        return self.block.start, self.block.start_rest

    def next_delay(self) -> float:
        """Seconds from the start of the block to the next pulse."""
        if self.total_rate == 0:
            return math.inf
        if self.block.next == NOISE_BLOCK:
            _draw_block(self)
        return self.delays[self.block.next]


@subroutine
def _draw_block(noise: Noise) -> None:
    block, delays = noise.block, noise.delays
    block.start, block.start_rest = plus(noise.block_start(), delays[NOISE_BLOCK - 1])
    stream = random_word(noise.stream, block.number)
    block.number += 1
    block.next = 0

    mean_interval = 1 / noise.total_rate
    for j in range(len(delays)):
        delays[j] = -mean_interval * elementary.log(unit_interval(random_word(stream, j)))
    elapsed = 0.0
    for j in range(len(delays)):
        elapsed += delays[j]
        delays[j] = elapsed

    for j in range(len(delays)):
        noise.targets[j] = integer_below(random_word(stream, NOISE_BLOCK + j), noise.n)
        noise.weights[j] = noise.source_weights[0]
    for source in range(1, len(noise.source_weights)):
        share_before, weight = noise.source_cdf[source - 1], noise.source_weights[source]
        for j in range(len(delays)):
            if unit_interval(random_word(stream, 2 * NOISE_BLOCK + j)) > share_before:
                noise.weights[j] = weight
