"""Exact gradients of spike times, from a tape.

With F(V) the right-hand side of τV′ = F(V), a small change δV to a neuron's voltage goes on so:

    between events:  δV ← A·δV + B·δdrive,  with A and B from the neuron's model
    at a pulse:      δV ← δV + δweight + (F(V) − F(V + weight))·δt/τ
    at a spike:      δt = −τ·δV/F(threshold),  or the δt of the pulse that triggers it
    at the release:  δV = −F(reset)·δt/τ

`linearise` writes these slopes over the tape's entries. `backward` then needs no model and no heap.

All times that can move share one numbering, as *causes*: the spikes, then the listed pulses, and
last a place for what cannot move. Weights are numbered alike: the synapses, the listed pulses, and
a last place.
"""

import math
from typing import NamedTuple, Protocol

from .jit import Floats, Integers, Record, inline, kernel
from .neurons import value_for
from .numerics.intrinsics import prefetch
from .tape import CAUSE, KIND, SOURCE, STOP, VOLTAGE, WEIGHT, Kind, TapePage

FAR = 1e50  # Stands in for an infinite voltage. Its speed cancels between neighbouring slopes.
BY_VOLTAGE, BY_DRIVE, BY_TIME = range(3)  # Columns of a page's `values`, once linearised.
SINCE, FROM, SPEED, TRIGGER = range(4)  # Columns of `Paths.latest`.
_AHEAD = 16  # Entries to prefetch.


class Slopes(Protocol):
    """What gradients need of a neuron model. Units and `shape` are those of a `Flow`."""

    def speed(self, shape: float, voltage: float) -> float:
        """F(V)."""

    def sensitivities(
        self, shape: float, start: float, end: float, speeds: tuple[float, float], elapsed: float
    ) -> tuple[float, float]:
        """∂end/∂start and ∂end/∂drive, for a voltage that has run freely from start to end."""


class Model(NamedTuple):
    slopes: Slopes
    traits: Floats  # Rows of (τ, shape).
    level: Floats  # The voltage that `slopes` calls zero. Reset and threshold count from it.
    reset: Floats
    threshold: Floats
    refractory: Floats


class Layout(Record):
    delay: float
    synapses: int
    listed: int
    spikes_seen: int


class Paths(NamedTuple):
    """What `linearise` carries from one event to the next."""

    latest: Floats  # Each neuron's last event: time, voltage and speed after it, last excitation.
    spike_times: Floats
    unsent: Integers  # Each neuron's first spike whose pulses have not arrived, or −1.
    following: Integers  # Each spike's successor in the same neuron, or −1.
    weight_starts: Integers  # The number of each neuron's first outgoing weight.
    layout: Layout


@kernel
def link_spikes(neurons: Integers, firsts: Integers, following: Integers) -> None:
    """Chain each neuron's spikes. `firsts` starts as −1."""
    for spike in range(len(neurons) - 1, -1, -1):
        following[spike] = firsts[neurons[spike]]
        firsts[neurons[spike]] = spike


@kernel
def linearise(page: TapePage, model: Model, paths: Paths) -> None:
    """An event's SOURCE becomes the number of the spike, or of its first weight."""
    layout, spikes, first = paths.layout, len(paths.spike_times), 0
    for event in range(len(page.times)):
        time, row = page.times[event], page.events[event]
        row[CAUSE] = spikes + layout.listed
        if row[KIND] == Kind.SPIKE.value:
            row[SOURCE] = layout.spikes_seen
            layout.spikes_seen += 1
            _linearise_spike(page, first, time, row, model, paths.latest)
        else:
            _identify(row, time, paths)
            for entry in range(first, row[STOP]):
                prefetch(paths.latest, 4 * page.targets[min(entry + _AHEAD, len(page.targets) - 1)])
                _linearise_pulse(page, entry, time, row[CAUSE], model, paths.latest)
        first = row[STOP]


@inline
def _identify(row: Integers, time: float, paths: Paths) -> None:
    layout, source = paths.layout, row[SOURCE]
    if row[KIND] == Kind.SYNAPSES.value:
        row[SOURCE], spike = paths.weight_starts[source], paths.unsent[source]
        # Otherwise the spike is older than the tape.
        if spike >= 0 and abs(paths.spike_times[spike] + layout.delay - time) <= 1e-15 * time:
            row[CAUSE], paths.unsent[source] = spike, paths.following[spike]
    elif row[KIND] == Kind.LISTED.value:
        row[SOURCE], row[CAUSE] = layout.synapses + source, len(paths.spike_times) + source
    else:
        row[SOURCE] = layout.synapses + layout.listed


@inline
def _linearise_pulse(
    page: TapePage, entry: int, time: float, cause: int, model: Model, latest: Floats
) -> None:
    neuron, values = page.targets[entry], page.values[entry]
    voltage, weight = values[VOLTAGE], values[WEIGHT]
    if math.isnan(voltage):
        page.targets[entry] = len(latest)  # A spare neuron, on which nothing depends.
        values[BY_VOLTAGE] = values[BY_DRIVE] = values[BY_TIME] = 0.0
        return
    tau, shape, start, start_speed = _last_event(model, latest, neuron)
    elapsed = (time - latest[neuron, SINCE]) / tau
    # The pulses of one instant count as following one another.
    before, speed, by_voltage, by_drive = start, start_speed, 1.0, 0.0
    if elapsed > 0:
        before = min(max(voltage - value_for(model.level, neuron), -FAR), FAR)
        speed = model.slopes.speed(shape, before)
        by_voltage, by_drive = model.slopes.sensitivities(
            shape, start, before, (start_speed, speed), elapsed
        )
    new_speed = model.slopes.speed(shape, before + weight)
    values[BY_VOLTAGE], values[BY_DRIVE] = by_voltage, by_drive
    values[BY_TIME] = (speed - new_speed) / tau
    latest[neuron, SINCE], latest[neuron, FROM] = time, before + weight
    latest[neuron, SPEED] = new_speed
    latest[neuron, TRIGGER] = cause if weight > 0 else latest[neuron, TRIGGER]


@inline
def _linearise_spike(
    page: TapePage, entry: int, time: float, row: Integers, model: Model, latest: Floats
) -> None:
    neuron, values = page.targets[entry], page.values[entry]
    tau, shape, start, start_speed = _last_event(model, latest, neuron)
    elapsed = max(time - latest[neuron, SINCE], 0.0) / tau
    threshold, reset = value_for(model.threshold, neuron), value_for(model.reset, neuron)
    if elapsed == 0 and threshold < FAR:
        row[CAUSE] = int(latest[neuron, TRIGGER])
        values[BY_VOLTAGE] = values[BY_DRIVE] = 0.0
    else:
        speed = model.slopes.speed(shape, threshold)
        by_voltage, by_drive = model.slopes.sensitivities(
            shape, start, threshold, (start_speed, speed), elapsed
        )
        values[BY_VOLTAGE], values[BY_DRIVE] = -tau * by_voltage / speed, -tau * by_drive / speed
    reset_speed = model.slopes.speed(shape, reset)
    values[BY_TIME] = -reset_speed / tau
    latest[neuron, SINCE] = time + value_for(model.refractory, neuron)
    latest[neuron, FROM], latest[neuron, SPEED] = reset, reset_speed


@inline
def _last_event(model: Model, latest: Floats, neuron: int) -> tuple[float, float, float, float]:
    """τ, shape, voltage and speed. The speed is NaN until the neuron's first event."""
    row = neuron if len(model.traits) > 1 else 0
    shape, voltage, speed = model.traits[row, 1], latest[neuron, FROM], latest[neuron, SPEED]
    if math.isnan(speed):
        speed = model.slopes.speed(shape, voltage)
    return model.traits[row, 0], shape, voltage, speed


@kernel
def backward(page: TapePage, d_neurons: Floats, d_causes: Floats, d_weights: Floats) -> None:
    """Carry the loss's derivatives from the end of a page to its start.

    `d_neurons` has those by each neuron's voltage after its latest event, and by its drive.
    """
    targets, slopes = page.targets, page.values
    for event in range(len(page.times) - 1, -1, -1):
        row = page.events[event]
        first = page.events[event - 1, STOP] if event else 0
        if row[KIND] == Kind.SPIKE.value:
            neuron = targets[first]
            d_time = d_causes[row[SOURCE]] + d_neurons[neuron, BY_VOLTAGE] * slopes[first, BY_TIME]
            d_neurons[neuron, BY_VOLTAGE] = d_time * slopes[first, BY_VOLTAGE]
            d_neurons[neuron, BY_DRIVE] += d_time * slopes[first, BY_DRIVE]
        else:
            d_time, d_row = 0.0, d_weights[row[SOURCE] :]
            for entry in range(row[STOP] - 1, first - 1, -1):
                prefetch(d_neurons, 2 * targets[max(entry - _AHEAD, 0)])
                neuron = targets[entry]
                d_voltage = d_neurons[neuron, BY_VOLTAGE]
                d_row[entry - first] += d_voltage
                d_time += d_voltage * slopes[entry, BY_TIME]
                d_neurons[neuron, BY_VOLTAGE] = d_voltage * slopes[entry, BY_VOLTAGE]
                d_neurons[neuron, BY_DRIVE] += d_voltage * slopes[entry, BY_DRIVE]
        d_causes[row[CAUSE]] += d_time
