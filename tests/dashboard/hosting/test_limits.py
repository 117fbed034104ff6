"""Nothing that one viewer does takes more than their share of memory or time."""

import asyncio
import gc
import json
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
from serving import PATIENCE, dashboard, wait_until
from support import paper_like

import sparseprop_viz as sp
from benchmarks.light_client import LightClient, ServerFull
from sparseprop_viz.dashboard.changes import Change
from sparseprop_viz.dashboard.hosting.fair_share import Share
from sparseprop_viz.dashboard.hosting.limits import CLASSROOM_LIMITS, Limits
from sparseprop_viz.dashboard.hosting.site import SITE
from sparseprop_viz.dashboard.pages.live.own_file import OwnFile
from sparseprop_viz.dashboard.pages.live.page import LivePage
from sparseprop_viz.dashboard.pages.live.scene import LiveScene, View
from sparseprop_viz.dashboard.streaming.frame import Frame
from sparseprop_viz.experiments.from_network import experiment_of
from sparseprop_viz.experiments.standard import Standard

HALVES = {"E": 50_000, "X": 1, "I": 50_000}


@pytest.fixture
def in_class(monkeypatch):
    monkeypatch.setattr(SITE, "limits", Limits(**CLASSROOM_LIMITS))


def with_inputs(inputs):
    return sp.Network(neuron=sp.LIF(), synapses=sp.Circuit(groups=HALVES), inputs=inputs)


def with_fine_delays():
    late = sp.Uniform(low=0, high=0.06)
    projections = [sp.Projection(pre="E", post="E", p=0.1, weight=-0.1, delay=late)] * 300
    synapses = sp.Circuit(groups={"E": 100}, projections=projections, delay_step=1e-6)
    return sp.Network(neuron=sp.LIF(), synapses=synapses)


TOO_LARGE = {
    "lookup tables": lambda: Standard(ptc="lookup", points=131072, spread=0.9, drive=1).network(),
    "polynomials": lambda: sp.Network(neuron=sp.EIF(drive=np.linspace(0.1, 1, 2000))),
    "pulses": lambda: with_inputs([sp.Pulses(times=range(20), neurons="E", weights=0.1)] * 50),
    "targets": lambda: with_inputs([sp.Poisson(rate=1, weight=0.1, to=["E", "I"])] * 500),
    "signals": lambda: with_inputs([sp.WhiteNoise(sigma=1e-3)] * 500),
    "delays": with_fine_delays,
    "traces": lambda: paper_like(n=1000).trace(neurons=range(1000)),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_what_would_take_too_much_memory_is_refused_before_it_is_allocated(name, in_class):
    paper_like().advance(spikes=1)  # Loads the kernels.
    tracemalloc.start()
    try:
        with Share().working(), pytest.raises(ValueError, match=r"at most 100 MB.*--max-memory"):
            TOO_LARGE[name]()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6


def test_work_that_would_never_end_is_stopped_only_on_a_server_with_limits(monkeypatch):
    net = paper_like(inputs=sp.Poisson(rate=1e6, weight=-1e-3))
    with Share().working(longest=0):
        net.advance(seconds=0.1)
    monkeypatch.setattr(SITE, "limits", Limits(max_memory=100))
    with Share().working(longest=0.05), pytest.raises(ValueError, match=r"after 0\.05 s"):
        net.advance(seconds=1e9)


def scene_of(net, view):
    scene = LiveScene()
    scene.use(net, view, net, Frame())
    return scene


@pytest.mark.parametrize("settings", [{"drive": 1000}, {"input_rate": 1e9, "input_weight": -1}])
def test_a_poke_advances_the_network_by_at_most_one_batch(settings):
    net = Standard(n=100_000, k=1, **settings).network()
    scene = scene_of(net, View(pace=np.inf, window=1000))
    scene.poke(1, 30.0)
    assert 0 < scene.net.time < 0.01
    assert scene.net.diagnostics()["spikes"] <= 300_000


def test_a_page_keeps_no_earlier_network_however_often_it_is_changed():
    scene, earlier = scene_of(paper_like(), view := View(window=1000)), []
    for drive in np.linspace(0.1, 0.5, 6):
        net = paper_like(neuron=sp.LIF(drive=np.full(500, drive)))
        scene.use(net, view, net, Frame())
        scene.work(0.01, 1.0)
        earlier.append(weakref.ref(net.neuron.drive))
    assert [each() is not None for each in earlier] == [False] * 5 + [True]
    drawn = scene.draw(True).tables["stimulus"]["value"]
    np.testing.assert_allclose(drawn, np.linspace(0.1, 0.5, 6))


def test_a_network_of_thousands_of_parts_gets_a_bounded_number_of_controls():
    net = paper_like(inputs=[sp.Poisson(rate=1, weight=0.1)] * 1000)
    names = list(experiment_of(net).knobs)
    assert len(names) == 1002
    assert {"drive", "input0_rate", "engine", "seed"} <= set(names)


def saved_with_traces(path):
    net = paper_like(n=1000)
    net.trace(neurons=range(1000))
    net.save(path)
    return path


def test_an_uploaded_network_is_loaded_without_its_traces(tmp_path, in_class):
    data = saved_with_traces(tmp_path / "net.npz").read_bytes()
    with Share().working():
        assert OwnFile("net.npz", data).saved().original.traces.neurons.size == 0


def test_uploading_again_and_again_does_not_pile_up_networks(tmp_path):
    paper_like().save(tmp_path / "net.npz")
    page, uploads = LivePage(), []
    gc.disable()
    try:
        for _ in range(4):
            page._prepare(Change(command=OwnFile("net.npz", (tmp_path / "net.npz").read_bytes())))
            uploads.append(weakref.ref(page.menu["saved"].original))
            wait_until(page.runner._actions.empty)
    finally:
        gc.enable()
        page.close()
    assert uploads[0]() is None


@pytest.mark.browser
def test_a_classroom_explains_links_and_files_past_its_limits_and_runs_on(tab, tmp_path):
    traced, edited = saved_with_traces(tmp_path / "traced.npz"), tmp_path / "edited.npz"
    arrays = dict(np.load(traced))
    contents = json.loads(arrays["contents"].tobytes())
    contents["run"]["clock"]["offset"] = -1
    np.savez(edited, **arrays | {"contents": np.frombuffer(json.dumps(contents).encode(), "u1")})
    with dashboard("--classroom", "--host", "127.0.0.1") as server:
        tab.open(server.url + "&ptc=lookup&points=131072&spread=0.9&drive=1")
        tab.alert("--max-memory")
        tab.keeps_running()
        tab.page.locator("input[type=file]").set_input_files(edited)
        tab.alert("edited.npz is damaged")
        tab.page.locator("input[type=file]").set_input_files(traced)
        tab.until(lambda: " 1,000 neurons" in tab.get("spikes.title", "text"))
        tab.open(server.url + "&n=100000&k=1&drive=1000&pace=inf&window=1000")
        tab.press("Poke")
        tab.type("n", 777)
        tab.until(lambda: " 777 neurons" in tab.get("spikes.title", "text"))
        tab.page.goto("about:blank")
        assert "Traceback" not in server.output()


@pytest.mark.slow
def test_a_classroom_holds_40_viewers_and_takes_the_41st_only_once_one_has_left():
    async def is_admitted(client, link):
        with suppress(ServerFull):
            await client.join(link)
            return True
        return False

    async def attend(link):
        clients = [LightClient() for _ in range(41)]
        try:
            for client in clients[:40]:
                await client.join(link)
            with pytest.raises(ServerFull):
                await clients[40].join(link)
            for number, client in enumerate(clients[:40]):
                await client.enter(round(0.1 + number / 100, 2))
            clients[0].leave()
            async with asyncio.timeout(PATIENCE):
                while not await is_admitted(clients[40], link):
                    await asyncio.sleep(0.1)
            await clients[40].enter(0.5)
            with pytest.raises(ServerFull):
                await LightClient().join(link)
        finally:
            for client in clients:
                client.leave()

    with dashboard("--classroom", "--host", "127.0.0.1") as server, ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, attend(server.url + "&n=200&pace=0.01")).result()
        assert "Traceback" not in server.output()


class Viewer:
    def __init__(self, opened_at, is_present):
        self.opened_at, self.is_present = opened_at, lambda: is_present

    def close(self, notice):
        SITE.leave(self)


def test_the_oldest_abandoned_page_is_closed_to_make_room_for_a_new_viewer(monkeypatch):
    monkeypatch.setattr(SITE, "limits", Limits(max_viewers=3))
    monkeypatch.setattr(SITE, "_viewers", weakref.WeakSet())
    viewers = [Viewer(0, True), Viewer(2, False), Viewer(1, False)]
    for viewer in viewers:
        assert SITE.make_room()
        SITE.join(viewer)
    assert SITE.make_room()
    assert set(SITE.viewers()) == set(viewers[:2])
