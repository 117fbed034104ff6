"""A network described by flat, named settings, as flags, links and controls give them.

Wherever a setting is a parameter of one of the network's parts, that declaration is the setting.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..checks.component import declared_parameters, replaced
from ..checks.memory import require_memory
from ..checks.parameters import Choice, Custom, Quantity, Setting
from ..checks.values import numbers, refusal
from ..files.edges.reading import Reading
from ..model.inputs.poisson import Poisson
from ..model.neurons.base import Neuron
from ..model.neurons.eif import EIF
from ..model.neurons.integrate_and_fire import IntegrateAndFire
from ..model.neurons.lif import LIF
from ..model.neurons.qif import QIF
from ..model.ptc.resolutions import Chebyshev, Lookup
from ..model.synapses.base import Synapses
from ..model.synapses.edges import Edges
from ..model.synapses.groups import FixedInDegree, Populations
from ..model.synapses.random import ErdosRenyi, FixedOutDegree
from ..network import Network
from .activity import lively_scale

Settings = Mapping[str, Any]

MODELS: dict[str, type[Neuron]] = {
    "lif": LIF,
    "qif": QIF,
    "eif": EIF,
    "polynomial": IntegrateAndFire,
}
PAPER_DRIVES = {"lif": 0.00182, "qif": 0.072, "eif": -0.0576}
"""What `calibrate(rate=1)` finds for the paper's networks: K = 100, j0 = 1, τ = 10 ms."""
PAPER_MODEL = Choice(
    "lif",
    objects=list(PAPER_DRIVES),
    label="Neuron model",
    doc="Leaky, quadratic or exponential integrate-and-fire.",
)

_ONE_GROUP = {"fixed": FixedOutDegree, "erdos-renyi": ErdosRenyi}
SPREAD_LEVELS = 16  # Few, because a numerical PTC needs a table for each drive and threshold.


def _clean_coefficients(name: str, value: Any) -> tuple[float, ...]:
    coefficients = numbers(name, value, -1e6, 1e6)
    if not 1 <= len(coefficients) <= 8:
        raise ValueError(refusal(name, "from 1 to 8 numbers", value))
    return tuple(coefficients.tolist())


def named(**settings: Setting) -> dict[str, Setting]:
    for name, setting in settings.items():
        setting.name = name
    return settings


def _of(cls: type, *names: str) -> dict[str, Setting]:
    return {name: declared_parameters(cls)[name] for name in names}


SETTINGS: dict[str, Setting] = {
    **named(
        model=Choice(
            "lif",
            objects=list(MODELS),
            label="Neuron model",
            doc="Leaky, quadratic or exponential integrate-and-fire, or a polynomial f(V).",
        ),
        graph=Choice(
            "fixed",
            objects=[*_ONE_GROUP, "two-populations", "brunel", "file"],
            label="Graph",
            doc="One inhibitory group with a fixed or random number of targets, or 80% excitatory "
            "and 20% inhibitory neurons with k targets each or, as in Brunel's network, k sources. "
            "Or the synapses in a file.",
        ),
        scale=Quantity(
            None,
            softbounds=(1e-4, 10),
            label="Weight scale",
            doc="Multiplies the weights in the file. Without it, a scale is found at which they "
            "double or halve the rate.",
        ),
        rate=Quantity(
            None,
            unit="Hz",
            bounds=(1e-6, 1e6),
            softbounds=(0.1, 100),
            label="Target rate",
            doc="Find the drive at which the neurons fire at this mean rate.",
        ),
        spread=Quantity(
            0.0,
            bounds=(0, 0.95),
            softbounds=(0, 0.9),
            label="Spread",
            doc="Gives each neuron its own τ (by up to this share), drive and LIF threshold (by up "
            "to a tenth of this).",
        ),
        weight=Quantity(
            0.1,
            bounds=(1e-9, 1e6),
            softbounds=(0.001, 1),
            label="Excitatory weight",
            doc="What a pulse from an excitatory neuron adds to the voltage.",
        ),
        g=Quantity(
            5.0,
            bounds=(0, 1e3),
            softbounds=(0, 8),
            label="Inhibition g",
            doc="How much stronger an inhibitory pulse is than an excitatory one. 4 balances them.",
        ),
        eta=Quantity(
            2.0,
            bounds=(0, 1e3),
            softbounds=(0, 4),
            label="Input η",
            doc="Poisson input, as a multiple of the rate that would just bring V to threshold.",
        ),
        coefficients=Custom(
            (0.0, -1.0, -0.5, -0.5),
            _clean_coefficients,
            label="Coefficients of f",
            doc="f(V) = c0 + c1·V + c2·V² + …, as a list from c0 on.",
        ),
    ),
    **_of(FixedOutDegree, "n", "k", "j0", "delay"),
    **_of(LIF, "tau", "drive", "refractory", "threshold", "reset"),
    **_of(EIF, "slope"),
    **_of(Network, "engine", "ptc", "seed"),
    **_of(Chebyshev, "degree", "pieces"),
    **_of(Lookup, "points"),
    "input_rate": declared_parameters(Poisson)["rate"],
    "input_weight": declared_parameters(Poisson)["weight"],
}
DEFAULTS: Settings = {name: setting.default for name, setting in SETTINGS.items()} | {
    "drive": PAPER_DRIVES["lif"],
    "input_rate": 0.0,
    "input_weight": 0.05,
}

_BRUNEL = {
    "graph": "brunel",
    "n": 12_500,
    "k": 1250,
    "tau": 0.02,
    "drive": 0.0,
    "threshold": 20.0,
    "reset": 10.0,
    "refractory": 0.002,
    "delay": 0.0015,
}
PRESETS: dict[str, Settings] = {
    **{model: {"model": model, "drive": drive} for model, drive in PAPER_DRIVES.items()},
    "heterogeneous": {"spread": 0.5, "drive": 0.3},
    "avalanches": {"graph": "two-populations", "weight": 0.01, "g": 6.0, "drive": 0.01},
    "brunel": _BRUNEL,
    "brunel-regular": _BRUNEL | {"g": 3.0},
    "brunel-fast": _BRUNEL | {"g": 6.0, "eta": 4.0},
    "brunel-slow": _BRUNEL | {"g": 4.5, "eta": 0.9},
    # Noise keeps the neurons firing out of step, and a pause bounds what excitation can do.
    "file": {
        "graph": "file",
        "drive": -0.55,
        "input_rate": 200.0,
        "input_weight": 0.15,
        "refractory": 0.002,
        "delay": 0.001,
    },
}
PRESET = named(
    preset=Choice("lif", objects=list(PRESETS), label="Preset", doc="A network to start from.")
)["preset"]


def settings_from(preset: str, given: Settings) -> dict[str, Any]:
    """A preset with changes. Another model brings its own drive, unless one is given."""
    return changed({**DEFAULTS, **PRESETS[preset]}, given)


def settings_of(reading: Reading) -> dict[str, Any]:
    """What a file decides. Its scale is yet to be found. To delays that differ, `delay` adds."""
    shared = 0.0 if np.ndim(reading.edges.delay) else reading.edges.delay
    delay = {"delay": shared} if reading.has_delay else {}
    return {"graph": "file", "edges": Edges(**reading.edges._asdict()), **delay}


def changed(settings: Settings, changes: Settings) -> dict[str, Any]:
    result = {**settings, **changes}
    if result["model"] != settings["model"] and "drive" not in changes:
        result["drive"] = PAPER_DRIVES.get(result["model"], 0.1)
    return result


def in_use(settings: Settings) -> list[str]:
    """The settings that have an effect, given the others."""
    model, graph = settings["model"], settings["graph"]
    of_neuron = declared_parameters(MODELS[model])
    matters = {name: name in of_neuron for name in ("threshold", "reset", "slope")} | {
        "coefficients": model == "polynomial",
        "j0": graph in _ONE_GROUP,
        "weight": graph in ("two-populations", "brunel"),
        "g": graph in ("two-populations", "brunel"),
        "n": graph != "file",
        "k": graph != "file",
        "scale": graph == "file",
        "eta": graph == "brunel",
        "degree": settings["ptc"] == "chebyshev",
        "pieces": settings["ptc"] == "chebyshev",
        "points": settings["ptc"] == "lookup",
    }
    return [name for name in SETTINGS if matters.get(name, True)]


def refuse_unused(given: Settings, settings: Settings) -> None:
    for name in given.keys() - in_use(settings):
        chosen = ", ".join(f"{key} {settings[key]!r}" for key in ("model", "graph", "ptc"))
        raise ValueError(f"{name} has no effect with {chosen}")


def build(settings: Settings) -> Network:
    """The network at time 0. A target rate and a missing scale are left for the caller to find.

    With the graph "file", the settings also hold the `edges` that were read.
    """
    synapses, ptc = _synapses(settings), settings["ptc"]
    if ptc == "chebyshev":
        ptc = Chebyshev(degree=settings["degree"], pieces=settings["pieces"])
    elif ptc == "lookup":
        ptc = Lookup(points=settings["points"])
    return Network(
        neuron=_neuron(settings, synapses.n),
        synapses=synapses,
        inputs=_inputs(settings),
        engine=settings["engine"],
        ptc=ptc,
        seed=settings["seed"],
    )


def calibrated(settings: Settings) -> dict[str, Any]:
    """The settings with the drive that gives their target rate."""
    net = build(settings)
    before = np.ravel(net.neuron.drive)[0]
    after = np.ravel(net.calibrate(rate=settings["rate"]))[0]
    return {**settings, "drive": float(after - (before - settings["drive"]))}


def scaled(settings: Settings) -> dict[str, Any]:
    """The settings with a scale for the weights in their file, if that is still to be found."""
    if settings["graph"] != "file" or settings["scale"] is not None:
        return dict(settings)
    return {**settings, "scale": lively_scale(build({**settings, "engine": "auto"}))}


def _neuron(settings: Settings, n: int) -> Neuron:
    model, spread = MODELS[settings["model"]], settings["spread"]
    values = {name: settings[name] for name in declared_parameters(model) if name in settings}
    if model is IntegrateAndFire:
        values["f"] = _polynomial(settings["coefficients"])
    if spread:
        require_memory(100 * n, f"A network of n = {n:,}")
        draws = np.random.default_rng(settings["seed"])
        steps = np.linspace(-0.1, 0.1, SPREAD_LEVELS) * spread
        values["tau"] = values["tau"] * draws.uniform(1 - spread, 1 + spread, n)
        for name in ("drive", "threshold") if model is LIF else ("drive",):
            values[name] += draws.choice(steps, n)
    return model(**values)


@lru_cache(maxsize=64)  # The same coefficients give the same object, and so the same neuron model.
def _polynomial(coefficients: tuple[float, ...]) -> Polynomial:
    return Polynomial(coefficients)


def _synapses(settings: Settings) -> Synapses:
    n, k, graph = settings["n"], settings["k"], settings["graph"]
    if graph == "file":
        if (edges := settings.get("edges")) is None:
            raise ValueError("graph 'file' needs a file: upload it on the page, or give --edges")
        scale = 1.0 if settings["scale"] is None else settings["scale"]
        delay = settings["delay"] + (edges.delay if np.ndim(edges.delay) else 0)
        return replaced(edges, weight=edges.weight * scale, delay=delay)
    shared = {"delay": settings["delay"], "seed": settings["seed"]}
    if graph in _ONE_GROUP:
        return _ONE_GROUP[graph](n=n, k=k, j0=settings["j0"], **shared)
    sizes, degrees = [n - n // 5, n // 5], [k - k // 5, k // 5]
    if any(degree >= size for degree, size in zip(degrees, sizes, strict=True)):
        raise ValueError(refusal("k", f"at least 5 less than n = {n:,} for two populations", k))
    weights = [settings["weight"], -settings["g"] * settings["weight"]]
    shared["group_names"] = ("E", "I")
    if graph == "brunel":
        return FixedInDegree(sizes=sizes, k=degrees, weights=weights, **shared)
    return Populations(sizes=sizes, k=[degrees] * 2, weights=[[w, w] for w in weights], **shared)


def _inputs(settings: Settings) -> list[Poisson]:
    inputs = []
    if settings["graph"] == "brunel":
        if settings["model"] != "lif" or settings["threshold"] <= 0:
            raise ValueError("graph 'brunel' needs model 'lif' with a threshold above 0")
        just_enough = settings["threshold"] / settings["weight"] / settings["tau"]
        inputs.append(Poisson(rate=settings["eta"] * just_enough, weight=settings["weight"]))
    if settings["input_rate"]:
        inputs.append(Poisson(rate=settings["input_rate"], weight=settings["input_weight"]))
    return inputs
