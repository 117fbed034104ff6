import numpy as np
import pytest
from lessons.checks import asked, claim, digits, exactly, falls, rises, setting, xy
from scipy.optimize import brentq

import sparseprop_viz as sp

UNCHECKED = [asked("Two pulses of weight 0.6 arrive 1 ms apart", "Run a tenth of")]


def without_threshold(net):
    """The times and voltages of a twin that cannot fire."""
    twin = net.copy()
    twin.neuron.threshold = 10
    twin.reset()
    twin.trace(neurons=0, interval=1e-6)
    twin.advance(seconds=0.03)
    return twin.traces.times, twin.traces.voltages[:, 0]


@claim(
    "a weight means the same charge at any decay",
    "A pulse of weight 0.5 reaches a neuron at rest.",
    "The peak falls and comes later, as the leak takes charge away while it is still arriving. "
    r"The area stays at weight times $\tau$.",
)
def a_slower_pulse_has_a_lower_peak_and_the_same_area(curves, net):
    traces = [xy(curves[decay]) for decay in sorted(curves)]
    assert falls([rise.max() for _, rise in traces])
    assert rises([times[rise.argmax()] for times, rise in traces])
    areas = [np.trapezoid(rise, times) for times, rise in traces]
    assert np.allclose(areas, 0.5 * net.neuron.tau, rtol=0.005, atol=0)


@claim("The peak is then lower and later still, and the area is the same.")
def a_rise_time_lowers_and_delays_the_peak(at_rest, curves):
    net, _ = at_rest(sp.Pulses(times=[0.01], neurons=0, weights=0.5, decay=0.01, rise=0.002))
    times, sudden = xy(curves[0.01])
    gradual = net.traces.voltages[:, 0] + 1
    assert gradual.max() < sudden.max()
    assert gradual.argmax() > sudden.argmax()
    assert np.trapezoid(gradual, times) == pytest.approx(0.5 * net.neuron.tau, rel=1e-5)


@claim(
    "Pulses with the same rise and decay share a *receptor*, and a network may have up to eight "
    "receptors."
)
def a_ninth_receptor_is_refused(at_rest):
    pulses = [
        sp.Pulses(times=[0.01], neurons=0, weights=0.1, decay=0.01, rise=0.001 * number)
        for number in range(1, 10)
    ]
    at_rest(*pulses[:8], pulses[0])
    with pytest.raises(ValueError, match="at most 8 receptors"):
        at_rest(*pulses)


@claim(
    "With instant pulses, a neuron below its rheobase can fire only at a pulse. "
    "Now the voltage goes on rising after one, and then turns back."
)
def only_a_slow_pulse_gives_a_spike_after_its_arrival(at_rest):
    instant, slow = (
        at_rest(sp.Pulses(times=[0.01], neurons=0, weights=1.6, decay=decay))[1].times
        for decay in (0, 0.002)
    )
    assert instant == exactly([0.01])
    assert slow[0] > 0.011


@claim(
    "The upper neuron just misses the threshold. The lower one gets a little more excitation and "
    "fires at 11.5 ms."
)
def the_left_neuron_just_misses_and_the_right_one_fires(under, over, spikes):
    twin = under.copy()
    twin.reset()
    assert len(twin.advance(seconds=0.2)) == 0
    assert -0.01 < without_threshold(under)[1].max() < 0
    assert 1 < np.max(over.inputs[0].weights / under.inputs[0].weights) < 1.01
    assert list(1000 * spikes.times) == [digits("11.5")]


@claim(
    "A simulator looks at the voltage only at pulses, or only every millisecond.",
    "Neither. The upper",
    "Without the reset, it would be back below the threshold 0.35 ms later. "
    "So at the pulses, and at every whole millisecond, there is nothing to see.",
)
def neither_simulator_would_find_the_spike(over):
    times, voltages = without_threshold(over)
    assert 1000 * np.ptp(times[voltages > 0]) == digits("0.35")
    looks = [*np.concatenate([pulses.times for pulses in over.inputs]), *np.arange(0, 0.03, 0.001)]
    assert np.interp(looks, times, voltages).max() < 0


@claim("it moves on in steps that are sure to pass no crossing")
def the_briefest_crossing_is_found(both):
    critical = brentq(
        lambda weight: without_threshold(both(weight)[0])[1].max(), 2.2, 2.3, xtol=1e-8
    )
    assert [len(both(critical + change)[1]) for change in (-1e-6, 1e-6)] == [0, 1]


@claim(
    "each spike sends its own neuron a slow inhibitory pulse",
    "The current builds up, and the intervals lengthen until each spike adds as much as fades "
    "between two.",
    "Such a neuron reports changes more than levels.",
)
def the_intervals_lengthen_until_the_current_is_periodic(spikes, current, tiring):
    intervals = np.diff(spikes.times)
    assert rises(intervals)
    assert intervals[-1] > 2 * intervals[0]
    built = -np.interp(spikes.times - 2e-4, *xy(current))
    assert rises(built[:8])
    added = tiring.adaptation * tiring.tau / tiring.adaptation_decay
    assert built[-1] * np.expm1(intervals[-1] / tiring.adaptation_decay) == digits(f"{added:.2f}")


@claim("The adapted curve is lower, and straighter.")
def adaptation_lowers_and_straightens_the_curve(shown):
    def bend(drives, rates):
        even = np.linspace(0, drives.max())
        rates = np.interp(even, drives, rates)
        return np.abs(rates - np.polyval(np.polyfit(even, rates, 1), even)).max() / rates.max()

    fresh, adapted = map(xy, list(shown)[1])
    assert np.all((adapted[1] < fresh[1])[fresh[0] > 0])
    assert bend(*adapted) < 2 / 3 * bend(*fresh)


@claim("and make the neuron fire. Do they still with a decay of 1 ms? Of 5 ms?", "Neither does.")
def slow_pulses_miss_the_coincidence(printed):
    assert {decay: len(times) for decay, *times in printed.rows} == {0: 1, 0.001: 0, 0.005: 0}


@claim("decays of 10, 40 and 160 ms", "They grow. The charge is the same")
def slower_inhibition_makes_the_rate_swing(printed):
    decays, _, swings = printed.columns
    assert list(decays) == [10, 40, 160]
    assert rises(swings)
    nets = [sp.gallery.Cuba(inhibitory_decay=decay).network() for decay in decays]
    assert len({net.synapses.projections[1].weight for net in nets}) == 1


@claim("Layer 5 fires most, and layers 2/3 and 6 least, although layer 6 has the strongest drive.")
def the_rates_of_the_layers_do_not_follow_their_drives(rates, cortex):
    order = sorted(["L23E", "L4E", "L5E", "L6E"], key=rates.get)
    assert (set(order[:2]), order[-1]) == ({"L23E", "L6E"}, "L5E")
    assert max(order, key=lambda group: cortex.neuron.drive[group]) == "L6E"


@setting(r"A pulse of weight $w$ adds $w\,\tau/\tau_s$ to the current.")
def a_pulse_starts_a_current_that_fades(net):
    times, currents = net.traces.times, net.traces.currents[:, 0]
    later = times > 0.0101
    expected = 0.5 * 0.01 / 0.03 * np.exp(-(times[later] - 0.01) / 0.03)
    assert np.allclose(currents[later], expected, rtol=1e-9, atol=0)


@claim(
    r"The membrane has $\tau$ = 10 ms. With a decay of 30 ms",
    "The dots of the formula lie on the simulated line, which peaks 16.5 ms after the pulse.",
)
def the_potential_follows_its_formula(printed, curves, after, potential):
    times, rise = xy(curves[0.03])
    assert np.allclose(np.interp(0.01 + after, times, rise), potential, rtol=0, atol=1e-9)
    assert printed.numbers[0] == digits("16.5") == 1000 * (times[rise.argmax()] - 0.01)


@claim(
    r"$f(I) \approx (I + \tfrac{1}{2})/\tau$",
    r"$$\nu \approx \frac{I + \tfrac{1}{2}}{\tau\,(1 + a)}.$$",
    "This neuron has $a = 2$.",
    "The slope falls to a third, whatever the decay is.",
)
def adaptation_divides_the_slope(printed, drives):
    formula, *adapted = (row[-3:] for row in printed.rows)
    assert np.allclose(adapted, formula, rtol=0.02)
    assert np.allclose(3 * formula, 1 / (0.01 * np.log(1 + 1 / drives)), rtol=0.01)
