"""Keep the C library from hoarding the memory of viewers who have left. Only glibc needs this."""

import ctypes
import platform

_ARENA_MAX = -8  # From malloc.h.
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_one_pool() -> None:
    """Threads get pools of their own otherwise, and what one frees is of no use to the others."""
    if _GLIBC:
        _GLIBC.mallopt(_ARENA_MAX, 1)


def return_free_memory() -> None:
    if _GLIBC:
        _GLIBC.malloc_trim(0)
