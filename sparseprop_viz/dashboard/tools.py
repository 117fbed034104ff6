"""The tools in the header of every page: Link, Python, CSV, PNG and Help."""

import html
from typing import Any, ClassVar
from urllib.parse import urlsplit, urlunsplit

import panel as pn
import param

from .hosting.site import SITE
from .page import Page
from .streaming.frame import asset
from .streaming.table import as_csv
from .widgets.fields import caption

_ONLY_FOR_THE_CLASS = "It opens only for those who have joined this classroom by its own link."


class Tools(pn.custom.JSComponent):
    """The buttons of one page. `assets/tools.js` draws them, and asks for what they show."""

    filename = param.String(doc="The name of a download, without its suffix.")

    _esm = asset("mounting.js") + asset("tools.js")
    _stylesheets: ClassVar = [asset("tools.css")]

    def __init__(self, page: Page) -> None:
        super().__init__(tags=[page.figures.link], filename=f"sparseprop-{page.route}", margin=0)
        self._page = page

    def _handle_msg(self, message: Any) -> None:
        """Answer a click on a button with the content of its dialog or of its file."""
        page = self._page
        match message:
            case {"tool": "Link", "address": str(address)}:
                link = urlunsplit(urlsplit(address)._replace(query=page.query(), fragment=""))
                note = f"{page.link_note()} {_ONLY_FOR_THE_CLASS * SITE.is_classroom}"
                self._send_msg(_to_copy("A link to these settings", link, note))
            case {"tool": "Python"}:
                self._send_msg(_to_copy("This page as Python", page.python()))
            case {"tool": "CSV"}:
                table = as_csv(page.channel.shown, page.figures.exports, page.roster())
                self._send_msg({"csv": table})
            case {"tool": "Help"}:
                self._send_msg({"title": "Help", "markup": _help(page)})


def _to_copy(title: str, text: str, note: str = "") -> dict[str, str]:
    """Return the content of a dialog that offers a text for copying."""
    markup = f'<pre tabindex="0">{html.escape(text)}</pre>Click the text to select it. '
    markup += f"<b>{html.escape(note)}</b>"
    return {"title": title, "markup": markup}


def _help(page: Page) -> str:
    """Return the HTML of a page's guide, and of a table that explains the controls in use."""
    in_use = page.in_use()
    rows = "".join(
        f"<tr><th>{html.escape(caption(each))}</th><td>{html.escape(each.doc or '')}</td></tr>"
        for name, each in page.settings.items()
        if name in in_use
    )
    return f"<p>{page.guide}</p><table>{rows}</table>"
