"""Long arrays that a built circuit has from the experiment that it was opened from.

Neither a link nor a page of code has room for thousands of numbers. So both say where in that
experiment's network an array is, and how a slider has scaled or shifted it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...machine.memory import require_memory
from ...network import Network
from ...parameters.component import members_of, rebuilt, value_at
from ..knobs import Path
from ..python_code import place_of

_LONGEST_OWN = 64  # An array with no more entries is written out.


class Loan(NamedTuple):
    """An array, given as scale · (a stretch of the origin's array, resized) + shift."""

    path: Path
    first: int
    end: int
    size: int
    scale: float = 1.0
    shift: float = 0.0

    def array(self, origin: Any) -> Any:
        """Return its values."""
        values = value_at(origin, self.path)[self.first : self.end]
        if self.size != len(values):
            require_memory(16 * self.size, f"A value for each of {self.size:,} neurons")
            values = np.resize(values, self.size)
        return values if (self.scale, self.shift) == (1, 0) else self.scale * values + self.shift

    def code(self, origin: Network) -> str:
        """Return the code for its values, in which the origin is called `origin`."""
        code = place_of(origin, self.path, "origin")
        code += f"[{self.first}:{self.end}]" * (
            self.end - self.first < len(value_at(origin, self.path))
        )
        code = code if self.size == self.end - self.first else f"np.resize({code}, {self.size})"
        return (
            code if (self.scale, self.shift) == (1, 0) else f"{self.scale} * {code} + {self.shift}"
        )


def snapped(net: Network, origin: Network | None) -> tuple[Network, dict[Path, Loan]]:
    """Return a loan for each long array that comes from the origin, after a network.

    That is the given network, with each such array exactly as its loan gives it.
    """
    if origin is None:
        return net, {}
    stretches = [
        (path, own.start, own.stop)
        for path, array in _long_arrays(origin)
        for own in [range(len(array)), *(origin.groups.values() if len(array) == origin.n else ())]
    ]
    loans, differing = {}, {}
    for path, array in _long_arrays(net) if stretches else ():
        fits = (_fitted(Loan(*each, len(array)), origin, array) for each in stretches)
        if found := [each for each in fits if each]:
            loans[path] = min(found, key=lambda each: len(each.code(origin)))
            if np.any((exact := loans[path].array(origin)) != array):
                differing[path] = exact
    return rebuilt(net, differing) if differing else net, loans


def _fitted(loan: Loan, origin: Network, wanted: Any) -> Loan | None:
    """Return the loan with the scale and shift that give an array, or None if there are none."""
    whole = value_at(origin, loan.path)
    if whole.ndim != wanted.ndim or whole.dtype.kind != wanted.dtype.kind:
        return None
    if (values := loan.array(origin)).shape != wanted.shape:
        return None
    if np.array_equal(values, wanted):
        return loan
    low, high = np.argmin(values), np.argmax(values)
    if wanted.dtype.kind != "f" or wanted.ndim > 1 or values[low] == values[high]:
        return None
    scale = float(f"{(wanted[high] - wanted[low]) / (values[high] - values[low]):.12g}")
    shift, size = float(wanted[low] - scale * values[low]), np.abs(wanted).max()
    loan = loan._replace(
        scale=scale, shift=float(f"{shift:.12g}") * bool(abs(shift) > 1e-10 * size)
    )
    return loan if np.abs(loan.array(origin) - wanted).max() <= 1e-9 * size else None


def _long_arrays(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, np.ndarray) and value.size > _LONGEST_OWN:
        yield path, value
    for name, member in members_of(value).items():
        yield from _long_arrays(member, (*path, name))
