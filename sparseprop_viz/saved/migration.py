"""Runs that were saved in an earlier format."""

import re
from typing import Any

import numpy as np

from ..kernels.neurons.diamond_qif import DiamondQIF
from ..kernels.neurons.fields import Exponential, Fitted
from ..kernels.neurons.lif_traits import Differing
from ..kernels.neurons.timed import IDLE
from ..model.inputs.pulses import PulseList
from ..model.neurons.base import Needs
from ..model.ptc.tables import tables_for
from ..simulation.driver import Simulation
from ..simulation.inputs.currents import NO_NOISES
from ..simulation.recipe import Recipe
from ..simulation.states import with_voltages
from .run import restore_run


def restore_any_format(
    saved: dict[str, Any], version: int, recipe: Recipe, start_range: Any
) -> Simulation:
    """Return the simulation that a file of this format holds."""
    recipe = recipe if "renewals" in saved else recipe.integrating()
    if version < 3:
        saved = _as_format_3(saved)
    return (_restore_format_1 if version < 2 else restore_run)(saved, recipe, start_range)


def _as_format_3(saved: dict[str, Any]) -> dict[str, Any]:
    """Return the run with the names that format 3 has, and with the entries that it added."""

    def renamed(fields: dict[str, Any]) -> dict[str, Any]:
        return {re.sub(r"rest(?=s?$)", "remainder", name): value for name, value in fields.items()}

    no_samples = np.empty((len(saved["probe"]["voltages"]), 0))
    added = dict.fromkeys(["variables", "injected", "means"], no_samples)
    return saved | {
        **{name: renamed(saved[name]) for name in ("clock", "in_flight", "resting")},
        "noise": saved["noise"] | {"block": renamed(saved["noise"]["block"])},
        "receptors": [{"decay": decay} for decay in saved.get("lanes", [])],
        "white_noises": NO_NOISES,
        "noise_states": np.empty(0),
        "probe": saved["probe"] | added | {"groups": []},
        "noise_seed": None,
        "wiring": {},
        "plastic": None,
        "sources": None,
    }


def _restore_format_1(saved: dict[str, Any], recipe: Recipe, start_range: Any) -> Simulation:
    """Convert the keys, which were times unless all neurons were LIF neurons and alike."""
    nothing = np.empty(0, np.int64)
    saved = saved | {
        "clock": {k: v for k, v in saved["clock"].items() if k != "threshold"},
        "lift": 0.0,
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
