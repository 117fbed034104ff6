"""The sentences above a live view that state the equation of its neurons."""

import html
from typing import Any

import numpy as np

from ....model.neurons.base import missing_rest
from ....model.neurons.by_group import without_sources
from ....simulation.recipe import Recipe
from .stimulus import has_only_sources, of_cells

_USUAL = {"rest": 0, "resistance": 1, "onset": 0}  # With these values, the equation omits them.


def equation_text(recipe: Recipe) -> str:
    """Return the equation and the rule for a spike as HTML, with a warning if a rest is missing."""
    if has_only_sources(recipe):
        return "All neurons are sources: they have no voltage, and no pulse changes their spikes."
    equation = recipe.equation
    values = {name: getattr(equation.neuron, name, usual) for name, usual in _USUAL.items()}
    given = {name: value for name, value in values.items() if np.any(value != _USUAL[name])}
    inputs = "input + slow currents" if recipe.receptors else "input"
    if "resistance" in given:
        inputs = f"resistance·({inputs})" if recipe.receptors else f"resistance·{inputs}"
    named = ", ".join(f"{name} = {_number(value, recipe)}" for name, value in given.items())
    reset, threshold = (_number(limit, recipe) for limit in equation.limits())
    text = (
        f"τ dV/dt = {equation.formula} + {inputs}{f', with {named}' * bool(named)}. "
        f"At V = {threshold}, a spike (drawn as a stroke) resets V to {reset}."
    )
    cells = without_sources(recipe.neuron)
    for group, model in cells.items() if isinstance(cells, dict) else [("", cells)]:
        if warning := missing_rest(model):
            where = html.escape(f"In {group}: ").replace("$", "$\N{WORD JOINER}") * bool(group)
            return f"{text} <b>{where}{warning}</b>"
    return text


def _number(value: Any, recipe: Recipe) -> str:
    """Format a number, or the mean of values that differ between the neurons with a voltage."""
    value = of_cells(value, recipe)
    text = f"{np.mean(value):.4g}".replace("-", "−").replace("inf", "∞")
    return text if np.min(value) == np.max(value) else f"about {text}"
