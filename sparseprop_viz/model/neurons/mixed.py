"""The equations of a network whose groups follow different models."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...kernels.receptors import Receptors
from ...machine.caching import cached_property
from .base import Equation


class MixedEquation(Equation):
    """Several equations, each for some ranges of neurons. It gives each neuron its own values."""

    has_one_variable = False

    def __init__(self, parts: Sequence[tuple[list[range], Equation]], n: int) -> None:
        super().__init__(parts[0][1].neuron)
        self._parts, self._n = list(parts), n

    def parts(self, everyone: list[range]) -> list[tuple[list[range], Equation]]:
        return self._parts

    def _joined(self, value_of: Callable[[Equation], Any]) -> Any:
        """Return a value for each neuron, or the one that all have. A source gets the first's."""
        values = [value_of(equation) for _, equation in self._parts]
        if not any(map(np.ndim, values)) and len(set(map(float, values))) == 1:
            return values[0]
        joined = np.zeros(self._n) + values[0]
        for (ranges, _), value in zip(self._parts, values, strict=True):
            for members in (slice(own.start, own.stop) for own in ranges):
                joined[members] = value[members] if np.ndim(value) else value
        return joined

    def _joined_pair(self, pair_of: Callable[[Equation], tuple[Any, Any]]) -> tuple[Any, Any]:
        return self._joined(lambda e: pair_of(e)[0]), self._joined(lambda e: pair_of(e)[1])

    @cached_property
    def drive(self) -> Any:
        return self._joined(lambda equation: equation.drive)

    @property
    def resistance(self) -> Any:
        return self._joined(lambda equation: equation.resistance)

    @property
    def tau(self) -> Any:
        return self._joined(lambda equation: equation.tau)

    @property
    def refractory(self) -> Any:
        return self._joined(lambda equation: equation.refractory)

    def limits(self) -> tuple[Any, Any]:
        return self._joined_pair(lambda equation: equation.limits())

    def start_range(self) -> tuple[Any, Any]:
        return self._joined_pair(lambda equation: equation.start_range())

    def per_neuron(self) -> dict[str, np.ndarray]:
        return {name: own for _, each in self._parts for name, own in each.per_neuron().items()}

    def decays(self) -> Any:
        return np.hstack([equation.decays() for _, equation in self._parts])

    def solves(self, receptors: Receptors) -> bool:
        return False

    def time_scale(self) -> float:
        return float(np.mean([equation.time_scale() for _, equation in self._parts]))

    def span(self) -> float:
        return float(np.mean([equation.span() for _, equation in self._parts]))

    def drive_scale(self) -> float:
        return min(equation.drive_scale() for _, equation in self._parts)
