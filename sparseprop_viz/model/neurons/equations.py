"""Neurons whose equations are given as text."""

import copy
import math
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import param
from param.parameterized import ParameterizedMetaclass

from ...checks.values import LARGEST_VOLTAGE, instance_of, number, refusal
from ...checks.warning import warn
from ...kernels.receptors import Receptors
from ...machine.caching import cached_property
from ...naming.groups import ReadOnlyDict
from ...parameters.component import declared_parameters, values_of
from ...parameters.declarations import Custom, Quantity, Role
from ...parameters.signatures import PerNeuron, documented
from ..equations.building import TIME_SCALE
from ..equations.syntax import NAME
from ..equations.system import BUILT_IN, System, as_parameter, system_of
from ..equations.written import Written
from .base import Equation, Neuron, drive_parameter, equation_of, refractory_parameter

MOST_PARAMETERS = 200
_TEXTS = ("equations", "threshold", "reset", "start")
_ARGUMENTS = (*_TEXTS, "drive", "refractory")
_NOISE_TAU = 1e-3


def model_parameter(default: Any = 0.0, **params: Any) -> Quantity:
    """Return the declaration of a number in a model's text, which may differ between neurons."""
    return Quantity(default, each=True, **params)


class _NumberOrText(Quantity):
    """A voltage, or the text that gives it, or None."""

    __slots__ = ()

    def clean(self, value: Any) -> Any:
        return str(value) if isinstance(value, str) else super().clean(value)


def _clean_text(name: str, value: Any) -> str:
    return str(instance_of(name, value, str, 'text, such as "dv/dt = (I - v)/0.01"'))


def _clean_start(name: str, value: Any) -> ReadOnlyDict | None:
    if value is None:
        return None
    given = instance_of(name, value, Mapping, 'a dict, such as {"v": -65, "u": "b*v"}')  # type: ignore[type-abstract]
    limits = -LARGEST_VOLTAGE, LARGEST_VOLTAGE
    return ReadOnlyDict(
        (str(key), own if isinstance(own, str) else number(f"{name}[{key!r}]", own, *limits))
        for key, own in given.items()
    )


def _declared(name: str, value: Any, inherited: Mapping[str, Any]) -> Any:
    """Return what an entry in the body of a subclass stands for."""
    if isinstance(value, param.Number):
        low, high = value.bounds or (None, None)
        bounds = (
            -LARGEST_VOLTAGE if low is None else low,
            LARGEST_VOLTAGE if high is None else high,
        )
        soft = value.softbounds if value.softbounds and None not in value.softbounds else None
        label = value.label if value.label else name
        given = {"bounds": bounds, "softbounds": soft, "doc": value.doc, "label": label}
        return model_parameter(value.default, **given)
    if name in inherited and not isinstance(value, param.Parameter):
        own = copy.copy(inherited[name])
        own.watchers, own.default = {}, inherited[name].clean(value)
        own.quiet = isinstance(value, str | Mapping) or own.quiet
        return own
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return model_parameter(value, label=name) if is_number and name[0] != "_" else value


class _Declaring(ParameterizedMetaclass):
    """Lets a subclass give its text and its numbers as plain attributes, or as `param.Number`."""

    def __new__(cls, name: str, bases: tuple[Any, ...], body: dict[str, Any]) -> Any:
        if parents := [base for base in bases if isinstance(base, _Declaring)]:
            body.update(body.pop("parameters", {}))
            inherited = {k: v for base in parents for k, v in declared_parameters(base).items()}
            body.update({key: _declared(key, value, inherited) for key, value in body.items()})
        return super().__new__(cls, name, bases, body)


@documented
class Equations(Neuron, metaclass=_Declaring):
    """Neurons with equations of your own, which are followed exactly by their Taylor series.

    A line is `dx/dt = ...`, with time in seconds, or defines a shorthand. One variable is `v`. `I`
    is the input, `ms` is 0.001, and `#` starts a comment. Expressions have numbers, names,
    `+ - * / **`, and the functions exp, log, sqrt, tanh, cosh, sin, cos and exprel. The text is
    never executed.

    A subclass gives these arguments as class attributes, and its parameters as `param.Number`.

    >>> cell = sp.Equations(
    ...     equations="dv/dt = (I - v)/tau; dtheta/dt = (1 - theta)/(50*ms)",
    ...     threshold="theta",
    ...     reset="v = 0; theta += jump",
    ...     parameters={"tau": 0.01, "jump": 0.0},
    ...     start={"theta": 1},
    ...     drive=2,
    ... )
    >>> sp.Network(neuron=cell).advance(spikes=2).times.round(5)  # The period is τ·ln 2.
    array([0.00693, 0.01386])
    >>> cell.jump = 0.5  # Now the threshold adapts.
    >>> sp.Network(neuron=cell).advance(spikes=2).times.round(5)
    array([0.00693, 0.01887])
    """

    equations = Custom(None, _clean_text, doc="The differential equations and shorthands, as text.")
    threshold = _NumberOrText(
        each=True,
        optional=True,
        label="Threshold",
        role=Role.LEVEL,
        doc="The value of v at which a neuron fires, which may be an expression. With None it "
        "never fires.",
    )
    reset = _NumberOrText(
        each=True,
        optional=True,
        quiet=True,
        label="Reset",
        role=Role.LEVEL,
        doc='The value of v after a spike, or assignments in order, such as "v = -60; w += b". '
        "With None a neuron fires at each upward crossing, and v is never held.",
    )
    start = Custom(
        None,
        _clean_start,
        quiet=True,
        doc="The variables at time 0, as a dict of numbers or of expressions of v. The others "
        "start at 0. A network's `v0` overrides that of v.",
    )
    drive = drive_parameter(0.0, softbounds=None, doc="The constant part of the input I.")
    refractory = refractory_parameter(
        "Time after a spike during which v is held and ignores instant pulses. The other "
        "variables go on."
    )

    _hint = ". Give the numbers in a text as parameters={...}"
    _added: tuple[str, ...] = ()  # The parameters that this class has only for one object's sake.

    def __init__(
        self,
        *,
        equations: str,
        threshold: PerNeuron | str | None = None,
        reset: PerNeuron | str | None = None,
        parameters: Mapping[str, PerNeuron] | None = None,
        start: Mapping[str, float | str] | None = None,
        drive: PerNeuron = 0.0,
        refractory: PerNeuron = 0.0,
    ) -> None: ...

    @property
    def parameters(self) -> ReadOnlyDict:
        """The numbers that the text names, as a dict. Each becomes a parameter of its own."""
        declared = declared_parameters(type(self))
        return ReadOnlyDict(
            (name, value)
            for name, value in values_of(self).items()
            if name not in _ARGUMENTS and isinstance(declared[name], Quantity)
        )

    @parameters.setter
    def parameters(self, given: Mapping[str, Any]) -> None:
        self.param.update(parameters=given)

    def _taking(self, params: dict[str, Any]) -> dict[str, Any]:
        """Make this an object of a class that declares the given `parameters`."""
        if (given := params.pop("parameters", None)) is None:
            return params
        given = instance_of("parameters", given, Mapping, 'a dict, such as {"tau": 0.01}')  # type: ignore[type-abstract]
        if len(given) > MOST_PARAMETERS:
            raise ValueError(f"parameters may have at most {MOST_PARAMETERS} entries")
        named, dropped = _named_class(self), self._added
        added = [
            name for name in given if name in _ARGUMENTS or name not in declared_parameters(named)
        ]
        self.__class__ = _class_with(named, tuple(map(_checked_name, added)))
        return {name: value for name, value in params.items() if name not in dropped} | dict(given)

    def _arguments(self, values: dict[str, Any]) -> dict[str, Any]:
        added = {name: values.pop(name) for name in self._added}
        return values | {"parameters": added} if added else values

    def _portable(self) -> tuple[type, dict[str, Any]]:
        if (named := _named_class(self)).__module__.startswith(__package__):
            return named, self._arguments(values_of(self))
        given = {name: getattr(self, name) for name in _ARGUMENTS}
        return Equations, given | {"parameters": self.parameters} if self.parameters else given

    def _check(self) -> None:
        system_for(self)
        super()._check()

    def _advise(self, given: Collection[str]) -> None:
        if self.reset is not None and self.threshold is None and "threshold" not in given:
            warn("This neuron has a reset but no threshold, so it never fires.")

    def __reduce__(self) -> Any:
        return _blank, (_named_class(self),), self._arguments(values_of(self))


def _checked_name(name: Any) -> str:
    if not (isinstance(name, str) and re.fullmatch(NAME, name) and name.isidentifier()):
        raise ValueError(
            refusal("each key of parameters", "a name that starts with a letter", name)
        )
    if name in BUILT_IN or hasattr(Equations, name):
        meaning = BUILT_IN.get(name, "an argument of its own" if name in _ARGUMENTS else "taken")
        raise ValueError(f"parameters cannot have the name {name!r}, as that is {meaning}")
    return str(name)


def _named_class(neuron: Equations) -> Any:
    """Return the class that made a neuron, before it got further parameters."""
    return type(neuron).__base__ if vars(type(neuron)).get("_added") else type(neuron)


@lru_cache(maxsize=256)
def _class_with(named: Any, added: tuple[str, ...]) -> Any:
    """Return a subclass of the same name, which declares these parameters too."""
    body = {name: model_parameter(label=name, doc="A number in the equations.") for name in added}
    notes = {"_added": added, "__module__": named.__module__, "__doc__": named.__doc__}
    return _Declaring(named.__name__, (named,), body | notes) if added else named


def _blank(named: Any) -> Equations:
    return object.__new__(named)


def _texts_of(neuron: Equations) -> tuple[Any, ...]:
    """Return the equations, threshold, reset and start, with True for each number in them."""

    def given(value: Any) -> str | bool:
        return value if isinstance(value, str) else value is not None

    start = tuple((name, given(value)) for name, value in (neuron.start or {}).items())
    return neuron.equations, given(neuron.threshold), given(neuron.reset), start


def system_for(neuron: Equations) -> System:
    """Return the parsed text of a model."""
    return system_of(*_texts_of(neuron), tuple(neuron.parameters))


@equation_of.register(Equations)
class TextEquation(Equation):
    """The equations of an `Equations` neuron. Its limits are those that hold at its start."""

    has_one_variable = False
    resistance = 1.0

    def as_voltage(self, drive: Any) -> Any:
        return drive

    def written(self) -> Written:
        neuron = self.neuron
        numbers = {f"start[{name!r}]": value for name, value in (neuron.start or {}).items()}
        numbers |= {"threshold": neuron.threshold, "reset": neuron.reset}
        values = {**neuron.parameters, **{as_parameter(k): value for k, value in numbers.items()}}
        return Written(system_for(neuron), values, neuron.drive)

    def solves(self, receptors: Receptors) -> bool:
        return False

    def model(self) -> Any:
        """Other texts with the same variables and start count as the same model."""
        start = sorted((self.neuron.start or {}).items())
        return _named_class(self.neuron), frozenset(system_for(self.neuron).variables), *start

    def structure(self) -> Any:
        return self.model(), _texts_of(self.neuron), tuple(self.neuron.parameters)

    @property
    def tau(self) -> Any:
        return self.neuron.parameters.get("tau", _NOISE_TAU)

    def time_scale(self) -> float:
        return TIME_SCALE

    def check(self) -> None:
        self._check_lengths()
        model = self.written()
        model.lowered()
        if np.any(self.neuron.drive) and not model.has_input():
            raise ValueError("drive has no effect, as the equations do not use the input I")
        system = model.system
        rules = [line for line in system.reset or () if line.name == "v"][-1:]
        if rules and system.threshold:
            rules.append(system.threshold)
            if not system.uses(rules) & {*system.variables, "I"}:
                reset, threshold = np.broadcast_arrays(*model.evaluated(rules, {}))
                for j in np.flatnonzero(reset >= threshold)[:1]:
                    allowed = f"below the threshold of {threshold.flat[j]:g}"
                    which = f" (neuron {j})" * reset.ndim
                    raise ValueError(refusal("v after a reset", allowed, reset.flat[j]) + which)

    @cached_property
    def _start(self) -> dict[str, Any]:
        return self.written().start()

    def start_range(self) -> tuple[Any, Any]:
        return self._start["v"], self._start["v"]

    def limits(self) -> tuple[Any, Any]:
        model, start = self.written(), self._start
        if model.system.threshold is None:
            return start["v"], math.inf
        threshold = model.evaluated([model.system.threshold], start)[0]
        reset = (
            model.after_reset(start | {"v": threshold})["v"] if model.system.reset else start["v"]
        )
        return np.where(np.isfinite(reset), reset, start["v"])[()], np.nan_to_num(threshold)

    def span(self) -> float:
        reset, threshold = self.limits()
        spans = np.mean(threshold - np.minimum(reset, self._start["v"])), np.abs(reset).mean(), 1.0
        return float(next(span for span in spans if 0 < span < math.inf))

    def drive_scale(self) -> float:
        """That is the drive which would carry v over its span in 10 ms, if nothing opposed it."""
        model, start = self.written(), self._start
        rates = (
            model._replace(drive=x).evaluated(model.system.rates[:1], start)[0] for x in (1.0, 0.0)
        )
        gain = float(np.abs(np.subtract(*rates)).mean())
        return self.span() / (gain * TIME_SCALE) if 0 < gain < math.inf else 1.0
