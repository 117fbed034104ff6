"""Keeps Bokeh from working out the defaults of its models' properties again and again.

A page has some 500 models, and nearly all of their properties keep their defaults. Bokeh
looks up, copies and validates a default whenever it is read. And it reads all of them to serialise
a model, or to find the models that it refers to, which Panel asks for many times for one page.

The replacements here give the same documents. They change Bokeh for the whole process, so only our
own server uses them. `tests/dashboard/test_patches.py` fails if the parts that they rely on change.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueDict, PropertyValueList
from bokeh.model import Model, util

_IMMUTABLE = (type(None), bool, int, float, str)
_CONTAINERS = (PropertyValueList, PropertyValueDict)
# The dictionaries in which a model holds its values. All its other properties have fixed defaults.
_STORES = ("_property_values", "_unstable_default_values")


@cache
def skip_repeated_work() -> None:
    """Replace the slow parts of Bokeh. If it no longer has them, pages are merely slower."""
    try:
        for store in _STORES:
            getattr(Model(), store)
        replacements = [
            (owner, name, replace(getattr(owner, name)))
            for owner, name, replace in (
                (PropertyDescriptor, "instance_default", _remembering_defaults),
                (PropertyDescriptor, "has_unstable_default", _once_for_each_class),
                (HasProps, "themed_values", lambda _: _themed_values),
                (HasProps, "query_properties_with_values", _skipping_defaults),
                (util, "visit_immediate_value_references", _visiting_held_values),
            )
        ]
    except AttributeError:
        return
    for owner, name, replacement in replacements:
        setattr(owner, name, replacement)


def _remembering_defaults(usual: Callable[..., Any]) -> Callable[..., Any]:
    """Return a method that validates a plain default only once. No two models share a container."""
    makers: dict[tuple[Any, type], Callable[[], Any]] = {}

    def instance_default(descriptor: Any, model: Any) -> Any:
        if descriptor.name in (_themed_values(model) or ()):
            return usual(descriptor, model)
        if maker := makers.get(key := (descriptor, type(model))):
            return maker()
        default = usual(descriptor, model)
        kind: Any = type(default)
        if kind in _CONTAINERS and not default:
            makers[key] = partial(kind, ())
        elif isinstance(default, _IMMUTABLE) and not descriptor.has_unstable_default(model):
            makers[key] = lambda: default
        return default

    return instance_default


def _once_for_each_class(usual: Callable[..., bool]) -> Callable[..., bool]:
    """Return a method that remembers whether each model of a class needs a default of its own."""
    answers: dict[tuple[Any, type], bool] = {}

    def has_unstable_default(descriptor: Any, model: Any) -> bool:
        if (answer := answers.get(key := (descriptor, type(model)))) is None:
            answer = answers[key] = usual(descriptor, model)
        return answer

    return has_unstable_default


def _skipping_defaults(usual: Callable[..., Any]) -> Callable[..., Any]:
    """Return a method that does not read the defaults which it is asked to leave out."""

    def query_properties_with_values(model: Any, query: Callable[..., bool], **options: Any) -> Any:
        if options.get("include_defaults", True) or options.get("include_undefined"):
            return usual(model, query, **options)
        held = _held_values(model)
        return usual(model, lambda each: each.name in held and query(each), **options)

    return query_properties_with_values


def _visiting_held_values(usual: Callable[..., None]) -> Callable[..., None]:
    """Return a function that looks for a model's references only where there can be any."""
    visit = util.visit_value_and_its_immediate_references

    def visit_immediate_value_references(model: Any, visitor: Callable[[Any], None]) -> None:
        if not isinstance(model, HasProps) or _themed_values(model):
            return usual(model, visitor)
        may_refer = model.properties_with_refs()
        for name, value in _held_values(model).items():
            if name in may_refer and (type(value) not in _CONTAINERS or value):
                visit(value, visitor)

    return visit_immediate_value_references


def _held_values(model: Any) -> dict[str, Any]:
    """Return the values that a model holds itself or has from a theme, by name."""
    own, defaults = (getattr(model, store) for store in _STORES)
    return {**defaults, **(_themed_values(model) or {}), **own}


def _themed_values(model: Any) -> dict[str, Any] | None:
    """Return the values that a theme has given a model. Bokeh raises two errors to find none."""
    return vars(model).get("__themed_values__")
