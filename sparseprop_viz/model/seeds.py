"""Derive an independent stream of random numbers for each purpose from one seed."""

from enum import IntEnum

import numpy as np

LARGEST_SEED = 2**64 - 1


class Purpose(IntEnum):
    """What a stream of random numbers is for. Changing a value changes every seed's results."""

    GRAPH = 0
    START = 1
    NOISE = 2
    CIRCUIT = 3
    WHITE_NOISE = 4
    LISTED = 5
    SOURCES = 6
    RESEEDING = 16
    TRIALS = 17


def stream(seed: int, purpose: Purpose, *which: int) -> np.uint64:
    """Return the key of a stream for the kernels' generator. `which` tells substreams apart."""
    sequence = np.random.SeedSequence(seed, spawn_key=[int(purpose), *which])
    return sequence.generate_state(1, np.uint64)[0]


def generator(seed: int, purpose: Purpose, *which: int) -> np.random.Generator:
    """Return a numpy generator for this seed and purpose."""
    return np.random.Generator(np.random.PCG64(int(stream(seed, purpose, *which))))
