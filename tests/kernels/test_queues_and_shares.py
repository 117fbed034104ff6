import heapq

import numpy as np
import pytest

from sparseprop_viz.arrays import Floats, Indices, Integers
from sparseprop_viz.kernels.jit import kernel
from sparseprop_viz.kernels.receptors import address_of
from sparseprop_viz.kernels.waiting import WaitingList
from sparseprop_viz.kernels.windows import share
from sparseprop_viz.kernels.windows.share import Share, own_pulses


@kernel
def follow(waiting: WaitingList, waits: Floats, neurons: Integers):
    """Enlist each neuron after its wait. Where that is negative, write down who leaves instead."""
    now = 0.0
    for j in range(len(waits)):
        if waits[j] >= 0:
            waiting.enlist_after(waits[j], (now + waits[j], 0.0), neurons[j], j)
        elif waiting.waiting_count():
            now = waiting.first_instant()[0]
            neurons[j] = waiting.take_first()
    waiting.break_up_line()


@pytest.mark.parametrize("seed", range(10))
def test_a_waiting_list_gives_its_entries_in_the_order_of_pythons_heap(seed):
    rng = np.random.default_rng(seed)
    waits = rng.choice([-1.0, 0.0, 1.0, 3.0], 3000, p=[0.5, 0.01, 0.4, 0.09])
    neurons = rng.integers(0, 20, len(waits))
    heap, now, expected, most = [], 0.0, neurons.copy(), 0
    for j, wait in enumerate(waits):
        if wait >= 0:
            heapq.heappush(heap, (now + wait, neurons[j], j))
        elif heap:
            now, expected[j], _ = heapq.heappop(heap)
        most = max(most, len(heap))
    follow(waiting := WaitingList.empty(most), waits, neurons)
    np.testing.assert_array_equal(neurons, expected)
    assert sorted(waiting.places[: waiting.fill.count]) == sorted(each[2] for each in heap)


@kernel
def sift(own: Share, targets: Indices, weights: Floats):
    kept_targets, kept_weights = own_pulses(own, targets, weights)
    for j in range(len(kept_targets)):
        targets[j], weights[j] = kept_targets[j], kept_weights[j]
    return len(kept_targets)


@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.parametrize("size", [0, 1, 63, 64, 65, 127, 128, 1000, share.SIFTED])
def test_a_share_keeps_just_its_own_pulses_in_their_order(size, is_sorted):
    rng = np.random.default_rng(size)
    for own in (range(100), range(30, 70), range(99, 100), range(100, 200)):
        neurons = np.sort(rng.integers(0, 100, size)) if is_sorted else rng.integers(0, 100, size)
        targets = address_of(neurons, rng.integers(0, 8, size)).astype(np.uint32)
        weights, is_own = rng.random(size), np.isin(neurons, own)
        expected = targets[is_own], weights[is_own]
        count = sift(Share.of(own, True, 0, 0), targets, weights)
        np.testing.assert_array_equal((targets[:count], weights[:count]), expected)
