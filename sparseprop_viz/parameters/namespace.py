"""`obj.param` of a `Component`. It is param's own, but for two things.

`update` is one change, which is made or refused as a whole. And an object gets its own copy of a
parameter only when someone asks for it, as a widget does. Such a copy points back at the object,
which then keeps its memory until the garbage collector next looks for cycles.
"""

import copy
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import param
from param.parameterized import Parameters

from .declarations import Setting

Approve = Callable[[Mapping[str, Any]], dict[str, Any]]


class InstanceParameters(Parameters):
    """The `param` namespace of one `Component`, whose changes `approve` checks first."""

    def __init__(self_, owner: Any, approve: Approve) -> None:
        super().__init__(type(owner), self=owner)
        self_.approve = approve

    def __getitem__(self_, key: str) -> Any:
        shared, owner = super().__getitem__(key), self_.self
        if not isinstance(shared, Setting) or owner is None:
            return shared
        copies = owner._param__private.params
        if key not in copies:
            own: Any = copy.copy(shared)
            own.owner, own.watchers = owner, {}
            if isinstance(own, param.Selector):
                own.objects = list(own.objects)
            copies.setdefault(key, own)
        return copies[key]

    def update(self_, arg: Any = (), /, **kwargs: Any) -> Any:
        given = ({} if arg is param.Undefined else dict(arg)) | kwargs
        approved = self_.approve(given)
        before = {name: getattr(self_.self, name) for name in approved}
        owner: Any = self_.self  # Its class may have changed with its parameters.
        Parameters(type(owner), self=owner).update(approved)
        return _restoring(self_, before)


@contextmanager
def _restoring(parameters: InstanceParameters, before: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Undo `with obj.param.update(...)` in one change. param would undo one value at a time."""
    try:
        yield before
    finally:
        parameters.update(before)


class on_instances:
    """A property that replaces `obj.param` on instances, and leaves `cls.param` as it is."""

    def __init__(self, getter: Callable[[Any], InstanceParameters]) -> None:
        self._getter = getter

    def __get__(self, obj: Any, owner: Any) -> Any:
        if obj is None:
            return vars(param.Parameterized)["param"].__get__(None, owner)
        return self._getter(obj)
