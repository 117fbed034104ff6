"""Store a circuit's random synapses in the order of their arrival, and join listed ones to them."""

import weakref
from typing import Any

import numpy as np

from ...kernels.wiring import VARIED
from ...kernels.wiring.joined import JoinedWiring
from ...kernels.wiring.rows import lay_out, measure_rows
from ...kernels.wiring.stored import StoredVolleys, StoredWiring
from ...parameters.component import same
from .base import Routes, starts_of

_AT_ONCE = 2**21  # Synapses between two chances for Ctrl-C.
_latest: list[Any] = [None, []]  # A key, and its arrays for as long as a network uses them.


def laid_out(key: Any, routes: Routes, bundles: int, most_volleys: int, dtype: Any) -> Routes:
    """Return routes that store the synapses which `routes` generates.

    Networks with the same `key` share the arrays. `bundles` and `most_volleys` bound the bundles of
    one sender and the volleys of all. `dtype` is that of a weight.
    """
    known, references = _latest
    arrays = [each() for each in references]
    if not same(known, key) or any(each is None for each in arrays):
        arrays = _arrays(routes.wiring, bundles, most_volleys, dtype)
        _latest[:] = key, list(map(weakref.ref, arrays))
    volleys = _volleys(routes.wiring, arrays)
    return Routes(volleys.rows, routes.delay, volleys if routes.delay == VARIED else None)


def joined(drawn: Routes, listed: Routes, may_overlap: bool) -> Routes:
    """Return routes whose rows are those of `drawn`, followed by those of `listed`.

    `listed` must have volleys. `may_overlap` says whether both may hold the same pair of neurons.
    """
    first: Any = drawn.wiring
    stored = isinstance(first, StoredWiring)
    room = np.diff(first.row_starts).max() if stored else len(first.weights)
    room += np.diff(listed.volleys.rows.row_starts).max()
    wiring = JoinedWiring(
        drawn=first,
        drawn_delay=drawn.delay,
        drawn_volleys=drawn.volleys,
        drawn_bundles=drawn.bundles,
        listed=listed.volleys,
        excites=first.excites or listed.wiring.excites,
        repeats=first.repeats or may_overlap,
        targets=np.empty(room, np.uint32),
        weights=np.empty(room),
    )
    return Routes(wiring, VARIED, wiring, drawn.bundles + 1)


def _volleys(wiring: Any, arrays: list[Any]) -> StoredVolleys:
    row_starts, targets, weights, *others = arrays
    rows = StoredWiring(row_starts, targets, row_starts, weights, wiring.excites, wiring.repeats)
    if weights.dtype == np.float32:
        rows = rows._replace(
            weights=np.empty(0), singles=weights, widened=np.empty(len(wiring.weights))
        )
    return StoredVolleys(rows, *others)


def _arrays(wiring: Any, bundles: int, most_volleys: int, dtype: Any) -> list[Any]:
    measure_rows(wiring, lengths := np.empty(n := wiring.group_starts[-1], np.int64))
    count = int((row_starts := starts_of(lengths))[-1])
    room = min(most_volleys, count) + 1  # Pages that stay untouched take no memory.
    arrays = [row_starts, np.empty(count, np.uint32), np.empty(count, dtype)]
    arrays += [np.zeros(n + 1, np.int64), np.zeros(room, np.int64), np.zeros(room)]
    fill = lay_out.bind(
        wiring, _volleys(wiring, arrays), np.empty(bundles, np.int64), np.empty(bundles)
    )
    for first in range(0, n, step := max(_AT_ONCE // max(lengths.max(), 1), 1)):
        fill(first, min(first + step, n))
    return arrays
