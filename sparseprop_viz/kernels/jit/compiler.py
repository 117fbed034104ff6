"""From Python functions to machine code, which is kept on disk."""

import gc
import hashlib
import inspect
import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload_method, register_jitable

from .pipeline import Deferring, Lean, load_directly
from .structs import Block, Class, Struct

Function = TypeVar("Function", bound=Callable[..., Any])

NOTICES = logging.getLogger("sparseprop_viz")
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CALLED = {**_OPTIONS, "pipeline_class": Deferring}
_INLINED = {**_CALLED, "forceinline": True}
_method_names: set[str] = set()
_PAUSE_SECONDS, _compiling_at = 5, -math.inf
_may_compile = ContextVar("may_compile", default=True)


def inline(function: Function) -> Function:
    """Let kernels call a function, which is compiled into each of them."""
    return cast(Function, register_jitable(**_INLINED)(function))


def subroutine(function: Function) -> Function:
    """Like `inline`, for a function that is too large or too rarely used to copy."""
    return cast(Function, register_jitable(**_CALLED)(function))


def methods(cls: Class) -> Class:
    """Let kernels that know this NamedTuple's class call its methods, at no cost.

    Methods of one name must take the same arguments in all classes.
    """
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_") and name not in _method_names:
            _method_names.add(name)
            _declare_method(name, member)
    return cls


def _declare_method(name: str, example: Callable[..., Any]) -> None:
    def choose(self: Any, *args: Any, **kwargs: Any) -> Any:
        return getattr(self.cls, name, None)

    choose.__signature__ = inspect.signature(example)  # type: ignore[attr-defined]
    overload_method(Struct, name, strict=False, jit_options=_INLINED)(choose)


@cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    parts = [numba.__version__.encode(), *(path.read_bytes() for path in sources)]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


@cache
def dispatcher_for(function: Any, arguments: tuple[Any, ...], for_python: bool = True) -> Any:
    # numba names its cache files after the function, and notices edits to that one file alone.
    # And two processes that add different signatures to one file can get each other's code.
    named = FunctionType(function.__code__, function.__globals__, None, None, function.__closure__)
    blocks = [str(kind) for kind in arguments if isinstance(kind, Block) and kind.variants]
    owner = [arguments[0].cls.__name__] if not for_python else []
    named.__qualname__ = "_".join([function.__name__, *(blocks or owner), _source_digest()])
    options = {
        **_OPTIONS,
        "pipeline_class": Lean,
        "nogil": True,
        "no_cpython_wrapper": not for_python,
    }
    try:
        return numba.njit(cache=True, **options)(named)
    except RuntimeError:  # No folder is writable.
        return numba.njit(**options)(named)


def awaits_caching(dispatcher: Any) -> bool:
    """Whether it has a cache on disk, with nothing in it yet."""
    folder = dispatcher.stats.cache_path
    return folder is not None and not any(Path(folder).glob(f"*.{dispatcher.__qualname__}-*"))


class NotCached(Exception):
    """Within `only_loading`, a kernel would have had to be compiled."""


@contextmanager
def only_loading() -> Iterator[None]:
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


def compiled(dispatcher: Any, signature: Any) -> Any:
    """numba's result of compiling, or of loading from disk.

    Another thread does it, because Ctrl-C would have to wait for the compiler in this one.
    """
    worker, miss = ThreadPoolExecutor(max_workers=1), _CacheMiss(_may_compile.get())
    job = worker.submit(_compile, dispatcher, signature, miss)
    worker.shutdown(wait=False)
    while not wait([job], timeout=0.1).done:
        if miss.has_happened:
            _announce()  # From this thread, since a notebook shows it under this thread's cell.
    return job.result()


class _CacheMiss(event.Listener):
    def __init__(self, may_compile: bool) -> None:
        self.may_compile, self.has_happened = may_compile, False

    def on_start(self, _: Any) -> None:
        if not self.may_compile:
            raise NotCached
        self.has_happened = True

    def on_end(self, _: Any) -> None:
        pass


def _compile(dispatcher: Any, signature: Any, miss: _CacheMiss) -> Any:
    with global_compiler_lock, event.install_listener("numba:compile", miss):
        was_collecting = gc.isenabled()
        gc.disable()  # It would walk all of the compiler's objects, again and again.
        try:
            if not (dispatcher.overloads or load_directly(dispatcher, signature)):
                dispatcher.compile(signature)
            return next(iter(dispatcher.overloads.values()))
        finally:
            if was_collecting:
                gc.enable()


def _announce() -> None:
    """One notice serves a run of kernels that follow each other closely."""
    global _compiling_at
    if time.monotonic() > _compiling_at + _PAUSE_SECONDS:
        NOTICES.warning("Compiling the engine. That takes some seconds, and only the first time.")
    _compiling_at = time.monotonic()
