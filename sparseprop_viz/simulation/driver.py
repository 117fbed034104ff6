"""Drive the event loop from Python: in short calls, with buffers that grow, safe against Ctrl-C."""

import math
import time as wall
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ..kernels.clock import TIE
from ..kernels.engines import Engine
from ..kernels.log import SpikeLog
from ..kernels.loop import Loop, Status, run
from ..kernels.neurons import in_python
from ..kernels.state import State
from ..kernels.tape import TapePage, has_wanted_room
from ..machine.cores import give_way
from ..model.spikes import Spikes, trusted_spikes
from ..naming.groups import Roster
from .buffers import KEPT_LOG, check_growth, enlarged_buffers
from .copying import owned
from .readouts.traces import Tracing, with_keep
from .recipe import Kind
from .stages import stages_for
from .threads import threads_for
from .windows.sharing import UNLIMITED, Sharing

_CALL_SECONDS = 0.01  # A kernel sees neither Ctrl-C nor a time limit, so it returns this often.
_CREW_SECONDS = 0.03  # Several threads take longer to start and to stop.
_LEAST_BUDGET, _MOST_BUDGET = 2**10, 2**21

PageTurner = Callable[[TapePage], TapePage]  # From a full page of the tape to a blank one.


class _Loop:
    """The event loop, compiled and joined to one state."""

    def __init__(self, state: State) -> None:
        self.state, self.run = state, run.bind(Loop(state, stages_for(state)))


class Simulation:
    """A kernel state, and the time up to which it has been run."""

    def __init__(self, state: State, kind: Kind) -> None:
        self.elapsed = Fraction(0)  # Exact, so that many short batches add up to one long one.
        self.has_run = False
        self.is_lost = False  # Whether it is stuck within an instant or a window.
        self.threads = 1
        self.roster = Roster(len(state.neurons.keys), None, {})
        self.interrupted: Spikes | None = None
        self.reseeded: int | None = None  # The seed of the noise, unless it is the network's.
        self.tracing: Tracing | None = None  # What the state's probe samples.
        self._sharing = Sharing()
        self.go_on_with(state, kind)

    @property
    def time(self) -> float:
        """The simulated time.

        If a batch missed an event only by rounding, it ends at that event.
        """
        time, reached = float(self.elapsed), float(self.state.clock.reached)
        return reached if time * (1 - TIE) <= reached < time else time

    def go_on_with(self, state: State, kind: Kind, budget: int = 8 * _LEAST_BUDGET) -> None:
        """Replace the state, and keep the time.

        `budget` is the work of the next call of the loop.
        """
        self.state, self.kind, self._budget = state, kind, min(budget, _MOST_BUDGET)
        self._loop: _Loop | None = None
        self._sharing.forget()

    def check_run(self) -> None:
        """Raise a ValueError if the neurons have met something that makes the run wrong."""
        in_python(self.state.neurons).check_run(float(self.state.clock.reached))

    def compile(self) -> "_Loop":
        """Compile what this state needs, or load it from disk."""
        if self._loop is None or self._loop.state is not self.state:
            self._loop = _Loop(self.state)
        return self._loop

    def engines(self) -> list[Engine]:
        """Return the engine that was last at work, or that of each thread if there were several."""
        crew = self._sharing.crew
        states = [each.state for each in crew.members] if crew else [self.state]
        return [each.engine for each in states]

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the compiled loop, and the room for samples that are yet to be taken."""
        probe = self.state.probe
        keep = len(probe.voltages)
        state = self.state._replace(probe=with_keep(probe, min(int(probe.sampling.taken), keep)))
        return vars(self) | {"_loop": None, "_sharing": None, "state": state, "keep": keep}

    def __setstate__(self, values: dict[str, Any]) -> None:
        state, keep = owned(values.pop("state")), values.pop("keep")
        vars(self).update(values, state=state._replace(probe=with_keep(state.probe, keep)))
        self._sharing = Sharing()

    def advance(
        self,
        seconds: float | None,
        spikes: int | None,
        wall_seconds: float,
        turn_page: PageTurner = lambda page: page,
    ) -> Spikes:
        """Run until the first of the limits, as `Network.advance` does, and return the spikes.

        While a tape is recorded, `turn_page` takes each full page and gives a blank one.
        """
        start, self.interrupted = self.time, None
        end = None if seconds is None else self.elapsed + _as_meant(seconds)
        stop = math.inf if end is None else float(end)
        is_mute = not (self.state.has_sources or in_python(self.state.neurons).can_fire())
        if spikes == 0 or seconds == 0 or (seconds is None and is_mute):
            return self._take_spikes(start)
        self.compile()
        wanted = UNLIMITED if spikes is None else min(spikes, UNLIMITED)
        self.has_run = True
        try:
            status = self._run(stop, wanted, wall_seconds, turn_page)
        except BaseException as error:
            self.state.tape.fill.is_on = False
            self._finish_instant()
            if self.is_lost:
                error.add_note("It cannot go on from there, and starts again at time 0.")
            self.elapsed = max(self.elapsed, Fraction(float(self.state.clock.reached)))
            self.interrupted = self._take_spikes(start)
            raise
        finally:
            self._sharing.end_threads()
        if end is not None and status == Status.REACHED_TIME:
            self.elapsed = end
        else:
            self.elapsed = max(self.elapsed, Fraction(float(self.state.clock.reached)))
        return self._take_spikes(start)

    def _run(self, stop: float, wanted: int, wall_seconds: float, turn_page: PageTurner) -> int:
        """Call the loop again and again until the batch ends, and return its last `Status`."""
        deadline = wall.perf_counter() + wall_seconds
        aim, sharing = min(_CALL_SECONDS, wall_seconds / 4), self._sharing
        threads = threads_for(self.threads)
        if threads == 1:
            sharing.forget()
        while True:
            give_way()
            is_brief = sharing.is_at_barrier(stop)
            if threads > 1 and sharing.takes(
                self.state, threads, stop, wanted, min(_CREW_SECONDS, wall_seconds / 4)
            ):
                status = sharing.call(stop)
            elif is_brief:
                status = self.compile().run(stop, wanted, _LEAST_BUDGET)
            else:
                status = self._call(stop, wanted, aim)
            self.check_run()
            if threads > 1:
                sharing.note(self.state)
            if status == Status.NEEDS_ROOM:
                check_growth(self.state, stop, wanted)
                self._make_room()
                if not has_wanted_room(full := self.state.tape):
                    self._replace(tape=turn_page(full))
            elif status != Status.BUSY and (
                status != Status.PAUSED or wall.perf_counter() >= deadline
            ):
                return status

    def _call(self, stop: float, wanted: int, aim: float) -> int:
        """Call the single loop, and adapt its budget so that a call takes `aim` seconds."""
        loop, began = self.compile(), wall.perf_counter()
        status = loop.run(stop, wanted, self._budget)
        if status == Status.PAUSED:
            budget = self._budget * min(aim / max(wall.perf_counter() - began, 1e-9), 4)
            self._budget = int(min(max(budget, _LEAST_BUDGET), _MOST_BUDGET))
        return status

    def _make_room(self) -> None:
        if crew := self._sharing.crew:
            self.state = crew.make_room()
        else:
            self._replace(**enlarged_buffers(self.state))

    def _finish_instant(self) -> None:
        """After an interruption, work through the window or the instant in hand and no further."""
        clock, sharing = self.state.clock, self._sharing
        self.is_lost = sharing.crew is not None  # Until its members stand at one time again.
        sharing.end_threads()
        try:
            if sharing.crew and sharing.crew.is_in_window:
                self._make_room()  # That may be what was interrupted.
            while sharing.crew and (status := sharing.finish_window()) is not None:
                if status == Status.FAILED:
                    return
                if status == Status.NEEDS_ROOM:
                    self._make_room()
            while (
                clock.settling
                and self.compile().run(clock.now, 0, self._budget) == Status.NEEDS_ROOM
            ):
                self._make_room()
        except MemoryError:
            self.is_lost = True
        else:
            self.is_lost = False

    def _replace(self, **parts: Any) -> None:
        """Replace parts of the state.

        If none differs, the state stays, and so does its linked loop.
        """
        if any(part is not getattr(self.state, name) for name, part in parts.items()):
            self.state = self.state._replace(**parts)

    def _take_spikes(self, start: float) -> Spikes:
        """Empty the log, and return its spikes as a batch that began at this time."""
        log = self.state.log
        sent = log.fill.sent
        times, neurons = log.times[:sent], log.neurons[:sent]
        if len(log.times) <= KEPT_LOG:
            times, neurons = times.copy(), neurons.copy()
            log.fill.count = log.fill.sent = 0
        else:
            self.state, self._loop = self.state._replace(log=SpikeLog.empty(KEPT_LOG)), None
            self._sharing.go_on_with(self.state)
        return trusted_spikes(times, neurons, start, self.time, self.roster)


def _as_meant(seconds: float) -> Fraction:
    """Return seconds as a fraction. A short decimal counts as itself, so 3 × 0.1 s end at 0.3 s."""
    short = f"{seconds:.12g}"
    return Fraction(short if float(short) == seconds else seconds)
