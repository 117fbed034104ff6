"""One seed gives unrelated random numbers for each purpose."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    GRAPH = 0
    START = 1
    NOISE = 2
    CIRCUIT = 3
    WHITE_NOISE = 4


def stream(seed: int, purpose: Purpose, *which: int) -> np.uint64:
    """A stream for the kernels' generator."""
    sequence = np.random.SeedSequence(seed, spawn_key=[int(purpose), *which])
    return sequence.generate_state(1, np.uint64)[0]


def generator(seed: int, purpose: Purpose) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(int(stream(seed, purpose))))
