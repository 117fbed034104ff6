"""Carry small changes of the state forward, along the slopes that `gradients.py` puts on a tape.

Row i of `vectors` has δV after neuron i's latest event, and a row of `shifts` has δt of a spike.
Each column is one tangent vector. With d = −τ·δV/F(V) for the shift of a neuron's next spike, a
pulse from j gives the single-spike Jacobian dᵢ ← g·dᵢ + (1 − g)·dⱼ, where g = F(before)/F(after).
"""

from ...arrays import Table
from ..jit import kernel, signed, unsigned
from ..numerics.intrinsics import prefetch_far
from ..tape import CAUSE, KIND, SOURCE, STOP, Event, TapePage

_AHEAD = 32  # Entries to prefetch.


@kernel
def forward(page: TapePage, vectors: Table, shifts: Table) -> int:
    """Carry the tangent vectors from the start of a page to its end.

    The last row of `shifts` is zero, and stands for all times that cannot move. Returns the number
    of spikes that a pulse triggered. Each of those erases its neuron's past.
    """
    targets, first, erased, width = page.targets, 0, 0, vectors.shape[1]
    for event in range(page.fill.events):
        row = page.events[event]
        cause = shifts[min(row[CAUSE], len(shifts) - 1)]
        if row[KIND] == Event.SPIKE.value:
            own, shift = vectors[targets[first]], shifts[row[SOURCE]]
            erased += page.by_voltage[first] == 0
            for j in range(width):
                shift[j] = cause[j] + page.by_voltage[first] * own[j]
                own[j] = page.by_time[first] * shift[j]
        elif width == 1:
            moved = cause[0]
            for entry in range(unsigned(first), unsigned(row[STOP])):
                prefetch_far(
                    vectors, signed(targets[min(signed(entry) + _AHEAD, len(targets) - 1)])
                )
                kept = page.by_voltage[entry] * vectors[targets[entry], 0]
                vectors[targets[entry], 0] = kept + page.by_time[entry] * moved
        else:
            for entry in range(first, row[STOP]):
                own = vectors[targets[entry]]
                by_voltage = page.by_voltage[entry]
                by_time = page.by_time[entry]
                for j in range(width):
                    own[j] = by_voltage * own[j] + by_time * cause[j]
        first = row[STOP]
    return erased
