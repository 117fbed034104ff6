"""The synapses of a kernel's state, and what becomes of them and their pulses at a live change."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, cast

import numpy as np

from ..arrays import Floats
from ..checks.values import refusal, whole_number
from ..kernels.plasticity.synapses import PROJECTION, PlasticSynapses, list_flights, split_flights
from ..kernels.python_side import Stateful
from ..kernels.state import State, list_in_flight
from ..kernels.waiting import WaitingList
from ..kernels.wiring import VARIED
from ..machine.memory import require_memory
from ..model.inputs.pulses import PulseList
from ..model.synapses.base import Routes
from ..parameters.component import same
from .inputs.schedule import with_strays
from .recipe import Recipe


def route_fields(routes: Routes) -> dict[str, Any]:
    """Return the fields of a `State` that say where spikes go."""
    parts: list[Any] = [routes.wiring, routes.plastic] if routes.plastic else [routes.wiring]
    return routes._asdict() | {
        "excites": any(part.excites for part in parts),
        "repeats": any(part.repeats for part in parts),
        "is_plastic": routes.plastic is not None,
    }


def plastic_of(state: State) -> PlasticSynapses | None:
    """Return a state's plastic synapses, for a type checker to see their other methods."""
    return cast(PlasticSynapses | None, state.plastic)


def short_term_state(
    synapses: Any, projection: Any, state: State, time: float
) -> tuple[Floats, Floats]:
    """Return the u and x of a projection's senders, at the time up to which the state has run."""
    given = getattr(synapses, "projections", ())
    having = [number for number, each in enumerate(given) if each.short_term]
    number = whole_number("projection", projection, -len(given)) % max(len(given), 1)
    if number not in having or projection >= len(given):
        allowed = f"one that has short_term ({', '.join(map(str, having)) or 'there is none'})"
        raise ValueError(refusal("projection", allowed, projection))
    plastic = plastic_of(state)
    if not (plastic and (bundles := plastic.bundles_of(number))):
        raise ValueError(f"projections[{number}] has no synapses, and so no u and x")
    return plastic.short_term.state_at(bundles[0], time)


def rerouted(state: State, recipe: Recipe, earlier: Recipe, time: float, offset: float) -> State:
    """Return the state with the recipe's synapses, in place of those of the `earlier` recipe.

    Pulses on their way that have no place among the new synapses go on one by one, as strays.
    """
    notes = list(zip(recipe.values["projections"], earlier.values["projections"], strict=True))
    renewed, moved = (
        {number for number, (now, then) in enumerate(notes) if not same(now[part], then[part])}
        for part in (0, 1)
    )
    before = plastic_of(state)
    routes = recipe.graph.keeping(set(before.learnt() if before else ()) - renewed).routes()
    cast(Stateful, routes.wiring).carry_over(state.wiring, offset)
    in_flight, flights, schedule = state.in_flight, state.flights, state.schedule

    has_new_delays = not same(recipe.values["delays"], earlier.values["delays"])
    has_new_rows = _projections(before) != _projections(routes.plastic)
    if has_new_rows or (has_new_delays and VARIED in (state.delay, routes.delay)):
        schedule = with_strays(schedule, _on_their_way(partial(list_in_flight, state)))
        in_flight = WaitingList.empty()
    if before:
        flights, strays = split_flights(flights, before, routes.plastic, moved)
        schedule = with_strays(schedule, _on_their_way(partial(list_flights, before, strays)))
        if routes.plastic:
            routes.plastic.carry_over(before, time, renewed)
    return state._replace(
        in_flight=in_flight, flights=flights, schedule=schedule, **route_fields(routes)
    )


def _projections(plastic: PlasticSynapses | None) -> Collection[int]:
    return set(plastic.bundles[:, PROJECTION].tolist()) if plastic else set()


def _on_their_way(list_pulses: Callable[..., int]) -> PulseList:
    """Return the arrival time, target and weight of each pulse that a kernel lists."""
    count = list_pulses(np.empty(0), np.empty(0, np.uint32), np.empty(0))
    require_memory(80 * count, f"A change of the delays of {count:,} pulses on their way")
    times, targets, weights = np.empty(count), np.empty(count, np.uint32), np.empty(count)
    list_pulses(times, targets, weights)
    return PulseList(times, targets.astype(np.int64), weights)
