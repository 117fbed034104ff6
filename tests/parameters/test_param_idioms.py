"""The objects behave as users of param and Panel expect."""

import copy
import gc
import inspect
import pickle
import pydoc
import subprocess
import sys
import warnings
import weakref

import jedi
import numpy as np
import panel as pn
import param
import pytest
from support import assert_identical, paper_like

import sparseprop_viz as sp
from sparseprop_viz.network import simulation_of
from sparseprop_viz.parameters.component import Component, declared_parameters

PUBLIC = [getattr(sp, name) for name in sp.__all__]
COMPONENTS = [each for each in PUBLIC if inspect.isclass(each) and issubclass(each, Component)]


def examples():
    edges = sp.Edges(n=2, pre=[0], post=[1], weight=[0.5], names=["a", "b"])
    groups = {"sizes": [5, 5], "delay": 0.0015}
    return [
        sp.LIF(tau=np.linspace(0.01, 0.02, 2000), drive=0.00182),
        sp.QIF(),
        sp.EIF(),
        sp.IntegrateAndFire(f=np.square, threshold=np.inf),
        edges,
        sp.FixedOutDegree(n=5, k=0, seed=2**40),
        sp.Populations(k=[[1, 1], [1, 1]], weights=np.ones((2, 2)), **groups),
        sp.FixedInDegree(k=[1, 1], weights=[1, -1], **groups),
        sp.Poisson(rate=20_000, weight=0.1),
        sp.Pulses(times=[0.1], neurons=[0], weights=1),
        sp.Chebyshev(),
        sp.Network(neuron=sp.LIF(), synapses=edges, ptc=sp.Chebyshev(degree=5)),
    ]


def test_a_slider_changes_its_own_network_and_no_other():
    net, twin = paper_like(), paper_like(neuron=sp.LIF(drive=0.77))
    slider = pn.widgets.FloatSlider.from_param(net.neuron.param.drive)
    assert slider.value == 0.3
    slider.value = 0.77
    assert (sp.LIF().drive, sp.QIF().drive) == (0.1, 0.1)
    assert_identical(net.advance(spikes=200), twin.advance(spikes=200))
    net.neuron.drive = 0.5
    assert slider.value == 0.5


def test_a_slider_reaches_the_present_value():
    neuron = sp.LIF(threshold=20, reset=10, drive=25)
    for name in ("threshold", "drive"):
        slider = pn.widgets.FloatSlider.from_param(neuron.param[name])
        assert -100 < slider.start <= getattr(neuron, name) <= slider.end < 100


def test_a_widget_goes_back_when_its_value_is_refused():
    net = paper_like()
    box = pn.widgets.IntInput.from_param(net.synapses.param.k)
    with pytest.raises(ValueError, match="less than n"):
        box.value = 600
    assert (box.value, net.synapses.k) == (20, 20)


def test_bind_rx_and_depends_follow_the_instance():
    net, seen = paper_like(), []

    class View(param.Parameterized):
        net = param.Parameter()

        @param.depends("net.neuron.drive", watch=True)
        def note(self):
            seen.append(("method", self.net.neuron.drive))

    view, drive = View(net=net), net.neuron.param.drive
    bound, doubled = pn.bind(lambda x: x, drive), drive.rx() * 2
    param.depends(drive, watch=True)(lambda x: seen.append(("function", x)))
    text = pn.pane.Str(net.param.engine)
    assert (bound(), doubled.rx.value) == (0.3, 0.6)
    net.neuron.drive, net.engine = 2, "heap"
    assert (bound(), doubled.rx.value, text.object) == (2, 4, "heap")
    view.net.neuron = sp.QIF(drive=3)
    assert sorted(seen) == [("function", 2), ("method", 2), ("method", 3)]


def test_a_parameter_keeps_its_object_alive():
    bound = pn.bind(lambda x: x, sp.LIF(drive=0.4).param.drive)
    gc.collect()
    assert bound() == 0.4


@pytest.mark.parametrize("part", examples(), ids=lambda part: type(part).__name__)
def test_showing_an_object_changes_nothing(part):
    before = repr(part)
    pn.Param(part).get_root()
    assert repr(part) == before


def test_an_open_param_pane_follows_from_a_number_to_an_array_and_back():
    neuron = sp.LIF()
    pane = pn.Param(neuron, parameters=["drive"])
    pane.get_root()
    neuron.drive = [0.25, 0.5]
    assert pane.layout[-1].value.tolist() == [0.25, 0.5]
    pane.layout[-1].value = 0.125
    assert neuron.drive == 0.125


def test_what_is_set_on_one_objects_parameter_holds_for_it_alone():
    neuron = sp.LIF()
    neuron.param.drive.bounds, neuron.param.tau.constant = (0, 1), True
    with pytest.raises(ValueError, match="from 0 to 1"):
        neuron.drive = 2
    with pytest.raises(TypeError, match="constant"):
        neuron.param.update(drive=0.5, tau=1)
    assert (neuron.drive, neuron.tau) == (0.1, 0.01)
    other = sp.LIF(drive=2)
    other.tau = 1
    assert other.param.drive.bounds != (0, 1)


def test_a_temporary_update_is_undone_as_a_whole():
    neuron = sp.LIF()
    with neuron.param.update(threshold=20, reset=10):
        assert neuron.reset == 10
    assert (neuron.threshold, neuron.reset) == (0, -1)


def test_a_subclass_may_have_parameters_of_its_own():
    class Tagged(sp.LIF):
        gain = param.Number(1, bounds=(0, 5))
        drive = param.Number(0.2)

    net = paper_like(neuron=Tagged(gain=2))
    net.neuron.param.update(gain=3, drive=0.3)
    with pytest.raises(ValueError, match="gain"):
        net.neuron.param.update(drive=1, gain=6)
    assert_identical(net.advance(spikes=50), paper_like().advance(spikes=50))


def test_a_network_with_widgets_can_be_copied_and_is_freed():
    net = paper_like()
    view = pn.Column(pn.Param(net), pn.bind(lambda _, net=net: net.time, net.neuron.param.drive))
    net.advance(spikes=5)
    for twin in (copy.deepcopy(net), pickle.loads(pickle.dumps(net))):
        twin.neuron.param.drive.owner.drive = 2
        assert (twin.time, twin.neuron.drive, net.neuron.drive) == (net.time, 2, 0.3)
    keys = weakref.ref(simulation_of(net).state.neurons.keys)
    del net, view
    gc.collect()
    assert keys() is None


@pytest.mark.parametrize("cls", COMPONENTS, ids=lambda cls: cls.__name__)
def test_signature_completion_and_help_have_every_parameter(cls):
    declared, arguments = declared_parameters(cls), inspect.signature(cls).parameters
    if cls is not sp.Equations and issubclass(cls, sp.Equations):  # Its text is not an argument.
        declared = {k: v for k, v in declared.items() if k not in ("equations", "reset", "start")}
    assert arguments.keys() - {"parameters"} == declared.keys()
    code = f"import sparseprop_viz as sp\nsp.{cls.__name__}("
    completions = {each.name for each in jedi.Script(code).complete()}
    text = " ".join(pydoc.plain(pydoc.render_doc(cls)).replace("|", "").split())
    for name, setting in declared.items():
        required = arguments[name].default is inspect.Parameter.empty
        assert setting.default == (None if required else arguments[name].default)
        assert f"{name}=" in completions
        unit = {"s": " In seconds.", "Hz": " In hertz."}.get(getattr(setting, "unit", ""), "")
        assert f"{name}: {setting.doc}{unit}" in text


def test_no_public_call_hides_its_arguments():
    methods = [m for cls in COMPONENTS for name, m in inspect.getmembers(cls) if name[0] != "_"]
    for call in filter(inspect.isfunction, PUBLIC + methods):
        kinds = {each.kind for each in inspect.signature(call).parameters.values()}
        assert inspect.Parameter.VAR_KEYWORD not in kinds or call.__module__.startswith("param")


def test_a_type_checker_sees_the_arguments(tmp_path, request):
    pytest.importorskip("mypy")
    (tmp_path / "use.py").write_text(
        "import numpy as np, sparseprop_viz as sp\n"
        "neuron = sp.LIF(tau=np.ones(3), drive=[0.1, 0.2, 0.3])\n"
        "sp.Network(neuron=neuron, synapses=sp.Edges.read('a.csv', n=3)).save('a.npz')\n"
        "sp.LIF(tua=0.01)\n"
        "sp.Poisson(rate=5)\n"
        "sp.FixedOutDegree(k='many')\n"
    )
    command = [sys.executable, "-m", "mypy", tmp_path / "use.py"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=request.config.rootpath)
    errors = [line.split(":")[-3:] for line in result.stdout.splitlines() if "error:" in line]
    assert [line for line, *_ in errors] == ["4", "5", "6"], result.stdout


def test_an_argument_without_its_name_is_explained():
    with pytest.raises(TypeError, match=r"Edges takes its arguments by name: .*from_scipy"):
        sp.Edges(np.eye(3))


@pytest.mark.parametrize(
    ("part", "name", "hint"),
    [
        (lambda net: net, "drive", "Did you mean neuron.drive?"),
        (lambda net: net, "reset", "Did you mean neuron.reset?"),
        (lambda net: net, "rate", "Did you mean inputs.0.rate?"),
        (lambda net: net.neuron, "drve", "Did you mean drive?"),
        (lambda net: net.synapses, "K", "Did you mean k?"),
        (lambda net: net.neuron, "delay", "Did you mean synapses.delay of its Network?"),
        (lambda net: net.neuron, "xyz", "It has tau, drive"),
    ],
)
def test_an_assignment_to_no_parameter_gets_a_warning(part, name, hint):
    net = paper_like(inputs=sp.Poisson(rate=1, weight=1))
    with pytest.warns(UserWarning, match=f"no parameter '{name}'") as caught:
        setattr(part(net), name, 5)
    assert hint in str(caught[0].message)
    assert caught[0].filename == __file__
    assert getattr(part(net), name) == 5


def test_an_assignment_to_what_can_only_be_read_names_the_parameter():
    with pytest.raises(AttributeError, match=r"synapses\.n"):
        paper_like().n = 5


def test_ordinary_assignments_get_no_warning(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        net = paper_like()
        net.neuron.drive *= 2
        net.save(tmp_path / "a.npz")
        assert copy.deepcopy(sp.load(tmp_path / "a.npz")).neuron.drive == 0.6
