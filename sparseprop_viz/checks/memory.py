"""Refuse work that would not fit into memory, before it starts."""

from pathlib import Path

import numpy as np
import psutil

from ..kernels.jit import Floats

_HUGE_PAGE, _CACHE_LINE = 2**21, 64

_ALWAYS_FITS = 32 * 2**20
_CONTAINER_FILES = [  # The limit, and the statistic of memory in use that cannot be reclaimed.
    ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon"),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "/sys/fs/cgroup/memory/memory.stat", "rss"),
]


def available_bytes() -> int:
    """Free memory of this machine, or of this container if that is less."""
    available = int(psutil.virtual_memory().available)
    for limit, statistics, used in _CONTAINER_FILES:
        try:
            usage = dict(line.split() for line in Path(statistics).read_text().splitlines())
            available = min(available, int(Path(limit).read_text()) - int(usage[used]))
        except (OSError, ValueError, KeyError):
            continue
    return available


def require_memory(size: float, what: str) -> None:
    if size > _ALWAYS_FITS and size > (available := available_bytes()):
        raise ValueError(
            f"{what} needs {size / 1e9:,.1f} GB of memory, "
            f"but only {available / 1e9:,.1f} GB are free"
        )


def aligned_floats(count: int) -> Floats:
    """Room for values that are read at random: on whole huge pages if large, else on cache lines.

    numpy asks for huge pages, but gets them only for the aligned middle of an array.
    """
    step = (_HUGE_PAGE if 8 * count >= _HUGE_PAGE else _CACHE_LINE) // 8
    room = np.empty(count + 2 * step)
    first = -(room.ctypes.data // 8) % step
    return room[first : first + count]
