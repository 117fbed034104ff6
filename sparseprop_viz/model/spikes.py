"""The result of a run."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..checks.names import Names, check_names, clean_names
from ..checks.values import check_indices, check_length, number, numbers, whole_number
from ..files import spikes as exports
from ..files.atomic import FilePath
from ..kernels.jit import Floats, Integers
from .variability import count_fanos, interval_cvs, whole_bins


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spikes:
    """The spikes of `n` neurons from `start` to `stop`, in seconds.

    Neuron `neurons[i]` fired at `times[i]`, and the times ascend. Every statistic counts the silent
    neurons too.
    """

    times: Floats
    neurons: Integers
    n: int
    start: float
    stop: float
    names: Names | None = None

    def __post_init__(self) -> None:
        start = number("start", self.start, unit="s")
        stop = number("stop", self.stop, start, unit="s")
        n = whole_number("n", self.n, 1)
        times = np.array(numbers("times", self.times, start, stop, "s"))
        neurons = np.array(numbers("neurons", self.neurons, 0, np.inf, whole=True))
        check_length("neurons", neurons, len(times), "times")
        check_indices("neurons", neurons, n)
        vars(self)["names"] = clean_names("names", self.names)
        check_names(self.names, n)
        order = np.argsort(times, kind="stable")
        vars(self).update(times=times[order], neurons=neurons[order], n=n, start=start, stop=stop)

    def __len__(self) -> int:
        return len(self.times)

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.stop - self.start

    @property
    def rate(self) -> float:
        """Spikes per neuron and second. NaN if no time has passed."""
        return len(self) / (self.n * self.duration) if self.duration > 0 else np.nan

    @property
    def counts(self) -> Integers:
        """The number of spikes of each neuron."""
        return np.bincount(self.neurons, minlength=self.n)

    @property
    def rates(self) -> Floats:
        """The rate of each neuron, in hertz."""
        return self.counts / (self.duration or np.nan)

    @property
    def cvs(self) -> Floats:
        """The coefficient of variation of each neuron's intervals. NaN without an interval."""
        return interval_cvs(self.times, self.neurons, self.n)

    @property
    def fano_factor(self) -> float:
        """Variance over mean of the counts, across neurons. NaN without a spike."""
        counts = self.counts
        return float(counts.var() / counts.mean()) if len(self) else np.nan

    def fano_factors(self, *, window: float) -> Floats:
        """Variance over mean of each neuron's counts, across whole windows of so many seconds."""
        if not self.duration:
            return np.full(self.n, np.nan)
        window = number("window", window, self.duration * 1e-9, self.duration * (1 + 1e-9), "s")
        return count_fanos(
            *whole_bins(self.times, self.start, self.stop, window), self.neurons, self.n
        )

    def to_csv(self, path: FilePath, *, silent: bool = False) -> None:
        """Write a row for each spike. With `silent`, a silent neuron gets a row without a time."""
        exports.to_csv(exports.SpikeList(**vars(self)), path, silent)

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each spike: `time`, `neuron` and perhaps `name`.

        The last two are categories, which include the silent neurons.
        """
        return exports.to_frame(exports.SpikeList(**vars(self)))

    def to_neo(self) -> list[Any]:
        """A `neo.SpikeTrain` for each neuron, silent or not."""
        return exports.to_neo(exports.SpikeList(**vars(self)))

    @staticmethod
    def concatenate(batches: Iterable["Spikes"]) -> "Spikes":
        """Join batches that follow one another without a gap."""
        parts = list(batches)
        if not parts:
            raise ValueError("batches must hold at least one Spikes, not none")
        for first, second in pairwise(parts):
            if first.n != second.n or first.stop != second.start:
                raise ValueError(f"batches must follow one another, unlike {first} and {second}")
        times = np.concatenate([part.times for part in parts])
        neurons = np.concatenate([part.neurons for part in parts])
        first = parts[0]
        return trusted_spikes(times, neurons, first.n, first.start, parts[-1].stop, first.names)

    def __repr__(self) -> str:
        return (
            f"<Spikes: {len(self):,} from {self.n:,} neurons between {self.start:.6g} s and "
            f"{self.stop:.6g} s, {self.rate:.4g} Hz>"
        )


def trusted_spikes(
    times: Floats, neurons: Integers, n: int, start: float, stop: float, names: Names | None
) -> Spikes:
    """Wrap a kernel's output, which needs no check and no copy."""
    spikes = object.__new__(Spikes)
    vars(spikes).update(times=times, neurons=neurons, n=n, start=start, stop=stop, names=names)
    return spikes
