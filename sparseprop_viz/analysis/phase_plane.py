"""The geometry of a phase plane: nullclines, arrows, the threshold and trajectories.

A *path* is an array with a row for x and one for y, in which NaN leaves a gap.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks.values import refusal
from ..network import Network
from .vector_field import FixedPoint, VectorField

_CELLS, _BISECTIONS, _ARROWS = 90, 10, 13
_MOST_PIECES = 2000  # Of a curve. One that has more fills the view, and is drawn in part.
_FAST = 3  # A variable is fast if it relaxes this many times as quickly as another.
_MARGIN = 0.12

Limits = tuple[float, float]


class Box(NamedTuple):
    """The part of a plane that is in view."""

    x: Limits
    y: Limits

    @property
    def corner(self) -> Floats:
        return np.array(self)[:, :1]

    @property
    def size(self) -> Floats:
        return np.diff(self)

    def steadied(self, earlier: "Box") -> "Box":
        """Return the earlier limits of each axis on which they still suit, and else its own."""

        def suits(old: Limits, new: Limits) -> bool:
            width = new[1] - new[0]
            covers = old[0] <= new[0] + 0.06 * width and old[1] >= new[1] - 0.06 * width
            return covers and old[1] - old[0] < 2 * width

        return Box(
            *(old if suits(old, new) else new for old, new in zip(earlier, self, strict=True))
        )


class Trajectory(NamedTuple):
    """The path of a state through time, and that of its jumps at the resets."""

    path: Floats
    jumps: Floats


class Plane:
    """Two variables of a neuron as a plane. With only one, the second axis is dv/dt.

    Each further variable follows one of the two, as it does in the steady states under a voltage
    clamp: a slow one follows the slower axis, and a fast one the faster. That is the reduction by
    equivalent potentials. It keeps the fixed points at the crossings of the nullclines, provided
    that the clamp has only one steady state at each voltage.

    shown: the names of the two variables. Default: v, and the one that opposes it most strongly.
    """

    def __init__(self, field: VectorField, shown: Sequence[str] | None = None) -> None:
        self.field, names = field, field.variables
        self.is_line = len(names) == 1
        is_pair = isinstance(shown, tuple | list) and len(shown) == 2 and shown[0] != shown[1]
        if shown is not None and not (is_pair and all(name in names for name in shown)):
            allowed = "None, as v is the only one" if self.is_line else f"two of {', '.join(names)}"
            raise ValueError(refusal("variables", allowed, shown))
        slopes = np.nan_to_num(field.jacobians(field.start[:, None])[0])
        self._speeds = np.r_[np.inf, np.abs(np.diag(slopes))[1:]]
        with np.errstate(all="ignore"):
            feedback = np.nan_to_num(-slopes[0] * slopes[:, 0] / self._speeds)
        usual = [0] if self.is_line else [0, 1 + int(np.argmax(feedback[1:]))]
        self.axes = usual if shown is None else [names.index(name) for name in shown]
        self.labels = ("v", "dv/dt (1/s)") if self.is_line else tuple(names[j] for j in self.axes)
        self._leaders: dict[int, int | None] = {}  # For each other variable, the one it follows.
        if len(names) > 2:
            self._choose_leaders()

    def _choose_leaders(self) -> None:
        self._steady = self.field.clamped(self.field.voltages(800))
        self._steady = self._steady[:, np.isfinite(self._steady).all(axis=0)]
        fast, slow = sorted(self.axes, key=lambda j: -self._speeds[j])
        steps = np.diff(self._steady)
        can_lead = (steps >= 0).all(axis=1) != (steps <= 0).all(axis=1)
        for j in sorted(set(range(len(self._speeds))) - set(self.axes)):
            order = (fast, slow) if self._speeds[j] > _FAST * self._speeds[slow] else (slow, fast)
            self._leaders[j] = next((axis for axis in order if can_lead[axis]), None)

    def note(self) -> str:
        """Return what is done with the variables that are not shown, if there are any."""
        names, parts = self.field.variables, []
        for leader in dict.fromkeys(self._leaders.values()):
            own = [names[j] for j, each in self._leaders.items() if each == leader]
            listed = ", ".join(own) if len(own) <= 3 else f"{len(own)} variables"
            parts.append(f"{listed} {'held' if leader is None else f'tied to {names[leader]}'}")
        return "; ".join(parts)

    def states(self, points: Floats) -> Floats:
        """Return the whole state at each point of the plane."""
        states = np.multiply.outer(self.field.start, np.ones(points.shape[1:]))
        states[self.axes] = points[: len(self.axes)]
        for j, leader in self._leaders.items():
            if leader is not None:
                order = np.argsort(self._steady[leader])
                states[j] = np.interp(states[leader], *self._steady[[leader, j]][:, order])
        return states

    def points(self, states: Floats) -> Floats:
        """Return the point of each state."""
        if self.is_line:
            return np.vstack([states[0], self.field.rates(states)[0]])
        return states[self.axes]

    def marks(self, fixed: Sequence[FixedPoint]) -> Floats:
        """Return the point of each fixed point."""
        states = np.reshape([each.state for each in fixed], (-1, len(self.field.variables))).T
        return np.vstack([states, 0 * states]) if self.is_line else states[self.axes]

    def box_around(self, *paths: Floats) -> Box:
        """Return a view of the start and of these paths, with a margin."""
        field = self.field
        points = np.hstack([self.points(field.start[:, None]), *paths])
        if self.is_line:
            return self._box_of_line(points[0])
        limits = []
        for values, axis in zip(points, self.axes, strict=True):
            values = values[np.abs(values) < 1e100]
            if axis == 0:
                values = np.r_[
                    values, field.start[0] + np.array([-0.1, 0.5]) * field.equation.span()
                ]
            limits.append(_padded(values))
        if self.axes[0] == 0:  # A neuron at rest hardly moves, so add some of its steady states.
            steady = field.clamped(field.start[0] + np.array([-0.1, 0.2]) * field.equation.span())
            values = np.r_[points[1], steady[self.axes[1]]]
            limits[1] = _padded(values[np.abs(values) < 1e100])
        return Box(*limits)

    def _box_of_line(self, voltages: Floats) -> Box:
        """Return a view of the usual voltages. Those of a spike's upstroke would dwarf them."""
        equation = self.field.equation
        low, high = map(float, equation.start_range())
        span, ends = equation.span(), np.array(equation.limits(), float)
        values = np.r_[low, high, ends, voltages]
        x = _padded(values[(values > low - 3 * span) & (values < high + 3 * span)])
        rates = self.field.rates(np.linspace(*x, 101)[None])[0]
        rates = rates[np.isfinite(rates)] if np.isfinite(rates).any() else np.zeros(1)
        most = 4 * np.median(np.abs(rates))
        return Box(x, _padded(np.clip(np.r_[rates, 0], -most, most)))

    def nullclines(self, box: Box) -> list[Floats]:
        """Return the paths on which each shown variable is steady.

        With one variable, they are the graph of dv/dt and the line at 0.
        """
        if self.is_line:
            graph = self.points(np.linspace(*box.x, 300)[None])
            return [_near(graph, box), np.array([box.x, (0, 0)], float)]
        return [
            _zeros_of(lambda points, j=j: self.field.rates(self.states(points))[j], box)
            for j in self.axes
        ]

    def threshold(self, box: Box) -> Floats:
        """Return the path on which v is at its threshold."""
        if not self.is_line and 0 not in self.axes:
            return np.empty((2, 0))

        def gap(points: Floats) -> Floats:
            states = self.states(points)
            return states[0] - self.field.threshold(states)

        # Many short pieces could not be dashed, and one straight line can.
        path = _zeros_of(gap, box)
        points = path[:, np.isfinite(path).all(axis=0)]
        if points.size:
            centred = (points - points.mean(axis=1, keepdims=True)) / box.size
            along, across = np.linalg.svd(centred, full_matrices=False)[0].T @ centred
            if np.abs(across).max() < 1e-4:
                return points[:, [along.argmin(), along.argmax()]]
        return path

    def arrows(self, box: Box) -> Floats:
        """Return the path of arrows of one length, which point along the flow."""
        places = (np.arange(_ARROWS) + 0.5) / _ARROWS
        if self.is_line:
            centres = np.array([places, np.full(_ARROWS, -box.y[0] / box.size[1, 0])])
        else:
            centres = np.reshape(np.meshgrid(places, places), (2, -1))
        states = self.states(box.corner + box.size * centres)
        rates = self.field.rates(states)
        flow = (np.vstack([rates, 0 * rates]) if self.is_line else rates[self.axes]) / box.size
        with np.errstate(all="ignore"):
            way = (flow[0] + 1j * flow[1]) / np.hypot(*flow) * 0.3 / _ARROWS
        if self.field.has_reset:  # No state stays beyond the threshold.
            way[states[0] >= self.field.threshold(states)] = np.nan
        shape = np.array([-1, 1, np.nan, 0.3 + 0.4j, 1, 0.3 - 0.4j, np.nan])
        path = ((centres[0] + 1j * centres[1])[:, None] + way[:, None] * shape).ravel()
        return box.corner + box.size * np.array([path.real, path.imag])

    def trajectory(
        self, times: Floats, variables: Mapping[str, Floats], fired: Floats
    ) -> Trajectory:
        """Return the trajectory through these samples, with a reset at each time in `fired`.

        The state just before a spike is extrapolated from the last sample, with v at the threshold.
        """
        field = self.field
        states = np.array([variables[name] for name in field.variables])
        path = self.points(states)
        places, first = np.unique(np.searchsorted(times, fired), return_index=True)
        fired, places = fired[first][places > 0], places[places > 0]
        if not field.has_reset or not len(places):
            return Trajectory(path, np.empty((2, 0)))
        before = states[:, places - 1]
        before = before + field.rates(before) * (fired - times[places - 1])
        before[0] = field.threshold(before)
        ends = self.points(before), self.points(field.after_reset(before))
        gap = np.full_like(ends[0], np.nan)
        path = np.insert(path, np.repeat(places, 3), _in_turn(ends[0], gap, ends[1]), axis=1)
        return Trajectory(path, np.empty((2, 0)) if self.is_line else _in_turn(*ends, gap))


def trial_run(plane: Plane, net: Network, seconds: float, samples: int) -> Trajectory:
    """Advance a network, and return the trajectory of its first neuron. It may end early."""
    if not seconds:
        return Trajectory(np.empty((2, 0)), np.empty((2, 0)))
    net.trace(neurons=[0], interval=max(seconds / samples, 1e-12), keep=samples + 1)
    spikes, traces = net.advance(seconds=seconds, spikes=samples // 4), net.traces
    variables = {name: own[:, 0] for name, own in traces.variables.items()}
    return plane.trajectory(traces.times, variables, spikes.times[spikes.neurons == 0])


def thinned(path: Floats, box: Box, spacing: float) -> Floats:
    """Return a path with points about `spacing` apart, as a share of the view. Its gaps stay."""
    path = _near(path, box)
    if path.shape[1] < 3:
        return path
    steps = np.nan_to_num(np.hypot(*(np.diff(path) / box.size)), nan=spacing)
    is_far = np.diff(np.r_[0, np.cumsum(steps)] // spacing) > 0
    return path[:, np.r_[True, is_far[:-1] | (steps[1:] >= spacing), True]]


def _near(path: Floats, box: Box) -> Floats:
    """Return a path whose points far outside the view have been drawn in, as a canvas needs."""
    return np.clip(path, box.corner - 100 * box.size, box.corner + 100 * box.size)


def _in_turn(*paths: Floats) -> Floats:
    """Return one path with the first point of each path, then the second of each, and so on."""
    return np.stack(paths, axis=2).reshape(2, -1)


def _padded(values: Floats) -> Limits:
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    margin = _MARGIN * (high - low)
    if margin <= 1e-9 * abs(high):
        margin = abs(high) / 2 or 1.0
    return low - margin, high + margin


def _zeros_of(function: Any, box: Box) -> Floats:
    """Return the path on which a function of points is 0, as a piece for each triangle of a grid.

    Bisection finds each end on its triangle's side. A change of sign at a pole is left out.
    """
    grid = np.reshape(np.meshgrid(*(np.linspace(*own, _CELLS + 1) for own in box)), (2, -1))
    values, row = function(grid), _CELLS + 1
    cells = np.arange(row * row).reshape(row, row)[:-1, :-1].reshape(-1, 1)
    corners = np.vstack([cells + np.array([0, 1, row]), cells + np.array([1, row, row + 1])])
    corners = corners[~np.isnan(values[corners]).any(axis=1)]
    others = np.roll(corners, 1, axis=1)
    crosses = (values[corners] > 0) != (values[others] > 0)  # On two sides of a triangle, or none.
    crossed = np.flatnonzero(crosses.any(axis=1))
    crosses[np.setdiff1d(crossed, crossed[:: 1 + len(crossed) // _MOST_PIECES])] = False
    if not crosses.any():
        return np.empty((2, 0))
    low, high = corners[crosses], others[crosses]
    first, last, is_positive = grid[:, low], grid[:, high], values[low] > 0
    for _ in range(_BISECTIONS):
        found = function(middle := (first + last) / 2)
        is_alike = (found > 0) == is_positive
        first, last = np.where(is_alike, middle, first), np.where(is_alike, last, middle)
    is_zero = np.abs(found) <= np.maximum(np.abs(values[low]), np.abs(values[high]))
    ends = np.where(is_zero, (first + last) / 2, np.nan)
    return _in_turn(ends[:, ::2], ends[:, 1::2], np.full_like(ends[:, ::2], np.nan))
