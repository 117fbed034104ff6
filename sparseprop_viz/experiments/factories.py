"""Functions and classes that build the parts of the standard networks, by menu entry.

A factory's arguments are named after the settings that it uses. So its signature says both how to
call it, and which controls have an effect.
"""

import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from numpy.polynomial import Polynomial

from ..checks.values import refusal
from ..model.inputs.poisson import Poisson
from ..model.neurons.eif import EIF
from ..model.neurons.integrate_and_fire import IntegrateAndFire
from ..model.neurons.lif import LIF
from ..model.neurons.qif import QIF
from ..model.ptc.resolutions import Chebyshev, Lookup
from ..model.synapses.edges import Edges
from ..model.synapses.groups import FixedInDegree, Populations
from ..model.synapses.random import ErdosRenyi, FixedOutDegree
from ..parameters.component import replaced

Factories = dict[str, Callable[..., Any]]

# The same coefficients give the same object, and so the same neuron model.
_polynomial_of = lru_cache(maxsize=64)(Polynomial)


def _polynomial(
    coefficients: tuple[float, ...],
    tau: Any,
    drive: Any,
    refractory: float,
    threshold: Any,
    reset: float,
) -> IntegrateAndFire:
    """Return a neuron model whose f(V) is the polynomial with these coefficients."""
    limits = {"threshold": threshold, "reset": reset, "refractory": refractory}
    return IntegrateAndFire(f=_polynomial_of(coefficients), tau=tau, drive=drive, **limits)


def _four_to_one(n: int, k: int) -> tuple[list[int], list[int]]:
    """Split n neurons and k synapses per neuron 4 to 1, into excitatory and inhibitory ones."""
    sizes, degrees = [n - n // 5, n // 5], [k - k // 5, k // 5]
    if any(degree >= size for degree, size in zip(degrees, sizes, strict=True)):
        raise ValueError(refusal("k", f"at least 5 less than n = {n:,} for two populations", k))
    return sizes, degrees


def _two_populations(
    n: int, k: int, weight: float, g: float, delay: float, decay: float, seed: int
) -> Populations:
    """Return an excitatory and an inhibitory population, in which each neuron has k targets."""
    (sizes, degrees), weights = _four_to_one(n, k), [[weight] * 2, [-g * weight] * 2]
    shared: dict[str, Any] = {
        "delay": delay,
        "decay": decay,
        "seed": seed,
        "group_names": ["E", "I"],
    }
    return Populations(sizes=sizes, k=[degrees] * 2, weights=weights, **shared)


def _brunel(
    n: int, k: int, weight: float, g: float, delay: float, decay: float, seed: int
) -> FixedInDegree:
    """Return an excitatory and an inhibitory population, in which each neuron has k sources."""
    (sizes, degrees), weights = _four_to_one(n, k), [weight, -g * weight]
    shared: dict[str, Any] = {
        "delay": delay,
        "decay": decay,
        "seed": seed,
        "group_names": ["E", "I"],
    }
    return FixedInDegree(sizes=sizes, k=degrees, weights=weights, **shared)


def _brunels_input(
    model: str, threshold: float, rest: float, weight: float, tau: float, eta: float
) -> Poisson:
    """Return Poisson input at `eta` times the rate whose mean input just reaches threshold."""
    if model != "lif" or threshold <= rest:
        raise ValueError("graph 'brunel' needs model 'lif' with a threshold above rest")
    return Poisson(rate=eta * ((threshold - rest) / weight / tau), weight=weight)


def _from_file(edges: Edges | None, scale: float | None, delay: float, decay: float) -> Edges:
    """Return a file's synapses with scaled weights, and with this delay and decay.

    If the file gives each synapse its own delay, `delay` is added to those.
    """
    if edges is None:
        raise ValueError("graph 'file' needs a file: upload it on the page, or give --edges")
    own = 0 if isinstance(edges.delay, float) else edges.delay
    return replaced(
        edges, weight=edges.weight * (1 if scale is None else scale), delay=own + delay, decay=decay
    )


MODELS: Factories = {"lif": LIF, "qif": QIF, "eif": EIF, "polynomial": _polynomial}
GRAPHS: Factories = {
    "fixed": FixedOutDegree,
    "erdos-renyi": ErdosRenyi,
    "two-populations": _two_populations,
    "brunel": _brunel,
    "file": _from_file,
}
INPUTS_BY_GRAPH: Factories = {"brunel": _brunels_input}  # By graph.
RESOLUTIONS: Factories = {"chebyshev": Chebyshev, "lookup": Lookup}


@lru_cache
def settings_used_by(factory: Callable[..., Any]) -> tuple[str, ...]:
    """Return the names of the settings that a factory takes as arguments."""
    return tuple(inspect.signature(factory).parameters)


def from_settings(factory: Callable[..., Any], settings: Any, **overrides: Any) -> Any:
    """Call a factory with the attributes of `settings` that it names, or with their overrides."""
    names = settings_used_by(factory)
    values = {name: overrides.get(name, getattr(settings, name)) for name in names}
    if factory in MODELS.values() and values.get("rest") == 0:
        del values["rest"]  # Only then does the model warn of a threshold that needs one.
    return factory(**values)
