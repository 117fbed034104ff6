"""How far threads can go before they must meet, and where they cannot be used at all."""

import math

import numpy as np

from ...kernels.engines.horizon import HorizonEngine
from ...kernels.state import State
from ...kernels.windows.team import MARGIN
from ...kernels.wiring import shortest_delay
from ..routing import plastic_of


def longest_window(state: State) -> float:
    """Return the shortest time from a spike to a later event that it causes, or 0 for no windows.

    Those events are its arrivals, and the end of its refractory period if there is one.
    """
    if not isinstance(state.engine, HorizonEngine):
        return 0.0  # The other engines stay as the paper has them.
    plastic, periods = plastic_of(state), state.refractory
    return min(
        shortest_delay(state.delay, state.volleys) if state.bundles else math.inf,
        plastic.shortest_delay() if plastic else math.inf,
        float(np.min(periods, initial=math.inf, where=periods > 0)),
    )


def most_in_window(state: State) -> float:
    """Return how many spikes a window can have. With a refractory period, a neuron has one."""
    is_bounded = state.refractory.min() > 0 and not state.has_sources
    return len(state.neurons.keys) if is_bounded else math.inf


def next_barrier(state: State) -> float:
    """Return a time before which no event touches all neurons, or all synapses of a projection.

    Such events are a rebase, a step of a current or of a rate, and new origins for the traces of
    spike timing. A single loop has to take them.
    """
    plastic = plastic_of(state)
    first = min(
        state.clock.origin + state.engine.max_offset,
        state.currents.signals.upcoming.time,
        state.noise.sources.signals.upcoming.time,
        plastic.timing.first_renewal() if plastic else math.inf,
    )
    return float(first * (1 - MARGIN))
