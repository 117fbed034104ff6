"""The quadratic integrate-and-fire neuron."""

import math
from typing import Any

import numpy as np

from ...kernels.neurons import Neurons
from ...kernels.neurons.diamond_qif import LEAST_DRIVE, DiamondQIF
from ...kernels.neurons.qif import FiringQIFSlopes, QIFFlow
from ...kernels.neurons.timed import TimedNeurons
from ...kernels.series.events import ESCAPE
from ...machine.memory import aligned_floats
from ...parameters.signatures import PerNeuron, documented
from ..equations.written import Written
from ..ptc.passage import Dynamics
from .base import Equation, Needs, OneVariable, equation_of


@documented
class QIF(OneVariable):
    """Quadratic integrate-and-fire neurons: τV′ = V² + drive. They fire at +∞ and reset to −∞.

    >>> net = sp.Network(neuron=sp.QIF(tau=0.01, drive=1.0))
    >>> np.diff(net.advance(spikes=3).times).round(5)  # The period is π·τ/√drive.
    array([0.03142, 0.03142])
    """

    def __init__(
        self, *, tau: PerNeuron = 0.01, drive: PerNeuron = 0.1, refractory: PerNeuron = 0.0
    ) -> None: ...


@equation_of.register(QIF)
class _QIFEquation(Equation):
    formula = "V²"

    def limits(self) -> tuple[Any, Any]:
        return -math.inf, math.inf

    def written(self) -> Written:
        far_below = -self.tau / ESCAPE  # From −∞, it takes that brief time to get there.
        return self._written_as("v*v + I", far_below, math.inf)._replace(floor=far_below)

    def firing_level(self) -> Any:
        return 0.0

    def quickest_rise(self) -> Any:
        return math.pi / np.sqrt(np.maximum(np.abs(self.neuron.drive), 1e-100))

    def start_range(self) -> tuple[Any, Any]:
        return -2.0, 0.0  # Neurons above zero would all fire at once, whatever the inhibition.

    def traits(self) -> tuple[Any, ...]:
        return (self.neuron.drive,)

    def dynamics(self, reset: float, *traits: float) -> Dynamics:
        return Dynamics(lambda x: x * x + traits[0], 0.0, -math.inf, math.inf)

    def keyed_by(self, needs: Needs) -> type:
        are_alike = needs.steps == "none" and not self.per_neuron().keys() & {"tau", "drive"}
        fits = needs.fastest and are_alike and self.neuron.drive >= LEAST_DRIVE
        return DiamondQIF if fits else QIFFlow

    def kernel(self, n: int, needs: Needs) -> Neurons:
        if self.keyed_by(needs) is QIFFlow:
            return self.timed_neurons(n, needs)
        return DiamondQIF.of(aligned_floats(n), self.neuron.tau, self.neuron.drive)

    def slopes(self, kernel: TimedNeurons, needs: Needs) -> Any:
        return QIFFlow() if self._may_idle(needs) else FiringQIFSlopes()

    def timed_neurons(self, n: int, needs: Needs) -> TimedNeurons:
        drive = self.neuron.drive
        return self.timed_kernel(n, needs, QIFFlow(), np.sign(drive) * np.sqrt(np.abs(drive)))
