import numpy as np
from lessons.checks import (
    about,
    asked,
    claim,
    covered_by,
    digits,
    exactly,
    falls,
    rises,
    roughly,
    setting,
    xy,
)
from pytest import approx  # noqa: PT013

import sparseprop_viz as sp

UNCHECKED = [
    asked("is the ratio above or below 1? At which interval is it farthest from 1"),
    covered_by("tests/dashboard/pages", "The page `/neuron` can stimulate a neuron through"),
]


def as_measured(value):
    """`jumps` reads the voltage 1e-10 s from the spike, so the leak takes a share of 1e-8."""
    return approx(value, rel=1e-7, abs=0)


def states_at(times, rule):
    """Return u and x in step 2 of each spike, by the equations of the text."""
    u, x, states = 0.0, 1.0, []
    for interval in np.diff(times, prepend=0):
        u *= np.exp(-interval / rule.tau_fac) if rule.tau_fac else 0
        x = 1 - (1 - x) * np.exp(-interval / rule.tau_rec)
        u += rule.U * (1 - u)
        states.append((u, x))
        x -= u * x
    return np.transpose(states)


def state_of(net, time):
    """Return u and x of the first sender at this time, in a twin of the network."""
    twin = net.copy()
    twin.reset()
    twin.advance(seconds=time)
    return np.array(twin.short_term_state(projection=0))[:, 0]


def drawn_jumps(curve):
    """Return the time and size of each jump. Sampling makes a size up to 1% too small."""
    times, voltages = xy(curve)
    steps = (voltages[1:] + 70) - (voltages[:-1] + 70) * np.exp(-np.diff(times) / 0.01)
    return times[1:][steps > 1e-6], steps[steps > 1e-6]


def mean_between(curve, start, stop):
    times, values = xy(curve)
    return values[(times >= start) & (times < stop)].mean()


@claim(
    "A *source* is a neuron that has no voltage and only fires.",
    "The cell rests at −70 mV, and its threshold is 20 mV higher.",
    "here 1 mV",
    "The upper train has ten spikes at 20 Hz, and one more after a pause of 0.5 s.",
    "every pulse has the same size",
    "pulses that happen to come close together add up",
)
def a_static_synapse_gives_equal_jumps(connect, cell, train, regular, random):
    source, voltage = connect(sp.SpikeSource(times=train), None).voltages
    assert np.isnan(source)
    assert (voltage, cell.rest, cell.threshold) == (-70, -70, -50)
    assert np.diff(train) == exactly([1 / 20] * 9 + [0.5])
    times, sizes = drawn_jumps(regular)
    assert times == approx(train, abs=1.01e-4)
    assert sizes == approx(1, abs=0.01)
    assert xy(random)[1].max() > xy(regular)[1].max() + 0.3


@claim(
    "Through the depressing synapse, the jumps shrink from 0.5 to 0.06 mV. Through the "
    "facilitating one, they grow from 0.1 to 0.31 mV.",
    "The pause is too short for either to return to rest.",
    "The last jump of the facilitating synapse is even its largest, because $x$ has recovered "
    "while $u$ is still raised.",
)
def the_jumps_shrink_or_grow_and_outlast_the_pause(responses, connect, train, facilitating):
    shrinking, growing = (drawn_jumps(curve)[1] for curve in responses.values())
    assert falls(shrinking[:8])
    assert rises(growing)
    assert [*shrinking[[0, 9]], *growing[[0, 9]]] == [*map(digits, ["0.5", "0.06", "0.1", "0.31"])]
    assert shrinking[-1] < 0.6 * shrinking[0]
    u, x = state_of(connect(sp.SpikeSource(times=train), facilitating), 0.999)
    assert u > 0.3
    assert x > 0.99


@setting(
    r"$$\frac{dx}{dt} = \frac{1 - x}{\tau_\text{rec}}, \qquad "
    r"\frac{du}{dt} = -\frac{u}{\tau_\text{fac}}.$$",
    r"$u \to u + U(1 - u)$",
    r"The voltage of the cell jumps by $w\,u\,x$.",
    r"$x \to x - ux$",
    "A rested synapse has $u = 0$ and $x = 1$, so its first spike has the efficacy $U$. "
    r"With $\tau_\text{fac} = 0$, $u$ falls back at once, and every spike releases the share $U$.",
    "We measure it as an experimenter would",
)
def the_simulator_follows_the_equations_for_an_irregular_train(jumps, connect, rules):
    times = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.3, 20))
    for rule in rules.values():
        u, x = states_at(times, rule)
        assert jumps(times, rule) == as_measured(u * x)
        assert list(state_of(connect(sp.SpikeSource(times=times), rule), 0.001)) == [0, 1]


@claim(
    "The simplest experiment uses two spikes",
    "The first leaves $u = U$ and $x = 1 - U$.",
    r"$$u_2 = U + U(1 - U)\,e^{-T/\tau_\text{fac}}, \qquad x_2 = 1 - U e^{-T/\tau_\text{rec}}.$$",
    "$u_2 x_2 / U$",
    "The measured dots lie on the lines of the formula.",
)
def the_paired_pulse_ratio_follows_its_formula(ratios, paired_ratio, intervals, rules, connect):
    for name, rule in rules.items():
        assert ratios[name] == as_measured(paired_ratio(intervals, rule))
    rule = rules["facilitating"]
    after_first = state_of(connect(sp.SpikeSource(times=[0]), rule), 1e-10)
    assert after_first == as_measured([rule.U, 1 - rule.U])


@claim(
    "The ratio of the depressing synapse is lowest at the shortest interval, where it is $1 - U$.",
    "has a shallow peak near 0.08 s",
)
def only_the_facilitating_ratio_has_a_peak(ratios, paired_ratio, fine, depressing, facilitating):
    assert rises(ratios["depressing"])
    assert ratios["depressing"][0] == digits(f"{1 - depressing.U:.2f}")
    assert ratios["depressing"].max() < 1 < ratios["facilitating"].min()
    assert fine[paired_ratio(fine, facilitating).argmax()] == about(0.08)
    assert 1 < ratios["facilitating"].max() / ratios["facilitating"][0] < 1.05


@setting(
    "of rate $r = 1/T$",
    "The resources fall to $(1 - u^*)\\,x^*$",
    r"$$u^* = U + (1 - U)\,u^* e^{-T/\tau_\text{fac}}, \qquad "
    r"1 - x^* = \left[1 - (1 - u^*)\,x^*\right] e^{-T/\tau_\text{rec}}.$$",
    r"$$u^* = \frac{U}{1 - (1 - U)\,e^{-T/\tau_\text{fac}}}, \qquad "
    r"x^* = \frac{1 - e^{-T/\tau_\text{rec}}}{1 - (1 - u^*)\,e^{-T/\tau_\text{rec}}}.$$",
)
def a_long_regular_train_reaches_the_steady_state(jumps, steady_efficacy, rules):
    for rule in rules.values():
        last = jumps(np.arange(1, 101) / 5, rule)[-1]
        assert last == as_measured(steady_efficacy(5, rule))


@claim(
    "how much does it grow from 20 to 100 Hz?",
    "Run and formula agree in every digit shown. Five times the rate brings only 7% more input.",
    r"approaches $1/\tau_\text{rec} = 1.25$ per second",
)
def the_release_per_second_saturates(printed, jumps, depressing):
    rates, simulated, formula, released = printed.columns
    assert list(simulated) == list(formula)
    inputs = dict(zip(rates, rates * simulated, strict=True))
    assert 100 * (inputs[100] / inputs[20] - 1) == digits("7")
    assert rises([*released, 1 / depressing.tau_rec])
    assert 1000 * jumps(np.arange(1, 41) / 1000, depressing)[-1] == digits("1.25")


@claim(
    r"$$\frac{d\bar x}{dt} = \frac{1 - \bar x}{\tau_\text{rec}} - U r \bar x, \qquad "
    r"\text{which settles at} \quad \bar x = \frac{1}{1 + U r \tau_\text{rec}}.$$",
    r"its voltage settles at $N r\,w U \bar x\,\tau$ above rest",
    "The rate of 2,000 senders doubles from 10 to 20 Hz, doubles again to 40 Hz, and then drops "
    "back to 10 Hz.",
    "The settled voltage differs by only 1.1 mV between 10 and 40 Hz.",
)
def the_voltage_settles_where_the_mean_resources_say(crowd, simulated, levels, mean_x, depressing):
    assert len(crowd.groups["senders"]) == 2000
    measured = np.array([mean_between(simulated, end - 0.4, end) for end in (2, 3, 4, 5)])
    assert measured + 70 == approx(levels[:4] + 70, rel=0.03)
    assert levels[2] - levels[0] == digits("1.1")

    twin = crowd.copy()
    twin.reset()
    twin.advance(seconds=2.05)
    left = np.exp(-0.05 * (1 / depressing.tau_rec + depressing.U * 20))
    on_the_way = mean_x[1] + (mean_x[0] - mean_x[1]) * left
    assert twin.short_term_state(projection=0)[1].mean() == approx(on_the_way, rel=0.05)
    later = twin.advance(seconds=2.95).select(neurons="senders")
    rates = [later.select(start=start, stop=start + 0.5).rate for start in (2.5, 3.5, 4.5)]
    assert rates == about([20, 40, 10])


@claim(
    "each step gives a large transient",
    "At first, twice the rate is twice the input. The second step adds twice as many spikes as "
    "the first, but they find about half the resources, so the transients have roughly the same "
    "height.",
    "reports the *relative change* of a rate",
)
def equal_relative_steps_give_equal_transients(simulated, levels, mean_x, depressing, cell):
    times, voltages = xy(simulated)
    first, second = (
        voltages[(times > start) & (times < start + 0.2)].max() - level
        for start, level in [(2, levels[0]), (3, levels[1])]
    )
    assert second == roughly(first)
    # The input doubles and then relaxes with the resources, and the membrane filters it.
    since, speed = np.arange(0, 0.1, 0.001), 1 / depressing.tau_rec + depressing.U * 20
    before, after = levels[:2] + 70
    excess = (2 * before - after) / (1 - speed * cell.tau)
    leak = np.exp(-since / cell.tau)
    expected = after + (before - after) * leak + excess * (np.exp(-speed * since) - leak)
    assert mean_between(simulated, 2, 2.1) + 70 == about(expected.mean())
    assert second > 3 * (levels[2] - levels[0])
    assert mean_between(simulated, 4.02, 4.08) < levels[3] - 2
    assert mean_x[1] / mean_x[0] == approx(0.5, abs=0.06)


@claim(
    "Let 100 senders with facilitating synapses",
    "Then all is silent for 0.8 s, which is 80 membrane time constants.",
    "The voltage has forgotten the cue, and the resources have recovered. But $u$ is still "
    "raised, so the probe makes the cell fire only if there was a cue.",
    "costs no spikes",
    "All these changes fade within seconds.",
)
def only_the_release_probability_remembers_the_cue(printed, net, cue, cell, clock, u, x):
    assert [list(row) for row in printed.rows] == [[-70, 1], [-70, 0]]
    assert len(net.groups["senders"]) == 100
    twin = net.copy()
    twin.reset()
    spikes = twin.advance(seconds=1.2)
    silence = np.diff(spikes.times).max()
    assert [silence, silence / cell.tau] == exactly([0.8, 80])
    assert np.interp(cue[-1] + 0.79, clock, x) > 0.999
    assert np.interp(cue[-1] + 0.79, clock, u) > 0.25
    assert state_of(net, 6) == approx([0, 1], abs=0.01)


@claim(
    "Its paired-pulse ratio is 0.44 at an interval of 20 ms, and 0.70 at 200 ms.",
    "the ratio falls short of 1 by",
    r"gives $\tau_\text{rec} = 0.29$ s. Then either of them gives $U = 0.60$.",
)
def two_paired_pulse_ratios_give_both_parameters(printed, fitted):
    assert list(printed.numbers) == [0.60, 0.29, 0.44, 0.70]
    assert fitted.tau_fac == 0


@claim(
    "The jumps are largest at 9 Hz, with 0.41 mV.",
    "At lower rates $u$ fades between spikes, and at higher rates the resources run out.",
)
def the_facilitating_synapse_has_a_best_rate(printed, jumps, facilitating):
    rates, sizes = printed.columns
    assert (rates[1], sizes[1]) == (9, digits("0.41"))
    neighbours = [jumps(np.arange(1, 101) / rate, facilitating)[-1] for rate in (8, 9, 10)]
    assert np.argmax(neighbours) == 1
    assert sizes[1] > 2 * max(sizes[0], sizes[2])
    slow, fast = (states_at(np.arange(1, 101) / rate, facilitating)[:, -1] for rate in (1, 100))
    assert max(slow[0], fast[1]) < 0.2 < 0.9 < min(slow[1], fast[0])


@claim(
    "taking $x = 1$ at the probe",
    "The probe needs an efficacy of 0.25, and $u$ decays to the value that gives this in 1.3 s.",
    "Can a probe every 0.5 s, or every 0.25 s, keep the memory alive?",
    "Every 0.5 s is too seldom, and the cell stops answering. Every 0.25 s, it answers all probes.",
    "its steady efficacy is above 0.25, so the cell would come to answer it without any cue.",
)
def the_memory_lasts_as_predicted_unless_probes_renew_it(
    printed, efficacy_needed, lifetime, recall, steady_efficacy, facilitating
):
    assert (efficacy_needed, lifetime) == (0.25, digits("1.3"))
    early, late, seldom, often = (answered / probes for answered, probes in printed.rows[1:])
    assert (early, late, often) == (1, 0, 1)
    assert 0 < seldom < 0.5
    assert steady_efficacy(2, facilitating) < 0.25 < steady_efficacy(4, facilitating)
    uncued = recall(0.25 * np.arange(1, 21)).advance(seconds=5.1).select(neurons="cell")
    assert uncued.times[0] > 0.5
    assert uncued.times[-1] == 5
