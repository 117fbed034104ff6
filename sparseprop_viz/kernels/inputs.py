"""Pulses from outside the network: listed ones, and Poisson noise."""

from typing import NamedTuple

from .clock import Instant
from .jit import Floats, Indices, Integers, Record, Word, methods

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
