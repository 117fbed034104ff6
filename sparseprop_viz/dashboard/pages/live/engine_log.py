"""The engine's diagnostics and the speed, from frame to frame."""

import math
import time
from collections import deque

import numpy as np

from ....simulation.diagnostics import Diagnostics
from ...streaming.frame import Frame
from ...widgets.figures import Ceiling

_COLUMNS = ("time", "offset", "heap_size", "key_updates", "swaps", "spikes_per_second")
_SPEED_SAMPLES = 12
_PAUSE_SECONDS = 1.5  # A longer gap between frames is a pause, and says nothing about speed.


class EngineLog:
    def __init__(self, first: Diagnostics) -> None:
        self.latest, self._added_at = first, time.monotonic()
        self._rows: deque[tuple[float, ...]] = deque(maxlen=90)
        self._paces: deque[tuple[float, float, int]] = deque(maxlen=_SPEED_SAMPLES)
        self._work = (math.nan, math.nan)
        self._ceilings = {name: Ceiling() for name in ("offset", "heap", "work", "speed")}

    def add(self, report: Diagnostics) -> None:
        before, self.latest = self.latest, report
        real_seconds, self._added_at = time.monotonic() - self._added_at, time.monotonic()
        if report["time"] == before["time"]:
            return
        spikes = report["spikes"] - before["spikes"]
        if spikes > 0:
            updates, swaps = (report[name] - before[name] for name in ("key_updates", "swaps"))
            self._work = updates / spikes, swaps / spikes
        if real_seconds < _PAUSE_SECONDS:
            self._paces.append((real_seconds, report["time"] - before["time"], max(spikes, 0)))
        if report["rebases"] == before["rebases"] + 1 and self._rows:
            # Draw the one rebase where it happened: the offset had grown with time until then.
            rebased_at = max(report["time"] - report["offset"], before["time"])
            last = self._rows[-1]
            self._rows.append((rebased_at, last[1] + rebased_at - last[0], *last[2:]))
            self._rows.append(
                (rebased_at, report["offset"] - (report["time"] - rebased_at), *last[2:])
            )
        row = (report["time"], report["offset"], report["heap_size"], *self._work, self.speed()[0])
        self._rows.append(row)

    def speed(self) -> tuple[float, float]:
        """Spikes, and simulated seconds, per real second."""
        real, simulated, spikes = np.sum(self._paces, axis=0) if self._paces else (1.0, 0.0, 0.0)
        return spikes / max(real, 1e-9), simulated / max(real, 1e-9)

    def draw(self, frame: Frame) -> None:
        table = dict(zip(_COLUMNS, np.reshape(self._rows, (-1, len(_COLUMNS))).T, strict=True))
        frame.table("engine", **table)
        start = self._rows[0][0] if self._rows else 0.0
        frame.range("offset.x", start, max(self.latest["time"], start + 1e-6))
        highest = {name: np.nanmax(column, initial=0) for name, column in table.items()}
        for plot, top in (
            ("offset", highest["offset"]),
            ("heap", highest["heap_size"]),
            ("work", 1.6 * max(highest["key_updates"], highest["swaps"])),
            ("speed", highest["spikes_per_second"]),
        ):
            frame.range(f"{plot}.y", 0, self._ceilings[plot].over(top))
        report = self.latest
        frame.set("offset.title", text=f"Offset (rebases: {report['rebases']:,})")
        heaps = {"conventional": "Heap: none", "horizon": "Due soon: a sorted list"}
        title = heaps.get(report["engine"], f"Heap: {report['heap_depth']} levels")
        frame.set("heap.title", text=title)
        frame.set("work.title", text=f"Work: {report['engine']} engine")
