"""A button that takes a file, of a size that the server limits."""

from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
import param

from ..streaming.frame import asset

_CHUNK = 2**17  # Well below the size of a websocket message, even as text.


class Upload(pn.custom.JSComponent):
    """A button that passes an uploaded file on, and keeps none of it.

    The server enforces the limit. The same limit in the browser only saves time.

    megabytes: the largest size of a file.
    receive: gets the name and the bytes of each complete file.
    refuse: gets the reason why a file was not accepted.
    """

    label, help = param.String(), param.String()
    chunk_size, max_file_size = param.Integer(_CHUNK), param.Integer()  # In bytes.

    _esm = asset("mounting.js") + asset("upload.js")
    _stylesheets: ClassVar = [asset("form.css")]

    def __init__(
        self,
        megabytes: float,
        receive: Callable[[str, bytes], None],
        refuse: Callable[[str], None],
        **params: Any,
    ) -> None:
        self._limit, self._receive, self._refuse = int(megabytes * 1e6), receive, refuse
        self._arriving: tuple[str, int] | None = None  # A file's name and its number of chunks.
        self._chunks: dict[int, bytes] = {}
        self._size = 0
        super().__init__(max_file_size=self._limit, **params)

    def _handle_msg(self, message: Any) -> None:
        """Act on a message from the browser. Panel may deliver them in any order."""
        match message["status"]:
            case "chunk":
                file = str(message["name"])[:200], int(message["total_chunks"])
                self._add(file, int(message["chunk"]), bytes(message["data"]))
                return
            case "finished":
                pass
            case "empty":
                self._refuse("The file is empty.")
            case "too_large":
                self._refuse_size()
            case _:
                self._arriving = None
                self._refuse("The browser could not read the file.")
        self._send_msg("ready")  # For another file.

    def _add(self, file: tuple[str, int], number: int, chunk: bytes) -> None:
        """Keep one chunk of a file, and pass the file on once all its chunks have arrived."""
        name, count = file
        if file != self._arriving or number in self._chunks:
            self._arriving, self._chunks, self._size = file, {}, 0
        self._size += len(chunk)
        if self._size > self._limit or not 1 <= number <= count <= self._limit // _CHUNK + 1:
            self._arriving, self._chunks = None, {}
            self._refuse_size()
            return
        self._chunks[number] = chunk
        if len(self._chunks) == count:
            chunks, self._arriving, self._chunks = self._chunks, None, {}
            self._receive(name, b"".join(chunks[number] for number in sorted(chunks)))

    def _refuse_size(self) -> None:
        self._refuse(
            f"A file must be at most {self._limit / 1e6:,g} MB on this server. "
            "Whoever runs it can raise that with --max-upload."
        )
