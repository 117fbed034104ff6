"""What a diagram consists of. Lengths are in pixels, from its top left corner."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ...analysis.outline import Outline
from ...arrays import Floats
from .. import colours

WIDTH = 400
OF_SIGN = {1: colours.EXCITATORY, -1: colours.INHIBITORY, 0: colours.GREY}
QUIET = "#555555"


class Shape(NamedTuple):
    """A line through some points or, with a `fill`, the polygon that they enclose."""

    points: Floats  # A row of x and y for each.
    stroke: str
    width: float = 1.0
    fill: str = ""
    is_dashed: bool = False


class Label(NamedTuple):
    """A line of text. `anchor` says which of its "start", "middle" or "end" lies at x."""

    x: float
    y: float
    text: str
    size: float = 11
    colour: str = colours.INK
    anchor: str = "middle"
    is_bold: bool = False


class Item(NamedTuple):
    """The shapes and labels that stand for one part of a network, or for a piece of it."""

    part: str  # Empty for what cannot be chosen.
    text: str  # Says what it is, for a tooltip or a screen reader.
    shapes: list[Shape]
    labels: list[Label]
    groups: tuple[int, ...] = ()  # The numbers of those that it joins.


class Diagram(NamedTuple):
    """Items from back to front, and where the rate of each group goes."""

    height: float
    items: list[Item]
    rates: dict[int, Label]  # By the group's number, without a text.


def box(centre: Any, half: Any, radius: float = 0.0) -> Floats:
    """Return the outline of a rectangle, whose corners may be rounded."""
    corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    if not radius:
        return np.add(centre, corners * half)
    turns = np.pi / 2 * (np.arange(4)[:, None] + np.linspace(0, 1, 5))
    arcs = radius * np.stack([np.cos(turns), np.sin(turns)], axis=-1)
    return (np.add(centre, corners * np.subtract(half, radius))[:, None] + arcs).reshape(-1, 2)


def paler(colour: str, share: float) -> str:
    """Return a share of a colour, mixed with white."""
    parts = (round(255 - share * (255 - value)) for value in bytes.fromhex(colour[1:]))
    return f"#{bytes(parts).hex().upper()}"


def strengths(outline: Outline) -> list[float]:
    """Return each pathway's total weight onto a neuron, as a share of the largest of its unit.

    A step of voltage, a peak current and a conductance cannot be compared, and neither can the
    weights onto different models.
    """
    sizes = [each.synapses * abs(each.weight) for each in outline.pathways]
    units = [
        (each.receptor.is_conductance(), each.receptor.onto, outline.groups[each.post].model)
        for each in outline.pathways
    ]
    largest: dict[Any, float] = defaultdict(float)
    for unit, size in zip(units, sizes, strict=True):
        largest[unit] = max(largest[unit], size)
    return [size and size / largest[unit] for unit, size in zip(units, sizes, strict=True)]
