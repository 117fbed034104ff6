"""What all viewers of one server share."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakSet

from .limits import Limits


@dataclass
class Site:
    limits: Limits = field(default_factory=Limits)
    routes: dict[str, str] | None = None  # Page → relative link. Unknown under `panel serve`.
    experiments: Mapping[str, Any] = field(default_factory=dict)  # Of the file that is served.
    has_frame_socket: bool = False  # Only our own server has that route.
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
        with self._lock:
            return list(self._viewers)

    def present(self) -> int:
        """Viewers whose page is open. A reloaded page leaves one behind for a while."""
        return sum(viewer.is_present() for viewer in self.viewers())


SITE = Site()
