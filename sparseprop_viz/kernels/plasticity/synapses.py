"""The plastic bundles of a circuit: how their pulses travel, and their state in Python.

A bundle is stored if its weights learn or are listed. Otherwise it is generated at each spike, like
any other. A *place* here counts from the bundle's first volley, so that it outlasts a live change.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Integers, IntegerTable, Own
from ..clock import Instant, plus
from ..jit import inline, kernel, methods, signed
from ..python_side import copy_into, for_python, require
from ..windows.share import Share
from ..wiring import VARIED, Volleys, shortest_delay
from ..wiring.circuit import first_place_of
from ..wiring.stored import StoredVolleys
from . import Flights, entries_of
from .short_term import ShortTerm
from .stdp import FIRST_TARGET, VOLLEYS, VOLLEYS_END, W_MAX, SpikeTiming

# Columns of `bundles`, which are sorted by their senders. A generated one is the bundle OWN of its
# senders in `generated`. A stored one has OWN = −1, and its senders' rows begin at ROWS. If it was
# listed in another order, its entries of `listed_as` begin at LISTED, which is otherwise −1.
PROJECTION, FIRST_SENDER, OWN, ROWS, LISTED, BUNDLE_COLUMNS = range(6)


@methods
class PlasticSynapses(NamedTuple):
    """The `Plastic` synapses of all projections that have a rule, or that hold learnt weights."""

    most_bundles: int
    excites: bool
    repeats: bool  # Whether a volley may hold a target twice.
    group_starts: Integers
    sent_starts: Integers  # Into `bundles`, for each group of senders.
    received_starts: Integers  # Into `received`, for each group of targets.
    received: Integers  # The bundles that learn from a group's spikes.
    bundles: IntegerTable
    generated: Volleys
    stored: StoredVolleys  # Its weights are this network's own, and change in place.
    listed_as: Indices  # The place of each stored synapse in its projection's list.
    short_term: ShortTerm
    timing: SpikeTiming
    pulses: Own[Floats]  # Room for the longest volley.

    def prefetch_sender(self, neuron: int) -> None:
        group = _group_of(self, neuron)
        for bundle in range(self.sent_starts[group], self.sent_starts[group + 1]):
            self.short_term.prefetch_row(bundle, neuron - self.group_starts[group])

    def learn_from(self, neuron: int, now: Instant) -> None:
        group = _group_of(self, neuron)
        for slot in range(self.received_starts[group], self.received_starts[group + 1]):
            self.timing.potentiate(self.received[slot], neuron, self.stored.rows.weights, now)

    def send_spike(self, neuron: int, now: Instant, flights: Flights) -> None:
        group = _group_of(self, neuron)
        for bundle in range(self.sent_starts[group], self.sent_starts[group + 1]):
            scale = self.short_term.spend(bundle, neuron - self.group_starts[group], now)
            place, delay = _depart(self, bundle, neuron)
            if delay < math.inf:
                flights.launch(plus(now, delay), bundle, neuron, place, scale)

    def take_pulses(self, now: Instant, flights: Flights, share: Share) -> tuple[Indices, Floats]:
        waiting = flights.waiting
        ticket, place = signed(waiting.neurons[0]), waiting.places[0]
        bundle, sender = signed(flights.bundles[ticket]), signed(flights.senders[ticket])
        targets, weights, later, wait = _find_volley(self, bundle, sender, place)
        pulses, scale = self.pulses[: len(targets)], flights.scales[ticket]
        for j in range(len(pulses)):
            pulses[j] = scale * weights[j]
        if self.timing.learns(bundle):
            volley = self.stored.firsts[_row(self, bundle, sender)] + place
            self.timing.depress(bundle, volley, targets, weights, now, share)
        if wait < math.inf:
            waiting.replace_top(plus(waiting.first_instant(), wait), ticket, later)
        else:
            flights.land()
        return targets, pulses

    @for_python
    def shortest_delay(self) -> float:
        return min(shortest_delay(VARIED, each) for each in (self.generated, self.stored) if each)

    @for_python
    def bundles_of(self, projection: int) -> list[int]:
        """Return the bundles of a projection. There are none if it is not plastic."""
        return np.flatnonzero(self.bundles[:, PROJECTION] == projection).tolist()

    @for_python
    def learnt(self) -> list[int]:
        """Return the projections whose weights are state."""
        learning = [each for each in range(len(self.bundles)) if self.timing.learns(each)]
        return sorted(set(self.bundles[learning, PROJECTION].tolist()))

    @for_python
    def stored_weights(self, bundle: int) -> Floats:
        """Return a view of a stored bundle's weights, in the order in which they are stored."""
        first, end = self.stored.starts[self.timing.spans[bundle, [VOLLEYS, VOLLEYS_END]]]
        return self.stored.rows.weights[first:end]

    @for_python
    def weights_of(self, bundle: int) -> Floats:
        """Return a copy of a stored bundle's weights, in an order that no delay changes."""
        return _in_given_order(self, bundle, self.stored_weights(bundle))

    @for_python
    def export_state(self, flights: Flights) -> dict[str, Any]:
        """Return all that changes during a run, as numbers and arrays by name."""
        timing = self.timing
        return {
            "learnt": self.learnt(),
            "weights": [self.stored_weights(each) for each in _learning(self)],
            "short_term": self.short_term.senders,
            **{name: getattr(timing, name) for name in ("origins", "pre_traces", "post_traces")},
            "flights": entries_of(flights),
        }

    @for_python
    def restore_state(self, saved: Mapping[str, Any], time: float) -> Flights:
        """Take over what `export_state` returned by this time, and return the flights.

        It raises a ValueError for any state that no run can have, but for the times of arrival.
        """
        for bundle, learnt in zip(_learning(self), saved["weights"], strict=True):
            weights = self.stored_weights(bundle)
            signs = np.signbit(weights)
            copy_into(weights, learnt)
            is_within = np.abs(weights) <= self.timing.rules[bundle, W_MAX]
            require(is_within & (np.signbit(weights) == signs), "a learnt weight is impossible")
        self.short_term.restore_senders(saved, time)
        self.timing.restore_traces(saved, time)
        entries = entries_of(Flights.empty())
        for name, values in entries.items():
            entries[name] = np.empty(len(saved["flights"]["times"]), values.dtype)
            copy_into(entries[name], saved["flights"][name])
        require(entries["bundles"] < len(self.bundles), "a spike is on its way to no synapses")
        groups = np.searchsorted(self.group_starts, entries["senders"], "right") - 1
        is_sent = self.group_starts[groups] == self.bundles[entries["bundles"], FIRST_SENDER]
        is_scale = (entries["scales"] >= 0) & (entries["scales"] <= 1)
        require(is_sent & is_scale, "a spike that is on its way is impossible")
        flights = Flights.of(entries, 0)
        require(_has_places(self, flights), "a spike is on its way to no synapses")
        return flights

    @for_python
    def carry_over(self, earlier: "PlasticSynapses", time: float, renewed: Collection[int]) -> None:
        """Take over what outlasts a live change at this time, from the synapses that these replace.

        The `renewed` projections have been given new weights, and keep those.
        """
        for bundle, was in _counterparts(self, earlier).items():
            self.short_term.carry_bundle(bundle, earlier.short_term, was, time)
            if not (self.timing.learns(bundle) and earlier.timing.learns(was)):
                continue
            lengths = np.diff(_volley_starts(earlier, was))
            volleys = np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
            volleys = _in_stored_order(self, bundle, _in_given_order(earlier, was, volleys))
            # After a change of delays, a volley goes on with the trace of its first synapse.
            volleys = volleys[_volley_starts(self, bundle)[:-1]]
            self.timing.carry_traces(bundle, earlier.timing, was, volleys, time)
            if self.bundles[bundle, PROJECTION] not in renewed:
                most = self.timing.rules[bundle, W_MAX]
                learnt = _in_stored_order(self, bundle, earlier.weights_of(was))
                np.clip(learnt, -most, most, out=self.stored_weights(bundle))


def _learning(synapses: PlasticSynapses) -> list[int]:
    return [each for each in range(len(synapses.bundles)) if synapses.timing.learns(each)]


def _volley_starts(synapses: PlasticSynapses, bundle: int) -> Integers:
    """Return where each volley starts among a stored bundle's synapses, and last their number."""
    first, end = synapses.timing.spans[bundle, [VOLLEYS, VOLLEYS_END]]
    return synapses.stored.starts[first : end + 1] - synapses.stored.starts[first]


def _in_stored_order(synapses: PlasticSynapses, bundle: int, values: Any) -> Any:
    first = synapses.bundles[bundle, LISTED]
    return values if first < 0 else values[synapses.listed_as[first : first + len(values)]]


def _in_given_order(synapses: PlasticSynapses, bundle: int, values: Any) -> Any:
    first, given = synapses.bundles[bundle, LISTED], values.copy()
    if first >= 0:
        given[synapses.listed_as[first : first + len(values)]] = values
    return given


def _counterparts(synapses: PlasticSynapses, earlier: PlasticSynapses) -> dict[int, int]:
    """Return the earlier number of each bundle that was plastic before a live change too."""

    def names(each: PlasticSynapses) -> list[tuple[int, int]]:
        return list(
            zip(each.bundles[:, PROJECTION], each.timing.spans[:, FIRST_TARGET], strict=True)
        )

    before = {name: number for number, name in enumerate(names(earlier))}
    return {number: before[name] for number, name in enumerate(names(synapses)) if name in before}


def split_flights(
    flights: Flights,
    earlier: PlasticSynapses,
    later: PlasticSynapses | None,
    moved: Collection[int],
) -> tuple[Flights, Flights]:
    """Return the flights that go on with the `later` synapses, and those that have no place there.

    The volleys of the `moved` projections have changed. The second result counts bundles as
    the `earlier` synapses do.
    """
    entries, numbers = entries_of(flights), np.full(len(earlier.bundles), -1)
    if later:
        for bundle, was in _counterparts(later, earlier).items():
            is_alike = (later.bundles[bundle, OWN] < 0) == (earlier.bundles[was, OWN] < 0)
            if is_alike and earlier.bundles[was, PROJECTION] not in moved:
                numbers[was] = bundle
    stays = numbers[entries["bundles"]] >= 0
    staying = {name: values[stays] for name, values in entries.items()}
    staying["bundles"] = numbers[staying["bundles"]]
    return Flights.of(staying, 0), Flights.of({k: v[~stays] for k, v in entries.items()}, 0)


@inline
def _group_of(synapses: PlasticSynapses, neuron: int) -> int:
    group = 0
    while neuron >= synapses.group_starts[group + 1]:
        group += 1
    return group


@inline
def _row(synapses: PlasticSynapses, bundle: int, sender: int) -> int:
    """Return the number of a sender's row in a stored bundle."""
    return synapses.bundles[bundle, ROWS] + sender - synapses.bundles[bundle, FIRST_SENDER]


@inline
def _depart(synapses: PlasticSynapses, bundle: int, sender: int) -> tuple[int, float]:
    """Do as `Volleys.depart` does, for any plastic bundle."""
    own = synapses.bundles[bundle, OWN]
    if own < 0:
        return 0, synapses.stored.depart(_row(synapses, bundle, sender), 0)[1]
    place, delay = synapses.generated.depart(sender, own)
    return place - first_place_of(own), delay


@inline
def _find_volley(
    synapses: PlasticSynapses, bundle: int, sender: int, place: int
) -> tuple[Indices, Floats, int, float]:
    """Do as `Volleys.find_volley` does, for any plastic bundle."""
    own = synapses.bundles[bundle, OWN]
    if own < 0:
        row = _row(synapses, bundle, sender)
        first = synapses.stored.firsts[row]
        targets, weights, later, wait = synapses.stored.find_volley(row, first + place)
    else:
        first = first_place_of(own)
        targets, weights, later, wait = synapses.generated.find_volley(sender, first + place)
    return targets, weights, later - first, wait


@kernel
def _has_places(synapses: PlasticSynapses, flights: Flights) -> bool:
    """Return whether each spike is at a volley that its sender has."""
    for slot in range(flights.waiting.fill.count):
        ticket = flights.waiting.neurons[slot]
        bundle, sender = signed(flights.bundles[ticket]), signed(flights.senders[ticket])
        place, wait = _depart(synapses, bundle, sender)
        while wait < math.inf and place < flights.waiting.places[slot]:
            place, wait = _find_volley(synapses, bundle, sender, place)[2:]
        if wait == math.inf or place != flights.waiting.places[slot]:
            return False
    return True


@kernel
def list_flights(
    synapses: PlasticSynapses, flights: Flights, times: Floats, targets: Indices, weights: Floats
) -> int:
    """Count the pulses that are on their way, and write down as many as fit."""
    waiting, count = flights.waiting, 0
    for slot in range(waiting.fill.count):
        ticket, place, wait = waiting.neurons[slot], waiting.places[slot], 0.0
        bundle, sender = signed(flights.bundles[ticket]), signed(flights.senders[ticket])
        arrival = waiting.times[slot], waiting.remainders[slot]
        while wait < math.inf:
            arrival = plus(arrival, wait)
            reached, pulses, place, wait = _find_volley(synapses, bundle, sender, place)
            for j in range(min(len(reached), len(times) - count)):
                times[count + j], targets[count + j] = arrival[0], reached[j]
                weights[count + j] = flights.scales[ticket] * pulses[j]
            count += len(reached)
    return count
