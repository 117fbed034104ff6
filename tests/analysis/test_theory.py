import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp
from scipy.special import erfcx

import sparseprop_viz as sp
from sparseprop_viz.analysis.theory import noisy_rates
from sparseprop_viz.simulation import calibration
from sparseprop_viz.simulation.mean_field.leaky import Leaky
from sparseprop_viz.simulation.mean_field.population import Population
from sparseprop_viz.simulation.recipe import Recipe

predict = sp.theory.predict
CORTICAL = {"tau": 0.02, "threshold": 20, "reset": 10, "refractory": 0.002}


def paper(drive, n=20_000):
    net = sp.presets.paper(n=n)
    net.neuron.drive = drive
    return net


def settled(net, seconds, settle=0.5):
    net.advance(seconds=settle)
    return net.advance(seconds=seconds)


def siegert(mean, sigma):
    limits = [(each - mean) / sigma for each in (10, 20)]
    area = mp.quad(lambda u: mp.exp(u * u) * mp.erfc(-u), np.linspace(*limits, 9).tolist())
    return float(1 / (0.002 + 0.02 * mp.sqrt(mp.pi) * area))


@pytest.mark.parametrize(("drive", "rate"), [(0.00182, 0.9995), (0.1, 3.413), (1, 13.861)])
def test_the_papers_network_fires_as_the_exact_formula_says(drive, rate):
    prediction = predict(net := paper(drive))
    assert prediction.rate == pytest.approx(rate, rel=1.5e-4)
    assert (prediction.method, prediction.caveats, net.time) == ("exact shot noise", (), 0)
    assert settled(net, 20 / rate, 2 / rate).rate == pytest.approx(rate, rel=0.01)


@pytest.mark.parametrize(("g", "eta", "rate"), [(5, 2, 37.950), (6, 4, 55.841)])
def test_brunels_network_has_siegerts_rate(g, eta, rate):
    prediction = predict(sp.presets.brunel(g=g, eta=eta))
    assert prediction.group_rates == pytest.approx({"E": rate, "I": rate}, abs=6e-4)
    assert (prediction.method, prediction.rates) == ("Siegert", None)


@pytest.mark.parametrize("sigma", [0.01, 1, 5, 200])
def test_siegerts_integral_agrees_with_quadrature(sigma):
    drives = 20 + sigma * np.array([-4, -1, 0, 1, 30])
    wanted = [siegert(drive, sigma) for drive in drives]
    assert noisy_rates(sp.LIF(**CORTICAL), drives, sigma) == pytest.approx(wanted, rel=1e-6)


def test_a_single_neuron_is_predicted_to_fire_regularly_or_not_at_all():
    clock = predict(sp.Network(neuron=sp.LIF(drive=0.25, refractory=0.003)))
    assert clock.rate == pytest.approx(1 / (0.003 + 0.01 * np.log(5)), rel=1e-8)
    assert clock.cv < 1e-3
    for drive in (0, -1):
        silent = predict(sp.Network(neuron=sp.LIF(drive=drive)))
        assert (silent.rate, silent.cv) == (0, None)


@pytest.mark.parametrize(
    ("drive", "inputs", "tolerance"),
    [
        (45, [sp.Poisson(rate=100, weight=-8), sp.Poisson(rate=500, weight=-0.5)], 0.01),
        (19, [sp.Poisson(rate=50_000, weight=w) for w in (0.05, -0.05)], 0.03),
    ],
)
def test_the_predicted_rate_and_cv_match_neurons_under_poisson_input(drive, inputs, tolerance):
    net = sp.Network(
        neuron=sp.LIF(drive=drive, **CORTICAL), synapses=sp.Unconnected(n=40), inputs=inputs
    )
    spikes = settled(net, 30 if drive < 20 else 300)
    assert predict(net).rate == pytest.approx(spikes.rate, rel=tolerance)
    assert predict(net).cv == pytest.approx(spikes.cvs.mean(), rel=tolerance)


def mixed():
    spread = sp.Normal(mean=-0.3, sd=0.2)
    projections = [
        sp.Projection(pre="A", post=["A", "B"], in_degree=60, weight=spread),
        sp.Projection(pre="B", post="A", out_degree=80, weight=sp.Uniform(low=-0.6, high=0)),
        sp.Projection(pre="B", post="B", total=60_000, weight=-0.2),
    ]
    drive = {"A": np.linspace(28, 34, 3000), "B": 32}
    return sp.Network(
        neuron=sp.LIF(**CORTICAL | {"tau": {"A": 0.02, "B": 0.01}, "drive": drive}),
        synapses=sp.Circuit(groups={"A": 3000, "B": 1000}, projections=projections),
        inputs=[sp.Poisson(rate=300, weight=-1, to="B"), sp.Current(value=2, to=range(1000))],
    )


def test_predictions_account_for_groups_drawn_weights_and_targeted_inputs_also_as_edges():
    rates = predict(net := mixed()).group_rates
    assert rates == pytest.approx(settled(net, 1).group_rates, rel=0.04)
    net.synapses = net.synapses.to_edges()
    assert predict(net).group_rates == pytest.approx(rates, rel=0.01)
    assert predict(net).caveats[0].startswith("It takes the wiring as random")


def test_populations_of_unequal_size_have_the_in_degrees_of_their_edges():
    synapses = sp.Populations(
        sizes=[900, 300],
        k=[[10, 30], [90, 5]],
        weights=[[-1, -0.2], [-0.5, -2]],
        group_names=["A", "B"],
    )
    net = sp.Network(neuron=sp.LIF(drive=30, **CORTICAL), synapses=synapses)
    rates, net.synapses = predict(net).group_rates, synapses.to_edges()
    assert predict(net).group_rates == pytest.approx(rates, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_solutions_of_a_circuit_include_the_state_that_its_rates_relax_to(seed):
    rng, names = np.random.default_rng(seed), ["A", "B", "C"]
    weights = rng.uniform(0.02, 0.1, (3, 3)) * [1, -5, -5]
    degrees, drives = rng.integers(10, 300, (3, 3)), rng.uniform(15, 40, 3)
    projections = [
        sp.Projection(pre=names[b], post=names[a], in_degree=degrees[a, b], weight=weights[a, b])
        for a, b in np.ndindex(3, 3)
    ]
    net = sp.Network(
        neuron=sp.LIF(drive=dict(zip(names, drives, strict=True)), **CORTICAL),
        synapses=sp.Circuit(groups=dict.fromkeys(names, 400), projections=projections),
        inputs=[sp.WhiteNoise(sigma=2)],
    )

    def change(_, rates):
        means = drives + 0.02 * (degrees * weights) @ rates
        sigmas = np.sqrt(4 + 0.02 * (degrees * weights**2) @ np.abs(rates))
        u = np.linspace(10 - means, 20 - means, 801) / sigmas
        areas = simpson(erfcx(-np.minimum(u, 20)), x=u, axis=0)
        return 1 / (0.002 + 0.02 * np.sqrt(np.pi) * areas) - rates

    end = solve_ivp(change, (0, 100), np.ones(3), "LSODA", rtol=1e-7, atol=1e-9).y[:, -1]
    found = [
        list(each.group_rates.values()) for each in predict(net, near=0).solutions if each.is_stable
    ]
    assert any(np.allclose(each, end, 1e-4, 1e-6) for each in found)


def test_the_in_degrees_give_the_histogram_of_rates():
    prediction, edges = predict(net := paper(0.00182, 5000)), np.arange(0, 4, 0.25)
    shares = np.histogram(settled(net, 20, 2).rates, edges)[0] / net.n
    assert prediction.histogram(edges=edges, seconds=20) == pytest.approx(shares, abs=0.025)
    assert prediction.rates.mean() == pytest.approx(prediction.rate, rel=0.03)


def test_montbrio_pazo_and_roxins_solutions_are_all_reported():
    net = sp.gallery.MontbrioPazoRoxin().network()
    with pytest.warns(UserWarning, match=r"stable solutions at 8\.113\d, 103\.06 Hz"):
        lowest = predict(net)
    assert [each.is_stable for each in lowest.solutions] == [True, False, True]
    assert (lowest.rate, lowest.cv) == (pytest.approx(8.1134, abs=1e-4), None)
    assert predict(net, near=80).rate == pytest.approx(103.0597, abs=1e-4)
    assert predict(net, time=0.2).rate == pytest.approx(137.3244, abs=1e-4)


def test_the_rate_curve_follows_a_qif_network_through_a_step():
    net = sp.gallery.MontbrioPazoRoxin(n=2000).network()
    net.synapses.projections[0].param.update(
        in_degree=1000, weight=0.015
    )  # They are for small pulses.
    times, rates = sp.theory.rate_curve(net, seconds=0.3)
    counts = net.advance(seconds=0.3).binned(bin_seconds=0.05).sum(axis=0)
    assert counts / 0.05 / net.n == pytest.approx(rates.reshape(6, -1).mean(axis=1), abs=6)
    assert times[[0, -1]] == pytest.approx([0, 0.2999])


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ({"neuron": sp.EIF()}, "not EIF"),
        ({"neuron": sp.QIF()}, "Lorentzian"),
        ({"neuron": sp.QIF(drive=np.random.default_rng(0).normal(size=1000))}, "Lorentzian"),
        ({"inputs": [sp.Current(value=sp.Sine(amplitude=1, frequency=3))]}, "Sine"),
        ({"synapses": sp.FixedOutDegree(n=1000, k=100, j0=-1)}, "no self-consistent rate"),
    ],
)
def test_predict_says_why_no_theory_applies(parts, reason):
    with pytest.raises(ValueError, match=reason):
        predict(sp.Network(**{"neuron": sp.LIF()} | parts))


def test_calibrating_starts_from_the_prediction(monkeypatch):
    tried, miss = [], calibration._Trials.miss
    monkeypatch.setattr(calibration._Trials, "miss", lambda *a: tried.append(miss(*a)) or tried[-1])
    sp.presets.paper(n=3000).calibrate(rate=7)
    assert abs(tried[0]) < 0.02


def test_a_prediction_is_not_touched_by_later_changes():
    wanted, prediction = predict(paper(0.1)).rates, predict(net := paper(0.1))
    net.neuron.param.update(tau=0.02, reset=-2)
    np.testing.assert_array_equal(prediction.rates, wanted)


def cortical(drive, n, *inputs):
    neuron = sp.LIF(drive=drive, **CORTICAL)
    return sp.Network(neuron=neuron, synapses=sp.Unconnected(n=n), inputs=inputs)


@pytest.mark.parametrize(("drive", "sigma"), [(16, 5), (22, 3)])
def test_the_correction_for_coloured_noise_matches_a_simulation(drive, sigma):
    net = cortical(drive, 400, sp.OUNoise(sigma=sigma / np.sqrt(0.2), tau=0.002))
    prediction, rate = predict(net), settled(net, 3, 0.2).rate
    assert (prediction.method, prediction.caveats) == ("Fourcaud–Brunel", ())
    assert prediction.rate == pytest.approx(rate, rel=0.03)
    assert siegert(drive, sigma) > 1.15 * rate
    shift = float(-mp.zeta(0.5)) * sigma * np.sqrt(0.1 / 2)
    assert prediction.rate == pytest.approx(siegert(drive - shift, sigma), rel=1e-3)
    net.inputs[0].tau = 0.005
    assert "is 0.25 τ" in predict(net).caveats[0]


def fed_circuit(rate):
    """Poisson sources drive inhibitory cells. All is in mV and pA, with peak currents."""
    projections = [
        sp.Projection(pre="X", post="I", in_degree=200, weight=40, decay=0.001, onto="I"),
        sp.Projection(pre="I", post="I", in_degree=100, weight=-0.4, decay=0.002, delay=0.001),
    ]
    return sp.Network(
        neuron={
            "X": sp.PoissonSource(rate=rate),
            "I": sp.LIF(drive=50, resistance=0.1, **CORTICAL),
        },
        synapses=sp.Circuit(groups={"X": 4000, "I": 1000}, projections=projections),
    )


def test_a_circuit_with_sources_and_short_decays_is_predicted_also_as_edges():
    prediction = predict(net := fed_circuit(30))
    assert prediction.rate == pytest.approx(settled(net, 1, 0.2).rate, rel=0.04)
    assert prediction.group_rates == pytest.approx({"X": 30, "I": prediction.rate})
    assert (prediction.group_cvs["X"], prediction.solutions[0].is_stable) == (1, True)
    net.synapses = net.synapses.to_edges()
    assert predict(net).rate == pytest.approx(prediction.rate, rel=1e-6)


def test_sources_follow_their_steps():
    net = fed_circuit(sp.Steps(times=[0.1], values=[30]))
    assert predict(net).group_rates == {"X": 0, "I": 0}
    assert predict(net, time=1).rate == pytest.approx(predict(fed_circuit(30)).rate)


def test_newtons_slopes_include_the_shift_of_the_threshold():
    population = Population(Recipe.of(fed_circuit(30)), 0)
    theory, rates = Leaky(population, population.cells(2)), np.array([[30.0, 9.0]])
    differences = theory.respond(rates + 1e-5 * np.eye(2))[0] - theory.respond(rates)[0]
    assert theory.respond(rates)[1][0] == pytest.approx(differences.T / 1e-5, rel=1e-4)


def test_a_prediction_after_a_stimulus_says_that_it_is_only_for_the_last_value():
    stimulus = sp.Steps(times=[0, 0.099], values=[0, 2])
    net = sp.Network(neuron=sp.LIF(drive=-1), inputs=sp.Current(value=stimulus), v0=-1)
    assert not len(net.advance(seconds=0.1))
    with pytest.warns(UserWarning, match=r"only since 0\.099 s.*time="):
        assert "other values earlier" in predict(net).caveats[0]
    assert predict(net, time=0.05).rate == 0
