"""The stages of the event loop that a state needs."""

from typing import Any

import numpy as np

from ..kernels.engines.horizon import HorizonEngine
from ..kernels.inputs import NOISE_BLOCK
from ..kernels.inputs.currents import CurrentStage
from ..kernels.inputs.poisson import PoissonStage, RateStage
from ..kernels.lone import FusedLoneSpikes, LoneSpikes
from ..kernels.loop import Stages
from ..kernels.neurons.lif_traits import Alike
from ..kernels.state import State
from ..kernels.wiring.generated import GeneratedWiring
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
    if not _fires_alone(state):
        return Stages(**stages, has_lone=False)  # type: ignore[arg-type]
    wiring: Any = state.wiring
    is_one_group = isinstance(wiring, GeneratedWiring) and len(wiring.degrees) == 1
    are_alike = isinstance(getattr(neurons, "traits", None), Alike)
    is_fused = is_one_group and are_alike and not state.tape.fill.is_on
    lone: Any = FusedLoneSpikes if is_fused else LoneSpikes
    stages["lone"] = lone(state.engine, neurons, wiring, for_thread(wiring))
    return Stages(**stages, has_lone=True)  # type: ignore[arg-type]


def _fires_alone(state: State) -> bool:
    """Return whether a spike that has an instant to itself needs none of the waiting lists."""
    periods = state.refractory
    is_plain = not (state.excites or state.repeats or state.is_plastic or state.has_bounds)
    is_prompt = state.delay == 0 and not np.any((periods > 0) & (periods < np.inf))
    return (
        isinstance(state.engine, HorizonEngine)
        and is_plain
        and is_prompt
        and not len(state.noise.sources.rates)
    )
