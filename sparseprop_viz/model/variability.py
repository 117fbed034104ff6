"""How irregular spike trains are. Variances divide by the number of values, as Elephant's do."""

import math

import numpy as np

from ..kernels.jit import Floats, Integers


def interval_cvs(times: Floats, neurons: Integers, n: int) -> Floats:
    order = np.argsort(neurons, kind="stable")
    ordered = neurons[order]
    within = ordered[1:] == ordered[:-1]
    intervals, owners = np.diff(times[order])[within], ordered[1:][within]
    counts = np.bincount(owners, minlength=n)
    with np.errstate(invalid="ignore"):
        means = np.bincount(owners, intervals, n) / counts
        return np.sqrt(np.bincount(owners, (intervals - means[owners]) ** 2, n) / counts) / means


def count_fanos(elapsed: Floats, neurons: Integers, n: int, window: float, span: float) -> Floats:
    """Over the whole windows within `span`. Empty windows take no memory."""
    windows = math.floor(span / window * (1 + 1e-12))
    slots = np.floor(elapsed / window).astype(np.int64)
    if math.isclose(windows * window, span, rel_tol=1e-12):
        slots = np.minimum(slots, windows - 1)  # A run may end on a spike.
    cells, counts = np.unique((neurons * windows + slots)[slots < windows], return_counts=True)
    owners = cells // windows
    totals, squares = np.bincount(owners, counts, n), np.bincount(owners, counts**2, n)
    with np.errstate(invalid="ignore"):
        return squares / totals - totals / windows
