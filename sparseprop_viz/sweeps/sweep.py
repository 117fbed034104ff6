"""`sp.sweep`: from a grid to a data set."""

import math
from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from tqdm import tqdm

from ..arrays import Floats
from ..checks.values import number, refusal, whole_number
from ..checks.warning import warn
from ..experiments.base import Experiment
from ..files.atomic import as_path
from ..machine.memory import require_memory
from ..network import Network
from .grid import (
    ExperimentPoints,
    Point,
    Variations,
    check_maker,
    clean_grid,
    coordinate,
    points_of,
)
from .journal import open_journal
from .procedure import BUILT_IN, Measure, Outcome, Procedure
from .workers import in_threads, on_cluster, threads_that_fit


def sweep(
    net: Any,
    grid: Mapping[str, Any],
    *,
    seconds: float,
    client: Any = None,
    settle: float = 0.0,
    seeds: Any = None,
    measures: Mapping[str, Measure] | None = None,
    checkpoint: Any = None,
    workers: int | None = None,
    max_spikes: int = 50_000_000,
    progress: bool = True,
) -> Any:
    """Run a network from time 0 at each point of a grid, and return an `xarray.Dataset`.

    net: a Network (which does not change), an Experiment, or a function that returns a Network.
    grid: the values of each parameter. The keys are a Network's paths, such as "neuron.drive", or
        an Experiment's parameters, or the function's arguments.
    seconds: how long to measure, after a transient of `settle` seconds.
    client: a Dask client or a scheduler's address. Default: `workers` threads in this process.
    seeds: a count or a list. It adds the dimension "seed", for the graph, the start and the noise.
    measures: further variables by name, each a function from `Spikes` to a number or an array.
        An array adds the dimensions `name_0`, `name_1` and so on to its variable.
    checkpoint: a file that keeps the finished points, from which an interrupted sweep resumes.
    max_spikes: the number of spikes beyond which a point fails.

    The variables are `rate`, `cv`, `synchrony` and `silent`. A point that fails has NaN in them,
    and its reason in `error`.

    >>> net = sp.Network(neuron=sp.LIF())
    >>> grid = {"neuron.tau": [0.01, 0.02], "neuron.drive": [-1, 1]}
    >>> result = sp.sweep(net, grid, seconds=10, progress=False)
    >>> result.rate.sel({"neuron.drive": 1}).values.round()  # 1 / (τ·ln 2)
    array([144.,  72.])
    """
    axes, measures = clean_grid(grid, seeds, net), _clean_measures(measures)
    for name in axes.keys() & {*BUILT_IN, *measures, "error"}:
        raise ValueError(f"{name!r} is a variable of the result, so it cannot be a key of grid")
    if isinstance(net, Network):
        make: Any = Variations(net, axes, seeds_the_graph=seeds is not None)
    elif isinstance(net, Experiment) or (isinstance(net, type) and issubclass(net, Experiment)):
        make = ExperimentPoints(net() if isinstance(net, type) else net, axes)
    else:
        check_maker(make := net, axes)
    procedure = Procedure(
        make,
        number("settle", settle, 0, 1e12, "s"),
        number("seconds", seconds, 1e-12, 1e12, "s"),
        whole_number("max_spikes", max_spikes, 1),
        measures,
    )
    threads = (
        threads_that_fit(net) if workers is None else whole_number("workers", workers, 1, 4096)
    )
    outcomes = _run_all(procedure, points_of(axes), client, threads, checkpoint, progress)
    if reasons := [outcome for outcome in outcomes if isinstance(outcome, str)]:
        count = f"{len(reasons):,} of {len(outcomes):,} points failed"
        warn(f"{count}. See `error`, which begins with {reasons[0]}")
    return _dataset(axes, outcomes, procedure)


def _clean_measures(measures: Any) -> dict[str, Measure]:
    measures = {} if measures is None else measures
    if not isinstance(measures, Mapping) or not all(map(callable, measures.values())):
        raise TypeError(refusal("measures", "a dict from names to functions of Spikes", measures))
    for name in measures.keys() & {*BUILT_IN, "error"}:
        raise ValueError(f"measures must not be called {name!r}, which the result has anyway")
    return dict(measures)


def _run_all(
    procedure: Procedure,
    points: list[Point],
    client: Any,
    threads: int,
    checkpoint: Any,
    progress: bool,
) -> list[Outcome]:
    """Return the outcome of each point, from the checkpoint if it is there, or else from a run."""
    done: dict[int, Outcome] = {}
    with ExitStack() as stack:
        journal = None
        if checkpoint is not None:
            journal = stack.enter_context(
                open_journal(as_path(checkpoint, "checkpoint"), procedure)
            )
            keys = list(map(journal.key, points))
            done = {j: found for j, key in enumerate(keys) if (found := journal.find(key))}
        rest = {j: point for j, point in enumerate(points) if j not in done}
        work = (
            in_threads(lambda j: procedure.run(points[j], threads == 1), rest, threads)
            if client is None
            else on_cluster(procedure, rest, client)
        )
        bar = tqdm(total=len(points), initial=len(done), unit="point", disable=not progress)
        with bar, closing(work):
            for j, outcome in work if rest else ():
                done[j] = outcome
                if journal and not isinstance(outcome, str):
                    journal.add(keys[j], points[j], outcome)
                bar.update()
    return [done[j] for j in range(len(points))]


def _stacked(name: str, outcomes: list[Outcome]) -> Floats:
    """Return one measure of all points. NaN stands for failed points, and pads shorter arrays."""
    found = {j: each[name] for j, each in enumerate(outcomes) if not isinstance(each, str)}
    rank = max(map(np.ndim, found.values()), default=0)
    arrays = {j: np.array(value, ndmin=rank) for j, value in found.items()}
    shape = [max(sizes) for sizes in zip(*(each.shape for each in arrays.values()), strict=True)]
    require_memory(8 * len(outcomes) * math.prod(shape), f"The measure {name!r} of all points")
    values = np.full((len(outcomes), *shape), math.nan)
    for j, each in arrays.items():
        place: Any = j, *map(slice, each.shape)
        values[place] = each
    return values


def _unused(name: str, taken: set[str]) -> str:
    """Return a name for a dimension that no key or measure has."""
    return _unused(name + "_", taken) if name in taken else name


def _dataset(axes: dict[str, list[Any]], outcomes: list[Outcome], procedure: Procedure) -> Any:
    import xarray

    shape, dimensions = tuple(map(len, axes.values())), tuple(axes)
    variables: dict[str, Any] = {}
    taken = {*axes, *procedure.measures}
    for name in [*BUILT_IN, *procedure.measures]:
        values = _stacked(name, outcomes)
        own = tuple(_unused(f"{name}_{k}", taken) for k in range(values.ndim - 1))
        values = values.reshape(shape + values.shape[1:])
        variables[name] = dimensions + own, values, BUILT_IN.get(name, {})
    reasons = np.array([each if isinstance(each, str) else "" for each in outcomes], object)
    return xarray.Dataset(
        variables | {"error": (dimensions, reasons.reshape(shape))},
        coords={key: coordinate(values) for key, values in axes.items()},
        attrs={"seconds": procedure.seconds, "settle": procedure.settle},
    )
