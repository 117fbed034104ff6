"""Pieces of a live view for a user's own layout, in any number of outputs and sessions."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from bokeh.models import CustomJS, Plot, Scatter
from param.parameterized import discard_events

from .page import post_to
from .streaming.channel import Action, Channel
from .streaming.runner import Runner
from .widgets.figures import Figures

_ASK_FOR_FRAMES = """
function ask() {
  if (link.latest !== undefined || link.document === null) return
  link.loads += 1
  setTimeout(ask, 1500)
}
if (!link.loads) ask()
"""


def poster(document: Any, after: Action = lambda: None) -> Callable[[Action], None]:
    """How to act on a server's document, or in a notebook, from any thread."""
    if getattr(document, "session_context", None):
        return partial(post_to, document)
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        return lambda action: action()

    def post(action: Action) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(action)
            loop.call_soon_threadsafe(after)

    return post


def _speck() -> Any:
    speck: Any = Plot(width=2, height=2, min_border=0, toolbar_location=None)
    speck.update(outline_line_color=None, background_fill_color=None, border_fill_color=None)
    speck.add_glyph(Scatter(x=0, y=0, size=0))  # Or Bokeh would warn of an empty plot.
    return speck


class Part(pn.Column):
    """A Bokeh model can be in only one document, so it makes new ones wherever it is shown."""

    def __init__(self, runner: Runner, build: Callable[[Figures], Any], **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0} | params)
        self._runner, self._build = runner, build
        self._shown: dict[str, tuple[Any, Channel]] = {}

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        figures = Figures()
        content = pn.Column(sizing_mode="stretch_width", margin=0)
        content.append(pn.panel(self._build(figures), sizing_mode="stretch_width", margin=0))
        if not figures.plots:
            figures.plots.append(_speck())
            content.append(pn.panel(figures.plots[0], margin=0))
        post = poster(doc, partial(pn.io.push_notebook, content))
        channel = self._runner.attach(figures.models, post)
        # A notebook drops what arrives before its output is drawn, and may cut a message in two.
        # So frames wait until a plot says that it has been laid out.
        laid_out = CustomJS(args={"link": channel.link}, code=_ASK_FOR_FRAMES)
        figures.plots[0].js_on_change("inner_width", laid_out)
        with discard_events(self):
            self.objects = [content]
        model = super()._get_model(doc, root, parent, comm)
        self._forget(root or model)
        self._shown[(root or model).ref["id"]] = content, channel
        return model

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        self._forget(root)

    def _forget(self, root: Any) -> None:
        if root is not None and (shown := self._shown.pop(root.ref["id"], None)):
            shown[0]._cleanup(root)  # noqa: SLF001
            self._runner.detach(shown[1])
