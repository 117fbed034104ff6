"""A network's `neuron`: one model, or a dict with a model for each group.

Groups whose models differ only in their numbers become one model with a value for each neuron.
Sources and all other groups borrow its values, which have no effect on them, so that a value that
its own neurons share stays one number.
"""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ...checks.values import instance_of
from ...naming.groups import ByGroup, Roster, by_group, unknown
from ...parameters.component import replaced, values_of
from .base import Neuron, equation_of
from .lif import LIF
from .sources import Source, least_size

_STAND_IN = LIF()  # For the kernel of a network that has only sources.


def clean_models(name: str, value: Any) -> Any:
    """Check and return a network's `neuron`."""
    if isinstance(value, Mapping) and value:
        return by_group(name, value, _clean_model)
    return _clean_model(name, value)


def _clean_model(name: str, value: Any) -> Any:
    kinds: Any = Neuron | Source
    return instance_of(name, value, kinds, "a neuron model such as LIF()")


def implied_size(model: Neuron | Source) -> int | None:
    """Return the number of neurons that a model's own arguments imply, if they do."""
    if isinstance(model, Source):
        return least_size(model)
    return next(map(len, equation_of(model).per_neuron().values()), None)


def sources_in(neuron: Any, roster: Roster) -> dict[str, tuple[range, Source]]:
    """Return the neurons and the model of each group of sources, by the name that errors give it.

    Raises a ValueError unless a dict has a model for each group, and no other.
    """
    if not isinstance(neuron, ByGroup):
        return {"neuron": (range(roster.n), neuron)} if isinstance(neuron, Source) else {}
    if not roster.groups:
        raise ValueError(
            "neuron has a model for each group, but the synapses have no groups. "
            "Give synapses=Circuit(groups=...), with the size of each."
        )
    for group in neuron.keys() - roster.groups.keys():
        raise unknown("neuron", group, roster.groups)
    if lacking := [group for group in roster.groups if group not in neuron]:
        names = ", ".join(map(repr, lacking))
        raise ValueError(f"neuron needs a model for each group, and has none for {names}")
    return {
        f"neuron[{group!r}]": (own, neuron[group])
        for group, own in roster.groups.items()
        if isinstance(neuron[group], Source)
    }


def without_sources(neuron: Any) -> Any:
    """Return a network's `neuron` with only the models that have a voltage."""
    if isinstance(neuron, ByGroup):
        neuron = ByGroup({k: model for k, model in neuron.items() if isinstance(model, Neuron)})
    return _STAND_IN if isinstance(neuron, Source) or neuron == {} else neuron


def leading_model(neuron: Any) -> Neuron:
    """Return the first of the models with a voltage."""
    cells = without_sources(neuron)
    return next(iter(cells.values())) if isinstance(cells, ByGroup) else cells


def model_for_group(neuron: Any, group: str, own: range, n: int) -> Any:
    """Return a group's model, with only that group's values. `own` are its neurons, of `n`."""
    model = neuron[group] if isinstance(neuron, ByGroup) else neuron
    if isinstance(model, Source):
        return model
    values = values_of(model).items()
    return replaced(model, **{name: value_for_group(each, group, own, n) for name, each in values})


def value_for_group(value: Any, group: str, own: range, n: int) -> Any:
    """Return a group's share of a value, which may be given by group or for all `n` neurons."""
    if isinstance(value, ByGroup):
        return value[group]
    is_for_all = isinstance(value, np.ndarray) and len(value) == n
    return value[own.start : own.stop] if is_for_all else value


def model_key(neuron: Any) -> Any:
    """Return a key for the models with a voltage. Their state carries over while it stays."""
    cells = without_sources(neuron)
    keys = [
        equation_of(m).model() for m in (cells.values() if isinstance(cells, ByGroup) else [cells])
    ]
    return tuple(keys) if len(set(keys)) > 1 else keys[0]


def alike_groups(neuron: Any) -> list[Any]:
    """Return the models with a voltage, in sets whose members differ only in their numbers."""
    if not isinstance(cells := without_sources(neuron), ByGroup):
        return [cells]
    sets: dict[Any, dict[str, Neuron]] = {}
    for group, model in cells.items():
        sets.setdefault(equation_of(model).structure(), {})[group] = model
    return list(map(ByGroup, sets.values()))


def spread_values(cells: Any, roster: Roster, only: str = "") -> dict[str, Any]:
    """Return each parameter of a set of `alike_groups`, as one value or one for each neuron.

    For `only` one parameter, which all models have, the groups need not be alike.
    """
    values = values_of(leading_model(cells))
    values = {only: values[only]} if only else values
    if isinstance(cells, ByGroup):
        roster = roster._replace(sources=tuple(each for each in roster.groups if each not in cells))
    for name, value in values.items():
        if isinstance(cells, ByGroup) and isinstance(value, Real | np.ndarray | ByGroup):
            value = _by_group(cells, name)
        values[name] = (
            roster.each(name, value) if isinstance(value, np.ndarray | ByGroup) else value
        )
    return values


def _by_group(cells: ByGroup, name: str) -> Any:
    """Return a parameter's value for each group, or the one number that all groups have."""
    found = {}
    for group, model in cells.items():
        value = getattr(model, name)  # Groups that share a model may have their values in a dict.
        if not isinstance(value, ByGroup) or group in value:
            found[group] = value[group] if isinstance(value, ByGroup) else value
    are_numbers = len(found) == len(cells) and not any(map(np.ndim, found.values()))
    return found.popitem()[1] if are_numbers and len({*found.values()}) == 1 else ByGroup(found)
