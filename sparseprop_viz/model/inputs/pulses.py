"""Pulses at given times."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Integers
from ...checks.values import check_length
from ...checks.warning import warn
from ...kernels.receptors import Receptor
from ...naming.groups import Choosing, Roster, clean_choice, expanded, uses_names
from ...parameters.declarations import Custom, Numbers
from ...parameters.signatures import OneOrEach, documented
from ..receptors import (
    Action,
    action_of,
    check_action,
    decay_parameter,
    onto_parameter,
    reversal_parameter,
    rise_parameter,
)
from ..synapses.base import weight_parameter
from .base import Input


@documented
class Pulses(Input):
    """Pulses at given times: `weights[i]` is added to the voltage of `neurons[i]` at `times[i]`.

    A single time holds for all the neurons, and a single neuron or group gets all the pulses.

    >>> pulses = sp.Pulses(times=[0.01, 0.03], neurons=0, weights=2.0)
    >>> sp.Network(neuron=sp.LIF(drive=-1.0), inputs=pulses).advance(seconds=0.1).times
    array([0.01, 0.03])
    """

    times = Numbers(limits=(0, 1e12), unit="s", doc="The time of each pulse, in any order.")
    neurons = Custom(
        None,
        clean_choice,
        doc="The target of each pulse: an index, or the name of a neuron or a group.",
    )
    weights = weight_parameter(each=True)
    decay = decay_parameter(each=True, by_group=False)
    rise = rise_parameter(each=True, by_group=False)
    onto = onto_parameter(each=True)
    reversal = reversal_parameter(each=True, by_group=False)

    def __init__(
        self,
        *,
        times: ArrayLike,
        neurons: Choosing,
        weights: OneOrEach,
        decay: OneOrEach = 0.0,
        rise: OneOrEach = 0.0,
        onto: str | Sequence[str | None] | None = None,
        reversal: OneOrEach | None = None,
    ) -> None: ...

    def _check(self) -> None:
        count = max(map(np.size, action_of(self)))
        if not uses_names(self.neurons) and self.neurons.dtype != bool:
            if 1 not in (len(self.times), len(self.neurons)):
                check_length("neurons", self.neurons, len(self.times), "times")
            count = len(self.neurons) if len(self.times) == 1 else len(self.times)
            check_length("weights", self.weights, count, "pulses")
        check_action(self, self.weights, count)


class PulseList(NamedTuple):
    """Pulses as flat arrays, with an entry for each pulse into each single neuron."""

    times: Floats
    targets: Integers
    weights: Floats


def count_listed(times: Floats, neurons: Any, weights: Any, action: Action, roster: Roster) -> int:
    """Return how many pulses `listed` would give, without making them."""
    firsts, counts = roster.stretches("Pulses.neurons", neurons)
    reached, longest = int(counts.sum()), max(map(np.size, (times, weights, *action)))
    return reached * len(times) if len(firsts) == 1 and not 1 < reached == longest else reached


def listed(
    times: Floats, neurons: Any, weights: Any, action: Action, roster: Roster
) -> tuple[PulseList, Action]:
    """Return the pulses as flat arrays, and how each of them acts."""
    firsts, counts = roster.stretches("Pulses.neurons", neurons)
    longest = max(map(np.size, (times, weights, *action)))
    if len(firsts) < counts.sum() == longest:  # Each neuron of a group has a value of its own.
        if len(firsts) == 1 < len(times):
            warn(
                f"The group {neurons!r} has as many neurons as there are times, so each gets one "
                "pulse. To send every pulse to all of them, name the group once for each time."
            )
        firsts, counts = expanded(firsts, counts), np.ones(longest, np.int64)
    if len(times) == 1:
        times = np.broadcast_to(times, len(firsts))
    elif len(firsts) == 1:
        firsts, counts = np.repeat(firsts, len(times)), np.repeat(counts, len(times))
    check_length("Pulses.neurons", firsts, len(times), "times")
    for name, value in zip(("weights", *Receptor._fields), (weights, *action), strict=True):
        check_length(f"Pulses.{name}", value, len(times), "pulses")
    weights = np.repeat(np.broadcast_to(weights, len(times)), counts)
    spread: Any = tuple(np.repeat(each, counts) if np.ndim(each) else each for each in action)
    return PulseList(np.repeat(times, counts), expanded(firsts, counts), weights), spread
