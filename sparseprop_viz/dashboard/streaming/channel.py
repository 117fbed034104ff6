"""The Python end of the connection to one place in a browser where a scene is shown."""

import json
import math
import threading
import time
from collections.abc import Callable, Collection, Mapping
from typing import Any, Protocol

from ..hosting.site import SITE
from .frame import Frame, Wire
from .frame_socket import ticket_for

FORM = "form"  # Among a channel's names if it shows the controls.
_MOST_UNSHOWN = 2
_AWAY_SECONDS = 4.0  # A browser that shows the scene speaks more often than this.

Action = Callable[[], None]
Controls = Mapping[str, Any]
"""The state of a form as plain data. Only the entries that have changed are sent."""


class Controllable(Protocol):
    """The controls of a page, as a channel sees them. `Form` implements this."""

    def controls(self) -> Controls:
        """Return the present state of the controls."""

    def obey(self, control: str, text: str) -> None:
        """Act on `text`, which the viewer has entered into the control with the name `control`."""


class Channel:
    """Sends frames to a browser, no faster than it shows them, and receives its requests.

    `assets/receiver.js` is the other end. Nothing is sent until that has said hello. Any message
    may be lost or repeated on the way, since Panel's own connection in a notebook does both.

    names: the names of the models that are shown there.
    wire: takes a packed frame to the browser.
    wake: asks the runner for the next frame.
    form: the page's controls.
    """

    def __init__(
        self, names: Collection[str], wire: Wire, wake: Action, form: Controllable
    ) -> None:
        self._names, self._wire, self._wake, self._form = set(names), wire, wake, form
        self._lock = threading.RLock()
        self.shown = Frame()  # The latest data that were sent for each source.
        self._controls: Controls = {}
        self._sent = self._confirmed = 0
        self._has_loaded, self._starts_over = False, True
        self._heard_at = -math.inf
        self._obeyed: tuple[str, int] = ("", 0)  # A visit of the browser, and its latest request.
        self._told_obeyed = self._obeyed
        self._ticket: str | None = None
        self._socket: Wire | None = None
        self._ending = ""
        self.needs_everything = True  # The browser may have missed frames.
        self.has_been_seen = False

    def has_room(self, urgent: bool = False) -> bool:
        """Return whether another frame may be sent. An urgent one may exceed the limit by one."""
        return self._has_loaded and self._sent - self._confirmed < _MOST_UNSHOWN + urgent

    def is_watched(self) -> bool:
        """Return whether the browser has recently reported that it shows the scene."""
        return time.monotonic() - self._heard_at < _AWAY_SECONDS

    def receive(self, text: str) -> None:
        """Act on a message from the browser. One that makes no sense is ignored."""
        try:
            message = json.loads(text)
        except (ValueError, RecursionError):
            return
        match message:
            case {"kind": "hello"}:
                self.connect(None)
            case {"kind": "shown", "number": int(number)}:
                self.confirm(number)
            case {"kind": "waiting"}:
                self._answer()
            case {"kind": "away"}:
                self._heard_at = -math.inf
            case {"kind": "requests", "visit": str(visit), "requests": list(requests)}:
                self._take(visit[:40], requests)

    def send(self, frame: Frame, everything: bool) -> None:
        """Send the part of a frame that is shown there, and the controls that have changed."""
        with self._lock:
            obeyed = self._obeyed  # Read first, so that the controls show all that was obeyed.
            frame = frame.only(self._names)
            now = self._form.controls() if FORM in self._names else {}
            changed = _differences({} if self._starts_over else self._controls, now)
            is_news = changed or everything or obeyed != self._told_obeyed
            if not (is_news or frame.tables or frame.properties):
                return
            tables, legends = self.shown.tables | frame.tables, self.shown.legends | frame.legends
            self.shown, self._controls = Frame(tables, legends=legends), now
            self._told_obeyed, is_first, self._starts_over = obeyed, self._starts_over, False
            self._carry(
                frame, controls=changed, obeyed=obeyed, is_first=is_first, everything=everything
            )

    def end(self, notice: str) -> None:
        """Tell the browser that no more frames will come, now and whenever it asks again."""
        self._ending = notice
        if self._has_loaded:
            self._carry(Frame())

    def connect(self, socket: Wire | None) -> None:
        """Start over, on the frame socket or without one."""
        self._socket, self._ticket, self._has_loaded = socket, None, True
        self._start_over()

    def disconnect(self, socket: Wire) -> None:
        """Stop using a frame socket that has closed, unless a reloaded page has replaced it."""
        if socket == self._socket:
            self.connect(None)

    def confirm(self, number: int) -> None:
        """Note that the browser has shown the frames up to this one."""
        was_stalled = not (self.has_room() and self.is_watched())
        self._confirmed = max(self._confirmed, min(number, self._sent))
        self._heard_at, self.has_been_seen = time.monotonic(), True
        if was_stalled:
            self._wake()

    def _carry(self, frame: Frame, **notes: Any) -> None:
        """Number a frame and send it, with `notes` in its header, by the best way there is."""
        with self._lock:
            self._sent += 1
            if SITE.has_frame_socket and not self._socket:
                notes["ticket"] = self._ticket = self._ticket or ticket_for(self)
            if self._ending:
                notes["ending"] = self._ending
            (self._socket or self._wire)(*frame.packed(number=self._sent, **notes))

    def _start_over(self) -> None:
        """Forget the frames that are on their way, and send everything next."""
        with self._lock:
            self._confirmed, self._heard_at = self._sent, time.monotonic()
            self.needs_everything = self._starts_over = True
        if self._ending:
            self._carry(Frame())
        self._wake()

    def _answer(self) -> None:
        """Show a browser that has had no frame for a while that Python is still there."""
        if self._confirmed < self._sent:
            self._start_over()
        else:
            self.confirm(self._sent)
            self._carry(Frame())

    def _take(self, visit: str, requests: list[Any]) -> None:
        """Obey each new request once, in order.

        The browser repeats a request until a frame says that it was obeyed.
        """
        latest = self._obeyed[1] if visit == self._obeyed[0] else 0
        for request in requests:
            match request:
                case [int(number), str(name), str(text)] if number > latest and not self._ending:
                    self._form.obey(name, text)
                    self._obeyed = visit, (latest := number)
        self._wake()


def _differences(before: Controls, now: Controls) -> dict[str, Any]:
    """Return the entries that are new or changed, and None for those that have gone."""
    if before is now:
        return {}
    changed = {name: entry for name, entry in now.items() if before.get(name) != entry}
    return changed | dict.fromkeys(before.keys() - now.keys())
