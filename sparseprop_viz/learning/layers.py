"""Three layers of QIF neurons, each of which fires once: inputs, hidden neurons and outputs.

A QIF neuron with a positive drive always fires, so no spike can vanish and no neuron goes dead.
A batch of samples runs as one network, made of one copy for each, and the copies share their
weights. Times are in units of τ here, in which the free period is π.
"""

import copy
import math
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers
from ..kernels.log import SpikeLog
from ..kernels.waiting import WaitingList
from ..kernels.wiring.stored import StoredWiring
from ..model.neurons.qif import QIF
from ..model.spikes import Spikes
from ..model.synapses.base import Routes, WeightLayout, starts_of
from ..model.synapses.edges import Edges
from ..simulation.derivatives.recording import Recorder, model_of
from ..simulation.derivatives.tape import Tape
from ..simulation.driver import Simulation
from ..simulation.recipe import Recipe
from ..simulation.routing import route_fields
from ..simulation.states import first_state
from .losses import race_entropy

TAU = 0.01
_END = 4 * math.pi  # Each layer has fired within a period of the last spike before it.
_MOST_PULSES = 2**19  # In one run.


# These were chosen on validation data, of Yin-Yang, digits and several small tasks.
_FIRST_INPUT, _INPUT_RANGE = 0.1, 1.5  # When the inputs fire.
_CLOCKS = (0.0, 0.5, 1.0)  # Inputs at fixed positions, which play the part of biases.
_HIDDEN_DUE, _OUTPUT_DUE = 0.55 * math.pi, math.pi  # When a neuron would fire without pulses.
_SHARPNESS = 16  # A logit is an output's spike time, multiplied by minus this.
_FIRST_WEIGHTS, _STEPS = (0.7, 0.8), (2.2, 3.1)  # For each layer, over the root of its fan-in.


class Layers:
    """The weights of the three layers, with the forward and the backward pass through them.

    The methods take `positions`: the features scaled to about [0, 1], as [sample, feature].
    """

    def __init__(self, features: int, hidden: int, classes: int, rng: np.random.Generator) -> None:
        self.sizes = inputs, _, _ = features + len(_CLOCKS), hidden, classes
        counts, roots = [inputs * hidden, hidden * classes], np.sqrt([inputs, hidden])
        self.weights = np.repeat(_FIRST_WEIGHTS / roots, counts) * rng.standard_normal(sum(counts))
        self.step_sizes = np.repeat(_STEPS / roots, counts)

    def spike_times(self, positions: Floats) -> Floats:
        """Return the time of each neuron's spike, as [sample, neuron]."""
        parts = []
        for batch in self._batches(len(positions)):
            spikes = self._start(positions[batch]).advance(_END * TAU, None, math.inf)
            parts.append(self._by_neuron(spikes))
        return np.concatenate(parts)

    def output_times(self, positions: Floats) -> Floats:
        """Return the time of each output neuron's spike, as [sample, class]."""
        batches = self._batches(len(positions))
        return np.concatenate([self._outputs(self.spike_times(positions[b])) for b in batches])

    def logits(self, positions: Floats) -> Floats:
        """Return the logits as [sample, class]. An earlier spike gives a larger logit."""
        return -_SHARPNESS * self.output_times(positions)

    def gradient(self, positions: Floats, labels: Integers) -> tuple[float, float, Floats]:
        """Return the mean loss, the accuracy, and the gradient of the loss for the weights."""
        loss, right, gradient = 0.0, 0, np.zeros(len(self.weights))
        for batch in self._batches(len(labels)):
            simulation, wanted = self._start(positions[batch]), labels[batch]
            copies, share = _copies(self.sizes, len(wanted)), len(wanted) / len(labels)
            spikes, tape = copies.record(simulation)
            times = self._by_neuron(spikes)
            outputs, d_times = self._outputs(times), np.zeros_like(times)
            entropy, d_logits = race_entropy(_SHARPNESS * outputs, wanted)
            self._outputs(d_times)[:] = _SHARPNESS * d_logits
            gradient += share * tape.backward(d_times.ravel()[spikes.neurons] / TAU).weight
            loss += share * entropy
            right += int(np.sum(outputs.argmin(axis=1) == wanted))
        return loss, right / len(labels), gradient

    def _batches(self, count: int) -> list[slice]:
        size = min(max(_MOST_PULSES // len(self.weights), 1), 128)
        return [slice(first, first + size) for first in range(0, count, size)]

    def _start(self, positions: Floats) -> Simulation:
        """Return a simulation with one copy of the layers per sample, which its voltages encode."""
        count, (inputs, hidden, _) = len(positions), self.sizes
        positions = np.column_stack([positions, np.tile(_CLOCKS, (count, 1))])
        due = np.full((count, sum(self.sizes)), _OUTPUT_DUE)
        due[:, :inputs] = np.clip(_FIRST_INPUT + _INPUT_RANGE * positions, 0.001, 3)
        due[:, inputs : inputs + hidden] = _HIDDEN_DUE
        return _copies(self.sizes, count).simulation(self.weights, v0=1 / np.tan(due.ravel()))

    def _by_neuron(self, spikes: Spikes) -> Floats:
        times = np.empty(spikes.n)
        times[spikes.neurons] = spikes.times / TAU
        return times.reshape(-1, sum(self.sizes))

    def _outputs(self, times: Floats) -> Floats:
        return times[:, -self.sizes[2] :]


def as_spikes(times: Floats) -> Spikes:
    """Return one row of `Layers.spike_times` as `Spikes`, with times in seconds."""
    neurons, stop = np.arange(len(times)), TAU * max(1.5 * math.pi, times.max())
    return Spikes(times=TAU * times, neurons=neurons, n=len(times), start=0, stop=stop)


class _Copies:
    """The wiring of `count` copies of the layers, which all batches and threads can share."""

    def __init__(self, sizes: tuple[int, int, int], count: int) -> None:
        (inputs, hidden, classes), size = sizes, sum(sizes)
        lengths = np.repeat([hidden, classes, 0], sizes)
        targets = np.concatenate(
            [
                np.tile(np.arange(inputs, size - classes), inputs),
                np.tile(np.arange(-classes, 0) + size, hidden),
            ]
        )
        self._targets = (targets + size * np.arange(count)[:, None]).astype(np.uint32).ravel()
        self._row_starts = starts_of(np.tile(lengths, count))
        self._weight_starts = np.tile(starts_of(lengths)[:-1], count)
        n, neuron = size * count, QIF(tau=TAU, drive=1.0, refractory=2 * _END * TAU)
        self._recipe = Recipe(
            neuron, Edges(n=n, pre=[], post=[], weight=[]), (), None, "auto", "auto", 0
        )
        layout = WeightLayout(
            self._weight_starts, len(targets), len(self._targets), int(lengths.max())
        )
        self._model, self._layout = model_of(self._recipe), layout
        self._room = 3 * n, 2 * (n + len(self._targets))

    def simulation(self, weights: Floats, v0: Floats) -> Simulation:
        recipe, n = copy.copy(self._recipe), len(v0)
        recipe.v0 = recipe.start_voltages = v0
        wiring = StoredWiring(self._row_starts, self._targets, self._weight_starts, weights, True)
        state = first_state(recipe, (0.0, 0.0))._replace(
            **route_fields(Routes(wiring, 0.0)),
            in_flight=WaitingList.empty(n),
            resting=WaitingList.empty(n),
            log=SpikeLog.empty(n + 1),
        )
        simulation = Simulation(state, recipe.kind)
        simulation.go_on_with(state, recipe.kind, budget=4 * (n + len(self._targets)))
        return simulation

    def record(self, simulation: Simulation) -> tuple[Spikes, Tape]:
        return Recorder(self._model, self._layout).record(simulation, _END * TAU, None, self._room)


_copies = lru_cache(maxsize=16)(_Copies)
