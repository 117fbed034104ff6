"""Names for the kinds of numpy array that the package passes around.

Kernels are compiled for these annotations, and need their arrays to be contiguous.
"""

from typing import Annotated, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]  # Unsigned, so that indexing with them needs no check for wrap-around.
Bytes = NDArray[np.uint8]
Table = Annotated[Floats, "two axes"]
IntegerTable = Annotated[Integers, "two axes"]
ShortTable = Annotated[NDArray[np.uint16], "two axes"]

_Field = TypeVar("_Field")
OWN = "own"
Own = Annotated[_Field, OWN]
"""Marks a field of which each thread needs a copy, such as working room. Others are shared."""
