"""`Spikes`, the result of a run, with its statistics and exports."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..checks.values import check_indices, check_length, instance_of, number, numbers, whole_number
from ..files import spikes as exports
from ..files.archive import write_archive
from ..files.atomic import FilePath, as_path
from ..files.edges.options import Options
from ..files.spike_table import Choices, read_spikes
from ..kernels.clock import TIE
from ..machine.memory import require_memory
from ..naming.groups import Choosing, Roster, clean_choice, clean_ranges, unknown
from ..naming.names import Names, check_names, clean_names
from .summaries import group_table, summary
from .variability import (
    count_correlations,
    count_fanos,
    count_table,
    interval_cvs,
    welch_spectrum,
    whole_bins,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spikes:
    """The spikes of `n` neurons from `start` to `stop`, in seconds.

    times, neurons: neuron `neurons[i]` fired at `times[i]`. The spikes are sorted by time.
    names: the name of each neuron, or None.
    groups: the range of neuron indices of each named group.
    sources: the names of the groups of sources.

    Every statistic includes the silent neurons. `rate`, `fano_factor` and `spectrum` describe the
    whole network, and leave out its sources.

    >>> spikes = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=3, start=0, stop=1)
    >>> len(spikes), spikes.rate
    (3, 1.0)
    >>> spikes.rates
    array([2., 1., 0.])
    """

    times: Floats
    neurons: Integers
    n: int
    start: float
    stop: float
    names: Names | None = None
    groups: Mapping[str, range] = field(default_factory=dict)
    sources: tuple[str, ...] = ()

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
        vars(self)["groups"] = clean_ranges("groups", self.groups, n)
        sources = (self.sources,) if isinstance(self.sources, str) else tuple(self.sources)
        for name in (name for name in sources if name not in self.groups):
            raise unknown("sources", name, self.groups)
        vars(self)["sources"] = sources
        order = np.argsort(times, kind="stable")
        vars(self).update(times=times[order], neurons=neurons[order], n=n, start=start, stop=stop)

    def __len__(self) -> int:
        return len(self.times)

    @property
    def duration(self) -> float:
        """The time from `start` to `stop`, in seconds."""
        return self.stop - self.start

    @property
    def rate(self) -> float:
        """The mean firing rate of all neurons, in hertz. It is NaN if no time has passed."""
        own = counted_part(self)
        return len(own) / (own.n * self.duration) if self.duration > 0 else np.nan

    @property
    def counts(self) -> Integers:
        """The number of spikes of each neuron."""
        return np.bincount(self.neurons, minlength=self.n)

    @property
    def rates(self) -> Floats:
        """The rate of each neuron, in hertz."""
        return self.counts / (self.duration or np.nan)

    @property
    def group_rates(self) -> dict[str, float]:
        """The mean rate of each named group, in hertz."""
        rates = self.rates
        return {
            name: float(rates[own.start : own.stop].mean()) for name, own in self.groups.items()
        }

    @property
    def cvs(self) -> Floats:
        """The coefficient of variation of each neuron's intervals, or NaN if it has none."""
        return interval_cvs(self.times, self.neurons, self.n)

    @property
    def fano_factor(self) -> float:
        """The variance over the mean of the spike counts across neurons, or NaN without spikes."""
        counts = counted_part(self).counts
        return float(counts.var() / counts.mean()) if counts.any() else np.nan

    def fano_factors(self, *, window: float) -> Floats:
        """Return each neuron's Fano factor: the variance over the mean of its spike counts.

        The spikes are counted in consecutive windows of `window` seconds. An incomplete last window
        is left out.

        >>> spikes = sp.Spikes(times=[1, 2, 3, 8], neurons=[0, 0, 1, 1], n=2, start=0, stop=10)
        >>> spikes.fano_factors(window=5)  # The counts are (2, 0) and (1, 1).
        array([1., 0.])
        """
        if not self.duration:
            return np.full(self.n, np.nan)
        return count_fanos(*self._bins("window", window), self.neurons, self.n)

    def select(
        self,
        *,
        neurons: Choosing | None = None,
        start: float | None = None,
        stop: float | None = None,
    ) -> "Spikes":
        """Return the spikes of some neurons, from `start` up to `stop`.

        `neurons` are indices, a mask, or names of neurons or groups. They are renumbered from 0 in
        the order given, and `names` holds their old names or indices. Sources among them then count
        like any neuron. The span of time is clipped to that of these spikes.

        >>> spikes = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[2, 1, 2], n=3, start=0, stop=1)
        >>> part = spikes.select(neurons=[2], start=0.5)
        >>> part.times, part.neurons, part.names
        (array([0.7]), array([0]), ('2',))
        """
        first = self.start if start is None else number("start", start, high=self.stop, unit="s")
        last = self.stop if stop is None else number("stop", stop, max(first, self.start), unit="s")
        first, last = max(first, self.start), min(last, self.stop)
        # A spike that misses a limit only by rounding lies on it. A run may end on a spike.
        begin, end = np.searchsorted(self.times, [edge - TIE * abs(edge) for edge in (first, last)])
        part = slice(begin, None if last == self.stop else end)
        times, fired = np.maximum(self.times[part], first), self.neurons[part].copy()
        roster = roster_of(self)
        if neurons is not None:
            chosen = roster.distinct("neurons", clean_choice("neurons", neurons))
            places = np.full(self.n, -1)
            places[chosen] = np.arange(len(chosen))
            is_kept, roster = places[fired] >= 0, roster.only("neurons", chosen)
            times, fired = times[is_kept], places[fired[is_kept]]
        return trusted_spikes(times, fired, first, last, roster)

    def binned(self, *, bin_seconds: float) -> Integers:
        """Return the spike counts as [neuron, bin], in complete bins from `start` on.

        >>> spikes = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=2, start=0, stop=1)
        >>> spikes.binned(bin_seconds=0.5)
        array([[1, 1],
               [1, 0]])
        """
        slots, bins = self._bins("bin_seconds", bin_seconds)
        require_memory(8 * self.n * bins, f"A table of {self.n:,} neurons and {bins:,} bins")
        return count_table(slots, bins, self.neurons, self.n).toarray()

    def correlations(self, *, bin_seconds: float) -> Floats:
        """Return Pearson's correlation of the binned spike counts, as [neuron, neuron].

        It is NaN for a neuron whose count never varies.

        >>> spikes = sp.Spikes(times=[0.1, 0.7], neurons=[0, 1], n=2, start=0, stop=1)
        >>> spikes.correlations(bin_seconds=0.5).round(3)
        array([[ 1., -1.],
               [-1.,  1.]])
        """
        slots, bins = self._bins("bin_seconds", bin_seconds)
        return count_correlations(count_table(slots, bins, self.neurons, self.n))

    def spectrum(
        self, *, bin_seconds: float = 0.001, window: float | None = None
    ) -> tuple[Floats, Floats]:
        """Return frequencies in hertz, and the one-sided power of the population rate in Hz²/Hz.

        It uses Welch's method, with Hann windows of `window` seconds that overlap by half. Default:
        the length that gives eight windows.

        >>> net = sp.Network(neuron=sp.QIF(tau=0.01, drive=(np.pi / 2) ** 2))  # It fires at 50 Hz.
        >>> frequencies, power = net.advance(seconds=2).spectrum(window=0.5)
        >>> float(frequencies[np.argmax(power[frequencies < 75])])
        50.0
        """
        own = counted_part(self)
        slots, bins = own._bins("bin_seconds", bin_seconds)  # noqa: SLF001
        width, length = number("bin_seconds", bin_seconds, unit="s"), int(bins / 4.5)
        if window is not None:
            length = min(round(number("window", window, 0, self.duration, "s") / width), bins)
        if length < 2:
            raise ValueError(f"A window must span several bins of {width:g} s, unlike in {self}")
        require_memory(64 * bins, f"A spectrum of {bins:,} bins")
        rates = np.bincount(slots, minlength=bins)[:bins] / (own.n * width)
        return welch_spectrum(rates, width, length)

    def _bins(self, name: str, width: Any) -> tuple[Integers, int]:
        """Check a bin width, and return the bin of each spike and the number of complete bins."""
        if not self.duration:
            raise ValueError(f"Spikes must span some time to have bins, unlike {self}")
        width = number(name, width, self.duration * 1e-9, self.duration * (1 + 1e-9), "s")
        return whole_bins(self.times, self.start, self.stop, width)

    def save(self, path: FilePath) -> None:
        """Write an .npz file, from which `sp.load` gives these spikes back whole.

        >>> spikes = sp.Spikes(times=[0.1], neurons=[0], n=3, start=0, stop=2, names=[*"abc"])
        >>> spikes.save("spikes.npz")
        >>> again = sp.load("spikes.npz")
        >>> again.names, again.stop
        (('a', 'b', 'c'), 2.0)
        """
        write_archive(as_path(path), describe_spikes(self), "spikes")

    @staticmethod
    def read(
        path: FilePath,
        *,
        time: str | int | None = None,
        neuron: str | int | None = None,
        unit: str | None = None,
        first: int | None = None,
        n: int | None = None,
        start: float | None = None,
        stop: float | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        comment: str | None = None,
        encoding: str | None = None,
    ) -> "Spikes":
        """Read a text file with a time and a neuron in each row, as `to_csv` and NEST write them.

        time, neuron: their columns, as headings or as numbers from 0.
        unit: that of the times, "s", "ms" or "us". It is needed unless the header gives it. Our
            own headings `time` and `neuron` mean seconds, and NEST's .gdf means milliseconds.
        first: the number in the file of the neuron that gets the index 0. If it is not 0, `names`
            keeps the file's numbers. Default for NEST: the lowest number.
        n, start, stop: the number of neurons and the span in seconds, which such a file does not
            hold and on which rates depend. Default: up to the highest neuron, and from 0 to the
            last spike.
        separator, decimal, comment, encoding: as in `Edges.read`.

        Where the file leaves a doubt, the error names the argument that settles it.

        >>> with open("spikes.dat", "w") as file:
        ...     print("sender time_ms", "1 12.5", "3 40.0", sep="\\n", file=file)
        >>> spikes = sp.Spikes.read("spikes.dat", stop=0.1)
        >>> spikes.times, spikes.neurons, spikes.names
        (array([0.0125, 0.04  ]), array([0, 2]), ('1', '2', '3'))
        """
        options = Options.checked(
            separator=separator, decimal=decimal, comment=comment, encoding=encoding
        )
        choices = Choices(time, neuron, unit, first, n, start, stop)
        return Spikes(**read_spikes(as_path(path), choices, options)._asdict())

    def to_csv(self, path: FilePath, *, silent: bool = False) -> None:
        """Write a CSV file with a row for each spike.

        With `silent`, each silent neuron also gets a row, which has no time.

        >>> spikes = sp.Spikes(times=[0.1, 0.2], neurons=[0, 1], n=2, start=0, stop=1)
        >>> spikes.to_csv("spikes.csv")
        >>> with open("spikes.csv") as file:
        ...     print(file.read(), end="")
        time,neuron
        0.1,0
        0.2,1
        """
        exports.to_csv(self._listed(), path, silent)

    def to_frame(self) -> Any:
        """Return a pandas data frame with a row for each spike: `time`, `neuron` and any `name`.

        `neuron` and `name` are categorical, and their categories include the silent neurons.
        Give `groupby` the argument `observed=False` to keep them, since pandas 3 leaves them out.
        `value_counts` keeps them as it is.

        >>> spikes = sp.Spikes(times=[0.1, 0.2], neurons=[0, 1], n=3, start=0, stop=1)
        >>> spikes.to_frame().groupby("neuron", observed=False).size().tolist()
        [1, 1, 0]
        """
        return exports.to_frame(self._listed())

    def to_neo(self) -> list[Any]:
        """Return a `neo.SpikeTrain` for each neuron, silent neurons included.

        >>> spikes = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=3, start=0, stop=1)
        >>> [len(train) for train in spikes.to_neo()]
        [2, 1, 0]
        """
        return exports.to_neo(self._listed())

    def to_pynapple(self) -> Any:
        """Return a `pynapple.TsGroup` of all neurons, with any `name` and `group` as metadata.

        >>> spikes = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=3, start=0, stop=1)
        >>> [len(train) for train in spikes.to_pynapple().values()]
        [2, 1, 0]
        """
        return exports.to_pynapple(self._listed(), self.groups)

    def to_nwb(self, path: FilePath, *, description: str = "Simulated spikes") -> None:
        """Write an NWB file whose table of units has a row for each neuron, silent ones included.

        Any names, groups and sources become the columns `neuron_name`, `neuron_group` and
        `is_source`. `description` is that of the session, which starts at the time of writing.

        >>> spikes = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=3, start=0, stop=1)
        >>> spikes.to_nwb("spikes.nwb")
        """
        instance_of("description", description, str, "text")
        exports.to_nwb(self._listed(), self.groups, self.sources, path, description)

    @staticmethod
    def concatenate(batches: Iterable["Spikes"]) -> "Spikes":
        """Join batches of spikes that follow one another without a gap.

        >>> net = sp.Network(neuron=sp.LIF())
        >>> spikes = sp.Spikes.concatenate([net.advance(seconds=0.5), net.advance(seconds=0.25)])
        >>> spikes.start, spikes.stop
        (0.0, 0.75)
        """
        parts = list(batches)
        if not parts:
            raise ValueError("batches must hold at least one Spikes, not none")
        for first, second in pairwise(parts):
            if first.n != second.n or first.stop != second.start:
                raise ValueError(f"batches must follow one another, unlike {first} and {second}")
        times = np.concatenate([part.times for part in parts])
        neurons = np.concatenate([part.neurons for part in parts])
        return trusted_spikes(times, neurons, parts[0].start, parts[-1].stop, roster_of(parts[0]))

    def _listed(self) -> exports.SpikeList:
        return exports.SpikeList(
            **{name: getattr(self, name) for name in exports.SpikeList._fields}
        )

    def __repr__(self) -> str:
        return (
            f"<Spikes: {len(self):,} from {self.n:,} neurons between {self.start:.6g} s and "
            f"{self.stop:.6g} s, {self.rate:.4g} Hz>"
        )

    def _repr_html_(self) -> str:
        cvs = np.where(self.counts > 2, self.cvs, np.nan)
        return summary(repr(self)[1:-1], group_table(roster_of(self), self.rates, "CV", cvs))


def roster_of(spikes: Spikes) -> Roster:
    return Roster(spikes.n, spikes.names, spikes.groups, spikes.sources)


def describe_spikes(spikes: Spikes) -> dict[str, Any]:
    """Return the spikes as an archive holds them."""
    plain = {name: getattr(spikes, name) for name in ("times", "neurons", "n", "start", "stop")}
    return plain | {
        "names": spikes.names and list(spikes.names),
        "groups": [[name, own.start, own.stop] for name, own in spikes.groups.items()],
        "sources": list(spikes.sources),
    }


def rebuild_spikes(described: dict[str, Any]) -> Spikes:
    """Return the spikes that `describe_spikes` described, checked as a user's own are."""
    given = {each.name: described[each.name] for each in fields(Spikes)}
    given["groups"] = {name: range(start, stop) for name, start, stop in given["groups"]}
    return Spikes(**given)


def counted_part(spikes: Spikes) -> Spikes:
    """Return the spikes that count in a statistic of the whole network: all but those of sources.

    If any are left out, the other neurons are numbered anew, and lose their names and groups.
    """
    counted = roster_of(spikes).counted()
    if (n := sum(map(len, counted))) == spikes.n:
        return spikes
    starts, stops = np.array([(own.start, own.stop) for own in counted]).T
    owners = np.maximum(np.searchsorted(starts, spikes.neurons, "right") - 1, 0)
    is_kept = (spikes.neurons >= starts[owners]) & (spikes.neurons < stops[owners])
    skipped = stops - np.cumsum(stops - starts)
    neurons = spikes.neurons[is_kept] - skipped[owners[is_kept]]
    times, roster = spikes.times[is_kept], Roster(n, None, {})
    return trusted_spikes(times, neurons, spikes.start, spikes.stop, roster)


def trusted_spikes(
    times: Floats, neurons: Integers, start: float, stop: float, roster: Roster
) -> Spikes:
    """Return `Spikes` around arrays that are known to be valid, without a check or a copy."""
    spikes = object.__new__(Spikes)
    vars(spikes).update(roster._asdict(), times=times, neurons=neurons, start=start, stop=stop)
    vars(spikes)["groups"] = dict(roster.groups)
    return spikes
