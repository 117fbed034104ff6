"""Exact gradients for LIF neurons with currents that fade, as in EventProp.

The equations are linear, so the loss's derivatives λ by V and by each I need no voltage. With
r = 1/τ, q = 1/decay, and a = weight·q/r for the jump of a current:

    at a pulse:      δI ← δI + δweight·q/r + a·q·δt,  δV ← δV − a·r·δt
    at a spike:      δt = −δV/V′,  or the δt of the instant pulse that triggers it
    at the release:  δV = −V′·δt

Causes and weights are numbered as in `gradients.py`.
"""

import math
from typing import NamedTuple

from ...arrays import Floats, Table
from ..jit import inline, kernel, signed
from ..neurons import value_for
from ..neurons.slow import response
from ..numerics.intrinsics import bits_to_float
from ..receptors import neuron_at, receptor_at
from ..tape import CAUSE, KIND, SOURCE, STOP, Event, TapePage
from .gradients import BY_DRIVE, BY_VOLTAGE, SINCE, TRIGGER, Paths, identify, number_spike

# Further columns of the derivatives by neurons, which hold at the time AT.
BY_RELEASE, AT, BY_CURRENTS = range(2, 5)


class SlowModel(NamedTuple):
    """Those parameters of `SlowLIF` neurons with `Decaying` currents that gradients need."""

    decays: Floats
    taus: Floats
    threshold: Floats
    reset: Floats
    adaptation: Floats
    adaptation_receptors: Floats


@kernel
def find_causes(page: TapePage, model: SlowModel, paths: Paths) -> None:
    """Number a page's spikes, and find the cause of each event.

    A spike's `by_voltage` becomes 1 if it came by itself, and 0 if a pulse triggered it.
    """
    latest, first = paths.latest, 0
    for event in range(page.fill.events):
        time, row = page.times[event], page.events[event]
        sent, row[CAUSE] = bits_to_float(row[CAUSE]), len(paths.spike_times) + paths.layout.listed
        if row[KIND] == Event.SPIKE.value:
            own = latest[row[SOURCE]]
            page.by_voltage[first] = own[SINCE] != time
            row[CAUSE] = int(own[TRIGGER]) if own[SINCE] == time else row[CAUSE]
            number_spike(row, time, paths)
        elif row[KIND] != Event.RELEASE.value:
            identify(row, time, sent, paths)
            for entry in range(first, row[STOP]):
                target = signed(page.targets[entry])
                if model.decays[receptor_at(target)] == 0 and page.by_drive[entry] > 0:
                    own = latest[neuron_at(target)]
                    own[SINCE], own[TRIGGER] = time, row[CAUSE]
        first = row[STOP]


@kernel
def backward(
    page: TapePage, model: SlowModel, d_neurons: Table, d_causes: Floats, d_weights: Floats
) -> None:
    """Carry the loss's derivatives from the end of a page to its start."""
    for event in range(len(page.times) - 1, -1, -1):
        time, row, d_time = page.times[event], page.events[event], 0.0
        first = page.events[event - 1, STOP] if event else 0
        for entry in range(row[STOP] - 1, first - 1, -1):
            target = signed(page.targets[entry])
            neuron = neuron_at(target)
            own, r = d_neurons[neuron], 1 / value_for(model.taus, neuron)
            _go_back(model, own, r, time)
            if row[KIND] == Event.RELEASE.value:
                speed = r * (page.by_time[entry] - value_for(model.reset, neuron))
                own[BY_RELEASE], own[BY_VOLTAGE] = -speed * own[BY_VOLTAGE], 0.0
            elif row[KIND] == Event.SPIKE.value:
                receptor = int(value_for(model.adaptation_receptors, neuron))
                weight = -value_for(model.adaptation, neuron)
                d_time = (
                    d_causes[row[SOURCE]]
                    + own[BY_RELEASE]
                    + weight * _by_pulse(model, own, r, receptor)[1]
                )
                jump = weight / (r * model.decays[receptor]) if weight else 0.0  # Noted with it.
                speed = r * (page.by_time[entry] - jump - value_for(model.threshold, neuron))
                own[BY_RELEASE] = 0.0
                own[BY_VOLTAGE] = -d_time / speed if page.by_voltage[entry] else 0.0
            else:
                by_weight, by_time = _by_pulse(model, own, r, receptor_at(target))
                d_weights[row[SOURCE] + entry - first] += by_weight
                d_time += page.by_drive[entry] * by_time
        d_causes[row[CAUSE]] += d_time


@kernel
def go_back_to(model: SlowModel, d_neurons: Table, time: float) -> None:
    """Carry every neuron's derivatives back to this time, through a stretch without events."""
    for neuron in range(len(d_neurons)):
        _go_back(model, d_neurons[neuron], 1 / value_for(model.taus, neuron), time)


@inline
def _by_pulse(model: SlowModel, own: Floats, r: float, receptor: int) -> tuple[float, float]:
    """Return the loss's derivatives by a pulse's weight, and by its time for a weight of 1."""
    if model.decays[receptor] == 0:
        return own[BY_VOLTAGE], r * own[BY_VOLTAGE]
    q, by_current = 1 / model.decays[receptor], own[BY_CURRENTS + receptor]
    return by_current * q / r, (q * by_current - r * own[BY_VOLTAGE]) * q / r


@inline
def _go_back(model: SlowModel, own: Floats, r: float, time: float) -> None:
    """Carry one neuron's derivatives back to this time.

    While it rests, that by its voltage is 0.
    """
    span, own[AT] = max(own[AT] - time, 0.0), time
    kept = math.exp(-r * span)
    for receptor in range(len(model.decays)):
        if model.decays[receptor] > 0:
            q = 1 / model.decays[receptor]
            fade = math.exp(-q * span)
            gained = own[BY_VOLTAGE] * response(r, q, max(fade, kept), span)
            own[BY_CURRENTS + receptor] = own[BY_CURRENTS + receptor] * fade + gained
    own[BY_DRIVE] += own[BY_VOLTAGE] * (1 - kept)
    own[BY_VOLTAGE] *= kept
