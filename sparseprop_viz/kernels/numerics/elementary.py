"""Elementary functions without branches or calls, so that loops over them vectorise.

Each is a Taylor series on a reduced range, and is good to a few units in the last place.
"""

import math

import numpy as np

from ..jit import inline
from .intrinsics import bits_to_float, float_to_bits, multiply_add, polynomial

_EXP = tuple(1 / math.factorial(n) for n in range(14))
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(11))
_ARTANH = tuple(1 / (2 * n + 1) for n in range(10))
_ARCTAN = tuple((-1) ** n / (2 * n + 1) for n in range(20))

SMALL, _STEPS = 17, 128
_SMALL_EXPS = np.array([math.exp(step / _STEPS) for step in range(SMALL * _STEPS + 1)])
_EXPM1 = _EXP[1:6]

LN2 = math.log(2)
_LN2_HIGH = math.floor(LN2 * 2**32) / 2**32  # Short, so that its multiples are exact.
_LN2_LOW = 1.9082149292705877e-10  # ln 2 − _LN2_HIGH
_ROUNDER = 1.5 * 2**52  # Adding it leaves the nearest integer in the lowest bits.
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SMALLEST_NORMAL = 2.0**-1022
_TAN_PI_8 = math.tan(math.pi / 8)


@inline
def exp(x: float) -> float:
    """Return exp(x), for |x| ≤ 708."""
    shifted = multiply_add(x, 1 / LN2, _ROUNDER)
    exponent = shifted - _ROUNDER
    rest = multiply_add(exponent, -_LN2_LOW, multiply_add(exponent, -_LN2_HIGH, x))
    return polynomial(_EXP, rest) * bits_to_float((float_to_bits(shifted) + 1023) << 52)


@inline
def small_exp(x: float) -> float:
    """Return exp(x) for 0 ≤ x ≤ SMALL. A table's nearest entry makes it three times as fast."""
    return small_exp_from(nearest_entry(x), x)


@inline
def nearest_entry(x: float) -> tuple[float, float]:
    """Return the number of the table's entry that is nearest to x, and that entry."""
    shifted = multiply_add(x, _STEPS, _ROUNDER)
    return shifted - _ROUNDER, _SMALL_EXPS[np.uint32(float_to_bits(shifted))]


@inline
def small_exp_from(entry: tuple[float, float], x: float) -> float:
    """Do as `small_exp` does, given the `nearest_entry`. A loop may share one."""
    rest = multiply_add(entry[0], -1 / _STEPS, x)
    return multiply_add(entry[1] * rest, polynomial(_EXPM1, rest), entry[1])


@inline
def log(x: float) -> float:
    """Return ln(x), for a positive number that is not subnormal."""
    bits = float_to_bits(x)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = bits_to_float(bits - (exponent << 52))  # Between √½ and √2.
    ratio = (mantissa - 1) / (mantissa + 1)
    return multiply_add(
        float(np.int32(exponent)), LN2, 2 * ratio * polynomial(_ARTANH, ratio * ratio)
    )


@inline
def sin_cos(angle: float) -> tuple[float, float]:
    """Return the sine and the cosine of an angle in [0, π]. The sine is never negative."""
    from_end, from_middle = min(angle, math.pi - angle), math.pi / 2 - angle
    return (
        from_end * polynomial(_SINE, from_end * from_end),
        from_middle * polynomial(_SINE, from_middle * from_middle),
    )


@inline
def angle_of(x: float, y: float) -> float:
    """Return the angle in [0, π] of a point with y ≥ 0, other than the origin."""
    small, large = min(abs(x), y), max(abs(x), y)
    turned = small > _TAN_PI_8 * large
    ratio = (small - large if turned else small) / (small + large if turned else large)
    angle = multiply_add(ratio, polynomial(_ARCTAN, ratio * ratio), math.pi / 4 if turned else 0.0)
    angle = math.pi / 2 - angle if y > abs(x) else angle
    return math.pi - angle if x < 0 else angle


@inline
def just_over(value: float) -> float:
    """Return the next float up, so that "at most this" can be asked as "below that"."""
    if value == 0:
        return _SMALLEST_NORMAL
    return bits_to_float(float_to_bits(value) + (1 if value > 0 else -1))


@inline
def just_under(value: float) -> float:
    """Return the next float down."""
    return -just_over(-value)
