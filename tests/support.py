"""Helpers that several test files share."""

import numpy as np

import sparseprop_viz as sp

ENGINES = ["conventional", "heap", "horizon"]


def by_neuron(times, neurons):
    times, neurons = np.asarray(times, float), np.asarray(neurons, int)
    order = np.lexsort((times, neurons))
    return times[order], neurons[order]


def assert_close(spikes, times, neurons, tolerance):
    """Each neuron has the same number of spikes, each within the tolerance."""
    got, wanted = by_neuron(spikes.times, spikes.neurons), by_neuron(times, neurons)
    np.testing.assert_array_equal(got[1], wanted[1])
    np.testing.assert_allclose(got[0], wanted[0], rtol=0, atol=tolerance)


def assert_identical(first, second):
    np.testing.assert_array_equal(first.times, second.times)
    np.testing.assert_array_equal(first.neurons, second.neurons)


def unconnected(n=1):
    return sp.Unconnected(n=n)


def paper_like(n=500, k=20, neuron=None, **arguments):
    synapses = sp.FixedOutDegree(n=n, k=k)
    return sp.Network(neuron=neuron or sp.LIF(drive=0.3), synapses=synapses, **arguments)


def random_network(seed, engine="auto", noise=False):
    """A small network with a random mix of every feature that the closed forms have."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 40))

    def value(low, high):
        return rng.uniform(low, high, n) if rng.random() < 0.3 else rng.uniform(low, high)

    shared = {
        "tau": rng.choice([0.004, 0.01, 0.03], n) if seed % 5 == 4 else value(0.005, 0.02),
        "drive": value(-0.05, 0.5),
        "refractory": value(0.0005, 0.003) if rng.random() < 0.5 else 0,
    }
    if seed % 3:
        neuron = sp.LIF(threshold=value(-0.05, 0.05), reset=value(-1.2, -0.8), **shared)
    else:
        neuron = sp.QIF(**shared)
    count = int(rng.integers(0, 6 * n))
    synapses = sp.Edges(
        n=n,
        pre=rng.integers(0, n, count),
        post=rng.integers(0, n, count),
        weight=rng.uniform(-0.4, rng.choice([0, 0.15]), count),
        delay=rng.choice([0, rng.uniform(0.0005, 0.003)]),
    )
    inputs = [
        sp.Pulses(
            times=rng.integers(0, 40, 60) / 128,
            neurons=rng.integers(0, n, 60),
            weights=rng.uniform(-0.3, 0.6, 60),
        )
    ][: rng.integers(2)]
    if noise:
        inputs += [sp.Poisson(rate=300, weight=0.1), sp.Poisson(rate=100, weight=-0.2)]
    v0 = rng.choice(rng.uniform(-1, -0.1, n), n)  # With repeats, so that some neurons tie.
    return sp.Network(
        neuron=neuron, synapses=synapses, inputs=inputs, v0=v0, engine=engine, seed=seed
    )


def stimulated_network(seed, engine="auto", noise=False):
    """The same with currents, some of which reach all neurons, and delays that differ."""
    net, rng = random_network(seed, engine), np.random.default_rng(seed + 1000)
    net.synapses.delay = rng.choice([0, 0.001, *rng.uniform(0, 0.004, 5)], len(net.synapses))
    if seed % 2:
        net.neuron.param.update(tau=0.01, drive=0.1, **({"threshold": 0} if seed % 3 else {}))

    def some():
        return None if seed % 4 == 1 else rng.choice(net.n, rng.integers(1, net.n), replace=False)

    steps = sp.Steps(times=np.sort(rng.uniform(0, 0.2, 9)), values=rng.uniform(-0.4, 0.6, 9))
    sine = sp.Sine(amplitude=0.3, frequency=31, mean=0.05, interval=0.0043)
    more = [sp.Current(value=steps, to=some()), sp.Current(value=sine, to=some())]
    if noise:
        rate = sp.Steps(times=[0.03, 0.09, 0.13], values=[900, 0, 400])
        more += [
            sp.Poisson(rate=rate, weight=0.1, to=some()),
            sp.Poisson(rate=rng.uniform(0, 200, net.n), weight=-0.1),
            sp.WhiteNoise(sigma=0.1, interval=0.001, to=some()),
        ][: 2 + (seed % 4 != 1)]
    net.inputs = [*net.inputs, *more]
    return net


def small_circuit(**arguments):
    """With every rule and every kind of weight and delay."""
    spread, late = sp.Normal(mean=-0.1, sd=0.08), sp.Uniform(low=0.001, high=0.003)
    projections = [
        sp.Projection(pre="E", post=["E", "I"], p=0.1, weight=0.03, delay=late),
        sp.Projection(pre="E", post="E", p=0.1, width=0.1, weight=sp.Uniform(low=0, high=0.02)),
        sp.Projection(pre="I", post=["I", "E"], in_degree=4, weight=spread, delay=late),
        sp.Projection(pre="I", post="E", out_degree=3, weight=-0.05, delay=0.00123),
        sp.Projection(
            pre="E", post="I", total=150, weight=0.02, delay=sp.Normal(mean=1e-3, sd=1e-3)
        ),
    ]
    return sp.Circuit(groups={"E": 40, "I": 15}, projections=projections, **arguments)


def slow_network(seed, engine="auto", noise=False):
    """LIF neurons with stimuli and adaptation, and decays far from τ, near it and on it."""
    net, rng = (
        stimulated_network(3 * seed + 1 + seed // 2 % 2, engine, noise),
        np.random.default_rng(seed),
    )
    tau = float(np.max(net.neuron.tau))
    decays = rng.choice([0, 0.0004, 0.003, 0.1, tau, tau * (1 + 1e-9), 0.9 * tau], 4, replace=False)
    net.synapses.decay = rng.choice(decays, len(net.synapses) if seed % 4 else None)
    if seed % 5 == 0:
        net.synapses.delay = rng.choice([0, 0.001])
    if seed % 3 == 0:
        net.neuron.param.update(
            adaptation=rng.uniform(-0.1, 1, net.n),
            adaptation_decay=rng.choice(decays[decays > 0], net.n),
        )
    for each in net.inputs if seed % 4 else ():
        if "decay" in each.param:
            each.decay = rng.choice(decays)
    return net


def plastic_circuit(seed, engine="auto", noise=False):
    """Sources and LIF groups, with a random mix of rules, receptors and plasticity."""
    rng = np.random.default_rng(seed)
    sizes, tau = {"X": 4, "E": 4, "Y": 2, "I": 3}, 0.02
    times = [0, 0.0004, 0.003, tau, tau * (1 + 1e-9), 0.9 * tau, 0.003 * (1 - 1e-7)]
    actions = [{}] + [
        {"decay": rng.choice(times[1:]), "rise": rng.choice(times), "onto": [None, "I"][j % 2]}
        for j in rng.permutation(4)[: seed % 4]
    ]

    def projection(pre, post):
        (rows, columns), sign = (sizes[pre], sizes[post]), -1 if pre == "I" else 1
        given = {"pre": pre, "post": post, **actions[rng.integers(len(actions))]}
        size = 30 if given.get("onto") else 3
        drawn = sp.Uniform(low=min(sign * size, 0), high=max(sign * size, 0))
        weights = sign * size * rng.random((rows, columns))
        pairs = rng.integers(0, rows, 7), rng.integers(0, columns, 7)
        given |= [
            {"p": 0.7, "weight": drawn},
            {"p": 0.3, "width": 0.4, "weight": sign * size / 2},
            {"in_degree": 1, "weight": sp.LogNormal(mean=sign * size / 2, sd=size / 2)},
            {"total": 7, "weight": drawn, "post": sorted({post, "I"})},
            {"pairs": pairs, "weight": weights[pairs]},
            {"matrix": weights * (rng.random(weights.shape) < 0.6)},
            {"one_to_one": True, "weight": drawn} if rows == columns else {"p": 1, "weight": drawn},
        ][rng.integers(7)]
        delays = [0.0, 0.001, sp.Uniform(low=0.0005, high=0.004)]
        given["delay"] = delays[rng.integers(3)]
        if "pairs" in given and rng.random() < 0.6:
            given["delay"] = rng.choice([0, 0.001, 0.00123, 0.03], 7)
        if rng.random() < 0.5:
            tau_rec, tau_fac = rng.choice([0, 0.03, 0.5], 2)
            u, u_rest = rng.uniform(0.1, 1), rng.choice([0, 0.2])
            given["short_term"] = sp.TsodyksMarkram(
                U=u, tau_rec=tau_rec, tau_fac=tau_fac, u_rest=u_rest
            )
        if rng.random() < 0.5:
            a_plus, a_minus, offset = size * rng.uniform(-0.1, 0.4, 3) * [1, 1, seed % 2 / 4]
            tau_plus, tau_minus = rng.choice([2e-4, 0.01, 0.04], 2)
            rule = {"a_plus": a_plus, "a_minus": a_minus, "offset": offset, "w_max": size}
            rule |= {"tau_plus": tau_plus, "tau_minus": tau_minus, "mu": rng.choice([0, 1, 1.5])}
            given["plasticity"] = sp.STDP(**rule)
        return sp.Projection(**given)

    def source(size):  # On a grid of time, so that spikes and pulses often share an instant.
        cells = rng.choice(size * 150, 8 * size, replace=False)
        return sp.SpikeSource(times=cells // size / 1000, neurons=cells % size)

    cell = {"rest": -60, "threshold": -50, "reset": -58, "refractory": rng.choice([0.0007, 0.0023])}
    neuron = {
        "X": source(4),
        "E": sp.LIF(tau=tau, resistance=0.1, drive=rng.uniform(80, 160, 4), **cell),
        "Y": sp.PoissonSource(rate=[30, 90]) if noise else source(2),
        "I": sp.LIF(tau=[tau, 0.01][seed % 3 == 0], resistance=0.2, drive=61.7, **cell),
    }
    ends = ["XE", "XE", "XI", "XY", "YE", "EE", "EI", "IE", "EY"]
    projections = [projection(*each) for each in ends]
    inputs = [sp.Poisson(rate=300, weight=0.5, **actions[-1])] * noise
    circuit = sp.Circuit(groups=sizes, projections=projections, seed=seed, stored=seed % 5 == 0)
    v0 = rng.uniform(-60, -50, circuit.n)
    return sp.Network(neuron=neuron, synapses=circuit, inputs=inputs, v0=v0, engine=engine)


def circuit_of_equations(seed, engine="auto", noise=False):
    """Two groups of any models and some sources, with pulses of every kind."""
    draws = np.random.default_rng(seed)

    def spread(low, high, size=2):
        return draws.uniform(low, high, size)

    own = {
        "equations": "dv/dt = (-65 - v + I + g*(0 - v)/(1 + exp(-0.062*v)/3.57))/tau\n"
        "dg/dt = -g/0.03\ndtheta/dt = (-52 + 0.1*(v + 65) - theta)/0.02",
        "threshold": "theta",
        "reset": "theta += 0.1*(v + 65); v = -65",
        "start": {"theta": "v + 12"},
    }
    cell = {"tau": spread(0.005, 0.02), "rest": -65, "reset": -68, "resistance": 0.5}
    models = [  # With the input that is worth about a millivolt.
        (sp.LIF(threshold=-52, drive=spread(25, 60), **cell), 2),
        (sp.EIF(onset=-55, slope=2, drive=spread(25, 60), **cell), 2),
        (sp.Izhikevich(drive=spread(5, 20), c=spread(-65, -55), d=spread(2, 8)), 0.3),
        (sp.AdEx(drive=spread(700, 1500), b=spread(0, 80), threshold=-20), 30),
        (sp.HodgkinHuxley(drive=spread(5, 20), g_K=spread(30, 36)), 0.5),
        (sp.Equations(**own, parameters={"tau": spread(0.005, 0.02)}, drive=spread(15, 30)), 1),
    ]
    chosen = dict(zip("AB", (models[j] for j in (seed % 6, draws.integers(6))), strict=True))
    neuron = {group: model for group, (model, _) in chosen.items()}
    for model in neuron.values():
        model.refractory = draws.choice([0, 0.00213])
    neuron["X"] = sp.SpikeSource(times=spread(0, 0.03, 4), neurons=[0, 1, 0, 1])
    projections = []
    for post, (model, unit) in chosen.items():
        kinds = [
            ({}, spread(-3, 3)),
            ({"decay": 0.002}, spread(-3, 3)),
            ({"decay": 0.004, "rise": 0.001, "onto": "I"}, spread(-8, 8) * unit),
            ({"decay": 0.003, "rise": 0.003, "reversal": 0}, spread(0, 0.1) * unit),
            ({"decay": 0.006, "reversal": -80}, spread(0, 0.5) * unit),
            ({"onto": "g"} if "dg/dt" in getattr(model, "equations", "") else {}, spread(0, 1)),
        ]
        for j in (3 + seed % 2, *draws.choice(len(kinds), 2)):
            action, weight = kinds[j]
            pairs = {"pairs": (draws.integers(2, size=2), [0, 1]), "delay": spread(0.001, 0.003)}
            pre = str(draws.choice(list("ABX")))
            projections.append(sp.Projection(pre=pre, post=post, weight=weight, **pairs, **action))
    inputs = [
        sp.Poisson(rate=500, weight=0.01, decay=0.006, reversal=-80),
        sp.Poisson(rate=500, weight=0.2),
        sp.WhiteNoise(sigma=0.5, interval=1e-3),
    ]
    return sp.Network(
        neuron=neuron,
        synapses=sp.Circuit(groups=dict.fromkeys("AXB", 2), projections=projections),
        inputs=inputs if noise else [],
        v0=spread(-68, -60, 6),
        engine=engine,
    )
