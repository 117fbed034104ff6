"""Copy a square of floats between the neurons' rows and a block, in which rows become lanes.

Both functions take the rows, the neuron in each lane, the block, and the block's row for each
column. Then come the square's first lane and its first column.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import LANES, SPARE

SIDE = 8
_VECTOR, _WORD = ir.VectorType(ir.DoubleType(), SIDE), ir.IntType(64)


def _ends(context: Any, builder: Any, signature: Any, args: Any) -> Iterator[tuple[Any, Any]]:
    """Yield pointers to the square's part of each neuron's row, and of each row of the block."""
    rows, neurons, block, places = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:4], args, strict=False)
    )
    lane, column, width = args[4], args[5], builder.extract_value(rows.shape, 1)
    for j in map(_WORD, range(SIDE)):
        neuron = builder.zext(
            builder.load(builder.gep(neurons.data, [builder.add(lane, j)])), _WORD
        )
        place = builder.load(builder.gep(places.data, [builder.add(column, j)]))
        yield (
            builder.gep(rows.data, [builder.add(builder.mul(neuron, width), column)]),
            builder.gep(block.data, [builder.add(builder.mul(place, _WORD(LANES)), lane)]),
        )


def _copy_transposed(builder: Any, sources: Any, targets: Any) -> None:
    """Swap the corners of ever larger squares, which takes three rounds of shuffles."""
    vectors = [
        builder.load(builder.bitcast(each, _VECTOR.as_pointer()), align=8) for each in sources
    ]
    for size in (1, 2, 4):
        low = [SIDE + k - size if k & size else k for k in range(SIDE)]
        masks = [ir.VectorType(cgutils.int32_t, SIDE)([k + by for k in low]) for by in (0, size)]
        for j in (j for j in range(SIDE) if not j & size):
            pair = vectors[j], vectors[j + size]
            vectors[j], vectors[j + size] = (builder.shuffle_vector(*pair, mask) for mask in masks)
    for vector, target in zip(vectors, targets, strict=True):
        builder.store(vector, builder.bitcast(target, _VECTOR.as_pointer()), align=8)


@intrinsic
def into_block(
    typing: Any, rows: Any, neurons: Any, block: Any, places: Any, lane: Any, column: Any
) -> Any:
    """Copy a square from the rows into the block."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _copy_transposed(builder, *zip(*_ends(context, builder, signature, args), strict=True))
        return context.get_dummy_value()

    return types.void(rows, neurons, block, places, types.int64, types.int64), generate


@intrinsic
def into_rows(
    typing: Any, rows: Any, neurons: Any, block: Any, places: Any, lane: Any, column: Any, end: Any
) -> Any:
    """Copy a square from the block into the rows, but only its lanes before the `end`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        targets, sources = zip(*_ends(context, builder, signature, args), strict=True)
        data = context.make_array(signature.args[2])(context, builder, args[2]).data
        spare, count = builder.gep(data, [_WORD(SPARE * LANES)]), builder.sub(args[6], args[4])
        wanted = (builder.icmp_signed("<", _WORD(j), count) for j in range(SIDE))
        chosen = [builder.select(*pair, spare) for pair in zip(wanted, targets, strict=True)]
        _copy_transposed(builder, sources, chosen)
        return context.get_dummy_value()

    return types.void(rows, neurons, block, places, *[types.int64] * 3), generate
