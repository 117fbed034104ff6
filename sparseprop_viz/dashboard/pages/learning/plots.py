"""The figures of the learning page."""

import math
from typing import Any

from bokeh.models import FixedTicker
from bokeh.transform import linear_cmap

from ....learning.datasets import YIN_YANG_CLASSES
from ....plots import colours
from ...widgets.figures import Figures, columns, on_phones, style_legend
from . import tasks

_TALL, _LOW = 340, 285


def learning_plots(figures: Figures) -> list[Any]:
    readout = figures.readout()
    return [
        readout,
        columns((310, [_map(figures)]), (330, [_answer(figures)]), (270, _curves(figures))),
        columns((640, [_pattern(figures)]), (270, [_pattern_error(figures)])),
    ]


def _by_class() -> Any:
    """Return the colour mapping from a source's column "answer" to the colours of the classes."""
    return linear_cmap("answer", colours.CLASSES, -0.5, 2.5)


def _map(figures: Figures) -> Any:
    """Return the map of the classifier's decisions, with the true borders of Yin-Yang."""
    plot = figures.figure("decisions", "The network's answers: click a point", "x", "y", _TALL)
    plot.max_width = _TALL + 20  # Keeps the disc round.
    on_phones(plot, "max-height: 290px; max-width: 305px !important")
    for axis in (plot.x_range, plot.y_range):
        axis.update(start=-0.01, end=1.01)
    source, side = figures.source("map", "x", "y", "answer", export="map"), 1.03 / tasks.GRID
    plot.rect("x", "y", side, side, source=source, fill_color=_by_class(), line_color=None)
    for x, radius, start, end in [
        (0.5, 0.5, 0, 2),
        (0.25, 0.1, 0, 2),
        (0.75, 0.1, 0, 2),
        (0.25, 0.25, 1, 2),
        (0.75, 0.25, 0, 1),
    ]:
        angles = [math.pi * (start + (end - start) * j / 64) for j in range(65)]
        xs, ys = ([radius * wave(angle) for angle in angles] for wave in (math.cos, math.sin))
        plot.line([x + dx for dx in xs], [0.5 + dy for dy in ys], color=colours.INK)
    source = figures.source("sample", "x", "y")
    plot.scatter(
        "x", "y", source=source, size=13, color=colours.CHOSEN, line_color="white", line_width=2
    )
    return plot


def _answer(figures: Figures) -> Any:
    """Return the raster of the classifier's three layers for the sample point."""
    plot = figures.figure("answer", "Spikes", "time (ms)", "", _TALL)
    plot.y_range.update(start=0, end=3)
    rows = {0.5: "inputs", 1.5: "hidden"}
    rows |= {round(2.22 + 0.28 * j, 2): str(name) for j, name in enumerate(YIN_YANG_CLASSES)}
    plot.yaxis[0].update(ticker=FixedTicker(ticks=list(rows)), major_label_overrides=rows)
    plot.hspan(y=[1, 2], color=colours.PALE)
    for name, size in (("inputs", 7), ("hidden", 4)):
        source = figures.source(name, "time", "row", export=f"{name} layer")
        plot.scatter("time", "row", source=source, size=size, color=colours.SPIKES, line_color=None)
    source = figures.source("outputs", "time", "row", "answer", export="output layer")
    plot.scatter(
        "time", "row", source=source, size=14, fill_color=_by_class(), line_color=colours.INK
    )
    return plot


def _curves(figures: Figures) -> list[Any]:
    """Return the plots of the training loss and the validation accuracy."""
    loss = figures.figure("loss", "Training loss", "", "cross-entropy", 155, y_axis_type="log")
    loss.y_range.update(start=0.008, end=3)
    figures.curve(loss, "losses", "epoch", "loss", export="loss")
    right = figures.figure(
        "right", "Validation accuracy", "epoch", "correct (%)", _TALL - 155, loss.x_range
    )
    right.y_range.update(start=20, end=102)
    figures.curve(right, "validation", "epoch", "accuracy", export="accuracy")
    return [loss, right]


def _pattern(figures: Figures) -> Any:
    """Return the raster of the recurrent network, with its target spike times."""
    plot = figures.figure(
        "pattern", "A recurrent network learns a wave", "time (ms)", "neuron", _LOW
    )
    plot.x_range.update(start=0, end=1000 * tasks.SECONDS)
    plot.y_range.update(start=-3, end=tasks.NEURONS + 2)
    source = figures.source("targets", "time", "neuron", export="targets")
    ring = {"size": 8, "fill_color": None, "line_color": colours.TARGET}
    plot.scatter("time", "neuron", source=source, legend_label="target", **ring)
    source = figures.source("raster", "time", "neuron", export="recurrent spikes")
    dot = {"size": 4, "color": colours.SPIKES, "line_color": None}
    plot.scatter("time", "neuron", source=source, legend_label="spike", **dot)
    style_legend(plot, "bottom_left")
    return plot


def _pattern_error(figures: Figures) -> Any:
    """Return the plot of the recurrent network's error in spike time against the training step."""
    plot = figures.figure(
        "miss", "Error in spike time", "step", "error (ms)", _LOW, y_axis_type="log"
    )
    plot.x_range.update(start=0, end=tasks.STEPS)
    plot.y_range.update(start=8e-4, end=30)
    figures.curve(plot, "misses", "step", "error", export="pattern error")
    return plot
