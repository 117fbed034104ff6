"""Exact gradients of spike times, from a tape.

With F(V) the right-hand side of τV′ = F(V), a small change δV to a neuron's voltage goes on so:

    between events:  δV ← A·δV + B·δdrive,  with A and B from the neuron's model
    at a pulse:      δV ← δV + δweight + (F(V) − F(V + weight))·δt/τ
    at a spike:      δt = −τ·δV/F(threshold),  or the δt of the pulse that triggers it
    at the release:  δV = −F(reset)·δt/τ
    at a step:       nothing, as its time is fixed. F changes with the drive

`linearise` writes these slopes over the tape's entries. `backward` then needs no model and no heap.

All times that can move share one numbering, as *causes*: the spikes, then the listed pulses, and
last a place for what cannot move. Weights are numbered alike: the synapses, the listed pulses, and
a last place.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Floats, Integers, Table
from ..clock import TIE
from ..jit import Record, inline, kernel, signed, unsigned
from ..neurons import CHUNK, value_for
from ..numerics.intrinsics import bits_to_float, prefetch_far
from ..tape import CAUSE, KIND, ROW_SHIFT, SOURCE, STOP, Event, TapePage

FAR = 1e50  # Stands in for an infinite voltage. Its speed cancels between neighbouring slopes.
BY_VOLTAGE, BY_DRIVE = range(2)  # Columns of the derivatives by neurons.
SINCE, TRIGGER, FROM, SPEED = range(4)  # Columns of `Paths.latest`. If affine, only the first two.
_SINCE, _FROM, _SPEED, _RATE, _SHAPE, _LEVEL, _WEIGHT, _DRIVE, SCRATCH = range(0, 9 * CHUNK, CHUNK)
_AHEAD = 16  # Entries to prefetch.


class Slopes(Protocol):
    """What gradients need of a neuron model. Units and `shape` are those of a `Flow`."""

    def is_affine(self) -> bool:
        """Return whether F is a constant minus V, so that no slope depends on the voltage."""

    def speed(self, shape: float, voltage: float) -> float:
        """Return F(V), the right-hand side of the equation, for a neuron of this shape."""

    def with_drive(self, shape: float, level: float, drive: float) -> float:
        """Return a neuron's shape under a new drive, as `Flow.with_drive` does."""

    def sensitivities(
        self, shape: float, start: float, end: float, speeds: tuple[float, float], elapsed: float
    ) -> tuple[float, float]:
        """Return ∂end/∂start and ∂end/∂drive, for a voltage that has run freely from start to end.

        `speeds` are F at those two voltages, and `elapsed` is the time between them.
        """


class Model(NamedTuple):
    """The neurons' equation and parameters, as gradients need them."""

    slopes: Slopes
    traits: Table  # Rows of (τ, shape).
    level: Floats  # The voltage that `slopes` calls zero. Reset and threshold count from it.
    reset: Floats
    threshold: Floats
    refractory: Floats


class Layout(Record):
    """How many weights and listed pulses there are, which decides how causes are numbered."""

    is_driven: bool  # Whether currents vary. Each neuron then has its own traits.
    synapses: int
    listed: int
    spikes_seen: int  # The number that the next spike gets.


class Paths(NamedTuple):
    """What `linearise` carries from one event to the next."""

    latest: Table  # Each neuron's last event: time, last excitation, voltage and speed after it.
    spike_times: Floats
    last_spikes: Integers  # Of each neuron so far, or −1.
    earlier_spikes: Integers  # The one before each spike in the same neuron, or −1.
    weight_starts: Integers  # The number of each neuron's first outgoing weight.
    layout: Layout
    scratch: Floats


@kernel
def linearise(page: TapePage, model: Model, paths: Paths) -> None:
    """Replace what a page has noted by the slopes of each step, in place.

    An event's SOURCE becomes the number of the spike, or of its first weight.
    """
    layout, spikes, first = paths.layout, len(paths.spike_times), 0
    for event in range(page.fill.events):
        time, row = page.times[event], page.events[event]
        sent, row[CAUSE] = bits_to_float(row[CAUSE]), spikes + layout.listed
        if row[KIND] == Event.SPIKE.value:
            number_spike(row, time, paths)
            _linearise_spike(page, first, time, row, model, paths)
        elif row[KIND] == Event.RELEASE.value:
            _redrive(model, signed(page.targets[first]), page.by_time[first])
            page.by_voltage[first] = _restart(model, paths.latest, page.targets[first], time)
            page.by_drive[first] = page.by_time[first] = 0.0
            row[SOURCE] = layout.synapses + layout.listed
        else:
            identify(row, time, sent, paths)
            for start in range(first, row[STOP], CHUNK):
                part = slice(start, min(start + CHUNK, row[STOP]))
                count = part.stop - start if row[KIND] == Event.STEP.value else 0
                for j in range(count):
                    paths.scratch[_DRIVE + j] = page.by_time[start + j]
                _linearise_pulses(page, part, time, row[CAUSE], model, paths)
                for j in range(count):
                    neuron = signed(page.targets[start + j])
                    if neuron < len(paths.latest):
                        _redrive(model, neuron, paths.scratch[_DRIVE + j])
                        paths.latest[neuron, SPEED] = math.nan
        first = row[STOP]


@inline
def number_spike(row: Integers, time: float, paths: Paths) -> None:
    """Give a spike the next free number, and link it to its neuron's previous spike."""
    spike, neuron = paths.layout.spikes_seen, row[SOURCE]
    paths.earlier_spikes[spike], paths.last_spikes[neuron] = paths.last_spikes[neuron], spike
    row[SOURCE], paths.layout.spikes_seen, paths.spike_times[spike] = spike, spike + 1, time


@inline
def identify(row: Integers, time: float, sent: float, paths: Paths) -> None:
    """Fill in the first weight of an event's pulses, and the cause that moves their time.

    `sent` is the time of the spike that they come from.
    """
    layout, source = paths.layout, row[SOURCE]
    if row[KIND] == Event.SYNAPSES.value:
        sender, slack = source & ((1 << ROW_SHIFT) - 1), 2 * TIE * time
        row[SOURCE] = paths.weight_starts[sender] + (source >> ROW_SHIFT)
        spike = paths.last_spikes[sender]
        while spike >= 0 and paths.spike_times[spike] > sent + slack:
            spike = paths.earlier_spikes[spike]
        if spike >= 0 and paths.spike_times[spike] >= sent - slack:  # Or it is older than the tape.
            row[CAUSE] = spike
    elif row[KIND] == Event.LISTED.value:
        row[SOURCE], row[CAUSE] = layout.synapses + source, len(paths.spike_times) + source
    else:
        row[SOURCE] = layout.synapses + layout.listed


@inline
def _redrive(model: Model, neuron: int, drive: float) -> None:
    """Give a neuron the shape that goes with a new drive."""
    shape, level = model.traits[neuron, 1], value_for(model.level, neuron)
    model.traits[neuron, 1] = model.slopes.with_drive(shape, level, drive)


@inline
def _linearise_pulses(
    page: TapePage, part: slice, time: float, cause: int, model: Model, paths: Paths
) -> None:
    """Work out the slopes of pulses to distinct neurons.

    It gathers, maps and scatters in separate loops, so that the one in the middle vectorises.
    """
    targets, latest, room = page.targets[part], paths.latest, paths.scratch
    by_voltage, by_drive, by_time = page.by_voltage[part], page.by_drive[part], page.by_time[part]
    slopes = model.slopes
    are_alike = len(model.traits) == 1 and len(model.level) == 1 and not paths.layout.is_driven
    for j in range(len(targets)):
        room[_SINCE + j] = latest[targets[j], SINCE]
        if not slopes.is_affine():
            room[_FROM + j], room[_SPEED + j] = latest[targets[j], FROM], latest[targets[j], SPEED]
    # Neurons that are alike leave their traits there from one call to the next.
    for j in range(0 if are_alike and room[_RATE + len(targets) - 1] else len(targets)):
        row = targets[j] if len(model.traits) > 1 else np.uint32(0)
        room[_RATE + j], room[_SHAPE + j] = 1 / model.traits[row, 0], model.traits[row, 1]
        room[_LEVEL + j] = value_for(model.level, signed(targets[j]))

    ahead = page.targets[part.stop : part.stop + len(targets)]
    for neuron in ahead:
        prefetch_far(latest, latest.shape[1] * signed(neuron))

    ignored = excited = False
    for j in range(len(targets)):
        voltage, weight, shape, rate = by_voltage[j], by_drive[j], room[_SHAPE + j], room[_RATE + j]
        ignored, excited = ignored | math.isnan(voltage), excited | (weight > 0)
        elapsed = (time - room[_SINCE + j]) * rate
        room[_WEIGHT + j] = math.nan if math.isnan(voltage) else weight
        start = start_speed = before = speed = 0.0
        fall = weight  # F(V) − F(V + weight)
        if not slopes.is_affine():
            start, start_speed = room[_FROM + j], room[_SPEED + j]
            start_speed = slopes.speed(shape, start) if math.isnan(start_speed) else start_speed
            # The pulses of one instant count as following one another.
            before = min(max(voltage - room[_LEVEL + j], -FAR), FAR)
            before = before if elapsed > 0 else start
            speed, after = slopes.speed(shape, before), slopes.speed(shape, before + weight)
            room[_FROM + j], room[_SPEED + j], fall = before + weight, after, speed - after
        kept, gained = slopes.sensitivities(shape, start, before, (start_speed, speed), elapsed)
        by_voltage[j], by_drive[j] = (kept, gained) if elapsed > 0 else (1.0, 0.0)
        by_time[j] = fall * rate

    for j in range(len(targets)):
        neuron = targets[j]
        if ignored and math.isnan(room[_WEIGHT + j]):
            targets[j] = len(latest)  # A spare neuron, on which nothing depends.
            by_voltage[j] = by_drive[j] = by_time[j] = 0.0
            continue
        latest[neuron, SINCE] = time
        if not slopes.is_affine():
            latest[neuron, FROM], latest[neuron, SPEED] = room[_FROM + j], room[_SPEED + j]
        if excited and room[_WEIGHT + j] > 0:
            latest[neuron, TRIGGER] = cause


@inline
def _linearise_spike(
    page: TapePage, entry: int, time: float, row: Integers, model: Model, paths: Paths
) -> None:
    """Work out how a spike's time depends on the voltage and the drive, or on its trigger."""
    neuron, latest, is_driven = page.targets[entry], paths.latest, paths.layout.is_driven
    if is_driven:
        _redrive(model, signed(neuron), page.by_time[entry])
    tau, shape, start, start_speed = _last_event(model, latest, neuron)
    elapsed = max(time - latest[neuron, SINCE], 0.0) / tau
    threshold = value_for(model.threshold, neuron)
    if elapsed == 0 and threshold < FAR:
        row[CAUSE] = int(latest[neuron, TRIGGER])
        page.by_voltage[entry] = page.by_drive[entry] = 0.0
    else:
        speed = model.slopes.speed(shape, threshold)
        by_voltage, by_drive = model.slopes.sensitivities(
            shape, start, threshold, (start_speed, speed), elapsed
        )
        page.by_voltage[entry], page.by_drive[entry] = (
            -tau * by_voltage / speed,
            -tau * by_drive / speed,
        )
    by_time = _restart(model, latest, neuron, time + value_for(model.refractory, neuron))
    # Where the drive may change before the release, δV stands for δt until then.
    page.by_time[entry] = 1.0 if is_driven else by_time


@inline
def _restart(model: Model, latest: Table, neuron: int, time: float) -> float:
    """Begin a path at reset, and return ∂V/∂time."""
    row, reset = neuron if len(model.traits) > 1 else 0, value_for(model.reset, neuron)
    speed = model.slopes.speed(model.traits[row, 1], reset)
    latest[neuron, SINCE] = time
    if not model.slopes.is_affine():
        latest[neuron, FROM], latest[neuron, SPEED] = reset, speed
    return -speed / model.traits[row, 0]


@inline
def _last_event(model: Model, latest: Table, neuron: int) -> tuple[float, float, float, float]:
    """Return a neuron's τ and shape, and its voltage and speed just after its latest event."""
    row = neuron if len(model.traits) > 1 else 0
    shape, voltage, speed = model.traits[row, 1], 0.0, math.nan
    if not model.slopes.is_affine():
        voltage, speed = latest[neuron, FROM], latest[neuron, SPEED]
    if math.isnan(speed):
        speed = model.slopes.speed(shape, voltage)
    return model.traits[row, 0], shape, voltage, speed


@kernel
def backward(page: TapePage, d_neurons: Table, d_causes: Floats, d_weights: Floats) -> None:
    """Carry the loss's derivatives from the end of a page to its start.

    `d_neurons` has those by each neuron's voltage after its latest event, and by its drive.
    """
    targets = page.targets
    for event in range(len(page.times) - 1, -1, -1):
        row = page.events[event]
        first = page.events[event - 1, STOP] if event else 0
        if row[KIND] == Event.SPIKE.value:
            neuron = targets[first]
            d_time = d_causes[row[SOURCE]] + d_neurons[neuron, BY_VOLTAGE] * page.by_time[first]
            d_neurons[neuron, BY_VOLTAGE] = d_time * page.by_voltage[first]
            d_neurons[neuron, BY_DRIVE] += d_time * page.by_drive[first]
        else:
            d_time, d_row = 0.0, d_weights[row[SOURCE] :]
            stride = row[KIND] != Event.STEP.value  # A step has only the one spare weight.
            for entry in range(row[STOP] - 1, first - 1, -1):
                prefetch_far(d_neurons, 2 * targets[max(entry - _AHEAD, 0)])
                neuron = targets[entry]
                d_voltage = d_neurons[neuron, BY_VOLTAGE]
                d_row[unsigned(stride * (entry - first))] += d_voltage
                d_time += d_voltage * page.by_time[entry]
                d_neurons[neuron, BY_VOLTAGE] = d_voltage * page.by_voltage[entry]
                d_neurons[neuron, BY_DRIVE] += d_voltage * page.by_drive[entry]
        d_causes[row[CAUSE]] += d_time
