"""The live page: flat settings in, a running network out."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, ClassVar

from ....experiments import blueprint
from ....experiments.source import python_for
from ...changes import Values
from ...hosting.compiling import ensure_compiled
from ...hosting.site import SITE
from ...widgets.figures import Figures
from .controls import VIEW_SETTINGS, LiveControls
from .own_file import FileControls

_OF_FILE = ("file", "reading", "edges")
_KEEP_THE_RATE = {"n", "seed", "engine", "model", "ptc", "degree", "pieces", "points"}
_VIEWS = {"brunel": {"window": 0.2, "pace": 0.05}, "file": {"window": 0.25, "pace": 0.1}}


class LivePage(LiveControls):
    route, title = "live", "Live network"
    headline = (
        "Each dot is a spike, computed exactly. Drag <b>Drive</b> or the inhibition and watch the "
        "rate answer."
    )
    guide = (
        "The raster shows a sample of the neurons, while the rate and both histograms count all of "
        "them. The histograms restart at every change. A new graph, size, model or seed starts "
        "the network again; anything else changes it as it runs. Click a spike to follow its "
        "neuron's voltage, and poke it. The bottom row shows what the engine does: the offset "
        "stands in for advancing all neurons, and a rebase folds it back into their keys."
    )
    settings: ClassVar = {"preset": blueprint.PRESET, **blueprint.SETTINGS, **VIEW_SETTINGS}
    rows = (
        "pace",
        "preset",
        "scale",
        "drive",
        "rate",
        "j0",
        "g",
        "eta",
        "tau",
        "n",
        "k",
        "model seed",
        "engine neuron",
        "poke_size poke_weight",
    )

    def __init__(self) -> None:
        figures = Figures()
        self._files = FileControls(partial(self.change, "file"), self.explain)
        figures.named("summary", self._files.summary)
        super().__init__(figures)
        self._awaiting_file: Values = {}  # The settings of a link, which cannot hold the file.
        self.form.insert(self.rows.index("preset") + 1, self._files.view)

    def defaults(self, values: Values) -> Values:
        preset = values.get("preset", "lif")
        view = {name: setting.default for name, setting in VIEW_SETTINGS.items()}
        view |= _VIEWS.get(preset.partition("-")[0], {})
        return {"preset": preset, **blueprint.settings_from(preset, {}), **view}

    def query(self) -> str:
        # The preset decides the other defaults, and the model the default drive.
        fixed = [f"preset={self.values['preset']}"] if self.values["preset"] != "lif" else []
        usual = self.defaults(self.values)
        if self.values["model"] != usual["model"] and self.values["drive"] == usual["drive"]:
            fixed.append(f"drive={usual['drive']}")
        return "&".join(filter(None, [*fixed, super().query()]))

    def merged(self, changes: Values) -> Values:
        base = self.values
        if "preset" in changes:
            base = {name: self.values.get(name) for name in _OF_FILE} | self.defaults(changes)
            if changes["preset"] == "file" and (reading := (base | changes)["reading"]):
                base |= blueprint.settings_of(reading)
        values = blueprint.changed(base, changes)
        by_hand = changes.keys() & (blueprint.SETTINGS.keys() - _KEEP_THE_RATE)
        if by_hand and "rate" not in changes:
            values["rate"] = None  # Calibrating again would undo what the viewer wants to see.
        is_new_aim = changes.keys() & {"rate", "model"} and "drive" not in changes
        return values | {"calibrate": bool(values["rate"] and is_new_aim)}

    def prepare(self, values: Values) -> Values:
        calibrate = values.pop("calibrate")
        SITE.limits.check_settings(values)
        net = blueprint.build(values)
        SITE.limits.check_network(net)
        view = self.view_of(values, net.n)
        ensure_compiled(net, self.report)
        if values["graph"] == "file" and values["scale"] is None:
            ensure_compiled(net, self.report, engine="auto")
            self.report("Looking for a scale at which the weights matter.")
            values = blueprint.scaled(values)
            net = blueprint.build(values)
        if calibrate:
            ensure_compiled(net, self.report, engine="auto")
            self.report(f"Calibrating: looking for the drive that gives {values['rate']:g} Hz.")
            values["drive"] = _drive_for(values)
            net = blueprint.build(values)
        if any(values.get(name) != self.values.get(name) for name in ("preset", "file")):
            self.runner.do(self.scene.release)
        self.runner.do(partial(self.scene.use, net, view))
        summary = ""
        if values["graph"] == "file":
            summary = f"{values['file'].name}: {values['reading'].summary}"
        self.runner.keep("summary", text=summary, visible=bool(summary))
        return values

    def _prepare(self, changes: Values) -> None:
        if "file" in changes:
            self.report("Reading the file.")
            read = {"preset": "file", "reading": changes["file"].read()}
            changes = self._awaiting_file | read | changes
        elif not self.has_run and "file" in (changes.get("preset"), changes.get("graph")):
            self._awaiting_file = changes
        super()._prepare(changes)
        if "file" in changes:
            self._awaiting_file = {}

    def names(self) -> Sequence[str] | None:
        return net.synapses.names if (net := self.scene.net) else None

    def in_use(self) -> Collection[str]:
        return {"preset", *blueprint.in_use(self.values), *VIEW_SETTINGS}

    def slider_origins(self) -> Mapping[str, float]:
        """The drive slider counts from the rheobase, so that all of it is of use."""
        values = self.values
        rheobase = {"eif": -values["slope"], "lif": values["threshold"]}.get(values["model"], 0.0)
        rheobase -= values["preset"] == "file"  # There, noise makes up for a lower drive.
        return {"drive": rheobase if values["drive"] > rheobase else 0.0}

    def python(self) -> str:
        file = self.values.get("file")
        last_lines = "spikes = net.advance(seconds=1.0)\nprint(spikes)"
        return python_for(self.values, last_lines, file.python() if file else "")


def _drive_for(values: Values) -> float:
    if values["graph"] == "file":
        return float(blueprint.calibrated(values)["drive"])
    return _known_drive(tuple((name, values[name]) for name in blueprint.SETTINGS))


@lru_cache(maxsize=256)  # A class tends to ask for the same.
def _known_drive(settings: tuple[tuple[str, Any], ...]) -> float:
    return float(blueprint.calibrated(dict(settings))["drive"])
