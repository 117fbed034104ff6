"""Expressions as a list of terms, in which each appears once and refers only to earlier ones."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...kernels.series import LEAVES, Term
from ...kernels.series.recurrences import NUDGE, needed_by

MOST_TERMS = 20_000
HIGHEST_POWER = 64  # Up to here a whole exponent means a product, so the base may have any sign.

_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("add", "subtract", "multiply", "divide")},
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "sqrt", "sin", "cos")},
    "negate": np.negative,
    "logistic": lambda x: 1 / (1 + np.exp(-x)),
    "nudge": lambda x: np.where(np.abs(x) < NUDGE / 2, NUDGE, 0.0),
}
_FACTOR_DEPTH = 6  # How far into a product a factor is sought.


def evaluate(
    terms: Sequence[Term], results: Sequence[int], leaf: Callable[[Term], Any]
) -> list[Any]:
    """Return the values of these terms, by numpy. `leaf` gives those of the named leaves."""
    values: dict[int, Any] = {}
    with np.errstate(all="ignore"):
        for number in needed_by(terms, results):
            operation, *arguments = terms[number]
            if operation in LEAVES:
                values[number] = arguments[0] if operation == "number" else leaf(terms[number])
            else:
                values[number] = _OPERATIONS[operation](*(values[each] for each in arguments))
    return [values[number] for number in results]


class Terms:
    """Builds a list of terms. Each method takes and returns their numbers.

    It raises an ArithmeticError for a constant that is no number, and for too many terms.
    """

    def __init__(self) -> None:
        self.listed: list[Term] = []
        self._numbers: dict[Term, int] = {}
        self.zero, self.one = self.number(0.0), self.number(1.0)

    def term(self, operation: str, *arguments: Any) -> int:
        """Return a term. One of numbers alone becomes a number."""
        if operation not in LEAVES and None not in (values := list(map(self.value_of, arguments))):
            with np.errstate(all="ignore"):
                return self.number(float(_OPERATIONS[operation](*values)))
        if (term := (operation, *arguments)) not in self._numbers:
            if len(self.listed) >= MOST_TERMS:
                raise ArithmeticError("the equations are too large")
            self._numbers[term] = len(self.listed)
            self.listed.append(term)
        return self._numbers[term]

    def number(self, value: float) -> int:
        if not math.isfinite(value):
            raise ArithmeticError(f"a part of it is {'NaN' if math.isnan(value) else 'infinite'}")
        return self.term("number", value)

    def value_of(self, x: int) -> float | None:
        """Return the value of a term that is a number, and otherwise None."""
        return self.listed[x][1] if self.listed[x][0] == "number" else None

    def add(self, x: int, y: int) -> int:
        if self.listed[x][0] == "negate" or self.listed[y][0] == "negate":
            x, y = (x, y) if self.listed[y][0] == "negate" else (y, x)
            return self.subtract(x, self.listed[y][1])
        return y if x == self.zero else x if y == self.zero else self.term("add", *sorted((x, y)))

    def subtract(self, x: int, y: int) -> int:
        if x == self.zero:
            return self.negate(y)
        return x if y == self.zero else self.term("subtract", x, y)

    def negate(self, x: int) -> int:
        return self.listed[x][1] if self.listed[x][0] == "negate" else self.term("negate", x)

    def multiply(self, x: int, y: int) -> int:
        if self.zero in (x, y):
            return self.zero
        return (
            y if x == self.one else x if y == self.one else self.term("multiply", *sorted((x, y)))
        )

    def divide(self, x: int, y: int) -> int:
        """Return x/y. The usual rate functions get a form in which nothing overflows or is 0/0."""
        if y == self.zero:
            raise ArithmeticError("it divides by 0")
        if y == self.one or x == self.zero:
            return x
        operation, *arguments = self.listed[y]
        if operation == "divide" and self.listed[arguments[0]][0] == "expm1":  # It is exprel.
            return self.multiply(x, self.term("divide", *arguments[::-1]))
        if (found := self._exponential_plus(y, 1.0)) and found[1] > 0:
            return self.multiply(x, self.term("logistic", self.negate(found[0])))
        for factor, rest in self._factors(y):
            if found := self._exponential_plus(factor, -1.0):
                for own, others in self._factors(x):
                    if (ratio := self._constant_ratio(own, found[0])) is not None:
                        top = self.multiply(self.multiply(ratio, self.number(found[1])), others())
                        return self.divide(self.divide(top, rest()), self.exprel(found[0]))
        return self.term("divide", x, y)

    def power(self, x: int, y: int) -> int:
        exponent = self.value_of(y)
        if exponent is None or abs(exponent) > HIGHEST_POWER or not (2 * exponent).is_integer():
            return self.term("exp", self.multiply(y, self.term("log", x)))
        result = self.one if exponent.is_integer() else self.term("sqrt", x)
        whole = int(abs(exponent))
        while whole:
            result = self.multiply(result, x) if whole % 2 else result
            x, whole = self.multiply(x, x) if whole > 1 else x, whole // 2
        return self.divide(self.one, result) if exponent < 0 else result

    def exprel(self, x: int) -> int:
        """Return (eˣ − 1)/x. Very near 0, it is taken a little to the side and then corrected.

        The series of that quotient is rough near 0, and so the steps there are short.
        """
        nudge = self.term("nudge", x)
        aside, correction = (
            self.add(x, nudge),
            self.add(self.one, self.multiply(nudge, self.number(0.5))),
        )
        return self.term("divide", self.term("expm1", aside), self.multiply(aside, correction))

    def call(self, function: str, x: int) -> int:
        if function == "tanh":
            two = self.number(2.0)
            logistic = self.term("logistic", self.multiply(two, x))
            return self.subtract(self.multiply(two, logistic), self.one)
        if function == "cosh":
            both = self.add(self.term("exp", x), self.term("exp", self.negate(x)))
            return self.multiply(both, self.number(0.5))
        return self.exprel(x) if function == "exprel" else self.term(function, x)

    def derivative(self, x: int, by: int) -> int:
        """Return the derivative of x with respect to a leaf."""
        slopes: dict[int, int] = {}
        for y in needed_by(self.listed, [x]):
            operation, *arguments = self.listed[y]
            if operation in (*LEAVES, "nudge") or all(slopes[a] == self.zero for a in arguments):
                slopes[y] = self.one if y == by else self.zero
            else:
                slopes[y] = self._chain(y, [slopes[each] for each in arguments])
        return slopes[x]

    def _chain(self, y: int, slopes: list[int]) -> int:
        """Return the derivative of a term, given those of its arguments."""
        operation, *arguments = self.listed[y]
        x, last = arguments[0], arguments[-1]
        if operation in ("add", "subtract", "negate"):
            return getattr(self, operation)(*slopes)
        if operation == "multiply":
            return self.add(self.multiply(slopes[0], last), self.multiply(x, slopes[1]))
        if operation == "divide":
            return self.term("divide", self.subtract(slopes[0], self.multiply(y, slopes[1])), last)
        outer = {
            "exp": lambda: y,
            "expm1": lambda: self.add(y, self.one),
            "logistic": lambda: self.multiply(y, self.subtract(self.one, y)),
            "log": lambda: self.divide(self.one, x),
            "sqrt": lambda: self.divide(self.number(0.5), y),
            "sin": lambda: self.term("cos", x),
            "cos": lambda: self.negate(self.term("sin", x)),
        }
        return self.multiply(outer[operation](), slopes[0])

    def substituted(self, x: int, replacements: Mapping[int, int]) -> int:
        """Return x with other terms in place of some leaves."""
        new: dict[int, int] = {}
        for y in needed_by(self.listed, [x]):
            operation, *arguments = self.listed[y]
            is_leaf = operation in LEAVES
            new[y] = (
                replacements.get(y, y)
                if is_leaf
                else self.term(operation, *map(new.get, arguments))
            )
        return new[x]

    def _exponential_plus(self, x: int, constant: float) -> tuple[int, float] | None:
        """Return u and a sign, if x is ±(exp(u) + constant)."""
        operation, *arguments = self.listed[x]
        if operation in ("add", "subtract"):
            signs = 1.0, (1.0 if operation == "add" else -1.0)
            for j in (0, 1):
                inner, other = self.listed[arguments[j]], self.value_of(arguments[1 - j])
                if inner[0] == "exp" and other == constant * signs[0] * signs[1]:
                    return inner[1], signs[j]
        return None

    def _factors(self, x: int, depth: int = _FACTOR_DEPTH) -> list[tuple[int, Callable[[], int]]]:
        """Return each factor of x, with a function that gives what is left of x without it."""
        operation, *arguments = self.listed[x]
        found: list[tuple[int, Callable[[], int]]] = [(x, lambda: self.one)]
        places = {"multiply": 2, "divide": 1, "negate": 1}.get(operation, 0)
        for j in range(places if depth else 0):
            for factor, rest in self._factors(arguments[j], depth - 1):

                def left(j: int = j, rest: Callable[[], int] = rest) -> int:
                    return getattr(self, operation)(*arguments[:j], rest(), *arguments[j + 1 :])

                found.append((factor, left))
        return found

    def _constant_ratio(self, x: int, y: int) -> int | None:
        """Return x/y if that depends on no variable, as far as a few trial values can tell."""
        draws, varying = np.random.default_rng(0), ("variable", "drive")

        def trial(leaf: Term) -> Any:
            size = (4, 3) if leaf[0] in varying else 3
            return draws.uniform(0.5, 2, size) * 10.0 ** draws.integers(-2, 3, size)

        with np.errstate(all="ignore"):
            ratios = np.divide(*evaluate(self.listed, [x, y], trial))
            if ratios.ndim < 2 or not np.allclose(ratios, ratios[0], rtol=1e-9, atol=0):
                return None
        leaves = [z for z in needed_by(self.listed, [x, y]) if self.listed[z][0] in varying]
        anywhere = {
            leaf: self.number(math.pi * 1000 ** (1 + j / 7)) for j, leaf in enumerate(leaves)
        }
        return self.term("divide", self.substituted(x, anywhere), self.substituted(y, anywhere))
