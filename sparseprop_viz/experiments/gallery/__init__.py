"""Experiments to start from. Each is one short file, which the page's **Python** button shows."""

from .brunel_hakim import BrunelHakim
from .bump import Bump
from .clusters import Clusters
from .conductances.coba import Coba
from .conductances.competing_synapses import CompetingSynapses
from .conductances.inhibitory_plasticity import InhibitoryPlasticity
from .conductances.wang_decision import WangDecision
from .cuba import Cuba
from .decision import Decision
from .izhikevich_network import IzhikevichNetwork
from .microcircuit import Microcircuit
from .montbrio_pazo_roxin import MontbrioPazoRoxin
from .stdp_window import StdpWindow
from .synfire_chain import SynfireChain
from .working_memory import WorkingMemory

__all__ = [
    "BrunelHakim",
    "Bump",
    "Clusters",
    "Coba",
    "CompetingSynapses",
    "Cuba",
    "Decision",
    "InhibitoryPlasticity",
    "IzhikevichNetwork",
    "Microcircuit",
    "MontbrioPazoRoxin",
    "StdpWindow",
    "SynfireChain",
    "WangDecision",
    "WorkingMemory",
]
