"""Any one-variable neuron at any drive, by integrating x′ = F(x) = f(x) + excess as it runs.

That is slower than tables, which serve only one drive above the rheobase. The voltage is always
stored, and moves by Gragg's midpoint rule with extrapolation. The time to the spike is ∫ dx/F, by
Gauss–Legendre quadrature. The shape of a neuron is the number of its row in `cells`.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Own, Table
from ..jit import inline, methods, signed, subroutine
from .fields import Field
from .tabulated import Fault
from .timed import each_transition

# Columns of `cells`. V = UNIT·x, and the excess is (drive − ZERO)/UNIT. TOP is the threshold's x.
# A spike more than SIGHT ahead need not be found, as a step of a current is sure to come first.
EXCESS, ZERO, UNIT, TOP, SIGHT, COLUMNS = range(6)

NODE_COUNT, _LEVELS = 16, 6
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(NODE_COUNT)
# These give the last two Legendre coefficients of what is integrated, which tell the error.
_LAST, _BEFORE_LAST = np.ascontiguousarray(
    NODE_COUNT * _WEIGHTS * np.polynomial.legendre.legvander(_NODES, NODE_COUNT - 1).T[:-3:-1]
)
_TOLERANCE, _ROUNDING = 3e-14, 2e-15
_NEAR_REST = 1e-8  # A slower speed is too inexact to divide by.


@methods
class IntegratedFlow(NamedTuple):
    """The `Flow` and the `Slopes` of any `Field`, by numerical integration."""

    field: Field
    cells: Table
    fault: Fault
    scratch: Own[Floats]  # Room for NODE_COUNT.

    def time_to_spike(self, shape: float, voltage: float) -> float:
        cell = self.cells[int(shape)]
        x, excess, top = _on_table(self, cell, voltage), cell[EXCESS], cell[TOP]
        if x >= top:
            return 0.0
        if self.field.least(x, top) + excess <= _ROUNDING * (abs(excess) + self.field.scale()):
            return math.inf
        time = _quadrature(self, excess, x, top, False, cell[SIGHT])
        return time if time <= cell[SIGHT] else math.inf

    def drift(self, shape: float, voltage: float, elapsed: float) -> float:
        if elapsed == 0:
            return voltage
        cell = self.cells[int(shape)]
        x = _follow(self, cell[EXCESS], _on_table(self, cell, voltage), cell[TOP], elapsed)
        x = _on_table(self, cell, cell[UNIT] * x) if x < self.field.floor()[0] else x
        # Only the key says when a neuron fires, so this never quite gets there.
        return cell[UNIT] * min(x, cell[TOP] - _ROUNDING * max(abs(cell[TOP]), 1e-3))

    def limit_sight(self, times: Floats) -> None:
        """Say how far ahead each neuron's spikes must be found, in τ. This runs in Python."""
        self.cells[:, SIGHT] = times

    def key_reach(self) -> float:
        return -1.0

    def with_drive(self, shape: float, level: float, drive: float) -> float:
        cell = self.cells[int(shape)]
        cell[EXCESS] = (drive - cell[ZERO]) / cell[UNIT]
        return shape

    def voltage_before_spike(self, shape: float, remaining: float) -> float:
        return math.nan  # Nothing lies within its reach.

    def transition(self, shape: float, remaining: float, weight: float) -> float:
        return math.nan

    def transitions(self, shapes: Floats, times: Floats, weights: Floats, after: Floats) -> None:
        each_transition(self, shapes, times, weights, after)

    def is_affine(self) -> bool:
        return False

    def speed(self, shape: float, voltage: float) -> float:
        cell = self.cells[int(shape)]
        x = min(_on_table(self, cell, voltage), cell[TOP])
        return cell[UNIT] * (self.field.value(x) + cell[EXCESS])

    def sensitivities(
        self, shape: float, start: float, end: float, speeds: tuple[float, float], elapsed: float
    ) -> tuple[float, float]:
        cell, field = self.cells[int(shape)], self.field
        first = min(_on_table(self, cell, start), cell[TOP])
        last = min(_on_table(self, cell, end), cell[TOP])
        early, late = speeds[0] / cell[UNIT], speeds[1] / cell[UNIT]
        if min(abs(early), abs(late)) > _NEAR_REST and abs(last - first) > _NEAR_REST:
            low, high = min(first, last), max(first, last)
            return late / early, abs(late) * _quadrature(
                self, cell[EXCESS], low, high, True, math.inf
            )
        # Here F is as good as linear wherever the time is spent.
        x = last if abs(late) < abs(early) else first
        nudge = 1e-5 * max(abs(x), 1.0)
        rate = (field.value(x) * 3 - 4 * field.value(x - nudge) + field.value(x - 2 * nudge)) / (
            2 * nudge
        )
        if max(abs(early), abs(late)) > 100 * _NEAR_REST and abs(last - first) > _NEAR_REST:
            return late / early, (late / early - 1) / rate
        growth = math.expm1(min(rate * elapsed, 700.0))
        return growth + 1, growth / rate if rate != 0 else elapsed


@inline
def _on_table(flow: IntegratedFlow, cell: Floats, voltage: float) -> float:
    """Return a voltage in the field's units. Note a fault if the field does not reach so low."""
    x, (bottom, is_final) = voltage / cell[UNIT], flow.field.floor()
    if x < bottom and not is_final:
        flow.fault.happened, flow.fault.voltage = True, voltage
    return max(x, bottom)


@subroutine
def _follow(flow: IntegratedFlow, excess: float, x: float, top: float, elapsed: float) -> float:
    """Return where x has got to after the elapsed time, by steps that adapt to the error."""
    speed, bottom = flow.field.value(x) + excess, flow.field.floor()[0]
    step = min(1.0, max(abs(x), 1.0) / abs(speed))
    while elapsed > 0 and bottom <= x < top:
        step, size = min(step, elapsed), max(abs(x), 1.0)
        # Where the voltage races, an error counts as the shift in time that it amounts to.
        allowed = min(_TOLERANCE * max(size, abs(speed)), 1e-3 * size)
        move, level = _extrapolate(flow, excess, x, speed, step, allowed)
        if level == _LEVELS:
            step *= 0.3
            continue
        later = flow.field.value(x + move) + excess
        # The true path never turns, so this is a point of rest.
        if not (move * speed > 0 and later * speed > 0 and x + move != x):
            return x + move
        x, speed, elapsed = x + move, later, elapsed - step
        step *= 2.5 if level < _LEVELS - 2 else 1.4 if level < _LEVELS - 1 else 1.0
    return x


@inline
def _extrapolate(
    flow: IntegratedFlow, excess: float, x: float, speed: float, step: float, allowed: float
) -> tuple[float, int]:
    """Return how far x moves in one step, and the level of extrapolation that was exact enough.

    The level is _LEVELS if none was.
    """
    moves = flow.scratch
    for level in range(_LEVELS):
        short = step / (2 * level + 2)
        previous, move = 0.0, short * speed
        for _ in range(2 * level + 1):
            previous, move = move, previous + 2 * short * (flow.field.value(x + move) + excess)
        change = math.inf
        for back in range(level):
            coarse, moves[back] = moves[back], move
            change = (
                (move - coarse) * (level - back) ** 2 / ((level + 1) ** 2 - (level - back) ** 2)
            )
            move += change
        moves[level] = move
        if level > 1 and abs(change) <= allowed:
            return move, level
    return 0.0, signed(_LEVELS)


@subroutine
def _quadrature(
    flow: IntegratedFlow, excess: float, x: float, end: float, squared: bool, enough: float
) -> float:
    """Return ∫ dx/F, or else ∫ dx/F², from x to the end. It stops once that exceeds `enough`."""
    field, values, total, width = flow.field, flow.scratch[:NODE_COUNT], 0.0, max(abs(x) / 2, 2.0)
    noise = 100 * _ROUNDING * (abs(excess) + field.scale())
    while x < end and total <= enough:
        right = min(x + width, end, field.horizon(x))
        half = (right - x) / 2
        for j in range(len(values)):
            values[j] = 1 / (field.value(x + half * (_NODES[j] + 1)) + excess)
        part = last = before_last = largest = 0.0
        for j in range(len(values)):
            value, largest = values[j] ** 2 if squared else values[j], max(largest, abs(values[j]))
            part, last = part + _WEIGHTS[j] * value, last + _LAST[j] * value
            before_last += _BEFORE_LAST[j] * value
        roughness = min((abs(last) + abs(before_last)) / abs(part), 1.0)
        error, allowed = abs(half * part) * roughness**2, _TOLERANCE * (total + abs(half * part))
        if error > allowed and roughness > noise * largest and x + 1e-3 * half > x:
            width = half
        else:
            x, total = right, total + abs(half * part)
            width = half * (4 if 1e3 * error < allowed or roughness <= noise * largest else 2.5)
            width = max(width, 1e-12 * abs(x))
    return total
