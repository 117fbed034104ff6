"""From Python functions to machine code, which is kept on disk."""

import gc
import hashlib
import inspect
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload_method, register_jitable

from .pipeline import Deferring, Lean
from .structs import Block, Class, Struct

Function = TypeVar("Function", bound=Callable[..., Any])

NOTICES = logging.getLogger("sparseprop_viz")
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CALLED = {**_OPTIONS, "pipeline_class": Deferring}
_INLINED = {**_CALLED, "forceinline": True}
_method_names: set[str] = set()
_QUIET_SECONDS, _announced_at = 20, -math.inf  # One notice serves the kernels of one network.


def inline(function: Function) -> Function:
    """Let kernels call a function, which is compiled into each of them."""
    return cast(Function, register_jitable(**_INLINED)(function))


def pasted(function: Function) -> Function:
    """Like `inline`, for a large function with one caller. LLVM then works on it only once."""
    return cast(Function, numba.njit(inline="always")(function))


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
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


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


def compiled(dispatcher: Any, signature: Any) -> Any:
    """numba's result of compiling, or of loading from disk.

    Another thread does it, because Ctrl-C would have to wait for the compiler in this one.
    """
    if dispatcher.stats.cache_path is None or awaits_caching(dispatcher):
        _announce()
    worker = ThreadPoolExecutor(max_workers=1)
    job = worker.submit(_compile, dispatcher, signature)
    worker.shutdown(wait=False)
    while not wait([job], timeout=0.1).done:
        pass
    job.result()
    return next(iter(dispatcher.overloads.values()))


def _compile(dispatcher: Any, signature: Any) -> None:
    with global_compiler_lock:
        was_collecting = gc.isenabled()
        gc.disable()  # It would walk all of the compiler's objects, again and again.
        try:
            dispatcher.compile(signature)
        finally:
            if was_collecting:
                gc.enable()


def _announce() -> None:
    global _announced_at
    if time.monotonic() > _announced_at + _QUIET_SECONDS:
        _announced_at = time.monotonic()
        NOTICES.warning("Compiling the engine. That takes some seconds, and only the first time.")
