"""Enlarge the buffers that fill during a batch of simulation, and stop runaway activity.

The buffers are the `log` of spikes and three waiting lists: `in_flight` for spikes whose pulses
have yet to arrive, `flights` for the same at plastic synapses, and `resting` for neurons in their
refractory period. A thread that has only a `share` of the neurons also has an outbox.
"""

from typing import Any, TypeVar

import numpy as np

from ..kernels.log import SpikeLog
from ..kernels.plasticity import Flights, entries_of
from ..kernels.state import State
from ..kernels.waiting import WaitingList
from ..kernels.windows.share import Outbox, Share
from ..machine.memory import TooLarge, available_bytes, require_memory

KEPT_LOG = 2**18  # In spikes. A log up to this size is reused, and a larger one is given away.
RUNAWAY_ADVICE = "Weaken the excitation, or add a refractory period."

_SPIKE_BYTES = 16  # A float64 time and an int64 neuron.
_RUNAWAY_RATE = 1e6  # In hertz, per neuron.
_RUNAWAY_SPIKES = 2**22  # With fewer, a brief burst might be mistaken for a runaway.

Buffer = TypeVar("Buffer", SpikeLog, WaitingList, Outbox)


def enlarged_buffers(state: State, arriving: int = 0) -> dict[str, Any]:
    """Return larger copies, by name, of the buffers that are too small for the current instant.

    `arriving` is the number of spikes that other threads have for this state. Raises MemoryError,
    before it allocates any, if they do not fit.
    """
    # The wave is the neurons that have just fired together, and are logged but not yet sent. Each
    # needs an entry in flight per bundle, which is its synapses of one projection.
    wave = int(state.log.fill.count - state.log.fill.sent) + arriving
    wanted = {"log": 1, "in_flight": wave * state.bundles, "resting": wave}
    buffers = {name: getattr(state, name) for name in wanted}
    if state.is_plastic:
        wanted["flights"] = wave * state.plastic.most_bundles
        buffers["flights"] = state.flights.waiting
    if state.share.is_part:
        wanted["share"], buffers["share"] = wave, state.share.outbox
    counts = {name: int(each.fill.count) + wanted[name] for name, each in buffers.items()}
    full = [name for name, each in buffers.items() if counts[name] > _capacity(each)]
    if not full:
        return {}
    needed = sum(counts[name] * _entry_bytes(buffers[name]) for name in full)
    held = sum(len(each.times) * _entry_bytes(each) for each in buffers.values())
    try:
        require_memory(needed, "Keeping the latest spikes and those on their way", held)
    except TooLarge as error:
        raise MemoryError(f"{error}. The network may have run away. {RUNAWAY_ADVICE}") from None
    return {name: enlarged(getattr(state, name), counts[name]) for name in full}


def spikes_in_flight(state: State) -> int:
    """Return how many entries wait for their pulses to arrive, at fixed or plastic synapses."""
    return int(state.in_flight.fill.count + state.flights.waiting.fill.count)


def check_growth(state: State, stop: float, wanted: int) -> None:
    """Raise an error if a batch cannot reach its end, at the time `stop` or after `wanted` spikes.

    That is a MemoryError if the spikes will not fit, and a ValueError if time no longer advances.
    It is raised while there is still room to end the current instant, so the network can go on.
    """
    size = state.log.fill.count + spikes_in_flight(state)
    # A buffer must have room to double now, and once more to end the instant.
    if size > KEPT_LOG and 4 * _SPIKE_BYTES * size > available_bytes():
        raise MemoryError(
            f"No memory is left for more than {size:,} spikes. They are in "
            "net.interrupted_spikes. Advance in shorter batches."
        )
    times, n = state.log.times[: state.log.fill.sent], len(state.neurons.keys)
    if len(times) < 8 * n + 4096:  # Too few spikes to judge the rate.
        return
    # Compare how long the middle and the last third of the spikes took, in simulated seconds.
    third, now = len(times) // 3, float(times[-1])
    earlier, later = np.diff(times[[-1 - 2 * third, -1 - third, -1]]).tolist()
    if later == 0:
        raise ValueError(
            f"The network has run away: at {now:.6g} s its neurons fire so fast that the time "
            f"stands still. {RUNAWAY_ADVICE}"
        )
    # A network has run away if its rate is above `_RUNAWAY_RATE` and has just risen by over 10%.
    if len(times) >= _RUNAWAY_SPIKES and later < min(0.9 * earlier, third / n / _RUNAWAY_RATE):
        to_come = min(wanted - len(times), (stop - now) * third / later)
        if _SPIKE_BYTES * to_come > available_bytes():
            raise MemoryError(
                f"The network has run away: at {now:.6g} s its neurons fire at "
                f"{third / n / later:.2g} Hz, and ever faster. {RUNAWAY_ADVICE}"
            )


def _capacity(buffer: Buffer) -> int:
    return buffer.capacity if isinstance(buffer, WaitingList) else len(buffer.times)


def _arrays_of(buffer: Buffer) -> dict[str, Any]:
    """Return the arrays that have a slot for each entry."""
    fields = buffer._asdict().items()
    return {name: each for name, each in fields if isinstance(each, np.ndarray) and name != "ranks"}


def _entry_bytes(buffer: Buffer) -> int:
    return sum(array.itemsize for array in _arrays_of(buffer).values())


def enlarged(buffer: Any, count: int) -> Any:
    """Return the buffer if it can hold so many entries, or else a copy at least twice as large."""
    if isinstance(buffer, Flights):
        return Flights.of(entries_of(buffer), max(len(buffer.scales), count))
    if isinstance(buffer, Share):
        return buffer._replace(outbox=enlarged(buffer.outbox, count))
    if count <= _capacity(buffer):
        return buffer
    count, filled = max(2 * _capacity(buffer), count), slice(buffer.fill.count)
    larger = type(buffer).empty(count)._replace(fill=buffer.fill)
    for name, array in _arrays_of(buffer).items():
        getattr(larger, name)[filled] = array[filled]
    return larger
