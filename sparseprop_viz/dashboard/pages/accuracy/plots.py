"""The figures of the accuracy page."""

from typing import Any

from bokeh.models import FixedTicker, NumeralTickFormatter

from ....plots import colours
from ...widgets.figures import Figures, columns, style_legend

NEURONS, SPIKES_TITLE = 1000, "Twins"
LOG_FLOOR = 1e-18  # Where a logarithmic axis draws an error of zero.


def accuracy_plots(figures: Figures) -> list[Any]:
    readout = figures.readout()
    return [
        readout,
        columns(*((250, [plot]) for plot in _curve_plots(figures))),
        *_twin_plots(figures),
    ]


def _curve_plots(figures: Figures) -> list[Any]:
    """Return the plots of both PTCs, of their difference, and of the error against resolution."""
    source = figures.source("curves", "phase", "reference", "numerical", "difference", export="PTC")
    curve = figures.figure("curve", "PTC", "phase before the pulse", "phase after", 215)
    curve.line([0, 1], [0, 1], color=colours.GREY, line_dash=[2, 3], legend_label="no pulse")
    for name, colour, width in (
        ("numerical", colours.NUMERICAL, 5),
        ("reference", colours.EXACT, 1.5),
    ):
        curve.line("phase", name, source=source, color=colour, line_width=width, legend_label=name)
    curve.x_range.update(start=0, end=1)
    curve.title.align, curve.title.text_font_size = "right", "12px"
    style_legend(curve)

    labels = "Error of the numerical PTC", "phase before the pulse", "error in phase"
    difference = figures.figure("difference", *labels, 215, curve.x_range, y_axis_type="log")
    difference.scatter("phase", "difference", source=source, color=colours.NUMERICAL, size=2.5)

    labels = "Error against resolution", "degree", "largest error in phase"
    resolution = figures.figure("resolution", *labels, 215, x_axis_type="log", y_axis_type="log")
    names = "resolutions", "resolution", "largest_error"
    figures.curve(resolution, *names, export="resolution", color=colours.NUMERICAL)
    source = figures.source("chosen", "resolution", "largest_error")
    resolution.scatter("resolution", "largest_error", source=source, color=colours.INK, size=9)
    figures.named("resolution.axis", resolution.xaxis[0]).update(
        ticker=figures.named("resolution.ticks", FixedTicker(ticks=[1])),
        formatter=NumeralTickFormatter(format="0,0"),
    )
    for plot in (difference, resolution):
        plot.y_range.update(start=LOG_FLOOR / 3, end=1)
    return [curve, difference, resolution]


def _twin_plots(figures: Figures) -> list[Any]:
    """Return the twins' raster, and the plots of their errors in spike time and spike index."""
    spikes = figures.figure("spikes", SPIKES_TITLE, "simulated time (s)", "neuron", 215)
    spikes.y_range.update(start=-15, end=NEURONS + 15)
    figures.twins(spikes, "reference twin", "numerical twin", colours.NUMERICAL)

    source = figures.source("errors", "time", "time_error", "index_error", export="errors")
    drift = figures.figure(
        "drift", "Error in spike time", "simulated time (s)", "error (s)", 170, y_axis_type="log"
    )
    drift.y_range.update(start=LOG_FLOOR / 3, end=10)
    drift.line("time", "time_error", source=source, color=colours.NUMERICAL, line_width=2)
    labels = "Error in spike index: which neuron fired", "simulated time (s)", "difference"
    index = figures.figure("index", *labels, 170, drift.x_range)
    index.y_range.update(start=-50, end=NEURONS + 50)
    index.line("time", "index_error", source=source, color=colours.NUMERICAL, line_width=2)
    parting = figures.source("parting", "time")
    for plot in (drift, index):
        plot.vspan(x="time", source=parting, color=colours.INK, line_dash="dashed")
    return [columns((500, [spikes])), columns((300, [drift]), (300, [index]))]
