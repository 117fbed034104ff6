"""Look up how a pulse changes the time that remains until a neuron's next spike.

The map from that time before the pulse to that after it is a phase transition curve. For a few
weights it is stored as a piecewise polynomial, which is several times faster than converting to a
voltage, adding the weight and converting back. No search is needed either: the time axis is cut
into cells, each within one piece, and the leading bits of a time are the number of its cell.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, ShortTable, Table
from ..jit import inline, unsigned
from ..numerics.intrinsics import float_to_bits, polynomial

DEGREE = 7  # Of each polynomial piece. `on_curve` lists its DEGREE + 1 coefficients one by one.
CELL_BITS = 9  # An octave, from one power of two to the next, has 2⁹ cells of equal width.
FIRST_OCTAVE, END_OCTAVE = -20, 12  # The cells cover the times from 2⁻²⁰ up to 2¹².
CELLS = (END_OCTAVE - FIRST_OCTAVE) << CELL_BITS
_FIRST_CELL = (1023 + FIRST_OCTAVE) << CELL_BITS  # A float64 stores its exponent plus 1023.


class DirectCurves(NamedTuple):
    """Holds the phase transition curves of a few weights, as polynomial pieces."""

    weights: Floats
    cell_pieces: ShortTable  # The row of `pieces` for each [curve, cell]. Row 0 is all NaN.
    pieces: Table  # Each row is a centre c, and then the coefficients of the powers of (time − c).


@inline
def look_up(curves: DirectCurves, remaining: float, weight: float) -> float:
    """Return the time to spike after a pulse, or NaN if the tables do not hold it.

    `remaining` is the time to spike just before the pulse.
    """
    curve = curve_for(curves, weight)
    return on_curve(curves, curve, remaining) if curve >= 0 else math.nan


@inline
def curve_for(curves: DirectCurves, weight: float) -> int:
    """Return the number of a weight's curve, or −1 if it has none."""
    curve = len(curves.weights) - 1
    while curve >= 0 and curves.weights[unsigned(curve)] != weight:
        curve -= 1
    return curve


@inline
def on_curve(curves: DirectCurves, curve: int, remaining: float) -> float:
    """Do as `look_up` does, on the curve of this number."""
    # Of the 52 bits of the mantissa, the shift keeps the first `CELL_BITS`, after the exponent. A
    # time below the first cell wraps around to a huge number, so one comparison checks both ends.
    cell = unsigned((float_to_bits(remaining) >> (52 - CELL_BITS)) - _FIRST_CELL)
    piece = curves.cell_pieces[unsigned(curve), cell] if cell < unsigned(CELLS) else np.uint16(0)
    row = curves.pieces[piece]
    terms = row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[DEGREE + 1]
    return polynomial(terms, remaining - row[0])
