"""LIF neurons with one τ or a few, for which a pulse is one addition.

The key u = (drive − V)·exp(offset/τ) is constant between pulses. With the excess e = drive −
threshold, a neuron fires when u ≤ e·exp(offset/τ). So it is due at τ·ln(u/e) if e > 0. Otherwise
only a pulse can make it fire, and one comparison there finds every spike.
"""

import math
from typing import NamedTuple

import numpy as np

from ..candidates import Candidates, block_below
from ..jit import Bytes, Floats, Indices, Record, inline, methods, signed, subroutine, unsigned
from ..numerics import elementary
from ..numerics.elementary import LN2
from ..numerics.intrinsics import MASK_WIDTH, lowest_set_bit
from . import LARGEST_DUE_KEY, RESTING, value_for

MOST_TAUS = 16
WIDEST_RATIO = 16  # Of the τ. The shortest decides how often all keys are rebased.
_TINY = 1e-290
_SLACK = 1e-12  # Reports are generous by this share, so that rounding loses none.
_LARGEST_EXPONENT = math.log(LARGEST_DUE_KEY)
_TRAIN = 128  # Pulses whose growth is worked out together.

ByTau = tuple[float, Floats]  # A value for each distinct τ, with the first already fetched.


@methods
class Alike(NamedTuple):
    """Neurons that share τ, drive and threshold. Loops over them keep all that in registers."""

    excess: float

    def excess_of(self, neuron: int) -> float:
        return self.excess

    def pick(self, table: ByTau, neuron: int) -> float:
        return table[0]

    def sweep(self, keys: Floats, first: int, now: ByTau, then: ByTau, found: Candidates) -> int:
        return found.report_below(keys, first, _bound(self.excess, now[0], then[0]))


@methods
class Differing(NamedTuple):
    excess: Floats
    kinds: Bytes  # The place of each neuron's τ among the distinct ones.
    margins: Floats  # Room for MASK_WIDTH.

    def excess_of(self, neuron: int) -> float:
        return self.excess[unsigned(neuron)]

    def pick(self, table: ByTau, neuron: int) -> float:
        return table[1][self.kinds[unsigned(neuron)]]

    def sweep(self, keys: Floats, first: int, now: ByTau, then: ByTau, found: Candidates) -> int:
        while first < len(keys) and found.watch.count + MASK_WIDTH < len(found.keys):
            block, excess = keys[first : first + MASK_WIDTH], self.excess[first:]
            kinds, margins, mixed = self.kinds[first:], self.margins[: len(block)], 0
            for j in range(len(block)):
                mixed |= kinds[j] ^ kinds[0]
            if mixed:
                for j in range(len(block)):
                    margins[j] = block[j] - _bound(excess[j], now[1][kinds[j]], then[1][kinds[j]])
            else:  # This one vectorises.
                growth, reach = now[1][kinds[0]], then[1][kinds[0]]
                for j in range(len(block)):
                    margins[j] = block[j] - _bound(excess[j], growth, reach)
            mask = block_below(margins, 0, 0.0)
            while mask:
                found.report(first + lowest_set_bit(mask), block[lowest_set_bit(mask)])
                mask &= mask - 1
            first += MASK_WIDTH
        return first


class Known(Record):
    """The arguments for which `growths` and `reaches` hold. One spike needs them several times."""

    offset: float
    horizon: float


@methods
class ScaledLIF(NamedTuple):
    keys: Floats
    time_scale: float  # The shortest τ.
    traits: Alike | Differing
    drive: Floats
    reset: Floats
    taus: Floats  # The distinct ones, ascending.
    rates: Floats  # 1/τ
    growths: Floats  # exp(offset/τ)
    reaches: Floats  # exp(horizon/τ), with slack.
    known: Known
    scratch: Floats
    is_linear: bool = True

    @staticmethod
    def of(
        keys: Floats, traits: Alike | Differing, drive: Floats, reset: Floats, taus: Floats
    ) -> "ScaledLIF":
        (growths, reaches), known = np.ones((2, len(taus))), Known.create(horizon=math.nan)
        return ScaledLIF(
            keys,
            taus[0],
            traits,
            drive,
            reset,
            taus,
            1 / taus,
            growths,
            reaches,
            known,
            np.zeros(_TRAIN),
        )

    def scan(self, first: int, offset: float, found: Candidates) -> int:
        growths, reaches = _growths(self, offset), _reaches(self, found)
        return self.traits.sweep(self.keys, first, growths, reaches, found)

    def report_if_due(self, neuron: int, offset: float, found: Candidates) -> None:
        growth = self.traits.pick(_growths(self, offset), neuron)
        _report(self, neuron, self.keys[unsigned(neuron)], growth, _reaches(self, found), found)

    def find_dues(self, found: Candidates, first: int, offset: float) -> None:
        traits, growths, taus = self.traits, _growths(self, offset), _by_tau(self.taus)
        neurons = found.neurons[first : found.watch.count]
        keys, dues = found.keys[first:], found.dues[first:]
        for j in range(len(neurons)):
            neuron = signed(neurons[j])
            excess = traits.excess_of(neuron)
            ratio = min(max(keys[j] / excess, 1.0), LARGEST_DUE_KEY)
            alone = traits.pick(taus, neuron) * elementary.log(ratio)
            pushed = offset if keys[j] <= excess * traits.pick(growths, neuron) else math.inf
            dues[j] = alone if excess > 0 else pushed

    def receive(
        self, targets: Indices, weights: Floats, offset: float, excites: bool, found: Candidates
    ) -> None:
        keys, traits, growths = self.keys, self.traits, _growths(self, offset)
        if excites:
            reaches = _reaches(self, found)
            for j in range(len(targets)):
                target = signed(targets[j])
                growth = traits.pick(growths, target)
                key = keys[target] = keys[target] - weights[j] * growth
                _report(self, target, key, growth, reaches, found)
        else:
            for j in range(len(targets)):
                keys[targets[j]] -= weights[j] * traits.pick(growths, signed(targets[j]))

    def receive_train(
        self, targets: Indices, weights: Floats, offsets: Floats, found: Candidates
    ) -> int:
        keys, traits, growths = self.keys, self.traits, self.scratch
        rates, reaches = _by_tau(self.rates), _reaches(self, found)
        earliest = _growths(self, offsets[0])
        for first in range(0, len(targets), _TRAIN):
            chosen = targets[first : first + _TRAIN]
            pulses, times = weights[first:], offsets[first:]
            for j in range(len(chosen)):
                growths[j] = elementary.small_exp(times[j] * traits.pick(rates, signed(chosen[j])))
            for j in range(len(chosen)):
                target, growth = signed(chosen[j]), growths[j]
                key = keys[target] = keys[target] - pulses[j] * growth
                # The first test is generous, and for neurons that are alike it is one comparison.
                soon = key < _bound_for(self, target, traits.pick(earliest, target), reaches)
                if soon and _report(self, target, key, growth, reaches, found):
                    return first + j + 1
        return len(targets)

    def release(self, neuron: int, offset: float, found: Candidates) -> None:
        growth = self.traits.pick(_growths(self, offset), neuron)
        key = (value_for(self.drive, neuron) - value_for(self.reset, neuron)) * growth
        self.keys[unsigned(neuron)] = key
        _report(self, neuron, key, growth, _reaches(self, found), found)

    def rebase(self, offset: float) -> float:
        # Scaling by a power of two is exact. No key may reach zero by it, because with the drive
        # just at threshold that would be a spike.
        halvings = float(int(min(offset / (self.time_scale * LN2), 2.0**62)))
        for kind in range(len(self.taus)):
            self.scratch[kind] = 2.0 ** -min(halvings * (self.time_scale / self.taus[kind]), 1e3)
        keys, factors = self.keys, _by_tau(self.scratch)
        for neuron in range(len(keys)):
            size, factor = abs(keys[neuron]), self.traits.pick(factors, neuron)
            keys[neuron] = math.copysign(max(size * factor, min(size, _TINY)), keys[neuron])
        return halvings * LN2 * self.time_scale

    def get_voltages(self, chosen: Indices, offset: float, voltages: Floats) -> None:
        growths = _growths(self, offset)
        for j in range(len(chosen)):
            voltages[j] = self.keys[chosen[j]]
        for j in range(len(chosen)):
            growth = self.traits.pick(growths, signed(chosen[j]))
            voltages[j] /= growth
        for j in range(len(chosen)):
            neuron = signed(chosen[j])
            if self.keys[neuron] == RESTING:
                voltages[j] = value_for(self.reset, neuron)
            else:
                voltages[j] = value_for(self.drive, neuron) - voltages[j]

    def set_voltages(self, first: int, voltages: Floats) -> None:
        for j in range(len(voltages)):
            self.keys[first + j] = value_for(self.drive, first + j) - voltages[j]


@inline
def _by_tau(values: Floats) -> ByTau:
    return values[0], values


@inline
def _growths(neurons: ScaledLIF, offset: float) -> ByTau:
    if neurons.known.offset != offset:
        _grow_to(neurons, offset)
    return _by_tau(neurons.growths)


@subroutine
def _grow_to(neurons: ScaledLIF, offset: float) -> None:
    neurons.known.offset = offset
    for kind in range(len(neurons.rates)):
        exponent = offset * neurons.rates[kind]
        if exponent <= elementary.SMALL:  # As at every event, which keeps within OFFSET_LIMIT.
            neurons.growths[kind] = elementary.small_exp(exponent)
        else:
            neurons.growths[kind] = math.exp(exponent)


@inline
def _reaches(neurons: ScaledLIF, found: Candidates) -> ByTau:
    if neurons.known.horizon != found.watch.horizon:
        _reach_to(neurons, found.watch.horizon)
    return _by_tau(neurons.reaches)


@subroutine
def _reach_to(neurons: ScaledLIF, horizon: float) -> None:
    neurons.known.horizon = horizon
    for kind in range(len(neurons.rates)):
        exponent = horizon * neurons.rates[kind] + _SLACK
        neurons.reaches[kind] = math.exp(exponent) if exponent < _LARGEST_EXPONENT else math.inf


@inline
def _bound(excess: float, growth: float, reach: float) -> float:
    """The key below which a neuron reports. The first term is for those that need a pulse."""
    return max(excess * (1 - _SLACK) * growth + _TINY, excess * reach)


@inline
def _bound_for(neurons: ScaledLIF, neuron: int, growth: float, reaches: ByTau) -> float:
    return _bound(neurons.traits.excess_of(neuron), growth, neurons.traits.pick(reaches, neuron))


@inline
def _report(
    neurons: ScaledLIF, neuron: int, key: float, growth: float, reaches: ByTau, found: Candidates
) -> bool:
    is_due = key < _bound_for(neurons, neuron, growth, reaches)
    if is_due:
        found.report(neuron, key)
    return is_due
