"""The samples of voltages and currents that a run takes as it goes. `sampling.py` takes them."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Integers, Table
from .clock import TIE
from .jit import Record, methods


class Sampling(Record):
    """When a probe's samples began, how far apart they lie, and how many it has taken."""

    start: float
    interval: float
    taken: int


@methods
class Probe(NamedTuple):
    """A recorder that samples some neurons at regular times, into a ring that keeps the latest."""

    chosen: Indices
    voltages: Table  # [sample mod length, chosen neuron]
    currents: Table
    variables: Table  # A row holds the first variable of all chosen neurons, then the second.
    injected: Table  # It has no columns unless it is asked for.
    means: Table  # [sample mod length, group]
    steady: Floats  # The constant part of each column of `injected`.
    members: Indices  # Of one group after another.
    member_starts: Integers
    scratch: Floats
    sampling: Sampling

    @staticmethod
    def idle() -> "Probe":
        """Return a probe that never takes a sample."""
        nobody, none, values = np.empty(0, np.uint32), np.empty((0, 0)), np.empty(0)
        tables, starts = (none, none, none, none, none), np.zeros(1, np.int64)
        return Probe(nobody, *tables, values, nobody, starts, values, Sampling.create(start=np.inf))

    def next_time(self) -> float:
        return self.sampling.start + self.sampling.taken * self.sampling.interval

    def due_at(self) -> float:
        """Return when the next sample is taken: just after the events of its own instant."""
        return self.next_time() * (1 + TIE)
