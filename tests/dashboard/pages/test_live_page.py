import re

import numpy as np
import pytest
from page_tools import IS_IN_VIEW, OWN_PLOT, check_page_tools
from serving import Tab, free_port, running

from sparseprop_viz.experiments.standard import PRESET_TITLES

pytestmark = pytest.mark.browser


def test_a_million_neurons_stream_into_every_plot(server, tab):
    tab.open(server.url + "?model=lif&n=1000000&k=100&rate=1")
    tab.until(lambda: tab.number("Time # s") > 1)
    assert tab.number("rate # Hz") == pytest.approx(1, rel=0.03)
    assert tab.number("# spikes per second") > 0
    assert 500 < len(tab.column("raster", "time")) <= 4000
    assert max(tab.column("raster", "neuron")) > 900_000
    assert sum(tab.column("rates", "share")) == pytest.approx(1)
    assert sum(tab.column("intervals", "share")) == pytest.approx(1)
    assert -2 < min(tab.column("traces", "voltage_0")) < 0
    teeth = tab.column("offset", "offset")[1:-1:2]
    assert teeth == pytest.approx([0.16] * len(teeth), abs=0.005)
    assert len(teeth) >= 5
    assert tab.column("spectrum", "power")[-1] == pytest.approx(2e-6, rel=0.9)  # Twice rate/N.
    assert "τ dV/dt = −V" in tab.get("about", "text")
    assert tab.column("engine", "key_updates")[-1] == pytest.approx(101)
    assert tab.box("n").input_value() == "1,000,000"
    tab.page.locator(".note-status").wait_for(state="hidden")


def test_the_live_page_pauses_steps_resets_resumes_and_offers_its_tools(server, tab):
    tab.open(server.url.replace("localhost", "127.0.0.1"))
    tab.keeps_running()
    tab.press("Pause")
    count = tab.number("# spikes .*paused")
    before = tab.number("Time # s")
    tab.press("Step")
    tab.readout(f" {count + 1:,.0f} spikes .*paused")
    assert 0 < tab.number("Time # s") - before < 0.01
    tab.press("Reset")
    tab.readout(r"Time 0\.0000 s .* 0 spikes")
    assert tab.column("raster", "time") == []
    tab.press("Run")
    tab.keeps_running()
    check_page_tools(tab, "Neuron model")


def test_sliders_change_the_running_network_by_keyboard(server, tab):
    tab.open(server.url)
    tab.until(lambda: tab.number("Time # s") > 1)
    tab.slide("drive", "End")
    tab.until(lambda: tab.number("rate # Hz") > 20)
    assert tab.number("Time # s") > 1
    for name, key, link in [
        ("j0", "ArrowRight", "j0=1.1"),
        ("tau", "End", "tau=0.05"),
        ("pace", "End", "pace=inf"),
        ("k", "Home", "k=1&"),
        ("n", "Home", "n=10&"),
        ("pace", "Home", "pace=0.001"),
    ]:
        tab.slide(name, key)
        tab.link_has(link)
    tab.until(lambda: tab.get("spikes.title", "text") == "Spikes of all 10 neurons")
    tab.page.locator(".field-model select").press("ArrowDown")
    tab.link_has("model=qif")


def test_menus_and_text_boxes_reach_the_network_and_the_link_restores_them(server, tab):
    tab.open(server.url + "?n=2000")
    tab.type("rate", 8)
    tab.until(lambda: 7 < tab.number("rate # Hz") < 9)
    tab.choose("engine", "Heap")
    tab.until(lambda: tab.column("engine", "heap_size")[-1:] == [2000])
    tab.choose("engine", "Auto")
    tab.choose("model", "EIF")
    tab.link_has("model=eif")
    tab.press("More settings")
    steps = (
        "seed=3 slope=0.2 refractory=0.001 delay=0.002 reset=-2 window=1 input_rate=5 "
        "input_weight=0.01 ptc=Chebyshev degree=9 pieces=40 ptc=Lookup points=999 ptc=Auto "
        "model=Polynomial threshold=0.01 coefficients=0,-2 model=LIF spread=0.1 "
        "graph=Erdős–Rényi graph=Two_populations weight=0.001 g=7"
    )
    for name, value in (step.split("=") for step in steps.split()):
        before = tab.page.evaluate("location.search")
        (tab.choose if value[0].isalpha() else tab.type)(name, value.replace("_", " "))
        tab.until(lambda before=before: tab.page.evaluate("location.search") != before)
    tab.keeps_running()
    assert tab.page.locator(".note-alert").is_hidden()

    link, code = tab.dialog("Link"), tab.dialog("Python")
    assert "sp.Populations(" in code
    tab.open(link)
    assert tab.dialog("Python") == code


def test_every_preset_fires_and_populations_have_their_colours(server, tab):
    tab.open(server.url)
    for preset, label in reversed(PRESET_TITLES.items()):
        if preset == "file":
            continue
        tab.choose("preset", label)
        tab.until(lambda preset=preset: preset == "lif" or f"preset={preset}" in tab.page.url)
        tab.until(lambda: len(tab.column("raster", "time")) > 20)
        two = preset.startswith(("brunel", "avalanches"))
        tab.until(lambda two=two: len(set(tab.get("groups", "palette"))) == 1 + two)
        if preset == "brunel":
            tab.slide("eta", "ArrowRight")
            tab.link_has("eta=2.1")


def test_a_click_chooses_a_neuron_and_a_poke_fires_its_group(server, tab):
    tab.open(server.url + "?n=500&k=20&poke_size=40&window=1")
    tab.until(lambda: tab.number("Time # s") > 1)
    tab.press("Pause")
    now = tab.number("Time # s.*paused")
    tab.page.mouse.click(700, 200)
    chosen = tab.until(lambda: tab.get("chosen", "location"))
    assert f"neuron {chosen} " in tab.get("voltage.title", "text")
    assert np.isfinite(tab.column("traces", "voltage_1")).sum() > 100
    tab.type("poke_weight", 5)
    tab.link_has("poke_weight=5")
    tab.press("Poke")
    tab.until(lambda: tab.number("Time # s") > now)
    spikes = zip(tab.column("raster", "time"), tab.column("raster", "neuron"), strict=True)
    poked = {neuron for time, neuron in spikes if abs(time - now) < 1e-4}
    assert poked >= {(chosen + j) % 500 for j in range(40)}


def test_bad_values_are_explained_and_the_last_good_network_keeps_running(server, tab):
    tab.open(server.url)
    for name, text, message in [
        ("k", "10000", "k must be less than n = 10,000"),
        ("drive", "nan", "drive must be a finite number"),
        ("tau", "-0.01", "tau must be a finite number from"),
        ("neuron", "99999", "neuron must be from 0 to 9,999"),
        ("n", "1e12", "n must be a whole number from 1 to"),
        ("rate", "1e-6", "cannot be reached"),
        ("j0", "<img src=x onerror=alert(1)>", "<img src=x"),
    ]:
        before = tab.box(name).input_value()
        tab.type(name, text)
        tab.alert(message)
        tab.until(lambda name=name, before=before: tab.box(name).input_value() == before)
        tab.keeps_running()
    assert tab.page.locator("img[src=x]").count() == 0
    tab.type("j0", 2)
    tab.page.locator(".note-alert").wait_for(state="hidden")


def test_a_bad_link_is_explained_and_its_good_settings_apply(server, tab):
    tab.open(server.url + "?tau=-1&<b>x</b>=1&n=777")
    tab.alert("tau must be")
    tab.alert("<b>x</b> is not a setting")
    assert tab.get("spikes.title", "text") == "Spikes of all 777 neurons"
    tab.open(server.url + "?n=50")
    tab.alert("k must be less than n = 50")
    tab.keeps_running()


def test_a_runaway_network_is_stopped_within_bounded_memory(server, tab):
    tab.open(server.url + "?j0=-30&delay=0.02&pace=inf&n=100000")
    tab.alert("run away")


@pytest.mark.slow
def test_panel_serves_the_scripts_and_a_layout_of_ones_own(tab, request):
    apps = sorted(request.config.rootpath.glob("apps/*.py"))
    flags = ["--address", "127.0.0.1", "--port", free_port()]
    with running("panel", "serve", *apps, *flags, ready=r"running at: (http\S+/live)") as server:
        tab.open(re.sub(r"//[^:]+", "//localhost", server.url) + "?n=300")
        tab.keeps_running()
        tab.page.get_by_role("link", name="Accuracy").click()
        tab.page.wait_for_url("**/accuracy")
        tab.wait_for_plots()
        tab.readout("Same order")
        tab.page.goto(tab.page.url.replace("accuracy", "own_layout"))
        tab.wait_for_plots()
        tab.keeps_running()
        tab.type("coupling", 4)
        tab.until(lambda: tab.number("rate # Hz") < 5)
        tab.until(lambda: sum(tab.page.evaluate(OWN_PLOT)) > 100)
        tab.page.goto("about:blank")


def test_theory_is_drawn_follows_the_controls_and_says_when_it_will_miss(server, tab):
    tab.open(server.url + "?drive=0.1")
    assert tab.column("theory rates", "value") == pytest.approx([3.4134], abs=1e-4)
    tab.until(lambda: 0.95 < sum(tab.column("theory histogram", "share")) / 2 < 1.001)
    tab.type("drive", 1)
    tab.until(lambda: "expects 13.9 Hz" in tab.get("theory", "text"))
    assert "miss" not in tab.get("theory", "text")
    tab.choose("model", "EIF")
    tab.until(lambda: "No theory here applies" in tab.get("theory", "text"))
    assert tab.column("theory rates", "value") == []
    tab.choose("preset", "Brunel: fast oscillation")
    tab.until(
        lambda: "55.8 Hz, by the Siegert formula. <b>Expect it to miss" in tab.get("theory", "text")
    )


HEAR = """window.clicks = []
const start = AudioBufferSourceNode.prototype.start
AudioBufferSourceNode.prototype.start = function(t) { clicks.push(t); start.call(this, t) }"""


def test_sound_plays_one_click_for_each_spike_of_the_chosen_neuron(server, tab):
    tab.page.add_init_script(HEAR)
    tab.open(server.url + "?n=200&drive=1&window=8")
    tab.press("Pause")
    before = tab.number("Time # s.*paused")
    tab.press("Sound")
    tab.press("Run")
    tab.until(lambda: len(tab.page.evaluate("clicks")) > 8)
    tab.press("Pause")
    tab.readout("paused")
    fired = np.array(tab.column("chosen spikes", "time"))
    assert len(tab.page.evaluate("clicks")) == np.count_nonzero(fired > before)


def test_on_a_phone_a_swipe_scrolls_and_only_a_sideways_drag_moves_a_slider(server, browser):
    tab = Tab(browser, 390, 844, touch=True).open(server.url + "?n=500")
    for plot in ("spikes", "rate"):  # The second has the time axis.
        edge = f'Bokeh.index.query_one((v) => v.model.name === "{plot}.plot").el'
        bottom = tab.page.evaluate(f"{edge}.getBoundingClientRect().bottom")
        assert bottom <= tab.page.locator(".sidebar").bounding_box()["y"]
    box = tab.page.locator(".slider-j0 input").bounding_box()
    x, y = box["x"] + 0.9 * box["width"], box["y"] + box["height"] / 2
    tab.drag((x, y), (x - 3, y - 100))
    tab.until(lambda: tab.page.locator(".sidebar").evaluate("(el) => el.scrollTop") > 50)
    assert tab.box("j0").input_value() == "1"
    tab.page.locator(".slider-j0 input").scroll_into_view_if_needed()
    tab.page.wait_for_timeout(1000)  # Until the scrolling has come to rest.
    y = tab.page.locator(".slider-j0 input").bounding_box()["y"] + box["height"] / 2
    tab.drag((x, y), (x - 100, y))
    tab.link_has("j0=")
    tab.context.close()


def test_a_refusal_stays_in_view_however_far_the_controls_are_scrolled(server, tab):
    tab.open(server.url)
    tab.press("More settings")
    tab.type("input_weight", "much")
    tab.alert("input_weight must be")
    assert tab.page.locator(".sidebar").evaluate("(el) => el.scrollTop") > 200
    assert tab.page.locator(".note-alert").evaluate(IS_IN_VIEW)
