"""Fixed points, nullclines and trajectories, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

import sparseprop_viz as sp
from sparseprop_viz.analysis.curves import firing_rates
from sparseprop_viz.analysis.phase_plane import Box, Plane, trial_run
from sparseprop_viz.analysis.vector_field import VectorField


def fixed_points(neuron):
    return VectorField(neuron).fixed_points()


def hopf(make, low, high):
    """Return the drive at which the lowest fixed point's leading eigenvalue crosses the axis."""
    return brentq(
        lambda drive: fixed_points(make(drive=drive))[0].eigenvalues.real.max(),
        low,
        high,
        xtol=1e-9,
    )


def finite(path):
    return path[:, np.isfinite(path).all(axis=0)]


@pytest.mark.parametrize(
    ("drive", "kinds"),
    [
        (0, ["stable node", "saddle"]),
        (3.5, ["stable focus", "saddle"]),
        (3.9, ["unstable focus", "saddle"]),
        (3.999999, ["unstable node", "saddle"]),
        (4.000001, []),
    ],
)
def test_izhikevichs_fixed_points_are_the_roots_of_a_quadratic(drive, kinds):
    roots = np.sort(np.roots([0.04, 4.8, 140 + drive])).real[: len(kinds)]
    found = fixed_points(sp.Izhikevich(drive=drive))
    assert [each.kind for each in found] == kinds
    for each, v in zip(found, roots, strict=True):
        assert each.state == pytest.approx([v, 0.2 * v], rel=1e-9)
        matrix = 1000 * np.array([[0.08 * v + 5, -1], [0.004, -0.02]])
        assert np.sort(each.eigenvalues) == pytest.approx(np.sort(np.linalg.eigvals(matrix)))


def test_hopf_bifurcations_lie_where_the_trace_of_the_jacobian_vanishes():
    v = (0.02 - 5) / 0.08
    assert hopf(sp.Izhikevich, 3, 3.9) == pytest.approx(-(0.04 * v**2 + 4.8 * v + 140), abs=1e-8)
    for sign, ends in ((-1, (0, 0.8)), (1, (0.9, 2))):
        v = sign * np.sqrt(1 - 0.8 * 0.08)
        drive = (v + 0.7) / 0.8 - v + v**3 / 3
        assert hopf(sp.FitzHughNagumo, *ends) == pytest.approx(drive, abs=1e-8)


def test_hodgkin_and_huxleys_rest_loses_its_stability_at_9_78():
    assert hopf(sp.HodgkinHuxley, 8, 12) == pytest.approx(9.78, abs=0.005)
    (rest,), (firing,) = (fixed_points(sp.HodgkinHuxley(drive=each)) for each in (0, 12))
    assert (rest.kind, firing.kind) == ("stable focus", "saddle-focus")
    assert rest.state[0] == pytest.approx(-65, abs=0.01)


def test_fitzhugh_and_nagumo_may_have_three_fixed_points_or_one_that_no_clamp_finds():
    found = fixed_points(sp.FitzHughNagumo(a=0, b=3))
    assert [each.state[0] for each in found] == pytest.approx([-(2**0.5), 0, 2**0.5], abs=1e-12)
    assert [each.kind for each in found] == ["stable node", "saddle", "stable node"]
    (only,) = fixed_points(sp.FitzHughNagumo(a=1, b=0))  # dw/dt does not depend on w.
    assert only.state == pytest.approx([-1, -2 / 3])
    assert only.kind == "marginal"


def test_models_with_one_variable_have_the_fixed_points_below_their_threshold():
    def roots(neuron):
        return [(round(each.state[0], 9), each.kind) for each in fixed_points(neuron)]

    both = [(-0.5, "stable node"), (0.5, "unstable node")]
    assert roots(sp.QIF(drive=-0.25)) == both
    assert roots(sp.IntegrateAndFire(f=np.square, drive=-0.25, threshold=2)) == both
    cell = {"rest": -70, "threshold": -50, "reset": -65, "resistance": 0.1}
    assert roots(sp.LIF(**cell, drive=100)) == [(-60, "stable node")]
    assert roots(sp.LIF(**cell, drive=300)) == []


def test_merged_fixed_points_are_marginal_and_rounding_makes_none():
    assert [each.kind for each in fixed_points(sp.QIF(drive=0))] == ["marginal"]
    assert fixed_points(sp.AdEx(g_L=10, a=-10)) == []  # Only the exponential parts the nullclines.


def test_nullclines_and_arrows_follow_the_equations():
    plane, box = Plane(VectorField(sp.FitzHughNagumo(drive=0.5))), Box((-2.5, 2.5), (-1, 2))
    (v, w), (v2, w2) = map(finite, plane.nullclines(box))
    assert w == pytest.approx(v - v**3 / 3 + 0.5, abs=1e-3)
    assert w2 == pytest.approx((v2 + 0.7) / 0.8, abs=1e-3)
    assert (w.min(), w.max()) == pytest.approx(box.y, abs=1e-3)
    tails, heads = (plane.arrows(box)[:, end::7] for end in (0, 1))
    v, w = (tails + heads) / 2
    angles = np.arctan2(0.08 * (v + 0.7 - 0.8 * w), v - v**3 / 3 - w + 0.5)
    assert np.arctan2(*(heads - tails)[::-1]) == pytest.approx(angles)


def test_a_pole_is_no_nullcline_and_a_threshold_may_slope():
    text = "dv/dt = 1/(v - 0.123) - w; dw/dt = -w"
    plane, box = (
        Plane(VectorField(sp.Equations(equations=text, threshold="w/4"))),
        Box((-2, 2), (-3, 3)),
    )
    v, w = finite(plane.nullclines(box)[0])
    assert w * (v - 0.123) == pytest.approx(1, abs=1e-3)
    assert np.sort(plane.threshold(box)).ravel() == pytest.approx([-0.75, 0.75, -3, 3], abs=1e-3)


@pytest.mark.parametrize(
    ("shown", "note"),
    [(None, "m tied to v; h tied to n"), (("v", "h"), "m tied to v; n tied to h")],
)
def test_a_reduction_keeps_the_fixed_point_of_the_full_system(shown, note):
    field = VectorField(sp.HodgkinHuxley(drive=12))
    plane, fixed = Plane(field, shown), field.fixed_points()
    assert plane.note() == note
    assert plane.states(plane.marks(fixed))[:, 0] == pytest.approx(fixed[0].state, rel=1e-3)


def test_a_variable_without_a_steady_state_is_held():
    text = "dv/dt = I - v - w + t; dw/dt = v - w; dt/dt = 1"
    field = VectorField(sp.Equations(equations=text))
    assert (Plane(field).note(), field.fixed_points()) == ("t held", [])


def test_a_trajectory_jumps_from_the_threshold_to_the_reset():
    neuron = sp.Izhikevich(drive=10)
    path, jumps = trial_run(Plane(VectorField(neuron)), sp.Network(neuron=neuron), 0.08, 8000)
    before, after = jumps[:, ::3], jumps[:, 1::3]
    assert np.isnan(path[0]).sum() == 3
    assert (before[0].tolist(), after[0].tolist()) == ([30] * 3, [-65] * 3)
    assert after[1] - before[1] == pytest.approx(8)
    net = sp.Network(neuron=neuron)
    net.advance(spikes=3)
    assert after[1, -1] == pytest.approx(net.variables["u"][0], abs=1e-3)


def test_a_reset_to_a_number_serves_many_spikes():
    field = VectorField(sp.Equations(equations="dv/dt = 1", threshold=1, reset=0))
    assert field.after_reset(np.ones((1, 3))).tolist() == [[0, 0, 0]]


def test_the_simulated_rates_of_a_text_are_those_of_the_closed_form():
    given = {"threshold": 0, "reset": -1, "refractory": 0.002}
    typed = sp.Equations(equations="dv/dt = (I - v)/tau", parameters={"tau": 0.01}, **given)
    drives = np.array([-0.1, 0.01, 0.3, 2])
    exact = firing_rates(sp.LIF(**given), drives)
    assert firing_rates(typed, drives) == pytest.approx(exact, rel=1e-3)
    noisy = firing_rates(typed, drives[:2], sigma=0.5)
    assert noisy == pytest.approx(firing_rates(sp.LIF(**given), drives[:2], sigma=0.5), rel=0.08)
    assert noisy[0] > 20


def test_the_rate_of_a_bursting_neuron_is_its_long_mean():
    neuron = sp.Izhikevich(c=-50, d=2, drive=10)
    mean = sp.Network(neuron=neuron).advance(seconds=100).rate
    assert firing_rates(neuron, np.array([10.0])) == pytest.approx(mean, rel=2e-3)
    with pytest.raises(ValueError, match="fires at over"):
        firing_rates(neuron, np.array([1e5]))
