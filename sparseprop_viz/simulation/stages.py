"""The stages of the event loop that a state needs."""

from typing import Any

import numpy as np

from ..kernels.inputs import NOISE_BLOCK
from ..kernels.inputs.currents import CurrentStage
from ..kernels.inputs.poisson import PoissonStage, RateStage
from ..kernels.loop import Stages
from ..kernels.state import State


def stages_for(state: State) -> Stages:
    """Return the stages of the loop over a whole network. Those that it does not need are None."""
    neurons: Any = state.neurons
    sources, stages = state.noise.sources, dict.fromkeys(Stages._fields)
    if len(sources.rates):
        stages["noise"] = PoissonStage(neurons, np.empty(NOISE_BLOCK))
    if len(sources.signals.taken):
        stages["rates"] = RateStage()
    if len(state.currents.signals.taken):
        stages["currents"] = CurrentStage(neurons)
    return Stages(**stages)  # type: ignore[arg-type]
