"""Carries frames to the browser, and learns from it which ones have been shown."""

import csv
import io
import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bokeh.core.properties import Any as AnyValue
from bokeh.core.properties import Int
from bokeh.model import DataModel
from bokeh.models import CustomJS

from ...files.cells import guarded
from ...kernels.jit import Floats
from ..hosting.site import SITE
from .frame import Frame, Wire, asset
from .frame_socket import ticket_for

_MOST_UNSHOWN = 2
_AWAY_SECONDS = 2.0
_STYLE_COLUMNS = {"colour", "fill", "outline", "width", "next_time", "next_value"}

Action = Callable[[], None]


class FrameLink(DataModel):
    frame = AnyValue(default=None)
    shown = Int(default=0)
    reminders = Int(default=0)
    loads = Int(default=0)


class Channel:
    """One message per frame for all models, which a script in the browser hands out.

    It goes over a `Wire`. Bokeh's connection is there wherever a page is, and carries the first
    frames. On our own server they invite the browser to the frame socket, which costs less.
    """

    def __init__(
        self, models: Mapping[str, Any], wake: Action, post: Callable[[Action], None]
    ) -> None:
        """It sends nothing until the browser has counted one of the link's `loads`."""
        self._names = set(models)
        self._tables: dict[str, dict[str, Any]] = {}
        self._sent = self._confirmed = 0
        self._has_loaded = False
        self._waiting_since = -math.inf
        self._wake, self._post = wake, post
        self._ticket: str | None = None
        self._socket: Wire | None = None
        self.needs_everything = True  # The browser may have missed frames.
        self.has_been_seen = False
        self.link: Any = FrameLink(name="frames" if "readout" in models else None)
        arguments = {"link": self.link, "models": dict(models)}
        self.link.js_on_change("frame", CustomJS(args=arguments, code=asset("receive.js")))
        self.link.on_change("shown", lambda attr, old, new: self.confirm(new))
        self.link.on_change("reminders", self._on_reminder)
        self.link.on_change("loads", lambda attr, old, new: self.connect(None))

    def has_room(self, urgent: bool = False) -> bool:
        return self._has_loaded and self._sent - self._confirmed < _MOST_UNSHOWN + urgent

    def is_watched(self) -> bool:
        return self.has_room() or time.monotonic() - self._waiting_since < _AWAY_SECONDS

    def send(self, frame: Frame) -> None:
        """From any thread."""
        frame = frame.only(self._names)
        if not (frame.tables or frame.properties or frame.query is not None):
            return
        self._sent += 1
        self._waiting_since = time.monotonic()
        self._tables = self._tables | frame.tables
        socket = self._socket
        if SITE.has_frame_socket and not socket:
            frame.ticket = self._ticket = self._ticket or ticket_for(self)
        (socket or self._through_bokeh)(*frame.packed(self._sent))

    def _through_bokeh(self, header: str, numbers: Floats) -> None:
        self._post(lambda: self.link.update(frame=[header, numbers]))

    def connect(self, socket: Wire | None) -> None:
        self._socket, self._ticket, self._has_loaded = socket, None, True
        self.start_over()

    def disconnect(self, socket: Wire) -> None:
        """A page that was loaded again may have opened its next socket already."""
        if socket == self._socket:
            self.connect(None)

    def confirm(self, number: int) -> None:
        was_full, self.has_been_seen = not self.has_room(), True
        self._confirmed = max(self._confirmed, min(number, self._sent))
        if was_full:
            self._wake()

    def start_over(self) -> None:
        """Forget the frames that are on their way, and send everything next."""
        self._confirmed, self.needs_everything = self._sent, True
        self._wake()

    def as_csv(self, names: Mapping[str, str], neurons: Sequence[str] | None) -> io.StringIO:
        """The plotted data in one table. `names` maps sources to their first column."""
        tables = {names[name]: table for name, table in self._tables.items() if name in names}
        for label, table in tables.items():
            if neurons and "neuron" in table and max(table["neuron"], default=0) < len(neurons):
                tables[label] = table | {"name": [guarded(neurons[j]) for j in table["neuron"]]}
        columns = dict.fromkeys(c for t in tables.values() for c in t if c not in _STYLE_COLUMNS)
        text = io.StringIO()
        writer = csv.DictWriter(text, ["plot", *columns], extrasaction="ignore")
        writer.writeheader()
        for label, table in tables.items():
            for row in zip(*table.values(), strict=True):
                writer.writerow({"plot": label, **dict(zip(table, row, strict=True))})
        text.seek(0)
        return text

    def _on_reminder(self, attr: str, old: int, new: int) -> None:
        if self._confirmed < self._sent:
            self.start_over()
