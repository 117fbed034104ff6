"""Everything that the event loop reads and changes."""

from typing import NamedTuple

import numpy as np

from .clock import TIE, Clock
from .engines import Engine
from .inputs import Noise, Schedule
from .jit import Floats, Indices, Integers, Record, methods
from .neurons import Neurons
from .tape import TapePage
from .waiting import Fill, WaitingList
from .wiring import Wiring


class LogFill(Record):
    count: int
    sent: int  # Spikes before this one have been sent on their way.


class SpikeLog(NamedTuple):
    times: Floats
    neurons: Integers
    fill: LogFill

    @staticmethod
    def empty(capacity: int = 4096) -> "SpikeLog":
        return SpikeLog(np.empty(capacity), np.empty(capacity, np.int64), LogFill.create())


@methods
class Inbox(NamedTuple):
    """Sums the pulses of one instant for each target."""

    slots: Indices  # For each neuron, one more than its place in `targets`, or 0.
    targets: Indices
    weights: Floats
    fill: Fill

    @staticmethod
    def empty(n: int) -> "Inbox":
        return Inbox(np.zeros(n, np.uint32), np.empty(n, np.uint32), np.empty(n), Fill.create())

    def collect(self, targets: Indices, weights: Floats) -> None:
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


class Sampling(Record):
    start: float
    interval: float
    taken: int


@methods
class Probe(NamedTuple):
    """Samples some neurons' voltages at regular times, into a ring that keeps the latest."""

    chosen: Integers
    voltages: Floats  # [sample mod length, chosen neuron]
    sampling: Sampling

    @staticmethod
    def idle() -> "Probe":
        return Probe(np.empty(0, np.int64), np.empty((0, 0)), Sampling.create(start=np.inf))

    def next_time(self) -> float:
        return self.sampling.start + self.sampling.taken * self.sampling.interval

    def next_due(self) -> float:
        """A sample comes after the events of its own instant."""
        return self.next_time() * (1 + TIE)


class Core(NamedTuple):
    """What every event touches. Helpers take this, as the whole state is slow to compile for."""

    clock: Clock
    neurons: Neurons
    engine: Engine


class State(NamedTuple):
    clock: Clock
    neurons: Neurons
    wiring: Wiring
    engine: Engine
    delay: float
    refractory: Floats
    in_flight: WaitingList  # Senders, until their pulses arrive.
    resting: WaitingList  # Neurons that have fired, until their refractory period ends.
    schedule: Schedule
    noise: Noise
    inbox: Inbox
    log: SpikeLog
    probe: Probe
    tape: TapePage
