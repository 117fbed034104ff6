import numpy as np
from lessons.checks import (
    asked,
    claim,
    covered_by,
    digits,
    exactly,
    falls,
    no_claim,
    rises,
    setting,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [
    asked(
        "a pulse of weight 0.2 makes",
        "pulses of −0.2 at 10 ms and at 20 ms",
        "Join two LIF neurons both ways with `sp.Edges(n=2, pre=[0, 1], post=[1, 0], "
        "weight=[0.02, 0.02])`, and start them at `v0=[-1.0, -0.3]`",
        "over half a second",
    ),
    no_claim(
        "It counts the steps or curves that the text names.",
        "There are three steps",
        "the two inhibitory curves",
    ),
    covered_by("tests/dashboard/pages", "The page `/accuracy` draws the PTC of each neuron model."),
]


def after(neuron, weight, phases):
    return sp.phase_transition(neuron=neuron, weight=weight, phases=phases)


@setting(
    "A pulse of *weight* $w$ adds $w$ to the voltage at once. "
    "It is *inhibitory* if $w < 0$ and *excitatory* if $w > 0$.",
    "fires every $T$ = 24 ms when left alone",
)
def a_pulse_adds_its_weight_to_the_voltage(pulsed, period):
    nets = [pulsed([0.005], weight) for weight in (-0.2, 0, 0.2)]
    for net in nets:
        net.advance(seconds=0.005 + 1e-15)
    assert np.diff([net.voltages[0] for net in nets]) == exactly(0.2)
    late, alone, early = (net.advance(spikes=1).times[0] for net in nets)
    assert late > alone > early
    assert alone == exactly(period)
    assert 1000 * alone == digits("24")


@claim(
    "one pulse of weight −0.2",
    "the one at phase 0.2, or the one at phase 0.8?",
    "The late pulse costs 8.1 ms and the early one 2.6 ms.",
)
def a_late_pulse_delays_the_spike_more(printed, net):
    assert net.inputs[0].weights == exactly(-0.2)
    assert dict(printed.rows) == {0.2: 2.6, 0.8: 8.1}


@claim(
    r"$$g(\varphi) = -\frac{\tau}{T}\,\ln\left(e^{-\varphi T/\tau} - \frac{w}{1 + I}\right).$$",
    "the new phase must have been $1 - s/T$",
    "The measurements lie on the curve, up to rounding.",
)
def measurement_formula_and_curve_agree(lif, before, measured, formula):
    assert measured == exactly(formula)
    assert measured == exactly(after(lif, -0.2, before))


@claim(
    "A pulse of weight zero gives the diagonal",
    "Inhibition lies below the diagonal, and the gap, times $T$, is the delay.",
    "Right after a spike, the pulse pushes the voltage below the reset, so the phase turns "
    "negative.",
)
def inhibition_lies_below_the_diagonal(lif, before, first_spikes, period, shown):
    assert after(lif, 0, before) == exactly(before)
    phases, curve = xy(list(shown)[1])
    assert np.all(curve < phases)
    assert curve[0] < 0
    assert (before - after(lif, -0.2, before)) * period == exactly(first_spikes - period)


@claim(
    "an excitatory pulse of 0.2 do to a LIF neuron whose voltage is −0.1?",
    "From phase 0.54 on, the LIF's excitatory curve is flat at 1.",
    "the neuron fires at once",
)
def excitation_late_in_the_cycle_fires_the_lif_at_once(shown, lif):
    phases, curve = xy(list(next(iter(shown)))[2])
    edge = np.argmax(curve == 1)
    assert phases[edge] == digits("0.54")
    assert np.all(curve[edge:] == 1)
    pulse = sp.Pulses(times=[1e-6], neurons=0, weights=0.2)
    assert sp.Network(neuron=lif, inputs=[pulse], v0=-0.1).advance(spikes=1).times == exactly(1e-6)


@claim(
    "The QIF is most sensitive near the middle of its cycle.",
    "Near its spike the voltage moves so quickly that a pulse hardly matters.",
)
def the_qif_answers_most_in_the_middle_of_its_cycle(shown):
    for curve in list(list(shown)[1])[1:]:
        phases, moved = xy(curve)
        shifts = np.abs(moved - phases)
        assert 1 / 3 < phases[shifts.argmax()] < 2 / 3
        assert shifts[phases > 0.95].max() < 0.05 * shifts.max()


@claim(
    "Take two copies of a neuron whose phases differ",
    r"A pulse to both turns it into $g'(\varphi)\,\delta$. "
    "So a slope below 1 draws the copies together, and a slope above 1 drives them apart.",
)
def a_pulse_multiplies_a_small_gap_by_the_slope(qif):
    period, factors = np.pi * qif.tau / np.sqrt(qif.drive), []
    for phase in (0.4, 0.7):
        v0 = -np.sqrt(qif.drive) / np.tan(np.pi * np.array([0.1, 0.1 + 1e-6]))
        pulse = sp.Pulses(times=[(phase - 0.1) * period] * 2, neurons=[0, 1], weights=-0.2)
        spikes = sp.Network(neuron=qif, inputs=[pulse], v0=v0).advance(spikes=2)
        factors.append(np.diff(spikes.times)[0] / period / 1e-6)
        assert np.isclose(factors[-1], np.diff(after(qif, -0.2, [phase, phase + 1e-6]))[0] / 1e-6)
    assert factors[0] < 1 < factors[1]


@claim("The LIF's slope stays between 0.33 and 0.85", "The QIF's slope reaches 1.86")
def only_the_qif_has_a_slope_above_one(printed):
    of_lif, of_qif = printed.rows
    assert list(of_lif) == [0.33, 0.85]
    assert of_qif[1] == 1.86


@claim(
    "The voltage must be at least −0.2, which it is from phase 0.542 on. "
    "Just before that, the new phase is 0.97. Just after, it is 1."
)
def the_flat_part_begins_where_the_pulse_reaches_the_threshold(printed, edge, pulsed, period):
    net = pulsed([1.0], 0)
    net.advance(seconds=edge * period)
    assert net.voltages == exactly(-0.2)
    assert list(printed.numbers) == [digits("0.542"), digits("0.97"), 1]


@claim("Both give 34.4 ms.")
def the_curve_predicts_the_spike_after_two_pulses(printed):
    predicted, simulated = printed.numbers
    assert 1000 * simulated == digits("34.4")
    assert predicted == exactly(simulated)


@claim(
    "The excitatory PTC is steeper than 1 until it turns flat.",
    "grow more and more unequal, until every second one is 0.",
    "from there on they fire together",
)
def two_excitatory_neurons_end_up_firing_together(pair, lif, grid):
    curve = after(lif, 0.02, grid)
    assert np.all(np.diff(curve[curve < 1]) > grid[1])
    gaps = np.diff(pair.times)
    joined = np.argmax(gaps == 0)
    assert falls(gaps[: joined + 1 : 2])
    assert rises(gaps[1:joined:2])
    assert np.all(gaps[joined::2] == 0)
