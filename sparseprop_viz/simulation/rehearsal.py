"""Tiny runs of each kind of network, which have their kernels compiled."""

import math

import numpy as np

from ..kernels.candidates import Candidates
from ..kernels.neurons import find_dues, send_pulses
from ..kernels.neurons.diamond_qif import DiamondQIF
from ..kernels.neurons.lif import LIFFlow
from ..kernels.neurons.qif import QIFFlow
from ..kernels.neurons.scaled_lif import Alike, Differing
from ..kernels.neurons.tabulated import TabulatedFlow
from ..model.inputs.poisson import Poisson
from ..model.neurons.lif import LIF
from ..model.neurons.qif import QIF
from ..model.spikes import Spikes
from ..model.synapses.edges import Edges
from ..model.synapses.groups import FixedInDegree
from ..model.synapses.random import FixedOutDegree
from .helpers import MOST_THREADS
from .recipe import Kind, Recipe, voltages_at
from .recording import record_or_undo
from .run import Run


def example_of(kind: Kind) -> Recipe:
    neuron, ptc = {
        Alike: (LIF(), "analytic"),
        Differing: (LIF(tau=[0.01, 0.02]), "analytic"),
        LIFFlow: (LIF(tau=[0.001, 1]), "analytic"),
        DiamondQIF: (QIF(), "analytic"),
        QIFFlow: (QIF(tau=[0.01, 0.02]), "analytic"),
        TabulatedFlow: (LIF(), "chebyshev"),
    }[kind.keyed_by]
    synapses = {
        "generated": FixedOutDegree(n=2, k=1),
        "stored": Edges(n=2, pre=[0], post=[1], weight=-1),
        "reversed": FixedInDegree(sizes=[2], k=[1], weights=[-1]),
    }[kind.graph]
    inputs = (Poisson(rate=1, weight=-1),) if kind.has_noise else ()
    return Recipe(neuron, synapses, inputs, None, kind.engine, ptc, 0, MOST_THREADS)


def every_part() -> list[Kind]:
    """Kinds that between them need each kernel of a run, in the order in which pages need them."""
    kinds = [Kind(each, "horizon", "generated", False) for each in (Alike, DiamondQIF)]
    kinds += [Kind(LIFFlow, engine, "generated", False) for engine in ("heap", "conventional")]
    others = Alike, TabulatedFlow, QIFFlow, LIFFlow, Differing, DiamondQIF
    return kinds + [Kind(each, "horizon", "reversed", True) for each in others]


def rehearse(kind: Kind) -> Spikes:
    simulation = Run().following(example_of(kind))
    voltages_at(simulation.state, 0.0, np.arange(2))  # Reading them has a kernel of its own.
    return simulation.advance(1e-6, None, math.inf)


def rehearse_the_rest() -> None:
    """The kernels that look at a run, a graph or a tape."""
    for keyed_by in (DiamondQIF, Alike):
        recipe = example_of(Kind(keyed_by, "horizon", "generated", False))
        simulation = Run().following(recipe)
        spikes, tape = record_or_undo(simulation, recipe, None, 2, math.inf)
        tape.backward(spikes.times)
    find_dues(simulation.state.neurons, Candidates.empty(1), 0.0)
    send_pulses(simulation.state.neurons, np.zeros(1, np.uint32), np.zeros(1))
    recipe.synapses.to_edges()
