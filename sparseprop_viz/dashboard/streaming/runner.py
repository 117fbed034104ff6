"""The thread that runs one viewer's scene and feeds its frames to the page."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import Any, Protocol

from ...simulation.threads import MANY_THREADS, granting_threads
from ..hosting.compiling import is_prepared
from ..hosting.fair_share import Share
from ..hosting.site import SITE
from .channel import Action, Channel, Controllable
from .frame import Frame, Wire

FRAME_SECONDS = 1 / 15
_SERVER_SECONDS_PER_FRAME = 0.0055  # With many viewers, frames slow down to this each, in turn.
_SLICE_SECONDS = 0.012  # A change waits no longer than this, and its frame follows as soon.
_IDLE_SECONDS = 0.2  # Between two turns while nothing runs.
_LONGEST_STEP = 0.3  # Time during which nobody watched is not caught up on.

log = logging.getLogger(__name__)


class Scene(Protocol):
    """The state behind a page, such as a running network. Only the runner's thread touches it.

    `running` is False while the scene is paused. The runner then draws it, but calls no `work`.
    """

    running: bool

    def work(self, elapsed: float, wall_seconds: float) -> float:
        """Advance by as much as `elapsed` real seconds call for, at the scene's own pace.

        Stop after about `wall_seconds` of computing. Return the part of `elapsed` that is still to
        be done, or 0 if there is none.
        """

    def draw(self, everything: bool) -> Frame:
        """Return a frame of the present state.

        With `everything`, it must fill every plot. Otherwise it may leave out what changes slowly.
        """

    def release(self) -> None:
        """Let go of the networks, without waiting for the garbage collector."""


class Runner:
    """Advances a scene while someone watches it, and sends its frames to the channels.

    It has a thread only while there is work. `on_error` is called on that thread, with the message
    of any error in the scene.
    """

    form: Controllable  # Set it before attaching a channel.

    def __init__(self, scene: Scene, on_error: Callable[[str], None]) -> None:
        self._scene, self._on_error = scene, on_error
        self._actions: queue.SimpleQueue[tuple[Action, bool]] = queue.SimpleQueue()
        self._woken, self._lock = threading.Event(), threading.Lock()
        self._has_thread, self._closed, self._ending = False, False, ""
        self._share = Share()
        self._kept: dict[str, dict[str, Any]] = {}
        self.channels: tuple[Channel, ...] = ()  # One for each place where the scene is shown.
        self.query: str | None = None
        self.is_listened_to: Callable[[], bool] = bool  # Other than through a channel.
        self.must_wait: Callable[[], bool] = bool  # Asked at each turn while the scene is watched.
        self.turn = threading.Lock()  # Held while the scene is advanced or drawn.

    def attach(self, names: Collection[str], wire: Wire) -> Channel:
        """Return a new channel, to a place that shows the models with these names."""
        channel = Channel(names, wire, self.wake, self.form)
        with self._lock:
            self.channels = (*self.channels, channel)
        channel.end(self._ending)
        return channel

    def detach(self, channel: Channel) -> None:
        with self._lock:
            self.channels = tuple(each for each in self.channels if each is not channel)

    def is_watched(self) -> bool:
        """Return whether a browser shows the scene, or a stream listens to it."""
        return any(channel.is_watched() for channel in self.channels) or self.is_listened_to()

    def wake(self) -> None:
        """Take a turn soon, on a new thread if the last one has ended."""
        with self._lock:
            self._woken.set()
            if not self._has_thread:
                self._has_thread = True
                threading.Thread(target=self._run, name="scene", daemon=True).start()

    def close(self, notice: str = "") -> None:
        """Stop for good. Each place that shows the scene gets the notice, if there is one."""
        self._closed, self._ending = True, notice
        self.wake()
        for channel in self.channels if notice else ():
            channel.end(notice)

    def do(self, action: Action, is_change: bool = True) -> None:
        """Act on the scene, from any thread. After a change, a frame with everything follows."""
        self._actions.put((action, is_change))
        self.wake()

    def keep(self, name: str, **properties: Any) -> None:
        """Set properties of a model, from any thread, so that they survive a missed frame."""
        if properties != self._kept.get(name):
            self._kept = self._kept | {name: properties}
            self.do(lambda: None)

    def _run(self) -> None:
        """Take turns until closed or idle: apply the queued actions, advance, and send a frame."""
        worked_at = time.monotonic() - FRAME_SECONDS
        while not self._closed:
            self._woken.clear()
            began, frame_seconds, busy = time.monotonic(), _frame_seconds(), False
            try:
                changed, watched = self._apply_actions(), self.is_watched()
                with self.turn:
                    waits = watched and self.must_wait()
                    busy = self._scene.running and watched and not waits
                    if busy and not self._advance(began, worked_at, frame_seconds, changed):
                        continue
                    if not waits:
                        self._send(self._with_room(changed or not busy), busy)
            except Exception as error:
                self._scene.running = False
                self._need_everything(self.channels, False)
                self._on_error(message_for(error))
            self._share.end_turn()
            if busy:
                self._rest(until=began + frame_seconds)
            elif not self._idle():
                return
            worked_at = began if busy else time.monotonic() - FRAME_SECONDS
        self._scene.release()

    def _advance(self, began: float, worked_at: float, frame_seconds: float, changed: bool) -> bool:
        """Do one frame's work. Return False if something new came up while queueing for it."""
        if frame_seconds > FRAME_SECONDS:  # The server is crowded.
            if not self._with_room(changed):
                return True  # Work that cannot be shown would only deepen the queue.
            if not changed and not self._share.wait_for_turn(self._woken):
                return False
        elapsed = min(began - worked_at, _LONGEST_STEP)
        until = began if changed else began + 0.8 * frame_seconds
        with self._share.working(), granting_threads(_threads()):
            while elapsed := self._scene.work(elapsed, _SLICE_SECONDS):
                if time.monotonic() >= until or not self._actions.empty():
                    break
        return True

    def _rest(self, until: float) -> None:
        """Wait until then, or until there is something new to show."""
        while self._woken.wait(until - time.monotonic()):
            self._woken.clear()
            if self._closed or not self._actions.empty():
                return

    def _idle(self) -> bool:
        """Wait for a reason to take another turn. Return False if the thread is to end."""
        if self._woken.wait(_IDLE_SECONDS) or self.is_watched():
            return True
        with self._lock:
            self._has_thread = self._woken.is_set()
            return self._has_thread

    def _apply_actions(self) -> bool:
        """Run the queued actions, and return whether one of them was a change."""
        changed = False
        while not self._actions.empty():
            action, is_change = self._actions.get()
            try:
                with Share().working():
                    action()
            except Exception as error:
                self._on_error(message_for(error))
            changed |= is_change
            self._need_everything(self.channels if is_change else (), True)
        return changed

    def _with_room(self, is_urgent: bool) -> list[Channel]:
        """Return the channels that can take another frame."""
        return [channel for channel in self.channels if channel.has_room(is_urgent)]

    def _need_everything(self, channels: Iterable[Channel], is_so: bool) -> None:
        for channel in channels:
            channel.needs_everything = is_so

    def _send(self, channels: list[Channel], busy: bool) -> None:
        """Send a frame of the scene where one is due, and elsewhere only news of the controls."""
        due = [channel for channel in channels if busy or channel.needs_everything]
        everything = any(channel.needs_everything for channel in due)
        self._need_everything(due, False)
        frame = self._draw(everything) if due else Frame()
        for channel in channels:
            is_due = channel in due
            channel.send(frame if is_due else Frame(), everything and is_due)

    def _draw(self, everything: bool) -> Frame:
        """Return the scene's frame. An error in drawing pauses the scene and is reported."""
        try:
            frame = self._scene.draw(everything)
        except Exception as error:  # The message about it needs a frame too.
            self._scene.running, frame = False, Frame()
            self._on_error(message_for(error))
        if everything:
            frame.query, frame.properties = self.query, frame.properties | self._kept
        return frame


def _frame_seconds() -> float:
    """Return the real time between two frames, which grows with the number of viewers.

    While a page is being built, frames leave two thirds of the server's time to that.
    """
    return max(FRAME_SECONDS, _SERVER_SECONDS_PER_FRAME * _watching() * (1 + 2 * SITE.is_opening))


def _threads() -> int | None:
    """Return how many threads a scene may use, or None to leave that to the network.

    A lone viewer of our own server gets the spare cores, once the kernels for those are compiled.
    """
    if _watching() > 1 or (SITE.has_frame_socket and not is_prepared()):
        return 1
    return MANY_THREADS if SITE.has_frame_socket else None


def _watching() -> int:
    """Return the number of pages that are being watched."""
    return _watching_during(int(time.monotonic()))


@lru_cache(maxsize=1)  # Counting the viewers once a second is enough.
def _watching_during(second: int) -> int:
    return sum(viewer.runner.is_watched() for viewer in SITE.viewers())


def message_for(error: Exception) -> str:
    """Return the text to show for an error. Any but a refusal is a bug, and is also logged."""
    if isinstance(error, ValueError | MemoryError):
        return str(error)
    log.error("Unexpected error", exc_info=error)
    return f"Something went wrong: {error!r}. The server's log has the details."
