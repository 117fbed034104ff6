"""The object that `explore()` returns, and the parts that it offers for a user's layout."""

import weakref
from functools import partial
from typing import Any

import panel as pn

from ...experiments.base import Experiment
from ...machine.caching import cached_property
from ...network import Network
from ..pages.live import plots
from ..widgets.diagram import DiagramView
from ..widgets.figures import Figures, columns, full_width, stack
from ..widgets.form import FormView, note
from .jupyter import notebook
from .pages import ExploredExperimentPage, ExploredNetworkPage, ExplorePage
from .parts import Part

_CONTROLS_WIDTH = 300
_CLOSED = "This view is closed. To start it again, run the cell that calls explore()."
_REPLACED = (
    "This view is closed, since explore() has opened a newer one of the same network. "
    "To bring it back here, run this cell again."
)
_latest: "weakref.WeakKeyDictionary[Any, weakref.ref[ExplorePage]]" = weakref.WeakKeyDictionary()


def explore(subject: Network | Experiment) -> "Explorer":
    """Open a live view. In a notebook, that closes any earlier view of the same object."""
    is_served = pn.state.curdoc is not None and pn.state.curdoc.session_context is not None
    if not is_served:
        if jupyter := notebook():
            jupyter.provide_libraries()
        else:
            pn.extension(inline=True)
        if subject in _latest and (earlier := _latest[subject]()):
            earlier.close(_REPLACED)  # Two views would make the network go twice as fast.
    page = (
        ExploredNetworkPage(subject)
        if isinstance(subject, Network)
        else ExploredExperimentPage(subject)
    )
    _latest[subject] = weakref.ref(page)
    if is_served:
        pn.state.on_session_destroyed(lambda _: page.close())
    elif jupyter:
        jupyter.add(page)
    return Explorer(page)


class Explorer(pn.viewable.Viewer):
    """A live view, which can be shown whole or as parts in a user's own layout.

    The parts are `controls`, `diagram`, `raster`, `rate`, `voltages`, `histograms`, `weights`,
    `short_term` and `engine`. The network runs while one of them is in view and no cell is busy.
    `weights` is empty without STDP, and `short_term` without short-term plasticity.
    """

    def __init__(self, page: ExplorePage) -> None:
        super().__init__()
        self._page, part = page, partial(Part, page)
        self.controls = part(_controls, sizing_mode="fixed", width=_CONTROLS_WIDTH)
        self.raster = part(lambda f: _stack(*plots.heading(f), plots.raster(f, page.on_tap)))
        self.rate = part(
            lambda f: _stack(plots.theory(f), *plots.stacked(plots.rate(f, 130), plots.stimulus(f)))
        )
        self.voltages, self.engine = part(plots.voltages), part(plots.engine)
        self.diagram = part(DiagramView)
        self.weights, self.short_term = part(plots.weights), part(plots.short_term)
        self.histograms = part(lambda f: columns(*((200, [each]) for each in plots.histograms(f))))
        self._view = part(partial(_whole, page), styles={"background": "white", "color": "#222"})

    @property
    def network(self) -> Network | None:
        """The network that runs."""
        return self._page.scene.net

    @cached_property
    def stream(self) -> Any:
        """A HoloViews `Pipe` of the `Spikes` in the window, up to five times a second."""
        return self._page.open_stream()

    def close(self) -> None:
        """Stop for good. The network stays as it is."""
        self._page.close(_CLOSED)

    def __panel__(self) -> Any:
        return self._view


def _stack(*items: Any, **layout: Any) -> Any:
    return stack(*map(full_width, items), **layout)


def _controls(figures: Figures, **layout: Any) -> Any:
    status = figures.named("status", note("status", {"background": "#FFF4DC", "color": "#4D3500"}))
    plots.listen(figures)
    return _stack(status, FormView(figures), **layout)


def _whole(page: ExplorePage, figures: Figures) -> Any:
    """Return the layout of a whole view: its heading, and the controls beside all plots."""
    headline = figures.text("headline", markup=True, text=page.headline, margin=(0, 8))
    controls = _controls(figures, sizing_mode="fixed", width=_CONTROLS_WIDTH)
    styles = {"flex": "1 1 480px", "min-width": "0"}
    shown = _stack(*plots.all_plots(figures, page.on_tap), styles=styles)
    beside = pn.FlexBox(controls, shown, sizing_mode="stretch_width")
    return _stack(headline, *plots.heading(figures), beside)
