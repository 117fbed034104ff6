"""The stages of the event loop that a state needs."""

from typing import Any

import numpy as np

from ..kernels.inputs import NOISE_BLOCK
from ..kernels.inputs.currents import CurrentStage
from ..kernels.inputs.poisson import PoissonStage, RateStage
from ..kernels.lone import LoneSpikes
from ..kernels.loop import Stages
from ..kernels.state import State
from .copying import for_thread


def stages_for(state: State) -> Stages:
    """Return the stages of the loop over a whole network. Those that it does not need are None."""
    neurons: Any = state.neurons
    sources, stages = state.noise.sources, dict.fromkeys(Stages._fields[:-1])
    if len(sources.rates):
        stages["noise"] = PoissonStage(neurons, np.empty(NOISE_BLOCK))
    if len(sources.signals.taken):
        stages["rates"] = RateStage()
    if len(state.currents.signals.taken):
        stages["currents"] = CurrentStage(neurons)
    if _fires_alone(state):
        stages["lone"] = LoneSpikes(state.wiring, for_thread(state.wiring))
    return Stages(**stages, has_lone=stages["lone"] is not None)  # type: ignore[arg-type]


def _fires_alone(state: State) -> bool:
    """Return whether a spike that has an instant to itself needs none of the waiting lists."""
    periods = state.refractory
    is_plain = not (state.excites or state.repeats or state.is_plastic or state.has_bounds)
    is_prompt = state.delay == 0 and not np.any((periods > 0) & (periods < np.inf))
    return is_plain and is_prompt and not len(state.noise.sources.rates)
