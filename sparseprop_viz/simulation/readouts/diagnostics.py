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
from ..driver import Simulation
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
    threads: int  # Those that shared the latest work. With several, each has a list and a heap.
    windows: int  # Stretches of time that several threads have worked through together.
    key_updates_per_spike: float
    swaps_per_spike: float
    heap_top: list[HeapEntry]  # In the order of the heap's array, or of the sorted list.


def diagnose(simulation: Simulation, top: int) -> Diagnostics:
    """Return the diagnostics of a run, with the first `top` entries of its engine's queue.

    Where each thread has an engine, their queues count as one.
    """
    state, time, engines = simulation.state, simulation.time, simulation.engines()
    engine, counters = state.engine, state.engine.counters
    lists, heaps = [0], [0]
    first: Any = np.empty(0, np.uint32), np.empty(0)
    if isinstance(engine, HeapEngine):
        heaps, first = [len(engine.slot_keys)], (engine.slot_neurons[:top], engine.slot_keys[:top])
    elif horizons := [each for each in engines if isinstance(each, HorizonEngine)]:
        lists = [int(each.listed.watch.count - each.walk.next) for each in horizons]
        heaps, first = [int(each.walk.heaped) for each in horizons], _soonest(horizons, top)
    listed = sum(lists)
    spikes = int(counters.spikes)
    return Diagnostics(
        engine=simulation.kind.engine,
        time=time,
        offset=offset_at(state, time) if engine.max_offset > 0 else float(state.clock.offset),
        rebases=int(counters.rebases),
        heap_size=listed + sum(heaps),
        heap_depth=max(max(heaps).bit_length(), min(listed, 1)),
        sorted_size=listed,
        spikes=spikes,
        spikes_in_flight=spikes_in_flight(state),
        key_updates=int(counters.key_updates),
        swaps=int(counters.swaps),
        scans=int(counters.scans),
        threads=len(engines),
        windows=int(counters.windows),
        key_updates_per_spike=int(counters.key_updates) / spikes if spikes else 0.0,
        swaps_per_spike=int(counters.swaps) / spikes if spikes else 0.0,
        heap_top=_entries(state, *first),
    )


def _soonest(engines: list[HorizonEngine], top: int) -> tuple[Any, Any]:
    """Return the neurons and keys of the earliest entries, of all lists and heaps together."""
    parts = []
    for each in engines:
        walk, listed = each.walk, each.listed
        parts.append((listed, slice(walk.next, min(walk.next + top, listed.watch.count))))
        parts.append((each.candidates, slice(walk.heaped if top else 0)))
    neurons, keys, dues = (
        np.concatenate([getattr(entries, name)[used] for entries, used in parts])
        for name in ("neurons", "keys", "dues")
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
