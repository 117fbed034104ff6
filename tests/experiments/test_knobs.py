import numpy as np
import pytest
from support import assert_identical, small_circuit, stimulated_network

import sparseprop_viz as sp
from sparseprop_viz.experiments.base import settings_of, varied
from sparseprop_viz.experiments.from_network import experiment_of
from sparseprop_viz.parameters.component import same, snapshot


def circuit():
    inputs = [
        sp.Poisson(rate={"E": 900, "I": 100}, weight=0.05),
        sp.Current(value=sp.Sine(amplitude=0.1, frequency=9), to="I"),
        sp.Pulses(times=[0.01, 0.02], neurons="E", weights=0.3),
    ]
    neuron = sp.LIF(tau={"E": 0.02, "I": 0.01}, drive=0.1)
    return sp.Network(neuron=neuron, synapses=small_circuit(), inputs=inputs)


def populations():
    weights = [[0.01, 0.02], [-0.1, -0.2]]
    synapses = sp.Populations(sizes=[80, 20], k=[[8, 2], [8, 2]], weights=weights)
    return sp.Network(neuron=sp.EIF(), synapses=synapses)


NETWORKS = [circuit, populations, sp.presets.brunel, lambda: sp.presets.paper(n=300, model="qif")]
NETWORKS += [lambda seed=seed: stimulated_network(seed, noise=True) for seed in range(4)]


@pytest.mark.parametrize("make", NETWORKS)
def test_each_control_changes_its_own_number_and_no_other(make):
    net = make()
    before, experiment = snapshot(net), experiment_of(net)
    assert_identical(experiment.network().advance(spikes=50), make().advance(spikes=50))
    for name, setting in settings_of(experiment).items():
        if isinstance(value := setting.default, float):
            changed = varied(experiment, {name: value * 1.01 or 0.001}).network()
            read = {key: knob.read(changed) for key, knob in experiment.knobs.items()}
            wanted = {key: getattr(experiment, key) for key in read} | {name: value * 1.01 or 0.001}
            assert read == pytest.approx(wanted)
    assert same(before, snapshot(net))


def test_there_is_a_control_for_each_group_projection_and_input():
    labels = [setting.label for setting in settings_of(experiment_of(circuit())).values()]
    assert len(set(labels)) == len(labels)
    for words in ("Drive, E", "Drive, I", "τ, I", "E → E I", "I → E", "Poisson", "Current → I"):
        assert any(words in label for label in labels), words


def test_the_python_code_of_a_saved_network_loads_and_changes_it(tmp_path):
    circuit().save(path := tmp_path / "net.npz")
    experiment = varied(
        experiment_of(sp.load(path), str(path)), {"drive_I": 0.4, "input0_weight": 0.1}
    )
    exec(experiment.as_python(), scope := {})
    assert dict(scope["net"].neuron.drive) == {"E": 0.1, "I": 0.4}
    np.testing.assert_array_equal(scope["net"].inputs[0].weight, 0.1)


def test_the_controls_for_decays_and_adaptation_come_last_unless_in_use():
    def last(net):
        return {name for name, knob in experiment_of(net).knobs.items() if knob.rank == 2}

    net = sp.presets.paper(n=200)
    assert last(net) == {"adaptation", "adaptation_decay", "rest", "resistance", "decay"}
    net.synapses.decay = 0.005
    assert last(net) == {"adaptation", "adaptation_decay", "rest", "resistance"}
    assert last(sp.presets.paper(n=200, model="qif")) == set()
