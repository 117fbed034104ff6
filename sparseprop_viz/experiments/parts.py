"""Which of an experiment's settings change one part of its network. See `analysis/outline.py`."""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import param

from ..machine.cores import give_way
from ..model.neurons.by_group import model_for_group
from ..network import Network
from ..parameters.component import same, snapshot
from .base import Experiment, built, settings_of, varied
from .setting_text import choices_of

_MOST_TRIED = 60


def settings_changing(experiment: Experiment, part: str) -> list[str]:
    """Return the settings that change a part, found by trying a nearby value of each."""
    present, used, found = _state(built(experiment), part), experiment.in_use(), []
    for name, setting in list(settings_of(experiment).items())[:_MOST_TRIED]:
        for value in _nearby(setting, getattr(experiment, name)) if name in used else ():
            give_way()
            with suppress(ValueError, TypeError), warnings.catch_warnings(action="ignore"):
                if not same(present, _state(built(varied(experiment, {name: value})), part)):
                    found.append(name)
                    break
    return found


def _nearby(setting: Any, value: Any) -> Iterator[Any]:
    """Yield a value on each side of this one, or some other entries of a menu."""
    if (choices := choices_of(setting)) is not None:
        yield from [each for each in choices.values() if each is not value][:2]
    elif isinstance(value, int | float) and math.isfinite(value):
        step = abs(value) / 50 or 1e-3
        step = math.ceil(step) if isinstance(setting, param.Integer) else step
        yield from (value - step, value + step)


def _state(net: Network, part: str) -> Any:
    """Return all that a network holds about a part, or None if it has no such part."""
    kind, _, name = part.partition(" ")
    if kind == "group":
        own = net.groups.get(name) if net.groups else range(net.n)
        return own and (len(own), snapshot(model_for_group(net.neuron, name, own, net.n)))
    if kind == "synapses":
        return snapshot(net.synapses)
    listed = net.inputs if kind == "input" else getattr(net.synapses, "projections", ())
    return snapshot(listed[int(name)]) if int(name) < len(listed) else None
