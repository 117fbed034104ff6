"""How many cores this process may use."""

import os

from . import cgroup


def usable_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(round(min(allowed or 1, cgroup.cores())), 1)
