"""The settings and the live phase plane of the page of one neuron, without a browser."""

import numpy as np
import pytest

from sparseprop_viz.dashboard.pages.live.scene import View
from sparseprop_viz.dashboard.pages.neuron.page import NeuronPage
from sparseprop_viz.dashboard.pages.neuron.plane import portraits_of
from sparseprop_viz.dashboard.pages.neuron.scene import NeuronScene
from sparseprop_viz.dashboard.streaming.frame import Frame
from sparseprop_viz.experiments.one_neuron.experiment import OneNeuron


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


def test_the_nullcline_of_v_is_in_view_with_and_without_the_step():
    experiment = OneNeuron(model="adex", drive=0, amplitude=500)
    for _, box, frame in portraits_of(experiment, experiment.network(), "", None):
        heights = frame.tables["first nullcline"]["y"]
        assert np.count_nonzero((heights > box.y[0]) & (heights < box.y[1])) > 10
