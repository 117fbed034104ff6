"""The running network behind the live page, and its frames."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....analysis.running import Histograms, PopulationRate, RecentSpikes
from ....checks.component import same, snapshot, values_of
from ....checks.names import shortened
from ....model.inputs.pulses import Pulses
from ....model.spikes import Spikes
from ....network import Network, run_of, simulation_of
from ....plots import colours
from ....simulation.recipe import Recipe
from ...streaming.frame import Frame
from ...widgets.figures import Ceiling
from .engine_log import EngineLog
from .plots import TRACE_COLOURS, draw_names

_MOST_SPIKES = 200_000  # In one batch, and on their way through a delay, beyond a few per neuron.
_TRACE_SAMPLES = 600
_FRAMES_PER_SLOW_PART = 6


@dataclass(frozen=True)
class View:
    pace: float = 1.0
    window: float = 2.0
    neuron: int = 0

    @property
    def seconds(self) -> float:
        """In slow motion the window shrinks, so that the plots still move."""
        return min(self.window, 8 * self.pace)


class LiveScene:
    _recent: RecentSpikes
    _rate: PopulationRate
    _histograms: Histograms
    _log: EngineLog

    def __init__(self) -> None:
        self.running = True
        self.net: Network | None = None
        self._view = View()
        self._run: Any = None  # Tells a restart from a change, whoever made it.
        self._parameters: Any = None
        self._frames = 0
        self._ceilings = {
            name: Ceiling() for name in ("rate", "rates", "count", "intervals", "low")
        }

    def use(self, net: Network, view: View) -> None:
        """Take on the parameters of `net`. The network's own rules say whether it starts again."""
        if self.net is None:
            self.net = net
        elif net is not self.net:
            self.net.param.update(**values_of(net))
        earlier, self._view = self._view, view
        self._follow(self.net, new_view=view.seconds != earlier.seconds)
        if view.neuron != earlier.neuron:
            self._trace(self.net)

    def release(self) -> None:
        self.net = self._run = self._parameters = None
        vars(self).pop("_histograms", None)

    def work(self, elapsed: float, wall_seconds: float) -> float:
        seconds = min(self._view.pace * max(elapsed, 1e-6), 100.0)
        done = self._advance(seconds=seconds, spikes=_MOST_SPIKES, wall_seconds=wall_seconds)
        if self.net is None or done > 0.999 * seconds:
            return 0.0
        return max(elapsed - done / self._view.pace, 0.0)

    def step(self) -> None:
        self._advance(spikes=1, seconds=10.0, wall_seconds=1.0)

    def reset(self) -> None:
        if self.net:
            self.net.reset()
            self._follow(self.net)

    def poke(self, count: int, weight: float) -> None:
        """Send a pulse, now, to the chosen neuron and to those that follow it."""
        if net := self.net:
            with run_of(net).lock:
                targets = (self._view.neuron + np.arange(min(count, net.n))) % net.n
                times, inputs = np.full(len(targets), net.time), net.inputs
                net.inputs = [*inputs, Pulses(times=times, neurons=targets, weights=weight)]
                self._parameters = snapshot(net)  # A poke is no reason to restart the statistics.
                try:
                    self._advance(seconds=2 * self._view.seconds / _TRACE_SAMPLES)
                finally:
                    net.inputs = inputs
                    self._parameters = snapshot(net)

    def nearest_neuron(self, when: float, row: float) -> int:
        """The neuron of the spike that is nearest to a point of the raster."""
        recent, n = self._recent, self._histograms.n
        distances = np.hypot((recent.times - when) / recent.window * 3, (recent.neurons - row) / n)
        if len(distances) and distances.min() < 0.1:
            return int(recent.neurons[np.argmin(distances)])
        return int(np.clip(round(row), 0, n - 1))

    def _advance(self, **limits: Any) -> float:
        """Returns the simulated time that has passed."""
        if (net := self.net) is None:
            return 0.0
        with run_of(net).lock:
            self._follow(net)
            spikes = net.advance(**limits)
            self._add(spikes)
            state = simulation_of(net).state
        in_flight = state.in_flight.fill.count / state.bundles
        if in_flight > 5 * _MOST_SPIKES + 2 * net.n:
            raise ValueError(
                "The network has run away: ever more spikes are on their way. Weaken the "
                "excitation or add a refractory period, and reset."
            )
        return spikes.duration

    def _add(self, spikes: Spikes) -> None:
        if self._histograms.is_full:
            self._histograms = Histograms(spikes.n, spikes.start)
        for summary in (self._recent, self._rate, self._histograms):
            summary.add(spikes)

    def _follow(self, net: Network, new_view: bool = False) -> None:
        """Start the plots afresh after a restart, and the histograms after any change."""
        simulation, parameters = simulation_of(net), snapshot(net)
        now, probe = simulation.time, simulation.state.probe
        restarted = probe.sampling is not self._run or now != self._histograms.stop
        if restarted or not same(parameters, self._parameters):
            self._histograms, report = Histograms(net.n, now), net.diagnostics(top=0)
            if restarted or self._log.latest["engine"] != report["engine"]:
                self._log = EngineLog(report)
        if restarted or new_view:
            self._recent = RecentSpikes(net.n, self._view.seconds)
            self._rate = PopulationRate(net.n, self._view.seconds, now)
            self._since = now
            self._trace(net)
        self._parameters = parameters

    def _trace(self, net: Network) -> None:
        chosen = [(self._view.neuron + j * (net.n // 3)) % net.n for j in range(len(TRACE_COLOURS))]
        net.trace(neurons=chosen, interval=self._view.seconds / _TRACE_SAMPLES, keep=_TRACE_SAMPLES)
        self._run = simulation_of(net).state.probe.sampling

    def draw(self, everything: bool) -> Frame:
        frame = Frame()
        if (net := self.net) is None:
            return frame
        with run_of(net).lock:
            if everything:
                self._follow(net)
            self._log.add(net.diagnostics(top=0))
            self._draw_over_time(frame, net)
            self._frames = 0 if everything else self._frames + 1
            if everything:
                draw_names(frame, net.synapses.names)
            if self._frames % _FRAMES_PER_SLOW_PART == 0:
                self._draw_labels(frame, net)
                self._draw_histograms(frame)
                self._log.draw(frame)
        return frame

    def _draw_over_time(self, frame: Frame, net: Network) -> None:
        recent = self._recent
        end = max(self._histograms.stop, self._since + recent.window)
        frame.range("spikes.x", end - recent.window, end)
        frame.table("raster", time=recent.times, neuron=recent.neurons.astype(np.int32))
        times, rates = self._rate.curve()
        frame.table("rate", time=times, rate=rates)
        frame.range("rate.y", 0, self._ceilings["rate"].over(rates.max(initial=0)))

        traces, equation = net.traces, Recipe.of(net).equation
        reset, threshold = (float(np.mean(limit)) for limit in equation.limits())
        low, high = (float(np.mean(limit)) for limit in equation.start_range())
        span = high - low
        top = threshold + 0.1 * span if math.isfinite(threshold) else high + 0.6 * span
        voltages = np.clip(traces.voltages, low - 1e3 * span, top + span)
        deepest = voltages.min(initial=low) if math.isfinite(reset) else low
        depth = self._ceilings["low"].over(max((low - deepest) / span, 0.1))
        frame.table(
            "traces", time=traces.times, **{f"voltage_{j}": v for j, v in enumerate(voltages.T)}
        )
        frame.range("voltage.y", low - depth * span, top)

    def _draw_labels(self, frame: Frame, net: Network) -> None:
        n, rows, (spikes_per_second, pace) = net.n, self._recent.rows, self._log.speed()
        rates = self._rate.curve()[1][-60:]
        parts = [f"Time {self._histograms.stop:,.4f} s", f"{self._log.latest['spikes']:,} spikes"]
        parts += [f"rate {rates.mean():.3g} Hz"] if len(rates) else []
        if self.running:
            parts += [f"{spikes_per_second:,.0f} spikes per second", f"{pace:.3g} × real time"]
        frame.set("readout", text="  ·  ".join(parts if self.running else [*parts, "paused"]))

        title = (
            f"Spikes of {rows:,} of the {n:,} neurons"
            if rows < n
            else f"Spikes of all {n:,} neurons"
        )
        sizes: Any = getattr(net.synapses, "sizes", ())
        if len(sizes) == 2:
            signs = np.sum(np.reshape(net.synapses.weights, (2, -1)), axis=1) > 0
            palette = [colours.EXCITATORY if sign else colours.INHIBITORY for sign in signs]
            frame.set("groups", palette=palette, low=int(sizes[0]) - 1, high=int(sizes[0]))
            title += ", inhibitory in blue"
        else:
            frame.set("groups", palette=[colours.SPIKES] * 2)
        frame.set("spikes.title", text=title)
        frame.range("spikes.y", -0.5 - 0.01 * n, n - 0.5)
        chosen, *others = net.traces.neurons.tolist()
        frame.set("chosen", location=chosen)
        names = net.synapses.names
        first, second, third = (
            shortened(names[j], 24) if names else f"{j:,}" for j in (chosen, *others)
        )
        title = f"Voltage of neuron {first} (thick), and of {second} and {third}"
        frame.set("voltage.title", text=title)

    def _draw_histograms(self, frame: Frame) -> None:
        edges, shares = self._histograms.rates()
        frame.table("rates", left=edges[:-1], right=edges[1:], share=shares)
        frame.range("rates.x", edges[0], self._ceilings["rates"].over(edges[-1] / 1.15))
        frame.range("rates.y", 0, min(self._ceilings["count"].over(shares.max()), 1))
        seconds = self._histograms.stop - self._histograms.start
        frame.set("rates.title", text=f"Rates of all neurons over {seconds:.3g} s")

        edges, shares = self._histograms.intervals()
        frame.table("intervals", left=edges[:-1], right=edges[1:], share=shares)
        filled = np.flatnonzero(shares)
        first, last = edges[[filled[0], filled[-1] + 1]] if len(filled) else (0.01, 10)
        frame.range("intervals.x", 10 ** np.floor(np.log10(first)), 10 ** np.ceil(np.log10(last)))
        frame.range("intervals.y", 0, min(self._ceilings["intervals"].over(shares.max()), 1))
