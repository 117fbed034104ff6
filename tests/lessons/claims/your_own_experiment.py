import shlex
from pathlib import Path

import numpy as np
import panel as pn
from lessons.checks import (
    about,
    claim,
    covered_by,
    exactly,
    falls,
    printed_by,
    roughly,
    setting,
)

import sparseprop_viz as sp
from sparseprop_viz.cli import _parsed, main

UNCHECKED = [
    covered_by(
        "tests/dashboard/test_notebook.py",
        "The parameters have become sliders, and the docstring the headline.",
        "The sliders and the object are tied both ways, so `paradox.current = -2` moves the "
        "slider.",
        "The view runs only while its output is on the page and no cell is busy.",
        "`live.close()` ends it.",
    ),
]
SERVE = "sparseprop-viz serve paradox.py --classroom"
RUN = "sparseprop-viz run paradox.py --current -2 --seconds 1 --out spikes.csv"


def changes(printed):
    """Of the rates of E and I, from before the step to after it."""
    before, after = printed.rows
    return after - before


@setting("let a step of current into I begin at 0.5 s")
def the_step_reaches_only_the_inhibitory_group(Paradox):
    [step] = [each for each in Paradox().network().inputs if isinstance(each, sp.Current)]
    assert (list(step.value.times), step.to) == ([0.5], "I")


@claim("I fires faster, and so holds E down.")
def without_recurrence_excited_inhibition_fires_faster(printed):
    of_e, of_i = changes(printed)
    assert of_e < 0 < of_i


@claim("It *loses*.", "So I loses more input from E than the step gave it.")
def with_recurrence_excited_inhibition_fires_less(printed, Paradox):
    of_e, of_i = changes(printed)
    assert max(of_e, of_i) < 0
    net = Paradox().network()
    onto_i = net.synapses.projections[1]
    assert -of_e * onto_i.in_degree * onto_i.weight * net.neuron.tau > Paradox().current


@claim("a network whose excitation would run away without inhibition")
def excitation_runs_away_without_inhibition(Paradox):
    net = Paradox().network()
    net.synapses.projections = net.synapses.projections[:2]
    assert (
        net.advance(seconds=0.1).select(start=0.05).group_rates["E"] > 0.5 / net.neuron.refractory
    )


@claim("A negative current makes I fire *faster*, and E too.")
def a_negative_current_raises_both_rates(before_and_after, Paradox):
    assert changes(printed_by(before_and_after, Paradox(current=-2))).min() > 0


@claim("Near 0.12.")
def the_effect_changes_its_sign(result):
    gains = result.gain.values
    assert falls(gains)
    assert np.interp(0, -gains, result.recurrence.values) == about(0.12)


@claim("There, one more spike a second in each neuron of E would cause about one more.")
def the_sign_changes_where_excitation_sustains_itself(Paradox):
    net = Paradox(recurrence=0.12, current=0).network()
    rates = sp.theory.predict(net).group_rates
    from_e, _, from_i = net.synapses.projections

    def answer(rate):
        sources = [(from_e, rate), (from_i, rates["I"])]
        pulses = [sp.Poisson(rate=own.in_degree * each, weight=own.weight) for own, each in sources]
        return sp.theory.predict(
            sp.Network(neuron=net.neuron, inputs=[*pulses, net.inputs[1]])
        ).rate

    assert answer(rates["E"] + 0.5) - answer(rates["E"] - 0.5) == roughly(1)


@claim("Put the imports and the class into a file `paradox.py`.", SERVE, RUN)
def the_imports_and_the_class_make_a_file_for_the_commands(In, Paradox):
    imports = next(code for code in In if code.startswith("import holoviews"))
    imports = [line for line in imports.splitlines() if line.startswith("import")]
    definition = next(code for code in In if code.startswith("class Paradox"))
    Path("paradox.py").write_text("\n".join([*imports, definition]), encoding="utf-8")
    assert _parsed(shlex.split(SERVE)[1:]).classroom
    assert main([*shlex.split(RUN)[1:], "--quiet"]) == 0
    written = np.loadtxt("spikes.csv", delimiter=",", skiprows=1, usecols=0)
    assert np.array_equal(written, Paradox(current=-2).network().advance(seconds=1).times)


@claim(
    "Sweep the current from −2 to 2.",
    "It falls all the way, and more steeply on the left, where E fires faster",
)
def the_effect_is_steeper_for_negative_currents(result):
    assert list(result.current.values) == [-2, 0, 2]
    left, right = np.diff(result.gain.values)
    assert left < right < 0
    assert falls(result.rate.values)  # Four fifths of the neurons are in E.


@claim("At a drive of 14 the effect is gone. E is almost silent")
def a_weak_drive_removes_the_effect(printed, Driven):
    assert Driven(drive=14).network().neuron.drive == 14
    assert changes(printed)[1] > 0
    assert printed.columns[0].max() < 1


@claim("The parts `raster`, `voltages`, `histograms` and `engine` go into any Panel layout too.")
def each_part_of_the_view_goes_into_a_layout(parts, shown):
    assert list(shown) == [parts.controls, parts.rate]
    for name in ("raster", "voltages", "histograms", "engine"):
        assert pn.Row(getattr(parts, name)).get_root().children


@setting(
    "an arrow that ends in a triangle excites, and one that ends in a dot inhibits. Its numbers "
    "are the synapses $K$ that each target neuron gets, and their weight $J$.",
    r"So it acts on average like a current $\tau K J \nu$.",
)
def pulses_act_like_their_mean_current(shown):
    assert {"200 × 0.2", "50 × −1"} <= {text for each in shown.Labels for text in each["text"]}
    free = sp.LIF(tau=0.02, drive=0, threshold=1000)
    net = sp.Network(neuron=free, inputs=[sp.Poisson(rate=200 * 10, weight=0.2)], v0=8)
    net.trace(neurons=0, interval=0.001)
    net.advance(seconds=5)
    assert net.traces.voltages.mean() == about(0.02 * 200 * 0.2 * 10)


@setting(
    r"$$\Delta\nu_I = \frac{g_I\,(1 - g_E w_{EE})}{D}\,\Delta I, \qquad D = (1 - g_E w_{EE})"
    r"(1 + g_I w_{II}) + g_E\,g_I\,w_{EI}\,w_{IE}.$$",
    "And must it be above or below 1 with them?",
)
def the_formula_solves_the_two_equations():
    g_e, g_i, w_ee, w_ei, w_ie, w_ii = np.random.default_rng(0).uniform(0.5, 2, 6)
    system = [[1 - g_e * w_ee, g_e * w_ei], [-g_i * w_ie, 1 + g_i * w_ii]]
    d = (1 - g_e * w_ee) * (1 + g_i * w_ii) + g_e * g_i * w_ei * w_ie
    assert np.linalg.solve(system, [0, g_i])[1] == exactly(g_i * (1 - g_e * w_ee) / d)


@claim("The loop gain starts from 0, and is above 1 in the network where I lost.")
def the_loop_gain_passes_one(printed, loop_gain, Paradox):
    without, weak, strong = printed.columns[1]
    assert 0 == without < weak < 1 < strong
    assert loop_gain(Paradox(recurrence=0.12)) == roughly(1)
