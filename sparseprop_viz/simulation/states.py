"""The kernels' state: at the start, and after a live change."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats, Indices, Integers, Table
from ..kernels.clock import Clock, Counters, between, later
from ..kernels.inputs import Currents
from ..kernels.log import SpikeLog
from ..kernels.neurons import Neurons, get_voltages, in_python, set_voltages
from ..kernels.plasticity import Flights
from ..kernels.probe import Probe
from ..kernels.receptors import Receptors
from ..kernels.state import Inbox, State
from ..kernels.tape import TapePage
from ..kernels.waiting import WaitingList
from ..kernels.windows.share import Share
from ..model.seeds import Purpose, generator
from .inputs.currents import NO_NOISES, carry_states, currents_from, drive
from .inputs.noise import noise_from
from .inputs.schedule import schedule_from
from .inputs.sources import sources_from
from .receptors import readdressed, receptors_after
from .recipe import ENGINES, Recipe
from .routing import rerouted, route_fields

_CHUNK = 2**18  # Voltages pass through a small buffer, so a large network needs no second copy.


def first_state(
    recipe: Recipe,
    start_range: tuple[Any, Any],
    receptors: Receptors = (),
    noises: Table = NO_NOISES,
    learnt: Collection[int] = (),
) -> State:
    """Return the state at time 0.

    A run that is restored brings its own receptors and noises, and its projections with learnt
    weights.
    """
    draws = generator(recipe.seed, Purpose.START)

    def voltages(part: slice) -> Any:
        if recipe.v0 is not None:
            return _part_of(recipe.start_voltages, part)
        low, high = (_part_of(limit, part) for limit in start_range)
        return low + (high - low) * draws.random(part.stop - part.start)

    neurons, currents = _driven_neurons(recipe, receptors or recipe.receptors, 0.0, noises)
    _set_all_voltages(neurons, voltages)
    in_python(neurons).keep_resting(recipe.source_neurons())
    return State(
        clock=Clock.create(),
        **_neuron_fields(recipe, neurons, currents, Counters.create()),
        **route_fields(recipe.graph.keeping(learnt).routes()),
        flights=Flights.empty(),
        has_sources=bool(recipe.sources),
        sources=sources_from(recipe, 0.0, None),  # type: ignore[arg-type]
        in_flight=WaitingList.empty(),
        resting=WaitingList.empty(),
        schedule=schedule_from(recipe.addressed_pulses(), 0.0, None),
        noise=noise_from(recipe, 0.0, None),
        log=SpikeLog.empty(),
        probe=Probe.idle(),
        tape=TapePage.blank(),
        share=Share.whole(),
    )


def changed_state(recipe: Recipe, earlier: Recipe, state: State, time: float) -> State:
    """Return the state that goes on from `time` with the present values. The old one stays intact.

    It had followed the `earlier` recipe.
    """
    changes = recipe.changes_since(earlier)
    if "synapses" in changes:
        state = rerouted(state, recipe, earlier, time, offset_at(state, time))
    has_new_kernel = recipe.is_on_series != earlier.is_on_series
    if has_new_kernel or not recipe.fits(in_python(state.neurons).receptors()):
        changes = changes | {"neurons", "pulses", "poisson"}
    if "neurons" in changes:
        state = with_voltages(recipe, state, time, None)
    if "pulses" in changes:
        schedule = schedule_from(recipe.addressed_pulses(), time, state.schedule)
        state = state._replace(schedule=schedule)
    if "poisson" in changes:
        state = state._replace(noise=noise_from(recipe, time, state.noise))
    if changes & {"source spikes", "source rates"}:
        sources: Any = sources_from(recipe, time, state.sources, changes)
        state = state._replace(sources=sources)
    if (
        changes & {"synapses", "neurons"} == {"synapses"}
        and recipe.tables
        and not state.has_currents
    ):
        neurons = recipe.tables.for_other_weights(state.neurons, recipe.few_weights())
        state = state._replace(neurons=neurons)
    return state


def with_voltages(
    recipe: Recipe, state: State, time: float, given: Any, variables: Mapping[str, Any] = {}
) -> State:
    """Return the state with new neurons, which have the recipe's values and the `given` voltages.

    Without any, they keep their voltages. A voltage that is held after a spike always stays.
    `variables` has new values for any others.
    """

    def voltages(part: slice) -> Any:
        if given is not None and not is_held[part].any():
            return _part_of(given, part)
        present = voltages_at(state, time, np.arange(part.start, part.stop))
        return present if given is None else np.where(is_held[part], present, _part_of(given, part))

    earlier, offset = in_python(state.neurons), offset_at(state, time)
    receptors, is_held = receptors_after(recipe, state, offset), earlier.held()
    neurons, currents = _driven_neurons(
        recipe, receptors, time, state.currents.noises, state.currents
    )
    in_python(neurons).carry_over(earlier, offset)
    for name, values in variables.items():
        in_python(neurons).set_variable(name, values)
    _set_all_voltages(neurons, voltages)
    in_python(neurons).keep_resting(resting_neurons(state, recipe))

    same_engine = isinstance(state.engine, ENGINES[recipe.engine])
    counters = state.engine.counters if same_engine else Counters.create()
    fields = _neuron_fields(recipe, neurons, currents, counters)
    if receptors != earlier.receptors():
        fields["schedule"] = readdressed(state.schedule, earlier.receptors(), receptors)
    now, remainder = later((state.clock.now, state.clock.now_remainder), (time, 0.0))
    clock = Clock.create(
        now=now, now_remainder=remainder, origin=now, origin_remainder=remainder, reached=time
    )
    return state._replace(clock=clock, **fields)


def resting_neurons(state: State, recipe: Recipe) -> Indices:
    """Return the neurons that ignore pulses: those that are refractory, and all sources."""
    return np.append(state.resting.neurons[: state.resting.fill.count], recipe.source_neurons())


def _driven_neurons(
    recipe: Recipe,
    receptors: Receptors,
    time: float,
    noises: Table,
    earlier: Currents | None = None,
) -> tuple[Neurons, Currents]:
    """Return new neurons with their drives at this time, and the currents that will step those."""
    neurons = recipe.neurons(receptors)
    currents = currents_from(recipe, neurons, time, noises)
    if earlier and time > 0:
        carry_states(currents, earlier)
    drive(neurons, currents)
    return neurons, currents


def _set_all_voltages(neurons: Neurons, voltages: Callable[[slice], Any]) -> None:
    for first in range(0, n := len(neurons.keys), _CHUNK):
        part = slice(first, min(first + _CHUNK, n))
        set_voltages(neurons, first, np.zeros(part.stop - first) + voltages(part))


def _neuron_fields(
    recipe: Recipe, neurons: Neurons, currents: Currents, counters: Counters
) -> dict[str, Any]:
    """Return the fields of a `State` that go with these neurons, whose voltages are set."""
    has_bounds, has_currents = in_python(neurons).has_bounds(), bool(in_python(neurons).receptors())
    return {
        "neurons": neurons,
        "has_bounds": has_bounds,
        "bounded": neurons if has_bounds else None,
        "next_sweep": in_python(neurons).sweep(),
        "has_currents": has_currents,
        "with_currents": neurons if has_currents else None,
        "with_variables": neurons if in_python(neurons).variable_names() else None,
        "can_rebound": in_python(neurons).can_rebound(),
        "failure": in_python(neurons).failure(),
        "currents": currents,
        "input_varies": has_currents or len(currents.drives) > 0,
        "engine": ENGINES[recipe.engine].start(neurons, counters),
        "refractory": recipe.refractory_periods(),
        "inbox": Inbox.empty(0 if neurons.is_linear else recipe.n),
    }


def offset_at(state: State, time: float) -> float:
    """Return the offset of a time at which no event has happened since the clock's last one."""
    clock = state.clock
    if time <= clock.now:
        return float(clock.offset)
    return float(max(between((clock.origin, clock.origin_remainder), (time, 0.0)), clock.offset))


def voltages_at(state: State, time: float, chosen: Integers) -> Floats:
    """Return the chosen neurons' voltages at the time up to which the state has been run."""
    voltages = np.empty(len(chosen))
    get_voltages(state.neurons, chosen.astype(np.uint32), offset_at(state, time), voltages)
    return voltages


def _part_of(value: Any, part: slice) -> Any:
    return value[part] if np.ndim(value) else value
