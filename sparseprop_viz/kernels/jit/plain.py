"""The numbers, arrays and records that a kernel can be given. Arrays must be contiguous."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, Self, cast

import numba
import numpy as np

from ...arrays import Bytes, Floats, Indices, Integers, IntegerTable, ShortTable, Singles, Table

Word = np.uint64

# A function is compiled for each type of integer that it is given, so indices are passed `signed`.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)  # Spares an index the check for wrap-around.


class Foreign:
    """An object that kernels see as its `table` of addresses, whose targets it keeps alive."""

    table: IntegerTable

    def __getitem__(self, index: Any) -> Any:
        return self.table[index]


PLAIN_TYPES: dict[Any, Any] = {
    None: numba.none,
    bool: numba.boolean,
    int: numba.int64,
    float: numba.float64,
    Word: numba.uint64,
    Floats: numba.float64[::1],
    Singles: numba.float32[::1],
    Integers: numba.int64[::1],
    Indices: numba.uint32[::1],
    Bytes: numba.uint8[::1],
    Table: numba.float64[:, ::1],
    IntegerTable: numba.int64[:, ::1],
    ShortTable: numba.uint16[:, ::1],
    Foreign: numba.int64[:, ::1],
}


class Record:
    """Named numbers that a kernel can change. A subclass only lists their names and types."""

    @classmethod
    def create(cls, **values: float) -> Self:
        """Return a numpy record with the fields of this class, which are zero unless given."""
        record = np.zeros(1, record_type(cast(type, cls)))[0]
        for name, value in values.items():
            record[name] = value
        return cast(Self, record)


@cache
def record_type(cls: type) -> Any:
    fields = list(inspect.get_annotations(cls).items())
    for name, _ in fields:
        assert not hasattr(np.record, name), f"numpy would hide the field {name}"
    return np.dtype((np.record, np.dtype(fields, align=True)))
