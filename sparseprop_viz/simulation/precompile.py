"""Tiny runs of each kind of network, which have their kernels compiled."""

import math

import numpy as np

from ..kernels.candidates import Candidates
from ..kernels.neurons import find_dues, in_python, send_pulses
from ..kernels.neurons.diamond_qif import DiamondQIF
from ..kernels.neurons.fields import Exponential, Fitted
from ..kernels.neurons.lif import LIFFlow
from ..kernels.neurons.lif_traits import Alike, Differing, Stepping
from ..kernels.neurons.qif import QIFFlow
from ..kernels.neurons.slow.decaying import Decaying
from ..kernels.neurons.slow.shaped import Shaped
from ..kernels.neurons.tabulated import TabulatedFlow
from ..kernels.series.neurons import SeriesNeurons
from ..model.inputs.base import Input
from ..model.inputs.currents import Current
from ..model.inputs.poisson import Poisson
from ..model.inputs.pulses import Pulses
from ..model.inputs.signals import Steps
from ..model.neurons.eif import EIF
from ..model.neurons.integrate_and_fire import IntegrateAndFire
from ..model.neurons.lif import LIF
from ..model.neurons.qif import QIF
from ..model.neurons.sources import PoissonSource
from ..model.neurons.textbook import Izhikevich
from ..model.spikes import Spikes
from ..model.synapses.base import GraphKind
from ..model.synapses.circuit import Circuit, Projection
from ..model.synapses.distributions import Uniform
from ..model.synapses.edges import Edges
from ..model.synapses.groups import FixedInDegree
from ..model.synapses.plasticity import STDP, TsodyksMarkram
from ..model.synapses.random import FixedOutDegree
from ..parameters.component import replaced
from .derivatives.recording import record_or_undo
from .derivatives.tangents import Tangents
from .recipe import Kind, Recipe
from .run import Run
from .states import voltages_at
from .windows.crew import Crew


def example_of(kind: Kind) -> Recipe:
    """Return the recipe of a network of two neurons that runs on this kind of kernels."""
    neuron, ptc = {
        Alike: (LIF(), "analytic"),
        Stepping: (LIF(), "analytic"),
        Differing: (LIF(tau=[0.01, 0.02]), "analytic"),
        LIFFlow: (LIF(tau=[0.001, 1]), "analytic"),
        Decaying: (LIF(adaptation=1), "analytic"),
        Shaped: (LIF(), "analytic"),
        SeriesNeurons: (Izhikevich(), "auto"),
        DiamondQIF: (QIF(), "analytic"),
        QIFFlow: (QIF(tau=[0.01, 0.02]), "analytic"),
        TabulatedFlow: (LIF(), "chebyshev"),
        Exponential: (EIF(drive=-1), "auto"),
        Fitted: (IntegrateAndFire(f=np.negative, drive=-1), "auto"),
    }[kind.keyed_by]
    drawn = Projection(pre="A", post="A", in_degree=1, weight=-1, delay=Uniform(low=0, high=1e-3))
    mixed = [
        drawn,
        Projection(pre="A", post="A", one_to_one=True, weight=-1),
        replaced(drawn, short_term=TsodyksMarkram()),
        replaced(drawn, plasticity=STDP(a_plus=0, a_minus=0, w_max=1)),
    ]
    synapses = {
        "generated": FixedOutDegree(n=2, k=1),
        "stored": Edges(n=2, pre=[0], post=[1], weight=-1),
        "stored from sources": FixedInDegree(sizes=[2], k=[1], weights=[-1]),
        "stored with delays": Edges(n=2, pre=[0, 1], post=[1, 0], weight=-1, delay=[0, 1]),
        "circuit": Circuit(groups={"A": 2}, projections=[drawn]),
        "stored circuit": Circuit(groups={"A": 2}, projections=[drawn], stored=True),
        "mixed circuit": Circuit(groups={"A": 2}, projections=mixed),
        "stored mixed circuit": Circuit(groups={"A": 2}, projections=mixed, stored=True),
    }[kind.graph]
    steps, inputs = Steps(times=[0], values=[1]), list[Input]()
    if kind.keyed_by in (Shaped, SeriesNeurons):
        inputs.append(Pulses(times=[0], neurons=0, weights=-1, decay=0.001, rise=0.001))
    if kind.has_noise:
        inputs.append(Poisson(rate=steps if kind.has_rate_steps else 1, weight=-1))
    if kind.has_drive_steps:
        inputs.append(Current(value=steps))
    return Recipe(neuron, synapses, tuple(inputs), None, kind.engine, ptc, 0, integrates=True)


def every_part() -> list[Kind]:
    """Return kinds that together use each kernel of a run, in the order that pages need them."""
    kinds = [Kind(each, "horizon", "generated", False) for each in (Alike, DiamondQIF)]
    kinds += [Kind(LIFFlow, engine, "generated", False) for engine in ("heap", "conventional")]
    others = Alike, TabulatedFlow, QIFFlow, LIFFlow, Differing, DiamondQIF
    kinds += [Kind(each, "horizon", "stored from sources", True) for each in others]
    driven: tuple[type, ...] = (
        Stepping,
        Differing,
        QIFFlow,
        LIFFlow,
        Decaying,
        Shaped,
        Exponential,
        Fitted,
    )
    driven += (SeriesNeurons,)
    kinds += [Kind(each, "horizon", "circuit", True, True, True) for each in driven]
    circuits: list[GraphKind] = ["stored circuit", "mixed circuit", "stored mixed circuit"]
    return kinds + [Kind(Alike, "horizon", each, False, has_sources=True) for each in circuits]


def precompile(kind: Kind) -> Spikes:
    """Run a tiny network of this kind, so that its kernels are compiled or loaded."""
    recipe = example_of(kind)
    if kind.has_sources:
        rate = Steps(times=[0], values=[1])
        sources = Recipe(
            PoissonSource(rate=rate), recipe.synapses, (), None, kind.engine, "auto", 0
        )
        Run().following(sources).compile()
    simulation = Run().following(recipe)
    voltages_at(simulation.state, 0.0, np.arange(2))  # Reading them has a kernel of its own.
    in_python(simulation.state.neurons).variables_at(0.0)
    return simulation.advance(1e-6, None, math.inf)


def precompile_the_rest() -> None:
    """Compile or load the kernels that look at a run, a graph or a tape, and those of threads."""
    for keyed_by in (DiamondQIF, Alike):
        recipe = example_of(Kind(keyed_by, "horizon", "generated", False))
        simulation = Run().following(recipe)
        spikes, tape = record_or_undo(simulation, recipe, None, 2, math.inf)
        tape.backward(spikes.times)
    Tangents(Run().following(recipe), recipe, 1)
    find_dues(simulation.state.neurons, Candidates.empty(1), 0.0)
    send_pulses(simulation.state.neurons, np.zeros(1, np.uint32), np.zeros(1))
    recipe.synapses.to_edges()
    noisy = example_of(Kind(Alike, "horizon", "generated", True))
    Crew(Run().following(noisy).state, [range(1), range(1, 2)])
