"""The figures of the chaos page."""

from typing import Any

import panel as pn

from ....plots import colours
from ...widgets.figures import DASHED, Figures, columns, style_legend

_TIME = "time since the disturbance (s)"
FLOOR = 1e-17


def chaos_plots(figures: Figures) -> Any:
    time = figures.time_axis()
    apart = figures.figure(
        "distance",
        "Distance between the twins",
        _TIME,
        "distance (s)",
        235,
        time,
        y_axis_type="log",
    )
    apart.y_range.update(start=FLOOR / 3, end=10)
    source = figures.source("distance", "time", "distance", export="distance")
    apart.line(
        "time", "distance", source=source, color=colours.INK, line_width=2, legend_label="measured"
    )
    source = figures.source("slope", "time", "distance", export="predicted distance")
    apart.line(
        "time",
        "distance",
        source=source,
        legend_label="by the exponent",
        color=colours.THEORY,
        **DASHED,
    )
    style_legend(apart, "bottom_left")

    spikes = figures.figure(
        "spikes", "Spikes of the twins: dots and rings", _TIME, "neuron", 330, time
    )
    figures.twins(spikes, "first twin", "disturbed twin", colours.SKY)

    spectrum = figures.figure(
        "exponents", "Lyapunov spectrum", "number of the exponent", "exponent (1/s)", 330
    )
    source = figures.source("exponents", "number", "exponent", export="Lyapunov spectrum")
    spectrum.scatter(
        "number", "exponent", source=source, size=4, color=colours.INK, line_color=None
    )
    leading = figures.figure(
        "leading", "The largest two, as they converge", "simulated time (s)", "exponent (1/s)", 235
    )
    source = figures.source("leading", "time", "first", "second", export="largest exponents")
    for name, colour in (("second", colours.GREY), ("first", colours.INK)):
        leading.line("time", name, source=source, color=colour, line_width=2)
    for plot in (spectrum, leading):
        plot.hspan(y=[0], color=colours.GREY, line_dash=[2, 3])
    body = columns((380, [apart, spikes]), (240, [leading, spectrum]))
    return pn.Column(figures.readout(), body, sizing_mode="stretch_width", margin=0)
