"""The leaky integrate-and-fire neuron."""

from typing import Any

from ...checks.memory import aligned_floats
from ...checks.signatures import OneOrEach, documented
from ...kernels.neurons import Neurons
from ...kernels.neurons.lif import LIFFlow
from ...kernels.neurons.scaled_lif import Growth, ScaledLIF
from ...kernels.neurons.timed import TimedNeurons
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
        are_alike = not self.per_neuron().keys() & {"tau", "drive", "threshold"}
        return ScaledLIF if fastest and are_alike else LIFFlow

    def bytes_per_neuron(self, fastest: bool) -> int:
        if self.keyed_by(fastest) is ScaledLIF:
            return 8 + 8 * len(self.per_neuron())
        return super().bytes_per_neuron(fastest)

    def kernel(self, n: int, fastest: bool) -> Neurons:
        if self.keyed_by(fastest) is LIFFlow:
            return self.timed_neurons(n)
        excess, growth = self.neuron.drive - self.neuron.threshold, Growth.create(factor=1.0)
        return ScaledLIF(
            aligned_floats(n),
            self.neuron.tau,
            self.neuron.drive,
            excess,
            column(self.neuron.reset),
            growth,
        )

    def timed_neurons(self, n: int) -> TimedNeurons:
        return self.timed_kernel(
            n, LIFFlow(), self.neuron.drive - self.neuron.threshold, level=self.neuron.threshold
        )
