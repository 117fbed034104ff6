"""The controls of a page, with its buttons and its error message."""

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import panel as pn
import param
from bokeh.models import Div

from ...experiments.setting_text import LongText
from ..streaming.channel import FORM, Controls
from ..streaming.frame import asset
from .fields import Field
from .figures import Figures

_NOTE = {
    "border-radius": "4px",
    "padding": "6px 10px",
    "font-size": "13px",
    "overflow-wrap": "anywhere",
}


def note(role: str, styles: Mapping[str, str]) -> Any:
    """Return a line of plain text that frames fill, and that takes no room while it is empty."""
    return Div(
        render_as_text=True,
        visible=False,
        sizing_mode="stretch_width",
        margin=4,
        css_classes=[f"note-{role}"],
        html_attributes={"role": role},
        styles={**_NOTE, **styles},
    )


@dataclass
class Button:
    """A button above the controls. `press` is its action, and the main one is highlighted."""

    label: str
    help: str
    press: Callable[[], Any]
    is_main: bool = False
    starts_row: bool = False
    is_enabled: bool = True
    key: str = ""  # With Ctrl, it presses the button. A capital letter stands for Shift too.


class Focus(NamedTuple):
    """A chosen part of a circuit, whose controls take the place of all others."""

    part: str
    title: str
    text: str
    rows: Sequence[str]  # As for `Form.use`.
    folded: Sequence[str] = ()
    is_removable: bool = False

    def names(self) -> set[str]:
        """Return the names of its settings."""
        return {*" ".join(self.rows).split(), *self.folded}


class FormView(pn.custom.JSComponent):
    """Draws a form in the browser, from the state that comes with the frames of a link."""

    _esm = "".join(map(asset, ["mounting.js", "sound.js", "form.js"]))
    _stylesheets: ClassVar = [asset("form.css")]

    def __init__(self, figures: Figures) -> None:
        super().__init__(tags=[figures.link], margin=(4, 6), sizing_mode="stretch_width")
        figures.models[FORM] = None  # It has no model, but its channel must send the controls.


class EditorView(pn.custom.JSComponent):
    """Draws the box of a form's `LongText`, which needs more room than the form has."""

    _esm = asset("mounting.js") + asset("editor.js")
    _stylesheets: ClassVar = [asset("form.css")]

    def __init__(self, figures: Figures, name: str) -> None:
        super().__init__(
            tags=[figures.link, name],
            styles={"padding": "0 14px 0 8px"},
            sizing_mode="stretch_width",
            margin=0,
        )


class TextBox(pn.custom.JSComponent):
    """A box for one line of text, which looks like those of a form but is no setting."""

    value, label, help, placeholder = (param.String() for _ in range(4))

    _esm = asset("mounting.js") + asset("text_box.js")
    _stylesheets: ClassVar = [asset("form.css")]


class Form:
    """The state of the controls, which any thread may change. It is the same in every view."""

    def __init__(
        self,
        change: Callable[[str, Any], None],
        buttons: Sequence[Button],
        wake: Callable[[], None],
    ) -> None:
        """`change` gets an entered value, and `wake` is called when there is news to send."""
        self._change, self._buttons, self._wake = change, buttons, wake
        self.lock = threading.RLock()
        self.settings: Mapping[str, Any] = {}
        self.rows: Sequence[str] = ()
        self.requests: dict[str, Callable[[str], None]] = {}  # What other controls do, by name.
        self._fields: dict[str, Field] = {}
        self._rows: list[list[str]] = []
        self._origins: Mapping[str, float] = {}
        self._controls: dict[str, Any] = {}
        self.show_buttons()

    def controls(self) -> Controls:
        """Return the present state. It is replaced at each change, never edited."""
        return self._controls

    def use(self, settings: Mapping[str, Any], rows: Sequence[str]) -> None:
        """Take on other settings. Call `show` next.

        `rows` names those in view: two names share a row, and one alone gets a slider. The others
        are folded away under "More settings".
        """
        with self.lock:
            self.settings, self.rows, self._rows = settings, rows, [row.split() for row in rows]
            self._fields = {
                name: Field(name, setting, slider=[name] in self._rows)
                for name, setting in settings.items()
            }

    def show(
        self, values: Mapping[str, Any], in_use: Collection[str], origins: Mapping[str, float]
    ) -> None:
        """Show these values, and hide the settings that are not in use."""
        with self.lock:
            self._origins = origins
            fields = {
                f"field {name}": field.showing(values.get(name), origins.get(name, 0.0))
                for name, field in self._fields.items()
                if name in in_use
            }
            in_view = {name for row in self._rows for name in row}
            in_view |= {name for name, each in self.settings.items() if isinstance(each, LongText)}
            folded = [[name] for name in self._fields if name not in in_view]
            others = {k: each for k, each in self._controls.items() if not k.startswith("field ")}
            self._controls = others | fields | {"rows": self._rows, "folded": folded}
        self._wake()

    def show_focus(self, focus: Focus | None) -> None:
        """Show which part the controls belong to, or that they are those of the whole page."""
        drawn = ("part", "title", "text", "is_removable")
        self._set("focus", focus and {name: getattr(focus, name) for name in drawn})

    def show_buttons(self) -> None:
        """Show the buttons with their present labels."""
        drawn = ("label", "help", "is_main", "starts_row", "is_enabled", "key")
        self._set("buttons", [{k: getattr(each, k) for k in drawn} for each in self._buttons])

    def show_error(self, refusal: str, beside: str = "") -> None:
        """Show why something was refused or has failed. An empty text hides it.

        `beside` may name a `LongText`, whose box then shows it.
        """
        self._set(f"alert {beside}".strip(), refusal)
        self._wake()

    def obey(self, control: str, text: str) -> None:
        """Act on a control: "field NAME", "button" with its index, or one of the `requests`."""
        kind, _, name = control.partition(" ")
        if control in self.requests:
            self.requests[control](text[:1000])
            return
        if kind == "button":
            if button := {str(j): each for j, each in enumerate(self._buttons)}.get(text):
                button.press()
            return
        with self.lock:
            if (field := self._fields.get(name)) is None:
                return
            try:
                value = field.read(text)
            except (TypeError, ValueError) as error:
                self.show_error(str(error))
                return
            # Until the change is made or refused, the control stays where the viewer has put it.
            self._set(control, field.showing(value, self._origins.get(name, 0.0)))
            self._change(name, value)

    def _set(self, name: str, entry: Any) -> None:
        with self.lock:
            self._controls = self._controls | {name: entry}
