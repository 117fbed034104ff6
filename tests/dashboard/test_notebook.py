"""Live views in a real JupyterLab, with a real kernel."""

import base64
import io
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from jupyter import CIRCUIT, Notebook, jupyter_server
from page_tools import OWN_PLOT
from PIL import Image

pytestmark = pytest.mark.browser

LESSON = Path(__file__).parents[2] / "notebooks/10_your_own_experiment.ipynb"
# JupyterLab reports the first at a restart, and Bokeh the second if an output goes while it waits.
NOT_OURS = r"Could not restore the debugger state|could not find \S+ HTML tag"
SMALL = "import sparseprop_viz as sp\nnet = sp.presets.paper(n=800)"
SHOW = "live = net.explore()\nlive"
OWN_LAYOUT = """import holoviews as hv, panel as pn, sparseprop_viz as sp
live = (bump := sp.gallery.Bump()).explore()
counts = lambda data: hv.Curve(data.counts, "own", "spikes in the window")
own = hv.DynamicMap(counts, streams=[live.stream])
pn.Row(live.controls, pn.Column(live.rate, own))"""
# Notes the controls whose elements come, go or change from now on.
WATCH_CONTROLS = """(form) => {
    window.touched = new Set()
    const name_of = (node) => (node.closest ? node : node.parentNode).closest(".field")
        ?.querySelector("label").className ?? "the layout"
    new MutationObserver((records) => records.forEach((each) => touched.add(name_of(each.target))))
        .observe(form, {subtree: true, childList: true, attributes: true, characterData: true})
}"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with jupyter_server(tmp_path_factory.mktemp("lab")) as server:
        yield server


@pytest.fixture
def notebook(browser):
    """No test may cause an error or a warning, lose the kernel's connection or leave the host."""
    opened = Notebook(browser, height=1600)
    yield opened
    problems = [each for each in opened.problems if not re.search(NOT_OURS, each)] + opened.errors()
    opened.shut_down_kernel()
    opened.context.close()
    assert problems == []
    assert opened.lost_connections == 0


def notice(notebook, text):
    notebook.page.locator(".note-ended").get_by_text(text).first.wait_for()


def picture(notebook):
    return notebook.page.get_by_alt_text("A live view")


def running(notebook):
    """Return the indices of those of the kernel's `nets` whose time moves within a second."""
    before = notebook.python("[each.time for each in nets]")
    notebook.page.wait_for_timeout(1000)
    return np.flatnonzero(np.subtract(notebook.python("[each.time for each in nets]"), before))


def move_slider_and_expect_every_value(notebook, name, count):
    """Click and press keys in turns. The kernel's list `seen` must get each value, in order."""
    slider, entered = notebook.page.locator(f".slider-{name} input"), []
    width = slider.bounding_box()["width"]
    for turn in range(count):
        if turn % 2:
            slider.press("ArrowRight")
        else:
            slider.click(position={"x": width * (0.1 + 0.13 * (turn // 2 * 2 % 5)), "y": 13})
        entered.append(float(slider.get_attribute("aria-valuetext")))
    assert all(np.diff(entered))
    notebook.until(
        lambda: (
            notebook.python("seen")[-1:] == entered[-1:] and len(notebook.python("seen")) >= count
        )
    )
    assert notebook.python("seen") == entered
    return entered[-1]


@pytest.mark.slow
def test_fifty_slider_changes_arrive_in_order_and_a_reload_shows_the_last(lab, notebook):
    watch = "seen = []\nfirst = net.synapses.projections[0]\n"
    watch += "first.param.watch(lambda event: seen.append(event.new), 'weight')"
    change = "net.synapses.projections[1].weight = -1.25"
    notebook.start(lab, [CIRCUIT + watch, SHOW, change]).run(0, 1)
    notebook.wait_for_plots()
    notebook.save()
    frames = notebook.get("frames", "latest")
    last = move_slider_and_expect_every_value(notebook, "projection0_weight", 50)
    assert notebook.get("frames", "latest") > frames + 10

    notebook.press("More settings")
    notebook.box("projection0_delay").wait_for()
    notebook.until(lambda: not notebook.get("frames", "unobeyed.length"))
    notebook.page.locator("fieldset").evaluate(WATCH_CONTROLS)
    notebook.run(2)
    notebook.until(lambda: notebook.box("projection1_weight").input_value() == "-1.25")
    assert notebook.page.evaluate("[...touched]") == ["field-projection1_weight"]

    notebook.press("Pause")
    notebook.readout("paused")
    notebook.reload()
    notebook.wait_for_plots()
    assert notebook.box("projection1_weight").input_value() == "-1.25"
    assert float(notebook.box("projection0_weight").input_value()) == last
    assert len(notebook.column("raster", "time")) > 0
    notebook.press("Run")
    notebook.keeps_running()
    notebook.type("projection1_weight", -2)
    notebook.until(lambda: notebook.python("net.synapses.projections[1].weight") == -2)


@pytest.mark.slow
def test_rerunning_the_cells_leaves_one_network_running_and_close_stops_it(lab, notebook):
    first = "import threading\nnets = []"
    cells = [first, f"{SMALL}\nnets.append(net)", SHOW, "live.close()"]
    notebook.start(lab, cells).run(0)
    for _ in range(10):
        notebook.run(1, 2)
        notebook.until(lambda: notebook.python("net.time") > 0)
    threads = "[each.name for each in threading.enumerate()].count('scene')"
    notebook.until(lambda: notebook.python(threads) == 1)
    assert notebook.until(lambda: list(running(notebook))) == [9]

    notebook.run(3)
    notice(notebook, "This view is closed. To start it again")
    assert notebook.box("drive").is_disabled()
    notebook.until(lambda: notebook.python(threads) == 0)
    assert list(running(notebook)) == []
    notebook.save()
    notebook.reload()
    notice(notebook, "This view is closed. To start it again")
    assert picture(notebook).is_visible()


def test_a_view_leaves_the_network_alone_while_a_cell_runs(lab, notebook):
    busy = "import time\nbefore = net.time\ntime.sleep(1)\nwhile_busy = net.time - before"
    awaiting = (
        "import asyncio\nbefore = net.time\nwhile net.time == before: await asyncio.sleep(0.1)"
    )
    again = "net.explore()"
    notebook.start(lab, [SMALL, SHOW, busy, awaiting, again]).run(0, 1)
    notebook.keeps_running()
    notebook.run(2, 3)
    assert notebook.python("while_busy") == 0
    notebook.type("k", 900)
    notebook.alert("k must be less than n = 800")
    notebook.until(lambda: notebook.box("k").input_value() == "100")
    notebook.run(4)
    notice(notebook, "a newer one of the same network")


@pytest.mark.slow
def test_two_views_save_small_and_open_as_pictures_without_a_kernel(lab, notebook):
    notebook.start(lab, [CIRCUIT + SHOW, "sp.presets.paper(n=5000).explore()"])
    sizes = []
    for index in (0, 1):
        notebook.run(index)
        notebook.until(lambda n=index + 1: picture(notebook).count() == n)
        saved = notebook.save()
        sizes.append(notebook.path.stat().st_size)
    assert not picture(notebook).first.is_visible()
    assert sizes[0] < 1e6
    assert sizes[1] - sizes[0] < 1e6
    (png,) = (
        o.data["image/png"] for o in saved.cells[0].outputs if "image/png" in o.get("data", ())
    )
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), int)
    assert (np.abs(pixels - [0xD5, 0x5E, 0]).max(axis=2) < 30).sum() > 1000  # The spikes of E.

    notebook.restart_kernel()
    notice(notebook, "The kernel has stopped or restarted")
    notebook.shut_down_kernel()
    notebook.reload()
    picture(notebook).nth(1).wait_for()
    assert picture(notebook).first.evaluate("image => image.naturalWidth") > 700
    notebook.page.get_by_text("To start the view, run the cells again.").first.wait_for()
    notebook.run(0, 1)
    notebook.keeps_running()
    notebook.lost_connections = 0  # A restart is one.


@pytest.mark.slow
def test_parts_in_a_users_layout_are_tied_both_ways_and_stop_with_their_output(lab, notebook):
    plot = "sp.plots.raster(sp.presets.paper(n=200).advance(spikes=500))"
    cells = [OWN_LAYOUT, "bump.cue = 4\nnets = [live.network]", plot]
    notebook.start(lab, cells).run(0)
    notebook.until(lambda: sum(notebook.page.evaluate(OWN_PLOT)) > 1000)
    notebook.type("place", 0.8)
    notebook.until(lambda: sum(notebook.page.evaluate(OWN_PLOT)[600:700]) > 1000)
    assert notebook.python("bump.place") == 0.8
    notebook.run(1)
    notebook.until(lambda: notebook.box("cue").input_value() == "4")
    problems = list(notebook.problems)  # HoloViews' own output asks a CDN for optional styles.
    notebook.run(2)
    notebook.cell(2).locator("canvas").first.wait_for()
    notebook.select(0)
    notebook.command("notebook:clear-cell-output")
    notebook.until(lambda: not len(running(notebook)))
    notebook.problems[:] = problems


@pytest.mark.slow
def test_after_run_all_the_view_of_a_lesson_is_live(lab, notebook):
    notebook.start(lab, nbformat.read(LESSON, as_version=4)).command("notebook:run-all-cells")
    notebook.box("current").scroll_into_view_if_needed()
    notebook.keeps_running()
    notebook.type("current", 1.5)
    notebook.until(lambda: notebook.python("paradox.current") == 1.5)
    notebook.problems[:] = [each for each in notebook.problems if "cdn.holoviz.org" not in each]


@pytest.mark.slow
def test_a_view_comes_back_after_its_outputs_and_libraries_have_gone(lab, notebook):
    slow = "import time\ntime.sleep(6)"  # Longer than Panel's output waits for its libraries.
    notebook.start(lab, [f"{SMALL}\nnets = [net]\n{SHOW}", "live", slow]).run(0)
    notebook.keeps_running()
    notebook.command("notebook:clear-all-cell-outputs")
    notebook.until(lambda: not len(running(notebook)))
    notebook.save()
    notebook.reload()
    notebook.select(1)
    notebook.command("notebook:run-all-below")
    notebook.keeps_running()
    notebook.select(1)
    notebook.command("notebook:create-output-view")
    notebook.box("drive").nth(1).fill("0.5")
    notebook.box("drive").nth(1).press("Enter")
    notebook.until(lambda: notebook.box("drive").first.input_value() == "0.5")
    notebook.page.locator(".lm-TabBar-tab").get_by_text(notebook.path.name).click()


@pytest.mark.slow
def test_a_view_works_through_ipywidgets_as_in_vs_code(tmp_path, notebook):
    watch = "\nseen = []\nnet.neuron.param.watch(lambda event: seen.append(event.new), 'drive')"
    with jupyter_server(tmp_path, variables={"VSCODE_PID": "1"}) as server:
        notebook.start(server, [SMALL + watch, SHOW, "net.synapses.j0 = 0.25"]).run(0, 1)
        notebook.keeps_running()
        assert notebook.python("__import__('panel').config.comms") == "vscode"
        move_slider_and_expect_every_value(notebook, "drive", 20)
        notebook.run(2)
        notebook.until(lambda: notebook.box("j0").input_value() == "0.25")
        notebook.run(1)
        notebook.until(lambda: picture(notebook).count() == 1)
        notebook.save()
        assert notebook.path.stat().st_size < 5e6
        notebook.reload()
        notebook.keeps_running()
        notebook.page.goto("about:blank")
