"""Generates the Python code that rebuilds a network."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks.values import is_sparse, sparse_parts
from ..model.spikes import Spikes
from ..naming.groups import ByGroup
from ..parameters.component import (
    Component,
    arguments_of,
    declared_parameters,
    members_of,
    same,
)

_ALWAYS_SHOWN = {"tau", "drive", "n", "k", "j0"}
_LONGEST = 10_000


def python_for(
    net: Component, lines: Sequence[str] = (), spelled: dict[str, str] | None = None
) -> str:
    """Return a script that builds the network and assigns it to `net`.

    `lines` come before the network. `spelled` maps names of arguments to code that replaces their
    values, and which may use what `lines` define.
    """
    arguments = "".join(f"    {argument},\n" for argument in _arguments(net, spelled or {}))
    body = "\n".join([*lines, f"net = sp.Network(\n{arguments})", ""])
    return f"{imports_for(body)}\n{body}"


def imports_for(code: str) -> str:
    """Return the lines that import what this code uses."""
    lines = {"np.": "import numpy as np\n", "scipy.sparse.": "import scipy.sparse\n"}
    return (
        "".join(line for use, line in lines.items() if use in code)
        + "import sparseprop_viz as sp\n"
    )


def assignment_for(net: Component, path: Sequence[str]) -> str:
    """Return the statement that sets the parameter at `path` to its value in the network."""
    value: Any = net
    place = ""
    for step in path:
        by_name = f"[{literal(step)}]" if isinstance(value, ByGroup) else f".{step}"
        place += f"[{step}]" if isinstance(value, tuple) else by_name
        value = members_of(value)[step]
    return f"net{place} = {literal(value)}"


def _arguments(part: Component, spelled: dict[str, str]) -> list[str]:
    """Return "name=value" for the main parameters of a part, and for any not at their default."""
    kind, given = arguments_of(part)
    defaults = {name: each.default for name, each in declared_parameters(kind).items()}
    return [
        f"{name}={spelled.get(name) or literal(value, spelled)}"
        for name, value in given.items()
        if name in _ALWAYS_SHOWN or name in spelled or not same(value, defaults.get(name))
    ]


def literal(value: Any, spelled: dict[str, str] | None = None) -> str:
    """Return code for a value, or "..." for a function or a very long array."""
    if isinstance(value, Component):
        return (
            f"sp.{arguments_of(value)[0].__name__}({', '.join(_arguments(value, spelled or {}))})"
        )
    if isinstance(value, np.polynomial.Polynomial):
        return f"np.polynomial.Polynomial({value.convert().coef.tolist()})"
    size = len(value) if isinstance(value, tuple | Spikes) else getattr(value, "size", 0)
    if callable(value) or size > _LONGEST:
        return "..."  # Too long to show, or not there to be shown.
    if is_sparse(value):
        shape, *arrays = sparse_parts(value)
        return f"scipy.sparse.csr_array(({', '.join(map(literal, arrays))}), shape={shape})"
    if isinstance(value, Spikes):
        names = "times", "neurons", "n", "start", "stop"
        return f"sp.Spikes({', '.join(f'{k}={literal(getattr(value, k))}' for k in names)})"
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{literal(k)}: {literal(v, spelled)}" for k, v in value.items()) + "}"
        )
    if isinstance(value, np.ndarray | tuple):
        items = value.tolist() if isinstance(value, np.ndarray) else value
        return literal(list(items), spelled)
    if isinstance(value, list):
        return f"[{', '.join(literal(item, spelled) for item in value)}]"
    if type(value) is int:
        return f"{value:_}" if value > 9999 else str(value)
    if isinstance(value, str):
        quoted = json.dumps(value, ensure_ascii=False)
        has_only_lines = "\n" in value and quoted[1:-1] == value.replace("\n", "\\n")
        return f'"""{value}"""' if has_only_lines else quoted
    return f'float("{value}")' if value in (np.inf, -np.inf) else repr(value)
