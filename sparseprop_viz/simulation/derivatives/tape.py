"""The record of a run, and the gradients that it gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks.values import check_length, numbers
from ...kernels.derivatives import slow_gradients
from ...kernels.derivatives.gradients import BY_DRIVE, BY_VOLTAGE, backward
from ...kernels.tape import ENTRY_BYTES, EVENT_BYTES, TapePage
from ...machine.memory import aligned_floats, require_memory
from ...model.synapses.base import WeightLayout

_LARGEST = float(np.finfo(float).max)


@dataclass(frozen=True, eq=False)
class Gradients:
    """The derivatives of a loss with respect to the parameters, as `Tape.backward` returns them.

    weight: for each synapse, in the order of `synapses.to_edges()`.
    v0: for each neuron's voltage at the start of the tape.
    drive: for each neuron's drive. Their sum is the derivative for a drive that all share.
    input_times, input_weights: for each pulse of the `Pulses` inputs, one input after another.

    >>> net = sp.Network(neuron=sp.LIF(tau=0.01, drive=1.0), v0=-1.0)
    >>> spikes, tape = net.record(spikes=1)
    >>> gradients = tape.backward([1.0])  # The loss is the time of the spike.
    >>> gradients.v0.round(6)  # −τ / (drive − v0)
    array([-0.005])
    """

    weight: Floats
    v0: Floats
    drive: Floats
    input_times: Floats
    input_weights: Floats


def size_of(page: TapePage) -> int:
    """Return the bytes that the events and pulses on a page of the tape take."""
    return int(page.fill.events * EVENT_BYTES + page.fill.entries * ENTRY_BYTES)


@dataclass(frozen=True, eq=False, repr=False)
class Tape:
    """The record of a run's spikes and pulses, from which `backward` computes gradients.

    `Network.record` returns it. Later changes to the network do not affect it.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10))
    >>> spikes, tape = net.record(spikes=50)
    >>> tape.backward(np.ones(50)).weight.shape  # One derivative for each synapse.
    (1000,)
    """

    _pages: list[TapePage]
    _n: int
    _spikes: int
    _listed: int  # The number of pulses of the `Pulses` inputs.
    _weights: WeightLayout
    _resting: Any  # The neurons that were refractory at the start.
    _slow: Any  # For neurons with currents: their model, and when the tape starts and stops.
    _resistance: Any

    @property
    def nbytes(self) -> int:
        """The memory that the recorded spikes and pulses take, in bytes."""
        return sum(map(size_of, self._pages))

    def backward(self, d_times: Any) -> Gradients:
        """Return the exact `Gradients` of a loss, given its derivative for each of `spikes.times`.

        A gradient describes how spikes move, and not how they appear or vanish.

        >>> synapses = sp.Edges(n=2, pre=[0], post=[1], weight=-0.1)
        >>> net = sp.Network(neuron=sp.LIF(drive=1.0), synapses=synapses, v0=[-0.5, -1.0])
        >>> spikes, tape = net.record(spikes=2)
        >>> gradients = tape.backward([0.0, 1.0])  # The loss is the time of the second spike.
        >>> gradients.weight.round(5)  # Weaker inhibition makes that spike earlier.
        array([-0.00698])
        """
        d_times = numbers("d_times", d_times, -_LARGEST, _LARGEST)
        check_length("d_times", d_times, self._spikes, "spikes")
        count = self._weights.size
        require_memory(8 * count, f"A gradient for {count:,} synapses")
        d_causes = np.concatenate([d_times, np.zeros(self._listed + 1)])
        d_weights = np.zeros(count + self._listed + 1)
        d_neurons = (self._by_slow_neurons if self._slow else self._by_neurons)(d_causes, d_weights)
        d_neurons[self._resting, BY_VOLTAGE] = 0
        places = self._weights.places
        return Gradients(
            weight=d_weights[:count] if places is None else d_weights[places],
            v0=d_neurons[:, BY_VOLTAGE].copy(),
            drive=d_neurons[:, BY_DRIVE] * self._resistance,
            input_times=d_causes[self._spikes : -1].copy(),
            input_weights=d_weights[count:-1].copy(),
        )

    def _by_neurons(self, d_causes: Floats, d_weights: Floats) -> Floats:
        """Run the tape backward, and return the derivatives as [neuron, voltage or drive].

        The derivatives for spike times and weights are added to `d_causes` and `d_weights`.
        """
        d_neurons = aligned_floats(2 * self._n + 2).reshape(-1, 2)
        d_neurons[:] = 0
        for page in reversed(self._pages):
            backward(page, d_neurons, d_causes, d_weights)
        return d_neurons[:-1]

    def _by_slow_neurons(self, d_causes: Floats, d_weights: Floats) -> Floats:
        """Do as `_by_neurons` does, for neurons with synaptic or adaptation currents."""
        model, start, stop = self._slow
        d_neurons = np.zeros((self._n, slow_gradients.BY_CURRENTS + len(model.decays)))
        d_neurons[:, slow_gradients.AT] = stop
        for page in reversed(self._pages):
            slow_gradients.backward(page, model, d_neurons, d_causes, d_weights)
        slow_gradients.go_back_to(model, d_neurons, start)
        return d_neurons

    def __repr__(self) -> str:
        pulses = sum(len(page.targets) for page in self._pages) - self._spikes
        return f"<Tape: {self._spikes:,} spikes and {pulses:,} pulses, {self.nbytes / 1e6:.3g} MB>"
