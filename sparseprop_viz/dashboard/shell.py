"""The frame around every page: navigation, the headline, help, and ways to take things away."""

import html
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit, urlunsplit

import panel as pn
import panel_material_ui as mui
from bokeh.models import CustomJS
from bokeh.themes import Theme
from panel.util import edit_readonly
from panel_material_ui.base import BASE_TEMPLATE

from .hosting.site import SITE
from .page import Page
from .pages import PAGES
from .streaming.frame import asset
from .widgets.fields import caption
from .widgets.form import THEME, button

# Material UI restyles every kind of Bokeh model that the document's theme does not name.
_OWN_PLOT_STYLE = Theme(
    json={"attrs": {n: {} for n in ("Axis", "Grid", "Legend", "Plot", "Title")}}
)
_TEMPLATE = BASE_TEMPLATE.environment.from_string(
    "{% extends base %}{% block postamble %}{{ super() }}"
    "<script>(() => { {{ script | safe }} })()</script>{% endblock %}",
    globals={"base": BASE_TEMPLATE, "script": asset("before_drawing.js")},
)
_LINK = "color:white;text-decoration:none;padding:10px 8px;font-size:15px;white-space:nowrap;"
_CURRENT = 'aria-current="page" style="' + _LINK + 'font-weight:700;border-bottom:3px solid white"'


def show(route: str) -> Any:
    """The page for the session that is being opened."""
    kind = PAGES[route]
    if SITE.present() >= SITE.limits.max_viewers:
        text = (
            f"This server is full: it takes {SITE.limits.max_viewers} viewers at once. Close other "
            "tabs of it, or try again in a moment. Whoever runs it can raise --max-viewers."
        )
        return _frame(kind, main=[pn.pane.HTML(f'<p role="alert">{text}</p>')])
    page = kind()  # type: ignore[call-arg]
    page.open(pn.state.session_args)
    pn.state.on_session_destroyed(lambda _: page.close())
    pn.state.onload(page.on_load)
    _prepare_document(pn.state.curdoc, page)
    tools = _Tools(page)
    headline = pn.pane.HTML(
        page.headline,
        styles={"font-size": "15px"},
        margin=(0, 8, 2, 8),
        sizing_mode="stretch_width",
    )
    main = pn.Column(
        headline, page.status, page.plots, tools.dialog, sizing_mode="stretch_width", margin=0
    )
    return _frame(kind, tools.buttons, sidebar=[page.form.view], main=[main])


def _prepare_document(document: Any, page: Page) -> None:
    document.theme = _OWN_PLOT_STYLE
    link = {"link": page.runner.channel.link}
    # The plots are laid out seconds before the controls are, and show their first frames then.
    laid_out = CustomJS(args=link, code="if (!link.loads) { link.opening = true; link.loads = 1 }")
    page.figures.plots[0].js_on_change("inner_width", laid_out)
    ready = CustomJS(args=link, code="link.opening = false; link.loads += 1")
    document.js_on_event("document_ready", ready)
    rejoin = CustomJS(args={"session": document.session_context.id}, code=asset("reconnect.js"))
    document.js_on_event("connection_lost", rejoin)


def _frame(kind: type[Page], tools: Any = (), **areas: Any) -> Any:
    links = "".join(
        f'<a href="{href}" {_CURRENT if route == kind.route else f"style={_LINK!r}"}>'
        f"{PAGES[route].title}</a>"
        for route, href in _routes(kind).items()
    )
    navigation = pn.pane.HTML(
        f'<nav style="display:flex;margin-left:14px">{links}</nav>', align="center", margin=0
    )
    header = pn.FlexBox(
        navigation,
        pn.Row(*tools, align="center", margin=0),
        justify_content="space-between",
        flex_wrap="nowrap",
        align_items="center",
        sizing_mode="stretch_width",
    )
    frame = mui.Page(
        title="SparseProp",
        header=[header],
        template=_TEMPLATE,
        theme_config=THEME,
        sx={"@media (max-width: 980px)": {"& .title": {"display": "none"}}},
        theme_toggle=False,
        busy_indicator=None,
        sidebar_width=310,
        sidebar_resizable=False,
        **areas,
    )
    # It follows Panel's global flag otherwise, so one viewer's click would update every page.
    with edit_readonly(frame):
        frame.busy = False
    return frame


def _routes(kind: type[Page]) -> dict[str, str]:
    if SITE.routes is not None:
        return SITE.routes
    # Under `panel serve`, only the scripts that were named on its command line are there.
    served = {Path(argument).stem for argument in sys.orig_argv} | {kind.route}
    return {route: route for route in PAGES if route in served}


class _Tools:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._text = pn.pane.HTML(sizing_mode="stretch_width", css_classes=["dialog-text"])
        self.dialog = mui.Dialog(
            self._text, show_close_button=True, close_on_click=True, width_option="md", margin=0
        )
        light = {"color": "light"}
        picture = button("PNG", "Save the plots as a picture.", None, **light)
        arguments = {"plots": page.figures.plots, "filename": f"sparseprop-{page.route}.png"}
        picture.js_on_click(args=arguments, code=asset("save_png.js"))
        table = mui.FileDownload(
            label="CSV",
            description="Save the plotted data.",
            filename=f"sparseprop-{page.route}.csv",
            callback=lambda: page.runner.channel.as_csv(page.figures.exports, page.names()),
            variant="text",
            size="small",
            margin=(4, 3),
            **light,
        )
        self.buttons = [
            button("Link", "A link that restores these settings.", self._show_link, **light),
            button("Python", "Show this network as Python.", self._show_python, **light),
            table,
            picture,
            button("Help", "What each control does.", self._show_help, **light),
        ]

    def _open(self, title: str, markup: str) -> None:
        self._text.object = markup
        self.dialog.param.update(title=title, open=True)

    def _open_to_copy(self, title: str, text: str) -> None:
        style = "user-select:all;white-space:pre-wrap;overflow-wrap:anywhere;font-size:14px;"
        box = f'<pre tabindex="0" style="{style}background:#F4F5F7;padding:12px">'
        self._open(title, f"{box}{html.escape(text)}</pre>Click the text to select it.")

    def _show_link(self) -> None:
        location: Any = pn.state.location
        address = urlsplit(location.href)._replace(query=self._page.query(), fragment="")
        self._open_to_copy("A link to these settings", urlunsplit(address))

    def _show_python(self) -> None:
        self._open_to_copy("This page as Python", self._page.python())

    def _show_help(self) -> None:
        page = self._page
        rows = "".join(
            f'<tr><th style="text-align:left;padding:3px 16px 3px 0;white-space:nowrap">'
            f"{caption(setting)}</th><td>{html.escape(setting.doc or '')}</td></tr>"
            for name, setting in page.settings.items()
            if name in page.in_use()
        )
        self._open("Help", f'<p>{page.guide}</p><table style="font-size:14px">{rows}</table>')
