"""One module or folder per page."""

from ..page import Page
from .accuracy.page import AccuracyPage
from .algorithm.page import AlgorithmPage
from .chaos.page import ChaosPage
from .experiments import GalleryPage
from .learning.page import LearningPage
from .live.page import LivePage
from .neuron import NeuronPage
from .scaling import ScalingPage

_KINDS = (
    LivePage,
    NeuronPage,
    GalleryPage,
    ChaosPage,
    AlgorithmPage,
    AccuracyPage,
    ScalingPage,
    LearningPage,
)
PAGES: dict[str, type[Page]] = {page.route: page for page in _KINDS}
