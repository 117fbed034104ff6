"""The phase transition curves of a few weights, each as one table from time to time.

That is several times faster than going through the voltage. No search is needed either: the leading
bits of the time are the number of a cell, and each cell lies within one polynomial piece.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Floats, inline
from ..numerics.intrinsics import float_to_bits, multiply_add

DEGREE = 7
CELL_BITS = 9  # An octave of time has 2⁹ cells.
FIRST_OCTAVE, END_OCTAVE = -20, 12
CELLS = (END_OCTAVE - FIRST_OCTAVE) << CELL_BITS
_FIRST_CELL = (1023 + FIRST_OCTAVE) << CELL_BITS


class DirectCurves(NamedTuple):
    weights: Floats
    cell_pieces: NDArray[np.uint16]  # [weight, cell]
    pieces: Floats  # Rows of the centre, and the coefficients of powers of the distance from it.


@inline
def look_up(curves: DirectCurves, remaining: float, weight: float) -> float:
    """The time to spike after the pulse, or NaN if the tables do not hold it."""
    cell = np.uint64((float_to_bits(remaining) >> (52 - CELL_BITS)) - _FIRST_CELL)
    for curve in range(len(curves.weights)):
        if curves.weights[curve] == weight and cell < np.uint64(CELLS):
            piece = curves.cell_pieces[curve, cell]
            distance, total = remaining - curves.pieces[piece, 0], curves.pieces[piece, DEGREE + 1]
            for power in range(DEGREE - 1, -1, -1):
                total = multiply_add(total, distance, curves.pieces[piece, power + 1])
            return total
    return math.nan
