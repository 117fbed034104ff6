import numpy as np
import pytest

from sparseprop_viz.arrays import Indices
from sparseprop_viz.kernels.jit import Word, kernel
from sparseprop_viz.kernels.wiring import NO_KEYS
from sparseprop_viz.kernels.wiring.drawing import draw_candidates


@kernel
def draw(stream: Word, spare: int, skipped: int, degree: int, row: Indices):
    draw_candidates(stream, 5, spare, skipped, degree, row, NO_KEYS)


def split_mix(stream, counter):
    word = (stream + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
    return word ^ word >> 31


@pytest.mark.parametrize("spare", [0, 1000, 2**31, 2**32 - 200])
def test_targets_follow_from_split_mix_in_exact_integers(spare):
    rng = np.random.default_rng(spare)
    for degree in (0, 1, 8, 101):
        stream, skipped = rng.integers(2**64, dtype=np.uint64), spare // 2
        row = np.zeros(degree + 8, np.uint32)
        draw(stream, spare, skipped, degree, row)
        drawn = [5 + (split_mix(int(stream), j) * (spare + j + 1) >> 64) for j in range(degree)]
        assert row[:degree].tolist() == [t + (t >= skipped) for t in drawn]
