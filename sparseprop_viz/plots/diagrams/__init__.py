"""The diagram of a circuit. Its shapes are plain numbers, which pages and figures both draw."""

from ...analysis.outline import Outline
from .matrix import as_matrix
from .ring import as_ring
from .shapes import Diagram

_MOST_ON_RING = 10


def diagram_of(outline: Outline) -> Diagram:
    """Return boxes and arrows for a few groups, and a matrix for more."""
    return as_ring(outline) if len(outline.groups) <= _MOST_ON_RING else as_matrix(outline)
