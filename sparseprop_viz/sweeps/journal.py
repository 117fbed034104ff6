"""The checkpoint of a sweep: a file that gets each point as it finishes.

After a first line that says what the file is, each line holds one point as JSON. Its key is a
digest of all that decides the result, so a changed sweep never gets another's numbers.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..checks.values import is_sparse, sparse_parts
from ..checks.warning import warn
from ..files.atomic import naming
from ..model.neurons.integrate_and_fire import IntegrateAndFire, OwnEquation
from ..model.spikes import Spikes
from ..naming.groups import ByGroup
from ..network import run_of, simulation_of
from ..parameters.component import Component, replaced, telling_values
from .fingerprint import Unknowable, fingerprint
from .grid import Point, Variations
from .procedure import BUILT_IN, Measured, Procedure, clean_measured

_FIRST_LINE = b'{"format": "sparseprop-viz sweep", "format_version": 1}\n'


class Journal:
    """Looks up finished points in an open checkpoint file, and appends new ones."""

    def __init__(self, file: BinaryIO, procedure: Procedure) -> None:
        self._file, self._procedure, self._known = file, procedure, {}
        line = b"\n"
        for line in file:
            with suppress(ValueError, KeyError, TypeError):  # A line that a crash cut short.
                entry = json.loads(line)
                self._known[entry["key"]] = {
                    k: clean_measured(k, v) for k, v in entry["measures"].items()
                }
        self._lead = b"" if line.endswith(b"\n") else b"\n"
        base = procedure.make.net if isinstance(procedure.make, Variations) else None
        self._shared: str | None = None
        try:
            measures = {name: fingerprint(measure) for name, measure in procedure.measures.items()}
            self._shared = _digest([base, procedure.settle, procedure.seconds, measures])
        except Unknowable as reason:
            warn(f"The checkpoint is not used, since a measure could change unnoticed: {reason}")

    def key(self, point: Point) -> str | None:
        """Return the digest of all that decides a point's result, or None if that is unknowable.

        A point without a key is always computed, and never stored.
        """
        if self._shared is None:
            return None
        if isinstance(self._procedure.make, Variations):
            return _digest([self._shared, self._procedure.make.changes(point)])
        try:
            net = self._procedure.network(point)
        except Exception:
            return None
        # One that has run owes its state to parameters that it may no longer have.
        if net.time:
            return None
        simulation = run_of(net).simulation and simulation_of(net)
        seeds = [] if not simulation or simulation.reseeded is None else [simulation.reseeded]
        return _digest([self._shared, net, net.time, *seeds])

    def find(self, key: str | None) -> Measured | None:
        """Return the measures of a finished point. JSON has turned their names into text."""
        found = self._known.get(key)
        return found and {name: found[str(name)] for name in [*BUILT_IN, *self._procedure.measures]}

    def add(self, key: str | None, point: Point, measures: Measured) -> None:
        """Append a finished point and flush it to disk, unless it has no key."""
        if key:
            named = {str(name): np.asarray(value).tolist() for name, value in measures.items()}
            entry = json.dumps({"key": key, "point": point, "measures": named}, default=str)
            with naming(Path(self._file.name)):
                self._file.write(self._lead + entry.encode() + b"\n")
                self._file.flush()
                os.fsync(self._file.fileno())
            self._lead = b""


@contextmanager
def open_journal(path: Path, procedure: Procedure) -> Iterator[Journal]:
    """Open or create a checkpoint, and yield its `Journal`. Any other file is left untouched."""
    file = path.open("a+b")
    try:
        with naming(path):
            file.seek(0)
            start = file.read(len(_FIRST_LINE))
            if not _FIRST_LINE.startswith(start):
                raise ValueError(f"{path} is not the checkpoint of a sweep, or is a newer one")
            file.write(_FIRST_LINE[len(start) :])
            file.flush()
        yield Journal(file, procedure)
    finally:
        with naming(path):  # It tries once more to write what a full disk has refused.
            file.close()


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(_as_plain_data(value)).encode()).hexdigest()[:32]


def _as_plain_data(value: Any) -> Any:
    """Return a value as plain data whose `repr` is the same in every process."""
    if isinstance(value, Component):
        own = {"f": _samples(value)} if isinstance(value, IntegrateAndFire) else {}
        given = {k: v for k, v in telling_values(value).items() if not _is_left_out(k, v)}
        return type(value).__name__, _as_plain_data(given | own)
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
    if is_sparse(value):
        return _as_plain_data(sparse_parts(value))
    if isinstance(value, Spikes):
        return _as_plain_data((value.times, value.neurons))
    if isinstance(value, ByGroup):
        return _as_plain_data(list(value.items()))
    if isinstance(value, dict):
        return sorted((repr(key), _as_plain_data(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return [_as_plain_data(item) for item in value]
    return value


def _is_left_out(name: str, value: Any) -> bool:
    """Return whether a parameter is left out of the digest, so that older checkpoints match."""
    if name == "group_names":
        return value in (None, ("E", "I"))
    return name == "threads" or (name in ("to", "groups") and value is None)


def _samples(neuron: IntegrateAndFire) -> Any:
    """Return samples of the neuron's f, over a range of voltages that covers every group's."""
    limits = {"reset": np.min, "threshold": np.max}
    widest = {
        name: pick(np.hstack(list(value.values())))
        for name, pick in limits.items()
        if isinstance(value := getattr(neuron, name), ByGroup)
    }
    return OwnEquation(replaced(neuron, **widest) if widest else neuron).samples()
