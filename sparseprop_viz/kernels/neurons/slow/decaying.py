"""Currents that jump at a pulse and then decay: I′ = −q·I, with q = 1/decay.

A row has one J for each receptor. It gives I = J·exp(−qt), and adds J·ψ(t) to the voltage, where ψ
is the `standing_response` to exp(−qt).
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Indices, Own, Table
from ...candidates import Candidates
from ...jit import inline, methods, signed, unsigned
from ...numerics.intrinsics import add_to_four, float_to_bits, prefetch
from ...python_side import for_python
from ...receptors import Receptor, Receptors, neuron_at, receptor_at
from .. import CHUNK, RESTING, VECTOR_WIDTH
from ..timed import report_bound
from . import (
    CURRENTS,
    EXCESS,
    FADE,
    FAINT,
    GROWTH,
    INTO_J,
    INTO_U,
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

_ROW = 4  # The length of a row with at most two receptors.


@methods
class Decaying(NamedTuple):
    """The `Synaptic` currents of receptors that have only a decay."""

    decays: Floats
    copies: Own[Floats]  # Room for CHUNK rows.
    new_keys: Own[Floats]
    into: Own[Floats]  # What a pulse of weight 1 adds to a row, for each of two receptors.

    @staticmethod
    def of(decays: Floats) -> "Decaying":
        return Decaying(decays, np.zeros(_ROW * CHUNK), np.zeros(CHUNK), np.zeros(2 * _ROW))

    def fill_factors(self, factors: Floats, time_scale: float) -> None:
        tau, offset, growth = factors[TAU], factors[OFFSET], factors[GROWTH]
        for receptor in range(len(self.decays)):
            fade = psi = into_j = 0.0
            into_u = growth
            if self.decays[receptor] > 0:
                q = 1 / self.decays[receptor]
                rise = grown(q * offset)
                fade, into_j = 1 / rise, tau * q * rise
                psi = standing_response(1 / tau, q, (factors[SHRINK], fade), offset, time_scale)
                into_u = -into_j * psi * growth
            own = factors[4 * receptor :]
            own[FADE], own[PSI], own[INTO_U], own[INTO_J] = fade, psi, into_u, into_j

    def read_row(self, row: Floats, factors: Floats) -> tuple[float, float, float]:
        x, total, positive = (row[EXCESS] * factors[GROWTH] + row[U]) * factors[SHRINK], 0.0, 0.0
        for receptor in range(len(self.decays)):
            scaled = row[unsigned(CURRENTS + receptor)]
            current = scaled * factors[unsigned(FADE + 4 * receptor)]
            x += scaled * factors[unsigned(PSI + 4 * receptor)]
            total, positive = total + current, positive + max(current, 0.0)
        return x, total, positive

    def without_response(self, x: float, row: Floats, factors: Floats) -> float:
        for receptor in range(len(self.decays)):
            x -= row[CURRENTS + receptor] * factors[PSI + 4 * receptor]
        return x

    def add_pulse(
        self, row: Floats, neuron: int, receptor: int, weight: float, factors: Floats
    ) -> None:
        row[U] += weight * factors[unsigned(INTO_U + 4 * receptor)]
        row[unsigned(CURRENTS + receptor)] += weight * factors[unsigned(INTO_J + 4 * receptor)]

    def add_volley(
        self,
        keys: Floats,
        rows: Table,
        targets: Indices,
        weights: Floats,
        factors: Floats,
        found: Candidates,
    ) -> None:
        # In three short loops. The first has so few steps that the processor waits for many rows
        # at once, and the second vectorises.
        into, room, horizon = self.into, self.copies, report_bound(found)
        for receptor in range(2):  # The factors of an unused one are 0.
            into[_ROW * receptor + U] = factors[INTO_U + 4 * receptor]
            into[_ROW * receptor + CURRENTS + receptor] = factors[INTO_J + 4 * receptor]
        for first in range(0, len(targets), CHUNK):
            chosen, pulses, signs = targets[first : first + CHUNK], weights[first:], -1
            for j in range(len(chosen)):
                neuron, receptor = neuron_at(chosen[j]), receptor_at(chosen[j])
                add_to_four(rows, _ROW * neuron, pulses[j], into, _ROW * receptor, room, _ROW * j)
                signs &= float_to_bits(pulses[j])
            if signs >= 0:  # Inhibition leaves every bound true.
                for j in range(len(chosen)):
                    prefetch(keys, neuron_at(chosen[j]))
                _find_keys(
                    room, self.new_keys[: (len(chosen) + VECTOR_WIDTH - 1) & -VECTOR_WIDTH], factors
                )
                for j in range(len(chosen)):
                    if pulses[j] > 0:
                        rekey(keys, signed(neuron_at(chosen[j])), self.new_keys[j], horizon, found)

    def add_train(
        self,
        keys: Floats,
        rows: Table,
        pulses: tuple[Indices, Floats, Floats],
        times: tuple[float, float],
        found: Candidates,
    ) -> int:
        return 0

    def bends(self, row: Floats, factors: Floats) -> tuple[float, float, float]:
        fading = bending = size = 0.0
        for receptor in range(len(self.decays)):
            if self.decays[receptor] > 0:
                scaled = row[CURRENTS + receptor]
                loss = scaled * factors[FADE + 4 * receptor] / self.decays[receptor]
                fading, bending = fading + loss, bending + max(loss, 0.0)
                size += abs(scaled * factors[PSI + 4 * receptor])
        return fading, bending, size

    def fold(self, row: Floats, factors: Floats, at_zero: Floats) -> None:
        for receptor in range(len(self.decays)):
            current = row[CURRENTS + receptor] * factors[FADE + 4 * receptor]
            row[CURRENTS + receptor] = current if abs(current) > FAINT else 0.0

    @for_python
    def as_receptors(self) -> Receptors:
        return tuple(map(Receptor, self.decays.tolist()))

    @for_python
    def unfolded(self, rows: Table, number: int, offset: float, time_scale: float) -> Table:
        return rows[None, :, CURRENTS + number] * np.exp(-offset / self.decays[number])

    @for_python
    def add_state(self, rows: Table, number: int, state: Table, time_scale: float) -> None:
        rows[:, CURRENTS + number] += state[0]


@inline
def _find_keys(room: Floats, keys: Floats, factors: Floats) -> None:
    """Work out the keys of the first rows in this room."""
    tau, offset, growth, shrink = factors[TAU], factors[OFFSET], factors[GROWTH], factors[SHRINK]
    fades, psis = (factors[FADE], factors[FADE + 4]), (factors[PSI], factors[PSI + 4])
    for j in range(len(keys)):
        u, excess = room[_ROW * j + U], room[_ROW * j + EXCESS]
        first, second = room[_ROW * j + CURRENTS], room[_ROW * j + CURRENTS + 1]
        x = (excess * growth + u) * shrink + first * psis[0] + second * psis[1]
        top = excess + (max(first * fades[0], 0.0) + max(second * fades[1], 0.0))
        keys[j] = safe_key(x, top, tau, offset) if u > -math.inf else RESTING
