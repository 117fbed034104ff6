"""A network's parameters, and what follows from them for its kernels."""

import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..checks.values import few_distinct, refusal
from ..kernels.engines.conventional import ConventionalEngine
from ..kernels.engines.heap import HeapEngine
from ..kernels.engines.horizon import HorizonEngine
from ..kernels.neurons import Neurons
from ..kernels.neurons.tabulated import TabulatedFlow
from ..kernels.receptors import INSTANT, MOST_NEURONS_WITH_RECEPTORS, Receptors
from ..kernels.series.neurons import SeriesNeurons
from ..machine.caching import cached_property
from ..model.equations.building import Cells, series_bytes, series_neurons
from ..model.inputs.base import Input
from ..model.inputs.currents import NOISES, USE_STEPS, Current, OUNoise
from ..model.inputs.poisson import Poisson
from ..model.inputs.pulses import PulseList, Pulses, count_listed, listed
from ..model.inputs.signals import Signal, Steps, is_tabled
from ..model.neurons.base import Equation, Needs, column, equation_of
from ..model.neurons.by_group import (
    alike_groups,
    leading_model,
    model_key,
    sources_in,
    spread_values,
    without_sources,
)
from ..model.neurons.eif import EIF
from ..model.neurons.mixed import MixedEquation
from ..model.neurons.sources import PoissonSource, SpikeSource, given_spikes, listed_spikes
from ..model.ptc.direct import MOST_WEIGHTS
from ..model.ptc.resolutions import Chebyshev, Lookup, NumericalPTC
from ..model.ptc.tables import Tables, tables_serving
from ..model.receptors import Action, action_of, addressed, decaying, distinct_receptors
from ..model.synapses.base import GraphKind, Synapses, graph_of
from ..naming.groups import ByGroup, uses_names
from ..parameters.component import Component, derived, replaced, same, snapshot, values_of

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
_PULSE_BYTES, _TARGET_BYTES = 48, 16  # For each listed pulse, and each listed target of an input.
_SLOT_BYTES = 40  # For each target of a current that keeps a value for each.
_FEWEST_FOR_SERIES = 1000  # Fewer are fast enough when integrated, which is a little more exact.
_TARGETED_BYTES = 32  # For each neuron, while an input that differs between them is laid out.


class Kind(NamedTuple):
    """All that decides which compiled kernels a network runs on."""

    keyed_by: type  # The kernel's class of neurons, or of the part of it that varies.
    engine: str
    graph: GraphKind
    has_noise: bool
    has_rate_steps: bool = False
    has_drive_steps: bool = False
    has_sources: bool = False


@dataclass
class Recipe:
    """A network's parts, and a note of their values at one moment.

    Every call into a network gets one. So all that takes time or memory is left until it is asked
    for, which must be before the parts change again.
    """

    neuron: Any  # One model, or one for each group.
    synapses: Synapses
    inputs: tuple[Input, ...]
    v0: Any
    engine: str
    ptc: Any
    seed: int
    threads: int = 1
    integrates: bool = False  # Whether neurons that only gain by Taylor series do without them.
    reseeded: int | None = None  # The seed of the noise after `reseed`. `Run` fills it in.

    @staticmethod
    def of(net: Component) -> "Recipe":
        """Return a network's recipe. The note of its values is made anew only after a change."""
        return copy.copy(derived(net, _unused_recipe))

    def __copy__(self) -> "Recipe":
        """Return a shallow copy, faster than by default. Every call into a network makes one."""
        recipe = object.__new__(Recipe)
        vars(recipe).update(vars(self))
        return recipe

    def __post_init__(self) -> None:
        self.graph = graph_of(self.synapses)
        roster = self.graph.roster()
        self.sources = sources_in(self.neuron, roster)  # The range and the model of each group.
        ranges = [own for own, _ in self.sources.values()]
        groups = [
            name for name, own in roster.groups.items() if any(own.start in r for r in ranges)
        ]
        self.roster, self.n = roster._replace(sources=tuple(groups)), roster.n
        self.model = leading_model(self.neuron)
        self.engine = "horizon" if self.engine == "auto" else self.engine
        self.ptc = resolved_ptc(self.ptc, equation_of(self.model))
        self.poisson, self.currents = self._inputs(Poisson), self._inputs(Current, *NOISES)
        self._pulses = tuple(
            (each.times, each.neurons, each.weights, action_of(each))
            for each in self._inputs(Pulses)
        )
        self._source_spikes = tuple(
            (name, own, *given_spikes(source))
            for name, (own, source) in self.sources.items()
            if isinstance(source, SpikeSource)
        )
        trains = tuple(each for each in self.sources.values() if isinstance(each[1], PoissonSource))
        self.values: dict[str, Any] = {
            "run": (
                model_key(self.neuron),
                self.graph.identity(),
                self._noted(self.v0),
                self.seed,
                *ranges,
            ),
            "neurons": (
                self._noted((without_sources(self.neuron), *self.currents)),
                self.engine,
                snapshot(self.ptc),
            ),
            "synapses": snapshot(self.synapses),
            "delays": self.graph.timing(),
            "projections": tuple(self.graph.projection_notes()),
            "source spikes": self._source_spikes,
            "source rates": snapshot(trains),
            "pulses": self._noted(self._pulses),
            "poisson": self._noted(self.poisson),
        }

    def _inputs(self, *kinds: type[Input]) -> tuple[Any, ...]:
        return tuple(item for item in self.inputs if isinstance(item, kinds))

    def _noted(self, value: Any) -> Any:
        """Return a snapshot of a value, with the groups and names if the value refers to any."""
        noted, roster = snapshot(value), self.roster
        if (roster.groups or roster.names) and _has_names(value):
            return noted, roster.names, tuple(roster.groups.items())
        return noted

    def changes_since(self, earlier: "Recipe") -> set[str]:
        """Return the keys of `values` that differ from those of an earlier recipe."""
        noted = () if self.values is earlier.values else self.values.items()
        changes = {k for k, value in noted if not same(value, earlier.values[k])}
        if self.integrates and not earlier.integrates:
            changes.add("neurons")
        if self.reseeded != earlier.reseeded:
            changes |= {"poisson", "source rates", *["neurons"] * self._has_noise_currents}
        return changes

    @property
    def noise_seed(self) -> int:
        """The seed from which every stream of noise is drawn."""
        return self.seed if self.reseeded is None else self.reseeded

    @property
    def has_noise(self) -> bool:
        """Whether any input or source is random, so that the seed of the noise matters."""
        has_trains = any(isinstance(each, PoissonSource) for _, each in self.sources.values())
        return bool(self.poisson) or has_trains or self._has_noise_currents

    @property
    def _has_noise_currents(self) -> bool:
        return not all(isinstance(each, Current) for each in self.currents)

    @cached_property
    def listed(self) -> list[tuple[PulseList, Action]]:
        """The pulses of each input that lists some, and how they act."""
        return [listed(*given, self.roster) for given in self._pulses]

    @cached_property
    def pulses(self) -> PulseList:
        """The listed pulses of all inputs, one input after another, as they were when noted."""
        nothing = PulseList(np.empty(0), np.empty(0, np.int64), np.empty(0))
        parts = (pulses for pulses, _ in self.listed)
        return PulseList(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def addressed_pulses(self) -> PulseList:
        """Return the listed pulses, with each target as the address of its receptor."""
        if len(self.receptors) < 2:
            return self.pulses
        parts = (addressed(own.targets, action, self.receptors) for own, action in self.listed)
        return self.pulses._replace(targets=np.concatenate([np.empty(0, np.int64), *parts]))

    @cached_property
    def source_spikes(self) -> PulseList:
        """The spikes of each `SpikeSource`, as pulses whose targets are the neurons that fire."""
        parts = [listed_spikes(*given) for given in self._source_spikes]
        nothing = np.empty(0), np.empty(0, np.int64)
        times, neurons = map(np.concatenate, zip(nothing, *parts, strict=True))
        return PulseList(times, neurons, np.ones(len(times)))

    def source_neurons(self) -> Indices:
        """Return the numbers of all sources, in ascending order."""
        parts = (
            np.arange(own.start, own.stop, dtype=np.uint32) for own, _ in self.sources.values()
        )
        return np.concatenate([np.empty(0, np.uint32), *parts])

    @cached_property
    def receptors(self) -> Receptors:
        """The distinct receptors, or none if all pulses are instant. The graph's come first."""
        own, adaptation = self.graph.receptors(), decaying(np.array(self.equation.decays()))
        given = [*(each[3] for each in self._pulses), *map(action_of, self.poisson)]
        others = set(distinct_receptors([*own, adaptation, *given])) - set(own)
        receptors = (*own, *sorted(others))
        return () if receptors == (INSTANT,) else receptors

    def fits(self, receptors: Receptors) -> bool:
        """Return whether these receptors begin with its own, so that its addresses hold there."""
        own = self.receptors or (INSTANT,)
        return (receptors or (INSTANT,))[: len(own)] == own

    @cached_property
    def own_values(self) -> dict[str, Any]:
        """The neuron's parameters, with values by group given to each neuron.

        If the groups have different models, it holds only the drive.
        """
        if len(sets := alike_groups(self.neuron)) == 1:
            return spread_values(sets[0], self.roster)
        return spread_values(without_sources(self.neuron), self.roster, only="drive")

    @cached_property
    def steady_current(self) -> Any:
        """The sum of the currents that do not vary: one value, or one for each neuron."""
        total: Any = 0.0
        for item in self.currents:
            if _varies(item):
                continue
            if item.to is None:
                total = total + self._values_of(item, None)
            else:
                total = total + np.zeros(self.n)
                chosen = self.roster.distinct("Current.to", item.to)
                total[chosen] += self._values_of(item, chosen)
        return total

    def _values_of(self, current: Current, chosen: Any) -> Any:
        """Return a steady current's value, or one for each of the chosen neurons."""
        try:
            return self.roster.each("Current.value", current.value, chosen)
        except ValueError as error:
            if isinstance(current.value, np.ndarray):
                raise ValueError(f"{error}. {USE_STEPS}") from None
            raise

    @cached_property
    def equation(self) -> Equation:
        """The equation of the neurons, with their own values and the steady currents in their
        drive.
        """
        if len(sets := alike_groups(self.neuron)) == 1:
            return self._equation_with(self.model, self.own_values)
        parts = []
        for cells in sets:
            equation = self._equation_with(leading_model(cells), spread_values(cells, self.roster))
            parts.append(([self.roster.groups[group] for group in cells], equation))
        return MixedEquation(parts, self.n)

    def _equation_with(self, model: Any, values: dict[str, Any]) -> Equation:
        if len(self.varying) < len(self.currents):
            values = values | {"drive": values["drive"] + self.steady_current}
        changes = {k: v for k, v in values.items() if not same(v, getattr(model, k))}
        return equation_of(replaced(model, **changes) if changes else model)

    @cached_property
    def equations(self) -> list[tuple[list[range], Equation]]:
        """Each distinct equation, with the ranges of the neurons that follow it."""
        sources = [own for own, _ in self.sources.values()]
        everyone = list(self.roster.groups.values()) if self.roster.groups else [range(self.n)]
        cells = [own for own in everyone if not any(own.start in each for each in sources)]
        return self.equation.parts(cells)

    @cached_property
    def cells(self) -> list[Cells]:
        """The same, written out as systems of equations."""
        return [Cells(ranges, equation.written()) for ranges, equation in self.equations]

    @cached_property
    def follows_series(self) -> bool:
        """Whether the neurons have no kernel but that of Taylor series."""
        return not self.equation.solves(self.receptors)

    @cached_property
    def gains_by_series(self) -> bool:
        """Whether they are many EIF neurons, to be integrated again after many pulses or steps."""
        if not isinstance(self.model, EIF) or self.follows_series or self.tables:
            return False
        is_stepped = any(
            not isinstance(getattr(each, "value", None), Steps) for each in self.varying
        )
        is_busy = is_stepped or bool(self.poisson) or self.graph.count() >= 8 * self.n
        return is_busy and _FEWEST_FOR_SERIES <= self.n <= MOST_NEURONS_WITH_RECEPTORS

    @property
    def is_on_series(self) -> bool:
        return self.follows_series or (self.gains_by_series and not self.integrates)

    def integrating(self) -> "Recipe":
        """Return the recipe whose neurons are on Taylor series only if they must be."""
        is_same = self.integrates or not self.gains_by_series
        return self if is_same else replace(self, integrates=True)

    @cached_property
    def start_voltages(self) -> Any:
        return None if self.v0 is None else self.spread_voltages("v0", self.v0)

    def spread_voltages(self, name: str, given: Any) -> Any:
        """Return the argument `name` as one voltage or one for each neuron, but for the sources."""
        voltages = self.roster.each(name, given)
        if not self.sources:
            return voltages
        voltages, is_source = np.zeros(self.n) + voltages, np.zeros(self.n, bool)
        is_source[self.source_neurons()] = True
        return np.where(is_source, self.equation.limits()[0], voltages)

    def refractory_periods(self) -> Floats:
        """Return one refractory period for all neurons, or one for each. A source's never ends."""
        periods = column(self.equation.refractory)
        if self.sources:
            periods = np.zeros(self.n) + periods
            periods[self.source_neurons()] = np.inf
        return periods

    @cached_property
    def varying(self) -> tuple[Any, ...]:
        """The currents and noises that vary in time."""
        return tuple(filter(_varies, self.currents))

    @cached_property
    def tables(self) -> Tables | None:
        """The tables of a numerical PTC, or None where the neurons do without.

        They then follow their closed form, or else are integrated.
        """
        if self.ptc is None or self.varying or self.receptors or self.follows_series:
            return None
        return tables_serving(self.equation.neuron, self.ptc)

    @cached_property
    def needs(self) -> Needs:
        """What the network asks of its neurons' kernel.

        Only the horizon engine gets the fastest. The other two work on phases, as the paper does.
        """
        is_shared = all(
            isinstance(item, Current) and item.to is None and not is_tabled(item.value)
            for item in self.varying
        )
        fastest = self.engine == "horizon" and self.tables is None
        steps: Any = "none" if not self.varying else "shared" if is_shared else "own"
        return Needs(fastest, steps, self.receptors)

    @property
    def kind(self) -> Kind:
        """Which compiled kernels the network runs on."""
        if self.is_on_series:
            keyed_by: type = SeriesNeurons
        else:
            keyed_by = TabulatedFlow if self.tables else self.equation.keyed_by(self.needs)
        rates_step = any(isinstance(item.rate, Signal) for item in self.poisson)
        stimuli = bool(self.poisson), rates_step, bool(self.varying), bool(self.sources)
        return Kind(keyed_by, self.engine, self.graph.kind(), *stimuli)

    def size_in_bytes(self) -> float:
        """Return the memory that the network takes: neurons, synapses, tables and inputs."""
        per_neuron = _ENGINE_BYTES[self.engine] + (
            series_bytes([each.model for each in self.cells], self.receptors)
            if self.is_on_series
            else self.equation.bytes_per_neuron(self.needs)
        )
        tables = self.tables.size_in_bytes() if self.tables else 0
        return self.n * per_neuron + self.graph.size_in_bytes() + tables + self.input_bytes()

    def input_bytes(self) -> int:
        """Return the memory that the inputs take, without laying any of them out."""
        pulses = sum(count_listed(*given, self.roster) for given in self._pulses)
        uneven = [item for item in self.poisson if item.to is not None or _differs(item.rate)]
        # A Poisson input to one group, at one rate, needs no list of its targets.
        listing = [item for item in uneven if not isinstance(item.to, str) or _differs(item.rate)]
        targets = sum(self._reach(item) for item in (*listing, *self.varying))
        pulses += sum(
            len(times) * len(own) if neurons is None else max(len(times), len(neurons))
            for _, own, times, neurons in self._source_spikes
        )
        working = _TARGETED_BYTES * self.n if uneven or self.varying or self.sources else 0
        signals = (getattr(item, "value", None) for item in self.varying)
        working += sum(2 * each.values.nbytes for each in signals if each and is_tabled(each))
        slotted = (
            item
            for item in self.varying
            if isinstance(item, OUNoise) or is_tabled(getattr(item, "value", None))
        )
        working += _SLOT_BYTES * sum(map(self._reach, slotted))
        return _PULSE_BYTES * pulses + _TARGET_BYTES * targets + working

    def _reach(self, item: Any) -> int:
        """Return how many neurons an input reaches, at most."""
        if item.to is None:
            return self.n
        return min(
            int(self.roster.stretches(f"{type(item).__name__}.to", item.to)[1].sum()), self.n
        )

    def neurons(self, receptors: Receptors = ()) -> Neurons:
        """Return new neurons, whose keys are yet to be set.

        `receptors` are the recipe's own, and perhaps further ones that a live change has left.
        """
        if self.is_on_series or not self.equation.solves(receptors):
            periods = self.refractory_periods()
            return series_neurons(self.cells, self.n, receptors or self.receptors, periods)
        if receptors:
            return self.equation.kernel(self.n, self.needs._replace(receptors=receptors))
        if self.tables is None:
            return self.equation.kernel(self.n, self.needs)
        return self.tables.kernel(self.equation.neuron, self.n, self.few_weights())

    def few_weights(self) -> tuple[float, ...]:
        """Return the distinct weights in order, if few enough for a direct curve each."""
        return tuple(few_distinct(self.graph.weights(), MOST_WEIGHTS).tolist())


def _unused_recipe(net: Component) -> Recipe:
    return Recipe(**values_of(net))


def _differs(rate: Any) -> bool:
    return isinstance(rate, np.ndarray | ByGroup)


def _varies(current: Any) -> bool:
    return isinstance(current, NOISES) or isinstance(current.value, Signal)


def _has_names(value: Any) -> bool:
    if isinstance(value, Component):
        value = tuple(values_of(value).values())
    return any(map(_has_names, value)) if type(value) is tuple else uses_names(value)


def resolved_ptc(ptc: Any, equation: Equation) -> Any:
    """Return the numerical PTC that a network's `ptc` stands for, or None for the closed form."""
    if not equation.has_one_variable and ptc not in ("auto", "analytic"):
        allowed = f'"auto" for {type(equation.neuron).__name__}, whose state is more than a phase'
        raise ValueError(refusal("ptc", allowed, ptc))
    if ptc == "auto":
        ptc = "analytic" if equation.has_closed_form else "chebyshev"
    if ptc == "analytic" and not equation.has_closed_form:
        allowed = f"numerical for {type(equation.neuron).__name__}, which has no closed form"
        raise ValueError(refusal("ptc", allowed, ptc))
    return PTCS[ptc] if isinstance(ptc, str) else ptc
