import numpy as np
from lessons.checks import (
    about,
    asked,
    claim,
    covered_by,
    digits,
    exactly,
    no_claim,
    roughly,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [
    asked("`[1, 3, 2, 7, 4, 5, 6]` after its top has changed to 8", "offsets from 1 to $10^{12}$"),
    no_claim("It counts the parts of the lesson.", "the two places", "the two ideas"),
    covered_by("tests/dashboard/pages", "The page `/algorithm` plays these steps slowly"),
]


@claim(
    "Advance every phase by what that neuron lacks to 1.",
    "# Its weights are -j0 / sqrt(k).",
    "Our few lines give the package's spike times, up to rounding.",
)
def the_few_lines_give_the_spikes_of_the_package(conventional, spikes, edges, k, targets):
    assert edges.weight == exactly(-1 / np.sqrt(k))
    assert {len(own) for own in targets} == {k}
    assert conventional(1000) == exactly(spikes.times)


@claim(
    "Steps 1 and 2 touch all $N$ neurons. Only step 3 does anything new, and it touches $K + 1$.",
    "With a million neurons and $K = 100$, nearly all the work goes into neurons to which "
    "nothing has happened.",
)
def the_conventional_engine_touches_every_neuron(net, n, k):
    assert net.diagnostics()["key_updates_per_spike"] == n + k + 1
    large = sp.presets.paper(n=1_000_000)
    large.engine = net.engine
    large.advance(spikes=10)
    assert large.diagnostics()["key_updates_per_spike"] == 1_000_000 + 101


@claim("It can, since a common shift changes no order.")
def one_offset_gives_the_same_spikes(with_offset, conventional):
    assert with_offset(1000) == exactly(conventional(1000))


@claim(
    "slot $s$ has the children $2s + 1$ and $2s + 2$",
    "No child is due before its parent.",
    "the next neuron to fire is always in slot 0",
    "must the second spike come from slot 1 or 2?",
    "The levels are not sorted, but the top is always right. "
    "The runner-up is in slot 1 or 2, and it fires next unless a pulse delays it first.",
)
def the_top_of_the_heap_fires_next(net, n, targets, printed):
    assert any(np.any(np.diff(row[1::2]) < 0) for row in printed.rows)
    net, overtaken = net.copy(), 0
    for _ in range(200):
        heap = net.diagnostics(top=n)["heap_top"]
        dues, slots = np.array([entry["due"] for entry in heap]), np.arange(1, n)
        assert np.all(dues[slots] >= dues[(slots - 1) // 2])
        runner_up = np.argsort(dues)[1]
        assert runner_up in (1, 2)
        first, second = net.advance(spikes=2).neurons
        assert first == heap[0]["neuron"]
        if second != heap[runner_up]["neuron"]:
            assert heap[runner_up]["neuron"] in targets[first]
            overtaken += 1
    assert overtaken


@claim(
    r"about $\log_2 N$ levels, so a spike costs at most about $K \log_2 N$ swaps",
    "With $K = 100$, by what factor do the swaps per spike grow from 1,000 to 100,000 neurons?",
    "The tree grows from 10 to 17 levels, yet the swaps only go from 103 to 107.",
    r"The bound $K \log_2 N$ is the worst case.",
    "The average is about one swap for each key.",
)
def swaps_hardly_grow_with_the_tree(printed, large):
    sizes, levels, keys, swaps = printed.columns
    assert large.synapses.k == 100
    assert printed.columns[:, [0, -1]].T.tolist() == [[1000, 10, 101, 103], [100_000, 17, 101, 107]]
    assert levels == about(np.log2(sizes))
    assert swaps / keys == about(1)


@claim("Half of all keys have no children and cannot sink at all, a quarter can sink one level")
def most_keys_lie_at_the_bottom_of_the_tree(counts):
    size = counts["heap_size"]
    first_children = 2 * np.arange(size) + 1
    assert np.mean(first_children >= size) == digits("0.50")
    assert np.mean((first_children < size) & (2 * first_children + 1 >= size)) == digits("0.25")


@claim(
    "At 100,000 neurons, a spike now changes 101 keys. "
    "Our first simulator went through 100,000 phases, twice."
)
def the_heap_spares_two_passes_over_all_neurons(large, counts):
    assert (large.n, counts["key_updates_per_spike"]) == (100_000, 101)
    slow = sp.Network(neuron=large.neuron, synapses=large.synapses, engine="conventional")
    slow.advance(spikes=100)
    work = slow.diagnostics()
    assert work["scans"] >= work["spikes"]
    assert work["key_updates_per_spike"] == 100_000 + 101


@claim("Two swaps give `[2, 3, 5, 7, 4, 8, 6]`.")
def the_new_top_sinks_by_two_swaps(printed):
    assert printed.strip() == "2 [2, 3, 5, 7, 4, 8, 6]"


@claim(
    "a float has only about 16 digits. A large offset leaves few of them for the phase.",
    "The error is up to about $10^{-16}$ times the offset. "
    "At $10^{12}$, only four digits of the phase are left.",
)
def a_large_offset_costs_digits(printed):
    offsets, errors = printed.columns
    assert (errors / offsets).max() == roughly(1e-16)
    assert offsets[-1] == 1e12
    assert -np.log10(errors[-1]) == digits("4")


@claim(
    "adds the offset to all stored values and sets it to zero",
    "Advance it in 200 steps of 5 ms",
    r"It is a sawtooth that peaks near 0.16 s, or $16\,\tau$, with 6 rebases in the second.",
)
def the_offset_is_a_sawtooth(shown, net, tau):
    times, offsets = xy(shown)
    assert times == exactly(0.005 * np.arange(1, 201))
    assert offsets.max() == digits("0.16")
    assert offsets.max() / tau == digits("16")
    drops = np.diff(offsets) < 0
    assert drops.sum() == net.diagnostics()["rebases"] == 6
    assert offsets[1:][drops].max() <= 0.005 + 1e-12
    assert np.diff(offsets)[~drops] == about(0.005)
