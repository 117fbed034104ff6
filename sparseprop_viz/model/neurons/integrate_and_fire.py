"""Neuron models without a closed form. They always run on a numerical PTC."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ...checks.parameters import LARGEST_VOLTAGE, Custom, Quantity, refusal
from ...kernels.jit import Floats
from ..ptc.passage import Dynamics, nan_message
from ..ptc.tables import check_table_count
from .base import Neuron, reset_parameter, threshold_parameter
from .lost_function import LostFunction

_EXP_TAIL = np.array([1 / math.factorial(power) for power in range(17, 1, -1)])


class EIF(Neuron):
    """Exponential integrate-and-fire neurons: τV′ = −V + slope·exp(V/slope) + drive.

    They fire at +∞. The drive must be above the rheobase, which is −slope.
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

    _has_closed_form = False

    def _check(self) -> None:
        super()._check()
        self._refuse(self.reset > 10 * self.slope, "reset", "at most 10 slopes, below the spike")

    def _limits(self) -> tuple[Any, Any]:
        return self.reset, math.inf

    def _rheobase(self) -> Any:
        return -self.slope

    def _start_range(self) -> tuple[Any, Any]:
        return self.reset, np.maximum(0.0, self.reset + self.slope)

    def _equation_traits(self) -> tuple[Any, ...]:
        return self.drive, self.slope

    def _dynamics(self, reset: float, *traits: float) -> Dynamics:
        drive, slope = traits

        def speed(x: Floats) -> Floats:
            # exp(y) − 1 − y, by its series where the difference would cancel.
            y = x / slope
            tail, small = np.expm1(y) - y, np.abs(y) < 0.5
            tail[small] = y[small] ** 2 * np.polyval(_EXP_TAIL, y[small])
            return slope * tail + (drive + slope)

        return Dynamics(speed, 0.0, reset, math.inf)


def _clean_function(name: str, value: Any) -> Any:
    if not callable(value):
        raise TypeError(refusal(name, "a function of an array of voltages", value))
    return value


class IntegrateAndFire(Neuron):
    """Neurons with an equation of your own: τV′ = f(V) + drive.

    `f` is any smooth function of a numpy array. It is only used to build tables, so it needs no
    compiling. The drive must be above the rheobase: the largest −f(V) between reset and threshold.
    """

    f = Custom(None, _clean_function, doc="The function f(V), of an array.")
    threshold = threshold_parameter(bounds=(-LARGEST_VOLTAGE, math.inf))
    reset = reset_parameter(bounds=(-math.inf, LARGEST_VOLTAGE))

    _has_closed_form = False

    def __init__(self, **params: Any) -> None:
        self._bottlenecks: dict[tuple[int, float, float], tuple[Any, float, float]] = {}
        super().__init__(**params)

    def _model(self) -> Any:
        return IntegrateAndFire, _ByIdentity(self.f)

    def _limits(self) -> tuple[Any, Any]:
        return self.reset, self.threshold

    def _bottleneck(self, threshold: float) -> tuple[float, float]:
        """Where f is least between the lowest reset and this threshold, and its value there."""
        key = id(self.f), float(np.min(self.reset)), threshold
        if isinstance(self.f, LostFunction):
            return self.f.bottleneck(*key[1:])
        if key not in self._bottlenecks:
            self._bottlenecks[key] = self.f, *_minimum(self.f, *key[1:])
        return self._bottlenecks[key][1:]

    def _rheobase(self) -> Any:
        if np.ndim(self.threshold) == 0:
            return 0.0 - self._bottleneck(self.threshold)[1]
        thresholds, which = np.unique(self.threshold, return_inverse=True)
        check_table_count(len(thresholds))
        return 0.0 - np.array([self._bottleneck(float(each))[1] for each in thresholds])[which]

    def _start_range(self) -> tuple[Any, Any]:
        """From reset to the bottleneck, past which a neuron is as good as firing."""
        level = np.minimum(self._bottleneck(float(np.max(self.threshold)))[0], self.threshold)
        low = np.where(np.isfinite(self.reset), self.reset, level - 1)
        end = np.where(np.isfinite(self.threshold), self.threshold, np.maximum(level, low + 1))
        return low, np.where(level - low > 0.1 * (end - low), level, end)

    def _equation(self) -> Hashable:
        # The same function gives other values once a variable that it reads has changed.
        return self._model(), self._samples().tobytes()

    def _samples(self) -> Floats:
        """Some voltages, and f at each."""
        if isinstance(self.f, LostFunction):
            return self.f.samples
        low, high = (float(np.mean(limit)) for limit in self._start_range())
        voltages = np.linspace(2 * low - high, high, 64)
        return np.array([voltages, _call(self.f, voltages)])

    def _equation_traits(self) -> tuple[Any, ...]:
        return self.drive, self.threshold

    def _dynamics(self, reset: float, *traits: float) -> Dynamics:
        (drive, threshold), f = traits, self.f
        level = self._bottleneck(threshold)[0]
        return Dynamics(
            lambda x: _call(f, x + level) + drive, level, reset - level, threshold - level
        )


class _ByIdentity:
    """Some callables, such as numpy's polynomials, can be neither hashed nor compared."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


def _call(f: Callable[[Floats], Any], voltages: Floats) -> Floats:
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
    """The least value of f on an interval that may be infinite, by ever finer grids."""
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
