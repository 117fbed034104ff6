"""Read what an engine has done. Every figure comes from its counters or its heap."""

import math
from typing import TypedDict

from ..kernels.engines.heap import HeapEngine
from ..kernels.engines.horizon import HorizonEngine
from ..kernels.state import State
from .recipe import offset_at


class HeapEntry(TypedDict):
    neuron: int
    key: float
    due: float  # When this entry would fire if nothing else happened. Infinite if never.
    stale: bool  # A pulse has moved the neuron since, and the heap has not yet noticed.


class Diagnostics(TypedDict):
    """Counts start at time 0, or when the engine was last changed."""

    engine: str
    time: float
    offset: float  # Seconds that have passed without being folded into the keys.
    rebases: int
    heap_size: int
    heap_depth: int  # The number of levels.
    spikes: int
    spikes_in_flight: int  # Fired, and still on their way to their targets.
    key_updates: int
    swaps: int
    scans: int
    key_updates_per_spike: float
    swaps_per_spike: float
    heap_top: list[HeapEntry]  # In the order of the heap's array.


def diagnose(state: State, name: str, time: float, top: int) -> Diagnostics:
    engine, counters = state.engine, state.engine.counters
    size, entries = 0, []
    if isinstance(engine, HeapEngine | HorizonEngine):
        size = len(engine.slot_keys) if isinstance(engine, HeapEngine) else int(engine.window.count)
        entries = [
            _entry(state, int(engine.slot_neurons[slot]), float(engine.slot_keys[slot]))
            for slot in range(min(top, size))
        ]
    spikes = int(counters.spikes)
    return Diagnostics(
        engine=name,
        time=time,
        offset=offset_at(state, time) if engine.max_offset > 0 else float(state.clock.offset),
        rebases=int(counters.rebases),
        heap_size=size,
        heap_depth=size.bit_length(),
        spikes=spikes,
        spikes_in_flight=int(state.in_flight.fill.count),
        key_updates=int(counters.key_updates),
        swaps=int(counters.swaps),
        scans=int(counters.scans),
        key_updates_per_spike=int(counters.key_updates) / spikes if spikes else 0.0,
        swaps_per_spike=int(counters.swaps) / spikes if spikes else 0.0,
        heap_top=entries,
    )


def _entry(state: State, neuron: int, key: float) -> HeapEntry:
    neurons, clock, due = state.neurons, state.clock, math.inf
    if key <= neurons.ceiling_at(clock.offset):
        due = float(clock.origin + max(neurons.spike_offset(key), clock.offset))
    return HeapEntry(neuron=neuron, key=key, due=due, stale=bool(neurons.keys[neuron] != key))
