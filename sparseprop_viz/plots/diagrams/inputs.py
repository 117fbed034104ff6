"""The rows of inputs under a diagram."""

from typing import Any

import numpy as np

from ...analysis.outline import Outline
from ...naming.names import shortened
from .. import colours
from .shapes import QUIET, WIDTH, Item, Label, Shape, box

_IN_ROW, _ROW_HEIGHT = 4, 30
_LINE = "#B4BAC2"


def height_of_inputs(outline: Outline) -> float:
    """Return the room that the inputs need."""
    return _ROW_HEIGHT * -(-len(outline.feeds) // _IN_ROW)


def input_items(outline: Outline, top: float, centres: Any = ()) -> list[Item]:
    """Return a box for each input, from `top` down, with lines to the `centres` of its groups.

    An input into many groups gets no lines, and only names them.
    """
    items, count = [], len(outline.feeds)
    for number, feed in enumerate(outline.feeds):
        row, place = divmod(number, _IN_ROW)
        in_row = min(count - row * _IN_ROW, _IN_ROW)
        room = min((WIDTH - 4) / in_row, 150)
        centre = np.array([WIDTH / 2 + room * (place - (in_row - 1) / 2), top + 15])
        centre[1] += row * _ROW_HEIGHT
        text = shortened(outline.title(feed.part), int(room / 6.2))
        half = min(room / 2 - 3, 12 + 3.1 * len(text)), 12
        reached = [j for j in feed.targets if len(centres) and not outline.groups[j].is_source]
        shapes = [Shape(np.array([centre, centres[j]]), _LINE) for j in reached if len(reached) < 3]
        shapes.append(Shape(box(centre, half, 12), colours.GREY, fill="#F4F5F7"))
        about = f"Input into {outline.reached(feed)}: {feed.text}"
        label = Label(centre[0], centre[1], text, 11, QUIET)
        items.append(Item(feed.part, about, shapes, [label], feed.targets))
    return items
