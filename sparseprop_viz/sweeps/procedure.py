"""Simulate and measure one point of a sweep, in a thread or on a cluster's worker."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks.values import instance_of, refusal
from ..model.spikes import Spikes, counted_part, trusted_spikes
from ..naming.groups import Roster
from ..network import Network
from ..simulation.recipe import Recipe
from ..simulation.threads import granting_threads
from .grid import Point

Measure = Callable[[Spikes], ArrayLike]
Measured = dict[str, float | Floats]
Outcome = Measured | str  # The measures, or why there are none.

BUILT_IN = {
    "rate": {"units": "Hz"},
    "cv": {"long_name": "CV of the intervals"},
    "synchrony": {"long_name": "synchrony (Fano factor of the population)"},
    "silent": {"long_name": "share of silent neurons"},
}


class Procedure:
    """What a sweep does at every point: make the network, let it settle, run it and measure."""

    def __init__(
        self,
        make: Callable[..., Network],
        settle: float,
        seconds: float,
        max_spikes: int,
        measures: Mapping[str, Measure],
    ) -> None:
        self.make, self.settle, self.seconds = make, settle, seconds
        self.max_spikes, self.measures = max_spikes, dict(measures)

    def network(self, point: Point) -> Network:
        return instance_of("what the function returns", self.make(**point), Network, "a Network")

    def run(self, point: Point, is_alone: bool) -> Outcome:
        """Return the measures of one point, or the reason why it failed.

        Unless it `is_alone`, the point gets one thread, since the workers already fill the cores.
        """
        try:
            with granting_threads(None if is_alone else 1):
                net = self.network(point)
                self._advance(net, self.settle)
                spikes = self._advance(net, self.seconds)
            own = {
                name: clean_measured(name, measure(spikes))
                for name, measure in self.measures.items()
            }
            return (
                _statistics(counted_part(spikes), Recipe.of(net).equation.time_scale() / 10) | own
            )
        except Exception as error:
            return reason_for(error)

    def _advance(self, net: Network, seconds: float) -> Spikes:
        spikes = net.advance(seconds=seconds, spikes=self.max_spikes + 1)
        if len(spikes) > self.max_spikes:
            raise ValueError(f"more than max_spikes = {self.max_spikes:,} by {net.time:.4g} s")
        return spikes


def clean_measured(name: str, value: Any) -> float | Floats:
    """Return the result of a measure as a number, or as an array of numbers that is its own."""
    try:
        if np.ndim(value) == 0:
            return float(value)
        if np.asarray(value).dtype.kind in "biuf":
            return np.array(value, float)
    except (TypeError, ValueError):
        pass
    allowed = "a number or one array of real numbers"
    raise TypeError(refusal(f"the result of the measure {name!r}", allowed, value))


def reason_for(error: BaseException) -> str:
    """Return the error as text that any file can hold, even if it quotes an undecodable path."""
    return f"{type(error).__name__}: {error}".encode(errors="backslashreplace").decode()


def _statistics(spikes: Spikes, bin_seconds: float) -> dict[str, Any]:
    """Return the `BUILT_IN` measures. The synchrony counts spikes in bins of `bin_seconds`."""
    counts = spikes.counts
    cvs = spikes.cvs[counts > 2]
    as_one = np.zeros_like(spikes.neurons)
    pooled = trusted_spikes(spikes.times, as_one, spikes.start, spikes.stop, Roster(1, None, {}))
    window = min(max(bin_seconds, 1e-9 * spikes.duration), spikes.duration)
    return {
        "rate": float(spikes.rate),
        "cv": float(cvs.mean()) if len(cvs) else math.nan,
        "synchrony": float(pooled.fano_factors(window=window)[0]),
        "silent": float(np.mean(counts == 0)),
    }
