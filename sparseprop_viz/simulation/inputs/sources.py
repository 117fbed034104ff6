"""Groups of sources, as listed spikes and one merged Poisson train."""

from typing import Any

import numpy as np

from ...checks.values import check_length
from ...kernels.inputs import NextSpike, Noise, Schedule
from ...kernels.inputs.sources import SourceGroups, look_ahead
from ...model.inputs.signals import Signal
from ...model.neurons.sources import PoissonSource
from ...model.seeds import Purpose, stream
from ..recipe import Recipe
from .noise import Train, merged_trains
from .schedule import schedule_from


def sources_from(
    recipe: Recipe, time: float, earlier: Any, changes: set[str] | None = None
) -> SourceGroups | None:
    """Return the sources from `time` on, or None if there are none.

    After a live change, those of the `earlier` sources go on that `changes` does not name.
    """
    if not recipe.sources:
        return None
    listed, trains = earlier[:2] if earlier else (None, None)
    if listed is None or "source spikes" in (changes or ()):
        listed = schedule_from(recipe.source_spikes, time, listed)
    if trains is None or "source rates" in (changes or ()):
        draws = stream(recipe.noise_seed, Purpose.SOURCES)
        trains = merged_trains(trains_of(recipe), recipe.n, draws, time, trains)
    return source_groups(listed, trains)


def source_groups(listed: Schedule, trains: Noise) -> SourceGroups:
    """Return sources that go on from where these listed spikes and Poisson trains stand."""
    look_ahead(groups := SourceGroups(listed, trains, NextSpike.create()))
    return groups


def trains_of(recipe: Recipe) -> list[Train]:
    """Return the trains of each `PoissonSource`, or raise if its rates do not fit its group."""
    trains = []
    for name, (own, source) in recipe.sources.items():
        if isinstance(source, PoissonSource):
            signal = source.rate if isinstance(source.rate, Signal) else None
            chosen = np.arange(own.start, own.stop)
            check_length(f"{name}.rate", source.rate, len(own), "neurons")
            trains.append(Train(chosen, 1.0 if signal else source.rate, signal, 1.0, 0))
    return trains
