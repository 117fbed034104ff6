"""Vectorised search through a flat array of keys."""

from ..jit import Floats, inline, subroutine
from ..numerics.intrinsics import (
    MASK_WIDTH,
    bits_to_float,
    float_to_bits,
    lowest_set_bit,
    mask_below,
)

_SMALLEST_NORMAL = 2.0**-1022


@inline
def block_below(keys: Floats, start: int, bound: float) -> int:
    """A word whose bit j says whether `keys[start + j]` exists and is below the bound."""
    if start + MASK_WIDTH <= len(keys):
        return mask_below(keys, start, bound)
    mask = 0
    for j in range(len(keys) - start):
        mask |= int(keys[start + j] < bound) << j
    return mask


@subroutine
def first_below(keys: Floats, start: int, bound: float) -> int:
    """The first index from `start` on whose key is below the bound, or `len(keys)`."""
    for block in range(start, len(keys), MASK_WIDTH):
        mask = block_below(keys, block, bound)
        if mask:
            return block + lowest_set_bit(mask)
    return len(keys)


@inline
def just_over(value: float) -> float:
    """The next float up, so that "at most this" can be asked as "below that"."""
    if value == 0:
        return _SMALLEST_NORMAL
    return bits_to_float(float_to_bits(value) + (1 if value > 0 else -1))
