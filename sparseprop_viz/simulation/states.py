"""The kernels' state: at the start, and after a live change."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks.memory import require_memory
from ..kernels.clock import Clock, Counters, between, later
from ..kernels.jit import Floats, Integers
from ..kernels.log import SpikeLog
from ..kernels.neurons import RESTING, Neurons, get_voltages, set_voltages
from ..kernels.state import Inbox, Probe, State, list_in_flight
from ..kernels.tape import TapePage
from ..kernels.waiting import WaitingList
from ..kernels.wiring import VARIED
from ..model.inputs.pulses import PulseList
from ..model.neurons.base import column
from ..model.seeds import Purpose, generator
from .inputs.currents import currents_from, drive
from .inputs.noise import noise_from
from .inputs.schedule import schedule_from, with_strays
from .recipe import ENGINES, Recipe

_CHUNK = 2**18  # Voltages pass through a small buffer, so a large network needs no second copy.


def first_state(recipe: Recipe, start_range: tuple[Any, Any]) -> State:
    draws = generator(recipe.seed, Purpose.START)

    def voltages(part: slice) -> Any:
        if recipe.v0 is not None:
            return _part_of(recipe.start_voltages, part)
        low, high = (_part_of(limit, part) for limit in start_range)
        return low + (high - low) * draws.random(part.stop - part.start)

    return State(
        clock=Clock.create(),
        **_neuron_fields(recipe, 0.0, voltages, None, Counters.create()),
        **recipe.graph.routes()._asdict(),
        in_flight=WaitingList.empty(),
        resting=WaitingList.empty(),
        schedule=schedule_from(recipe.pulses, 0.0, None),
        noise=noise_from(recipe, 0.0, None),
        log=SpikeLog.empty(),
        probe=Probe.idle(),
        tape=TapePage.blank(),
    )


def changed_state(recipe: Recipe, state: State, time: float, changes: set[str]) -> State:
    """The state that goes on from `time` with the present values. The old one stays intact."""
    earlier = state
    if "neurons" in changes:
        state = with_voltages(recipe, state, time, None)
    if "pulses" in changes:
        state = state._replace(schedule=schedule_from(recipe.pulses, time, state.schedule))
    if "poisson" in changes:
        state = state._replace(noise=noise_from(recipe, time, state.noise))
    if "synapses" in changes:
        state = state._replace(**recipe.graph.routes()._asdict())
        if recipe.tables and "neurons" not in changes:
            neurons = recipe.tables.for_other_weights(state.neurons, recipe.few_weights())
            state = state._replace(neurons=neurons)
    if "delays" in changes and VARIED in (earlier.delay, state.delay):
        # The new rows fall into other volleys, so pulses on their way go on one by one.
        schedule = with_strays(state.schedule, _pulses_in_flight(earlier))
        state = state._replace(schedule=schedule, in_flight=WaitingList.empty())
    return state


def with_voltages(recipe: Recipe, state: State, time: float, given: Any) -> State:
    """With new neurons. Without `given` voltages they keep theirs, and resting ones always do."""

    def voltages(part: slice) -> Any:
        if given is not None:
            return _part_of(given, part)
        return voltages_at(state, time, np.arange(part.start, part.stop))

    now, rest = later((state.clock.now, state.clock.now_rest), (time, 0.0))
    clock = Clock.create(now=now, now_rest=rest, origin=now, origin_rest=rest, reached=time)
    same_engine = isinstance(state.engine, ENGINES[recipe.engine])
    counters = state.engine.counters if same_engine else Counters.create()
    fields = _neuron_fields(recipe, time, voltages, state.neurons, counters)
    return state._replace(clock=clock, **fields)


def _neuron_fields(
    recipe: Recipe,
    time: float,
    voltages: Callable[[slice], Any],
    earlier: Neurons | None,
    counters: Counters,
) -> dict[str, Any]:
    neurons = recipe.neurons()
    drive(neurons, currents := currents_from(recipe, neurons, time))
    for first in range(0, recipe.n, _CHUNK):
        part = slice(first, min(first + _CHUNK, recipe.n))
        set_voltages(neurons, first, np.zeros(part.stop - first) + voltages(part))
        if earlier:
            neurons.keys[part][earlier.keys[part] == RESTING] = RESTING
    return {
        "neurons": neurons,
        "currents": currents,
        "engine": ENGINES[recipe.engine].start(neurons, counters),
        "refractory": column(recipe.equation.neuron.refractory),
        "inbox": Inbox.empty(0 if neurons.is_linear else recipe.n),
    }


def _pulses_in_flight(state: State) -> PulseList:
    count = list_in_flight(state, np.empty(0), np.empty(0, np.uint32), np.empty(0))
    require_memory(80 * count, f"A change of the delays of {count:,} pulses on their way")
    times, targets, weights = np.empty(count), np.empty(count, np.uint32), np.empty(count)
    list_in_flight(state, times, targets, weights)
    return PulseList(times, targets.astype(np.int64), weights)


def offset_at(state: State, time: float) -> float:
    clock = state.clock
    if time <= clock.now:
        return float(clock.offset)
    return float(max(between((clock.origin, clock.origin_rest), (time, 0.0)), clock.offset))


def voltages_at(state: State, time: float, chosen: Integers) -> Floats:
    voltages = np.empty(len(chosen))
    get_voltages(state.neurons, chosen.astype(np.uint32), offset_at(state, time), voltages)
    return voltages


def _part_of(value: Any, part: slice) -> Any:
    return value[part] if np.ndim(value) else value
