"""Write reference.md from the docstrings: python docs/make_reference.py"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sparseprop_viz as sp
from sparseprop_viz.analysis.chaos import LyapunovSpectrum
from sparseprop_viz.analysis.scaling import Cost
from sparseprop_viz.analysis.theory import Prediction, Solution
from sparseprop_viz.analysis.twins import Comparison
from sparseprop_viz.learning.descent import History
from sparseprop_viz.model.traces import Traces
from sparseprop_viz.simulation.derivatives.tape import Gradients, Tape

PAGE = Path(__file__).with_name("reference.md")
RESULTS = [
    Comparison,
    Cost,
    Gradients,
    History,
    LyapunovSpectrum,
    Prediction,
    Solution,
    Tape,
    Traces,
]
INTRODUCTION = """# Reference

All public names, each with an example that runs after `import numpy as np` and
`import sparseprop_viz as sp`. [Library](library.md) shows them in use together.
`python docs/make_reference.py` writes this page from the docstrings.
"""
EXAMPLE = re.compile(r"(?m)^( *>>> .*(?:\n.+)*)")  # From a prompt to the next empty line.


def public_objects() -> dict[str, Any]:
    """Return the classes, functions and modules that get a section, by name."""
    named = {name: getattr(sp, name) for name in sorted([*sp.__all__, "plots"])}
    return named | {cls.__name__: cls for cls in RESULTS}


def members(thing: Any) -> dict[str, Any]:
    """Return a module's public members, or the methods and properties that we gave a class."""
    if inspect.ismodule(thing):
        return {name: getattr(thing, name) for name in thing.__all__}
    ours = [c for c in getattr(thing, "__mro__", ()) if c.__module__.startswith("sparseprop_viz")]
    names = [name for base in ours for name in vars(base) if not name.startswith(("_", "set_"))]
    found = {name: getattr(thing, name, None) for name in names}
    return {k: v for k, v in found.items() if isinstance(v, property) or inspect.isfunction(v)}


def call(name: str, function: Any) -> str:
    """Return the signature, without types and without `self`."""
    given = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return f"`{name}{inspect.Signature(bare)}`"


def text(thing: Any) -> str:
    """Return a docstring as Markdown, with its examples as code blocks."""
    parts = EXAMPLE.split(inspect.getdoc(thing) or "")
    parts[::2] = map(with_lists, parts[::2])
    parts[1::2] = (f"```pycon\n{textwrap.dedent(example)}\n```" for example in parts[1::2])
    return "".join(parts)


def with_lists(prose: str) -> str:
    """Turn lines such as "name: meaning" into the items of a list."""
    return re.sub(r"(?m)^(\w+(?:, \w+)*): ", r"- `\1`: ", re.sub(r"\n    (?=\S)", " ", prose))


def section(name: str, thing: Any) -> Iterator[str]:
    """Yield the paragraphs about one public object and its members."""
    yield f"## {name}"
    if not inspect.ismodule(thing):
        yield "Returned by the calls above." if thing in RESULTS else call(f"sp.{name}", thing)
    yield text(thing)
    owner = f"sp.{name}" if inspect.ismodule(thing) else name
    for member, value in members(thing).items():
        if isinstance(value, property):
            yield f"**`{owner}.{member}`**: {text(value)}"
        else:
            yield f"**{call(f'{owner}.{member}', value)}**\n\n{text(value)}"


def page() -> str:
    parts = [part for name, thing in public_objects().items() for part in section(name, thing)]
    return "\n".join([INTRODUCTION, "\n\n".join(parts), ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
