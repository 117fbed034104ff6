"""A network's simulation, kept in line with its parameters."""

import threading
from typing import Any

from ..checks.warning import warn
from ..kernels.series.neurons import SeriesNeurons
from ..model.inputs.pulses import PulseList
from .driver import Simulation
from .inputs.schedule import newly_past
from .recipe import Recipe
from .states import changed_state, first_state


class Run:
    """A network's simulation, and the recipe that it last followed. Hold the `lock` to use it."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.start_range: tuple[Any, Any] = (0.0, 0.0)
        self.simulation: Simulation | None = None  # Built when first needed.
        self.warns_of_past = True
        self._recipe: Recipe | None = None

    def time(self, recipe: Recipe) -> float:
        """Return the simulated time, without building the kernel state if there is none yet."""
        if self.simulation is None or "run" in self._changes(recipe):
            return 0.0
        return self.simulation.time

    def following(self, recipe: Recipe) -> Simulation:
        """Return the simulation, after applying the parameters that have changed."""
        changes = self._changes(recipe)
        if "run" not in changes and self._recipe and self._recipe.integrates:
            changes = self._changes(recipe := recipe.integrating())
        if "run" in changes:
            self.reset()  # Frees the old state before the new one is made.
        simulation = self.simulation
        if simulation is None:
            self.start_range = recipe.equation.start_range()
            simulation = Simulation(first_state(recipe, self.start_range), recipe.kind)
        elif changes and not simulation.has_run:
            # Nothing has happened yet. Starting afresh keeps `reset` exact to the bit.
            if not recipe.equation.has_one_variable:  # Their start is not drawn, but given.
                self.start_range = recipe.equation.start_range()
            state = first_state(recipe, self.start_range)._replace(probe=simulation.state.probe)
            simulation.go_on_with(state, recipe.kind)
        elif changes and (earlier := self._recipe):
            if "pulses" in changes and self.warns_of_past:
                _warn_of_past("pulses", recipe.pulses, earlier.pulses, simulation.time)
            if "source spikes" in changes and self.warns_of_past:
                _warn_of_past(
                    "spikes", recipe.source_spikes, earlier.source_spikes, simulation.time
                )
            state = changed_state(recipe, earlier, simulation.state, simulation.time)
            simulation.go_on_with(state, recipe.kind)
        self.resume(recipe, simulation, self.start_range)
        return simulation

    def resume(self, recipe: Recipe, simulation: Simulation, start_range: tuple[Any, Any]) -> None:
        """Take over a simulation that has this recipe's values."""
        if recipe.gains_by_series and not isinstance(simulation.state.neurons, SeriesNeurons):
            recipe = recipe.integrating()
        self._recipe, self.simulation, self.start_range = recipe, simulation, start_range
        simulation.roster, simulation.threads = recipe.roster, recipe.threads

    def reset(self) -> None:
        self._recipe = self.simulation = None

    def _changes(self, recipe: Recipe) -> set[str]:
        """Return the aspects in which the recipe differs from the last. "run" means a restart."""
        if self._recipe is None or self.simulation is None or self.simulation.is_lost:
            return {"run"}
        return recipe.changes_since(self._recipe)


def _warn_of_past(what: str, given: PulseList, earlier: PulseList, time: float) -> None:
    if len(past := newly_past(given, earlier, time)):
        warn(
            f"{len(past):,} of the new {what} lie in the past, from {past.min():g} s on, and do "
            f"not arrive: the network is at {time:g} s. Add net.time to their times, or reset it."
        )
