"""Where a run has got to, as plain data, and back.

An engine's heap is left out. It follows from the keys, and its order decides no spike.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from ..files.archive import expect
from ..kernels.clock import Clock, Counters
from ..kernels.inputs import NOISE_BLOCK, NoiseBlock
from ..kernels.neurons.diamond_qif import DiamondQIF
from ..kernels.neurons.scaled_lif import Differing
from ..kernels.state import Probe, Sampling
from ..kernels.waiting import WaitingList
from ..simulation.driver import Simulation
from ..simulation.inputs import listed_schedule, postpone
from ..simulation.recipe import ENGINES, Recipe


def describe_run(simulation: Simulation) -> dict[str, Any]:
    state = simulation.state
    noise, probe, neurons = state.noise, state.probe, state.neurons
    fault = getattr(getattr(neurons, "flow", None), "fault", None)
    return {
        "time": str(simulation.elapsed),
        "has_run": simulation.has_run,
        "clock": _fields(state.clock),
        "counters": _fields(state.engine.counters),
        "keys": neurons.keys,
        "idle": getattr(neurons, "idle", None),
        "fault": None if fault is None else _fields(fault),
        "in_flight": _waiting(state.in_flight),
        "resting": _waiting(state.resting),
        "pulses": {"order": state.schedule.numbers, "next": state.schedule.cursor.next},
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
        },
    }


def _fields(record: Any) -> dict[str, Any]:
    return dict(zip(record.dtype.names, record.item(), strict=True))


def _waiting(waiting: WaitingList) -> dict[str, Any]:
    return {name: getattr(waiting, name)[: waiting.fill.count] for name in waiting._fields[:3]}


def migrate_run(saved: dict[str, Any], recipe: Recipe, start_range: Any) -> Simulation:
    """From format 1, whose keys were times unless all neurons were LIF neurons and alike."""
    saved = saved | {"clock": {k: v for k, v in saved["clock"].items() if k != "threshold"}}
    if recipe.kind.keyed_by not in (Differing, DiamondQIF):
        return restore_run(saved, recipe, start_range)
    simulation = restore_run(saved, recipe, start_range, timed=True)
    state = recipe.changed_state(simulation.state, simulation.time, {"neurons"})
    simulation.go_on_with(state, recipe.kind)
    return simulation


def restore_run(
    saved: dict[str, Any], recipe: Recipe, start_range: Any, timed: bool = False
) -> Simulation:
    n = recipe.n
    keys = expect(saved["keys"], float, (n,))  # First, since a network of any size can be claimed.
    state = recipe.first_state(start_range)
    neurons: Any = recipe.equation.timed_neurons(n) if timed else state.neurons
    neurons.keys[:] = keys
    if hasattr(neurons, "idle"):
        neurons.idle[:] = expect(saved["idle"], float, neurons.idle.shape)
    for name, value in (saved["fault"] or {}).items():
        neurons.flow.fault[name] = value
    clock = Clock.create(**saved["clock"])
    if np.isnan(keys).any() or np.isnan(list(saved["clock"].values())).any() or clock.settling:
        raise ValueError("its state is impossible")

    listed = sum(len(pulses.times) for pulses in recipe.pulses)
    order = expect(saved["pulses"]["order"], np.int64, (None,), listed)
    schedule = listed_schedule(recipe.pulses, order)
    schedule.cursor.next = _within(saved["pulses"]["next"], len(order))
    noise = saved["noise"]
    _within(noise["block"]["next"], NOISE_BLOCK)
    weights = expect(noise["weights"], float, (NOISE_BLOCK,))
    simulation = Simulation(
        state._replace(
            clock=clock,
            neurons=neurons,
            engine=ENGINES[recipe.engine].start(neurons, Counters.create(**saved["counters"])),
            in_flight=_waiting_list(saved["in_flight"], n),
            resting=_waiting_list(saved["resting"], n),
            schedule=schedule,
            noise=state.noise._replace(
                block=NoiseBlock.create(**noise["block"]),
                delays=expect(noise["delays"], float, (NOISE_BLOCK,)),
                targets=expect(noise["targets"], np.uint32, (NOISE_BLOCK,), n),
                weights=weights if len(state.noise.source_weights) > 1 else state.noise.weights,
            ),
            probe=_probe(saved["probe"], n),
        ),
        recipe.kind,
    )
    simulation.elapsed = Fraction(*map(int, saved["time"].split("/")))
    postpone(schedule, simulation.time)
    simulation.has_run = bool(saved["has_run"])
    return simulation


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
    waiting.fill.count = count
    return waiting


def _probe(saved: dict[str, Any], n: int) -> Probe:
    chosen = expect(saved["neurons"], np.int64, (None,), n)
    if not len(chosen):
        return Probe.idle()
    sampling, keep = Sampling.create(**saved["sampling"]), saved["keep"]
    if not (keep > 0 and sampling.interval > 0 and sampling.taken >= 0):
        raise ValueError("its traces are impossible")
    voltages, taken = np.empty((keep, len(chosen))), min(int(sampling.taken), keep)
    voltages[:taken] = expect(saved["voltages"], float, (taken, len(chosen)))
    return Probe(chosen.astype(np.uint32), voltages, sampling)
