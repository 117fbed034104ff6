"""What editors, type checkers and `help` see of a `Component`."""

import functools
import inspect
import textwrap
from collections.abc import Mapping
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from .component import Component, declared_parameters
from .declarations import Choice, Quantity

OneOrEach = float | ArrayLike
"""One number for all neurons or synapses, or one for each."""

PerNeuron = OneOrEach | Mapping[str, OneOrEach]
"""The same for neurons, where it may also be given by group."""

Class = TypeVar("Class", bound=type[Component])

_UNITS = {"s": "In seconds.", "Hz": "In hertz."}


def documented(cls: Class) -> Class:
    """Decorate a public class, whose `__init__` spells out its arguments only for editors.

    The declarations check the values and hold the defaults. Their help texts join the docstring,
    before its example.
    """
    spelled = cls.__init__

    @functools.wraps(spelled)
    def __init__(self: Any, *unnamed: Any, **params: Any) -> None:
        Component.__init__(self, *unnamed, **params)
        spelled(self, **{name: getattr(self, name) for name in names})

    names = list(inspect.signature(spelled).parameters)[1:]
    cls.__init__ = __init__  # type: ignore[method-assign]
    # Under IPython, param has appended a table in terminal colours.
    written = inspect.cleandoc((cls.__doc__ or "").partition("\x1b")[0])
    summary, prompt, example = written.partition("\n\n>>> ")
    declared = declared_parameters(cls)
    lines = [f"{name}: {_meaning(declared.get(name) or getattr(cls, name))}" for name in names]
    entries = (textwrap.fill(line, 96, subsequent_indent="    ") for line in lines)
    cls.__doc__ = summary + "\n\n" + "\n".join(entries) + prompt + example
    return cls


def _meaning(setting: Any) -> str:
    """Return the help of a parameter, with its unit and the forms that it may take."""
    if isinstance(setting, property):
        return str(setting.__doc__)
    parts = [setting.doc, _UNITS.get(getattr(setting, "unit", ""))]
    if isinstance(setting, Quantity) and setting.each:
        parts.append(f"A number{', a dict by group,' * setting.by_group} or an array.")
    if isinstance(setting, Choice):
        parts.append(f"Choices: {', '.join(map(repr, setting.objects))}.")
    return " ".join(filter(None, parts))
