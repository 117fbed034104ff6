"""Draw and deliver Poisson pulses. They outnumber all else by far, and never share an instant.

A block of them depends on its number alone. So other threads may draw blocks ahead, and whether
they keep up changes no bit.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers
from ..clock import Clock, Instant, between, later, plus
from ..jit import Word, inline, kernel, methods, signed, subroutine, unsigned
from ..neurons import Receivers
from ..numerics import elementary
from ..numerics.intrinsics import high_product, observe, publish
from ..numerics.random import random_word, unit_interval
from ..state import State, move_clock
from ..tape import Event, note_pulses
from . import ALIASED, FIRST, LISTED, NOISE_BLOCK, SIGNAL, SIZE, Noise, Sources
from .signals import take_steps

LEAST_RATE = 1e-100
_HALF = NOISE_BLOCK // 2
_SPACING = 16  # Integers that different threads write lie this far apart, on their own cache lines.


class Ring(NamedTuple):
    """Blocks that other threads have drawn. Block b lies in slot b mod their number."""

    delays: Floats
    targets: Indices
    weights: Floats
    numbers: Integers  # The block in each slot, once it is complete.
    wanted: Integers  # The first block that the loop has not yet taken.
    is_open: Integers

    @staticmethod
    def empty(slots: int, first: int) -> "Ring":
        size, numbers = slots * NOISE_BLOCK, np.full(slots * _SPACING, -1)
        arrays = np.empty(size), np.empty(size, np.uint32), np.empty(size)
        return Ring(*arrays, numbers, np.full(_SPACING, first), np.zeros(_SPACING, np.int64))


@methods
class PoissonStage(NamedTuple):
    """The `NoiseStage` that applies Poisson pulses, as many at a time as is safe."""

    neurons: Receivers
    ring: Ring
    offsets: Floats  # Room for a block.

    def next_delay(self, noise: Noise) -> float:
        if noise.block.next == NOISE_BLOCK:
            turn_block(noise, self.ring)
        return noise.delays[noise.block.next]

    def deliver(self, state: State, until: Instant, most: int) -> None:
        clock, engine, noise, offsets = state.clock, state.engine, state.noise, self.offsets
        start, first = noise.block_start(), noise.block.next
        delays, lead = noise.delays[first:], between((clock.origin, clock.origin_remainder), start)
        count = 1
        offsets[0] = max(lead + delays[0], clock.offset)
        if offsets[0] > engine.max_offset:
            move_clock(state, plus(start, delays[0]), offsets[0])
            offsets[0] = clock.offset
        elif not state.tape.fill.is_on:
            last_delay = between(start, until)
            count = _count_before(delays[: most + 1], last_delay, lead, engine.max_offset)
            earliest = clock.offset
            for j in range(count):
                offsets[j] = max(lead + delays[j], earliest)

        targets, weights = noise.targets[first : first + count], noise.weights[first:]
        if state.tape.fill.is_on:
            time, kind = max(clock.now, plus(start, delays[0])[0]), Event.FIXED.value
            note_pulses(state.tape, state.neurons, time, offsets[0], kind, first, targets, weights)
        count = self.neurons.receive_train(targets, weights, offsets, engine.candidates)
        if engine.follows_keys:
            engine.keys_changed(state.neurons.keys, targets[:count])
        now = later((clock.now, clock.now_remainder), plus(start, delays[count - 1]))
        move_clock(state, now, offsets[count - 1])
        engine.counters.key_updates += count
        noise.block.next = first + count


@inline
def _count_before(delays: Floats, last_delay: float, lead: float, max_offset: float) -> int:
    """Return how many pulses come before the last delay and need no rebase, but at least one."""
    last, span = 0, len(delays)
    while span > 1:
        half = span >> 1
        delay = delays[unsigned(last + half)]
        last += half * ((delay < last_delay) & (lead + delay <= max_offset))
        span -= half
    return last + 1


@subroutine
def turn_block(noise: Noise, ring: Ring) -> None:
    """Begin the next block of pulses. Take it from the ring if it is there, or else draw it."""
    block, slots = noise.block, len(ring.numbers) // _SPACING
    block.start, block.start_remainder = plus(noise.block_start(), noise.delays[NOISE_BLOCK - 1])
    slot = block.number % max(slots, 1)
    if slots and observe(ring.numbers, slot * _SPACING) == block.number:
        part = slice(slot * NOISE_BLOCK, (slot + 1) * NOISE_BLOCK)
        delays, targets, weights = ring.delays[part], ring.targets[part], ring.weights[part]
        for j in range(len(delays)):
            noise.delays[j], noise.targets[j] = delays[j], targets[j]
        for j in range(len(weights) if len(noise.sources.weights) > 1 else 0):
            noise.weights[j] = weights[j]
    else:
        _draw(noise, block.number, noise.delays, noise.targets, noise.weights)
    block.number += 1
    block.next = 0
    publish(ring.wanted, 0, block.number)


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
    elapsed = 0.0
    for j in range(len(delays)):  # The targets fill the time that each sum waits for the last.
        elapsed += delays[j]
        delays[j] = elapsed
        targets[j] = high_product(random_word(stream, NOISE_BLOCK + j), n)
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


@kernel
def draw_ahead(noise: Noise, ring: Ring, helper: int, helpers: int) -> None:
    """Fill this helper's share of the slots, until none is free or the ring is closed."""
    slots, number = len(ring.numbers) // _SPACING, 0
    while observe(ring.is_open, 0):
        wanted = observe(ring.wanted, 0)
        number = max(number + 1, wanted + 2)  # The loop would be done with nearer ones sooner.
        if number >= wanted + slots:
            return
        slot = number % slots
        if slot % helpers == helper and ring.numbers[slot * _SPACING] != number:
            part = slice(slot * NOISE_BLOCK, (slot + 1) * NOISE_BLOCK)
            _draw(noise, number, ring.delays[part], ring.targets[part], ring.weights[part])
            publish(ring.numbers, slot * _SPACING, number)
