"""Carry out the changes that a viewer, the user of a dashboard page, makes to its settings.

The work is done in a thread, while the page's simulation runs on with the last accepted settings.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from .hosting.fair_share import LONGEST_WORK, Share
from .streaming.runner import message_for

Values = dict[str, Any]


@dataclass(frozen=True)
class Change:
    """One request to a page: new values for some settings, a command, or both.

    settings: the new values, by name.
    command: what the page is to do besides, such as "stop" or a file to read. Each page defines
        its own commands. None means no command. A list holds several, of which none may be lost.
    part: the part of the diagram to choose, or an empty text for none. None keeps the choice.
    """

    settings: Values = field(default_factory=dict)
    command: Any = None
    part: str | None = None

    def then(self, later: "Change") -> "Change":
        """Return both changes as one, in which the later value and the later command win."""
        command = self.command if later.command is None else later.command
        if isinstance(self.command, list) and isinstance(later.command, list):
            command = self.command + later.command
        part = self.part if later.part is None else later.part
        earlier = {k: value for k, value in self.settings.items() if k not in later.settings}
        return Change(earlier | later.settings, command, part)  # In the order in which they came.


class Superseded(BaseException):
    """Cancels the work on a change, because a newer one is overdue or the viewer has left.

    It is no `Exception`, so that a user's code does not catch it.
    """


class Changes:
    """A queue of changes, which one thread prepares in order. Overdue changes are merged.

    prepare: does the work for one change, and raises an error to refuse it.
    finish: is called after each change, with the reason for a refusal or else an empty text.
        It is not called for a change that was cancelled.
    patience: the seconds after which a waiting change is overdue. It then cancels the change in
        progress, and is merged with that one and with all that follow.
    longest: the most processor time for one change, in seconds, on a server with limits.
    """

    def __init__(
        self,
        prepare: Callable[[Change], None],
        finish: Callable[[str], None],
        patience: float = 0.0,
        longest: float = LONGEST_WORK,
    ) -> None:
        self._prepare, self._finish, self._patience = prepare, finish, patience
        self._lock, self._longest = threading.Lock(), longest
        self._pending: deque[tuple[float, Change]] = deque()  # Each with the time it is overdue.
        self._busy = self._closed = False

    @property
    def has_none_waiting(self) -> bool:
        """Whether no change is waiting. One may still be in progress."""
        return not self._pending

    def submit(self, change: Change) -> None:
        """Queue a change, from any thread."""
        with self._lock:
            self._pending.append((time.monotonic() + self._patience, change))
            self._merge_if_overdue()
            if not self._busy:
                self._busy = True
                threading.Thread(target=self._work, name="changes", daemon=True).start()

    def close(self) -> None:
        """Cancel the change in progress, and prepare no further ones."""
        self._closed = True

    def _is_overdue(self) -> bool:
        return bool(self._pending) and self._pending[0][0] <= time.monotonic()

    def _merge_if_overdue(self) -> None:
        """Merge all waiting changes into one if the oldest is overdue. The lock must be held."""
        if self._is_overdue():
            merged = reduce(Change.then, (change for _, change in self._pending))
            self._pending = deque([(-math.inf, merged)])

    def _check(self) -> None:
        """Cancel the change in progress if it is superseded. Long work calls this often."""
        if self._closed or self._is_overdue():
            raise Superseded

    def _work(self) -> None:
        """Prepare the waiting changes in order, until none is left or the queue is closed."""
        while True:
            with self._lock:
                if not self._pending or self._closed:
                    self._busy = False
                    return
                self._merge_if_overdue()
                _, change = self._pending.popleft()
            try:
                # This applies the server's limits, and has long work call `_check` often.
                with Share().working(self._check, self._longest):
                    self._prepare(change)
            except Superseded:
                with self._lock:
                    # It goes back as overdue, so the next pass merges it with the newer changes.
                    self._pending.appendleft((-math.inf, change))
            except Exception as error:
                self._finish(message_for(error))
            else:
                self._finish("")
