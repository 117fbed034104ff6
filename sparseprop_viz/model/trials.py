"""`Trials`, the spikes of repeated runs, with their statistics across those runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from ..arrays import Floats, Integers
from ..checks.values import check_length, instance_of, number, refusal
from ..files.archive import expect, write_archive
from ..files.atomic import FilePath, as_path
from ..kernels.clock import TIE
from ..machine.memory import require_memory
from ..naming.groups import Choosing, clean_choice
from .spikes import Spikes, counted_part, describe_spikes, rebuild_spikes, roster_of, trusted_spikes
from .summaries import group_table, summary
from .traces import Traces, part_of
from .variability import whole_bins


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trials(Sequence[Spikes]):
    """A sequence with the `Spikes` of each trial, all of the same neurons and the same span.

    spikes: the spikes of each trial. `trials[i]` is `spikes[i]`, and a slice gives `Trials`.
    traces: the `Traces` of each trial, or none if nothing was traced.

    `rate` and `psth` describe the whole network, and leave out its sources.

    >>> first = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=2, start=0, stop=1)
    >>> second = sp.Spikes(times=[0.3], neurons=[1], n=2, start=0, stop=1)
    >>> trials = sp.Trials(spikes=[first, second])
    >>> len(trials), trials.rate, trials.counts.tolist()
    (2, 1.0, [[2, 1], [0, 1]])
    >>> trials.fano_factors
    array([1., 0.])
    """

    spikes: Sequence[Spikes]
    traces: Sequence[Traces] = ()

    def __post_init__(self) -> None:
        spikes = _tuple_of("spikes", self.spikes, Spikes)
        traces = _tuple_of("traces", self.traces, Traces)
        if not spikes:
            raise ValueError("spikes must hold at least one trial, not none")
        for j, each in enumerate(spikes):
            if _frame_of(each) != _frame_of(spikes[0]):
                raise ValueError(
                    "All trials must have the same neurons, names, groups, start and stop, "
                    f"but trial {j} is {each} and trial 0 is {spikes[0]}"
                )
        if traces and len(traces) != len(spikes):
            check_length("traces", np.empty(len(traces)), len(spikes), "trials")
        vars(self).update(spikes=spikes, traces=traces)

    def __len__(self) -> int:
        return len(self.spikes)

    @overload
    def __getitem__(self, index: int) -> Spikes: ...
    @overload
    def __getitem__(self, index: slice) -> "Trials": ...
    def __getitem__(self, index: int | slice) -> "Spikes | Trials":
        if isinstance(index, slice):
            return Trials(spikes=self.spikes[index], traces=self.traces[index])
        return self.spikes[index]

    @property
    def n(self) -> int:
        """The number of neurons."""
        return self.spikes[0].n

    @property
    def start(self) -> float:
        """The time at which each trial begins, in seconds."""
        return self.spikes[0].start

    @property
    def stop(self) -> float:
        """The time at which each trial ends, in seconds."""
        return self.spikes[0].stop

    @property
    def rate(self) -> float:
        """The mean firing rate of all neurons in all trials, in hertz."""
        return float(np.mean([each.rate for each in self.spikes]))

    @property
    def rates(self) -> Floats:
        """The rate of each neuron, averaged over the trials, in hertz."""
        return sum((each.rates for each in self.spikes), np.zeros(self.n)) / len(self)

    @property
    def counts(self) -> Integers:
        """The number of spikes, as [trial, neuron]."""
        what = f"A table of {len(self):,} trials and {self.n:,} neurons"
        require_memory(16 * len(self) * self.n, what)
        return np.array([each.counts for each in self.spikes])

    @property
    def fano_factors(self) -> Floats:
        """The variance over the mean of each neuron's spike count across trials, or NaN if silent.

        The variance divides by the number of trials. For a window of time, `select` it first.
        """
        totals, squares = np.zeros((2, self.n))
        for counts in (each.counts for each in self.spikes):
            totals += counts
            squares += counts**2
        with np.errstate(invalid="ignore"):
            return squares / totals - totals / len(self)

    def psth(self, *, bin_seconds: float) -> tuple[Floats, Floats]:
        """Return the edges of bins in seconds, and the rate in each bin in hertz.

        The rate is the mean over neurons and trials. The bins begin at `start`, and an incomplete
        last bin is left out. There is one more edge than there are bins.

        >>> first = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 0, 0], n=1, start=0, stop=1)
        >>> second = sp.Spikes(times=[0.3], neurons=[0], n=1, start=0, stop=1)
        >>> sp.Trials(spikes=[first, second]).psth(bin_seconds=0.5)
        (array([0. , 0.5, 1. ]), array([3., 1.]))
        """
        if not (duration := self.stop - self.start):
            raise ValueError(f"Trials must span some time to have bins, unlike {self}")
        width = number("bin_seconds", bin_seconds, duration * 1e-9, duration * (1 + 1e-9), "s")
        bins = whole_bins(np.empty(0), self.start, self.stop, width)[1]
        require_memory(32 * bins, f"A PSTH of {bins:,} bins")
        counts = np.zeros(bins)
        for own in map(counted_part, self.spikes):
            slots = whole_bins(own.times, self.start, self.stop, width)[0]
            counts += np.bincount(slots, minlength=bins)[:bins]
        return self.start + width * np.arange(bins + 1.0), counts / (len(self) * own.n * width)

    def select(
        self,
        *,
        neurons: Choosing | None = None,
        start: float | None = None,
        stop: float | None = None,
    ) -> "Trials":
        """Return the trials of some neurons or groups, from `start` up to `stop`.

        The neurons are renumbered as by `Spikes.select`. The traces keep the samples of those
        neurons in that span, and their `means`.

        >>> net = sp.Network(neuron=sp.PoissonSource(rate=[0, 100]))
        >>> trials = sp.trials(net, count=3, seconds=1, progress=False)
        >>> part = trials.select(neurons=[0], start=0.5)
        >>> len(part), part.start, part.rate
        (3, 0.5, 0.0)
        """
        choice = None if neurons is None else clean_choice("neurons", neurons)
        spikes = [each.select(neurons=choice, start=start, stop=stop) for each in self.spikes]
        chosen = roster_of(self.spikes[0]).distinct("neurons", choice)
        numbers = np.full(self.n, -1)
        numbers[chosen] = np.arange(len(chosen))
        edges = [edge - TIE * abs(edge) for edge in (spikes[0].start, spikes[0].stop)]
        traces = [
            part_of(each, np.arange(*np.searchsorted(each.times, edges)), numbers)
            for each in self.traces
        ]
        return Trials(spikes=spikes, traces=traces)

    def save(self, path: FilePath) -> None:
        """Write an .npz file, from which `sp.load` gives these trials back with their traces.

        >>> first = sp.Spikes(times=[0.1, 0.2, 0.7], neurons=[0, 1, 0], n=2, start=0, stop=1)
        >>> second = sp.Spikes(times=[0.3], neurons=[1], n=2, start=0, stop=1)
        >>> sp.Trials(spikes=[first, second]).save("trials.npz")
        >>> sp.load("trials.npz").counts.tolist()
        [[2, 1], [0, 1]]
        """
        lists = [{"times": each.times, "neurons": each.neurons} for each in self.spikes]
        shared = {k: v for k, v in describe_spikes(self.spikes[0]).items() if k not in lists[0]}
        contents = {"spikes": lists, "traces": list(map(_describe_traces, self.traces))}
        write_archive(as_path(path), shared | contents, "trials")

    def __repr__(self) -> str:
        return (
            f"<Trials: {len(self):,} of {self.n:,} neurons between {self.start:.6g} s and "
            f"{self.stop:.6g} s, {self.rate:.4g} Hz>"
        )

    def _repr_html_(self) -> str:
        roster = roster_of(self.spikes[0])
        groups = group_table(roster, self.rates, "Fano factor across trials", self.fano_factors)
        return summary(repr(self)[1:-1] + (", with traces" if self.traces else ""), groups)


def rebuild_trials(contents: dict[str, Any]) -> Trials:
    """Return the trials that `Trials.save` wrote, after checking all their arrays."""
    first = rebuild_spikes(contents | contents["spikes"][0])
    bare, roster = contents | {"names": None}, roster_of(first)  # All share one list of names.
    spikes = [
        trusted_spikes(own.times, own.neurons, first.start, first.stop, roster)
        for own in (rebuild_spikes(bare | each) for each in contents["spikes"])
    ]
    return Trials(spikes=spikes, traces=[_rebuild_traces(x, first.n) for x in contents["traces"]])


def _describe_traces(traces: Traces) -> dict[str, Any]:
    """Return traces as an archive holds them. Users' names are values there, and never keys."""
    variables = [
        [name, None if own is traces.voltages else own] for name, own in traces.variables.items()
    ]
    return vars(traces) | {"variables": variables, "means": list(map(list, traces.means.items()))}


def _rebuild_traces(saved: dict[str, Any], n: int) -> Traces:
    """Return the traces that `_describe_traces` described, or raise if their shapes disagree."""
    times = expect(saved["times"], float, (None,))
    neurons = expect(saved["neurons"], np.int64, (None,), n)

    def samples(values: Any) -> Floats:
        return expect(values, float, (len(times), len(neurons)))

    voltages = samples(saved["voltages"])
    return Traces(
        times,
        neurons,
        voltages,
        samples(saved["currents"]),
        {name: voltages if own is None else samples(own) for name, own in saved["variables"]},
        None if saved["injected"] is None else samples(saved["injected"]),
        {name: expect(own, float, times.shape) for name, own in saved["means"]},
    )


def _tuple_of(name: str, items: Any, kind: type) -> tuple[Any, ...]:
    allowed = f"a list with the {kind.__name__} of each trial"
    if not isinstance(items, Iterable):
        raise TypeError(refusal(name, allowed, items))
    return tuple(instance_of(name, item, kind, allowed) for item in items)


def _frame_of(spikes: Spikes) -> tuple[Any, ...]:
    """Return all that the trials of one experiment have in common."""
    return roster_of(spikes), spikes.start, spikes.stop
