"""Input from outside the network."""

import math
from collections.abc import Sequence

import numpy as np

from ...checks.component import Component
from ...checks.parameters import Numbers, Quantity, check_length
from ...kernels.inputs import NOISE_BLOCK, Cursor, Noise, NoiseBlock, Schedule
from ...kernels.jit import Floats, Indices, Integers
from ..seeds import Purpose, stream
from ..synapses.base import index_parameter


class Input(Component):
    """Pulses from outside. They arrive without delay."""


class Pulses(Input):
    """Listed pulses: `weights[i]` is added to the voltage of `neurons[i]` at `times[i]`."""

    times = Numbers(limits=(0, 1e12), doc="When each pulse arrives, in seconds, in any order.")
    neurons = index_parameter("The target of each pulse.")
    weights = Quantity(each=True, doc="What a pulse adds to the voltage: one value, or one each.")

    def _check(self) -> None:
        check_length("neurons", self.neurons, len(self.times), "times")
        check_length("weights", self.weights, len(self.times), "times")


class Poisson(Input):
    """An independent Poisson train of pulses into each neuron."""

    rate = Quantity(
        unit="Hz", bounds=(0, 1e9), label="Input rate", doc="Pulses per second into each neuron."
    )
    weight = Quantity(label="Input weight", doc="What a pulse adds to the voltage.")


def schedule_from(inputs: Sequence[Pulses], time: float, earlier: Schedule | None) -> Schedule:
    """The listed pulses from `time` on, without those that `earlier` delivered just then."""
    times, targets, _ = _joined(inputs)
    to_come = times >= time
    if earlier is not None:
        delivered = slice(np.searchsorted(earlier.times, time), earlier.cursor.next)
        to_come &= (times > time) | ~np.isin(targets, earlier.targets[delivered])
    order = np.flatnonzero(to_come)[np.argsort(times[to_come], kind="stable")]
    return listed_schedule(inputs, order)


def _joined(inputs: Sequence[Pulses]) -> tuple[Floats, Indices, Floats]:
    return (
        np.concatenate([[], *(pulses.times for pulses in inputs)]),
        np.concatenate([[], *(pulses.neurons for pulses in inputs)]).astype(np.uint32),
        np.concatenate([[], *(np.broadcast_to(p.weights, len(p.times)) for p in inputs)]),
    )


def listed_schedule(inputs: Sequence[Pulses], order: Integers) -> Schedule:
    """The pulses with these numbers, counted through all inputs."""
    times, targets, weights = _joined(inputs)
    return Schedule(
        np.append(times[order], math.inf), targets[order], weights[order], order, Cursor.create()
    )


def noise_from(
    inputs: Sequence[Poisson], n: int, seed: int, time: float, earlier: Noise | None
) -> Noise:
    """Poisson pulses from `time` on, from random numbers that `earlier` has not used."""
    sources = [source for source in inputs if source.rate > 1e-100 and source.weight != 0]
    rates = np.array([source.rate for source in sources], np.float64)
    weights = np.array([source.weight for source in sources], np.float64)
    number = 0 if earlier is None else earlier.block.number
    return Noise(
        stream=stream(seed, Purpose.NOISE),
        n=n,
        total_rate=float(n * rates.sum()),
        source_cdf=np.cumsum(rates) / rates.sum(),
        source_weights=weights,
        excites=bool(np.any(weights > 0)),
        delays=np.zeros(NOISE_BLOCK),
        targets=np.zeros(NOISE_BLOCK, np.uint32),
        weights=np.zeros(NOISE_BLOCK),
        block=NoiseBlock.create(number=number, start=time, next=NOISE_BLOCK),
    )
