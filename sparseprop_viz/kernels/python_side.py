"""What the parts of a kernel's state do in Python: export, restore and carry over their state.

Saving a run and changing it live go through these methods alone. So a part may keep whatever it
needs, and no code outside it has to know of its fields.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

LARGEST_VALUE = 1e200  # Far above any voltage, current or key of a real run, and safe to multiply.

Class = TypeVar("Class", bound=type)
Method = TypeVar("Method", bound=Callable[..., Any])


class Stateful:
    """The methods of every neuron kernel and wiring. As they stand, they suit one without state."""

    def export_state(self) -> dict[str, Any]:
        """Return all that changes during a run, as numbers and arrays by name. None is a copy."""
        return {}

    def restore_state(self, saved: Mapping[str, Any], offset: float) -> None:
        """Take over what `export_state` returned when the clock had this offset.

        Kernels check nothing as they run, and an impossible value could crash or hang them. So
        this must raise a ValueError for any state that no run can have.
        """

    def carry_over(self, earlier: Any, offset: float) -> None:
        """Take over what outlasts a live change from the `earlier` part, which this one replaces.

        That may be of another class, and stays as it is. `offset` is its clock's at the change.
        """


def for_python(method: Method) -> Method:
    """Mark a method of a NamedTuple as one that runs in Python, and is not offered to kernels."""
    method.is_for_python = True  # type: ignore[attr-defined]
    return method


def with_defaults(defaults: type) -> Callable[[Class], Class]:
    """Give a NamedTuple, which cannot inherit, those methods of a class that it lacks.

    Apply it before `methods`, that is, write it below that.
    """

    def complete(cls: Class) -> Class:
        for name, method in inspect.getmembers(defaults, inspect.isfunction):
            if name not in vars(cls):
                setattr(cls, name, method)
            for_python(getattr(cls, name))
        return cls

    return complete


def require(holds: Any, fault: str) -> None:
    """Raise a ValueError that names the fault, unless the condition holds for every element."""
    if not np.all(holds):
        raise ValueError(fault)


def copy_into(array: Any, saved: Any) -> None:
    """Overwrite an array with saved values, which must have the same shape and type."""
    is_alike = (saved.dtype, saved.shape) == (array.dtype, array.shape)
    require(is_alike, f"an array of {saved.dtype} and shape {saved.shape} does not belong")
    array[...] = saved


def fields_of(record: Any) -> dict[str, Any]:
    """Return a record's values by name, as Python's own numbers."""
    return dict(zip(record.dtype.names, record.item(), strict=True))
