"""The network that users hold: its parameters, and the run that follows them."""

import math
import threading
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from .checks.component import Component
from .checks.memory import require_memory
from .checks.parameters import (
    Choice,
    Custom,
    check_indices,
    check_length,
    number,
    numbers,
    refusal,
    seed_parameter,
    whole_number,
)
from .kernels.jit import Floats
from .model.inputs.pulses import Input, Pulses
from .model.neurons.base import Neuron
from .model.ptc.resolutions import NumericalPTC
from .model.ptc.tables import tables_for
from .model.spikes import Spikes
from .model.synapses.base import Synapses
from .simulation.calibration import find_drive
from .simulation.diagnostics import Diagnostics, diagnose
from .simulation.driver import Simulation
from .simulation.recipe import ENGINES, PTCS, Recipe, voltages_at
from .simulation.recording import record_or_undo
from .simulation.tape import Tape
from .simulation.traces import Traces, new_probe, read_probe


def _instance_of(kind: type, allowed: str) -> Any:
    def clean(name: str, value: Any) -> Any:
        if not isinstance(value, kind):
            raise TypeError(refusal(name, allowed, value))
        return value

    return clean


def _clean_inputs(name: str, value: Any) -> tuple[Input, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(_instance_of(Input, "a list of Pulses and Poisson")(name, item) for item in items)


def _clean_start(name: str, value: Any) -> Any:
    if value is None:
        return None
    if isinstance(value, list | tuple | range) or np.ndim(value) > 0:
        return numbers(name, value, -math.inf, math.inf)
    return float(value) if value in (-math.inf, math.inf) else number(name, value)


def _clean_limits(method: str, seconds: Any, spikes: Any) -> tuple[float | None, int | None]:
    if seconds is None and spikes is None:
        raise TypeError(f"{method} needs seconds, spikes or both")
    return (
        None if seconds is None else number("seconds", seconds, 0, 1e12),
        None if spikes is None else whole_number("spikes", spikes),
    )


class Network(Component):
    """Spiking neurons that are simulated exactly, from one spike to the next.

    A change to a neuron parameter, a weight, an input, the engine or the PTC holds from `time`
    on and keeps the voltages. A change to the graph, the neuron model, `v0` or `seed` starts again
    at time 0.
    """

    neuron = Custom(
        None, _instance_of(Neuron, "a neuron model such as LIF()"), doc="The neuron model."
    )
    synapses = Custom(
        None,
        _instance_of(Synapses, "synapses such as FixedOutDegree(n=1000, k=100)"),
        doc="Who is joined to whom.",
    )
    inputs = Custom((), _clean_inputs, doc="Pulses and Poisson input from outside.")
    v0 = Custom(None, _clean_start, doc="Start voltages. Without them, the seed decides.")
    engine = Choice(
        "auto",
        objects=["auto", *ENGINES],
        label="Engine",
        doc="How the next spike is found. All engines give the same spikes, at different speeds.",
    )
    ptc = Choice(
        "auto",
        objects=["auto", *PTCS],
        or_instance=NumericalPTC,
        label="PTC",
        doc="How the phase transition curve, the effect of a pulse, is computed.",
    )
    seed = seed_parameter("Decides the start voltages and the Poisson input.")

    _explorer: ClassVar[Callable[[Any], Any]]  # Set by the package: this layer knows no dashboard.
    save: ClassVar[Callable[..., None]]  # Nor files.

    def __init__(self, **params: Any) -> None:
        self._lock = threading.RLock()
        self._running: tuple[Recipe, Simulation] | None = None  # Built when first needed.
        self._start_range: tuple[Any, Any] = (0.0, 0.0)
        super().__init__(**params)

    def advance(
        self,
        *,
        seconds: float | None = None,
        spikes: int | None = None,
        wall_seconds: float | None = None,
    ) -> Spikes:
        """Simulate until the first of the given limits, and return the spikes.

        seconds: return the spikes in [time, time + seconds).
        spikes: return this many, or more to finish an instant, or fewer if none can ever come.
        wall_seconds: return after about this much real time.

        After Ctrl-C the network goes on from `time`, and `interrupted_spikes` has its spikes.
        """
        seconds, spikes = _clean_limits("advance", seconds, spikes)
        limit = math.inf if wall_seconds is None else number("wall_seconds", wall_seconds, 0)
        with self._lock:
            return self._simulation().advance(seconds, spikes, limit)

    def record(
        self, *, seconds: float | None = None, spikes: int | None = None, max_bytes: float = 2e9
    ) -> tuple[Spikes, Tape]:
        """Like `advance`, and also return a tape, whose `backward` gives exact gradients.

        The tape takes 28 bytes for each pulse that reaches a neuron. If it would outgrow
        `max_bytes`, a ValueError is raised and the network stays as it was.
        """
        seconds, spikes = _clean_limits("record", seconds, spikes)
        max_bytes = math.inf if max_bytes == math.inf else number("max_bytes", max_bytes, 0)
        with self._lock:
            return record_or_undo(self._simulation(), self._recipe(), seconds, spikes, max_bytes)

    def calibrate(self, *, rate: float) -> Any:
        """Set `neuron.drive` so that the settled network fires at `rate` Hz, to within 2%.

        Drives that differ between neurons are all shifted alike. Nothing else changes. Returns the
        drive, or raises ValueError if none gives this rate.
        """
        self.neuron.drive = find_drive(self, number("rate", rate, 1e-6, 1e6))
        return self.neuron.drive

    def reset(self) -> None:
        """Go back to time 0. With the same parameters, the same run follows."""
        with self._lock:
            self._running = None

    @property
    def n(self) -> int:
        """The number of neurons."""
        return int(self.synapses.n)

    @property
    def time(self) -> float:
        """Simulated time, in seconds."""
        with self._lock:
            if self._running and "run" not in self._recipe().changes_since(self._running[0]):
                return float(self._running[1].time)
            return 0.0

    @property
    def voltages(self) -> Floats:
        """A copy of every neuron's voltage at `time`."""
        with self._lock:
            simulation = self._simulation()
            return voltages_at(simulation.state, float(simulation.time), np.arange(self.n))

    @property
    def interrupted_spikes(self) -> Spikes | None:
        """The spikes of the last `advance` if it was interrupted, else None."""
        return self._running[1].interrupted if self._running else None

    def diagnostics(self, *, top: int = 7) -> Diagnostics:
        """What the engine has done, as a dict, with the first `top` entries of its heap."""
        top = whole_number("top", top)
        with self._lock:
            simulation = self._simulation()
            return diagnose(simulation.state, self._recipe().engine, float(simulation.time), top)

    def trace(self, *, neurons: Any, interval: float = 1e-4, keep: int = 100_000) -> None:
        """From now until the next restart, sample these neurons' voltages every `interval` seconds.

        The latest `keep` samples are in `traces`. Sampling changes no spike.
        """
        with self._lock:
            simulation = self._simulation()
            probe = new_probe(neurons, interval, keep, self.n, float(simulation.time))
            simulation.state = simulation.state._replace(probe=probe)

    @property
    def traces(self) -> Traces:
        """The samples that `trace` has taken."""
        with self._lock:
            return read_probe(self._simulation().state.probe)

    def explore(self) -> Any:
        """Live plots and controls for a notebook, tied both ways to this network."""
        return Network._explorer(self)

    def _check(self) -> None:
        for name, value in self.neuron._per_neuron().items():
            check_length(name, value, self.n, "neurons")
        for item in self.inputs:
            if isinstance(item, Pulses):
                check_indices("Pulses.neurons", item.neurons, self.n)
        recipe = self._recipe()
        require_memory(recipe.size_in_bytes(), f"A network of n = {self.n:,}")
        lowest = tables_for(self.neuron, recipe.ptc).lowest_voltages() if recipe.ptc else -math.inf
        if self.v0 is not None:
            self._check_start(lowest)

    def _check_start(self, lowest: Any) -> None:
        check_length("v0", self.v0, self.n, "neurons")
        reset, threshold = self.neuron._limits()
        good = (np.abs(self.v0) <= 1e100) | (self.v0 == reset) | (self.v0 == threshold)
        good = good & (self.v0 >= lowest)
        if not np.all(good):
            value = np.broadcast_to(self.v0, np.shape(good)).flat[np.argmin(good)]
            allowed = f"a voltage that {type(self.neuron).__name__} neurons can have"
            raise ValueError(refusal("v0", allowed, value))

    def _recipe(self) -> Recipe:
        return Recipe(**self._values())

    def _simulation(self) -> Simulation:
        """The run, brought in line with any parameters that have changed since it was last used."""
        recipe = self._recipe()
        changes = recipe.changes_since(self._running[0]) if self._running else {"run"}
        if self._running is None or "run" in changes:
            self._running = None  # Frees the old state before the new one is made.
            self._start_range = self.neuron._start_range()
            self._running = recipe, Simulation(recipe.first_state(self._start_range))
        elif changes:
            simulation = self._running[1]
            old = simulation.state
            if not simulation.has_run:
                # Nothing has happened yet. Starting afresh keeps `reset` exact to the bit.
                state = recipe.first_state(self._start_range)._replace(probe=old.probe)
            else:
                state = recipe.changed_state(old, float(simulation.time), changes)
            simulation.go_on_with(state)
            self._running = recipe, simulation
        self._running[1].names = self.synapses.names
        return self._running[1]

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {**super().__getstate__(), "run": self._simulation() if self._running else None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        simulation = state.pop("run")
        super().__setstate__(state)
        self._running = (self._recipe(), simulation) if simulation else None
        self._start_range = self.neuron._start_range()

    def __copy__(self) -> "Network":
        raise TypeError("Two networks cannot share one run. Use copy.deepcopy.")
