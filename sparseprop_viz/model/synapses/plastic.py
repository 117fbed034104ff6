"""Build the kernel state of a circuit's plastic synapses. No other network shares its weights."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Indices, IntegerTable
from ...checks.values import LARGEST_VOLTAGE
from ...kernels.plasticity import short_term, stdp, synapses
from ...kernels.plasticity.short_term import ShortTerm
from ...kernels.plasticity.stdp import SpikeTiming, sort_by_target
from ...kernels.plasticity.synapses import PlasticSynapses
from ...kernels.receptors import Receptors, address_of
from ...kernels.wiring.rows import store_bundle
from ...kernels.wiring.stored import StoredVolleys, StoredWiring
from ...machine.cores import give_way
from ...machine.memory import aligned_floats
from ...naming.groups import ranges_of
from .base import starts_of
from .bundles import Bundle, most_from_one_group
from .listed import volley_starts
from .pairs import Listing
from .plasticity import STDP

_FROZEN = STDP(a_plus=0, a_minus=0, w_max=LARGEST_VOLTAGE)  # Learnt weights outlast their rule.
_AT_ONCE = 2**21  # Synapses between two chances for Ctrl-C.


class PlasticPart(NamedTuple):
    """One plastic bundle: whether its weights are state, and whether its synapses are stored."""

    synapses: Bundle | Listing
    learns: bool
    is_stored: bool


def plastic_synapses(
    circuit: Any, parts: Sequence[PlasticPart], drawn: Any, receptors: Receptors
) -> PlasticSynapses:
    """Return the state at time 0. `drawn` is the wiring that generates the random `parts`."""
    own = [part.synapses for part in parts]
    group_starts = starts_of(list(circuit.groups.values()))
    bundles, stored, listed_as = _stored(parts, drawn, receptors)
    received = [
        [j for j, part in enumerate(parts) if part.learns and _reaches(part.synapses, group)]
        for group in ranges_of(circuit.groups).values()
    ]
    plastic = PlasticSynapses(
        most_bundles=most_from_one_group(own),
        excites=drawn.excites or not np.signbit(stored.rows.weights).all(),
        repeats=any(isinstance(each, Listing) or each.shape.rule == "total" for each in own),
        group_starts=group_starts,
        sent_starts=np.searchsorted(bundles[:, synapses.FIRST_SENDER], group_starts),
        received_starts=starts_of(list(map(len, received))),
        received=np.array([bundle for each in received for bundle in each], np.int64),
        bundles=bundles,
        generated=None if all(part.is_stored for part in parts) else drawn,  # type: ignore[arg-type]
        stored=stored,
        listed_as=listed_as,
        short_term=_short_term(circuit, own),
        timing=_spike_timing(circuit, parts, bundles, stored),
        pulses=np.empty(max(len(drawn.weights), np.diff(stored.starts).max(initial=0))),
    )
    for bundle in (j for j, part in enumerate(parts) if part.learns):
        weights, most = plastic.stored_weights(bundle), plastic.timing.rules[bundle, stdp.W_MAX]
        np.clip(weights, -most, most, out=weights)  # The tail of a distribution may lie beyond.
    return plastic


def _reaches(part: Bundle | Listing, group: range) -> bool:
    return group in part.posts if isinstance(part, Listing) else group.start in part.targets


def _short_term(circuit: Any, parts: Sequence[Bundle | Listing]) -> ShortTerm:
    rules, counts = np.zeros((len(parts), short_term.RULE_COLUMNS)), np.zeros(len(parts), np.int64)
    for j, part in enumerate(parts):
        if rule := circuit.projections[part.projection].short_term:
            rules[j], counts[j] = (
                (rule.U, rule.tau_rec, rule.tau_fac, rule.u_rest),
                len(part.senders),
            )
    room = aligned_floats(int(counts.sum()) * short_term.SENDER_COLUMNS)
    return ShortTerm.at_rest(rules, starts_of(counts), room)


def _spike_timing(
    circuit: Any, parts: Sequence[PlasticPart], bundles: IntegerTable, stored: StoredVolleys
) -> SpikeTiming:
    rules = np.zeros((len(parts), stdp.RULE_COLUMNS))
    spans = np.zeros((len(parts), stdp.SPAN_COLUMNS), np.int64)
    slots = starts_of([len(part.synapses.targets) * part.learns for part in parts])
    count = 0
    for j, (own, learns, is_stored) in enumerate(parts):
        rule = circuit.projections[own.projection].plasticity or _FROZEN
        times = rule.tau_plus, rule.tau_minus
        rules[j] = rule.a_plus, rule.a_minus, rule.w_max, *times, rule.mu, rule.offset
        rows = bundles[j, synapses.ROWS] + np.array([0, len(own.senders) * is_stored])
        spans[j] = *stored.firsts[rows], *slots[j : j + 2], own.targets.start
        count += int(np.ptp(stored.rows.row_starts[rows])) * learns
    timing = SpikeTiming(
        n=circuit.n,
        rules=rules,
        spans=spans,
        origins=np.zeros((len(parts), 2)),
        pre_traces=np.zeros(len(stored.delays) if slots[-1] else 0),
        post_traces=np.zeros(slots[-1]),
        slot_starts=np.zeros(slots[-1] + 1, np.int64),
        incoming=np.empty(2 * count, np.uint32),
    )
    if count:
        sort_by_target(timing, stored)
    return timing


def _stored(
    parts: Sequence[PlasticPart], drawn: Any, receptors: Receptors
) -> tuple[IntegerTable, StoredVolleys, Indices]:
    """Return the table of bundles, the stored rows, and where each listed synapse was listed."""
    bundles = np.full((len(parts), synapses.BUNDLE_COLUMNS), -1)
    first_rows = starts_of([len(part.synapses.senders) * part.is_stored for part in parts])
    orders: dict[int, Any] = {}
    owns: dict[int, int] = {}
    drawn_so_far: Counter[range] = Counter()
    for j, (own, _, is_stored) in enumerate(parts):
        listed = -1
        if isinstance(own, Listing):
            listed = sum(map(len, orders.values()))
            orders[j] = np.lexsort((np.broadcast_to(own.delays, own.count()), own.ends[0]))
        else:
            owns[j], drawn_so_far[own.senders] = (count := drawn_so_far[own.senders]), count + 1
        number = -1 if is_stored else owns[j]
        bundles[j] = own.projection, own.senders.start, number, first_rows[j], listed

    row_starts, firsts = np.zeros((2, first_rows[-1] + 1), np.int64)
    for _ in range(2):  # The first pass has no room, and only counts.
        count, volleys = row_starts[-1], firsts[-1]
        targets, weights = np.empty(count, np.uint32), aligned_floats(count)
        rows = StoredWiring(row_starts, targets, row_starts, weights, True)
        stored = StoredVolleys(rows, firsts, np.full(volleys + 1, count), np.empty(volleys))
        for j, (own, _, is_stored) in enumerate(parts):
            if isinstance(own, Listing):
                _store_listing(own, orders[j], receptors, stored, first_rows[j])
            elif is_stored:
                _store_drawn(own, drawn, owns[j], stored, first_rows[j])
    return bundles, stored, np.concatenate([np.empty(0, int), *orders.values()]).astype(np.uint32)


def _store_drawn(bundle: Bundle, drawn: Any, own: int, stored: StoredVolleys, row: int) -> None:
    senders = np.arange(bundle.senders.start, bundle.senders.stop)
    for first in range(0, len(senders), step := max(_AT_ONCE // max(len(drawn.weights), 1), 1)):
        give_way()
        store_bundle(drawn, own, senders[first : first + step], stored, row + first)


def _store_listing(
    listing: Listing, order: Any, receptors: Receptors, stored: StoredVolleys, row: int
) -> None:
    """Do as `store_bundle` does, for listed synapses that `order` sorts by sender and delay."""
    rows, (senders, targets) = stored.rows, listing.ends
    senders, delays = senders[order], np.broadcast_to(listing.delays, len(order))[order]
    slot, volley, own = rows.row_starts[row], stored.firsts[row], listing.senders
    row_starts = np.searchsorted(senders, np.arange(own.start, own.stop + 1))
    starts = volley_starts(senders, delays)
    rows.row_starts[row : row + len(row_starts)] = slot + row_starts
    stored.firsts[row : row + len(row_starts)] = volley + np.searchsorted(starts, row_starts)
    if len(rows.targets):
        slots, volleys = slice(slot, slot + len(order)), slice(volley, volley + len(starts))
        rows.targets[slots] = address_of(targets[order], receptors.index(listing.receptor))
        rows.weights[slots] = listing.weights[order]
        stored.starts[volleys], stored.delays[volleys] = slot + starts, delays[starts]
