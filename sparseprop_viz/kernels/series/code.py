"""Compile a program's jobs with LLVM, and keep the machine code for as long as it is in use."""

import threading
import weakref
from collections import deque
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from . import LANES, Program
from .jobs import rule_jobs, series_jobs
from .vectors import Vectors

# Two vectors at once hide the wait for each result. A longer expansion has enough to do meanwhile.
_MOST_LINES_FOR_TWO = 4000
_compiled: "weakref.WeakValueDictionary[Program, Code]" = weakref.WeakValueDictionary()
_latest: "deque[Code]" = deque(maxlen=8)  # These outlast their networks, as they may return.
_lock = threading.Lock()


class Code:
    """The machine code of one program, which is freed with this object.

    `narrow` and `wide` do the jobs of the series, and `rules` the others. Each is the address of a
    function, and the number of lanes that one call serves.
    """

    def __init__(self, program: Program) -> None:
        functions = {"narrow": Vectors(_width()), "rules": Vectors(_width())}
        series_jobs(functions["narrow"], program)
        rule_jobs(functions["rules"], program)
        if len(functions["narrow"].lines) <= _MOST_LINES_FOR_TWO:
            functions["wide"] = Vectors(min(2 * _width(), LANES))
            series_jobs(functions["wide"], program)
        # A context of its own, since LLVM keeps every constant that a context has seen.
        context = llvm.create_context()
        module = llvm.parse_assembly(_module_text(functions), context)
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            llvm.get_host_cpu_name(), _features(), opt=2, jit=True
        )
        engine = llvm.create_mcjit_compiler(module, machine)
        weakref.finalize(self, _free, engine, context).atexit = False  # A thread may be in it.
        engine.finalize_object()
        found = {
            name: (engine.get_function_address(name), each.width)
            for name, each in functions.items()
        }
        self.narrow, self.rules = found["narrow"], found["rules"]
        self.wide = found.get("wide", self.narrow)


def _free(engine: Any, context: Any) -> None:
    engine.close()
    context.close()


def code_for(program: Program) -> Code:
    """Return a program's machine code. It is compiled unless some network has used it lately."""
    with _lock:
        code = _compiled.get(program)
    code = code or Code(program)
    with _lock:
        code = _compiled.setdefault(program, code)
        if code not in _latest:
            _latest.append(code)
    return code


def _module_text(functions: dict[str, Vectors]) -> str:
    lines = sorted({line for each in functions.values() for line in each.declarations})
    for name, each in functions.items():
        lines += [f"define void @{name}(ptr %block, i64 %job) nounwind {{", *each.lines, "}"]
    return "\n".join(lines)


@cache
def _features() -> str:
    """Return the processor's features, as LLVM names them, and make LLVM ready to compile."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # Some systems do not tell.
        return ""


def _width() -> int:
    """Return how many floats a vector has: those of one register, but at least 4."""
    return 8 if "+avx512f" in _features().split(",") else 4
