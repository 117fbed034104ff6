"""The thread that runs one viewer's scene and feeds its frames to the page."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterable, Mapping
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
    def __init__(self, scene: Scene, on_error: Callable[[str], None]) -> None:
        """`on_error` is called on the runner's thread."""
        self._scene, self._on_error = scene, on_error
        self._actions: queue.SimpleQueue[tuple[Action, bool]] = queue.SimpleQueue()
        self._woken, self._closed = threading.Event(), False
        self.channels: tuple[Channel, ...] = ()  # One for each place where the scene is shown.
        self.query: str | None = None
        self.is_listened_to: Callable[[], bool] = bool  # Other than through a channel.
        self._kept: dict[str, dict[str, Any]] = {}

    def attach(self, models: Mapping[str, Any], post: Callable[[Action], None]) -> Channel:
        """`post` runs an action on the thread of the models' document."""
        self.channels = (*self.channels, channel := Channel(models, self._woken.set, post))
        self._woken.set()
        return channel

    def detach(self, channel: Channel) -> None:
        self.channels = tuple(each for each in self.channels if each is not channel)

    def is_watched(self) -> bool:
        return any(channel.is_watched() for channel in self.channels) or self.is_listened_to()

    def start(self) -> None:
        threading.Thread(target=self._run, name="scene", daemon=True).start()

    def close(self) -> None:
        self._closed = True
        self._woken.set()

    def do(self, action: Action, is_change: bool = True) -> None:
        """Act on the scene, from any thread. After a change, a frame with everything follows."""
        self._actions.put((action, is_change))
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
                busy = self._scene.running and self.is_watched()
                frame_seconds = _frame_seconds()
                crowded = frame_seconds > FRAME_SECONDS
                pause = frame_seconds if busy else None
                # On a crowded server, work that cannot be shown would only deepen the queue.
                if busy and (not crowded or self._with_room(changed)):
                    if crowded and not changed and not share.wait_for_turn(self._woken):
                        continue
                    with share.working(), granting_threads(_threads()):
                        elapsed = min(began - worked_at, _LONGEST_STEP)
                        self._work(elapsed, until=began if changed else began + 0.8 * frame_seconds)
                worked_at = began
                ready = self._with_room(changed)
                if ready := [channel for channel in ready if busy or channel.needs_everything]:
                    self._send(ready)
            except Exception as error:
                self._scene.running = False
                self._need_everything(self.channels, False)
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
            action, is_change = self._actions.get()
            try:
                action()
            except Exception as error:
                self._on_error(message_for(error))
            changed |= is_change
            self._need_everything(self.channels if is_change else (), True)
        return changed

    def _with_room(self, is_urgent: bool) -> list[Channel]:
        return [channel for channel in self.channels if channel.has_room(is_urgent)]

    def _need_everything(self, channels: Iterable[Channel], is_so: bool) -> None:
        for channel in channels:
            channel.needs_everything = is_so

    def _send(self, channels: list[Channel]) -> None:
        everything = any(channel.needs_everything for channel in channels)
        self._need_everything(channels, False)
        try:
            frame = self._scene.draw(everything)
        except Exception as error:  # The message about it needs a frame too.
            self._scene.running, frame = False, Frame()
            self._on_error(message_for(error))
        if everything:
            frame.query, frame.properties = self.query, frame.properties | self._kept
        for channel in channels:
            channel.send(frame)


def _frame_seconds() -> float:
    """Frames leave two thirds of the server's time to a page that is being built."""
    return max(FRAME_SECONDS, _SERVER_SECONDS_PER_FRAME * _watching() * (1 + 2 * SITE.is_opening))


def _threads() -> int | None:
    """A lone viewer of our own server gets the spare cores. Elsewhere, the network's owner says."""
    if _watching() > 1:
        return 1
    return MOST_THREADS if SITE.has_frame_socket else None


def _watching() -> int:
    return _watching_during(int(time.monotonic()))


@lru_cache(maxsize=1)  # Counting the viewers once a second is enough.
def _watching_during(second: int) -> int:
    return sum(viewer.runner.is_watched() for viewer in SITE.viewers())


def message_for(error: Exception) -> str:
    """Refusals speak for themselves. Anything else is a bug, which also goes to the log."""
    if isinstance(error, ValueError | MemoryError):
        return str(error)
    log.error("Unexpected error", exc_info=error)
    return f"Something went wrong: {error!r}. The server's log has the details."
