"""The twins and the spectrum behind the chaos page, and their frames."""

import math
import time

import numpy as np

from ....analysis.chaos import Estimate, LyapunovSpectrum, distance, unrelated_distance
from ....analysis.running import RecentSpikes
from ....network import Network
from ....simulation.recipe import Recipe
from ...streaming.frame import Frame
from ...widgets.figures import AxisTop
from .plots import FLOOR

_PACE = 0.4  # Simulated seconds per real second. The other times are in simulated seconds.
BEFORE, AFTER = 0.2, 1.6  # The time shown before and after the disturbance.
_HELD = 1.5  # How long the finished picture stays, before new twins start.
_SAMPLE = 0.01  # Between two measurements of the distance.
_BLOCK, _SPECTRUM_SECONDS = 0.1, 40.0  # One step of the spectrum's estimate, and all steps.
_WITHOUT_ZERO = ", without the 0 that a shift in time gives"
_FIRST, _LAST = -round(BEFORE / _SAMPLE), round(AFTER / _SAMPLE)


class ChaosScene:
    """Runs and perturbs twins again and again, while its Lyapunov spectrum converges."""

    def __init__(self) -> None:
        self.running, self.disturbed_at = True, 0.0
        self._nets: list[Network] = []
        self._estimate: Estimate | None = None
        self._spectrum: LyapunovSpectrum | None = None

    def use(self, net: Network | None, nudge: float | None) -> None:
        """Start new twins from `net`, or from the last network if that is None.

        `nudge` is the standard deviation of the change to each voltage. With None, the twins differ
        by one spike instead.
        """
        if net is not None:
            self._nets, self._estimate = [net], Estimate(net, net.n, _BLOCK)
            self._spectrum, self._leading, self._end = None, list[list[float]](), AxisTop()
        self._nudge = nudge
        self.reset()

    def reset(self) -> None:
        if self._nets:
            first = self._nets[0]
            self._nets, self.disturbed_at = [first, first.copy()], first.time + BEFORE
            self._rasters = [RecentSpikes(first.n, math.inf, 100, 2000) for _ in range(2)]
            self._clock, self._sample, self._distances = -BEFORE, _FIRST, list[float]()

    def release(self) -> None:
        self._nets, self._estimate = [], None

    def work(self, elapsed: float, wall_seconds: float) -> float:
        if self._estimate is None:
            return 0.0
        self._clock += _PACE * elapsed
        while self._sample < min(self._clock / _SAMPLE, _LAST):
            self._take_sample()
        if self._clock > AFTER + _HELD:
            self.reset()
        deadline = time.monotonic() + wall_seconds
        while self._estimate.seconds < _SPECTRUM_SECONDS and time.monotonic() < deadline:
            self._estimate.add_block()
            if self._estimate.seconds <= _BLOCK:
                continue  # One block has no scatter, and so would claim an error of 0.
            self._spectrum = self._estimate.spectrum()
            self._leading.append([self._estimate.seconds, *self._spectrum.exponents[:2]])
        return 0.0

    def _take_sample(self) -> None:
        """Advance both twins by one sample, and measure their distance once they are perturbed."""
        if self._sample == 0:
            self._disturb(*self._nets)
            self._distances.append(distance(*self._nets))
        for net, raster in zip(self._nets, self._rasters, strict=True):
            raster.add(net.advance(seconds=_SAMPLE))
        self._sample += 1
        if self._sample > 0:
            self._distances.append(distance(*self._nets))

    def _disturb(self, net: Network, twin: Network) -> None:
        """Perturb the twin: nudge every voltage, or put the lowest one at threshold."""
        voltages, draws = net.voltages, np.random.default_rng(round(1000 * net.time))
        if self._nudge is None:
            voltages[np.argmin(voltages)] = Recipe.of(net).equation.limits()[1]
        else:
            voltages += self._nudge * draws.standard_normal(net.n)
        twin.voltages = voltages

    def draw(self, everything: bool) -> Frame:
        frame = Frame()
        if not self._nets:
            return frame
        frame.range("spikes.x", -BEFORE, AFTER)
        frame.range("spikes.y", -0.02 * self._nets[0].n, 1.02 * self._nets[0].n)
        for name, recent in zip(("raster", "twin"), self._rasters, strict=True):
            frame.table(name, time=recent.times - self.disturbed_at, neuron=recent.neurons)
        distances = np.maximum(self._distances, FLOOR)
        times = _SAMPLE * np.arange(len(distances))
        frame.table("distance", time=times, distance=distances)
        frame.table("slope", time=[], distance=[])
        parts = [self._verdict(distances)]
        if (spectrum := self._spectrum) is not None:
            self._draw_spectrum(frame, spectrum)
            leading = int(np.argmax(np.abs(spectrum.exponents[:2])))
            slope, error = spectrum.exponents[leading], spectrum.errors[leading]
            if len(distances):
                ends = np.array([0, AFTER])
                growth = np.exp(np.clip(slope * ends, -600, 600))
                frame.table("slope", time=ends, distance=distances[0] * growth)
            size = f"{round(slope, 1) + 0:.1f} ± {error:.1f} /s".replace("-", "−")
            parts += [f"largest exponent {size}" + _WITHOUT_ZERO * bool(slope < -0.05)]
            parts += [
                f"dimension {spectrum.dimension:.0f}",
                f"entropy {spectrum.entropy:.0f} bit/s",
            ]
        else:
            frame.table("exponents", number=[], exponent=[])
            frame.table("leading", time=[], first=[], second=[])
        frame.set("readout", text="  ·  ".join(parts))
        return frame

    def _verdict(self, distances: np.ndarray) -> str:
        """Return a sentence on whether the twins have converged, diverged or neither."""
        if len(distances) > 10 and distances[-10:].max() < max(1e-3 * distances[0], 1e3 * FLOOR):
            return "The twins have forgotten it"
        if len(distances) > 10 and distances[-10:].mean() > 0.2 * unrelated_distance(self._nets[0]):
            return "The twins have parted"
        return "The twins are still close"

    def _draw_spectrum(self, frame: Frame, spectrum: LyapunovSpectrum) -> None:
        exponents = np.maximum(spectrum.exponents, -1e4)
        frame.table("exponents", number=1 + np.arange(spectrum.n), exponent=exponents)
        frame.range("exponents.x", -0.03 * spectrum.n, 1.03 * spectrum.n)
        frame.range("exponents.y", *_limits_with_zero(exponents))
        times, first, second = np.maximum(self._leading, -1e4).T
        frame.table("leading", time=times, first=first, second=second)
        frame.range("leading.x", 0, self._end.over(max(times[-1], 4)))
        frame.range("leading.y", *_limits_with_zero(exponents[:2]))


def _limits_with_zero(values: np.ndarray) -> tuple[float, float]:
    """Return round axis limits that include the values and zero."""
    low, high = min(values.min(), 0), max(values.max(), 0)
    return 10 * math.floor(low / 10 - 0.6), 10 * math.ceil(high / 10 + 0.6)
