"""Define the kinds of parameter, each of which turns what a user gives into a checked value.

They build on the library `param`. A declaration is an instance of one of these classes, and a
control is the widget, such as a slider, with which the dashboard changes its value.
"""

import math
from collections.abc import Mapping
from enum import Flag, auto
from typing import Any

import numpy as np
import param

from ..checks.values import LARGEST_VOLTAGE, is_many, number, numbers, refusal, whole_number
from ..naming.groups import by_group


class Role(Flag):
    """What a parameter means, as far as that decides the control that a network gets for it."""

    PLAIN = 0
    STRENGTH = auto()  # It says how strong something is, and comes first among the controls.
    SIZE = auto()  # It scales a distribution or signal, and is a strength if that is used as one.
    LEVEL = auto()  # A voltage without a natural zero. Its values are shifted, and not scaled.
    PER_GROUP = auto()  # Each group gets a control, even while all share one value.
    PER_ENTRY = auto()  # A table by group, in which each entry gets a control.
    COURSE = auto()  # Values over time, which one control scales by their peak.
    OF_CURRENTS = auto()  # It has a meaning only for neurons whose pulses can start currents.


class Setting(param.Parameter):
    """A parameter of a `Component`, which passes every value through `clean` first."""

    __slots__ = ()

    def __init__(self, default: Any = None, **params: Any) -> None:
        # With `per_instance`, param would copy the declaration for an object when a value is
        # assigned. `Component` makes that copy later.
        super().__init__(default=default, per_instance=False, allow_refs=False, **params)

    def clean(self, value: Any) -> Any:
        """Return the value in the form in which it is stored, or raise an error that names it."""
        raise NotImplementedError

    def _validate(self, value: Any) -> None:
        """Skip param's own check, since `clean` has already checked the value."""

    def _present_value(self) -> Any:
        """Return the value that the owner of this declaration has now, or else the default."""
        return getattr(self.owner, str(self.name), self.default)


class Quantity(Setting):
    """A number with a unit and bounds.

    each: it may also be an array, with a number for each neuron or synapse.
    by_group: with `each`, it may also be a dict with a value for each group.
    optional, or_instance: it may also be None, or an instance of this class.
    quiet: `repr` and checkpoint digests leave it out while it has its default.
    role: what it means, for the control that it gets.
    softbounds: the range of its slider. Unlike `bounds`, it does not limit the value.

    It is no `param.Number`, which Panel shows as a slider that rounds and that takes no array.
    """

    __slots__ = (
        "bounds",
        "by_group",
        "each",
        "optional",
        "or_instance",
        "quiet",
        "role",
        "softbounds",
        "step",
        "unit",
    )

    def __init__(
        self,
        default: float | None = None,
        *,
        unit: str = "",
        each: bool = False,
        by_group: bool = True,
        optional: bool = False,
        or_instance: type | None = None,
        quiet: bool = False,
        role: Role = Role.PLAIN,
        bounds: tuple[float, float] = (-LARGEST_VOLTAGE, LARGEST_VOLTAGE),
        softbounds: tuple[float, float] | None = None,
        **params: Any,
    ) -> None:
        super().__init__(default, **params)
        self.unit, self.each, self.by_group = unit, each, each and by_group
        self.optional, self.or_instance, self.quiet = optional, or_instance, quiet
        self.bounds, self.softbounds, self.step, self.role = bounds, softbounds, None, role

    def clean(self, value: Any) -> Any:
        if (value is None and self.optional) or isinstance(value, self.or_instance or ()):
            return value
        if self.by_group and isinstance(value, Mapping):
            return by_group(str(self.name), value, self._clean_numbers)
        return self._clean_numbers(str(self.name), value)

    def _clean_numbers(self, name: str, value: Any) -> Any:
        low, high = self._limits()
        if self.each and is_many(value):
            return numbers(name, value, low, high, self.unit)
        # Infinity is allowed only where it is itself a bound.
        if isinstance(value, float) and math.isinf(value) and value in (low, high):
            return float(value)
        return number(name, value, low, high, self.unit)

    def get_soft_bounds(self) -> tuple[float, float]:
        """Return the range of a slider for this parameter, widened to hold the present value."""
        present = self._present_value()
        parts = present.values() if isinstance(present, Mapping) else [present]
        values = np.hstack([[], *(part for part in parts if isinstance(part, float | np.ndarray))])
        values, (low, high) = values[np.isfinite(values)], self._limits()
        reach = 2 * np.abs(values).max(initial=0) or 1.0
        # Bounds too far apart for a slider give way to twice the largest present magnitude.
        start, end = self.softbounds or ((low, high) if high - low < 1e6 else (-reach, reach))
        return float(max(values.min(initial=start), low)), float(min(values.max(initial=end), high))

    def _limits(self) -> tuple[float, float]:
        """Return the bounds as floats, with infinity where param has None."""
        low, high = self.bounds or (None, None)
        return -math.inf if low is None else low, math.inf if high is None else high


class Count(Setting, param.Integer):
    """A whole number. With `optional`, None leaves the choice to the library."""

    __slots__ = ("optional",)

    def __init__(
        self, default: int | None = None, *, optional: bool = False, **params: Any
    ) -> None:
        super().__init__(default, **params)
        self.optional = optional

    def clean(self, value: Any) -> Any:
        bounds: Any = self.bounds
        if value is None and self.optional:
            return None
        return whole_number(str(self.name), value, *bounds)


def like(setting: Any, default: Any = ..., **changes: Any) -> Any:
    """Return a copy of a declaration for use in another class, with any changes.

    Options such as `each`, `or_instance` and `role` are not copied, so the copy takes a single
    value. Without `default`, it has the default of the original.
    """
    kept = ("label", "doc", "unit", "bounds", "softbounds", "optional", "cleaner")
    given = {name: getattr(setting, name) for name in kept if hasattr(setting, name)}
    if isinstance(setting, Choice):
        given["objects"] = list(setting.objects)
    return type(setting)(setting.default if default is ... else default, **given | changes)


def narrowed(setting: Any, default: float, low: float, high: float) -> Any:
    """Return a copy of a declaration with another default and other bounds."""
    return like(setting, default, bounds=(low, high), softbounds=(low, high))


def named(**settings: Any) -> dict[str, Any]:
    """Return the declarations, made usable outside a class.

    param completes a declaration only when it joins a class, so they join a throwaway one.
    """
    type("Settings", (param.Parameterized,), {k: s for k, s in settings.items() if not s.owner})
    return settings


def seed_parameter(doc: str) -> Count:
    """Return the declaration of a 64-bit random seed, with `doc` as its help text."""
    return Count(0, bounds=(0, 2**64 - 1), softbounds=(0, 100), label="Seed", doc=doc)


class Numbers(Setting):
    """A parameter that holds a list of numbers, or a table of them if `ndim` is 2.

    limits: the lowest and the highest value of an entry.
    whole: the entries must be whole numbers.
    optional: it may also be None.
    """

    __slots__ = ("limits", "ndim", "optional", "role", "unit", "whole")

    def __init__(
        self,
        *,
        limits: tuple[float, float] = (-LARGEST_VOLTAGE, LARGEST_VOLTAGE),
        unit: str = "",
        whole: bool = False,
        ndim: int = 1,
        optional: bool = False,
        role: Role = Role.PLAIN,
        **params: Any,
    ) -> None:
        super().__init__(None, **params)
        self.limits, self.unit, self.whole, self.ndim = limits, unit, whole, ndim
        self.optional, self.role = optional, role

    def clean(self, value: Any) -> Any:
        if value is None and self.optional:
            return None
        return numbers(str(self.name), value, *self.limits, self.unit, self.whole, self.ndim)


class Choice(Setting, param.Selector):
    """One of some names, or else an instance of `or_instance`."""

    __slots__ = ("or_instance",)

    def __init__(self, default: str, *, or_instance: type | None = None, **params: Any) -> None:
        super().__init__(default, **params)
        self.or_instance = or_instance

    def clean(self, value: Any) -> Any:
        if self.or_instance and isinstance(value, self.or_instance):
            return value
        if isinstance(value, str) and value in self.objects:
            return value
        allowed = "one of " + ", ".join(map(repr, self.objects))
        error = ValueError if isinstance(value, str) else TypeError
        raise error(refusal(str(self.name), allowed, value))

    def get_range(self) -> dict[str, Any]:
        """Return the menu's entries and the present value, which a menu would otherwise replace."""
        present = self._present_value()
        return super().get_range() | {str(present): present}


class Custom(Setting):
    """A parameter that is checked by `cleaner(name, value)`, which returns the value to store.

    `quiet` is as for a `Quantity`.
    """

    __slots__ = ("cleaner", "quiet")

    def __init__(self, default: Any, cleaner: Any, *, quiet: bool = False, **params: Any) -> None:
        super().__init__(default, **params)
        self.cleaner, self.quiet = cleaner, quiet

    def clean(self, value: Any) -> Any:
        return self.cleaner(self.name, value)
