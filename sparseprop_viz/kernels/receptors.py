"""Receptors, which are the ways in which a pulse can act on a neuron, and how pulses name theirs.

A network numbers its distinct receptors. The target of a pulse is an *address*: the neuron's
number, with the receptor's number in the top three bits. So queues, wirings and inputs carry the
receptor along without knowing of it. Only this file knows how the two are packed. Its functions
serve kernels, and in Python also take arrays.
"""

import math
from typing import Any, NamedTuple

from .jit import inline, signed

_SHIFT = 29
MOST_RECEPTORS = 1 << (32 - _SHIFT)
MOST_NEURONS_WITH_RECEPTORS = (1 << _SHIFT) - 1
INPUT = "I"  # The `onto` of pulses whose weights are peak currents.
NO_REVERSAL = math.inf


class Receptor(NamedTuple):
    """One way in which pulses act."""

    decay: float = 0.0  # Of the current that a pulse starts, in seconds. With 0 it moves V at once.
    rise: float = 0.0  # Of that current, in seconds. With 0 it jumps.
    onto: str = ""  # With a decay, INPUT or nothing. Without, any variable other than v.
    reversal: float = NO_REVERSAL  # With one, what decays is a conductance and not a current.

    def is_conductance(self) -> bool:
        return self.reversal != NO_REVERSAL

    def is_peak(self) -> bool:
        """Return whether a weight is the peak of what decays. Otherwise it is a charge."""
        return self.onto == INPUT or self.is_conductance()

    def peak_of_feed(self) -> float:
        """Return the largest current that follows from a feed of 1, which is 1 without a rise."""
        if not self.rise:
            return 1.0
        long, short = self.lifetimes()
        excess = (long - short) / short
        return math.exp(-(1 + excess) * math.log1p(excess) / excess if excess else -1)

    def lifetimes(self) -> list[float]:
        """Return those of the decay and the rise that are not 0, the longer first."""
        return sorted(filter(None, [self.decay, self.rise]), reverse=True)

    def charge_of(self, state: Any) -> Any:
        """Return the integral of the current from now on, from a row for each of `lifetimes`."""
        return sum(time * values for time, values in zip(self.lifetimes(), state, strict=True))

    def nearest_among(self, others: "Receptors") -> int:
        """Return the number of this receptor among others, or else that of the most similar one.

        Among those of the same kind, if any are, that is the one with the nearest reversal
        potential, and then the one whose decay differs by the smallest factor.
        """

        def distance(other: Receptor) -> tuple[Any, ...]:
            factor = abs(math.log(other.decay + 1e-300) - math.log(self.decay + 1e-300))
            differs_in_kind = (
                other.is_conductance() != self.is_conductance(),
                bool(other.decay) != bool(self.decay),
                other.onto != self.onto,
            )
            shift = abs(other.reversal - self.reversal) if other.reversal != self.reversal else 0
            return *differs_in_kind, shift, factor, abs(other.rise - self.rise)

        return others.index(min(others, key=distance))


Receptors = tuple[Receptor, ...]
INSTANT = Receptor()


@inline
def address_of(neuron: Any, receptor: Any) -> Any:
    """Return the address of a neuron's receptor, from the numbers of both."""
    return neuron + (receptor << _SHIFT)


@inline
def neuron_at(address: Any) -> Any:
    """Return the number of the neuron that an address names."""
    return address & MOST_NEURONS_WITH_RECEPTORS


@inline
def receptor_at(address: Any) -> Any:
    """Return the number of the receptor that an address names."""
    return address >> _SHIFT


@inline
def neuron_among(target: int, n: int) -> int:
    """Return the neuron that a target names, in a network of n that may or may not use addresses.

    One with only instant pulses may be so large that its neurons' numbers need all the bits.
    """
    return signed(target) if target < n else neuron_at(signed(target))
