"""Install a wheel in a clean environment of each given Python, and open every page that it serves.

python tests/check_wheel.py python3.11 python3.13
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright
from serving import Tab, dashboard, launch_chromium

from sparseprop_viz.dashboard.pages import PAGES


def check(python, wheel, folder):
    subprocess.run([python, "-m", "venv", folder / "venv"], check=True)
    clean = folder / "venv/bin/python"
    subprocess.run([clean, "-m", "pip", "install", "--quiet", wheel], check=True)
    with sync_playwright() as playwright, dashboard(python=clean, cwd=folder) as server:
        browser = launch_chromium(playwright)
        for route in PAGES:
            tab = Tab(browser).open(server.url + route)
            print(python, route, tab.get("readout", "text"), flush=True)
            assert tab.problems == []
            tab.context.close()
        assert "Traceback" not in server.output()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", scratch]
        subprocess.run([*build, Path(__file__).parents[1]], check=True)
        (built,) = Path(scratch).glob("*.whl")
        for each in sys.argv[1:]:
            check(each, built, Path(tempfile.mkdtemp(dir=scratch)))
