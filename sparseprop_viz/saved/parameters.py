"""A network's parameters as plain data, and back."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..checks.component import Component, values_of
from ..checks.groups import ByGroup
from ..checks.names import Names
from ..model.inputs.currents import Current, WhiteNoise
from ..model.inputs.poisson import Poisson
from ..model.inputs.pulses import Pulses
from ..model.inputs.signals import Sine, Steps
from ..model.neurons.eif import EIF
from ..model.neurons.integrate_and_fire import IntegrateAndFire
from ..model.neurons.lif import LIF
from ..model.neurons.qif import QIF
from ..model.ptc.resolutions import Chebyshev, Lookup
from ..model.synapses.circuit import Circuit, Projection
from ..model.synapses.distributions import Normal, Uniform
from ..model.synapses.edges import Edges
from ..model.synapses.groups import FixedInDegree, Populations
from ..model.synapses.random import ErdosRenyi, FixedOutDegree
from ..model.synapses.unconnected import Unconnected

_NEURONS = (LIF, QIF, EIF, IntegrateAndFire, Chebyshev, Lookup)
_SYNAPSES = (Edges, ErdosRenyi, FixedInDegree, FixedOutDegree, Populations, Unconnected)
_CIRCUITS = (Circuit, Projection, Normal, Uniform)
_INPUTS = (Poisson, Pulses, Current, WhiteNoise, Steps, Sine)
_CLASSES: dict[str, Any] = {
    cls.__name__: cls for cls in (*_NEURONS, *_SYNAPSES, *_CIRCUITS, *_INPUTS)
}


def require_class(component: Component, own: type | None) -> None:
    if (kind := type(component)) is not own:
        raise TypeError(f"A file can hold only this package's own classes, and not {kind.__name__}")


def describe_arguments(component: Component) -> dict[str, Any]:
    arguments = {key: describe(item) for key, item in values_of(component).items()}
    return {"class": type(component).__name__} | arguments


def describe(value: Any) -> Any:
    if isinstance(value, Component):
        require_class(value, _CLASSES.get(type(value).__name__))
        return describe_arguments(value)
    if isinstance(value, tuple) and not isinstance(value, Names):
        return list(map(describe, value))
    if isinstance(value, ByGroup):
        return {"class": "by group", "groups": list(value), "values": list(value.values())}
    if type(value) is Polynomial:
        parts = {"coef": value.coef, "domain": value.domain, "window": value.window}
        return {"class": "Polynomial"} | {k: np.array(v, float) for k, v in parts.items()}
    return {"class": "function"} if callable(value) else value


def rebuild(value: Any, function: Callable[[], Any]) -> Any:
    """`function` gives an f that was not a polynomial."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [rebuild(item, function) for item in value]
    if not isinstance(value, dict):
        return value
    if value["class"] == "by group":
        return dict(zip(value["groups"], value["values"], strict=True))
    arguments = {key: rebuild(item, function) for key, item in value.items() if key != "class"}
    makers: dict[str, Any] = _CLASSES | {"Polynomial": Polynomial, "function": function}
    return makers[value["class"]](**arguments)
