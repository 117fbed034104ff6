"""The quadratic integrate-and-fire neuron."""

import math
from typing import Any

import numpy as np

from ...checks.signatures import OneOrEach, documented
from ...kernels.neurons.qif import QIFFlow
from ...kernels.neurons.timed import TimedNeurons
from ..ptc.passage import Dynamics
from .base import Equation, Neuron, equation_of


@documented
class QIF(Neuron):
    """Quadratic integrate-and-fire neurons: τV′ = V² + drive. They fire at +∞ and reset to −∞."""

    def __init__(
        self, *, tau: OneOrEach = 0.01, drive: OneOrEach = 0.1, refractory: OneOrEach = 0.0
    ) -> None: ...


@equation_of.register(QIF)
class _QIFEquation(Equation):
    def limits(self) -> tuple[Any, Any]:
        return -math.inf, math.inf

    def rheobase(self) -> Any:
        return 0.0

    def quickest_rise(self) -> Any:
        return math.pi / np.sqrt(np.maximum(np.abs(self.neuron.drive), 1e-100))

    def start_range(self) -> tuple[Any, Any]:
        return -2.0, 0.0  # Neurons above zero would all fire at once, whatever the inhibition.

    def traits(self) -> tuple[Any, ...]:
        return (self.neuron.drive,)

    def dynamics(self, reset: float, *traits: float) -> Dynamics:
        return Dynamics(lambda x: x * x + traits[0], 0.0, -math.inf, math.inf)

    def keyed_by(self, fastest: bool) -> type:
        return QIFFlow

    def timed_neurons(self, n: int) -> TimedNeurons:
        return self.timed_kernel(
            n, QIFFlow(), np.sign(self.neuron.drive) * np.sqrt(np.abs(self.neuron.drive))
        )
