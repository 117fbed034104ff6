"""Turn what a user gives into a checked number or array, or raise an error that names it."""

import math
import reprlib
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from .units import magnitude

LARGEST_VOLTAGE = 1e12
MOST_NEURONS = 2**31 - 1

Checked = TypeVar("Checked")


class FrozenArray(np.ndarray):
    """A read-only array on which `*=` and its kin make a new array.

    A network must see every change to its parameters, so none can be made in place. Yet
    `neuron.drive *= 2` should work for an array as it does for a number.
    """

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **kwargs: Any) -> Any:
        outputs = kwargs.pop("out", ())
        in_place_on_frozen = outputs and outputs[0] is inputs[0] and _is_frozen(outputs[0])
        if outputs and not in_place_on_frozen:
            kwargs["out"] = tuple(_plain(output) for output in outputs)
        return getattr(ufunc, method)(*map(_plain, inputs), **kwargs)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _is_frozen(value: Any) -> bool:
    return isinstance(value, FrozenArray) and not value.flags.writeable


def _plain(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, FrozenArray) else value


def freeze(array: np.ndarray) -> FrozenArray:
    """Make an array read-only and return it, without a copy. Nobody else may hold the array."""
    array.flags.writeable = False
    return array.view(FrozenArray)


def refusal(name: str, allowed: str, value: Any) -> str:
    """Return the standard error message: "<name> must be <allowed>, not <value>"."""
    shown = value.tolist() if isinstance(value, np.generic) else value
    return f"{name} must be {allowed}, not {reprlib.repr(shown)}"


def instance_of(name: str, value: Any, cls: type[Checked], allowed: str) -> Checked:
    """Return the value if it is an instance of `cls`, or raise. `allowed` says that in words."""
    if not isinstance(value, cls):
        raise TypeError(refusal(name, allowed, value))
    return value


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, unit: str = ""
) -> float:
    """Return a finite float from `low` to `high`, or raise. A quantity is converted to `unit`."""
    allowed, value = f"a finite number{_range(low, high)}", magnitude(name, value, unit)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(refusal(name, allowed, value))
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not (math.isfinite(result) and low <= result <= high):
        raise ValueError(refusal(name, allowed, value))
    return result


def whole_number(name: str, value: Any, low: float = 0, high: float = math.inf) -> int:
    """Return an int from `low` to `high`, or raise. It may be given as a float, like 1e6."""
    if type(value) is int and low <= value <= high:
        return value
    allowed, value = f"a whole number{_range(low, high)}", magnitude(name, value, "")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(refusal(name, allowed, value))
    whole: Any = value
    if not ((isinstance(value, Integral) or float(value).is_integer()) and low <= whole <= high):
        raise ValueError(refusal(name, allowed, value))
    return int(whole)


def numbers(
    name: str,
    value: Any,
    low: float,
    high: float,
    unit: str = "",
    whole: bool = False,
    ndim: int = 1,
) -> FrozenArray:
    """Return a read-only array of numbers from `low` to `high`, or raise for the first bad one."""
    each = f"a {'whole ' if whole else ''}number{_range(low, high)}"
    shape, value = "a list" if ndim == 1 else "a table", magnitude(name, value, unit)
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(refusal(name, f"{shape} with one number in each place", value)) from None
    if array.dtype.kind not in "iuf":
        raise TypeError(refusal(name, f"{shape} of numbers", value))
    if array.ndim != ndim:
        raise ValueError(f"{name} must be {shape} of numbers, not an array of shape {array.shape}")
    good = (array >= low) & (array <= high)
    if whole and array.dtype.kind == "f":
        good &= array == np.floor(array)
    if not good.all():
        where = np.unravel_index(np.argmin(good), array.shape)
        raise ValueError(refusal(name + "".join(f"[{i}]" for i in where), each, array[where]))
    dtype = np.int64 if whole else np.float64
    if _is_frozen(value) and array.dtype == dtype and array.flags.c_contiguous:
        return value
    return freeze(np.array(array, dtype, order="C"))


def is_many(value: Any) -> bool:
    """Return whether a value is a sequence or an array, rather than a single value."""
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0


def is_sparse(value: Any) -> bool:
    """Return whether a value is a sparse matrix, without importing SciPy."""
    return hasattr(type(value), "tocsr")


def sparse_parts(matrix: Any) -> tuple[Any, ...]:
    """Return the shape and the three arrays of a matrix of compressed sparse rows."""
    return tuple(matrix.shape), matrix.data, matrix.indices, matrix.indptr


def check_indices(name: str, indices: np.ndarray, n: int) -> None:
    """Raise if an index is too large for n neurons."""
    if len(indices) and indices.max() >= n:
        where = int(np.argmax(indices >= n))
        raise ValueError(refusal(f"{name}[{where}]", f"a neuron from 0 to {n - 1}", indices[where]))


def check_length(name: str, value: Any, length: int, of: str) -> None:
    """Raise if `value` is an array without `length` entries. `of` says what they stand for."""
    if np.ndim(value) and len(value) != length:
        raise ValueError(
            f"{name} must have one value for each of the {length:,} {of}, not {len(value):,} values"
        )


def _range(low: float, high: float) -> str:
    """Return the bounds in words, to follow "a number" in an error message."""
    start, end = (f"{x:,}" if isinstance(x, int) else f"{x:g}" for x in (low, high))
    if high == math.inf:
        return "" if low == -math.inf else f" of at least {start}"
    return f" from {start} to {end}"


def few_distinct(values: Any, most: int) -> Any:
    """Return the sorted distinct values, or an empty array if there are more than `most`.

    Unlike `np.unique`, it never sorts a long array.
    """
    values = np.ravel(values)
    if len(values) <= 1:
        return values.astype(float)
    found = np.unique(values[: 4 * most])
    while len(found) <= most and len(rest := values[~np.isin(values, found)]):
        found = np.union1d(found, rest[: 4 * most])
    return found.astype(float) if len(found) <= most else np.empty(0)
