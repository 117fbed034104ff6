"""The page on which a viewer builds a circuit, while it runs."""

import json
import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple
from urllib.parse import urlencode

from ...analysis.outline import outline_of
from ...experiments.base import Experiment, headline_and_help, setting_values, varied
from ...experiments.building.circuit import BuiltCircuit
from ...experiments.building.options import EQUATIONS
from ...experiments.building.starts import Start, titles_of_starts
from ...experiments.building.workbench import Workbench
from ...experiments.setting_text import parse
from ...experiments.traits import traits_of
from ...model.inputs.signals import Steps
from ...network import Network
from ...parameters.declarations import Choice, named
from ...simulation.recipe import Recipe
from ..changes import Change, Values
from ..streaming.frame import Frame
from ..widgets.diagram import DiagramView, note_drawing
from ..widgets.figures import Figures, columns, full_width, on_phones, stack
from ..widgets.form import Button, EditorView, Focus
from .live import plots
from .live.experiment_page import VIEW_SETTINGS, ExperimentPage, view_defaults
from .live.scene import LiveScene

_OWN = "own"  # In the menu of starts, once the structure has been edited.
_DRAG_SECONDS = 1.5  # Values of one setting that follow within this time are undone together.
_HEADLINE = "Click a part of the diagram to change it. Drag from one group to another to join them."
_EMPTY = "There are no neurons yet. Press **+ Group** or **+ Source**."
_GUIDE = (
    "Add groups of neurons, sources of spikes, inputs and projections, and click each for its "
    "controls. A new part, kind or size starts the run again, while a slider for a weight or a "
    "drive changes it as it runs. Ctrl+Z undoes a step, and Delete removes the part that has the "
    "keyboard's focus. Link holds the whole circuit, and Python gives a file that can be served."
)


class Step(NamedTuple):
    """One thing that the viewer has done: a method of `Workbench`, and its arguments."""

    method: Callable[..., Workbench]
    arguments: tuple[Any, ...] = ()


class BuildScene(LiveScene):
    """A `LiveScene` that draws the frame `blank` while there is no circuit."""

    blank = Frame()

    def draw(self, everything: bool) -> Frame:
        return self.blank.copy() if self.net is None and everything else super().draw(everything)


class BuildPage(ExperimentPage):
    """Runs the circuit on a `Workbench`. The command of each change is a list of `Step`."""

    route, title, scene_class = "build", "Build", BuildScene
    experiment: BuiltCircuit
    scene: BuildScene

    def __init__(self) -> None:
        self._titles = titles_of_starts()
        self._bench = Workbench.opening(Start(next(iter(self._titles))))
        self._arguments: Mapping[str, Sequence[bytes]] = {}  # Of the link, until it is opened.
        self._refused_text, self._turned_at = "", -math.inf
        self._undo = self._button("Undo", "Take back the last step.", Workbench.undone)
        self._redo = self._button("Redo", "Do it again.", Workbench.redone)
        self._undo.key, self._redo.key = "z", "Z"
        super().__init__({"": self._bench.circuit})
        self.form.requests |= {
            "remove": partial(self._take, Workbench.removing),
            "connect": self._connect,
        }

    def make_plots(self, figures: Figures) -> Any:
        editor = EditorView(figures, EQUATIONS)
        heading, rates = plots.heading(figures), plots.histograms(figures, 170)[0]
        for each in (rates, figures.models["about"]):  # The raster must follow the diagram closely.
            on_phones(each, "display: none !important")
        left = [DiagramView(figures, is_editable=True), editor, rates]
        right = [plots.over_time(figures, self.on_tap, 300)]
        below = full_width(plots.weights(figures, 150))
        return stack(*heading, columns((300, left), (380, right)), below)

    def buttons(self) -> list[Button]:
        run, _, reset, poke = super().buttons()
        group = self._button("+ Group", "Add a group of neurons.", Workbench.adding_group, "LIF")
        group.starts_row, about = True, "Add a group that only fires, at a given rate."
        return [
            *(run, reset, poke, self._undo, self._redo, group),
            self._button("+ Source", about, Workbench.adding_group, "Poisson source"),
            self._button("+ Input", "Add a current, noise or pulses.", Workbench.adding_input),
            self._button("+ Projection", "Join two groups.", Workbench.adding_projection),
        ]

    def change(self, name: str, value: Any) -> None:
        if name in VIEW_SETTINGS:
            super().change(name, value)
        elif name != "start":
            earlier, self._turned_at = self._turned_at, time.monotonic()
            ending = [Step(Workbench.letting_go)] * (self._turned_at - earlier > _DRAG_SECONDS)
            self.command([*ending, Step(Workbench.setting, (name, value))])
        elif value != _OWN:
            self._take(_starting, value)

    def choose(self, part: str) -> None:
        self._take(Workbench.choosing, part)

    def open(self, arguments: Mapping[str, Sequence[bytes]]) -> None:
        """Start with a query string. It is read later, within the server's limits."""
        self._arguments = arguments
        super().open({})

    def use_entry(self, entry: str) -> None:
        """Take on the controls of the circuit, of the chosen part and of the menu of starts."""
        super().use_entry(entry)
        start = self._start_setting()
        options = {name: each.setting for name, each in self._bench.options.items()}
        knobs = {name: knob.setting for name, knob in self._bench.circuit.knobs.items()}
        self.settings = named(start=start) | options | knobs | VIEW_SETTINGS

    def rows_for(self, experiment: Experiment) -> Sequence[str]:
        return ["start", *traits_of(experiment).main_controls()[:7], "pace"]

    def texts_for(self, entry: str) -> tuple[str, str]:
        circuit = self._bench.circuit
        is_motif = circuit.start.experiment and not (circuit.link or circuit.start.settings())
        own = headline_and_help(circuit.start.experiment)[0] if is_motif else _HEADLINE  # type: ignore[arg-type]
        return _EMPTY if circuit.is_empty() else own, _GUIDE

    def defaults(self, values: Values) -> Values:
        options = {name: each.setting.default for name, each in self._bench.options.items()}
        return super().defaults(values) | options | {"start": self.settings["start"].default}

    def in_use(self) -> Collection[str]:
        return self.settings.keys()

    def shown_values(self) -> Values:
        return self.values | ({EQUATIONS: self._refused_text} if self._refused_text else {})

    def query(self) -> str:
        circuit = self._bench.circuit
        own = {"start": circuit.start.name, "circuit": circuit.link}
        own["start"] *= circuit.start.name != next(iter(self._titles))
        fixed = urlencode({name: text for name, text in own.items() if text})
        return "&".join(filter(None, [fixed, super().query()]))

    def experiment_for(self, values: Values) -> Experiment:
        return values["circuit"]

    def prepare(self, values: Values, change: Change) -> Values:
        steps, before = change.command or [], self._bench
        try:
            bench, asked = self._opened() if self._arguments else (before, {})
            for _, alike in groupby(steps, _drag_of):
                *_, last = alike
                bench = last.method(bench, *last.arguments)
            is_new = bench.circuit is not before.circuit or change.settings or not self.has_run
            values |= _view_for(bench, before, values) | asked | change.settings
            if is_new:
                self._run(bench.circuit, values)
        except Exception as error:
            self._arguments = {}
            if not self._refuse_beside_text(steps, error):
                raise
            return self.values
        self._bench, self._arguments, self._refused_text = bench, {}, ""
        self.form.show_error("", beside=EQUATIONS)
        self.experiment, self.menu = bench.circuit, {"": type(bench.circuit)()}
        self.use_entry("")
        self.runner.keep("headline", text=self.headline)
        self._undo.is_enabled, self._redo.is_enabled = bool(bench.past), bool(bench.future)
        self.form.show_buttons()
        view = {name: values[name] for name in VIEW_SETTINGS}
        return self.defaults({}) | setting_values(bench.circuit) | view

    def show_part(self, part: str) -> None:
        super().show_part(self._bench.part)

    def focus_on(self, part: str) -> Focus:
        """Return a part's controls: what it is, its strengths, and then the rest."""
        circuit, options = self._bench.circuit, self._bench.options
        outline, names = (
            outline_of(Recipe.of(circuit.network())),
            traits_of(circuit).controls_of(part),
        )
        strengths, others, rare = (
            [k for k in names if circuit.knobs[k].rank == r] for r in range(3)
        )
        leading, later = (
            [k for k, each in options.items() if each.leads == v] for v in (True, False)
        )
        later = [name for name in later if name != EQUATIONS]
        rows = [*_in_pairs(leading), *strengths, *_in_pairs(later), *others]
        return Focus(
            part, outline.title(part), outline.description(part), rows, [*rare, EQUATIONS], True
        )

    def _run(self, circuit: BuiltCircuit, values: Values) -> None:
        """Check a circuit and hand it to the scene. Another structure starts from time 0."""
        if circuit.is_empty():
            self.scene.blank = blank = self.figures.blank()
            blank.table("diagram", drawing=[note_drawing("The circuit is empty.")])
            for name, text in {"readout": "No neurons", "about": "", "theory": ""}.items():
                blank.set(name, text=text)
            blank.set("weights.row", visible=False)
            self.runner.do(self.scene.release)
            return
        net = self.build({"circuit": circuit}, ())[1]
        view = self.view_of(values, circuit, net)
        if type(circuit) is not type(self.experiment):
            self.runner.do(self.scene.release)
        self.runner.do(partial(self.scene.use, net, view, net, Frame()))

    def _opened(self) -> tuple[Workbench, Values]:
        """Return the workbench that the link asks for, and its settings of the view."""
        rest = dict(self._arguments)
        name, link = (rest.pop(k, [b""])[-1].decode(errors="replace") for k in ("start", "circuit"))
        menu = Choice(next(iter(self._titles)), objects=list(self._titles))
        start = Start(parse("start", menu, name[:200] or menu.default))
        if own := {key: rest.pop(key) for key in start.settings() if key in rest and not link}:
            start = start.with_values(self.read_link(own, start.settings()))
        circuit = Workbench.opening(start, link).circuit
        knobs = {name: knob.setting for name, knob in circuit.knobs.items()}
        asked = self.read_link(rest, knobs | VIEW_SETTINGS)
        turned = {name: asked.pop(name) for name in knobs if name in asked}
        circuit = varied(circuit, turned)
        return Workbench(circuit), view_defaults(circuit.live_settings) | asked

    def _refuse_beside_text(self, steps: Sequence[Step], error: Exception) -> bool:
        """Keep refused equations in their box, with the reason. Return whether there were any."""
        texts = [each.arguments[1] for each in steps if each.arguments[:1] == (EQUATIONS,)]
        if texts and isinstance(error, ValueError):
            self._refused_text = texts[-1]
            self.form.show_error(str(error), beside=EQUATIONS)
            return True
        return False

    def _start_setting(self) -> Choice:
        circuit, titles = self._bench.circuit, {title: k for k, title in self._titles.items()}
        titles |= {"Your own circuit": _OWN} if circuit.link else {}
        doc = "A circuit to start from. Undo brings back the one before."
        present = _OWN if circuit.link else circuit.start.name
        return Choice(present, objects=titles, label="Start from", doc=doc)

    def _button(self, label: str, help: str, *step: Any) -> Button:
        return Button(label, help, partial(self._take, *step))

    def _take(self, method: Callable[..., Workbench], *arguments: Any) -> None:
        self.command([Step(method, arguments)])

    def _connect(self, text: str) -> None:
        with suppress(ValueError, RecursionError):
            match json.loads(text):
                case [str(pre), str(post)]:
                    self._take(Workbench.adding_projection, pre, post)


def _starting(bench: Workbench, name: str) -> Workbench:
    return bench.starting(Start(name))


def _drag_of(step: Step) -> Any:
    """Return a key that is equal for values of one setting, of which only the last matters."""
    return step.arguments[0] if step.method is Workbench.setting else object()


def _view_for(bench: Workbench, before: Workbench, values: Values) -> Values:
    """Return the changes of the view that another start, or a part with set times, calls for."""
    circuit, earlier = bench.circuit, before.circuit
    usual, is_new = view_defaults(circuit.live_settings), circuit.start is not earlier.start
    if type(circuit) is type(earlier) and not is_new:
        return {}
    changes, last = usual if is_new else {}, _last_time(circuit.original)
    of_start = _last_time(circuit.start.network)
    known = of_start if is_new else _last_time(earlier.original)
    if last <= of_start < known:  # The parts that called for a replay are gone.
        return {name: usual[name] for name in ("replay", "window")}
    if last <= known:
        return changes
    # What happens at set times would otherwise be seen only once.
    values = values | changes
    replay = max(values["replay"] or 0, values["window"], float(f"{1.3 * last:.2g}"))
    return changes | {"replay": replay, "window": min(replay, 10.0)}


def _last_time(net: Network | None) -> float:
    """Return the last of the times at which a network's inputs and sources do something."""
    models = net.neuron.values() if net and isinstance(net.neuron, Mapping) else ()
    parts = [*net.inputs, *models] if net else []
    signals = [getattr(each, "value", getattr(each, "rate", None)) for each in parts]
    timed = [*parts, *(each for each in signals if isinstance(each, Steps))]
    lists = [each.times for each in timed if getattr(each, "times", None) is not None]
    return max((float(each.max(initial=0)) for each in lists), default=0.0)


def _in_pairs(names: Sequence[str]) -> list[str]:
    """Return rows of two controls each. The size has a slider, and so a row of its own."""
    paired = [name for name in names if name != "size"]
    rows = [" ".join(paired[j : j + 2]) for j in range(0, len(paired), 2)]
    return rows + ["size"] * ("size" in names)
