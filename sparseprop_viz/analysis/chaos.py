"""Lyapunov exponents, and the distance between two nearly identical networks."""

import math
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from ..arrays import Floats
from ..checks.values import instance_of, number, whole_number
from ..machine.memory import require_memory
from ..network import Network, run_of, simulation_of
from ..simulation.derivatives.coverage import require_derivatives
from ..simulation.derivatives.tangents import Tangents, bytes_for
from ..simulation.recipe import Recipe
from ..simulation.states import offset_at

_BLOCKS = 12
_SETTLING = 6  # The first sixth of a run only lets the tangent vectors align.


@dataclass(frozen=True, eq=False, repr=False)
class LyapunovSpectrum:
    """The Lyapunov exponents of a network, as `lyapunov` returns them.

    exponents: in 1/s, from the largest down. An exponent is −∞ for a direction that the network
        forgets at once, as it does when a pulse carries a neuron over the threshold.
    errors: the standard error of each exponent.
    n: the number of neurons, and so of exponents in the full spectrum.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=20, k=5))
    >>> spectrum = sp.lyapunov(net, seconds=5)
    >>> len(spectrum.exponents), spectrum.entropy  # Inhibitory LIF networks are stable.
    (20, 0.0)
    """

    exponents: Floats
    errors: Floats
    n: int

    @property
    def dimension(self) -> float:
        """The Kaplan–Yorke dimension of the attractor, or NaN if it needs more exponents."""
        exponents = self._with_exact_zero()
        sums = np.append(0, np.cumsum(exponents))
        if (whole := np.count_nonzero(sums[1:] >= 0)) == len(exponents):
            return float(self.n) if whole == self.n else math.nan
        return float(whole + sums[whole] / -exponents[whole])

    @property
    def entropy(self) -> float:
        """The sum of the positive exponents in bits per second, or NaN if some may be missing."""
        exponents = self._with_exact_zero()
        is_whole = exponents[-1] <= 0 or len(exponents) == self.n
        return float(np.maximum(exponents, 0).sum() / math.log(2)) if is_whole else math.nan

    def _with_exact_zero(self) -> Floats:
        """Return the exponents, with the one nearest 0 set to 0 if it is within its error.

        That exponent belongs to a shift in time, so the sign of its estimate is only chance.
        Uncoupled neurons can each be shifted, so if all are within their errors, all are 0.
        """
        exponents, nearest = self.exponents.copy(), np.argmin(np.abs(self.exponents))
        may_be_zero = np.abs(exponents) <= 3 * self.errors + 1e-6
        if may_be_zero[nearest]:
            exponents[nearest] = 0
        return 0 * exponents if may_be_zero.all() and len(exponents) == self.n else exponents

    def __repr__(self) -> str:
        return (
            f"<LyapunovSpectrum: {len(self.exponents):,} of {self.n:,} exponents, the largest "
            f"{self.exponents[0]:.4g} ± {self.errors[0]:.2g} /s, dimension {self.dimension:.4g}, "
            f"entropy {self.entropy:.4g} bit/s>"
        )


class Estimate:
    """Estimates a Lyapunov spectrum on a copy of a network, one block of time after another."""

    def __init__(self, net: Network, count: int, block_seconds: float) -> None:
        require_memory(
            bytes_for(net.n, count) + Recipe.of(net).size_in_bytes(),
            f"A spectrum with count = {count:,} for n = {net.n:,}",
        )
        require_derivatives("Lyapunov spectra", Recipe.of(net), simulation_of(net).state)
        if simulation_of(net).state.has_currents:
            raise ValueError(
                "Lyapunov spectra are for instant pulses, and not for a decay or adaptation"
            )
        twin = net.copy()
        recipe = Recipe.of(twin).integrating()
        self._tangents = Tangents(run_of(twin).following(recipe), recipe, count)
        self._n, self._seconds, self._growths = net.n, block_seconds, list[Floats]()

    @property
    def seconds(self) -> float:
        return len(self._growths) * self._seconds

    def add_block(self) -> None:
        self._growths.append(self._tangents.advance(self._seconds))

    def spectrum(self) -> LyapunovSpectrum:
        """Return the estimate so far. Its errors come from the scatter of up to ten time spans."""
        rates = np.array(self._growths[len(self._growths) // _SETTLING :]) / self._seconds
        parts = np.array([own.mean(axis=0) for own in np.array_split(rates, min(len(rates), 10))])
        exponents = rates.mean(axis=0)
        spreads = np.where(np.isfinite(exponents), parts, 0).std(axis=0)
        order = np.argsort(-exponents, kind="stable")
        return LyapunovSpectrum(
            exponents[order], spreads[order] / math.sqrt(max(len(parts) - 1, 1)), self._n
        )


def lyapunov(
    net: Network, *, seconds: float, count: int | None = None, progress: bool = True
) -> LyapunovSpectrum:
    """Return the Lyapunov spectrum: the rates at which small perturbations grow or shrink.

    seconds: how long a copy of `net` runs from its present state. The first sixth is a transient,
        and does not count.
    count: the number of exponents, from the largest down. Default: one for each neuron.
    progress: whether to show a progress bar if the run takes more than two seconds.

    The Jacobians are exact. Every perturbation sees the same inputs, noise included. `net` itself
    does not change.

    >>> net = sp.Network(neuron=sp.QIF(), synapses=sp.FixedOutDegree(n=200, k=20))
    >>> spectrum = sp.lyapunov(net, seconds=2, count=3)
    >>> bool(spectrum.exponents[0] > 0)  # This network is chaotic.
    True
    """
    instance_of("net", net, Network, "a Network")
    seconds = number("seconds", seconds, 1e-9, 1e9, "s")
    count = net.n if count is None else whole_number("count", count, 1, net.n)
    estimate = Estimate(net, count, seconds / _BLOCKS)
    for _ in tqdm(
        range(_BLOCKS), "Lyapunov", delay=2, leave=False, disable=not progress, unit="part"
    ):
        estimate.add_block()
    return estimate.spectrum()


def distance(first: Network, second: Network) -> float:
    """Return the mean difference of two networks' next spike times, less their common shift.

    The result is in seconds. Both networks must run on the heap engine with neurons that fire
    without input, since only then are the keys times.
    """
    return _scatter(_waits(first) - _waits(second))


def unrelated_distance(net: Network) -> float:
    """Return the `distance` of a network from itself with its neurons in another order."""
    waits = _waits(net)
    return _scatter(waits - np.roll(waits, 1))


def _waits(net: Network) -> Floats:
    run = simulation_of(net)
    return run.state.neurons.keys - offset_at(run.state, run.time)


def _scatter(differences: Floats) -> float:
    return float(np.abs(differences - np.median(differences)).mean())
