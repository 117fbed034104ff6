"""Turn a system and a network's receptors into the program that the kernel follows.

A receptor with a decay adds a variable for its current or conductance, and one more for its feed if
it has a rise. Its time constants are parameters, so that a change to them needs no new code.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

from ...kernels.receptors import INPUT, Receptor
from ...kernels.series import LEAVES, Program
from ...kernels.series.recurrences import needed_by
from .syntax import Line, Tree
from .system import MILLISECOND, System, as_parameter
from .terms import Terms

MOST_OPERATIONS, MOST_NONLINEAR = 1200, 160
"""In a model's rates and threshold. The time to compile grows with them."""

GAIN = as_parameter("gain")  # It scales the synaptic part of I.


class Shape(NamedTuple):
    """What the code must know of a receptor."""

    variables: int
    is_peak: bool
    is_conductance: bool
    adapts: bool  # Whether the neuron's own spikes add to it.

    @staticmethod
    def of(receptor: Receptor, adapts: bool) -> "Shape":
        count = len(receptor.lifetimes())
        return Shape(count, receptor.is_peak(), receptor.is_conductance(), adapts)


class Lowered(NamedTuple):
    """A program, the names of its parameters, and the first variable of each receptor."""

    program: Program
    parameters: tuple[str, ...]
    places: tuple[int, ...]


def of_receptor(number: int, name: str) -> str:
    """Return the name of a receptor's parameter: "fading", "feeding", "reversal" or "kick"."""
    return as_parameter(f"{name} {number}")


class _Scope:
    """Gives the terms of expressions, while the variables have certain values."""

    def __init__(self, lowering: "_Lowering", values: Sequence[int]) -> None:
        self._lowering, self._terms = lowering, lowering.terms
        self._known = dict(zip(lowering.system.variables, values, strict=False))
        self._known[MILLISECOND] = self._terms.number(1e-3)
        self._known[INPUT] = lowering.input_at(values)

    def term_of(self, line: Line) -> int:
        system = self._lowering.system
        used = system.uses([line]) - self._known.keys()
        for shorthand in system.shorthands:
            if shorthand.name in used:
                self._known[shorthand.name] = self._checked(shorthand)
        return self._checked(line)

    def _checked(self, line: Line) -> int:
        try:
            return self._term(line.tree)
        except ArithmeticError as error:
            cause = str(error)
        line.place.refuse(f"{cause}.")

    def _term(self, tree: Tree) -> int:
        terms, (kind, *parts) = self._terms, tree
        if kind == "number":
            return terms.number(parts[0])
        if kind == "name":
            known = self._known.get(parts[0])
            return self._lowering.parameter(parts[0]) if known is None else known
        if kind == "call":
            return terms.call(parts[0], self._term(parts[1]))
        if kind == "power":
            return terms.power(*map(self._term, parts))
        operations = {"+": terms.add, "-": terms.subtract, "*": terms.multiply, "/": terms.divide}
        result = terms.zero if kind == "sum" else terms.one
        # Divisors come last, so that a 0/0 can be seen whatever the order of the factors.
        for operator, operand in sorted(parts, key=lambda pair: pair[0] == "/"):
            result = operations[operator](result, self._term(operand))
        return result


class _Lowering:
    """Builds the terms of one system with its receptors."""

    def __init__(self, system: System, shapes: Sequence[Shape], fixed: Mapping[str, float]) -> None:
        self.system, self.terms, self._shapes, self._fixed = system, Terms(), shapes, fixed
        self.parameters: dict[str, int] = {}
        self.places = [len(system.rates)]
        for shape in shapes:
            self.places.append(self.places[-1] + shape.variables)
        self.variables = [self.terms.term("variable", k) for k in range(self.places.pop())]
        self.drive = self.terms.term("drive")

    def parameter(self, name: str) -> int:
        if name in self._fixed:
            return self.terms.number(self._fixed[name])
        return self.terms.term("parameter", self.parameters.setdefault(name, len(self.parameters)))

    def _currents(self, values: Sequence[int]) -> tuple[int, int]:
        """Return the sum of the currents that add to I, and of those that add to dv/dt."""
        terms = self.terms
        peaks, conductances, charges = ([terms.zero] for _ in range(3))
        for number, (shape, place) in enumerate(zip(self._shapes, self.places, strict=True)):
            if shape.is_conductance:  # Summed first, they need only one product with v.
                reversal = self.parameter(of_receptor(number, "reversal"))
                peaks.append(terms.multiply(values[place], reversal))
                conductances.append(values[place])
            elif shape.variables:
                (peaks if shape.is_peak else charges).append(values[place])
        peak, conductance, charge = (
            reduce(terms.add, each) for each in (peaks, conductances, charges)
        )
        return terms.subtract(peak, terms.multiply(conductance, values[0])), charge

    def input_at(self, values: Sequence[int]) -> int:
        synaptic = self._currents(values)[0]
        if synaptic == self.terms.zero:
            return self.drive
        return self.terms.add(self.drive, self.terms.multiply(synaptic, self.parameter(GAIN)))

    def program(self) -> Program:
        system, terms, scope = self.system, self.terms, _Scope(self, self.variables)
        rates = list(map(scope.term_of, system.rates))
        current, charge = self._currents(self.variables)
        if charge != terms.zero:  # It counts as the input that would move v as fast.
            gain = terms.multiply(terms.derivative(rates[0], self.drive), self.parameter(GAIN))
            current = terms.add(
                current, terms.divide(charge, gain) if gain != terms.zero else charge
            )
            rates[0] = terms.add(rates[0], charge)
        for number, (shape, place) in enumerate(zip(self._shapes, self.places, strict=True)):
            own = [*self.variables[place : place + shape.variables], terms.zero]
            for k, name in enumerate(("fading", "feeding")[: shape.variables]):
                rate = self.parameter(of_receptor(number, name))  # It is negative.
                rates.append(terms.multiply(terms.subtract(own[k], own[k + 1]), rate))
        threshold = None if system.threshold is None else scope.term_of(system.threshold)
        start = list(self.variables)
        for line in system.start:
            if line.name != "v":
                start[system.variables.index(line.name)] = scope.term_of(line)
        reset = self._reset()
        return Program(tuple(terms.listed), tuple(rates), threshold, reset, tuple(start), current)

    def _reset(self) -> tuple[int, ...] | None:
        if self.system.reset is None:
            return None
        values = list(self.variables)
        for line in self.system.reset:
            values[self.system.variables.index(line.name)] = _Scope(self, values).term_of(line)
        for number, (shape, place) in enumerate(zip(self._shapes, self.places, strict=True)):
            if shape.adapts:
                kick = self.parameter(of_receptor(number, "kick"))
                values[place] = self.terms.add(values[place], kick)
        return tuple(values)


@lru_cache(maxsize=64)
def lowered(
    system: System, shapes: tuple[Shape, ...] = (), fixed: tuple[tuple[str, float], ...] = ()
) -> Lowered:
    """Return a system's program, in which the `fixed` parameters are numbers.

    Raises a ValueError for a constant part that is no number, and for a text that is too large.
    """
    lowering = _Lowering(system, shapes, dict(fixed))
    program = lowering.program()
    if not shapes:
        _check_size(program)
    return Lowered(program, tuple(lowering.parameters), tuple(lowering.places))


@lru_cache(maxsize=64)
def lowered_line(system: System, line: Line, fixed: tuple[tuple[str, float], ...]) -> Lowered:
    """Return a program whose only rate is this line, to work out its value with numpy."""
    lowering = _Lowering(system, (), dict(fixed))
    term = _Scope(lowering, lowering.variables).term_of(line)
    program = Program(tuple(lowering.terms.listed), (term,), None, None, (), term)
    return Lowered(program, tuple(lowering.parameters), ())


def _check_size(program: Program) -> None:
    terms, threshold = program.terms, [] if program.threshold is None else [program.threshold]
    varying: set[int] = set()
    nonlinear = 0
    for number in needed_by(terms, [*program.rates, *threshold]):
        operation, *arguments = terms[number]
        moving = [each in varying for each in arguments] if operation not in LEAVES else []
        if operation == "variable" or (any(moving) and operation != "nudge"):
            varying.add(number)
            is_linear = operation in ("variable", "add", "subtract", "negate")
            is_scaled = operation in ("multiply", "divide") and not moving[1]
            nonlinear += not (is_linear or is_scaled or (operation == "multiply" and not moving[0]))
    every = [*program.rates, *threshold, *(program.reset or ()), *program.start]
    operations = sum(terms[number][0] not in LEAVES for number in needed_by(terms, every))
    if operations > MOST_OPERATIONS or nonlinear > MOST_NONLINEAR:
        raise ValueError(
            f"The equations are too large: they have {operations:,} operations, of which "
            f"{nonlinear:,} are nonlinear. The limits are {MOST_OPERATIONS:,} and {MOST_NONLINEAR}."
        )
