"""Carries frames to the browser, and learns from it which ones have been shown."""

import csv
import io
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bokeh.core.properties import Any as AnyValue
from bokeh.core.properties import Int
from bokeh.model import DataModel
from bokeh.models import CustomJS

from ...files.cells import guarded
from .frame import Frame, asset
from .frame_socket import ticket_for

_MOST_UNSHOWN = 2
_AWAY_SECONDS = 2.0
_STYLE_COLUMNS = {"colour", "fill", "outline", "width"}

Action = Callable[[], None]


class FrameLink(DataModel):
    frame = AnyValue(default=None)
    shown = Int(default=0)
    reminders = Int(default=0)
    loads = Int(default=0)


class Channel:
    """One message per frame for all models, which a script in the browser hands out.

    The source named "raster" is updated on the server instead, so that any Bokeh client can read
    it. That takes a second message. A server with several viewers does without it, and sends
    the frames over a socket of their own.
    """

    def __init__(
        self, models: Mapping[str, Any], wake: Callable[[], None], post: Callable[[Action], None]
    ) -> None:
        self._raster = models.get("raster")
        self._tables: dict[str, dict[str, Any]] = {}
        self._sent = self._confirmed = 0
        self._waiting_since = time.monotonic()
        self._wake, self._post = wake, post
        self._ticket: str | None = None
        self._write: Callable[[bytes], None] | None = None
        self.needs_everything = True  # The browser may have missed frames.
        self.link: Any = FrameLink(name="frames")
        arguments = {"link": self.link, "models": dict(models)}
        self.link.js_on_change("frame", CustomJS(args=arguments, code=asset("receive.js")))
        self.link.on_change("shown", lambda attr, old, new: self.confirm(new))
        self.link.on_change("reminders", self._on_reminder)
        self.link.on_change("loads", lambda attr, old, new: self.use_socket(None))

    def has_room(self, urgent: bool = False) -> bool:
        return self._sent - self._confirmed < _MOST_UNSHOWN + urgent

    def is_watched(self) -> bool:
        return self.has_room() or time.monotonic() - self._waiting_since < _AWAY_SECONDS

    def send(self, frame: Frame, by_socket: bool) -> None:
        """From any thread. Once the browser has come to the frame socket, it stays there."""
        self._sent += 1
        self._waiting_since = time.monotonic()
        self._tables = self._tables | frame.tables
        if write := self._write:
            header, numbers = frame.packed(self._sent)
            write(header.encode() + b"\n" + numbers.tobytes())
            return
        if by_socket:
            frame.ticket = self._ticket = self._ticket or ticket_for(self)
        raster = None if by_socket else frame.tables.pop("raster", None)
        packed = list(frame.packed(self._sent))

        def update() -> None:
            if raster is not None and self._raster is not None:
                self._raster.data = raster
            self.link.frame = packed

        self._post(update)

    def use_socket(self, write: Callable[[bytes], None] | None) -> None:
        self._write, self._ticket = write, None
        self.start_over()

    def confirm(self, number: int) -> None:
        was_full = not self.has_room()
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
