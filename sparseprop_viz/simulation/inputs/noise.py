"""Poisson inputs, merged into one train."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...kernels import inputs
from ...kernels.inputs import NOISE_BLOCK, Noise, NoiseBlock, NoiseRate, Sources
from ...kernels.inputs.poisson import LEAST_RATE, pair_up, weigh_sources
from ...kernels.receptors import address_of
from ...model.inputs.poisson import Poisson
from ...model.inputs.signals import Signal
from ...model.receptors import action_of, receptor_numbers
from ...model.seeds import Purpose, stream
from ...naming.groups import Roster
from ..recipe import Recipe
from .signals import signals_at


class Train(NamedTuple):
    """Independent Poisson trains of pulses into some neurons."""

    chosen: Any  # The neurons, or None for all.
    rates: Any  # One rate, or one for each. A signal multiplies them.
    signal: Signal | None
    weight: float
    receptor: int


def noise_from(recipe: Recipe, time: float, earlier: Noise | None) -> Noise:
    """Return the Poisson input from `time` on, with random numbers that `earlier` has not used."""
    trains = (
        Train(
            *targets_and_rates(each, recipe.roster),
            each.rate if isinstance(each.rate, Signal) else None,
            each.weight,
            int(receptor_numbers(action_of(each), recipe.receptors)),
        )
        for each in recipe.poisson
    )
    return merged_trains(trains, recipe.n, stream(recipe.noise_seed, Purpose.NOISE), time, earlier)


def merged_trains(
    trains: Iterable[Train], n: int, draws: np.uint64, time: float, earlier: Noise | None
) -> Noise:
    """Return these trains among n neurons as one, from the stream `draws`, as `noise_from` does."""
    sources = _sources(trains, n, time)
    noise = Noise(
        stream=draws,
        n=n,
        sources=sources,
        rate=NoiseRate.create(),
        delays=np.zeros(NOISE_BLOCK),
        targets=np.zeros(NOISE_BLOCK, np.uint32),
        weights=np.full(NOISE_BLOCK, sources.weights[:1].sum()),
        block=NoiseBlock.create(
            number=0 if earlier is None else earlier.block.number, start=time, next=NOISE_BLOCK
        ),
    )
    if len(sources.rates):
        weigh_sources(noise)
    return noise


def targets_and_rates(source: Poisson, roster: Roster) -> tuple[Any, Any]:
    """Return the neurons that a Poisson input reaches, or None for all, and their rates.

    Where the rate is a signal, this gives 1, which the signal multiplies.
    """
    chosen = None if source.to is None else roster.distinct("Poisson.to", source.to)
    rate = 1.0 if isinstance(source.rate, Signal) else source.rate
    return chosen, roster.each("Poisson.rate", rate, chosen)


def _sources(trains: Iterable[Train], n: int, time: float) -> Sources:
    totals, weights, reaches, signals = [], [], [], list[Signal]()
    members, shares, aliases = [np.empty(0, np.uint32)], [np.empty(0)], [np.empty(0, np.uint32)]
    for chosen, rates, signal, weight, receptor in trains:
        size = n if chosen is None else len(chosen)
        if not size or weight == 0 or np.max(rates) <= LEAST_RATE:
            continue
        reach = np.full(inputs.SOURCE_COLUMNS, -1)
        reach[inputs.FIRST], reach[inputs.SIZE] = 0, size
        if chosen is not None and np.all(np.diff(chosen) == 1):
            reach[inputs.FIRST] = chosen[0]
        elif chosen is not None:
            reach[inputs.LISTED] = sum(map(len, members))
            members.append(chosen.astype(np.uint32))
        reach[inputs.FIRST] = address_of(reach[inputs.FIRST], receptor)
        if np.ptp(rates) > 0:
            reach[inputs.ALIASED] = sum(map(len, shares))
            shares.append(np.array(rates / rates.mean()))
            aliases.append(np.empty(size, np.uint32))
            pair_up(shares[-1], aliases[-1])
        if signal:
            reach[inputs.SIGNAL] = len(signals)
            signals.append(signal)
        totals.append(size * np.mean(rates))
        weights.append(weight)
        reaches.append(reach)
    table = np.array(reaches, np.int64).reshape(-1, inputs.SOURCE_COLUMNS)
    return Sources(
        rates=np.array(totals, float),
        cdf=np.empty(len(totals)),
        weights=np.array(weights, float),
        reach=table,
        members=np.concatenate(members),
        kept_shares=np.concatenate(shares),
        aliases=np.concatenate(aliases),
        are_uniform=all(tuple(reach[: inputs.SIGNAL]) == (0, n, -1, -1) for reach in reaches),
        signals=signals_at(signals, time),
    )
