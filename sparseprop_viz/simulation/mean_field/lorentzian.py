"""QIF neurons whose drives have a Lorentzian distribution (Montbrió, Pazó and Roxin, 2015).

With w = π·τ·rate + i·(mean voltage), a group obeys τw′ = width − i·w² + i·(centre + input).
"""

import numpy as np

from ...arrays import Floats
from .population import Cells, NoTheory, Population, at

METHOD = "Montbrió–Pazó–Roxin"
_FEWEST = 50


class Lorentzian:
    """Computes the rates of QIF neurons with Lorentzian drives. One cell is a whole stretch."""

    method = METHOD

    def __init__(self, population: Population) -> None:
        neuron, stretches = population.neuron, population.stretches
        if population.trains or population.noises or np.any(neuron.refractory):
            raise NoTheory("for QIF neurons it allows no noise and no refractory period")
        if population.recipe.receptors or population.recipe.sources:
            raise NoTheory("for QIF neurons it allows no decay and no groups of sources")
        self.centres, self.widths = np.transpose([_fit(population.drive, own) for own in stretches])
        if np.ndim(neuron.tau) and any(np.ptp(neuron.tau[own]) for own in stretches):
            raise NoTheory("the QIF neurons of a group must share τ")
        firsts, numbers = np.array([own.start for own in stretches]), np.arange(len(stretches))
        sources = population.receiving * [each.sources for each in population.couplings]
        self.cells = Cells(firsts, numbers, np.eye(len(firsts)), sources)
        self.taus = at(neuron.tau, firsts)
        weights = [np.mean(each.weights) for each in population.couplings]
        self.gains = self.taus[:, None] * ((sources * weights) @ population.sending)

    def respond(self, rates: Floats) -> tuple[Floats, Floats]:
        """Return the logarithms of the output rates and their derivatives, like `Leaky.respond`."""
        drives = self.centres + rates @ self.gains.T + 1j * self.widths
        logs = np.log(np.sqrt(drives).real / (np.pi * self.taus))
        return logs, self.gains / (2 * np.abs(drives))[..., None]

    def flow(self, _: float, w: np.ndarray) -> np.ndarray:
        """Return dw/dt for each stretch, with the arguments that `solve_ivp` passes."""
        drives = self.centres + self.gains @ (w.real / (np.pi * self.taus))
        return (self.widths + 1j * (drives - w * w)) / self.taus


def centre_and_width(values: Floats) -> tuple[float, float]:
    """Return the centre and the half-width of the Lorentzian that has these values' quartiles."""
    low, centre, high = np.quantile(values, [0.25, 0.5, 0.75], method="weibull")
    return centre, (high - low) / 2


def _fit(drive: Floats, own: range) -> tuple[float, float]:
    """Return the centre and half-width of a stretch's drives, or raise if no Lorentzian fits."""
    if np.ndim(drive) and len(own) >= _FEWEST:
        drives = np.sort(drive[own.start : own.stop])
        centre, width = centre_and_width(drives)
        shares = 0.5 + np.arctan2(drives - centre, width) / np.pi
        misfit = np.abs(shares - np.arange(1, len(own) + 1) / (len(own) + 1)).max()
        if width > 0 and misfit < min(0.01 + 1.5 / np.sqrt(len(own)), 0.06):
            return centre, width
    raise NoTheory("for QIF neurons, the drives of each group must have a Lorentzian distribution")
