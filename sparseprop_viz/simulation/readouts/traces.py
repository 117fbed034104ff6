"""The probe, which samples voltages and currents over time: how it is set up, and read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Integers
from ...checks.values import instance_of, number, refusal, whole_number
from ...checks.warning import warn
from ...kernels.neurons import CHUNK, in_python
from ...kernels.probe import Probe, Sampling
from ...kernels.state import State
from ...machine.memory import TooLarge, require_memory
from ...model.synapses.base import starts_of
from ...model.traces import Traces
from ...naming.groups import Roster, by_group, clean_choice
from ..recipe import Recipe

SAMPLED = ("voltages", "currents", "variables", "injected", "means")  # The tables of a probe.


@dataclass(frozen=True, eq=False)
class Tracing:
    """What `Network.trace` was asked for, with all neurons as indices."""

    neurons: Integers
    interval: float
    keep: int
    means: dict[str, Integers]
    injected: bool


def clean_tracing(
    roster: Roster, neurons: Any, interval: Any, keep: Any, means: Any, injected: Any
) -> Tracing | None:
    """Check the arguments of `Network.trace`. Return None if they ask for nothing."""
    tracing = Tracing(
        roster.indices("neurons", clean_choice("neurons", neurons)),
        number("interval", interval, 1e-12, 1e6, "s"),
        whole_number("keep", keep, 1, 10**9),
        _clean_means(roster, means),
        instance_of("injected", injected, bool, "True or False"),
    )
    if tracing.injected and not len(tracing.neurons):
        raise ValueError("injected=True needs neurons whose current is to be sampled")
    return tracing if len(tracing.neurons) or tracing.means else None


def _clean_means(roster: Roster, means: Any) -> dict[str, Integers]:
    """Return the neurons of each mean voltage, by its name."""
    if not isinstance(means, Mapping):
        names = [means] if isinstance(means, str) else means
        if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
            allowed = "names of groups, or a dict such as {'all': range(net.n)}"
            raise TypeError(refusal("means", allowed, means))
        means = {name: name for name in names}

    def members(name: str, choice: Any) -> Integers:
        chosen = roster.distinct(name, clean_choice(name, choice))
        if not len(chosen):
            raise ValueError(f"{name} must choose at least one neuron")
        for group in roster.sources:
            if np.any(
                (chosen >= roster.groups[group].start) & (chosen < roster.groups[group].stop)
            ):
                raise ValueError(f"{name} includes the sources {group!r}, which have no voltage")
        return chosen

    return dict(by_group("means", means, members))


def _widths(tracing: Tracing, state: State) -> dict[str, int]:
    """Return the number of columns of each of the probe's tables."""
    count, further = len(tracing.neurons), len(in_python(state.neurons).variable_names())
    widths = count, count, further * count, tracing.injected * count, len(tracing.means)
    return dict(zip(SAMPLED, widths, strict=True))


def bytes_of_samples(tracing: Tracing, state: State) -> int:
    """Return the memory that the samples take once there are `keep` of them."""
    return 8 * tracing.keep * sum(_widths(tracing, state).values())


def new_probe(tracing: Tracing | None, recipe: Recipe, time: float, state: State) -> Probe:
    """Return the kernel's buffer for the samples from `time` on, or raise if it would not fit."""
    if tracing is None:
        return Probe.idle()
    what = f"Keeping {tracing.keep:,} samples of {len(tracing.neurons):,} neurons"
    try:
        require_memory(2 * bytes_of_samples(tracing, state), what)  # `traces` makes a copy.
    except TooLarge as error:
        raise TooLarge(
            f"{error}. Trace fewer neurons, or give a smaller keep: keep × interval is the span "
            f"that is kept, now {tracing.keep * tracing.interval:g} s, so a longer interval needs "
            "fewer samples. For a group's mean voltage alone, use means instead of neurons."
        ) from None
    members = list(tracing.means.values())
    probe = Probe(
        chosen=tracing.neurons.astype(np.uint32),
        **{name: np.empty((0, width)) for name, width in _widths(tracing, state).items()},
        steady=np.zeros(tracing.injected * len(tracing.neurons)),
        members=np.concatenate([np.empty(0, np.int64), *members]).astype(np.uint32),
        member_starts=starts_of([len(each) for each in members]),
        scratch=np.empty(CHUNK),
        sampling=Sampling.create(start=time, interval=tracing.interval),
    )
    return with_keep(with_steady_currents(probe, recipe), tracing.keep)


def with_steady_currents(probe: Probe, recipe: Recipe) -> Probe:
    """Return the probe with the recipe's drives and constant currents, if it samples those."""
    if not len(probe.steady):
        return probe
    steady = recipe.own_values["drive"] + recipe.steady_current
    return probe._replace(steady=np.broadcast_to(steady, recipe.n)[probe.chosen].astype(float))


def with_keep(probe: Probe, keep: int) -> Probe:
    """Return the probe with room for `keep` samples. The samples that it holds stay in place.

    The room takes memory only as it fills.
    """
    tables: dict[str, Any] = {name: getattr(probe, name)[:keep] for name in SAMPLED}
    for name, held in tables.items():
        if len(held) < keep:
            tables[name] = np.zeros((keep, held.shape[1]))
            tables[name][: len(held)] = held
    return probe._replace(**tables)


def has_dropped(probe: Probe) -> bool:
    """Return whether later samples have replaced the probe's first ones."""
    return bool(probe.sampling.taken > len(probe.voltages))


def warn_of_dropped(tracing: Tracing) -> None:
    warn(
        f"The traces have dropped their first samples, and hold only the latest {tracing.keep:,}, "
        f"which span {tracing.keep * tracing.interval:g} s. To keep all, give net.trace a larger "
        "keep or a longer interval."
    )


def read_probe(state: State, tracing: Tracing | None = None) -> Traces:
    """Return a copy of the samples in the probe's ring buffer, from the oldest to the newest.

    The mean voltages are there only with the `tracing`, which names them.
    """
    probe = state.probe
    taken, ring = int(probe.sampling.taken), len(probe.voltages)
    samples = np.arange(max(taken - ring, 0), taken)
    times = probe.sampling.start + samples * probe.sampling.interval
    rows = samples % max(ring, 1)
    names = in_python(state.neurons).variable_names()
    voltages, currents = probe.voltages[rows], probe.currents[rows]
    further = probe.variables[rows].reshape(len(rows), len(names), len(probe.chosen))
    variables = {"v": voltages} | {name: further[:, k] for k, name in enumerate(names)}
    injected = probe.injected[rows] if len(probe.steady) else None
    if state.has_sources:
        are_sources = np.isinf(state.refractory[probe.chosen])
        currents[:, are_sources] = 0
        if injected is not None:
            injected[:, are_sources] = 0
        for own in variables.values():
            own[:, are_sources] = np.nan
    means = {name: probe.means[rows, k] for k, name in enumerate(tracing.means if tracing else ())}
    neurons = probe.chosen.astype(np.int64)
    return Traces(times, neurons, voltages, currents, variables, injected, means)
