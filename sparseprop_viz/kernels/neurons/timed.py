"""Neurons of any model, keyed by the time of their next spike.

This is the phase of the paper in other units: a neuron with free period T has the phase
1 − (key − offset)/T. A key is the offset at which it is due. Since keys are times,
each neuron may have its own τ and drive (the paper's Algorithm 2).

A model supplies a `Flow`: the path of one neuron between pulses.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...arrays import Floats, Indices, Integers, Own, Table
from ..candidates import Candidates
from ..jit import inline, methods, signed, subroutine
from ..numerics.elementary import just_under
from ..numerics.intrinsics import prefetch, prefetch_far
from ..python_side import LARGEST_VALUE, copy_into, fields_of, require, with_defaults
from . import CHUNK, LARGEST_DUE_KEY, RESTING, VECTOR_WIDTH, NeuronsInPython, moved_key, value_for

IDLE = 1e300
"""The key of a neuron that will not fire unless a pulse helps. Its voltage is stored instead."""

KEY_REACH = 32.0
"""In τ. Near the rheobase a spike may lie so far ahead that its time tells the voltage poorly."""


class Flow(Protocol):
    """The path of one neuron between pulses, which is all that tells one model from another.

    Times are in units of τ. `shape` is the one number in which a model's neurons differ, such as
    their drive. Voltages count from a *level* that the model chooses.
    """

    def time_to_spike(self, shape: float, voltage: float) -> float:
        """Return how long a neuron takes from this voltage to its spike, without pulses.

        That is 0 at or over threshold, and +∞ if it never gets there.
        """

    def voltage_before_spike(self, shape: float, remaining: float) -> float:
        """Return the voltage at which so much time remains. It inverts `time_to_spike`."""

    def drift(self, shape: float, voltage: float, elapsed: float) -> float:
        """Return where a voltage has got to after the elapsed time.

        It is asked only of a neuron whose spike lies beyond the `key_reach`, or never comes.
        """

    def key_reach(self) -> float:
        """Return up to which remaining time `voltage_before_spike` is precise.

        Beyond that, a neuron's voltage is stored beside its key.
        """

    def with_drive(self, shape: float, level: float, drive: float) -> float:
        """Return the shape of a neuron from now on, when its drive changes to this one."""

    def transition(self, shape: float, remaining: float, weight: float) -> float:
        """Return the time that remains after a pulse of this weight, from that before it.

        This is the phase transition curve. It is only for neurons that fire on their own. It should
        have no branches, so that it vectorises.
        """

    def transitions(self, shapes: Floats, times: Floats, weights: Floats, after: Floats) -> None:
        """Fill `after` with the `transition` of each of the others. `each_transition` does that."""


@inline
def each_transition(
    flow: Any, shapes: Floats, times: Floats, weights: Floats, after: Floats
) -> None:
    """Do `Flow.transitions` one by one."""
    for j in range(len(after)):
        after[j] = flow.transition(shapes[j], times[j], weights[j])


@methods
@with_defaults(NeuronsInPython)
class TimedNeurons(NamedTuple):
    """`Neurons` whose keys are the offsets of their next spikes, and that follow any `Flow`."""

    keys: Floats
    time_scale: float
    flow: Flow
    traits: Table  # Rows of (τ, shape): one for all neurons, or one for each.
    level: Floats  # The voltage that the flow calls zero.
    reset: Floats
    idle: Table  # Rows of (voltage, offset at which it held). Empty if all keys tell them.
    scratch: Own[Floats]  # 6 × CHUNK, from `new_scratch`.
    is_linear: bool = False

    def scan(self, first: int, offset: float, found: Candidates) -> int:
        return found.report_below(self.keys, first, report_bound(found))

    def report_if_due(self, neuron: int, offset: float, found: Candidates) -> None:
        if self.keys[neuron] < report_bound(found):
            found.report(neuron, self.keys[neuron])

    def find_dues(self, found: Candidates, first: int, offset: float) -> None:
        while first < found.watch.count:
            found.dues[first] = found.keys[first]
            first += 1

    def receive(
        self,
        targets: Indices,
        weights: Floats,
        offset: float,
        excites: bool,
        found: Candidates,
        ahead: Indices,
    ) -> None:
        if len(self.idle):
            for j in range(len(targets)):
                _receive_by_voltage(self, signed(targets[j]), weights[j], offset)
        else:
            for first in range(0, len(targets), CHUNK):
                last = first + CHUNK
                chosen, later = targets[first:last], ahead[first:last]
                _receive_chunk(self, chosen, weights[first:last], offset, later)
        if excites:
            found.report_among(self.keys, targets, report_bound(found))

    def receive_train(
        self, targets: Indices, weights: Floats, offsets: Floats, found: Candidates
    ) -> int:
        for j in range(len(targets)):
            target, weight, offset = signed(targets[j]), weights[j], offsets[j]
            if len(self.idle):
                _receive_by_voltage(self, target, weight, offset)
            else:
                key, (tau, shape) = self.keys[target], _traits(self, target)
                after = self.flow.transition(shape, _remaining(key, tau, offset), weight)
                self.keys[target] = moved_key(key, offset + tau * after, weight)
            if self.keys[target] < report_bound(found):
                found.report(target, self.keys[target])
                return j + 1
        return len(targets)

    def release(self, neuron: int, offset: float, found: Candidates) -> None:
        _place(self, neuron, value_for(self.reset, neuron) - value_for(self.level, neuron), offset)
        self.report_if_due(neuron, offset, found)

    def set_drives(self, chosen: Indices, drives: Floats, offset: float, found: Candidates) -> None:
        for j in range(len(chosen)):
            neuron = signed(chosen[j])
            is_resting, level = self.keys[neuron] == RESTING, value_for(self.level, neuron)
            voltage = 0.0 if is_resting else _flow_voltage(self, neuron, offset)
            self.traits[neuron, 1] = self.flow.with_drive(self.traits[neuron, 1], level, drives[j])
            if not is_resting:
                _place(self, neuron, voltage, offset)
                self.report_if_due(neuron, offset, found)

    def rebase(self, offset: float) -> float:
        keys = self.keys
        for neuron in range(len(keys)):
            keys[neuron] -= offset
        for neuron in range(len(self.idle)):
            self.idle[neuron, 1] -= offset
        return offset

    def get_voltages(self, chosen: Indices, offset: float, voltages: Floats) -> None:
        for j in range(len(chosen)):
            neuron = signed(chosen[j])
            if self.keys[neuron] == RESTING:
                voltages[j] = value_for(self.reset, neuron)
            else:
                voltage, level = _flow_voltage(self, neuron, offset), value_for(self.level, neuron)
                # One that only approaches the threshold must not reach it by rounding.
                voltages[j] = min(voltage + level, just_under(level) if voltage < 0 else math.inf)

    def set_voltages(self, first: int, voltages: Floats) -> None:
        for j in range(len(voltages)):
            _place(self, first + j, voltages[j] - value_for(self.level, first + j), 0.0)

    def expect_steps(self, targets: Sequence[Integers], intervals: Floats) -> None:
        if hasattr(self.flow, "limit_sight"):
            seconds = np.full(len(self.keys), np.inf)
            for chosen, interval in zip(targets, intervals, strict=True):
                seconds[chosen] = np.minimum(seconds[chosen], 1.5 * interval or np.inf)
            self.flow.limit_sight(seconds / self.traits[:, 0])

    def check_run(self, time: float) -> None:
        if hasattr(self.flow, "fault") and self.flow.fault.happened:
            raise ValueError(
                f"A voltage fell to about {self.flow.fault.voltage + self.level[0]:.6g}, where f "
                "is undefined or too rough, or from where it runs off to −∞. Use weaker "
                "inhibition or more drive, and reset the network."
            )

    def export_state(self) -> dict[str, Any]:
        fault = fields_of(self.flow.fault) if hasattr(self.flow, "fault") else None
        return {"keys": self.keys, "idle": self.idle, "fault": fault}

    def restore_state(self, saved: Mapping[str, Any], offset: float) -> None:
        copy_into(self.keys, saved["keys"])
        copy_into(self.idle, saved["idle"])
        for name, value in (saved["fault"] or {}).items():
            self.flow.fault[name] = value  # type: ignore[attr-defined]
        keys, latest = self.keys, IDLE if len(self.idle) else LARGEST_VALUE
        is_time = (keys >= -LARGEST_VALUE) & (keys <= latest)
        require(is_time | (keys == RESTING), "a neuron's key is impossible")
        voltages, since = self.idle.T  # A voltage of NaN says that the key tells it.
        is_past = (since >= -LARGEST_VALUE) & (since <= offset + 1e-9 * self.time_scale)
        require(np.isnan(voltages) | is_past, "a stored voltage has an impossible time")


def new_scratch(traits: Table) -> Floats:
    """Return working room for `_receive_chunk`. Its rows of τ and shape stay if all share them."""
    return np.repeat([*traits[0], 0.0, 0.0, 0.0, 0.0], CHUNK)


@inline
def _traits(neurons: TimedNeurons, neuron: int) -> tuple[float, float]:
    row = neuron if len(neurons.traits) > 1 else 0
    return neurons.traits[row, 0], neurons.traits[row, 1]


@inline
def report_bound(found: Candidates) -> float:
    """Return the key below which a neuron reports."""
    return min(found.watch.horizon, LARGEST_DUE_KEY)


@inline
def _remaining(key: float, tau: float, offset: float) -> float:
    """Return the time to a neuron's spike in units of τ, or 0 while it rests."""
    return 0.0 if key == RESTING else max(key - offset, 0.0) / tau


@inline
def _receive_chunk(
    neurons: TimedNeurons, targets: Indices, weights: Floats, offset: float, ahead: Indices
) -> None:
    """Apply up to CHUNK pulses by the phase transition curve.

    It gathers, maps and scatters in separate loops, so that those in the middle vectorise.
    """
    scratch, count = neurons.scratch, len(targets)
    taus, shapes, keys = scratch[:CHUNK], scratch[CHUNK:], scratch[2 * CHUNK :]
    pulses, times = scratch[3 * CHUNK :], scratch[4 * CHUNK :]
    later = ahead if len(ahead) >= count else targets
    if len(neurons.traits) > 1:
        for j in range(count):
            prefetch_far(neurons.keys, later[j])
            prefetch_far(neurons.traits, 2 * later[j])
            keys[j] = neurons.keys[targets[j]]
            taus[j], shapes[j] = neurons.traits[targets[j], 0], neurons.traits[targets[j], 1]
    else:
        for j in range(count):
            prefetch(neurons.keys, later[j])
            keys[j] = neurons.keys[targets[j]]
    for j in range(count):
        pulses[j] = weights[j]
    padded = (count + VECTOR_WIDTH - 1) & -VECTOR_WIDTH  # A scalar end is slower than repeats.
    for j in range(count, padded):
        taus[j], shapes[j], keys[j], pulses[j] = taus[0], shapes[0], keys[0], pulses[0]

    for j in range(padded):
        times[j] = _remaining(keys[j], taus[j], offset)
    after = scratch[5 * CHUNK :][:padded]
    neurons.flow.transitions(shapes, times, pulses, after)
    for j in range(padded):
        keys[j] = moved_key(keys[j], offset + taus[j] * after[j], pulses[j])
    for j in range(len(targets)):
        neurons.keys[targets[j]] = keys[j]


@subroutine
def _receive_by_voltage(neurons: TimedNeurons, target: int, weight: float, offset: float) -> None:
    """Add a pulse to the voltage. That also serves neurons that never fire on their own."""
    key = neurons.keys[target]
    if key != RESTING and weight != 0:
        _place(neurons, target, _flow_voltage(neurons, target, offset) + weight, offset)
        moved = neurons.keys[target]
        if key != IDLE and moved != IDLE:
            neurons.keys[target] = moved_key(key, moved, weight)


@inline
def _flow_voltage(neurons: TimedNeurons, neuron: int, offset: float) -> float:
    """Return a neuron's voltage over its level, from its key or from the stored voltage."""
    tau, shape = _traits(neurons, neuron)
    key = neurons.keys[neuron]
    remaining = max(key - offset, 0.0) / tau
    if len(neurons.idle) and remaining > neurons.flow.key_reach():
        voltage, since = neurons.idle[neuron, 0], neurons.idle[neuron, 1]
        if not math.isnan(voltage):
            return neurons.flow.drift(shape, voltage, max(offset - since, 0.0) / tau)
    return neurons.flow.voltage_before_spike(shape, remaining)


@subroutine
def _place(neurons: TimedNeurons, neuron: int, voltage: float, offset: float) -> None:
    """Give a neuron this voltage: set its key, and store the voltage if the key cannot tell it."""
    tau, shape = _traits(neurons, neuron)
    remaining = neurons.flow.time_to_spike(shape, voltage)
    neurons.keys[neuron] = offset + tau * remaining
    if len(neurons.idle) and remaining > neurons.flow.key_reach() - 1:
        neurons.keys[neuron] = min(neurons.keys[neuron], IDLE)
        neurons.idle[neuron, 0], neurons.idle[neuron, 1] = voltage, offset
