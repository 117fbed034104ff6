"""Write arithmetic on vectors of floats, as the text of an LLVM function.

A value is the name of a register, or a constant. None is a value that is known to be zero, so
that no code is written for it. Nothing is left for LLVM to reorder, and so vectors of any width
give the same bits.
"""

import math
import struct
from collections.abc import Sequence

from . import LANES

Value = str | None

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52  # Adding it leaves the nearest integer in the lowest bits.
_EXPONENTS = -500.0, 709.0  # Lower ones would lead to subnormal numbers, which are slow.
_LOG_UNIT = 2.0**20  # What a doubling adds to the upper half of a float's bits.


class Vectors:
    """The lines of one function, whose arguments are `%block` and `%job`."""

    def __init__(self, width: int) -> None:
        self.width, self.lines, self.declarations = width, list[str](), set[str]()
        self._floats, self._words, self._halves = (
            f"<{width} x {kind}>" for kind in ("double", "i64", "i32")
        )
        self._factors: dict[str, tuple[str, str]] = {}

    def _new(self, instruction: str) -> str:
        name = f"%r{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def number(self, value: float) -> str:
        """Return the same number in every lane."""
        return self._repeated(f"double 0x{struct.pack('>d', value).hex()}")

    def _repeated(self, element: str) -> str:
        return f"<{', '.join([element] * self.width)}>"

    def known(self, x: Value) -> str:
        """Return the value, with an explicit zero for None."""
        return x or self.number(0.0)

    def _address(self, row: int) -> str:
        return self._new(f"getelementptr double, ptr %block, i64 {row * LANES}")

    def load(self, row: int) -> str:
        return self._new(f"load {self._floats}, ptr {self._address(row)}, align 8")

    def store(self, row: int, x: Value) -> None:
        self.lines.append(
            f"store {self._floats} {self.known(x)}, ptr {self._address(row)}, align 8"
        )

    def call(self, name: str, *arguments: Value) -> str:
        """Return the result of one of LLVM's own functions, such as sqrt."""
        function = f"{self._floats} @llvm.{name}.v{self.width}f64"
        self.declarations.add(f"declare {function}({', '.join([self._floats] * len(arguments))})")
        listed = ", ".join(f"{self._floats} {self.known(each)}" for each in arguments)
        return self._new(f"call {function}({listed})")

    def add(self, x: Value, y: Value) -> Value:
        """Return x + y. If one of them is a product, the two operations are fused."""
        if x is None or y is None:
            return x or y
        if y in self._factors or x in self._factors:
            product, other = (y, x) if y in self._factors else (x, y)
            return self.call("fmuladd", *self._factors[product], other)
        return self._new(f"fadd {self._floats} {x}, {y}")

    def negate(self, x: Value) -> Value:
        if x in self._factors:
            return self.multiply(self.negate(self._factors[x][0]), self._factors[x][1])
        return x and self._new(f"fneg {self._floats} {x}")

    def subtract(self, x: Value, y: Value) -> Value:
        return self.add(x, self.negate(y))

    def multiply(self, x: Value, y: Value) -> Value:
        if x is None or y is None:
            return None
        product = self._new(f"fmul {self._floats} {x}, {y}")
        self._factors[product] = x, y
        return product

    def rounded(self, x: Value) -> Value:
        """Return the value, which from now on is not fused into a sum."""
        self._factors.pop(x or "", None)
        return x

    def scale(self, x: Value, factor: float) -> Value:
        return x if factor == 1 else self.multiply(x, self.number(factor))

    def shift(self, x: Value, amount: float) -> Value:
        return self.add(x, self.number(amount))

    def divide(self, x: Value, y: Value) -> Value:
        return self._new(f"fdiv {self._floats} {self.known(x)}, {self.known(y)}")

    def size(self, x: Value) -> Value:
        return x and self.call("fabs", x)

    def below(self, x: Value | float, y: Value | float) -> str:
        """Return the mask of the lanes in which x < y. NaN is below nothing, and above nothing."""
        return self._new(f"fcmp olt {self._floats} {self._any(x)}, {self._any(y)}")

    def equal(self, x: Value | float, y: Value | float) -> str:
        return self._new(f"fcmp oeq {self._floats} {self._any(x)}, {self._any(y)}")

    def where(self, mask: str, x: Value | float, y: Value | float) -> str:
        choices = ", ".join(f"{self._floats} {self._any(each)}" for each in (x, y))
        return self._new(f"select <{self.width} x i1> {mask}, {choices}")

    def _any(self, x: Value | float) -> str:
        return self.number(x) if isinstance(x, float) else self.known(x)

    def most(self, x: Value | float, y: Value | float) -> str:
        """Return the larger of the two, or y if either is NaN."""
        return self.where(self.below(y, x), x, y)

    def least(self, x: Value | float, y: Value | float) -> str:
        """Return the smaller of the two, or y if either is NaN."""
        return self.where(self.below(x, y), x, y)

    def polynomial(self, coefficients: Sequence[Value], x: Value) -> Value:
        """Return Σ coefficients[n]·xⁿ⁺¹, which has no constant term."""
        result: Value = None
        for coefficient in reversed(coefficients):
            result = self.multiply(self.add(self.rounded(coefficient), result), x)
        return result

    def exp(self, x: Value, less_one: bool = False) -> Value:
        """Return exp(x), or exp(x) − 1 without cancellation. It calls no library, to stay fast."""
        x = self.least(_EXPONENTS[1], self.most(_EXPONENTS[0], x))
        shifted = self.shift(self.scale(x, 1 / math.log(2)), _ROUNDER)
        doublings = self.shift(shifted, -_ROUNDER)
        for part in (_LN2_HIGH, _LN2_LOW):
            x = self.add(x, self.scale(doublings, -part))
        series = self.polynomial([self.number(1 / math.factorial(n)) for n in range(1, 14)], x)
        bits = self._on_bits("add", self._bits(shifted), 1023)
        power = self._from_bits(self._on_bits("shl", bits, 52))
        return self.add(
            self.shift(power, -1.0) if less_one else power, self.multiply(power, series)
        )

    def rough_log2(self, x: Value) -> Value:
        """Return log₂(x) for x ≥ 0, too small by at most 0.09. It comes from the bits alone."""
        high = self._on_bits("lshr", self._bits(x), 32)
        half = self._new(f"trunc {self._words} {high} to {self._halves}")
        scaled = self._new(f"sitofp {self._halves} {half} to {self._floats}")
        return self.shift(self.scale(scaled, 1 / _LOG_UNIT), -1023.0)

    def rough_exp2(self, x: Value) -> Value:
        """Return the inverse of `rough_log2`, for |x| < 1000."""
        scaled = self.shift(self.scale(x, _LOG_UNIT), 1023 * _LOG_UNIT + _ROUNDER)
        return self._from_bits(self._on_bits("shl", self._bits(scaled), 32))

    def power_below(self, x: Value) -> Value:
        """Return the largest power of 2 that is at most x, for x ≥ 0."""
        return self._from_bits(self._on_bits("and", self._bits(x), 2047 << 52))

    def _bits(self, x: Value) -> str:
        return self._new(f"bitcast {self._floats} {self.known(x)} to {self._words}")

    def _from_bits(self, bits: str) -> str:
        return self._new(f"bitcast {self._words} {bits} to {self._floats}")

    def _on_bits(self, operation: str, bits: str, operand: int) -> str:
        return self._new(f"{operation} {self._words} {bits}, {self._repeated(f'i64 {operand}')}")
