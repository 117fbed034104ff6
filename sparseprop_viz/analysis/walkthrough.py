"""The heap engine at work, one line of the pseudocode at a time.

The real engine runs each spike. To show the states in between, its own heap operations are then
replayed on a copy of the heap from before the spike, which must end up as the real one did.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..kernels.log import SpikeLog
from ..kernels.neurons import RESTING
from ..model.neurons.base import equation_of
from ..network import Network, simulation_of
from ..parameters.component import replaced
from .curves import free_period


class Line(Enum):
    """The lines of the heap engine's pseudocode."""

    HEAPIFY = "heapify the phases; offset ← 0"
    PEEK = "j ← the top of the heap"
    ADVANCE = "offset ← 1 − phase[j]"
    REBASE = "if offset is large: add it to all phases; offset ← 0"
    FIRE = "j fires: sink it to the bottom"
    PULSE = "for each target i: phase[i] ← PTC(phase[i] + offset) − offset"
    SIFT = "sift i to its place"
    RESET = "phase[j] ← 0 − offset; sift j to its place"


@dataclass(frozen=True)
class Step:
    """The engine's state after one line. Phases and the offset are in free periods."""

    line: Line
    spike: int  # The number of the spike that is under way, from 1.
    time: float
    offset: float
    phases: Floats  # As stored: without the offset. −∞ for a neuron that has just fired.
    heap: Integers  # The neuron in each slot.
    heap_work: int  # Keys written and swaps made.
    conventional_work: int  # Keys read and written by the conventional engine, in whole spikes.
    sender: int | None = None
    target: int | None = None
    moved_slots: tuple[int, ...] = ()
    pulses: tuple[tuple[int, float, float], ...] = ()  # (target, phase before, phase after)


class Walkthrough:
    """Steps a copy of a network through the heap engine's pseudocode.

    The neurons must be identical and fire without input, and the synapses must be inhibitory and
    have no delay. `rebase_after` is the offset, in free periods, beyond which the engine rebases.
    """

    def __init__(self, net: Network, rebase_after: float) -> None:
        self.net, self._twin = replaced(net, engine="heap"), replaced(net, engine="conventional")
        self.period = free_period(net.neuron)
        reset, self.threshold = equation_of(net.neuron).limits()
        span = self.threshold - reset
        finite = np.isfinite(span)
        self.voltage_range = (
            (reset - 0.6 * span, self.threshold + 0.1 * span) if finite else (-3, 3)
        )
        self._edges = net.synapses.to_edges()
        self._run = simulation_of(self.net)
        engine: Any = self._run.state.engine
        engine = engine._replace(max_offset=rebase_after * self.period)
        self._run.state = self._run.state._replace(engine=engine)

    def voltages(self, phases: Floats) -> Floats:
        """Return the voltage at each phase. The phases must include the offset."""
        cells: Any = self._run.state.neurons
        (tau, shape), level = cells.traits[0], cells.level[0]
        remaining = np.clip(1 - phases, 1e-9, 200) * (self.period / tau)
        return level + np.vectorize(cells.flow.voltage_before_spike, otypes=[float])(
            shape, remaining
        )

    def steps(self) -> Iterator[Step]:
        """Yield the state after each line of the pseudocode, without end."""
        state: Any = self._run.state
        step = Step(Line.HEAPIFY, 0, 0.0, 0.0, np.empty(0), np.empty(0, int), 0, 0)
        step = self._after(step, Line.HEAPIFY, state.neurons, state.engine)
        yield step
        while True:
            for step in self._one_instant(step):  # noqa: B020
                yield step

    def _after(self, step: Step, line: Line, cells: Any, heap: Any, **changes: Any) -> Step:
        """Return the step that follows `step`, with the present phases and heap."""
        order = heap.slot_neurons.astype(int)
        moved = np.flatnonzero(order != step.heap) if len(step.heap) else np.empty(0, int)
        return replace(
            step,
            line=line,
            phases=1 - cells.keys / self.period,
            heap=order,
            moved_slots=tuple(moved.tolist()),
            heap_work=int(
                heap.counters.key_updates + heap.counters.swaps + heap.counters.keys_swept
            ),
            **changes,
        )

    def _one_instant(self, step: Step) -> Iterator[Step]:
        """Run the real engine to its next spike, and yield the steps that replay its work."""
        cells, heap = copy.deepcopy((self._run.state.neurons, self._run.state.engine))
        fired = self.net.advance(spikes=1).neurons.tolist()
        self._twin.advance(spikes=1)
        real: Any = self._run.state
        keys, offset = cells.keys, float(cells.keys[fired[0]])

        def after(line: Line, **changes: Any) -> Step:
            nonlocal step
            step = self._after(step, line, cells, heap, **changes)
            return step

        yield after(Line.PEEK, spike=step.spike + 1, sender=fired[0], target=None, pulses=())
        yield after(Line.ADVANCE, time=self.net.time, offset=offset / self.period)
        if real.engine.counters.rebases > heap.counters.rebases:
            offset -= cells.rebase(offset)
            heap.keys_rebased(keys)
            heap.counters.keys_swept += len(keys)
            yield after(Line.REBASE, offset=0.0)
        for _ in fired:
            heap.take_due(cells, offset, one := SpikeLog.empty(1))
            yield after(Line.FIRE, sender=int(one.neurons[0]))
        senders = sorted(fired)
        posts = np.concatenate([self._edges.post[self._edges.pre == each] for each in senders])
        for target in dict.fromkeys(posts.tolist()):
            heap.counters.key_updates += 1
            if keys[target] != RESTING:
                before, keys[target] = keys[target], real.neurons.keys[target]
                pulse = (
                    target,
                    *(1 - (key - offset) / self.period for key in (before, keys[target])),
                )
                yield after(Line.PULSE, target=target, pulses=(*step.pulses, pulse))
                heap.key_changed(keys, target)
                yield after(Line.SIFT)
        twin = simulation_of(self._twin).state.engine.counters
        work = int(twin.key_updates + twin.scans * len(keys))
        for sender in senders:
            keys[sender] = real.neurons.keys[sender]
            heap.key_changed(keys, sender)
            heap.counters.key_updates += 1
            yield after(Line.RESET, sender=sender, target=None, conventional_work=work)
