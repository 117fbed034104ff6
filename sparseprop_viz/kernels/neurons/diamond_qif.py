"""QIF neurons that share τ and a positive drive, for which a pulse needs no trigonometry.

With s = √drive, let α be s/τ times the offset of a neuron's next spike, and β the same for now.
Then V = s·cot(α − β). For a vector (p, q) at the angle α, a pulse of weight w is the shear

    (p, q) += (w/s)·(q·cos β − p·sin β)·(cos β, sin β).

The key is α in quarter turns, measured along the diamond |p| + |q| = 1 and not along the circle.
It grows with α, is the same at whole quarters, and costs one division.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Own
from ..candidates import Candidates
from ..jit import Record, inline, methods, signed, subroutine, unsigned
from ..numerics import elementary
from ..numerics.intrinsics import multiply_add, prefetch
from ..python_side import copy_into, require, with_defaults
from . import CHUNK, LARGEST_DUE_KEY, RESTING, VECTOR_WIDTH, NeuronsInPython, moved_key

LEAST_DRIVE = 1e-4  # A key is good to 10⁻¹⁶ τ/s in time, so a weaker drive would cost precision.
_QUARTER = math.pi / 2
_SLACK = 1e-12  # Reports are generous by this share, so that rounding loses none.
_OLD, _WEIGHT, _P, _Q, _ROOM = range(0, 5 * CHUNK, CHUNK)  # Stretches of the scratch.
_FAR = 1e150  # Stands in for an infinite voltage.


class Hand(Record):
    """The clock's angle β for the latest offset, and the key for the latest horizon."""

    offset: float
    quarters: float  # Whole ones. The other fields count from there.
    cosine: float
    sine: float
    key: float
    horizon: float
    bound: float


@methods
@with_defaults(NeuronsInPython)
class DiamondQIF(NamedTuple):
    """`Neurons` whose keys are the angles of their next spikes, measured along a diamond."""

    keys: Floats
    time_scale: float
    root: float  # s
    quarter: float  # The seconds of a quarter turn, which is half the free period.
    hand: Own[Hand]
    scratch: Own[Floats]
    is_linear: bool = False

    @staticmethod
    def of(keys: Floats, tau: float, drive: float) -> "DiamondQIF":
        quarter, hand = _QUARTER * tau / math.sqrt(drive), Hand.create(cosine=1, horizon=math.nan)
        time_scale = max(tau, quarter / 8)  # A rebase folds whole quarters, so it must find some.
        return DiamondQIF(keys, time_scale, math.sqrt(drive), quarter, hand, np.zeros(_ROOM))

    def scan(self, first: int, offset: float, found: Candidates) -> int:
        return found.report_below(self.keys, first, _bound(self, found))

    def report_if_due(self, neuron: int, offset: float, found: Candidates) -> None:
        if self.keys[unsigned(neuron)] < _bound(self, found):
            found.report(neuron, self.keys[unsigned(neuron)])

    def find_dues(self, found: Candidates, first: int, offset: float) -> None:
        keys, dues = found.keys[first : found.watch.count], found.dues[first:]
        for j in range(len(keys)):
            quarters = np.floor(keys[j])
            q = keys[j] - quarters
            dues[j] = (quarters + elementary.angle_of(1 - q, q) * (1 / _QUARTER)) * self.quarter

    def receive(
        self,
        targets: Indices,
        weights: Floats,
        offset: float,
        excites: bool,
        found: Candidates,
        ahead: Indices,
    ) -> None:
        keys, room, turn, per_root = self.keys, self.scratch, _turn(self, offset), 1 / self.root
        for first in range(0, len(targets), CHUNK):
            chosen, given = targets[first : first + CHUNK], weights[first:]
            padded = (len(chosen) + VECTOR_WIDTH - 1) & -VECTOR_WIDTH
            later = ahead[first:] if len(ahead) >= first + len(chosen) else chosen
            for j in range(len(chosen)):
                prefetch(keys, later[j])
                room[_OLD + j] = keys[chosen[j]]
            for j in range(len(chosen)):
                room[_WEIGHT + j] = given[j]
            # In short loops, since the processor overlaps few turns of a long chain of steps.
            for j in range(padded):
                room[_P + j], room[_Q + j] = _vector_of(room[_OLD + j], turn)
            for j in range(padded):
                weight = room[_WEIGHT + j] * per_root
                room[_P + j], room[_Q + j] = _sheared(room[_P + j], room[_Q + j], weight, turn)
            for j in range(padded):
                room[_P + j] = _key(room[_P + j], room[_Q + j])
            for j in range(padded):
                room[_OLD + j] = _moved(room[_OLD + j], room[_P + j], room[_WEIGHT + j], turn)
            for j in range(len(chosen)):
                keys[chosen[j]] = room[_OLD + j]
        if excites:
            found.report_among(keys, targets, _bound(self, found))

    def receive_train(
        self, targets: Indices, weights: Floats, offsets: Floats, found: Candidates
    ) -> int:
        keys, bound, per_root = self.keys, _bound(self, found), 1 / self.root
        for j in range(len(targets)):
            target = signed(targets[j])
            turn = _turn_at(offsets[j] / self.quarter)
            p, q = _vector_of(keys[target], turn)
            p, q = _sheared(p, q, weights[j] * per_root, turn)
            key = keys[target] = _moved(keys[target], _key(p, q), weights[j], turn)
            if key < bound:
                found.report(target, key)
                return j + 1
        return len(targets)

    def release(self, neuron: int, offset: float, found: Candidates) -> None:
        quarters, _, _, now = _turn(self, offset)
        self.keys[unsigned(neuron)] = quarters + (now + 2)
        self.report_if_due(neuron, offset, found)

    def rebase(self, offset: float) -> float:
        keys, quarters = self.keys, np.floor(offset / self.quarter)
        for neuron in range(len(keys)):
            keys[neuron] -= quarters
        return quarters * self.quarter

    def get_voltages(self, chosen: Indices, offset: float, voltages: Floats) -> None:
        quarters, cosine, sine, now = turn = _turn(self, offset)
        for j in range(len(chosen)):
            voltages[j] = self.keys[chosen[j]]
        for j in range(len(chosen)):
            p, q = _vector_of(voltages[j], turn)
            voltage = self.root * (p * cosine + q * sine) / max(0.0, q * cosine - p * sine)
            voltages[j] = voltage if voltages[j] < quarters + (now + 2) else -math.inf

    def set_voltages(self, first: int, voltages: Floats) -> None:
        for j in range(len(voltages)):
            self.keys[first + j] = _key(min(max(voltages[j], -_FAR), _FAR), self.root)

    def export_state(self) -> dict[str, Any]:
        return {"keys": self.keys}

    def restore_state(self, saved: Mapping[str, Any], offset: float) -> None:
        copy_into(self.keys, saved["keys"])
        is_near = np.abs(self.keys - offset / self.quarter) <= 3  # A period has two quarters.
        require(is_near | (self.keys == RESTING), "a neuron's key is impossible")


Turn = tuple[float, float, float, float]  # The fields of a `Hand` from `quarters` to `key`.


@inline
def _turn_at(angle: float) -> Turn:
    """Return the clock's position for an angle that is given in quarter turns."""
    quarters = np.floor(angle)
    sine, cosine = elementary.sin_cos((angle - quarters) * _QUARTER)
    return quarters, cosine, sine, sine / (sine + cosine)


@inline
def _turn(neurons: DiamondQIF, offset: float) -> Turn:
    hand = neurons.hand
    if hand.offset != offset:
        hand.offset = offset
        hand.quarters, hand.cosine, hand.sine, hand.key = _turn_at(offset / neurons.quarter)
    return hand.quarters, hand.cosine, hand.sine, hand.key


@inline
def _bound(neurons: DiamondQIF, found: Candidates) -> float:
    """Return the key below which a neuron reports."""
    if neurons.hand.horizon != found.watch.horizon:
        _reach_to(neurons, found.watch.horizon)
    return neurons.hand.bound


@subroutine
def _reach_to(neurons: DiamondQIF, horizon: float) -> None:
    quarters, _, _, key = _turn_at(min(max(horizon / neurons.quarter, -1.0), LARGEST_DUE_KEY))
    neurons.hand.horizon, neurons.hand.bound = horizon, quarters + key + _SLACK * (quarters + 1)


@inline
def _vector_of(key: float, turn: Turn) -> tuple[float, float]:
    """Return the point (p, q) on the diamond that a key stands for."""
    quarters, _, _, now = turn
    from_half = 2 - min(max(key - quarters, now), now + 2)
    p = abs(from_half) - 1
    return p, math.copysign(1 - abs(p), from_half)


@inline
def _sheared(p: float, q: float, weight: float, turn: Turn) -> tuple[float, float]:
    """Return the vector after a pulse, whose weight is in units of s."""
    _, cosine, sine, _ = turn
    shift = weight * max(0.0, multiply_add(q, cosine, -p * sine))
    return multiply_add(shift, cosine, p), multiply_add(shift, sine, q)


@inline
def _key(p: float, q: float) -> float:
    """Return how far round the diamond a vector points, from 0 to 4."""
    ratio = p / (abs(p) + abs(q))
    return 1 - ratio if q >= 0 else 3 + ratio


@inline
def _moved(key: float, part: float, weight: float, turn: Turn) -> float:
    """Return the key after a pulse. `part` of it lies past the clock's whole quarter turns."""
    quarters, _, _, now = turn
    return moved_key(key, quarters + min(now + 2, part), weight)
