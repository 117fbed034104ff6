"""One module or folder per page. `PAGES` holds them by route."""

from functools import cache
from typing import Any


def __getattr__(name: str) -> Any:
    """Import the pages when `PAGES` is first used. A view in a notebook needs none of them."""
    if name != "PAGES":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _pages()


@cache
def _pages() -> dict[str, Any]:
    from .accuracy.page import AccuracyPage
    from .algorithm.page import AlgorithmPage
    from .build import BuildPage
    from .chaos.page import ChaosPage
    from .experiments import GalleryPage
    from .learning.page import LearningPage
    from .live.page import LivePage
    from .neuron.page import NeuronPage
    from .scaling import ScalingPage

    classes = (
        LivePage,
        NeuronPage,
        GalleryPage,
        BuildPage,
        ChaosPage,
        AlgorithmPage,
        AccuracyPage,
        ScalingPage,
        LearningPage,
    )
    return {page.route: page for page in classes}
