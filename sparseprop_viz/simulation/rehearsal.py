"""A tiny run of each kind of network, which has its kernels compiled."""

import math

import numpy as np

from ..kernels.neurons.lif import LIFFlow
from ..kernels.neurons.qif import QIFFlow
from ..kernels.neurons.scaled_lif import ScaledLIF
from ..kernels.neurons.tabulated import TabulatedFlow
from ..model.neurons.lif import LIF
from ..model.neurons.qif import QIF
from ..model.spikes import Spikes
from ..model.synapses.groups import FixedInDegree
from ..model.synapses.random import FixedOutDegree
from .recipe import Kind, Recipe, voltages_at
from .run import Run


def example_of(kind: Kind) -> Recipe:
    neuron, ptc = {
        ScaledLIF: (LIF(), "analytic"),
        LIFFlow: (LIF(tau=[0.01, 0.02]), "analytic"),
        QIFFlow: (QIF(), "analytic"),
        TabulatedFlow: (LIF(), "chebyshev"),
    }[kind.keyed_by]
    reversed_graph = FixedInDegree(sizes=[2], k=[1], weights=[-1])
    synapses = reversed_graph if kind.reverses_graph else FixedOutDegree(n=2, k=1)
    return Recipe(neuron, synapses, (), None, kind.engine, ptc, 0)


def rehearse(kind: Kind) -> Spikes:
    simulation = Run().following(example_of(kind))
    voltages_at(simulation.state, 0.0, np.arange(2))  # Reading them has a kernel of its own.
    return simulation.advance(1e-6, None, math.inf)
