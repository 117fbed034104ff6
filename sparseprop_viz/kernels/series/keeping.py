"""The state of series neurons in Python: how it begins, is read, saved and carried over."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers, Table
from ..candidates import Candidates
from ..jit import Foreign, kernel
from ..neurons import RESTING, Failure, NeuronsInPython, Sweep, carried_currents
from ..neurons.timed import IDLE
from ..python_side import LARGEST_VALUE, copy_into, require
from ..receptors import Receptor, Receptors
from . import ARMED, DEAF, DISARMED, FLAG, HELD, MODE, ROW, TIME, Job, Program, V
from .code import code_for
from .events import MOST_STIFF_STEPS, STIFF_STEP, Cause
from .lanes import NO_SYSTEM, VARIABLES, Lanes, at, put_back, run, system_of, take_to

_HIGHEST_START = 1e50  # It stands for a voltage of +∞.
_COMPLAINTS = {
    Cause.NO_NUMBER: "d{name}/dt is NaN or infinite, with {name} = {value:g}. Look for a division "
    "by 0, an overflow, or the logarithm, root or power of a number that is not positive",
    Cause.DIVERGES: "{name} diverges, or its equation has a singularity, at {name} = {value:g}",
    Cause.STIFF: f"its equations are too stiff to go on: {{name}} needs steps below {STIFF_STEP:g} "
    "s, at {name} = {value:g}. Time is in seconds, so check the units of its equation",
    Cause.BAD_RESET: "its reset gives NaN or infinity",
    Cause.FIRES_AGAIN: "it would fire again at once, as its reset leaves v = {value:g} at or over "
    "the threshold. Change the reset, or add a refractory period",
    Cause.BAD_THRESHOLD: "its threshold is NaN or infinite, with v = {value:g}",
}


class Part(NamedTuple):
    """One system of equations, and what Python must know of its neurons."""

    program: Program
    names: tuple[str, ...]  # Of the model's own variables. Those of the receptors follow them.
    places: tuple[int, ...]  # For each receptor, the number of its first variable.
    tau: Any  # What turns a charge's current, which adds to dv/dt, into the unit of `currents_at`.
    held: Any  # The voltage of a refractory neuron, if it is not simply where its reset left it.
    floor: Any  # The voltage that stands for −∞.


class Systems(Foreign):
    """The systems of a network's neurons. Kernels see the addresses of their code."""

    def __init__(self, parts: Sequence[Part], receptors: Receptors) -> None:
        self.parts, self.receptors = tuple(parts), receptors
        self._codes = [code_for(part.program) for part in parts]
        self.table = np.array([(*c.narrow, *c.wide, *c.rules) for c in self._codes], np.int64)

    def __reduce__(self) -> Any:
        return Systems, (self.parts, self.receptors)  # Another process has to compile them.


def names_in(parts: Sequence[Part]) -> tuple[str, ...]:
    """Return the names of the variables other than v, of all parts together."""
    return tuple(sorted({name for part in parts for name in part.names[1:]}))


class SeriesInPython(NeuronsInPython):
    """The methods of `SeriesNeurons` that run in Python."""

    lanes: Any
    strains: Indices
    failed: Failure

    def has_bounds(self) -> bool:
        return True

    def for_range(self, first: int, end: int) -> Any:
        lanes = self.lanes._replace(renewals=self.lanes.renewals[:end], first=first)
        return NeuronsInPython.for_range(self, first, end)._replace(lanes=lanes)

    def can_fire(self) -> bool:
        return any(part.program.threshold is not None for part in self.lanes.code.parts)

    def can_rebound(self) -> bool:
        return True

    def failure(self) -> Failure:
        return self.failed

    def sweep(self) -> Sweep:
        return self.lanes.next_sweep

    def receptors(self) -> Receptors:
        return self.lanes.code.receptors

    def variable_names(self) -> tuple[str, ...]:
        return names_in(self.lanes.code.parts)

    def variables_at(self, offset: float) -> dict[str, Floats]:
        states = _states_at(self.lanes, offset)
        found = {name: np.full(len(states), np.nan) for name in self.variable_names()}
        for part, members in _parts_of(self.lanes):
            for k, name in enumerate(part.names[1:], 1):
                found[name][members] = states[members, k]
        return found

    def set_variable(self, name: str, values: Any) -> None:
        for part, members in _parts_of(self.lanes):
            if name in part.names:
                self.lanes.rows[members, V + part.names.index(name)] = _of(values, members)

    def currents_at(self, offset: float) -> dict[Receptor, Table]:
        states, found = _states_at(self.lanes, offset), {}
        for number, receptor in enumerate(self.receptors()):
            if count := len(receptor.lifetimes()):
                found[receptor] = np.zeros((count, len(states)))
                for part, members in _parts_of(self.lanes):
                    own = states[members, part.places[number] :][:, :count].T
                    found[receptor][:, members] = own * _unit(part, receptor, members)
        return found

    def carry_over(self, earlier: NeuronsInPython, offset: float) -> None:
        rows, receptors = self.lanes.rows, self.receptors()
        rows[:, TIME] = 0  # So they do not start afresh.
        for name, values in earlier.variables_at(offset).items():
            self.set_variable(name, values)
        for number, state in carried_currents(earlier, offset, receptors):
            for part, members in _parts_of(self.lanes):
                first, unit = V + part.places[number], _unit(part, receptors[number], members)
                rows[members, first : first + len(state)] += (state[:, members] / unit).T
        rows[earlier.disarmed(), MODE] = DISARMED

    def disarmed(self) -> Integers:
        return np.flatnonzero(self.lanes.rows[:, MODE] == DISARMED)

    def keep_resting(self, chosen: Indices) -> None:
        """This is the last step for new neurons, so it also starts their series."""
        rows, systems = self.lanes.rows, self.lanes.systems
        for number, part in enumerate(self.lanes.code.parts):
            is_own, resting = systems == number, chosen[systems[chosen] == number]
            if part.held is not None:
                rows[resting, V] = _of(part.held, resting)
            np.clip(rows[:, V], part.floor, _HIGHEST_START, out=rows[:, V], where=is_own)
            if part.program.reset is None:  # One that starts below its threshold is armed at once.
                rows[is_own & np.isnan(rows[:, TIME]), MODE] = DISARMED
            else:
                rows[is_own, MODE] = ARMED
            rows[resting, MODE] = DEAF if part.program.reset is None else HELD
        self.keys[:] = RESTING
        everyone = np.arange(len(rows), dtype=np.uint32)
        _start(self.lanes, everyone, self.keys, Candidates.empty(1))

    def resting(self) -> Any:
        return (np.abs(self.lanes.rows[:, MODE]) != ARMED) | (self.lanes.systems == NO_SYSTEM)

    def held(self) -> Any:
        return self.lanes.rows[:, MODE] == HELD

    def check_run(self, time: float) -> None:
        failure = self.failed
        if cause := int(failure.cause):
            failure.cause, self.strains[:] = 0, 0
            part = self.lanes.code.parts[self.lanes.systems[failure.neuron]]
            name = (*part.names, "a synaptic current")[min(failure.variable, len(part.names))]
            complaint = _COMPLAINTS[Cause(cause)].format(name=name, value=failure.value)
            raise ValueError(f"Neuron {failure.neuron} cannot go on at {time:.9g} s: {complaint}.")

    def export_state(self) -> dict[str, Any]:
        arrays = {"rows": _state_columns(self.lanes), "renewals": self.lanes.renewals}
        return {
            "keys": self.keys,
            "strains": self.strains,
            "sweep": self.lanes.next_sweep.due,
            **arrays,
        }

    def restore_state(self, saved: Mapping[str, Any], offset: float) -> None:
        keys, rows, state = self.keys, self.lanes.rows, _state_columns(self.lanes).copy()
        for own, name in ((keys, "keys"), (state, "rows"), (self.strains, "strains")):
            copy_into(own, saved[name])
        require(self.strains <= MOST_STIFF_STEPS, "a count is impossible")
        copy_into(renewals := self.lanes.renewals, saved["renewals"])
        self.lanes.next_sweep.due = due = float(saved["sweep"])
        is_in_order = (renewals >= due) & ((renewals == math.inf) | (keys == IDLE))
        require(is_in_order & (due >= offset - 1e-12), "a renewal is impossible")
        is_source, dues = self.lanes.systems == NO_SYSTEM, np.minimum(keys, renewals)
        require(np.where(is_source, keys == RESTING, np.abs(keys) <= IDLE), "a key is impossible")
        for part, members in _parts_of(self.lanes):
            end = V + len(part.program.rates)
            own = rows[members, MODE:end] = state[members, : end - MODE]
            modes = (ARMED, DISARMED, DEAF) if part.program.reset is None else (ARMED, HELD)
            require(np.isin(own[:, 0], modes), "a neuron's mode is impossible")
            times, spans = own[:, 1], dues[members] - own[:, 1]
            is_recent = (times <= offset) & (np.abs(spans) <= 1e3)
            require(
                np.where(dues[members] == IDLE, times == math.inf, is_recent), "a time is wrong"
            )
            require(np.abs(own[:, 2:]) <= LARGEST_VALUE, "a variable is impossible")


def _parts_of(lanes: Any) -> list[tuple[Part, Any]]:
    """Return each part with its neurons, as a slice or a mask."""
    masks = (lanes.systems == number for number in range(len(lanes.code.parts)))
    return list(zip(lanes.code.parts, (slice(None) if m.all() else m for m in masks), strict=True))


def _of(values: Any, members: Any) -> Any:
    return values[members] if np.ndim(values) else values


def _unit(part: Part, receptor: Receptor, members: Any) -> Any:
    return 1.0 if receptor.is_peak() else _of(part.tau, members)


def _state_columns(lanes: Lanes) -> Table:
    return lanes.rows[:, MODE : V + lanes.layouts[:, VARIABLES].max()]


def _states_at(lanes: Lanes, offset: float) -> Table:
    """Return the variables of each neuron at this offset, in the order of its system."""
    states = np.zeros((len(lanes.rows), lanes.layouts[:, VARIABLES].max()))
    _move_aside(lanes, np.arange(len(states), dtype=np.uint32), offset, states)
    return states


@kernel
def _move_aside(lanes: Lanes, everyone: Indices, offset: float, states: Table) -> None:
    first = 0
    while first < len(everyone):
        system, count = system_of(lanes, first), 1
        if system != NO_SYSTEM:
            count = take_to(lanes, system, everyone[first:], offset)
            for lane in range(count):
                for k in range(lanes.layouts[system, VARIABLES]):
                    states[first + lane, k] = lanes.blocks[system, at(ROW + V + k, lane)]
        first += count


@kernel
def _start(lanes: Lanes, everyone: Indices, keys: Floats, found: Candidates) -> None:
    """Plan all neurons at offset zero. Those whose time is NaN first get their start values."""
    first = 0
    while first < len(everyone):
        system, count = system_of(lanes, first), 1
        if system != NO_SYSTEM:
            count, block = take_to(lanes, system, everyone[first:], 0.0), lanes.blocks[system]
            for lane in range(count):
                block[at(FLAG, lane)] = math.isnan(block[at(ROW + TIME, lane)])
            run(lanes, system, Job.START.value, count)
            run(lanes, system, Job.PLAN.value, count)
            put_back(lanes, system, count, keys, found)
        first += count
