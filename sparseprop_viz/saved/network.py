"""A network in mid-run as the contents of an archive, and back."""

from typing import Any

import numpy as np

from ..checks.component import Component
from ..files.archive import Refused, expect
from ..model.neurons.lost_function import LostFunction
from ..simulation.recipe import Recipe
from ..simulation.run import Run
from .parameters import describe_arguments, rebuild
from .run import describe_run, migrate_run, restore_run
from .tables import describe_function, function_for, restore_tables


def describe_network(net: Component, run: Run) -> dict[str, Any]:
    contents: dict[str, Any] = {"network": describe_arguments(net)}
    simulation = run.following(recipe := Recipe.of(net))
    contents["start_range"] = [np.asarray(limit, float) for limit in run.start_range]
    contents["run"] = describe_run(simulation)
    if contents["network"]["neuron"].get("f") == {"class": "function"}:
        neurons: Any = simulation.state.neurons
        contents["function"] = describe_function(recipe, neurons.flow)
    return contents


def parts_in(contents: dict[str, Any], f: Any) -> dict[str, Any]:
    """The arguments of `Network`."""
    if f is not None and "function" not in contents:
        raise Refused("needs no f")
    function = function_for(contents["function"], f) if "function" in contents else None
    described = contents["network"]
    parts = {key: rebuild(v, lambda: function) for key, v in described.items() if key != "class"}
    if isinstance(function, LostFunction):
        restore_tables(contents["function"], function, Recipe(**parts))
    return parts


def resume_from(contents: dict[str, Any], recipe: Recipe, run: Run) -> None:
    low, high = (expect(x, float, (recipe.n,) * x.ndim)[()] for x in contents["start_range"])
    restore = restore_run if contents["format_version"] > 1 else migrate_run
    run.resume(recipe, restore(contents["run"], recipe, (low, high)), (low, high))
