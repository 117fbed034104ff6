"""Copies of a kernel's state: one that came out of a pickle, and one for a further thread."""

import inspect
from functools import cache
from typing import Any

import numpy as np

from ..kernels.jit.plain import CACHE_LINE, is_own, lone_record
from ..machine.memory import require_memory


def owned(value: Any, made: dict[int, Any] | None = None) -> Any:
    """Return the same state, in which every array and record is writable and its own.

    Kernels write through bare addresses. But joblib hands over large arrays read-only, Dask may
    hand over views of another object's memory, and a record that was pickled ignores what Python
    writes to it. Parts that were one object stay one, as `made` remembers them.
    """
    made = {} if made is None else made
    if id(value) not in made:
        made[id(value)] = _owned_part(value, made)
    return made[id(value)]


def _owned_part(value: Any, made: dict[int, Any]) -> Any:
    if isinstance(value, np.void):
        return _copied_record(value)
    if isinstance(value, np.ndarray):
        return np.require(value, requirements=["C", "OWNDATA", "WRITEABLE", "ENSUREARRAY"])
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*(owned(field, made) for field in value))
    return value


def for_thread(value: Any, made: dict[int, Any] | None = None, is_copied: bool = False) -> Any:
    """Return the same state with copies of the fields that are marked `Own`. All else is shared.

    `made` has what stands for each part that was met before, by the part's `id`.
    """
    made = {} if made is None else made
    if id(value) in made:
        return made[id(value)]
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        fields = zip(value, _own_fields(type(value)), strict=True)
        made[id(value)] = type(value)(
            *(for_thread(each, made, is_copied or own) for each, own in fields)
        )
    elif is_copied and isinstance(value, np.void | np.ndarray):
        made[id(value)] = (_copied_record if isinstance(value, np.void) else _copied_array)(value)
    return made.get(id(value), value)


@cache
def _own_fields(cls: type) -> list[bool]:
    return list(map(is_own, inspect.get_annotations(cls).values()))


def _copied_record(record: Any) -> Any:
    copy = lone_record(record.dtype)
    for name in record.dtype.names:
        copy[name] = record[name]
    return copy


def _copied_array(array: Any) -> Any:
    """Return a copy that begins a cache line, and shares none with anything else."""
    require_memory(array.nbytes, "The state of a further thread")
    room = np.empty(array.nbytes + 2 * CACHE_LINE, np.uint8)
    copy = (
        room[-room.ctypes.data % CACHE_LINE :][: array.nbytes]
        .view(array.dtype)
        .reshape(array.shape)
    )
    copy[...] = array
    return copy
