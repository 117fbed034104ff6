"""A network as theory sees it: stretches of neurons, their couplings, and steady inputs."""

import math
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...kernels.receptors import Receptor
from ...model.inputs.currents import OUNoise, WhiteNoise
from ...model.inputs.signals import Signal, level_at
from ...model.neurons.lif import LIF
from ...model.neurons.sources import PoissonSource
from ...model.receptors import action_of, receptor_for
from ...parameters.component import replaced
from ..inputs.noise import targets_and_rates
from ..recipe import Recipe

MOST_STRETCHES = 64
LONGEST_DECAY = 0.5  # In units of τ. The same holds for the correlation time of a noise.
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


class Train(NamedTuple):
    """A Poisson input, whose rate is one value for all neurons, or one per neuron."""

    weight: float
    rate: Any
    receptor: Receptor


class Population:
    """A network divided into stretches, with the inputs that it has at one time.

    `drive` is one value for all neurons, or one per neuron, in the unit of voltage. So is each σ²
    in `noises`, by correlation time. `given` has the rate of each stretch of sources, and NaN for
    the others.
    """

    def __init__(self, recipe: Recipe, time: float) -> None:
        _require_theory(recipe)
        self.recipe, self.neuron = recipe, recipe.equation.neuron
        if isinstance(self.neuron, LIF):  # Their spread of rates is solved later, if asked for.
            self.neuron = replaced(self.neuron)
        self.drive, self.noises = recipe.equation.drive, dict[float, Any]()
        for item in recipe.varying:
            self._add_current(item, time)
        trains = (
            Train(
                item.weight,
                _level(item.rate, time) * self._only(*targets_and_rates(item, recipe.roster)),
                receptor_for(*action_of(item)),
            )
            for item in recipe.poisson
        )
        self.trains = [train for train in trains if train.weight and np.any(train.rate)]
        own = [*recipe.equation.per_neuron().values(), self.drive, *self.noises.values()]
        self._differing = [each for each in own + [t.rate for t in self.trains] if np.ndim(each)]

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
        self.receptors = [each.receptor or recipe.graph.receptors()[0] for each in self.couplings]
        self.given = np.array([self._source_rate(own, time) for own in self.stretches])
        self.counted = self.sizes * np.isnan(self.given) / self.sizes[np.isnan(self.given)].sum()
        if (longest := max(self.decays(), default=0)) > LONGEST_DECAY * (1 + 1e-9):
            raise NoTheory(
                f"it is for a decay or a correlation time of at most {LONGEST_DECAY:g} τ, "
                f"not {longest:.3g} τ"
            )

    def decays(self) -> list[float]:
        """Return the correlation time of each fluctuating input, over its targets' shortest τ."""
        taus = self.neuron.tau
        reached = [(decay, np.greater(each, 0)) for decay, each in self.noises.items()]
        reached += [(each.receptor.decay, np.greater(each.rate, 0)) for each in self.trains]
        found = [float(np.max(decay * is_reached / taus)) for decay, is_reached in reached]
        for each, receptor, pulses in zip(self.couplings, self.receptors, self.pulses, strict=True):
            own = taus[each.targets.start : each.targets.stop] if np.ndim(taus) else taus
            found += [receptor.decay / float(np.min(own))] if pulses and each.sources else []
        return found

    def charge(self, receptor: Receptor, neurons: Integers) -> Floats:
        """Return the step of voltage that has the charge of a weight of 1, for these neurons."""
        if not receptor.is_peak():
            return np.ones(len(neurons))
        return at(self.recipe.equation.resistance * receptor.decay / self.neuron.tau, neurons)

    def _add_current(self, item: Any, time: float) -> None:
        """Add a current that varies to `drive` and `noises`."""
        chosen = None if item.to is None else self.recipe.roster.distinct("to", item.to)
        resistance = self.recipe.equation.resistance
        if isinstance(item, WhiteNoise):
            mean, decay, variance = 0.0, 0.0, item.sigma**2
        elif isinstance(item, OUNoise):  # As white noise with the same power at low frequencies.
            span = item.interval / math.tanh(item.interval / (2 * item.tau))
            mean, decay, variance = item.mean, item.tau, item.sigma**2 * span
        else:
            mean, decay, variance = _level(item.value, time), 0.0, 0.0
        if np.any(mean):
            self.drive = self.drive + resistance * self._only(chosen, mean)
        if variance:
            added = resistance**2 * self._only(chosen, variance) / (self.neuron.tau if decay else 1)
            self.noises[decay] = self.noises.get(decay, 0.0) + added

    def _source_rate(self, own: range, time: float) -> float:
        """Return the mean rate of a stretch of sources, or NaN. Listed spikes count as none."""
        for group, source in self.recipe.sources.values():
            if own.start in group:
                rate = source.rate if isinstance(source, PoissonSource) else 0.0
                if isinstance(rate, Signal):
                    return float(_level(rate, time))
                return float(at(rate, np.arange(own.start, own.stop) - group.start).mean())
        return math.nan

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


def _require_theory(recipe: Recipe) -> None:
    """Raise if the neurons or the synapses are of a kind that theory does not cover."""
    if len(recipe.source_neurons()) == recipe.n:
        raise NoTheory("it needs neurons that are no sources")
    if not recipe.equation.has_one_variable:
        raise NoTheory("it is for one model with one variable, and not for neurons from equations")
    if np.any(recipe.equation.decays()):
        raise NoTheory("it leaves out the decay of adaptation")
    if any(each.rise or each.is_conductance() for each in recipe.receptors):
        raise NoTheory("it is for currents with a short decay, and not a rise time or conductances")
    if recipe.graph.rules():
        raise NoTheory("it is for fixed weights, and not for plastic synapses")


def _level(signal: Any, time: float) -> Any:
    """Return the value of a signal at this time, or the factor 1 for a constant input."""
    level = level_at(signal, time) if isinstance(signal, Signal) else 1.0
    if np.any(np.isnan(level)):
        raise NoTheory("it is for steady rates, and a Sine never lets them settle")
    return level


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
