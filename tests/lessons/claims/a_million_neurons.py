"""Claims about speed are checked on the work that the engines count, and never on a clock."""

import pickle
from dataclasses import replace
from functools import cache
from types import FunctionType

import numpy as np
from lessons.checks import (
    about,
    asked,
    claim,
    covered_by,
    digits,
    exactly,
    log_slope,
    no_claim,
    setting,
    xy,
)

import sparseprop_viz as sp

UNCHECKED = [
    asked("with time steps of 0.1 ms make?"),
    no_claim(
        "It is a fact about brains.",
        r"roughly $7 \times 10^7$ neurons",
        "thousands of targets, not a hundred",
    ),
    no_claim(
        "It is the argument of the next cell, and no test reads a clock.", "is given 5 seconds"
    ),
    covered_by("tests/dashboard/pages", "The page `/scaling` makes this measurement"),
]


@cache
def counted(engine, n):
    """What the engine does for a spike, once the network has settled."""
    net = sp.presets.paper(n=n)
    net.advance(seconds=0.3)
    net.engine = engine
    net.advance(spikes=1)
    before = net.diagnostics()
    spikes = net.advance(spikes={"conventional": 50, "heap": 5000, "horizon": 50_000}[engine])
    after = net.diagnostics()
    return {
        key: (after[key] - before[key]) / len(spikes) for key in ("key_updates", "swaps", "scans")
    }


def work(engine, n):
    """Keys changed, swapped or read by a scan, for a spike."""
    counts = counted(engine, n)
    # The conventional engine also scans at each call of its kernel, and the clock decides those.
    scans = 1 if engine == "conventional" else counts["scans"]
    return counts["key_updates"] + counts["swaps"] + n * scans


def work_slope(engine, sizes):
    return log_slope(sizes, [work(engine, n) for n in sizes])


@claim(
    "Simulate a million neurons exactly",
    "$N = 10^6$ inhibitory LIF neurons with $K = 100$ targets each, firing at about 1 Hz",
    "There are about $10^6$ spikes and $10^8$ pulses. "
    "Time steps would need $10^{10}$ updates on top of the pulses, and would round each spike to "
    "0.1 ms.",
)
def a_second_holds_a_million_spikes(net, spikes, printed):
    assert (net.n, net.synapses.k, type(net.neuron)) == (10**6, 100, sp.LIF)
    assert [spikes.rate, len(spikes)] == about([1, 1e6])
    assert printed.rows[1] == about([1e8])
    assert list(printed.rows[2]) == [0.1, 1e10]


@claim("The raster draws only some of the neurons. Zoom in for the rest.")
def the_raster_shows_all_neurons_of_a_small_range(shown, spikes):
    draw = next(iter(shown)).callback.callable
    assert len(set(xy(draw())[1])) < spikes.n / 100
    assert len(draw(y_range=(0, 999))) == spikes.counts[:1000].sum()


@claim(
    "A list of $10^8$ targets, at 4 bytes each, would fill 400 MB. The package keeps no such list.",
    "always gets the same ones. Memory therefore grows with $N$, and not with $NK$.",
)
def the_state_grows_with_the_neurons_and_not_with_the_synapses(net):
    def state_bytes(n, k):
        other = sp.Network(neuron=net.neuron, synapses=sp.FixedOutDegree(n=n, k=k))
        other.advance(spikes=1)
        return len(pickle.dumps(other))

    assert 4 * net.n * net.synapses.k == 400e6
    assert len(pickle.dumps(net)) < 400e6 / 10
    own = state_bytes(net.n, 100)
    assert state_bytes(net.n, 1000) == about(own)
    assert state_bytes(net.n // 2, 100) == about(own / 2)
    small = sp.FixedOutDegree(n=1000, k=100)
    assert np.array_equal(small.to_edges().post, small.to_edges().post)


@setting("The package has three *engines*. They give the same spikes, up to rounding")
def all_engines_give_the_same_spikes(engines, costs):
    assert sorted({cost.engine for cost in costs}) == engines
    runs = []
    for engine in engines:
        net = sp.presets.paper(n=1000)
        net.engine = engine
        runs.append(net.advance(spikes=2000))
    assert len(runs) == 3
    for run in runs[1:]:
        assert np.array_equal(run.neurons, runs[0].neurons)
        assert run.times == exactly(runs[0].times)


@setting(
    "| $N + K$ |",
    r"| at most $K \log N$ |",
    "| $K$, and a share of an occasional scan and sort |",
    "the three lines from $N = 10^3$ to $10^6$",
)
def each_engine_does_the_work_that_the_table_lists(sizes):
    assert (sizes[0], sizes[-1]) == (10**3, 10**6)
    for n in sizes:
        assert counted("conventional", n)["key_updates"] == n + 101
        assert work("heap", n) < 100 * np.log(n)
        assert counted("horizon", n)["key_updates"] == 101
        assert 0 < counted("horizon", n)["scans"] < 0.1


@claim("Hollow dots were too slow to measure in the time given, and are extrapolated.")
def extrapolated_costs_are_hollow(cost_plot, costs):
    marked = [replace(cost, measured=cost.n < 10**6) for cost in costs]
    plot = FunctionType(cost_plot.__code__, cost_plot.__globals__ | {"costs": marked})
    for dots in list(plot("seconds_per_spike", "seconds"))[1::2]:
        assert list(dots["fill"] == "white") == [False, False, False, True]


@claim(
    "For large $N$, ten times the neurons give the conventional engine ten times the work for a "
    "spike, which is a slope of 1. The work of the other two hardly grows"
)
def only_the_conventional_work_grows_with_the_network(sizes):
    assert work("conventional", sizes[-1]) / work("conventional", sizes[-2]) == about(10)
    for engine in ("heap", "horizon"):
        assert work(engine, sizes[-1]) / work(engine, sizes[-2]) < 1.25


@claim(
    r"A simulated second holds $N\nu$ spikes",
    "Every slope has gone up by one. The work of the conventional engine grows like $N^2$, and "
    "that of the other two like $N$.",
)
def a_simulated_second_adds_one_to_each_slope(costs, engines, sizes):
    for engine, expected in zip(engines, [2, 1, 1], strict=True):
        own = [cost for cost in costs if cost.engine == engine]
        spikes = np.array([c.seconds_per_simulated_second / c.seconds_per_spike for c in own])
        assert spikes == about(sizes)
        assert log_slope(sizes, spikes * [work(engine, n) for n in sizes]) == about(expected)


@claim(
    "The heap engine keeps every neuron in order",
    "Of 100,000 neurons",
    "Each scan picks out about 800, and the list then shrinks until the next scan.",
)
def the_horizon_engine_orders_few_neurons(printed, trial):
    assert printed.rows[0][0] == trial.n == 100_000
    twin, counts = trial.copy(), []
    for _ in range(2000):
        twin.advance(spikes=5)
        counts.append([twin.diagnostics(top=0)[key] for key in ("scans", "heap_size")])
    scans, kept = np.transpose(counts)
    has_scanned = np.diff(scans) > 0
    assert kept[1:][has_scanned].mean() == about(800)
    assert np.all(np.diff(kept)[~has_scanned] <= 0)


@claim(
    "The swaps fall from over 100 a spike to less than one, and the same neurons fire in the "
    "same order.",
    "a scan of all neurons once in about 550 spikes",
    "This engine is the default.",
)
def the_horizon_engine_trades_swaps_for_scans(printed, runs, counts, net):
    assert printed.rows[0][1] > 100
    assert counts["swaps_per_spike"] < 1
    assert np.array_equal(runs["heap"].neurons, runs["horizon"].neurons)
    assert counts["spikes"] / counts["scans"] == about(550)
    assert (net.engine, net.diagnostics()["engine"]) == ("auto", "horizon")


@claim(
    "The counted work has a slope near 1 for the conventional engine, and near 0 for the others."
)
def the_counted_work_has_slopes_of_one_and_zero(engines, sizes):
    assert (
        np.abs(np.array([work_slope(engine, sizes) for engine in engines]) - [1, 0, 0]).max() < 0.1
    )


@claim(
    r"For each spike, the conventional engine would go through all $7 \times 10^7$ neurons, while "
    "the others would still change 101 keys."
)
def only_the_conventional_work_would_grow_to_the_size_of_a_mouse(mouse, sizes, printed):
    assert mouse == 7e7
    assert len(printed.rows) == 3
    changed = [counted("conventional", n)["key_updates"] for n in sizes]
    assert np.polyval(np.polyfit(sizes, changed, 1), mouse) == about(7e7)
    assert {counted(engine, n)["key_updates"] for engine in ("heap", "horizon") for n in sizes} == {
        101
    }


@claim(
    "Do we need a million neurons to know the rate? Run 2,000, 20,000 and 200,000 neurons",
    "in bins of 1 ms",
    "The mean is close to 1 Hz at every size. The fluctuations fall about threefold for ten "
    r"times the neurons, like $1/\sqrt{N}$.",
)
def a_larger_network_has_the_same_rate_and_is_quieter(printed, counts, run):
    sizes, rates, deviations = printed.columns
    assert list(sizes) == [2000, 20_000, 200_000]
    assert run.duration / len(counts) == exactly(0.001)
    assert rates == digits("1.0")
    assert deviations[:-1] / deviations[1:] == about(3)
    assert log_slope(sizes, deviations) == about(-0.5)
