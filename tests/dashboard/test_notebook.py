import os

import nbformat
import pytest
from page_tools import OWN_PLOT
from serving import free_port, running

pytestmark = pytest.mark.browser

CELLS = [
    "import sparseprop_viz as sp\nnet = sp.presets.paper(n=800)\nnet.explore()",
    "print(f'drive is {net.neuron.drive}, ran {net.time > 0}')\nnet.synapses.j0 = 0.25",
    "spikes = net.advance(spikes=50_000)\nsp.plots.raster(spikes) + sp.plots.rate(spikes)",
    """import holoviews as hv, panel as pn
net.explore().close()
live = (bump := sp.gallery.Bump()).explore()
counts = lambda data: hv.Curve(data.counts, "own", "spikes in the window")
own = hv.DynamicMap(counts, streams=[live.stream])
pn.Row(live.controls, pn.Column(live.rate, own))""",
    "print(f'place is {bump.place}')\nbump.cue = 4",
]


def test_explore_is_tied_both_ways_to_the_network_in_jupyterlab(tab, tmp_path):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "explore.ipynb")
    port = free_port()
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    flags = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        *(
            "--IdentityProvider.token=test",
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
        ),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with running("jupyterlab", *flags, cwd=tmp_path, env=environment):
        page = tab.page
        page.set_viewport_size({"width": 1366, "height": 2600})
        page.goto(f"http://127.0.0.1:{port}/lab/tree/explore.ipynb?token=test")
        page.get_by_text("| Idle").wait_for()

        def run_cell(number):
            page.locator(".jp-Notebook .cm-content").nth(number).click()
            page.keyboard.press("Control+Enter")

        run_cell(0)
        tab.wait_for_plots()
        tab.keeps_running()
        tab.type("drive", 0.5)
        tab.until(lambda: tab.number("rate # Hz") > 4)
        assert len(tab.column("raster", "time")) > 50
        run_cell(1)
        page.get_by_text("drive is 0.5, ran True").wait_for()
        tab.until(lambda: tab.box("j0").input_value() == "0.25")
        tab.type("k", 900)
        tab.alert("k must be less than n = 800")
        tab.keeps_running()
        problems = list(tab.problems)  # HoloViews' own output asks a CDN for optional styles.
        run_cell(2)
        page.locator(".jp-Cell").nth(2).locator("canvas").first.wait_for()
        run_cell(3)
        tab.until(lambda: sum(page.evaluate(OWN_PLOT)) > 1000)
        tab.type("place", 0.8)
        tab.until(lambda: sum(page.evaluate(OWN_PLOT)[600:700]) > 1000)
        run_cell(4)
        page.get_by_text("place is 0.8").wait_for()
        tab.until(lambda: tab.box("cue").input_value() == "4")
        assert page.get_by_text("Traceback").count() == 0
        page.goto("about:blank")
    tab.problems[:] = problems
