"""Running statistics over all neurons, at a cost that follows the spikes and not the neurons."""

import math
from typing import NamedTuple

from ..arrays import Floats, Indices, Integers
from .jit import kernel
from .numerics.intrinsics import prefetch_far

BINS_PER_DECADE = 10
SHORTEST_INTERVAL = 1e-4
ON_THE_EDGE = 1e-9  # Of a bin's width. What misses its left edge by less lies on it.
_AHEAD = 16


class Tally(NamedTuple):
    """Each neuron's last spike and number of spikes, and the histograms that follow from them."""

    last_spikes: Floats
    counts: Indices
    count_histogram: Integers  # How many neurons have fired so many times. The last is "or more".
    interval_histogram: Integers  # Logarithmic. The first and last bins take all that lies beyond.


@kernel
def add_spikes(tally: Tally, times: Floats, neurons: Integers) -> None:
    """Count a batch of spikes into the histograms of spike counts and of interspike intervals."""
    for j in range(len(times)):
        neuron, later = neurons[j], neurons[min(j + _AHEAD, len(times) - 1)]
        prefetch_far(tally.counts, later)
        prefetch_far(tally.last_spikes, later)
        count = tally.counts[neuron]
        if count:
            interval = max(times[j] - tally.last_spikes[neuron], SHORTEST_INTERVAL)
            slot = int(BINS_PER_DECADE * math.log10(interval / SHORTEST_INTERVAL) + ON_THE_EDGE)
            tally.interval_histogram[min(slot, len(tally.interval_histogram) - 1)] += 1
        tally.last_spikes[neuron] = times[j]
        if count + 1 < len(tally.count_histogram):
            tally.counts[neuron] = count + 1
            tally.count_histogram[count] -= 1
            tally.count_histogram[count + 1] += 1
