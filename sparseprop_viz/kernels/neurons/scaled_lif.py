"""LIF neurons that share τ, drive and threshold, for which a pulse is one addition.

The key u = (drive − V)·exp(offset/τ) is constant between pulses, and the threshold in these terms
is (drive − threshold)·exp(offset/τ). With a drive too weak to fire alone, it recedes.
"""

import math
from typing import NamedTuple

from ..jit import Floats, Indices, Record, inline, methods
from ..numerics.elementary import LN2
from . import LARGEST_DUE_KEY, RESTING, value_for

_TINY = 1e-290


class Growth(Record):
    """exp(offset/τ) for the latest offset, since one spike needs it several times."""

    offset: float
    factor: float


@methods
class ScaledLIF(NamedTuple):
    keys: Floats
    time_scale: float  # τ
    drive: float
    excess: float  # drive − threshold
    reset: Floats
    growth: Growth

    def is_linear(self) -> bool:
        return True

    def threshold_at(self, offset: float) -> float:
        return self.excess * _growth(self, offset)

    def ceiling_at(self, offset: float) -> float:
        return LARGEST_DUE_KEY if self.excess > 0 else self.threshold_at(offset)

    def spike_offset(self, key: float) -> float:
        if self.excess <= 0 or key <= 0:
            return -math.inf
        return self.time_scale * math.log(key / self.excess)

    def receive_one(self, target: int, weight: float, offset: float) -> None:
        self.keys[target] -= weight * _growth(self, offset)

    def receive(self, targets: Indices, weights: Floats, offset: float) -> None:
        growth = _growth(self, offset)
        for j in range(len(targets)):
            self.keys[targets[j]] -= weights[j] * growth

    def release(self, neuron: int, offset: float) -> None:
        self.set_voltage(neuron, value_for(self.reset, neuron), offset)

    def rebase(self, offset: float) -> float:
        # Scaling by a power of two is exact. No key may reach zero by it, because with the drive
        # just at threshold that would be a spike.
        halvings = float(int(min(offset / (self.time_scale * LN2), 2.0**62)))
        factor = 2.0 ** -min(halvings, 1000.0)
        keys = self.keys
        for neuron in range(len(keys)):
            size = abs(keys[neuron])
            keys[neuron] = math.copysign(max(size * factor, min(size, _TINY)), keys[neuron])
        return halvings * LN2 * self.time_scale

    def get_voltage(self, neuron: int, offset: float) -> float:
        if self.keys[neuron] == RESTING:
            return value_for(self.reset, neuron)
        return self.drive - self.keys[neuron] / _growth(self, offset)

    def set_voltage(self, neuron: int, voltage: float, offset: float) -> None:
        self.keys[neuron] = (self.drive - voltage) * _growth(self, offset)


@inline
def _growth(neurons: ScaledLIF, offset: float) -> float:
    growth = neurons.growth
    if growth.offset != offset:
        growth.offset, growth.factor = offset, math.exp(offset / neurons.time_scale)
    return growth.factor
