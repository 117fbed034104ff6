"""Neurons with any smooth equations, which are followed by their Taylor series.

A neuron stores its variables and the time at which they held. From those, recurrences give the
Taylor series of every variable, and its last terms say how far it holds. A pulse expands the
series, moves the variables to the present, adds its weight, and expands them again. A key is a time
before which the neuron cannot fire, and up to which its series holds. If that lies far enough
ahead, it is rounded down to a *tick*, and the engine is not told of it. At each tick, a sweep
renews the series of all those neurons together.

Only the expansion depends on the equations. It is compiled for each `Program`, and works on a
*block*: a table with a *lane* for each of up to `LANES` neurons, which it treats as vectors.

    vectors.py       writes arithmetic on vectors for LLVM
    recurrences.py   the Taylor coefficients of each operation
    jobs.py          what is done to a block: move, plan, reset, start, observe
    code.py          compiles those jobs, and keeps the code while it is in use
    lanes.py         takes neurons into a block and back, by transposing.py
    events.py        what happens when a key is due: a spike, a renewal or a failure
    neurons.py       the `Neurons` that the loop sees
    keeping.py       their state in Python
"""

from enum import IntEnum
from typing import Any, NamedTuple

ORDER = 14
LANES = 16

Term = tuple[Any, ...]
"""An operation's name and the numbers of earlier terms. The leaves are ("number", its value),
("variable", its number), ("parameter", its number) and ("drive",)."""

LEAVES = ("number", "variable", "parameter", "drive")


class Program(NamedTuple):
    """A system of equations as plain data. The fields after `terms` hold numbers of terms."""

    terms: tuple[Term, ...]
    rates: tuple[int, ...]  # The derivative of each variable, per second. The first is v.
    threshold: int | None
    reset: tuple[int, ...] | None  # Each variable after a spike.
    start: tuple[int, ...]  # Each variable at time 0, given v.
    current: int  # The sum of the synaptic currents.


class Job(IntEnum):
    """What compiled code can do to a block."""

    MOVE = 0  # Take the variables from `TIME` to `NOW`.
    PLAN = 1  # Let the series begin at `NOW`, and fill in the rows from `REACH` on.
    RESET = 2  # Reset the lanes whose `FLAG` is 1. It becomes −1 where that gives no number.
    START = 3  # Give the lanes whose `FLAG` is 1 the start values that go with their v.
    OBSERVE = 4  # Write the sum of the synaptic currents into `FLAG`.


# The columns of a neuron's row. The variables follow, and then the parameters in which neurons
# differ. TIME is an offset, or +∞ for a neuron at a fixed point, whose variables always hold.
DRIVE, MODE, TIME, V = range(4)

# The modes. A neuron without a reset must fall below its threshold before it can fire again.
ARMED, DISARMED, HELD, DEAF = 1.0, -1.0, 0.0, 2.0  # The last two are refractory. HELD holds v.

# The rows of a block. From ROW on they hold a neuron's row, and then all parameters.
# REACH is how long the series holds, in seconds. GAP is the series of v − threshold, or of its
# negative while the neuron is DISARMED. Of KEY and RENEWAL, one is never.
# SPARE takes what is not wanted, PADDING the unused columns, and MISSING is NaN.
NOW, TICK, FLAG, REACH, KEY, RENEWAL, SPARE, PADDING, MISSING, GAP = range(10)
ROW = GAP + ORDER + 1

SHORTEST_STEP = 1e-15  # Seconds. An offset could hardly tell a shorter one from none.
LARGEST_VARIABLE = 1e100


def parameter_row(variables: int, number: int) -> int:
    """Return the row of a block that holds a parameter, in a system with so many variables.

    Before the parameters, `Job.PLAN` leaves each variable's rate, and then how hard it is to
    follow. Those explain a failure.
    """
    return ROW + V + 3 * variables + number
