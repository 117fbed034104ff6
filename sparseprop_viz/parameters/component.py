"""The base of the user's objects: a change is checked as a whole before any of it is made."""

import difflib
import weakref
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import param

from ..checks.values import is_sparse, sparse_parts
from ..checks.warning import warn
from ..naming.groups import ByGroup
from .declarations import Setting
from .namespace import InstanceParameters, on_instances

AnyComponent = TypeVar("AnyComponent", bound="Component")
Derived = TypeVar("Derived")

# For each part, what it has been put into. Neither keeps the other alive.
_WHOLES: "weakref.WeakKeyDictionary[Component, weakref.WeakSet[Component]]"
_WHOLES = weakref.WeakKeyDictionary()


class Component(param.Parameterized):
    """A set of parameters that is valid at all times, also for every network that it is part of."""

    @on_instances
    def param(self) -> InstanceParameters:
        return InstanceParameters(self, self._approve)

    def __init__(self, *unnamed: Any, **params: Any) -> None:
        params = self._taking(params)
        kind, declared = type(self).__name__, declared_parameters(type(self))
        label = {"name": params.pop("name")} if "name" in params else {}
        if unnamed:
            raise TypeError(
                f"{kind} takes its arguments by name: {', '.join(declared)}{self._hint}"
            )
        for name in params.keys() - declared.keys():
            raise TypeError(
                f"{kind} has no argument {name!r}; it takes {', '.join(declared)}{self._hint}"
            )
        params = self._completed(params)
        values = {
            name: _clean(setting, params.get(name, setting.default))
            for name, setting in declared.items()
        }
        self._approved = dict(values)
        super().__init__(**values, **label)
        self._check()
        self._advise(params.keys())
        # Only now: a refused object lives on in a traceback, and must have no say over its parts.
        for part in _parts(self):
            _WHOLES.setdefault(part, weakref.WeakSet()).add(self)

    _hint = ""  # For those who pass an argument without its name, or an unknown one.

    def _taking(self, params: dict[str, Any]) -> dict[str, Any]:
        """Return the arguments as values of declared parameters. `_arguments` is the inverse."""
        return params

    def _arguments(self, values: dict[str, Any]) -> dict[str, Any]:
        """Return values of parameters as the arguments that a user would give for them."""
        return values

    def _portable(self) -> tuple[type, dict[str, Any]]:
        """Return a class and arguments that make an equal object, if possible one of our own."""
        return type(self), values_of(self)

    def _completed(self, params: dict[str, Any]) -> dict[str, Any]:
        """Return the arguments, with any defaults added that depend on other arguments."""
        return params

    def _check(self) -> None:
        """Raise if the parameters do not fit together."""

    def _advise(self, given: Collection[str]) -> None:
        """Warn of a likely mistake in a new object. `given` names the arguments that it got."""

    def _approve(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Try changes on a copy and in all that contain it, and return the checked values."""
        trial, own = replaced(self, **changes), self.param.objects("existing")
        if changes.keys() - own.keys():  # An argument that stands for several parameters.
            changes = {k: v for k, v in values_of(trial).items() if k in own}
        cleaned = {name: getattr(trial, name) for name in changes}
        for name, value in cleaned.items():
            if own[name].constant and value is not getattr(self, name):
                raise TypeError(f"{name} is constant")
            if own[name].owner is self:  # It may have been given bounds of its own.
                _clean(own[name], value)
        _try_in_wholes(self, trial)
        if type(trial) is not type(self):  # It declares other parameters.
            added = {name: value for name, value in values_of(trial).items() if name not in own}
            self.__class__ = type(trial)
            self._param__private.values.update(added)
            _forget_derived(self)
        self._approved.update(cleaned)
        for part in _parts(trial):
            _WHOLES.setdefault(part, weakref.WeakSet()).add(self)
        return cleaned

    def __setattr__(self, name: str, value: Any) -> None:
        is_public = not name.startswith("_") and name != "name"
        if is_public and name in type(self).param:
            if name not in self._approved or self._approved[name] is not value:
                value = self._approve({name: value})[name]
            del self._approved[name]
        elif is_public and "_approved" in vars(self):
            member = getattr(type(self), name, None)
            message = f"{type(self).__name__} has no parameter {name!r}"
            if not isinstance(member, property):
                warn(
                    f"{message}, so this changes nothing in the simulation.{self._suggestion(name)}"
                )
            elif member.fset is None:
                raise AttributeError(f"{message}, which can only be read.{self._suggestion(name)}")
        if not is_public:
            super().__setattr__(name, value)
            return
        _forget_derived(self)  # Before the change, for its watchers. After it, for other threads.
        try:
            super().__setattr__(name, value)
        finally:
            _forget_derived(self)

    def _suggestion(self, name: str) -> str:
        """Return a hint that names the most similar parameter, here or elsewhere in the network."""
        places: dict[str, str] = {}
        for owner in [self, *_wholes(self)]:
            where = "" if owner is self else f" of its {type(owner).__name__}"
            for path in sorted(paths_in(owner), key=lambda path: path.count(".")):
                places.setdefault(path.rpartition(".")[2], path + where)
        likely = difflib.get_close_matches(name.lower(), places, n=1)
        if likely:
            return f" Did you mean {places[likely[0]]}?"
        return f" It has {', '.join(declared_parameters(type(self)))}."

    def __getstate__(self) -> dict[str, Any]:
        return values_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state)

    def __repr__(self) -> str:
        given = self._arguments(telling_values(self))
        shown = (f"{name}={_brief(value)}" for name, value in given.items())
        return f"{type(self).__name__}({', '.join(shown)})"

    __str__ = __repr__


def declared_parameters(cls: Any) -> dict[str, Any]:
    """Return the declarations of a class's parameters by name, without param's own `name`."""
    return {
        name: each for name, each in cls.param.objects(instance=False).items() if name != "name"
    }


def values_of(component: Component) -> dict[str, Any]:
    """Return the present value of each parameter, by name."""
    names = type(component).param.objects(instance=False)
    own = component._param__private.values  # Every call into a network reads them all.
    return {
        name: own[name] if name in own else getattr(component, name)
        for name in names
        if name != "name"
    }


def derived(component: AnyComponent, derive: Callable[[AnyComponent], Derived]) -> Derived:
    """Return `derive(component)`, which is called again only after it or a part has changed.

    The result must not refer to the component, or only the garbage collector could free them.
    """
    known = vars(component).setdefault("_derived", {})
    if derive not in known:
        known[derive] = derive(component)
    return known[derive]


def _forget_derived(part: Component) -> None:
    """Drop the results that `derived` has kept for a part, and for all that may contain it."""
    for component in _with_possible_wholes(part):
        vars(component).pop("_derived", None)


def telling_values(component: Component) -> dict[str, Any]:
    """Return the values to show: all but the `quiet` parameters that have their default."""
    declared = declared_parameters(type(component))
    return {
        name: value
        for name, value in values_of(component).items()
        if not (getattr(declared[name], "quiet", False) and same(value, declared[name].default))
    }


def arguments_of(component: Component) -> tuple[type, dict[str, Any]]:
    """Return the class and the arguments with which a file or some code can make an equal part."""
    return component._portable()  # noqa: SLF001


def replaced(component: AnyComponent, /, **changes: Any) -> AnyComponent:
    """Return a checked copy with other values. The copy shares its parts with the original."""
    return type(component)(**(values_of(component) | changes))


def members_of(value: Any) -> dict[str, Any]:
    """Return what a value contains, by name: parameters, values by group, or a list's items."""
    if isinstance(value, ByGroup):
        return dict(value)
    if isinstance(value, Component):
        return values_of(value)
    return {str(j): item for j, item in enumerate(value)} if _is_list(value) else {}


def value_at(whole: Any, path: Sequence[str]) -> Any:
    """Return what lies at a path of names, each of which is among the last one's `members_of`."""
    for step in path:
        whole = members_of(whole)[step]
    return whole


def rebuilt(part: Any, changes: Mapping[tuple[str, ...], Any]) -> Any:
    """Return a copy with other values at these paths, which shares no component with `part`."""
    if () in changes:
        return changes[()]
    copies = {
        name: rebuilt(member, {path[1:]: v for path, v in changes.items() if path[0] == name})
        for name, member in members_of(part).items()
    }
    if isinstance(part, Component):
        return type(part)(**copies)
    if isinstance(part, ByGroup):
        return copies
    return tuple(copies.values()) if copies else part


def paths_in(value: Any, prefix: str = "") -> list[str]:
    """Return the path of each parameter in a value, such as "neuron.tau" or "inputs.0.rate"."""
    return [
        path
        for name, member in members_of(value).items()
        for path in paths_in(member, f"{prefix}{name}.") or [prefix + name]
    ]


def _clean(parameter: Any, value: Any) -> Any:
    """Return the checked value. A subclass's ordinary param parameters are left to param."""
    return parameter.clean(value) if isinstance(parameter, Setting) else value


def _wholes(part: Component) -> list[Component]:
    """Return the components that directly contain this part now."""
    return [whole for whole in list(_WHOLES.get(part, ())) if any(p is part for p in _parts(whole))]


def _with_possible_wholes(part: Component) -> set[Component]:
    """Return the part, and all that it has ever been put into, directly or within another part."""
    found, waiting = {part}, [part]
    while waiting:
        wholes = set(_WHOLES.get(waiting.pop(), ())) - found
        found |= wholes
        waiting += wholes
    return found


def _try_in_wholes(part: Component, trial: Component) -> None:
    """Raise unless all that contains the part is still valid with the trial in its place."""
    trials: dict[Component, Any] = dict.fromkeys(_with_possible_wholes(part)) | {part: trial}
    for whole in trials:
        _tried(whole, trials)


def _tried(value: Any, trials: dict[Component, Any]) -> Any:
    """Return the value with trials in place of its parts. Those that are None are yet to make."""
    if _is_list(value):
        return tuple(_tried(item, trials) for item in value)
    if isinstance(value, ByGroup) and _components_in(value):
        return {group: _tried(item, trials) for group, item in value.items()}
    if not isinstance(value, Component) or value not in trials:
        return value
    if trials[value] is None:
        has_changed = any(_tried(own, trials) is not own for own in _parts(value))
        values = {name: _tried(own, trials) for name, own in values_of(value).items()}
        trials[value] = type(value)(**values) if has_changed else value
    return trials[value]


def _parts(component: Component) -> Iterator[Component]:
    for value in values_of(component).values():
        yield from _components_in(value)


def _is_list(value: Any) -> bool:
    """Return whether a value is a plain tuple. Subclasses such as `Names` hold no components."""
    return type(value) is tuple


def _components_in(value: Any) -> list[Component]:
    items = value if _is_list(value) else value.values() if isinstance(value, ByGroup) else (value,)
    return [item for item in items if isinstance(item, Component)]


def _brief(value: Any) -> str:
    """Return the `repr` of a value, with long arrays and tuples reduced to their size."""
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 8 else f"<{value.size:,} values>"
    if is_sparse(value):
        return f"<{value.nnz:,} values>"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{group!r}: {_brief(own)}" for group, own in value.items()) + "}"
    if isinstance(value, tuple) and len(value) > 8:
        return f"<{len(value):,} values>"
    return repr(value)


def snapshot(value: Any) -> Any:
    """Return the present values of a component and of its parts, for `same` to compare later."""
    if isinstance(value, Component):
        return (type(value), *map(snapshot, values_of(value).values()))
    if isinstance(value, ByGroup):
        return tuple((group, snapshot(own)) for group, own in value.items())
    if is_sparse(value):
        return sparse_parts(value)
    return tuple(map(snapshot, value)) if _is_list(value) else value


def same(first: Any, second: Any) -> bool:
    """Return whether two values or snapshots are equal, also where they hold arrays."""
    if first is second:
        return True
    if first is None or second is None:
        return False
    if _is_list(first) or _is_list(second):
        are_alike = _is_list(first) == _is_list(second) and len(first) == len(second)
        return are_alike and all(map(same, first, second))
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        are_floats = all(np.asarray(each).dtype.kind == "f" for each in (first, second))
        return np.array_equal(first, second, equal_nan=are_floats)
    return bool(first == second)
