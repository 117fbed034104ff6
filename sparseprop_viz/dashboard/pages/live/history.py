"""What a live view remembers of its run, in a size that does not grow."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ....analysis.levels import levels_of
from ....analysis.outline import EVERYONE, outline_of
from ....analysis.running import Histograms, PopulationRate, RecentSpikes, RunningSpectrum
from ....arrays import Floats
from ....kernels.plasticity.synapses import PlasticSynapses
from ....machine.caching import cached_property
from ....model.spikes import Spikes, counted_part
from ....model.traces import Traces
from ....simulation.readouts.diagnostics import Diagnostics
from ....simulation.recipe import Recipe
from ...widgets import diagram
from .engine_log import EngineLog
from .equation import equation_text
from .forecast import Forecast, Span
from .short_term import ShortTermLog
from .stimulus import Line, Stimulus
from .weights import LearningWeights

TRACE_SAMPLES, TRACED = 600, 3
MOST_GROUPS = 16  # With more, the plots do not tell them apart.
_MOST_STROKES, _LEAST_WAVE = 4000, 50_000
_FINER = 8  # The spikes of neurons from equations need this many times as many samples.


class Period(NamedTuple):
    """The input and theory lines for the time between two changes of the parameters.

    It holds nothing the size of a network, so that many can be kept.
    """

    until: float
    stimulus: list[Line]
    theory: list[Span]


class LatestRates(NamedTuple):
    """The rate of the whole network and of each group, all over the same recent time."""

    seconds: float
    overall: float
    by_group: dict[str, float]


class History:
    """The recent spikes, rates, histograms and voltages of a run, which a live view draws.

    Sources count only in the raster and in the rates of their own groups.

    recipe: the network's parameters.
    plastic: its plastic synapses, if it has any.
    report: its diagnostics at the moment at which the history begins.
    window: the simulated seconds that the plots over time show.
    earlier: the history that this one replaces, whose predictions may be reused.
    is_same_run: whether it carries on where that one ends.
    """

    def __init__(
        self,
        recipe: Recipe,
        plastic: PlasticSynapses | None,
        report: Diagnostics,
        window: float,
        earlier: "History | None",
        is_same_run: bool = False,
    ) -> None:
        self.since = self.now = report["time"]
        self.window, self.log, groups = window, EngineLog(report), recipe.roster.groups
        self.groups = groups if 1 < len(groups) <= MOST_GROUPS else {}
        self.recent = RecentSpikes(recipe.n, window)
        self._counted = recipe.roster.counted()
        self._size = sum(map(len, self._counted))
        self._rated = groups if 1 < len(groups) <= diagram.MOST_GROUPS else {}
        sizes = [len(own) for own in self._rated.values()] or [self._size]
        counts = [any(own.start in each for each in self._counted) for own in self._rated.values()]
        self.rate = PopulationRate(sizes, window, self.now, 250 if len(sizes) <= 4 else 125, counts)
        self.short_term, self.shown_seconds = ShortTermLog(window), window
        # A new engine counts from 0 again.
        self.spikes: int = earlier.spikes if earlier and is_same_run else report["spikes"]
        self.lockstep_at = -math.inf  # The last time at which all neurons fired together.
        self._past: deque[Period] = deque(maxlen=100)
        self.samples = TRACE_SAMPLES * (1 if recipe.equation.has_one_variable else _FINER)
        self.traced: list[int] = []
        self.fired: list[Floats] = [np.empty(0)] * TRACED
        self._earlier = np.empty((0, 1 + TRACED))  # Traces from before a neuron was chosen.
        self._begin_period(recipe, plastic, earlier.forecast if earlier else None)

    def note_change(
        self, recipe: Recipe, plastic: PlasticSynapses | None, report: Diagnostics
    ) -> None:
        """Begin a new period, with empty histograms, after a change of the network's parameters."""
        if self.now > self._changed_at:
            self._past.append(self._present(self.now - self.window, self.now))
        self._begin_period(recipe, plastic, None)
        if self.log.latest["engine"] != report["engine"]:
            self.log = EngineLog(report)

    def periods(self, end: float) -> list[Period]:
        """Return the periods in the window that ends at `end`.

        The last one reaches past the end, for the frames to come.
        """
        start = end - self.window
        past = [period for period in self._past if period.until > start]
        return [*past, self._present(start, end + self.window)]

    def _begin_period(
        self, recipe: Recipe, plastic: PlasticSynapses | None, solved: Forecast | None
    ) -> None:
        self.recipe, self.equation, self._changed_at = recipe, recipe.equation, self.now
        self.equation_text = equation_text(recipe)
        vars(self).pop("drawing", None)
        self.levels = [levels_of(recipe, neuron) for neuron in self.traced]
        self.histograms = Histograms(self._size, self.now)
        self.spectrum = RunningSpectrum(self._size, self.now, self.equation.time_scale() / 20)
        self.stimulus, self.weights = Stimulus(recipe), LearningWeights(recipe)
        self.forecast = Forecast(recipe, self.now, solved, bool(plastic and plastic.learnt()))
        self.short_term.follow(recipe, plastic, self.now)

    @cached_property
    def drawing(self) -> str:
        """The diagram of the network."""
        return diagram.drawing_of(outline_of(self.recipe))

    def latest_rates(self) -> LatestRates | None:
        """Return the rates in the last quarter of the window, or None before its first bin ends."""
        times, rates, of_groups = self.rate.curves()
        if not (bins := min(len(times), self.rate.bins // 4)):
            return None
        names = self._rated or self.recipe.roster.groups or [EVERYONE]
        by_group = dict(zip(names, of_groups[:, -bins:].mean(axis=1).tolist(), strict=False))
        return LatestRates(bins * self.window / self.rate.bins, rates[-bins:].mean(), by_group)

    def _present(self, start: float, stop: float) -> Period:
        """Return the present period, drawn from `start` or its own beginning until `stop`."""
        start = max(start, self._changed_at)
        lines, spans = self.stimulus.lines(start, stop), self.forecast.between(start, stop)
        return Period(stop, list(lines), list(spans))

    def add(self, spikes: Spikes) -> None:
        """Add a batch of spikes to all summaries."""
        if self.histograms.is_full:
            self.histograms = Histograms(self._size, spikes.start)
        self.recent.add(spikes)
        self.histograms.add(counted := counted_part(spikes))
        self.spectrum.add(counted)
        self.rate.add(spikes if self._rated else counted)
        self.spikes += len(spikes)
        times, wave = counted.times, min(self._size, _LEAST_WAVE) - 1
        if wave >= 9 and np.any(times[wave:] == times[:-wave]):
            self.lockstep_at = spikes.stop
        for j, neuron in enumerate(self.traced):
            if len(own := spikes.times[spikes.neurons == neuron]):
                own = np.append(self.fired[j], own)
                self.fired[j] = own[own >= spikes.stop - self.window][-_MOST_STROKES:]
        self.now = spikes.stop

    def with_voltage(self, neuron: int) -> int:
        """Return the neuron, or for a source the next one that has a voltage, if any has."""
        later = [own for own in self._counted if own.stop > neuron]
        return max(neuron, later[0].start) if later else self._counted[0].start

    def _nth_counted(self, place: int) -> int:
        """Return the neuron at this place among those that are no sources."""
        for own in self._counted:
            if place < len(own):
                break
            place -= len(own)
        return own[place]

    def follow(self, neuron: int, traces: Traces) -> list[int]:
        """Make `neuron` the chosen one, and return all neurons to trace from now on.

        The neurons that were already traced keep their past voltages.
        """
        n, earlier = self._size, self.traced
        if earlier:
            self._earlier = self.voltages(traces)
        places = filter(None, dict.fromkeys([n // 3, n - 1 - n // 8]))
        self.traced = [neuron, *(earlier[1:] or map(self._nth_counted, places))]
        self.levels = [levels_of(self.recipe, each) for each in self.traced]
        if earlier[:1] != [neuron]:
            self._earlier[:, 1] = np.nan
            self.fired[0] = self.recent.times[self.recent.neurons == neuron]
        return self.traced

    def voltages(self, traces: Traces) -> Floats:
        """Return a table with a row for each sample: the time, and each trace's voltage or NaN."""
        table = np.full((len(traces.times), 1 + TRACED), np.nan)
        table[:, 0], table[:, 1 : 1 + len(traces.neurons)] = traces.times, traces.voltages
        if self.samples > TRACE_SAMPLES and len(table):
            table = _telling_rows(table, self.window / self.samples)
        self._earlier = self._earlier[self._earlier[:, 0] > self.now - self.window]
        return np.vstack([self._earlier, table]) if len(self._earlier) else table


def _telling_rows(table: Floats, interval: float) -> Floats:
    """Return the rows of a coarser grid, and those that a line through them would miss the most."""
    times, voltages = table[:, 0], np.nan_to_num(table[:, 1:], posinf=0, neginf=0)
    is_kept = (times / interval + 0.25).astype(np.int64) % _FINER == 0
    is_kept[[0, -1]] = True
    misses = np.zeros(len(times))
    for own in voltages.T:
        if width := np.ptp(own):
            drawn = np.interp(times, times[is_kept], own[is_kept])
            misses = np.maximum(misses, np.abs(own - drawn) / width)
    worst = np.flatnonzero(misses > 0.01)
    is_kept[worst[np.argsort(misses[worst])[-TRACE_SAMPLES:]]] = True
    return table[is_kept]
