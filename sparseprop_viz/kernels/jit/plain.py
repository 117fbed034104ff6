"""The numbers, arrays and records that a kernel can be given. Arrays must be contiguous."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, Self, cast

import numba
import numpy as np

from ...arrays import (
    OWN,
    Bytes,
    Floats,
    Indices,
    Integers,
    IntegerTable,
    ShortTable,
    Singles,
    Table,
)

Word = np.uint64
CACHE_LINE = 128  # In bytes. Some processors have 64, but fetch two lines together.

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


def is_own(annotation: Any) -> bool:
    """Return whether an annotation is marked as `Own`."""
    return OWN in getattr(annotation, "__metadata__", ())


class Record:
    """Named numbers that a kernel can change. A subclass only lists their names and types."""

    @classmethod
    def create(cls, **values: float) -> Self:
        """Return a numpy record with the fields of this class, which are zero unless given."""
        record = lone_record(record_type(cast(type, cls)))
        for name, value in values.items():
            record[name] = value
        return cast(Self, record)


def lone_record(dtype: Any) -> Any:
    """Return a record of zeros that shares no cache line, so that other threads do not slow it."""
    beside = -(-CACHE_LINE // dtype.itemsize)
    return np.zeros(2 * beside + 1, dtype)[beside]


@cache
def record_type(cls: type) -> Any:
    fields = list(inspect.get_annotations(cls).items())
    for name, _ in fields:
        assert not hasattr(np.record, name), f"numpy would hide the field {name}"
    return np.dtype((np.record, np.dtype(fields, align=True)))
