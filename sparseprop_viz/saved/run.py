"""Where a run has got to, as plain data, and back.

An engine's heap is left out. It follows from the keys, and its order decides no spike.
"""

from fractions import Fraction
from typing import Any, cast

import numpy as np

from ..files.archive import expect
from ..kernels.clock import Clock, Counters
from ..kernels.inputs import NOISE_BLOCK, STRAY, Currents, Noise, NoiseBlock, Schedule
from ..kernels.inputs.poisson import weigh_sources
from ..kernels.inputs.signals import Signals, skip_to
from ..kernels.inputs.sources import SourceGroups
from ..kernels.neurons import in_python
from ..kernels.probe import Probe, Sampling
from ..kernels.python_side import Stateful, fields_of, require
from ..kernels.receptors import INSTANT, MOST_RECEPTORS, Receptor, Receptors, neuron_at, receptor_at
from ..kernels.state import State
from ..kernels.waiting import WaitingList
from ..model.inputs.pulses import PulseList
from ..model.receptors import is_possible
from ..model.seeds import LARGEST_SEED
from ..simulation.driver import Simulation
from ..simulation.inputs.currents import drive
from ..simulation.inputs.schedule import listed_schedule, postpone, strays_of, with_strays
from ..simulation.inputs.sources import source_groups
from ..simulation.readouts.traces import SAMPLED, Tracing, clean_tracing, new_probe
from ..simulation.recipe import ENGINES, Recipe
from ..simulation.routing import plastic_of
from ..simulation.states import first_state
from . import invariants
from .invariants import Moment

_FARTHEST_STATE = 20  # Of a coloured noise, in standard deviations.


def describe_run(simulation: Simulation) -> dict[str, Any]:
    """Return the state of a simulation as numbers and arrays."""
    state = simulation.state
    noise, probe, plastic = state.noise, state.probe, plastic_of(state)
    neurons = in_python(state.neurons)
    means = simulation.tracing.means.items() if simulation.tracing else ()
    return {
        "time": str(simulation.elapsed),
        "has_run": simulation.has_run,
        "clock": fields_of(state.clock),
        "counters": fields_of(state.engine.counters),
        **neurons.export_state(),
        "receptors": [receptor._asdict() for receptor in neurons.receptors()],
        "wiring": cast(Stateful, state.wiring).export_state(),
        "plastic": plastic.export_state(state.flights) if plastic else None,
        "sources": _described_sources(state.sources) if state.has_sources else None,
        "steps": {"currents": state.currents.signals.taken, "rates": noise.sources.signals.taken},
        "white_noises": state.currents.noises,
        "noise_states": state.currents.states,
        "in_flight": _waiting(state.in_flight),
        "resting": _waiting(state.resting),
        "pulses": _place_in(state.schedule) | {"strays": strays_of(state.schedule)._asdict()},
        "noise": _present_block(noise),
        "noise_seed": simulation.reseeded,
        "probe": {
            "sampling": fields_of(probe.sampling),
            "neurons": probe.chosen.astype(np.int64),
            "keep": len(probe.voltages),
            "groups": [{"name": name, "neurons": own.astype(np.int64)} for name, own in means],
            **{name: getattr(probe, name)[: probe.sampling.taken] for name in SAMPLED},
        },
    }


def _place_in(schedule: Schedule) -> dict[str, Any]:
    """Return the order of the user's pulses or spikes, and how many of them are past."""
    is_listed = schedule.numbers != STRAY
    return {"order": schedule.numbers[is_listed], "next": is_listed[: schedule.cursor.next].sum()}


def _present_block(noise: Noise) -> dict[str, Any]:
    arrays = {name: getattr(noise, name) for name in ("delays", "targets", "weights")}
    return {"block": fields_of(noise.block), **arrays}


def _described_sources(sources: Any) -> dict[str, Any]:
    return {
        "spikes": _place_in(sources.listed),
        "trains": _present_block(sources.trains),
        "steps": sources.trains.sources.signals.taken,
    }


def _waiting(waiting: WaitingList) -> dict[str, Any]:
    return {name: getattr(waiting, name)[: waiting.fill.count] for name in waiting._fields[:4]}


def restore_run(
    saved: dict[str, Any], recipe: Recipe, start_range: Any, neurons: Any = None
) -> Simulation:
    """Return the simulation that `describe_run` described, or raise if no run can be in that state.

    Each part is checked before any kernel reads it. `neurons` stand in for the recipe's own.
    """
    n, seed = recipe.n, saved["noise_seed"]
    require(
        seed is None or (type(seed) is int and 0 <= seed <= LARGEST_SEED), "its seed is impossible"
    )
    recipe.reseeded, tracing = seed, _tracing(saved["probe"], recipe)
    receptors, noises = _receptors(saved["receptors"], recipe), _white_noises(saved["white_noises"])
    learnt = saved["plastic"]["learnt"] if saved["plastic"] else []
    state = first_state(recipe, start_range, receptors, noises, learnt)
    neurons = neurons or state.neurons
    elapsed = Fraction(*map(int, saved["time"].split("/")))
    moment, clock = Moment(float(elapsed), neurons.time_scale), Clock.create(**saved["clock"])
    counters = Counters.create(**saved["counters"])
    invariants.check_clock(clock, counters, saved["has_run"], moment)
    _restore_steps(state.currents.signals, saved["steps"]["currents"], moment)
    _restore_noise_states(state.currents, saved["noise_states"])
    drive(neurons, state.currents)
    neurons.restore_state(saved, float(clock.offset))
    cast(Stateful, state.wiring).restore_state(saved["wiring"], float(clock.offset))
    if plastic := plastic_of(state):
        require(plastic.learnt() == learnt, "the wrong projections have learnt")
        flights = plastic.restore_state(saved["plastic"], moment.time + moment.slack)
        invariants.check_waiting(flights.waiting, moment)
        state = state._replace(flights=flights)
    state = state._replace(
        clock=clock,
        neurons=neurons,
        in_flight=_waiting_list(saved["in_flight"], n, moment),
        resting=_waiting_list(saved["resting"], n, moment),
        noise=_noise(saved["noise"], saved["steps"]["rates"], state.noise, receptors, moment),
        probe=_probe(saved["probe"], tracing, state, recipe, moment),
    )
    invariants.check_neurons(state, recipe, moment)
    invariants.check_volleys(state)
    simulation = Simulation(state, recipe.kind)
    simulation.elapsed, simulation.has_run = elapsed, saved["has_run"]
    simulation.reseeded, simulation.tracing = seed, tracing
    moment = moment._replace(time=simulation.time)
    simulation.state = state._replace(
        engine=ENGINES[recipe.engine].start(neurons, counters),
        schedule=_schedule(saved["pulses"], recipe, receptors, moment),
        sources=state.sources and _sources(saved["sources"], state.sources, recipe, moment),
    )
    return simulation


def _sources(saved: dict[str, Any], fresh: Any, recipe: Recipe, moment: Moment) -> SourceGroups:
    """Return the sources at their saved spikes. `fresh` are the same sources at time 0."""
    trains = _noise(saved["trains"], saved["steps"], fresh.trains, (), moment)
    to_come = trains.targets[trains.block.next : NOISE_BLOCK * (trains.rate.total > 0)]
    require(np.isin(to_come, recipe.source_neurons()), "a neuron that is no source is to fire")
    return source_groups(_listed(saved["spikes"], recipe.source_spikes, moment), trains)


def _white_noises(saved: Any) -> Any:
    """Return the table of white noises, if each has an interval and a count of fresh starts."""
    intervals, fresh_starts = expect(saved, float, (None, 2)).T
    is_count = (fresh_starts >= 0) & (fresh_starts < 2**53)
    require((intervals > 0) & is_count, "its white noise is impossible")
    return saved


def _restore_noise_states(currents: Currents, saved: Any) -> None:
    """Give the coloured noises their saved values, which belong to their present steps."""
    states = expect(saved, float, currents.states.shape)
    require(np.abs(states) < _FARTHEST_STATE, "its coloured noise is impossible")
    currents.states[:], currents.drawn[:] = states, currents.signals.taken


def _receptors(saved: Any, recipe: Recipe) -> Receptors:
    """Return the saved receptors, if they begin with the recipe's own and are all possible."""
    given = (Receptor(**each) for each in saved)
    receptors = tuple(Receptor(float(d), float(r), onto, float(e)) for d, r, onto, e in given)
    if (receptors or recipe.receptors) and not (
        recipe.fits(receptors)
        and len(receptors) <= MOST_RECEPTORS
        and all(map(is_possible, receptors))
        and receptors not in ((), (INSTANT,))
    ):
        raise ValueError("its currents are impossible")
    return receptors


def _targets(saved: Any, kind: type, count: int | None, n: int, receptors: Receptors) -> Any:
    """Return the targets of saved pulses, if they name neurons and receptors that exist."""
    targets = expect(saved, kind, (count,), 2**32 if receptors else n)
    if receptors:
        expect(neuron_at(targets), kind, (count,), n)
        expect(receptor_at(targets), kind, (count,), len(receptors))
    return targets


def _listed(saved: dict[str, Any], given: PulseList, moment: Moment) -> Schedule:
    """Return the user's pulses or spikes, with the cursor at the next one."""
    order = expect(saved["order"], np.int64, (None,), len(given.times))
    schedule = listed_schedule(given, order)
    schedule.cursor.next = _within(saved["next"], len(order))
    invariants.check_schedule(schedule, moment)
    postpone(schedule, moment.time)
    return schedule


def _schedule(
    saved: dict[str, Any], recipe: Recipe, receptors: Receptors, moment: Moment
) -> Schedule:
    """Return the listed pulses and the strays, with the cursor at the next one to arrive."""
    schedule = _listed(saved, recipe.addressed_pulses(), moment)
    strays = PulseList(**saved["strays"])
    shape = _targets(strays.targets, np.int64, None, recipe.n, receptors).shape
    times, weights = (expect(each, float, shape) for each in (strays.times, strays.weights))
    is_pulse = moment.is_awaited(times) & (np.abs(weights) <= invariants.LARGEST_WEIGHT)
    require(is_pulse, "a pulse that is on its way is impossible")
    return with_strays(schedule, strays)


def _noise(
    own: dict[str, Any], steps: Any, fresh: Noise, receptors: Receptors, moment: Moment
) -> Noise:
    """Return Poisson trains at their saved pulse and steps. `fresh` are the same at time 0."""
    if _restore_steps(fresh.sources.signals, steps, moment):
        weigh_sources(fresh)
    _within(own["block"]["next"], NOISE_BLOCK)
    weights = expect(own["weights"], float, (NOISE_BLOCK,))
    noise = fresh._replace(
        block=NoiseBlock.create(**own["block"]),
        delays=expect(own["delays"], float, (NOISE_BLOCK,)),
        targets=_targets(own["targets"], np.uint32, NOISE_BLOCK, fresh.n, receptors),
        weights=weights if len(fresh.sources.weights) > 1 else fresh.weights,
    )
    invariants.check_noise(noise, moment)
    return noise


def _restore_steps(signals: Signals, taken: Any, moment: Moment) -> bool:
    """Let the signals stand at these numbers of steps, and return whether there are any."""
    if not len(expect(taken, np.int64, signals.taken.shape)):
        return False
    invariants.check_steps(signals, taken, moment)
    signals.taken[:] = taken
    skip_to(signals, -1.0)
    return True


def _within(place: int, last: int) -> int:
    """Return the place if it is a whole number from 0 to the last."""
    require(type(place) is int and 0 <= place <= last, "an index is out of range")
    return place


def _waiting_list(saved: dict[str, Any], n: int, moment: Moment) -> WaitingList:
    count = len(saved["neurons"])
    waiting = WaitingList.empty(count + 64)
    waiting.times[:count] = expect(saved["times"], float, (count,))
    waiting.remainders[:count] = expect(saved["remainders"], float, (count,))
    waiting.neurons[:count] = expect(saved["neurons"], np.uint32, (count,), n)
    waiting.places[:count] = expect(saved["places"], np.int64, (count,))
    waiting.fill.count = count
    invariants.check_waiting(waiting, moment)
    waiting.put_in_order()  # Formats 1 and 2 had entries for the same instant in any order.
    return waiting


def _tracing(saved: dict[str, Any], recipe: Recipe) -> Tracing | None:
    """Return what the saved probe was asked for, or None if it is idle."""
    chosen = expect(saved["neurons"], np.int64, (None,), recipe.n)
    means = {
        each["name"]: expect(each["neurons"], np.int64, (None,), recipe.n)
        for each in saved["groups"]
    }
    if not len(chosen) and not means:
        return None
    injected = expect(saved["injected"], float, (None, None)).shape[1] > 0
    interval = Sampling.create(**saved["sampling"]).interval
    return clean_tracing(recipe.roster, chosen, interval, saved["keep"], means, injected)


def _probe(
    saved: dict[str, Any], tracing: Tracing | None, state: State, recipe: Recipe, moment: Moment
) -> Probe:
    """Return the saved probe with its samples, and with room for the rest."""
    if tracing is None:
        return Probe.idle()
    sampling = Sampling.create(**saved["sampling"])
    probe = new_probe(tracing, recipe, sampling.start, state)
    probe.sampling.taken = sampling.taken
    invariants.check_probe(probe, moment)
    taken = min(int(sampling.taken), len(probe.voltages))
    for name in SAMPLED:
        samples = getattr(probe, name)
        samples[:taken] = expect(saved[name], float, (taken, samples.shape[1]))
    for samples in (probe.voltages, probe.currents, probe.injected):
        require(~np.isnan(samples[:taken]), "its traces are impossible")
    return probe
