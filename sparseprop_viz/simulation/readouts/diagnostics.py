"""Read what an engine has done. Every figure comes from its counters or its heap."""

import math
from typing import Any, TypedDict

import numpy as np

from ...arrays import Floats, Indices
from ...kernels.candidates import Candidates
from ...kernels.engines.heap import HeapEngine
from ...kernels.engines.horizon import HorizonEngine
from ...kernels.neurons import LARGEST_DUE_KEY, find_dues
from ...kernels.state import State
from ..buffers import spikes_in_flight
from ..states import offset_at


class HeapEntry(TypedDict):
    """A neuron as an engine has queued it."""

    neuron: int
    key: float
    due: float  # When this entry would fire if nothing else happened. Infinite if never.
    stale: bool  # A pulse has moved the neuron since, and the heap has not yet noticed.


class Diagnostics(TypedDict):
    """What an engine has done. Counts start at time 0, or when the engine was last changed."""

    engine: str
    time: float
    offset: float  # Seconds that have passed without being folded into the keys.
    rebases: int
    heap_size: int  # Entries that wait for their turn.
    heap_depth: int  # The number of levels. A sorted list has one.
    sorted_size: int  # Those of the entries that are in the horizon engine's sorted list.
    spikes: int
    spikes_in_flight: int  # Still on their way. Where delays differ, once for each projection.
    key_updates: int
    swaps: int
    scans: int
    key_updates_per_spike: float
    swaps_per_spike: float
    heap_top: list[HeapEntry]  # In the order of the heap's array, or of the sorted list.


def diagnose(state: State, name: str, time: float, top: int) -> Diagnostics:
    """Return the diagnostics of a state, with the first `top` entries of its engine's queue."""
    engine, counters = state.engine, state.engine.counters
    listed = heaped = 0
    first: Any = np.empty(0, np.uint32), np.empty(0)
    if isinstance(engine, HeapEngine):
        heaped, first = len(engine.slot_keys), (engine.slot_neurons[:top], engine.slot_keys[:top])
    elif isinstance(engine, HorizonEngine):
        listed = int(engine.listed.watch.count - engine.window.next)
        heaped, first = int(engine.window.heaped), _soonest(engine, top)
    spikes = int(counters.spikes)
    return Diagnostics(
        engine=name,
        time=time,
        offset=offset_at(state, time) if engine.max_offset > 0 else float(state.clock.offset),
        rebases=int(counters.rebases),
        heap_size=listed + heaped,
        heap_depth=max(heaped.bit_length(), min(listed, 1)),
        sorted_size=listed,
        spikes=spikes,
        spikes_in_flight=spikes_in_flight(state),
        key_updates=int(counters.key_updates),
        swaps=int(counters.swaps),
        scans=int(counters.scans),
        key_updates_per_spike=int(counters.key_updates) / spikes if spikes else 0.0,
        swaps_per_spike=int(counters.swaps) / spikes if spikes else 0.0,
        heap_top=_entries(state, *first),
    )


def _soonest(engine: HorizonEngine, top: int) -> tuple[Any, Any]:
    """Return the neurons and keys of the earliest entries, of the list and the heap together."""
    listed, heap, window = engine.listed, engine.candidates, engine.window
    in_list = slice(window.next, min(window.next + top, listed.watch.count))
    neurons, keys, dues = (
        np.concatenate([sorted_part[in_list], heaped[: window.heaped if top else 0]])
        for sorted_part, heaped in (
            (listed.neurons, heap.neurons),
            (listed.keys, heap.keys),
            (listed.dues, heap.dues),
        )
    )
    order = np.argsort(dues, kind="stable")[:top]
    return neurons[order], keys[order]


def _entries(state: State, neurons: Indices, keys: Floats) -> list[HeapEntry]:
    if not len(keys):
        return []
    found, clock = Candidates.empty(len(keys)), state.clock
    found.neurons[:], found.keys[:], found.watch.count = neurons, keys, len(keys)
    find_dues(state.neurons, found, clock.offset)
    offsets = np.where(found.dues < LARGEST_DUE_KEY, np.maximum(found.dues, clock.offset), math.inf)
    columns = neurons, keys, clock.origin + offsets, state.neurons.keys[neurons] != keys
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [HeapEntry(neuron=n, key=key, due=due, stale=stale) for n, key, due, stale in rows]
