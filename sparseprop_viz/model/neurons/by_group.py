"""A network's `neuron`: one model, or a dict with a model for each group.

The kernels see one model with a value for each neuron. A source borrows the values of another
neuron, which have no effect on it, so that a value that all the others share stays one number.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...checks.values import instance_of
from ...naming.groups import ByGroup, Roster, by_group, unknown
from ...parameters.component import values_of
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
    """Return the first of the models with a voltage, or raise if the others are of another kind."""
    cells = without_sources(neuron)
    if not isinstance(cells, ByGroup):
        return cells
    (name, first), *others = cells.items()
    for group, model in others:
        if equation_of(model).model() != equation_of(first).model():
            own, other = type(first).__name__, type(model).__name__
            raise ValueError(
                f"All groups but sources must have the same kind of neuron, but {name!r} has "
                f"{own} and {group!r} has {'another f' if own == other else other}"
            )
    return first


def spread_values(neuron: Any, roster: Roster) -> dict[str, Any]:
    """Return each parameter of the models with a voltage, as one value or one for each neuron."""
    cells, values = without_sources(neuron), values_of(leading_model(neuron))
    for name, value in values.items():
        if isinstance(cells, ByGroup) and not callable(value):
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
