"""A class on loopback: one Chromium and many light clients, each of which keeps changing a control.

python -m benchmarks.classroom [--viewers 30] [--seconds 300] [--rounds 3] [--heavy 0] [--page live]

It begins with a class that arrives together. With `--rounds 0` that is all.
"""

import argparse
import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from tests.serving import Server, Tab, dashboard, launch_chromium

from .light_client import LightClient

PAGES = {  # The control that the viewers change on each, and the range of its values.
    "live": ("drive", (0.001, 0.003)),
    "gallery": ("place", (0.1, 0.9)),
    "build": ("neuron_E_drive", (16, 22)),
}
HEAVY = "&n=1000000&pace=inf&engine=heap"
EDITS = (5, 8), (7,), (3,)  # Before a change on /build: + Group and + Projection, + Input, or Undo.
SECONDS_BETWEEN_CHANGES = 10
SECONDS_TO_BE_FORGOTTEN = 36


class Arrival(NamedTuple):
    """The seconds that a class takes to arrive."""

    median: float  # Until half of the viewers have a first frame.
    last: float
    cpu_for_each: float  # The server's. It includes the frames of those who are already there.


def cpu_seconds(server: Server) -> float:
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


def arrival(server: Server, link: str, viewers: int) -> Arrival:
    """Let light clients open a link at the same moment. They leave once all have had a frame."""

    async def arrive() -> Arrival:
        clients = [LightClient() for _ in range(viewers)]
        began, used = time.monotonic(), cpu_seconds(server)

        async def first_frame(client: LightClient) -> float:
            await client.join(link)
            await client.wait_for_network()
            return time.monotonic() - began

        waits = await asyncio.gather(*map(first_frame, clients))
        used = cpu_seconds(server) - used
        for client in clients:
            client.leave()
        return Arrival(float(np.median(waits)), max(waits), used / viewers)

    return asyncio.run(arrive())


async def student(client: LightClient, options: argparse.Namespace, seed: int) -> Any:
    """Frames per second, and the time that each change took."""
    rng, began, frames, delays = np.random.default_rng(seed), time.monotonic(), client.frames, []
    seconds, span = options.seconds, PAGES[options.page][1]
    while (left := began + seconds - time.monotonic()) > 0:
        await asyncio.sleep(min(rng.uniform(0, 2 * SECONDS_BETWEEN_CHANGES), left))
        if time.monotonic() < began + seconds:
            for button in EDITS[len(delays) % len(EDITS)] if options.page == "build" else ():
                client.press(button)
            delays.append(await client.enter(round(rng.uniform(*span), 7)))
    return (client.frames - frames) / (time.monotonic() - began), delays


async def light_viewers(link: str, options: argparse.Namespace) -> list[tuple[float, list[float]]]:
    control, gaps = PAGES[options.page][0], []
    clients = [LightClient(control) for _ in range(options.viewers - 1)]
    for number, client in enumerate(clients):
        clients[0].longest_gap = 0.0
        await client.join(link + (HEAVY if number < options.heavy else ""))
        await asyncio.sleep(0.3)
        gaps.append(clients[0].longest_gap)
    print(f"longest gap in a viewer's frames while another joins: median {np.median(gaps):.2f} s")
    await asyncio.sleep(2)
    ordinary = enumerate(clients[options.heavy :])
    results = await asyncio.gather(*(student(c, options, seed) for seed, c in ordinary))
    for client in clients:
        client.leave()
    return results


def one_round(tab: Tab, link: str, server: psutil.Process, options: argparse.Namespace) -> None:
    tab.open(link)
    samples = []
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(asyncio.run, light_viewers(link, options))
        while not job.done():
            samples.append((time.monotonic(), tab.get("frames", "shown"), server.memory_info().rss))
            tab.page.wait_for_timeout(1000)
    tab.page.goto("about:blank")
    times, shown, memory = np.array(
        [s for s in samples if s[0] > samples[-1][0] - options.seconds]
    ).T
    rates = [rate for rate, _ in job.result()]
    delays = [delay for _, each in job.result() for delay in each]
    time.sleep(SECONDS_TO_BE_FORGOTTEN)
    print(
        f"frames/s: slowest light client {min(rates):.1f}, "
        f"Chromium {(shown[-1] - shown[0]) / (times[-1] - times[0]):.1f} | "
        f"{len(delays)} changes: median {np.median(delays):.2f} s, "
        f"95% {np.percentile(delays, 95):.2f} s | server: peak {memory.max() / 1e6:.0f} MB, "
        f"after all left {server.memory_info().rss / 1e6:.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--viewers", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--heavy", type=int, default=0, help="viewers that run a million flat out")
    parser.add_argument("--page", choices=PAGES, default="live")
    options = parser.parse_args()
    with dashboard("--classroom", "--host", "127.0.0.1") as server:
        link = server.url.replace("/?", f"/{options.page}?")
        arrival(server, link, 1)  # The teacher, for whom the kernels are loaded.
        median, last, cpu = arrival(server, link, options.viewers)
        print(
            f"{options.viewers} arrive together: first frame after {median:.1f} s in the median, "
            f"{last:.1f} s for the last | server: {cpu:.2f} CPU seconds for each",
            flush=True,
        )
        if options.rounds:
            time.sleep(SECONDS_TO_BE_FORGOTTEN)
            with sync_playwright() as playwright:
                tab = Tab(launch_chromium(playwright), full_speed=True)
                for _ in range(options.rounds):
                    one_round(tab, link, psutil.Process(server.process.pid), options)
        if "Traceback" in server.output():
            raise SystemExit(server.output())


if __name__ == "__main__":
    main()
