"""A neuron with the user's own equation."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...checks.values import LARGEST_VOLTAGE, refusal
from ...kernels.neurons.fields import Fitted
from ...kernels.neurons.timed import TimedNeurons
from ...machine.caching import cached_property
from ...parameters.declarations import Custom
from ...parameters.signatures import PerNeuron, documented
from ..equations.written import Written
from ..ptc.fitted import fit_field
from ..ptc.passage import Dynamics, nan_message
from ..ptc.tables import MOST_TABLES, remembered
from .base import (
    Equation,
    Needs,
    Neuron,
    OneVariable,
    equation_of,
    reset_parameter,
    threshold_parameter,
)
from .lost_function import LostFunction


def _clean_function(name: str, value: Any) -> Any:
    if not callable(value):
        raise TypeError(refusal(name, "a function of an array of voltages", value))
    return value


@documented
class IntegrateAndFire(OneVariable):
    """Neurons with an equation of your own: τV′ = f(V) + drive.

    `f` is any smooth function of a numpy array. It is only used to build tables, so it needs no
    compiling. The rheobase is the largest −f(V) between reset and threshold.

    >>> neuron = sp.IntegrateAndFire(f=lambda v: -v, tau=0.01, drive=1.0)  # A LIF neuron.
    >>> sp.Network(neuron=neuron, v0=-1.0).advance(spikes=1).times.round(5)  # τ·ln 2
    array([0.00693])
    """

    f = Custom(None, _clean_function, doc="The function f(V), which takes and returns an array.")
    threshold = threshold_parameter(bounds=(-LARGEST_VOLTAGE, math.inf))
    reset = reset_parameter(bounds=(-math.inf, LARGEST_VOLTAGE))

    def __init__(
        self,
        *,
        f: Callable[[Floats], ArrayLike],
        tau: PerNeuron = 0.01,
        drive: PerNeuron = 0.1,
        refractory: PerNeuron = 0.0,
        threshold: PerNeuron = 0.0,
        reset: PerNeuron = -1.0,
    ) -> None: ...


@equation_of.register(IntegrateAndFire)
class OwnEquation(Equation):
    """The equation of an `IntegrateAndFire` neuron, whose properties are found by sampling f."""

    has_closed_form = False

    def __init__(self, neuron: Neuron) -> None:
        super().__init__(neuron)
        self._bottlenecks: dict[tuple[float, float], tuple[float, float]] = {}

    @cached_property
    def formula(self) -> str:  # type: ignore[override]
        if not isinstance(f := self.neuron.f, np.polynomial.Polynomial) or len(f) > 10:
            return "f(V)"
        powers = zip(f.convert().coef, ["", "·V", *(f"·V{p}" for p in "²³⁴⁵⁶⁷⁸⁹")], strict=False)
        terms = " + ".join(f"{factor:g}{power}" for factor, power in powers if factor)
        return terms.replace("+ -", "− ").replace("-", "−") or "0"

    def model(self) -> Any:
        return IntegrateAndFire, _ByIdentity(self.neuron.f)

    def limits(self) -> tuple[Any, Any]:
        return self.neuron.reset, self.neuron.threshold

    def written(self) -> Written:
        raise ValueError(
            "IntegrateAndFire neurons take only instant pulses, with a decay of 0, and all groups "
            "must have the same f. Write the equation as Equations, which has neither limit."
        )

    def bottleneck(self, threshold: float) -> tuple[float, float]:
        """Return where f is least between the lowest reset and this threshold, and f there."""
        key = float(np.min(self.neuron.reset)), threshold
        if isinstance(self.neuron.f, LostFunction):
            return self.neuron.f.bottleneck(*key)
        if key not in self._bottlenecks:
            self._bottlenecks[key] = _minimum(self.neuron.f, *key)
        return self._bottlenecks[key]

    def firing_level(self) -> Any:
        if np.ndim(self.neuron.threshold) == 0:
            return 0.0 - self.bottleneck(self.neuron.threshold)[1]
        thresholds = self.known_thresholds()
        least = np.array([self.bottleneck(each)[1] for each in thresholds])
        return 0.0 - least[np.searchsorted(thresholds, self.neuron.threshold)]

    def known_thresholds(self) -> list[float]:
        """Return the distinct thresholds, or only the highest if there are too many for tables.

        The rheobase of the highest is an upper bound on those of the others.
        """
        thresholds = np.unique(self.neuron.threshold).tolist()
        return thresholds if len(thresholds) <= MOST_TABLES else thresholds[-1:]

    def start_range(self) -> tuple[Any, Any]:
        """Return the range from reset to the bottleneck, past which a neuron soon fires."""
        level = np.minimum(
            self.bottleneck(float(np.max(self.neuron.threshold)))[0], self.neuron.threshold
        )
        low = np.where(np.isfinite(self.neuron.reset), self.neuron.reset, level - 1)
        end = np.where(
            np.isfinite(self.neuron.threshold), self.neuron.threshold, np.maximum(level, low + 1)
        )
        return low, np.where(level - low > 0.1 * (end - low), level, end)

    def fingerprint(self) -> Hashable:
        # The same function gives other values once a variable that it reads has changed.
        return self.model(), self.samples().tobytes()

    def samples(self) -> Floats:
        """Return two rows: voltages from far below the reset up to the threshold, and f at each."""
        if isinstance(self.neuron.f, LostFunction):
            return self.neuron.f.samples
        low, high = (float(np.mean(limit)) for limit in self.start_range())
        spread = high + (high - low) * np.sinh(np.linspace(-4, 8, 2048))
        voltages = np.unique(np.minimum(spread, np.max(self.neuron.threshold)))
        return np.array([voltages, _call(self.neuron.f, voltages)])

    def traits(self) -> tuple[Any, ...]:
        return self.neuron.drive, self.neuron.threshold

    def dynamics(self, reset: float, *traits: float) -> Dynamics:
        (drive, threshold), f = traits, self.neuron.f
        level = self.bottleneck(threshold)[0]
        return Dynamics(
            lambda x: _call(f, x + level) + drive, level, reset - level, threshold - level
        )

    def keyed_by(self, needs: Needs) -> type:
        return Fitted

    def field_key(self) -> tuple[float, float, float]:
        """Return the unit of voltage, the lowest reset and the highest threshold."""
        return self.span(), float(np.min(self.neuron.reset)), float(np.max(self.neuron.threshold))

    def field(self) -> Fitted:
        f, key = self.neuron.f, self.field_key()
        if isinstance(f, LostFunction):
            return f.fields.get(key) or f(None)
        unit, reset, top = key
        limits = (limit / unit for limit in (reset, self.bottleneck(top)[0], top))
        return remembered(
            (self.fingerprint(), key),
            lambda: fit_field(lambda x: _call(f, unit * x) / unit, unit, *limits),
        )

    def timed_neurons(self, n: int, needs: Needs) -> TimedNeurons:
        field, unit = self.field(), self.span()
        top = np.minimum(self.neuron.threshold / unit, field.curve.rights[-1])
        return self.integrated_kernel(n, needs, 0.0, unit, top)


class _ByIdentity:
    """Compares and hashes a value by identity, as some callables cannot be hashed by value."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


def _call(f: Callable[[Floats], Any], voltages: Floats) -> Floats:
    """Return f at these voltages as floats, or raise a TypeError that says what f must do."""
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(f(voltages.copy()))
        return np.broadcast_to(values.astype(np.float64, casting="same_kind"), voltages.shape)
    except (TypeError, ValueError) as error:
        raise TypeError(
            "f must take an array of voltages and return one real number for each, as numpy's "
            f"functions do, but it failed: {error}"
        ) from error


def _minimum(f: Callable[[Floats], Any], low: float, high: float) -> tuple[float, float]:
    """Return where f is least on an interval that may be infinite, and f there, by finer grids."""
    if math.isfinite(high - low):
        grid = np.linspace(low, high, 4097)
    else:
        anchor = next((limit for limit in (low, high) if math.isfinite(limit)), 0.0)
        grid = np.unique(np.clip(anchor + 1e-3 * np.sinh(np.linspace(-20, 20, 8193)), low, high))
    for _ in range(5):
        values = _call(f, grid)
        if np.isnan(values).any():
            raise ValueError(nan_message(grid[np.argmax(np.isnan(values))]))
        best = int(np.argmin(values))
        level, least = float(grid[best]), float(values[best])
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 65)
    return level, least


def has_same_function(neuron: IntegrateAndFire, other: Neuron) -> bool:
    """Return whether two neurons have different function objects that give the same values.

    That happens when f is defined inside a function that is called twice.
    """
    if not isinstance(other, IntegrateAndFire) or isinstance(neuron.f, LostFunction):
        return False
    voltages = np.sinh(np.linspace(-8, 8, 1001))
    return other.f is not neuron.f and np.array_equal(
        _call(neuron.f, voltages), _call(other.f, voltages), equal_nan=True
    )
