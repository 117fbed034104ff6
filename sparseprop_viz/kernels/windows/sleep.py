"""Let a thread wait within a kernel, until a shared integer has reached a value.

It watches the integer for a moment, since most waits are shorter than a sleep would be. Then it
sleeps on a lock of Python's C interface, which needs no GIL and exists on every platform.
"""

import ctypes
import weakref
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from llvmlite.binding import get_process_triple
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...arrays import Integers
from ..jit import Foreign, methods
from .atomics import exchange, observe, words

_ACQUIRE, _RELEASE, _LOCKS = range(3)  # Columns of `Locks.table`. The first two are functions.
_LOOKS = 2**13  # With a pause after each, they take 0.1 to 0.3 ms.


def _from_python(name: str, result: Any, *arguments: Any) -> Any:
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))


_allocate = _from_python("PyThread_allocate_lock", ctypes.c_void_p)
_free = _from_python("PyThread_free_lock", None, ctypes.c_void_p)
_acquire = _from_python("PyThread_acquire_lock", ctypes.c_int, ctypes.c_void_p, ctypes.c_int)
_release = _from_python("PyThread_release_lock", None, ctypes.c_void_p)


class Locks(Foreign):
    """A lock for each thread. It is held, except while that thread is being woken."""

    def __init__(self, count: int) -> None:
        locks = [_allocate() for _ in range(count)]
        if not all(locks):
            raise MemoryError("No lock is left for a further thread")
        for lock in locks:
            _acquire(lock, 0)
        calls = [ctypes.cast(each, ctypes.c_void_p).value for each in (_acquire, _release)]
        self.table = np.array([calls + locks], np.uint64).view(np.int64)
        weakref.finalize(self, _discard, locks).atexit = False  # A thread may be asleep.


def _discard(locks: list[int]) -> None:
    for lock in locks:
        _release(lock)
        _free(lock)


@methods
class Sleepers(NamedTuple):
    """The threads that may wait for one another, by their numbers."""

    locks: Foreign
    are_asleep: Integers

    @staticmethod
    def of(count: int) -> "Sleepers":
        return Sleepers(Locks(count), words(count))

    def wait_for(self, thread: int, shared: Integers, number: int, least: int) -> None:
        """Return once a shared integer is at least this. Whoever raises it must call `wake`."""
        for _ in range(_LOOKS):
            if observe(shared, number) >= least:
                return
            _pause()
        while observe(shared, number) < least:
            exchange(self.are_asleep, thread, 1)
            # Whoever clears the mark releases the lock, unless that is this thread itself.
            if observe(shared, number) < least or not exchange(self.are_asleep, thread, 0):
                _call(self.locks[0, _ACQUIRE], self.locks[0, _LOCKS + thread])

    def wake(self, thread: int) -> None:
        if observe(self.are_asleep, thread) and exchange(self.are_asleep, thread, 0):
            _call(self.locks[0, _RELEASE], self.locks[0, _LOCKS + thread])


@intrinsic
def _call(typing: Any, function: Any, lock: Any) -> Any:
    """Call a function with a lock and with 1, which means to wait. A release ignores that."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [args[1].type, cgutils.int32_t])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), [args[1], cgutils.int32_t(1)])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64), generate


@intrinsic
def _pause(typing: Any) -> Any:
    """Stall for some nanoseconds, and leave the core's resources to a thread that shares it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        machine = get_process_triple().split("-")[0]
        calls = {
            "x86_64": ("x86.sse2.pause", []),
            "aarch64": ("aarch64.isb", [cgutils.int32_t(15)]),
        }
        if call := calls.get(machine.replace("arm64", "aarch64")):
            kind = ir.FunctionType(ir.VoidType(), [each.type for each in call[1]])
            builder.call(
                cgutils.get_or_insert_function(builder.module, kind, f"llvm.{call[0]}"), call[1]
            )
        return context.get_dummy_value()

    return types.void(), generate
