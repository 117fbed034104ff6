"""Voltages and currents of a few neurons over time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...checks.values import number, whole_number
from ...kernels.neurons import in_python
from ...kernels.state import Probe, Sampling, State
from ...machine.memory import require_memory
from ...naming.groups import Roster, clean_choice

SAMPLED = ("voltages", "currents", "variables")  # The tables of a probe.


@dataclass(frozen=True, eq=False)
class Traces:
    """The sampled voltages and currents of the neurons that `Network.trace` chose.

    times, neurons: the time of each sample in seconds, and the index of each traced neuron.
    voltages: `voltages[i, j]` is the voltage of neuron `neurons[j]` at `times[i]`. That of a source
        is NaN.
    currents: the sum of each neuron's synaptic and adaptation currents, in the same layout and in
        the unit of the drive.
    variables: each variable of the neurons' equations by name, in the same layout. "v" is the
        voltage. A neuron that lacks a variable has NaN.

    >>> net = sp.Network(neuron=sp.LIF(drive=[0.1, 0.2, 0.3]))
    >>> net.trace(neurons=[0, 2], interval=0.001)
    >>> spikes = net.advance(seconds=0.0995)
    >>> net.traces.neurons.tolist(), net.traces.voltages.shape
    ([0, 2], (100, 2))
    """

    times: Floats
    neurons: Integers
    voltages: Floats
    currents: Floats
    variables: dict[str, Floats] = field(default_factory=dict)


def new_probe(
    neurons: Any, interval: float, keep: int, roster: Roster, time: float, state: State
) -> Probe:
    """Check the arguments of `Network.trace`, and return the kernel's buffer for the samples."""
    further = len(in_python(state.neurons).variable_names())
    chosen = roster.indices("neurons", clean_choice("neurons", neurons))
    sampling = Sampling.create(start=time, interval=number("interval", interval, 1e-12, 1e6, "s"))
    keep = whole_number("keep", keep, 1, 10**9)
    size = 16 * (2 + further) * keep * len(chosen)
    require_memory(size, f"Keeping {keep:,} samples of {len(chosen):,} neurons")
    if not len(chosen):
        return Probe.idle()
    none, variables = np.empty((0, len(chosen))), np.empty((0, further * len(chosen)))
    return with_keep(Probe(chosen.astype(np.uint32), none, none, variables, sampling), keep)


def with_keep(probe: Probe, keep: int) -> Probe:
    """Return the probe with room for `keep` samples. The samples that it holds stay in place.

    The room takes memory only as it fills.
    """
    tables: dict[str, Any] = {name: getattr(probe, name)[:keep] for name in SAMPLED}
    for name, held in tables.items():
        if len(held) < keep:
            tables[name] = np.zeros((keep, held.shape[1]))
            tables[name][: len(held)] = held
    return probe._replace(**tables)


def read_probe(state: State) -> Traces:
    """Return a copy of the samples in the probe's ring buffer, from the oldest to the newest."""
    probe = state.probe
    taken, ring = int(probe.sampling.taken), len(probe.voltages)
    samples = np.arange(max(taken - ring, 0), taken)
    times = probe.sampling.start + samples * probe.sampling.interval
    rows = samples % max(ring, 1)
    names, voltages, currents = (
        in_python(state.neurons).variable_names(),
        probe.voltages[rows],
        probe.currents[rows],
    )
    further = probe.variables[rows].reshape(len(rows), len(names), len(probe.chosen))
    variables = {"v": voltages} | {name: further[:, k] for k, name in enumerate(names)}
    if state.has_sources:
        are_sources = np.isinf(state.refractory[probe.chosen])
        currents[:, are_sources] = 0
        for own in variables.values():
            own[:, are_sources] = np.nan
    return Traces(times, probe.chosen.astype(np.int64), voltages, currents, variables)
