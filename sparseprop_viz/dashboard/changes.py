"""Turns changed controls into a prepared change, while the scene goes on with the last good one."""

import threading
from collections.abc import Callable
from typing import Any

from .hosting.fair_share import Share
from .streaming.runner import message_for

Values = dict[str, Any]


class Superseded(BaseException):
    """A newer change has arrived, or the viewer has left. A user's code must not catch it."""


class Changes:
    """Works off changes in a thread. Those that pile up meanwhile are merged into one."""

    def __init__(self, prepare: Callable[[Values], None], finish: Callable[[str], None]) -> None:
        """`finish` gets the reason if `prepare` refused a change, and else an empty text."""
        self._prepare, self._finish = prepare, finish
        self._lock = threading.Lock()
        self._pending: Values | None = None
        self._busy = self._closed = False

    @property
    def is_idle(self) -> bool:
        return self._pending is None

    def submit(self, changes: Values) -> None:
        with self._lock:
            self._pending = (self._pending or {}) | changes
            if not self._busy:
                self._busy = True
                threading.Thread(target=self._work, name="changes", daemon=True).start()

    def close(self) -> None:
        self._closed = True

    def _check(self) -> None:
        if self._closed or self._pending is not None:
            raise Superseded

    def _work(self) -> None:
        while True:
            with self._lock:
                changes, self._pending = self._pending, None
                if changes is None or self._closed:
                    self._busy = False
                    return
            try:
                with Share().working(self._check):
                    self._prepare(changes)
            except Superseded:
                with self._lock:
                    self._pending = changes | (self._pending or {})
            except Exception as error:
                self._finish(message_for(error))
            else:
                self._finish("")
