"""The engine's diagnostics and the speed, from frame to frame."""

import math
import time
from collections import deque

import numpy as np

from ....simulation.readouts.diagnostics import Diagnostics
from ...streaming.frame import Frame
from ...widgets.figures import AxisTop

_COLUMNS = ("time", "heap_size", "key_updates", "swaps", "spikes_per_second")
_SPEED_SAMPLES, _SHOWN_REBASES = 12, 8
_PAUSE_SECONDS = 1.5  # A longer gap between frames is a pause, and says nothing about speed.


class EngineLog:
    """Keeps the engine's recent diagnostics, and draws its offset, heap size, work and speed."""

    def __init__(self, first: Diagnostics) -> None:
        self.latest, self._added_at = first, time.monotonic()
        self._rows: deque[tuple[float, ...]] = deque(maxlen=90)
        self._paces: deque[tuple[float, float, int]] = deque(maxlen=_SPEED_SAMPLES)
        self._origins = deque([first["time"] - first["offset"]], maxlen=_SHOWN_REBASES)
        self._work = (math.nan, math.nan)
        self._tops = {name: AxisTop() for name in ("offset", "heap", "work", "speed")}

    def add(self, report: Diagnostics) -> None:
        """Record the diagnostics of one frame."""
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
        if rebases := report["rebases"] - before["rebases"]:
            # The offset counts from the last rebase. Those between two frames came evenly.
            last, origin = self._origins[-1], report["time"] - report["offset"]
            counted = np.arange(max(rebases - _SHOWN_REBASES, 0), rebases) + 1
            self._origins.extend(last + (origin - last) * counted / rebases)
        self._rows.append((report["time"], report["heap_size"], *self._work, self.speed()[0]))

    def speed(self) -> tuple[float, float]:
        """Return the recent spikes per real second, and simulated seconds per real second."""
        real, simulated, spikes = np.sum(self._paces, axis=0) if self._paces else (1.0, 0.0, 0.0)
        return spikes / max(real, 1e-9), simulated / max(real, 1e-9)

    def draw(self, frame: Frame) -> None:
        table = dict(zip(_COLUMNS, np.reshape(self._rows, (-1, len(_COLUMNS))).T, strict=True))
        frame.table("engine", **table)
        start = self._rows[0][0] if self._rows else 0.0
        frame.range("heap.x", start, max(self.latest["time"], start + 1e-6))
        ends = np.append(self._origins, self.latest["time"])
        offsets = np.column_stack([0 * ends[1:], np.diff(ends)]).ravel()
        if self.latest["engine"] == "conventional":  # It advances all neurons at every event.
            ends, offsets = np.array([start, self.latest["time"]]), np.zeros(2)
        frame.table("offset", time=np.repeat(ends, 2)[1:-1], offset=offsets)
        frame.range("offset.x", ends[0], max(ends[-1], ends[0] + 1e-6))
        highest = {name: np.nanmax(column, initial=0) for name, column in table.items()}
        for plot, top in (
            ("offset", offsets.max()),
            ("heap", highest["heap_size"]),
            ("work", 1.6 * max(highest["key_updates"], highest["swaps"])),
            ("speed", highest["spikes_per_second"]),
        ):
            limit = self._tops[plot].over(top)
            frame.range(f"{plot}.y", -0.04 * limit, limit)  # A line at 0 must not hide in the axis.
        report = self.latest
        frame.set("offset.title", text=f"Offset (rebases: {report['rebases']:,})")
        heaps = {"conventional": "Heap: none", "horizon": "Within the horizon"}
        if self._rows and not highest["heap_size"]:  # As when only pulses make neurons fire.
            heaps["horizon"] = "None within the horizon"
        title = heaps.get(report["engine"], f"Heap: {report['heap_depth']} levels")
        frame.set("heap.title", text=title)
        frame.set("work.title", text=f"Work: {report['engine']} engine")
