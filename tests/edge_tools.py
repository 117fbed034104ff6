"""What the tests of connectivity files share."""

from collections import Counter

import numpy as np


def pairs_of(edges):
    """{(sender, target): weight}, by name."""
    names = edges.names or range(edges.n)
    weights = np.broadcast_to(edges.weight, len(edges)).tolist()
    return summed(
        zip((names[j] for j in edges.pre), (names[j] for j in edges.post), weights, strict=True)
    )


def summed(rows):
    totals = Counter()
    for pre, post, weight in rows:
        totals[pre, post] += weight
    return {pair: total for pair, total in totals.items() if total}
