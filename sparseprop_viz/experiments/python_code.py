"""Generates the Python code that rebuilds a network."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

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
    value_at,
)

_ALWAYS_SHOWN = {"tau", "drive", "n", "k", "j0"}
_LONGEST, _LINE = 10_000, 100
_USUAL_VIEW = {"pace": 1.0, "window": 2.0}

Spelled = Mapping[Any, str]
"""Code that replaces values, by the name of their argument or by their path in the network."""


def python_for(net: Component, lines: Sequence[str] = (), spelled: Spelled | None = None) -> str:
    """Return a script that builds the network and assigns it to `net`.

    `lines` come before the network, and the code in `spelled` may use what they define.
    """
    body = "\n".join([*lines, f"net = {call_for(net, spelled)}", ""])
    return f"{imports_for(body)}\n{body}"


def call_for(net: Component, spelled: Spelled | None = None, depth: int = 0) -> str:
    """Return the call that builds a network, on several lines, for this depth of indentation."""
    return _Brackets("sp.Network(", _arguments(net, spelled or {}, ()), ")").broken(depth)


def served_script(experiment: Any, view: Mapping[str, float], run: Sequence[str]) -> str:
    """Return an experiment's code, followed by lines that run it. See `Traits.script`."""
    code, name = experiment.as_python(), type(experiment).__name__
    source, found, call = code.rpartition(f"net = {name}(")
    if not (found and call.endswith(").network()\n")):  # It builds a network, without a class.
        return code + "".join(f"{line}\n" for line in run)
    lines = [f"experiment = {name}(" + call.removesuffix(".network()\n")]
    if any(experiment.live_settings.get(k, _USUAL_VIEW.get(k)) != v for k, v in view.items()):
        lines.append(f"experiment.live_settings = {literal(dict(view))}")
    lines += ["net = experiment.network()", "", 'if __name__ == "__main__":']
    return source + "\n".join([*lines, *(f"    {line}" for line in run), ""])


def imports_for(code: str) -> str:
    """Return the lines that import what this code uses."""
    lines = {"np.": "import numpy as np\n", "param.Number": "import param\n"}
    lines |= {"scipy.sparse.": "import scipy.sparse\n"}
    return (
        "".join(line for use, line in lines.items() if use in code)
        + "import sparseprop_viz as sp\n"
    )


def assignment_for(net: Component, path: Sequence[str]) -> str:
    """Return the statement that sets the parameter at `path` to its value in the network."""
    return f"{place_of(net, path, 'net')} = {literal(value_at(net, path))}"


def place_of(net: Component, path: Sequence[str], place: str) -> str:
    """Return the code for the parameter at `path`, if `place` is that for the network."""
    value: Any = net
    for step in path:
        by_name = f"[{literal(step)}]" if isinstance(value, ByGroup) else f".{step}"
        place += f"[{step}]" if isinstance(value, tuple) else by_name
        value = members_of(value)[step]
    return place


class _Brackets(NamedTuple):
    """Code that consists of items in brackets. Each item is a text, or more brackets."""

    opening: str
    items: list[Any]
    closing: str

    def __str__(self) -> str:
        return f"{self.opening}{', '.join(map(str, self.items))}{self.closing}"

    def after(self, prefix: str) -> "_Brackets":
        return self._replace(opening=prefix + self.opening)

    def broken(self, depth: int) -> str:
        """Return it with a line for each item, and so on for any item that is still too long."""
        indent = "    " * (depth + 1)
        lines = [
            each.broken(depth + 1)
            if isinstance(each, _Brackets) and len(f"{indent}{each},") > _LINE
            else str(each)
            for each in self.items
        ]
        inner = "".join(f"{indent}{line},\n" for line in lines)
        return f"{self.opening}\n{inner}{'    ' * depth}{self.closing}"


def _after(prefix: str, code: Any) -> Any:
    return code.after(prefix) if isinstance(code, _Brackets) else prefix + code


def _arguments(part: Component, spelled: Spelled, path: tuple[str, ...]) -> list[Any]:
    """Return "name=value" for the main parameters of a part, and for any not at their default."""
    kind, given = arguments_of(part)
    defaults = {name: each.default for name, each in declared_parameters(kind).items()}
    return [
        _after(f"{name}=", spelled.get(name) or _code(value, spelled, (*path, name)))
        for name, value in given.items()
        if name in _ALWAYS_SHOWN
        or spelled.keys() & {name, (*path, name)}
        or not same(value, defaults.get(name))
    ]


def _code(value: Any, spelled: Spelled, path: tuple[str, ...]) -> Any:
    """Return the code for the value at this path, as a text or as `_Brackets`."""
    if path in spelled:
        return spelled[path]
    if isinstance(value, Component):
        name = arguments_of(value)[0].__name__
        return _Brackets(f"sp.{name}(", _arguments(value, spelled, path), ")")
    if isinstance(value, dict):
        # The `parameters` of equations are members of the model itself.
        whole = path if isinstance(value, ByGroup) else path[:-1]
        items = [_after(f"{_plain(k)}: ", _code(v, spelled, (*whole, k))) for k, v in value.items()]
        return _Brackets("{", items, "}")
    if isinstance(value, tuple) and value and isinstance(value[0], Component):
        items = [_code(each, spelled, (*path, str(j))) for j, each in enumerate(value)]
        return _Brackets("[", items, "]")
    return _plain(value)


def literal(value: Any) -> str:
    """Return code for a value, or "..." for a function or a very long array."""
    return str(_code(value, {}, ()))


def _plain(value: Any) -> str:
    """Return code for a value that holds no parts of a network."""
    if isinstance(value, np.polynomial.Polynomial):
        return f"np.polynomial.Polynomial({value.convert().coef.tolist()})"
    size = len(value) if isinstance(value, tuple | Spikes) else getattr(value, "size", 0)
    if callable(value) or size > _LONGEST:
        return "..."  # Too long to show, or not there to be shown.
    if is_sparse(value):
        shape, *arrays = sparse_parts(value)
        return f"scipy.sparse.csr_array(({', '.join(map(_plain, arrays))}), shape={shape})"
    if isinstance(value, Spikes):
        names = "times", "neurons", "n", "start", "stop"
        return f"sp.Spikes({', '.join(f'{k}={_plain(getattr(value, k))}' for k in names)})"
    if isinstance(value, np.ndarray | tuple | list):
        items = value.tolist() if isinstance(value, np.ndarray) else value
        return f"[{', '.join(map(_plain, items))}]"
    if type(value) is int:
        return f"{value:_}" if value > 9999 else str(value)
    if isinstance(value, str):
        quoted = json.dumps(value, ensure_ascii=False)
        has_only_lines = "\n" in value and quoted[1:-1] == value.replace("\n", "\\n")
        return f'"""{value}"""' if has_only_lines else quoted
    return f'float("{value}")' if value in (np.inf, -np.inf) else repr(value)
