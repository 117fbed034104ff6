"""How long people wait, on the working tree and on an earlier commit, in turns within one run.

python -m benchmarks.waiting COMMIT [--turns 5]
"""

import argparse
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


def compiling(options: dict[str, Any]) -> tuple[float, float]:
    """Seconds until the first network has run, and until all eight have."""
    command = [sys.executable, "-c", EIGHT_KINDS]
    seconds = subprocess.check_output(command, stderr=subprocess.DEVNULL, **options).split()
    return float(seconds[0]), float(seconds[-1])


def first_spikes(browser: Any, options: dict[str, Any]) -> float:
    tab, began = Tab(browser, full_speed=True), time.monotonic()
    with dashboard(**options) as server:
        tab.page.goto(server.url + QUERY)
        tab.page.wait_for_function(SHOWS_SPIKES)
        seconds = time.monotonic() - began
        tab.context.close()
    return seconds


def report(what: str, earlier: float, now: float) -> None:
    row(what, figure(earlier), figure(now), f"{now / earlier:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--turns", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        sides = [
            {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": cache}}
            for tree, cache in (
                (unpacked(arguments.commit), str(Path(folder, "then"))),
                (ROOT, str(Path(folder, "now"))),
            )
        ]
        heading("until", "seconds, then", "now", "share")
        first, eight = zip(*map(compiling, sides), strict=True)
        report("the first network has run, with an empty cache", *first)
        report("eight kinds have run", *eight)
        subprocess.check_output(
            [sys.executable, ROOT / "tests/compile_kernels.py", "0", "1"], **sides[1]
        )
        browser = launch_chromium(playwright)
        starts = [
            [first_spikes(browser, side) for side in sides] for _ in range(arguments.turns + 1)
        ]
        report("the live page shows spikes, at a warm start", *np.median(starts[1:], axis=0))


if __name__ == "__main__":
    main()
