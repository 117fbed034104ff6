"""How the next spike is found: three ways to get at the neuron that is due first."""

from typing import Protocol

from ...arrays import Floats, Indices
from ..candidates import Candidates
from ..clock import Counters
from ..jit import interface
from ..log import SpikeLog
from ..neurons import Neurons

OFFSET_LIMIT = 16
"""Membrane time constants between rebases. An offset this large costs a key four of its 53 bits."""


@interface
class Engine(Protocol):
    """Finds the neurons that fire next. The loop calls it, and tells it when keys change."""

    @property
    def max_offset(self) -> float:
        """The offset, in seconds, past which a rebase folds it into the keys."""

    @property
    def counters(self) -> Counters:
        """The counts of the work done, to which the engine adds its swaps and scans."""

    @property
    def candidates(self) -> Candidates:
        """Where neurons report when a pulse or a release may have made them due soon."""

    @property
    def follows_keys(self) -> bool:
        """Whether it must also be told of every key that changes."""

    def next_due(self, neurons: Neurons, offset: float) -> float:
        """Return the offset of the next spike, or +∞ if none will come without a further pulse.

        `offset` is the present one. Afterwards, the horizon of `candidates` is no sooner than the
        result.
        """

    def take_due(self, neurons: Neurons, offset: float, log: SpikeLog) -> bool:
        """Append the neurons that are due by this offset to the log, and set their keys to RESTING.

        Returns False if the log filled up first. It is then called again, with a larger one.
        """

    def likely_next(self) -> int:
        """Return a neuron that is likely to fire soon, so that its data can be prefetched.

        An engine that cannot tell at no cost returns any neuron.
        """

    def key_changed(self, keys: Floats, neuron: int) -> None:
        """Note that this neuron has a new entry in `keys`. It is called only if `follows_keys`."""

    def keys_changed(self, keys: Floats, targets: Indices) -> None:
        """Do as `key_changed` does, for each target of some pulses. A target may be an address."""

    def keys_rebased(self, keys: Floats) -> None:
        """Note that all keys have changed in a rebase, which keeps their order."""
