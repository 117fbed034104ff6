"""Mean-field theory, which predicts a network's firing rates without simulating it."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks.values import instance_of, number
from ..checks.warning import warn
from ..kernels.clock import TIE
from ..machine.caching import cached_property
from ..model.inputs.currents import NOISES, WhiteNoise
from ..model.inputs.signals import Signal, change_times
from ..model.neurons.lif import LIF
from ..network import Network, holds_learnt_weights
from ..parameters.component import replaced
from ..simulation.mean_field.leaky import EXACT, FOURCAUD_BRUNEL, Leaky
from ..simulation.mean_field.lorentzian import METHOD, Lorentzian, centre_and_width
from ..simulation.mean_field.population import Cells, NoTheory, Population
from ..simulation.mean_field.solving import FixedPoint, fixed_points, settled, theory_for
from ..simulation.recipe import Recipe

__all__ = ["predict", "rate_curve"]
_SAMPLE = 200
_SHORT_DECAY = 0.1  # In units of τ.
_SETTLING = 5  # In units of τ.
FURTHER_STEPS = "The inputs take further steps"
EARLIER_STEPS = "The inputs had other values earlier, and it is only for their present ones"


@dataclass(frozen=True)
class Solution:
    """One self-consistent state, in which the rates that neurons receive are those they fire at.

    rate: the mean rate of all neurons but the sources, in hertz.
    group_rates: the mean rate of each named group.
    is_stable: whether the state is stable against slow changes of the rates. The network may still
        oscillate around it.

    >>> (solution,) = sp.theory.predict(sp.Network(neuron=sp.LIF(drive=1.0))).solutions
    >>> round(solution.rate, 2), solution.is_stable  # 1 / (τ·ln 2)
    (144.27, True)
    """

    rate: float
    group_rates: dict[str, float]
    is_stable: bool


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """What mean-field theory predicts for a network, as `theory.predict` returns it.

    rate, group_rates: the mean rate of all neurons and of each named group, in hertz.
    method: "exact shot noise", "Siegert", "Fourcaud–Brunel" or "Montbrió–Pazó–Roxin".
    cv, group_cvs: the mean coefficient of variation of the interspike intervals, over the neurons
        that fire. None where the theory gives none.
    solutions: all self-consistent states that were found. The other fields describe one of them.
    caveats: the reasons why a simulation may differ, as sentences.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=10_000, k=100))
    >>> prediction = sp.theory.predict(net)
    >>> prediction.method, round(prediction.rate, 1), round(prediction.cv, 1)
    ('exact shot noise', 3.4, 0.9)
    """

    rate: float
    group_rates: dict[str, float]
    method: str
    cv: float | None
    group_cvs: dict[str, float | None]
    solutions: tuple[Solution, ...]
    caveats: tuple[str, ...]
    _population: Population = field(compare=False)
    _point: FixedPoint = field(compare=False)

    @property
    def rates(self) -> Floats | None:
        """The sorted rates of 200 typical LIF neurons.

        It is None for QIF neurons, and if all neurons have the same in-degree and parameters.
        """
        return None if self._sample is None else self._sample[0]

    @cached_property
    def _sample(self) -> tuple[Floats, Floats] | None:
        """The rates and the CVs of the typical neurons, or None where `rates` is None."""
        population, rates = self._population, self._point.rates
        if self.method == METHOD or not population.has_spread():
            return None
        unevenness = np.zeros(len(rates))
        for _ in range(3):  # Rates that differ make the inputs differ further.
            theory = Leaky(population, cells := population.cells(_SAMPLE, unevenness))
            for point in settled(theory, cells, np.log(rates + 1e-12)[None]):
                rates = point.rates
            own = np.exp(theory.respond(rates[None])[0][0])
            unevenness = np.maximum(
                cells.shares @ own**2 / ((cells.shares @ own) ** 2 + 1e-30) - 1, 0
            )
        order, shares = np.argsort(own), population.counted @ cells.shares
        chosen = order[
            np.searchsorted(np.cumsum(shares[order]), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
        ]
        return own[chosen], np.nan_to_num(theory.cvs(rates)[chosen])

    def histogram(self, *, edges: Any, seconds: float) -> Floats | None:
        """Return the predicted share of neurons in each bin of firing rates.

        edges: the edges of the bins, in hertz.
        seconds: the time over which spikes are counted. A short time widens the histogram.

        The result is None where `rates` is None.

        >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=10_000, k=100))
        >>> sp.theory.predict(net).histogram(edges=[0, 2, 100], seconds=10).round(1)
        array([0.2, 0.8])
        """
        from scipy.special import ndtr

        seconds = number("seconds", seconds, 1e-12, unit="s")
        if self._sample is None:
            return None
        counts, cvs = self._sample[0] * seconds, self._sample[1]
        # Counts are whole, and never negative.
        limits = np.ceil(np.asarray(edges, float) * seconds - 1e-9)[:, None] - 0.5
        spreads = np.sqrt(cvs**2 * counts + np.minimum(counts, 1 / 12) + 1e-12)
        return np.diff(np.where(limits < 0, 0, ndtr((limits - counts) / spreads)).mean(axis=1))

    def __repr__(self) -> str:
        groups = ", ".join(f"{name} {rate:.5g}" for name, rate in self.group_rates.items())
        parts = [f"{self.rate:.5g} Hz" + f" ({groups})" * bool(groups) + f" by {self.method}"]
        parts += [f"CV {self.cv:.3g}"] if self.cv is not None else []
        return f"<Prediction: {', '.join(parts)}{''.join(f'. {each}' for each in self.caveats)}>"


def predict(net: Network, *, near: float | None = None, time: float | None = None) -> Prediction:
    """Return the self-consistent rates of LIF neurons, or of QIF neurons with Lorentzian drives.

    near: a rate in hertz. Of several stable solutions, the nearest is taken. Default: the lowest,
        with a warning.
    time: the time at which `Steps` are read. Default: `net.time`, with a warning if they took a
        step within the last 5 τ, as the run so far has then had other inputs.

    Raises a ValueError with the reason if no theory applies, or if there is no solution.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=10_000, k=100))
    >>> predicted = sp.theory.predict(net).rate
    >>> transient = net.advance(seconds=0.2)
    >>> abs(net.advance(seconds=1).rate / predicted - 1) < 0.1
    True
    """
    instance_of("net", net, Network, "a Network")
    is_now = time is None
    time = net.time if time is None else number("time", time, 0, unit="s")
    aim = 0.0 if near is None else number("near", near, 0, unit="Hz")
    if holds_learnt_weights(net):
        raise NoTheory("it would miss the weights that have been learnt. Use net.to_edges()")
    prediction = prediction_for(recipe := Recipe.of(net), time, aim)
    past = _earlier_steps(recipe, time)
    if is_now and len(past) and time - past[-1] < _SETTLING * recipe.equation.time_scale():
        warn(
            f"This prediction is for the values that the inputs have had only since {past[-1]:g} "
            "s, as if they lasted. It does not describe the run so far: choose a moment with time="
        )
    stable = [each for each in prediction.solutions if each.is_stable]
    if near is None and len(stable) > 1:
        rates = ", ".join(f"{each.rate:.5g}" for each in stable)
        warn(f"There are stable solutions at {rates} Hz. This is the lowest: choose with near=")
    return prediction


def prediction_for(recipe: Recipe, time: float, near: float = 0.0) -> Prediction:
    """Return the prediction for the solution nearest to the rate `near`, preferring stable ones."""
    population = Population(recipe, time)
    if not (points := fixed_points(population)):
        raise ValueError(
            "Theory finds no self-consistent rate: excitation runs away, or the rates never settle"
        )
    groups = {name: population.shares_in(own) for name, own in recipe.roster.groups.items()}
    everyone = population.counted
    solutions = tuple(
        Solution(
            float(everyone @ rates), {k: float(s @ rates) for k, s in groups.items()}, is_stable
        )
        for rates, is_stable in points
    )
    best = min(
        range(len(points)), key=lambda j: (not points[j].is_stable, abs(solutions[j].rate - near))
    )
    theory, cells = theory_for(population)
    cvs = theory.cvs(points[best].rates) if isinstance(theory, Leaky) else np.nan * everyone

    def mean_cv(shares: Floats) -> float | None:
        weights = (shares @ cells.shares) * np.isfinite(cvs)
        return float(np.nan_to_num(cvs) @ weights / weights.sum()) if weights.any() else None

    return Prediction(
        solutions[best].rate,
        solutions[best].group_rates,
        theory.method,
        mean_cv(everyone),
        {name: mean_cv(shares) for name, shares in groups.items()},
        solutions,
        tuple(_caveats(population, theory, solutions, time)),
        population,
        points[best],
    )


def _caveats(population: Population, theory: Any, solutions: Any, time: float) -> list[str]:
    """Return a sentence for each assumption of the theory that this network breaks."""
    recipe, neuron = population.recipe, population.neuron
    stable = sum(each.is_stable for each in solutions)
    dense = any(
        own.variance and own.sources > 0.3 * len(own.senders) for own in population.couplings
    )
    coarse = any(
        item.sigma and item.interval > np.min(neuron.tau) / 1000
        for item in recipe.varying
        if isinstance(item, WhiteNoise)
    )
    is_siegert = theory.method not in (EXACT, METHOD)
    decays = population.decays() if theory.method == FOURCAUD_BRUNEL else [0.0]
    is_shared = any(
        item.sigma and item.shared for item in recipe.varying if isinstance(item, NOISES)
    )
    large = is_siegert and np.abs(theory.weights).max(initial=0) > 0.1 * recipe.equation.span()
    reasons = {
        f"There are {stable} stable solutions, and the initial state selects one": stable > 1,
        "No solution is stable, so the rates will not stay there": not stable,
        "It takes the wiring as random, and misses any structure": not recipe.graph.is_random(),
        "Neurons share many of their sources, which theory leaves out": dense
        and theory.method != METHOD,
        "The pulses are large, and Siegert's formula is for small ones": large,
        "Noise that is held for an interval gives somewhat lower rates": coarse,
        f"A decay or correlation time is {max(decays):.2g} τ, and Fourcaud and Brunel's "
        f"correction is for up to {_SHORT_DECAY:g} τ": max(decays) > _SHORT_DECAY * (1 + 1e-9),
        "Shared noise moves all rates together, which theory leaves out": is_shared
        and bool(population.couplings),
        "Listed pulses are left out": np.any(recipe.pulses.times >= time),
        "The spikes of a SpikeSource are left out": len(recipe.source_spikes.times),
        EARLIER_STEPS: len(_earlier_steps(recipe, time)),
        FURTHER_STEPS: np.any(step_times(recipe) > time),
    }
    return [reason for reason, holds in reasons.items() if holds]


def steps_of(recipe: Recipe) -> list[Signal]:
    """Return the signals among a network's currents, and the rates of its inputs and sources."""
    parts = [*recipe.poisson, *recipe.varying, *(source for _, source in recipe.sources.values())]
    given = (getattr(item, "rate", getattr(item, "value", None)) for item in parts)
    return [each for each in given if isinstance(each, Signal)]


def step_times(recipe: Recipe) -> Floats:
    """Return the sorted, distinct times at which `Steps` change, or a `Sine` starts or stops."""
    return np.unique(np.hstack([[], *map(change_times, steps_of(recipe))]))


def _earlier_steps(recipe: Recipe, time: float) -> Floats:
    """Return those of the `step_times` that lie after time 0, and are taken by this time."""
    times = step_times(recipe)
    return times[(times > 0) & (times <= time * (1 + TIE))]


def rate_curve(net: Network, *, seconds: float, interval: float = 1e-4) -> tuple[Floats, Floats]:
    """Return times from `net.time` on, and the population rate that theory predicts at each.

    It integrates the equations of Montbrió, Pazó and Roxin, which hold for QIF neurons with
    Lorentzian drives. It starts from the present voltages and follows `Steps`, but ignores delays.

    >>> drives = 1 + np.tan(np.pi * (np.arange(1, 1000) / 1000 - 0.5))  # A Lorentzian.
    >>> net = sp.Network(neuron=sp.QIF(drive=drives))
    >>> times, rates = sp.theory.rate_curve(net, seconds=0.2)
    >>> round(float(rates[-1])), round(sp.theory.predict(net).rate)  # It has settled.
    (35, 35)
    """
    from scipy.integrate import solve_ivp

    seconds = number("seconds", seconds, 1e-9, 1e4, "s")
    recipe = Recipe.of(instance_of("net", net, Network, "a Network"))
    interval = number("interval", interval, seconds / 1e7, seconds, "s")
    start, population = net.time, Population(recipe, net.time)
    if not isinstance(theory_for(population)[0], Lorentzian):
        raise NoTheory("it follows rates over time only for QIF neurons")
    voltages, shares = np.clip(net.voltages, -1e6, 1e6), population.shares_in(range(net.n))
    w = np.array([complex(*centre_and_width(voltages[own])[::-1]) for own in population.stretches])
    times = start + interval * np.arange(math.ceil(seconds / interval - 1e-9))
    rates, steps, stop = np.empty(len(times)), step_times(recipe), start + seconds
    for since, until in pairwise([start, *steps[(steps > start) & (steps < stop)], stop]):
        theory = Lorentzian(Population(recipe, since))
        path = solve_ivp(
            theory.flow, (since, until), w, "DOP853", dense_output=True, rtol=1e-9, atol=1e-9
        )
        if (inside := (times >= since) & (times < until)).any():
            rates[inside] = (shares / (np.pi * theory.taus)) @ path.sol(times[inside]).real
        w = path.y[:, -1]
    return times, rates


def noisy_rates(neuron: LIF, drives: Floats, sigma: float) -> Floats:
    """Return the rate of a single LIF neuron under white noise at each drive, by Siegert."""
    net = Network(neuron=replaced(neuron, drive=drives), inputs=[WhiteNoise(sigma=sigma)])
    population, each = Population(Recipe.of(net), 0.0), np.arange(len(drives))
    theory = Leaky(population, Cells(each, 0 * each, np.eye(len(each)), np.empty((len(each), 0))))
    return np.exp(theory.respond(np.zeros((1, len(population.stretches))))[0][0])
