"""How long people wait, on the working tree and on an earlier commit, in turns within one run.

python -m benchmarks.waiting COMMIT [--turns 5] [--viewers 30] [--warm]
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from tests.serving import Tab, dashboard, launch_chromium

from .classroom import arrival, cpu_seconds
from .live_page import QUERY, SHOWS_SPIKES
from .race import unpacked
from .speed import ROOT, figure, heading, row

EIGHT_KINDS = """
import time
began = time.perf_counter()
import numpy as np, sparseprop_viz as sp
models = [sp.LIF(), sp.QIF(), sp.EIF()]
kinds = [(each, "auto") for each in [*models, sp.LIF(tau=np.linspace(0.008, 0.012, 1000))]]
for neuron, engine in [*kinds, *((each, "heap") for each in models), (sp.LIF(), "conventional")]:
    sp.Network(neuron=neuron, synapses=sp.FixedOutDegree(n=1000), engine=engine).advance(spikes=10)
    print(time.perf_counter() - began)
"""
FILL_THE_CACHE = """
from sparseprop_viz.dashboard.hosting.compiling import prepare_everything
prepare_everything()
"""
AT_A_START = (
    "the live page shows spikes, at a warm start",
    "CPU time of the server until then",
    "CPU time of the browser's tab until then",
)
OF_VIEWERS = (
    "a lone viewer has a first frame",
    "CPU time of the server for that viewer",
    "half of a class has a first frame",
    "all of the class has",
    "CPU time of the server for each of them",
)


def compiling(options: dict[str, Any]) -> tuple[float, float]:
    """Seconds until the first network has run, and until all eight have."""
    command = [sys.executable, "-c", EIGHT_KINDS]
    seconds = subprocess.check_output(command, stderr=subprocess.DEVNULL, **options).split()
    return float(seconds[0]), float(seconds[-1])


def first_spikes(browser: Any, options: dict[str, Any]) -> list[float]:
    """The seconds that `AT_A_START` names."""
    tab = Tab(browser, full_speed=True)
    inspector = tab.context.new_cdp_session(tab.page)
    inspector.send("Performance.enable", {"timeDomain": "threadTicks"})
    began = time.monotonic()
    with dashboard(**options) as server:
        tab.page.goto(server.url + QUERY)
        tab.page.wait_for_function(SHOWS_SPIKES)
        seconds = [time.monotonic() - began, cpu_seconds(server)]
        metrics = inspector.send("Performance.getMetrics")["metrics"]
        tab.context.close()
    return seconds + [each["value"] for each in metrics if each["name"] == "TaskDuration"]


def joining(viewers: int, options: dict[str, Any]) -> list[float]:
    """The seconds that `OF_VIEWERS` names, on a server that has loaded its kernels."""
    with dashboard("--classroom", "--host", "127.0.0.1", **options) as server:
        _, *alone = (arrival(server, server.url, 1) for _ in range(4))
        _, wait, cpu = np.median(alone, axis=0)
        return [wait, cpu, *arrival(server, server.url, viewers)]


def report(what: str, earlier: float, now: float) -> None:
    row(what, figure(earlier), figure(now), f"{now / earlier:.2f}")


def report_medians(names: tuple[str, ...], turns: list[list[list[float]]]) -> None:
    for line in zip(names, *np.median(turns, axis=0), strict=True):
        report(*line)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--viewers", type=int, default=30, help="of a class that arrives together")
    parser.add_argument("--warm", action="store_true", help="keep the caches, skip compiling")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sides = []
        for tree, name in ((unpacked(arguments.commit), "then"), (ROOT, "now")):
            compileall.compile_dir(tree / "sparseprop_viz", quiet=1)  # As an installation does.
            cache = {} if arguments.warm else {"NUMBA_CACHE_DIR": str(Path(folder, name))}
            sides.append({"cwd": folder, "env": os.environ | {"PYTHONPATH": str(tree)} | cache})
        heading("until", "seconds, then", "now", "share")
        if not arguments.warm:
            first, eight = zip(*map(compiling, sides), strict=True)
            report("the first network has run, with an empty cache", *first)
            report("eight kinds have run", *eight)
        for side in sides:  # Or its server would compile in the background.
            subprocess.check_output([sys.executable, "-c", FILL_THE_CACHE], **side)
        with sync_playwright() as playwright:
            browser = launch_chromium(playwright)
            _, *starts = (
                [first_spikes(browser, side) for side in sides] for _ in range(arguments.turns + 1)
            )
        report_medians(AT_A_START, starts)
        turns = range(arguments.turns)
        report_medians(OF_VIEWERS, [[joining(arguments.viewers, s) for s in sides] for _ in turns])


if __name__ == "__main__":
    main()
