from pathlib import Path

import numpy as np
import pytest
from page_tools import check_on_a_phone, check_page_tools
from serving import Tab, dashboard
from support import small_circuit

import sparseprop_viz as sp

pytestmark = pytest.mark.browser
FILE = Path(__file__).parents[2] / "experiments/lecture.py"
POINT = """([x, y]) => {
    const view = Bokeh.index.query_one((each) => each.model.name === "plane.plot")
    const {left, top} = view.el.getBoundingClientRect()
    return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}"""


def test_a_lecturers_file_is_served_to_viewers_with_settings_of_their_own(browser, tab):
    with dashboard(FILE, "--classroom", "--host", "127.0.0.1", "--max-neurons", 10**4) as server:
        other = Tab(browser, 390, 844).open(server.url + "&strength=5&secret=x")
        other.alert("secret is not a setting")
        tab.open(server.url)
        assert "&lt;i&gt;current" in tab.get("headline", "text")
        other.until(lambda: other.number("rate # Hz") > 300)
        assert tab.number("rate # Hz") < 80
        check_on_a_phone(other)
        other.context.close()

        tab.type("strength", 7)
        tab.alert("lecture.py, line 20: ZeroDivisionError")
        tab.type("size", 20_000)
        tab.alert("--max-neurons")
        before = tab.number("Time # s")
        tab.slide("strength", "End")
        tab.until(lambda: tab.number("rate # Hz") > 600)
        assert tab.number("Time # s") > before
        tab.choose("model", "quadratic")
        tab.link_has("strength=10&model=quadratic")
        exec(tab.dialog("Python"), scope := {"__name__": "copied"})
        assert isinstance(scope["net"].neuron, sp.QIF)

        tab.choose("experiment", "Lone")
        tab.type("seconds", 0.02)
        tab.link_has("experiment=Lone&seconds=0.02")
        assert tab.get("headline", "text") == "One neuron."
        assert other.problems == []
        assert "Traceback" not in server.output()


def test_a_served_or_uploaded_network_continues_from_its_saved_time(tab, tmp_path):
    net = sp.Network(neuron=sp.LIF(drive={"E": 0.2, "I": 0.6}), synapses=small_circuit())
    net.advance(seconds=100)
    net.save(tmp_path / "saved.npz")
    sp.presets.paper(n=20_000).save(tmp_path / "large.npz")
    with dashboard(tmp_path / "saved.npz", "--max-neurons", 10**4) as server:
        tab.open(server.url + "?drive_I=9")
        assert tab.number("Time # s") >= 100
        tab.until(lambda: max(tab.column("group rates", "value"), default=0) > 500)
        tab.open(server.url + "live")
        field = tab.page.locator("input[type=file]")
        field.set_input_files(tmp_path / "large.npz")
        tab.alert("large.npz is too large")
        field.set_input_files(tmp_path / "saved.npz")
        tab.until(lambda: tab.number("Time # s") >= 100)
        tab.type("drive_E", 9)
        tab.until(lambda: tab.number("rate # Hz") > 400)
        tab.choose("preset", "The paper's QIF network")
        tab.until(lambda: tab.number("Time # s") < 100)
        assert "Traceback" not in server.output()


def test_one_neuron_fires_at_the_rate_on_its_curve_under_any_stimulus(server, tab):
    tab.open(server.url + "neuron?pace=1&window=0.4")
    rate = 1 / (0.002 + 0.01 * np.log(1.2 / 0.2))
    assert tab.column("fi marks", "rate") == pytest.approx([0, rate])
    strokes = tab.until(lambda: len(own := tab.column("strokes", "time")) > 5 and own)
    assert np.median(np.diff(strokes)) == pytest.approx(1 / rate)
    assert tab.get("threshold", "location") == 0
    check_page_tools(tab, "Stimulus")
    for stimulus, model, formula in [
        ("Sine", "QIF", "V²"),
        ("Pulses", "Polynomial", "V³"),
        ("Noise", "EIF", "exp"),
    ]:
        tab.choose("stimulus", stimulus)
        tab.choose("model", model)
        tab.until(lambda formula=formula: formula in tab.get("about", "text"))
        tab.until(
            lambda word=stimulus: (
                word.lower().replace("sine", "current") in tab.get("stimulus.title", "text")
            )
        )
    tab.until(lambda: len(tab.column("noisy fi", "rate")) > 10)
    tab.choose("model", "LIF")
    inputs = tab.until(lambda: tab.column("theory fi", "input"))
    predicted = np.interp(
        tab.column("noisy fi", "input")[2:], inputs, tab.column("theory fi", "rate")
    )
    assert tab.column("noisy fi", "rate")[2:] == pytest.approx(predicted, rel=0.15, abs=3)
    tab.choose("stimulus", "Pulses")
    tab.type("decay", 0.005)
    tab.until(lambda: "slow currents" in tab.get("about", "text"))
    tab.choose("stimulus", "Step")
    tab.type("adaptation", 2)
    tab.until(lambda: 5 < tab.column("fi marks", "rate")[-1] < rate / 3)
    assert tab.page.locator(".note-alert").is_hidden()


def test_a_viewer_edits_the_equations_and_clicks_the_plane(server, tab):
    box, alert = tab.page.locator(".field-equations textarea"), tab.page.locator(".editor-alert")

    def enter(text):
        box.fill(text)
        box.press("Control+Enter")

    def fixed_points_are(*voltages):
        tab.until(lambda: tab.column("fixed points", "x") == pytest.approx(voltages))

    tab.open(server.url + "neuron?model=izhikevich&amplitude=0")
    fixed_points_are(-70, -50)
    own = tab.until(box.input_value)

    tab.press("Pause")
    tab.readout("0 spikes .* paused")
    tab.page.mouse.click(*tab.page.evaluate(POINT, [-45, -13]))
    tab.until(lambda: tab.column("state", "x") == pytest.approx([-45], abs=0.5))
    assert tab.column("state", "y") == pytest.approx([-13], abs=0.1)
    tab.press("Run")
    tab.until(lambda: tab.column("resets", "x")[:2] == [30, -65])  # It lay beyond the saddle.

    enter(draft := own.replace("+ I)", "+ I - <b>k</b>)"))
    alert.get_by_text("<b>k</b>").wait_for()
    tab.keeps_running()
    tab.type("p_d", 4)
    tab.link_has("p_d=4")
    assert box.input_value() == draft

    before = tab.number("Time # s")
    enter(edited := own.replace("+ I)", "+ I - k)"))
    tab.type("p_k", 5)
    fixed_points_are(-75, -45)
    assert alert.is_hidden()
    assert tab.page.locator(".slider-p_k input").is_visible()
    assert tab.number("Time # s") >= before
    exec(tab.dialog("Python"), scope := {})
    assert (scope["net"].neuron.k, scope["net"].neuron.d) == (5, 4)
    tab.link_has("p_k=5")
    tab.open(tab.page.evaluate("location.href"))
    fixed_points_are(-75, -45)
    tab.until(lambda: box.input_value() == edited)

    enter("dv/dt = (1 + v**2 + I)/ms")
    alert.get_by_text("v diverges").wait_for()
    tab.press("Restore")
    fixed_points_are(-70, -50)
    tab.keeps_running()
    assert (box.input_value(), alert.is_hidden()) == (own, True)
    tab.until(lambda: max(tab.column("fi", "rate"), default=0) > 50)


@pytest.mark.slow
def test_the_gallery_runs_each_experiment_and_replays_it(server, tab):
    tab.open(server.url + "gallery?experiment=SynfireChain&spikes=90")
    tab.until(lambda: max(tab.column("raster", "neuron"), default=0) > 790)
    tab.until(lambda: tab.number("Time # s") < 0.04)
    assert tab.box("spikes").input_value() == "90"
    check_page_tools(tab, "Spread (ms)")
    names = {name.lower(): name for name in sp.gallery.__all__}
    for title in tab.page.locator(".field-experiment option").all_inner_texts():
        experiment = getattr(sp.gallery, names[title.replace(" ", "").lower()])(
            **{"scale": 0.1} if title == "Microcircuit" else {}
        )
        tab.choose("experiment", title)
        size = f" {experiment.network().n:,} neurons"
        tab.until(lambda size=size: tab.get("spikes.title", "text").endswith(size))
        tab.until(lambda own=experiment: own.__doc__[:30] in tab.get("headline", "text"))
        tab.until(lambda: len(tab.column("raster", "time")) > 10)
    assert tab.page.locator(".note-alert").is_hidden()
