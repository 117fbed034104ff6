"""Find self-consistent rates by Newton's method on their logarithms, from many starts at once."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...model.neurons.lif import LIF
from ...model.neurons.qif import QIF
from .leaky import Leaky
from .lorentzian import Lorentzian
from .population import Cells, NoTheory, Population

_SILENT, _RUNAWAY = np.log(1e-12), np.log(1e8)  # Hz
_STARTS = np.log([1e-12, 0.01, 0.1, 0.5, 2, 5, 12, 30, 80, 200, 1000])
_ROUGH, _CLOSE = 32, 384  # Cells, where neurons differ.


class FixedPoint(NamedTuple):
    """A self-consistent state, with the rates in hertz."""

    rates: Floats  # Of each stretch.
    is_stable: bool  # Against slow changes of the rates.


def theory_for(population: Population, count: int = _CLOSE) -> tuple[Any, Cells]:
    """Return the theory for this neuron model, and the cells that it solves (about `count`)."""
    if isinstance(population.neuron, QIF):
        return (theory := Lorentzian(population)), theory.cells
    if not isinstance(population.neuron, LIF):
        raise NoTheory(f"it is for LIF and QIF neurons, not {type(population.neuron).__name__}")
    return Leaky(population, cells := population.cells(count)), cells


def fixed_points(population: Population) -> list[FixedPoint]:
    """Return the self-consistent states, sorted by mean rate. Many groups may hide some."""
    size, rough = len(population.stretches), theory_for(population, _ROUGH)
    excites = any(weight > 0 for pulses in population.pulses for weight, _ in pulses)
    levels = _STARTS if population.couplings and (excites or size > 1) else np.zeros(1)
    starts = levels[:, None] + np.zeros(size)
    if len(levels) > 1 and size > 1:  # One stretch may win against the others.
        starts = np.vstack([starts, np.log(0.5 + 100 * np.eye(size)[:8])])
    found = settled(*rough, starts)
    if not found:
        found = settled(*rough, np.vstack([starts, _relaxed(*rough, size)]))
    if found and len(rough[1].neurons) > size:
        found = settled(*theory_for(population), _logs([point.rates for point in found]))
    return sorted(found, key=lambda point: point.rates @ population.counted)


def settled(theory: Any, cells: Cells, starts: Floats) -> list[FixedPoint]:
    """Return the distinct fixed points that Newton's method reaches from `starts`.

    `starts` holds logarithms of rates, as [trial, stretch].
    """
    found: list[FixedPoint] = []
    logs, reach, last = starts, np.full(len(starts), 2.0), np.zeros_like(starts)
    for _ in range(60):
        residuals, slopes = _residuals(theory, cells, logs)
        is_done = np.abs(residuals).max(axis=1) < 1e-8
        for own, slope in zip(logs[is_done], slopes[is_done], strict=True):
            rates = np.where(own > _SILENT + 1e-6, np.exp(own), 0.0)
            if not any(np.allclose(rates, other.rates, 1e-4, 1e-9) for other in found):
                found.append(FixedPoint(rates, _is_stable(slope)))
        steps = -(np.linalg.pinv(slopes) @ residuals[..., None])[..., 0]
        # A step that turns back has gone too far.
        reach = np.where((steps * last).sum(axis=1) < 0, reach / 2, np.minimum(1.3 * reach, 4))
        room = np.where(logs + residuals <= _SILENT + 1e-6, 0.0, np.abs(steps)).max(axis=1)
        last = steps * np.minimum(reach / (room + 1e-300), 1)[:, None]
        last = np.clip(last, -2 * reach[:, None], reach[:, None])
        goes_on = ~is_done & (logs.max(axis=1) < _RUNAWAY)
        if not goes_on.any():
            break
        logs, reach, last = np.maximum(logs + last, _SILENT)[goes_on], reach[goes_on], last[goes_on]
    return found


def _is_stable(slopes: Floats) -> bool:
    """Return whether a fixed point with this Jacobian is stable against slow changes of rate.

    It counts as stable if it is so when all rates relax at one speed, or when the inhibitory
    stretches relax much faster.
    """
    inhibits = (slopes + np.eye(len(slopes))).sum(axis=0) < 0
    speeds = (1, np.where(inhibits, 1e3, 1)[:, None])
    return any(np.linalg.eigvals(own * slopes).real.max() < 0 for own in speeds)


def _logs(rates: Any) -> Floats:
    return np.log(np.maximum(rates, np.exp(_SILENT)))


def _residuals(theory: Any, cells: Cells, logs: Floats) -> tuple[Floats, Floats]:
    """Return ln(output rate / input rate) of each stretch, and its Jacobian by `logs`."""
    rates = np.exp(logs)
    own, slopes = theory.respond(rates)
    firsts = np.flatnonzero(np.diff(cells.stretches, prepend=-1))
    highest = np.maximum.reduceat(own, firsts, axis=1)
    parts = np.exp(own - highest[:, cells.stretches])
    sums = parts @ cells.shares.T
    slopes = cells.shares @ (parts[..., None] * slopes) / sums[..., None] * rates[:, None]
    out = highest + np.log(sums)
    is_silent = (out < _SILENT) & ((logs < _SILENT + 20) | (out < -1e3))
    slopes[is_silent], out[is_silent] = 0, _SILENT
    return out - logs, slopes - np.eye(logs.shape[1])


def _relaxed(theory: Any, cells: Cells, size: int) -> Floats:
    """Return the logarithms of the rates at which the dynamics r′ = response(r) − r end.

    This is a more reliable start for Newton's method than the fixed ones, but slower to find.
    """
    from scipy.integrate import solve_ivp

    def change(_: float, rates: Floats) -> Floats:
        logs = theory.respond(np.clip(rates, 0, np.exp(_RUNAWAY))[None])[0][0]
        return cells.shares @ np.exp(np.minimum(logs, _RUNAWAY)) - rates

    return _logs(solve_ivp(change, (0, 20), np.ones(size), "LSODA", rtol=1e-3, atol=1e-5).y[:, -1])
