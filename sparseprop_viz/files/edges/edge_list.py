"""Synapses as plain arrays: what readers give, and writers take."""

from typing import NamedTuple

import numpy as np

from ...checks.names import Names
from ...kernels.jit import Floats, Integers


class EdgeList(NamedTuple):
    n: int
    pre: Integers
    post: Integers
    weight: Floats  # One for each synapse.
    delay: float
    names: Names | None


def summed_pairs(
    n: int, pre: Integers, post: Integers, weights: Floats
) -> tuple[Integers, Integers, Floats]:
    """Each pair once, in order, with its weights added up in the order given."""
    pairs = pre * n + post
    if np.all(pairs[1:] > pairs[:-1]):
        return pre, post, weights
    places = len(pairs).bit_length()
    if (n * n) << places < 2**63:  # Sorting numbers is several times faster than an argsort.
        order = np.sort((pairs << places) | np.arange(len(pairs))) & ((1 << places) - 1)
    else:
        order = np.argsort(pairs, kind="stable")
    pairs = pairs[order]
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    pre, post = np.divmod(pairs[firsts], n)
    return pre, post, np.add.reduceat(weights[order], firsts)
