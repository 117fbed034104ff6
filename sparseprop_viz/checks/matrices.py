"""Sparse matrices as checked, read-only values. This imports SciPy, which takes a while."""

from typing import Any

import numpy as np
from scipy import sparse

from .values import LARGEST_VOLTAGE, refusal


class FrozenMatrix(sparse.csr_array):
    """A read-only sparse matrix, on which `*=` and `/=` make a new one, as on a `FrozenArray`."""

    def __setitem__(self, key: Any, value: Any) -> None:
        if not self.data.flags.writeable:
            raise ValueError("This matrix is read-only. Change a copy, and assign that")
        super().__setitem__(key, value)

    def __imul__(self, other: Any) -> Any:
        return self * other

    def __itruediv__(self, other: Any) -> Any:
        return self / other


def sparse_numbers(name: str, value: Any) -> FrozenMatrix:
    """Return a sparse matrix of weights, sorted and with repeats summed. Stored zeros stay."""
    if isinstance(value, FrozenMatrix) and not value.data.flags.writeable:
        return value
    if value.ndim != 2 or value.dtype.kind not in "biuf":
        raise TypeError(refusal(name, "a table of numbers", value))
    matrix = FrozenMatrix(value, dtype=float, copy=True)
    matrix.check_format()
    matrix.sum_duplicates()
    for place in np.flatnonzero(~(np.abs(matrix.data) <= LARGEST_VOLTAGE))[:1]:
        row = np.searchsorted(matrix.indptr, place, "right") - 1
        allowed = f"a number from {-LARGEST_VOLTAGE:g} to {LARGEST_VOLTAGE:g}"
        where = f"{name}[{row}][{matrix.indices[place]}]"
        raise ValueError(refusal(where, allowed, matrix.data[place]))
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    return matrix
