"""The leaky integrate-and-fire neuron."""

from typing import Any

import numpy as np

from ...checks.memory import aligned_floats
from ...checks.signatures import OneOrEach, documented
from ...checks.values import few_distinct
from ...kernels.jit import Floats
from ...kernels.neurons import Neurons
from ...kernels.neurons.lif import LIFFlow
from ...kernels.neurons.scaled_lif import MOST_TAUS, WIDEST_RATIO, Alike, Differing, ScaledLIF
from ...kernels.neurons.timed import TimedNeurons
from ...kernels.numerics.intrinsics import MASK_WIDTH
from ..ptc.passage import Dynamics
from .base import Equation, Neuron, column, equation_of, reset_parameter, threshold_parameter


@documented
class LIF(Neuron):
    """Leaky integrate-and-fire neurons: τV′ = −V + drive."""

    threshold = threshold_parameter()
    reset = reset_parameter()

    def __init__(
        self,
        *,
        tau: OneOrEach = 0.01,
        drive: OneOrEach = 0.1,
        refractory: OneOrEach = 0.0,
        threshold: OneOrEach = 0.0,
        reset: OneOrEach = -1.0,
    ) -> None: ...


@equation_of.register(LIF)
class _LIFEquation(Equation):
    def limits(self) -> tuple[Any, Any]:
        return self.neuron.reset, self.neuron.threshold

    def rheobase(self) -> Any:
        return self.neuron.threshold

    def traits(self) -> tuple[Any, ...]:
        return self.neuron.drive, self.neuron.threshold

    def dynamics(self, reset: float, *traits: float) -> Dynamics:
        drive, threshold = traits
        return Dynamics(lambda x: (drive - threshold) - x, threshold, reset - threshold, 0.0)

    def keyed_by(self, fastest: bool) -> type:
        if not (fastest and len(self._taus())):
            return LIFFlow
        return Differing if self.per_neuron().keys() & {"tau", "drive", "threshold"} else Alike

    def _taus(self) -> Floats:
        """The distinct ones, if they are few and close enough for scaled keys. Otherwise none."""
        taus = few_distinct(self.neuron.tau, MOST_TAUS)
        return taus if len(taus) and taus[-1] <= WIDEST_RATIO * taus[0] else np.empty(0)

    def bytes_per_neuron(self, fastest: bool) -> int:
        if (keyed_by := self.keyed_by(fastest)) is LIFFlow:
            return super().bytes_per_neuron(fastest)
        return 8 + 17 * (keyed_by is Differing) + 8 * len(self.per_neuron())

    def kernel(self, n: int, fastest: bool) -> Neurons:
        if (keyed_by := self.keyed_by(fastest)) is LIFFlow:
            return self.timed_neurons(n)
        neuron, taus = self.neuron, self._taus()
        traits: Alike | Differing = Alike(neuron.drive - neuron.threshold)
        if keyed_by is Differing:
            traits = Differing(aligned_floats(n), np.empty(n, np.uint8), np.empty(MASK_WIDTH))
            traits.excess[:] = neuron.drive - neuron.threshold
            traits.kinds[:] = np.searchsorted(taus, neuron.tau)
        keys = aligned_floats(n)
        return ScaledLIF.of(keys, traits, column(neuron.drive), column(neuron.reset), taus)

    def timed_neurons(self, n: int) -> TimedNeurons:
        return self.timed_kernel(
            n, LIFFlow(), self.neuron.drive - self.neuron.threshold, level=self.neuron.threshold
        )
