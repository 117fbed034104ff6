"""The sizes and styles that make a figure look the same in Bokeh and in matplotlib."""

from contextlib import suppress
from importlib import import_module
from typing import Any

import holoviews as hv

from . import colours
from .legends import place_legend

TIME, RATE = hv.Dimension("time", unit="s"), hv.Dimension("rate", unit="Hz")
WIDE, LOW, NARROW = (640, 280), (640, 200), (380, 280)
TURNS = [colours.BLUE, colours.ORANGE, colours.GREEN, colours.PURPLE, colours.VERMILION]


def use_truetype() -> None:
    """Let matplotlib embed TrueType fonts, since journals refuse its default of Type 3.

    It reads this setting only when a file is saved, so it cannot be kept to one figure.
    """
    import_module("matplotlib").rcParams.update({"pdf.fonttype": 42, "ps.fonttype": 42})


# Panel may have added the renderer, without the hooks by which a notebook shows a figure.
if "bokeh" not in hv.Store.renderers or not hv.extension._loaded:
    current = hv.Store.current_backend if hv.Store.renderers else "bokeh"
    hv.extension("bokeh", inline=True, logo=False)
    hv.Store.set_current_backend(current)
with suppress(ImportError):  # Options can be given only to a backend that is loaded.
    import_module("holoviews.plotting.mpl")
    use_truetype()


def colour_for(label: str) -> Any:
    """Return black, or a cycle of colours for labelled figures, which are meant to be overlaid."""
    return hv.Cycle(TURNS) if label else colours.INK


def styled(
    element: Any,
    size: tuple[int, int],
    bokeh: dict[str, Any] | None = None,
    matplotlib: dict[str, Any] | None = None,
    **shared: Any,
) -> Any:
    """Return the element with a size in pixels, options for each backend, and shared options."""
    width, height = size
    element = element.opts(backend="bokeh", width=width, height=height, **shared | (bokeh or {}))
    if "matplotlib" in hv.Store.renderers:
        shape = {"aspect": width / height, "fig_inches": width / 96}
        options = shape | _texts(element, shared.get("title")) | (matplotlib or {})
        element = element.opts(backend="matplotlib", **shared | options)
    return element


def _texts(element: Any, title: str | None) -> dict[str, Any]:
    """Return matplotlib's options for a title and axis labels in which dollar signs stay text."""
    labels = [each.pprint_label for each in element.dimensions()[:2]]
    texts = dict(zip(("xlabel", "ylabel"), labels, strict=False))
    texts["title"] = element.label if title is None else title
    return {name: plain(text) for name, text in texts.items() if "$" in text}


def overlaid(layers: list[Any], size: tuple[int, int], **options: Any) -> Any:
    """Return an overlay whose legend is beside it in Bokeh, and within it in matplotlib."""

    def draw_legend(plot: Any, overlay: Any) -> None:
        if hasattr(plot, "subplots"):  # In the user's axes, `drawn` has labelled the layers.
            for own, layer in zip(plot.subplots.values(), overlay, strict=False):
                own.handles["artist"].set_label(plain(layer.label))
            place_legend(plot.handles["axis"], keeps_limits="xlim" in options)

    of_matplotlib = {"hooks": [draw_legend], "show_legend": False}
    return styled(hv.Overlay(layers), size, {"legend_position": "right"}, of_matplotlib, **options)


def line(element: Any, size: tuple[int, int], label: str, hooks: Any = (), **options: Any) -> Any:
    """Return a curve in the standard style, coloured as `colour_for` its label says."""
    more = {"hooks": list(hooks)} if hooks else {}
    thin = {"linewidth": 1.2}
    return styled(element, size, None, thin, **{"color": colour_for(label)} | more | options)


def bars(
    element: Any, size: tuple[int, int], label: str, alpha: float = 0.6, **options: Any
) -> Any:
    """Return a histogram in the standard style, coloured as `colour_for` its label says."""
    colour = colour_for(label)
    of_bokeh = {"fill_color": colour, "fill_alpha": alpha, "line_color": "white"}
    of_matplotlib = {"facecolor": colour, "alpha": alpha, "edgecolor": "white"}
    return styled(element, size, of_bokeh, of_matplotlib, **options)


def plain(text: str) -> str:
    """Escape dollar signs, which matplotlib would take for a formula."""
    return text.replace("$", r"\$")
