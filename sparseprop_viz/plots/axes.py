"""Draw a figure into matplotlib axes that the user has made.

HoloViews can be handed axes too, but it then fixes their shape and limits, and ignores the user's
style. So this module reads the elements and their matplotlib options, and calls the axes itself.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from ..checks.values import refusal
from ..files.extras import optional
from .legends import place_legend
from .style import TURNS, hv, plain, use_truetype

_MOST_VECTOR_DOTS = 50_000
_MOST_CELL_LABELS = 10


def drawn(figure: Any, ax: Any) -> Any:
    """Return the figure if `ax` is None. Else draw each panel into its axes, and return `ax`."""
    if ax is None:
        return figure
    has_panels = isinstance(figure, hv.Layout | hv.HoloMap)
    panels = list(figure) if has_panels else [figure]
    every = _axes_for(len(panels), ax)
    use_truetype()
    for panel, own in zip(panels, every, strict=True):
        _draw_panel(panel, own)
    if isinstance(figure, hv.HoloMap):
        for key, own in zip(figure.data, every, strict=True):
            place = (f"{name} = {value}" for name, value in zip(figure.kdims, key, strict=True))
            own.set_title(plain(", ".join(place)), fontsize="medium")
    return ax


def _axes_for(panels: int, ax: Any) -> list[Any]:
    """Return the user's axes as a list, or raise unless there is one for each panel."""
    kind = optional("matplotlib.axes", "notebook").Axes
    every = np.ravel(np.array(ax, object)).tolist()
    if not all(isinstance(each, kind) for each in every):
        raise TypeError(refusal("ax", "matplotlib axes, as from plt.subplots", ax))
    if len(every) != panels:
        wanted = "one panel, so ax must be a single Axes"
        if panels > 1:
            wanted = f"{panels} panels, so ax must be a list of {panels} axes"
        raise ValueError(f"This figure has {wanted}, not {len(every)}")
    return every


def _options(element: Any, group: str) -> dict[str, Any]:
    """Return the element's own options for matplotlib, of the group "plot" or "style"."""
    return dict(hv.Store.lookup_options("matplotlib", element, group, defaults=False).kwargs)


def _draw_panel(panel: Any, ax: Any) -> None:
    """Draw an element or an overlay, with its labels, scales, limits and legend."""
    layers = list(panel) if isinstance(panel, hv.Overlay) else [panel]
    options, dimensions = _options(panel, "plot"), layers[0].dimensions()[:2]
    for layer in layers:
        _DRAWERS[type(layer)](layer, ax, _style(layer, ax))
    for axis, dimension in zip("xy", dimensions, strict=True):
        ax.set(**{f"{axis}label": plain(dimension.pprint_label)})
        if options.get(f"log{axis}"):
            ax.set(**{f"{axis}scale": "log"})
        if axis == "x" and None not in dimension.soft_range:
            ax.update_datalim([(end, 0) for end in dimension.soft_range], updatey=False)
        limits = options.get(f"{axis}lim", dimension.range)
        if None not in limits:
            ax.set(**{f"{axis}lim": limits})
        elif limits[0] is not None:
            ax.update_datalim([(limits[0], limits[0])], axis == "x", axis == "y")
            getattr(ax.lines[-1].sticky_edges, axis).append(limits[0])
    if options.get("invert_yaxis"):
        ax.yaxis.set_inverted(True)
    if options.get("title") not in (None, "", plain(panel.label), _bar_label(layers[0])):
        ax.set_title(options["title"], fontsize="small")
    plot = SimpleNamespace(handles={"axis": ax}, renderer=hv.Store.renderers["matplotlib"])
    for hook in options.get("hooks", ()):
        hook(plot, panel)
    ax.autoscale_view()
    if not options.get("colorbar"):
        ax.spines[["top", "right"]].set_visible(False)
        place_legend(ax, keeps_limits="xlim" in options)


def _style(element: Any, ax: Any) -> dict[str, Any]:
    """Return an element's style. A labelled figure takes the next colour that the axes lack."""
    turn = TURNS[len(ax.get_legend_handles_labels()[0]) % len(TURNS)]
    style = _options(element, "style")
    style = {name: turn if isinstance(v, hv.Cycle) else v for name, v in style.items()}
    return style | ({"label": plain(element.label)} if element.label else {})


def _curve(element: Any, ax: Any, style: dict[str, Any]) -> None:
    ax.plot(element.dimension_values(0), element.dimension_values(1), **style)
    if ticks := _options(element, "plot").get("xticks"):
        ax.set_xticks(*zip(*ticks, strict=True))
    if element.kdims[0].unit in ("s", "Hz"):
        ax.set_xmargin(0)


def _dots(element: Any, ax: Any, style: dict[str, Any]) -> None:
    x, y = element.dimension_values(0), element.dimension_values(1)
    style |= {"rasterized": len(x) > _MOST_VECTOR_DOTS, "zorder": 2.2}
    if shades := style.pop("cmap", None):
        groups = style.pop("color").apply(element)
        for place, colour in enumerate(shades):
            ax.scatter(x[groups == place], y[groups == place], color=colour, **style)
    else:
        ax.scatter(x, y, **style)


def _bars(element: Any, ax: Any, style: dict[str, Any]) -> None:
    ax.stairs(element.dimension_values(1), element.edges, fill=True, linewidth=0, **style)


def _image(element: Any, ax: Any, _: dict[str, Any]) -> None:
    left, bottom, right, top = element.bounds.lbrt()
    _cells(element, ax, element.dimension_values(2, flat=False), (left, right, bottom, top))


def _heat_map(element: Any, ax: Any, _: dict[str, Any]) -> None:
    across, up = (list(element.data[dimension.name]) for dimension in element.kdims)
    _cells(element, ax, element.data[element.vdims[0].name], None)
    for axis, labels in ((ax.xaxis, across), (ax.yaxis, up)):
        places = range(0, len(labels), -(-len(labels) // _MOST_CELL_LABELS))
        axis.set_ticks(places, [plain(labels[j]) for j in places])
    ax.tick_params("x", labelrotation=_options(element, "plot")["xrotation"])


def _cells(element: Any, ax: Any, values: Any, extent: Any) -> None:
    """Draw values by [row, column] as coloured cells, with a colour bar beside them."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, LogNorm, Normalize

    options, shades = _options(element, "plot"), _options(element, "style")["cmap"]
    shades = colormaps[shades] if isinstance(shades, str) else ListedColormap(shades)
    image = ax.imshow(
        values,
        shades.with_extremes(bad=options["clipping_colors"]["NaN"]),
        (LogNorm if options.get("logz") else Normalize)(*options["clim"]),
        aspect="auto",
        interpolation="none",
        origin="lower",
        extent=extent,
    )
    ax.figure.colorbar(image, ax=ax, label=_bar_label(element))


def _paths(element: Any, ax: Any, style: dict[str, Any]) -> None:
    for points in element.split(datatype="array"):
        (ax.fill if isinstance(element, hv.Polygons) else ax.plot)(*points.T, zorder=2, **style)


def _labels(element: Any, ax: Any, style: dict[str, Any]) -> None:
    for x, y, text in zip(*map(element.dimension_values, range(3)), strict=True):
        ax.text(x, y, plain(text), verticalalignment="center", **style)


def _bar_label(element: Any) -> str:
    return plain(element.vdims[0].pprint_label) if element.vdims else ""


_DRAWERS = {
    hv.Curve: _curve,
    hv.Scatter: _dots,
    hv.Points: _dots,
    hv.Histogram: _bars,
    hv.Image: _image,
    hv.HeatMap: _heat_map,
    hv.Path: _paths,
    hv.Polygons: _paths,
    hv.Labels: _labels,
}
