"""The figures of a running network. Each can stand alone, and `drawing.py` fills them."""

from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.events import Tap
from bokeh.models import Column, FixedTicker, NumeralTickFormatter, Row, Span
from bokeh.transform import linear_cmap

from ....plots import colours
from ...widgets.diagram import DiagramView
from ...widgets.figures import (
    AS_THEORY,
    DASHED,
    Figures,
    columns,
    full_width,
    on_phones,
    plain_numbers,
    quiet,
    short_counts,
    stack,
    style_legend,
)

TRACE_COLOURS = (colours.CHOSEN, colours.GREEN, colours.SKY)
OVER_TIME = ("spikes", "rate", "short term", "currents", "stimulus", "voltage")
_TIME = "simulated time (s)"
_SMALL = {"font-size": "13px", "color": "#444"}
_EXPLAINED = (
    "<b>The offset</b> is the time that has passed for all neurons at once, until a rebase folds "
    "it into their states. <b>A heap</b> keeps the neuron that fires next on top, at the price of "
    "some swaps for each pulse. <b>The horizon</b> is a time in the near future: its engine sorts "
    "only the neurons that are due before it, and then scans for the next ones."
)


def all_plots(figures: Figures, on_tap: Callable[[Any], None], *under_diagram: Any) -> list[Any]:
    """Return the rows of a whole view, which go under its `heading`.

    The raster and the rate lead, and the diagram lies beside them.
    """
    rates, intervals, spectrum = histograms(figures, 175)
    right = [DiagramView(figures), *under_diagram, rates, quiet(intervals, 140)]
    top = columns((380, [over_time(figures, on_tap, 222)]), (240, right))
    return [full_width(weights(figures, 150)), top, engine(figures, spectrum)]


def over_time(figures: Figures, on_tap: Callable[[Any], None], height: int) -> Any:
    """Return the column of all plots over time, under a raster of this height."""
    spikes, rates = raster(figures, on_tap, height), rate(figures, 122)
    on_phones(spikes, "max-height: 150px")
    later = stacked(short_term(figures, 92), stimulus(figures, 74), voltages(figures, 128))
    # The diagram states a constant input, so it needs no plot.
    later[1] = figures.named("varying input", Column(later[1], sizing_mode="stretch_width"))
    later[1].visible = False
    stacked(spikes, rates)[1].xaxis.axis_label = None
    return Column(spikes, rates, *later, theory(figures), sizing_mode="stretch_width")


def heading(figures: Figures) -> list[Any]:
    """Return the two lines of text above the plots: the readout, and the neuron's equation."""
    return [full_width(figures.readout()), full_width(small_text(figures, "about"))]


def theory(figures: Figures) -> Any:
    """Return the line of text that states what theory predicts."""
    return small_text(figures, "theory")


def small_text(figures: Figures, name: str) -> Any:
    """Return a line of small text, for HTML that the page itself writes."""
    return figures.text(name, markup=True, styles=_SMALL | {"min-height": "18px"}, margin=(0, 8))


def stacked(*plots: Any) -> list[Any]:
    """Return plots that share a time axis, with its labels hidden on all but the last."""
    for plot in plots[:-1]:
        plot.xaxis.update(major_label_text_font_size="0px", axis_label=None)
    return list(plots)


def _over_time(figures: Figures, name: str, title: str, y: str, height: int) -> Any:
    """Return an empty figure on the shared time axis."""
    return figures.named(
        f"{name}.plot", figures.figure(name, title, _TIME, y, height, figures.time_axis())
    )


def raster(figures: Figures, on_tap: Callable[[Any], None], height: int = 280) -> Any:
    """Return the raster plot of spikes. `on_tap` is called with each click on it."""
    plot = _over_time(figures, "spikes", "Spikes", "neuron", height)
    plot.yaxis.formatter = short_counts(figures.source("names", "neuron", "name"))
    figures.named("rows", plot.yaxis[0].ticker).min_interval = 1
    source = figures.source("raster", "time", "neuron", export="raster")
    by_group = linear_cmap("neuron", [colours.SPIKES], 0, 1)
    figures.named("groups", by_group.transform)
    dots = {"marker": "square", "size": 2.5, "fill_color": by_group, "line_color": None}
    plot.scatter("time", "neuron", source=source, **dots)
    line = Span(dimension="width", location=0, line_color=colours.CHOSEN, line_alpha=0.7)
    plot.add_layout(figures.named("chosen", line))
    plot.on_event(Tap, on_tap)
    return plot


def rate(figures: Figures, height: int = 170) -> Any:
    """Return the plot of the population rate or the rate of each group, with their predictions."""
    plot = _over_time(figures, "rate", "Population rate", "rate (Hz)", height)
    source = figures.source("rate", "time", "rate", export="population rate")
    figures.named("rate.line", plot.line("time", "rate", source=source, color=colours.SPIKES))
    figures.lines(plot, "group rates", export="rate of each group")
    figures.lines(plot, "theory rates", export="predicted rates", **DASHED)
    return plot


def stimulus(figures: Figures, height: int = 140) -> Any:
    """Return the plot of the drive and the inputs over time."""
    plot = _over_time(figures, "stimulus", "Input", "input", height)
    figures.lines(plot, "stimulus", export="input", line_width=1.5)
    return plot


def currents(figures: Figures, height: int) -> Any:
    """Return the plot of the chosen neuron's slow currents, which is hidden at first."""
    plot = _over_time(figures, "currents", "Slow currents, in sum", "current", height)
    figures.curve(plot, "currents", "time", "current", "slow currents", color=colours.CHOSEN)
    plot.visible = False
    return plot


def short_term(figures: Figures, height: int = 170) -> Any:
    """Return the plot of u and x over time, which is hidden without short-term plasticity."""
    plot = _over_time(figures, "short term", "Short-term plasticity", "u, x", height)
    figures.lines(plot, "resources", export="resources x", line_width=2.5, line_cap="round")
    figures.lines(plot, "release", export="release u")
    plot.visible = False
    return plot


def weights(figures: Figures, height: int = 220) -> Any:
    """Return the histogram of weights and each sender's mean, which are hidden without STDP."""
    histogram = figures.figure("weights", "Weights", "weight", "synapses", height)
    histogram.yaxis.formatter = NumeralTickFormatter(format="0%")
    senders = figures.figure("senders", "Mean weights", "sender", "weight", height)
    senders.xaxis.ticker.min_interval = 1
    of_bars, of_dots = (linear_cmap("projection", [colours.GREY], -0.5, 0.5) for _ in range(2))
    figures.named("weights.colours", of_bars.transform)
    figures.named("senders.colours", of_dots.transform)
    names = "left", "right", "share", "projection"
    source = figures.source("weights", *names, export="histogram of weights")
    histogram.quad(
        *names[:3], 0, source=source, fill_color=of_bars, fill_alpha=0.8, line_color=None
    )
    figures.lines(senders, "initial weights", line_dash=[4, 3])
    source = figures.source("senders", "sender", "weight", "projection", export="mean weights")
    senders.scatter("sender", "weight", source=source, size=3.5, color=of_dots, line_color=None)
    for plot in (histogram, senders):
        plot.styles = {"flex": "1 1 300px"}  # On a phone, one goes under the other.
    both = Row(histogram, senders, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"})
    legend = small_text(figures, "weights.legend")
    return figures.named(
        "weights.row", Column(legend, both, sizing_mode="stretch_width", visible=False)
    )


def voltages(figures: Figures, height: int = 200) -> Any:
    """Return the plot of the traced neurons' voltages, with a vertical stroke for each spike."""
    plot = _over_time(figures, "voltage", "Voltages", "voltage", height)
    figures.named("voltage.axis", plot.yaxis[0])
    names = [f"voltage_{j}" for j in range(len(TRACE_COLOURS))]
    source = figures.source("traces", "time", *names, export="voltages")
    for name, colour in reversed(list(zip(names, TRACE_COLOURS, strict=True))):
        plot.line(
            "time", name, source=source, color=colour, line_width=1 + (colour == colours.CHOSEN)
        )
    figures.source("traced", "line", "neuron", export="neurons of the voltages")
    figures.lines(plot, "strokes", line_width=2)
    listen(figures)
    line = Span(dimension="width", location=0, line_color=colours.GREY, line_dash=[4, 3])
    plot.add_layout(figures.named("threshold", line))
    return plot


def listen(figures: Figures) -> None:
    """Add the sources from which `assets/sound.js` plays the chosen neuron's spikes."""
    if "clock" not in figures.models:
        figures.source("clock", "time")
        figures.source("chosen spikes", "time", "neuron", export="spikes of the chosen neuron")


def histograms(figures: Figures, height: int = 220) -> list[Any]:
    """Return the histograms of firing rates and interspike intervals, and the power spectrum."""
    rates = figures.figure("rates", "Distribution of firing rates", "rate (Hz)", "neurons", height)
    intervals = figures.figure(
        "intervals", "Interspike intervals", "interval (s)", "intervals", height, x_axis_type="log"
    )
    intervals.xaxis.update(
        ticker=figures.named("intervals.ticks", FixedTicker()), formatter=plain_numbers()
    )
    for plot, name in ((rates, "rates"), (intervals, "intervals")):
        source = figures.source(name, "left", "right", "share", export=f"histogram of {name}")
        plot.quad(
            "left", "right", "share", 0, source=source, color=colours.GREY, line_color="white"
        )
        plot.yaxis.formatter = NumeralTickFormatter(format="0%")
    figures.curve(rates, "theory histogram", "rate", "share", "predicted histogram", **AS_THEORY)
    spectrum = figures.figure(
        "spectrum",
        "Spectrum of the rate",
        "frequency (Hz)",
        "Hz²/Hz",
        height,
        y_axis_type="log",
    )
    spectrum.yaxis.ticker = figures.named("spectrum.ticks", FixedTicker())
    source = figures.source("spectrum", "frequency", "power", export="spectrum")
    spectrum.line("frequency", "power", source=source, color=colours.INK)
    return [rates, intervals, spectrum]


def engine(figures: Figures, *first: Any) -> Any:
    """Return the plots of the engine's offset, heap size, work and speed, with an explanation.

    They are quieter than the others, and so are the `first` plots, which join them.
    """
    names = ("heap_size", "key_updates", "swaps", "spikes_per_second")
    source = figures.source("engine", "time", *names, export="engine")
    offset = figures.figure("offset", "Offset", _TIME, "offset (s)", 130)
    teeth = figures.source("offset", "time", "offset", export="offset")
    offset.line("time", "offset", source=teeth, color=colours.INK)
    heap = figures.figure("heap", "Heap", _TIME, "entries", 130)
    heap.line("time", "heap_size", source=source, color=colours.INK)
    work = figures.figure("work", "Work", _TIME, "per spike", 130, heap.x_range)
    work.line("time", "key_updates", source=source, color=colours.INK, legend_label="keys")
    work.line(
        "time", "swaps", source=source, color=colours.GREY, line_dash=[4, 2], legend_label="swaps"
    )
    style_legend(work, orientation="horizontal", spacing=6)
    speed = figures.figure("speed", "Speed", _TIME, "spikes / real s", 130, heap.x_range)
    speed.line("time", "spikes_per_second", source=source, color=colours.INK)
    for plot in (heap, work, speed):
        plot.yaxis.formatter = short_counts()
    for plot in (offset, heap, work, speed):
        plot.xaxis.ticker.desired_num_ticks = 3
    explained = pn.pane.HTML(
        _EXPLAINED, styles=_SMALL, margin=(0, 8, 8, 8), sizing_mode="stretch_width"
    )
    every = [quiet(plot, 125) for plot in (*first, offset, heap, work, speed)]
    plots = columns(*((170, [plot]) for plot in every))
    return stack(plots, explained)
