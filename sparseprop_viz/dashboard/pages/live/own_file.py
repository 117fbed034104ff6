"""Reads a file that a viewer uploads, and provides the controls for doing so."""

import io
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import panel as pn

from ....experiments.base import Experiment
from ....experiments.from_network import experiment_of
from ....files.edges.options import Options, for_typing, typed_options
from ....files.edges.reading import Reading, read_bytes
from ....network import load_from
from ...hosting.site import SITE
from ...widgets.form import TextBox, note
from ...widgets.upload import Upload

_MOST_EXPANSION = 10  # Of a workbook or a packed file, over the limit on uploads.


@dataclass(frozen=True)
class OwnFile:
    """An uploaded file: its name, its bytes, and the reading options that the viewer has typed."""

    name: str
    data: bytes
    typed: str = ""
    upload: object = field(default_factory=object)  # The same for each reading of one upload.

    def arguments(self) -> dict[str, Any]:
        """Return the typed options as arguments of `Edges.read`."""
        try:
            words = shlex.split(self.typed[:10_000].replace("\\", "\\\\"))
        except ValueError:
            raise ValueError("A quote in the reading options is never closed") from None
        return typed_options(word.removesuffix(",") or word for word in words)

    def read(self) -> Reading:
        """Read the file as synapses, within the server's limit on its unpacked size."""
        limit = SITE.limits.max_upload * 1e6 * _MOST_EXPANSION
        options = Options.checked(**self.arguments(), max_bytes=limit)
        try:
            return read_bytes(self.data, self.name, options)
        except (ValueError, ModuleNotFoundError) as error:
            raise for_typing(error, "in Reading options") from None

    def saved(self) -> Experiment:
        """Load the file as a saved network, and return that as an experiment."""
        file = io.BytesIO(self.data)  # The page traces neurons of its own choice.
        net = load_from(file, self.name, check=SITE.limits.check, with_traces=False)[0]
        return experiment_of(net, self.name)

    def python(self) -> str:
        """Return the call of `Edges.read` that reads this file with these options."""
        arguments = [repr(self.name), *(f"{k}={v!r}" for k, v in self.arguments().items())]
        return f"sp.Edges.read({', '.join(arguments)})"


class FileControls:
    """The upload button, a summary of the file, and a box for reading options.

    `submit` gets the file after each upload or change of options. `refuse` gets the reason why an
    upload has failed.
    """

    def __init__(self, submit: Callable[[OwnFile], None], refuse: Callable[[str], None]) -> None:
        self._submit = submit
        self._file: OwnFile | None = None  # The latest, even if refused: options may mend it.
        self._options: Any = None
        self.summary = note("log", {"background": "#E8F1FA", "color": "#0B3254"})
        upload = Upload(
            SITE.limits.max_upload,
            self._receive,
            refuse,
            label="Upload your own network",
            help="A saved network, or synapses as a list, a matrix or a graph.",
            sizing_mode="stretch_width",
            margin=(0, 4),
        )
        self.view = pn.Column(upload, self.summary, sizing_mode="stretch_width")

    def _receive(self, name: str, data: bytes) -> None:
        if self._options is None:
            self._add_options()
        self._file = None
        self._options.value = ""  # They were for the last file.
        self._file = OwnFile(name, data)
        self._submit(self._file)

    def _add_options(self) -> None:
        self._options = TextBox(
            label="Reading options",
            placeholder="weight=count inhibitory=DD*,VD*",
            help="Arguments of Edges.read, such as pre=, weight=, n= or where=type:S,Sp.",
            sizing_mode="stretch_width",
            margin=(5, 6),
            css_classes=["field-read"],
        )
        self._options.param.watch(self._on_options, "value")
        self.view.append(self._options)

    def _on_options(self, event: Any) -> None:
        if self._file:
            self._submit(replace(self._file, typed=event.new))
