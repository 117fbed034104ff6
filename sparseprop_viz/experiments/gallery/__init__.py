"""Experiments to start from. Each is one short file, which the page's **Python** button shows."""

from .brunel_hakim import BrunelHakim
from .bump import Bump
from .clusters import Clusters
from .cuba import Cuba
from .decision import Decision
from .microcircuit import Microcircuit
from .montbrio_pazo_roxin import MontbrioPazoRoxin
from .stdp_window import StdpWindow
from .synfire_chain import SynfireChain
from .working_memory import WorkingMemory

__all__ = [
    "BrunelHakim",
    "Bump",
    "Clusters",
    "Cuba",
    "Decision",
    "Microcircuit",
    "MontbrioPazoRoxin",
    "StdpWindow",
    "SynfireChain",
    "WorkingMemory",
]
