"""Fill the cache on disk with one part of the event loops: compile_kernels.py PART PARTS"""

import gc
import sys

import sparseprop_viz as sp
from sparseprop_viz.simulation.recipe import ENGINES, Recipe
from sparseprop_viz.simulation.rehearsal import rehearse

if __name__ == "__main__":
    gc.disable()
    part, parts = map(int, sys.argv[1:])
    neurons, synapses = [sp.LIF(tau=[0.01] * 3), sp.QIF(), sp.EIF()], sp.FixedOutDegree(n=3, k=1)
    pairs = [(sp.LIF(), "horizon")] + [(each, engine) for each in neurons for engine in ENGINES]
    for neuron, engine in pairs[part::parts]:
        rehearse(Recipe.of(sp.Network(neuron=neuron, synapses=synapses, engine=engine)).kind)
