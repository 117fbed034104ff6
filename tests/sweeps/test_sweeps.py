import os
import signal
import threading
from pathlib import Path

import dask
import holoviews as hv
import numpy as np
import pytest
import xarray
from distributed import Client, LocalCluster
from serving import running, wait_until
from support import paper_like, unconnected

import sparseprop_viz as sp
from sparseprop_viz.cli import main
from sparseprop_viz.sweeps.workers import on_cluster

GRID = {"synapses.j0": [0.5, 1, 2], "neuron.drive": np.linspace(0.1, 0.4, 4)}
TESTS = Path(__file__).parents[1]  # A worker that starts here can import `serving`.


def sweep(net=None, grid=GRID, **options):
    return sp.sweep(net or paper_like(), grid, **{"seconds": 0.3, "progress": False} | options)


def test_swept_rates_follow_the_closed_form():
    net = sp.Network(neuron=sp.LIF(), synapses=unconnected(20))
    grid = {"neuron.tau": [0.005, 0.02], "neuron.drive": [-1, 0.1, 2]}
    result = sweep(net, grid, seconds=20)
    period = result["neuron.tau"] * np.log1p(1 / result["neuron.drive"][1:])
    np.testing.assert_allclose(result.rate[:, 1:], 1 / period, atol=1 / 20)
    assert result.rate.dims == tuple(grid)
    assert result.silent.values.tolist() == [[1, 0, 0]] * 2
    assert result.cv[:, 1:].max() < 1e-9


def test_each_point_equals_a_direct_run_and_the_network_is_unchanged():
    net = paper_like(inputs=[sp.Poisson(rate=100, weight=0.1)])
    net.advance(seconds=0.1)
    grid = {"inputs.0.rate": [50, 500], "engine": ["heap"]}
    result = sweep(net, grid, seeds=[3, 4], settle=0.1, measures={"last": lambda s: s.times[-1]})
    assert (net.time, net.inputs[0].rate) == (0.1, 100)
    net.param.update(engine="heap", seed=4, inputs=[sp.Poisson(rate=500, weight=0.1)])
    net.synapses.seed = 4
    net.advance(seconds=0.1)
    spikes, point = net.advance(seconds=0.3), result.isel({"inputs.0.rate": 1, "seed": 1})
    assert (point.rate.item(), point["last"].item()) == (spikes.rate, spikes.times[-1])


def test_synchrony_is_one_for_independent_neurons_and_n_for_identical_ones():
    def network(together):
        neuron = sp.LIF(drive=0.01 if together else -1)
        inputs = [] if together else [sp.Poisson(rate=5, weight=2)]
        return sp.Network(neuron=neuron, synapses=unconnected(200), inputs=inputs, v0=-1)

    result = sweep(network, {"together": [0, 1]}, seconds=10)
    np.testing.assert_allclose(result.synchrony, [1, 200], rtol=0.05)


def test_a_point_that_fails_has_its_reason_and_the_rest_are_kept():
    grid = {"neuron.tau": [0.01, -1, 1e-5]}
    with pytest.warns(UserWarning, match="2 of 3 points failed"):
        result = sweep(grid=grid, max_spikes=10_000)
    assert np.isnan(result.rate).values.tolist() == [False, True, True]
    fine, negative, fast = result.error.values
    assert (fine, "tau must be" in negative, "max_spikes" in fast) == ("", True, True)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"neuron.gain": [1]}, "which has neuron.tau"),
        ({"neuron": [1]}, "is a part"),
        ({"neuron.tau": []}, "with something in it"),
        ({"neuron.tau": 0.1}, "a list"),
        ({"neuron.tau": range(10**4), "neuron.drive": range(10**4)}, "at most 1,000,000 points"),
    ],
)
def test_a_bad_grid_is_refused(grid, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sweep(grid=grid)


def test_a_cluster_that_loses_a_worker_gives_the_numbers_of_a_local_run(tmp_path):
    def kill_one_worker(spikes):
        """The worker that comes to the fifth point dies there, with finished results on it."""
        with open(tmp_path / "visits", "a") as visits:
            print(os.getpid(), file=visits)
        if len((tmp_path / "visits").read_text().split()) >= 5:
            try:
                (tmp_path / "killed").touch(exist_ok=False)
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
            except FileExistsError:
                pass
        return len(spikes)

    net = paper_like(inputs=[sp.Poisson(rate=100, weight=0.1)])
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        result = sweep(net, seeds=2, client=client, measures={"count": kill_one_worker})
        flags = ["sweep", "--quiet", "--n", "500", "--vary", "j0=1,2", "--out"]
        assert (
            main([*flags, str(tmp_path / "a.csv"), "--scheduler", cluster.scheduler_address]) == 0
        )
    assert (tmp_path / "killed").exists()
    assert len(set((tmp_path / "visits").read_text().split())) >= 2
    xarray.testing.assert_identical(result, sweep(net, seeds=2, measures={"count": len}))
    assert main([*flags, str(tmp_path / "b.csv")]) == 0
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


@pytest.mark.slow
def test_a_point_that_kills_its_worker_is_the_only_one_to_fail(tmp_path):
    def network(j0):
        return sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10, j0=j0))

    def attempts(j0):
        return len(list(tmp_path.glob(f"{j0}-*")))

    def fatal_at_two(j0):
        """Point 3 is running on the same worker, the first two times that point 2 kills it."""
        attempt = attempts(j0) + 1
        (tmp_path / f"{j0}-{attempt}").touch()
        if j0 == 2:
            wait_until(lambda: attempts(3) >= min(attempt, 2))
            os._exit(1)
        if j0 == 3 and attempt <= 2:
            threading.Event().wait(60)  # The death of the worker ends this.
        return network(j0)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "0.1s"}),  # It is written off.
        LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster,
        Client(cluster) as client,
        pytest.warns(UserWarning, match="1 of 6 points failed"),
    ):
        result = sweep(fatal_at_two, {"j0": range(6)}, client=client)
    assert attempts(3) >= 3
    assert "KilledWorker" in result.error.sel(j0=2).item()
    xarray.testing.assert_identical(result.drop_sel(j0=2), sweep(network, {"j0": [0, 1, 3, 4, 5]}))


def test_a_cluster_whose_workers_are_all_gone_gives_the_points_that_were_done(
    monkeypatch, tmp_path
):
    def network(j0):
        (tmp_path / f"begun-{j0}").touch()
        if len(list(tmp_path.glob("begun-*"))) == 3:
            wait_until(lambda: len(list(tmp_path.glob("received-*"))) == 2)
            os._exit(1)
        return sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10, j0=j0))

    def noting_what_arrives(*arguments):
        for number, outcome in on_cluster(*arguments):
            (tmp_path / f"received-{number}").touch()
            yield number, outcome

    monkeypatch.setattr("sparseprop_viz.sweeps.sweep.on_cluster", noting_what_arrives)
    monkeypatch.setattr("sparseprop_viz.sweeps.workers._LONGEST_ABSENCE", 1)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=0, **options) as cluster:
        address = cluster.scheduler_address
        worker = "distributed.cli.dask_worker", address, "--no-nanny", "--nthreads=1"
        with (
            running(*worker, "--host=127.0.0.1", "--no-dashboard", ready="(Registered)", cwd=TESTS),
            pytest.warns(UserWarning, match="lost all its workers"),
        ):
            result = sweep(network, {"j0": range(3)}, client=address)
    assert result.rate.count() == 2


@pytest.mark.filterwarnings("ignore:All-NaN")
def test_a_result_plots_in_one_call_whatever_its_dimensions():
    result = sweep(grid=GRID | {"engine": ["auto", "heap"]}, seeds=2)
    plane = result.sel(engine="auto")
    figures = [result, plane, plane.isel({"synapses.j0": [0]}), plane.where(False)]
    figures = [sp.plots.phase_diagram(each, log=True) for each in figures]
    assert [type(figure) for figure in figures] == [hv.HoloMap, hv.HeatMap, hv.Curve, hv.HeatMap]
    assert all(hv.render(figure).renderers for figure in figures)
    shown = figures[1].dframe().set_index(list(GRID)).rate
    assert shown["2", "0.1"] == plane.rate[2, 0].mean()
