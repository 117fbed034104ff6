"""Bad texts and runs that cannot go on get an error that says where and why."""

import re

import numpy as np
import pytest

import sparseprop_viz as sp

LEAK = "dv/dt = (I - v)/0.01"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n  dv/dt = -v\n  dw/dt = -w/tua", r"Line 2 of equations, .*tua is unknown.*mean tau\?"),
        ("dV/dt = -V", "must have a line .*Write v in place of V"),
        ("", 'must have a line "dv/dt'),
        ("dv/dt = a\na = b + 1\nb = 2*a", "Line [23].*circular: . needs . needs ."),
        ("dv/dt = a\na = a", "Line 2.*circular: a needs a"),
        ("dv/dt = -v\ndv/dt = v", "Line 2.*already defined in line 1"),
        ("dv/dt = -v\nI = 3", "Line 2.*I is the input"),
        ("dv/dt = -v\ntau = 3", "also given as a parameter"),
        ("dv/dt = v^2", r"Write \*\* for a power"),
        ("dv/dt = v²", r"Write \*\*2"),
        ("dv/dt = 2v", r"such as \*, is missing before 'v'"),
        ("dv/dt = tau(1 - v)", r"tau is no function"),
        ("dv/dt = epx(v)", r"Did you mean exp\?"),
        ("dv/dt = abs(v)", "must be smooth"),
        ("dv/dt = (v > 0)", "must be smooth"),
        ("dv/dt = np.exp(v)", "by its name alone"),
        ("dv/dt = -v/tau : volt", "no units after a colon"),
        ("dv/dt = (10*mV - v)/tau", "Leave units out"),
        ("dv/dt = sin(t)", 'add the line "dt/dt = 1"'),
        ("tau*dv/dt = -v", "Move other factors"),
        ("dv/dt = (1 - v\ndw/dt = 1", "Line 1.*not closed"),
        ("dv/dt = 1 - v)", "closed, but not open"),
        ("dv/dt = v +", "missing at the end"),
        ("dv/dt = v/(1 - 1)", "Line 1.*divides by 0"),
        ("dv/dt = v + x\nx = log(-1)", "Line 2.*NaN"),
        ("dv/dt = 9**9**9**9", "infinite"),
        ("dv/dt = 1e999", "too large"),
        ("dv/dt = " + "(" * 100 + "v" + ")" * 100, "nested more than 40"),
        ("dv/dt = " + "-" * 5000 + "v", "nested more than 40"),
        ("dv/dt = " + "v + " * 5000 + "v", "at most 10,000 characters"),
        ("dv/dt = " + "*".join(f"sin({j}*v)" for j in range(1, 99)), "too large.*nonlinear"),
        ("dv/dt = 1;" + ";".join(f"dx{j}/dt = 1" for j in range(40)), "at most 32 variables"),
        ("dv/dt = __import__('os').getpid()", "Line 1"),
    ],
    ids=lambda value: re.sub(r"\W+", " ", value)[:30],
)
def test_a_bad_text_is_refused_with_its_line_and_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        sp.Equations(equations=text, parameters={"tau": 0.01})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"threshold": "v > -50"}, "threshold='-50'"),
        ({"threshold": "theta"}, "threshold, 'theta': theta is unknown"),
        ({"threshold": 1, "reset": "w = 0"}, "reset, .*w is no variable"),
        ({"threshold": 1, "reset": "v == 0"}, "a number, or assignments"),
        ({"threshold": 1, "reset": "v = 2"}, "below the threshold of 1, not 2"),
        ({"threshold": [1, 2], "reset": [0, 3]}, r"below the threshold of 2, not 3.0 \(neuron 1"),
        ({"start": {"w": 0}}, "w is no variable"),
        ({"start": {"v": "v + 1"}}, "may use parameters, but not v"),
        ({"parameters": {"threshold": 1}}, "an argument of its own"),
        ({"parameters": {"param": 1}}, "taken"),
        ({"parameters": {"ms": 1}}, "a millisecond"),
        ({"parameters": {"_x": 1}}, "starts with a letter"),
        ({"parameters": {"a": np.nan}}, "a must be a finite number"),
        ({"parameters": {"a": [1, 2], "b": [1, 2, 3]}}, "b"),
        ({"equations": "dv/dt = -v", "drive": 1}, "do not use the input I"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        sp.Equations(**{"equations": LEAK} | arguments)


def test_a_reset_without_a_threshold_gets_a_warning():
    with pytest.warns(UserWarning, match="never fires"):
        sp.Equations(equations=LEAK, reset=0)


def test_texts_as_people_write_them_mean_the_same():
    texts = [
        "dv/dt = (2 - v**2)/0.01",
        "\r\n\t dv / dt=(2.-v*v)/1e-2  # The leak; it's (quadratic\r\n\r\n# dv/dt = 0",
        "dv/dt = (2 − v·v)/τ; τ = 10*ms",
        "dv/dt = (2 +\n  -v**2\n) /.01",
        "dv/dt = 200\n  - 100*v**2",
        "dv/dt = 2**3**0*100 - v**2/10/ms",
    ]
    for text in texts:
        cell = sp.Equations(equations=text, threshold=1, reset=0)
        time = sp.Network(neuron=cell).advance(spikes=1).times[0]
        assert time == pytest.approx(0.01 * np.arctanh(0.5**0.5) / 2**0.5, abs=1e-13)


def test_shorthands_that_double_each_other_take_no_time():
    lines = [f"x{j + 1} = (x{j} + x{j})/2" for j in range(190)]
    cell = sp.Equations(equations="\n".join(["dv/dt = x190", "x0 = 1 - v", *lines]))
    (net := sp.Network(neuron=cell)).advance(seconds=1)
    assert net.voltages[0] == pytest.approx(1 - 1 / np.e, abs=1e-12)


def test_any_mangled_text_is_refused_with_a_value_error_or_runs_or_fails_cleanly():
    draws, ran = np.random.default_rng(0), 0
    pieces = [
        *"()+-*/=;#\n .,^'\"\\\0é²٣\u2028",
        "**",
        "v",
        "w",
        "I",
        "0",
        "1e308",
        "d",
        "/dt",
        "log(",
        "sqrt(",
    ]
    original = "dv/dt = (I - v + exp(v - 1) - w*x)/0.01\ndw/dt = (v - w)/ms\nx = 1/(1 + v**2)"
    for _ in range(3000):
        texts = [list(original), list("1 + w/9"), list("v = 0; w += 1")]
        for _ in range(draws.integers(1, 4)):
            own = texts[draws.choice(3, p=[0.7, 0.15, 0.15])]
            place = draws.integers(len(own))
            own[place : place + draws.integers(3)] = [pieces[draws.integers(len(pieces))]]
        try:
            arguments = zip(("equations", "threshold", "reset"), map("".join, texts), strict=True)
            cell = sp.Equations(**dict(arguments), drive=3)
            if (ran := ran + 1) % 10 == 0:
                (net := sp.Network(neuron=cell)).advance(seconds=0.02, spikes=100)
                assert np.isfinite(net.voltages).all()
        except ValueError as error:
            assert re.match("Line|equations|threshold|reset|drive|Neuron|v after", str(error))  # noqa: PT017
    assert 100 < ran < 2000


@pytest.mark.parametrize(
    ("arguments", "message", "time"),
    [
        ({"equations": "dv/dt = k*(1 + v**2)"}, "v diverges", np.pi / 2),
        ({"equations": "dv/dt = 0; dw/dt = k*(1 + w)/ms"}, "w diverges", 0.23),
        ({"equations": "dv/dt = -k; dw/dt = log(1 + v)"}, "dw/dt is NaN", 1),
        ({"equations": "dv/dt = -k; dw/dt = sqrt((1 + v)**2)"}, "singularity", 1),
        ({"equations": "dv/dt = 0; dw/dt = log(v + 1 - 2*k)"}, "dw/dt is NaN", 0),
        ({"equations": "dv/dt = k; dw/dt = (sin(v) - w)*1e9*k"}, "too stiff to go on: w", 0),
        ({"equations": "dv/dt = (1 - v)*1e30*k"}, "too stiff to go on: v", 0),
        ({"equations": "dv/dt = k", "threshold": 1, "reset": "v = log(-v)"}, "reset gives NaN", 1),
        ({"equations": "dv/dt = k", "threshold": 1, "reset": "v += 1"}, "fire again at once", 1),
        ({"equations": "dv/dt = 0", "threshold": "log(2 - 3*k + v)"}, "threshold is NaN", 0),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("engine", ["heap", "horizon", "conventional"])
def test_a_run_that_cannot_go_on_names_the_neuron_the_variable_and_the_time(
    arguments, message, time, engine, tmp_path
):
    net = sp.Network(neuron=sp.Equations(**arguments, parameters={"k": [0, 1, 0]}), engine=engine)
    with pytest.raises(ValueError, match=f"Neuron 1 cannot go on at .* s: .*{message}") as caught:
        net.advance(seconds=10)
    assert net.time == pytest.approx(time, abs=2e-3)
    assert f"at {net.time:.9g} s" in str(caught.value)
    assert all(np.isfinite(values).all() for values in net.variables.values())
    net.save(tmp_path / "net.npz")
    with pytest.raises(ValueError, match="Neuron 1 cannot go on"):
        sp.load(tmp_path / "net.npz").advance(seconds=10)
    net.neuron.k = 0
    for name in net.variables:
        net.variables[name] = 0
    before = net.time
    net.advance(seconds=1)
    assert net.time == pytest.approx(before + 1)


def test_a_start_that_is_no_number_is_refused():
    cell = sp.Equations(equations="dv/dt = 0; dw/dt = 0", start={"w": "log(v)"})
    with pytest.raises(ValueError, match=r"start\['w'\], 'log\(v\)': it gives nan for neuron 1"):
        sp.Network(neuron=cell, v0=[1, -1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weight": 1, "reversal": 0}, "reversal needs a decay"),
        ({"weight": -1, "reversal": 0, "decay": 0.01}, "cannot be negative"),
        (
            {"weight": sp.Uniform(low=-1, high=1), "reversal": 0, "decay": 0.01},
            "cannot be negative",
        ),
        ({"weight": 1, "onto": "u", "decay": 0.01}, 'onto="u" takes no decay'),
        ({"weight": 1, "onto": "w"}, r"projections\[0\].*equations of 'B' have no such.*v, u"),
        ({"weight": 1, "onto": "u", "post": "A"}, "equations of 'A' have no such variable"),
        (
            {"weight": 1, "onto": "I", "decay": 0.01, "post": "C"},
            "which the equations of 'C' do not use",
        ),
    ],
)
def test_pulses_that_cannot_act_are_refused(arguments, message):
    cells = {"A": sp.LIF(), "B": sp.Izhikevich(), "C": sp.Equations(equations="dv/dt = -v")}

    def network():
        projection = sp.Projection(**{"pre": "A", "post": "B", "p": 1} | arguments)
        circuit = sp.Circuit(groups=dict.fromkeys(cells, 2), projections=[projection])
        return sp.Network(neuron=cells, synapses=circuit)

    with pytest.raises(ValueError, match=message):
        network()


@pytest.mark.parametrize(
    "parts",
    [
        {"inputs": sp.Current(value=1)},
        {"inputs": sp.WhiteNoise(sigma=1)},
        {"inputs": sp.Poisson(rate=1, weight=1, onto="w")},
        {"inputs": sp.Pulses(times=[0, 1], neurons=0, weights=1, decay=0.01, reversal=[None, 0])},
        {"synapses": sp.Edges(n=2, pre=[0, 1], post=[1, 0], weight=1, onto=[None, "w"])},
    ],
)
def test_inputs_and_edges_that_cannot_act_are_refused(parts):
    with pytest.raises(ValueError, match=r"no such variable|do not use"):
        sp.Network(neuron=sp.Equations(equations="dv/dt = -v"), **parts)


@pytest.mark.parametrize(
    "ask",
    [
        lambda net: net.record(seconds=0.01),
        lambda net: sp.lyapunov(net, seconds=0.01),
        sp.theory.predict,
        lambda net: sp.compare_ptc(net, seconds=0.01),
    ],
    ids=["record", "lyapunov", "predict", "compare_ptc"],
)
@pytest.mark.parametrize("kind", ["text", "conductance", "mixed"])
def test_what_does_not_cover_these_neurons_says_so(ask, kind):
    circuit = sp.Circuit(groups={"A": 2, "B": 2}, projections=[])
    neuron = {"text": sp.AdEx(), "conductance": sp.LIF(), "mixed": {"A": sp.LIF(), "B": sp.QIF()}}
    inputs = [sp.Poisson(rate=1, weight=1, decay=0.01, reversal=1)] * (kind == "conductance")
    with pytest.raises(ValueError, match=r"equations|decay|phase|no numerical PTC"):
        ask(sp.Network(neuron=neuron[kind], synapses=circuit, inputs=inputs))
