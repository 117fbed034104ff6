"""The base of the user's objects: a change is checked as a whole before any of it is made."""

import weakref
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Self

import numpy as np
import param
from param.parameterized import Parameters

from .parameters import Setting


class _AtomicParameters(Parameters):
    """Makes `obj.param.update(n=50, k=10)` one change, which is made or refused as a whole."""

    def update(self_, arg: Any = (), /, **kwargs: Any) -> Any:
        owner: Any = self_.self
        given = {} if arg is param.Undefined else dict(arg)
        return super().update(**owner._approve(given | kwargs))


class _Namespace:
    def __get__(self, obj: Any, owner: Any) -> Any:
        if obj is None:
            return vars(param.Parameterized)["param"].__get__(None, owner)
        return _AtomicParameters(owner, self=obj)


class Component(param.Parameterized):
    """A set of parameters that is valid at all times, also for every network that it is part of."""

    param = _Namespace()

    def __init__(self, **params: Any) -> None:
        declared = declared_parameters(type(self))
        label = {"name": params.pop("name")} if "name" in params else {}
        for name in params.keys() - declared.keys():
            raise TypeError(
                f"{type(self).__name__} has no argument {name!r}; it takes {', '.join(declared)}"
            )
        values = {
            name: setting.clean(params.get(name, setting.default))
            for name, setting in declared.items()
        }
        self._approved = dict(values)
        self._wholes: weakref.WeakSet[Component] = weakref.WeakSet()
        super().__init__(**values, **label)
        self._check()
        # Only now: a refused object lives on in a traceback, and must have no say over its parts.
        for part in self._parts():
            part._wholes.add(self)

    def _check(self) -> None:
        """Raise if the parameters do not fit together."""

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in declared_parameters(type(self))}

    def _with(self, **changes: Any) -> Self:
        """A checked copy with other values. It shares its parts with the original."""
        return type(self)(**(self._values() | changes))

    def _approve(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Try a change on a copy, and return the cleaned values."""
        trial = self._with(**changes)
        for whole in list(self._wholes):
            if any(part is self for part in whole._parts()):
                whole._with(**_substitute(whole._values(), self, trial))
        cleaned = {name: getattr(trial, name) for name in changes}
        self._approved.update(cleaned)
        for part in trial._parts():
            part._wholes.add(self)
        return cleaned

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in declared_parameters(type(self)):
            super().__setattr__(name, value)
            return
        if name not in self._approved or self._approved[name] is not value:
            value = self._approve({name: value})[name]
        del self._approved[name]
        super().__setattr__(name, value)

    def _parts(self) -> Iterator["Component"]:
        for value in self._values().values():
            yield from _components_in(value)

    def __getstate__(self) -> dict[str, Any]:
        return self._values()

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state)

    def __repr__(self) -> str:
        shown = (f"{name}={_brief(value)}" for name, value in self._values().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    __str__ = __repr__


@cache
def declared_parameters(cls: type) -> dict[str, Setting]:
    parameters = cls.param.objects(instance=False)  # type: ignore[attr-defined]
    return {name: value for name, value in parameters.items() if isinstance(value, Setting)}


def _is_list(value: Any) -> bool:
    """Names are a tuple too, but a long one that holds no components."""
    return type(value) is tuple


def _components_in(value: Any) -> list[Component]:
    items = value if _is_list(value) else (value,)
    return [item for item in items if isinstance(item, Component)]


def _substitute(value: Any, old: Component, new: Component) -> Any:
    if isinstance(value, dict):
        return {name: _substitute(item, old, new) for name, item in value.items()}
    if _is_list(value):
        return tuple(_substitute(item, old, new) for item in value)
    return new if value is old else value


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 8 else f"<{value.size:,} values>"
    if isinstance(value, tuple) and len(value) > 8:
        return f"<{len(value):,} values>"
    return repr(value)


def snapshot(value: Any) -> Any:
    """The present values of a component and of its parts, for `same` to compare later."""
    if isinstance(value, Component):
        return (type(value), *map(snapshot, value._values().values()))
    return tuple(map(snapshot, value)) if _is_list(value) else value


def same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if _is_list(first) and _is_list(second):
        return len(first) == len(second) and all(map(same, first, second))
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)
