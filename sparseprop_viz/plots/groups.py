"""A colour for each named group, on figures that stay single HoloViews elements."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..model.spikes import Spikes, trusted_spikes
from ..naming.groups import Roster
from . import colours
from .legends import place_legend
from .style import plain

MOST_LINES = 16


def coloured_groups(spikes: Spikes, label: str) -> dict[str, str]:
    """Return the colour of each group, or an empty dict if there is one group or a label."""
    return colours.of_groups(spikes.groups) if len(spikes.groups) > 1 and not label else {}


def lined_groups(spikes: Spikes, label: str) -> dict[str, Spikes]:
    """Return the spikes of each group that gets its own line. With too many groups, none does."""
    groups = coloured_groups(spikes, label)
    return {name: _of_group(spikes, name) for name in groups} if len(groups) <= MOST_LINES else {}


def _of_group(spikes: Spikes, name: str) -> Spikes:
    """Return the spikes of one group. Unlike `select`, this makes no name for each neuron."""
    own = spikes.groups[name]
    is_own = (spikes.neurons >= own.start) & (spikes.neurons < own.stop)
    times, neurons = spikes.times[is_own], spikes.neurons[is_own] - own.start
    return trusted_spikes(times, neurons, spikes.start, spikes.stop, Roster(len(own), None, {}))


def group_lines(
    spikes: Spikes, names: Iterable[str], are_steps: bool = False
) -> list[Callable[..., None]]:
    """Return the plot hooks that draw the named groups' lines from an element's further columns."""
    of_all = colours.of_groups(spikes.groups)  # A group keeps its colour if others are left out.
    shades = {name: of_all[name] for name in names}

    def draw(plot: Any, element: Any) -> None:
        x, drawn = element.dimension_values(0), plot.handles.setdefault("group_lines", {})
        for place, (name, colour) in enumerate(shades.items()):
            y = element.dimension_values(2 + place)
            points = (np.repeat(element.edges, 2)[1:-1], np.repeat(y, 2)) if are_steps else (x, y)
            if plot.renderer.backend == "matplotlib":
                if name not in drawn:
                    style = {"color": colour, "linewidth": 1, "label": plain(name)}
                    (drawn[name],) = plot.handles["axis"].plot(*points, **style)
                drawn[name].set_data(*points)
            else:
                if name not in drawn:
                    drawn[name] = plot.state.line(*points, color=colour, legend_label=name)
                drawn[name].data_source.data = dict(zip("xy", points, strict=True))
        if plot.renderer.backend == "matplotlib":
            if not are_steps:  # The element's own line is grey.
                plot.handles["axis"].plot([], [], color=colours.GREY, linewidth=1, label="all")
            place_legend(plot.handles["axis"])
        else:
            plot.state.legend.update(orientation="horizontal", padding=2, background_fill_alpha=0.8)

    return [draw] if shades else []


def legend_hook(shades: dict[str, str]) -> Callable[..., None]:
    """Return a hook that adds a matplotlib legend, which HoloViews makes only for overlays."""

    def draw(plot: Any, _: Any) -> None:
        for name, colour in shades.items():
            plot.handles["axis"].plot([], [], "o", color=colour, markersize=4, label=plain(name))
        place_legend(plot.handles["axis"])

    return draw
