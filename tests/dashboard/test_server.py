import asyncio
import os
import re
import select
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from urllib.parse import urlsplit

import psutil
import pytest
from serving import HANDSHAKE, Tab, dashboard, free_port, request, wait_until

import sparseprop_viz as sp
from benchmarks.light_client import LightClient
from sparseprop_viz.dashboard.hosting import compiling


@pytest.fixture(scope="module")
def classroom():
    with dashboard("--classroom", "--host", "127.0.0.1", "--max-neurons", 20_000) as server:
        yield server
        assert "Traceback" not in server.output()


def test_the_server_listens_on_loopback_only(server):
    connections = psutil.Process(server.process.pid).net_connections()
    assert {c.laddr.ip for c in connections if c.status == "LISTEN"} == {"127.0.0.1"}


def test_another_site_cannot_open_a_websocket(server):
    assert request(server, "/ws", Origin="http://example.org", **HANDSHAKE).status == 403


def test_serving_on_a_taken_port_gives_a_one_line_error(server):
    port = urlsplit(server.url).port
    command = [sys.executable, "-m", "sparseprop_viz", "serve", "--no-browser", f"--port={port}"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1
    assert result.stderr == f"sparseprop-viz: port {port} is taken. Choose another with --port.\n"


def test_the_compiler_of_a_first_start_ends_with_the_server(tmp_path):
    with dashboard(env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}) as first:
        (compiler,) = wait_until(psutil.Process(first.process.pid).children)
    wait_until(lambda: not compiler.is_running() or compiler.status() == psutil.STATUS_ZOMBIE)
    assert list(tmp_path.rglob("loop.run*")) == []


def test_the_compiler_of_a_first_start_takes_the_servers_copy_of_the_package(tmp_path, monkeypatch):
    (tmp_path / "sparseprop_viz").mkdir()
    (tmp_path / "sparseprop_viz/__init__.py").write_text("raise SystemExit('the clone')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [folder for folder in sys.path if folder not in ("", ".")])
    note = "import sparseprop_viz as sp; open('imported', 'w').write(sp.__file__)"
    compiling._compile_in_subprocess(partial(exec, note, {}))
    assert (tmp_path / "imported").read_text() == sp.__file__


def test_a_classroom_prints_its_link_and_a_qr_code(classroom):
    assert len(urlsplit(classroom.url).query.removeprefix("key=")) >= 22
    assert classroom.output().count("█") > 100


@pytest.mark.parametrize(
    "path", ["/", "/?key=", "/?key=%C3%A4", "/live", "/scaling", "/autoload.js"]
)
def test_a_classroom_serves_no_page_without_the_secret(classroom, path):
    assert request(classroom, path).status == 403


def test_a_classroom_opens_no_websocket_without_the_secret(classroom):
    for path in ("/ws", "/frames", "/frames?ticket=guess"):
        assert request(classroom, path, **HANDSHAKE).status == 403
    page = request(classroom, "/scaling?budget=0.5&" + urlsplit(classroom.url).query)
    cookie = page.getheader("Set-Cookie").split(";")[0]
    token = re.search(r'"token":\s*"([^"]+)"', page.read().decode())[1]
    headers = HANDSHAKE | {"Sec-WebSocket-Protocol": f"bokeh, {token}"}
    assert request(classroom, "/ws", Cookie=cookie + "x", **headers).status == 403
    assert request(classroom, "/ws", Cookie=cookie, **headers).status == 101


@pytest.mark.browser
def test_each_student_has_a_network_within_the_limits(classroom, tab, browser):
    other = Tab(browser).open(classroom.url + "&n=30000")
    other.press("Pause")
    other.alert("n must be at most 20,000 on this server")
    other.type("n", 20_000)
    other.type("k", 6000)
    other.alert("synapses")
    tab.open(classroom.url).keeps_running()
    other.readout("paused")
    assert tab.box("n").input_value() == "10,000"
    other.context.close()
    assert tab.page.request.get(classroom.url.split("?")[0] + "algorithm").ok  # By the cookie.


@pytest.mark.browser
def test_frames_use_their_own_socket_and_fall_back_when_it_fails(classroom, tab):
    def note(frame):
        frames.append(len(frame))

    frames = []
    tab.page.on("websocket", lambda s: "/frames" in s.url and s.on("framereceived", note))
    tab.open(classroom.url).until(lambda: len(frames) > 10)
    tab.page.evaluate(f"({Tab.MODEL})('frames').socket.close()")
    tab.type("n", 5000)
    tab.link_has("n=5000")
    tab.until(lambda: 4000 < max(tab.column("raster", "neuron"), default=0) < 5000)
    assert tab.problems == []

    tab.page.add_init_script(  # As behind a proxy that refuses it.
        "window.WebSocket = class extends WebSocket { constructor(url, ...more) { "
        "super(url.replace('ticket=', 'ticket=wrong'), ...more) } }"
    )
    tab.open(classroom.url)
    count = len(frames)
    tab.keeps_running()
    tab.press("Pause")
    tab.readout("paused")
    assert len(frames) == count
    tab.problems[:] = [problem for problem in tab.problems if "ticket=wrong" not in problem]


def test_the_benchmarks_light_client_gets_its_answer(classroom):
    async def visit():
        client = LightClient()
        await client.join(classroom.url)
        await client.enter(0.002)
        client.leave()
        return client.frames

    with ThreadPoolExecutor(1) as pool:  # Playwright may have a loop running in this thread.
        assert pool.submit(asyncio.run, visit()).result() > 0


@pytest.mark.browser
@pytest.mark.slow
def test_a_full_server_says_so_and_a_closed_tab_frees_its_place_and_its_network(tab, browser):
    with dashboard("--max-viewers", 1, "--max-memory", 500) as server:
        memory = psutil.Process(server.process.pid).memory_info
        first = Tab(browser).open(server.url + "?n=30000000")
        first.press("Pause")
        first.alert("--max-memory")
        first.type("n", 20_000_000)
        first.until(lambda: "20,000,000" in first.get("spikes.title", "text"))
        tab.page.goto(server.url)
        tab.page.get_by_text("This server is full").wait_for()
        with_network = memory().rss
        first.context.close()
        tab.wait_for_plots()  # It has tried again by itself.
        tab.until(lambda: memory().rss < with_network - 140e6)
        tab.open(server.url + "neuron").keeps_running()  # Its own last page does not keep it out.
        tab.page.goto("about:blank")


@pytest.mark.browser
def test_a_hidden_tab_gets_no_backlog(server, tab):
    tab.open(server.url)
    tab.page.evaluate(
        """() => {
            window.held = []
            window.original = requestAnimationFrame
            window.requestAnimationFrame = (callback) => held.push(callback)
            Object.defineProperty(document, "visibilityState", {value: "hidden"})
        }"""
    )
    tab.page.wait_for_timeout(4000)
    assert tab.get("frames", "latest") - tab.get("frames", "shown") <= 3
    tab.page.evaluate("window.requestAnimationFrame = original; held.forEach((c) => c())")
    tab.keeps_running()


REPORT_THE_LOSS_AGAIN = 'Bokeh.documents[0]._trigger_on_event({event_name: "connection_lost"})'


class Relay:
    """Forwards a port on loopback, like a proxy or a network that can be cut."""

    def __init__(self, target_port, port):
        self.listener, self.target = socket.create_server(("127.0.0.1", port)), target_port
        self.peers, self.is_cut, self.is_closed = {}, False, False
        self.muted, self.is_mute = set(), False  # These stay open, but pass nothing on.
        self.refused = b""  # A request that begins like this loses its connection.
        threading.Thread(target=self.forward, daemon=True).start()

    def forward(self):
        while not self.is_closed:
            if self.is_cut:
                self.drop(*self.peers)
            for end in select.select([self.listener, *self.peers], [], [], 0.05)[0]:
                if end is self.listener:
                    near, far = (
                        end.accept()[0],
                        socket.create_connection(("127.0.0.1", self.target)),
                    )
                    self.peers |= {near: far, far: near}
                elif end in self.peers:
                    try:
                        data = end.recv(2**16)
                        data *= not (self.refused and data.startswith(self.refused))
                        self.muted |= {*self.peers} if self.is_mute else set()
                        self.peers[end].sendall(data * (end not in self.muted))
                    except OSError:
                        data = b""
                    if not data:
                        self.drop(end, self.peers[end])
        self.drop(*self.peers)
        self.listener.close()

    def drop(self, *ends):
        for end in ends:
            del self.peers[end]
            end.close()


@pytest.mark.browser
@pytest.mark.slow
def test_an_old_page_recovers_from_a_short_loss_of_connection(browser, pytestconfig):
    port, public = free_port(), free_port()
    flags = ["--port", port, "--public-url", f"http://localhost:{public}"]
    with dashboard(
        *flags, module="tests.dashboard.aged_server", cwd=pytestconfig.rootpath
    ) as server:
        relay, tab = Relay(port, public), Tab(browser)
        tab.open(server.url + "?n=777")
        tab.until(lambda: tab.number("Time # s") > 4)
        relay.is_cut = True
        tab.page.get_by_text("The connection is lost").wait_for()
        tab.page.evaluate(REPORT_THE_LOSS_AGAIN)
        tab.page.wait_for_timeout(3000)
        stalled_at = tab.number("Time # s")
        tab.page.get_by_text("The connection is lost").wait_for()
        with tab.page.expect_navigation():
            relay.is_cut = False
        tab.wait_for_plots()
        assert tab.number("Time # s") >= stalled_at > 4
        tab.until(lambda: tab.number("Time # s") > stalled_at + 1)
        tab.type("drive", 1)
        tab.until(lambda: tab.number("rate # Hz") > 5)

        before, relay.is_mute = tab.number("Time # s"), True
        tab.page.get_by_text("The connection is lost").wait_for()
        with tab.page.expect_navigation():
            relay.is_mute, relay.refused = False, b"GET /ws"  # It breaks again while it returns.
            relay.is_cut = True
            tab.page.wait_for_timeout(200)
            relay.is_cut = False
        with tab.page.expect_navigation():
            tab.page.get_by_text("The connection is lost").wait_for()
            relay.refused = b""
        tab.wait_for_plots()
        tab.until(lambda: tab.number("Time # s") > before)
        assert tab.box("drive").input_value() == "1"
        tab.context.close()
        relay.is_closed = True


@pytest.mark.browser
@pytest.mark.slow
def test_a_page_outlasts_a_restart_with_the_same_link_or_with_a_new_one(browser, tmp_path):
    flags = "--classroom", "--host", "127.0.0.1", "--port", free_port()
    tab, key = Tab(browser), ("--key-file", tmp_path / "course.key")
    with dashboard(*flags, *key) as first:
        tab.open(first.url + "&n=777")
    with tab.page.expect_navigation(), dashboard(*flags, *key) as second:
        assert second.url == first.url
        tab.until(lambda: "bokeh-session-id" in tab.page.url)
        tab.wait_for_plots()
    with dashboard(*flags) as third:
        tab.page.get_by_text("its link has changed").wait_for()
        assert b"width=device-width" in request(third, "/").read()
        with tab.page.expect_navigation():
            assert tab.page.request.get(third.url.replace("/?", "/metadata?")).ok
        tab.wait_for_plots()
        assert tab.box("n").input_value() == "777"
    tab.context.close()
