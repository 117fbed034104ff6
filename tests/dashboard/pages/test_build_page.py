from urllib.parse import urlsplit

import numpy as np
import pytest
from page_tools import check_page_tools, rows_of_csv
from serving import Tab, dashboard

pytestmark = pytest.mark.browser


def centre_of(tab, part):
    shape = tab.part(part).locator("path").last
    shape.scroll_into_view_if_needed()
    box = shape.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def paused_spikes(tab):
    """The raster of a run, from the page's CSV, and the time that it ends."""
    tab.until(lambda: tab.column("clock", "time")[0] > 0.2)
    tab.press("Pause")
    tab.readout("paused")
    [stop] = tab.column("clock", "time")
    rows = rows_of_csv(tab)["raster"]
    return [(float(row["time"]), int(row["neuron"])) for row in rows], stop


@pytest.mark.parametrize("is_phone", [False, True], ids=["laptop", "phone"])
def test_a_circuit_is_built_from_nothing_and_its_link_and_code_give_its_spikes(
    server, browser, is_phone
):
    tab = Tab(browser, 390, 844, touch=True) if is_phone else Tab(browser)
    tab.open(server.url + "build")
    tab.choose("start", "Nothing")
    tab.readout("No neurons")
    assert tab.column("raster", "time") == []
    tab.press("+ Projection")
    tab.alert("Add one first")

    tab.press("+ Group")
    tab.type("size", 20)
    tab.type("neuron_A_drive", 0)
    tab.press("+ Source")
    tab.heading("S1")
    tab.type("size", 30)
    tab.until(lambda: tab.get("spikes.title", "text") == "Spikes of all 50 neurons")
    tab.until(lambda: len(tab.column("raster", "time")) > 30)
    assert min(tab.column("raster", "neuron")) >= 20

    tab.drag(centre_of(tab, "group S1"), centre_of(tab, "group A"))
    tab.heading("S1 → A")
    tab.type("projection0_weight", 3)
    tab.until(lambda: min(tab.column("raster", "neuron"), default=20) < 20)
    tab.choose("synapse", "Decaying current")
    tab.box("projection0_decay").wait_for()
    tab.click(centre_of(tab, "group A"))
    tab.heading("A")
    tab.press("+ Input")
    tab.choose("kind", "White noise")
    tab.heading("noise → A")
    tab.press("+ Input")
    tab.heading("current → A")
    tab.press("Undo")
    tab.heading("noise → A")
    tab.type("input0_sigma", 4)
    tab.link_has("input0_sigma=4")

    tab.press("Reset")
    link, code, runs = tab.dialog("Link"), tab.dialog("Python"), [paused_spikes(tab)]
    runs.append(paused_spikes(tab.open(link)))
    for spikes, stop in runs:
        exec(code, scope := {})
        own = scope["net"].advance(seconds=stop).select(start=max(stop - 1, 0))
        assert spikes == list(zip(own.times, own.neurons, strict=True))
        assert min(own.group_rates.values()) > 5
    assert tab.problems == []
    tab.context.close()


def test_the_keyboard_chooses_removes_and_undoes_and_equations_can_be_typed(server, tab):
    tab.open(server.url + "build")
    check_page_tools(tab, "Start from")
    tab.part("group E").focus()
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        tab.page.keyboard.press(key)
    tab.heading("E → I")
    tab.page.keyboard.press("Delete")
    tab.part("projection 1").wait_for(state="detached")
    tab.page.keyboard.press("Control+z")
    tab.part("projection 1").wait_for(state="attached")
    assert "circuit=" not in tab.dialog("Link")

    tab.press("+ Group")
    tab.choose("model", "Your own equations")
    box = tab.page.locator(".field-equations textarea")
    box.fill("dv/dt = (I - v +)/tau")
    box.press("Control+Enter")
    tab.page.locator(".editor-alert").wait_for()
    tab.keeps_running()
    box.fill("dv/dt = I/slowness\nthreshold: 1\nreset: 0")
    box.press("Control+Enter")
    tab.type("neuron_A_slowness", 0.0225)
    tab.until(lambda: tab.column("diagram rates", "rate")[2:] == [pytest.approx(80, rel=0.06)])


def test_a_gallery_circuit_opens_with_its_settings_within_a_classrooms_limits(tab):
    with dashboard("--classroom", "--host", "127.0.0.1", "--max-neurons", 10**4) as server:
        key = urlsplit(server.url).query
        tab.open(server.url.replace("/?", "/gallery?experiment=Decision&evidence=0.5&"))
        tab.click(centre_of(tab, "input 0"))
        tab.heading("step → A")
        assert (tab.box("evidence").is_visible(), tab.box("trial").count()) == (True, 0)
        assert "joined this classroom" in tab.dialog("Link", whole=True)
        tab.page.get_by_text("Open this circuit in Build").click()
        tab.link_has("start=Decision&circuit=")
        tab.click(centre_of(tab, "input 0"))
        assert tab.box("input0_value_values").input_value() == "4.5"
        tab.click(centre_of(tab, "group I"))
        tab.type("size", 10**9)
        tab.alert("--max-")
        tab.keeps_running()
        assert tab.box("size").input_value() == "200"

        tab.open(server.url.replace("/?", "/build?circuit=1.AAAA&") + f"&{key}")
        tab.alert("link is damaged")
        tab.keeps_running()
        assert np.all(np.array(tab.column("raster", "neuron")) < 250)
        assert "Traceback" not in server.output()
