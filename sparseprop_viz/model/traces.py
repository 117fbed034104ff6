"""`Traces`, the samples that `Network.trace` takes."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, Integers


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
    injected: the sum of each neuron's drive, `Current` inputs and noise currents, in the same
        layout and in the unit of the drive. It is None unless `trace` was asked for it.
    means: the mean voltage at `times` of each group that `trace` was asked for, by name.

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
    injected: Floats | None = None
    means: dict[str, Floats] = field(default_factory=dict)


def part_of(traces: Traces, rows: Integers, numbers: Integers) -> Traces:
    """Return these samples, with `numbers[i]` as the index of neuron i. −1 leaves a neuron out."""
    columns = np.flatnonzero(numbers[traces.neurons] >= 0)
    part = np.ix_(rows, columns)
    return replace(
        traces,
        times=traces.times[rows],
        neurons=numbers[traces.neurons[columns]],
        voltages=traces.voltages[part],
        currents=traces.currents[part],
        variables={name: own[part] for name, own in traces.variables.items()},
        injected=None if traces.injected is None else traces.injected[part],
        means={name: own[rows] for name, own in traces.means.items()},
    )
