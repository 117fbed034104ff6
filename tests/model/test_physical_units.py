"""`rest`, `resistance` and `onset` are the same neurons in other units."""

import warnings

import numpy as np
import pytest
from support import ENGINES, assert_close

import sparseprop_viz as sp

SHIFT, RESISTANCE = -55.0, 0.04


def twins(model, engine="auto", inputs=lambda unit: (), resistance=RESISTANCE, decay=0, drive=0.3):
    """A network in the paper's units, and a shifted one that takes currents in another unit."""
    synapses = sp.FixedOutDegree(n=20, k=4, delay=0.001, decay=decay)
    level, rest = {sp.LIF: "threshold", sp.EIF: "onset"}[model], SHIFT - 0.7
    given = {"drive": (drive + 0.7) / resistance, "reset": SHIFT - 1, level: SHIFT}
    physical = model(rest=rest, resistance=resistance, **given)
    v0 = np.linspace(-1, -0.1, 20)
    return [
        sp.Network(neuron=neuron, synapses=synapses, inputs=inputs(unit), v0=start, engine=engine)
        for neuron, unit, start in ((model(drive=drive), 1, v0), (physical, resistance, v0 + SHIFT))
    ]


def currents(unit):
    steps = sp.Steps(times=[0.01, 0.04], values=np.array([0.5, -0.2]) / unit)
    return [sp.Current(value=steps), sp.Current(value=0.1 / unit)]


def noise(unit):
    return [*currents(unit), sp.WhiteNoise(sigma=0.1 / unit, interval=0.002)]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("inputs", [lambda unit: (), currents, noise], ids=["", "steps", "noise"])
@pytest.mark.parametrize(("model", "decay"), [(sp.LIF, 0), (sp.LIF, 0.003), (sp.EIF, 0)])
def test_other_units_give_the_same_spikes_and_shifted_voltages(model, decay, inputs, engine):
    plain, physical = twins(model, engine, inputs, decay=decay)
    for net in (plain, physical):
        net.trace(neurons=[0], interval=0.01)
    spikes = plain.advance(seconds=0.08)
    assert len(spikes) > 20
    assert_close(physical.advance(seconds=0.08), spikes.times, spikes.neurons, 1e-10)
    np.testing.assert_allclose(physical.voltages - SHIFT, plain.voltages, 0, 1e-7)
    np.testing.assert_allclose(
        RESISTANCE * physical.traces.currents, plain.traces.currents, 0, 1e-7
    )


@pytest.mark.parametrize(("model", "decay"), [(sp.LIF, 0), (sp.LIF, 0.003), (sp.EIF, 0)])
def test_the_gradient_by_a_drive_is_in_the_unit_of_that_drive(model, decay):
    resistance = np.linspace(0.02, 0.05, 20)
    plain, physical = (
        net.record(spikes=30)[1] for net in twins(model, resistance=resistance, decay=decay)
    )
    wanted, found = (tape.backward(np.ones(30)) for tape in (plain, physical))
    np.testing.assert_allclose(found.drive, resistance * wanted.drive, 1e-6, 1e-12)
    np.testing.assert_allclose(found.weight, wanted.weight, 1e-6, 1e-12)


def test_theory_calibration_and_the_fi_curve_follow_the_units():
    plain, physical = twins(sp.LIF, inputs=noise)
    rates = [sp.theory.predict(net, time=0.02).rate for net in (plain, physical)]
    assert rates[1] == pytest.approx(rates[0], rel=1e-6)
    plain, physical = twins(sp.LIF)
    drives = [net.calibrate(rate=30) for net in (plain, physical)]
    assert RESISTANCE * drives[1] - 0.7 == pytest.approx(drives[0], rel=0.05)
    for net in (plain, physical):
        net.neuron.adaptation = 0.5
    curves = [sp.plots.fi_curve(neuron=net.neuron) for net in (plain, physical)]
    np.testing.assert_allclose(RESISTANCE * curves[1]["drive"] - 0.7, curves[0]["drive"], 0, 1e-12)
    np.testing.assert_allclose(curves[1]["rate"][20:], curves[0]["rate"][20:], 1e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda: sp.LIF(tau=0.008, threshold=-50, reset=-65),
        lambda: sp.LIF(threshold={"E": -0.05, "I": -0.052}, reset=-0.065, drive=0),
        lambda: sp.EIF(onset=-50, reset=-65, slope=2),
    ],
)
def test_a_real_cells_voltages_without_a_rest_get_one_warning(make):
    with pytest.warns(UserWarning, match="relaxes to rest = 0, far above") as caught:
        make().refractory = 0.002
    assert [each.filename for each in caught] == [__file__]


def test_a_rest_a_negative_drive_or_the_papers_units_get_no_warning():
    with warnings.catch_warnings(action="error"):
        neurons = [sp.LIF(threshold=-50, reset=-65, **own) for own in ({"rest": 0}, {"drive": -49})]
        neurons += [sp.LIF(threshold=-0.05), sp.LIF(threshold=20, reset=10), sp.EIF(reset=-60)]
        assert all(len(sp.Network(neuron=each).advance(spikes=1)) <= 1 for each in neurons)
