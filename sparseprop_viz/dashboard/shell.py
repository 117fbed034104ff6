"""The layout around every page: a header with navigation and tools, a sidebar, and the plots."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.core.templates import get_env
from bokeh.embed.bundle import extension_dirs
from bokeh.models import CustomJS

from .hosting.site import SITE
from .page import Page
from .pages import PAGES
from .pages.experiments import ServedPage
from .streaming.frame import asset
from .tools import Tools
from .widgets.figures import stack

_TEMPLATE = get_env().from_string(asset("page.html"))
_ASSETS = {"style": asset("page.css"), "reconnect": asset("reconnect.js")}
# The font Roboto is served from this package's folder. Importing the package would take long.
_FONTS = "static/extensions/panel-material-ui/panel-material-ui.bundle.css"
if (_package := find_spec("panel_material_ui")) and _package.origin:
    extension_dirs["panel-material-ui"] = Path(_package.origin).with_name("dist")


class _Layout(pn.Template):
    """A template that does not go through all of its content for each area that it gets."""

    def __repr__(self) -> str:
        return "Layout"

    def server_doc(self, doc: Any = None, title: str | None = None, location: Any = True) -> Any:
        document: Any = doc or pn.state.curdoc
        with document.models.freeze():
            return super().server_doc(document, title, location)


def show(route: str) -> Any:
    """Open the page at this route for the present session, and return its whole layout."""
    cls = ServedPage if route == ServedPage.route else PAGES[route]
    if not SITE.make_room():
        text = (
            f"This server is full: it takes {SITE.limits.max_viewers} viewers at once. Close other "
            "tabs of it. This page tries again by itself. Whoever runs the server can raise "
            "--max-viewers."
        )
        return _layout(
            cls, main=pn.pane.HTML(f'<p role="alert" style="font-size:16px;margin:16px">{text}</p>')
        )
    page = cls()
    page.open(pn.state.session_args)
    sidebar, plots = page.views()
    pn.state.on_session_destroyed(lambda _: page.close())
    _reconnect_when_lost(pn.state.curdoc, page)
    return _layout(cls, main=stack(*plots), sidebar=stack(*sidebar), tools=Tools(page))


def _reconnect_when_lost(document: Any, page: Page) -> None:
    """Let the browser rejoin its session once the connection has closed, or has gone silent."""
    session = document.session_context.id
    page.figures.link.options = {"session": session}
    rejoin = CustomJS(args={"session": session}, code="sparseprop_rejoin(session)")
    document.js_on_event("connection_lost", rejoin)


def _layout(cls: type[Page], **areas: Any) -> Any:
    """Return `assets/page.html` with these Panel objects in its areas."""
    classes = PAGES | {ServedPage.route: ServedPage}
    links = [
        {"href": href, "title": classes[route].title, "is_current": route == cls.route}
        for route, href in _routes(cls).items()
    ]
    variables = {"links": links, "is_open": "tools" in areas, "fonts": _FONTS} | _ASSETS
    layout = _Layout(_TEMPLATE, items=areas)
    for name, value in variables.items():
        layout.add_variable(name, value)
    return layout


def _routes(cls: type[Page]) -> dict[str, str]:
    """Return the relative link of each page that the navigation offers, by route."""
    if SITE.routes is not None:
        return SITE.routes
    # Under `panel serve`, only the scripts that were named on its command line are there.
    served = {Path(argument).stem for argument in sys.orig_argv} | {cls.route}
    return {route: route for route in PAGES if route in served}
