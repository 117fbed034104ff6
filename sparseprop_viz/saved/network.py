"""A network in mid-run as the contents of an archive, and back."""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..files.archive import Refused, expect
from ..kernels.python_side import LARGEST_VALUE, require
from ..model.neurons.integrate_and_fire import IntegrateAndFire
from ..model.neurons.lost_function import LostFunction
from ..parameters.component import Component
from ..simulation.recipe import Recipe
from ..simulation.run import Run
from .migration import restore_any_format
from .parameters import describe_network_parts, rebuild_network_parts
from .run import describe_run
from .tables import describe_function, function_for, restore_tables


def describe_network(net: Component, run: Run) -> dict[str, Any]:
    """Return a network's parameters and the state of its run, as an archive holds them."""
    contents: dict[str, Any] = {"network": describe_network_parts(net)}
    simulation = run.following(recipe := Recipe.of(net))
    contents["start_range"] = [np.asarray(limit, float) for limit in run.start_range]
    contents["run"] = describe_run(simulation)
    if isinstance(recipe.model, IntegrateAndFire) and type(recipe.model.f) is not Polynomial:
        contents["function"] = describe_function(recipe)
    return contents


def parts_in(contents: dict[str, Any], f: Any) -> dict[str, Any]:
    """Return the arguments of `Network` that an archive holds. `f` is the user's own function."""
    if f is not None and "function" not in contents:
        raise Refused("needs no f")
    function = function_for(contents["function"], f) if "function" in contents else None
    parts = rebuild_network_parts(contents["network"], function)
    # Before anything is made for each neuron, since a file can claim any number of them.
    expect(contents["run"]["keys"], float, (parts["synapses"].n,))
    if isinstance(function, LostFunction):
        restore_tables(contents["function"], function, Recipe(**parts))
    return parts


def resume_from(contents: dict[str, Any], recipe: Recipe, run: Run, with_traces: bool) -> None:
    """Let the run go on from the state in the file."""
    low, high = (expect(x, float, (recipe.n,) * x.ndim)[()] for x in contents["start_range"])
    require((low >= -LARGEST_VALUE) & (low <= high) & (high <= LARGEST_VALUE), "its start is wrong")
    saved = contents["run"]
    if not with_traces:
        saved = saved | {"probe": saved["probe"] | {"neurons": np.empty(0, np.int64), "groups": []}}
    simulation = restore_any_format(saved, contents["format_version"], recipe, (low, high))
    run.resume(recipe, simulation, (low, high))
