"""How compiled code sees a NamedTuple: as a pointer to a block of 64-bit words.

A number or the address of a record takes one word, and an array its address and its shape. A
NamedTuple within another lies in line. An interface is the address of a block of its own: the
protocol's properties, the addresses of its methods, and then the NamedTuple that provides them.
"""

import inspect
import typing
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)
from numba.np.arrayobj import populate_array

from .plain import PLAIN_TYPES, Record, is_own, record_type

Class = TypeVar("Class", bound=type)
_WORD = ir.IntType(64)
_protocols: set[type] = set()
_called: set[str] = set()


class Block(types.Type):
    """numba's type for a NamedTuple. `variants` are the types of fields that may have several."""

    def __init__(self, cls: type, variants: tuple[Any, ...] = ()) -> None:
        self.cls, self.variants = cls, variants
        super().__init__("_".join([cls.__name__, *map(_short_name, variants)]))

    @property
    def key(self) -> Any:
        return self.cls, self.variants


class Struct(Block):
    """A NamedTuple of a known class. Its methods are compiled into their callers."""


class Interface(Block):
    """Any NamedTuple that follows a protocol. Its methods are called through their addresses."""


register_model(Struct)(models.OpaqueModel)
register_model(Interface)(models.OpaqueModel)


class Layout(NamedTuple):
    """Where each field and each method's address lies within a block."""

    fields: dict[str, tuple[Any, int]]  # The type, and the first word.
    calls: dict[str, tuple[Any, int]]  # The signature without `self`, and the address's word.
    words: int


def _short_name(kind: Any) -> str:
    return f"{kind.dtype}s" if isinstance(kind, types.Array) else str(kind)


@cache
def declared_type(annotation: Any) -> Any:
    """numba's type for an annotation, or None if that depends on the value."""
    if is_own(annotation):
        plain, *notes, _ = typing.get_args(annotation)
        return declared_type(typing.Annotated[plain, *notes] if notes else plain)
    if annotation in PLAIN_TYPES:
        return PLAIN_TYPES[annotation]
    if annotation in _protocols:
        return Interface(annotation)
    if typing.get_origin(annotation) is tuple:
        return types.Tuple([declared_type(part) for part in typing.get_args(annotation)])
    if inspect.isclass(annotation) and issubclass(annotation, Record):
        return numba.from_dtype(record_type(typing.cast(type, annotation)))
    if hasattr(annotation, "_fields") and None not in declared_fields(annotation).values():
        return Struct(annotation)
    return None


@cache
def declared_fields(cls: type) -> dict[str, Any]:
    """Return numba's type for each field of a NamedTuple, or each property of a protocol."""
    if cls in _protocols:
        properties = {k: v.fget for k, v in vars(cls).items() if isinstance(v, property)}
        return {k: declared_type(v.__annotations__["return"]) for k, v in properties.items()}
    return {name: declared_type(each) for name, each in inspect.get_annotations(cls).items()}


def _methods_of(protocol: type) -> dict[str, Callable[..., Any]]:
    members = vars(protocol).items()
    return {k: v for k, v in members if inspect.isfunction(v) and not k.startswith("_")}


@cache
def layout_of(block: Block) -> Layout:
    fields, calls, words, variants = {}, {}, 0, iter(block.variants)
    for name, declared in declared_fields(block.cls).items():
        kind = next(variants) if declared is None else declared
        fields[name] = kind, words
        words += layout_of(kind).words if isinstance(kind, Struct) else 1 + getattr(kind, "ndim", 0)
    if isinstance(block, Interface):
        for name, method in _methods_of(block.cls).items():
            *arguments, result = map(declared_type, method.__annotations__.values())
            calls[name] = result(*arguments), words
            words += 1
    return Layout(fields, calls, words)


def interface(protocol: Class) -> Class:
    """Let kernels use whatever follows this protocol, without being compiled again for it."""
    _protocols.add(protocol)
    for name in _methods_of(protocol).keys() - _called:
        _called.add(name)
        lower_builtin((Interface, name), Interface, types.VarArg(types.Any))(_caller(name))
    return protocol


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Block

    def generic_resolve(self, block: Block, name: str) -> Any:
        layout = layout_of(block)
        if name not in layout.calls:
            return layout.fields[name][0] if name in layout.fields else None
        signature = layout.calls[name][0].replace(recvr=block)

        class Call(AbstractTemplate):
            key = (Interface, name)

            def generic(self, args: Any, kwargs: Any) -> Any:
                return signature if len(args) == len(signature.args) and not kwargs else None

        return types.BoundFunction(Call, block)


def _word_at(builder: Any, block: Any, place: int) -> Any:
    return builder.gep(builder.bitcast(block, _WORD.as_pointer()), [_WORD(place)], inbounds=True)


def _read(builder: Any, block: Any, place: int, kind: Any = _WORD) -> Any:
    value = builder.load(builder.bitcast(_word_at(builder, block, place), kind.as_pointer()))
    # No store can change a block, so loops may keep its fields in registers.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(Block)
def _field(context: Any, builder: Any, block: Block, value: Any, name: str) -> Any:
    kind, place = layout_of(block).fields[name]
    if isinstance(kind, Struct):
        return builder.bitcast(_word_at(builder, value, place), cgutils.voidptr_t)
    if isinstance(kind, types.Boolean):
        return builder.trunc(_read(builder, value, place), cgutils.bool_t)
    if not isinstance(kind, types.Array):
        return _read(builder, value, place, context.get_value_type(kind))
    array, size = context.make_array(kind)(context, builder), _WORD(kind.dtype.bitwidth // 8)
    shape = [_read(builder, value, place + 1 + axis) for axis in range(kind.ndim)]
    strides = [*(builder.mul(length, size) for length in shape[1:]), size]
    populate_array(array, _read(builder, value, place, array.data.type), shape, strides, size, None)
    return array._getvalue()  # noqa: SLF001


def _caller(name: str) -> Callable[..., Any]:
    """Return numba's code generator for a call of this method of an interface."""

    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        layout, convention = layout_of(signature.args[0]), context.call_conv
        kinds = signature.return_type, signature.args
        pointer = convention.get_function_type(*kinds).as_pointer()
        method = _read(builder, args[0], layout.calls[name][1], pointer)
        provider = builder.bitcast(_word_at(builder, args[0], layout.words), cgutils.voidptr_t)
        status, result = convention.call_function(builder, method, *kinds, [provider, *args[1:]])
        if numba.config.BOUNDSCHECK:  # Only then can a method fail, so only then is that tested.
            with cgutils.if_unlikely(builder, status.is_error):
                cgutils.printf(builder, f"A kernel failed in {signature.args[0]}.{name}\n")
                convention.return_status_propagate(builder, status)
        return result

    return call
