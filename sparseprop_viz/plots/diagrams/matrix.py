"""A circuit as a matrix, with a row for each sending group and a column for each receiving one."""

import math
from collections import defaultdict

from ...analysis.outline import Outline
from ...naming.names import shortened
from .. import colours
from .inputs import height_of_inputs, input_items
from .shapes import OF_SIGN, QUIET, WIDTH, Diagram, Item, Label, Shape, box, paler, strengths

_LEFT, _TOP, _SIDE = 82, 34, 262
_LINE_HEIGHT = 10.4  # If the rows are lower, only some get a name and a rate.
_SHADES = 12


def as_matrix(outline: Outline) -> Diagram:
    """Return the diagram of a circuit with many groups. Pathways that share a cell divide it."""
    count = len(outline.groups)
    cell = _SIDE / count
    middle, stride = (_LEFT + _SIDE / 2, _TOP + _SIDE / 2), math.ceil(_LINE_HEIGHT / cell)
    frame = Shape(box(middle, (_SIDE / 2, _SIDE / 2)), colours.PALE, fill="#FFFFFF")
    bottom = _TOP + _SIDE + 4 + height_of_inputs(outline)
    labels = [
        Label(_LEFT - 22, _TOP - 9, "from", 11, QUIET, "end", True),
        Label(middle[0], 8, "to, in the same order", 11, QUIET, is_bold=True),
        Label(8, bottom + 9, "■ excites", 11, OF_SIGN[1], "start"),
        Label(70, bottom + 9, "■ inhibits", 11, OF_SIGN[-1], "start"),
        Label(WIDTH - 8, bottom + 9, "Darker is stronger", 11, QUIET, "end"),
    ]
    labels += [
        Label(_LEFT + (j + 0.5) * cell, _TOP - 9, shortened(outline.groups[j].name, 7), 9.5)
        for j in range(0, count, math.ceil(44 / cell))
    ]
    rows, rates = [], {}
    for j, group in enumerate(outline.groups):
        y = _TOP + (j + 0.5) * cell
        row = Shape(box((_LEFT / 2, y), (_LEFT / 2 - 1, cell / 2)), "#FFFFFF", 0, "#FFFFFF")
        about = f"{group.name}: {outline.description(group.part)}"
        rows.append(Item(group.part, about, [row], [], (j,)))
        if j % stride == 0:
            text = f"{shortened(group.name, 7)} ({len(group.neurons):,})"
            labels.append(Label(_LEFT - 4, y, text, 9.5, anchor="end"))
            rates[j] = Label(_LEFT + _SIDE + 4, y, "", 9.5, anchor="start")
    items = [*rows, Item("", "", [frame], labels), *_cells(outline, cell)]
    return Diagram(bottom + 20, items + input_items(outline, _TOP + _SIDE + 4), rates)


def _cells(outline: Outline, cell: float) -> list[Item]:
    sharing = defaultdict(list)
    for pathway, strength in zip(outline.pathways, strengths(outline), strict=True):
        sharing[pathway.pre, pathway.post].append((pathway, strength))
    items = []
    for (pre, post), own in sharing.items():
        for place, (pathway, strength) in enumerate(own):
            centre = _LEFT + (post + (place + 0.5) / len(own)) * cell, _TOP + (pre + 0.5) * cell
            share = (1 + round((_SHADES - 1) * math.sqrt(strength))) / _SHADES
            fill = paler(OF_SIGN[pathway.sign], share)
            shape = Shape(box(centre, (cell / 2 / len(own), cell / 2)), fill, 0, fill)
            items.append(Item(pathway.part, outline.about(pathway), [shape], [], (pre, post)))
    return items
