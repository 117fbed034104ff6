"""A viewer without a browser: it confirms frames, and types into a control."""

import asyncio
import json
import math
import re
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any
from urllib.parse import urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_PATIENCE = 300  # Seconds.


def _models(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict) and "attributes" in tree and "id" in tree:
        yield tree
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _models(branch)


class ServerFull(Exception):
    """The server has no place for another viewer."""


class LightClient:
    def __init__(self, control: str = "drive") -> None:
        self.frames, self._control, self._query = 0, control, ""
        self.longest_gap, self._heard_at = 0.0, math.inf  # Between two frames.
        self._socket: Any = None
        self._frame_socket: Any = None
        self._ticket, self._count = None, 0
        self._tasks: list[asyncio.Task[None]] = []
        self._answered, self._has_network = asyncio.Event(), asyncio.Event()

    async def join(self, link: str) -> None:
        with closing(AsyncHTTPClient(force_instance=True)) as own:  # A shared one would queue.
            page = await own.fetch(link, request_timeout=_PATIENCE)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        cookie = {"Cookie": page.headers["Set-Cookie"].split(";")[0]}
        self._server = f"ws://{urlsplit(link).netloc}"
        address = f"{self._server}{urlsplit(link).path.rstrip('/')}/ws"
        request = HTTPRequest(address, headers=cookie, request_timeout=_PATIENCE)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        while "doc" not in (content := await self._receive()):
            pass
        if "This server is full" in json.dumps(content):
            self.leave()
            raise ServerFull
        models = list(_models(content["doc"]))
        self._link = next(m["id"] for m in models if m["attributes"].get("name") == "frames")
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=ready)
        # In release 81f2798 a link has counters instead of receipts, and `enter` does not work.
        self._has_receipts = '"receipt"' in json.dumps(content["doc"]["defs"])
        if self._has_receipts:
            self._say("receipt", kind="hello")
        else:
            self._set("loads", 1)
        self._tasks.append(asyncio.create_task(self._watch()))

    async def wait_for_network(self) -> None:
        """Returns once a frame has held data for the plots."""
        await asyncio.wait_for(self._has_network.wait(), _PATIENCE)

    async def enter(self, value: float) -> float:
        """Returns the seconds until a frame of the changed network arrived."""
        began, self._query = time.perf_counter(), f"{self._control}={value}"
        self._answered.clear()
        request = [self._count + 1, f"field {self._control}", str(value)]
        self._say("requests", kind="requests", visit="light", requests=[request])
        await asyncio.wait_for(self._answered.wait(), 30)
        return time.perf_counter() - began

    def press(self, button: int) -> None:
        request = [self._count + 1, "button", str(button)]
        self._say("requests", kind="requests", visit="light", requests=[request])

    def leave(self) -> None:
        for task in self._tasks:
            task.cancel()
        for socket in filter(None, [self._socket, self._frame_socket]):
            socket.close()

    async def _watch(self) -> None:
        while True:
            for event in (await self._receive()).get("events", ()):
                if event.get("attr") == "frame":
                    header = self._note(event["new"][0])
                    if self._has_receipts:
                        self._say("receipt", kind="shown", number=header["number"])
                    else:
                        self._set("shown", header["number"])
                    if header.get("ticket") not in (None, self._ticket):
                        self._ticket = header["ticket"]
                        address = f"{self._server}/frames?ticket={header['ticket']}"
                        self._frame_socket = await websocket_connect(address)
                        self._tasks.append(asyncio.create_task(self._watch_frame_socket()))

    async def _watch_frame_socket(self) -> None:
        socket = self._frame_socket
        while data := await socket.read_message():
            socket.write_message(str(self._note(data[: data.index(b"\n")])["number"]))

    def _note(self, text: str | bytes) -> dict[str, Any]:
        header = json.loads(text)
        self.frames += 1
        self.longest_gap = max(self.longest_gap, time.monotonic() - self._heard_at)
        self._heard_at = time.monotonic()
        if header["columns"]:
            self._has_network.set()
        if self._query in (header["query"] or "").split("&"):
            self._answered.set()
        return header

    async def _receive(self) -> dict[str, Any]:
        header, _, content = [await self._socket.read_message() for _ in range(3)]
        for _ in range(2 * json.loads(header).get("num_buffers", 0)):
            await self._socket.read_message()
        return json.loads(content)

    def _say(self, topic: str, **message: Any) -> None:
        self._count += 1
        self._set(topic, json.dumps(message | {"count": self._count}))

    def _set(self, attribute: str, value: Any) -> None:
        self._patch(kind="ModelChanged", model={"id": self._link}, attr=attribute, new=value)

    def _patch(self, **event: Any) -> None:
        self._send("PATCH-DOC", {"events": [event]})

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))
