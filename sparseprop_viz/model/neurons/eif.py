"""The exponential integrate-and-fire neuron, which has no closed form."""

import math
from typing import Any

import numpy as np

from ...arrays import Floats
from ...kernels.neurons.fields import SPIKE, Exponential
from ...kernels.neurons.timed import TimedNeurons
from ...parameters.declarations import Quantity, Role
from ...parameters.signatures import PerNeuron, documented
from ..equations.written import Written
from ..ptc.passage import Dynamics
from .base import (
    Equation,
    Needs,
    OneVariable,
    equation_of,
    reset_parameter,
    resistance_parameter,
    rest_parameter,
)

_EXP_TAIL = np.array([1 / math.factorial(power) for power in range(17, 1, -1)])


@documented
class EIF(OneVariable):
    """Exponential integrate-and-fire neurons, which fire at +∞.

    τV′ = rest − V + slope·exp((V − onset)/slope) + resistance·drive. The rheobase is
    (onset − slope − rest)/resistance.

    >>> net = sp.Network(neuron=sp.EIF(slope=0.1, drive=[-0.11, -0.09]))
    >>> net.advance(seconds=1).counts > 0  # Only the second is above the rheobase.
    array([False,  True])
    """

    slope = Quantity(
        0.1,
        each=True,
        bounds=(1e-6, 1e6),
        softbounds=(0.02, 0.5),
        label="Slope",
        doc="Sharpness of the spike's onset. The smaller, the more like a LIF neuron.",
    )
    reset = reset_parameter()
    rest = rest_parameter()
    resistance = resistance_parameter()
    onset = Quantity(
        0.0,
        each=True,
        quiet=True,
        label="Onset",
        role=Role.LEVEL,
        doc="The voltage above which the exponential outgrows the leak. It is often called V_T.",
    )

    def __init__(
        self,
        *,
        tau: PerNeuron = 0.01,
        drive: PerNeuron = 0.1,
        refractory: PerNeuron = 0.0,
        slope: PerNeuron = 0.1,
        reset: PerNeuron = -1.0,
        rest: PerNeuron = 0.0,
        resistance: PerNeuron = 1.0,
        onset: PerNeuron = 0.0,
    ) -> None: ...


@equation_of.register(EIF)
class _EIFEquation(Equation):
    has_closed_form = False

    @property
    def formula(self) -> str:  # type: ignore[override]
        exponent = "(V − onset)" if np.any(self.neuron.onset) else "V"
        return f"{'rest − V' if np.any(self.neuron.rest) else '−V'} + slope·exp({exponent}/slope)"

    def check(self) -> None:
        super().check()
        self._refuse(
            self.neuron.reset - self.neuron.onset > 10 * self.neuron.slope,
            "reset",
            "at most 10 slopes above the onset, below the spike",
        )

    def limits(self) -> tuple[Any, Any]:
        return self.neuron.reset, math.inf

    def written(self) -> Written:
        rate = "I - v + slope*exp((v - onset)/slope)"
        return self._written_as(rate, *self.limits(), "slope", "onset")

    def firing_level(self) -> Any:
        return self.neuron.onset - self.neuron.slope

    def start_range(self) -> tuple[Any, Any]:
        neuron = self.neuron
        return neuron.reset, np.maximum(neuron.onset, neuron.reset + neuron.slope)

    def traits(self) -> tuple[Any, ...]:
        return self.drive, self.neuron.slope, self.neuron.onset

    def dynamics(self, reset: float, *traits: float) -> Dynamics:
        drive, slope, onset = traits

        def speed(x: Floats) -> Floats:
            # exp(y) − 1 − y, by its series where the difference would cancel.
            y = x / slope
            tail, small = np.expm1(y) - y, np.abs(y) < 0.5
            tail[small] = y[small] ** 2 * np.polyval(_EXP_TAIL, y[small])
            return slope * tail + (drive - (onset - slope))

        return Dynamics(speed, onset, reset - onset, math.inf)

    def field(self) -> Exponential:
        return Exponential()

    def keyed_by(self, needs: Needs) -> type:
        return Exponential

    def timed_neurons(self, n: int, needs: Needs) -> TimedNeurons:
        slope, onset = self.neuron.slope, self.neuron.onset
        return self.integrated_kernel(n, needs, self.firing_level(), slope, SPIKE, onset)
