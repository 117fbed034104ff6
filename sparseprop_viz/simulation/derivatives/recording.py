"""Run a simulation with the tape switched on, and make that tape ready for gradients."""

import copy
import math
from typing import Any

import numpy as np

from ...arrays import Floats
from ...kernels.derivatives import gradients
from ...kernels.derivatives.gradients import FAR, Layout, Model, Paths
from ...kernels.derivatives.slow_gradients import SlowModel, find_causes
from ...kernels.inputs import Currents
from ...kernels.log import SpikeLog
from ...kernels.neurons.tabulated import TabulatedSlopes
from ...kernels.state import State
from ...kernels.tape import ENTRY_BYTES, EVENT_BYTES, TapePage
from ...machine.memory import TooLarge, aligned_floats, require_memory
from ...model.neurons.base import Needs, column
from ...model.ptc.resolutions import Chebyshev
from ...model.ptc.tables import tables_for
from ...model.spikes import Spikes
from ...model.synapses.base import WeightLayout
from ..driver import Simulation
from ..inputs.currents import drive
from ..recipe import Recipe
from ..states import voltages_at
from .coverage import require_derivatives
from .tape import Tape, size_of

_SMALLEST_PAGE, _LARGEST_PAGE = 2**12, 2**21  # Events or entries.
_WORKING_BYTES = 100  # Per neuron: a copy of the state, and the paths.


class TapeFull(ValueError):
    """The tape has outgrown its limit, or the memory."""


def record_or_undo(
    simulation: Simulation,
    recipe: Recipe,
    seconds: float | None,
    spikes: int | None,
    max_bytes: float,
) -> tuple[Spikes, Tape]:
    """Advance with a tape, and return the spikes and the tape.

    If the tape outgrows its limit, this raises `TapeFull` and leaves the simulation as it was.
    """
    require_derivatives("Gradients", recipe, simulation.state)
    require_memory(_WORKING_BYTES * recipe.n, f"Recording a network of n = {recipe.n:,}")
    state, before = simulation.state, dict(vars(simulation))
    recorder = Recorder(
        slow_model_of(state.neurons) if state.has_currents else model_of(recipe, state.currents),
        recipe.graph.weight_layout(state.wiring, state.delay),
        listed=len(recipe.pulses.times),
        max_bytes=max_bytes,
        resistance=recipe.equation.resistance,
    )
    shared = state.wiring, state.volleys, state.log
    backup = copy.deepcopy(state, {id(part): part for part in shared})
    try:
        return recorder.record(simulation, seconds, spikes)
    except TapeFull:
        vars(simulation).update(before, state=backup._replace(log=SpikeLog.empty()))
        raise


def model_of(recipe: Recipe, currents: Currents | None = None) -> Model:
    """Return the slopes of the neurons' own equation, whichever PTC the network runs on."""
    equation, needs = recipe.equation, recipe.needs
    neuron = equation.neuron
    if equation.has_closed_form or recipe.tables is None:
        kernel = equation.timed_neurons(recipe.n if recipe.varying else 0, needs)
        slopes = equation.slopes(kernel, needs)
        if currents and not slopes.is_affine():
            drive(kernel, currents)
    else:
        tables, squared = (tables_for(neuron, Chebyshev(), squared) for squared in (False, True))
        slopes = TabulatedSlopes(tables.to_time, squared.to_time)
        levels = tables.levels[tables.numbers]
        kernel = equation.timed_kernel(0, Needs(), slopes, tables.numbers, levels)
    reset, threshold = (np.clip(limit - kernel.level, -FAR, FAR) for limit in equation.limits())
    return Model(
        slopes,
        kernel.traits,
        kernel.level,
        column(reset),
        column(threshold),
        column(neuron.refractory),
    )


def slow_model_of(neurons: Any) -> SlowModel:
    own = (getattr(neurons, name) for name in SlowModel._fields[1:])
    return SlowModel(neurons.synaptic.decays, *own)


def _is_affine(model: Model | SlowModel) -> bool:
    return isinstance(model, SlowModel) or model.slopes.is_affine()


def start_of_paths(model: Any, state: State, time: float) -> Floats:
    """Return `Paths.latest` for a tape that begins at this time."""
    n, columns = len(state.neurons.keys), 2 if _is_affine(model) else 4
    latest = aligned_floats(columns * n).reshape(n, columns)
    resting = slice(state.resting.fill.count)
    latest[:, gradients.SINCE] = time
    latest[state.resting.neurons[resting], gradients.SINCE] = state.resting.times[resting]
    if columns > gradients.FROM:
        voltages = voltages_at(state, time, np.arange(n)) - model.level
        latest[:, gradients.FROM] = np.clip(voltages, -FAR, FAR)
        latest[:, gradients.SPEED] = math.nan
    return latest


def paths_from(
    latest: Floats, state: State, weights: WeightLayout, spikes: int, listed: int
) -> Paths:
    """Return the paths for a tape with room for so many spikes and listed pulses."""
    latest[:, gradients.TRIGGER] = spikes + listed
    is_driven = len(state.currents.drives) > 0
    layout = Layout.create(is_driven=is_driven, synapses=weights.size, listed=listed)
    times = np.full(spikes, -math.inf)
    chains = (np.full(len(latest), -1), np.empty(spikes, np.int64))
    return Paths(latest, times, *chains, weights.starts, layout, np.zeros(gradients.SCRATCH))


def blank_page(
    model: Model | SlowModel, weights: WeightLayout, events: int, entries: int
) -> TapePage:
    """Return an empty page of tape, with room for so many events and entries."""
    return TapePage.blank(
        events,
        entries,
        is_on=True,
        skips_voltages=_is_affine(model),
        longest_row=weights.longest_row,
        synapses=weights.synapses,
        splits_rows=weights.splits_rows,
    )


def filled_part(page: TapePage) -> TapePage:
    """Return a view of the page without its unused room."""
    events, entries = page.fill.events, page.fill.entries
    slopes = page.by_voltage[:entries], page.by_drive[:entries], page.by_time[:entries]
    return TapePage(
        page.times[:events], page.events[:events], page.targets[:entries], *slopes, page.fill
    )


class Recorder:
    """Records runs of one network on tapes, page by page."""

    def __init__(
        self,
        model: Any,
        weights: WeightLayout,
        listed: int = 0,
        max_bytes: float = math.inf,
        resistance: Any = 1.0,
    ) -> None:
        self._model, self._weights, self._resistance = model, weights, resistance
        self._listed, self._max_bytes = listed, max_bytes
        self._pages: list[TapePage] = []

    def record(
        self,
        simulation: Simulation,
        seconds: float | None,
        spikes: int | None,
        room: tuple[int, int] = (_SMALLEST_PAGE, _SMALLEST_PAGE),
    ) -> tuple[Spikes, Tape]:
        """Advance with a tape, and return the spikes and the tape, which is ready for gradients.

        `room` is the number of events and of entries on the first page.
        """
        state, self._pages = simulation.state, []
        latest = start_of_paths(self._model, state, simulation.time)
        resting = state.resting.neurons[: state.resting.fill.count].copy()

        simulation.state = state._replace(tape=blank_page(self._model, self._weights, *room))
        try:
            result = simulation.advance(seconds, spikes, math.inf, self._turn_page)
            self._keep(simulation.state.tape)
        finally:
            simulation.go_on_with(simulation.state._replace(tape=state.tape), simulation.kind)
        pages, self._pages = self._pages, []
        slow = (self._model, result.start, result.stop) if state.has_currents else None
        try:
            paths = paths_from(latest, state, self._weights, len(result), self._listed)
            for page in pages:
                (find_causes if slow else gradients.linearise)(page, self._model, paths)
        except BaseException:
            simulation.interrupted = result
            raise
        sizes = result.n, len(result), self._listed
        return result, Tape(pages, *sizes, self._weights, resting, slow, self._resistance)

    def _turn_page(self, full: TapePage) -> TapePage:
        self._keep(full)
        fill, most = full.fill, min(_LARGEST_PAGE, self._max_bytes / ENTRY_BYTES)
        events, entries = (
            int(max(min(8 * used, most), 2 * wanted, _SMALLEST_PAGE))
            for used, wanted in (
                (fill.events, fill.wanted_events),
                (fill.entries, fill.wanted_entries),
            )
        )
        try:
            require_memory(events * EVENT_BYTES + entries * ENTRY_BYTES, "More of the tape")
        except TooLarge as error:
            raise TapeFull(f"{error}. Record a shorter run.") from None
        return blank_page(self._model, self._weights, events, entries)

    def _keep(self, page: TapePage) -> None:
        if not page.fill.events:
            return
        self._pages.append(page := filled_part(page))
        if sum(map(size_of, self._pages)) > self._max_bytes:
            self._pages.clear()
            raise TapeFull(
                f"The tape would outgrow max_bytes = {self._max_bytes:,.0f}: it had done so by "
                f"{page.times[-1]:.6g} s, at {ENTRY_BYTES} bytes a pulse. Record a shorter "
                "run, or raise max_bytes. The network is as it was."
            )
