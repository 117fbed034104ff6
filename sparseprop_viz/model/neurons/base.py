"""The bases of all neuron models: `Neuron` holds parameters, and `Equation` the mathematics."""

from collections.abc import Collection, Hashable
from functools import singledispatch
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from ...arrays import Floats
from ...checks.values import check_length
from ...checks.warning import warn
from ...kernels.neurons import Neurons, integrated
from ...kernels.neurons.fields import Field
from ...kernels.neurons.tabulated import Fault
from ...kernels.neurons.timed import TimedNeurons, new_scratch
from ...kernels.receptors import Receptors
from ...machine.caching import cached_property
from ...machine.memory import aligned_floats
from ...naming.groups import ByGroup
from ...parameters.component import Component, values_of
from ...parameters.declarations import Quantity, Role
from ..equations.system import as_parameter, system_of
from ..equations.written import Written
from ..ptc.passage import Dynamics

SHORTEST_PERIOD = 1e-9  # In units of τ. A much shorter one would be lost in the rounding of a key.
SMALLEST_EXCESS = 1e-250  # Of the drive over rheobase. Keys of a much smaller one would overflow.
_BEYOND_ESCAPE = 1e30  # A threshold that stands for +∞.


def drive_parameter(
    default: float,
    softbounds: tuple[float, float] | None = (1e-4, 10),
    doc: str = "Constant input current, in the unit of voltage unless there is a resistance. More "
    "drive means more spikes.",
) -> Quantity:
    role = Role.STRENGTH | Role.LEVEL | Role.PER_GROUP
    return Quantity(default, each=True, softbounds=softbounds, label="Drive", role=role, doc=doc)


def refractory_parameter(doc: str) -> Quantity:
    return Quantity(
        0.0,
        each=True,
        unit="s",
        bounds=(0, 1e6),
        softbounds=(0, 0.01),
        label="Refractory period",
        doc=doc,
    )


def reset_parameter(default: float | None = -1.0, **params: Any) -> Quantity:
    return Quantity(
        default, each=True, label="Reset", role=Role.LEVEL, doc="Voltage after a spike.", **params
    )


def threshold_parameter(default: float | None = 0.0, **params: Any) -> Quantity:
    return Quantity(
        default,
        each=True,
        label="Threshold",
        role=Role.LEVEL,
        doc="Voltage at which a neuron fires.",
        **params,
    )


def rest_parameter() -> Quantity:
    return Quantity(
        0.0,
        each=True,
        quiet=True,
        label="Rest",
        role=Role.LEVEL,
        doc="Resting potential: the voltage that the leak pulls towards.",
    )


def resistance_parameter() -> Quantity:
    return Quantity(
        1.0,
        each=True,
        quiet=True,
        bounds=(1e-12, 1e12),
        label="Resistance",
        doc="Membrane resistance, which turns a current into a voltage. With mV and pA it is "
        "1/g_L, for g_L in nS.",
    )


def _all_values(value: Any) -> Floats:
    """Return one value, one for each neuron, or those of all groups, as one flat array."""
    return np.hstack([[], *value.values()]) if isinstance(value, ByGroup) else np.ravel(value)


def times_in_milliseconds(neuron: Any) -> str | None:
    """Return a warning if a model's times are a real cell's only when read as milliseconds.

    A τ of 1 is left alone, since it makes τ the unit of time.
    """
    taus, periods = _all_values(neuron.tau), _all_values(neuron.refractory)
    if not (len(taus) and len(periods)):
        return None
    tau, period = taus.max(), periods.max()
    if taus.min() >= 2 and tau <= 200 and (tau >= 5 or period >= 0.5):
        wrong = {"tau": tau} | ({"refractory": period} if period >= 0.1 else {})
    elif tau <= 0.2 and 1 <= period <= 5:
        wrong = {"refractory": period}
    else:
        return None
    given = " and ".join(f"{name} = {value:g} s" for name, value in wrong.items())
    meant = ", ".join(f"{name}={value / 1000:g}" for name, value in wrong.items())
    return f"Times are in seconds, so this neuron has {given}. For milliseconds, write {meant}."


def missing_rest(neuron: Any) -> str | None:
    """Return a warning if a model's voltages are a real cell's, in mV or V, but its rest is 0.

    A negative drive is taken to stand for the resting potential.
    """
    if not hasattr(neuron, "rest"):
        return None
    name = "threshold" if hasattr(neuron, "threshold") else "onset"
    levels, rests, drives, resets = (
        _all_values(getattr(neuron, each)) for each in (name, "rest", "drive", "reset")
    )
    if not all(map(len, (levels, rests, drives, resets))):
        return None
    in_volts = levels.max() <= -0.02 and resets.min() >= -0.1
    if rests.any() or drives.min() < 0 or not (levels.max() <= -20 or in_volts):
        return None
    return (
        f"This neuron fires fast without any input: its voltage relaxes to rest = 0, far above "
        f"{name} = {levels.max():g}. Give its resting potential as rest."
    )


def column(value: Any) -> Floats:
    """Return one value or one per neuron as the writable 1-D array that kernels expect."""
    return np.array(value, np.float64, ndmin=1)


class Neuron(Component):
    """The base of all neuron models. A parameter takes one value, or one per group or neuron."""

    drive: Any
    refractory: Any

    def _check(self) -> None:
        # Values by group have their meaning only in a network, which checks them.
        if not any(isinstance(value, ByGroup) for value in values_of(self).values()):
            equation_of(self).check()


class OneVariable(Neuron):
    """The base of the models τV′ = f(V) + drive."""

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
    refractory = refractory_parameter(
        "Time after a spike during which a neuron stays at reset and ignores pulses."
    )

    def _advise(self, given: Collection[str]) -> None:
        if "rest" not in given and (warning := missing_rest(self)):
            warn(warning)
        is_copy = set(given) >= values_of(self).keys()  # Its original has had the warning.
        if not is_copy and (warning := times_in_milliseconds(self)):
            warn(warning)


class Needs(NamedTuple):
    """What a network requires of its neurons' kernel, which decides the kernel that is chosen."""

    fastest: bool = False  # Whether keys may be of any kind. Otherwise they must be times.
    steps: Literal["none", "shared", "own"] = "none"  # How drives step while the kernel runs.
    receptors: Receptors = ()  # None, if all pulses are instant.


class Equation:
    """The mathematics of a neuron model, τV′ = f(V) + drive, and the kernel state that solves it.

    That `drive` is in the unit of voltage. It includes the model's rest and its resistance. Models
    without `has_one_variable` have any equations, and no kernel but that of the Taylor series.

    A subclass is registered for its `Neuron` with `equation_of`. A voltage that a method returns is
    one value for all neurons, or an array with one for each. The argument `n` is the number of
    neurons, and `needs` is what the network requires of their kernel.
    """

    has_closed_form: ClassVar[bool] = True
    has_one_variable: ClassVar[bool] = True
    formula: str  # f(V), as text.

    def __init__(self, neuron: Neuron) -> None:
        self.neuron: Any = neuron

    @property
    def resistance(self) -> Any:
        """The factor that turns the model's own drive, or any current, into a voltage."""
        return getattr(self.neuron, "resistance", 1.0)

    @property
    def tau(self) -> Any:
        """The time constant that white noise is scaled with."""
        return self.neuron.tau

    @property
    def refractory(self) -> Any:
        return self.neuron.refractory

    @cached_property
    def drive(self) -> Any:
        """The constant term of the equation, rest + resistance·drive."""
        return self.as_voltage(self.neuron.drive)

    def as_voltage(self, drive: Any) -> Any:
        """Return the constant term of the equation, if the model had this drive."""
        rest, resistance = getattr(self.neuron, "rest", 0.0), self.resistance
        is_plain = not (np.any(rest) or np.any(resistance != 1) or np.ndim(rest + resistance))
        return drive if is_plain else rest + resistance * drive

    def excess(self) -> Any:
        """Return by how much `drive` exceeds the `firing_level`."""
        return self.drive - self.firing_level()

    def rheobase(self) -> Any:
        """Return the model's own drive above which a neuron fires without any pulse."""
        return (self.firing_level() - getattr(self.neuron, "rest", 0.0)) / self.resistance

    def per_neuron(self) -> dict[str, np.ndarray]:
        """Return the parameters that are given for each neuron, by name."""
        values = values_of(self.neuron).items()
        return {name: value for name, value in values if isinstance(value, np.ndarray)}

    def check(self) -> None:
        """Raise if the parameters do not fit together, or cannot be simulated precisely."""
        self._check_lengths()
        reset, threshold = self.limits()
        self._refuse(reset >= threshold, "reset", "below the threshold")
        excess = self.excess()
        self._refuse(
            (excess > 0) & (excess < SMALLEST_EXCESS),
            "drive",
            f"at the rheobase or at least {SMALLEST_EXCESS:g} above it",
        )
        self._refuse(
            self.quickest_rise() * self.neuron.tau < SHORTEST_PERIOD * self.time_scale(),
            "drive",
            f"weak enough for the voltage to take {SHORTEST_PERIOD:g} τ from reset to threshold",
        )

    def _check_lengths(self) -> None:
        arrays = self.per_neuron()
        for name, value in arrays.items():
            check_length(name, value, len(next(iter(arrays.values()))), "neurons")
            if len(value) == 0:
                raise ValueError(f"{name} must have one value, or one for each neuron, not none")

    def require_firing(self, where: str) -> None:
        """Raise unless every neuron fires without input. `where` tells the user what needs that."""
        too_weak, rheobase = np.broadcast_arrays(self.excess() <= 0, self.rheobase())
        first = rheobase.flat[np.argmax(too_weak)]
        allowed = f"above the rheobase of {first:.10g} {where}"
        self._refuse(too_weak, "drive", allowed)

    def _refuse(self, wrong: Any, name: str, allowed: str) -> None:
        """Raise for the first neuron at which `wrong` holds."""
        if np.any(wrong):
            value, where = getattr(self.neuron, name), int(np.argmax(wrong))
            shown = float(value[where]) if np.ndim(value) else value
            which = f" (neuron {where})" if np.ndim(wrong) else ""
            raise ValueError(f"{name} must be {allowed}, not {shown!r}{which}")

    def decays(self) -> Any:
        """Return the decay times of the currents that the neurons' own spikes start."""
        return []

    def time_scale(self) -> float:
        """Return the mean membrane time constant, in seconds."""
        return float(np.mean(self.neuron.tau))

    def model(self) -> Any:
        """Return a key for the model. Voltages carry over a change that keeps this key."""
        return type(self.neuron)

    def structure(self) -> Any:
        """Return a key that is equal for models that differ only in their numbers."""
        return self.model()

    def parts(self, everyone: list[range]) -> "list[tuple[list[range], Equation]]":
        """Return each distinct equation with its neurons, given all that are no sources."""
        return [(everyone, self)]

    def solves(self, receptors: Receptors) -> bool:
        """Return whether the model's own kernels take these receptors.

        If not, the neurons follow the Taylor series of the model as it is `written`.
        """
        return not receptors

    def written(self) -> Written:
        """Return the model as a system of equations, or raise a ValueError if it has no text."""
        raise NotImplementedError

    def _written_as(self, rate: str, reset: Any, threshold: Any, *names: str) -> Written:
        """Return the model τv′ = `rate`, in which `I` is the `drive` with all synaptic currents.

        `names` are the parameters in that text.
        """
        values = {name: getattr(self.neuron, name) for name in ("tau", *names)}
        system = system_of(f"dv/dt = ({rate})/tau", True, True, (), tuple(values))
        threshold = np.minimum(threshold, _BEYOND_ESCAPE)
        values |= {as_parameter("reset"): reset, as_parameter("threshold"): threshold}
        return Written(system, values, self.drive, self.resistance, self.tau, reset)

    def limits(self) -> tuple[Any, Any]:
        """Return the reset and the threshold, either of which may be infinite."""
        raise NotImplementedError

    def firing_level(self) -> Any:
        """Return the `drive` above which a neuron fires without any pulse."""
        raise ValueError(
            "Neurons from equations, and groups of different models, have no one rheobase or phase"
        )

    def quickest_rise(self) -> Any:
        """Return roughly the time from reset to threshold at a very strong drive, in units of τ."""
        low, high = self.start_range()
        return (high - low) / np.maximum(np.abs(self.excess()), 1e-100)

    def start_range(self) -> tuple[Any, Any]:
        """Return the range from which initial voltages are drawn uniformly, whatever the drive."""
        return self.limits()

    def span(self) -> float:
        """Return a typical difference of voltages, as a scale for their arbitrary unit."""
        low, high = self.start_range()
        return float(np.mean(high - low))

    def drive_scale(self) -> float:
        """Return a typical difference of the model's own drive, as a scale for its unit."""
        return self.span() / float(np.mean(self.resistance))

    def fingerprint(self) -> Hashable:
        """Return the key of cached tables, which together with `traits` decides f(V) + drive."""
        return self.model()

    def traits(self) -> tuple[Any, ...]:
        """Return the parameters that f(V) + drive depends on. Each distinct set gets a table."""
        raise NotImplementedError

    def dynamics(self, reset: float, *traits: float) -> Dynamics:
        """Return the equation of one neuron, from which a numerical PTC is built.

        `reset` is the lowest reset of all neurons, and `traits` has one value for each of
        `traits()`.
        """
        raise NotImplementedError

    def field(self) -> Field:
        """Return f(V) as a kernel, to integrate a model with no closed form and no usable table."""
        raise NotImplementedError

    def keyed_by(self, needs: Needs) -> type:
        """Return the class that decides which code `kernel` needs compiled, without building it.

        That is the class of the kernel state, or of the part of it that varies.
        """
        raise NotImplementedError

    def bytes_per_neuron(self, needs: Needs) -> int:
        """Return roughly the memory that the kernel state takes for each neuron."""
        rows = 40 * (
            not self.has_closed_form and (needs.steps != "none" or bool(self.per_neuron()))
        )
        return 8 + 16 + 16 * self._may_idle(needs) + 16 * len(self.per_neuron()) + rows

    def kernel(self, n: int, needs: Needs) -> Neurons:
        """Return the best kernel state for these needs, without tables and with its keys unset."""
        return self.timed_neurons(n, needs)

    def timed_neurons(self, n: int, needs: Needs) -> TimedNeurons:
        """Return kernel state whose keys are the times to each neuron's next spike."""
        raise NotImplementedError

    def slopes(self, kernel: TimedNeurons, needs: Needs) -> Any:
        """Return the object whose `Slopes` methods give the derivatives of `kernel`'s pulses."""
        return kernel.flow

    def timed_kernel(
        self, n: int, needs: Needs, flow: Any, shape: Any, level: Any = 0.0
    ) -> TimedNeurons:
        """Return `TimedNeurons` that follow `flow`.

        `shape` is the flow's one parameter besides τ, and `level` is the voltage that the flow
        counts from. Each is one value, or one per neuron.
        """
        rows = max(np.size(self.neuron.tau), np.size(shape), n * (needs.steps != "none"))
        traits = aligned_floats(2 * rows).reshape(-1, 2)
        traits[:, 0], traits[:, 1] = self.neuron.tau, shape
        stores_voltages = self._may_idle(needs) or isinstance(flow, integrated.IntegratedFlow)
        return TimedNeurons(
            keys=aligned_floats(n),
            time_scale=self.time_scale(),
            flow=flow,
            traits=traits,
            level=column(level),
            reset=column(self.limits()[0]),
            idle=np.zeros((n if stores_voltages else 0, 2)),
            scratch=new_scratch(traits),
        )

    def integrated_kernel(
        self, n: int, needs: Needs, zero: Any, unit: Any, top: Any, level: Any = 0.0
    ) -> TimedNeurons:
        """Return `TimedNeurons` that integrate τx′ = field(x) + (drive − zero)/unit.

        The voltage is V = level + unit·x, and a neuron fires at x = top.
        """
        columns = (self.drive - zero) / unit, zero, unit, top, np.inf
        cells = np.empty((max(*map(np.size, columns), n * (needs.steps != "none")), len(columns)))
        for place, values in enumerate(columns):
            cells[:, place] = values
        scratch = np.empty(integrated.NODE_COUNT)
        flow = integrated.IntegratedFlow(self.field(), cells, Fault.create(), scratch)
        return self.timed_kernel(n, needs, flow, np.arange(len(cells)), level)

    def _may_idle(self, needs: Needs) -> bool:
        """Return whether a neuron may be without a next spike, so that it must store a voltage."""
        return needs.steps != "none" or bool(np.any(self.excess() <= 0))


@singledispatch
def equation_of(neuron: Neuron) -> Equation:
    """Return the `Equation` of a neuron model, at the present values of its parameters."""
    raise TypeError(f"{type(neuron).__name__} is not a neuron model")
