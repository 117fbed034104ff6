"""One neuron's equations as a vector field, with its fixed points and their stability.

A *state* is an array whose first axis runs over the variables, of which v is the first. Further
axes hold many states at once.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..kernels.series import Term
from ..machine.cores import give_way
from ..model.equations.terms import evaluate
from ..model.neurons.base import Neuron, equation_of
from ..model.neurons.integrate_and_fire import IntegrateAndFire

_VALUES_AT_ONCE = 500_000  # Terms times states. That bounds the memory.
_STARTS, _NEWTON_STEPS, _PRECISION = 40, 50, 1e-11
_TINY_STEP = 1e-100


class FixedPoint(NamedTuple):
    """A state at which nothing changes, and the eigenvalues of the Jacobian there, per second."""

    state: Floats
    eigenvalues: Any

    @property
    def kind(self) -> str:
        """Its type, such as "stable focus". It is "marginal" if the eigenvalues do not decide."""
        real, turns = self.eigenvalues.real, bool(np.any(self.eigenvalues.imag))
        signs = set(np.sign(real) * (np.abs(real) > 1e-12 * np.abs(self.eigenvalues).max()))
        if signs >= {1, -1}:
            return "saddle-focus" if turns else "saddle"
        if 0 in signs:
            return "marginal"
        return f"{'unstable' if 1 in signs else 'stable'} {'focus' if turns else 'node'}"


class VectorField:
    """The rates of change of a neuron's variables at its drive, without synaptic currents.

    variables: the names of the variables.
    start: the state at time 0. For a model that draws it, the middle of its range.
    """

    def __init__(self, neuron: Neuron) -> None:
        self.neuron, self.equation = neuron, equation_of(neuron)
        self._written = None if isinstance(neuron, IntegrateAndFire) else self.equation.written()
        self.variables = self._written.system.variables if self._written else ("v",)
        v = float(np.mean(self.equation.start_range()))
        start = self._written.start(v) if self._written else {"v": v}
        self.start = np.array([start[name] for name in self.variables], float)
        self._lowered = self._written.lowered() if self._written else None

    @property
    def has_reset(self) -> bool:
        """Whether the variables jump at a spike."""
        system = self._written and self._written.system
        return not system or bool(system.threshold and system.reset)

    def rates(self, states: Any) -> Any:
        """Return the rate of each variable, per second."""
        drive = self.equation.drive
        if self._lowered is None:
            with np.errstate(all="ignore"):
                return ((self.equation.neuron.f(states[0]) + drive) / self.equation.tau)[None]
        program, values = self._lowered[0].program, self._lowered[1]
        flat = np.reshape(states, (len(states), -1))
        rates, size = np.empty_like(flat), max(_VALUES_AT_ONCE // len(program.terms), 1)
        for part in (slice(first, first + size) for first in range(0, flat.shape[1], size)):

            def leaf(term: Term, part: slice = part) -> Any:
                if term[0] == "variable":
                    return flat[term[1], part]
                return drive if term[0] == "drive" else values[term[1]]

            if part.start:
                give_way()
            for row, rate in zip(rates, evaluate(program.terms, program.rates, leaf), strict=True):
                row[part] = rate
        return rates.reshape(np.shape(states))

    def jacobians(self, states: Floats) -> Floats:
        """Return a matrix for each of a row of states: [k, i, j] is ∂(rate i)/∂(variable j).

        An imaginary step gives them to full precision. A user's function f gets a real one.
        """
        if self._lowered is None:
            step = 1e-6 * self.equation.span()
            return ((self.rates(states + step) - self.rates(states - step)) / (2 * step)).T[:, None]
        steps = 1j * _TINY_STEP * np.eye(len(states))[:, :, None]
        return np.moveaxis(self.rates(states[:, None] + steps).imag / _TINY_STEP, 2, 0)

    def threshold(self, states: Floats) -> Floats:
        """Return the value that v must reach at each state. It is +∞ if there is none."""
        if self._written and not self.equation.has_one_variable:
            line = self._written.system.threshold
            level = self._written.evaluated([line], self._named(states))[0] if line else np.inf
        else:
            level = self.equation.limits()[1]
        return np.zeros(states.shape[1:]) + level

    def after_reset(self, states: Floats) -> Floats:
        """Return the states just after a spike, given those just before it."""
        if self._written and not self.equation.has_one_variable:
            after = self._written.after_reset(self._named(states))
            return np.array([np.zeros(states.shape[1:]) + after[name] for name in self.variables])
        return np.full_like(states, self.equation.limits()[0])

    def voltages(self, most: int) -> Floats:
        """Return voltages within twice the model's span of its start. A large model gets fewer."""
        work = len(self.start) * (len(self._lowered[0].program.terms) if self._lowered else 1)
        count = int(np.clip(_VALUES_AT_ONCE // work, _STARTS, most))
        return self.start[0] + 2 * self.equation.span() * np.linspace(-1, 1, count)

    def clamped(self, voltages: Floats) -> Floats:
        """Return the steady states while v is held at each voltage, or NaN where none is found."""
        states = np.repeat(self.start[:, None], len(voltages), axis=1)
        states[0] = voltages
        return self._solved(states, first=1) if len(states) > 1 else states

    def fixed_points(self) -> list[FixedPoint]:
        """Return the isolated fixed points by ascending v, apart from any beyond a reset.

        Newton's method looks for them from the start and from its `voltages`, so it may miss some.
        """
        reach = 2 * self.equation.span()
        voltages = self.voltages(5 * _STARTS)
        curve = self.clamped(voltages)
        curve = np.where(np.isnan(curve), self.start[:, None], curve)
        curve[0], speeds = voltages, np.abs(self.rates(curve)[0])
        # Two fixed points that are about to merge lie on both sides of a minimum of that speed.
        slowest = np.flatnonzero((speeds[1:-1] < speeds[:-2]) & (speeds[1:-1] <= speeds[2:]))
        near = np.add.outer(slowest[:_STARTS], [0, 1, 2]).ravel()
        starts = curve[:, np.union1d(near, np.arange(0, len(voltages), 5))]
        found = self._solved(np.column_stack([self.start, starts]), first=0)
        found = found[:, np.isfinite(found).all(axis=0)]
        if self.has_reset:
            found = found[:, found[0] < self.threshold(found)]
        distinct: list[Floats] = []
        for state in found.T[np.argsort(found[0])]:
            if not any(np.allclose(state, other, 1e-7, 1e-7 * reach) for other in distinct):
                distinct.append(state)
        points = (self._linearised(state, 1e-7 * reach) for state in distinct)
        return [point for point in points if point is not None]

    def _linearised(self, state: Floats, doubt: float) -> FixedPoint | None:
        """Return the fixed point at a state, or None if it may be one only by rounding.

        Where two have merged, the determinant changes its sign within `doubt` of their voltage.
        """
        beside = np.repeat(state[:, None], 3, axis=1)
        beside[0] += [0, -doubt, doubt]
        slopes = np.nan_to_num(self.jacobians(beside), posinf=0, neginf=0)
        eigenvalues, signs = np.linalg.eigvals(slopes[0]), np.linalg.slogdet(slopes)[0]
        sizes = np.abs(eigenvalues)
        if signs[1] * signs[2] < 0:
            eigenvalues[np.argmin(sizes)] = 0
        elif sizes.min() < 1e-11 * sizes.max():
            return None
        return FixedPoint(state, eigenvalues)

    def _solved(self, states: Floats, first: int) -> Floats:
        """Return the states at which the variables from `first` on are steady, by Newton's method.

        It begins at `states`, and gives NaN where it does not converge.
        """
        states, solved = states.copy(), np.full_like(states, np.nan)
        active, least = np.arange(states.shape[1]), 1e-3 * self.equation.span()
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                give_way()
                rates = self.rates(states[:, active])[first:].T
                slopes = self.jacobians(states[:, active])[:, first:, first:]
                is_regular = np.isfinite(rates).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2))
                is_regular[is_regular] = np.linalg.slogdet(slopes[is_regular])[0] != 0
                active = active[is_regular]
                steps = np.linalg.solve(slopes[is_regular], rates[is_regular, :, None])[..., 0].T
                states[first:, active] -= steps
                sizes = np.abs(states[first:, active]) + least
                is_done = (np.abs(steps) <= _PRECISION * sizes).all(axis=0)
                solved[:, active[is_done]] = states[:, active[is_done]]
                if not len(active := active[~is_done]):
                    break
        return solved

    def _named(self, states: Floats) -> dict[str, Any]:
        return dict(zip(self.variables, states, strict=True))
