"""Exact, spike-by-spike simulation of sparse spiking networks, with live dashboards."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .analysis import theory
from .analysis.chaos import lyapunov
from .analysis.curves import phase_transition
from .analysis.scaling import measure_scaling
from .analysis.twins import compare_ptc
from .experiments import presets
from .experiments.base import Experiment
from .learning import datasets, losses
from .learning.descent import train
from .model.inputs.currents import Current, OUNoise, WhiteNoise
from .model.inputs.poisson import Poisson
from .model.inputs.pulses import Pulses
from .model.inputs.signals import Sine, Steps
from .model.neurons.eif import EIF
from .model.neurons.equations import Equations
from .model.neurons.integrate_and_fire import IntegrateAndFire
from .model.neurons.lif import LIF
from .model.neurons.qif import QIF
from .model.neurons.sources import PoissonSource, SpikeSource
from .model.neurons.textbook import AdEx, FitzHughNagumo, HodgkinHuxley, Izhikevich
from .model.ptc.resolutions import Chebyshev, Lookup
from .model.spikes import Spikes
from .model.synapses.circuit import Circuit, Projection
from .model.synapses.distributions import LogNormal, Normal, Uniform
from .model.synapses.edges import Edges
from .model.synapses.groups import FixedInDegree, Populations
from .model.synapses.plasticity import STDP, TsodyksMarkram
from .model.synapses.random import ErdosRenyi, FixedOutDegree
from .model.synapses.unconnected import Unconnected
from .model.trials import Trials
from .network import Network, load
from .sweeps.repeats import trials
from .sweeps.sweep import sweep

if TYPE_CHECKING:
    from . import plots as plots
    from .experiments import gallery as gallery
    from .learning.classifier import SpikingClassifier

__version__ = "0.2.0"

__all__ = [
    "EIF",
    "LIF",
    "QIF",
    "STDP",
    "AdEx",
    "Chebyshev",
    "Circuit",
    "Current",
    "Edges",
    "Equations",
    "ErdosRenyi",
    "Experiment",
    "FitzHughNagumo",
    "FixedInDegree",
    "FixedOutDegree",
    "HodgkinHuxley",
    "IntegrateAndFire",
    "Izhikevich",
    "LogNormal",
    "Lookup",
    "Network",
    "Normal",
    "OUNoise",
    "Poisson",
    "PoissonSource",
    "Populations",
    "Projection",
    "Pulses",
    "Sine",
    "SpikeSource",
    "Spikes",
    "SpikingClassifier",
    "Steps",
    "Trials",
    "TsodyksMarkram",
    "Unconnected",
    "Uniform",
    "WhiteNoise",
    "compare_ptc",
    "datasets",
    "load",
    "losses",
    "lyapunov",
    "measure_scaling",
    "phase_transition",
    "presets",
    "sweep",
    "theory",
    "train",
    "trials",
]


# Panel, HoloViews and scikit-learn take seconds to import, so they load when they are first used.
def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(".plots", __name__)
    if name == "gallery":
        return import_module(".experiments.gallery", __name__)
    if name == "SpikingClassifier":
        return import_module(".learning.classifier", __name__).SpikingClassifier
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "gallery", "plots"]
