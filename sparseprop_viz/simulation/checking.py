"""Whether a network's parts fit together, and into memory. No kernel runs for this."""

import math
from typing import Any

import numpy as np

from ..checks.values import refusal
from ..kernels.receptors import MOST_NEURONS_WITH_RECEPTORS
from ..machine.memory import require_memory
from .inputs.currents import check_extremes
from .inputs.noise import targets_and_rates
from .inputs.sources import trains_of
from .recipe import Recipe


def check_network(recipe: Recipe) -> None:
    """Raise a ValueError that names the cause, unless a network of this recipe can be built."""
    require_memory(recipe.input_bytes(), f"The input of {recipe.n:,} neurons")
    if recipe.receptors and not recipe.equation.takes_decays:
        allowed = f"0 for {type(recipe.model).__name__} neurons, as only LIF neurons have currents"
        raise ValueError(refusal("decay", allowed, max(recipe.receptors).decay))
    if recipe.receptors and recipe.n > MOST_NEURONS_WITH_RECEPTORS:
        raise ValueError(
            refusal("n", f"at most {MOST_NEURONS_WITH_RECEPTORS:,} with a decay", recipe.n)
        )
    require_memory(recipe.size_in_bytes(), f"A network of n = {recipe.n:,}")
    if recipe.tables is None and not recipe.equation.has_closed_form:
        recipe.equation.field()
    # Listing these checks them against the groups.
    _ = recipe.addressed_pulses(), recipe.source_spikes, trains_of(recipe)
    for source in recipe.poisson:
        targets_and_rates(source, recipe.roster)
    if recipe.varying:
        check_extremes(recipe)
    if recipe.v0 is not None:
        check_voltages(recipe, "v0", recipe.start_voltages)


def check_voltages(recipe: Recipe, name: str, voltages: Any) -> None:
    """Raise a ValueError about the argument `name`, unless the neurons can have these voltages."""
    reset, threshold = recipe.equation.limits()
    lowest = recipe.tables.lowest_voltages() if recipe.tables else -math.inf
    good = (np.abs(voltages) <= 1e100) | (voltages == reset) | (voltages == threshold)
    if not np.all(good := good & (voltages >= lowest)):
        value = np.broadcast_to(voltages, np.shape(good)).flat[np.argmin(good)]
        allowed = f"a voltage that {type(recipe.model).__name__} neurons can have"
        raise ValueError(refusal(name, allowed, value))
