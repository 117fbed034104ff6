"""Sources: neurons that have no voltage, and fire at random or as listed."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Integers
from ...checks.values import (
    MOST_NEURONS,
    check_indices,
    check_length,
    freeze,
    instance_of,
    is_many,
    numbers,
)
from ...machine.memory import require_memory
from ...naming.groups import Roster
from ...parameters.component import Component
from ...parameters.declarations import Custom, Numbers
from ...parameters.signatures import OneOrEach, documented
from ..inputs.poisson import check_rate, rate_parameter
from ..inputs.signals import Signal
from ..spikes import Spikes, trusted_spikes

_LATEST = 1e12


class Source(Component):
    """The base of the models whose spikes do not depend on their input."""


@documented
class PoissonSource(Source):
    """Neurons that each fire an independent Poisson train, which all their targets share.

    >>> circuit = sp.Circuit(
    ...     groups={"input": 1000, "cell": 1},
    ...     projections=[sp.Projection(pre="input", post="cell", p=1, weight=0.02)],
    ... )
    >>> neuron = {"input": sp.PoissonSource(rate=10), "cell": sp.LIF(drive=-1.0)}
    >>> rates = sp.Network(neuron=neuron, synapses=circuit).advance(seconds=2).group_rates
    >>> round(rates["input"]), rates["cell"] > 100
    (10, True)
    """

    rate = rate_parameter("Rate", "The firing rate of each source.", by_group=False)

    def __init__(self, *, rate: OneOrEach | Signal) -> None: ...

    def _check(self) -> None:
        check_rate(self.rate)


def _clean_members(name: str, value: Any) -> Any:
    if value is None:
        return None
    return numbers(name, value if is_many(value) else [value], 0, MOST_NEURONS, whole=True)


def _clean_spikes(name: str, value: Any) -> Spikes | None:
    """Return a read-only copy of the spikes, without names or groups."""
    if value is None:
        return None
    spikes = instance_of(name, value, Spikes, "the Spikes that advance returns")
    times = numbers(f"{name}.times", spikes.times, 0, _LATEST, "s")
    if times is spikes.times:
        return spikes
    neurons, roster = freeze(np.array(spikes.neurons)), Roster(spikes.n, None, {})
    return trusted_spikes(times, neurons, spikes.start, spikes.stop, roster)


@documented
class SpikeSource(Source):
    """Neurons that fire at given times: `neurons[i]` fires at `times[i]`.

    Give `times` and `neurons`, or else `spikes`. Times count from the network's time 0.

    >>> source = sp.SpikeSource(times=[0.01, 0.02, 0.03], neurons=[0, 1, 0])
    >>> spikes = sp.Network(neuron=source).advance(seconds=0.1)
    >>> spikes.counts
    array([2, 1])
    >>> sp.Network(neuron=sp.SpikeSource(spikes=spikes)).advance(seconds=0.1).times
    array([0.01, 0.02, 0.03])
    """

    times = Numbers(
        limits=(0, _LATEST), unit="s", optional=True, doc="The time of each spike, in any order."
    )
    neurons = Custom(
        None,
        _clean_members,
        doc="The neuron of each spike, counted within the group, or one neuron for all spikes. "
        "Default: every neuron of the group fires at all the times.",
    )
    spikes = Custom(None, _clean_spikes, doc="The `Spikes` of an earlier run, to play again.")

    def __init__(
        self,
        *,
        times: ArrayLike | None = None,
        neurons: ArrayLike | None = None,
        spikes: Spikes | None = None,
    ) -> None: ...

    def _check(self) -> None:
        if (self.times is None) == (self.spikes is None):
            raise ValueError("A SpikeSource needs either times or spikes, and not both")
        if self.neurons is not None and self.times is None:
            raise ValueError("neurons go with times. To choose among spikes, use spikes.select")
        if self.neurons is not None and 1 not in (len(self.times), len(self.neurons)):
            check_length("neurons", self.neurons, len(self.times), "times")


def given_spikes(source: SpikeSource) -> tuple[Floats, Integers | None]:
    """Return a source's times and neurons, in whichever way they were given."""
    given: Any = source if source.spikes is None else source.spikes
    return given.times, given.neurons


def least_size(source: Source) -> int:
    """Return the number of neurons that a source's own arguments imply."""
    if isinstance(source, SpikeSource):
        neurons = given_spikes(source)[1]
        highest = 0 if neurons is None else int(neurons.max(initial=0))
        return highest + 1 if source.spikes is None else source.spikes.n
    return np.size(source.rate) if isinstance(source, PoissonSource) else 1


def listed_spikes(
    name: str, group: range, times: Floats, neurons: Integers | None
) -> tuple[Floats, Integers]:
    """Return the time of each spike of a `SpikeSource`, and its neuron's number in the network.

    `name` is what an error calls the source.
    """
    if neurons is None:
        require_memory(64 * len(times) * len(group), f"{len(group):,} trains of {name}")
        return np.repeat(times, len(group)), np.tile(np.array(group), len(times))
    check_indices(f"{name}.neurons", neurons, len(group))
    own_times, members = np.broadcast_arrays(times, neurons)
    return own_times, members + group.start
