"""The figures of the algorithm page. `scene.py` fills them."""

from functools import partial
from typing import Any

from bokeh.models import Column

from ....plots import colours
from ...widgets.figures import Figures, columns

PATH_COLUMNS = ("time", "neuron", "voltage", "phase", "stored_phase")
_CENTRED = {"text_align": "center", "text_baseline": "middle", "text_color": colours.INK}


def algorithm_plots(figures: Figures) -> list[Any]:
    code = figures.text("code", markup=True, styles={"min-height": "215px"}, margin=(4, 6))
    return [
        figures.readout(),
        columns(*((250, [plot]) for plot in _paths(figures))),
        columns((400, [code]), (240, [_curve(figures)])),
        Column(_heap(figures), sizing_mode="stretch_width", styles={"overflow-x": "auto"}),
    ]


def _paths(figures: Figures) -> list[Any]:
    """Return three plots of the same neurons over time: voltage, phase and stored phase."""
    voltage = figures.figure("voltage", "Voltage curves…", "time (ms)", "voltage", 170)
    phase = figures.figure(
        "phase", "…phase grows evenly…", "time (ms)", "phase", 170, voltage.x_range
    )
    stored = figures.figure(
        "stored", "…or only the threshold moves", "time (ms)", "stored phase", 170, voltage.x_range
    )
    for name, colour, width in (
        ("others", "#B4B9C0", 1),
        ("target", colours.INHIBITORY, 2),
        ("sender", colours.CHOSEN, 2.5),
    ):
        source = figures.source(name, *PATH_COLUMNS, export=f"paths of the {name}")
        for plot, column in zip((voltage, phase, stored), PATH_COLUMNS[2:], strict=True):
            plot.line("time", column, source=source, color=colour, line_width=width)
    source = figures.source("threshold", "time", "stored_phase", export="threshold")
    dashed = {"color": colours.INK, "line_dash": "dashed", "line_width": 1.5}
    stored.line("time", "stored_phase", source=source, **dashed)
    phase.hspan(y=[1], **dashed)
    voltage.hspan(y="voltage", source=figures.source("level", "voltage"), **dashed)
    return [voltage, phase, stored]


def _curve(figures: Figures) -> Any:
    """Return the plot of the phase transition curve, with the latest spike's pulses on it."""
    plot = figures.figure(
        "curve", "Pulses on the PTC", "phase before the pulse", "phase after", 220
    )
    plot.line([-10, 1], [-10, 1], color=colours.GREY, line_dash=[2, 3])
    source = figures.source("curve", "before", "after", export="PTC")
    plot.line("before", "after", source=source, color=colours.EXACT, line_width=2)
    source = figures.source("pulses", "before", "after", "width", export="pulses")
    plot.segment("before", "before", "before", "after", source=source, color=colours.INHIBITORY)
    plot.scatter("before", "after", size="width", source=source, color=colours.INHIBITORY)
    return plot


def _heap(figures: Figures) -> Any:
    """Return the picture of the heap, as a tree and as an array."""
    title = "The heap, as a tree and an array. Swaps are orange."
    plot = figures.figure("heap", title, "", "", 225)
    plot.axis.visible = False
    plot.update(min_border_left=8, outline_line_color=None)
    plot.x_range.update(start=0, end=1)
    source = figures.source("branches", "x0", "y0", "x1", "y1", "colour", "width")
    plot.segment("x0", "y0", "x1", "y1", source=source, color="colour", line_width="width")
    names = ("x", "y", "neuron", "phase", "fill", "outline", "width")
    look = {"fill_color": "fill", "line_color": "outline", "line_width": "width"}
    tree, array = figures.source("tree", *names), figures.source("array", *names, export="heap")
    plot.scatter("x", "y", source=tree, size=24, **look)
    label = partial(plot.text, "x", "y", **_CENTRED)
    bold = {"text_font_size": "12px", "text_font_style": "bold"}
    label("neuron", source=tree, **bold)
    beside = {"x_offset": 14, "y_offset": -8, "text_align": "left"}
    label("phase", source=tree, background_fill_color="white", text_font_size="11px", **beside)
    cells = plot.rect("x", "y", width=0.1, height=34, height_units="screen", source=array, **look)
    figures.named("cells", cells.glyph)
    label("neuron", source=array, y_offset=-7, **bold)
    label("phase", source=array, y_offset=8, text_font_size="10px")
    return figures.named("heap.plot", plot)
