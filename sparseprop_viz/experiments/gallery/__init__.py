"""Experiments to start from. Each is one short file, which the page's **Python** button shows."""

from .brunel_hakim import BrunelHakim
from .bump import Bump
from .cuba import Cuba
from .decision import Decision
from .microcircuit import Microcircuit
from .montbrio_pazo_roxin import MontbrioPazoRoxin
from .synfire_chain import SynfireChain

__all__ = [
    "BrunelHakim",
    "Bump",
    "Cuba",
    "Decision",
    "Microcircuit",
    "MontbrioPazoRoxin",
    "SynfireChain",
]
