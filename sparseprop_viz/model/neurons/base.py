"""Neuron models with a closed form."""

import math
from collections.abc import Hashable
from typing import Any, ClassVar

import numpy as np

from ...checks.component import Component
from ...checks.memory import aligned_floats
from ...checks.parameters import Quantity, check_length
from ...kernels.jit import Floats
from ...kernels.neurons import Neurons
from ...kernels.neurons.lif import LIFFlow
from ...kernels.neurons.qif import QIFFlow
from ...kernels.neurons.scaled_lif import Growth, ScaledLIF
from ...kernels.neurons.timed import TimedNeurons, new_scratch
from ..ptc.passage import Dynamics

SHORTEST_PERIOD = 1e-9  # In units of τ. A much shorter one would be lost in the rounding of a key.
SMALLEST_EXCESS = 1e-250  # Of the drive over rheobase. Keys of a much smaller one would overflow.


def drive_parameter(default: float) -> Quantity:
    return Quantity(
        default,
        each=True,
        softbounds=(1e-4, 10),
        label="Drive",
        doc="Constant input, in the unit of voltage. More drive means more spikes.",
    )


def reset_parameter(default: float | None = -1.0, **params: Any) -> Quantity:
    return Quantity(default, each=True, label="Reset", doc="Voltage after a spike.", **params)


def threshold_parameter(default: float | None = 0.0, **params: Any) -> Quantity:
    return Quantity(
        default, each=True, label="Threshold", doc="Voltage at which a neuron fires.", **params
    )


def column(value: Any) -> Floats:
    """One value or one per neuron, as the writable array that kernels are compiled for."""
    return np.array(value, np.float64, ndmin=1)


class Neuron(Component):
    """What all neuron models share. Each parameter takes one value, or one per neuron."""

    tau = Quantity(
        0.01,
        each=True,
        unit="s",
        bounds=(1e-9, 1e6),
        softbounds=(0.001, 0.05),
        label="Time constant τ",
        doc="Membrane time constant: how long a neuron remembers a pulse.",
    )
    drive = drive_parameter(0.1)
    refractory = Quantity(
        0.0,
        each=True,
        unit="s",
        bounds=(0, 1e6),
        softbounds=(0, 0.01),
        label="Refractory period",
        doc="How long a neuron rests at reset after a spike, and ignores pulses.",
    )

    _has_closed_form: ClassVar[bool] = True

    def _per_neuron(self) -> dict[str, np.ndarray]:
        values = self._values().items()
        return {name: value for name, value in values if isinstance(value, np.ndarray)}

    def _check(self) -> None:
        arrays = self._per_neuron()
        for name, value in arrays.items():
            check_length(name, value, len(next(iter(arrays.values()))), "neurons")
            if len(value) == 0:
                raise ValueError(f"{name} must have one value, or one for each neuron, not none")
        reset, threshold = self._limits()
        self._refuse(reset >= threshold, "reset", "below the threshold")
        if not self._has_closed_form:
            self._require_firing(f"for {type(self).__name__}")
        excess = self.drive - self._rheobase()
        self._refuse(
            (excess > 0) & (excess < SMALLEST_EXCESS),
            "drive",
            f"at the rheobase or at least {SMALLEST_EXCESS:g} above it",
        )
        self._refuse(
            self._quickest_rise() * self.tau < SHORTEST_PERIOD * self._time_scale(),
            "drive",
            f"weak enough for the voltage to take {SHORTEST_PERIOD:g} τ from reset to threshold",
        )

    def _require_firing(self, where: str) -> None:
        too_weak, rheobase = np.broadcast_arrays(self.drive <= self._rheobase(), self._rheobase())
        first = rheobase.flat[np.argmax(too_weak)]
        allowed = f"above the rheobase of {first:.10g}, as a weaker one is not supported {where}"
        self._refuse(too_weak, "drive", allowed)

    def _refuse(self, wrong: Any, name: str, allowed: str) -> None:
        """Raise for the first neuron at which `wrong` holds."""
        if np.any(wrong):
            value, where = getattr(self, name), int(np.argmax(wrong))
            shown = float(value[where]) if np.ndim(value) else value
            which = f" (neuron {where})" if np.ndim(wrong) else ""
            raise ValueError(f"{name} must be {allowed}, not {shown!r}{which}")

    def _time_scale(self) -> float:
        return float(np.mean(self.tau))

    def _model(self) -> Any:
        """What makes this the same model as another, so that voltages carry over."""
        return type(self)

    def _limits(self) -> tuple[Any, Any]:
        """Reset and threshold."""
        raise NotImplementedError

    def _rheobase(self) -> Any:
        """The drive above which a neuron fires on its own."""
        raise NotImplementedError

    def _quickest_rise(self) -> Any:
        """Roughly the time from reset to threshold at a very strong drive, in units of τ."""
        low, high = self._start_range()
        return (high - low) / np.maximum(np.abs(self.drive - self._rheobase()), 1e-100)

    def _start_range(self) -> tuple[Any, Any]:
        """Start voltages are uniform on this. It does not depend on the drive."""
        return self._limits()

    def _equation(self) -> Hashable:
        """With `_equation_traits`, all that decides f(V) + drive."""
        return type(self)

    def _equation_traits(self) -> tuple[Any, ...]:
        raise NotImplementedError

    def _dynamics(self, reset: float, *traits: float) -> Dynamics:
        """The equation of a neuron with these traits, for a numerical PTC."""
        raise NotImplementedError

    def _bytes_per_neuron(self, fastest: bool) -> int:
        may_idle = np.any(self.drive <= self._rheobase())
        return 8 + 16 + 16 * int(may_idle) + 16 * len(self._per_neuron())

    def _kernel(self, n: int, fastest: bool) -> Neurons:
        """Kernel state for n neurons on the closed form, with the keys still to be set."""
        return self._timed_neurons(n)

    def _timed_neurons(self, n: int) -> TimedNeurons:
        raise NotImplementedError

    def _timed_kernel(self, n: int, flow: Any, shape: Any, level: Any = 0.0) -> TimedNeurons:
        may_idle = np.any(self.drive <= self._rheobase())
        traits = aligned_floats(2 * max(np.size(self.tau), np.size(shape))).reshape(-1, 2)
        traits[:, 0], traits[:, 1] = self.tau, shape
        return TimedNeurons(
            keys=aligned_floats(n),
            time_scale=self._time_scale(),
            flow=flow,
            traits=traits,
            level=column(level),
            reset=column(self._limits()[0]),
            idle=np.zeros((n if may_idle else 0, 2)),
            scratch=new_scratch(traits),
        )


class LIF(Neuron):
    """Leaky integrate-and-fire neurons: τV′ = −V + drive."""

    threshold = threshold_parameter()
    reset = reset_parameter()

    def _limits(self) -> tuple[Any, Any]:
        return self.reset, self.threshold

    def _rheobase(self) -> Any:
        return self.threshold

    def _equation_traits(self) -> tuple[Any, ...]:
        return self.drive, self.threshold

    def _dynamics(self, reset: float, *traits: float) -> Dynamics:
        drive, threshold = traits
        return Dynamics(lambda x: (drive - threshold) - x, threshold, reset - threshold, 0.0)

    def _scales(self, fastest: bool) -> bool:
        return fastest and not self._per_neuron().keys() & {"tau", "drive", "threshold"}

    def _bytes_per_neuron(self, fastest: bool) -> int:
        if self._scales(fastest):
            return 8 + 8 * len(self._per_neuron())
        return super()._bytes_per_neuron(fastest)

    def _kernel(self, n: int, fastest: bool) -> Neurons:
        if not self._scales(fastest):
            return self._timed_neurons(n)
        excess, growth = self.drive - self.threshold, Growth.create(factor=1.0)
        return ScaledLIF(
            aligned_floats(n), self.tau, self.drive, excess, column(self.reset), growth
        )

    def _timed_neurons(self, n: int) -> TimedNeurons:
        return self._timed_kernel(n, LIFFlow(), self.drive - self.threshold, level=self.threshold)


class QIF(Neuron):
    """Quadratic integrate-and-fire neurons: τV′ = V² + drive. They fire at +∞ and reset to −∞."""

    def _limits(self) -> tuple[Any, Any]:
        return -math.inf, math.inf

    def _rheobase(self) -> Any:
        return 0.0

    def _quickest_rise(self) -> Any:
        return math.pi / np.sqrt(np.maximum(np.abs(self.drive), 1e-100))

    def _start_range(self) -> tuple[Any, Any]:
        return -2.0, 0.0  # Neurons above zero would all fire at once, whatever the inhibition.

    def _equation_traits(self) -> tuple[Any, ...]:
        return (self.drive,)

    def _dynamics(self, reset: float, *traits: float) -> Dynamics:
        return Dynamics(lambda x: x * x + traits[0], 0.0, -math.inf, math.inf)

    def _timed_neurons(self, n: int) -> TimedNeurons:
        return self._timed_kernel(n, QIFFlow(), np.sign(self.drive) * np.sqrt(np.abs(self.drive)))
