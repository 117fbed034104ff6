"""Projections by `pairs`, `matrix` and `one_to_one`, and lognormal weights and delays."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from support import ENGINES, assert_close, assert_identical, small_circuit

import sparseprop_viz as sp
from sparseprop_viz.simulation.recipe import Recipe

GROUPS = {"A": 3, "B": 2, "C": 3}
W = np.array([[0, 0.5], [-1, 0], [2, 3]])


def circuit_with(**projection):
    given = {"pre": "A", "post": "B"} | projection
    return sp.Circuit(groups=GROUPS, projections=[sp.Projection(**given)])


def mixed(**arguments):
    """Every random rule, and a projection of each listed kind."""
    circuit, rng = small_circuit(**arguments), np.random.default_rng(0)
    pairs = rng.integers(0, 15, 60), rng.integers(0, 40, 60)
    circuit.projections += (
        sp.Projection(
            pre="I", post="E", pairs=pairs, weight=-0.05, delay=rng.uniform(0, 0.002, 60)
        ),
        sp.Projection(
            pre="E", post="I", matrix=0.05 * sparse.random_array((40, 15), rng=rng, density=0.1)
        ),
        sp.Projection(
            pre="E", post="E", one_to_one=True, weight=sp.Normal(mean=-0.1, sd=0.1), delay=0.002
        ),
    )
    return circuit


@pytest.mark.parametrize(
    "given",
    [
        {"matrix": W},
        {"matrix": W.tolist()},
        {"matrix": sparse.coo_matrix(W)},
        {"matrix": sparse.csc_array(W)},
        {"pairs": np.nonzero(W), "weight": W[W != 0]},
    ],
)
def test_the_rows_are_senders_and_indices_count_within_the_groups(given, tmp_path):
    sp.Network(neuron=sp.LIF(), synapses=circuit_with(**given)).save(tmp_path / "net.npz")
    wanted = np.zeros((8, 8))
    wanted[:3, 3:5] = W
    edges = sp.load(tmp_path / "net.npz").to_edges(projection=0)
    assert len(edges) == 4
    np.testing.assert_array_equal(edges.to_scipy().toarray(), wanted)


def test_several_posts_share_the_columns_of_a_matrix_and_each_get_one_to_one():
    edges = circuit_with(post=["C", "B"], matrix=np.arange(1, 16).reshape(3, 5)).to_edges()
    np.testing.assert_array_equal(edges.to_scipy().toarray()[0], [0, 0, 0, 4, 5, 1, 2, 3])
    edges = circuit_with(post=["A", "C"], one_to_one=True, weight=1).to_edges()
    assert list(zip(edges.pre, edges.post, strict=True)) == [
        (i, i + j) for i in range(3) for j in (0, 5)
    ]


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("engine", ENGINES)
def test_a_mixed_circuit_runs_and_has_gradients_like_its_edges(engine, stored):
    nets = [
        sp.Network(neuron=sp.LIF(drive=0.3), synapses=synapses, engine=engine)
        for synapses in (mixed(stored=stored), mixed(stored=stored).to_edges())
    ]
    (spikes, tape), (wanted, wanted_tape) = (net.record(seconds=0.1) for net in nets)
    assert_close(spikes, wanted.times, wanted.neurons, 1e-12)
    found, gradient = (each.backward(spikes.times).weight for each in (tape, wanted_tape))
    np.testing.assert_allclose(found, gradient, 1e-7, 1e-12)


def test_the_projections_one_by_one_are_the_whole_circuit():
    net = sp.Network(neuron=sp.LIF(), synapses=mixed())
    parts = [net.to_edges(projection=j).to_scipy() for j in range(len(net.synapses.projections))]
    np.testing.assert_allclose(sum(parts).toarray(), net.to_edges().to_scipy().toarray(), 0, 1e-15)


def test_a_listed_block_leaves_the_random_projections_generated():
    projections = [
        sp.Projection(pre="A", post="A", out_degree=10**4, weight=-1e-3),
        sp.Projection(pre="A", post="A", pairs=([0], [1]), weight=0.1),
    ]
    circuit = sp.Circuit(groups={"A": 10**6}, projections=projections)
    net = sp.Network(neuron=sp.LIF(), synapses=circuit)
    assert len(net.advance(spikes=10)) == 10
    assert Recipe.of(net).size_in_bytes() < 100 * net.n  # There are 10¹⁰ synapses.


def test_a_weight_of_zero_is_a_lesion_that_keeps_the_other_projections():
    whole, lesioned, shorter = (sp.Network(neuron=sp.LIF(), synapses=mixed()) for _ in range(3))
    lesioned.synapses.projections[0].weight = 0
    shorter.synapses.projections = shorter.synapses.projections[1:]
    np.testing.assert_array_equal(*(net.to_edges(projection=1).post for net in (whole, lesioned)))
    assert not np.array_equal(
        shorter.to_edges(projection=0).post, whole.to_edges(projection=1).post
    )


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_new_weights_in_a_matrix_keep_the_run_and_new_synapses_restart_it(kind):
    given = kind(W)
    net = sp.Network(neuron=sp.LIF(), synapses=circuit_with(matrix=given))
    (projection,), twin = net.synapses.projections, net.copy()
    given *= 5  # The projection has a copy.
    assert_identical(net.advance(seconds=0.1), twin.advance(seconds=0.1))
    projection.matrix *= 2
    assert (net.time, net.to_edges().weight.tolist()) == (0.1, [1, -2, 4, 6])
    with pytest.raises(ValueError, match="read-only"):
        projection.matrix[0, 0] = 1
    projection.matrix = kind(W + 7)
    assert net.time == 0


def test_theory_takes_listed_projections_as_it_takes_edges():
    rates = [
        sp.theory.predict(sp.Network(neuron=sp.LIF(), synapses=synapses)).rate
        for synapses in (mixed(), mixed().to_edges())
    ]
    assert rates[0] == pytest.approx(rates[1], rel=0.02)


@pytest.mark.parametrize("rule", [{"p": 0.25}, {"pairs": (np.arange(40_000) % 400, 0)}])
@pytest.mark.parametrize("sign", [1, -1])
def test_drawn_weights_and_delays_follow_their_distributions(rule, sign):
    def edges(**given):
        projection = sp.Projection(pre="A", post="A", **rule, **given)
        net = sp.Network(
            neuron=sp.LIF(), synapses=sp.Circuit(groups={"A": 400}, projections=projection)
        )
        return net.to_edges(projection=0)

    found = edges(
        weight=sp.LogNormal(mean=sign * 2, sd=3), delay=sp.LogNormal(mean=0.004, sd=0.002)
    )
    law = stats.lognorm(np.sqrt(np.log(3.25)), scale=2 / np.sqrt(3.25))
    assert (law.mean(), law.std()) == pytest.approx((2, 3))
    assert stats.kstest(sign * found.weight, law.cdf).pvalue > 0.01
    assert (found.delay.mean(), found.delay.std()) == pytest.approx((0.004, 0.002), rel=0.03)
    np.testing.assert_allclose(found.delay / 1e-4, np.round(found.delay / 1e-4))
    weights = sign * edges(weight=sp.Normal(mean=sign, sd=2)).weight
    assert stats.kstest(weights, stats.truncnorm(-0.5, np.inf, 1, 2).cdf).pvalue > 0.01


STDP = sp.STDP(a_plus=0.1, a_minus=0.1, w_max=1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"matrix": W.T}, r"projections\[0\]: matrix must be of shape \(3, 2\).*not \(2, 3\)"),
        ({"matrix": W, "weight": 1}, "takes no weight"),
        ({"matrix": [1, 2]}, "must be a table"),
        ({"matrix": sparse.csr_array(W * np.nan)}, r"matrix\[0\]\[0\] must be a number"),
        ({"matrix": W, "p": 0.1}, "not p and matrix"),
        ({"pairs": ([0, 3], [0, 0]), "weight": 1}, r"pairs\[0\]\[1\] must be a neuron from 0 to 2"),
        ({"pairs": ([0, 1], [0, 2]), "weight": 1}, r"pairs\[1\]\[1\] must be a neuron from 0 to 1"),
        ({"pairs": ([0, 1], [0, -1]), "weight": 1}, r"pairs\[1\]\[1\] must be a whole number"),
        ({"pairs": ([0, 1], [0]), "weight": 1}, "2 senders and 1 targets"),
        ({"pairs": [(0, 0), (1, 1), (2, 1)], "weight": 1}, r"two lists, \(senders, targets\)"),
        ({"pairs": ([0], [0]), "weight": [1, 2]}, "each of the 1 pairs"),
        ({"pairs": ([0], [0]), "weight": 1, "post": ["B", "C"]}, "post must be one group"),
        ({"one_to_one": True, "weight": 1}, "groups of one size, not 3 and 2"),
        ({"p": 1, "weight": [1, 2]}, "for each synapse with pairs, not p"),
        (
            {"p": 1, "weight": -1.5, "plasticity": STDP},
            "at most w_max = 1 in size, but reaches 1.5",
        ),
        ({"p": 1, "weight": sp.Uniform(low=0, high=2), "plasticity": STDP}, "w_max = 1"),
        ({"matrix": W, "plasticity": STDP}, "matrix must be at most w_max = 1"),
        ({"p": 1, "weight": 1, "rise": 0.001}, "A rise needs a decay"),
        ({"p": 1, "weight": 1, "decay": 0.01, "rise": -0.001}, "rise must be"),
        ({"p": 1, "weight": 1, "onto": "I"}, "needs a decay"),
        ({"p": 1, "weight": 1, "onto": "g e"}, "onto must be"),
    ],
)
def test_a_bad_projection_is_refused_by_its_cause(given, message):
    with pytest.raises(ValueError, match=message):
        circuit_with(**given)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sp.TsodyksMarkram(tau_rec=-1), "tau_rec must be"),
        (lambda: sp.TsodyksMarkram(U=1.5), "U must be"),
        (lambda: sp.STDP(a_plus=1, a_minus=1, w_max=1, tau_minus=0), "tau_minus must be"),
        (lambda: sp.STDP(a_plus=1, a_minus=1, w_max=-1), "w_max must be"),
        (lambda: sp.Network(neuron=sp.LIF()).to_edges(projection=0), "is no Circuit"),
        (lambda: sp.Network(neuron=sp.LIF(), synapses=mixed()).to_edges(projection=8), "to 7"),
        (
            lambda: sp.Network(neuron=sp.LIF(), synapses=mixed()).short_term_state(projection=0),
            "one that has short_term",
        ),
    ],
)
def test_a_bad_rule_or_number_of_a_projection_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("listed", [[], [(0, 1)], [(0, 1), (2, 0), (1, 1)]])
def test_pairs_may_come_from_zip_or_from_generators(listed):
    generators = (pair[0] for pair in listed), (pair[1] for pair in listed)
    for pairs in (zip(*listed, strict=True), generators):
        assert circuit_with(pairs=pairs, weight=1).projections[0].pairs.T.tolist() == [
            list(pair) for pair in listed
        ]


def test_pairs_that_come_one_by_one_or_as_a_frame_are_refused():
    with pytest.raises(ValueError, match=r"zip\(\*pairs\)"):
        circuit_with(pairs=zip([0, 1, 2], [1, 1, 0], strict=True), weight=1)
    with pytest.raises(TypeError, match="two columns"):
        circuit_with(pairs=pd.DataFrame({"pre": [0, 1], "post": [1, 1]}), weight=1)


@pytest.mark.parametrize("table", [W, W > 0])
@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, pd.DataFrame, sparse.csr_array])
def test_a_matrix_of_numbers_or_of_truth_values_may_be_any_kind_of_table(form, table):
    edges = circuit_with(matrix=form(table)).to_edges()
    found = np.zeros(W.shape)
    found[edges.pre, edges.post - 3] = edges.weight
    np.testing.assert_array_equal(found, table)


def test_a_masked_entry_of_a_matrix_is_no_synapse():
    assert circuit_with(matrix=np.ma.masked_less(W, 1)).to_edges().weight.tolist() == [2, 3]
