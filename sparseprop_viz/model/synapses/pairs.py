"""The projections whose synapses are listed: by `pairs`, by a `matrix`, or `one_to_one`."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...checks.values import (
    LARGEST_VOLTAGE,
    MOST_NEURONS,
    check_indices,
    freeze,
    is_many,
    is_sparse,
    numbers,
    refusal,
)
from ...kernels.wiring.circuit import Spread
from ...machine.caching import cached_property
from ..receptors import action_of, receptor_for
from ..seeds import Purpose, generator
from .base import Coupling
from .distributions import law_of

LISTING_RULES = ("pairs", "matrix", "one_to_one")


def clean_pairs(name: str, value: Any) -> Any:
    """Return the senders and the targets as the two rows of an array."""
    if value is None:
        return None
    if isinstance(value, np.ndarray) and value.ndim == 2 and len(value) == 2:
        return numbers(name, value, 0, MOST_NEURONS, whole=True, ndim=2)
    if hasattr(value, "columns"):
        raise TypeError(f"{name} must be two lists, (senders, targets). Give a table's two columns")
    if isinstance(given := value, Iterator):
        value = tuple(islice(value, 3))  # Three are enough to tell that there are too many.
    if isinstance(value, list | tuple) and not value:
        value = ((), ())
    if not is_many(value) or len(value) != 2:
        allowed = "two lists, (senders, targets), as zip(*pairs) makes of a list of pairs"
        raise (ValueError if is_many(value) else TypeError)(refusal(name, allowed, given))
    value = [list(end) if isinstance(end, Iterator) else end for end in value]
    ends = [
        numbers(f"{name}[{j}]", end if is_many(end) else [end], 0, MOST_NEURONS, whole=True)
        for j, end in enumerate(value)
    ]
    if all(map(is_many, value)) and len(ends[0]) != len(ends[1]):
        lengths = f"{len(ends[0]):,} senders and {len(ends[1]):,} targets"
        raise ValueError(f"{name} must have a target for each sender, not {lengths}")
    return freeze(np.array(np.broadcast_arrays(*ends)))


def clean_matrix(name: str, value: Any) -> Any:
    """Return a dense or a sparse matrix of weights, as a read-only one of the same kind."""
    if value is None:
        return None
    if not is_sparse(value):
        return numbers(name, _as_weights(value), -LARGEST_VOLTAGE, LARGEST_VOLTAGE, ndim=2)
    from ...checks.matrices import sparse_numbers

    return sparse_numbers(name, value)


def _as_weights(table: Any) -> Any:
    """Return a dense table with 0 where it is masked, and with 1 and 0 for True and False."""
    if isinstance(table, np.ma.MaskedArray):
        table = table.filled(0)
    try:
        array = np.asarray(table) if isinstance(table, list | tuple) else table
    except ValueError:  # Its rows differ in length, which `numbers` will say.
        return table
    kinds = getattr(array, "dtypes", [getattr(array, "dtype", None)])
    return array.astype(float) if all(kind == np.dtype(bool) for kind in kinds) else table


def pattern_of(matrix: Any) -> Any:
    """Return a value that is the same for matrices with synapses in the same places."""
    if matrix is None:
        return None
    return (matrix.indptr, matrix.indices) if is_sparse(matrix) else matrix != 0


def posts_of(projection: Any) -> tuple[str, ...]:
    """Return the groups that a projection goes to."""
    return (projection.post,) if isinstance(projection.post, str) else projection.post


class Listing:
    """The synapses of a projection that lists them, with the network's numbers for neurons.

    The arrays are made when they are first asked for. They are in the order of the `pairs`, row by
    row for a matrix, and group by group for `one_to_one`.
    """

    def __init__(self, circuit: Any, projection: int, groups: Mapping[str, range]) -> None:
        self.projection, self._circuit = projection, circuit
        self._given = given = circuit.projections[projection]
        self.senders, self.posts = groups[given.pre], [groups[post] for post in posts_of(given)]
        self.targets = range(
            min(own.start for own in self.posts), max(own.stop for own in self.posts)
        )
        self.receptor = receptor_for(*action_of(given))

    def count(self) -> int:
        """Return the number of synapses."""
        given = self._given
        if given.matrix is not None:
            return int(
                given.matrix.nnz if is_sparse(given.matrix) else np.count_nonzero(given.matrix)
            )
        return len(self.senders) * len(self.posts) if given.one_to_one else given.pairs.shape[1]

    def check(self) -> None:
        """Raise a ValueError unless the list fits the sizes of its groups."""
        given, sizes = self._given, [len(own) for own in self.posts]
        if given.pairs is not None:
            check_indices("pairs[0]", given.pairs[0], len(self.senders))
            check_indices("pairs[1]", given.pairs[1], sizes[0])
        elif given.matrix is not None:
            if given.matrix.shape != (shape := (len(self.senders), sum(sizes))):
                allowed = (
                    f"of shape {shape}, with a row for each sender and a column for each target"
                )
                raise ValueError(refusal("matrix", allowed, given.matrix.shape))
        elif set(sizes) != {len(self.senders)}:
            others = " and ".join(f"{size:,}" for size in sizes)
            raise ValueError(
                f"one_to_one needs groups of one size, not {len(self.senders):,} and {others}"
            )
        if not np.ndim(given.delay) and (law := law_of(given.delay)).spread != Spread.NONE:
            law.step_range(self._circuit.delay_step)

    @cached_property
    def ends(self) -> tuple[Integers, Integers]:
        """The sender and the target of each synapse."""
        given, first = self._given, self.senders.start
        if given.pairs is not None:
            return given.pairs[0] + first, given.pairs[1] + self.targets.start
        targets = np.concatenate([np.arange(own.start, own.stop) for own in self.posts])
        if given.one_to_one:
            return np.tile(np.arange(first, self.senders.stop), len(self.posts)), targets
        if not is_sparse(matrix := given.matrix):
            rows, columns = np.nonzero(matrix)
            return rows + first, targets[columns]
        rows = np.repeat(np.arange(first, self.senders.stop), np.diff(matrix.indptr))
        return rows, targets[matrix.indices]

    @cached_property
    def weights(self) -> Floats:
        """The weight of each synapse. A zero among negative weights is a negative zero."""
        weights, matrix = self._given.weight, self._given.matrix
        if matrix is not None:
            weights = matrix.data if is_sparse(matrix) else np.asarray(matrix)[matrix != 0]
        if not np.ndim(weights):
            return law_of(weights).quantiles(self._draws(0))
        is_inhibitory = weights.min(initial=0) < 0 == weights.max(initial=0)
        return -np.abs(weights) if is_inhibitory else np.array(weights)

    @cached_property
    def delays(self) -> Any:
        """The delay of each synapse, or the one that they share."""
        delay = self._given.delay
        if isinstance(delay, float | np.ndarray):
            return delay
        return law_of(delay).delays_at(self._draws(1), self._circuit.delay_step)

    def longest_delay(self) -> float:
        """Return an upper bound on the delays, in seconds."""
        delay = self._given.delay
        if np.ndim(delay):
            return float(delay.max(initial=0))
        return law_of(delay).longest_delay(self._circuit.delay_step)

    def couplings(self) -> list[Coupling]:
        """Return the mean connectivity onto each group, for mean-field theory."""
        found, targets = [], self.ends[1]
        for own in self.posts:
            if (is_own := (targets >= own.start) & (targets < own.stop)).any():
                degrees = np.bincount(targets[is_own] - own.start, minlength=len(own))
                pulses = self.weights[is_own], self.receptor, self.projection
                found.append(Coupling(self.senders, own, degrees.mean(), degrees.var(), *pulses))
        return found

    def _draws(self, purpose: int) -> Floats:
        """Return a uniform random number for each synapse, which no other parameter changes."""
        draws = generator(self._circuit.seed, Purpose.LISTED, self.projection, purpose)
        return np.maximum(draws.random(self.count()), 2.0**-54)
