"""What a plot of voltages must know of each neuron, in a network of any models."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..kernels.receptors import INPUT
from ..model.neurons.base import Equation
from ..simulation.recipe import Recipe


class Levels(NamedTuple):
    """The landmarks among one neuron's voltages."""

    low: float  # Its usual range begins here,
    span: float  # and is this wide.
    threshold: float  # NaN if there is none, or if it is infinite or moves.
    has_floor: bool  # Whether the voltage stays finite after a spike.
    has_reset: bool  # Without one, the samples themselves show the shape of a spike.
    has_one_variable: bool  # Then it is known to stay below its threshold, or else to diverge.


def equation_for(recipe: Recipe, neuron: int) -> Equation:
    """Return the equation that a neuron follows. A source gets the first."""
    own = (each for ranges, each in recipe.equations if any(int(neuron) in r for r in ranges))
    return next(own, recipe.equations[0][1])


def levels_of(recipe: Recipe, neuron: int) -> Levels:
    """Return the landmarks among a neuron's voltages."""
    equation = equation_for(recipe, neuron)
    reset, threshold, low, high = (
        float(limit[neuron] if np.ndim(limit) else limit)
        for limit in (*equation.limits(), *equation.start_range())
    )
    threshold = threshold if math.isfinite(threshold) else math.nan
    if equation.has_one_variable:
        return Levels(low, high - low, threshold, math.isfinite(reset), True, True)
    system = equation.written().system
    if system.threshold and system.uses([system.threshold]) & {*system.variables, INPUT}:
        threshold = math.nan
    return Levels(min(low, reset), equation.span(), threshold, True, bool(system.reset), False)


def input_per_speed(equation: Equation) -> Any:
    """Return the input that moves the voltage by 1 in a second: τ/resistance, or the like."""
    if equation.has_one_variable:
        return equation.tau / equation.resistance
    return equation.drive_scale() * equation.time_scale() / equation.span()


def strokes(
    fired: Floats, times: Floats, voltages: Floats, foot: float | None, top: float
) -> tuple[Floats, Floats]:
    """Return the times and the heights of a line with a vertical stroke for each spike.

    Without a `foot`, each begins at the last sample before it, as samples miss much of an upstroke.
    """
    last = np.r_[np.nan, voltages][np.searchsorted(times, fired)]
    feet = last if foot is None else np.full(len(fired), foot)
    return np.repeat(fired, 3), np.column_stack([feet, 0 * feet + top, np.nan * feet]).ravel()
