"""A circuit in pieces, while groups, projections and inputs are added, changed and removed."""

from collections.abc import Mapping
from itertools import count, product
from string import ascii_uppercase
from typing import Any

import numpy as np

from ...machine.memory import require_memory
from ...model.inputs.pulses import Pulses
from ...model.neurons.base import Neuron
from ...model.neurons.by_group import model_for_group, value_for_group
from ...model.neurons.equations import Equations
from ...model.synapses.circuit import Circuit, Projection
from ...model.synapses.pairs import posts_of
from ...naming.groups import Labels, ranges_of, unknown
from ...network import Network
from ...parameters.component import replaced, values_of
from .synapses import in_units, mean_of
from .units import MODELS, Units, rounded, units_of, with_drive_of

MOST_GROUPS, MOST_PROJECTIONS, MOST_INPUTS = 50, 200, 24
_SIZE, _USUAL_RATE = 100, 20


class Draft:
    """The pieces of a circuit, in which each group has a model of its own. They may be edited.

    The network that they came from is never changed. Without one, the draft is empty.
    """

    def __init__(self, net: Network | None) -> None:
        self.sizes: dict[str, int] = {}
        self.models: dict[str, Any] = {}
        self.starts: dict[str, Any] = {}  # Initial voltages. If there are none, they are drawn.
        self.projections: list[Projection] = []
        self.inputs: list[Any] = []
        self._of_circuit: dict[str, Any] = {}
        self._of_network: dict[str, Any] = {}
        if net is not None:
            self._take_apart(net)

    def _take_apart(self, net: Network) -> None:
        if not isinstance(net.synapses, Circuit):
            raise ValueError("Only a network whose synapses are a Circuit can be opened here")
        for name, own in net.groups.items():
            self.sizes[name] = len(own)
            self.models[name] = model_for_group(net.neuron, name, own, net.n)
            if net.v0 is not None and isinstance(self.models[name], Neuron):
                self.starts[name] = value_for_group(net.v0, name, own, net.n)
        self.projections, self.inputs = [*net.synapses.projections], [*net.inputs]
        self._of_circuit, self._of_network = values_of(net.synapses), values_of(net)

    def network(self) -> Network | None:
        """Return the checked network, or None if it has no group."""
        for parts, most, what in (
            (self.sizes, MOST_GROUPS, "groups"),
            (self.projections, MOST_PROJECTIONS, "projections"),
            (self.inputs, MOST_INPUTS, "inputs"),
        ):
            if len(parts) > most:
                raise ValueError(f"This page takes at most {most} {what}. For more, use Python")
        if not self.sizes:
            return None
        projections = [self._fitted(each) for each in self.projections]
        own: dict[str, Any] = {"groups": self.sizes, "projections": projections}
        own = {"synapses": Circuit(**self._of_circuit | own), "neuron": self.models}
        own |= {"inputs": self.inputs, "v0": self.starts or None}
        return Network(**self._of_network | own)

    def cells(self) -> list[str]:
        """Return the names of the groups that are no sources."""
        return [name for name, model in self.models.items() if isinstance(model, Neuron)]

    def units(self, choice: Any) -> Units:
        """Return the units of the first group that some targets lie in, sources apart."""
        reached = [name for name in self.groups_in(choice) if name in self.cells()]
        return units_of(self.models[reached[0]] if reached else None)

    def groups_in(self, choice: Any) -> list[str]:
        """Return the names of the groups that a choice of neurons reaches. None is all."""
        if choice is None or isinstance(choice, str | tuple):
            names = [choice] if isinstance(choice, str) else choice or self.sizes
            return [name for name in names if name in self.sizes]
        ranges = ranges_of(self.sizes).items()
        return [name for name, own in ranges if np.any((choice >= own.start) & (choice < own.stop))]

    def add_group(self, title: str) -> str:
        """Add a group of one of the `MODELS`, and return its name."""
        letters = ("".join(each) for n in count(1) for each in product(ascii_uppercase, repeat=n))
        names = (f"S{number}" for number in count(1)) if "source" in title else letters
        name = next(each for each in names if each not in {*self.sizes, "E", "I"})
        self.models[name], self.sizes[name] = self._new_model(title), _SIZE
        self._start_at_rest(name)
        return name

    def add_projection(self, pre: str, post: str) -> None:
        """Add excitatory synapses, which are strong enough for their effect to be seen."""
        for name in {pre, post} - self.sizes.keys():
            raise unknown("A projection", name, self.sizes)
        sources = min(self.sizes[pre], 20)
        units = self.units(post)
        as_current = 0.4 * units.current / (units.capacity * sources * _USUAL_RATE)
        weight = max(min(as_current, units.voltage / 4), units.voltage / sources)
        weight = rounded(weight / (4 if pre == post else 1))  # A group must not run away at once.
        p = rounded(sources / self.sizes[pre])
        self.projections.append(Projection(pre=pre, post=post, weight=weight, delay=0.002, p=p))

    def remove_group(self, name: str) -> None:
        """Remove a group, with its projections and with the inputs that reach nothing else."""
        self._regroup({old: old for old in self.sizes if old != name}, self.sizes)

    def rename(self, old: str, new: str) -> None:
        """Give a group another name."""
        new = " ".join(new.split())
        if not (0 < len(new) <= 16 and new[0].isalpha() and new.isprintable()):
            raise ValueError("A name must begin with a letter, and have at most 16 characters")
        if new != old and new in self.sizes:
            raise ValueError(f"There is already a group called {new!r}")
        self._regroup({name: new if name == old else name for name in self.sizes}, self.sizes)

    def resize(self, name: str, size: int) -> None:
        """Give a group another size. Values for each of its neurons are cut off, or repeated."""

        def resized(value: Any) -> Any:
            if not isinstance(value, np.ndarray) or len(value) != self.sizes[name]:
                return value
            require_memory(8 * size, f"A value for each of {size:,} neurons")
            return np.resize(value, size)

        if isinstance(model := self.models[name], Neuron):
            self.models[name] = replaced(
                model, **{k: resized(v) for k, v in values_of(model).items()}
            )
        if name in self.starts:
            self.starts[name] = resized(self.starts[name])
        self._regroup({each: each for each in self.sizes}, self.sizes | {name: size})

    def set_model(self, name: str, title: str) -> None:
        """Give a group one of the `MODELS`. Its drive, and what goes only to it, get new units."""
        old, model = units_of(self.models[name]), self._new_model(title)
        self.models[name], new = with_drive_of(model, self.models[name]), units_of(model)
        for parts in (self.projections, self.inputs):
            for j, each in enumerate(parts):
                if self.groups_in(targets_of(each)) == [name]:
                    parts[j] = in_units(each, old, new)
        self._start_at_rest(name)

    def _new_model(self, title: str) -> Any:
        """Return a model like the first of its class, so that their units agree, or a usual one."""
        cls, make = MODELS[title]
        alike: list[Any] = [each for each in self.models.values() if type(each) is cls]
        if not alike or not issubclass(cls, Neuron) or issubclass(cls, Equations):
            return make()
        values = {
            k: rounded(mean_of(v)) if np.ndim(v) else v for k, v in values_of(alike[0]).items()
        }
        return cls(**values)

    def _start_at_rest(self, name: str) -> None:
        """Give a group an initial voltage, if the others have one."""
        self.starts.pop(name, None)
        if self.starts and name in self.cells():
            self.starts[name] = units_of(self.models[name]).low

    def _regroup(self, names: Mapping[str, str], sizes: Mapping[str, int]) -> None:
        """Keep the groups in `names`, under their new names and with these sizes."""
        old, new = ranges_of(self.sizes), ranges_of({name: sizes[name] for name in names})
        self.sizes, self.models, self.starts = (
            {names[name]: value for name, value in by_group.items() if name in names}
            for by_group in (sizes, self.models, self.starts)
        )
        self.projections = [
            replaced(each, pre=names[each.pre], post=posts[0] if len(posts) == 1 else posts)
            for each in self.projections
            if each.pre in names and (posts := [names[p] for p in posts_of(each) if p in names])
        ]
        moved = (_moved(each, names, old, new) for each in self.inputs)
        self.inputs = [each for each in moved if each is not None and self.sizes]

    def _fitted(self, projection: Projection) -> Projection:
        """Return a projection whose degree is no larger than its groups allow."""
        pre, posts = projection.pre, posts_of(projection)
        most = {
            "in_degree": self.sizes[pre] - (pre in posts),
            "out_degree": min(self.sizes[post] - (post == pre) for post in posts),
        }
        excess = {name: k for name, k in most.items() if (getattr(projection, name) or 0) > k}
        return replaced(projection, **excess) if excess else projection


def target_argument(item: Any) -> str:
    """Return the name of the argument that says where a projection or an input goes."""
    return (
        "post" if isinstance(item, Projection) else "neurons" if isinstance(item, Pulses) else "to"
    )


def targets_of(item: Any) -> Any:
    """Return the choice of neurons that a projection or an input goes to."""
    return getattr(item, target_argument(item))


def _moved(
    item: Any, names: Mapping[str, str], old: Mapping[str, range], new: Mapping[str, range]
) -> Any:
    """Return an input for the same neurons in the `new` ranges, or None if none is left."""
    choice, argument = targets_of(item), target_argument(item)
    if choice is None:
        return item
    if isinstance(choice, str | Labels):
        kept = [names[name] for name in np.ravel(choice).tolist() if name in names]
        return replaced(item, **{argument: kept[0] if len(kept) == 1 else kept}) if kept else None
    choice = np.flatnonzero(choice) if choice.dtype == bool else choice
    numbers = np.full(len(choice), -1)
    for name, own in new.items():
        place = choice - old[name].start
        is_own = (place >= 0) & (place < min(len(own), len(old[name])))
        numbers[is_own] = own.start + place[is_own]
    if not (stays := numbers >= 0).any():
        return None
    lists = {k: v for k, v in values_of(item).items() if np.shape(v) == stays.shape}
    changes = {name: value[stays] for name, value in lists.items() if not stays.all()}
    return replaced(item, **changes | {argument: numbers[stays]})
