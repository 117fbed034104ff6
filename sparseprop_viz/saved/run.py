"""Where a run has got to, as plain data, and back.

An engine's heap is left out. It follows from the keys, and its order decides no spike.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from ..files.archive import expect
from ..kernels.clock import Clock, Counters
from ..kernels.inputs import NOISE_BLOCK, STRAY, Noise, NoiseBlock, Schedule
from ..kernels.inputs.poisson import weigh_sources
from ..kernels.inputs.signals import INTERVAL, Signals, skip_to
from ..kernels.lanes import LANE_SHIFT, MOST_LANES, NEURON_MASK
from ..kernels.neurons.diamond_qif import DiamondQIF
from ..kernels.neurons.fields import Exponential, Fitted
from ..kernels.neurons.lif_traits import Differing, Stepping
from ..kernels.neurons.scaled_lif import ScaledLIF
from ..kernels.neurons.timed import IDLE
from ..kernels.state import Probe, Sampling, State
from ..kernels.waiting import WaitingList
from ..kernels.wiring import VARIED
from ..kernels.wiring.rows import has_places
from ..model.decays import SHORTEST_DECAY, Lanes
from ..model.inputs.pulses import PulseList
from ..model.neurons.base import Needs
from ..model.ptc.tables import tables_for
from ..simulation.driver import Simulation
from ..simulation.fading import lanes_in
from ..simulation.inputs.currents import drive
from ..simulation.inputs.schedule import listed_schedule, postpone, strays_of, with_strays
from ..simulation.recipe import ENGINES, Recipe
from ..simulation.states import first_state, with_voltages


def describe_run(simulation: Simulation) -> dict[str, Any]:
    state = simulation.state
    noise, probe, schedule = state.noise, state.probe, state.schedule
    neurons: Any = state.neurons
    is_listed = schedule.numbers != STRAY
    fault = getattr(getattr(neurons, "flow", None), "fault", None)
    return {
        "time": str(simulation.elapsed),
        "has_run": simulation.has_run,
        "clock": _fields(state.clock),
        "counters": _fields(state.engine.counters),
        "keys": neurons.keys,
        "idle": getattr(neurons, "idle", None),
        "lift": neurons.traits.lift() if isinstance(neurons, ScaledLIF) else 0.0,
        "lanes": list(lanes_in(state)),
        "rows": getattr(neurons, "rows", None),
        "steps": {"currents": state.currents.signals.taken, "rates": noise.sources.signals.taken},
        "fault": None if fault is None else _fields(fault),
        "in_flight": _waiting(state.in_flight),
        "resting": _waiting(state.resting),
        "pulses": {
            "order": schedule.numbers[is_listed],
            "next": is_listed[: schedule.cursor.next].sum(),
            "strays": strays_of(schedule)._asdict(),
        },
        "noise": {
            "block": _fields(noise.block),
            "delays": noise.delays,
            "targets": noise.targets,
            "weights": noise.weights,
        },
        "probe": {
            "sampling": _fields(probe.sampling),
            "neurons": probe.chosen.astype(np.int64),
            "keep": len(probe.voltages),
            "voltages": probe.voltages[: probe.sampling.taken],
            "currents": probe.currents[: probe.sampling.taken],
        },
    }


def _fields(record: Any) -> dict[str, Any]:
    return dict(zip(record.dtype.names, record.item(), strict=True))


def _waiting(waiting: WaitingList) -> dict[str, Any]:
    return {name: getattr(waiting, name)[: waiting.fill.count] for name in waiting._fields[:4]}


def migrate_run(saved: dict[str, Any], recipe: Recipe, start_range: Any) -> Simulation:
    """From format 1, whose keys were times unless all neurons were LIF neurons and alike."""
    nothing = np.empty(0, np.int64)
    saved = saved | {
        "clock": {k: v for k, v in saved["clock"].items() if k != "threshold"},
        "lift": 0.0,
        "lanes": [],
        "probe": saved["probe"] | {"currents": np.zeros_like(saved["probe"]["voltages"])},
        "steps": {"currents": nothing, "rates": nothing},
        "pulses": saved["pulses"]
        | {"strays": PulseList(np.empty(0), nothing, np.empty(0))._asdict()},
    }
    for name in ("in_flight", "resting"):
        saved[name] = saved[name] | {"places": np.zeros(len(saved[name]["neurons"]), np.int64)}
    if saved["idle"] is not None and len(saved["idle"]):  # It held only those that never fire.
        saved["idle"] = np.where((saved["keys"] == IDLE)[:, None], saved["idle"], np.nan)
    if recipe.kind.keyed_by not in (Differing, DiamondQIF, Exponential, Fitted):
        return restore_run(saved, recipe, start_range)
    neuron = recipe.equation.neuron
    if recipe.ptc:
        timed = tables_for(neuron, recipe.ptc).kernel(neuron, recipe.n, ())
    else:
        timed = recipe.equation.timed_neurons(recipe.n, Needs())
    simulation = restore_run(saved, recipe, start_range, timed)
    state = with_voltages(recipe, simulation.state, simulation.time, None)
    simulation.go_on_with(state, recipe.kind)
    return simulation


def restore_run(
    saved: dict[str, Any], recipe: Recipe, start_range: Any, neurons: Any = None
) -> Simulation:
    n = recipe.n
    keys = expect(saved["keys"], float, (n,))  # First, since a network of any size can be claimed.
    state = first_state(recipe, start_range, lanes := _lanes(saved["lanes"], recipe))
    neurons = neurons or state.neurons
    _restore_steps(state.currents.signals, saved["steps"]["currents"])
    drive(neurons, state.currents)
    neurons.keys[:] = keys
    if lanes:
        neurons.rows[:] = expect(saved["rows"], float, neurons.rows.shape)
        if np.isnan(neurons.rows).any():
            raise ValueError("its state is impossible")
    if hasattr(neurons, "idle"):
        neurons.idle[:] = expect(saved["idle"], float, neurons.idle.shape)
    if isinstance(getattr(neurons, "traits", None), Stepping):
        neurons.traits.present.lift = saved["lift"]
    for name, value in (saved["fault"] or {}).items():
        neurons.flow.fault[name] = value
    clock = Clock.create(**saved["clock"])
    numbers = [*saved["clock"].values(), saved["lift"]]
    if np.isnan(keys).any() or np.isnan(numbers).any() or clock.settling:
        raise ValueError("its state is impossible")

    state = state._replace(
        clock=clock,
        neurons=neurons,
        engine=ENGINES[recipe.engine].start(neurons, Counters.create(**saved["counters"])),
        in_flight=_waiting_list(saved["in_flight"], n),
        resting=_waiting_list(saved["resting"], n),
        noise=_noise(saved, state.noise, lanes),
        probe=_probe(saved["probe"], n),
    )
    _check_places(state)
    simulation = Simulation(state, recipe.kind)
    simulation.elapsed = Fraction(*map(int, saved["time"].split("/")))
    simulation.state = state._replace(
        schedule=_schedule(saved["pulses"], recipe, simulation.time, lanes)
    )
    simulation.has_run = bool(saved["has_run"])
    return simulation


def _lanes(saved: Any, recipe: Recipe) -> Lanes:
    lanes = tuple(map(float, saved))
    if (lanes or recipe.lanes) and not (
        recipe.fits(lanes)
        and len(lanes) <= MOST_LANES
        and recipe.equation.takes_decays
        and all(decay == 0 or SHORTEST_DECAY <= decay <= 1e6 for decay in lanes)
    ):
        raise ValueError("its currents are impossible")
    return lanes


def _targets(saved: Any, kind: type, count: int | None, n: int, lanes: Lanes) -> Any:
    targets = expect(saved, kind, (count,), len(lanes) << LANE_SHIFT if lanes else n)
    if lanes:
        expect(targets & NEURON_MASK, kind, (count,), n)
    return targets


def _schedule(saved: dict[str, Any], recipe: Recipe, time: float, lanes: Lanes) -> Schedule:
    order = expect(saved["order"], np.int64, (None,), len(recipe.pulses.times))
    schedule, strays = (
        listed_schedule(recipe.pulses_in_lanes(), order),
        PulseList(**saved["strays"]),
    )
    schedule.cursor.next = _within(saved["next"], len(order))
    postpone(schedule, time)
    shape = _targets(strays.targets, np.int64, None, recipe.n, lanes).shape
    if not np.isfinite(
        [expect(each, float, shape) for each in (strays.times, strays.weights)]
    ).all():
        raise ValueError("its state is impossible")
    return with_strays(schedule, strays)


def _noise(saved: dict[str, Any], fresh: Noise, lanes: Lanes) -> Noise:
    if _restore_steps(fresh.sources.signals, saved["steps"]["rates"]):
        weigh_sources(fresh)
    noise = saved["noise"]
    _within(noise["block"]["next"], NOISE_BLOCK)
    weights = expect(noise["weights"], float, (NOISE_BLOCK,))
    return fresh._replace(
        block=NoiseBlock.create(**noise["block"]),
        delays=expect(noise["delays"], float, (NOISE_BLOCK,)),
        targets=_targets(noise["targets"], np.uint32, NOISE_BLOCK, fresh.n, lanes),
        weights=weights if len(fresh.sources.weights) > 1 else fresh.weights,
    )


def _restore_steps(signals: Signals, taken: Any) -> bool:
    """Returns whether there are any."""
    signals.taken[:] = expect(taken, np.int64, signals.taken.shape, 2**62)
    if np.any((signals.waves[:, INTERVAL] == 0) & (taken >= np.diff(signals.starts))):
        raise ValueError("an index is out of range")
    if len(taken):
        skip_to(signals, -1.0)
    return len(taken) > 0


def _check_places(state: State) -> None:
    waiting = state.in_flight
    senders, places = waiting.neurons[: waiting.fill.count], waiting.places
    if state.delay == VARIED and not has_places(state.volleys, state.bundles, senders, places):
        raise ValueError("a spike is on its way to synapses that do not exist")


def _within(place: int, last: int) -> int:
    if not 0 <= place <= last:
        raise ValueError("an index is out of range")
    return place


def _waiting_list(saved: dict[str, Any], n: int) -> WaitingList:
    count = len(saved["neurons"])
    waiting = WaitingList.empty(count + 64)
    waiting.times[:count] = expect(saved["times"], float, (count,))
    waiting.rests[:count] = expect(saved["rests"], float, (count,))
    waiting.neurons[:count] = expect(saved["neurons"], np.uint32, (count,), n)
    waiting.places[:count] = expect(saved["places"], np.int64, (count,))
    waiting.fill.count = count
    return waiting


def _probe(saved: dict[str, Any], n: int) -> Probe:
    chosen = expect(saved["neurons"], np.int64, (None,), n)
    if not len(chosen):
        return Probe.idle()
    sampling, keep = Sampling.create(**saved["sampling"]), saved["keep"]
    if not (keep > 0 and sampling.interval > 0 and sampling.taken >= 0):
        raise ValueError("its traces are impossible")
    (voltages, currents), taken = np.zeros((2, keep, len(chosen))), min(int(sampling.taken), keep)
    currents[:taken] = expect(saved["currents"], float, (taken, len(chosen)))
    voltages[:taken] = expect(saved["voltages"], float, (taken, len(chosen)))
    return Probe(chosen.astype(np.uint32), voltages, currents, sampling)
