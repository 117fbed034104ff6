"""Any one-variable neuron, through two piecewise Chebyshev maps: V → time to spike, and back.

The shape of a neuron is the number of its pair of tables. A lookup table is the case of degree 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ..jit import Record, inline, methods
from ..numerics.intrinsics import multiply_add
from .direct import DirectCurves, curve_for, look_up, on_curve
from .timed import each_transition


class Curves(NamedTuple):
    """Several piecewise polynomials, laid end to end."""

    curve_starts: Integers  # Into the pieces.
    lefts: Floats
    rights: Floats
    scales: Floats  # 2 / width
    term_starts: Integers  # Into the coefficients.
    coefficients: Floats


class Fault(Record):
    """A note that a neuron has left the range of its table."""

    happened: bool  # A voltage fell below its table, and the run is wrong from there on.
    voltage: float


@methods
class TabulatedFlow(NamedTuple):
    """The `Flow` of neurons that fire on their own, from tables of the time to their spike."""

    to_time: Curves
    to_voltage: Curves
    floors: Floats  # −∞ where all lower voltages have the same time to spike, to rounding.
    fault: Fault
    direct: DirectCurves

    def time_to_spike(self, shape: float, voltage: float) -> float:
        table = int(shape)
        if voltage >= self.to_time.rights[self.to_time.curve_starts[table + 1] - 1]:
            return 0.0
        if voltage < self.floors[table]:
            self.fault.happened, self.fault.voltage = True, voltage
        return max(evaluate(self.to_time, table, voltage), 0.0)

    def voltage_before_spike(self, shape: float, remaining: float) -> float:
        return evaluate(self.to_voltage, int(shape), remaining)

    def drift(self, shape: float, voltage: float, elapsed: float) -> float:
        return math.nan  # Every tabulated neuron fires on its own.

    def key_reach(self) -> float:
        return math.inf

    def transition(self, shape: float, remaining: float, weight: float) -> float:
        after = look_up(self.direct, remaining, weight)
        if math.isnan(after):
            return _through_voltage(self, shape, remaining, weight)
        return max(after, 0.0)

    def transitions(self, shapes: Floats, times: Floats, weights: Floats, after: Floats) -> None:
        curve, others = curve_for(self.direct, weights[0]), 0
        for j in range(len(after)):
            others += weights[j] != weights[0]
        if curve >= 0 and not others:  # Usually one curve serves all, and has every time.
            for j in range(len(after)):
                after[j] = on_curve(self.direct, curve, times[j])
            for j in range(len(after)):
                others += math.isnan(after[j])
                after[j] = max(after[j], 0.0)
        if curve < 0 or others:
            each_transition(self, shapes, times, weights, after)


@methods
class TabulatedSlopes(NamedTuple):
    """The `Slopes` from tables. The time to spike is ∫ dV/F, so the drive moves it by −∫ dV/F²."""

    to_time: Curves
    to_squared: Curves  # V → ∫ dV/F² up to the threshold.

    def is_affine(self) -> bool:
        return False

    def speed(self, shape: float, voltage: float) -> float:
        return -1 / min(_derivative(self.to_time, int(shape), voltage), -1e-100)

    def with_drive(self, shape: float, level: float, drive: float) -> float:
        return math.nan  # A table is for one drive.

    def sensitivities(
        self, shape: float, start: float, end: float, speeds: tuple[float, float], elapsed: float
    ) -> tuple[float, float]:
        table, squared = int(shape), self.to_squared
        gained = evaluate(squared, table, start) - evaluate(squared, table, end)
        return speeds[1] / speeds[0], speeds[1] * gained


@inline
def _through_voltage(flow: TabulatedFlow, shape: float, remaining: float, weight: float) -> float:
    return flow.time_to_spike(shape, flow.voltage_before_spike(shape, remaining) + weight)


@inline
def locate_piece(curves: Curves, curve: int, x: float) -> tuple[int, float]:
    """Return the piece of a curve that holds x, and where in it x lies, from −1 to 1."""
    piece = curves.curve_starts[curve]
    count = curves.curve_starts[curve + 1] - piece
    while count > 1:
        half = count >> 1
        piece += half * (curves.lefts[np.uint64(piece + half)] <= x)
        count -= half
    return piece, min(max((x - curves.lefts[piece]) * curves.scales[piece] - 1, -1.0), 1.0)


@inline
def _derivative(curves: Curves, curve: int, x: float) -> float:
    """Return a curve's slope at x. The derivative of Tₙ is n·Uₙ₋₁, with the same recurrence."""
    piece, position = locate_piece(curves, curve, x)
    first, latest, previous = curves.term_starts[piece], 0.0, 0.0
    for term in range(curves.term_starts[piece + 1] - 1, first, -1):
        rest = (term - first) * curves.coefficients[np.uint64(term)] - previous
        latest, previous = multiply_add(2 * position, latest, rest), latest
    return latest * curves.scales[piece]


@inline
def evaluate(curves: Curves, curve: int, x: float) -> float:
    """Return a curve's value at x, by Clenshaw's recurrence."""
    piece, position = locate_piece(curves, curve, x)
    first, latest, previous = curves.term_starts[piece], 0.0, 0.0
    for term in range(curves.term_starts[piece + 1] - 1, first, -1):
        rest = curves.coefficients[np.uint64(term)] - previous
        latest, previous = multiply_add(2 * position, latest, rest), latest
    return multiply_add(position, latest, -previous) + curves.coefficients[first]
