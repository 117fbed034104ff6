"""Phase transition curves, from the same kernels that the engines use."""

from typing import Any

import numpy as np

from ..checks.values import LARGEST_VOLTAGE, number, numbers, refusal
from ..kernels.jit import Floats
from ..kernels.neurons import send_pulses, set_voltages
from ..model.neurons.base import Neuron, equation_of
from ..model.ptc.resolutions import Chebyshev, NumericalPTC
from ..model.synapses.edges import Edges
from ..network import Network
from ..simulation.recipe import Recipe


def reference_ptc(neuron: Neuron) -> str | NumericalPTC:
    """The closed form if there is one, or else far finer polynomials than the default."""
    return "analytic" if equation_of(neuron).has_closed_form else Chebyshev(degree=20, pieces=512)


def _cells(neuron: Neuron, ptc: Any, count: int, weights: list[float]) -> Any:
    """The kernel state of some neurons, all at reset, as in a network with these weights."""
    if isinstance(neuron, Neuron) and equation_of(neuron).per_neuron():
        raise ValueError(refusal("neuron", "the same for all, to have one PTC", neuron))
    synapses = Edges(n=count, pre=[0] * len(weights), post=[0] * len(weights), weight=weights)
    net = Network(neuron=neuron, synapses=synapses, ptc=ptc, engine="heap")
    cells = Recipe.of(net).neurons()
    equation_of(neuron).require_firing("for a phase")
    set_voltages(cells, 0, np.full(count, equation_of(neuron).limits()[0]))
    return cells


def free_period(neuron: Neuron) -> float:
    """Seconds from reset to the spike without any pulse."""
    return float(_cells(neuron, "auto", 1, []).keys[0])


def phase_transition(*, neuron: Neuron, weight: float, phases: Any, ptc: Any = "auto") -> Floats:
    """The phases just after a pulse of this weight, for the given phases just before it.

    The phase grows evenly from 0 at reset to 1 at the spike. Inhibition can make it negative.
    """
    weight = number("weight", weight, -LARGEST_VOLTAGE, LARGEST_VOLTAGE)
    before = numbers("phases", phases, -10, 1)
    period, count = free_period(neuron), len(before)
    cells = _cells(neuron, ptc, max(count, 1), [weight])
    cells.keys[:count] = (1 - before) * period
    send_pulses(cells, np.arange(count, dtype=np.uint32), np.full(count, weight))
    return 1 - cells.keys[:count] / period
