"""LIF neurons with one τ or a few, for which a pulse is one addition.

The key u = (drive − V)·exp(offset/τ) is constant between pulses. With the excess e = drive −
threshold, a neuron fires when u ≤ e·exp(offset/τ). So it is due at τ·ln(u/e) if e > 0. Otherwise
only a pulse can make it fire, and one comparison there finds every spike.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Own
from ..candidates import Candidates
from ..jit import Record, inline, methods, signed, subroutine, unsigned
from ..numerics import elementary
from ..numerics.elementary import LN2, just_under
from ..numerics.intrinsics import prefetch
from ..python_side import LARGEST_VALUE, copy_into, require, with_defaults
from . import LARGEST_DUE_KEY, RESTING, NeuronsInPython, value_for
from .lif_traits import (
    SLACK,
    TINY,
    Alike,
    ByTau,
    Differing,
    Stepping,
    below_threshold,
    key_bound,
    lifted,
)

MOST_TAUS = 16
WIDEST_RATIO = 16  # Of the τ. The shortest decides how often all keys are rebased.
_LARGEST_EXPONENT = math.log(LARGEST_DUE_KEY)
_LARGEST_LIFT = 1e11  # Of reset to threshold. A network's strongest currents stay far below it.
_TRAIN = 256  # Pulses whose growth is worked out together.


class Known(Record):
    """The arguments for which `growths` and `reaches` were last worked out.

    One spike needs them several times.
    """

    offset: float
    horizon: float


@methods
@with_defaults(NeuronsInPython)
class ScaledLIF(NamedTuple):
    """`Neurons` whose keys are their distances from the drive, scaled so that they stand still."""

    keys: Floats
    time_scale: float  # The shortest τ.
    traits: Alike | Stepping | Differing
    drive: Floats
    reset: Floats
    threshold: Floats
    taus: Floats  # The distinct ones, ascending.
    rates: Floats  # 1/τ
    growths: Own[Floats]  # exp(offset/τ)
    reaches: Own[Floats]  # exp(horizon/τ), with slack.
    known: Own[Known]
    scratch: Own[Floats]
    is_linear: bool = True

    @staticmethod
    def of(keys: Floats, traits: Any, voltages: list[Floats], taus: Floats) -> "ScaledLIF":
        """Return neurons with these keys. `voltages` are the drive, the reset and the threshold."""
        (drive, reset, threshold), (growths, reaches) = voltages, np.ones((2, len(taus)))
        rest = taus, 1 / taus, growths, reaches, Known.create(horizon=math.nan), np.zeros(_TRAIN)
        return ScaledLIF(keys, taus[0], traits, drive, reset, threshold, *rest)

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
            key, excess = keys[j] - traits.lift(), traits.excess_of(neuron)
            ratio = min(max(key / excess, 1.0), LARGEST_DUE_KEY)
            alone = traits.pick(taus, neuron) * elementary.log(ratio)
            pushed = offset if key <= excess * traits.pick(growths, neuron) else math.inf
            dues[j] = alone if excess > 0 else pushed

    def receive(
        self,
        targets: Indices,
        weights: Floats,
        offset: float,
        excites: bool,
        found: Candidates,
        ahead: Indices,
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
            if len(ahead) >= len(targets):
                for j in range(len(targets)):
                    prefetch(keys, ahead[j])
                    keys[targets[j]] -= weights[j] * traits.pick(growths, signed(targets[j]))
                return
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
            entry = elementary.nearest_entry(times[0] * rates[0])
            last = elementary.nearest_entry(times[len(chosen) - 1] * rates[0])
            if len(self.rates) == 1 and entry[0] == last[0]:
                for j in range(len(chosen)):
                    growths[j] = elementary.small_exp_from(entry, times[j] * rates[0])
            else:
                for j in range(len(chosen)):
                    rate = traits.pick(rates, signed(chosen[j]))
                    growths[j] = elementary.small_exp(times[j] * rate)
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
        key = self.keys[unsigned(neuron)] = key + self.traits.lift()
        _report(self, neuron, key, growth, _reaches(self, found), found)

    def set_drives(self, chosen: Indices, drives: Floats, offset: float, found: Candidates) -> None:
        traits = self.traits
        growths, reaches = _growths(self, offset), _reaches(self, found)
        for j in range(len(chosen)):
            neuron = signed(chosen[j])
            change = drives[j] - self.drive[unsigned(neuron)]
            if change != 0:
                self.drive[unsigned(neuron)], growth = drives[j], traits.pick(growths, neuron)
                excess = drives[j] - value_for(self.threshold, neuron)
                traits.step(self.keys, neuron, change, excess, growth, found)  # type: ignore[union-attr]
                _report(self, neuron, self.keys[unsigned(neuron)], growth, reaches, found)

    def rebase(self, offset: float) -> float:
        # Scaling by a power of two is exact. No key may reach zero by it, because with the drive
        # just at threshold that would be a spike.
        halvings = float(int(min(offset / (self.time_scale * LN2), 2.0**62)))
        for kind in range(len(self.taus)):
            self.scratch[kind] = 2.0 ** -min(halvings * (self.time_scale / self.taus[kind]), 1e3)
        keys, factors, lift = self.keys, _by_tau(self.scratch), self.traits.lift()
        for neuron in range(len(keys)):
            size, factor = abs(keys[neuron] - lift), self.traits.pick(factors, neuron)
            keys[neuron] = math.copysign(max(size * factor, min(size, TINY)), keys[neuron] - lift)
        self.traits.drop_lift()
        return halvings * LN2 * self.time_scale

    def get_voltages(self, chosen: Indices, offset: float, voltages: Floats) -> None:
        growths = _growths(self, offset)
        for j in range(len(chosen)):
            voltages[j] = self.keys[chosen[j]] - self.traits.lift()
        for j in range(len(chosen)):
            growth = self.traits.pick(growths, signed(chosen[j]))
            voltages[j] /= growth
        for j in range(len(chosen)):
            neuron = signed(chosen[j])
            if self.keys[neuron] == RESTING:
                voltages[j] = value_for(self.reset, neuron)
            else:
                # A voltage that only approaches the threshold must not reach it by rounding.
                excess, threshold = self.traits.excess_of(neuron), value_for(self.threshold, neuron)
                is_below = excess <= 0 and voltages[j] > excess
                voltage = value_for(self.drive, neuron) - voltages[j]
                voltages[j] = min(voltage, just_under(threshold)) if is_below else voltage

    def set_voltages(self, first: int, voltages: Floats) -> None:
        self.traits.drop_lift()
        for j in range(len(voltages)):
            key = value_for(self.drive, first + j) - voltages[j]
            if voltages[j] < value_for(self.threshold, first + j):
                key = below_threshold(key, self.traits.excess_of(first + j), 1.0)
            self.keys[first + j] = key

    def shares_one_drive(self) -> bool:
        return isinstance(self.traits, Stepping)

    def export_state(self) -> dict[str, Any]:
        return {"keys": self.keys, "lift": float(self.traits.lift())}

    def restore_state(self, saved: Mapping[str, Any], offset: float) -> None:
        copy_into(self.keys, saved["keys"])
        is_number = np.abs(self.keys) <= LARGEST_VALUE
        require(is_number | (self.keys == RESTING), "a neuron's key is impossible")
        if isinstance(self.traits, Stepping):
            self.traits.present.lift = saved["lift"]
        span = np.min(self.threshold - self.reset) * math.exp(offset / self.time_scale)
        require(abs(self.traits.lift()) <= _LARGEST_LIFT * span, "the keys' lift is impossible")


@inline
def inhibit_alike(
    neurons: ScaledLIF, targets: Indices, weight: float, offset: float, ahead: Indices
) -> None:
    """Do `receive` for neurons that are `Alike`, and for one weight that is not positive."""
    keys, known, growth = (
        neurons.keys,
        neurons.known,
        elementary.small_exp(offset * neurons.rates[0]),
    )
    known.offset, neurons.growths[0], change = offset, growth, weight * growth
    both = min(len(targets), len(ahead))
    for j in range(both):
        prefetch(keys, ahead[j])
        keys[targets[j]] -= change
    for j in range(both, len(targets)):
        keys[targets[unsigned(j)]] -= change


@inline
def _by_tau(values: Floats) -> ByTau:
    return values[0], values


@inline
def _growths(neurons: ScaledLIF, offset: float) -> ByTau:
    """Return exp(offset/τ) for each distinct τ."""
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
    """Return a little more than exp(horizon/τ), for each distinct τ."""
    if neurons.known.horizon != found.watch.horizon:
        _reach_to(neurons, found.watch.horizon)
    return _by_tau(neurons.reaches)


@subroutine
def _reach_to(neurons: ScaledLIF, horizon: float) -> None:
    neurons.known.horizon = horizon
    for kind in range(len(neurons.rates)):
        exponent = horizon * neurons.rates[kind] + SLACK
        neurons.reaches[kind] = math.exp(exponent) if exponent < _LARGEST_EXPONENT else math.inf


@inline
def _bound_for(neurons: ScaledLIF, neuron: int, growth: float, reaches: ByTau) -> float:
    """Return the key below which this neuron reports."""
    traits = neurons.traits
    bound = key_bound(traits.excess_of(neuron), growth, traits.pick(reaches, neuron))
    return lifted(bound, traits.lift())


@inline
def _report(
    neurons: ScaledLIF, neuron: int, key: float, growth: float, reaches: ByTau, found: Candidates
) -> bool:
    """Report a neuron if it may be due before the horizon, and return whether it did."""
    is_due = key < _bound_for(neurons, neuron, growth, reaches)
    if is_due:
        found.report(neuron, key)
    return is_due
