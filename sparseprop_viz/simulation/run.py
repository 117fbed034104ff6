"""A network's simulation, kept in line with its parameters."""

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..checks.warning import warn
from ..kernels.series.neurons import SeriesNeurons
from ..machine.memory import TooLarge
from ..model.inputs.pulses import PulseList
from ..model.seeds import Purpose, stream
from ..model.traces import Traces
from .driver import Simulation
from .inputs.schedule import newly_past
from .readouts.traces import (
    Tracing,
    has_dropped,
    new_probe,
    read_probe,
    warn_of_dropped,
    with_steady_currents,
)
from .recipe import Recipe
from .states import changed_state, first_state


class Run:
    """A network's simulation, and the recipe that it last followed. Hold the `lock` to use it."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.start_range: tuple[Any, Any] = (0.0, 0.0)
        self.simulation: Simulation | None = None  # Built when first needed.
        self.warns_of_past = True
        self.warns_of_dropped = True  # It holds for the present tracing.
        self._recipe: Recipe | None = None
        self._has_lost_traces = False

    def time(self, recipe: Recipe) -> float:
        """Return the simulated time, without building the kernel state if there is none yet."""
        if self.simulation is None or "run" in self._changes(recipe):
            return 0.0
        return self.simulation.time

    def following(self, recipe: Recipe) -> Simulation:
        """Return the simulation, after applying the parameters that have changed.

        The recipe gets the run's seed of the noise and its choice of kernel, so that the caller
        can build state from it.
        """
        recipe.reseeded = self.simulation.reseeded if self.simulation else None
        changes = self._changes(recipe)
        if "run" not in changes and self._recipe:
            recipe.integrates |= self._recipe.integrates
        tracing = None
        if "run" in changes:
            if self.simulation and self.simulation.roster == recipe.roster:
                tracing = self.simulation.tracing
            recipe.reseeded = None
            self.reset()  # Frees the old state before the new one is made.
        simulation = self.simulation
        if simulation is None:
            self.start_range = recipe.equation.start_range()
            simulation = Simulation(first_state(recipe, self.start_range), recipe.kind)
            with suppress(TooLarge):  # Then `traces` says that the tracing has ended.
                self._attach(simulation, recipe, tracing)
        elif changes and not simulation.has_run:
            # Nothing has happened yet. Starting afresh keeps `reset` exact to the bit.
            if not recipe.equation.has_one_variable:  # Their start is not drawn, but given.
                self.start_range = recipe.equation.start_range()
            probe = with_steady_currents(simulation.state.probe, recipe)
            state = first_state(recipe, self.start_range)._replace(probe=probe)
            simulation.go_on_with(state, recipe.kind)
        elif changes and (earlier := self._recipe):
            if "pulses" in changes and self.warns_of_past:
                _warn_of_past("pulses", recipe.pulses, earlier.pulses, simulation.time)
            if "source spikes" in changes and self.warns_of_past:
                _warn_of_past(
                    "spikes", recipe.source_spikes, earlier.source_spikes, simulation.time
                )
            state = changed_state(recipe, earlier, simulation.state, simulation.time)
            state = state._replace(probe=with_steady_currents(state.probe, recipe))
            simulation.go_on_with(state, recipe.kind)
        self._keep(recipe, simulation, self.start_range)
        return simulation

    def resume(self, recipe: Recipe, simulation: Simulation, start_range: tuple[Any, Any]) -> None:
        """Take over a simulation that has this recipe's values."""
        recipe.reseeded = simulation.reseeded
        if not isinstance(simulation.state.neurons, SeriesNeurons):
            recipe = recipe.integrating()
        self._keep(recipe, simulation, start_range)

    def _keep(self, recipe: Recipe, simulation: Simulation, start_range: tuple[Any, Any]) -> None:
        self._recipe, self.simulation, self.start_range = recipe, simulation, start_range
        simulation.roster, simulation.threads = recipe.roster, recipe.threads

    def reseed(self, recipe: Recipe, seed: int) -> None:
        """Draw all noise from this seed from now on, until the next restart."""
        simulation = self.following(copy.copy(recipe))
        earlier, simulation.reseeded = simulation.reseeded, int(stream(seed, Purpose.RESEEDING))
        try:
            self.following(recipe)
        except BaseException:
            simulation.reseeded = earlier
            raise

    def trace(self, recipe: Recipe, tracing: Tracing | None) -> None:
        """Drop the samples so far, and take those of `tracing` from now on."""
        self._attach(self.following(recipe), recipe, tracing)
        self._has_lost_traces, self.warns_of_dropped = False, True

    def traces(self, recipe: Recipe) -> Traces:
        """Return the samples so far. Warn if there are none because a restart ended the tracing."""
        simulation = self.following(recipe)
        if self._has_lost_traces and not simulation.tracing:
            warn(
                "The traces are empty, since reset() or a change of the neurons has ended the "
                "tracing. Call net.trace again before net.advance."
            )
        return read_probe(simulation.state, simulation.tracing)

    @contextmanager
    def watching_traces(self, simulation: Simulation) -> Iterator[None]:
        """Warn if the batch that runs within is the first in which the probe drops samples."""
        had_dropped = not simulation.tracing or has_dropped(simulation.state.probe)
        yield
        is_first = not had_dropped and has_dropped(simulation.state.probe)
        if is_first and simulation.tracing and self.warns_of_dropped:
            warn_of_dropped(simulation.tracing)

    @staticmethod
    def _attach(simulation: Simulation, recipe: Recipe, tracing: Tracing | None) -> None:
        probe = new_probe(tracing, recipe, simulation.time, simulation.state)
        simulation.state, simulation.tracing = simulation.state._replace(probe=probe), tracing

    def reset(self) -> None:
        self._has_lost_traces |= bool(self.simulation and self.simulation.tracing)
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
