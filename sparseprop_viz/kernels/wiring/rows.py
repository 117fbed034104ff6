"""Passes over all rows of a wiring."""

import math

from ...arrays import Floats, Indices, Integers
from ..jit import Word, kernel, signed
from ..numerics.intrinsics import high_product
from ..numerics.random import random_word
from . import NO_KEYS, Volleys, Wiring
from .circuit import CircuitWiring, delay_at
from .stored import StoredVolleys


@kernel
def measure_rows(wiring: Wiring, lengths: Integers) -> None:
    """Write each sender's number of synapses into `lengths`."""
    for sender in range(len(lengths)):
        lengths[sender] = wiring.row_length(sender)


@kernel
def count_rows(wiring: Wiring, out_degrees: Integers, in_degrees: Integers) -> None:
    """Write each neuron's number of targets, and add up its number of sources."""
    for sender in range(len(out_degrees)):
        targets, _ = wiring.find_row(sender, NO_KEYS)
        out_degrees[sender] = len(targets)
        for target in targets:
            in_degrees[target] += 1


@kernel
def copy_rows(wiring: Wiring, row_starts: Integers, post: Integers, weight: Floats) -> None:
    """Write the targets and weights of all rows, one after another."""
    for sender in range(len(row_starts) - 1):
        targets, weights = wiring.find_row(sender, NO_KEYS)
        for j in range(len(targets)):
            post[row_starts[sender] + j], weight[row_starts[sender] + j] = targets[j], weights[j]


@kernel
def reverse_rows(wiring: Wiring, next_slots: Integers, reversed_targets: Indices) -> None:
    """Store the graph with every arrow turned round. `next_slots` starts as its row starts."""
    for sender in range(len(next_slots)):
        for target in wiring.find_row(sender, NO_KEYS)[0]:
            reversed_targets[next_slots[target]] = sender
            next_slots[target] += 1


@kernel
def copy_delays(volleys: Volleys, bundles: int, row_starts: Integers, delays: Floats) -> None:
    """Write the delay of each synapse, in the order of `copy_rows`."""
    for sender in range(len(row_starts) - 1):
        slot = row_starts[sender]
        for bundle in range(bundles):
            place, wait = volleys.depart(sender, bundle)
            while wait < math.inf:
                delay = volleys.locate(sender, place)[1]
                targets, _weights, place, wait = volleys.find_volley(sender, place)
                for _ in range(len(targets)):
                    delays[slot] = delay
                    slot += 1


@kernel
def lay_out(
    wiring: CircuitWiring,
    stored: StoredVolleys,
    places: Integers,
    delays: Floats,
    first: int,
    end: int,
) -> None:
    """Store a circuit's rows for the senders from `first` up to `end`, sorted by delay.

    `places` and `delays` are working room, with an entry for each bundle.
    """
    rows = stored.rows
    for sender in range(first, end):
        volley, slot = stored.firsts[sender], rows.row_starts[sender]
        for bundle in range(len(places)):
            places[bundle], delays[bundle] = wiring.depart(sender, bundle)
        while slot < rows.row_starts[sender + 1]:
            soonest, stored.starts[volley] = math.inf, slot
            for delay in delays:
                soonest = min(soonest, delay)
            for bundle in range(len(places)):
                if delays[bundle] == soonest:
                    targets, weights, place, wait = wiring.find_volley(sender, places[bundle])
                    for j in range(len(targets)):
                        rows.targets[slot + j] = targets[j]
                        if len(rows.singles):
                            rows.singles[slot + j] = weights[j]
                        else:
                            rows.weights[slot + j] = weights[j]
                    slot, places[bundle] = slot + len(targets), place
                    delays[bundle] = delay_at(wiring, sender, place) if wait < math.inf else wait
            stored.delays[volley] = soonest
            volley += slot > stored.starts[volley]
        stored.firsts[sender + 1], stored.starts[volley] = volley, slot


@kernel
def store_bundle(
    wiring: CircuitWiring, own: int, senders: Integers, stored: StoredVolleys, first_row: int
) -> None:
    """Store the bundle `own` of each of these senders as a row, from `first_row` on.

    That row's start and its first volley must be set. If `stored` has no room for synapses, this
    only counts them and their volleys.
    """
    rows = stored.rows
    for row in range(first_row, first_row + len(senders)):
        sender, volley, slot = senders[row - first_row], stored.firsts[row], rows.row_starts[row]
        place, wait = wiring.depart(sender, own)
        while wait < math.inf:
            delay = delay_at(wiring, sender, place)
            targets, weights, place, wait = wiring.find_volley(sender, place)
            if len(rows.targets) and len(targets):
                stored.starts[volley], stored.delays[volley] = slot, delay
                for j in range(len(targets)):
                    rows.targets[slot + j], rows.weights[slot + j] = targets[j], weights[j]
            volley, slot = volley + (len(targets) > 0), slot + len(targets)
        stored.firsts[row + 1], rows.row_starts[row + 1] = volley, slot


@kernel
def has_places(volleys: Volleys, bundles: int, senders: Indices, places: Integers) -> bool:
    """Return whether each sender has a volley at its place."""
    for slot in range(len(senders)):
        sender, is_found = signed(senders[slot]), False
        for bundle in range(bundles):
            place, wait = volleys.depart(sender, bundle)
            while wait < math.inf and place < places[slot]:
                place, wait = volleys.find_volley(sender, place)[2:]
            is_found |= wait < math.inf and place == places[slot]
        if not is_found:
            return False
    return True


@kernel
def shuffle_rows(stream: Word, row_starts: Integers, targets: Indices) -> None:
    """Put the targets of each stored row into a random order."""
    for sender in range(len(row_starts) - 1):
        first = row_starts[sender]
        for slot in range(first + 1, row_starts[sender + 1]):
            other = first + signed(high_product(random_word(stream, slot), Word(slot - first + 1)))
            targets[slot], targets[other] = targets[other], targets[slot]


@kernel
def deal_synapses(stream: Word, first: int, end: int, lengths: Integers) -> None:
    """Give each of these synapses to a uniformly drawn sender."""
    for synapse in range(first, end):
        lengths[high_product(random_word(stream, synapse), Word(len(lengths)))] += 1
