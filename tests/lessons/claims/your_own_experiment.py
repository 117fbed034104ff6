import shlex
from pathlib import Path

import numpy as np
import panel as pn
from lessons.checks import (
    about,
    claim,
    covered_by,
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
