"""The quadratic integrate-and-fire neuron, V′ = V² + drive.

Its shape s is √|drive| with the sign of the drive. With r the time to the spike:

    s > 0:  V = s·cot(s·r)
    s = 0:  V = 1/r,             and V ≤ 0 never fires
    s < 0:  V = |s|·coth(|s|·r), and V ≤ |s| never fires
"""

import math
from typing import NamedTuple

from ...arrays import Floats
from ..jit import inline, methods
from ..numerics import elementary
from .timed import KEY_REACH, each_transition


@methods
class QIFFlow(NamedTuple):
    """The `Flow` and the `Slopes` of a QIF neuron at any drive, in closed form."""

    def time_to_spike(self, shape: float, voltage: float) -> float:
        if shape > 0:
            return math.atan2(shape, voltage) / shape
        if voltage <= -shape:
            return math.inf
        if shape == 0:
            return 1 / voltage
        return math.log1p(-2 * shape / (voltage + shape)) / (-2 * shape)

    def voltage_before_spike(self, shape: float, remaining: float) -> float:
        if shape > 0:
            angle = shape * remaining
            return shape / math.tan(angle) if angle < math.pi else -math.inf
        return 1 / remaining if shape == 0 else shape / math.tanh(shape * remaining)

    def drift(self, shape: float, voltage: float, elapsed: float) -> float:
        if elapsed == 0 or (voltage == -shape and shape <= 0):
            return voltage
        if shape > 0:
            cosine, run = math.cos(shape * elapsed), math.sin(shape * elapsed) / shape
            start = max(voltage, -1e150)
            return (start * cosine + shape * shape * run) / (cosine - start * run)
        # The distance d below the unstable point |s| obeys (1/d)′ = 1 − 2|s|/d.
        rate = -2 * shape
        gained = elapsed if shape == 0 else -math.expm1(-rate * elapsed) / rate
        return -shape - 1 / (math.exp(-rate * elapsed) / (-shape - voltage) + gained)

    def key_reach(self) -> float:
        return KEY_REACH

    def with_drive(self, shape: float, level: float, drive: float) -> float:
        return math.copysign(math.sqrt(abs(drive)), drive)

    def transition(self, shape: float, remaining: float, weight: float) -> float:
        # cot(angle′) = cot(angle) + weight/s, multiplied through by s·sin(angle) ≥ 0.
        sine, cosine = elementary.sin_cos(min(shape * remaining, math.pi))
        return elementary.angle_of(shape * cosine + weight * sine, shape * sine) / shape

    def transitions(self, shapes: Floats, times: Floats, weights: Floats, after: Floats) -> None:
        each_transition(self, shapes, times, weights, after)

    def is_affine(self) -> bool:
        return False

    def speed(self, shape: float, voltage: float) -> float:
        return voltage * voltage + shape * abs(shape)

    def sensitivities(
        self, shape: float, start: float, end: float, speeds: tuple[float, float], elapsed: float
    ) -> tuple[float, float]:
        # V = −y′/y with y″ = −drive·y and y(0) = 1. The two results are 1/y² and ∫y² dt / y².
        drive = shape * abs(shape)
        if abs(speeds[0]) <= -3 * drive and start <= -shape:  # Near a point of rest.
            rate = -2 * shape
            gained = elapsed if shape == 0 else -math.expm1(-rate * elapsed) / rate
            decay = math.exp(-rate * elapsed)
            by_start = decay / max(((-shape - start) * gained + decay) ** 2, 1e-300)
        else:
            by_start = speeds[1] / speeds[0]
        return by_start, _by_drive(drive, start, end, speeds[1], elapsed, by_start)


@methods
class FiringQIFSlopes(NamedTuple):
    """The `Slopes` of QIF neurons with positive drives. Without a point of rest, they vectorise."""

    def is_affine(self) -> bool:
        return False

    def speed(self, shape: float, voltage: float) -> float:
        return voltage * voltage + shape * shape

    def with_drive(self, shape: float, level: float, drive: float) -> float:
        return math.sqrt(drive)

    def sensitivities(
        self, shape: float, start: float, end: float, speeds: tuple[float, float], elapsed: float
    ) -> tuple[float, float]:
        by_start = speeds[1] / speeds[0]
        return by_start, _by_drive(shape * shape, start, end, speeds[1], elapsed, by_start)


@inline
def _by_drive(
    drive: float, start: float, end: float, end_speed: float, elapsed: float, by_start: float
) -> float:
    """Return ∂end/∂drive for a free path, given `by_start`, which is ∂end/∂start."""
    x, u = drive * elapsed * elapsed, start * elapsed
    closed = (end - by_start * start + end_speed * elapsed) / (2 * drive)
    mean_square = (  # For small x that difference would cancel, so take the series.
        (1 - x * (1 / 3 - x * (1 / 15)))
        - u * (1 - x * (1 / 3 - x * (2 / 45)))
        + u * u * (1 / 3 - x * (1 / 15 - x * (2 / 315)))
    )
    return closed if abs(x) > 1e-4 else by_start * elapsed * mean_square
