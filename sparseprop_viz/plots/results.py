"""Rates, histograms and spectra, for all chosen neurons and for each of their groups."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..analysis.running import Histograms
from ..arrays import Floats
from ..checks.values import instance_of, number
from ..model.spikes import Spikes, counted_part
from ..model.variability import whole_bins
from ..naming.groups import Choosing
from . import colours
from .axes import drawn
from .groups import group_lines, lined_groups
from .style import LOW, NARROW, RATE, TIME, bars, hv, line


def chosen_part(spikes: Any, neurons: Any, start: Any, stop: Any) -> Spikes:
    """Check that `spikes` is `Spikes`, and return the chosen neurons and span of time."""
    instance_of("spikes", spikes, Spikes, "the Spikes that advance returns")
    if neurons is None and start is None and stop is None:
        return spikes
    return spikes.select(neurons=neurons, start=start, stop=stop)


def rate(
    spikes: Spikes,
    *,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    bin_seconds: float | None = None,
    label: str = "",
    ax: Any = None,
) -> Any:
    """Plot the population rate over time, in bins of `bin_seconds`. Default: 200 bins.

    >>> spikes = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=2, start=0, stop=1)
    >>> sp.plots.rate(spikes, bin_seconds=0.5)["rate"]
    array([2., 1.])
    """
    return drawn(rate_curve(chosen_part(spikes, neurons, start, stop), bin_seconds, label), ax)


def rate_curve(spikes: Spikes, bin_seconds: Any, label: str, trials: int = 1) -> Any:
    """Return the figure of the rate over time, for spikes that are pooled from so many trials."""
    width = _with_duration(spikes).duration / 200
    if bin_seconds is not None:
        width = number(
            "bin_seconds", bin_seconds, spikes.duration / 10**6, spikes.duration * (1 + 1e-9), "s"
        )

    def rates(part: Spikes) -> Floats:
        slots, count = whole_bins(part.times, part.start, part.stop, width)
        return np.bincount(slots, minlength=count)[:count] / (trials * part.n * width)

    columns, values, groups = _by_group(spikes, label, RATE, rates)
    times = spikes.start + width * (np.arange(len(columns[0])) + 0.5)
    curve = hv.Curve(
        (times, *columns), TIME.clone(soft_range=(spikes.start, spikes.stop)), values, label=label
    )
    hooks = group_lines(spikes, groups)
    return line(curve, LOW, label, hooks, ylim=(0, None), **_grey_if_grouped(groups))


def spectrum(
    spikes: Spikes,
    *,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    bin_seconds: float = 0.001,
    window: float | None = None,
    label: str = "",
    ax: Any = None,
) -> Any:
    """Plot the power spectrum of the population rate, as `Spikes.spectrum` computes it.

    >>> synapses = sp.FixedOutDegree(n=1000, k=100, delay=0.002)
    >>> spikes = sp.Network(neuron=sp.LIF(drive=1.0), synapses=synapses).advance(seconds=1)
    >>> figure = sp.plots.spectrum(spikes, start=0.2, window=0.2)
    """
    spikes = _with_duration(chosen_part(spikes, neurons, start, stop))
    frequencies, whole = spikes.spectrum(bin_seconds=bin_seconds, window=window)
    least = 1e-9 * whole.max() or 1e-9  # A logarithmic axis has no zero.

    def power(part: Spikes) -> Floats:
        return np.maximum(part.spectrum(bin_seconds=bin_seconds, window=window)[1][1:-1], least)

    columns, values, groups = _by_group(spikes, label, hv.Dimension("power", unit="Hz²/Hz"), power)
    across = hv.Dimension("frequency", unit="Hz")
    curve = hv.Curve((frequencies[1:-1], *columns), across, values, label=label)
    hooks = group_lines(spikes, groups)
    return drawn(line(curve, NARROW, label, hooks, logy=True, **_grey_if_grouped(groups)), ax)


def rate_histogram(
    spikes: Spikes,
    *,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    label: str = "",
    ax: Any = None,
) -> Any:
    """Plot the distribution of the neurons' firing rates, silent neurons included.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=1000, k=100))
    >>> figure = sp.plots.rate_histogram(net.advance(seconds=2), start=0.2)
    """
    spikes = _with_duration(chosen_part(spikes, neurons, start, stop))
    most = int(counted_part(spikes).counts.max())
    per_bin = math.ceil((most + 1) / 40)  # Whole counts, so that no bin gets more than its share.
    bins = most // per_bin + 1
    edges = np.maximum(np.arange(bins + 1) * per_bin - 0.5, 0) / spikes.duration

    def shares(part: Spikes) -> Floats:
        return np.bincount(part.counts // per_bin, minlength=bins) / part.n

    across = hv.Dimension("neuron_rate", label="rate of a neuron", unit="Hz")
    return drawn(_bars(spikes, label, edges, across, "share of neurons", shares), ax)


def interval_histogram(
    spikes: Spikes,
    *,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    label: str = "",
    ax: Any = None,
) -> Any:
    """Plot the distribution of interspike intervals, in ten bins a decade from 0.1 ms to 1,000 s.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=1000, k=100))
    >>> spikes = net.advance(seconds=2)
    >>> layout = sp.plots.interval_histogram(spikes) + sp.plots.rate_histogram(spikes)
    """
    spikes = chosen_part(spikes, neurons, start, stop)

    def intervals(part: Spikes) -> tuple[Floats, Floats]:
        histograms = Histograms(part.n, part.start)
        histograms.add(part)
        return histograms.intervals()

    edges, whole = intervals(counted_part(spikes))
    filled = np.flatnonzero(whole)
    first, last = (max(filled[0] - 2, 0), filled[-1] + 3) if len(filled) else (0, len(whole))

    def shares(part: Spikes) -> Floats:
        return (whole if part is spikes else intervals(part)[1])[first:last]

    across, edges = hv.Dimension("interval", unit="s"), edges[first : last + 1]
    return drawn(_bars(spikes, label, edges, across, "share of intervals", shares, logx=True), ax)


def _by_group(
    spikes: Spikes,
    label: str,
    value: Any,
    measure: Callable[[Spikes], Floats],
    with_sources: bool = True,
) -> tuple[list[Floats], list[Any], list[str]]:
    """Measure all neurons and each group. Return the columns, dimensions and groups.

    Sources count only in a column of their own, and only `with_sources` do they get one.
    """
    groups = lined_groups(spikes, label)
    if not with_sources and len(spikes.sources) < len(spikes.groups):
        groups = {name: own for name, own in groups.items() if name not in spikes.sources}
    columns = [measure(part) for part in (counted_part(spikes), *groups.values())]
    if groups:
        value = value.clone(soft_range=(np.min(columns), 1.05 * np.max(columns)))
    own = [hv.Dimension(f"{value.name} of {name}", unit=value.unit) for name in groups]
    return columns, [value, *own], list(groups)


def _grey_if_grouped(groups: list[str]) -> dict[str, str]:
    """Return the options that grey out the line of all neurons if the groups have their own."""
    return {"color": colours.GREY} if groups else {}


def _bars(
    spikes: Spikes, label: str, edges: Floats, across: Any, name: str, measure: Any, **options: Any
) -> Any:
    """Return a histogram of `measure` for all neurons, with a stepped line for each group."""
    columns, values, groups = _by_group(spikes, label, hv.Dimension(name), measure, False)
    histogram = hv.Histogram((edges, *columns), kdims=[across], vdims=values, label=label)
    options |= {"hooks": group_lines(spikes, groups, are_steps=True)} if groups else {}
    return bars(histogram, NARROW, label, 0.25 if groups else 0.6, **options)


def _with_duration(spikes: Spikes) -> Spikes:
    """Return the spikes, or raise if they span no time."""
    if not spikes.duration:
        raise ValueError(f"spikes must span some time to have a rate, unlike {spikes}")
    return spikes
