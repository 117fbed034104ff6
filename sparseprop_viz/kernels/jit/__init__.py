"""How kernels are compiled and joined, and the types that they share.

Kernels allocate nothing. That lets them release the GIL, run in several threads at once, and do
without numba's reference counting, which would cost more than a spike does.

A kernel sees a NamedTuple as a pointer to its fields. Where an annotation names an `interface`,
it calls the methods through their addresses. So the loop, each kind of neurons, each wiring and
each engine are compiled once, and not once for every combination. In place of one that a
kernel will not use, a NamedTuple may hold None.
"""

from .version import needing_numba

with needing_numba():
    from .cache import NOTICES
    from .compiler import NotCached, awaits_caching, inline, methods, only_loading, subroutine
    from .linking import Several, kernel, one_at
    from .plain import Foreign, Record, Word, signed, unsigned
    from .structs import interface

__all__ = [
    "NOTICES",
    "Foreign",
    "NotCached",
    "Record",
    "Several",
    "Word",
    "awaits_caching",
    "inline",
    "interface",
    "kernel",
    "methods",
    "one_at",
    "only_loading",
    "signed",
    "subroutine",
    "unsigned",
]
