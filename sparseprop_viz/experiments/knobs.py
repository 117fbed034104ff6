"""A control for each number of a network: of its groups, its projections and its inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from ..analysis.levels import equation_for
from ..checks.values import is_sparse
from ..model.neurons.equations import Equations
from ..model.neurons.lif import LIF
from ..model.synapses.circuit import Projection
from ..model.synapses.pairs import posts_of
from ..naming.groups import ByGroup, ranges_of
from ..network import Network
from ..parameters.component import (
    Component,
    declared_parameters,
    rebuilt,
    telling_values,
    value_at,
    values_of,
)
from ..parameters.declarations import Count, Numbers, Quantity, Role, like
from ..simulation.recipe import Recipe

Path = tuple[str, ...]
_MOST_KNOBS = 1000  # More would take a page minutes to build, and nobody could find them.
_TINY = 1e-100


class Lens:
    """How one number stands for a parameter's value. This base class is for a plain number."""

    def read(self, value: Any) -> Any:
        """Return the number that the control shows for this value."""
        return value

    def written(self, value: Any, number: Any) -> Any:
        """Return the value that results if the control is set to this number."""
        return number


@dataclass
class Entry(Lens):
    """The number is one entry of a table."""

    index: tuple[int, ...]

    def read(self, value: Any) -> Any:
        return float(value[self.index])

    def written(self, value: Any, number: Any) -> Any:
        changed = np.array(value)
        changed[self.index] = number
        return changed


@dataclass
class Summary(Lens):
    """The number is the mean of values that differ, and shifts them, or scales by their largest."""

    shape: Any
    shifts: bool

    def read(self, value: Any) -> Any:
        return float(
            np.mean(value) if self.shifts else np.ravel(value)[np.argmax(np.abs(self.shape))]
        )

    def written(self, value: Any, number: Any) -> Any:
        was = self.read(self.shape)
        return (
            self.shape + (number - was) if self.shifts or not was else self.shape * (number / was)
        )


@dataclass
class Largest(Lens):
    """The number is the weight of largest size in a dense or sparse matrix, and scales them all.

    At 0 they become tiny instead. A zero would remove its synapse, and so restart the run.
    """

    shape: Any

    def read(self, value: Any) -> Any:
        largest = self._largest(value)
        return largest if abs(largest) > 2 * _TINY else 0.0

    def written(self, value: Any, number: Any) -> Any:
        was = self._largest(self.shape)
        return self.shape * (number / was if number else _TINY / abs(was))

    def _largest(self, value: Any) -> float:
        return float(_entries(value)[np.argmax(np.abs(_entries(self.shape)))])


def _entries(matrix: Any) -> Any:
    return matrix.data if is_sparse(matrix) else np.ravel(matrix)


@dataclass
class OfGroup(Lens):
    """The number stands for one group's share of the value, as the lens `within` has it."""

    groups: Mapping[str, range]
    group: str
    within: Lens
    are_named: bool

    def is_not_for(self, group: str) -> bool:
        return self.are_named and group != self.group

    def part(self, value: Any) -> Any:
        own = self.groups[self.group]
        if isinstance(value, Mapping):
            return value[self.group]
        return value[own.start : own.stop] if np.ndim(value) else value

    def read(self, value: Any) -> Any:
        return self.within.read(self.part(value))

    def written(self, value: Any, number: Any) -> Any:
        names = list(value) if isinstance(value, Mapping) else self.groups
        parts = {name: replace(self, group=name).part(value) for name in names}
        parts[self.group] = self.within.written(parts[self.group], number)
        if self.are_named and not isinstance(value, np.ndarray):
            return parts
        return np.hstack([np.broadcast_to(parts[k], len(own)) for k, own in self.groups.items()])


@dataclass
class Knob:
    """One control of a network: a parameter's path, a lens on its value, and the setting shown."""

    path: Path
    lens: Lens
    setting: Any
    rank: int  # Strengths come first, and what the network does not use comes last.

    def owner(self, net: Network) -> Any:
        return value_at(net, self.path[:-1])

    def read(self, net: Network) -> Any:
        return self.lens.read(getattr(self.owner(net), self.path[-1]))

    def changes(self, net: Network, part: str) -> bool:
        """Return whether it belongs to a part of the network's diagram, such as "group E"."""
        kind, _, name = part.partition(" ")
        if kind != "group":
            places = {"input": ("inputs", name), "projection": ("synapses", "projections", name)}
            return self.path[: len(place := places.get(kind, (kind,)))] == place
        models, lens = net.neuron, self.lens
        if self.path[0] != "neuron" or (isinstance(lens, OfGroup) and lens.is_not_for(name)):
            return False
        return not isinstance(models, ByGroup) or models[self.path[1]] is models.get(name)


def turn(net: Network, knobs: Mapping[str, Knob], numbers: Mapping[str, Any]) -> None:
    """Set knobs to these numbers. Those of one part change at once, as they may fit only so."""
    changes: dict[Component, dict[str, Any]] = {}
    for name, number in numbers.items():
        knob = knobs[name]
        own, leaf = changes.setdefault(owner := knob.owner(net), {}), knob.path[-1]
        own[leaf] = knob.lens.written(own.get(leaf, getattr(owner, leaf)), number)
    for owner, values in changes.items():
        owner.param.update(values)


def turned(net: Network, knobs: Mapping[str, Knob], numbers: Mapping[str, Any]) -> Network:
    """Return a copy of the network at time 0, with all these knobs set at once.

    The copy shares no part with the network. Groups that share a model there all get its changes.
    """
    changes: dict[Path, Any] = {}
    for name, number in numbers.items():
        knob = knobs[name]
        value = changes.get(knob.path, getattr(knob.owner(net), knob.path[-1]))
        changes[knob.path] = knob.lens.written(value, number)
    models = net.neuron if isinstance(net.neuron, ByGroup) else ByGroup()
    for path, value in list(changes.items()):
        for group in models if path[0] == "neuron" else ():
            if models[group] is models[path[1]]:
                changes["neuron", group, *path[2:]] = value
    return rebuilt(net, changes)


def knobs_of(net: Network) -> dict[str, Knob]:
    """Return a network's controls by name. The declarations of its parameters decide them."""
    sizes = getattr(net.synapses, "sizes", ())
    groups = net.groups or ranges_of({f"group {j}": int(size) for j, size in enumerate(sizes)})
    found = islice(_Finder(net, groups if len(groups) > 1 else {}).everywhere(), _MOST_KNOBS)
    knobs = {name.replace("seed", "graph_seed"): knob for name, knob in found}
    if "graph_seed" in knobs:
        knobs["graph_seed"].setting.label = "Seed of the graph"
    for name in ("engine", "seed"):
        setting = like(declared_parameters(Network)[name], getattr(net, name))
        knobs[name] = Knob((name,), Lens(), setting, rank=1)
    return knobs


def _arrow(projection: Projection) -> str:
    return f"{projection.pre} → {' '.join(posts_of(projection))}"


def _tag(group: str, number: int) -> str:
    """Return what stands for a group in the name of a knob."""
    return group if group.isascii() and group.isalnum() else str(number)


def _is_in_text(part: Component, name: str) -> bool:
    return isinstance(part, Equations) and name in part.parameters


class _Finder:
    def __init__(self, net: Network, groups: Mapping[str, range]) -> None:
        self._net, self._groups = net, groups
        recipe = self._recipe = Recipe.of(net)
        # A decay would move other neurons from their tables or closed forms to a slower kernel.
        self._has_currents = recipe.follows_series or isinstance(recipe.model, LIF)

    def everywhere(self) -> Iterator[tuple[str, Knob]]:
        """Yield the knobs of the neurons, the synapses, each projection and each input."""
        if not isinstance(models := self._net.neuron, ByGroup):
            yield from self.within(("neuron",), "", "")
        else:
            for j, model in enumerate(dict.fromkeys(models.values())):  # Groups may share one.
                groups = [group for group in models if models[group] is model]
                prefix = f"neuron_{_tag(groups[0], j)}_"
                yield from self.within(("neuron", groups[0]), prefix, " ".join(groups))
        yield from self.within(("synapses",), "", "")
        for j, each in enumerate(getattr(self._net.synapses, "projections", ())):
            path = "synapses", "projections", str(j)
            yield from self.within(path, f"projection{j}_", _arrow(each))
        for j, each in enumerate(self._net.inputs):
            to = getattr(each, "to", None)
            which = f" → {to}" if isinstance(to, str) else f" {j + 1}" * (j > 0)
            yield from self.within(("inputs", str(j)), f"input{j}_", type(each).__name__ + which)

    def within(
        self, path: Path, prefix: str, about: str, of: Any = None
    ) -> Iterator[tuple[str, Knob]]:
        """Yield the knobs of the part at this path, by names that begin with the prefix.

        `about` names the part in their labels. If it is a distribution or a signal, `of` is the
        parameter whose value it is.
        """
        part = value_at(self._net, path)
        for name, value in values_of(part).items():
            declared = declared_parameters(type(part))[name]
            # A text may use any name, also that of another knob or of a flag.
            key = (prefix or "neuron_" * _is_in_text(part, name)) + name
            role = getattr(declared, "role", Role.PLAIN)
            if Role.OF_CURRENTS in role and not self._has_currents:
                continue
            if name == "rise" and not np.all(part.decay):
                continue  # Instant pulses cannot have one.
            if isinstance(value, Component) and isinstance(declared, Quantity):
                yield from self.within((*path, name), f"{prefix}{name}_", about, declared)
            elif isinstance(value, Component):
                yield from self.within((*path, name), f"{prefix}{name}_", about)
            elif name == "matrix" and value is not None and np.any(_entries(value)):
                largest, weight = Largest(value), declared_parameters(Projection)["weight"]
                text = f"{weight.label}, largest, {about}"
                setting = self._setting(path, weight, None, largest.read(value), text)
                yield prefix + name, Knob((*path, name), largest, setting, rank=0)
            elif isinstance(declared, Quantity | Count) or role:
                label = declared.label
                if of:
                    own = "peak" if Role.COURSE in role else name
                    label = own.capitalize() if about.startswith(of.label) else f"{of.label}, {own}"
                is_strength = Role.STRENGTH in (of.role if of and Role.SIZE in role else role)
                rank = int(not is_strength) if name in telling_values(part) else 2
                for suffix, note, lens in self._lenses(path, role, value):
                    text = ", ".join(filter(None, [label, note, about]))
                    setting = self._setting(path, declared, of, lens.read(value), text)
                    yield key + suffix, Knob((*path, name), lens, setting, rank)

    def _lenses(self, path: Path, role: Role, value: Any) -> Iterator[tuple[str, str, Lens]]:
        """Yield a lens for each control of a value, after additions to its name and its label."""
        groups, labels = self._groups, list(self._groups)
        parts = list(value.values()) if isinstance(value, ByGroup) else [value]
        if not all(
            not isinstance(each, str | None)
            and np.size(each)
            and np.isfinite(np.float64(each)).all()
            for each in parts
        ):
            return
        if Role.PER_ENTRY in role:
            for index in np.ndindex(value.shape):
                note = " → ".join(labels[j] for j in index) if labels else ""
                yield "".join(f"_{j}" for j in index), note, Entry(index)
        elif isinstance(value, ByGroup) or (
            path == ("neuron",) and groups and (Role.PER_GROUP in role or np.ndim(value))
        ):
            every = self._net.groups or groups
            for j, group in enumerate(value if isinstance(value, ByGroup) else labels):
                lens = OfGroup(every, group, Lens(), bool(self._net.groups))
                note, lens.within = _summarised(role, lens.part(value))
                yield (
                    f"_{_tag(group, j)}",
                    f"{group} {note}".strip(),
                    lens,
                )
        else:
            yield "", *_summarised(role, value)

    def _setting(self, path: Path, declared: Any, of: Any, number: Any, label: str) -> Any:
        """Return a parameter like the declared one, whose slider reaches around this number."""
        soft: Any = getattr(declared, "softbounds", None)
        if isinstance(declared, Count):
            soft = min(soft[0], number), max(soft[1], number)
            return like(declared, number, label=label, softbounds=soft)
        unit = declared.unit if not declared.unit.endswith("?") else of.unit
        bounds = declared.limits if isinstance(declared, Numbers) else declared.bounds
        equation = self._recipe.equation
        if path[0] == "neuron" and len(path) > 1:
            equation = equation_for(self._recipe, self._net.groups[path[1]].start)
        span, is_of_text = equation.span(), path[0] == "neuron" and not equation.has_one_variable
        is_outside = soft is None or not soft[0] <= number <= soft[1]
        if Role.LEVEL in declared.role and (is_outside or not is_of_text):
            span = equation.drive_scale() if declared.name == "drive" else span
            soft = number - 2 * span, number + 2 * span
        elif is_outside and is_of_text and number:
            soft = sorted([number / 10, 3 * number])  # The text may divide by it.
        elif is_outside:
            soft = sorted([0, 3 * number]) if number else (-span, span) if not unit else (0, 100)
        soft = max(soft[0], bounds[0]), min(soft[1], bounds[1])
        return Quantity(
            number, unit=unit, bounds=bounds, softbounds=soft, label=label, doc=declared.doc
        )


def _summarised(role: Role, value: Any) -> tuple[str, Lens]:
    """Return a lens for one number or many, after a word that says what it shows of them."""
    if not np.ndim(value):
        return "", Lens()
    shifts, needs_no_word = Role.LEVEL in role, Role.COURSE in role or np.ptp(value) == 0
    return "" if needs_no_word else "mean" if shifts else "largest", Summary(
        np.array(value), shifts
    )
