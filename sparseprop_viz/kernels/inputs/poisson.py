"""Draw and deliver Poisson pulses. They outnumber all else by far, and never share an instant.

A block of them depends on its number alone.
"""

from typing import NamedTuple

from ...arrays import Floats, Indices
from ..clock import Clock, instant_at, offset_of, plus
from ..jit import Word, inline, kernel, methods, signed, subroutine, unsigned
from ..neurons import Receivers
from ..numerics import elementary
from ..numerics.intrinsics import high_product
from ..numerics.random import number_below, random_word, unit_interval
from ..state import State, move_clock
from ..tape import Event, note_pulses
from . import ALIASED, FIRST, LISTED, NOISE_BLOCK, SIGNAL, SIZE, Noise, Sources
from .signals import take_steps

LEAST_RATE = 1e-100
_HALF, _QUARTER = NOISE_BLOCK // 2, NOISE_BLOCK // 4


@methods
class PoissonStage(NamedTuple):
    """The `NoiseStage` that applies Poisson pulses, as many at a time as is safe."""

    neurons: Receivers
    offsets: Floats  # Room for a block.

    def next_offset(self, noise: Noise, clock: Clock) -> float:
        if noise.block.next == NOISE_BLOCK:
            turn_block(noise)
        return offset_in_block(noise, clock, noise.delays[noise.block.next])

    def deliver(self, state: State, until: float, most: int) -> None:
        noise, first = state.noise, state.noise.block.next
        pulses = (
            noise.delays[first : first + most + 1],
            noise.targets[first:],
            noise.weights[first:],
        )
        noise.block.next += deliver_train(self, state, pulses, until)


@inline
def offset_in_block(noise: Noise, clock: Clock, delay: float) -> float:
    """Return the offset of a pulse that comes so long after the start of the present block."""
    return max(offset_of(clock, noise.block_start()) + delay, clock.offset)


@inline
def deliver_train(
    stage: PoissonStage, state: State, pulses: tuple[Floats, Indices, Floats], until: float
) -> int:
    """Do `NoiseStage.deliver` with these delays, targets and weights, and return the count."""
    (delays, targets, weights), clock, engine = pulses, state.clock, state.engine
    count, offsets, is_noted = 1, stage.offsets, state.tape.fill.is_on
    offsets[0] = offset_in_block(state.noise, clock, delays[0])
    if offsets[0] > engine.max_offset:
        move_clock(state, instant_at(clock, offsets[0]), offsets[0])
        offsets[0] = clock.offset
    elif not is_noted:
        lead, earliest = offset_of(clock, state.noise.block_start()), clock.offset
        count = _count_before(delays, lead, min(until, engine.max_offset))
        for j in range(count):
            offsets[j] = max(lead + delays[j], earliest)

    targets = targets[:count]
    if is_noted:
        time, kind, place = (
            instant_at(clock, offsets[0])[0],
            Event.FIXED.value,
            state.noise.block.next,
        )
        note_pulses(state.tape, state.neurons, time, offsets[0], kind, place, targets, weights)
    count = stage.neurons.receive_train(targets, weights, offsets, engine.candidates)
    if engine.follows_keys:
        engine.keys_changed(state.neurons.keys, targets[:count])
    move_clock(state, instant_at(clock, offsets[count - 1]), offsets[count - 1])
    engine.counters.key_updates += count
    return count


@inline
def _count_before(delays: Floats, lead: float, until: float) -> int:
    """Return how many pulses come before the offset `until`, but at least one."""
    last, span = 0, len(delays)
    while span > 1:
        half = span >> 1
        last += half * (lead + delays[unsigned(last + half)] < until)
        span -= half
    return last + 1


@subroutine
def turn_block(noise: Noise) -> None:
    """Begin the next block of pulses."""
    block = noise.block
    block.start, block.start_remainder = plus(noise.block_start(), noise.delays[NOISE_BLOCK - 1])
    _draw(noise, block.number, noise.delays, noise.targets, noise.weights)
    block.number += 1
    block.next = 0


@subroutine
def _draw(noise: Noise, number: int, delays: Floats, targets: Indices, weights: Floats) -> None:
    """Fill the arrays with the block of this number.

    With one source, the weights stay as they are.
    """
    stream, sources = random_word(noise.stream, number), noise.sources
    mean_interval, n = 1 / noise.rate.total, Word(noise.n)
    for j in range(len(delays)):
        delays[j] = unit_interval(random_word(stream, j))
    for j in range(_HALF):  # Two at once, since each is a long chain of steps.
        first, second = elementary.log(delays[j]), elementary.log(delays[_HALF + j])
        delays[j], delays[_HALF + j] = -mean_interval * first, -mean_interval * second
    _sum_up(delays)
    for j in range(len(targets)):
        targets[j] = number_below(random_word(stream, NOISE_BLOCK + j), n)
    if not sources.are_uniform:
        _aim(sources, stream, targets, weights)
        return
    for source in range(1, len(sources.weights)):
        share_before, weight = sources.cdf[source - 1], sources.weights[source]
        for j in range(len(delays)):
            earlier = weights[j] if source > 1 else sources.weights[0]
            is_later = unit_interval(random_word(stream, 2 * NOISE_BLOCK + j)) > share_before
            weights[j] = weight if is_later else earlier


@inline
def _sum_up(values: Floats) -> None:
    """Replace a block's values by their running sums. Four sums run at once, as each step waits."""
    sums = 0.0, 0.0, 0.0, 0.0
    for j in range(_QUARTER):
        first, second, third, fourth = j, _QUARTER + j, 2 * _QUARTER + j, 3 * _QUARTER + j
        sums = (
            sums[0] + values[first],
            sums[1] + values[second],
            sums[2] + values[third],
            sums[3] + values[fourth],
        )
        values[first], values[second], values[third], values[fourth] = sums
    for start in range(_QUARTER, NOISE_BLOCK, _QUARTER):
        before, part = values[start - 1], values[start : start + _QUARTER]
        for j in range(_QUARTER):
            part[j] += before


@inline
def _aim(sources: Sources, stream: Word, targets: Indices, weights: Floats) -> None:
    """Draw each pulse's source, and then its target among those of the source."""
    for j in range(len(targets)):
        share = unit_interval(random_word(stream, 2 * NOISE_BLOCK + j))
        source, span = 0, len(sources.cdf)
        while span > 1:
            half = span >> 1
            source += half * (share > sources.cdf[unsigned(source + half - 1)])
            span -= half
        reach = sources.reach[unsigned(source)]
        place = signed(high_product(random_word(stream, NOISE_BLOCK + j), Word(reach[SIZE])))
        if reach[ALIASED] >= 0:
            share = unit_interval(random_word(stream, 3 * NOISE_BLOCK + j))
            slot = unsigned(reach[ALIASED] + place)
            place = place if share < sources.kept_shares[slot] else signed(sources.aliases[slot])
        if reach[LISTED] >= 0:
            place = signed(sources.members[unsigned(reach[LISTED] + place)])
        targets[j], weights[j] = reach[FIRST] + place, sources.weights[unsigned(source)]


@methods
class RateStage(NamedTuple):
    """The `StepStage` for Poisson rates."""

    def take_step(self, state: State) -> None:
        step_rates(state.noise, state.clock)


@inline
def step_rates(noise: Noise, clock: Clock) -> None:
    """Let the rates that are due take their steps. A train has no memory, so it starts afresh."""
    moved = 0
    take_steps(noise.sources.signals, clock.now)
    for each in noise.sources.signals.moved:
        moved |= each
    if moved:
        _weigh_sources(noise)
        noise.block.start, noise.block.start_remainder = clock.now, clock.now_remainder
        noise.block.next, noise.delays[NOISE_BLOCK - 1] = NOISE_BLOCK, 0.0


@subroutine
def _weigh_sources(noise: Noise) -> None:
    sources, total, excites = noise.sources, 0.0, False
    for source in range(len(sources.rates)):
        signal = sources.reach[source, SIGNAL]
        rate = sources.rates[source] * (sources.signals.levels[signal] if signal >= 0 else 1.0)
        if rate > LEAST_RATE:
            total += rate
            excites |= sources.weights[source] > 0
        sources.cdf[source] = total
    for source in range(len(sources.rates)):
        sources.cdf[source] /= total
    noise.rate.total, noise.rate.excites = total, excites


@kernel
def weigh_sources(noise: Noise) -> None:
    """Work out the total rate and each source's share of it, from the signals' present levels."""
    _weigh_sources(noise)


@kernel
def pair_up(shares: Floats, aliases: Indices) -> None:
    """Turn shares with a mean of 1 into Walker's alias tables, which draw a place in one step.

    A place with more than its share tops up those that fall short.
    """
    giver = seeker = taker = 0
    for place in range(len(shares)):
        aliases[place] = place
    while True:
        while giver < len(shares) and shares[giver] < 1:
            giver += 1
        if taker == seeker:
            while seeker < len(shares) and shares[seeker] >= 1:
                seeker += 1
            taker = seeker
        if giver == len(shares) or taker == len(shares):
            return
        aliases[taker] = giver
        shares[giver] -= 1 - shares[taker]
        seeker += taker == seeker
        # A giver that now falls short, and that the search has passed, is topped up at once.
        taker = giver if shares[giver] < 1 and giver < seeker else seeker
