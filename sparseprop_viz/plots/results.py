"""Figures whose size does not depend on the number of spikes."""

import math
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter

from ..analysis.curves import phase_transition
from ..analysis.running import Histograms
from ..checks.names import Names
from ..checks.values import number, refusal, whole_number
from ..model.neurons.base import Neuron
from ..model.spikes import Spikes
from ..model.variability import whole_bins
from . import colours
from .ticks import NAME_OF_TICK, tick_names

_TIME = hv.Dimension("time", unit="s")
_RATE = hv.Dimension("rate", unit="Hz")
_WIDE, _NARROW = {"width": 640, "height": 280}, {"width": 380, "height": 280}

if "bokeh" not in hv.Store.renderers:
    hv.extension("bokeh", inline=True, logo=False)


def raster(spikes: Spikes, *, points: int = 20_000, dynamic: bool = True, label: str = "") -> Any:
    """A dot for each spike.

    Beyond `points` spikes, it is a `DynamicMap` that draws only every so many neurons, and the rest
    as you zoom in. With `dynamic=False` it is always a plain `Scatter` of all the spikes.
    """
    _require_spikes(spikes)
    points = whole_number("points", points, 100)
    points = points if dynamic else max(points, len(spikes))
    names = spikes.names and np.array(spikes.names, object)
    axis = _named_axis(spikes) if spikes.names else {"yformatter": "%d"}

    def draw(x_range: Any = None, y_range: Any = None) -> Any:
        times, neurons, stride = _in_view(spikes, x_range, y_range, points)
        columns = {"neuron": neurons} | ({} if names is None else {"name": names[neurons]})
        dots = hv.Scatter((times, *columns.values()), _TIME, list(columns), label=label)
        dots = dots.redim.range(
            time=(spikes.start, max(spikes.stop, spikes.start + 1e-9)),
            neuron=(-0.5, spikes.n - 0.5),
        )
        title = f"{label} (1 in {stride:,} drawn; zoom for more)".strip() if stride > 1 else label
        size = 2 if len(times) > 2000 else 4
        return _styled(dots, "color", label, size=size, title=title, **axis, **_WIDE)

    return draw() if len(spikes) <= points else hv.DynamicMap(draw, streams=[hv.streams.RangeXY()])


def _named_axis(spikes: Spikes) -> dict[str, Any]:
    table = tick_names(spikes.names or Names(), 20_000)

    def label_ticks(plot: Any, _: Any) -> None:
        """A hook, since a Bokeh model can be in only one document."""
        axis = plot.handles["yaxis"]
        if not isinstance(axis.formatter, CustomJSTickFormatter):
            code, source = f'return {NAME_OF_TICK} ?? ""', ColumnDataSource(table)
            axis.formatter = CustomJSTickFormatter(args={"names": source}, code=code)
            axis.ticker.update(min_interval=1, desired_num_ticks=12, num_minor_ticks=0)

    return {"hooks": [label_ticks], "tools": ["hover"]}


def _in_view(spikes: Spikes, x_range: Any, y_range: Any, points: int) -> tuple[Any, Any, int]:
    start, stop = x_range or (-math.inf, math.inf)
    part = slice(np.searchsorted(spikes.times, start), np.searchsorted(spikes.times, stop, "right"))
    times, neurons = spikes.times[part], spikes.neurons[part]
    low, high = (
        max(math.ceil((y_range or (0,))[0]), 0),
        min((y_range or (0, math.inf))[1], spikes.n - 1),
    )
    if low > 0 or high < spikes.n - 1:
        inside = np.flatnonzero((neurons >= low) & (neurons <= high))
        times, neurons = times[inside], neurons[inside]
    stride = max(math.ceil(len(times) / points), 1)
    by_neuron = min(stride, max(int(high - low) // 50, 1))  # Few neurons lose spikes instead.
    if by_neuron > 1:
        kept = np.flatnonzero(neurons % by_neuron == 0)
        times, neurons = times[kept], neurons[kept]
    if len(times) > points:
        kept = np.sort(np.random.default_rng(0).choice(len(times), points, replace=False))
        times, neurons = times[kept], neurons[kept]
    return times, neurons, stride


def rate(spikes: Spikes, *, bin_seconds: float | None = None, label: str = "") -> Any:
    """The rate of the population over time, in 200 bins unless their width is given."""
    _require_duration(spikes)
    width = spikes.duration / 200
    if bin_seconds is not None:
        width = number(
            "bin_seconds", bin_seconds, spikes.duration / 10**6, spikes.duration * (1 + 1e-9), "s"
        )
    slots, count = whole_bins(spikes.times, spikes.start, spikes.stop, width)
    rates = np.bincount(slots, minlength=count)[:count] / (spikes.n * width)
    curve = hv.Curve(
        (spikes.start + width * (np.arange(count) + 0.5), rates), _TIME, _RATE, label=label
    )
    return _styled(curve, "color", label, ylim=(0, None), **_WIDE | {"height": 200})


def rate_histogram(spikes: Spikes, *, label: str = "") -> Any:
    """How the neurons' rates are distributed, silent ones included."""
    _require_duration(spikes)
    counts = spikes.counts
    per_bin = math.ceil(
        (counts.max() + 1) / 40
    )  # Whole counts, so that no bin gets more than its share.
    shares = np.bincount(counts // per_bin) / spikes.n
    edges = (np.arange(len(shares) + 1) * per_bin - 0.5) / spikes.duration
    bars = hv.Histogram(
        (edges, shares),
        kdims=[hv.Dimension("neuron_rate", label="rate of a neuron", unit="Hz")],
        vdims=["share of neurons"],
        label=label,
    )
    return _bars(bars, label)


def interval_histogram(spikes: Spikes, *, label: str = "") -> Any:
    """The intervals between each neuron's spikes, in ten bins a decade from 0.1 ms to 1,000 s."""
    _require_spikes(spikes)
    histograms = Histograms(spikes.n, spikes.start)
    histograms.add(spikes)
    edges, shares = histograms.intervals()
    filled = np.flatnonzero(shares)
    first, last = (max(filled[0] - 2, 0), filled[-1] + 3) if len(filled) else (0, len(shares))
    data = edges[first : last + 1], shares[first:last]
    bars = hv.Histogram(
        data, kdims=[hv.Dimension("interval", unit="s")], vdims=["share of intervals"], label=label
    )
    return _bars(bars, label, logx=True)


def ptc(*, neuron: Neuron, weight: float, ptc: Any = "auto", label: str = "") -> Any:
    """The phase just after a pulse of this weight, against the phase just before it."""
    before = np.linspace(0, 1, 501)
    after = phase_transition(neuron=neuron, weight=weight, phases=before, ptc=ptc)
    curve = hv.Curve((before, after), "phase before", "phase after", label=label)
    return _styled(curve, "color", label, **_NARROW)


def _styled(element: Any, colour_option: str, label: str, **options: Any) -> Any:
    """Labelled figures are meant to be overlaid, so they take turns at the colours."""
    cycle = hv.Cycle(
        [colours.BLUE, colours.ORANGE, colours.GREEN, colours.PURPLE, colours.VERMILION]
    )
    return element.opts(
        backend="bokeh", **{colour_option: cycle if label else colours.INK}, **options
    )


def _bars(element: Any, label: str, **options: Any) -> Any:
    return _styled(
        element, "fill_color", label, fill_alpha=0.6, line_color="white", **_NARROW, **options
    )


def _require_spikes(spikes: Any) -> None:
    if not isinstance(spikes, Spikes):
        raise TypeError(refusal("spikes", "the Spikes that advance returns", spikes))


def _require_duration(spikes: Spikes) -> None:
    _require_spikes(spikes)
    if not spikes.duration:
        raise ValueError(f"spikes must span some time to have a rate, unlike {spikes}")
