"""Run one network on an exact and on a numerical PTC, and compare (the paper's Figure 4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..checks.values import instance_of
from ..model.spikes import Spikes
from ..network import Network
from ..parameters.component import replaced
from ..simulation.recipe import Recipe
from .curves import reference_ptc


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The spikes of one network on two PTCs, as `compare_ptc` returns them.

    reference, numerical: the spikes on the most exact PTC, and on the PTC under test.
    reference_ptc: "analytic", or a very fine `Chebyshev` for a model without a closed form.

    The errors compare the i-th spike of one run with the i-th spike of the other.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10))
    >>> comparison = sp.compare_ptc(net, ptc=sp.Lookup(points=8), spikes=1000)
    >>> comparison.reference_ptc, comparison.parted_at < 1000  # This table is too coarse.
    ('analytic', True)
    """

    reference: Spikes
    numerical: Spikes
    reference_ptc: Any

    def _paired(self, name: str) -> Any:
        count = min(len(self.reference), len(self.numerical))
        return getattr(self.numerical, name)[:count] - getattr(self.reference, name)[:count]

    @property
    def time_errors(self) -> Floats:
        """The absolute difference between the times of each pair of spikes, in seconds."""
        return np.abs(self._paired("times"))

    @property
    def index_errors(self) -> Integers:
        """The difference between the neuron indices of each pair of spikes."""
        return self._paired("neurons")

    @property
    def parted_at(self) -> int | None:
        """The index of the first spike that the runs give to different neurons, or None."""
        differing = np.flatnonzero(self.index_errors)
        return int(differing[0]) if len(differing) else None

    def __repr__(self) -> str:
        errors, parted = self.time_errors, self.parted_at
        order = "in the same order" if parted is None else f"parting at spike {parted:,}"
        return (
            f"<Comparison with {self.reference_ptc}: {len(errors):,} spikes, {order}, "
            f"times differ by up to {errors.max(initial=0):.2g} s>"
        )


class Twins:
    """Two copies of a network from time 0, on a reference PTC and on a numerical one."""

    def __init__(self, net: Network, ptc: Any) -> None:
        self.reference = replaced(net, ptc=reference_ptc(Recipe.of(net).model))
        self.numerical = replaced(net, ptc=ptc)
        recipe = Recipe.of(self.numerical)
        if sum(len(own) for own, _ in recipe.sources.values()) == recipe.n:
            raise ValueError("A network of sources alone has no PTC, so there is none to compare")
        if recipe.ptc and not recipe.tables:
            recipe.equation.require_firing("to compare PTCs")
            raise ValueError("These neurons have no numerical PTC, so there is none to compare")
        self._owed = 0  # Spikes that the numerical copy lags by. Ties can put it ahead.

    def advance(self, **limits: Any) -> Comparison:
        """Advance the reference to these limits, and the other copy by as many spikes."""
        reference = self.reference.advance(**limits)
        self._owed += len(reference)
        numerical = self.numerical.advance(spikes=max(self._owed, 0))
        self._owed -= len(numerical)
        return Comparison(reference, numerical, self.reference.ptc)


def compare_ptc(
    net: Network, *, ptc: Any = "chebyshev", spikes: int | None = None, seconds: float | None = None
) -> Comparison:
    """Run `net` from time 0 on its most exact PTC and on `ptc`, and return a `Comparison`.

    The runs stop at the first of the limits `spikes` and `seconds`. Default: 10,000 spikes. They
    use copies, so `net` itself does not change.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10))
    >>> comparison = sp.compare_ptc(net, ptc="chebyshev", spikes=1000)
    >>> comparison.parted_at is None, bool(comparison.time_errors.max() < 1e-12)
    (True, True)
    """
    instance_of("net", net, Network, "a Network")
    if spikes is None and seconds is None:
        spikes = 10_000
    return Twins(net, ptc).advance(spikes=spikes, seconds=seconds)
