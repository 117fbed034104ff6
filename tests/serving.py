"""Real servers and a real browser, on loopback. The benchmarks use these too."""

import http.client
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

# The seconds to wait for anything. A first run compiles, on a machine that may be busy.
PATIENCE = int(os.environ.get("PATIENCE", 120))
QUIET_CHROMIUM = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
# Drawing without a GPU takes a whole core. The server sends only as many frames as are drawn.
SLOW_SCREEN = """
window.requestAnimationFrame = (draw) =>
    setTimeout(() => draw(performance.now()), 250 - performance.now() % 250)
window.cancelAnimationFrame = (timer) => clearTimeout(timer)
"""


def launch_chromium(playwright):
    """Launch the system's Chromium or Chrome, or Playwright's own. Return None without any."""
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
    if not Path(path).exists():
        return None
    return playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, pause=time.sleep):
    """Return the first true result of `condition`, or fail after `PATIENCE` seconds."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        pause(0.05)
    return result


@dataclass
class Server:
    process: subprocess.Popen
    log: Path
    url: str = ""

    def output(self):
        return self.log.read_text(encoding="utf-8", errors="replace")


@contextmanager
def running(*module_arguments, ready=r"(http://\S+)", python=sys.executable, **options):
    """Run `python -m ...` until the block ends. `ready` finds the address in its output."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w") as log:
        command = [python, "-m", *map(str, module_arguments)]
        process = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT, **options)
        server = Server(process, Path(log.name))

        def announced():
            assert process.poll() is None, server.output()
            return re.search(ready, server.output())

        try:
            server.url = wait_until(announced)[1]
            yield server
        finally:
            process.terminate()
            process.wait(30)


HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c3BhcnNlcHJvcCB0ZXN0IQ==",
}


def request(server, path, port=None, **headers):
    """Send a GET request to a server on loopback, and return the response."""
    connection = http.client.HTTPConnection(
        "127.0.0.1", port or urlsplit(server.url).port, timeout=60
    )
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


def dashboard(*flags, module="sparseprop_viz", **options):
    """Return a context in which `sparseprop-viz serve` runs with these flags."""
    command = module, "serve", "--no-browser", "--port", 0, *flags
    return running(*command, ready=r"(?s)(https?://\S+).*Ctrl-C stops it", **options)


class Tab:
    """A page of the dashboard, as its user and as its Bokeh document."""

    MODEL = "name => window.Bokeh?.documents.map((d) => d.get_model_by_name(name)).find(Boolean)"

    def __init__(self, browser, width=1366, height=768, full_speed=False, touch=False):
        size, self.touch = {"width": width, "height": height}, touch
        self.context = browser.new_context(viewport=size, has_touch=touch, is_mobile=touch)
        if not full_speed:
            self.context.add_init_script(SLOW_SCREEN)
        self.page = self.context.new_page()
        self.page.set_default_timeout(1000 * PATIENCE)
        self.problems = []
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", self._on_console)
        self.page.on("request", self._on_request)

    def _on_console(self, message):
        if message.type == "error":
            self.problems.append(f"{message.text} ({message.location['url']})")

    def _on_request(self, request):
        url = urlsplit(request.url)
        if url.scheme.startswith("http") and url.hostname not in ("localhost", "127.0.0.1"):
            self.problems.append(f"request to {request.url}")

    def open(self, url):
        self.page.goto(url)
        self.wait_for_plots()
        self.page.locator("nav a").first.wait_for()
        return self

    def wait_for_plots(self):
        self.page.wait_for_function(f"({self.MODEL})('readout')?.text")

    def get(self, name, attribute):
        """Return an attribute of the Bokeh model with this name."""
        return self.page.evaluate(f"({self.MODEL})({name!r})?.{attribute}")

    def column(self, source, name):
        return self.page.evaluate(f"Array.from(({self.MODEL})({source!r}).data[{name!r}])")

    def until(self, condition):
        return wait_until(condition, lambda seconds: self.page.wait_for_timeout(1000 * seconds))

    def readout(self, pattern):
        """Wait for the line above the plots to match."""
        return self.until(lambda: re.search(pattern, self.get("readout", "text") or ""))

    def number(self, pattern):
        """Wait for the readout to match a pattern, and return the number that # stands for."""
        return float(self.readout(pattern.replace("#", r"([\d.,e+-]+)"))[1].replace(",", ""))

    def press(self, label):
        button = self.page.locator("button").get_by_text(label, exact=True).first
        button.tap() if self.touch else button.click()

    def click(self, point):
        self.page.touchscreen.tap(*point) if self.touch else self.page.mouse.click(*point)

    def drag(self, start, end):
        """Move a finger, or the mouse with its button down, along a straight line."""
        if not self.touch:
            self.page.mouse.move(*start)
            self.page.mouse.down()
            self.page.mouse.move(*end, steps=8)
            self.page.mouse.up()
            return
        send = self.context.new_cdp_session(self.page).send
        for step in range(9):
            x, y = (a + (b - a) * step / 8 for a, b in zip(start, end, strict=True))
            kind = "touchMove" if step else "touchStart"
            send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def part(self, key):
        """Return the element of a part of the diagram."""
        return self.page.locator(f'[data-part="{key}"]').first

    def heading(self, title):
        """Wait until the controls are those of the part with this title."""
        self.page.locator(".focus h2").get_by_text(title, exact=True).wait_for()

    def box(self, name):
        return self.page.locator(f".field-{name} input")

    def type(self, name, text):
        self.box(name).fill(str(text))
        self.box(name).press("Enter")

    def choose(self, name, label):
        self.page.locator(f".field-{name} select").select_option(label=label)

    def slide(self, name, key):
        self.page.locator(f".slider-{name} input").press(key)

    def link_has(self, text):
        self.until(lambda: text in self.page.evaluate("location.search"))

    def alert(self, text):
        self.page.locator(".note-alert").get_by_text(text).wait_for()

    def dialog(self, button, whole=False):
        """Open a tool's dialog, close it again, and return its text."""
        self.press(button)
        box = self.page.locator(".dialog-text")
        box.wait_for()
        content = self.until(box.locator("pre" if button != "Help" else "table").inner_text)
        content = box.inner_text() if whole else content
        self.page.keyboard.press("Escape")
        box.wait_for(state="hidden")
        return content

    def download(self, button):
        with self.page.expect_download() as download:
            self.press(button)
        return Path(download.value.path()).read_bytes()

    def keeps_running(self):
        first = self.number("Time # s")
        self.until(lambda: self.number("Time # s") > first)
