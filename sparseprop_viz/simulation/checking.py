"""Whether a network's parts fit together, and into memory. No kernel runs for this."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.values import refusal
from ..kernels.receptors import INPUT, MOST_NEURONS_WITH_RECEPTORS, Receptor
from ..kernels.series import LARGEST_VARIABLE
from ..machine.memory import require_memory
from ..model.equations.building import MOST_SYSTEMS
from ..model.receptors import action_of, has_receptor
from ..model.synapses.edges import Edges
from ..model.synapses.pairs import posts_of
from .inputs.currents import check_extremes
from .inputs.noise import targets_and_rates
from .inputs.sources import trains_of
from .recipe import Recipe

_CHECKED = (Receptor(onto=INPUT),)  # It stands for currents and noise, which act on I too.


def check_network(recipe: Recipe) -> None:
    """Raise a ValueError that names the cause, unless a network of this recipe can be built."""
    require_memory(recipe.input_bytes(), f"The input of {recipe.n:,} neurons")
    if (recipe.receptors or recipe.follows_series) and recipe.n > MOST_NEURONS_WITH_RECEPTORS:
        allowed = f"at most {MOST_NEURONS_WITH_RECEPTORS:,} with a decay or with equations"
        raise ValueError(refusal("n", allowed, recipe.n))
    require_memory(recipe.size_in_bytes(), f"A network of n = {recipe.n:,}")
    if not (recipe.tables or recipe.equation.has_closed_form or recipe.follows_series):
        recipe.equation.field()
    # Listing these checks them against the groups.
    _ = recipe.addressed_pulses(), recipe.source_spikes, trains_of(recipe)
    for source in recipe.poisson:
        targets_and_rates(source, recipe.roster)
    if recipe.varying:
        check_extremes(recipe)
    if recipe.v0 is not None:
        check_voltages(recipe, "v0", recipe.start_voltages)
    if recipe.follows_series:
        _check_targets(recipe)
        _check_start(recipe)


def _check_targets(recipe: Recipe) -> None:
    """Raise unless each pulse and each current reaches only neurons that have what it acts on."""
    if len(recipe.cells) > MOST_SYSTEMS:
        raise ValueError(
            f"A network may have at most {MOST_SYSTEMS} models with different texts, not "
            f"{len(recipe.cells)}. Groups that differ only in their parameters count as one."
        )
    for ranges, model in recipe.cells:
        for name, receptor, targets in _uses(
            recipe, [r for r in _CHECKED + recipe.receptors if not model.takes(r)]
        ):
            for own in (own for own in ranges if _meets(targets, own)):
                group = [f" of {k!r}" for k, each in recipe.roster.groups.items() if each == own]
                whose = f"the equations{''.join(group)}"
                if receptor.is_peak():
                    raise ValueError(f"{name} acts on the input I, which {whose} do not use")
                variables = ", ".join(model.system.variables)
                raise ValueError(
                    f'{name} has onto="{receptor.onto}", but {whose} have no such variable. They '
                    f'have {variables}, and "I" is the input.'
                )


def _uses(recipe: Recipe, wanted: list[Receptor]) -> Iterator[tuple[str, Receptor, Any]]:
    """Yield each part that has one of these receptors: its name, the receptor, and its targets."""
    roster, synapses = recipe.roster, recipe.synapses
    for receptor in wanted:
        for number, each in enumerate(getattr(synapses, "projections", ())):
            for post in posts_of(each) if has_receptor(action_of(each), receptor) else ():
                yield f"projections[{number}]", receptor, roster.groups[post]
        if isinstance(synapses, Edges):
            chosen = np.broadcast_to(has_receptor(action_of(synapses), receptor), len(synapses))
            yield "Edges", receptor, synapses.post[chosen]
        for pulses, action in recipe.listed:
            chosen = np.broadcast_to(has_receptor(action, receptor), len(pulses.targets))
            yield "Pulses", receptor, pulses.targets[chosen]
        inputs = [each for each in recipe.poisson if has_receptor(action_of(each), receptor)]
        for each in [*inputs, *(recipe.currents if receptor in _CHECKED else ())]:
            yield type(each).__name__, receptor, roster.distinct("to", each.to)


def _meets(targets: Any, own: range) -> bool:
    if isinstance(targets, range):
        return targets == own
    return bool(np.any((targets >= own.start) & (targets < own.stop)))


def _check_start(recipe: Recipe) -> None:
    """Raise unless each start value is a number."""
    for ranges, model in recipe.cells:
        state = model.start(recipe.start_voltages)
        for line in model.system.start:
            values = np.broadcast_to(state[line.name], recipe.n)
            for own in ranges:
                is_wrong = ~(np.abs(values[own.start : own.stop]) < LARGEST_VARIABLE)
                if is_wrong.any():
                    neuron = own.start + np.argmax(is_wrong)
                    line.place.refuse(f"it gives {values[neuron]:g} for neuron {neuron}.")


def check_voltages(recipe: Recipe, name: str, voltages: Any) -> None:
    """Raise a ValueError about the argument `name`, unless the neurons can have these voltages."""
    reset, threshold = recipe.equation.limits()
    lowest = recipe.tables.lowest_voltages() if recipe.tables else -math.inf
    good = (np.abs(voltages) <= 1e100) | (voltages == reset) | (voltages == threshold)
    if not np.all(good := good & (voltages >= lowest)):
        value = np.broadcast_to(voltages, np.shape(good)).flat[np.argmin(good)]
        allowed = f"a voltage that {type(recipe.model).__name__} neurons can have"
        raise ValueError(refusal(name, allowed, value))
