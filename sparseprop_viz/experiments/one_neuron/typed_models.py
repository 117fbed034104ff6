"""The models whose text the page of one neuron lets a viewer edit, and their presets.

One text holds a whole model, so that an edit is accepted or refused as a whole. Besides the
equations, it may have one line each that begins with "threshold:", "reset:" and "start:".
"""

import inspect
import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...kernels.receptors import INPUT
from ...model.equations.syntax import (
    LONGEST_TEXT,
    NAME,
    equation_lines,
    expression,
    names_in,
    reset_lines,
)
from ...model.equations.system import BUILT_IN, HINTS
from ...model.neurons.base import drive_parameter
from ...model.neurons.equations import Equations, model_parameter
from ...model.neurons.textbook import AdEx, FitzHughNagumo, HodgkinHuxley, Izhikevich
from ...parameters.component import declared_parameters

_RULE = re.compile(r"\s*(threshold|reset|start)\s*:([^#]*)(#.*)?")
_MOST_PARAMETERS = 60  # Each gets a slider.


class _Adapting(Equations):
    """A leaky neuron that adapts, as the start of a viewer's own model."""

    equations: Any = """
        dv/dt = (I - v - w)/tau
        dw/dt = -w/tau_w
    """
    threshold: Any = 1.0
    reset: Any = "v = 0; w += jump"

    tau = model_parameter(0.01, softbounds=(0.001, 0.05), label="tau", doc="In seconds.")
    tau_w = model_parameter(0.1, softbounds=(0.01, 0.3), label="tau_w", doc="In seconds.")
    jump = model_parameter(0.2, softbounds=(0, 1), label="jump", doc="What a spike adds to w.")
    drive = drive_parameter(0.0, softbounds=(0, 4), doc="The constant part of the input I.")


def _settings(*numbers: float) -> dict[str, float]:
    names = "amplitude", "sigma", "weight", "duration", "window", "pace"
    given = dict(zip(names, map(float, numbers), strict=True))
    return given | {"poke_weight": 2 * given["weight"], "drive": 0.0, "refractory": 0.0}


TYPED_MODELS: dict[str, tuple[Any, dict[str, float]]] = {
    "adex": (AdEx, _settings(500, 1200, 25, 0.5, 1, 0.25)),
    "izhikevich": (Izhikevich, _settings(10, 6, 20, 0.2, 0.5, 0.15)),
    "hodgkin-huxley": (HodgkinHuxley, _settings(10, 4, 8, 0.06, 0.16, 0.04)),
    "fitzhugh-nagumo": (FitzHughNagumo, _settings(0.5, 0.3, 0.7, 0.15, 0.4, 0.1)),
    "own": (_Adapting, _settings(2, 1, 1.1, 0.2, 0.5, 0.2)),
}
"""Each model's class, and the settings of the stimulus and the view that suit its units."""

_OF_PATTERNS = "C", "g_L", "E_L", "a", "tau_w", "b", "V_r", "amplitude"
PATTERNS = {
    name: dict(zip(_OF_PATTERNS, map(float, row), strict=True)) | {"V_T": -50.0, "delta_T": 2.0}
    for name, row in {
        "tonic": (200, 10, -70, 2, 0.03, 0, -58, 500),
        "adapting": (200, 12, -70, 2, 0.3, 60, -58, 500),
        "initial-burst": (130, 18, -58, 4, 0.15, 120, -50, 400),
        "regular-bursts": (200, 10, -58, 2, 0.12, 100, -46, 210),
        "delayed-accelerating": (200, 12, -70, -10, 0.3, 0, -58, 300),
        "delayed-bursts": (100, 10, -65, -10, 0.09, 30, -47, 110),
        "transient": (100, 10, -65, 10, 0.09, 100, -47, 180),
        "irregular": (100, 12, -60, -11, 0.13, 30, -48, 160),
    }.items()
}
"""The firing patterns of AdEx neurons (Naud et al. 2008), each with the step that shows it."""

CELL_TYPES = {
    name: dict(zip("abcd", map(float, row), strict=True))
    for name, row in {
        "regular-spiking": (0.02, 0.2, -65, 8),
        "intrinsic-bursting": (0.02, 0.2, -55, 4),
        "chattering": (0.02, 0.2, -50, 2),
        "fast-spiking": (0.1, 0.2, -65, 2),
        "low-threshold-spiking": (0.02, 0.25, -65, 2),
    }.items()
}
"""The cortical cell types of Izhikevich (2003)."""


class Typed(NamedTuple):
    """What a text holds: arguments of `Equations`, and the names that it leaves undefined."""

    arguments: Mapping[str, Any]
    parameters: tuple[str, ...]


@lru_cache
def text_of(model: str) -> str:
    """Return a model's own text."""
    return text_of_cell(TYPED_MODELS[model][0]())


def text_of_cell(cell: Any) -> str:
    """Return the text that holds a model's equations, threshold, reset and start."""
    start = "; ".join(f"{name} = {_shown(value)}" for name, value in (cell.start or {}).items())
    rules = {
        "threshold": _shown(cell.threshold),
        "reset": _shown(cell.reset),
        "start": start or "v = 0",
    }
    lines = [f"{name}: {rule}" for name, rule in rules.items() if rule]
    return "\n".join([inspect.cleandoc(cell.equations), *lines])


def _shown(value: Any) -> str:
    return value or "" if isinstance(value, str | None) else f"{np.mean(value):.12g}"


def cell_from_text(text: str, values: Mapping[str, Any]) -> Equations:
    """Return the model in a text. `values` may hold its drive, its parameters and so on."""
    arguments, names = read_model(text)
    parameters = {name: values.get(name, usual_value("own", name)) for name in names}
    own = {name: values[name] for name in ("drive", "refractory") if name in values}
    return Equations(**arguments, **own, parameters=parameters)


def usual_value(model: str, name: str) -> float:
    """Return the value with which a parameter begins: the model's own, or else a harmless one."""
    if name in (declared := declared_parameters(TYPED_MODELS[model][0])):
        return float(declared[name].default)
    return math.pi if name == "pi" else 0.02 if name.startswith("tau") else 1.0


@lru_cache(maxsize=64)
def read_model(text: str) -> Typed:
    """Return what a text holds, or raise a ValueError that names the place and the cause."""
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"The text may have at most {LONGEST_TEXT:,} characters")
    lines, rules = text.strip().splitlines(), {}
    for number, written in enumerate(lines):
        if match := _RULE.fullmatch(written):
            if match[1] in rules:
                raise ValueError(f"Line {number + 1}: there is already a line for the {match[1]}")
            rules[match[1]], lines[number] = match[2].strip(), "#"  # The lines keep their numbers.
    equations, start = "\n".join(lines), _start_in(rules.get("start", ""))
    threshold, reset = (_number_or_text(rules.get(name, "")) for name in ("threshold", "reset"))

    defined = [line for _, line in equation_lines(equations)]
    texts = {"threshold": threshold} | {f"start[{name!r}]": each for name, each in start.items()}
    parsed = [expression(name, each) for name, each in texts.items() if isinstance(each, str)]
    parsed += reset_lines(reset) if isinstance(reset, str) else []
    used = dict.fromkeys(name for line in (*defined, *parsed) for name in names_in(line.tree))
    # The names that have a hint are likely mistakes, which `Equations` then explains.
    taken = {*BUILT_IN, *(line.name for line in defined), *HINTS.keys() - {"pi"}}
    parameters = tuple(name for name in used if name not in taken)
    for line in (*defined, *parsed):
        for name in set(names_in(line.tree)).intersection(parameters):
            if name in ("V", "i"):
                line.place.refuse(f"{name} is unknown. Did you mean {name.swapcase()}?")
            if hasattr(Equations, name):
                line.place.refuse(f"the name {name} is taken, so a parameter needs another.")
    if len(parameters) > _MOST_PARAMETERS:
        raise ValueError(f"The text may have at most {_MOST_PARAMETERS} parameters")
    if INPUT not in used and any(line.name == "v" for line in defined):
        raise ValueError("The equations must use the input I, which is the drive and the stimulus")
    arguments = {"equations": re.sub(r"(\n#)+$", "", equations), "threshold": threshold}
    return Typed(arguments | {"reset": reset, "start": start or None}, parameters)


def _start_in(text: str) -> dict[str, Any]:
    start = {}
    for part in filter(None, map(str.strip, text.split(";"))):
        if not (match := re.fullmatch(rf"({NAME})\s*=(.+)", part)):
            raise ValueError('The start must be assignments such as "v = -65; u = b*v"')
        start[match[1]] = _number_or_text(match[2].strip())
    return start


def _number_or_text(text: str) -> float | str | None:
    return float(text) if re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", text) else text or None
