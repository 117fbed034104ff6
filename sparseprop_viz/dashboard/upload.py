"""A button that takes a file, of a size that the server limits."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as mui

_CHUNK = 2**17  # Well below the size of a websocket message, even as text.


class Upload(mui.FileInput):
    """Hands the bytes on, and keeps none. The limit in the browser only saves time."""

    def __init__(
        self,
        megabytes: float,
        receive: Callable[[str, bytes], None],
        refuse: Callable[[str], None],
        **params: Any,
    ) -> None:
        self._limit, self._receive, self._refuse = int(megabytes * 1e6), receive, refuse
        self._name, self._size, self._data = "", 0, bytearray()
        super().__init__(chunk_size=_CHUNK, max_file_size=self._limit, **params)

    def _handle_msg(self, message: Any) -> None:
        match message["status"]:
            case "initializing":
                self._name, self._size, self._data = "The file", 0, bytearray()
            case "upload_event":
                self._add(str(message["name"])[:200], bytes(message["data"]))
            case "finished":
                data, self._data = bytes(self._data), bytearray()
                self._send_msg({"status": "finished"})
                if self._size <= self._limit:
                    self._receive(self._name, data)
            case _ if "exceeds" in str(message.get("error")):
                self._refuse_size()
            case _:
                self._refuse("The browser could not read the file.")

    def _add(self, name: str, chunk: bytes) -> None:
        was_within, self._name = self._size <= self._limit, name
        self._size += len(chunk)
        if self._size <= self._limit:
            self._data += chunk
        elif was_within:
            self._data = bytearray()
            self._refuse_size()

    def _refuse_size(self) -> None:
        self._refuse(
            f"A file must be at most {self._limit / 1e6:,g} MB on this server. "
            "Whoever runs it can raise that with --max-upload."
        )
