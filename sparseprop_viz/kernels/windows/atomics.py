"""Integers that several threads read and write. All threads see these operations in one order.

A thread that sees a value which another has written sees all that thread's earlier writes too. The
arrays come from `words`, which gives each integer a cache line to itself.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ...arrays import Integers
from ..jit.plain import CACHE_LINE
from ..numerics.intrinsics import element_address

_SPACING = CACHE_LINE // 8


def words(count: int) -> Integers:
    """Return room for so many shared integers, which start at 0."""
    return np.zeros((count + 2) * _SPACING, np.int64)[_SPACING:]


def _word(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = builder.mul(args[1], args[1].type(_SPACING))
    return element_address(context, builder, signature, (args[0], index))


@intrinsic
def observe(typing: Any, array: Any, number: Any) -> Any:
    """Return the integer of this number."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_word(context, builder, signature, args), "seq_cst", 8)

    return types.int64(array, types.int64), generate


def _changing(operation: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = _word(context, builder, signature, args)
        return builder.atomic_rmw(operation, word, args[2], "seq_cst")

    return generate


@intrinsic
def exchange(typing: Any, array: Any, number: Any, value: Any) -> Any:
    """Store a value, and return the one that it replaces."""
    return types.int64(array, types.int64, types.int64), _changing("xchg")


@intrinsic
def raise_by(typing: Any, array: Any, number: Any, value: Any) -> Any:
    """Add a value, and return the integer as it was before."""
    return types.int64(array, types.int64, types.int64), _changing("add")


@intrinsic
def raise_to(typing: Any, array: Any, number: Any, value: Any) -> Any:
    """Store a value unless the integer is larger, and return the integer as it was before."""
    return types.int64(array, types.int64, types.int64), _changing("max")
