"""The gallery, and the experiments of the file that is served."""

from ...experiments import gallery
from ..hosting.site import SITE
from .live.controls import ExperimentPage

_GALLERY = ["Bump", "Decision", "SynfireChain", "BrunelHakim", "MontbrioPazoRoxin"]


class GalleryPage(ExperimentPage):
    route, title = "gallery", "Gallery"

    def __init__(self) -> None:
        super().__init__({name: getattr(gallery, name)() for name in _GALLERY})


class ServedPage(ExperimentPage):
    route, title = "experiment", "Experiment"

    def __init__(self) -> None:
        super().__init__(SITE.experiments)
