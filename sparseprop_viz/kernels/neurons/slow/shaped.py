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
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Indices, Table
from ...candidates import Candidates
from ...jit import inline, methods, signed, subroutine, unsigned
from ...python_side import for_python
from ...receptors import INPUT, MOST_RECEPTORS, Receptor, Receptors, neuron_at, receptor_at
from .. import value_for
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
    rekey,
    safe_key,
    standing_response,
)

# Further columns of the factors, which repeat for each receptor. RESERVE is exp(−pt) times _PEAK.
_RESERVE, _PHI, _CHI, _INTO_A = range(FACTORS, FACTORS + 4)
SHAPED_FACTORS = FACTORS + 4 * MOST_RECEPTORS
# Columns of `shapes`. _P is 0 without a rise. _PEAK is the largest I that follows from a = 1.
_P, _Q, _PEAK, _IS_CURRENT = range(4)
_SERIES = 20  # Terms that give a second difference of exp(−x) in full, for x up to 1.


@methods
class Shaped(NamedTuple):
    """The `Synaptic` currents of any receptors, with a rise time or `onto="I"` among them."""

    decays: Floats
    rises: Floats
    shapes: Table  # A row for each receptor.
    resistance: Floats  # One value, or one for each neuron.

    @staticmethod
    def of(receptors: Receptors, resistance: Floats) -> "Shaped":
        shapes = [(*_rates(each), _peak(*_rates(each)), each.onto == INPUT) for each in receptors]
        decays, rises = np.array([(each.decay, each.rise) for each in receptors]).T.copy()
        return Shaped(decays, rises, np.array(shapes, float), resistance)

    def fill_factors(self, factors: Floats, time_scale: float) -> None:
        tau, offset, growth = factors[TAU], factors[OFFSET], factors[GROWTH]
        for receptor in range(len(self.decays)):
            shape, own = self.shapes[unsigned(receptor)], factors[4 * receptor :]
            p, q = shape[_P], shape[_Q]
            fade = psi = reserve = phi = chi = into_j = into_a = 0.0
            if q > 0:
                grown_q = grown(q * offset)
                fade = 1 / grown_q
                psi = standing_response(1 / tau, q, (factors[SHRINK], fade), offset, time_scale)
                into_j = (1.0 if shape[_IS_CURRENT] else tau * q) * grown_q
                if p > 0:
                    grown_p = grown_q if p == q else grown(p * offset)
                    fades = factors[SHRINK], fade, fade if p == q else 1 / grown_p
                    phi = standing_response(q, p, (fade, fades[2]), offset, time_scale)
                    chi = _through_both((1 / tau, q, p), fades, phi, offset, time_scale)
                    into_a = (1 / shape[_PEAK] if shape[_IS_CURRENT] else tau * p) * grown_p
                    into_j, reserve = -into_a * phi * grown_q, fades[2] * shape[_PEAK]
            own[FADE], own[PSI], own[INTO_J] = fade, psi, into_j
            own[_RESERVE], own[_PHI], own[_CHI], own[_INTO_A] = reserve, phi, chi, into_a
            own[INTO_U] = -(into_j * psi + into_a * chi) * growth if q > 0 else growth

    def read_row(self, row: Floats, factors: Floats) -> tuple[float, float, float]:
        return _read(row, factors, len(self.decays))

    def without_response(self, x: float, row: Floats, factors: Floats) -> float:
        for receptor in range(len(self.decays)):
            x -= _terms(row, factors, receptor)[0]
        return x

    def add_pulse(
        self, row: Floats, neuron: int, receptor: int, weight: float, factors: Floats
    ) -> None:
        if self.shapes[unsigned(receptor), _IS_CURRENT]:
            weight *= value_for(self.resistance, neuron)
        row[U] += weight * factors[unsigned(INTO_U + 4 * receptor)]
        row[unsigned(CURRENTS + 2 * receptor)] += weight * factors[unsigned(INTO_J + 4 * receptor)]
        row[unsigned(CURRENTS + 2 * receptor + 1)] += (
            weight * factors[unsigned(_INTO_A + 4 * receptor)]
        )

    def add_volley(
        self,
        keys: Floats,
        rows: Table,
        targets: Indices,
        weights: Floats,
        factors: Floats,
        found: Candidates,
    ) -> None:
        tau, offset, horizon = factors[TAU], factors[OFFSET], report_bound(found)
        for j in range(len(targets)):
            neuron = signed(neuron_at(targets[j]))
            row = rows[unsigned(neuron)]
            self.add_pulse(row, neuron, signed(receptor_at(targets[j])), weights[j], factors)
            if weights[j] > 0 and row[U] > -math.inf:
                # With a constant count, the loop over the receptors is written out.
                is_one = len(self.decays) == 1
                x, _, most = _read(row, factors, 1) if is_one else _read(row, factors, 2)
                rekey(keys, neuron, safe_key(x, row[EXCESS] + most, tau, offset), horizon, found)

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


def _peak(p: float, q: float) -> float:
    """Return the largest current that follows from a feed of 1. That is where it meets the feed."""
    if not p:
        return 1.0
    return math.exp(-p * math.log1p((p - q) / q) / (p - q) if p > q else -1)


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
def _through_both(
    rates: tuple[float, float, float],
    fades: tuple[float, float, float],
    phi: float,
    time: float,
    time_scale: float,
) -> float:
    """Return χ, from the rates r, q and p, their exp(−rate·time), and φ."""
    r, q, p = rates
    if (p - q) * time_scale > NEAR:
        return q / (q - p) * standing_response(r, p, (fades[0], fades[2]), time, time_scale)
    if min(abs(r - q), abs(r - p)) * time_scale > NEAR:
        return r * (phi * (r - p) - q * fades[2]) / ((r - q) * (r - p))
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
