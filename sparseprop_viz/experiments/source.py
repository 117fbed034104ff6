"""Python code that rebuilds the network of some settings."""

from typing import Any

import numpy as np

from ..checks.component import Component, declared_parameters, same, values_of
from .blueprint import SPREAD_LEVELS, Settings, build

_ALWAYS_SHOWN = {"tau", "drive", "n", "k", "j0"}


def python_for(settings: Settings, last_lines: str, reading: str = "") -> str:
    """With the graph "file", `reading` is the call that reads it."""
    net = build({**settings, "spread": 0.0})
    imports, lines, spelled = ["import sparseprop_viz as sp"], [], {}
    if settings["model"] == "polynomial":
        spelled["f"] = f"np.polynomial.Polynomial({list(settings['coefficients'])})"
    if spread := settings["spread"]:
        lines = [
            f"n, spread, rng = {net.n}, {spread}, np.random.default_rng({net.seed})",
            f"steps = np.linspace(-0.1, 0.1, {SPREAD_LEVELS}) * spread",
            f"tau = {settings['tau']} * rng.uniform(1 - spread, 1 + spread, n)",
        ]
        spelled["tau"] = "tau"
        for name in ("drive", "threshold") if settings["model"] == "lif" else ("drive",):
            lines.append(f"{name} = {settings[name]} + rng.choice(steps, n)")
            spelled[name] = name
    if spelled:
        imports.insert(0, "import numpy as np")
    if settings["graph"] == "file":
        spelled["synapses"] = "edges"
        operator = "+=" if np.ndim(settings["edges"].delay) else "="
        lines += [f"edges = {reading}", f"edges.delay {operator} {settings['delay']}"]
        lines += [f"edges.weight *= {settings['scale']}"]
    arguments = "".join(f"    {argument},\n" for argument in _arguments(net, spelled))
    return "\n".join([*imports, "", *lines, f"net = sp.Network(\n{arguments})", last_lines, ""])


def _arguments(part: Component, spelled: dict[str, str]) -> list[str]:
    defaults = declared_parameters(type(part))
    return [
        f"{name}={spelled.get(name) or literal(value, spelled)}"
        for name, value in values_of(part).items()
        if name in _ALWAYS_SHOWN or name in spelled or not same(value, defaults[name].default)
    ]


def literal(value: Any, spelled: dict[str, str] | None = None) -> str:
    if isinstance(value, Component):
        return f"sp.{type(value).__name__}({', '.join(_arguments(value, spelled or {}))})"
    if isinstance(value, tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, int):
        return f"{value:_}" if value > 9999 else str(value)
    return f'"{value}"' if isinstance(value, str) else repr(value)
