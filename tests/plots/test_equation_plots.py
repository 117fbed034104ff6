"""The figures of neurons from equations."""

import holoviews as hv
import numpy as np
import pytest

import sparseprop_viz as sp


def layers(figure):
    return {each.label: each for each in figure.traverse(specs=[hv.Curve, hv.Points])}


def test_a_phase_plane_has_its_parts_within_the_given_limits():
    neuron, limits = sp.Izhikevich(drive=0), {"v": (-90, 40), "u": (-20, 0)}
    figure = sp.plots.phase_plane(neuron=neuron, start={"v": -40, "u": -15}, limits=limits)
    parts = layers(figure)
    names = {"dv/dt = 0", "du/dt = 0", "threshold", "trajectory", "reset", "stable node", "saddle"}
    assert parts.keys() == names | {""}
    assert parts["trajectory"].array()[0].tolist() == [-40, -15]
    assert parts["trajectory"].array()[-1] == pytest.approx([-70, -14], abs=0.01)
    assert parts["threshold"]["v"] == pytest.approx(30, abs=0.01)
    assert hv.render(figure).x_range.start == -90
    assert hv.render(figure, backend="matplotlib").axes[0].get_ylim() == (-20, 0)


def test_one_variable_is_drawn_as_its_rate():
    parts = layers(sp.plots.phase_plane(neuron=sp.QIF(drive=-0.25), seconds=0))
    v, rate = parts["dv/dt"].array().T
    assert rate == pytest.approx((v**2 - 0.25) / 0.01)
    assert parts.keys() == {"", "dv/dt", "stable node", "unstable node"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"variables": ("v", "w")}, "two of v, u"),
        ({"variables": "vu"}, "two of v, u"),
        ({"variables": 2}, "two of v, u"),
        ({"start": {"w": 1}}, "v or u"),
        ({"limits": {"v": (1, 0)}}, "a lower and a higher"),
        ({"neuron": sp.Izhikevich(drive=[1, 2])}, "the same for all"),
        ({"neuron": sp.LIF(adaptation=1)}, "adapts"),
    ],
)
def test_a_phase_plane_refuses_what_it_cannot_draw(arguments, message):
    with pytest.raises(ValueError, match=message):
        sp.plots.phase_plane(**{"neuron": sp.Izhikevich()} | arguments)


def test_traces_and_voltages_show_each_neuron_with_what_it_has():
    net = sp.Network(
        neuron={"A": sp.Izhikevich(drive=10), "B": sp.FitzHughNagumo(drive=0.5)},
        synapses=sp.Circuit(groups={"A": 1, "B": 1}, projections=[]),
    )
    net.trace(neurons=[0, 1])
    spikes = net.advance(seconds=0.1)
    panels = [panel.values() for panel in sp.plots.traces(net)]
    assert [(each[0].vdims[0].name, len(each)) for each in panels] == [("v", 2), ("u", 1), ("w", 1)]
    np.testing.assert_array_equal(panels[2][0]["w"], net.traces.variables["w"][:, 1])
    with pytest.raises(ValueError, match="among v, w"):
        sp.plots.traces(net, variables="u", neurons="B")
    drawn = layers(sp.plots.voltages(net, spikes))["neuron 1"]["voltage"]
    np.testing.assert_array_equal(drawn, net.traces.voltages[:, 1])  # Also above its threshold.


def test_the_default_fi_curve_of_a_text_spans_rest_and_firing():
    curve = sp.plots.fi_curve(neuron=sp.FitzHughNagumo())
    firing = curve["drive"][curve["rate"] > 0]
    assert (firing.min(), firing.max()) == pytest.approx((0.33, 1.42), abs=0.03)
    own = sp.Equations(equations="dv/dt = (I - v)/0.01", threshold=1, reset=0)
    rates = sp.plots.fi_curve(neuron=own)["rate"]
    assert rates[0] == 0 < rates[len(rates) // 2]
