"""What all viewers of one server share."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakSet

from .limits import Limits


@dataclass
class Site:
    """The limits, routes and open pages of this process. `SITE` is the only instance."""

    limits: Limits = field(default_factory=Limits)
    routes: dict[str, str] | None = None  # Page → relative link. Unknown under `panel serve`.
    experiments: Mapping[str, Any] = field(default_factory=dict)  # Of the file that is served.
    has_frame_socket: bool = False  # Only our own server has that route.
    is_classroom: bool = False  # Whether a page opens only for those who have joined.
    is_opening: bool = False  # Whether a page is being built.
    _viewers: WeakSet[Any] = field(default_factory=WeakSet)  # A notebook's are often never closed.
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def join(self, viewer: Any) -> None:
        with self._lock:
            self._viewers.add(viewer)

    def leave(self, viewer: Any) -> None:
        with self._lock:
            self._viewers.discard(viewer)

    def viewers(self) -> list[Any]:
        """Return the pages that are open."""
        with self._lock:
            return list(self._viewers)

    def make_room(self) -> bool:
        """Return whether another viewer may join.

        A page that was closed or reloaded stays for a while, in case it only lost its connection.
        It must go now if its place is needed, since its network still takes memory.
        """
        viewers = self.viewers()
        absent = [viewer for viewer in viewers if not viewer.is_present()]
        excess = len(viewers) + 1 - self.limits.max_viewers
        if excess > len(absent):
            return False
        for viewer in sorted(absent, key=lambda each: each.opened_at)[: int(max(excess, 0))]:
            viewer.close("Another viewer has taken this page's place. Reload it to join again.")
        return True


SITE = Site()
