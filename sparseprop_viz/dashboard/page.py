"""The base class of all pages, which ties the link and the controls to a running scene."""

import time
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar
from urllib.parse import urlencode

import panel as pn
from panel.io.state import set_curdoc

from ..experiments.setting_text import as_text, cut, parse
from ..naming.groups import Roster
from .changes import Change, Changes, Values
from .hosting.fair_share import LONGEST_WORK
from .hosting.opening import opened
from .hosting.site import SITE
from .streaming.channel import Action
from .streaming.link import Receiver, connect
from .streaming.runner import Runner
from .widgets.figures import Figures, full_width
from .widgets.form import Button, Focus, Form, FormView, note

_OPENING_SECONDS = 10  # A page counts as open for this long before its browser connects.
_STATUS_STYLE = {  # It floats over the plots, so that they do not jump.
    "position": "absolute",
    "top": "120px",
    "left": "15%",
    "max-width": "70%",
    "z-index": "9",
    "font-size": "15px",
    "background": "#FFF4DC",
    "color": "#4D3500",
    "box-shadow": "0 2px 8px #0005",
}


def post_to(document: Any, action: Action) -> None:
    """Run an action with a server's document locked, from any thread.

    Bokeh's `add_next_tick_callback` can lose a call from another thread while Panel holds events.
    """

    async def act(document: Any) -> None:
        with set_curdoc(document):
            action()

    async def act_when_open(context: Any) -> None:
        await opened(document)
        await context.with_locked_document(act)

    if context := document.session_context:
        context.server_context.application_context.io_loop.add_callback(act_when_open, context)


class Page:
    """One viewer's page: its settings and controls, its plots, and the scene that they show.

    A subclass sets the attributes below, and defines `prepare`, `python` and `buttons`.

    scene: the state that the page shows, which follows the protocol `Scene`.
    figures: the named Bokeh models that the scene's frames fill.
    plots: the Panel layout of those models.
    """

    route: ClassVar[str]  # Its path on the server.
    title: ClassVar[str]  # Its name in the navigation.
    headline: str  # What to look at, in one sentence of markup.
    guide: str  # A paragraph for the help.
    settings: Mapping[str, Any]  # The declaration of each setting, by name.
    rows: Sequence[str]  # The controls in view. See `Form.use`.
    focus: Focus | None = None  # A chosen part, whose controls are shown instead.
    patience: ClassVar = 0.0  # See `Changes`.
    longest_work: ClassVar = LONGEST_WORK  # The `longest` of `Changes`.

    def __init__(self, scene: Any, figures: Figures, plots: Any) -> None:
        self.scene, self.figures, self.plots = scene, figures, plots
        self.values: Values = self.defaults({})  # The last good settings.
        self.runner = Runner(scene, self._on_failure)
        self._changes = Changes(self._prepare, self._finish, self.patience, self.longest_work)
        label = "Pause" if scene.running else "Run"
        self._run_button = Button(label, "Pause or resume.", self._toggle_running, is_main=True)
        self.form = self.runner.form = Form(self.change, self.buttons(), self.runner.wake)
        self._document: Any = pn.state.curdoc
        self.opened_at, self.has_run, self._closed = time.monotonic(), False, False
        self._link_errors: list[str] = []
        self._linked: Values = {}  # The settings of the link that are still being tried.

    def views(self) -> tuple[list[Any], list[Any]]:
        """Return the sidebar and the main area of a page of its own, which share one channel."""
        styles, margin = {"font-size": "15px"}, (0, 8, 2, 8)
        headline = self.figures.text(
            "headline", markup=True, text=self.headline, styles=styles, margin=margin
        )
        status = self.figures.named("status", note("status", _STATUS_STYLE))
        sidebar = [FormView(self.figures), *self.under_the_form()]
        self.channel = connect(self.figures.link, self.figures.models, self.runner, self.post)
        texts = map(full_width, (headline, status))
        return sidebar, [Receiver(self.figures.link), *texts, self.plots]

    def under_the_form(self) -> list[Any]:
        """Return any Panel objects that follow the controls."""
        return []

    def defaults(self, values: Values) -> Values:
        """Return the defaults, which a link leaves out. They may depend on the other `values`."""
        return {name: setting.default for name, setting in self.settings.items()}

    def merged(self, changes: Values) -> Values:
        """Return the values of all settings after these changes to the last good ones."""
        return self.values | changes

    def prepare(self, values: Values, change: Change) -> Values:
        """Check new settings, do the slow work for them, and hand the result to the scene.

        This runs on the thread of `Changes`, so it reaches the scene only through `runner.do`.
        `values` holds all settings, and `change` what the viewer has just asked for. Return the
        values that were used, or raise ValueError to refuse the change.
        """
        raise NotImplementedError

    def python(self) -> str:
        """Return Python code that reproduces what the page shows."""
        raise NotImplementedError

    def buttons(self) -> list[Button]:
        """Return the buttons that go above the controls."""
        raise NotImplementedError

    def in_use(self) -> Collection[str]:
        """Return the names of the settings that have an effect now. The others are hidden."""
        return self.settings.keys()

    def shown_values(self) -> Values:
        """Return the values that the controls show."""
        return self.values

    def slider_origins(self) -> Mapping[str, float]:
        """Return the value from which a setting's slider counts, for those where it is not 0."""
        return {}

    def roster(self) -> Roster | None:
        """Return the names and groups of the neurons, for the CSV, if the page knows any."""
        return None

    def link_note(self) -> str:
        """Return a sentence on anything that a link cannot restore."""
        return ""

    def query(self) -> str:
        """Return the query string that restores the present settings."""
        usual, used = self.defaults(self.values), self.in_use()
        pairs = (
            (k, as_text(self.values.get(k), s), as_text(usual.get(k), s))
            for k, s in self.settings.items()
        )
        return urlencode(
            {name: text for name, text, default in pairs if name in used and text != default}
        )

    def open(self, arguments: Mapping[str, Sequence[bytes]]) -> None:
        """Start with the settings of a query string. A bad one is reported, and the rest apply."""
        changes = self._linked = self.read_link(arguments, self.settings)
        SITE.join(self)
        self.form.use(self.settings, self.rows)
        self.form.show(self.merged(changes), self.in_use(), {})
        self._changes.submit(Change(changes))

    def read_link(
        self, arguments: Mapping[str, Sequence[bytes]], settings: Mapping[str, Any]
    ) -> Values:
        """Return the values that a query string gives these settings, and note what is wrong."""
        changes = {}
        for name, texts in arguments.items():
            try:
                if name in settings:
                    text = cut(texts[-1].decode(errors="replace"), settings[name], 200)
                    changes[name] = parse(name, settings[name], text)
                elif name not in ("key", "theme") and not name.startswith(("bokeh-", "_", "utm_")):
                    raise ValueError(f"{name[:40]} is not a setting of this page")
            except (TypeError, ValueError) as error:
                self._link_errors.append(str(error))
        return changes

    def close(self, notice: str = "") -> None:
        """Stop for good, and show the notice wherever the page is still in view."""
        self._closed = True
        SITE.leave(self)
        self._changes.close()
        self.runner.close(notice)

    def is_present(self) -> bool:
        """Return whether the viewer's browser is connected, or may still be loading the page."""
        session = getattr(getattr(self._document, "session_context", None), "session", None)
        is_opening = time.monotonic() - self.opened_at < _OPENING_SECONDS
        connected = session is None or session.connection_count > 0
        is_seen = any(channel.has_been_seen for channel in self.runner.channels)
        return connected or (is_opening and not is_seen)

    def change(self, name: str, value: Any) -> None:
        """Queue a new value for one setting."""
        self._changes.submit(Change({name: value}))

    def command(self, command: Any) -> None:
        """Queue a command for `prepare`, in order with the changes of settings."""
        self._changes.submit(Change(command=command))

    def post(self, action: Action) -> None:
        """Run an action with the document locked, from any thread."""
        if not self._closed:
            post_to(self._document, lambda: None if self._closed else action())

    def show_status(self, doing: str) -> None:
        """Show a sentence on what the page is busy with. An empty text hides it."""
        self.runner.keep("status", text=doing, visible=bool(doing))

    def show_error(self, refusal: str) -> None:
        """Show why something was refused or has failed. An empty text hides it."""
        self.form.show_error(refusal)

    def run_button(self) -> Button:
        """Return the button that pauses and resumes the scene."""
        return self._run_button

    def reset_button(self, help: str, label: str = "Reset") -> Button:
        """Return a button that calls the scene's `reset`."""
        return Button(label, help, partial(self.runner.do, self.scene.reset))

    def set_running(self, running: bool) -> None:
        self._show_running(running)
        self.runner.do(partial(setattr, self.scene, "running", running))

    def _show_running(self, running: bool) -> None:
        self._run_button.label = "Pause" if running else "Run"
        self.form.show_buttons()

    def _toggle_running(self) -> None:
        self.set_running(self._run_button.label == "Run")

    def _prepare(self, change: Change) -> None:
        self.adopt(self.prepare(self.merged(change.settings), change))

    def adopt(self, values: Values) -> None:
        """Make these the last good settings."""
        self.values, self.has_run = values, True
        self.runner.do(partial(setattr, self.runner, "query", self.query()))

    def _finish(self, refusal: str) -> None:
        """Show the outcome of a change: any errors, and the last good values in the controls."""
        if refusal and not self.has_run and self._link_errors[-1:] != [refusal]:
            self._link_errors.append(refusal)
            # Go on without the setting that the refusal begins with, or else with the defaults.
            rest = {k: value for k, value in self._linked.items() if k != refusal.split()[0]}
            self._linked = rest if len(rest) < len(self._linked) else {}
            self._changes.submit(Change(self._linked))
            return
        reasons, self._link_errors = [*self._link_errors[:5], refusal], []
        self.show_error(". ".join(dict.fromkeys(filter(None, reasons))))
        with self.form.lock:
            if self._changes.has_none_waiting:  # Or a slider would jump back under the pointer.
                self.show_status("")
                self._show_controls()

    def _show_controls(self) -> None:
        """Show the controls of the chosen part, or else those of the whole page."""
        focus, used = self.focus, self.in_use()
        rows, used = (focus.rows, focus.names().intersection(used)) if focus else (self.rows, used)
        if self.form.settings is not self.settings or self.form.rows != rows:
            self.form.use(self.settings, rows)
        self.form.show_focus(focus)
        self.form.show(self.shown_values(), used, self.slider_origins())

    def _on_failure(self, reason: str) -> None:
        """Show an error of the scene, which may have paused it."""
        if not self.scene.running:
            self._show_running(False)
        self.show_error(reason)
