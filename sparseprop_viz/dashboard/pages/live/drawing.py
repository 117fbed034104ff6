"""Turns the history of a live view into the frames that fill its plots."""

import math
from collections import defaultdict

import numpy as np

from ....analysis.levels import Levels, strokes
from ....arrays import Floats
from ....kernels.state import State
from ....model.traces import Traces
from ....naming.names import Names, counted, shortened
from ....plots import colours
from ....plots.ticks import tick_names
from ....simulation.readouts.traces import read_probe
from ....simulation.routing import plastic_of
from ...streaming.frame import Frame
from ...widgets.diagram import draw_rates
from ...widgets.figures import AxisTop, legend_entry, log_ticks
from .history import History, LatestRates, Period
from .plots import OVER_TIME, TRACE_COLOURS
from .stimulus import has_only_sources
from .theory import draw_theory

_FRAMES_PER_SLOW_PART = 6
_LOCKSTEP = (
    "<b>All neurons have fired at the same instant, and equal neurons then stay in step. "
    "Reset starts them apart again.</b>"
)


class Drawing:
    """Draws the frames of a live view, and keeps its axes steady from one to the next."""

    def __init__(self) -> None:
        self._frames, self._history, self._input_until = 0, 0, 0.0
        self._tops: dict[str, AxisTop] = defaultdict(AxisTop)

    def draw(
        self, frame: Frame, history: History, state: State, is_running: bool, everything: bool
    ) -> None:
        """Fill a frame. Slowly changing plots join only every few frames, or with `everything`."""
        everything, self._history = everything or id(history) != self._history, id(history)
        self._frames = 0 if everything else self._frames + 1
        end = max(history.now, history.since + history.shown_seconds)
        frame.range("spikes.x", end - history.shown_seconds, end)
        frame.table("clock", time=[history.now])
        frame.table(
            "chosen spikes",
            time=(fired := history.fired[0]),
            neuron=np.full(len(fired), history.traced[0]),
        )
        frame.table(
            "raster", time=history.recent.times, neuron=history.recent.neurons.astype(np.int32)
        )
        self._draw_rates(frame, history)
        self._draw_voltages(frame, history, read_probe(state))
        history.short_term.draw(frame, everything)
        if everything:
            _draw_groups(frame, history)
            frame.table("diagram", drawing=[history.drawing])
            _draw_names(frame, history.recipe.roster.names)
        # The input is drawn one window ahead, which a fast run may pass between slow frames.
        if self._frames % _FRAMES_PER_SLOW_PART == 0 or self._runs_off_input(history):
            self._input_until = (
                latest := max(end, history.since + history.window)
            ) + history.window
            _draw_readout(frame, history, is_running)
            _draw_titles(frame, history)
            _draw_stimulus(
                frame,
                history,
                periods := history.periods(latest),
            )
            self._draw_histograms(frame, history)
            _draw_spectrum(frame, history)
            draw_theory(frame, history, periods)
            history.weights.draw(frame, plastic_of(state), everything)
            history.log.draw(frame)

    def _runs_off_input(self, history: History) -> bool:
        return history.stimulus.varies and history.now > self._input_until

    def _draw_rates(self, frame: Frame, history: History) -> None:
        times, rates, of_groups = history.rate.curves()
        frame.table("rate", time=times, rate=rates)
        frame.range(
            "rate.y",
            0,
            self._tops["rate"].over((of_groups if history.groups else rates).max(initial=0)),
        )
        if shades := colours.of_groups(history.groups).values():
            lines = [(c, times, own) for c, own in zip(shades, of_groups, strict=True)]
            frame.lines("group rates", lines, list(history.groups))

    def _draw_voltages(self, frame: Frame, history: History, traces: Traces) -> None:
        table, levels = history.voltages(traces), history.levels
        times, voltages = table[:, 0], table[:, 1:].copy()
        # Neurons of one model share the axis of the chosen one. Those of others extend it.
        is_mixed = len(history.recipe.equations) > 1
        shares = [slice(j, j + 1) for j in range(len(levels))] if is_mixed else [slice(None)]
        axes = [self._voltage_axis(j, levels[j], voltages[:, own]) for j, own in enumerate(shares)]
        frame.table("traces", time=times, **{f"voltage_{j}": v for j, v in enumerate(voltages.T)})
        frame.range("voltage.y", min(axis[0] for axis in axes), max(axis[2] for axis in axes))
        is_fixed = not (math.isnan(levels[0].threshold) or has_only_sources(history.recipe))
        frame.set("threshold", location=levels[0].threshold if is_fixed else 0, visible=is_fixed)
        lines = [
            (colour, *strokes(fired, times, own, *axes[min(j, len(axes) - 1)][1:]))
            for j, (colour, fired, own) in enumerate(
                zip(TRACE_COLOURS, history.fired, voltages.T, strict=True)
            )
        ]
        frame.lines("strokes", lines[::-1])

    def _voltage_axis(
        self, number: int, levels: Levels, voltages: Floats
    ) -> tuple[float, float | None, float]:
        """Return the bottom of an axis, the foot of its strokes and its top. Clip `voltages`."""
        low, span, foot, has_floor, has_reset, has_one_variable = levels
        if has_one_variable:
            foot = low + 1.6 * span if math.isnan(foot) else foot
            np.clip(voltages, low - 1e3 * span, foot + 0.3 * span, out=voltages)
        deepest = np.nanmin(voltages, initial=low) if has_floor else low
        depth = self._tops[f"low {number}"].over(max((low - deepest) / span, 0.1))
        if has_one_variable:
            return low - depth * span, foot, foot + 0.3 * (1 + depth) * span
        level = np.nan_to_num(foot, nan=low + span)
        beyond = max((np.nanmax(voltages, initial=low) - level) / span, 0.15)
        top = level + self._tops[f"high {number}"].over(beyond) * span
        if has_reset:
            return low - depth * span, None, top
        return low - depth * span, top, top + 0.1 * (top - low + depth * span)

    def _draw_histograms(self, frame: Frame, history: History) -> None:
        histograms = history.histograms
        edges, shares = histograms.rates()
        frame.table("rates", left=edges[:-1], right=edges[1:], share=shares)
        frame.range("rates.x", 0, self._tops["rates"].over(edges[-1] / 1.15))
        frame.range("rates.y", 0, min(self._tops["count"].over(shares.max()), 1))
        seconds = histograms.stop - histograms.start
        since = f" (last {seconds:.3g} s)" * (seconds > 0)
        frame.set("rates.title", text=f"Distribution of firing rates{since}")

        edges, shares = histograms.intervals()
        frame.table("intervals", left=edges[:-1], right=edges[1:], share=shares)
        filled = np.flatnonzero(shares)
        low, high = edges[[filled[0], filled[-1] + 1]] if len(filled) else (0.01, 10)
        _log_axis(frame, "intervals", "x", low, high)
        frame.range("intervals.y", 0, min(self._tops["intervals"].over(shares.max()), 1))


def _log_axis(frame: Frame, name: str, axis: str, low: float, high: float) -> None:
    """Set a logarithmic axis to the whole decades around `low` and `high`, with round ticks."""
    low, high = 10 ** np.floor(np.log10(low) + 1e-9), 10 ** np.ceil(np.log10(high) - 1e-9)
    frame.range(f"{name}.{axis}", low, high := max(high, 10 * low))
    frame.set(f"{name}.ticks", ticks=log_ticks(low, high))


def _draw_spectrum(frame: Frame, history: History) -> None:
    frequencies, power = history.spectrum.curve()
    highest = power.max(initial=0) or 1.0
    frame.table("spectrum", frequency=frequencies, power=np.maximum(power, 1e-9 * highest))
    frame.range("spectrum.x", 0, frequencies[-1] if len(frequencies) else 1000)
    lowest = np.clip(power.min(initial=highest), 1e-4 * highest, highest / 11)
    _log_axis(frame, "spectrum", "y", lowest, highest)
    ticks = frame.properties["spectrum.ticks"]["ticks"]
    frame.set("spectrum.ticks", ticks=[tick for tick in ticks if f"{tick:e}"[0] == "1"])


def _draw_stimulus(frame: Frame, history: History, periods: list[Period]) -> None:
    lines = [line for period in periods for line in period.stimulus]
    frame.lines("stimulus", lines)
    values = np.hstack([line[2] for line in lines] or [0.0])
    low, high = np.nanmin(values), np.nanmax(values)
    low, high = (min(low, 0), max(high, 0)) if low == high else (low, high)
    margin = 0.12 * (high - low) or 1.0
    frame.range("stimulus.y", low - margin, high + margin)
    frame.set("stimulus.title", text=history.stimulus.title)
    frame.set("varying input", visible=history.stimulus.varies)


def _draw_groups(frame: Frame, history: History) -> None:
    """Colour the raster by group, with a palette entry for each neuron that it may show."""
    palette, stride = [colours.SPIKES], history.recent.least_stride
    if shades := list(colours.of_groups(history.groups).values()):
        ends = [own.stop for own in history.groups.values()]
        palette = [shades[j] for j in np.searchsorted(ends, range(0, ends[-1], stride), "right")]
    else:
        frame.lines("group rates", [])
    frame.set("groups", palette=palette, low=-stride / 2, high=(len(palette) - 0.5) * stride)
    frame.set("rate.line", visible=not shades)
    frame.set("rate.title", text="Rate of each group" if shades else "Population rate")


def _draw_names(frame: Frame, names: Names | None) -> None:
    """Put the neurons' names on the raster's axis, and keep the plots below aligned with it."""
    table = tick_names(names, 1000) if names else {"neuron": [], "name": []}
    frame.table("names", **table)
    frame.set("rows", desired_num_ticks=12 if names else 5)
    longest = max(map(len, table["name"]), default=0)
    for name in OVER_TIME:
        frame.set(f"{name}.plot", min_border_left=max(62, 30 + 7 * longest))


def _draw_readout(frame: Frame, history: History, is_running: bool) -> None:
    """Write the two lines above the plots: time and speed, and the equation and group rates."""
    (spikes_per_second, pace), latest = history.log.speed(), history.latest_rates()
    digits = 4 if is_running or not history.now else 9  # A step by one spike must show.
    parts = [f"Time {history.now:,.{digits}f} s", counted(history.spikes, "spike")]
    if history.recipe.sources and not has_only_sources(history.recipe):
        parts[1] += ", with those of sources"  # The rate that follows leaves them out.
    parts += [_rate_text(history, latest)] if latest else []
    speed = [f"{spikes_per_second:,.0f} spikes per second of real time", f"{pace:.3g} × real time"]
    frame.set("readout", text="  ·  ".join(parts + (speed if is_running else ["paused"])))

    about, rates = [history.equation_text], latest.by_group if latest else {}
    draw_rates(frame, list(rates), list(rates.values()))
    for name, colour in colours.of_groups(history.groups).items():
        rate = f" {rates[name]:.3g} Hz" if rates else ""
        rate += " (sources)" * (name in history.recipe.roster.sources)
        about.append(legend_entry(shortened(name, 16), colour, rate))
    about += [_LOCKSTEP] * _is_in_lockstep(history)
    frame.set("about", text=" &nbsp; ".join(about))


def _rate_text(history: History, latest: LatestRates) -> str:
    """Return the rate, and how it was measured. A count is too coarse for a single neuron."""
    is_alone = sum(map(len, history.recipe.roster.counted())) == 1
    last = history.fired[0][-6:]
    if is_alone and len(last) > 1 and history.now - last[-1] < 2 * np.diff(last).max():
        intervals = counted(len(last) - 1, "interval").removeprefix("1 ")
        return f"rate {1 / np.diff(last).mean():.4g} Hz (last {intervals})"
    return f"rate {latest.overall:.3g} Hz (last {latest.seconds:.2g} s)"


def _is_in_lockstep(history: History) -> bool:
    """Return whether the neurons fire as one, although a restart would draw their voltages."""
    recipe, is_recent = history.recipe, history.now - history.lockstep_at < history.window
    is_drawn = recipe.v0 is None and recipe.equation.has_one_variable
    return is_recent and is_drawn and not (recipe.inputs or recipe.sources)


def _neuron_text(history: History, neuron: int) -> str:
    """Return a neuron's name, or else its number and, if there are several, its group."""
    if names := history.recipe.roster.names:
        return shortened(names[neuron], 24)
    groups = history.groups if len(history.groups) > 1 else {}
    where = (f" in {shortened(name, 8)}" for name, own in groups.items() if int(neuron) in own)
    return f"{neuron:,}{next(where, '')}"


def _draw_titles(frame: Frame, history: History) -> None:
    n, rows = history.recipe.n, history.recent.rows
    share = f"{rows:,} of the" if rows < n else "all" if n > 1 else "the"
    frame.set("spikes.title", text=f"Spikes of {share} {counted(n, 'neuron')}")
    frame.range("spikes.y", -0.5 - 0.01 * n, n - 0.5)
    frame.set("chosen", location=history.traced[0])
    lines = [f"voltage_{j}" for j in range(len(history.traced))]
    frame.table("traced", line=lines, neuron=history.traced)
    first, *others = (_neuron_text(history, j) for j in history.traced)
    others = [f"{name} ({colour})" for name, colour in zip(others, ("green", "blue"), strict=False)]
    whose = f" of neuron {first} (thick), {' and '.join(others)}" if others else ""
    has_voltage = not has_only_sources(history.recipe)
    frame.set("voltage.title", text=f"Voltage{whose}" if has_voltage else f"Spikes{whose}")
    frame.set("voltage.axis", visible=has_voltage)
