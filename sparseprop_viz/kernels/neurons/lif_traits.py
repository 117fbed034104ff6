"""What tells LIF neurons with scaled keys apart: nothing, one drive that steps, or anything."""

from typing import NamedTuple

from ...arrays import Bytes, Floats, Own
from ..candidates import Candidates, block_below
from ..jit import Record, inline, methods, unsigned
from ..numerics.intrinsics import MASK_WIDTH, lowest_set_bit

TINY = 1e-290
SLACK = 1e-12  # Reports are generous by this share, so that rounding loses none.
_CLEAR = 1e-14  # A key that lies this far over its bound stays so through the rounding of a rebase.

ByTau = tuple[float, Floats]  # A value for each distinct τ, with the first already fetched.


@methods
class Alike(NamedTuple):
    """Neurons that share τ, drive and threshold. Loops over them keep all that in registers."""

    excess: float

    def excess_of(self, neuron: int) -> float:
        """Return a neuron's drive minus its threshold."""
        return self.excess

    def pick(self, table: ByTau, neuron: int) -> float:
        """Return the table's entry for this neuron's τ."""
        return table[0]

    def sweep(self, keys: Floats, first: int, now: ByTau, then: ByTau, found: Candidates) -> int:
        """Do `Neurons.scan`. `now` and `then` are exp(t/τ) at the present and at the horizon."""
        return found.report_below(keys, first, key_bound(self.excess, now[0], then[0]))

    def lift(self) -> float:
        """Return by how much every stored key exceeds u."""
        return 0.0

    def drop_lift(self) -> None:
        pass


class Present(Record):
    excess: float
    lift: float


@methods
class Stepping(NamedTuple):
    """Neurons that are alike, under one current. A step adds alike to every u, so no key moves.

    A step adds the same to every u, so no key moves.
    """

    present: Present

    def excess_of(self, neuron: int) -> float:
        return self.present.excess

    def pick(self, table: ByTau, neuron: int) -> float:
        return table[0]

    def sweep(self, keys: Floats, first: int, now: ByTau, then: ByTau, found: Candidates) -> int:
        bound = key_bound(self.present.excess, now[0], then[0])
        return found.report_below(keys, first, lifted(bound, self.present.lift))

    def lift(self) -> float:
        return self.present.lift

    def drop_lift(self) -> None:
        self.present.lift = 0.0

    def step(
        self,
        keys: Floats,
        neuron: int,
        change: float,
        excess: float,
        growth: float,
        found: Candidates,
    ) -> None:
        """Change the drive by this much, to this excess over threshold, and keep the voltages."""
        present = self.present
        may_be_close = abs(present.excess) < SLACK * abs(change)
        present.excess, present.lift = excess, present.lift - change * growth
        if may_be_close and excess <= 0:
            lift, present.lift = present.lift, 0.0
            for each in range(len(keys)):
                keys[each] = below_threshold(keys[each] - lift, excess, growth)
        found.report_everyone()


@methods
class Differing(NamedTuple):
    """Neurons that each have their own drive and threshold, and one of a few τ."""

    excess: Floats
    kinds: Bytes  # The place of each neuron's τ among the distinct ones.
    margins: Own[Floats]  # Room for MASK_WIDTH.

    def excess_of(self, neuron: int) -> float:
        return self.excess[unsigned(neuron)]

    def pick(self, table: ByTau, neuron: int) -> float:
        return table[1][self.kinds[unsigned(neuron)]]

    def sweep(self, keys: Floats, first: int, now: ByTau, then: ByTau, found: Candidates) -> int:
        while first < len(keys) and found.watch.count + MASK_WIDTH < len(found.keys):
            block, excess = keys[first : first + MASK_WIDTH], self.excess[first:]
            kinds, margins, mixed = self.kinds[first:], self.margins[: len(block)], 0
            for j in range(len(block)):
                mixed |= kinds[j] ^ kinds[0]
            if mixed:
                for j in range(len(block)):
                    margins[j] = block[j] - key_bound(
                        excess[j], now[1][kinds[j]], then[1][kinds[j]]
                    )
            else:  # This one vectorises.
                growth, reach = now[1][kinds[0]], then[1][kinds[0]]
                for j in range(len(block)):
                    margins[j] = block[j] - key_bound(excess[j], growth, reach)
            mask = block_below(margins, 0, 0.0)
            while mask:
                found.report(first + lowest_set_bit(mask), block[lowest_set_bit(mask)])
                mask &= mask - 1
            first += MASK_WIDTH
        return first

    def lift(self) -> float:
        return 0.0

    def drop_lift(self) -> None:
        pass

    def step(
        self,
        keys: Floats,
        neuron: int,
        change: float,
        excess: float,
        growth: float,
        found: Candidates,
    ) -> None:
        old = keys[unsigned(neuron)]
        key = below_threshold(old + change * growth, excess, growth)
        # An engine knows a stale entry only by its key.
        keys[unsigned(neuron)] = old + 2.0**-52 * abs(old) if key == old else key
        self.excess[unsigned(neuron)] = excess


@inline
def key_bound(excess: float, growth: float, reach: float) -> float:
    """Return the key below which a neuron reports.

    The first term is for those that need a pulse.
    """
    return max(excess * (1 - SLACK) * growth + TINY, excess * reach)


@inline
def below_threshold(key: float, excess: float, growth: float) -> float:
    """Return a key that lies below threshold, for a neuron that is known to do so.

    It may have come closer than a key can show.
    """
    return key if excess > 0 else max(key, excess * (1 - _CLEAR) * growth + TINY)


@inline
def lifted(bound: float, lift: float) -> float:
    """Return a bound on u as a bound on stored keys.

    It costs nothing where the lift is always 0.
    """
    return bound - (0.0 - (lift + SLACK * abs(lift)))
