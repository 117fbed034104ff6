"""The finished points of a sweep, on disk as they come, so that it can resume.

After a first line that says what the file is, each line holds one point as JSON. Its key is a
digest of all that decides the result, so a changed sweep never gets another's numbers.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType
from typing import Any, BinaryIO

import numpy as np

from ..checks.component import Component, values_of
from ..model.neurons.integrate_and_fire import IntegrateAndFire, OwnEquation
from .grid import Point, Variations
from .trial import Trial

_FIRST_LINE = b'{"format": "sparseprop-viz sweep", "format_version": 1}\n'


class Journal:
    def __init__(self, file: BinaryIO, trial: Trial) -> None:
        self._file, self._trial, self._known = file, trial, {}
        line = b"\n"
        for line in file:
            with suppress(ValueError, KeyError, TypeError):  # A line that a crash cut short.
                entry = json.loads(line)
                self._known[entry["key"]] = {k: float(v) for k, v in entry["measures"].items()}
        self._lead = b"" if line.endswith(b"\n") else b"\n"
        base = trial.make.net if isinstance(trial.make, Variations) else None
        self._shared = _digest([base, trial.settle, trial.seconds, trial.measures])

    def key(self, point: Point) -> str | None:
        """None for a point whose network cannot be made."""
        if isinstance(self._trial.make, Variations):
            return _digest([self._shared, self._trial.make.changes(point)])
        try:
            net = self._trial.network(point)
        except Exception:
            return None
        return _digest([self._shared, net, net.time])

    def find(self, key: str | None) -> dict[str, float] | None:
        return self._known.get(key)

    def add(self, key: str | None, point: Point, measures: dict[str, float]) -> None:
        if key:
            entry = json.dumps({"key": key, "point": point, "measures": measures})
            self._file.write(self._lead + entry.encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
            self._lead = b""


@contextmanager
def open_journal(path: Path, trial: Trial) -> Iterator[Journal]:
    with path.open("a+b") as file:
        file.seek(0)
        start = file.read(len(_FIRST_LINE))
        if not _FIRST_LINE.startswith(start):
            raise ValueError(f"{path} is not the checkpoint of a sweep, or is a newer one")
        file.write(_FIRST_LINE[len(start) :])
        file.flush()
        yield Journal(file, trial)


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(_essence(value)).encode()).hexdigest()[:32]


def _essence(value: Any, is_inside_function: bool = False) -> Any:
    """What stays the same from one process to the next."""
    if isinstance(value, Component):
        own = {"f": OwnEquation(value).samples()} if isinstance(value, IntegrateAndFire) else {}
        return type(value).__name__, _essence(values_of(value) | own)
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
    if isinstance(value, dict):
        return sorted((repr(k), _essence(v, is_inside_function)) for k, v in value.items())
    if isinstance(value, list | tuple):
        return [_essence(item, is_inside_function) for item in value]
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _essence(value.co_consts)
    if callable(value) and not is_inside_function:
        return _essence(_workings(value), is_inside_function=True)
    is_plain = value is None or isinstance(value, int | float | str | bytes | np.generic)
    return value if is_plain else getattr(value, "__qualname__", type(value).__name__)


def _workings(function: Any) -> list[Any]:
    """A measure's code, and the values that it has been given or that it reads."""
    if not hasattr(function, "__code__"):
        inner = getattr(function, "func", None)  # That of a partial.
        return [_workings(inner), function.args, function.keywords] if inner else [function]
    code = function.__code__
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    read = [function.__globals__.get(name) for name in code.co_names]
    return [code, function.__defaults__, function.__kwdefaults__, cells, read]
