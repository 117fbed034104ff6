"""Neurons without a closed form, at drives that no table serves."""

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import assert_close

import sparseprop_viz as sp


def test_each_of_many_eif_neurons_has_the_period_of_its_own_drive_and_slope():
    rng = np.random.default_rng(0)
    slopes = rng.uniform(0.02, 0.5, 10**5)
    excess = np.r_[1e-6, 1e-3, 30, rng.uniform(-0.2, 1, 10**5 - 3)]
    neuron = sp.EIF(drive=excess - slopes, slope=slopes, refractory=1e3)
    spikes = sp.Network(neuron=neuron, v0=-1).advance(seconds=999)
    np.testing.assert_array_equal(spikes.counts, excess > 0)
    for j in np.flatnonzero(excess > 0)[:8]:
        drive, slope = mp.mpf(float(neuron.drive[j])), mp.mpf(slopes[j])
        with mp.workdps(30):
            ends = [-1, -0.03, -1e-3, 0, 1e-3, 0.03, 5 * slope, 80 * slope]
            period = mp.quad(lambda v: 1 / (slope * mp.exp(v / slope) - v + drive), ends)  # noqa: B023
        assert spikes.times[spikes.neurons == j][0] == pytest.approx(float(period) / 100, rel=1e-9)


@pytest.mark.parametrize(
    ("f", "drive", "v0"),
    [
        (lambda v: -(v**3), -0.5, -40),
        (lambda v: -1000 * (v + 0.3), 0, -1),
        (lambda v: np.sin(9 * v), 0.2, -0.6),
        (lambda v: -np.abs(v + 0.5), 0.1, -0.55),
        (lambda v: (v + 2) * (1 - v) * (v + 4) / 9, 0, -2.5),
    ],
)
def test_a_voltage_that_is_bound_for_rest_follows_its_equation(f, drive, v0):
    net = sp.Network(neuron=sp.IntegrateAndFire(f=f, drive=drive), v0=v0)
    for seconds in (1e-5, 0.003, 0.05, 100):
        assert len(net.advance(seconds=seconds)) == 0
        path = solve_ivp(
            lambda _, v: f(v) + drive,
            (0, min(net.time, 2) * 100),
            [v0],
            "LSODA",
            rtol=1e-12,
            atol=1e-13,
        )
        assert net.voltages[0] == pytest.approx(path.y[0, -1], abs=1e-9)


def test_a_neuron_that_stalls_far_below_its_reset_is_brought_back_by_a_pulse():
    neuron = sp.IntegrateAndFire(f=lambda v: (v + 2) * (1 - v) * (v + 4) / 9, drive=0)
    pulses = sp.Pulses(times=[0, 1], neurons=0, weights=[-2, 9])
    net = sp.Network(neuron=neuron, inputs=[pulses], v0=-1)
    assert net.advance(spikes=1).times.tolist() == [1]


def test_under_noise_an_integrated_neuron_fires_like_its_closed_form():
    thresholds, noise = np.linspace(-0.1, 0.1, 2100), sp.WhiteNoise(sigma=0.3, interval=0.001)
    shared = {"drive": -0.1, "threshold": thresholds, "refractory": 0.0015}
    exact, integrated = (
        sp.Network(neuron=each, inputs=[noise], v0=-0.5).advance(seconds=0.05)
        for each in (sp.LIF(**shared), sp.IntegrateAndFire(f=np.negative, **shared))
    )
    assert len(exact) > 1000
    assert_close(integrated, exact.times, exact.neurons, 1e-11)


def test_a_voltage_that_runs_off_to_minus_infinity_is_an_error_and_not_a_guess():
    net = sp.Network(neuron=sp.IntegrateAndFire(f=lambda v: v**3, drive=0), v0=-0.5)
    assert len(net.advance(seconds=1)) == 0
    with pytest.raises(ValueError, match="runs off to −∞"):
        print(net.voltages)
