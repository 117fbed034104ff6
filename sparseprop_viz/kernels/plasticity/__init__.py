"""Synapses whose strength changes as the network runs.

They are apart from the wiring, with a queue of their own, so the fixed synapses of the same network
keep all their short cuts. `synapses.py` sends and delivers their pulses, by the rules in
`short_term.py` and `stdp.py`.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ...arrays import Floats, Indices
from ..clock import Instant
from ..jit import inline, interface, methods, signed
from ..waiting import WaitingList
from ..windows.share import Share


@methods
class Flights(NamedTuple):
    """The spikes that are on their way to plastic synapses, with an entry for each bundle.

    In place of a neuron, the waiting list holds a *ticket*: an index into the other arrays.
    The tickets that are free lie in the unused slots of the list.
    """

    waiting: WaitingList
    bundles: Indices
    senders: Indices
    scales: Floats  # The factor on the pulses, as it was at the spike.

    @staticmethod
    def empty(capacity: int = 0) -> "Flights":
        waiting = WaitingList.empty(capacity, has_line=False)
        waiting.neurons[:] = np.arange(capacity)
        waiting = waiting._replace(ranks=np.zeros(capacity, np.int64))
        bundles, senders = np.zeros((2, capacity), np.uint32)
        return Flights(waiting, bundles, senders, np.zeros(capacity))

    @staticmethod
    def of(entries: dict[str, np.ndarray], room: int) -> "Flights":
        """Return flights with these `entries`, and with room for so many more."""
        count = len(entries["times"])
        flights = Flights.empty(count + room)
        for name, values in entries.items():
            getattr(flights if name in Flights._fields else flights.waiting, name)[:count] = values
        flights.waiting.fill.count = count
        flights.waiting.ranks[:] = _rank(flights.bundles.astype(np.int64), flights.senders)
        flights.waiting.put_in_order()
        return flights

    def launch(self, arrival: Instant, bundle: int, sender: int, place: int, scale: float) -> None:
        """Add a spike whose first volley in this bundle arrives then. There must be room."""
        ticket = signed(self.waiting.neurons[self.waiting.fill.count])
        self.bundles[ticket], self.senders[ticket], self.scales[ticket] = bundle, sender, scale
        self.waiting.ranks[ticket] = _rank(bundle, sender)
        self.waiting.enlist(arrival, ticket, place)

    def land(self) -> None:
        """Remove the entry that is due first."""
        ticket = self.waiting.take_first()
        self.waiting.neurons[self.waiting.fill.count] = ticket


@inline
def _rank(bundle: Any, sender: Any) -> Any:
    """Return what orders the entries for one instant, as their tickets are a matter of chance."""
    return (bundle << 32) + sender


def entries_of(flights: Flights) -> dict[str, np.ndarray]:
    """Return what each entry holds, in the order of the heap and without the tickets."""
    waiting, used = flights.waiting, slice(flights.waiting.fill.count)
    entries = {name: getattr(waiting, name)[used] for name in ("times", "remainders", "places")}
    return entries | {k: getattr(flights, k)[waiting.neurons[used]] for k in Flights._fields[1:]}


@interface
class Plastic(Protocol):
    """What the loop needs of synapses that change."""

    @property
    def most_bundles(self) -> int:
        """The most entries that one spike adds to the flights."""

    def prefetch_sender(self, neuron: int) -> None:
        """Start to load the u and x of a neuron that may fire soon."""

    def learn_from(self, neuron: int, now: Instant) -> None:
        """Let the synapses onto a neuron learn from its spike."""

    def send_spike(self, neuron: int, now: Instant, flights: Flights) -> None:
        """Put a neuron's spike on its way to its plastic synapses."""

    def take_pulses(self, now: Instant, flights: Flights, share: Share) -> tuple[Indices, Floats]:
        """Return the targets and weights of the volley that is due first, until the next call.

        Its synapses onto the neurons of the share learn from it.
        """
