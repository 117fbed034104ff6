"""The diagram of a running circuit, whose parts a viewer can choose. See `assets/diagram.js`."""

import json
from collections.abc import Sequence
from typing import Any, ClassVar

import panel as pn

from ...analysis.outline import Outline, brief
from ...plots.diagrams import diagram_of
from ...plots.diagrams.shapes import QUIET, WIDTH, Diagram, Item, Label, Shape
from ..streaming.frame import Frame, asset
from .figures import Figures

MOST_GROUPS, _MOST_PATHWAYS = 100, 5000  # A browser would take too long over more.


class DiagramView(pn.custom.JSComponent):
    """Draws the diagram that frames bring. If it `is_editable`, a drag joins two groups."""

    _esm = asset("mounting.js") + asset("diagram.js")
    _stylesheets: ClassVar = [asset("diagram.css")]

    def __init__(self, figures: Figures, is_editable: bool = False) -> None:
        super().__init__(tags=[figures.link, is_editable], sizing_mode="stretch_width", margin=0)
        figures.source("diagram", "drawing")
        figures.source("diagram rates", "group", "rate", "text", export="rates in the diagram")


def drawing_of(outline: Outline) -> str:
    """Return the diagram of a network, as the JSON that the browser draws."""
    if len(outline.groups) > MOST_GROUPS or len(outline.pathways) > _MOST_PATHWAYS:
        return note_drawing("This circuit is too large to draw live. See sp.plots.circuit.")
    return _as_json(diagram_of(outline))


def note_drawing(text: str) -> str:
    """Return a diagram that consists of one sentence."""
    return _as_json(Diagram(135, [Item("", "", [], [Label(WIDTH / 2, 60, text, 13, QUIET)])], {}))


def draw_rates(frame: Frame, groups: Sequence[str], rates: Sequence[float]) -> None:
    """Add the present rate of each group to a frame."""
    texts = [f"{brief(rate)} Hz" for rate in rates]
    frame.table("diagram rates", group=list(groups)[: len(rates)], rate=rates, text=texts)


def _as_json(diagram: Diagram) -> str:
    items = [
        each._asdict()
        | {"shapes": [*map(_shape, each.shapes)], "labels": [*map(_label, each.labels)]}
        for each in diagram.items
    ]
    rates = {number: _label(each) for number, each in diagram.rates.items()}
    drawing = {"size": [WIDTH, diagram.height], "items": items, "rates": rates}
    return json.dumps(drawing, separators=(",", ":"))


def _shape(shape: Shape) -> list[Any]:
    """Return a shape with its points as an SVG path."""
    path = "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points.tolist())
    return [path + "Z" * bool(shape.fill), shape.stroke, round(shape.width, 2), *shape[3:]]


def _label(label: Label) -> list[Any]:
    return [round(label.x, 1), round(label.y, 1), *label[2:]]
