"""The figures of the live page. `scene.py` fills them."""

from typing import Any

from bokeh.models import NumeralTickFormatter, Span
from bokeh.transform import linear_cmap

from ....checks.names import Names
from ....plots import colours
from ....plots.ticks import tick_names
from ...streaming.frame import Frame
from ...widgets.figures import Figures, columns, short_counts, style_legend

TRACE_COLOURS = (colours.CHOSEN, colours.GREEN, colours.SKY)


def live_plots(figures: Figures) -> Any:
    readout = figures.readout()
    top = columns((380, _over_time(figures)), (195, _histograms(figures)))
    return [readout, top, columns(*((170, [plot]) for plot in _diagnostics(figures)))]


def _over_time(figures: Figures) -> list[Any]:
    raster = figures.figure("spikes", "Spikes", "", "neuron", 225)
    raster.yaxis.formatter = short_counts(figures.source("names", "neuron", "name"))
    figures.named("rows", raster.yaxis[0].ticker).min_interval = 1
    source = figures.source("raster", "time", "neuron", export="raster")
    by_group = linear_cmap("neuron", [colours.SPIKES] * 2, 0, 1)
    figures.named("groups", by_group.transform)
    raster.scatter(
        "time",
        "neuron",
        source=source,
        marker="square",
        size=2.5,
        fill_color=by_group,
        line_color=None,
    )
    line = Span(dimension="width", location=0, line_color=colours.CHOSEN, line_alpha=0.7)
    raster.add_layout(figures.named("chosen", line))

    rate = figures.figure("rate", "Population rate", "", "rate (Hz)", 100, raster.x_range)
    source = figures.source("rate", "time", "rate", export="population rate")
    rate.line("time", "rate", source=source, color=colours.SPIKES)

    voltage = figures.figure(
        "voltage", "Voltages", "simulated time (s)", "voltage", 150, raster.x_range
    )
    names = [f"voltage_{j}" for j in range(len(TRACE_COLOURS))]
    source = figures.source("traces", "time", *names, export="voltages")
    for name, colour in reversed(list(zip(names, TRACE_COLOURS, strict=True))):
        width = 2 if colour == colours.CHOSEN else 1
        voltage.line("time", name, source=source, color=colour, line_width=width)
    for plot in (raster, rate):
        plot.xaxis.major_label_text_font_size = "0px"
    return [figures.named(f"left {j}", plot) for j, plot in enumerate([raster, rate, voltage])]


def draw_names(frame: Frame, names: Names | None) -> None:
    """Put them on the raster's axis, and keep the plots below in line with it."""
    table = tick_names(names, 1000) if names else {"neuron": [], "name": []}
    frame.table("names", **table)
    frame.set("rows", desired_num_ticks=12 if names else 5)
    longest = max(map(len, table["name"]), default=0)
    for j in range(3):
        frame.set(f"left {j}", min_border_left=max(62, 30 + 7 * longest))


def _histograms(figures: Figures) -> list[Any]:
    rates = figures.figure("rates", "Rates of all neurons", "rate (Hz)", "share of neurons", 237)
    intervals = figures.figure(
        "intervals",
        "Interspike intervals",
        "interval (s)",
        "share of intervals",
        238,
        x_axis_type="log",
    )
    for plot, name in ((rates, "rates"), (intervals, "intervals")):
        source = figures.source(name, "left", "right", "share", export=f"histogram of {name}")
        plot.quad(
            "left", "right", "share", 0, source=source, color=colours.GREY, line_color="white"
        )
        plot.yaxis.formatter = NumeralTickFormatter(format="0%")
    return [rates, intervals]


def _diagnostics(figures: Figures) -> list[Any]:
    names = ("offset", "heap_size", "key_updates", "swaps", "spikes_per_second")
    source = figures.source("engine", "time", *names, export="engine")
    offset = figures.figure("offset", "Offset", "simulated time (s)", "offset (s)", 140)
    offset.line("time", "offset", source=source, color=colours.INK)
    heap = figures.figure("heap", "Heap", "simulated time (s)", "entries", 140, offset.x_range)
    heap.line("time", "heap_size", source=source, color=colours.INK)
    work = figures.figure("work", "Work", "simulated time (s)", "per spike", 140, offset.x_range)
    work.line("time", "key_updates", source=source, color=colours.INK, legend_label="keys")
    work.line(
        "time", "swaps", source=source, color=colours.GREY, line_dash=[4, 2], legend_label="swaps"
    )
    style_legend(work, orientation="horizontal", spacing=6)
    speed = figures.figure(
        "speed", "Speed", "simulated time (s)", "spikes / real s", 140, offset.x_range
    )
    speed.line("time", "spikes_per_second", source=source, color=colours.INK)
    for plot in (heap, work, speed):
        plot.yaxis.formatter = short_counts()
    for plot in (offset, heap, work, speed):
        plot.xaxis.ticker.desired_num_ticks = 3
    return [offset, heap, work, speed]
