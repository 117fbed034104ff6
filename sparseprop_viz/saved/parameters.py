"""A network's parameters as plain data, and back."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..checks.component import Component
from ..checks.names import Names
from ..model.inputs.pulses import Poisson, Pulses
from ..model.neurons.base import LIF, QIF
from ..model.neurons.integrate_and_fire import EIF, IntegrateAndFire
from ..model.ptc.resolutions import Chebyshev, Lookup
from ..model.synapses.base import Edges
from ..model.synapses.random import ErdosRenyi, FixedInDegree, FixedOutDegree, Populations
from ..network import Network

_NEURONS = (LIF, QIF, EIF, IntegrateAndFire)
_SYNAPSES = (Edges, ErdosRenyi, FixedInDegree, FixedOutDegree, Populations)
_CLASSES: dict[str, Any] = {
    cls.__name__: cls
    for cls in (Network, *_NEURONS, *_SYNAPSES, Poisson, Pulses, Chebyshev, Lookup)
}


def describe(value: Any) -> Any:
    if isinstance(value, Component):
        name = type(value).__name__
        if _CLASSES.get(name) is not type(value):
            raise TypeError(f"A file can hold only this package's own classes, and not {name}")
        return {"class": name} | {key: describe(item) for key, item in value._values().items()}
    if isinstance(value, tuple) and not isinstance(value, Names):
        return list(map(describe, value))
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
    arguments = {key: rebuild(item, function) for key, item in value.items() if key != "class"}
    makers: dict[str, Any] = _CLASSES | {"Polynomial": Polynomial, "function": function}
    return makers[value["class"]](**arguments)
