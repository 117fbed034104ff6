"""Which of a neuron's currents a pulse goes into.

A network's distinct decays are its *lanes*, and one of them may be 0, for instant pulses. The top
bits of a target hold its lane. So queues, wirings and inputs carry it without knowing of it.
"""

from .jit import inline, signed

LANE_SHIFT, MOST_LANES = 29, 8
NEURON_MASK = (1 << LANE_SHIFT) - 1


@inline
def neuron_of(target: int, n: int) -> int:
    """Networks without decays may be so large that their neurons need those bits."""
    return signed(target) if target < n else signed(target) & NEURON_MASK
