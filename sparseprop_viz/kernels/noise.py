"""Draw and deliver Poisson pulses. They outnumber all else by far, and never share an instant.

A block of them depends on its number alone. So other threads may draw blocks ahead, and whether
they keep up changes no bit.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .clock import Instant, between, later, plus
from .inputs import NOISE_BLOCK, Noise
from .jit import (
    Floats,
    Indices,
    Integers,
    Word,
    inline,
    interface,
    kernel,
    methods,
    subroutine,
    unsigned,
)
from .neurons import Receivers
from .numerics import elementary
from .numerics.intrinsics import high_product, observe, publish
from .numerics.random import random_word, unit_interval
from .state import State, move_clock
from .tape import Kind, note_pulses

_HALF = NOISE_BLOCK // 2
_SPACING = 16  # Integers that different threads write lie this far apart, on their own cache lines.


@interface
class NoiseStage(Protocol):
    def next_delay(self, noise: Noise) -> float:
        """Seconds from the start of the block to the next pulse."""

    def deliver(self, state: State, until: Instant, most: int) -> None:
        """Apply the next pulse, and those that surely come before `until` and before any spike."""


@methods
class NoNoise(NamedTuple):
    """It spares a network without Poisson input the compiling."""

    def next_delay(self, noise: Noise) -> float:
        return math.inf

    def deliver(self, state: State, until: Instant, most: int) -> None:
        pass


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
    neurons: Receivers
    ring: Ring
    offsets: Floats  # Room for a block.

    def next_delay(self, noise: Noise) -> float:
        if noise.block.next == NOISE_BLOCK:
            _turn_block(noise, self.ring)
        return noise.delays[noise.block.next]

    def deliver(self, state: State, until: Instant, most: int) -> None:
        clock, engine, noise, offsets = state.clock, state.engine, state.noise, self.offsets
        start, first = noise.block_start(), noise.block.next
        delays, lead = noise.delays[first:], between((clock.origin, clock.origin_rest), start)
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
            time, kind = max(clock.now, plus(start, delays[0])[0]), Kind.NOISE.value
            note_pulses(state.tape, state.neurons, time, offsets[0], kind, first, targets, weights)
        count = self.neurons.receive_train(targets, weights, offsets, engine.candidates)
        if engine.follows_keys:
            engine.keys_changed(state.neurons.keys, targets[:count])
        now = later((clock.now, clock.now_rest), plus(start, delays[count - 1]))
        move_clock(state, now, offsets[count - 1])
        engine.counters.key_updates += count
        noise.block.next = first + count


@inline
def _count_before(delays: Floats, last_delay: float, lead: float, max_offset: float) -> int:
    """How many come before the last delay and need no rebase, by bisection. At least one."""
    last, span = 0, len(delays)
    while span > 1:
        half = span >> 1
        delay = delays[unsigned(last + half)]
        last += half * ((delay < last_delay) & (lead + delay <= max_offset))
        span -= half
    return last + 1


@subroutine
def _turn_block(noise: Noise, ring: Ring) -> None:
    block, slots = noise.block, len(ring.numbers) // _SPACING
    block.start, block.start_rest = plus(noise.block_start(), noise.delays[NOISE_BLOCK - 1])
    slot = block.number % max(slots, 1)
    if slots and observe(ring.numbers, slot * _SPACING) == block.number:
        part = slice(slot * NOISE_BLOCK, (slot + 1) * NOISE_BLOCK)
        delays, targets, weights = ring.delays[part], ring.targets[part], ring.weights[part]
        for j in range(len(delays)):
            noise.delays[j], noise.targets[j] = delays[j], targets[j]
        for j in range(len(weights) if len(noise.source_weights) > 1 else 0):
            noise.weights[j] = weights[j]
    else:
        _draw(noise, block.number, noise.delays, noise.targets, noise.weights)
    block.number += 1
    block.next = 0
    publish(ring.wanted, 0, block.number)


@subroutine
def _draw(noise: Noise, number: int, delays: Floats, targets: Indices, weights: Floats) -> None:
    """With one source, the weights stay as they are."""
    stream, mean_interval, n = (
        random_word(noise.stream, number),
        1 / noise.total_rate,
        Word(noise.n),
    )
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
    for source in range(1, len(noise.source_weights)):
        share_before, weight = noise.source_cdf[source - 1], noise.source_weights[source]
        for j in range(len(delays)):
            earlier = weights[j] if source > 1 else noise.source_weights[0]
            is_later = unit_interval(random_word(stream, 2 * NOISE_BLOCK + j)) > share_before
            weights[j] = weight if is_later else earlier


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
