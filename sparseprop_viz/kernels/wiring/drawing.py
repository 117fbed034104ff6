"""Draw the targets of a row eight at a time, in explicit vectors.

numba's own vectoriser would use half the width, and has no vector for the high half of a product.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...arrays import Floats, Indices
from ..jit import Word, inline, unsigned
from ..numerics.intrinsics import element_address, prefetch, repeated
from ..numerics.random import GOLDEN, LAST_SHIFT, ROUNDS, skip

DRAWN_TOGETHER = 8
_CACHED_KEYS = 2**15
_WORDS = ir.VectorType(ir.IntType(64), DRAWN_TOGETHER)
_TARGETS = ir.VectorType(cgutils.int32_t, DRAWN_TOGETHER)


@inline
def draw_candidates(
    stream: Word, first: int, spare: int, skipped: int, degree: int, row: Indices, keys: Floats
) -> None:
    """Make the draws of Floyd's algorithm, which may still repeat.

    Draw j is uniform on `spare + j + 1` neurons from `first` on, without the `skipped` one. The row
    must have room for the degree rounded up to a multiple of DRAWN_TOGETHER.

    If there are too many keys for a fast cache, each is on its way while the next draws are made.
    """
    for j in range(0, degree, DRAWN_TOGETHER):
        _draw_together(row, j, skip(stream, j), first, spare + j, skipped)
        if len(keys) > _CACHED_KEYS:
            for lane in range(DRAWN_TOGETHER):
                prefetch(keys, row[unsigned(j + lane)])


@intrinsic
def _draw_together(
    typing: Any, row: Any, start: Any, stream: Any, first: Any, spare: Any, skipped: Any
) -> Any:
    """Write the first draws of this stream into the row, from `start` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def each(value: int | Word) -> Any:
            return _WORDS([int(value)] * DRAWN_TOGETHER)

        streams, firsts, spares, skips = (repeated(builder, a, DRAWN_TOGETHER) for a in args[2:])
        counts, half, low_half = range(1, DRAWN_TOGETHER + 1), each(32), each(2**32 - 1)
        words = builder.add(streams, _WORDS([count * int(GOLDEN) % 2**64 for count in counts]))
        for shift, factor in ROUNDS:
            words = builder.mul(builder.xor(words, builder.lshr(words, each(shift))), each(factor))
        words = builder.xor(words, builder.lshr(words, each(LAST_SHIFT)))

        # ⌊word · bound / 2⁶⁴⌋, from two products of 32 bits by 32.
        bounds = builder.and_(builder.add(spares, _WORDS(list(counts))), low_half)
        low = builder.lshr(builder.mul(builder.and_(words, low_half), bounds), half)
        high = builder.add(builder.mul(builder.lshr(words, half), bounds), low)
        targets = builder.add(builder.lshr(high, half), firsts)
        is_past = builder.zext(builder.icmp_signed(">=", targets, skips), _WORDS)
        address = element_address(context, builder, signature, args)
        address = builder.bitcast(address, _TARGETS.as_pointer())
        builder.store(builder.trunc(builder.add(targets, is_past), _TARGETS), address, align=4)
        return context.get_dummy_value()

    return types.void(row, types.int64, types.uint64, *[types.int64] * 3), generate
