"""Builds a viewer's page in a thread, so that the frames of the others go on meanwhile."""

import asyncio
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from weakref import WeakKeyDictionary

from panel.io.application import Application
from panel.io.state import set_curdoc

from .site import SITE

_SWITCH_SECONDS = 1e-3  # A frame lets go of the GIL many times, and waits this long after each.
_BUILDER = ThreadPoolExecutor(1, "opening")
_locks: WeakKeyDictionary[Any, asyncio.Lock] = WeakKeyDictionary()


class PageApplication(Application):
    """A Bokeh application that calls `make` in a thread, to build each new session's page.

    It uses none of Bokeh's handlers, which keep their document in a variable that all threads
    share.
    """

    def __init__(self, make: Callable[[], Any], title: str) -> None:
        super().__init__()
        self._make, self._title = make, title

    async def on_session_created(self, session_context: Any) -> None:
        await super().on_session_created(session_context)
        await session_context.with_locked_document(self._open)

    async def _open(self, document: Any) -> None:
        # Bokeh calls this again afterwards, which gives the document back to the server's thread.
        self.initialize_document(document)
        async with _locks.setdefault(document, asyncio.Lock()):
            await asyncio.get_running_loop().run_in_executor(_BUILDER, self._build, document)

    def _build(self, document: Any) -> None:
        usual = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        SITE.is_opening = True
        try:
            with set_curdoc(document):
                self._make().server_doc(document, title=self._title, location=True)
        finally:
            sys.setswitchinterval(usual)
            SITE.is_opening = False


async def opened(document: Any) -> None:
    """Wait until a document's page is built. Callers go on in the order in which they came.

    Bokeh's own lock protects the document only from then on.
    """
    async with _locks.get(document) or asyncio.Lock():
        pass
