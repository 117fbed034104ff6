"""Tangent vectors that move with a run, and are kept orthonormal.

The tape is one page, which is turned into slopes, applied and then written over.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Floats
from ...kernels.derivatives import gradients
from ...kernels.derivatives.tangents import forward
from ...kernels.neurons import RESTING
from ...kernels.tape import KIND, Event, TapePage, has_wanted_room
from ...machine.memory import aligned_floats
from ..driver import Simulation
from ..recipe import Recipe
from ..states import voltages_at
from .recording import blank_page, filled_part, model_of, paths_from, start_of_paths

_ENTRIES = 2**17
_SPREAD = 16.0  # Between two factorisations, lengths part by about e to this power.
_MANY = 100
_LOST = 1e-13  # A length that has shrunk by more is only rounding.


def bytes_for(n: int, count: int) -> float:
    """Return the memory that so many tangent vectors of n neurons take."""
    return n * (48.0 * count + 100)


class Tangents:
    """Tangent vectors that grow along a run. They take over the simulation, and advance it."""

    def __init__(self, simulation: Simulation, recipe: Recipe, count: int) -> None:
        state, equation = simulation.state, recipe.equation
        self._simulation, self._model = simulation, model_of(recipe, state.currents)
        self._weights = recipe.graph.weight_layout(state.wiring, state.delay)
        self._tau, self._span = equation.time_scale(), equation.span()
        may_stand = recipe.varying or np.any(equation.excess() <= 0)
        self._least_speed = (0.05 if may_stand else 1e-9) * self._span
        self._longest_delay = recipe.graph.longest_delay() * (1 + 1e-9)
        self._shortest = self._step = float(np.min(equation.neuron.tau))
        events, self._erased = min(max(2**20 // count, 256), 2**14), 0
        latest = start_of_paths(self._model, state, simulation.time)
        self._paths = paths_from(latest, state, self._weights, events, 0)
        self._shifts = np.zeros((events + 1, count))
        self._vectors = aligned_floats((recipe.n + 1) * count).reshape(-1, count)
        self._vectors[:] = 0
        self._bound: Any = None, None  # A page, paths, and the two kernels that are joined to them.
        page = blank_page(self._model, self._weights, events, _ENTRIES)
        simulation.go_on_with(state._replace(tape=page), simulation.kind)
        self._catch_up()
        start = np.random.default_rng(recipe.seed).standard_normal((recipe.n, count))
        self._vectors[:-1] = _orthonormal(start)[0] * self._units()

    def advance(self, seconds: float) -> Floats:
        """Go on for so many seconds, and return the logarithm of each vector's growth.

        That counts only the part of a vector that is orthogonal to those before it.
        """
        growth = np.zeros(self._vectors.shape[1])
        while seconds > 0:
            step = seconds / math.ceil(seconds / self._step)
            # In short runs, since the spikes are not kept.
            stop = self._simulation.time + step
            while (left := stop - self._simulation.time) > 1e-9 * step:
                self._simulation.advance(left, 2**17, math.inf, self._turn_page)
            self._turn_page(self._simulation.state.tape, may_grow=False)
            self._catch_up()
            logs = self._separate(_orthonormal if step == seconds or self._erased else _triangular)
            spread = np.ptp(np.append(logs[np.isfinite(logs)], 0))
            wanted = step * _SPREAD / max(spread, 1e-9)
            if self._erased:  # What has only shrunk must stay clear of what is lost.
                wanted = min(wanted, 8 * self._shortest)
            self._step = max(min(wanted, 4 * self._step), self._shortest / 4)
            growth, seconds, self._erased = growth + logs, seconds - step, 0
        return growth

    def _turn_page(self, page: TapePage, may_grow: bool = True) -> TapePage:
        if page.fill.events:
            self._apply(page)
        page.fill.events = page.fill.entries = 0
        if not may_grow or has_wanted_room(page):
            return page
        events = max(len(page.times), 2 * page.fill.wanted_events)
        return blank_page(
            self._model, self._weights, events, max(len(page.targets), 2 * page.fill.wanted_entries)
        )

    def _apply(self, page: TapePage) -> None:
        self._find_room(
            int(np.count_nonzero(page.events[: page.fill.events, KIND] == Event.SPIKE.value)),
            page.times[0],
        )
        if self._bound[0] is not page or self._bound[1] is not self._paths:
            linearise = gradients.linearise.bind(page, self._model, self._paths)
            self._bound = (
                page,
                self._paths,
                linearise,
                forward.bind(page, self._vectors, self._shifts),
            )
        self._bound[2]()
        self._erased += self._bound[3]()

    def _find_room(self, spikes: int, time: float) -> None:
        """Choose the numbers of so many new spikes.

        Those whose pulses have all arrived are reused.
        """
        paths, size = self._paths, len(self._paths.spike_times)
        for first in (paths.layout.spikes_seen, 0):
            own = paths.spike_times[first : first + spikes]
            if len(own) == spikes and not self._are_on_their_way(own, time).any():
                paths.layout.spikes_seen = first
                return
        more, triggers = max(size, spikes), paths.latest[:, gradients.TRIGGER]
        triggers[triggers >= size] += more
        paths.layout.spikes_seen = size
        self._paths = paths._replace(
            spike_times=np.append(paths.spike_times, np.full(more, -math.inf)),
            earlier_spikes=np.append(paths.earlier_spikes, np.full(more, -1)),
        )
        self._shifts = np.pad(self._shifts, [(0, more), (0, 0)])

    def _are_on_their_way(self, sent: Floats, time: float) -> np.ndarray:
        return sent >= time * (1 - 1e-12) - self._longest_delay

    def _catch_up(self) -> None:
        """Bring every neuron's δV to the present, by a pulse of no weight."""
        state, time = self._simulation.state, self._simulation.time
        page, keys = state.tape, state.neurons.keys
        for first in range(0, len(keys), _ENTRIES):
            chosen = np.arange(first, min(first + _ENTRIES, len(keys)))
            voltages = 0.0 if page.fill.skips_voltages else voltages_at(state, time, chosen)
            page.fill.events, page.fill.entries = 1, len(chosen)
            part = filled_part(page)
            part.times[0], part.events[0] = time, (Event.FIXED, 0, len(chosen), 0)
            part.targets[:], part.by_drive[:] = chosen, 0
            part.by_voltage[:] = np.where(
                keys[first : first + _ENTRIES] == RESTING, math.nan, voltages
            )
            self._turn_page(page, may_grow=False)

    def _units(self) -> Floats:
        """Return a δV for each neuron that moves its next spike about alike, also where V races."""
        state, latest = self._simulation.state, self._paths.latest
        if self._model.slopes.is_affine():
            units = np.full(len(latest), self._span)
        else:
            units = np.abs(np.nan_to_num(latest[:, gradients.SPEED])) + self._least_speed
        if self._paths.layout.is_driven:  # There, a resting neuron holds a δt.
            units[state.neurons.keys == RESTING] = self._tau
        return units[:, None]

    def _separate(self, factorise: Callable[[Floats], tuple[Floats, Floats]]) -> Floats:
        """Make the vectors independent again, and return the logarithms of their lengths.

        The times of spikes on their way count as part of the vectors.
        """
        units, vectors = self._units(), self._vectors[:-1]
        flying = np.flatnonzero(
            self._are_on_their_way(self._paths.spike_times, self._simulation.time)
        )
        scaled = vectors / units
        basis, lengths = factorise(
            np.vstack([scaled, self._shifts[flying] / self._tau]) if len(flying) else scaled
        )
        np.multiply(basis[: len(units)], units, out=vectors)
        self._shifts[flying] = basis[len(units) :] * self._tau
        if self._erased:
            lengths[lengths < _LOST * max(lengths.max(), 1)] = 0
        with np.errstate(divide="ignore"):
            return np.log(lengths)


def _orthonormal(vectors: Floats) -> tuple[Floats, Floats]:
    """Return Q of the QR factorisation, and the sizes on the diagonal of R."""
    if vectors.shape[1] == 1 and (length := math.sqrt(np.einsum("ij,ij", vectors, vectors))):
        vectors /= length
        return vectors, np.array([length])
    basis, triangle = np.linalg.qr(vectors)
    return basis, np.abs(np.diagonal(triangle))


def _triangular(vectors: Floats) -> tuple[Floats, Floats]:
    """Return PL of the LU factorisation, and the sizes on the diagonal of U.

    PL spans what Q does, at a quarter of the cost. The next QR step makes up for the lengths that
    it leaves in the vectors.
    """
    from scipy.linalg import lu

    if vectors.shape[1] < _MANY:
        return _orthonormal(vectors)
    rows, lower, upper = lu(vectors, p_indices=True, overwrite_a=True, check_finite=False)
    return lower[rows], np.abs(np.diagonal(upper))
