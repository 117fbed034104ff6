"""Random numbers as a pure function of a stream and a counter (the SplitMix64 generator).

Nothing is carried from one draw to the next, so any draw can be repeated and loops vectorise.
"""

import math

import numpy as np

from ..jit import Word, inline
from . import elementary
from .intrinsics import bits_to_float

GOLDEN = Word(0x9E3779B97F4A7C15)
_ONE_BITS = 1023 << 52
ROUNDS = (
    (Word(30), Word(0xBF58476D1CE4E5B9)),
    (Word(27), Word(0x94D049BB133111EB)),
)  # Shift, factor.
LAST_SHIFT = Word(31)


@inline
def random_word(stream: Word, counter: int) -> Word:
    """Return the stream's 64 random bits of this number. They can serve as a further stream."""
    word = stream + Word(counter + 1) * GOLDEN
    word = (word ^ (word >> ROUNDS[0][0])) * ROUNDS[0][1]
    word = (word ^ (word >> ROUNDS[1][0])) * ROUNDS[1][1]
    return word ^ (word >> LAST_SHIFT)


@inline
def skip(stream: Word, count: int) -> Word:
    """Return the stream without so many of its first words."""
    return stream + Word(count) * GOLDEN


@inline
def number_below(word: Word, bound: Word) -> Word:
    """Return ⌊word · bound / 2⁶⁴⌋ for a bound below 2³². Unlike `high_product`, it vectorises."""
    half, low_half = Word(32), Word(2**32 - 1)
    low = ((word & low_half) * (bound & low_half)) >> half
    return ((word >> half) * (bound & low_half) + low) >> half


@inline
def unit_interval(word: Word) -> float:
    """Return a number that is uniform on the open interval (0, 1), from random bits."""
    # (k + ½)/2⁵² for its leading bits k, by way of a float from 1 to 2, as that vectorises.
    return bits_to_float(np.int64(word >> Word(12)) | _ONE_BITS) - (1 - 2.0**-53)


@inline
def gaussian(word: Word) -> float:
    """Return a standard normal number from random bits, by Box and Muller's method."""
    radius = math.sqrt(-2 * elementary.log(unit_interval(word)))
    return radius * elementary.sin_cos(math.pi * unit_interval(random_word(word, 0)))[1]
