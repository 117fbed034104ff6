"""Find the drive at which a network fires at a given rate.

The search starts from mean-field theory where that applies, continues with short runs of a small
network, and ends with longer runs of a larger one. It moves along the positions of a `_DriveAxis`.
"""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..model.inputs.currents import OUNoise
from ..model.inputs.poisson import Poisson
from ..model.inputs.signals import Sine, Steps
from ..model.neurons.base import SMALLEST_EXCESS
from ..model.neurons.by_group import without_sources
from ..model.neurons.sources import PoissonSource
from ..model.spikes import counted_part
from ..model.synapses.base import graph_of
from ..naming.groups import ByGroup
from ..parameters.component import rebuilt, replaced
from .mean_field.population import Population, spread_evenly
from .mean_field.solving import fixed_points
from .recipe import Recipe

_SMALL, _LARGE = 2_000, 200_000  # The rate hardly depends on N, so smaller networks stand in.
_PULSES = 5e7  # Roughly the work of one close measurement.
# Relative errors of the rate. Both leave room for the noise of a measurement.
_AIM, _GOOD_ENOUGH = 0.004, 0.015
_FEWEST_SPIKES = 60_000
_SOURCE_SPIKES = 10**6  # Room for those in one batch.


def calibrate_drive(net: Any, rate: float) -> Any:
    """Give `net` the drive at which it fires at `rate` Hz, in the form that it has, and return it.

    With a model for each group, the result is a dict by group.
    """
    recipe = Recipe.of(net)
    if len(recipe.source_neurons()) == recipe.n:
        raise ValueError("A network of sources alone has no drive to calibrate")
    own = recipe.own_values["drive"]
    if isinstance(net.neuron, ByGroup):
        neuron = {group: _after_last_step(rebuilt(each, {})) for group, each in net.neuron.items()}
    else:
        neuron = replaced(net.neuron, **recipe.own_values)
    parts = {"inputs": tuple(map(_after_last_step, net.inputs)), "v0": recipe.start_voltages}
    found = _find_drive(replaced(net, neuron=neuron, synapses=_fixed(net.synapses), **parts), rate)
    shift = float(np.ravel(found - own)[recipe.roster.counted()[0].start * (np.ndim(own) > 0)])
    if not isinstance(net.neuron, ByGroup):
        given = net.neuron.drive
        net.neuron.drive = given + shift if isinstance(given, ByGroup) else found
        return net.neuron.drive
    cells = without_sources(net.neuron)
    for model in set(cells.values()):  # Groups may share one.
        model.drive = model.drive + shift
    return {group: model.drive for group, model in cells.items()}


def set_drive(net: Any, drive: Any) -> None:
    """Give a network's neurons this drive: one value, or one for each neuron."""
    if not isinstance(net.neuron, ByGroup):
        net.neuron.drive = drive
        return
    cells, groups = without_sources(net.neuron), net.groups
    for model in set(cells.values()):
        own = {
            group: drive[groups[group].start : groups[group].stop] if np.ndim(drive) else drive
            for group in cells
            if cells[group] is model
        }
        model.drive = own if len(own) > 1 else own.popitem()[1]


def _fixed(synapses: Any) -> Any:
    """Return the synapses without STDP, under which no rate would be stationary."""
    if not graph_of(synapses).rules():
        return synapses
    return replaced(
        synapses, projections=[replaced(p, plasticity=None) for p in synapses.projections]
    )


def _after_last_step(item: Any) -> Any:
    """Return an input or a source with any `Steps` replaced by their last value.

    A `Sine` that stops is replaced by 0, and one that starts late by one that starts at once.
    """
    name = "rate" if isinstance(item, Poisson | PoissonSource) else "value"
    if isinstance(signal := getattr(item, name, None), Steps):
        return replaced(item, **{name: signal.values[-1:].sum(axis=0)})
    if isinstance(signal, Sine):
        return replaced(item, **{name: replaced(signal, start=0) if signal.stop is None else 0})
    return item


def _find_drive(net: Any, rate: float) -> Any:
    """Return the drive, as one value or one for each neuron, for a network that has no `Steps`."""
    periods = Recipe.of(net).refractory_periods()
    with np.errstate(divide="ignore"):
        highest = float(np.mean(1 / periods[np.isfinite(periods)]))
    if rate >= highest:
        raise _unreachable(rate, f"the refractory period keeps it below {highest:.4g} Hz")
    axis = _DriveAxis(net)
    rough = _Trials(small := _stand_in(net, _SMALL), axis, rate, effort=0.1)
    _search(rough.miss, axis, *_first_guess(small, axis, rate), aim=0.02)

    # Sparser graphs differ more from neuron to neuron, and so need more of them.
    neurons_differ = Recipe.of(net).equation.per_neuron()
    size = _LARGE if neurons_differ else int(min(_LARGE, 2e6 / _pulses_per_spike(net)))
    close = _Trials(_stand_in(net, size), axis, rate, effort=1)
    _search(close.miss, axis, rough.best(), rough.slope(), _AIM)
    nearest = close.rates[close.best()]
    if abs(nearest / rate - 1) > _GOOD_ENOUGH:
        raise _unreachable(rate, f"the nearest that any drive gave is {nearest:.4g} Hz")
    return axis.drive(close.best(), net.n)


def _first_guess(net: Any, axis: "_DriveAxis", rate: float) -> tuple[float, float | None]:
    """Return the position at which theory expects this rate, and the slope of ln(rate) there.

    Where theory has no answer, return the axis's own first guess and None.
    """
    misses: dict[float, float] = {}
    if (recipe := Recipe.of(net)).sources or recipe.follows_series:
        return axis.first_guess, None

    def miss(position: float) -> float:
        neuron = replaced(
            recipe.model, **recipe.own_values | {"drive": axis.drive(position, net.n)}
        )
        population = Population(dataclasses.replace(recipe, neuron=neuron), math.inf)
        stable = [point.rates for point in fixed_points(population) if point.is_stable]
        lowest = np.average(stable[0], weights=population.counted) if stable else math.inf
        misses[position] = math.log(lowest / rate) if lowest else -math.inf
        return misses[position]

    with suppress(ValueError):
        _search(miss, axis, axis.first_guess, slope=None, aim=_AIM)
        best = min(misses, key=lambda position: abs(misses[position]))
        if (
            abs(misses[best]) < 0.1
            and 0 < (slope := (miss(best + 0.01) - misses[best]) / 0.01) < math.inf
        ):
            return best, slope
    return axis.first_guess, None


def _unreachable(rate: float, reason: str) -> ValueError:
    return ValueError(f"rate = {rate:g} Hz cannot be reached in this network: {reason}")


class _DriveAxis:
    """Maps a position to a drive, logarithmically in the distance from the rheobase.

    Positions below 0 are drives below the rheobase, which only excited networks can use. For
    neurons from equations, the distance is from a drive of 0.
    """

    def __init__(self, net: Any) -> None:
        recipe = Recipe.of(net)
        own = recipe.own_values["drive"] if np.ndim(recipe.own_values["drive"]) else 0.0
        span, self.longest_step = recipe.equation.drive_scale(), math.inf
        if not recipe.equation.has_one_variable:
            # Nothing tells their rheobase, and too much drive may silence them again.
            self._base, self._unit, self.longest_step = own - np.mean(own), 0.1 * span, 0.4
            self.lowest, self.first_guess, self.highest = np.arcsinh([-100, 3, 1000]).tolist()
            return
        tabulated, rheobase = recipe.ptc is not None, recipe.equation.rheobase()
        # At the origin, the first neuron is about to fire on its own.
        self._base = np.min(rheobase - recipe.steady_current - own) + own
        weights = [recipe.pulses.weights, *(source.weight for source in recipe.poisson)]
        excited = bool(recipe.varying or recipe.sources) or any(
            np.any(each > 0) for each in weights
        )
        self._unit = max(1e10 * SMALLEST_EXCESS, 1e-14 * float(np.max(np.abs(self._base))))
        if tabulated:
            self._unit = max(1e-30 * span, 1e-10 * float(np.max(np.abs(self._base))))
        if excited:
            self._unit = max(self._unit, 1e-3 * span)
        self.highest = math.asinh(min(1e7 * span, 1e11) / self._unit)
        self.lowest = -self.highest if excited else 1.0
        self.first_guess = math.asinh(0.02 * span / self._unit)

    def drive(self, position: float, n: int) -> Any:
        return _thinned(self._base, n) + self._unit * math.sinh(position)


def _thinned(value: Any, n: int) -> Any:
    """Return n of the per-neuron values, spread evenly over all. A single value stays as it is."""
    if np.ndim(value) == 0 or len(value) == n:
        return value
    return value[spread_evenly(len(value), n)]


def _pulses_per_spike(net: Any) -> float:
    return max(graph_of(net.synapses).count() / net.n, 1.0)


def _reaches_all_alike(item: Any) -> bool:
    """Return whether an input treats all neurons alike, and so fits a network of any size."""
    amounts = (getattr(item, name, 0.0) for name in ("rate", "value"))
    is_one = not any(isinstance(each, np.ndarray | ByGroup) for each in amounts)
    return is_one and getattr(item, "to", ()) is None


def _stand_in(net: Any, size: int) -> Any:
    """Return a separate network to try drives on, shrunk to about `size` neurons if it can be."""
    if isinstance(net.neuron, ByGroup):
        return replaced(net, neuron=rebuilt(net.neuron, {}), engine="auto")
    are_alike = all(map(_reaches_all_alike, net.inputs))
    synapses = graph_of(net.synapses).smaller(size) if are_alike else net.synapses
    own = {name: _thinned(value, synapses.n) for name, value in Recipe.of(net).own_values.items()}
    v0 = _thinned(net.v0, synapses.n)
    return replaced(
        net, neuron=replaced(net.neuron, **own), synapses=synapses, v0=v0, engine="auto"
    )


class _Trials:
    """Measures the stationary rate of one network at each drive that is tried, and keeps it."""

    def __init__(self, net: Any, axis: _DriveAxis, rate: float, effort: float) -> None:
        self._net, self._axis, self._rate = net, axis, rate
        self.rates: dict[float, float] = {}
        # Both spans of time are in mean intervals between a neuron's spikes.
        affordable = effort * _PULSES / (net.n * (_pulses_per_spike(net) + 50))
        recipe = Recipe.of(net)
        times = [time for receptor in recipe.receptors for time in receptor.lifetimes()]
        times += [max(rule.tau_rec, rule.tau_fac) for rule in recipe.graph.rules()]
        times += [item.tau for item in recipe.varying if isinstance(item, OUNoise)]
        slowest = max([recipe.equation.time_scale(), *times])
        memory = (5 * slowest + 2 * recipe.graph.longest_delay()) * rate
        # A window must hold a few cycles of the slowest sine.
        parts = [*net.inputs, *(source for _, source in recipe.sources.values())]
        signals = [getattr(item, "rate", getattr(item, "value", None)) for item in parts]
        counted = sum(map(len, recipe.roster.counted()))
        cycles = [2 * rate / s.frequency for s in signals if isinstance(s, Sine) and s.frequency]
        memory = max([memory, *cycles])
        self._short_run = max(min(affordable / 4, 2), 0.5, memory, 1000 / counted)
        self._long_run = max(min(affordable, 16), 2 * memory, effort * _FEWEST_SPIKES / counted)

    def miss(self, position: float) -> float:
        """Simulate with the drive at this position, and return ln(measured rate / wanted rate)."""
        net, rate = self._net, self._rate
        net.reset()
        set_drive(net, self._axis.drive(position, net.n))
        for _ in range(2):  # The first lets the network settle.
            measured = _windowed_rate(net, self._short_run / rate, rate)
        if measured < 2 * rate:
            measured = _windowed_rate(net, self._long_run / rate, rate)
        self.rates[position] = measured
        return math.log(measured / rate) if measured else -math.inf

    def best(self) -> float:
        """Return the position that came nearest to the wanted rate."""
        return min(self.rates, key=lambda position: abs(self.rates[position] - self._rate))

    def slope(self) -> float | None:
        """Return the slope of `miss` near the best position, or None if the trials do not tell."""
        best = self.best()
        others = [
            (abs(position - best), math.log(rate / self.rates[best]) / (position - best))
            for position, rate in self.rates.items()
            if rate > 0 < self.rates[best] and abs(rate / self.rates[best] - 1) > 0.05
        ]
        return min(others)[1] if others and min(others)[1] > 0 else None


def _windowed_rate(net: Any, seconds: float, rate: float) -> float:
    """Advance, and return the rate under a Hann window, which averages out oscillations.

    The run ends early once it has far more spikes than the wanted `rate` would give.
    """
    start, n = net.time, sum(map(len, Recipe.of(net).roster.counted()))
    limit, count, weighed = math.ceil(n * (3 * rate * seconds + 1)), 0, 0.0
    while (left := seconds - (net.time - start)) > 1e-9 * seconds:  # Sources may fill a batch.
        spikes = counted_part(
            net.advance(seconds=left, spikes=limit + _SOURCE_SPIKES * (n < net.n))
        )
        if (count := count + len(spikes)) >= limit:
            return count / (n * max(net.time - start, 1e-12))
        weighed += float(np.sum(1 - np.cos(2 * np.pi * (spikes.times - start) / seconds)))
    return weighed / (n * seconds)


def _search(
    miss: Callable[[float], float], axis: _DriveAxis, near: float, slope: float | None, aim: float
) -> None:
    """Look for a zero of an increasing, noisy function: bracket it, then close in on it."""
    near_miss = miss(near)
    step = min(abs(near_miss) / slope, 1.0) if slope else 1.0
    while abs(near_miss) > aim:
        far = min(
            max(near - math.copysign(min(step, axis.longest_step), near_miss), axis.lowest),
            axis.highest,
        )
        if far == near:
            return
        far_miss = miss(far)
        if far_miss * near_miss < 0:
            break
        near, near_miss, step = far, far_miss, 2 * step
    else:
        return

    for attempt in range(16):
        # Where the rate fluctuates slowly, the aim is lost in the noise.
        tolerance = max(aim, min(aim * attempt / 2, 0.9 * _GOOD_ENOUGH))
        if abs(far_miss) <= tolerance or abs(far - near) < 1e-4:
            return
        share = far_miss / (far_miss - near_miss) if math.isfinite(far_miss - near_miss) else 0.5
        position = far + min(max(share, 0.02), 0.98) * (near - far)
        latest = miss(position)
        # The Illinois rule: an end that stays put counts for half, so that both ends move.
        near, near_miss = (far, far_miss) if latest * far_miss < 0 else (near, near_miss / 2)
        far, far_miss = position, latest
