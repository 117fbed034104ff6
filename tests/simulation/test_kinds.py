import itertools

import numpy as np
from support import ENGINES

import sparseprop_viz as sp
from sparseprop_viz.simulation.recipe import Recipe
from sparseprop_viz.simulation.rehearsal import every_part, example_of, rehearse

NEURONS = [
    sp.LIF(),
    sp.LIF(reset=[-1, -2, -3], drive=-0.1),
    sp.LIF(drive=[0.1, -0.2, 0.3]),
    sp.LIF(tau=[0.001, 0.01, 0.1]),
    sp.QIF(),
    sp.QIF(drive=-1),
    sp.EIF(),
    sp.IntegrateAndFire(f=np.square),
]
SYNAPSES = [
    sp.ErdosRenyi(n=3, k=1),
    sp.FixedInDegree(sizes=[3], k=[1], weights=[1]),
    sp.Edges(n=3, pre=[0], post=[2], weight=0.1),
]


def test_once_every_part_is_rehearsed_no_network_meets_the_compiler(monkeypatch):
    for kind in every_part():
        rehearse(kind)
    monkeypatch.setattr("sparseprop_viz.kernels.jit.linking.compiled", None)
    inputs = [(), sp.Poisson(rate=100, weight=0.1)]
    for neuron, synapses, engine, noise in itertools.product(NEURONS, SYNAPSES, ENGINES, inputs):
        for ptc in ["auto", "chebyshev"][: 1 + np.all(neuron.drive > 0)]:
            parts = {"neuron": neuron, "synapses": synapses, "inputs": noise}
            net = sp.Network(**parts, engine=engine, ptc=ptc, threads=2)
            net.advance(seconds=1e-3)
            assert len(net.voltages) == 3
            kind = Recipe.of(net).kind
            assert example_of(kind).kind == kind
