import itertools

import numba
import numpy as np
from support import ENGINES

import sparseprop_viz as sp
from sparseprop_viz.network import simulation_of
from sparseprop_viz.simulation.recipe import Recipe
from sparseprop_viz.simulation.rehearsal import example_of
from sparseprop_viz.simulation.run import Run

NEURONS = [
    sp.LIF(),
    sp.LIF(reset=[-1, -2, -3], drive=-0.1),
    sp.LIF(drive=[0.1, -0.2, 0.3]),
    sp.QIF(),
    sp.QIF(drive=-1),
    sp.EIF(),
    sp.IntegrateAndFire(f=np.square),
]
SYNAPSES = [sp.ErdosRenyi(n=3, k=1), sp.FixedInDegree(sizes=[3], k=[1], weights=[1])]


def test_a_kind_is_one_compiled_loop_and_its_rehearsal_compiles_that_one():
    types = {}
    for neuron, synapses, engine in itertools.product(NEURONS, SYNAPSES, ["auto", *ENGINES]):
        for ptc in ["auto", "chebyshev"][: 1 + np.all(neuron.drive > 0)]:
            net = sp.Network(neuron=neuron, synapses=synapses, engine=engine, ptc=ptc)
            kind = Recipe.of(net).kind
            rehearsed = Run().following(example_of(kind))
            assert rehearsed.kind == kind
            types[kind] = numba.typeof(rehearsed.state)
            assert numba.typeof(simulation_of(net).state) == types[kind]
    assert len(set(types.values())) * len(SYNAPSES) == len(types)
