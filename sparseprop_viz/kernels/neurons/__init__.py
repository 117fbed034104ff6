"""How a pulse moves a neuron's next spike.

Each neuron has one float, its *key*, that stands still between pulses and tells when the neuron is
*due* to fire. Time is counted as an *offset* in seconds from the last rebase. What a key means is
up to the class, which picks it so that a pulse is cheap. When a key is due must not depend on when
that is asked, or an engine's way of searching would show in the spikes.

A key of +∞ marks a neuron that has fired and not yet been released. It ignores pulses.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, cast

import numpy as np

from ...arrays import Floats, Indices, Integers, Table
from ..candidates import Candidates
from ..jit import Record, inline, interface, kernel
from ..python_side import Stateful
from ..receptors import Receptor, Receptors

RESTING = math.inf
LARGEST_DUE_KEY = 1e299
CHUNK = 256  # Pulses that pass through a vector loop together.
VECTOR_WIDTH = 8  # To pad such a loop to a multiple of this is faster than a scalar end.


@interface
class Neurons(Protocol):
    """What the loop and the engines need of a network's neurons.

    `offset` is always the present time, counted from the last rebase. To *report* is to add to
    `found` each neuron that may now be due before the horizon of `found`.
    """

    @property
    def keys(self) -> Floats:
        """One key for each neuron."""

    @property
    def time_scale(self) -> float:
        """A typical membrane time constant, in seconds."""

    @property
    def is_linear(self) -> bool:
        """Whether pulses add to the keys, so that those of one instant need no summing first."""

    def scan(self, first: int, offset: float, found: Candidates) -> int:
        """Report neurons from number `first` on, until `found` is nearly full.

        Returns the number of the neuron at which to go on.
        """

    def report_if_due(self, neuron: int, offset: float, found: Candidates) -> None:
        """Report this one neuron, if it may be due before the horizon."""

    def find_dues(self, found: Candidates, first: int, offset: float) -> None:
        """Write into `found.dues` when each report from slot `first` on is due.

        That is an offset, which may lie in the past, or +∞.
        """

    def receive(
        self,
        targets: Indices,
        weights: Floats,
        offset: float,
        excites: bool,
        found: Candidates,
        ahead: Indices,
    ) -> None:
        """Apply the pulse `weights[j]` to `targets[j]`, for each j, and report.

        Unless `is_linear`, the targets must be distinct. `excites` says whether any weight may be
        positive. Inhibition never makes a neuron due sooner, so otherwise none needs to report.
        `ahead` are the likely targets of the next call, whose keys may be prefetched meanwhile.
        """

    def release(self, neuron: int, offset: float, found: Candidates) -> None:
        """End a neuron's refractory period: let it go on from its reset voltage, and report."""

    def rebase(self, offset: float) -> float:
        """Change the keys so that they count from about this offset, and return the exact one."""

    def get_voltages(self, chosen: Indices, offset: float, voltages: Floats) -> None:
        """Write the voltage of each chosen neuron into `voltages`. A resting one is at reset."""

    def set_voltages(self, first: int, voltages: Floats) -> None:
        """Give the neurons from number `first` on these voltages, at offset zero."""


@interface
class Receivers(Protocol):
    """What Poisson input needs of neurons. It is apart, so that others need not compile it."""

    def receive_train(
        self, targets: Indices, weights: Floats, offsets: Floats, found: Candidates
    ) -> int:
        """Apply pulses one after another, each at its own offset, until one makes a neuron report.

        Returns how many were applied.
        """


@interface
class Driven(Protocol):
    """What currents that vary need of neurons."""

    def set_drives(self, chosen: Indices, drives: Floats, offset: float, found: Candidates) -> None:
        """Give the chosen neurons these drives from now on, keep their voltages, and report."""


class Failure(Record):
    """Why a neuron cannot go on. Unless `cause` is 0, the loop returns after this instant."""

    cause: int
    neuron: int
    variable: int
    value: float


class Sweep(Record):
    """When neurons whose keys are bounds must next be confirmed, even if no key is due."""

    due: float  # An offset.


class NeuronsInPython(Stateful):
    """What the simulation asks of a neuron kernel between two calls of the loop.

    As they stand, the methods suit neurons that have one voltage, and only instant pulses. New
    neurons get their drives first, then `carry_over`, their voltages, and last `keep_resting`.
    """

    keys: Floats

    def has_bounds(self) -> bool:
        """Return whether a key is only a time before which its neuron cannot fire.

        Such neurons also follow the protocol `Bounded`.
        """
        return False

    def for_range(self, first: int, end: int) -> Any:
        """Return the same neurons for a thread that touches only those from `first` up to `end`.

        They share all their arrays. A scan ends where the keys end.
        """
        return self._replace(keys=self.keys[:end])  # type: ignore[attr-defined]

    def can_fire(self) -> bool:
        """Return whether any neuron has a threshold."""
        return True

    def can_rebound(self) -> bool:
        """Return whether pulses of negative weight can make a neuron fire."""
        return False

    def failure(self) -> Failure:
        """Return the record through which the kernel stops the loop. `check_run` explains it."""
        return Failure.create()

    def sweep(self) -> Sweep:
        """Return the record through which the kernel asks the loop for a call of `confirm`."""
        return Sweep.create(due=math.inf)

    def variable_names(self) -> tuple[str, ...]:
        """Return the names of the model's variables other than the voltage.

        Neurons that have any also follow the protocol `WithVariables`.
        """
        return ()

    def variables_at(self, offset: float) -> dict[str, Floats]:
        """Return each of those at this offset, with NaN for the neurons that do not have it."""
        return {}

    def set_variable(self, name: str, values: Any) -> None:
        """Give new neurons one value of a variable, or one each. It comes after `carry_over`."""

    def disarmed(self) -> Integers:
        """Return the neurons that must fall below their threshold before they can fire again."""
        return np.empty(0, np.int64)

    def receptors(self) -> Receptors:
        """Return the receptors in the order of their numbers, or none if all pulses are instant.

        Neurons that have any also follow the protocol `WithCurrents`.
        """
        return ()

    def currents_at(self, offset: float) -> dict[Receptor, Table]:
        """Return the state at this offset of each receptor that has currents.

        That is a row with each neuron's current, and with a rise time a second row with its feed.
        """
        return {}

    def keep_resting(self, chosen: Indices) -> None:
        """Put these neurons back into their refractory period, after their voltages were set."""
        self.keys[chosen] = RESTING

    def resting(self) -> Any:
        """Return a mask of the neurons that are refractory, and of the sources."""
        return self.keys == RESTING

    def held(self) -> Any:
        """Return a mask of the neurons whose voltage stands still, and cannot be set."""
        return self.keys == RESTING

    def shares_one_drive(self) -> bool:
        """Return whether setting the first neuron's drive sets that of all."""
        return False

    def expect_steps(self, targets: Sequence[Integers], intervals: Floats) -> None:
        """Note that each set of neurons gets a new drive at its interval, where that is not 0."""

    def check_run(self, time: float) -> None:
        """Raise a ValueError if, by this time, the kernel has met something that it cannot do."""


def carried_currents(
    earlier: NeuronsInPython, offset: float, receptors: Receptors
) -> Iterator[tuple[int, Table]]:
    """Yield the state of each earlier receptor, with the number of the one that takes it over.

    One that is gone joins the most similar one, and keeps its charge.
    """
    for receptor, state in earlier.currents_at(offset).items() if receptors else ():
        heir = receptors[number := receptor.nearest_among(receptors)]
        if heir == receptor:
            yield number, state
        elif heir.decay and heir.is_conductance() == receptor.is_conductance():
            yield number, receptor.charge_of(state)[None] / heir.lifetimes()[0]


def in_python(neurons: Neurons) -> NeuronsInPython:
    """Return the same neurons, for a type checker to see their other methods."""
    return cast(NeuronsInPython, neurons)


@inline
def value_for(values: Floats, neuron: int) -> float:
    """Return a neuron's value of a parameter that is stored once for all, or once for each."""
    return values[neuron if len(values) > 1 else 0]


@inline
def moved_key(key: float, moved: float, weight: float) -> float:
    """Return the key after a pulse, given the old key and the one that was computed.

    A resting neuron stays at rest, and rounding never moves a key against its pulse.
    """
    moved = max(key, moved) if weight <= 0 else moved
    moved = min(key, moved) if weight >= 0 else moved
    return key if key == RESTING else moved


@kernel
def get_voltages(neurons: Neurons, chosen: Indices, offset: float, voltages: Floats) -> None:
    neurons.get_voltages(chosen, offset, voltages)


@kernel
def set_voltages(neurons: Neurons, first: int, voltages: Floats) -> None:
    neurons.set_voltages(first, voltages)


@kernel
def find_dues(neurons: Neurons, found: Candidates, offset: float) -> None:
    neurons.find_dues(found, 0, offset)


def send_pulses(neurons: Neurons, targets: Indices, weights: Floats) -> None:
    """Apply pulses at offset zero, outside any network."""
    _receive(neurons, targets, weights.astype(float), Candidates.empty(1))


@kernel
def _receive(neurons: Neurons, targets: Indices, weights: Floats, found: Candidates) -> None:
    neurons.receive(targets, weights, 0.0, False, found, targets[:0])
