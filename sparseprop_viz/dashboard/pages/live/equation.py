"""The sentences above a live view that state the equations of its neurons."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....model.equations.syntax import Line
from ....model.equations.system import as_parameter
from ....model.neurons.base import Equation, missing_rest
from ....model.neurons.by_group import without_sources
from ....naming.names import shortened
from ....simulation.recipe import Recipe
from .stimulus import groups_in, has_only_sources

_USUAL = {"rest": 0, "resistance": 1, "onset": 0}  # With these values, the equation omits them.
_LONGEST_TEXT, _LONGEST_RULE, _MOST_MODELS = 150, 50, 3


def equation_text(recipe: Recipe) -> str:
    """Return the equation and the rule for a spike as HTML, with a warning if a rest is missing."""
    if has_only_sources(recipe):
        return "All neurons are sources: they have no voltage, and no pulse changes their spikes."
    parts = []
    for ranges, equation in recipe.equations[:_MOST_MODELS]:
        state = _with_one_variable if equation.has_one_variable else _from_text
        where = f"<b>{_escaped(groups_in(recipe, ranges))}:</b> " * (len(recipe.equations) > 1)
        parts.append(where + _escaped(state(equation, ranges, recipe)))
    if (more := len(recipe.equations) - _MOST_MODELS) > 0:
        parts.append(f"The other groups have {more} further model{'s' * (more > 1)}.")
    text = " ".join(parts)
    cells = without_sources(recipe.neuron)
    for group, model in cells.items() if isinstance(cells, dict) else [("", cells)]:
        if warning := missing_rest(model):
            return f"{text} <b>{_escaped(f'In {group}: ') * bool(group)}{warning}</b>"
    return text


def _with_one_variable(equation: Equation, ranges: Sequence[range], recipe: Recipe) -> str:
    values = {name: getattr(equation.neuron, name, usual) for name, usual in _USUAL.items()}
    given = {name: value for name, value in values.items() if np.any(value != _USUAL[name])}
    inputs = "input"
    if any(each.decay and not each.is_conductance() for each in recipe.receptors):
        inputs += " + slow currents"
    if any(each.is_conductance() for each in recipe.receptors):
        inputs += " + conductances·(reversal − V)"
    if "resistance" in given:
        inputs = f"resistance·({inputs})" if "+" in inputs else f"resistance·{inputs}"
    named = ", ".join(f"{name} = {_number(value, ranges)}" for name, value in given.items())
    reset, threshold = (_number(limit, ranges) for limit in equation.limits())
    return (
        f"τ dV/dt = {equation.formula} + {inputs}{f', with {named}' * bool(named)}. "
        f"At V = {threshold}, a spike (drawn as a stroke) resets V to {reset}."
    )


def _from_text(equation: Equation, ranges: Sequence[range], recipe: Recipe) -> str:
    """State a model's own text. Of a long one, it gives only dv/dt and the other variables."""
    system, values = (written := equation.written()).system, written.values

    def rule(line: Line, argument: str, before: str = "") -> str:
        number = values.get(as_parameter(argument))
        is_text = line.tree != ("name", as_parameter(argument))
        return _one_line(line) if is_text else before + _number(number, ranges)

    text = "; ".join(map(_one_line, (*system.rates, *system.shorthands)))
    if len(text) > _LONGEST_TEXT:
        others = shortened(", ".join(system.variables[1:]), _LONGEST_RULE)
        text = shortened(_one_line(system.rates[0]), _LONGEST_TEXT)
        text += f", with further equations for {others}" * bool(others)
    if any(each.is_conductance() for each in recipe.receptors):
        text += ". The input I includes conductances·(reversal − v)"
    if system.threshold is None:
        return f"{text}. There is no threshold, and so no spike."
    threshold = shortened(rule(system.threshold, "threshold"), _LONGEST_RULE)
    if system.reset is None:
        return f"{text}. A spike (drawn as a stroke) is counted when v rises through {threshold}."
    reset = shortened(
        "; ".join(rule(each, "reset", "v = ") for each in system.reset), _LONGEST_RULE
    )
    return f"{text}. At v = {threshold}, a spike (drawn as a stroke) sets {reset}."


def _one_line(line: Line) -> str:
    return " ".join(line.place.text.split())


def _escaped(text: str) -> str:
    return html.escape(text).replace("$", "$\N{WORD JOINER}")  # Or Bokeh would typeset it.


def _number(value: Any, ranges: Sequence[range]) -> str:
    """Format a number, or the mean of values that differ between the neurons in these ranges."""
    if np.ndim(value):
        value = np.hstack([value[own.start : own.stop] for own in ranges])
    text = f"{np.mean(value):.4g}".replace("-", "−").replace("inf", "∞")
    return text if np.min(value) == np.max(value) else f"about {text}"
