"""The twins behind the accuracy page, and their frames."""

import numpy as np

from ....analysis.running import ErrorLog, RecentSpikes
from ....analysis.twins import Twins
from ....network import Network
from ...streaming.frame import Frame
from ...widgets.figures import AxisTop
from .plots import LOG_FLOOR, NEURONS, SPIKES_TITLE

_PACE, _WINDOW = 2.0, 2.0


class AccuracyScene:
    """Runs twin networks, on the reference and a numerical PTC, and compares their spikes."""

    def __init__(self) -> None:
        self.running = True
        self._twins: Twins | None = None

    def use(self, net: Network, curves: Frame) -> None:
        """Start new twins of this network. `curves` is the frame of the static plots."""
        self._net, self._curves = net, curves
        self.reset()

    def reset(self) -> None:
        if hasattr(self, "_net"):
            self._twins = Twins(self._net, self._net.ptc)
            self._rasters = [RecentSpikes(NEURONS, _WINDOW, 200, 1500) for _ in range(2)]
            self._errors, self._end, self._time = ErrorLog(), AxisTop(), 0.0

    def release(self) -> None:
        self._twins = None

    def work(self, elapsed: float, wall_seconds: float) -> float:
        if self._twins:
            both = self._twins.advance(seconds=_PACE * elapsed, spikes=5000)
            self._rasters[0].add(both.reference)
            self._rasters[1].add(both.numerical)
            self._errors.add(both.reference, both.numerical)
            self._time = both.reference.stop
        return 0.0

    def draw(self, everything: bool) -> Frame:
        if self._twins is None:
            return Frame()
        frame = self._curves.copy() if everything else Frame()
        # The twins have fired equally often, so a poor PTC can put one's clock out of view.
        lag = self._twins.reference.time - self._twins.numerical.time
        shift = lag if abs(lag) > _WINDOW / 4 else 0.0
        for name, recent, own in zip(("raster", "twin"), self._rasters, (0, shift), strict=True):
            frame.table(name, time=recent.times + own, neuron=recent.neurons.astype(np.int32))
        shifted = f"Rings are moved by {shift:+.3g} s, as the twin's clock is that far off"
        frame.set("spikes.title", text=shifted if shift else SPIKES_TITLE)
        frame.range("spikes.x", max(self._time - _WINDOW, 0), max(self._time, _WINDOW))
        log = self._errors
        times, time_errors, index_errors = log.rows.T
        frame.table(
            "errors",
            time=times,
            time_error=np.maximum(time_errors, LOG_FLOOR),
            index_error=index_errors,
        )
        frame.range("drift.x", 0, self._end.over(max(self._time, 4)))
        if log.parted is None:
            order = f"Same order for all {log.count:,} spikes so far"
        else:
            order = f"The twins parted at spike {log.parted[0] + 1:,}, after {log.parted[1]:.3g} s"
        frame.set(
            "readout",
            text=f"{order}  ·  spike times differ by up to {time_errors.max(initial=0):.1e} s",
        )
        frame.table("parting", time=[log.parted[1]] if log.parted else [])
        return frame
