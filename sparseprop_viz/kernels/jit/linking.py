"""Lay Python's objects out as the blocks of `structs.py`, and call kernels with them."""

import ctypes
import inspect
import struct
from collections.abc import Callable, Sequence
from functools import cache, partial, wraps
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, unbox

from .compiler import Dispatcher, dispatcher_for
from .plain import Foreign
from .structs import Block, Interface, Struct, declared_fields, declared_type, layout_of

Words = list[Any]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Linked:
    """A NamedTuple as kernels see it. To make one compiles the methods behind its interfaces."""

    def __init__(self, value: Any, block: Block | None = None) -> None:
        self.kind = block = block or _type_of(value)
        self._kept: list[Any] = [value]  # What the addresses point into.
        words: Words = []
        blocks = [block]
        self._write(value, block, words)
        if isinstance(block, Interface):
            blocks.append(provider := _type_of(value))
            words += _addresses(block, provider)
            self._write(value, provider, words)
        self._block = np.frombuffer(struct.pack("".join(map(_format, blocks)), *words), np.uint64)
        self.address = self._block.ctypes.data

    def _write(self, value: Any, block: Block, words: Words) -> None:
        for name, write in _writers(block):
            write(self, field := getattr(value, name), words)
            self._kept.append(field)

    def __reduce__(self) -> Any:
        raise TypeError("Addresses cannot be copied. Bind the kernel again instead.")


@cache
def _writers(block: Block) -> list[tuple[str, Callable[[_Linked, Any, Words], None]]]:
    return [(name, _writer(kind)) for name, (kind, _) in layout_of(block).fields.items()]


@cache
def _writer(kind: Any) -> Callable[[Any, Any, Words], None]:
    dtype = np.dtype(str(kind.dtype)) if isinstance(kind, types.Array) else None

    def array(linked: Any, value: Any, words: Words) -> None:
        value = value.table if isinstance(value, Foreign) else value
        if value.dtype != dtype or value.ndim != kind.ndim or not value.flags.c_contiguous:
            raise TypeError(f"A kernel expects {kind}, and not {numba.typeof(value)}")
        words += _data_address(value), *value.shape

    def provider(linked: Any, value: Any, words: Words) -> None:
        part = None if value is None else _Linked(value, kind)
        linked._kept.append(part)  # noqa: SLF001
        words.append(part.address if part else 0)

    if isinstance(kind, Struct):
        return lambda linked, value, words: linked._write(value, kind, words)  # noqa: SLF001
    if isinstance(kind, types.Record):
        return lambda _, value, words: words.append(_data_address(np.frombuffer(value, np.uint8)))
    if isinstance(kind, types.Boolean):
        return lambda _, value, words: words.append(bool(value))
    if isinstance(kind, types.Number):
        return lambda _, value, words: words.append(value)
    return provider if isinstance(kind, Interface) else array


def _data_address(array: Any) -> int:
    """Return `array.ctypes.data` faster. It is the first field of numpy's C struct."""
    return ctypes.c_size_t.from_address(id(array) + object.__basicsize__).value


@cache
def _format(kind: Any) -> str:
    """Return the format with which `struct.pack` writes a block of this type."""
    layout = layout_of(kind)
    codes = {types.float64: "d", types.int64: "q"}
    fields = (
        _format(each) if isinstance(each, Struct) else codes.get(each, "Q" * (1 + _axes(each)))
        for each, _ in layout.fields.values()
    )
    return "".join(fields) + "Q" * len(layout.calls)


def _axes(kind: Any) -> int:
    return kind.ndim if isinstance(kind, types.Array) else 0


def _type_of(value: Any) -> Any:
    if not hasattr(value, "_fields"):
        kind = numba.typeof(value)
        return kind.copy(readonly=False) if isinstance(kind, types.Array) else kind
    fields = declared_fields(cls := cast(type, type(value))).items()
    return _struct(cls, tuple(_type_of(getattr(value, k)) for k, kind in fields if kind is None))


_struct = cache(Struct)


@cache
def _addresses(protocol: Interface, provider: Struct) -> list[int]:
    addresses = []
    for name, (signature, _) in layout_of(protocol).calls.items():
        arguments = (provider, *signature.args)
        dispatcher = dispatcher_for(getattr(provider.cls, name), arguments, signature.return_type)
        addresses.append(dispatcher.entry())
    return addresses


class Several(Foreign):
    """NamedTuples of one class, of which a kernel takes any by `one_at`."""

    def __init__(self, values: Sequence[Any]) -> None:
        self._linked = [_Linked(each) for each in values]
        self.table = np.array([[each.address for each in self._linked]], np.int64)


@intrinsic
def one_at(typing: Any, address: Any, cls: Any) -> Any:
    """Return the NamedTuple of this class that lies at an address from a `Several`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], cgutils.voidptr_t)

    return declared_type(cls.instance_class)(types.int64, cls), generate


@unbox(Block)
def _unbox(block: Block, linked: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(linked, "address")
    address = c.builder.bitcast(c.pyapi.long_as_voidptr(number), cgutils.voidptr_t)
    c.pyapi.decref(number)
    return NativeValue(address)


class Kernel(Generic[Arguments, Result]):
    """A compiled function that Python calls."""

    def __init__(self, function: Callable[Arguments, Result]) -> None:
        self._function = function
        parameters = inspect.signature(function).parameters.values()
        self._declared = tuple(declared_type(each.annotation) for each in parameters)
        self._entries: dict[tuple[Any, ...], Any] = {}
        wraps(function)(self)

    def __call__(self, *arguments: Arguments.args, **none: Arguments.kwargs) -> Result:
        return self.bind(*arguments)()

    def bind(self, *arguments: Any) -> Callable[..., Result]:
        """Return the kernel with these first arguments laid out, compiled and ready to call.

        Arguments that are plain numbers may be left for that call.
        """
        values, variants = list(arguments), []
        for place, (value, declared) in enumerate(zip(arguments, self._declared, strict=False)):
            if isinstance(value, tuple):
                value = values[place] = _Linked(value, declared)
            elif isinstance(value, np.ndarray) and declared is not None:
                _writer(declared)(None, value, [])
            if declared is None:
                variants.append(value.kind if isinstance(value, _Linked) else numba.typeof(value))
        entry = self._entries.get(key := tuple(variants)) or self._compile(key)
        return partial(entry, *values)

    @property
    def dispatcher(self) -> Dispatcher:
        """The only dispatcher of a kernel whose annotations fix the types of all arguments."""
        return dispatcher_for(self._function, self._declared)

    def _compile(self, variants: tuple[Any, ...]) -> Any:
        chosen = iter(variants)
        kinds = tuple(next(chosen) if kind is None else kind for kind in self._declared)
        entry = dispatcher_for(self._function, kinds).entry()
        return self._entries.setdefault(variants, entry)


def kernel(function: Callable[Arguments, Result]) -> Kernel[Arguments, Result]:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return Kernel(function)
