"""A network as theory sees it: stretches of neurons, their couplings, and steady inputs."""

import math
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...model.inputs.currents import WhiteNoise
from ...model.inputs.signals import Sine, Steps, level_at
from ...model.neurons.lif import LIF
from ...parameters.component import replaced
from ..inputs.noise import targets_and_rates
from ..recipe import Recipe

MOST_STRETCHES = 64
_FEW_CHANGES = 12  # Values that change more often from neuron to neuron make no stretches.
_BINS = 4  # For the weights of one sign within a coupling.


class NoTheory(ValueError):
    """Raised for a network to which none of the mean-field theories applies."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"No theory here applies: {reason}")


@dataclass
class Cells:
    """A sample of neurons that theory solves on behalf of all.

    neurons, stretches: the neuron that each cell takes its parameters from, and its stretch.
    shares: the share of a stretch that a cell stands for, as [stretch, cell]. Each row sums to 1.
    degrees: the in-degrees, as [cell, coupling].
    """

    neurons: Integers
    stretches: Integers
    shares: Floats
    degrees: Floats


class Population:
    """A network divided into stretches, with the inputs that it has at one time.

    `drive`, `noise` and the rates in `trains` are each one value for all neurons, or one per
    neuron. The first two are in the unit of voltage.
    """

    def __init__(self, recipe: Recipe, time: float) -> None:
        if not recipe.equation.has_one_variable:
            raise NoTheory(
                "it is for one model with one variable, and not for neurons from equations"
            )
        if recipe.receptors:
            raise NoTheory("it is for instant pulses, and not for a decay or adaptation")
        if recipe.graph.rules():
            raise NoTheory("it is for fixed weights, and not for plastic synapses")
        if recipe.sources:
            raise NoTheory("it takes Poisson inputs, but no groups of sources")
        self.recipe, self.neuron = recipe, recipe.equation.neuron
        if isinstance(self.neuron, LIF):  # Their spread of rates is solved later, if asked for.
            self.neuron = replaced(self.neuron)
        self.drive, resistance = recipe.equation.drive, recipe.equation.resistance
        self.noise: Any = 0.0  # σ²
        for item in recipe.varying:
            chosen = None if item.to is None else recipe.roster.distinct("to", item.to)
            if isinstance(item, WhiteNoise):
                self.noise = self.noise + resistance**2 * self._only(chosen, item.sigma**2)
            else:
                self.drive = self.drive + resistance * self._only(chosen, _level(item.value, time))
        self.trains = [  # The weight and the rate of each Poisson input.
            (
                item.weight,
                _level(item.rate, time) * self._only(*targets_and_rates(item, recipe.roster)),
            )
            for item in recipe.poisson
        ]
        self.trains = [train for train in self.trains if train[0] and np.any(train[1])]
        own = [*recipe.equation.per_neuron().values(), self.drive, self.noise]
        self._differing = [each for each in own + [r for _, r in self.trains] if np.ndim(each)]

        cuts = {0, recipe.n, *(group.start for group in recipe.roster.groups.values())}
        for values in self._differing:
            changes = 1 + np.flatnonzero(values[1:] != values[:-1])
            cuts.update(changes.tolist() if len(changes) <= _FEW_CHANGES < recipe.n else ())
        self.couplings = recipe.graph.couplings(_between(cuts))
        cuts.update(
            end for each in self.couplings for own in each[:2] for end in (own.start, own.stop)
        )
        self.stretches = _between(cuts)
        self.sizes = np.array(list(map(len, self.stretches)))
        self.sending = self._table([self.shares_in(each.senders) for each in self.couplings])
        self.receiving = self._table(
            [self.shares_in(each.targets) > 0 for each in self.couplings]
        ).T
        self.pulses = [_binned(each.weights) for each in self.couplings]

    def shares_in(self, neurons: range) -> Floats:
        """Return the share of `neurons` that lies in each stretch."""
        return self.sizes * [own.start in neurons for own in self.stretches] / len(neurons)

    def cells(self, count: int, unevenness: Floats | None = None) -> Cells:
        """Return about `count` cells. A stretch of identical neurons needs only one.

        `unevenness` is each stretch's variance of rates over their squared mean. If it is given,
        the cells also differ in their in-degrees, where a source that fires faster counts as more
        sources.
        """
        with_own_degrees = unevenness is not None
        sources, variances = (np.array([each[j] for each in self.couplings], float) for j in (2, 3))
        chosen = []
        for own in self.stretches:
            size = max(round(count * len(own) / self.recipe.n), 8)
            part = slice(own.start, own.stop)
            if any(np.ptp(values[part]) for values in self._differing):
                chosen.append(self._typical(own, size))
            else:
                chosen.append(np.full(size if with_own_degrees else 1, own.start))
        stretches = np.repeat(np.arange(len(chosen)), list(map(len, chosen)))
        members = stretches == np.arange(len(chosen))[:, None]
        degrees = sources + np.zeros((len(stretches), 1))
        if unevenness is not None:
            variances = variances + sources * (self.sending @ unevenness)
            draws = np.vstack([_normal_quantiles(len(own), len(sources)) for own in chosen])
            degrees = np.maximum(degrees + np.sqrt(variances) * draws, 0)
        shares = members / members.sum(axis=1, keepdims=True)
        return Cells(np.concatenate(chosen), stretches, shares, degrees * self.receiving[stretches])

    def has_spread(self) -> bool:
        """Return whether neurons differ in their parameters, inputs or in-degrees."""
        return bool(self._differing) or any(each.variance > 0 for each in self.couplings)

    def _typical(self, own: range, count: int) -> Integers:
        """Return up to `count` neurons of a stretch, spread evenly over its sorted drives."""
        neurons = spread_evenly(len(own), min(len(own), 16 * count)) + own.start
        order = np.argsort(at(self.drive, neurons), kind="stable")
        return neurons[order[spread_evenly(len(order), min(len(order), count))]]

    def _only(self, chosen: Integers | None, value: Any) -> Any:
        """Return `value` for the chosen neurons and 0 for the others. None chooses all."""
        if chosen is None:
            return value
        values = np.zeros(self.recipe.n)
        values[chosen] = value
        return values

    def _table(self, rows: list[Any]) -> Floats:
        return np.array(rows, float).reshape(-1, len(self.stretches))


def at(value: Any, neurons: Integers) -> Floats:
    """Return a parameter's value for each of these neurons, even if all share one value."""
    return value[neurons] if np.ndim(value) else np.full(len(neurons), value, float)


def spread_evenly(total: int, count: int) -> Integers:
    """Return `count` indices below `total`, spread evenly but with no fixed period.

    A fixed period could coincide with a pattern in the values that the indices sample.
    """
    jitter = np.arange(count) * (math.sqrt(5) - 1) / 2 % 1
    return ((np.arange(count) + jitter) * (total / count)).astype(np.int64)


def _level(signal: Any, time: float) -> float:
    """Return the value of `Steps` at this time, or the factor 1 for a constant input."""
    if isinstance(signal, Sine):
        raise NoTheory("it is for steady rates, and a Sine never lets them settle")
    return level_at(signal, time) if isinstance(signal, Steps) else 1.0


def _between(cuts: set[int]) -> list[range]:
    """Return the stretches between these boundaries."""
    if len(cuts) > MOST_STRETCHES + 1:
        raise NoTheory(f"it solves for at most {MOST_STRETCHES} groups, not {len(cuts) - 1:,}")
    return list(starmap(range, pairwise(sorted(cuts))))


def _binned(weights: Any) -> list[tuple[float, float]]:
    """Return a few (weight, share) pairs that have the mean and the mean square of `weights`."""
    weights, found = np.atleast_1d(weights), list[tuple[float, float]]()
    for own in (weights[weights < 0], weights[weights > 0]):
        if len(own):
            bins = (own / np.abs(own).max() * (_BINS - 0.01)).astype(int) % _BINS
            sums, squares = np.bincount(bins, own), np.bincount(bins, own**2)
            sums, squares = sums[squares > 0], squares[squares > 0]
            found += zip(squares / sums, sums**2 / squares / len(weights), strict=True)
    return found


def _normal_quantiles(count: int, columns: int) -> Floats:
    """Return `count` quantiles of the standard normal in each column, shuffled independently."""
    from scipy.special import ndtri

    quantiles = np.tile(ndtri((np.arange(count)[:, None] + 0.5) / count), columns)
    return np.random.default_rng(count).permuted(quantiles, axis=0)
