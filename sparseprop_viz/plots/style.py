"""The sizes and styles that make a figure look the same in Bokeh and in matplotlib."""

from contextlib import suppress
from importlib import import_module
from typing import Any

import holoviews as hv

from . import colours

TIME, RATE = hv.Dimension("time", unit="s"), hv.Dimension("rate", unit="Hz")
WIDE, LOW, NARROW = (640, 280), (640, 200), (380, 280)
TURNS = [colours.BLUE, colours.ORANGE, colours.GREEN, colours.PURPLE, colours.VERMILION]

# Panel may have added the renderer, without the hooks by which a notebook shows a figure.
if "bokeh" not in hv.Store.renderers or not hv.extension._loaded:
    current = hv.Store.current_backend if hv.Store.renderers else "bokeh"
    hv.extension("bokeh", inline=True, logo=False)
    hv.Store.set_current_backend(current)
with suppress(ImportError):  # Options can be given only to a backend that is loaded.
    import_module("holoviews.plotting.mpl")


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
        element = element.opts(backend="matplotlib", **shape | shared | (matplotlib or {}))
    return element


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
