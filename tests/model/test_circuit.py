"""Circuits against their definitions."""

import numpy as np
import pytest
from scipy import stats
from support import ENGINES, assert_close, assert_identical, small_circuit

import sparseprop_viz as sp


def edges_of(groups, seed=0, step=1e-4, pre="A", post="A", weight=1, **arguments):
    projection = sp.Projection(pre=pre, post=post, weight=weight, **arguments)
    return sp.Circuit(
        groups=groups, projections=[projection], seed=seed, delay_step=step
    ).to_edges()


def is_plausible(counts, chances):
    """By a χ² test on both sides, so that counts that are too even fail too."""
    wanted = np.sum(counts) * np.asarray(chances) / np.sum(chances)
    is_common = wanted > 5
    misses = (np.asarray(counts) - wanted)[is_common] ** 2 / wanted[is_common]
    return 1e-4 < stats.chi2.sf(misses.sum(), is_common.sum() - 1) < 1 - 1e-4


def are_distinct(edges):
    pairs = edges.pre * edges.n + edges.post
    return len(np.unique(pairs)) == len(pairs) and not np.any(edges.pre == edges.post)


@pytest.mark.parametrize("seed", range(12))
def test_degrees_are_exact_within_and_between_groups(seed):
    rng = np.random.default_rng(seed)
    groups = dict(zip("ABC", rng.integers(2, [40, 9, 2000]).tolist(), strict=True))
    pre, post = rng.choice(list(groups)), rng.choice(list(groups), 2, replace=False).tolist()
    ranges = sp.Network(neuron=sp.LIF(), synapses=sp.Circuit(groups=groups)).groups
    for rule, most in (("out_degree", min(map(groups.get, post))), ("in_degree", groups[pre])):
        k = int(rng.choice([most - 1, rng.integers(most)])) % 60
        edges = edges_of(groups, seed, pre=pre, post=post, **{rule: k})
        assert are_distinct(edges)
        assert np.isin(edges.pre, ranges[pre]).all()
        for group in post:
            own = np.isin(edges.post, ranges[group])
            counted, among = (edges.pre, pre) if rule == "out_degree" else (edges.post, group)
            assert (np.bincount(counted[own], minlength=edges.n)[ranges[among]] == k).all()


@pytest.mark.parametrize("size", [3, 5, 17, 100, 1500])
def test_every_pair_of_targets_is_as_likely_as_any_other(size):
    edges = edges_of({"A": 60_000, "B": size}, post="B", out_degree=2)
    first, second = np.reshape(edges.post - 60_000, (-1, 2)).T
    assert is_plausible(np.bincount(edges.post - 60_000), np.ones(size))
    assert is_plausible(np.bincount((second - first) % size)[1:], np.ones(size - 1))


def test_the_targets_of_a_long_row_keep_no_pattern():
    edges = edges_of({"A": 3000, "B": 2000}, post="B", out_degree=300)
    joined = edges.to_scipy().toarray()[:3000, 3000:]
    together = (joined.T @ joined)[np.triu_indices(2000, 1)]
    chance = 300 * 299 / (2000 * 1999)
    assert together.std() == pytest.approx(np.sqrt(3000 * chance * (1 - chance)), rel=0.01)


def test_each_pair_is_connected_with_probability_p():
    edges = edges_of({"A": 3000, "B": 500}, post=["B", "A"], p=0.01)
    assert are_distinct(edges)
    for degrees, others in ((np.bincount(edges.pre), 3499), (np.bincount(edges.post)[3000:], 3000)):
        assert is_plausible(
            np.bincount(degrees, minlength=99), stats.binom.pmf(range(99), others, 0.01)
        )
    assert len(edges_of({"A": 7}, p=1)) == 42


def test_a_total_draws_pairs_uniformly_and_may_repeat_them():
    edges = edges_of({"A": 12}, total=20_000)
    counts = np.bincount(edges.pre * 12 + edges.post, minlength=144).reshape(12, 12)
    assert (len(edges), counts.trace()) == (20_000, 0)
    assert is_plausible(counts[~np.eye(12, dtype=bool)], np.ones(132))


@pytest.mark.parametrize(
    ("post", "width", "p"), [("A", 0.03, 0.02), ("B", 0.2, 0.1), ("B", 2, 0.05)]
)
def test_on_a_ring_the_connection_probability_is_a_gaussian_with_the_mean_p(post, width, p):
    edges, size = (
        edges_of({"A": 2000, "B": 700}, post=post, p=p, width=width),
        {"A": 2000, "B": 700}[post],
    )

    def distance(pre, post):
        return np.abs((post / size - pre / 2000 + 0.5) % 1 - 0.5)

    every = distance(*np.indices((2000, size)))[~np.eye(2000, size, dtype=bool) | (post == "B")]
    bins = np.linspace(0, 0.5, 60) + 1e-7
    bins[0] = -1
    found = np.histogram(distance(edges.pre, edges.post % 2000), bins)[0]
    assert are_distinct(edges)
    assert is_plausible(
        found, np.histogram(every, bins, weights=np.exp(-0.5 * (every / width) ** 2))[0]
    )
    assert len(edges) == pytest.approx(p * len(every), abs=4 * np.sqrt(len(edges)))


@pytest.mark.parametrize(
    ("weight", "law"),
    [
        (sp.Uniform(low=-1, high=3), stats.uniform(-1, 4)),
        (sp.Normal(mean=5, sd=0.5), stats.norm(5, 0.5)),
        (sp.Normal(mean=-1, sd=2), stats.truncnorm(-np.inf, 0.5, -1, 2)),
    ],
)
def test_weights_follow_their_distribution_and_keep_their_sign(weight, law):
    weights = edges_of({"A": 500}, out_degree=100, weight=weight).weight
    assert stats.kstest(weights, law.cdf).pvalue > 1e-3
    assert law.support()[0] < weights.min() < weights.max() < law.support()[1]


@pytest.mark.parametrize("rule", [{"out_degree": 3}, {"in_degree": 400}, {"total": 50_000}])
@pytest.mark.parametrize(
    ("delay", "step", "law"),
    [
        (sp.Uniform(low=0.001, high=0.002), 1e-4, stats.uniform(0.001, 0.001)),
        (sp.Uniform(low=0, high=0.05), 2.5e-4, stats.uniform(0, 0.05)),
        (sp.Normal(mean=0.0008, sd=0.0004), 1e-4, stats.norm(0.0008, 0.0004)),
    ],
)
def test_delays_are_drawn_independently_and_rounded_to_at_least_a_step(delay, step, law, rule):
    edges = edges_of({"A": 8000 if "out_degree" in rule else 500}, step=step, delay=delay, **rule)
    steps = np.rint(edges.delay / step).astype(int)
    np.testing.assert_allclose(edges.delay, steps * step, rtol=1e-15)
    assert steps.min() >= 1
    chances = np.diff(law.cdf((np.arange(300) + 0.5) * step))
    assert is_plausible(np.bincount(steps, minlength=300)[1:], chances)
    for ends in (edges.pre, edges.post):  # Neither a sender nor a target has delays of its own.
        counts = np.bincount(ends)
        misses = np.bincount(ends, steps - steps.mean())[counts > 0] ** 2 / counts[counts > 0]
        assert misses.mean() / steps.var() == pytest.approx(1, abs=6 / np.sqrt(len(misses)))


def test_weights_and_delays_leave_the_graph_as_it_is_and_the_seed_does_not():
    circuit = small_circuit()
    before = circuit.to_edges()
    for each in circuit.projections:
        each.param.update(weight=1, delay=0.002)
    after = circuit.to_edges()
    assert (after.pre.tolist(), after.post.tolist()) == (before.pre.tolist(), before.post.tolist())
    assert (after.delay, after.groups) == (0.002, {"E": 40, "I": 15})
    assert small_circuit(seed=1).to_edges().post[:50].tolist() != before.post[:50].tolist()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("delay", [None, 0, 0.001])
@pytest.mark.parametrize("model", [sp.LIF, sp.QIF])
def test_a_circuit_runs_like_its_edges(model, delay, engine):
    circuit = small_circuit()
    for each in circuit.projections if delay is not None else ():
        each.delay = delay
    neuron = model(drive={"E": 0.6, "I": 0.4}, refractory=0.001)
    first, second = (
        sp.Network(neuron=neuron, synapses=each, engine=engine).advance(seconds=0.2)
        for each in (circuit, circuit.to_edges())
    )
    assert len(first) > 100
    assert_close(first, second.times, second.neurons, 1e-11)


def test_values_by_group_act_like_the_same_values_for_each_neuron():
    by_group = {"tau": {"I": 0.005, "E": 0.02}, "drive": {"E": np.linspace(0, 1, 40), "I": 0.3}}
    each = {
        "tau": np.repeat([0.02, 0.005], [40, 15]),
        "drive": np.r_[by_group["drive"]["E"], [0.3] * 15],
    }
    first = sp.Network(neuron=sp.LIF(**by_group), synapses=small_circuit(), v0={"E": -1, "I": -0.5})
    second = sp.Network(neuron=sp.LIF(**each), synapses=small_circuit(), v0=first.voltages)
    assert first.groups == {"E": range(40), "I": range(40, 55)}
    for _ in range(2):
        assert_identical(first.advance(seconds=0.1), second.advance(seconds=0.1))
        first.neuron.tau *= 2
        second.neuron.tau *= 2
    first.neuron.tau |= {"I": 0.001}
    assert first.neuron.tau == {"E": 0.08, "I": 0.001}
    with pytest.raises(TypeError, match="read-only"):
        first.neuron.tau["E"] = 1


def test_brunels_network_has_its_groups_and_a_lone_neuron_needs_no_synapses():
    assert sp.presets.brunel().groups == {"E": range(10_000), "I": range(10_000, 12_500)}
    assert sp.Network(neuron=sp.LIF()).n == 1
    assert sp.Network(neuron=sp.QIF(drive=[1, 2, 3])).synapses.n == 3


def test_a_circuit_of_a_million_neurons_stores_no_synapse():
    drawn = {"weight": sp.Normal(mean=-1, sd=1), "delay": sp.Uniform(low=0.001, high=0.002)}
    projection = sp.Projection(pre="A", post="A", p=0.5, **drawn)  # 2 TB, if they were.
    circuit = sp.Circuit(groups={"A": 10**6}, projections=[projection])
    pulse = sp.Pulses(times=[0], neurons=[5], weights=9)
    net = sp.Network(neuron=sp.LIF(drive=-1), synapses=circuit, inputs=[pulse], v0=-1)
    assert len(net.advance(seconds=0.003)) == 1
    assert np.mean(net.voltages < -1) == pytest.approx(0.5, abs=0.002)


def circuit_with(**arguments):
    projection = sp.Projection(**{"pre": "E", "post": "I", "weight": 1} | arguments)
    return sp.Circuit(groups={"E": 10, "I": 5}, projections=[projection])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p": 0.1, "post": ["I", "X"]}, "names 'X', which is no group. There are 'E', 'I'"),
        ({}, "exactly one of p, out_degree, in_degree, total, .*, not none"),
        ({"p": 0.1, "total": 3}, "not p and total"),
        ({"out_degree": 6}, "out_degree must be at most 5"),
        ({"in_degree": 10, "post": ["E", "I"]}, "in_degree must be at most 9"),
        ({"p": 1.5}, "p must be a finite number from 0 to 1"),
        ({"p": 0.9, "width": 0.05}, "p must be at most 0.12"),
        ({"out_degree": 2, "width": 0.1}, "it needs p"),
        ({"p": 0.1, "delay": -0.001}, "delay must be"),
        ({"p": 0.1, "delay": sp.Uniform(low=-0.001, high=0.001)}, "delay must be drawn from 0"),
        ({"p": 0.1, "delay": sp.Uniform(low=0, high=4e-5)}, "Make delay_step finer"),
        ({"p": 0.1, "delay": sp.Uniform(low=0, high=1e4)}, "too fine"),
    ],
)
def test_an_impossible_projection_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        circuit_with(**arguments)


def test_a_change_deep_within_a_network_is_checked_against_all_of_it():
    circuit = circuit_with(out_degree=5, delay=sp.Uniform(low=0.001, high=0.002))
    net = sp.Network(neuron=sp.LIF(tau={"E": 0.01, "I": 0.02}), synapses=circuit)
    with pytest.raises(ValueError, match="too fine"):
        circuit.projections[0].delay.high = 1e4
    with pytest.raises(ValueError, match="none for 'X'"):
        circuit.groups |= {"X": 3}
    with pytest.raises(ValueError, match="tau names 'e'"):
        net.neuron.tau = {"e": 0.01, "I": 0.02}
    circuit.groups |= {"I": 8}
    circuit.projections[0].out_degree = 8
    assert (net.n, circuit.projections[0].delay.high) == (18, 0.002)


@pytest.mark.parametrize("are_drawn", [False, True])
def test_a_stored_circuit_has_the_same_synapses_and_spikes(are_drawn):
    circuits = [small_circuit(stored=stored) for stored in (False, True)]
    for each in (own for circuit in circuits for own in circuit.projections if are_drawn):
        each.weight = sp.Normal(mean=-0.05, sd=0.01)
    tables = [each.to_edges().to_frame() for each in circuits]
    first, second = (
        t.sort_values(["pre", "post", "delay_s", "weight"]).to_numpy(float) for t in tables
    )
    np.testing.assert_allclose(second, first, rtol=1e-7 * are_drawn)
    nets = [sp.Network(neuron=sp.LIF(drive=0.3), synapses=each) for each in circuits]
    spikes = [net.advance(seconds=0.05) for net in nets]
    circuits[1].stored = False
    spikes = [
        sp.Spikes.concatenate([own, net.advance(seconds=0.05)])
        for own, net in zip(spikes, nets, strict=True)
    ]
    assert_close(spikes[1], spikes[0].times, spikes[0].neurons, 1e-7 if are_drawn else 1e-12)
