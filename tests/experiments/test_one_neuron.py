"""The models and presets of the page of one neuron, and the text that a viewer edits."""

import numpy as np
import pytest

import sparseprop_viz as sp
from sparseprop_viz.experiments.one_neuron.experiment import OneNeuron, suited_settings
from sparseprop_viz.experiments.one_neuron.typed_models import PATTERNS, TYPED_MODELS, text_of
from sparseprop_viz.parameters.component import replaced

FIRST_SPIKES = {  # In ms, from v = E_L and w = 0.
    "tonic": [14.2229, 23.1518, 32.2421],
    "adapting": [14.9040, 26.1718, 40.5479],
    "initial-burst": [5.4635, 8.8826, 16.2016],
    "regular-bursts": [16.1580, 19.0756, 24.1984],
    "delayed-accelerating": [33.5737, 54.1675, 73.2470],
    "delayed-bursts": [57.1796, 60.3942, 64.7032],
    "transient": [30.2899],
    "irregular": [15.6446, 19.0897, 23.5576],
}


def as_on_the_page(**choices):
    suited = suited_settings(OneNeuron(**choices), choices.get("stimulus", "step"))
    return OneNeuron(**{k: v for k, v in suited.items() if k in OneNeuron.param} | choices)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_each_firing_pattern_has_its_known_first_spikes(pattern):
    experiment = as_on_the_page(model="adex", pattern=pattern)
    net = sp.Network(neuron=replaced(experiment.cell(), drive=experiment.amplitude))
    times = net.advance(seconds=0.5, spikes=3).times
    assert 1000 * times == pytest.approx(FIRST_SPIKES[pattern], abs=1e-4)


@pytest.mark.parametrize("stimulus", ["step", "noise", "pulses"])
@pytest.mark.parametrize("model", TYPED_MODELS)
def test_each_model_fires_at_its_defaults_as_its_python_code_does(model, stimulus):
    experiment = as_on_the_page(model=model, stimulus=stimulus)
    exec(code := experiment.as_python(), scope := {})
    assert ("sp.Equations" in code) == (model == "own")
    times = experiment.network().advance(seconds=1).times
    assert len(times) >= 3
    np.testing.assert_allclose(scope["net"].advance(seconds=1).times, times, atol=1e-9)


def test_a_new_name_becomes_a_parameter_and_keeps_the_run():
    text = text_of("izhikevich").replace("+ I)", "+ gain*I)").replace("30", "top  # mV")
    edited = OneNeuron(model="izhikevich", equations=text, parameters={"top": 20, "gone": 1})
    assert edited.cell().parameters == {"gain": 1, "a": 0.02, "b": 0.2, "top": 20, "c": -65, "d": 8}
    net = OneNeuron(model="izhikevich").network()
    net.advance(seconds=0.1)
    net.neuron = edited.cell()
    assert net.time == 0.1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("threshold: 1\ndv/dt = I - v^2", r"Line 2 .* Write \*\*"),
        ("dv/dt = I - V", "Did you mean v"),
        ("dv/dt = I - v + t", "dt/dt = 1"),
        ("dv/dt = I - v + threshold", "threshold is taken"),
        ("dv/dt = 1 - v", "must use the input I"),
        ("du/dt = 1 - u", "must have a line"),
        ("dv/dt = I\nreset: w += 1\nthreshold: 1", "w is no variable"),
        ("dv/dt = I\nreset: 0\nreset: 1", "already a line"),
        ("dv/dt = I\nstart: 0", "assignments such as"),
        ("dv/dt = I" + "".join(f" + k{j}" for j in range(61)), "at most 60 parameters"),
        ("dv/dt = I #" + "-" * 10_000, "at most 10,000 characters"),
    ],
    ids=range(11),
)
def test_a_bad_text_is_refused_with_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        OneNeuron(model="own", equations=text).network()


def test_models_with_one_variable_keep_their_narrower_bounds():
    with pytest.raises(ValueError, match="amplitude"):
        OneNeuron(amplitude=500).network()
