"""The live page: the standard experiment with its presets, or a viewer's own network."""

import gc
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ....experiments.base import headline_and_help
from ....experiments.standard import (
    PRESET,
    PRESET_TITLES,
    PRESETS,
    SETTINGS,
    drive_for,
    from_preset,
    settings_from_file,
)
from ....files.archive import is_archive
from ....parameters.declarations import Choice, like
from ...changes import Change, Values
from ...widgets.figures import Figures
from .experiment_page import VIEW_SETTINGS, ExperimentPage
from .own_file import FileControls, OwnFile

_KEEP_THE_RATE = {"seed", "engine", "model", "ptc", "degree", "pieces", "points"}
_VIEWS = {"brunel": {"window": 0.2, "pace": 0.05}, "file": {"window": 0.25, "pace": 0.1}}
_MENU = {name: from_preset(name, {}) for name in PRESETS}
_TRY_INHIBITION = "Drag **Inhibition g**, and watch the rate."
_HEADLINES = {
    "avalanches": f"Excitation without a delay sets off avalanches. {_TRY_INHIBITION}",
    "brunel": "Each neuron fires irregularly. The stripes remain because any two neurons share a "
    f"tenth of their inputs, so random ripples of the rate reach all at once. {_TRY_INHIBITION}",
    "brunel-regular": f"Excitation wins, and the neurons fire like clocks. {_TRY_INHIBITION}",
    "brunel-fast": "Inhibition arrives late and overshoots, so the rate oscillates. "
    f"{_TRY_INHIBITION}",
    "brunel-slow": "The input is weak, so bursts and silence alternate. Drag **Input η**.",
    "file": "Your own synapses, between noisy neurons. Drag **Weight scale**, and watch the rate.",
}


class LivePage(ExperimentPage):
    """Runs the presets of the standard experiment, or a file that the viewer uploads."""

    route, title, menu_name = "live", "Live network", "preset"
    settings = {"preset": PRESET, **SETTINGS, **VIEW_SETTINGS}

    def __init__(self) -> None:
        figures = Figures()
        self._files = FileControls(self.command, self.show_error)
        figures.named("summary", self._files.summary)
        self._summary = ""
        self._awaiting_file: Values = {}  # The settings of a link, which cannot hold the file.
        self._for_file: Values = {}  # The viewer's own, which stay if the file is read again.
        self._file_read: Any = None
        super().__init__(_MENU, figures)

    def menu_setting(self) -> Choice:
        titles = {PRESET_TITLES.get(name, "Your saved network"): name for name in self.menu}
        return like(PRESET, objects=titles)

    def under_the_form(self) -> list[Any]:
        return [self._files.view]

    def texts_for(self, entry: str) -> tuple[str, str]:
        headline, guide = headline_and_help(self.menu[entry])
        return _HEADLINES.get(entry, headline), guide

    def live_settings_for(self, entry: str) -> Mapping[str, float]:
        return _VIEWS.get(entry.partition("-")[0], {})

    def query(self) -> str:
        query, usual = super().query(), self.defaults(self.values)
        if self.values["preset"] == "saved":
            return ""
        # Another model would bring its own drive.
        if self.values["model"] != usual["model"] and self.values["drive"] == usual["drive"]:
            return f"{query}&drive={usual['drive']}"
        return query

    def link_note(self) -> str:
        if self.values["preset"] == "saved":
            return "A link cannot hold your saved network or its settings. Use Python to keep them."
        has_file = self.values["graph"] == "file"
        return "A link cannot hold your file, so the page will ask for it again." * has_file

    def merged(self, changes: Values) -> Values:
        """Return all values after these changes, with their effects on drive and target rate."""
        values = super().merged(changes)
        if values["preset"] == "saved":
            return values
        before = super().merged({name: changes[name] for name in changes.keys() & {"preset"}})
        if values["model"] != before["model"] and "drive" not in changes:
            values["drive"] = drive_for(values["model"])
        if changes.keys() & (SETTINGS.keys() - _KEEP_THE_RATE) and "rate" not in changes:
            values["rate"] = None  # Calibrating again would undo what the viewer wants to see.
        return values

    def slider_origins(self) -> Mapping[str, float]:
        """Let the drive's slider count from the rheobase, so that its whole range is useful."""
        if (values := self.values)["preset"] == "saved":
            return {}
        levels = {"eif": values["onset"] - values["slope"], "lif": values["threshold"]}
        rheobase = (levels.get(values["model"], values["rest"]) - values["rest"]) / values[
            "resistance"
        ]
        rheobase -= values["preset"] == "file"  # There, noise makes up for a lower drive.
        return {"drive": rheobase if values["drive"] > rheobase else 0.0}

    def _prepare(self, change: Change) -> None:
        """Apply a change, whose command is an uploaded file if it has one."""
        settings = _latest_of_rate_and_drive(change.settings) if self.has_run else change.settings
        if change.command:
            self._open_file(change.command, settings)
        else:
            if not self.has_run and "file" in (settings.get("preset"), settings.get("graph")):
                self._awaiting_file = settings
            super()._prepare(replace(change, settings=settings))
            self._for_file = {} if "preset" in settings else self._for_file | settings
        summary = self._summary if self.values.get("graph") == "file" else ""
        self.runner.keep("summary", text=summary, visible=bool(summary))

    def _open_file(self, file: OwnFile, changes: Values) -> None:
        """Add an uploaded file to the menu and run it. A refused file leaves the menu as it was."""
        self.show_status("Reading the file.")
        gc.collect()  # Earlier files hang in param's cycles, and would pile up until it next runs.
        before, summary = self.menu, self._summary
        try:
            if is_archive(file.data):
                self.menu, changes = before | {"saved": file.saved()}, {"preset": "saved"}
                self._menu_setting = self.menu_setting()
            else:
                reading = file.read()
                own = settings_from_file(reading) | {"reading": file.python()}
                self.menu = before | {"file": from_preset("file", own)}
                kept = self._for_file if file.upload is self._file_read else self._awaiting_file
                changes = kept | changes | {"preset": "file"}
                summary = f"{file.name}: {reading.summary}"
            super()._prepare(Change(changes))
        except BaseException:
            self.menu = before
            self._menu_setting = self.menu_setting()
            raise
        self._summary, self._awaiting_file, self._file_read = summary, {}, file.upload
        self._for_file = changes if changes["preset"] == "file" else {}


def _latest_of_rate_and_drive(changes: Values) -> Values:
    """Return merged changes, of whose target rate and drive only the later one holds."""
    names = list(changes)
    if not changes.get("rate"):
        return changes
    is_undone = set(names[names.index("rate") + 1 :]) & (SETTINGS.keys() - _KEEP_THE_RATE)
    return {k: value for k, value in changes.items() if k != ("rate" if is_undone else "drive")}
