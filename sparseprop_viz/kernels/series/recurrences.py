"""The Taylor coefficients of each operation, from those of its arguments.

Coefficient n of a sum is the sum of the coefficients. That of a product is Σ x[j]·y[n − j]. A
function y of u obeys a simple differential equation, such as y′ = y·u′ for the exponential, and
comparing the powers of t in it gives y[n] from lower coefficients.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from . import DRIVE, LEAVES, ROW, Program, Term, V, parameter_row
from .vectors import Value, Vectors

Series = list[Value]

NUDGE = 2e-8
"""What the operation "nudge" gives within half of this from 0. Elsewhere it gives 0."""

_LIBRARY = ("log", "sqrt", "sin", "cos")


def needed_by(terms: Sequence[Term], results: Iterable[int]) -> list[int]:
    """Return the numbers of the terms that these results depend on, in ascending order."""
    needed = set(results)
    for number in range(max(needed, default=-1), -1, -1):
        if number in needed and terms[number][0] not in LEAVES:
            needed.update(terms[number][1:])
    return sorted(needed)


class Expansion:
    """Writes the code for the coefficients of a program's terms, one order after another."""

    def __init__(self, code: Vectors, program: Program) -> None:
        self._code, self._terms = code, program.terms
        self.variables: list[Series] = [[code.load(ROW + V + k)] for k in range(len(program.rates))]
        self.series: dict[int, Series] = defaultdict(list)
        self._partners: dict[int, Series] = defaultdict(list)  # Of a function: its derivative.
        self._slopes: dict[tuple[int, int], Value] = {}
        self._inverses: dict[int, Value] = {}
        self._sums: dict[int, dict[int, Value]] = {}  # See `_as_sum`.

    def extend(self, results: Iterable[int], n: int) -> None:
        """Work out coefficient n of these terms. The lower ones, and n of the variables, exist."""
        needed = needed_by(self._terms, results := list(results))
        for number in needed if n == 1 else ():
            if number not in self._sums:
                self._sums[number] = self._as_sum(number)
        if n:
            needed = self._in_use(needed, results)
        for number in needed:
            while len(series := self.series[number]) <= n:
                series.append(self._coefficient(number, len(series)) if n else self._value(number))

    def _as_sum(self, number: int) -> dict[int, Value]:
        """Return the part of a term that varies, as a sum of variables and nonlinear terms.

        Each has a constant factor, which is None for 1. Such a sum takes fewer operations than
        the text, and fewer that must wait for each other.
        """
        code, (operation, *arguments) = self._code, self._terms[number]
        if operation in (*LEAVES, "nudge"):
            return {number: None} if operation == "variable" else {}
        first, last = self._sums[arguments[0]], self._sums[arguments[-1]]
        one = code.number(1.0)
        if operation in ("add", "subtract", "negate"):
            total = {} if operation == "negate" else dict(first)
            for part, factor in last.items():
                factor = factor if operation == "add" else code.negate(factor or one)
                total[part] = (
                    code.add(total[part] or one, factor or one) if part in total else factor
                )
            return total
        if operation == "divide" and not last:
            scale = self._inverse(arguments[1]) if first else None
        elif operation == "multiply" and not (first and last):
            scale = self.series[arguments[1 if first else 0]][0]
        else:
            return {number: None} if first or last else {}
        parts = (first or last).items()
        return {
            part: code.rounded(code.multiply(own, scale)) if own else scale for part, own in parts
        }

    def _in_use(self, needed: list[int], results: list[int]) -> list[int]:
        """Return those of the needed terms whose higher coefficients are, given the sums."""
        used = set(results)
        for number in reversed(needed):
            if number in used and number not in self._sums[number]:
                used.update(self._sums[number])
            elif number in used and self._terms[number][0] != "variable":
                used.update(self._terms[number][1:])
        return sorted(used)

    def _value(self, number: int) -> Value:
        """Return coefficient 0 of a term, which is its present value."""
        code, (operation, *arguments) = self._code, self._terms[number]
        if operation == "number":
            return code.number(arguments[0])
        if operation == "variable":
            return self.variables[arguments[0]][0]
        if operation == "parameter":
            return code.load(parameter_row(len(self.variables), arguments[0]))
        if operation == "drive":
            return code.load(ROW + DRIVE)
        values = [code.rounded(self.series[each][0]) for each in arguments]
        if operation in _LIBRARY:
            return code.call(operation, *values)
        if operation in ("exp", "expm1"):
            return code.exp(values[0], less_one=operation == "expm1")
        if operation == "logistic":
            return code.divide(code.number(1.0), code.shift(code.exp(code.negate(*values)), 1.0))
        if operation == "nudge":
            return code.where(code.below(code.size(*values), NUDGE / 2), NUDGE, 0.0)
        return getattr(code, operation)(*values)

    def _coefficient(self, number: int, n: int) -> Value:
        """Return coefficient n ≥ 1 of a term."""
        code, (operation, *arguments) = self._code, self._terms[number]
        if number not in (parts := self._sums[number]):
            total: Value = None
            for part in sorted(parts):  # Later terms take longer, so they come last.
                own = code.rounded(self.series[part][n])
                total = code.add(total, code.multiply(own, parts[part]) if parts[part] else own)
            return total
        if operation == "variable":
            return self.variables[arguments[0]][n]
        y, x, last = self.series[number], self.series[arguments[0]], self.series[arguments[-1]]
        if operation == "multiply":
            return self._square(x, n, 0) if x is last else self._product(x, last, n, 0, n)
        if operation == "divide":  # y·last = x
            rest = code.subtract(x[n], self._product(y, last, n, 0, n - 1))
            return rest and code.multiply(rest, self._inverse(arguments[1]))
        if operation == "sqrt":  # y·y = x
            rest = code.subtract(x[n], self._square(y, n, 1))
            return rest and code.multiply(code.scale(rest, 0.5), self._inverse(number))
        if operation == "log":  # x·y′ = x′
            known = self._total(lambda j: code.multiply(self._slope(number, j), x[n - j]), 1, n - 1)
            rest = code.subtract(x[n], code.scale(known, 1 / n))
            return rest and code.multiply(rest, self._inverse(arguments[0]))
        if not any(x[1:]):
            return None
        while len(self._partners[number]) < n:
            self._partners[number].append(self._derivative(number, len(self._partners[number])))
        return self._chained(self._partners[number], arguments[0], n)

    def _derivative(self, number: int, n: int) -> Value:
        """Return coefficient n of a function's derivative with respect to its argument."""
        code, (operation, argument), y = self._code, self._terms[number], self.series[number]
        if operation in ("exp", "expm1"):
            return code.shift(y[0], 1.0) if operation == "expm1" and not n else y[n]
        if operation == "logistic":  # y − y²
            if not n:
                return code.multiply(y[0], code.shift(code.negate(y[0]), 1.0))
            first = code.multiply(y[n], code.shift(code.scale(y[0], -2.0), 1.0))
            return code.subtract(first, self._square(y, n, 1))
        if n:  # The second derivative of a sine or a cosine is −y.
            return code.negate(self._chained(y, argument, n))
        other = code.call("cos" if operation == "sin" else "sin", self.series[argument][0])
        return other if operation == "sin" else code.negate(other)

    def _chained(self, derivative: Series, argument: int, n: int) -> Value:
        """Return coefficient n of y, where y′ = derivative·argument′."""
        code = self._code
        total = self._total(
            lambda j: code.multiply(self._slope(argument, j), derivative[n - j]), 1, n
        )
        return code.scale(total, 1 / n)

    def _product(self, x: Series, y: Series, n: int, first: int, last: int) -> Value:
        return self._total(lambda j: self._code.multiply(x[j], y[n - j]), first, last)

    def _square(self, x: Series, n: int, first: int) -> Value:
        """Return Σ x[j]·x[n − j] for j from `first` to n − `first`, whose terms come in pairs."""
        half = self._code.scale(self._product(x, x, n, first, (n - 1) // 2), 2.0)
        return half if n % 2 else self._code.add(half, self._code.multiply(x[n // 2], x[n // 2]))

    def _total(self, term: Callable[[int], Value], first: int, last: int) -> Value:
        """Return a sum. Its ends hold the newest coefficients, so they come last."""
        total: Value = None
        for j in sorted(range(first, last + 1), key=lambda j: abs(2 * j - first - last)):
            total = self._code.add(total, term(j))
        return total

    def _slope(self, number: int, j: int) -> Value:
        """Return j times coefficient j of a term."""
        if (number, j) not in self._slopes:
            self._slopes[number, j] = self._code.scale(self.series[number][j], j)
        return self._slopes[number, j]

    def _inverse(self, number: int) -> Value:
        if number not in self._inverses:
            self._inverses[number] = self._code.divide(
                self._code.number(1.0), self.series[number][0]
            )
        return self._inverses[number]
