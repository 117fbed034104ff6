"""The leaky integrate-and-fire neuron, V′ = −V + excess, with V counted from the threshold.

Its shape is the excess, drive − threshold.
"""

import math
from typing import NamedTuple

from ...arrays import Floats
from ..jit import methods
from ..numerics import elementary
from .timed import KEY_REACH, each_transition


@methods
class LIFFlow(NamedTuple):
    """The `Flow` and the `Slopes` of a LIF neuron, in closed form."""

    def time_to_spike(self, shape: float, voltage: float) -> float:
        if voltage >= 0:
            return 0.0
        return math.log1p(-voltage / shape) if shape > 0 else math.inf

    def voltage_before_spike(self, shape: float, remaining: float) -> float:
        return -shape * math.expm1(remaining)

    def drift(self, shape: float, voltage: float, elapsed: float) -> float:
        if elapsed == 0:
            return voltage
        # The cap keeps a neuron that only approaches the threshold from reaching it by underflow.
        return min(shape + (voltage - shape) * math.exp(-elapsed), -1e-300)

    def key_reach(self) -> float:
        return KEY_REACH

    def with_drive(self, shape: float, level: float, drive: float) -> float:
        return drive - level

    def transition(self, shape: float, remaining: float, weight: float) -> float:
        return elementary.log(max(elementary.exp(remaining) - weight / shape, 1.0))

    def transitions(self, shapes: Floats, times: Floats, weights: Floats, after: Floats) -> None:
        each_transition(self, shapes, times, weights, after)

    def is_affine(self) -> bool:
        return True

    def speed(self, shape: float, voltage: float) -> float:
        return shape - voltage

    def sensitivities(
        self, shape: float, start: float, end: float, speeds: tuple[float, float], elapsed: float
    ) -> tuple[float, float]:
        decay = elementary.exp(-min(elapsed, 700.0))
        return decay, 1 - decay
