"""Editing a neuron's equations, and its live phase plane."""

from urllib.parse import urlsplit

import pytest

from sparseprop_viz.dashboard.pages.live.scene import View
from sparseprop_viz.dashboard.pages.neuron.page import NeuronPage
from sparseprop_viz.dashboard.pages.neuron.plane import portraits_of
from sparseprop_viz.dashboard.pages.neuron.scene import NeuronScene
from sparseprop_viz.dashboard.streaming.frame import Frame
from sparseprop_viz.experiments.one_neuron import OneNeuron

POINT = """([x, y]) => {
    const view = Bokeh.index.query_one((each) => each.model.name === "plane.plot")
    const {left, top} = view.el.getBoundingClientRect()
    return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}"""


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
    tab.open(server.url + "neuron?" + urlsplit(tab.page.evaluate("location.href")).query)
    fixed_points_are(-75, -45)
    tab.until(lambda: box.input_value() == edited)

    enter("dv/dt = (1 + v**2 + I)/ms")
    alert.get_by_text("v diverges").wait_for()
    tab.press("Restore")
    fixed_points_are(-70, -50)
    tab.keeps_running()
    assert (box.input_value(), alert.is_hidden()) == (own, True)
    tab.until(lambda: max(tab.column("fi", "rate"), default=0) > 50)


def test_the_plane_follows_a_step_and_waits_for_the_portraits_of_a_new_model():
    experiment, scene = OneNeuron(model="izhikevich", drive=0, amplitude=10), NeuronScene()
    scene.use(net := experiment.network(), View(), None, Frame())
    scene.use_portraits(portraits_of(experiment, net, "", None))
    assert scene.draw(True).tables["fixed points"]["x"] == pytest.approx([-70, -50])
    scene.work(0.1, 60)
    frame = scene.draw(False)
    assert "at input 10." in frame.properties["plane.title"]["text"]
    assert len(frame.tables["fixed points"]["x"]) == 0
    scene.set_state(1000, -10)
    assert 29 < net.voltages[0] < 30
    scene.use(OneNeuron(model="own", stimulus="noise").network(), View(), None, Frame())
    scene.set_state(0.5, 0.5)
    assert "trajectory" not in scene.draw(True).tables


def test_a_model_or_a_preset_brings_its_own_values():
    page = NeuronPage()
    assert page.merged({"model": "qif", "drive": 0.5})["amplitude"] == 0.4
    page.values = page.merged({"model": "adex", "drive": 100.0, "equations": "x", "p_b": 7.0})
    assert (page.values["amplitude"], page.values["refractory"]) == (500, 0)
    other = page.merged({"pattern": "transient"})
    assert (other["amplitude"], other["drive"], other["equations"]) == (180, 0, "x")
    assert "p_b" not in other
    other = page.merged({"model": "fitzhugh-nagumo"})
    assert (other["amplitude"], other["drive"], other["equations"]) == (0.5, 0, "")
    assert page.merged({"model": "lif"}) == NeuronPage().values
