"""Convert values that carry a unit. numpy would drop the unit, and read 10 ms as 10 s."""

import datetime
import reprlib
from contextlib import suppress
from typing import Any

import numpy as np

_PLAIN = {int, float, bool, str, np.float64, np.int64}
_WANTED = {"s": "a time, or a number of seconds", "Hz": "a rate, or a number of hertz"}
_SETS_OF_UNITS = (
    ". Only times and rates carry units. Give all else in one set of units that fit together: mV, "
    "pA, nS and GΩ; or mV, nA, µS and MΩ; or V, A, S and Ω. So -50*mV becomes -50 in the first two"
)
_BRIAN_DIMENSIONS = {"s": "second", "Hz": "second ** -1"}


def magnitude(name: str, value: Any, unit: str) -> Any:
    """Return the value in `unit`, which is "s", "Hz", or "" for none. Plain values pass as is.

    "s?" and "Hz?" are for a number that may be a time or a rate, or else a voltage.
    """
    if isinstance(value, list | tuple):
        if set(map(type, value)) <= _PLAIN:
            return value
        return [magnitude(name, item, unit) for item in value]
    if not has_unit(value):
        return value
    try:
        return np.asarray(_converted(value, unit.rstrip("?")), float)[()]
    except Exception:  # Each library has errors of its own.
        wanted = _WANTED.get(unit, "a plain number, without a unit")
        advice = _SETS_OF_UNITS if unit not in _WANTED and _is_electrical(value) else ""
        shown = reprlib.repr(str(value))[1:-1]
        raise ValueError(f"{name} must be {wanted}, not {shown}{advice}") from None


def _is_electrical(value: Any) -> bool:
    """Return whether a quantity may be a voltage or its kin, as it is neither a time nor a rate."""
    for unit in _WANTED:
        with suppress(Exception):
            _converted(value, unit)
            return False
    return True


def has_unit(value: Any) -> bool:
    """Return whether a value is a time span, or a quantity of any library of units."""
    kind = type(value)
    if kind.__module__.startswith("xarray"):
        return has_unit(value.data) or bool(value.attrs.get("units"))
    has_name = hasattr(value, "units") or hasattr(value, "unit")
    if kind.__module__.startswith("pandas"):  # Its labels look like attributes.
        has_name = hasattr(getattr(value, "dtype", None), "units")
    return has_name or _is_timedelta(value) or _is_brian_quantity(value)


def _is_timedelta(value: Any) -> bool:
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    return kind == "m" or isinstance(value, datetime.timedelta)


def _is_brian_quantity(value: Any) -> bool:
    return hasattr(type(value), "is_dimensionless") and hasattr(value, "dim")


def _converted(value: Any, unit: str) -> Any:
    """Return the value in `unit`, as its own library converts it. None is imported here."""
    if type(value).__module__.startswith("xarray"):
        if value.attrs.get("units") == (unit or "1"):  # A label, which nothing can convert.
            return value.data
        value = value.data
    if _is_timedelta(value) and unit == "s":
        return value / (
            np.timedelta64(1, "s") if hasattr(value, "dtype") else datetime.timedelta(0, 1)
        )
    if _is_brian_quantity(value) and repr(value.dim) == _BRIAN_DIMENSIONS.get(unit, "Dimension()"):
        return value  # Brian holds it in SI units.
    if hasattr(value, "rescale"):  # quantities, and so Neo.
        return value.rescale(unit or "dimensionless").magnitude
    if hasattr(value, "m_as"):  # Pint.
        return value.m_as(unit)
    return value.to_value(unit)  # Astropy and unyt.
