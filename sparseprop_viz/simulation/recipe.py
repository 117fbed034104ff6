"""From a network's parameters to the kernels' state, at the start and after a live change."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..checks.component import Component, same, snapshot, values_of
from ..checks.values import few_distinct, refusal
from ..kernels.clock import Clock, Counters, between, later
from ..kernels.engines.conventional import ConventionalEngine
from ..kernels.engines.heap import HeapEngine
from ..kernels.engines.horizon import HorizonEngine
from ..kernels.jit import Floats, Integers
from ..kernels.log import SpikeLog
from ..kernels.neurons import RESTING, Neurons, get_voltages, set_voltages
from ..kernels.neurons.tabulated import TabulatedFlow
from ..kernels.state import Inbox, Probe, State
from ..kernels.tape import TapePage
from ..kernels.waiting import WaitingList
from ..model.inputs.base import Input
from ..model.inputs.poisson import Poisson
from ..model.inputs.pulses import Pulses
from ..model.neurons.base import Neuron, column, equation_of
from ..model.ptc.direct import MOST_WEIGHTS
from ..model.ptc.resolutions import Chebyshev, Lookup, NumericalPTC
from ..model.ptc.tables import tables_for
from ..model.seeds import Purpose, generator
from ..model.synapses.base import GraphKind, Synapses, graph_of
from .inputs import noise_from, schedule_from

ENGINES: dict[str, Any] = {
    "conventional": ConventionalEngine,
    "heap": HeapEngine,
    "horizon": HorizonEngine,
}
PTCS: dict[str, NumericalPTC | None] = {
    "analytic": None,
    "chebyshev": Chebyshev(),
    "lookup": Lookup(),
}
_ENGINE_BYTES = {"conventional": 0, "heap": 16, "horizon": 0.5}
_CHUNK = 2**18  # Voltages pass through a small buffer, so a large network needs no second copy.


class Kind(NamedTuple):
    """All that decides which compiled kernels a network runs on."""

    keyed_by: type  # The kernel's class of neurons, or of their flow.
    engine: str
    graph: GraphKind
    has_noise: bool


@dataclass
class Recipe:
    """A network's parts, and a note of their values at one moment."""

    neuron: Neuron
    synapses: Synapses
    inputs: tuple[Input, ...]
    v0: Any
    engine: str
    ptc: Any
    seed: int
    threads: int = 1

    @staticmethod
    def of(net: Component) -> "Recipe":
        return Recipe(**values_of(net))

    def __post_init__(self) -> None:
        self.equation, self.graph = equation_of(self.neuron), graph_of(self.synapses)
        self.engine = "horizon" if self.engine == "auto" else self.engine
        self.ptc = resolved_ptc(self.ptc, self.neuron)
        if self.ptc is None and not self.equation.has_closed_form:
            allowed = f"numerical for {type(self.neuron).__name__}, which has no closed form"
            raise ValueError(refusal("ptc", allowed, "analytic"))
        self.n: int = self.synapses.n
        self.pulses = tuple(item for item in self.inputs if isinstance(item, Pulses))
        self.listed = [(pulses.times, pulses.neurons) for pulses in self.pulses]
        self.poisson = tuple(item for item in self.inputs if isinstance(item, Poisson))
        self.values = {
            "run": (self.equation.model(), self.graph.identity(), self.v0, self.seed),
            "neurons": (snapshot(self.neuron), self.engine, snapshot(self.ptc)),
            "synapses": snapshot(self.synapses),
            "pulses": snapshot(self.pulses),
            "poisson": snapshot(self.poisson),
        }

    def changes_since(self, earlier: "Recipe") -> set[str]:
        return {key for key, value in self.values.items() if not same(value, earlier.values[key])}

    @property
    def fastest(self) -> bool:
        """The other two engines work on phases as the paper does, whatever might be faster."""
        return self.engine == "horizon" and self.ptc is None

    @property
    def kind(self) -> Kind:
        keyed_by = TabulatedFlow if self.ptc else self.equation.keyed_by(self.fastest)
        return Kind(keyed_by, self.engine, self.graph.kind, bool(self.poisson))

    def size_in_bytes(self) -> float:
        per_neuron = self.equation.bytes_per_neuron(self.fastest) + _ENGINE_BYTES[self.engine]
        tables = tables_for(self.neuron, self.ptc).size_in_bytes() if self.ptc else 0
        return self.n * per_neuron + self.graph.size_in_bytes() + tables

    def neurons(self) -> Neurons:
        if self.ptc is None:
            return self.equation.kernel(self.n, self.fastest)
        return tables_for(self.neuron, self.ptc).kernel(self.neuron, self.n, self._few_weights())

    def _few_weights(self) -> tuple[float, ...]:
        """The distinct weights in order, if they are few enough to have a direct curve each."""
        return tuple(few_distinct(self.graph.weights(), MOST_WEIGHTS).tolist())

    def first_state(self, start_range: tuple[Any, Any]) -> State:
        neurons = self.neurons()
        draws = generator(self.seed, Purpose.START)
        for part in _chunks(self.n):
            if self.v0 is None:
                low, high = (_part_of(limit, part) for limit in start_range)
                voltages = low + (high - low) * draws.random(part.stop - part.start)
            else:
                voltages = np.zeros(part.stop - part.start) + _part_of(self.v0, part)
            set_voltages(neurons, part.start, voltages)
        return State(
            clock=Clock.create(),
            **self._neuron_fields(neurons, Counters.create()),
            **self._synapse_fields(),
            in_flight=WaitingList.empty(),
            resting=WaitingList.empty(),
            schedule=schedule_from(self.pulses, 0.0, None),
            noise=noise_from(self.poisson, self.n, self.seed, 0.0, None),
            log=SpikeLog.empty(),
            probe=Probe.idle(),
            tape=TapePage.blank(),
        )

    def changed_state(self, state: State, time: float, changes: set[str]) -> State:
        """The state that goes on from `time` with the present values. The old one stays intact."""
        fields: dict[str, Any] = {}
        if "neurons" in changes:
            fields |= self._carry_voltages(state, time)
        if "synapses" in changes:
            fields |= self._synapse_fields()
            if self.ptc and "neurons" not in changes:
                tables = tables_for(self.neuron, self.ptc)
                fields["neurons"] = tables.for_other_weights(state.neurons, self._few_weights())
        if "pulses" in changes:
            fields["schedule"] = schedule_from(self.pulses, time, state.schedule)
        if "poisson" in changes:
            fields["noise"] = noise_from(self.poisson, self.n, self.seed, time, state.noise)
        return state._replace(**fields)

    def _carry_voltages(self, state: State, time: float) -> dict[str, Any]:
        neurons = self.neurons()
        for part in _chunks(self.n):
            voltages = voltages_at(state, time, np.arange(part.start, part.stop))
            set_voltages(neurons, part.start, voltages)
            neurons.keys[part][state.neurons.keys[part] == RESTING] = RESTING
        now, rest = later((state.clock.now, state.clock.now_rest), (time, 0.0))
        clock = Clock.create(now=now, now_rest=rest, origin=now, origin_rest=rest, reached=time)
        same_engine = isinstance(state.engine, ENGINES[self.engine])
        counters = state.engine.counters if same_engine else Counters.create()
        return {"clock": clock, **self._neuron_fields(neurons, counters)}

    def _neuron_fields(self, neurons: Neurons, counters: Counters) -> dict[str, Any]:
        return {
            "neurons": neurons,
            "engine": ENGINES[self.engine].start(neurons, counters),
            "refractory": column(self.neuron.refractory),
            "inbox": Inbox.empty(0 if neurons.is_linear else self.n),
        }

    def _synapse_fields(self) -> dict[str, Any]:
        return {"wiring": self.graph.wiring(), "delay": self.synapses.delay}


def resolved_ptc(ptc: Any, neuron: Neuron) -> Any:
    """A numerical PTC, or None for the closed form."""
    if ptc == "auto":
        ptc = "analytic" if equation_of(neuron).has_closed_form else "chebyshev"
    return PTCS[ptc] if isinstance(ptc, str) else ptc


def offset_at(state: State, time: float) -> float:
    clock = state.clock
    if time <= clock.now:
        return float(clock.offset)
    return float(max(between((clock.origin, clock.origin_rest), (time, 0.0)), clock.offset))


def voltages_at(state: State, time: float, chosen: Integers) -> Floats:
    voltages = np.empty(len(chosen))
    get_voltages(state.neurons, chosen.astype(np.uint32), offset_at(state, time), voltages)
    return voltages


def _chunks(n: int) -> list[slice]:
    return [slice(first, min(first + _CHUNK, n)) for first in range(0, n, _CHUNK)]


def _part_of(value: Any, part: slice) -> Any:
    return value[part] if np.ndim(value) else value
