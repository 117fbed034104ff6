"""Which receptors a running network has after a live change.

A current goes on fading as it did, whatever becomes of the decay that it came from. So a running
network may have further receptors, behind those of its recipe.
"""

import numpy as np

from ..kernels.inputs import STRAY, Schedule
from ..kernels.neurons import in_python
from ..kernels.receptors import (
    INSTANT,
    MOST_RECEPTORS,
    Receptors,
    address_of,
    neuron_at,
    receptor_at,
)
from ..kernels.state import State
from .recipe import Recipe

_FADED = 1e-16  # Of the span of the voltages.


def receptors_after(recipe: Recipe, state: State, offset: float) -> Receptors:
    """Return the recipe's receptors, and those that still hold a current or await a pulse.

    If they are too many, those whose currents matter least are left out.
    """
    neurons, schedule, equation = in_python(state.neurons), state.schedule, recipe.equation
    effects = {
        receptor: np.abs(currents * (equation.resistance if receptor.is_peak() else 1)).max()
        * max(receptor.decay / equation.time_scale(), 1)
        for receptor, currents in neurons.currents_at(offset).items()
    }
    to_come = slice(schedule.cursor.next, None)
    strays = schedule.targets[to_come][schedule.numbers[to_come] == STRAY]
    if neurons.receptors() or recipe.receptors:
        before = neurons.receptors() or (INSTANT,)
        effects |= {before[number]: np.inf for number in np.unique(receptor_at(strays))}
    own = recipe.receptors or (INSTANT,)
    left = [
        each for each in effects if each not in own and effects[each] > _FADED * equation.span()
    ]
    receptors = (*own, *sorted(left, key=lambda each: -effects[each]))[:MOST_RECEPTORS]
    return () if receptors == (INSTANT,) else receptors


def readdressed(schedule: Schedule, before: Receptors, after: Receptors) -> Schedule:
    """Return the schedule with each pulse aimed at the most similar of the new receptors."""
    numbers = [each.nearest_among(after or (INSTANT,)) for each in before or (INSTANT,)]
    receptors = np.array(numbers, np.uint32)[receptor_at(schedule.targets)]
    return schedule._replace(targets=address_of(neuron_at(schedule.targets), receptors))
