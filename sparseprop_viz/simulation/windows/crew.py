"""Cut a state into the members of a team, run them, and bring the whole state up to date."""

from collections.abc import Sequence
from concurrent.futures import Executor, wait
from typing import Any

import numpy as np

from ...kernels.clock import Counters
from ...kernels.engines.horizon import HorizonEngine
from ...kernels.inputs.poisson import PoissonStage
from ...kernels.jit import Several
from ...kernels.log import SpikeLog
from ...kernels.loop import Loop, Stages, Status
from ...kernels.neurons import in_python
from ...kernels.probe import Probe
from ...kernels.python_side import fields_of
from ...kernels.state import Inbox, State
from ...kernels.windows import team
from ...kernels.windows.atomics import words
from ...kernels.windows.share import Outbox, Share
from ...kernels.windows.sleep import Sleepers
from ...kernels.windows.team import Member, Progress, Team, Window
from ...kernels.windows.trains import SharedPoisson, next_delay
from ...kernels.wiring import VARIED
from ...kernels.wiring.stored import StoredWiring
from ..buffers import enlarged, enlarged_buffers
from ..copying import for_thread
from ..stages import stages_for

# These parts change alike in all members, so the first works on those of the whole network.
_ALIKE = "in_flight", "resting", "flights", "plastic", "sources", "schedule"
_LONG_ROW = 128
_FIRST_ROOM = 4096  # In spikes.


class Crew:
    """The members that go on from one state. They are out of date once anything else changes it."""

    def __init__(self, state: State, ranges: Sequence[range]) -> None:
        self.ranges, size = ranges, len(ranges)
        self.members = [_member(state, own, number) for number, own in enumerate(ranges)]
        shared = Window.create(), words(team.CLAIMS + size), Sleepers.of(size)
        self._team = Team(None, size, Outbox.empty(_FIRST_ROOM), *shared)  # type: ignore[arg-type]
        self.link(state)

    def link(self, state: State) -> None:
        """Join the kernels to the members, and to the whole state with its present buffers."""
        self.state = state
        self._team = self._team._replace(members=Several(self.members))
        self._lead = team.lead.bind(self._team, self.state)
        self._help, self._dismiss = team.help_lead.bind(self._team), team.dismiss.bind(self._team)

    @property
    def is_in_window(self) -> bool:
        """Whether the members stand at different times, so that the state must not be read."""
        return bool(self._team.window.is_open)

    def work_by_member(self) -> list[int]:
        return [int(each.progress.work) for each in self.members]

    def call(self, pool: Executor, *limits: Any) -> int:
        """Run `team.lead` with these limits, helped by the pool's threads. Return its `Status`."""
        helpers, status = [], None
        self._team.signals[0] = 0  # The round in which they were last dismissed is over.
        try:
            for thread in range(1, len(self.members)):
                helpers.append(pool.submit(self._help, thread))
            status = self._lead(*limits)
        finally:
            if status is None:
                self._dismiss()
            wait([each for each in helpers if not each.cancel()])
        for each in helpers:
            if not each.cancelled():
                each.result()
        return status

    def hand_back(self) -> None:
        """Bring the rest of the whole state up to date, between two windows. It may be repeated."""
        state, noise = self.state, self.state.noise
        state.engine.keys_rebased(state.neurons.keys)  # It has missed every change of a key.
        state.next_sweep.due = min(each.state.next_sweep.due for each in self.members)
        if noise.rate.total > 0:
            loops: list[Any] = [each.loop for each in self.members]
            delay = min(next_delay(each.stages.noise, each.state.noise) for each in loops)
            drawn = self.members[0].state.noise  # All members stand in the same block.
            for name in ("delays", "targets", "weights"):
                getattr(noise, name)[:] = getattr(drawn, name)
            for name, value in fields_of(drawn.block).items():
                setattr(noise.block, name, value)
            noise.block.next = max(drawn.block.next, int(np.searchsorted(drawn.delays, delay)))

    def check_run(self) -> None:
        """Raise the error of the neuron that has failed first."""
        states = (each.state for each in self.members if each.progress.status == Status.FAILED)
        first = min(states, key=lambda state: (state.clock.now, state.failure.neuron))
        in_python(first.neurons).check_run(float(first.clock.now))

    def make_room(self) -> State:
        """Enlarge the buffers that are full, and return the whole state with those."""
        news, members = self._team.news, list(self.members)
        for number, (state, loop, progress) in enumerate(members):
            if progress.status == Status.NEEDS_ROOM:
                arriving = 0 if progress.has_news else int(news.fill.count)
                larger = state._replace(**enlarged_buffers(state, arriving))
                members[number] = Member(larger, loop._replace(state=larger), progress)  # type: ignore[attr-defined]
        count = sum(int(each.state.share.outbox.fill.count) for each in members)
        log = enlarged(self.state.log, int(self.state.log.fill.count) + count)
        self._team, self.members = self._team._replace(news=enlarged(news, count)), members
        self.link(self.state._replace(log=log, **_alike_parts(members[0].state)))
        return self.state


def _alike_parts(state: State) -> dict[str, Any]:
    return {name: getattr(state, name) for name in _ALIKE}


def _long_rows(state: State) -> int:
    """Return the number of rows, if they are stored, arrive whole, and are long on average."""
    n, wiring = len(state.neurons.keys), state.wiring
    is_stored = isinstance(wiring, StoredWiring) and state.delay != VARIED
    return n if is_stored and len(wiring.targets) > _LONG_ROW * n else 0  # type: ignore[attr-defined]


def _member(whole: State, own: range, number: int) -> Member:
    """Return the member of this number, which owns these neurons."""
    kept = _alike_parts(whole) if number == 0 else {}
    state = for_thread(whole, {id(part): part for part in kept.values()})
    neurons = in_python(state.neurons).for_range(own.start, own.stop)
    state = state._replace(
        **{name: neurons for name, part in state._asdict().items() if part is state.neurons},
        engine=HorizonEngine.start(neurons, Counters.create(), own.start),
        inbox=Inbox.empty(len(whole.inbox.slots) and own.stop),
        log=SpikeLog.empty(),
        probe=Probe.idle(),
        share=Share.of(own, whole.has_currents, _FIRST_ROOM, _long_rows(whole)),
    )
    stages = Stages(noise=None, rates=None, currents=None, lone=None, has_lone=False)  # type: ignore[arg-type]
    if whole.noise.rate.total > 0:
        stage: PoissonStage = stages_for(state).noise  # type: ignore[assignment]
        stages = stages._replace(noise=SharedPoisson.of(stage, state.noise, state.share))
    return Member(state, Loop(state, stages), Progress.create())
