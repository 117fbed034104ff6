"""Take a probe's samples, between two events."""

from ..arrays import Floats
from .clock import offset_of
from .jit import inline, signed, subroutine
from .neurons import value_for
from .state import State


@subroutine
def take_samples(state: State) -> None:
    """Take the probe's samples that are due before the time that the loop has reached."""
    probe, clock = state.probe, state.clock
    sampling, ring, until = probe.sampling, len(probe.voltages), clock.reached
    # After a long silence, skip the samples that the ring would not keep.
    due = min((until - sampling.start) / sampling.interval, 2.0**62)
    sampling.taken = max(sampling.taken, int(due) - ring - 1)
    for _ in range(ring + 3):
        if probe.due_at() >= until:
            break
        offset = max(offset_of(clock, (probe.next_time(), 0.0)), clock.offset)
        state.neurons.get_voltages(probe.chosen, offset, probe.voltages[sampling.taken % ring])
        currents = probe.currents[sampling.taken % ring]
        for j in range(len(currents)):
            currents[j] = 0.0
        if state.has_currents:
            state.with_currents.get_currents(probe.chosen, offset, currents)
        if probe.variables.shape[1]:
            values = probe.variables[sampling.taken % ring]
            state.with_variables.get_variables(probe.chosen, offset, values)
        _sample_injected(state, probe.injected[sampling.taken % ring])
        _sample_means(state, offset, probe.means[sampling.taken % ring])
        sampling.taken += 1


@inline
def _sample_injected(state: State, injected: Floats) -> None:
    """Write the injected current of each chosen neuron: its constant part, and what varies."""
    probe, currents = state.probe, state.currents
    for j in range(len(injected)):
        injected[j] = probe.steady[j]
        if len(currents.drives):
            neuron = signed(probe.chosen[j])
            varying = value_for(currents.drives, neuron) - value_for(currents.steady, neuron)
            injected[j] += varying / value_for(currents.resistance, neuron)


@inline
def _sample_means(state: State, offset: float, means: Floats) -> None:
    """Write the mean voltage of each of the probe's groups, which is read in short stretches."""
    probe = state.probe
    for group in range(len(means)):
        members = probe.members[probe.member_starts[group] : probe.member_starts[group + 1]]
        total = 0.0
        for first in range(0, len(members), len(probe.scratch)):
            chosen = members[first : first + len(probe.scratch)]
            state.neurons.get_voltages(chosen, offset, probe.scratch[: len(chosen)])
            for j in range(len(chosen)):
                total += probe.scratch[j]
        means[group] = total / len(members)
