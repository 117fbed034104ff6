"""Figures of repeated trials: a raster by trial, and the peristimulus time histogram."""

from typing import Any

import numpy as np

from ..arrays import Integers
from ..checks.values import instance_of
from ..machine.memory import require_memory
from ..model.spikes import Spikes, counted_part, roster_of, trusted_spikes
from ..model.trials import Trials
from ..naming.groups import Choosing, Roster
from .axes import drawn
from .rasters import dots_by_row
from .results import chosen_part, rate_curve


def trial_raster(
    trials: Trials,
    *,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    points: int = 20_000,
    dynamic: bool = True,
    label: str = "",
    ax: Any = None,
) -> Any:
    """Plot a dot for each spike, with time across and the trial up.

    A row holds the spikes of all chosen neurons, so choose one or a few. Default: all but the
    sources. `points` and `dynamic` are as in `raster`.

    >>> first = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=2, start=0, stop=1)
    >>> second = sp.Spikes(times=[0.3], neurons=[0], n=2, start=0, stop=1)
    >>> sp.plots.trial_raster(sp.Trials(spikes=[first, second]), neurons=0)["trial"]
    array([0, 1, 0])
    """
    parts = [counted_part(each) for each in _chosen_parts(trials, neurons, start, stop)]
    rows = [np.full(len(each), trial) for trial, each in enumerate(parts)]
    by_trial = _merged(parts, rows, Roster(len(parts), None, {}))
    return drawn(dots_by_row(by_trial, "trial", points, dynamic and ax is None, label), ax)


def psth(
    trials: Trials,
    *,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    bin_seconds: float | None = None,
    label: str = "",
    ax: Any = None,
) -> Any:
    """Plot the rate over time, averaged over trials, as `Trials.psth` does. Default: 200 bins.

    >>> first = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 0, 0], n=1, start=0, stop=1)
    >>> second = sp.Spikes(times=[0.3], neurons=[0], n=1, start=0, stop=1)
    >>> sp.plots.psth(sp.Trials(spikes=[first, second]), bin_seconds=0.5)["rate"]
    array([3., 1.])
    """
    parts = _chosen_parts(trials, neurons, start, stop)
    pooled = _merged(parts, [each.neurons for each in parts], roster_of(parts[0]))
    return drawn(rate_curve(pooled, bin_seconds, label, len(parts)), ax)


def _chosen_parts(trials: Any, neurons: Any, start: Any, stop: Any) -> list[Spikes]:
    """Check that `trials` is `Trials`, and return the chosen neurons and span of each."""
    instance_of("trials", trials, Trials, "the Trials that sp.trials returns")
    return [chosen_part(each, neurons, start, stop) for each in trials]


def _merged(parts: list[Spikes], rows: list[Integers], roster: Roster) -> Spikes:
    """Return the spikes of all trials in order of time, with `rows` in place of their neurons."""
    require_memory(40 * sum(map(len, parts)), f"A figure of {len(parts):,} trials")
    times = np.concatenate([each.times for each in parts])
    order = np.argsort(times, kind="stable")
    span = parts[0].start, parts[0].stop
    return trusted_spikes(times[order], np.concatenate(rows)[order], *span, roster)
