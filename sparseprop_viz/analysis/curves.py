"""The phase transition curve and the f–I curve of one neuron, from the engines' own kernels."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks.values import LARGEST_VOLTAGE, instance_of, number, numbers, refusal
from ..kernels.neurons import send_pulses, set_voltages
from ..kernels.neurons.timed import IDLE
from ..model.inputs.currents import WhiteNoise
from ..model.neurons.base import Needs, Neuron, equation_of
from ..model.ptc.resolutions import Chebyshev, NumericalPTC
from ..model.ptc.tables import tables_for
from ..model.synapses.edges import Edges
from ..naming.groups import ByGroup
from ..network import Network
from ..parameters.component import declared_parameters, replaced, values_of
from ..simulation.recipe import Recipe

_COPIES = 20
_FASTEST = 5000  # Hz. Beyond that mean rate, the spikes of a simulated curve would fill the memory.


def reference_ptc(neuron: Neuron) -> str | NumericalPTC:
    """Return the most exact PTC: the closed form, or else polynomials finer than the default."""
    return "analytic" if equation_of(neuron).has_closed_form else Chebyshev(degree=20, pieces=512)


def require_one_kind(neuron: Any, curve: str) -> None:
    """Raise unless `neuron` is a neuron model whose parameters are the same for all neurons."""
    instance_of("neuron", neuron, Neuron, "a neuron model such as LIF()")
    if any(isinstance(value, np.ndarray | ByGroup) for value in values_of(neuron).values()):
        raise ValueError(refusal("neuron", f"the same for all, to have one {curve}", neuron))


def _cells(neuron: Neuron, ptc: Any, count: int, weights: list[float]) -> Any:
    """Return the kernel state of `count` neurons at reset, as in a network with these weights."""
    require_one_kind(neuron, "PTC")
    if not equation_of(neuron).has_one_variable:
        raise ValueError("A neuron from equations has no PTC, as its state is more than a phase")
    if len(equation_of(neuron).decays()):
        raise ValueError("A neuron that adapts has no PTC, as its state is more than a phase")
    synapses = Edges(n=count, pre=[0] * len(weights), post=[0] * len(weights), weight=weights)
    net = Network(neuron=neuron, synapses=synapses, ptc=ptc, engine="heap")
    equation_of(neuron).require_firing("for a phase")
    recipe = Recipe.of(net)
    tables = recipe.ptc and tables_for(neuron, recipe.ptc)
    cells = tables.kernel(neuron, count, recipe.few_weights()) if tables else recipe.neurons()
    set_voltages(cells, 0, np.full(count, equation_of(neuron).limits()[0]))
    return cells


def free_period(neuron: Neuron) -> float:
    """Return the seconds from reset to the spike, for a neuron that receives no pulse."""
    return float(_cells(neuron, "auto", 1, []).keys[0])


def phase_transition(*, neuron: Neuron, weight: float, phases: Any, ptc: Any = "auto") -> Floats:
    """Return the phases just after a pulse of this weight, for the given phases just before it.

    The phase grows evenly from 0 at reset to 1 at the spike. Inhibition can make it negative.

    >>> neuron = sp.LIF(drive=1.0)
    >>> sp.phase_transition(neuron=neuron, weight=-0.5, phases=[0.0, 0.5]).round(3)
    array([-0.322,  0.063])
    """
    weight = number("weight", weight, -LARGEST_VOLTAGE, LARGEST_VOLTAGE)
    before = numbers("phases", phases, -10, 1)
    period, count = free_period(neuron), len(before)
    cells = _cells(neuron, ptc, max(count, 1), [weight])
    cells.keys[:count] = (1 - before) * period
    send_pulses(cells, np.arange(count, dtype=np.uint32), np.full(count, weight))
    return 1 - cells.keys[:count] / period


def firing_rates(neuron: Any, drives: Floats, sigma: float = 0, seconds: float = 1) -> Floats:
    """Return the firing rate of a single neuron at each drive.

    Without noise the rates are exact. With white noise of strength `sigma`, each is the mean of 20
    neurons that are simulated for `seconds`. Neurons from equations are always simulated.
    """
    if not equation_of(neuron).has_one_variable:
        return _simulated_rates(neuron, drives, sigma, seconds)
    if sigma > 0:
        noise = WhiteNoise(sigma=sigma, interval=neuron.tau / 100)
        net = Network(neuron=replaced(neuron, drive=np.repeat(drives, _COPIES)), inputs=[noise])
        net.advance(seconds=max([10 * neuron.tau, *3 * np.array(equation_of(neuron).decays())]))
        return net.advance(seconds=seconds).rates.reshape(-1, _COPIES).mean(axis=1)
    if len(equation_of(neuron).decays()):
        return _adapted_rates(neuron, drives)
    equation = equation_of(replaced(neuron, drive=drives))
    cells = equation.timed_neurons(len(drives), Needs())
    set_voltages(cells, 0, np.full(len(drives), equation.limits()[0]))
    return np.where(cells.keys < IDLE, 1 / (cells.keys + neuron.refractory), 0.0)


def usual_drives(neuron: Neuron) -> tuple[float, float]:
    """Return the lowest and the highest drive of interest for a neuron from equations."""
    declared = declared_parameters(type(neuron))["drive"].softbounds
    low, high = declared or (0.0, 3 * equation_of(neuron).drive_scale())
    return min(low, 1.5 * neuron.drive), max(high, 1.5 * neuron.drive)


def _simulated_rates(neuron: Neuron, drives: Floats, sigma: float, seconds: float) -> Floats:
    """Return the rates over `seconds`, after as long a time to settle.

    Without noise, spikes are weighted with a Hann window. That gives the rate of a periodic train,
    also one of bursts, far more precisely than a count would.
    """
    copies, noise = (_COPIES, [WhiteNoise(sigma=sigma)]) if sigma > 0 else (1, [])
    if not len(drives):
        return np.empty(0)
    net = Network(neuron=replaced(neuron, drive=np.repeat(drives, copies)), inputs=noise)
    most = round(net.n * (_FASTEST * seconds + 10))
    for _ in range(2):
        if len(spikes := net.advance(seconds=seconds, spikes=most)) >= most:
            raise ValueError(f"The neuron fires at over {_FASTEST:,} Hz. Choose weaker drives")
    weights = None if noise else 1 - np.cos(2 * np.pi * (spikes.times - spikes.start) / seconds)
    counts = np.bincount(spikes.neurons, weights, minlength=net.n)
    return counts.reshape(-1, copies).mean(axis=1) / seconds


def _adapted_rates(neuron: Any, drives: Floats) -> Floats:
    """Return the stationary rates of an adapting LIF neuron, at which each cycle equals the last.

    Bisection finds the time after which the voltage has just risen to the threshold.
    """
    if neuron.adaptation < 0:
        raise ValueError(
            refusal("adaptation", "at least 0 for an exact f–I curve", neuron.adaptation)
        )
    r, q, rest = 1 / neuron.tau, 1 / neuron.adaptation_decay, neuron.refractory
    gap, drives = max(abs(r - q), 1e-100), equation_of(neuron).as_voltage(drives)
    low, high = np.full((2, len(drives)), [[1e-12 / r], [1e3 / min(r, q)]])
    for _ in range(56):
        rise = np.sqrt(low * high)
        charge = neuron.adaptation * q * np.exp(-q * rest) / -np.expm1(-q * (rise + rest))
        lost = charge * np.exp(-min(r, q) * rise) * -np.expm1(-gap * rise) / gap
        is_over = drives - neuron.threshold > (drives - neuron.reset) * np.exp(-r * rise) + lost
        low, high = np.where(is_over, low, rise), np.where(is_over, rise, high)
    return np.where(drives > neuron.threshold, 1 / (high + rest), 0.0)
