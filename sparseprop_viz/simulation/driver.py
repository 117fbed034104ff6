"""Drive the event loop from Python: in short calls, with buffers that grow, safe against Ctrl-C."""

import math
import time as wall
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..kernels.clock import TIE
from ..kernels.inputs import NOISE_BLOCK
from ..kernels.inputs.currents import CurrentStage
from ..kernels.inputs.poisson import PoissonStage, RateStage
from ..kernels.log import SpikeLog
from ..kernels.loop import Stages, Status, run
from ..kernels.neurons import in_python
from ..kernels.state import State
from ..kernels.tape import TapePage, has_wanted_room
from ..machine.cores import give_way
from ..model.spikes import Spikes, trusted_spikes
from ..naming.groups import Roster
from .buffers import KEPT_LOG, check_growth, enlarged_buffers
from .copying import owned
from .helpers import Helpers, threads_for
from .readouts.traces import Tracing, with_keep
from .recipe import Kind

_CALL_SECONDS = 0.01  # A kernel sees neither Ctrl-C nor a time limit, so it returns this often.
_LEAST_BUDGET, _MOST_BUDGET = 2**10, 2**21
_FEW_SPIKES = 100  # A batch of no more is over before a further thread has started.

PageTurner = Callable[[TapePage], TapePage]  # From a full page of the tape to a blank one.


class _Loop:
    """The event loop, compiled and joined to one state."""

    def __init__(self, state: State, threads: int, earlier: "_Loop | None") -> None:
        self.state, self.threads = state, threads
        if earlier and earlier.state.noise is state.noise and earlier.threads == threads:
            self.helpers: Helpers = earlier.helpers  # They may be at work.
        else:
            self.helpers = Helpers(state.noise, threads)
        neurons: Any = state.neurons
        sources, stages = state.noise.sources, dict.fromkeys(Stages._fields)
        if len(sources.rates):
            stages["noise"] = PoissonStage(neurons, self.helpers.ring, np.empty(NOISE_BLOCK))
        if len(sources.signals.taken):
            stages["rates"] = RateStage()
        if len(state.currents.signals.taken):
            stages["currents"] = CurrentStage(neurons)
        self.run = run.bind(state, Stages(**stages))  # type: ignore[arg-type]


class Simulation:
    """A kernel state, and the time up to which it has been run."""

    def __init__(self, state: State, kind: Kind) -> None:
        self.elapsed = Fraction(0)  # Exact, so that many short batches add up to one long one.
        self.has_run = False
        self.is_lost = False  # Whether it is stuck within an instant, for lack of memory.
        self.threads = 1
        self.roster = Roster(len(state.neurons.keys), None, {})
        self.interrupted: Spikes | None = None
        self.reseeded: int | None = None  # The seed of the noise, unless it is the network's.
        self.tracing: Tracing | None = None  # What the state's probe samples.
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

    def check_run(self) -> None:
        """Raise a ValueError if the neurons have met something that makes the run wrong."""
        in_python(self.state.neurons).check_run(float(self.state.clock.reached))

    def compile(self) -> "_Loop":
        """Compile what this state needs, or load it from disk."""
        return self._linked(threads_for(self.threads))

    def _linked(self, threads: int | None = None) -> "_Loop":
        """Return the loop for the present state. Without `threads`, it has as many as before."""
        loop = self._loop
        if loop is None or loop.state is not self.state or threads not in (None, loop.threads):
            loop = self._loop = _Loop(self.state, threads or (loop.threads if loop else 1), loop)
        return loop

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the compiled loop, and the room for samples that are yet to be taken."""
        probe = self.state.probe
        keep = len(probe.voltages)
        state = self.state._replace(probe=with_keep(probe, min(int(probe.sampling.taken), keep)))
        return vars(self) | {"_loop": None, "state": state, "keep": keep}

    def __setstate__(self, values: dict[str, Any]) -> None:
        state, keep = owned(values.pop("state")), values.pop("keep")
        vars(self).update(values, state=state._replace(probe=with_keep(state.probe, keep)))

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
        helpers, wanted = self.compile().helpers, 2**62 if spikes is None else spikes
        self.has_run = True
        try:
            with helpers.working(stop - start if wanted > _FEW_SPIKES else 0):
                status = self._run(stop, wanted, wall_seconds, turn_page)
        except BaseException as error:
            self.state.tape.fill.is_on = False
            self._finish_instant()
            if self.is_lost:
                error.add_note("It cannot go on from there, and starts again at time 0.")
            self.elapsed = max(self.elapsed, Fraction(float(self.state.clock.reached)))
            self.interrupted = self._take_spikes(start)
            raise
        if end is not None and status == Status.REACHED_TIME:
            self.elapsed = end
        else:
            self.elapsed = max(self.elapsed, Fraction(float(self.state.clock.reached)))
        return self._take_spikes(start)

    def _run(self, stop: float, wanted: int, wall_seconds: float, turn_page: PageTurner) -> int:
        """Call the loop again and again until the batch ends, and return its last `Status`."""
        deadline = wall.perf_counter() + wall_seconds
        aim = min(_CALL_SECONDS, wall_seconds / 4)
        while True:
            give_way()
            began = wall.perf_counter()
            status = self._call(stop, wanted)
            ended = wall.perf_counter()
            self.check_run()
            if status == Status.NEEDS_ROOM:
                check_growth(self.state, stop, wanted)
                self._replace(**enlarged_buffers(self.state))
                if not has_wanted_room(full := self.state.tape):
                    self._replace(tape=turn_page(full))
            elif status == Status.PAUSED:
                budget = self._budget * min(aim / max(ended - began, 1e-9), 4)
                self._budget = int(min(max(budget, _LEAST_BUDGET), _MOST_BUDGET))
                if ended >= deadline:
                    return status
            elif status != Status.BUSY:
                return status

    def _call(self, stop: float, wanted: int) -> int:
        return self._linked().run(stop, min(wanted, 2**62), self._budget)

    def _finish_instant(self) -> None:
        """After an interruption, work through the instant in hand and no further."""
        clock = self.state.clock
        try:
            while clock.settling and self._call(clock.now, 0) == Status.NEEDS_ROOM:
                self._replace(**enlarged_buffers(self.state))
        except MemoryError:
            self.is_lost = True

    def _replace(self, **parts: Any) -> None:
        """Replace parts of the state.

        If none differs, the state stays, and so does its linked loop.
        """
        if any(part is not getattr(self.state, name) for name, part in parts.items()):
            self.state = self.state._replace(**parts)

    def _take_spikes(self, start: float) -> Spikes:
        """Empty the log, and return its spikes as a batch that began at this time."""
        log = self.state.log
        times, neurons = log.times[: log.fill.sent], log.neurons[: log.fill.sent]
        if len(log.times) <= KEPT_LOG:
            times, neurons = times.copy(), neurons.copy()
            log.fill.count = log.fill.sent = 0
        else:
            self.go_on_with(
                self.state._replace(log=SpikeLog.empty(KEPT_LOG)), self.kind, self._budget
            )
        return trusted_spikes(times, neurons, start, self.time, self.roster)


def _as_meant(seconds: float) -> Fraction:
    """Return seconds as a fraction. A short decimal counts as itself, so 3 × 0.1 s end at 0.3 s."""
    short = f"{seconds:.12g}"
    return Fraction(short if float(short) == seconds else seconds)
