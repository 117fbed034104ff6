import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from support import assert_identical

import sparseprop_viz as sp
from sparseprop_viz.kernels.wiring.rows import copy_rows
from sparseprop_viz.model.synapses.base import graph_of

SIGNIFICANCE = 1e-4
TWO_GROUPS = {"sizes": [300, 100], "k": [[20, 99], [0, 10]], "weights": [[0.02, 0.01], [9, -0.3]]}
GRAPHS = [
    sp.FixedOutDegree(n=400, k=30, j0=1.5, seed=1),
    sp.FixedOutDegree(n=50, k=49),
    sp.FixedOutDegree(n=30_000, k=40),
    sp.FixedOutDegree(n=1000, k=700),
    sp.FixedOutDegree(n=1, k=0),
    sp.ErdosRenyi(n=400, k=30, delay=0.001),
    sp.Populations(**TWO_GROUPS),
    sp.FixedInDegree(sizes=[300, 100], k=[30, 10], weights=[0.02, -0.2]),
]


@pytest.mark.parametrize("synapses", GRAPHS, ids=repr)
def test_targets_are_distinct_and_never_the_sender(synapses):
    edges = synapses.to_edges()
    assert not np.any(edges.pre == edges.post)
    assert len(np.unique(edges.pre * edges.n + edges.post)) == len(edges)


@pytest.mark.parametrize("synapses", GRAPHS, ids=repr)
def test_a_generated_graph_runs_as_its_list_of_edges(synapses):
    first, second = (
        sp.Network(neuron=sp.LIF(), synapses=wiring).advance(spikes=3000)
        for wiring in (synapses, synapses.to_edges())
    )
    assert_identical(first, second)


@pytest.mark.parametrize(
    "synapses",
    [  # In each, many rows have a repeat to replace and many have none.
        sp.FixedOutDegree(n=10_000, k=100),
        sp.ErdosRenyi(n=401, k=25),
        sp.Populations(sizes=[300, 100], k=[[15, 8], [8, 12]], weights=[[0.1, 0.1], [-1, -1]]),
    ],
    ids=repr,
)
def test_a_senders_targets_are_the_same_when_drawn_again(synapses):
    edges, wiring = synapses.to_edges(), graph_of(synapses).wiring()
    starts = np.searchsorted(edges.pre, np.arange(edges.n + 1))
    for _ in range(2):
        post, weight = np.empty(len(edges), np.int64), np.empty(len(edges))
        copy_rows(wiring, starts, post, weight)
        np.testing.assert_array_equal(post, edges.post)
    assert 0.1 < np.unpackbits(wiring.no_repeats).mean() < 0.9


def test_fixed_out_degree_has_its_degree_and_weight():
    edges = sp.FixedOutDegree(n=200, k=16, j0=2).to_edges()
    assert set(np.bincount(edges.pre)) == {16}
    assert set(edges.weight) == {-0.5}


def test_every_subset_of_targets_is_equally_likely():
    rows = Counter(
        frozenset(row - (row > sender))
        for seed in range(1000)
        for sender, row in enumerate(
            sp.FixedOutDegree(n=7, k=3, seed=seed).to_edges().post.reshape(7, 3)
        )
    )
    assert len(rows) == len(list(itertools.combinations(range(6), 3)))
    assert stats.chisquare(list(rows.values())).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("seed", range(3))
def test_a_large_graph_has_the_statistics_of_uniform_subsets(seed):
    n, k = 40_000, 50
    edges = sp.FixedOutDegree(n=n, k=k, seed=seed).to_edges()
    rows = np.sort(edges.post.reshape(n, k), axis=1)
    in_degrees = np.bincount(edges.post, minlength=n)
    assert in_degrees.var() == pytest.approx(k * (1 - k / n), rel=0.03)
    assert (
        stats.chisquare(np.bincount((edges.post - edges.pre) % n * 100 // n)).pvalue > SIGNIFICANCE
    )
    # Strata or progressions would show in how targets cluster within a row.
    assert (rows < n // 2).sum(axis=1).var() == pytest.approx(k / 4, rel=0.03)
    neighbours = np.count_nonzero(np.diff(rows, axis=1) == 1)
    assert abs(neighbours - k * (k - 1)) < 4 * k
    shared = np.mean([len(np.intersect1d(a, b)) for a, b in itertools.pairwise(rows)])
    assert shared == pytest.approx(k * k / n, rel=0.08)


def test_targets_are_uniform_among_two_billion_neurons():
    wiring = graph_of(sp.FixedOutDegree(n=1_500_000_000, k=100)).wiring()
    post, weight = np.empty(200_000, np.int64), np.empty(200_000)
    copy_rows(wiring, np.arange(2001) * 100, post, weight)
    assert stats.kstest(post / 1.5e9, "uniform").pvalue > SIGNIFICANCE
    assert stats.chisquare(np.bincount(post % 30)).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(("n", "k"), [(20_000, 2), (5000, 150), (600, 590)])
def test_erdos_renyi_degrees_are_binomial_both_ways(n, k):
    edges = sp.ErdosRenyi(n=n, k=k).to_edges()
    law = stats.binom(n - 1, k / (n - 1))
    cuts = np.unique(law.ppf(np.linspace(0.05, 0.95, 12)))
    expected = n * np.diff(np.concatenate([[0], law.cdf(cuts), [1]]))
    for ends in (edges.pre, edges.post):
        observed = np.bincount(np.searchsorted(cuts, np.bincount(ends, minlength=n)))
        assert stats.chisquare(observed, expected).pvalue > SIGNIFICANCE


def test_populations_have_the_given_out_degrees_and_weights():
    edges = sp.Populations(**TWO_GROUPS).to_edges()
    sender, target = (edges.pre >= 300).astype(int), (edges.post >= 300).astype(int)
    np.testing.assert_array_equal(edges.weight, np.array(TWO_GROUPS["weights"])[sender, target])
    degrees = np.bincount(2 * edges.pre + target, minlength=800).reshape(400, 2)
    np.testing.assert_array_equal(degrees, np.repeat(TWO_GROUPS["k"], [300, 100], axis=0))


def test_fixed_in_degree_gives_each_neuron_its_sources():
    edges = GRAPHS[-1].to_edges()
    excitatory = edges.pre < 300
    assert set(np.bincount(edges.post[excitatory])) == {30}
    assert set(np.bincount(edges.post[~excitatory])) == {10}
    np.testing.assert_array_equal(edges.weight, np.where(excitatory, 0.02, -0.2))


def test_the_seed_alone_decides_the_graph():
    first, again, other = (sp.FixedOutDegree(n=99, k=9, seed=s).to_edges().post for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.mean(first == other) < 0.05


@pytest.mark.parametrize("synapses", [sp.Unconnected(n=3), sp.Circuit(groups={"A": 3})])
def test_neurons_without_synapses_give_an_empty_list_of_edges(synapses):
    for edges in (synapses.to_edges(), sp.Network(neuron=sp.LIF(), synapses=synapses).to_edges()):
        assert (edges.n, len(edges)) == (3, 0)
