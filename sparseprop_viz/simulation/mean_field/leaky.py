"""The rate and the CV of a LIF neuron under Poisson pulses.

With Δ = threshold − reset, the mean time from reset to threshold is

    τ ∫ g(s) · (1 − exp(−Δs)) / s ds,   ln g = −(drive − threshold)·s + τ Σ R·Ein(−w·s)

for inhibitory pulses of weight w at rate R. Ein(x) ≈ x − x²/4 turns this into Siegert's formula,
which serves small pulses of either sign. The trapezoidal rule in ln s converges exponentially.

Input that is correlated for a short time τₛ acts as if threshold and reset lay higher by
|ζ(½)|/√2 · σ·√(τₛ/τ) (Fourcaud and Brunel, 2002). Where inputs differ in τₛ, the root is averaged
with their variances as weights.
"""

import numpy as np

from ...arrays import Floats, Integers
from .population import Cells, Population, at

EXACT, SIEGERT, FOURCAUD_BRUNEL = "exact shot noise", "Siegert", "Fourcaud–Brunel"
_SHIFT = 1.4603545088095868 / np.sqrt(2)  # |ζ(½)|/√2
_STEP = 0.125
_NEVER = -1e4  # It stands for the logarithm of a rate of 0.


class Leaky:
    """Computes the rate and the CV of each LIF cell from the rates of the stretches.

    It uses the exact shot-noise formula if all input is inhibitory pulses, and otherwise Siegert's.
    Sources fire at their given rates, whatever their input.
    """

    def __init__(self, population: Population, cells: Cells) -> None:
        neuron, chosen = population.neuron, cells.neurons
        self._tau, self._refractory = at(neuron.tau, chosen), at(neuron.refractory, chosen)
        threshold = at(neuron.threshold, chosen)
        self._gap = gap = threshold - at(neuron.reset, chosen)
        excess = at(population.drive, chosen) - threshold
        least = min(gap.min() / 100, excess[excess > 0].min(initial=np.inf))
        self._logs = np.arange(
            -np.log(1e10 * max(gap.max(), excess.max())), 12 - np.log(least), _STEP
        )
        s = self._s = np.exp(self._logs)

        self._cut = -_STEP * np.expm1(-np.outer(gap, s))
        given = population.given[cells.stretches]
        self._given = np.where(given == 0, _NEVER, np.log(given + (given == 0)))
        self._loads, self._sending = self._tau[:, None] * cells.degrees, population.sending
        self._steady = -np.outer(excess, s)

        charges = [population.charge(each, chosen) for each in population.receptors]
        self.weights = [  # As steps of voltage.
            each.weight * population.charge(each.receptor, chosen).max()
            for each in population.trains
        ]
        self.weights += [
            weight * charge.max()
            for pulses, charge in zip(population.pulses, charges, strict=True)
            for weight, _ in pulses
        ]
        if any(population.decays()):
            self.method = FOURCAUD_BRUNEL
        else:
            is_diffuse = population.noises or max(self.weights, default=0) > 0
            self.method = SIEGERT if is_diffuse else EXACT
        if self.method == EXACT:
            self._take_shots(population, chosen)
        else:
            self._take_moments(population, chosen, np.reshape(charges, (-1, len(chosen))).T)

    def _take_shots(self, population: Population, chosen: Integers) -> None:
        """Set the terms of ln g for inhibitory pulses of any size."""
        s = self._s
        for weight, rate, _ in population.trains:
            self._steady += np.outer(self._tau * at(rate, chosen), _ein(-weight * s))
        terms = [sum(share * _ein(-w * s) for w, share in own) + 0 * s for own in population.pulses]
        self._terms = np.reshape(terms, (-1, len(s)))

    def _take_moments(self, population: Population, chosen: Integers, charges: Floats) -> None:
        """Set the terms of ln g for small pulses: one for each mean, then one for each variance.

        `charges` turn weights into steps of voltage, as [cell, coupling].
        """
        s, squares = self._s, np.minimum(self._s, 1e100) ** 2 / 4
        noises = [(decay, at(each, chosen)) for decay, each in population.noises.items()]
        for weight, rate, receptor in population.trains:
            count, step = self._tau * at(rate, chosen), weight * population.charge(receptor, chosen)
            self._steady -= np.outer(count * step, s)
            noises.append((receptor.decay, count * step**2))
        self._steady_variance = sum((each for _, each in noises), np.zeros(len(chosen)))
        self._steady_weighed = sum(each * np.sqrt(decay / self._tau) for decay, each in noises)
        self._steady -= np.outer(self._steady_variance, squares)

        means, self._variances = (
            self._loads
            * charges**power
            * [sum(share * w**power for w, share in own) for own in population.pulses]
            for power in (1, 2)
        )
        self._roots = np.sqrt([each.decay for each in population.receptors] / self._tau[:, None])
        self._terms = -np.repeat([s, squares], len(population.pulses), axis=0)
        self._loads = np.hstack([means, self._variances])
        self._sending = np.vstack([self._sending] * 2)

    def respond(self, rates: Floats) -> tuple[Floats, Floats]:
        """Return the logarithm of each cell's output rate, and its derivatives by the input rates.

        `rates` is [trial, stretch]. The results are [trial, cell] and [trial, cell, stretch].
        """
        peaks, shapes = self._integrands(rates)
        shapes *= self._cut
        areas = shapes.sum(axis=-1)
        passage = np.log(self._tau * areas) + peaks
        with np.errstate(divide="ignore"):
            interval = np.logaddexp(np.log(self._refractory), passage)
        by_coupling = (shapes @ self._terms.T) * self._loads
        if self.method == FOURCAUD_BRUNEL:
            by_shift = (shapes @ self._s)[..., None] * self._shifts(rates)[1]
            by_coupling[..., len(self._sending) // 2 :] += by_shift
        slopes = (by_coupling @ self._sending) * (np.exp(passage - interval) / areas)[..., None]
        is_source = ~np.isnan(self._given)
        slopes[:, is_source], interval[:, is_source] = 0, -self._given[is_source]
        return -interval, -slopes

    def cvs(self, rates: Floats) -> Floats:
        """Return the CV of each cell's interspike intervals, or NaN for a silent cell.

        It follows from the second order of the Laplace transform of the interval distribution.
        """
        (peaks,), (shapes,) = self._integrands(rates[None])
        unit, areas = np.exp(-peaks), (shapes * self._cut).sum(axis=-1)
        plain = unit[:, None] * np.exp(-np.outer(self._gap, self._s))
        finite_part = _STEP * (shapes - plain).sum(axis=-1) - unit * (
            np.euler_gamma + np.log(self._gap)
        )
        variances = (
            2 * (areas * finite_part - unit * ((shapes * self._cut) @ self._logs)) - areas**2
        )
        cvs = np.sqrt(np.maximum(variances, 0)) / (areas + unit * self._refractory / self._tau)
        of_sources = np.where(self._given > _NEVER, 1.0, np.nan)
        return np.where(np.isnan(self._given), np.where(peaks < 100, cvs, np.nan), of_sources)

    def _shifts(self, rates: Floats) -> tuple[Floats, Floats]:
        """Return each cell's shift of threshold, and its derivatives by each coupling's rate."""
        inputs = (rates @ self._sending.T)[:, len(self._sending) // 2 :]
        variances = inputs @ self._variances.T + self._steady_variance + 1e-300
        weighed = inputs @ (self._variances * self._roots).T + self._steady_weighed
        factors, mean_roots = _SHIFT / np.sqrt(variances), weighed / variances
        slopes = factors[..., None] * self._variances * (self._roots - mean_roots[..., None] / 2)
        return factors * weighed, slopes

    def _integrands(self, rates: Floats) -> tuple[Floats, Floats]:
        """Return the maximum of ln g, and g divided by its maximum, so that nothing overflows."""
        exponents = (self._loads * (rates @ self._sending.T)[:, None]) @ self._terms + self._steady
        if self.method == FOURCAUD_BRUNEL:
            exponents += self._shifts(rates)[0][..., None] * self._s
        peaks = exponents.max(axis=-1)
        shapes = np.exp(np.maximum(exponents - peaks[..., None], -100))
        # Where g does not fall, the neuron never fires.
        return peaks + 1e3 * (shapes[..., -1] > 1e-9), shapes


def _ein(x: Floats) -> Floats:
    """Return the entire exponential integral, Ein(x) = ∫ (1 − exp(−t)) / t dt from 0 to x."""
    from scipy.special import exp1

    small, large = np.minimum(x, 1e-3), np.maximum(x, 1e-3)
    series = small * (1 - small * (1 / 4 - small * (1 / 18 - small / 96)))
    return np.where(x < 1e-3, series, np.euler_gamma + np.log(large) + exp1(large))
