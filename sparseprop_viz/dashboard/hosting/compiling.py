"""Compiles kernels before a page needs them, without stalling the other pages."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import psutil

from ...analysis.running import Histograms
from ...kernels import loop
from ...kernels.jit import NotCached, awaits_caching, only_loading
from ...network import Network
from ...parameters.component import values_of
from ...simulation.precompile import every_part, precompile, precompile_the_rest
from ...simulation.recipe import Kind, Recipe
from .fair_share import hand_on_turn
from .site import SITE

# It takes this process's path, since a clone's folder would bring in another copy, with another
# cache. And it waits on no pipe: on Windows, that holds up the loading of libraries for good.
_IN_ANOTHER_PROCESS = """
import sys
parent, first_run, *sys.path = sys.argv[1:]
import gc, os, pickle, threading, time, psutil
gc.disable()

def end_with(server):
    try:
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    finally:
        os._exit(1)

threading.Thread(target=end_with, args=[psutil.Process(int(parent))], daemon=True).start()
pickle.loads(bytes.fromhex(first_run))()
os._exit(0)
"""
_LOW_PRIORITY = 10
_ready: set[Any] = set()
_compiler = threading.Lock()


def ensure_compiled(net: Network, report: Callable[[str], None], **changes: Any) -> None:
    """Compile the kernels that a network runs on after these changes, or load them from disk."""
    kind = Recipe(**values_of(net) | changes).kind
    run_once(kind, partial(_run_briefly, kind), report)


def compile_in_background() -> None:
    """Start compiling the kernels in another process, unless all are already cached on disk.

    The kernels of the first page come first. The others follow at low priority.
    """

    def compile_all() -> None:
        if awaits_caching(loop.run.dispatcher):
            with _compiler:
                _compile_in_subprocess(partial(_run_briefly, every_part()[0]))
        _compile_in_subprocess(partial(prepare_everything, low_priority=True), timeout=None)

    if not is_prepared():
        threading.Thread(target=compile_all, daemon=True).start()


def is_prepared() -> bool:
    """Return whether all kernels are on disk, or none can be kept there."""
    if loop.mark_prepared not in _ready and not awaits_caching(loop.mark_prepared.dispatcher):
        _ready.add(loop.mark_prepared)
    return loop.mark_prepared in _ready


def prepare_everything(low_priority: bool = False) -> None:
    """Compile every kernel that a page may need, and mark the cache as complete."""
    if low_priority:
        with suppress(psutil.Error):
            psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", _LOW_PRIORITY))
    for kind in every_part():
        _run_briefly(kind)
    precompile_the_rest()
    loop.mark_prepared()


def _run_briefly(kind: Kind) -> None:
    """Call the kernels that a live view of this kind of network needs."""
    spikes = precompile(kind)
    Histograms(spikes.n, 0.0).add(spikes)


def run_once(kind: Any, first_run: Callable[[], None], report: Callable[[str], None]) -> None:
    """Load or compile some kernels, unless this process already has them.

    kind: any hashable value that identifies the kernels.
    first_run: a function that calls them. It must be picklable, to run in another process.
    report: gets a sentence for the viewer if they have to be compiled.
    """
    if kind in _ready:
        return
    hand_on_turn()
    try:
        with only_loading():
            first_run()
    except NotCached:
        report("Compiling the engine. That takes up to 20 s, and only the first time.")
        hand_on_turn()
        with _compiler:
            if kind not in _ready and any(viewer.has_run for viewer in SITE.viewers()):
                # numba's compiler and a running page would slow each other several times over, by
                # their fight for the GIL.
                _compile_in_subprocess(first_run)
            first_run()
    _ready.add(kind)


def _compile_in_subprocess(first_run: Callable[[], None], timeout: float | None = 300) -> None:
    """Call `first_run` in another process, which fills the cache on disk. Failures are ignored."""
    arguments = [str(os.getpid()), pickle.dumps(first_run).hex(), *map(str, sys.path)]
    command, nowhere = [sys.executable, "-c", _IN_ANOTHER_PROCESS, *arguments], subprocess.DEVNULL
    with suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, timeout=timeout)
