"""The neurons themselves: their keys, their spikes, and their state in Python."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Bytes, Floats, Indices, Own, Table
from ...candidates import Candidates
from ...engines import Engine
from ...jit import inline, methods, signed, subroutine, unsigned
from ...log import SpikeLog
from ...numerics.elementary import just_over, just_under
from ...python_side import LARGEST_VALUE, copy_into, require, with_defaults
from ...receptors import INPUT, Receptor, Receptors, neuron_at, receptor_at
from .. import RESTING, NeuronsInPython, carried_currents, value_for
from ..timed import IDLE, report_bound
from . import (
    CURRENTS,
    EXCESS,
    GROWTH,
    OFFSET,
    SHRINK,
    TAU,
    Synaptic,
    U,
    grown,
    least_rise,
    rekey,
    safe_key,
)

KINDS = 16  # Of τ, whose factors are kept at once. A second set serves another offset.
_BELOW, _ROUNDING, _MOST_STEPS = -1e-40, 2.0**-48, 8


@methods
@with_defaults(NeuronsInPython)
class SlowLIF(NamedTuple):
    """`Neurons` with a voltage and a current for each receptor, whose keys are only bounds."""

    keys: Floats
    time_scale: float  # At most the shortest τ, and 16 times the shortest decay or rise.
    synaptic: Synaptic
    rows: Table  # They hold currents in the unit of voltage, that is, times the resistance.
    taus: Floats
    kinds: Bytes  # Each neuron's row of `factors`, unless they share τ.
    threshold: Floats
    reset: Floats
    resistance: Floats
    adaptation: Floats
    adaptation_receptors: Floats
    factors: Own[Table]  # 2 × KINDS rows.
    is_linear: bool = True

    def scan(self, first: int, offset: float, found: Candidates) -> int:
        return found.report_below(self.keys, first, report_bound(found))

    def report_if_due(self, neuron: int, offset: float, found: Candidates) -> None:
        if self.keys[neuron] < report_bound(found):
            found.report(neuron, self.keys[neuron])

    def find_dues(self, found: Candidates, first: int, offset: float) -> None:
        for slot in range(first, found.watch.count):
            found.dues[slot] = found.keys[slot]

    def receive(
        self,
        targets: Indices,
        weights: Floats,
        offset: float,
        excites: bool,
        found: Candidates,
        ahead: Indices,
    ) -> None:
        if len(self.taus) == 1 and len(self.synaptic.decays) <= 2:
            factors = self.factors[_worked_out(self, signed(0), offset, False)]
            self.synaptic.add_volley(self.keys, self.rows, targets, weights, factors, found)
            return
        horizon = report_bound(found)
        for j in range(len(targets)):
            _receive(self, signed(targets[j]), weights[j], offset, horizon, found)

    def receive_train(
        self, targets: Indices, weights: Floats, offsets: Floats, found: Candidates
    ) -> int:
        if len(self.taus) == 1 and len(self.synaptic.decays) <= 2:
            pulses, times = (targets, weights, offsets), (self.taus[0], self.time_scale)
            count = self.synaptic.add_train(self.keys, self.rows, pulses, times, found)
            if count:
                return count
        horizon = report_bound(found)
        for j in range(len(targets)):
            if _receive(self, signed(targets[j]), weights[j], offsets[j], horizon, found):
                return j + 1
        return len(targets)

    def release(self, neuron: int, offset: float, found: Candidates) -> None:
        start = value_for(self.reset, neuron) - value_for(self.threshold, neuron)
        _place(self, neuron, start, self.factors[_worked_out(self, neuron, offset, False)])
        self.report_if_due(neuron, offset, found)

    def set_drives(self, chosen: Indices, drives: Floats, offset: float, found: Candidates) -> None:
        for j in range(len(chosen)):
            neuron = signed(chosen[j])
            factors = self.factors[_worked_out(self, neuron, offset, False)]
            x = self.synaptic.read_row(self.rows[unsigned(neuron)], factors)[0]
            self.rows[neuron, EXCESS] = drives[j] - value_for(self.threshold, neuron)
            if x > -math.inf:
                _place(self, neuron, x, factors)
                self.report_if_due(neuron, offset, found)

    def rebase(self, offset: float) -> float:
        for neuron in range(len(self.keys)):
            factors, row = self.factors[_worked_out(self, neuron, offset, False)], self.rows[neuron]
            at_zero = self.factors[_worked_out(self, neuron, 0.0, True)]
            x, key = self.synaptic.read_row(row, factors)[0], self.keys[neuron] - offset
            self.synaptic.fold(row, factors, at_zero)
            if x > -math.inf:
                _place(self, neuron, x, at_zero)
            self.keys[neuron] = key
        return offset

    def get_voltages(self, chosen: Indices, offset: float, voltages: Floats) -> None:
        for j in range(len(chosen)):
            neuron = signed(chosen[j])
            x, threshold = _read_aside(self, neuron, offset)[0], value_for(self.threshold, neuron)
            voltage = min(threshold + x, just_under(threshold) if x < 0 else math.inf)
            voltages[j] = value_for(self.reset, neuron) if x == -math.inf else voltage

    def set_voltages(self, first: int, voltages: Floats) -> None:
        for j in range(len(voltages)):
            x = voltages[j] - value_for(self.threshold, first + j)
            _place(self, first + j, x, self.factors[_worked_out(self, first + j, 0.0, True)])

    def confirm(self, log: SpikeLog, offset: float, engine: Engine) -> None:
        kept = log.fill.sent
        for neuron in log.neurons[kept : log.fill.count]:
            if self.rows[neuron, U] > -math.inf:
                key = _next_key(self, neuron, offset)
                if key > offset:
                    self.keys[neuron] = key
                    self.report_if_due(neuron, offset, engine.candidates)
                    if engine.follows_keys:
                        engine.key_changed(self.keys, neuron)
                    continue
                _fire(self, neuron, offset)
            log.neurons[kept] = neuron
            kept += 1
        log.fill.count = kept

    def get_currents(self, chosen: Indices, offset: float, currents: Floats) -> None:
        for j in range(len(chosen)):
            neuron = signed(chosen[j])
            currents[j] = _read_aside(self, neuron, offset)[1] / value_for(self.resistance, neuron)

    def input_of(self, neuron: int, offset: float) -> float:
        drive = self.rows[neuron, EXCESS] + value_for(self.threshold, neuron)
        return drive + _read_aside(self, neuron, offset)[1]

    def has_bounds(self) -> bool:
        return True

    def receptors(self) -> Receptors:
        return self.synaptic.as_receptors()

    def currents_at(self, offset: float) -> dict[Receptor, Table]:
        return {
            receptor: self.synaptic.unfolded(self.rows, number, offset, self.time_scale)
            / _unit(self, receptor)
            for number, receptor in enumerate(self.receptors())
            if receptor.decay
        }

    def carry_over(self, earlier: NeuronsInPython, offset: float) -> None:
        for number, state in carried_currents(earlier, offset, self.receptors()):
            state = state * _unit(self, self.receptors()[number])
            self.synaptic.add_state(self.rows, number, state, self.time_scale)

    def keep_resting(self, chosen: Indices) -> None:
        self.keys[chosen], self.rows[chosen, U] = RESTING, -math.inf

    def export_state(self) -> dict[str, Any]:
        return {"keys": self.keys, "rows": self.rows}

    def restore_state(self, saved: Mapping[str, Any], offset: float) -> None:
        keys, rows, excess = self.keys, self.rows, self.rows[:, EXCESS].copy()
        copy_into(keys, saved["keys"])
        copy_into(rows, saved["rows"])
        is_resting = keys == RESTING
        require(is_resting | (np.abs(keys) <= IDLE), "a neuron's key is impossible")
        is_number = np.abs(rows[:, U]) <= LARGEST_VALUE
        is_possible = np.where(is_resting, rows[:, U] == -math.inf, is_number)
        require(is_possible, "a voltage is impossible")
        span = np.abs(excess) + self.threshold - self.reset
        require(np.abs(rows[:, EXCESS] - excess) <= 1e-6 * span, "a drive is not the network's")
        in_use = np.zeros((1, rows.shape[1]))  # Instant pulses leave no current.
        for number, receptor in enumerate(self.receptors()):
            if count := len(receptor.lifetimes()):
                self.synaptic.add_state(in_use, number, np.full((count, 1), np.nan), 1.0)
        largest = np.where(np.isnan(in_use), LARGEST_VALUE, 0)
        require((np.abs(rows) <= largest)[:, CURRENTS:], "a current is impossible")


def _unit(neurons: SlowLIF, receptor: Receptor) -> Any:
    """Return what turns a receptor's current, in the unit of its weights, into a voltage."""
    return neurons.resistance if receptor.onto == INPUT else 1.0


@inline
def _worked_out(neurons: SlowLIF, neuron: int, offset: float, is_aside: bool) -> int:
    """Return the row of `factors` for this neuron's τ, and bring it up to this offset.

    With `is_aside` it uses a second set of rows, so that the first stays at the present.
    """
    tau, kind = neurons.taus[0], KINDS * is_aside
    if len(neurons.taus) > 1:
        tau, kind = neurons.taus[unsigned(neuron)], kind + neurons.kinds[unsigned(neuron)]
    factors = neurons.factors[unsigned(kind)]
    if factors[OFFSET] != offset or factors[TAU] != tau:
        _work_out(neurons, tau, offset, factors)
    return unsigned(kind)


@subroutine
def _work_out(neurons: SlowLIF, tau: float, offset: float, factors: Floats) -> None:
    """Fill a row of `factors` with the exponentials for this τ and offset."""
    growth = grown(1 / tau * offset)
    factors[TAU], factors[OFFSET] = tau, offset
    factors[GROWTH], factors[SHRINK] = growth, 1 / growth
    neurons.synaptic.fill_factors(factors, neurons.time_scale)


@inline
def _read_aside(neurons: SlowLIF, neuron: int, offset: float) -> tuple[float, float, float]:
    """Do `Synaptic.read_row` at any offset, and leave the factors of the present as they are."""
    factors = neurons.factors[_worked_out(neurons, neuron, offset, True)]
    return neurons.synaptic.read_row(neurons.rows[unsigned(neuron)], factors)


@inline
def _receive(
    neurons: SlowLIF, target: int, weight: float, offset: float, horizon: float, found: Candidates
) -> bool:
    """Apply one pulse, and return whether its neuron reported. Inhibition leaves a bound true."""
    neuron = neuron_at(target)
    factors = neurons.factors[_worked_out(neurons, neuron, offset, False)]
    row = neurons.rows[unsigned(neuron)]
    neurons.synaptic.add_pulse(row, neuron, receptor_at(target), weight, factors)
    if weight <= 0 or row[U] == -math.inf:
        return False
    x, _, most = neurons.synaptic.read_row(row, factors)
    key = safe_key(x, row[EXCESS] + most, factors[TAU], offset)
    return rekey(neurons.keys, neuron, key, horizon, found)


@subroutine
def _place(neurons: SlowLIF, neuron: int, x: float, factors: Floats) -> None:
    """Give a neuron the voltage x, keep its currents, and set its key.

    One that only approaches the threshold must not reach it by rounding or underflow.
    """
    row, growth = neurons.rows[neuron], factors[GROWTH]
    x = min(x, _BELOW) if x < 0 else x
    rest = neurons.synaptic.without_response(x, row, factors)
    row[U] = rest * growth - row[EXCESS] * growth
    placed, _, most = neurons.synaptic.read_row(row, factors)
    if (placed < 0) != (x < 0):
        row[U] += math.copysign(
            _ROUNDING / 8 * (abs(rest) + abs(row[EXCESS])) * growth, -1.0 if x < 0 else 1.0
        )
    neurons.keys[neuron] = safe_key(x, row[EXCESS] + most, factors[TAU], factors[OFFSET])


@inline
def _fire(neurons: SlowLIF, neuron: int, offset: float) -> None:
    """Put a neuron to rest, and send it the pulse of its own adaptation."""
    receptor, row = int(value_for(neurons.adaptation_receptors, neuron)), neurons.rows[neuron]
    factors = neurons.factors[_worked_out(neurons, neuron, offset, False)]
    weight = -value_for(neurons.adaptation, neuron)
    neurons.synaptic.add_pulse(row, neuron, receptor, weight, factors)
    row[U] = -math.inf


@subroutine
def _next_key(neurons: SlowLIF, neuron: int, offset: float) -> float:
    """Return the offset itself if the neuron fires now, and otherwise a later bound.

    From any time on, x″ stays below M = max(x″, 0) + r·∫max(ΣI″, 0). So x stays under a parabola,
    whose root is a safe step. Near a crossing, those steps converge as Newton's do.
    """
    row, time = neurons.rows[neuron], offset
    for step in range(_MOST_STEPS):
        factors = neurons.factors[_worked_out(neurons, neuron, time, step > 0)]
        (x, total, most), tau = neurons.synaptic.read_row(row, factors), factors[TAU]
        top = row[EXCESS] + most
        if x >= 0 or top <= 0:
            return time if x >= 0 else IDLE
        fading, bending, size = neurons.synaptic.bends(row, factors)
        slope = (row[EXCESS] - x + total) / tau
        bend = (max(-slope - fading, 0.0) + bending) / tau
        root = math.sqrt(slope * slope - 2 * bend * x)
        safe = -2 * x / (slope + root) if slope > 0 else (root - slope) / bend if bend > 0 else 0.0
        safe = max(safe, tau * least_rise(x, top))
        # What is left is lost in the rounding of the time, or of the voltage.
        is_lost = slope > 0 and -x <= _ROUNDING * (abs(row[EXCESS]) + size)
        if safe <= 2.0**-51 * time or is_lost:
            return time
        time = max(time + safe, just_over(time))
        if time > offset + tau / 16:  # Further ahead, a pulse is likely to come first.
            break
    return time
