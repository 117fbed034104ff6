"""Let a thread wait within a kernel, until a shared integer has reached a value.

It watches the integer for a moment, since most waits are shorter than a sleep would be. Then it
sleeps on a lock of Python's C interface, which needs no GIL and exists on every platform. Each time
that watching was in vain, the thread watches for half as long. So on a busy machine it soon goes to
sleep almost at once.
"""

import ctypes
import weakref
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...arrays import Integers
from ..jit import Foreign, methods
from .atomics import exchange, observe, publish, words

_ACQUIRE, _RELEASE, _LOCKS = range(3)  # Columns of `Locks.table`. The first two are functions.
_FEWEST_LOOKS, _MOST_LOOKS = 2**11, 2**19  # About 1 and 200 microseconds.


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
    looks: Integers  # How often each looks at an integer before it sleeps.

    @staticmethod
    def of(count: int) -> "Sleepers":
        return Sleepers(Locks(count), words(count), words(count, _MOST_LOOKS))

    def wait_for(self, thread: int, shared: Integers, number: int, least: int) -> None:
        """Return once a shared integer is at least this. Whoever raises it must call `wake`."""
        looks = observe(self.looks, thread)
        for look in range(looks):
            if observe(shared, number) >= least:
                publish(self.looks, thread, min(looks * (2 if look else 1), _MOST_LOOKS))
                return
        publish(self.looks, thread, max(looks >> 1, _FEWEST_LOOKS))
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
