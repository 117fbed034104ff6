"""A note of every spike and pulse of a run, from which gradients follow.

An *event* is one spike, or the pulses that one source sends. It has one *entry* for each neuron
that it touches. The loop notes what happened, and `gradients.py` turns that into slopes in place.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .jit import Floats, Indices, Integers, IntegerTable, Record, inline, subroutine
from .neurons import RESTING, Neurons

KIND, SOURCE, STOP, CAUSE = range(4)  # Columns of `events`. Entries end before STOP.
ENTRY_BYTES, EVENT_BYTES = 28, 40


class Kind(IntEnum):
    SPIKE = 0
    SYNAPSES = 1  # The source is the sender.
    LISTED = 2  # The source is the pulse's number among the network's inputs.
    NOISE = 3


class PageFill(Record):
    is_on: bool
    skips_voltages: bool  # They are noted as zero, since the slopes do not depend on them.
    events: int
    entries: int
    wanted_events: int  # Room for the next step, once this page has turned out too small.
    wanted_entries: int
    longest_row: int
    synapses: int


class TapePage(NamedTuple):
    """Python takes a full page away and puts a new one in, so a long tape is never copied."""

    times: Floats
    events: IntegerTable
    targets: Indices
    by_voltage: Floats  # As noted: the voltage before the pulse.
    by_drive: Floats  # As noted: the weight.
    by_time: Floats
    fill: PageFill

    @staticmethod
    def blank(events: int = 0, entries: int = 0, **fill: float) -> "TapePage":
        by_voltage, by_drive, by_time = np.empty((3, entries))
        return TapePage(
            np.empty(events),
            np.empty((events, 4), np.int64),
            np.empty(entries, np.uint32),
            by_voltage,
            by_drive,
            by_time,
            PageFill.create(**fill),
        )


@inline
def reserve(page: TapePage, spikes: int, senders: int, lone_pulses: int) -> bool:
    """Whether the page has room for all of these."""
    fill = page.fill
    fill.wanted_events = spikes + senders + lone_pulses
    fill.wanted_entries = spikes + min(senders * fill.longest_row, fill.synapses) + lone_pulses
    return has_wanted_room(page)


@inline
def has_wanted_room(page: TapePage) -> bool:
    fill = page.fill
    fits_events = fill.events + fill.wanted_events <= len(page.times)
    return fits_events and fill.entries + fill.wanted_entries <= len(page.targets)


@subroutine
def note_spikes(page: TapePage, time: float, wave: Integers) -> None:
    for neuron in wave:
        page.targets[page.fill.entries] = neuron
        _end_event(page, time, Kind.SPIKE.value, neuron, 1)


@subroutine
def note_pulses(
    page: TapePage,
    neurons: Neurons,
    time: float,
    offset: float,
    kind: int,
    source: int,
    targets: Indices,
    weights: Floats,
) -> None:
    """Before they are applied. A neuron that will ignore its pulse gets a voltage of NaN."""
    first = page.fill.entries
    noted, voltages, pulses = page.targets[first:], page.by_voltage[first:], page.by_drive[first:]
    keys = neurons.keys
    skips = page.fill.skips_voltages
    if not skips:
        neurons.get_voltages(targets, offset, voltages)
    for j in range(len(targets)):
        noted[j], pulses[j] = targets[j], weights[j]
        voltages[j] = math.nan if keys[targets[j]] == RESTING else 0.0 if skips else voltages[j]
    _end_event(page, time, kind, source, len(targets))


@inline
def _end_event(page: TapePage, time: float, kind: int, source: int, entries: int) -> None:
    event = page.fill.events
    page.fill.events += 1
    page.fill.entries += entries
    page.times[event] = time
    page.events[event, KIND], page.events[event, SOURCE] = kind, source
    page.events[event, STOP] = page.fill.entries
