"""Experiments to start from. Each is one short file, which the page's **Python** button shows."""

from .brunel_hakim import BrunelHakim
from .bump import Bump
from .decision import Decision
from .montbrio_pazo_roxin import MontbrioPazoRoxin
from .synfire_chain import SynfireChain

__all__ = ["BrunelHakim", "Bump", "Decision", "MontbrioPazoRoxin", "SynfireChain"]
