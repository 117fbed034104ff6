"""The thread that runs one viewer's scene and feeds its frames to the page."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Protocol

from ...simulation.helpers import MOST_THREADS, granting_threads
from ..hosting.fair_share import Share
from ..hosting.site import SITE
from .channel import Action, Channel
from .frame import Frame

FRAME_SECONDS = 1 / 15
_SERVER_SECONDS_PER_FRAME = 0.0055  # With many viewers, frames slow down to this each, in turn.
_SLICE_SECONDS = 0.012  # A change waits no longer than this, and its frame follows as soon.
_LONGEST_STEP = 0.3  # Time during which nobody watched is not caught up on.

log = logging.getLogger(__name__)


class Scene(Protocol):
    """The state behind a page. Only the runner's thread touches it."""

    running: bool

    def work(self, elapsed: float, wall_seconds: float) -> float:
        """Go on by what `elapsed` real seconds call for. Return what `wall_seconds` left undone."""

    def draw(self, everything: bool) -> Frame:
        """Without `everything`, slowly changing parts may be left out."""

    def release(self) -> None:
        """Let go of the networks, without waiting for the garbage collector."""


class Runner:
    def __init__(
        self,
        scene: Scene,
        models: Mapping[str, Any],
        post: Callable[[Action], None],
        on_error: Callable[[str], None],
    ) -> None:
        """`post` runs an action on the document's thread. `on_error` is called on the runner's."""
        self._scene, self._on_error = scene, on_error
        self._actions: queue.SimpleQueue[Action] = queue.SimpleQueue()
        self._woken, self._closed = threading.Event(), False
        self.channel = Channel(models, self._woken.set, post)
        self.query: str | None = None
        self._kept: dict[str, dict[str, Any]] = {}

    def start(self) -> None:
        threading.Thread(target=self._run, name="scene", daemon=True).start()

    def close(self) -> None:
        self._closed = True
        self._woken.set()

    def do(self, action: Action) -> None:
        """Change the scene, from any thread. A frame follows."""
        self._actions.put(action)
        self._woken.set()

    def keep(self, name: str, **properties: Any) -> None:
        """Set properties of a model, from any thread, so that they survive a missed frame."""
        if properties != self._kept.get(name):
            self._kept = self._kept | {name: properties}
            self.do(lambda: None)

    def _run(self) -> None:
        share, worked_at = Share(), time.monotonic()
        while not self._closed:
            self._woken.clear()
            began, pause = time.monotonic(), None
            try:
                changed = self._apply_actions()
                busy = self._scene.running and self.channel.is_watched()
                frame_seconds = max(FRAME_SECONDS, _SERVER_SECONDS_PER_FRAME * _watching())
                crowded = frame_seconds > FRAME_SECONDS
                pause = frame_seconds if busy else None
                # On a crowded server, work that cannot be shown would only deepen the queue.
                if busy and (self.channel.has_room(changed) or not crowded):
                    if crowded and not changed and not share.wait_for_turn(self._woken):
                        continue
                    with share.working(), granting_threads(_threads()):
                        elapsed = min(began - worked_at, _LONGEST_STEP)
                        self._work(elapsed, until=began if changed else began + 0.8 * frame_seconds)
                worked_at = began
                if (busy or self.channel.needs_everything) and self.channel.has_room(changed):
                    self._send()
            except Exception as error:
                self._scene.running, self.channel.needs_everything = False, False
                self._on_error(message_for(error))
            share.end_turn()
            self._rest(None if pause is None else began + pause)
            if pause is None:
                worked_at = time.monotonic() - FRAME_SECONDS
        self._scene.release()

    def _work(self, elapsed: float, until: float) -> None:
        while elapsed := self._scene.work(elapsed, _SLICE_SECONDS):
            if time.monotonic() >= until or not self._actions.empty():
                return

    def _rest(self, until: float | None) -> None:
        """Until then, or until there is something new to show."""
        while self._woken.wait(None if until is None else until - time.monotonic()):
            self._woken.clear()
            if until is None or self._closed or not self._actions.empty():
                return

    def _apply_actions(self) -> bool:
        changed = False
        while not self._actions.empty():
            try:
                self._actions.get()()
            except Exception as error:
                self._on_error(message_for(error))
            changed = self.channel.needs_everything = True
        return changed

    def _send(self) -> None:
        everything, self.channel.needs_everything = self.channel.needs_everything, False
        try:
            frame = self._scene.draw(everything)
        except Exception as error:  # The message about it needs a frame too.
            self._scene.running, frame = False, Frame()
            self._on_error(message_for(error))
        if everything:
            frame.query, frame.properties = self.query, frame.properties | self._kept
        if everything or frame.tables or frame.properties:
            self.channel.send(frame)


def _threads() -> int | None:
    """A lone viewer of our own server gets the spare cores. Elsewhere, the network's owner says."""
    if _watching() > 1:
        return 1
    return MOST_THREADS if SITE.has_frame_socket else None


def _watching() -> int:
    return _watching_during(int(time.monotonic()))


@lru_cache(maxsize=1)  # Counting the viewers once a second is enough.
def _watching_during(second: int) -> int:
    return sum(viewer.runner.channel.is_watched() for viewer in SITE.viewers())


def message_for(error: Exception) -> str:
    """Refusals speak for themselves. Anything else is a bug, which also goes to the log."""
    if isinstance(error, ValueError | MemoryError):
        return str(error)
    log.error("Unexpected error", exc_info=error)
    return f"Something went wrong: {error!r}. The server's log has the details."
