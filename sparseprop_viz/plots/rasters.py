"""Raster plots, whose size in the browser does not grow with the number of spikes."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter

from ..checks.values import whole_number
from ..model.spikes import Spikes
from ..naming.groups import Choosing
from ..naming.names import Names, shortened
from .axes import drawn
from .groups import coloured_groups, legend_hook
from .results import chosen_part
from .style import TIME, WIDE, colour_for, hv, plain, styled
from .ticks import NAME_OF_TICK, tick_names

_MOST_IN_LEGEND = 8  # Further groups repeat the colours.


def raster(
    spikes: Spikes,
    *,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    points: int = 20_000,
    dynamic: bool = True,
    label: str = "",
    ax: Any = None,
) -> Any:
    """Plot a dot for each spike, with time across and the neuron up.

    With more than `points` spikes, the figure is a `DynamicMap` that draws a subset of the neurons,
    and more as you zoom in. With `dynamic=False` it is always a plain `Scatter` of all spikes.
    `ax` also gets all spikes. In matplotlib, more than eight groups are named on the axis.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=1000, k=100))
    >>> spikes = net.advance(seconds=1)
    >>> figure = sp.plots.raster(spikes, neurons=range(50), start=0.5)
    """
    spikes = chosen_part(spikes, neurons, start, stop)
    return drawn(dots_by_row(spikes, "neuron", points, dynamic and ax is None, label), ax)


def dots_by_row(spikes: Spikes, row: str, points: int, dynamic: bool, label: str) -> Any:
    """Return the raster of these spikes, whose vertical axis is called `row`."""
    points = whole_number("points", points, 100)
    points = points if dynamic else max(points, len(spikes))
    names, shades = spikes.names and np.array(spikes.names, object), coloured_groups(spikes, label)
    ends, groups = [own.stop for own in spikes.groups.values()], np.array(list(shades), object)
    of_bokeh = _named_axis(spikes) if spikes.names else {"yformatter": "%d"}
    of_matplotlib: dict[str, Any] = {"hooks": [_whole_ticks(spikes)], "linewidth": 0}
    colour = {"color": "group", "cmap": shades} if shades else {"color": colour_for(label)}
    if shades:
        fits = len(shades) <= _MOST_IN_LEGEND
        of_bokeh |= (
            {"legend_position": "right"} if fits else {"show_legend": False, "tools": ["hover"]}
        )
        of_matplotlib["hooks"].append(legend_hook(shades) if fits else _group_ticks(spikes))
        # By number, since HoloViews would give names a legend of its own, of any length.
        of_matplotlib |= {"color": hv.dim(row).digitize(ends), "cmap": list(shades.values())}
        of_matplotlib |= {"clim": (-0.5, len(shades) - 0.5), "show_legend": False}

    def draw(x_range: Any = None, y_range: Any = None) -> Any:
        times, rows, stride = _in_view(spikes, x_range, y_range, points)
        columns = {row: rows} | ({} if names is None else {"name": names[rows]})
        columns |= {"group": groups[np.searchsorted(ends, rows, "right")]} if shades else {}
        dots = hv.Scatter((times, *columns.values()), TIME, list(columns), label=label)
        dots = dots.redim.range(
            time=(spikes.start, max(spikes.stop, spikes.start + 1e-9)),
            **{row: (-0.5, spikes.n - 0.5)},
        )
        title = f"{label} (1 in {stride:,} drawn; zoom for more)".strip() if stride > 1 else label
        size = 2 if len(times) > 2000 else 4
        area = {"s": size**2 / 2}
        return styled(
            dots, WIDE, of_bokeh | {"size": size}, of_matplotlib | area, title=title, **colour
        )

    return draw() if len(spikes) <= points else hv.DynamicMap(draw, streams=[hv.streams.RangeXY()])


def _whole_ticks(spikes: Spikes) -> Any:
    """Return a matplotlib hook that puts the ticks on whole neurons, labelled by any names."""

    def name_at(row: float, _: Any) -> str:
        if not 0 <= row < spikes.n:
            return ""
        return plain(shortened(spikes.names[int(row)], 16)) if spikes.names else f"{row:.0f}"

    def label_ticks(plot: Any, _: Any) -> None:
        from matplotlib.ticker import MaxNLocator

        class OnRows(MaxNLocator):
            def tick_values(self, vmin: float, vmax: float) -> Any:
                return [row for row in super().tick_values(vmin, vmax) if row < spikes.n]

        axis = plot.handles["axis"].yaxis
        axis.set_major_locator(OnRows(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(name_at)

    return label_ticks


def _group_ticks(spikes: Spikes) -> Any:
    """Return a matplotlib hook that names groups on the neuron axis, as many as fit."""
    ticks: dict[float, str] = {}
    for name, own in spikes.groups.items():
        middle = (own.start + own.stop - 1) / 2
        if middle - max(ticks, default=-math.inf) >= spikes.n / 10:
            ticks[middle] = plain(shortened(name, 16))

    def label_ticks(plot: Any, _: Any) -> None:
        plot.handles["axis"].set_yticks(list(ticks), list(ticks.values()))
        plot.handles["axis"].set_ylabel("group")

    return label_ticks


def _named_axis(spikes: Spikes) -> dict[str, Any]:
    """Return the Bokeh options that label the neuron axis with names."""
    table = tick_names(spikes.names or Names(), 20_000)

    def label_ticks(plot: Any, _: Any) -> None:
        """Make the formatter anew for each plot, as a Bokeh model can be in only one document."""
        axis = plot.handles["yaxis"]
        if not isinstance(axis.formatter, CustomJSTickFormatter):
            code, source = f'return {NAME_OF_TICK} ?? ""', ColumnDataSource(table)
            axis.formatter = CustomJSTickFormatter(args={"names": source}, code=code)
            axis.ticker.update(min_interval=1, desired_num_ticks=12, num_minor_ticks=0)

    return {"hooks": [label_ticks], "tools": ["hover"]}


def _in_view(spikes: Spikes, x_range: Any, y_range: Any, points: int) -> tuple[Any, Any, int]:
    """Return the times and neurons of at most `points` visible spikes, and the thinning factor."""
    start, stop = x_range or (-math.inf, math.inf)
    part = slice(np.searchsorted(spikes.times, start), np.searchsorted(spikes.times, stop, "right"))
    times, neurons = spikes.times[part], spikes.neurons[part]
    bottom, top = y_range or (0, math.inf)
    low, high = max(math.ceil(bottom), 0), min(top, spikes.n - 1)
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
