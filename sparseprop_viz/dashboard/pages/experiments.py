"""The gallery, and the experiments of the file that is served."""

from ...experiments import gallery
from ..hosting.site import SITE
from .live.experiment_page import ExperimentPage

_GALLERY = [
    "Bump",
    "Decision",
    "SynfireChain",
    "BrunelHakim",
    "MontbrioPazoRoxin",
    "Cuba",
    "StdpWindow",
    "WorkingMemory",
    "Clusters",
    "Coba",
    "CompetingSynapses",
    "InhibitoryPlasticity",
    "IzhikevichNetwork",
    "WangDecision",
]


class GalleryPage(ExperimentPage):
    """Runs the experiments of `sp.gallery`."""

    route, title = "gallery", "Gallery"

    def __init__(self) -> None:
        menu = {name: getattr(gallery, name)() for name in _GALLERY}
        super().__init__(menu | {"Microcircuit": gallery.Microcircuit(scale=0.1)})


class ServedPage(ExperimentPage):
    """Runs the experiments of the file that was given to `sparseprop-viz serve`."""

    route, title = "experiment", "Experiment"

    def __init__(self) -> None:
        super().__init__(SITE.experiments)
