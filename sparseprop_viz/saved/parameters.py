"""Turn a network's parameters into plain data that a file can hold, and back.

A part is a `Component`, such as a neuron model or an input. It becomes a dict of its arguments,
with the name of its class under "class". Parts are numbered in the order in which they are
finished, so that a second use of one can refer to the first.
"""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..checks.values import is_sparse, sparse_parts
from ..machine.cores import give_way
from ..model.inputs.currents import Current, OUNoise, WhiteNoise
from ..model.inputs.poisson import Poisson
from ..model.inputs.pulses import Pulses
from ..model.inputs.signals import Sine, Steps
from ..model.neurons.eif import EIF
from ..model.neurons.equations import Equations
from ..model.neurons.integrate_and_fire import IntegrateAndFire
from ..model.neurons.lif import LIF
from ..model.neurons.qif import QIF
from ..model.neurons.sources import PoissonSource, SpikeSource
from ..model.neurons.textbook import AdEx, FitzHughNagumo, HodgkinHuxley, Izhikevich
from ..model.ptc.resolutions import Chebyshev, Lookup
from ..model.spikes import Spikes
from ..model.synapses.circuit import Circuit, Projection
from ..model.synapses.distributions import LogNormal, Normal, Uniform
from ..model.synapses.edges import Edges
from ..model.synapses.groups import FixedInDegree, Populations
from ..model.synapses.plasticity import STDP, TsodyksMarkram
from ..model.synapses.random import ErdosRenyi, FixedOutDegree
from ..model.synapses.unconnected import Unconnected
from ..naming.groups import ByGroup
from ..naming.names import Names
from ..parameters.component import Component, arguments_of

_TEXTS = (Equations, AdEx, FitzHughNagumo, HodgkinHuxley, Izhikevich)
_NEURONS = (LIF, QIF, EIF, IntegrateAndFire, PoissonSource, SpikeSource, Chebyshev, Lookup)
_SYNAPSES = (Edges, ErdosRenyi, FixedInDegree, FixedOutDegree, Populations, Unconnected)
_CIRCUITS = (Circuit, Projection, LogNormal, Normal, Uniform, STDP, TsodyksMarkram)
_INPUTS = (Poisson, Pulses, Current, WhiteNoise, OUNoise, Steps, Sine)
_CLASSES: dict[str, Any] = {
    cls.__name__: cls for cls in (*_TEXTS, *_NEURONS, *_SYNAPSES, *_CIRCUITS, *_INPUTS)
}


def require_class(kind: type, own: type | None) -> None:
    """Raise a TypeError unless a part's class is exactly `own`, since a file holds no code."""
    if kind is not own:
        raise TypeError(f"A file can hold only this package's own classes, and not {kind.__name__}")


def describe_network_parts(net: Component) -> dict[str, Any]:
    """Return a network's arguments as plain data. A part that is used twice is described once."""
    return _describe_arguments(net, {})


def rebuild_network_parts(described: dict[str, Any], function: Any) -> dict[str, Any]:
    """Return the arguments of `Network`, from the result of `describe_network_parts`.

    A file can hold the f(V) of an `IntegrateAndFire` neuron only if it is a polynomial. `function`
    takes the place of any other f.
    """
    return _rebuild_arguments(described, function, [])


def _describe_arguments(component: Component, numbers: dict[int, int]) -> dict[str, Any]:
    """Return a part's class name and arguments as plain data, and give the part its number.

    `numbers` maps the `id` of each part that is already described to its number.
    """
    kind, given = arguments_of(component)
    arguments = {key: _describe(item, numbers) for key, item in given.items()}
    numbers[id(component)] = len(numbers)
    return {"class": kind.__name__} | arguments


def _describe(value: Any, numbers: dict[int, int]) -> Any:
    """Return one argument as plain data. A function leaves only a placeholder."""
    if isinstance(value, Component):
        if id(value) in numbers:
            return {"class": "shared", "part": numbers[id(value)]}
        require_class(kind := arguments_of(value)[0], _CLASSES.get(kind.__name__))
        return _describe_arguments(value, numbers)
    if isinstance(value, tuple) and not isinstance(value, Names):
        return [_describe(item, numbers) for item in value]
    if isinstance(value, dict):
        values = [_describe(item, numbers) for item in value.values()]
        return {"class": "by group", "groups": list(value), "values": values}
    if is_sparse(value):
        shape, *arrays = sparse_parts(value)
        return {"class": "sparse matrix", "shape": list(map(int, shape)), "arrays": arrays}
    if isinstance(value, Spikes):
        names = "times", "neurons", "n", "start", "stop"
        return {"class": "Spikes"} | {name: getattr(value, name) for name in names}
    if type(value) is Polynomial:
        parts = {"coef": value.coef, "domain": value.domain, "window": value.window}
        return {"class": "Polynomial"} | {k: np.array(v, float) for k, v in parts.items()}
    return {"class": "function"} if callable(value) else value


def _rebuild_arguments(described: dict[str, Any], function: Any, built: list[Any]) -> Any:
    """Return the arguments of a described part. `built` holds the parts rebuilt so far."""
    return {k: _rebuild(item, function, built) for k, item in described.items() if k != "class"}


def _rebuild(value: Any, function: Any, built: list[Any]) -> Any:
    """Return the argument that `_describe` turned into `value`, and add new parts to `built`."""
    if isinstance(value, list) and dict in map(type, value):
        return [_rebuild(item, function, built) for item in value]
    if not isinstance(value, dict):
        return value
    match value["class"]:
        case "by group":
            return ByGroup(
                zip(value["groups"], _rebuild(value["values"], function, built), strict=True)
            )
        case "sparse matrix":
            from scipy.sparse import csr_array

            (
                matrix := csr_array(tuple(value["arrays"]), shape=tuple(value["shape"]))
            ).check_format()
            return matrix
        case "Spikes":
            return Spikes(**_rebuild_arguments(value, function, built))
        case "shared":
            # Unlike plain indexing, `index` refuses a negative number from a damaged file.
            return built[range(len(built)).index(value["part"])]
        case "function":
            return function
        case "Polynomial":
            return Polynomial(**_rebuild_arguments(value, function, built))
    give_way()  # Building many parts takes long, so let this thread be paused or cancelled.
    built.append(_CLASSES[value["class"]](**_rebuild_arguments(value, function, built)))
    return built[-1]
