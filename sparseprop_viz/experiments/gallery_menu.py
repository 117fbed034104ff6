"""The gallery's experiments as the pages offer them."""

from functools import cache

from . import gallery
from .base import Experiment

_ORDER = """Bump Decision SynfireChain BrunelHakim MontbrioPazoRoxin Cuba StdpWindow WorkingMemory
Clusters Coba CompetingSynapses InhibitoryPlasticity IzhikevichNetwork WangDecision"""


@cache
def gallery_menu() -> dict[str, Experiment]:
    """Return each experiment by name, at a size that suits a class. They must not be changed."""
    menu = {name: getattr(gallery, name)() for name in _ORDER.split()}
    return menu | {"Microcircuit": gallery.Microcircuit(scale=0.1)}
