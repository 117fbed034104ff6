"""The leaky integrate-and-fire neuron."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks.values import few_distinct
from ...kernels.neurons import Neurons, slow
from ...kernels.neurons.lif import LIFFlow
from ...kernels.neurons.lif_traits import Alike, Differing, Present, Stepping
from ...kernels.neurons.scaled_lif import MOST_TAUS, WIDEST_RATIO, ScaledLIF
from ...kernels.neurons.slow.decaying import Decaying
from ...kernels.neurons.slow.lif import KINDS, SlowLIF
from ...kernels.neurons.slow.shaped import SHAPED_FACTORS, Shaped
from ...kernels.neurons.timed import TimedNeurons
from ...kernels.numerics.intrinsics import MASK_WIDTH
from ...kernels.receptors import INPUT, Receptors
from ...machine.memory import aligned_floats
from ...parameters.declarations import Quantity
from ...parameters.signatures import PerNeuron, documented
from ..equations.written import Written
from ..ptc.passage import Dynamics
from ..receptors import SHORTEST_DECAY, decaying, receptor_numbers
from .base import (
    Equation,
    Needs,
    OneVariable,
    column,
    equation_of,
    reset_parameter,
    resistance_parameter,
    rest_parameter,
    threshold_parameter,
)

_OF_KEYS = {"tau", "drive", "threshold", "rest", "resistance"}  # What a scaled key depends on.


@documented
class LIF(OneVariable):
    """Leaky integrate-and-fire neurons: τV′ = rest − V + resistance·(drive + other currents).

    >>> net = sp.Network(neuron=sp.LIF(tau=0.01, drive=[-0.5, 1.0]), v0=-1.0)
    >>> net.advance(seconds=1).rates  # Silent, and 1 / (τ·ln 2).
    array([  0., 144.])
    >>> cell = sp.LIF(tau=0.02, rest=-70, threshold=-50, reset=-70, resistance=0.1, drive=300)
    >>> sp.Network(neuron=cell, v0=-70).advance(spikes=1).times.round(4)  # In mV and pA: τ·ln 3.
    array([0.022])
    """

    threshold = threshold_parameter()
    reset = reset_parameter()
    adaptation = Quantity(
        0.0,
        each=True,
        softbounds=(0, 5),
        quiet=True,
        label="Adaptation",
        doc="Strength of spike-frequency adaptation. Each spike starts a decaying current in its "
        "own neuron, like a pulse of minus this weight.",
    )
    adaptation_decay = Quantity(
        0.1,
        each=True,
        unit="s",
        bounds=(SHORTEST_DECAY, 1e6),
        softbounds=(0.01, 0.5),
        quiet=True,
        label="Adaptation decay",
        doc="The time constant of the adaptation current.",
    )
    rest = rest_parameter()
    resistance = resistance_parameter()

    def __init__(
        self,
        *,
        tau: PerNeuron = 0.01,
        drive: PerNeuron = 0.1,
        refractory: PerNeuron = 0.0,
        threshold: PerNeuron = 0.0,
        reset: PerNeuron = -1.0,
        adaptation: PerNeuron = 0.0,
        adaptation_decay: PerNeuron = 0.1,
        rest: PerNeuron = 0.0,
        resistance: PerNeuron = 1.0,
    ) -> None: ...


@equation_of.register(LIF)
class _LIFEquation(Equation):
    @property
    def formula(self) -> str:  # type: ignore[override]
        return "rest − V" if np.any(self.neuron.rest) else "−V"

    def decays(self) -> Any:
        weights, decays = np.broadcast_arrays(self.neuron.adaptation, self.neuron.adaptation_decay)
        return decays[weights != 0]

    def solves(self, receptors: Receptors) -> bool:
        return not any(each.is_conductance() or each.onto not in ("", INPUT) for each in receptors)

    def written(self) -> Written:
        adaptation = self.neuron.adaptation, self.neuron.adaptation_decay
        return self._written_as("I - v", *self.limits())._replace(adaptation=adaptation)

    def limits(self) -> tuple[Any, Any]:
        return self.neuron.reset, self.neuron.threshold

    def firing_level(self) -> Any:
        return self.neuron.threshold

    def traits(self) -> tuple[Any, ...]:
        return self.drive, self.neuron.threshold

    def dynamics(self, reset: float, *traits: float) -> Dynamics:
        drive, threshold = traits
        return Dynamics(lambda x: (drive - threshold) - x, threshold, reset - threshold, 0.0)

    def keyed_by(self, needs: Needs) -> type:
        if needs.receptors:
            return Shaped if _are_shaped(needs) else Decaying
        if not (needs.fastest and len(self._taus())):
            return LIFFlow
        if needs.steps == "own" or self.per_neuron().keys() & _OF_KEYS:
            return Differing
        return Stepping if needs.steps == "shared" else Alike

    def _taus(self) -> Floats:
        """Return the distinct τ, or none if they are too many or too far apart for scaled keys."""
        taus = few_distinct(self.neuron.tau, MOST_TAUS)
        return taus if len(taus) and taus[-1] <= WIDEST_RATIO * taus[0] else np.empty(0)

    def bytes_per_neuron(self, needs: Needs) -> int:
        if (keyed_by := self.keyed_by(needs)) is LIFFlow:
            return super().bytes_per_neuron(needs)
        if needs.receptors:
            return 8 * (2 + _row_length(needs) + 2 * len(self.per_neuron()))
        return 8 + 25 * (keyed_by is Differing) + 8 * len(self.per_neuron())

    def kernel(self, n: int, needs: Needs) -> Neurons:
        if (keyed_by := self.keyed_by(needs)) is LIFFlow:
            return self.timed_neurons(n, needs)
        if needs.receptors:
            return self._slow_neurons(n, needs)
        neuron, taus = self.neuron, self._taus()
        drive, excess = self.drive, self.excess()
        traits: Any
        if keyed_by is Differing:
            traits = Differing(aligned_floats(n), np.empty(n, np.uint8), np.empty(MASK_WIDTH))
            traits.excess[:], traits.kinds[:] = excess, np.searchsorted(taus, neuron.tau)
            drive = drive if needs.steps == "none" else np.broadcast_to(drive, n)
        else:
            traits = Alike(excess) if keyed_by is Alike else Stepping(Present.create(excess=excess))
        voltages = [column(each) for each in (drive, neuron.reset, neuron.threshold)]
        return ScaledLIF.of(aligned_floats(n), traits, voltages, taus)

    def _slow_neurons(self, n: int, needs: Needs) -> SlowLIF:
        neuron, receptors, taus = self.neuron, needs.receptors, column(self.neuron.tau)
        shortest = min(time for receptor in receptors for time in receptor.lifetimes())
        resistance, are_shaped = column(neuron.resistance), _are_shaped(needs)
        decays = np.array([receptor.decay for receptor in receptors])
        adaptation = decaying(neuron.adaptation_decay)
        rows = aligned_floats(n * _row_length(needs)).reshape(n, -1)
        rows[:] = 0
        rows[:, slow.EXCESS] = self.excess()
        # With a rise, terms that cancel grow as the square of the offset, so rebase sooner.
        time_scale = min(taus.min(), 16 * shortest) / (2 if are_shaped else 1)
        return SlowLIF(
            keys=aligned_floats(n),
            time_scale=time_scale,
            synaptic=Shaped.of(receptors, resistance) if are_shaped else Decaying.of(decays),
            rows=rows,
            taus=taus,
            kinds=(np.unique(taus, return_inverse=True)[1] % KINDS).astype(np.uint8),
            threshold=column(neuron.threshold),
            reset=column(neuron.reset),
            resistance=resistance,
            adaptation=column(neuron.adaptation),
            adaptation_receptors=column(receptor_numbers(adaptation, receptors)),
            factors=np.zeros((2 * KINDS, SHAPED_FACTORS if are_shaped else slow.FACTORS)),
        )

    def timed_neurons(self, n: int, needs: Needs) -> TimedNeurons:
        return self.timed_kernel(n, needs, LIFFlow(), self.excess(), self.neuron.threshold)


def _are_shaped(needs: Needs) -> bool:
    """Return whether any receptor has more than a decay."""
    return any(receptor.rise or receptor.onto for receptor in needs.receptors)


def _row_length(needs: Needs) -> int:
    """Return the floats in a neuron's row, as a multiple of 4 so that it fits cache lines."""
    return 4 * -(-(slow.CURRENTS + len(needs.receptors) * (1 + _are_shaped(needs))) // 4)
