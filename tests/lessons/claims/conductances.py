import numpy as np
from lessons.checks import about, claim, covered_by, digits, exactly, rises, setting, xy
from pytest import approx  # noqa: PT013
from scipy.integrate import solve_ivp

import sparseprop_viz as sp

UNCHECKED = [
    covered_by("tests/dashboard/pages", "The page `/gallery` has a whole network in this state"),
]


def traced(net, seconds):
    net.trace(neurons=range(net.n))
    net.advance(seconds=seconds)
    return net.traces.times, net.traces.voltages


@setting(
    r"$$C\,\frac{dV}{dt} = g_L\,(E_L - V) + g\,(E - V) + I.$$",
    r"this is a LIF neuron with $\tau = C/g_L$, the rest $E_L$ and the resistance $1/g_L$",
    r"Our cell has $C$ = 200 pF and $g_L$ = 10 nS, so $\tau$ = 20 ms. It rests at −70 mV, and "
    "fires at −50 mV.",
)
def the_cell_obeys_the_equation(cell, psp, pulse):
    assert (cell().tau, cell().resistance, cell().rest, cell().threshold) == (0.02, 0.1, -70, -50)

    def rate(ms, v):
        return (10 * (-70 - v) + 5 * np.exp(-ms / 5) * (0 - v) + 100) / 200

    times, change = xy(psp(pulse(5, reversal=0), held=-60))
    path = solve_ivp(rate, (0, 80), [-60], "DOP853", dense_output=True, rtol=1e-12, atol=1e-12)
    assert change[times > 10] - 60 == approx(path.sol(times[times > 10] - 10)[0], abs=1e-8)


@claim(
    "An excitatory synapse has $E$ = 0 mV, and an inhibitory one has $E$ = −80 mV. Both have a "
    "weight of 1 nS.",
    "a cell that is held at −90 mV?",
    "Each PSP is proportional to its driving force. At rest that is 70 mV for excitation and −10 "
    "mV for inhibition, so the excitatory PSP is seven times as large. The inhibitory PSP vanishes "
    "at −80 mV, and below that it points upwards.",
)
def a_psp_is_proportional_to_its_driving_force(excited, inhibited, peak):
    per_millivolt = peak(excited[-70]) / 70
    assert per_millivolt > 0
    for reversal, curves in ((0, excited), (-80, inhibited)):
        assert list(curves) == [-90, -80, -70, -60]
        for held, curve in curves.items():
            assert peak(curve) == approx(per_millivolt * (reversal - held), abs=1e-9)


@claim("A current that is twice as large gives twice the PSP.")
def currents_add_up(psp, peak):
    pulses = (sp.Pulses(times=[0.01], neurons=0, weights=w, decay=0.005) for w in (-5, -10))
    single, double = (peak(psp(each)) for each in pulses)
    assert double == exactly(2 * single)


@claim(
    r"$$\Delta V = (E - V)\left(1 - e^{-w\,\tau_s/C}\right).$$",
    "The measured dots lie close to the formula. Small PSPs add almost linearly, but large ones "
    "*saturate*. No amount of inhibition takes the voltage past its reversal potential, 10 mV "
    "below the rest.",
)
def conductances_saturate_by_the_formula(shown, weights, peaks, psp, pulse, peak):
    line, dots = map(xy, shown)
    assert dots[1] == approx(np.interp(dots[0], *line), rel=0.06)
    assert peaks[1] / peaks[0] == about(weights[1] / weights[0])
    assert peaks[-1] / peaks[-2] < 1.05 < weights[-1] / weights[-2]
    assert -10 < peak(psp(pulse(1e5, reversal=-80))) < -9.99


@setting(
    r"\tau_\text{eff} = \frac{C}{g_L + g}, \qquad V_\infty = \frac{g_L E_L + g E + I}{g_L + g}.$$"
)
def a_steady_conductance_gives_another_lif_neuron(with_conductance):
    times, voltages = traced(sp.Network(neuron=with_conductance(15, E=-80, drive=300)), 0.05)
    goal, tau = (10 * -70 + 15 * -80 + 300) / 25, 0.2 / 25
    assert voltages[:, 0] == exactly(goal + (-70 - goal) * np.exp(-times / tau))


@claim(
    '"""Return the last value of a response, and the time in ms to get within 1/e of it."""',
    "by itself it causes no PSP at all. It is open with 0, 10 or 30 nS. Does it change the "
    "response to a step of 100 pA?",
    "The response falls from 10 to 5 and 2.5 mV, and its time constant from 20 to 10 and 5 ms.",
)
def a_shunt_divides_the_response_and_its_time_constant(printed, with_conductance):
    assert printed.columns.tolist() == [[0, 10, 30], [10, 5, 2.5], [20, 10, 5]]
    assert np.all(traced(sp.Network(neuron=with_conductance(30, E=-70)), 0.05)[1] == -70)


@claim(
    r"keep a mean conductance of $r\,w\,\tau_s$ open. Below, that is 10 nS of excitation and 30 nS "
    "of inhibition.",
    "a neuron gets thousands of pulses per second",
    "we run 100 such cells",
    "The total conductance is 50 nS. The formulas give −62 mV and 4 ms, and the busy cells agree. "
    "They answer the step about five times as fast as the quiet ones, and with a fifth of the "
    "size.",
)
def busy_cells_follow_their_mean_conductances(printed, excitation, inhibition, plain):
    g_e, g_i = (each.rate * each.weight * each.decay for each in (excitation, inhibition))
    assert [g_e, g_i, plain.shape[1]] == exactly([10, 30, 100])
    assert min(excitation.rate, inhibition.rate) >= 2000
    assert [(10 * -70 + g_i * -80) / 50, 200 / 50] == exactly([-62, 4])
    (_, _, quiet_size, quiet_time), (mean, _, size, time) = printed.rows
    assert mean == digits("-62")
    assert [time, quiet_time / time, quiet_size / size] == about([4, 5, 5])


@claim(
    "up to 3,000 pA, with shunts of 0, 10 and 30 nS",
    "The curve moves to the right, and starts at 200, 400 and 800 pA. But its slope stays near "
    "0.25 Hz/pA.",
    "the mean voltage is about half way from the reset to the threshold, whatever the drive",
)
def a_shunt_subtracts_from_the_rate(printed, drives, with_conductance):
    shunts, onsets, slopes = printed.columns
    assert (drives[-1], list(shunts), list(onsets)) == (3000, [0, 10, 30], [200, 400, 800])
    assert slopes == approx(0.25, rel=0.03)
    fast = sp.Network(neuron=with_conductance(30, E=-70, drive=[2500, 3000, 5000]))
    assert traced(fast, 0.3)[1].mean(axis=0) + 70 == about(10)


@claim(
    r"$g\,(0 - V)/(1 + e^{-0.062\,V}/3.57)$",
    "with a decay of 100 ms",
    "block = 1/(1 + exp(-0.062*v)/3.57)",
    "nmda*block*(0 - v)",
    "dnmda/dt = -nmda/(100*ms)",
    "The PSP grows with the voltage up to about −30 mV, although the driving force shrinks. It is "
    "still 0 at the reversal potential.",
)
def an_nmda_psp_is_largest_in_a_depolarised_cell(shown, net):
    held, peaks = xy(shown)
    assert held[np.argmax(peaks)] == -30
    assert rises(peaks[held <= -30])
    assert peaks[held == 0] == exactly([0])
    block = 1 / (1 + np.exp(-0.062 * held) / 3.57)
    first_rise = (net.traces.voltages[102] - net.traces.voltages[101]) / 0.1  # In mV per ms.
    assert first_rise == approx(block * (0 - held) / 200, rel=0.02, abs=1e-12)
    assert net.variables["nmda"] == exactly(np.exp(-(net.time - 0.01) / 0.1))


@claim(
    "The neurons of `sp.gallery.Coba` have our $C$ and $g_L$.",
    "Then set the drive to 0 while it runs.",
    r"The total conductance is more than 20 times the leak, and $\tau_\text{eff}$ is below 1 ms. "
    "Without any drive the network goes on firing, at more than 10 Hz.",
)
def coba_is_in_a_high_conductance_state_that_sustains_itself(printed, coba, cell):
    assert (coba.neuron.tau, coba.neuron.resistance) == (cell().tau, cell().resistance)
    total, tau, rate = printed.numbers
    assert total > 200
    assert tau < 1
    assert coba.neuron.drive == 0
    assert rate > 10
