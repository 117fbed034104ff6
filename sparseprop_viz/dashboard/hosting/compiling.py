"""Have kernels ready before a page needs them, without stalling the other pages."""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from ...analysis.running import Histograms
from ...checks.component import values_of
from ...experiments import blueprint
from ...kernels import loop
from ...kernels.jit import awaits_caching
from ...network import Network
from ...simulation.recipe import Kind, Recipe
from ...simulation.rehearsal import rehearse
from .fair_share import hand_on_turn
from .site import SITE

_IN_ANOTHER_PROCESS = """
import gc, os, pickle, sys, threading
gc.disable()
rehearsal = pickle.load(sys.stdin.buffer)
# However the server ends, that closes the pipe.
threading.Thread(target=lambda: os.read(0, 1) or os._exit(1), daemon=True).start()
rehearsal()
os._exit(0)
"""
_ready: set[Any] = set()
_compiler = threading.Lock()


def ensure_compiled(net: Network, report: Callable[[str], None], **changes: Any) -> None:
    """Compile the kernels that a network runs on after these changes, or load them from disk."""
    kind = Recipe(**values_of(net) | changes).kind
    run_once(kind, partial(_run_briefly, kind), report)


def get_a_head_start() -> None:
    """At the very first start, let another core compile while this one imports and builds."""

    def compile_default() -> None:
        with _compiler:
            _fill_cache_apart(
                partial(_run_briefly, Recipe.of(blueprint.build(blueprint.DEFAULTS)).kind)
            )

    if awaits_caching(loop.run):
        threading.Thread(target=compile_default, daemon=True).start()


def _run_briefly(kind: Kind) -> None:
    spikes = rehearse(kind)
    Histograms(spikes.n, 0.0).add(spikes)


def run_once(kind: Any, rehearsal: Callable[[], None], report: Callable[[str], None]) -> None:
    """`rehearsal` calls the kernels of this kind, and can be pickled."""
    if kind in _ready:
        return
    report("Compiling the engine. That takes 10 to 30 s, and only the first time.")
    hand_on_turn()
    with _compiler:
        if kind in _ready:
            return
        if any(viewer.has_run for viewer in SITE.viewers()):
            # numba's compiler and a running page would slow each other several times over, by
            # their fight for the GIL.
            _fill_cache_apart(rehearsal)
        rehearsal()
        _ready.add(kind)


def _fill_cache_apart(rehearsal: Callable[[], None]) -> None:
    command, nowhere = [sys.executable, "-c", _IN_ANOTHER_PROCESS], subprocess.DEVNULL
    with (
        suppress(OSError, subprocess.TimeoutExpired),
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere) as child,
    ):
        assert child.stdin
        child.stdin.write(pickle.dumps(rehearsal))
        child.stdin.flush()
        child.wait(300)
