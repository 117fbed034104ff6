"""Circuits that are built by hand give the same spikes on the page, in a link and as code."""

import base64
import json
import zlib

import numpy as np
import pytest
from support import assert_identical

import sparseprop_viz as sp
from sparseprop_viz.experiments.base import setting_values, varied
from sparseprop_viz.experiments.building.options import INPUTS
from sparseprop_viz.experiments.building.starts import Start, titles_of_starts
from sparseprop_viz.experiments.building.units import MODELS
from sparseprop_viz.experiments.building.workbench import Workbench
from sparseprop_viz.experiments.loading import experiments_in
from sparseprop_viz.experiments.traits import traits_of
from sparseprop_viz.parameters.component import same, snapshot


def opened(name="nothing", **texts):
    return Workbench.opening(Start(name, texts))


def script_of(bench):
    return traits_of(bench.circuit).script({"pace": 0.5}, ["raise SystemExit"])


def copies_of(bench):
    """The page's network, that of its link, and that of its code."""
    circuit = bench.circuit
    linked = Workbench.opening(Start(circuit.start.name), circuit.link).circuit
    exec(script_of(bench), scope := {})
    return circuit.network(), varied(linked, setting_values(circuit)).network(), scope["net"]


def assert_link_and_code_hold_it(bench, seconds=0.02):
    own, *others = (net.advance(seconds=seconds, spikes=3000) for net in copies_of(bench))
    for spikes in others:
        assert_identical(spikes, own)
    return own


def rates(bench, start=0.1, stop=0.5):
    return bench.circuit.network().advance(seconds=stop).select(start=start).group_rates


def pair(model="LIF"):
    """A source that reaches a group of silent neurons, with that projection in hand."""
    bench = opened().adding_group(model).setting("neuron_A_drive", 0.0)
    return bench.adding_group("Poisson source").adding_projection()


@pytest.mark.parametrize("name", sorted(titles_of_starts().keys() - {"nothing"}))
def test_every_start_opens_with_its_own_spikes_and_can_be_edited(name):
    bench, original = opened(name), Start(name).network
    limits = {"seconds": 0.11, "spikes": 300}
    assert_identical(bench.circuit.network().advance(**limits), original.advance(**limits))
    for knob in [k for k, each in bench.circuit.knobs.items() if not each.rank][:2]:
        bench = bench.setting(knob, 0.97 * getattr(bench.circuit, knob))
    bench = bench.adding_group("Poisson source")
    own, *others = copies_of(bench)
    assert [same(snapshot(own), snapshot(each)) for each in others] == [True, True]
    assert len(bench.circuit.link) < 6000


def test_long_lists_of_the_gallery_survive_scaling_resizing_and_removal():
    bench = opened("Clusters", clustering="0.5").setting("neuron_E_drive", 1.3)
    bench = bench.choosing("group I").setting("size", 1200).setting("neuron_I_drive", 1.1)
    assert len(assert_link_and_code_hold_it(bench, 0.01)) > 100
    assert bench.circuit.network().neuron["I"].drive.mean() == pytest.approx(1.1)
    assert "sp.gallery.Clusters(clustering=0.5)" in script_of(bench)
    assert assert_link_and_code_hold_it(bench.removing("group E")).n == 1200


def test_an_input_into_single_neurons_stays_on_them():
    bench = opened("SynfireChain").choosing("group L1").setting("size", 50)
    pulses, original = bench.circuit.network().inputs[0], Start("SynfireChain").network.inputs[0]
    assert (list(pulses.neurons), list(pulses.times)) == ([*range(50)], list(original.times[:50]))
    assert len(bench.removing("group L1").circuit.network().inputs) == 1


@pytest.mark.parametrize("model", MODELS)
def test_a_new_group_of_any_model_fires_by_itself(model):
    bench = opened().adding_group("LIF").setting("size", 5).setting("model", model)
    assert 3 < assert_link_and_code_hold_it(bench, 0.5).rate < 100


@pytest.mark.parametrize("model", [title for title in MODELS if "source" not in title])
def test_new_projections_and_inputs_have_an_effect_on_any_model(model):
    alone = opened().adding_group(model).setting("size", 10)
    usual = rates(alone)["A"]
    assert rates(alone.adding_input())["A"] > 1.05 * usual
    excited = alone.adding_group("Poisson source").adding_projection()
    assert rates(excited)["A"] > rates(excited.setting("effect", "Inhibits"))["A"]


@pytest.mark.parametrize("effect", ["Excites", "Inhibits"])
@pytest.mark.parametrize("action", ["Decaying current", "Peak current", "Conductance"])
def test_another_kind_of_synapse_moves_the_voltage_about_as_far(action, effect):
    def shift(bench):
        net = bench.circuit.network()
        net.trace(neurons=range(100), interval=0.002)
        assert net.advance(seconds=0.6).group_rates["A"] == 0
        return net.traces.voltages[50:].mean() + 55

    bench = pair().setting("neuron_A_drive", 10.0).setting("projection0_weight", 0.05)
    bench = bench.setting("effect", effect)
    assert shift(bench) == pytest.approx(0.4 if effect == "Excites" else -0.4, rel=0.1)
    assert shift(bench.setting("synapse", action)) == pytest.approx(shift(bench), rel=0.1)


@pytest.mark.parametrize("rule", ["in_degree", "out_degree", "total"])
def test_another_rule_keeps_the_number_of_synapses(rule):
    circuit = pair().choosing("group A").setting("size", 50).choosing("projection 0")
    assert len(circuit.setting("rule", rule).circuit.network().to_edges()) == 50 * 20


def random_step(bench, rng):
    """Add or remove a part, or choose any entry of any of its menus."""
    net = None if bench.circuit.is_empty() else bench.circuit.network()
    parts = [f"group {name}" for name in net.groups] if net else []
    parts += [f"projection {j}" for j in range(len(net.synapses.projections))] if net else []
    parts += [f"input {j}" for j in range(len(net.inputs))] if net else []
    choice = rng.random()
    if not parts or (choice < 0.15 and len(net.groups) < 4):
        return bench.adding_group(rng.choice(["LIF", "Poisson source"])).setting("size", 8)
    bench = bench.choosing(str(rng.choice(parts)))
    if choice < 0.4:
        return bench.adding_projection() if choice < 0.3 else bench.adding_input()
    if choice < 0.44:
        return bench.removing(bench.part)
    menus = {k: own.setting for k, own in bench.options.items() if hasattr(own.setting, "objects")}
    name = str(rng.choice(list(menus)))
    entry = str(rng.choice(list(menus[name].objects)))
    bench = bench.setting(name, entry)
    assert bench.options[name].setting.default == entry or name in ("weights", "to", "post")
    return bench


@pytest.mark.parametrize("seed", range(6))
def test_any_steps_give_a_circuit_that_link_and_code_hold_and_that_can_be_undone(seed):
    rng, history = np.random.default_rng(seed), [opened()]
    for _ in range(30):
        try:
            history.append(random_step(history[-1], rng))
        except ValueError as error:
            assert any(k in str(error) for k in ("Add a group", "receptors")), error  # noqa: PT017
    bench = history[-1].adding_group("LIF")
    assert len(assert_link_and_code_hold_it(bench))
    last = bench.circuit
    while bench.past:
        bench = bench.undone()
    assert bench.circuit.is_empty()
    while bench.future:
        bench = bench.redone()
    assert bench.circuit is last


@pytest.mark.parametrize("kind", INPUTS)
def test_each_kind_of_input_changes_the_spikes_of_its_group_alone(kind):
    bench = opened().adding_group("LIF").adding_group("LIF")
    before = bench.circuit.network().advance(seconds=0.4)
    after = bench.adding_input().setting("kind", kind).circuit.network().advance(seconds=0.4)
    for group, is_reached in (("A", False), ("B", True)):
        times = [spikes.select(neurons=group).times for spikes in (before, after)]
        is_same = len(times[0]) == len(times[1]) and np.allclose(*times, rtol=0, atol=1e-9)
        assert is_same != is_reached


@pytest.mark.parametrize("model", list(MODELS)[1:7])
def test_another_model_keeps_a_group_silent_or_firing(model):
    group = opened().adding_group("LIF").setting("size", 5)
    for drive, fires in (10.0, False), (16.0, True), (20.0, True):
        changed = group.setting("neuron_A_drive", drive).setting("model", model)
        assert type(changed.circuit.network().neuron["A"]) is MODELS[model][0]
        assert (rates(changed, 0.3, 1.3)["A"] > 0) == fires
        back = changed.setting("model", "LIF")
        assert back.circuit.neuron_A_drive == pytest.approx(drive)


def test_a_drag_of_one_slider_is_undone_at_once():
    bench = opened("winner-take-all")
    for value in (1.0, 2.0, 5.0):
        bench = bench.setting("input0_value", value)
    bench = bench.setting("input1_value", 0.0).undone()
    assert (bench.circuit.input0_value, bench.circuit.input1_value) == (5, 4)
    assert bench.undone().circuit.input0_value == 3


def test_a_renamed_group_keeps_its_projections_inputs_and_spikes():
    bench = opened("winner-take-all").choosing("group B")
    renamed = bench.setting("group_name", ' x"<b>  $\\')
    assert renamed.part == 'group x"<b> $\\'
    own = bench.circuit.network().advance(seconds=0.02)
    assert np.array_equal(assert_link_and_code_hold_it(renamed).times, own.times)
    for name, reason in (("A", "already"), ("", "begin with a letter"), ("x" * 17, "at most 16")):
        with pytest.raises(ValueError, match=reason):
            bench.setting("group_name", name)


def test_a_group_takes_typed_equations_whose_parameters_get_knobs():
    bench = opened().adding_group("Your own equations").setting("size", 1)
    bench = bench.setting("equations", "dv/dt = I/tau\nthreshold: 1\nreset: 0\nstart: v = 0")
    bench = bench.setting("neuron_A_tau", 0.09)
    assert assert_link_and_code_hold_it(bench, 0.12).times == pytest.approx([0.05, 0.1])


def test_the_code_is_served_with_its_sliders_and_runs_nothing_meanwhile(tmp_path):
    bench = opened("half-centre").setting("projection0_weight", -3.5)
    (path := tmp_path / "built_by_hand.py").write_text(script_of(bench), encoding="utf-8")
    [served] = experiments_in(path).values()
    assert (served.projection0_weight, served.live_settings) == (-3.5, {"pace": 0.5})
    assert varied(served, {"neuron_Left_drive": 1.0}).network().neuron["Left"].drive == 1
    assert max(map(len, script_of(bench).splitlines())) <= 100


def test_the_motifs_do_what_their_headlines_say():
    plain = opened("excitation-inhibition")
    assert min(rates(plain).values()) > 5
    assert rates(plain.removing("projection 1"))["E"] > 1.5 * rates(plain)["E"]
    assert rates(plain.removing("projection 0"))["I"] < 0.2 * rates(plain)["I"]

    forward = opened("feed-forward-inhibition")
    assert rates(forward, 0.1, 0.135)["E"] > 10 * rates(forward, 0.18, 0.35)["E"]
    assert rates(forward.setting("projection2_weight", 0.0), 0.18, 0.35)["E"] > 20

    net = opened("winner-take-all").circuit.network()
    for winner, losers in (("B", "AC"), ("C", "AB")):
        own = net.advance(seconds=1).select(start=net.time - 0.4).group_rates
        assert own[winner] > 20 * max(own[name] for name in losers)
        net.inputs[2].value = 6  # The end of its slider.

    spikes = opened("half-centre").circuit.network().advance(seconds=4).select(start=0.5)
    left, right = spikes.binned(bin_seconds=0.05).reshape(2, 100, -1).sum(axis=1)
    assert np.corrcoef(left, right)[0, 1] < -0.7
    assert 5 < np.count_nonzero(np.diff(left > right)) < 25


def as_link(content):
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    return "1." + base64.urlsafe_b64encode(zlib.compress(data)).decode()


def test_a_damaged_link_is_refused_with_its_cause():
    link = pair().circuit.link
    good = json.loads(zlib.decompress(base64.urlsafe_b64decode(link[2:] + "==")))
    network, loan = good["network"], {"class": "loan", "loan": [["v0"], 0, 9, 9]}
    odd = [None, [], {}, b"[" * 10**5, b" " * 10**7, good | {"start": 3}, good | {"network": 3}]
    odd += [good | {"network": network | own} for own in ({"v0": loan}, {"neuron": {"class": "x"}})]
    for text in [link[: len(link) // 2], "2" + link[1:], "1.ä", "1.", *map(as_link, odd)]:
        with pytest.raises(ValueError, match="link is damaged"):
            Workbench.opening(Start("nothing"), text)
    assert Workbench.opening(Start("nothing"), as_link(good)).circuit.network().n == 200


def test_the_starts_are_never_changed():
    bench = opened("Decision")
    before = snapshot(bench.circuit.start.network)
    bench.setting("projection0_weight", 0.1).choosing("group A").setting("model", "AdEx")
    assert same(before, snapshot(bench.circuit.start.network))
    assert same(before, snapshot(sp.gallery.Decision().network()))
