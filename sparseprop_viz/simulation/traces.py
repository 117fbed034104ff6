"""Voltages and currents of a few neurons over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..checks.values import number, whole_number
from ..kernels.state import Probe, Sampling, State
from ..machine.memory import require_memory
from ..naming.groups import Roster, clean_choice


@dataclass(frozen=True, eq=False)
class Traces:
    """The sampled voltages and currents of the neurons that `Network.trace` chose.

    times, neurons: the time of each sample in seconds, and the index of each traced neuron.
    voltages: `voltages[i, j]` is the voltage of neuron `neurons[j]` at `times[i]`. That of a source
        is NaN.
    currents: the sum of each neuron's synaptic and adaptation currents, in the same layout and in
        the unit of the drive.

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


def new_probe(neurons: Any, interval: float, keep: int, roster: Roster, time: float) -> Probe:
    """Check the arguments of `Network.trace`, and return the kernel's buffer for the samples."""
    chosen = roster.indices("neurons", clean_choice("neurons", neurons))
    sampling = Sampling.create(start=time, interval=number("interval", interval, 1e-12, 1e6, "s"))
    keep = whole_number("keep", keep, 1, 10**9)
    require_memory(32 * keep * len(chosen), f"Keeping {keep:,} samples of {len(chosen):,} neurons")
    if not len(chosen):
        return Probe.idle()
    none = np.empty((0, len(chosen)))
    return with_keep(Probe(chosen.astype(np.uint32), none, none, sampling), keep)


def with_keep(probe: Probe, keep: int) -> Probe:
    """Return the probe with room for `keep` samples. The samples that it holds stay in place.

    The room takes memory only as it fills.
    """
    if keep <= len(probe.voltages):
        return probe._replace(voltages=probe.voltages[:keep], currents=probe.currents[:keep])
    voltages, currents = np.zeros((2, keep, len(probe.chosen)))
    held = slice(len(probe.voltages))
    voltages[held], currents[held] = probe.voltages, probe.currents
    return probe._replace(voltages=voltages, currents=currents)


def read_probe(state: State) -> Traces:
    """Return a copy of the samples in the probe's ring buffer, from the oldest to the newest."""
    probe = state.probe
    taken, ring = int(probe.sampling.taken), len(probe.voltages)
    samples = np.arange(max(taken - ring, 0), taken)
    times = probe.sampling.start + samples * probe.sampling.interval
    rows = samples % max(ring, 1)
    traces = Traces(
        times, probe.chosen.astype(np.int64), probe.voltages[rows], probe.currents[rows]
    )
    if state.has_sources:
        are_sources = np.isinf(state.refractory[probe.chosen])
        traces.voltages[:, are_sources], traces.currents[:, are_sources] = np.nan, 0
    return traces
