"""Exact, spike-by-spike simulation of sparse spiking networks, with live dashboards."""

from importlib import import_module
from typing import Any

from . import files  # noqa: F401
from .analysis.curves import phase_transition
from .analysis.scaling import measure_scaling
from .analysis.twins import compare_ptc
from .experiments import presets
from .learning import datasets, losses
from .learning.descent import train
from .model.inputs.pulses import Poisson, Pulses
from .model.neurons.base import LIF, QIF
from .model.neurons.integrate_and_fire import EIF, IntegrateAndFire
from .model.ptc.resolutions import Chebyshev, Lookup
from .model.spikes import Spikes
from .model.synapses.base import Edges
from .model.synapses.random import ErdosRenyi, FixedInDegree, FixedOutDegree, Populations
from .network import Network
from .saved.network import load
from .sweeps.sweep import sweep

__version__ = "0.1.0"

__all__ = [
    "EIF",
    "LIF",
    "QIF",
    "Chebyshev",
    "Edges",
    "ErdosRenyi",
    "FixedInDegree",
    "FixedOutDegree",
    "IntegrateAndFire",
    "Lookup",
    "Network",
    "Poisson",
    "Populations",
    "Pulses",
    "Spikes",
    "SpikingClassifier",
    "compare_ptc",
    "datasets",
    "load",
    "losses",
    "measure_scaling",
    "phase_transition",
    "presets",
    "sweep",
    "train",
]


# Panel, HoloViews and scikit-learn take seconds to import, so they load when they are first used.
def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(".plots", __name__)
    if name == "SpikingClassifier":
        return import_module(".learning.classifier", __name__).SpikingClassifier
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _explore(net: Network) -> Any:
    config = import_module("panel").config
    design = config.design  # Importing Material UI would restyle the user's other plots.
    explore = import_module(".dashboard.explore", __name__).explore
    config.design = design
    return explore(net)


Network._explorer = _explore
