"""A live view in JupyterLab and headless Chromium: its first spikes, a slider's delay, file sizes.

python -m benchmarks.notebook
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.live_page import COUNT_UPDATES
from tests.jupyter import CIRCUIT, Notebook, jupyter_server
from tests.serving import Tab, launch_chromium

SHOWS_NEW_SPIKES = """() => {
    const raster = window.Bokeh?.documents.at(-1)?.get_model_by_name("raster")
    return raster?.id !== window.last_raster && raster?.data.time.length > 0
        && (window.last_raster = raster.id)
}"""
# From the key press until a frame of the changed network has been drawn. The histogram of rates
# starts again at a change, and its title says how long it has been counting.
TIME_NEXT_CHANGE = f"""() => {{
    window.delay = null
    const title = ({Tab.MODEL})("rates.title")
    const counted = () => Number(title.text.match(/([\\d.e+-]+) s/)[1])
    addEventListener("keydown", ({{timeStamp}}) => {{
        const before = counted()
        const check = () => counted() >= before
            ? requestAnimationFrame(check) : window.delay = performance.now() - timeStamp
        check()
    }}, {{once: true, capture: true}})
}}"""


def first_spikes(notebook: Notebook, cell: int) -> float:
    began = time.monotonic()
    notebook.run(cell)
    notebook.page.wait_for_function(SHOWS_NEW_SPIKES)
    return time.monotonic() - began


def slider_delay(notebook: Notebook, key: str) -> float:
    notebook.page.wait_for_timeout(1500)
    notebook.page.evaluate(TIME_NEXT_CHANGE)
    notebook.slide("projection0_weight", key)
    return notebook.until(lambda: notebook.page.evaluate("window.delay")) / 1000


def saved_megabytes(notebook: Notebook) -> float:
    notebook.page.wait_for_timeout(4000)  # For its picture.
    notebook.save()
    return notebook.path.stat().st_size / 1e6


def main() -> None:
    cells = [f"{CIRCUIT}net.copy().advance(seconds=0.01)", "net.explore()", "net.copy().explore()"]
    with (
        tempfile.TemporaryDirectory() as folder,
        jupyter_server(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        notebook = Notebook(launch_chromium(playwright), height=1400, full_speed=True)
        notebook.start(server, cells).run(0)
        print(f"first spikes of a kernel's first view: {first_spikes(notebook, 1):.1f} s")
        later = [first_spikes(notebook, 1) for _ in range(5)]
        print(f"of later views: median {np.median(later):.1f} s, longest of 5 {max(later):.1f} s")
        notebook.page.evaluate(COUNT_UPDATES)
        notebook.page.wait_for_timeout(10_000)
        print(f"raster updates: {notebook.page.evaluate('updates') / 10:.1f} a second")
        delays = [slider_delay(notebook, key) for key in ["ArrowRight", "ArrowLeft"] * 10]
        print(f"slider: median {np.median(delays):.2f} s, longest of 20 {max(delays):.2f} s")
        one = saved_megabytes(notebook)
        first_spikes(notebook, 2)
        print(f"saved with one view: {one:.2f} MB, with two: {saved_megabytes(notebook):.2f} MB")


if __name__ == "__main__":
    main()
