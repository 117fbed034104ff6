"""Live views of networks with equations of their own, mixed models and conductances."""

import numpy as np
import pytest

import sparseprop_viz as sp
from sparseprop_viz.dashboard.pages.live.scene import LiveScene, View
from sparseprop_viz.dashboard.pages.live.stimulus import Stimulus
from sparseprop_viz.dashboard.streaming.frame import Frame
from sparseprop_viz.dashboard.widgets.fields import slider_values
from sparseprop_viz.experiments.base import varied
from sparseprop_viz.experiments.from_network import experiment_of
from sparseprop_viz.parameters.component import same, snapshot
from sparseprop_viz.simulation.recipe import Recipe

CELL = {"rest": -60, "threshold": -50, "reset": -60, "resistance": 0.1}


def adapting(**changes):
    given = {
        "equations": "dv/dt = (I - v)/tau # <b>\ndtheta/dt = (k - theta)/(50*ms)",
        "threshold": "theta",
        "reset": "v = 0; theta += rate",
        "parameters": {"tau": 0.01, "k": 1, "rate": 0.3},
        "start": {"theta": 1},
        "drive": 2,
    }
    return sp.Equations(**given | changes)


def mixed():
    projection = sp.Projection(pre="E", post="I", p=0.5, weight=0.01, decay=0.005, reversal=0)
    models = {"E": sp.AdEx(drive=900), "I": sp.QIF(drive=1), "in": sp.PoissonSource(rate=5)}
    return sp.Network(
        neuron=models,
        synapses=sp.Circuit(groups={"E": 6, "I": 4, "in": 2}, projections=[projection]),
        inputs=[sp.Current(value=50, to="E"), sp.Current(value=0.2, to="I")],
    )


NETWORKS = {
    "moving threshold": lambda: sp.Network(
        neuron=adapting(), synapses=sp.FixedOutDegree(n=10, k=2, j0=0.1)
    ),
    "no threshold": lambda: sp.Network(neuron=adapting(threshold=None, reset=None)),
    "no reset": lambda: sp.Network(neuron=sp.HodgkinHuxley(drive=[10, 12], g_K=[36, 30])),
    "mixed": mixed,
    "conductances": lambda: sp.Network(
        neuron=sp.LIF(**CELL),
        inputs=sp.Poisson(rate=2000, weight=1, decay=0.005, reversal=0),
    ),
}


def shown(net, window=0.5):
    scene = LiveScene()
    scene.use(net, View(window=window), None, Frame())
    scene.work(window, 60)
    frame = scene.draw(True)
    frame.packed()  # It refuses a limit that is no number.
    return frame


@pytest.mark.parametrize(
    ("name", "phrases", "threshold"),
    [
        ("moving threshold", ["dtheta/dt = (k - theta)", "At v = theta", "theta += rate"], None),
        ("no threshold", ["dv/dt = (I - v)/tau;", "no threshold"], None),
        ("no reset", ["equations for m, h, n", "rises through 0"], 0),
        (
            "mixed",
            ["E:</b> dv/dt = (g_L", "v = V_r; w += b", "I:</b> τ dV/dt = V²", "(reversal − v)"],
            0,
        ),
        ("conductances", ["resistance·(input + conductances·(reversal − V))"], -50),
    ],
)
def test_a_view_states_its_equations_and_holds_the_chosen_voltage(name, phrases, threshold):
    frame = shown(NETWORKS[name]())
    about, line, axis = (frame.properties[key] for key in ("about", "threshold", "voltage.y"))
    assert all(phrase in about["text"] for phrase in phrases), about
    assert line["visible"] == (threshold is not None)
    assert threshold is None or line["location"] == threshold
    voltages = frame.tables["traces"]["voltage_0"]
    assert axis["start"] <= voltages.min() < voltages.max() <= axis["end"]
    assert axis["end"] - axis["start"] < 4 * np.ptp(voltages)
    assert not len(frame.tables["theory rates"]["time"])
    assert "dashed" not in frame.properties["theory"]["text"]


def test_a_trace_shows_the_peak_of_each_action_potential_in_few_samples():
    net = sp.Network(neuron=sp.HodgkinHuxley(drive=10))
    voltages = (frame := shown(net, window=1)).tables["traces"]["voltage_0"]
    peaks = np.sum((voltages[1:] > 20) & (voltages[:-1] <= 20))
    assert peaks == len(frame.tables["raster"]["time"]) > 60
    assert len(voltages) < 1300


@pytest.mark.parametrize(
    ("given", "heights"),
    [
        ([sp.Current(value=5, to="I")], [10, 15]),
        ([sp.Current(value=5, to="I"), sp.Current(value=1, to="E")], [10, 18, 15, 19]),
        ([sp.Current(value=5)], [16, 21]),
        ([sp.WhiteNoise(sigma=2, to="I")], [10, 12, 8]),
        ([sp.Poisson(rate=100, weight=2, to="I")], [10, 12]),
        ([sp.Pulses(times=[0.5], neurons=[3], weights=4)], [10, 14]),
    ],
)
def test_an_input_is_drawn_on_the_drive_of_its_own_targets(given, heights):
    net = sp.Network(
        neuron=sp.LIF(tau=0.01, drive={"E": 18, "I": 10}),
        synapses=sp.Circuit(groups={"E": 3, "I": 1}),
        inputs=given,
    )
    stimulus = Stimulus(Recipe.of(net))
    assert [np.nanmax(values) for *_, values in stimulus.lines(0, 1)] == heights
    assert "the targets' mean drive" in stimulus.title


def test_the_input_plot_draws_only_what_is_in_the_unit_of_the_drive():
    def heights(net):
        stimulus = Stimulus(Recipe.of(net))
        return stimulus.title, [values[0] for _, _, values in stimulus.lines(0, 1)]

    title, levels = heights(mixed())
    assert title.startswith("Input of E ")
    assert levels == [900, 950]
    title, levels = heights(NETWORKS["conductances"]())
    assert title.endswith("Not drawn: Poisson conductances")
    assert len(levels) == 1
    inputs = [sp.Poisson(rate=1000, weight=0.5), sp.Poisson(rate=10, weight=1, onto="w")]
    title, levels = heights(sp.Network(neuron=sp.AdEx(C=200), inputs=inputs))
    assert levels == pytest.approx([0, 100])  # 0.5 mV each ms on 200 pF.
    assert title.endswith("onto w")
    pulses = sp.Pulses(times=[0.5], neurons=0, weights=5)
    assert "not to scale" in heights(sp.Network(neuron=sp.AdEx(), inputs=pulses))[0]


@pytest.mark.parametrize("name", NETWORKS)
def test_the_python_button_rebuilds_the_network_after_each_knob_of_a_neuron_is_turned(name):
    experiment = experiment_of(NETWORKS[name]())
    own = {key: knob for key, knob in experiment.knobs.items() if knob.path[0] == "neuron"}
    steps = {key: slider_values(knob.setting) for key, knob in own.items()}
    assert all(len(values) > 5 for values in steps.values())
    turned = varied(experiment, {key: getattr(experiment, key) * 1.01 for key in own})
    exec(turned.as_python(), scope := {})
    assert same(snapshot(scope["net"]), snapshot(turned.network()))
    assert not same(snapshot(scope["net"]), snapshot(experiment.network()))


def test_a_name_in_a_text_takes_no_other_knobs_place():
    knobs = experiment_of(NETWORKS["moving threshold"]()).knobs
    assert (knobs["k"].path, knobs["neuron_k"].path) == (("synapses", "k"), ("neuron", "k"))
    assert not {"rate", "threshold", "reset"} & knobs.keys()
    assert 0 not in slider_values(knobs["neuron_tau"].setting)
    assert experiment_of(mixed()).knobs["neuron_E_drive"].setting.softbounds == (0, 1500)
