"""What a release is asked to make, in calls that every later release must understand too."""

import numpy as np

import sparseprop_viz as sp

RUN = "--quiet --n 200 --k 20 --delay 0.002 --refractory 0.001 --input-rate 50 --drive 0.1"
GRID = {"neuron.drive": [0.1, 0.3], "synapses.j0": [0.5, 1.0]}
FLAGS = {  # Of `run`. Links and presets mean the same settings.
    "default": "",
    "qif": "--preset qif",
    "eif": "--model eif --slope 0.2 --ptc lookup --points 4096",
    "polynomial": "--model polynomial --coefficients 0,-1,-0.3 --ptc chebyshev --degree 9",
    "heterogeneous": "--preset heterogeneous --seed 3",
    "avalanches": "--preset avalanches",
    "erdos-renyi": "--graph erdos-renyi --j0 2 --tau 0.02 --engine heap --pulse 0.001 3 5",
    "brunel": "--preset brunel",
    "brunel-regular": "--preset brunel-regular",
    "brunel-fast": "--preset brunel-fast",
    "brunel-slow": "--preset brunel-slow --weight 0.2",
    "input": "--input-rate 500 --input-weight 0.2 --threshold 0.5 --reset -0.5",
}


def own_f(v):
    return -v + 0.3 * np.sin(3 * v)


def graphs():
    return {
        "FixedOutDegree": sp.FixedOutDegree(n=300, k=20, seed=7),
        "ErdosRenyi": sp.ErdosRenyi(n=300, k=20, seed=7),
        "Populations": sp.Populations(
            sizes=[240, 60], k=[[16, 4], [12, 6]], weights=[[0.02, 0.03], [-0.2, -0.1]], seed=7
        ),
        "FixedInDegree": sp.FixedInDegree(sizes=[240, 60], k=[16, 4], weights=[0.02, -0.2], seed=7),
    }


def seeded():
    """Each graph, and each way in which a seed decides the start and the noise."""
    nets = {
        name: sp.Network(neuron=sp.LIF(), synapses=graph, seed=5)
        for name, graph in graphs().items()
    }
    noise = [sp.Poisson(rate=300, weight=0.1), sp.Poisson(rate=100, weight=-0.2)]
    for name, neuron, inputs in [
        ("QIF", sp.QIF(), []),
        ("EIF", sp.EIF(), []),
        ("IntegrateAndFire", sp.IntegrateAndFire(f=own_f, drive=0.4), []),
        ("Poisson", sp.LIF(drive=-0.1), noise),
    ]:
        graph = graphs()["ErdosRenyi"]
        nets[name] = sp.Network(neuron=neuron, synapses=graph, inputs=inputs, seed=5)
    return nets


def swept(checkpoint):
    net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10))
    options = {"seconds": 0.2, "settle": 0.05, "checkpoint": checkpoint, "progress": False}
    by_keys = sp.sweep(net, GRID, seeds=2, **options)
    by_function = sp.sweep(sp.presets.paper, {"n": [200, 300]}, **options)
    return np.concatenate([by_keys.rate.values.ravel(), by_function.rate.values])
