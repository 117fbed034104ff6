"""Wherever a time or a rate is taken, a value with units is converted or refused."""

import datetime

import neo
import networkx
import numpy as np
import pandas as pd
import pint
import pytest
import quantities as pq
import xarray
from scipy import sparse
from support import paper_like

import sparseprop_viz as sp

UNITS = pint.UnitRegistry()


def spikes():
    return paper_like().advance(seconds=0.25)


def traced(interval):
    net = paper_like()
    net.trace(neurons=[0], interval=interval)
    net.advance(seconds=0.3)
    return net.traces.times


def swept(key="neuron.tau", value=0.01, seconds=0.125, settle=0):
    net = paper_like(inputs=sp.Poisson(rate=1, weight=0.1))
    result = sp.sweep(net, {key: [value]}, seconds=seconds, settle=settle, progress=False)
    return [*result.rate.values, *result[key].values]


def trained(seconds):
    loss = sp.losses.first_spike_error(neurons=[0], times=[0.01])
    return sp.train(paper_like(), loss=loss, seconds=seconds, steps=1, progress=False).spike_counts


def delay_of_frame(delay):
    return sp.Edges.from_frame(pd.DataFrame({"pre": [0], "post": [1], "delay": [delay]})).delay


TIMES = {
    "tau": lambda t: sp.LIF(tau=t).tau,
    "a list of tau": lambda t: sp.LIF(tau=[t, 0.5]).tau,
    "refractory": lambda t: sp.EIF(refractory=t).refractory,
    "delay": lambda t: sp.ErdosRenyi(delay=t).delay,
    "pulses": lambda t: sp.Pulses(times=[t], neurons=[0], weights=1).times,
    "advance": lambda t: paper_like().advance(seconds=t).stop,
    "record": lambda t: paper_like().record(seconds=t)[0].stop,
    "trace": traced,
    "Spikes": lambda t: sp.Spikes(times=[t], neurons=[0], n=1, start=t, stop=t).times,
    "fano_factors": lambda t: spikes().fano_factors(window=t),
    "plots.rate": lambda t: sp.plots.rate(spikes(), bin_seconds=t)["time"],
    "compare_ptc": lambda t: sp.compare_ptc(paper_like(), seconds=t).reference.stop,
    "sweep seconds": lambda t: swept(seconds=t, settle=t),
    "sweep grid": lambda t: swept(value=t),
    "train": trained,
    "loss": lambda t: sp.losses.spike_train_error(neurons=[0], times=[t])(spikes())[0],
    "temperature": lambda t: sp.losses.first_spike_cross_entropy(
        neurons=[0, 1], label=0, temperature=t
    )(spikes())[0],
    "from_scipy": lambda t: sp.Edges.from_scipy(np.eye(2), delay=t).delay,
    "from_frame": delay_of_frame,
    "from_networkx": lambda t: (
        sp.Edges.from_networkx(networkx.DiGraph([(0, 1, {"delay": t})])).delay
    ),
}


@pytest.mark.parametrize("use", TIMES.values(), ids=TIMES)
def test_a_time_with_a_unit_is_converted_wherever_a_time_is_taken(use):
    for time in (62.5 * pq.ms, 62.5 * UNITS.ms, datetime.timedelta(milliseconds=62.5)):
        np.testing.assert_array_equal(use(time), use(0.0625))
    with pytest.raises(ValueError, match="must be a time"):
        use(62.5 * pq.mV)


@pytest.mark.parametrize(
    "times",
    [
        [125, 250] * pq.ms,
        neo.SpikeTrain([125, 250], units="ms", t_stop=300),
        UNITS.Quantity([125, 250], "ms"),
        xarray.DataArray(UNITS.Quantity([125, 250], "ms")),
        np.array([125, 250], "timedelta64[ms]"),
        [np.timedelta64(125, "ms"), pd.Timedelta(250, "ms")],
        pd.Series(pd.to_timedelta([125, 250], "ms")),
        pd.Series([0.125, 0.25], index=["unit", "units"]),
        xarray.DataArray([0.125, 0.25]),
        xarray.DataArray([0.125, 0.25], attrs={"units": "s"}),
    ],
    ids=lambda times: type(times).__name__,
)
def test_arrays_of_times_with_a_unit_are_converted_to_seconds(times):
    assert sp.Pulses(times=times, neurons=[0, 0], weights=1).times.tolist() == [0.125, 0.25]
    assert sp.LIF(tau=times).tau.tolist() == [0.125, 0.25]


@pytest.mark.parametrize("rate", [0.004 * pq.kHz, 0.004 / UNITS.ms])
def test_a_rate_with_a_unit_is_converted_to_hertz(rate):
    assert sp.Poisson(rate=rate, weight=1).rate == 4
    assert swept("inputs.0.rate", rate) == swept("inputs.0.rate", 4)
    assert paper_like().calibrate(rate=rate) == paper_like().calibrate(rate=4)


@pytest.mark.parametrize(
    "use",
    [
        lambda: sp.LIF(threshold=20 * pq.mV),
        lambda: sp.LIF(drive=[1, 2] * UNITS.mV),
        lambda: sp.Poisson(rate=10 * pq.ms, weight=1),
        lambda: sp.FixedOutDegree(k=np.timedelta64(5, "s")),
        lambda: paper_like(v0=-0.5 * pq.mV),
        lambda: sp.Edges.from_scipy(np.eye(2) * pq.mV),
        lambda: swept("neuron.drive", 1 * pq.mV),
        lambda: sp.sweep(lambda tau: paper_like(), {"tau": [5, 10] * pq.ms}, seconds=1),
        lambda: sp.LIF(tau=xarray.DataArray([10, 20], attrs={"units": "ms"})),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(use):
    with pytest.raises(ValueError, match=r"must be a (plain number|rate|time)"):
        use()


def test_the_refusal_of_a_voltage_names_the_sets_of_units():
    with pytest.raises(ValueError, match=r"threshold must be a plain.*mV, pA, nS and GΩ"):
        sp.LIF(threshold=-50 * pq.mV)


@pytest.mark.parametrize(
    ("times", "advice"),
    [
        ({"tau": 20, "refractory": 2}, "tau=0.02, refractory=0.002"),
        ({"tau": {"E": 20, "I": 10}}, "tau=0.02"),
        ({"tau": 0.02, "refractory": 2}, "refractory=0.002"),
        ({"tau": 1, "refractory": 2}, None),
        ({"tau": 1e6}, None),
        ({"tau": 20 * pq.ms, "refractory": 2 * pq.ms}, None),
    ],
)
def test_times_that_are_clearly_milliseconds_get_one_warning(times, advice, recwarn):
    synapses = sp.Circuit(groups={"E": 2, "I": 2})
    sp.Network(neuron=sp.LIF(**times), synapses=synapses).copy().neuron.drive = 2
    said = [str(each.message).partition("write ")[2] for each in recwarn]
    assert said == ([f"{advice}."] if advice else [])


@pytest.mark.parametrize("matrix", [np.eye(2), [[0, 1], [1, 0]], sparse.eye_array(2)])
def test_a_matrix_as_a_weight_points_to_the_argument_matrix(matrix):
    with pytest.raises(ValueError, match=r"weight cannot be a matrix.*matrix=W"):
        sp.Projection(pre="A", post="A", weight=matrix)
    with pytest.raises(ValueError, match="from_scipy"):
        sp.Edges(n=2, pre=[0, 1], post=[1, 0], weight=matrix)
