"""Currents that may rise before they decay, and pulses whose weights are peak currents.

With a rise time, a pulse adds to a *feed* a, which the current follows:

    a′ = −p·a,    I′ = q·(a − I).

The pulse's shape is the same with p and q swapped, so p is the faster of the two rates. A row has a
pair (J, A) for each receptor. It gives a = A·exp(−pt) and I = J·exp(−qt) + A·φ(t), and adds
J·ψ(t) + A·χ(t) to the voltage. φ is the `standing_response` of I to exp(−pt), ψ that of the voltage
to exp(−qt), and χ that of the voltage to φ. Each holds only exponentials whose rates are near one
another, and is computed without a difference of them. So it stays precise where any of p, q and
1/τ are equal or nearly so.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Floats, Indices, Own, Table
from ...candidates import Candidates
from ...jit import inline, methods, signed, subroutine, unsigned
from ...numerics.intrinsics import prefetch_far
from ...python_side import for_python
from ...receptors import INPUT, MOST_RECEPTORS, Receptor, Receptors, neuron_at, receptor_at
from .. import RESTING
from ..timed import report_bound
from . import (
    CURRENTS,
    EXCESS,
    FACTORS,
    FADE,
    FAINT,
    GROWTH,
    INTO_J,
    INTO_U,
    NEAR,
    OFFSET,
    PSI,
    SHRINK,
    TAU,
    U,
    grown,
    least_rise,
    rekey,
    standing_response,
)

# Further columns of the factors, which repeat for each receptor. RESERVE is exp(−pt) times _PEAK.
_RESERVE, _PHI, _CHI, _INTO_A = range(FACTORS, FACTORS + 4)
SHAPED_FACTORS = FACTORS + 4 * MOST_RECEPTORS
# Columns of `shapes`. _P is 0 without a rise. _PEAK is the largest I that follows from a = 1.
_P, _Q, _PEAK, _IS_CURRENT = range(4)
_Four = tuple[float, float, float, float]
_TRAIN = 32  # Poisson pulses whose factors are worked out together.
_HUGE = 1e300
_SERIES = 20  # Terms that give a second difference of exp(−x) in full, for x up to 1.


@methods
class Shaped(NamedTuple):
    """The `Synaptic` currents of any receptors, with a rise time or `onto="I"` among them."""

    decays: Floats
    rises: Floats
    shapes: Table  # A row for each receptor.
    resistance: Floats  # One value, or one for each neuron.
    train: Own[Floats]  # Room for the factors at _TRAIN offsets, as [column, offset].

    @staticmethod
    def of(receptors: Receptors, resistance: Floats) -> "Shaped":
        shapes = [(*_rates(each), each.peak_of_feed(), each.onto == INPUT) for each in receptors]
        decays, rises = np.array([(each.decay, each.rise) for each in receptors]).T.copy()
        train = np.zeros(SHAPED_FACTORS * _TRAIN)
        return Shaped(decays, rises, np.array(shapes, float), resistance, train)

    def fill_factors(self, factors: Floats, time_scale: float) -> None:
        for receptor in range(len(self.decays)):
            shape, own = _shape(self, receptor), factors[4 * receptor :]
            common = factors[TAU], factors[OFFSET], factors[GROWTH], factors[SHRINK]
            values = _factors_of(shape, common, time_scale, True)
            own[FADE], own[PSI], own[INTO_U], own[INTO_J] = values[:4]
            own[_RESERVE], own[_PHI], own[_CHI], own[_INTO_A] = values[4:]

    def read_row(self, row: Floats, factors: Floats) -> tuple[float, float, float]:
        return _read(row, factors, len(self.decays))

    def without_response(self, x: float, row: Floats, factors: Floats) -> float:
        for receptor in range(len(self.decays)):
            x -= _terms(row, factors, receptor)[0]
        return x

    def add_pulse(
        self, row: Floats, neuron: int, receptor: int, weight: float, factors: Floats
    ) -> None:
        _add(self, row, neuron, receptor, weight, factors)

    def add_volley(
        self,
        keys: Floats,
        rows: Table,
        targets: Indices,
        weights: Floats,
        factors: Floats,
        found: Candidates,
    ) -> None:
        horizon = report_bound(found)
        for target in targets:
            prefetch_far(rows, neuron_at(target) * rows.shape[1])
        for j in range(len(targets)):
            _receive(self, keys, rows, signed(targets[j]), weights[j], factors, horizon, found)

    def add_train(
        self,
        keys: Floats,
        rows: Table,
        pulses: tuple[Indices, Floats, Floats],
        times: tuple[float, float],
        found: Candidates,
    ) -> int:
        (targets, weights, offsets), (tau, time_scale) = pulses, times
        for receptor in range(len(self.decays)):
            if _has_near_rates(_shape(self, receptor), 1 / tau, time_scale):
                return 0
        horizon = report_bound(found)
        for first in range(0, len(targets), _TRAIN):
            count = min(len(targets) - first, _TRAIN)
            _fill_train(self, tau, offsets[first : first + count], time_scale)
            for j in range(count):
                target, weight = signed(targets[unsigned(first + j)]), weights[unsigned(first + j)]
                factors = self.train[j::_TRAIN]
                if _receive(self, keys, rows, target, weight, factors, horizon, found):
                    return first + j + 1
        return len(targets)

    def bends(self, row: Floats, factors: Floats) -> tuple[float, float, float]:
        # The current that a = 1 brings starts with the slope q, and none is below −q·_PEAK.
        fading = bending = size = 0.0
        for receptor in range(len(self.decays)):
            shape, own = self.shapes[receptor], factors[4 * receptor :]
            _, current, reserve = _terms(row, factors, receptor)
            q, feed = shape[_Q], reserve / shape[_PEAK]
            fading += q * (current - feed)
            bending += q * (max(current, 0.0) + abs(reserve) + max(-feed, 0.0))
            size += abs(row[CURRENTS + 2 * receptor] * own[PSI])
            size += abs(row[CURRENTS + 2 * receptor + 1] * own[_CHI])
        return fading, bending, size

    def fold(self, row: Floats, factors: Floats, at_zero: Floats) -> None:
        for receptor in range(len(self.decays)):
            _, current, reserve = _terms(row, factors, receptor)
            feed = reserve / self.shapes[receptor, _PEAK] if abs(reserve) > FAINT else 0.0
            current -= feed * at_zero[_PHI + 4 * receptor]
            row[CURRENTS + 2 * receptor] = current if abs(current) > FAINT else 0.0
            row[CURRENTS + 2 * receptor + 1] = feed

    @for_python
    def as_receptors(self) -> Receptors:
        ontos = [INPUT if is_current else "" for is_current in self.shapes[:, _IS_CURRENT]]
        return tuple(map(Receptor, self.decays.tolist(), self.rises.tolist(), ontos))

    @for_python
    def unfolded(self, rows: Table, number: int, offset: float, time_scale: float) -> Table:
        (p, q), pairs = self.shapes[number, [_P, _Q]], rows[:, CURRENTS + 2 * number :][:, :2].T
        fades = math.exp(-q * offset), math.exp(-p * offset)
        if not p:
            return pairs[:1] * fades[0]
        phi = standing_response(q, p, fades, offset, time_scale)
        return np.array([pairs[0] * fades[0] + pairs[1] * phi, pairs[1] * fades[1]])

    @for_python
    def add_state(self, rows: Table, number: int, state: Table, time_scale: float) -> None:
        rows[:, CURRENTS + 2 * number] += state[0]
        if len(state) > 1:
            p, q = self.shapes[number, [_P, _Q]]
            phi = standing_response(q, p, (1.0, 1.0), 0.0, time_scale)
            rows[:, CURRENTS + 2 * number] -= state[1] * phi
            rows[:, CURRENTS + 2 * number + 1] += state[1]


def _rates(receptor: Receptor) -> tuple[float, float]:
    """Return p and q, with 0 for a time constant that the receptor does not have."""
    p, q = (1 / time if time else 0.0 for time in sorted([receptor.rise, receptor.decay]))
    return p, q


@inline
def _terms(row: Floats, factors: Floats, receptor: int) -> tuple[float, float, float]:
    """Return what a receptor adds to x, its current, and the peak that its feed alone leads to."""
    scaled = row[unsigned(CURRENTS + 2 * receptor)]
    fed, own = row[unsigned(CURRENTS + 2 * receptor + 1)], 4 * receptor
    return (
        scaled * factors[unsigned(PSI + own)] + fed * factors[unsigned(_CHI + own)],
        scaled * factors[unsigned(FADE + own)] + fed * factors[unsigned(_PHI + own)],
        fed * factors[unsigned(_RESERVE + own)],
    )


@inline
def _read(row: Floats, factors: Floats, receptors: int) -> tuple[float, float, float]:
    """Do `read_row` for so many receptors."""
    x, total, most = (row[EXCESS] * factors[GROWTH] + row[U]) * factors[SHRINK], 0.0, 0.0
    for receptor in range(receptors):
        added, current, reserve = _terms(row, factors, receptor)
        x, total = x + added, total + current
        most += max(current, 0.0) + max(reserve, 0.0)
    return x, total, most


@inline
def _add(
    shaped: Shaped, row: Floats, neuron: int, receptor: int, weight: float, factors: Floats
) -> None:
    """Do `add_pulse`."""
    if shaped.shapes[unsigned(receptor), _IS_CURRENT]:
        weight *= shaped.resistance[unsigned(neuron if len(shaped.resistance) > 1 else 0)]
    row[U] += weight * factors[unsigned(INTO_U + 4 * receptor)]
    row[unsigned(CURRENTS + 2 * receptor)] += weight * factors[unsigned(INTO_J + 4 * receptor)]
    row[unsigned(CURRENTS + 2 * receptor + 1)] += weight * factors[unsigned(_INTO_A + 4 * receptor)]


@inline
def _receive(
    shaped: Shaped,
    keys: Floats,
    rows: Table,
    target: int,
    weight: float,
    factors: Floats,
    horizon: float,
    found: Candidates,
) -> bool:
    """Apply a pulse, for at most two receptors, and return whether its neuron reported."""
    neuron = neuron_at(target)
    row = rows[unsigned(neuron)]
    _add(shaped, row, neuron, receptor_at(target), weight, factors)
    if weight <= 0:
        return False
    # With a constant count, the loop over the receptors is written out.
    x, _, most = _read(row, factors, 1) if len(shaped.decays) == 1 else _read(row, factors, 2)
    key = _key_without_branches(x, row[EXCESS] + most, factors[TAU], factors[OFFSET])
    return rekey(keys, neuron, key, horizon, found)


@inline
def _key_without_branches(x: float, top: float, tau: float, offset: float) -> float:
    """Do as `safe_key` does, and return `RESTING` where x is −∞.

    Which case holds changes from one target to the next, so a branch would often be mispredicted.
    A neuron whose input cannot make it fire gets a bound 2τ ahead, and not `IDLE`.
    """
    rise = least_rise(max(min(x, 0.0), -_HUGE), max(top, 1 / _HUGE))
    return offset + tau * rise + (RESTING if x == -math.inf else 0.0)


@subroutine
def _fill_train(shaped: Shaped, tau: float, offsets: Floats, time_scale: float) -> None:
    """Work out the factors at each of these offsets, in loops that vectorise."""
    train = shaped.train
    for j in range(len(offsets)):
        growth = grown(1 / tau * offsets[j])
        train[TAU * _TRAIN + j], train[OFFSET * _TRAIN + j] = tau, offsets[j]
        train[GROWTH * _TRAIN + j], train[SHRINK * _TRAIN + j] = growth, 1 / growth
    for receptor in range(len(shaped.decays)):
        shape, own = _shape(shaped, receptor), train[4 * receptor * _TRAIN :]
        for j in range(len(offsets)):
            common = tau, offsets[j], train[GROWTH * _TRAIN + j], 0.0
            values = _factors_of(shape, common, time_scale, False)
            own[FADE * _TRAIN + j], own[PSI * _TRAIN + j] = values[:2]
            own[INTO_U * _TRAIN + j], own[INTO_J * _TRAIN + j] = values[2:4]
            own[_RESERVE * _TRAIN + j], own[_PHI * _TRAIN + j] = values[4:6]
            own[_CHI * _TRAIN + j], own[_INTO_A * _TRAIN + j] = values[6:]


@inline
def _shape(shaped: Shaped, receptor: int) -> _Four:
    own = shaped.shapes[unsigned(receptor)]
    return own[_P], own[_Q], own[_PEAK], own[_IS_CURRENT]


@inline
def _has_near_rates(shape: _Four, r: float, time_scale: float) -> bool:
    """Return whether any two of r, q and p are near one another, other than by p = q."""
    p, q = shape[_P], shape[_Q]
    gap = min(abs(r - p), p - q if p > q else math.inf) if p > 0 else math.inf
    return q > 0 and min(abs(r - q), gap) * time_scale <= NEAR


@inline
def _factors_of(shape: _Four, common: _Four, time_scale: float, may_be_near: bool) -> Any:
    """Return a receptor's eight factors, from the four that all receptors have in common.

    Where `may_be_near` is the constant False, this calls nothing, and so vectorises.
    """
    (p, q, peak, is_current), (tau, time, growth, shrink) = shape, common
    r, grown_q = 1 / tau, grown(q * time)
    grown_p = grown_q if p == q or p == 0 else grown(p * time)
    fade, fade_p = 1 / grown_q, 1 / grown_p
    if may_be_near and _has_near_rates(shape, r, time_scale):
        psi = standing_response(r, q, (shrink, fade), time, time_scale)
        phi = standing_response(q, p, (fade, fade_p), time, time_scale) if p > 0 else 0.0
        chi = _near_chi((r, q, p), (shrink, fade, fade_p), phi, time, time_scale) if p > 0 else 0.0
    else:
        psi = r / (r - q) * fade
        phi = (q * time if p == q else q / (q - p)) * fade_p
        chi = r / (r - p) * (phi - (q / (r - p) if p == q else 0.0) * fade_p)
    if p == 0:
        into_j = (1.0 if is_current else tau * q) * grown_q
        into_u = -into_j * psi * growth if q > 0 else growth
        return fade * (q > 0), psi * (q > 0), into_u, into_j, 0.0, 0.0, 0.0, 0.0
    into_a = (1 / peak if is_current else tau * p) * grown_p
    into_j = -into_a * phi * grown_q
    into_u = -(into_j * psi + into_a * chi) * growth
    return fade, psi, into_u, into_j, fade_p * peak, phi, chi, into_a


@inline
def _near_chi(
    rates: tuple[float, float, float],
    fades: tuple[float, float, float],
    phi: float,
    time: float,
    time_scale: float,
) -> float:
    """Return χ for any rates r, q and p, from their exp(−rate·time) and from φ."""
    r, q, p = rates
    if (p - q) * time_scale > NEAR:
        return q / (q - p) * standing_response(r, p, (fades[0], fades[2]), time, time_scale)
    if min(abs(r - q), abs(r - p)) * time_scale > NEAR:
        return r / (r - q) * (phi - q / (r - p) * fades[2])
    slowest, middle = min(r, q), min(max(r, q), p)
    difference = _second_difference((middle - slowest) * time, (max(r, p) - slowest) * time)
    return (r * time) * (q * time) * max(fades[0], fades[1]) * difference


@subroutine
def _second_difference(near: float, far: float) -> float:
    """Return the second divided difference of exp(−x) at 0, `near` and `far`, in that order."""
    if far > 1:
        return (_mean_fade(near) - math.exp(-near) * _mean_fade(far - near)) / far
    total, sums, power, share = 0.0, 1.0, 1.0, 0.5
    for order in range(_SERIES):  # `sums` is that of all products of so many `near` and `far`.
        total += share * sums
        power *= near
        sums, share = sums * far + power, share / -(order + 3)
    return total


@inline
def _mean_fade(x: float) -> float:
    """Return the mean of exp(−t) for t from 0 to x."""
    return -math.expm1(-x) / x if x > 0 else 1.0
