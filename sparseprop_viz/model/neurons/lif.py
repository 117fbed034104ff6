"""The leaky integrate-and-fire neuron."""

from typing import Any

import numpy as np

from ...checks.memory import aligned_floats
from ...checks.signatures import PerNeuron, documented
from ...checks.values import few_distinct
from ...kernels.jit import Floats
from ...kernels.neurons import Neurons
from ...kernels.neurons.lif import LIFFlow
from ...kernels.neurons.lif_traits import Alike, Differing, Present, Stepping
from ...kernels.neurons.scaled_lif import MOST_TAUS, WIDEST_RATIO, ScaledLIF
from ...kernels.neurons.timed import TimedNeurons
from ...kernels.numerics.intrinsics import MASK_WIDTH
from ..ptc.passage import Dynamics
from .base import Equation, Needs, Neuron, column, equation_of, reset_parameter, threshold_parameter


@documented
class LIF(Neuron):
    """Leaky integrate-and-fire neurons: τV′ = −V + drive."""

    threshold = threshold_parameter()
    reset = reset_parameter()

    def __init__(
        self,
        *,
        tau: PerNeuron = 0.01,
        drive: PerNeuron = 0.1,
        refractory: PerNeuron = 0.0,
        threshold: PerNeuron = 0.0,
        reset: PerNeuron = -1.0,
    ) -> None: ...


@equation_of.register(LIF)
class _LIFEquation(Equation):
    formula = "−V"

    def limits(self) -> tuple[Any, Any]:
        return self.neuron.reset, self.neuron.threshold

    def rheobase(self) -> Any:
        return self.neuron.threshold

    def traits(self) -> tuple[Any, ...]:
        return self.neuron.drive, self.neuron.threshold

    def dynamics(self, reset: float, *traits: float) -> Dynamics:
        drive, threshold = traits
        return Dynamics(lambda x: (drive - threshold) - x, threshold, reset - threshold, 0.0)

    def keyed_by(self, needs: Needs) -> type:
        if not (needs.fastest and len(self._taus())):
            return LIFFlow
        if needs.steps == "own" or self.per_neuron().keys() & {"tau", "drive", "threshold"}:
            return Differing
        return Stepping if needs.steps == "shared" else Alike

    def _taus(self) -> Floats:
        """The distinct ones, if they are few and close enough for scaled keys. Otherwise none."""
        taus = few_distinct(self.neuron.tau, MOST_TAUS)
        return taus if len(taus) and taus[-1] <= WIDEST_RATIO * taus[0] else np.empty(0)

    def bytes_per_neuron(self, needs: Needs) -> int:
        if (keyed_by := self.keyed_by(needs)) is LIFFlow:
            return super().bytes_per_neuron(needs)
        return 8 + 25 * (keyed_by is Differing) + 8 * len(self.per_neuron())

    def kernel(self, n: int, needs: Needs) -> Neurons:
        if (keyed_by := self.keyed_by(needs)) is LIFFlow:
            return self.timed_neurons(n, needs)
        neuron, taus = self.neuron, self._taus()
        drive, excess = neuron.drive, neuron.drive - neuron.threshold
        traits: Any
        if keyed_by is Differing:
            traits = Differing(aligned_floats(n), np.empty(n, np.uint8), np.empty(MASK_WIDTH))
            traits.excess[:], traits.kinds[:] = excess, np.searchsorted(taus, neuron.tau)
            drive = drive if needs.steps == "none" else np.broadcast_to(drive, n)
        else:
            traits = Alike(excess) if keyed_by is Alike else Stepping(Present.create(excess=excess))
        voltages = [column(each) for each in (drive, neuron.reset, neuron.threshold)]
        return ScaledLIF.of(aligned_floats(n), traits, voltages, taus)

    def timed_neurons(self, n: int, needs: Needs) -> TimedNeurons:
        threshold = self.neuron.threshold
        return self.timed_kernel(n, needs, LIFFlow(), self.neuron.drive - threshold, threshold)
