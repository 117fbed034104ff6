"""Everything that the event loop reads and changes, and how its clock moves."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Indices, Own
from .clock import Clock, Counters, Instant, plus
from .engines import Engine
from .inputs import Currents, Firing, Noise, Schedule
from .jit import inline, interface, kernel, methods, signed, subroutine
from .log import SpikeLog
from .neurons import Failure, Neurons, Sweep
from .plasticity import Flights, Plastic
from .probe import Probe
from .tape import TapePage
from .waiting import Fill, WaitingList
from .windows.share import Share
from .wiring import NO_KEYS, VARIED, Volleys, Wiring


@methods
class Inbox(NamedTuple):
    """A table that sums the pulses of one instant for each target, before they are applied."""

    slots: Indices  # For each neuron, one more than its place in `targets`, or 0.
    targets: Indices
    weights: Floats
    fill: Fill

    @staticmethod
    def empty(n: int) -> "Inbox":
        return Inbox(np.zeros(n, np.uint32), np.empty(n, np.uint32), np.empty(n), Fill.create())

    def collect(self, targets: Indices, weights: Floats) -> None:
        """Add these pulses to the sums of their targets."""
        size = self.fill.count
        for j in range(len(targets)):
            slot = self.slots[targets[j]]
            if slot:
                self.weights[slot - 1] += weights[j]
            else:
                self.targets[size], self.weights[size] = targets[j], weights[j]
                size += 1
                self.slots[targets[j]] = size
        self.fill.count = size

    def discard_all(self) -> None:
        for target in self.targets[: self.fill.count]:
            self.slots[target] = 0
        self.fill.count = 0


@interface
class Bounded(Protocol):
    """What the loop needs of neurons whose keys are only times before which they cannot fire."""

    def confirm(self, log: SpikeLog, offset: float, engine: Engine) -> None:
        """Take the neurons that do not really fire at this offset out of the log's latest wave.

        Give them later keys, and tell the engine of those. To confirm a neuron twice does no harm.
        It is also called when the state's `next_sweep` is due, and must then put that later.
        """


@interface
class WithCurrents(Protocol):
    """What traces and tapes need of neurons whose pulses start currents."""

    def get_currents(self, chosen: Indices, offset: float, currents: Floats) -> None:
        """Write the sum of each chosen neuron's currents at this offset into `currents`."""

    def input_of(self, neuron: int, offset: float) -> float:
        """Return the neuron's drive plus all its currents at this offset."""


@interface
class WithVariables(Protocol):
    """What traces need of neurons that have further variables."""

    def get_variables(self, chosen: Indices, offset: float, values: Floats) -> None:
        """Write those at this offset into `values`, as a row of `Probe.variables`."""


class State(NamedTuple):
    """All that a running network consists of. The loop changes its arrays and records in place."""

    clock: Own[Clock]
    neurons: Neurons
    has_bounds: bool
    bounded: Bounded  # The same neurons, if their keys are bounds.
    next_sweep: Own[Sweep]
    has_currents: bool
    with_currents: WithCurrents  # The same neurons, if they have currents.
    with_variables: WithVariables  # The same neurons, if they have further variables.
    can_rebound: bool  # Whether inhibition can make them fire.
    failure: Own[Failure]
    wiring: Wiring
    engine: Engine
    delay: float  # Or VARIED. Only then are there `volleys`.
    volleys: Volleys
    bundles: int  # The most that a row has.
    excites: bool  # Whether any synapse does, fixed or plastic.
    repeats: bool  # Whether any row or volley may hold a target twice.
    is_plastic: bool
    plastic: Plastic
    flights: Own[Flights]  # Spikes on their way to plastic synapses.
    has_sources: bool
    sources: Firing
    refractory: Floats  # That of a source is +∞.
    in_flight: Own[WaitingList]  # Senders, until their pulses arrive.
    resting: Own[WaitingList]  # Neurons that have fired, until their refractory period ends.
    schedule: Schedule
    noise: Noise
    currents: Currents
    input_varies: bool  # By currents of either kind.
    inbox: Inbox
    log: SpikeLog
    probe: Probe
    tape: TapePage
    share: Share


@inline
def work_done(counters: Counters) -> int:
    """Return the work so far, in the units of a budget. One takes about a nanosecond or more."""
    return counters.instants + counters.key_updates + (counters.keys_swept >> 4)


@inline
def move_clock(state: State, instant: Instant, offset: float) -> None:
    """Let the time pass up to this instant, which has this offset. Rebase if that is too large."""
    clock = state.clock
    clock.now, clock.now_remainder = instant
    clock.offset = offset
    state.engine.counters.instants += 1
    if offset > state.engine.max_offset:
        _rebase(state)


@subroutine
def _rebase(state: State) -> None:
    """Fold the offset into the keys before it costs precision."""
    clock, neurons, engine = state.clock, state.neurons, state.engine
    folded = neurons.rebase(clock.offset)
    engine.keys_rebased(neurons.keys)
    clock.offset = min(max(clock.offset - folded, 0.0), engine.max_offset)
    clock.origin, clock.origin_remainder = plus((clock.now, clock.now_remainder), -clock.offset)
    engine.counters.rebases += 1
    engine.counters.keys_swept += len(neurons.keys)


@kernel
def list_in_flight(state: State, times: Floats, targets: Indices, weights: Floats) -> int:
    """Count the pulses that are on their way, and write down as many as fit."""
    waiting, count = state.in_flight, 0
    for slot in range(waiting.fill.count):
        sender, place, wait = signed(waiting.neurons[slot]), waiting.places[slot], 0.0
        arrival = waiting.times[slot], waiting.remainders[slot]
        while wait < math.inf:
            arrival = plus(arrival, wait)
            if state.delay == VARIED:
                reached, pulses, place, wait = state.volleys.find_volley(sender, place)
            else:
                (reached, pulses), wait = state.wiring.find_row(sender, NO_KEYS), math.inf
            for j in range(min(len(reached), len(times) - count)):
                times[count + j], weights[count + j] = arrival[0], pulses[j]
                targets[count + j] = reached[j]
            count += len(reached)
    return count
