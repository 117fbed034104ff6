"""`Unconnected`: neurons without synapses."""

from typing import Any

import numpy as np

from ...kernels.receptors import Receptors
from ...parameters.signatures import documented
from .base import Coupling, Graph, Routes, Synapses, graph_of, size_parameter
from .random import generated


@documented
class Unconnected(Synapses):
    """No synapses at all, which is the default of a `Network`.

    As that default, it takes its size from the parameters that are given for each neuron.

    >>> sp.Network(neuron=sp.LIF(), synapses=sp.Unconnected(n=100)).n
    100
    >>> sp.Network(neuron=sp.LIF(drive=[0.1, 0.2])).synapses
    Unconnected(n=2)
    """

    n = size_parameter(1)

    def __init__(self, *, n: int = 1) -> None: ...


@graph_of.register(Unconnected)
class _EmptyGraph(Graph):
    def timing(self) -> Any:
        return None

    def receptors(self) -> Receptors:
        return ()

    def longest_delay(self) -> float:
        return 0.0

    def identity(self) -> tuple[Any, ...]:
        return Unconnected, self.synapses.n

    def count(self) -> float:
        return 0

    def weights(self) -> Any:
        return []

    def couplings(self, stretches: list[range]) -> list[Coupling]:
        return []

    def size_in_bytes(self) -> float:
        return 0

    def routes(self) -> Routes:
        wiring = generated(np.uint64(0), [self.synapses.n], [[0]], [[0]], np.empty(0))
        return Routes(wiring, 0.0, bundles=0)

    def smaller(self, n: int) -> Synapses:
        return Unconnected(n=min(n, self.synapses.n))
