"""One neuron under a stimulus, beside its equations, its phase plane and its f–I curve."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import param

from ....experiments.base import Experiment, varied
from ....experiments.one_neuron.experiment import SECONDS, SYNAPSES, OneNeuron, suited_settings
from ....experiments.one_neuron.typed_models import TYPED_MODELS, text_of
from ....network import Network
from ....parameters.declarations import Quantity, named
from ...changes import Change, Changes, Values
from ...streaming.frame import Frame
from ...widgets.figures import Figures, columns, stack
from ...widgets.form import EditorView
from ..live import plots
from ..live.experiment_page import ExperimentPage
from ..live.scene import View
from .controls import PREFIX, SECOND, settings_for
from .curves import exact_curves, fi_plot, no_curves, simulated_curves
from .plane import Portrait, plane_plot, portraits_of
from .scene import NeuronScene

_TEXT, _PRESETS = "equations", {"model", "pattern", "cell_type"}
_MOST_IN_LINK = 100
_HEADLINE = (
    "One neuron under a stimulus. Click the phase plane to set its state, and edit its equations "
    "as it runs."
)
_HINT = (
    "To edit the equations, and to see a phase plane of two variables, set <b>Neuron model</b> to "
    "AdEx, Izhikevich, Hodgkin–Huxley, FitzHugh–Nagumo or Your own."
)


class NeuronPage(ExperimentPage):
    """Runs one neuron, and draws its phase plane and its f–I curve for the present settings.

    Each parameter of a text is a setting too. A text that is refused stays in its box as a draft,
    while the last good one runs on.
    """

    route, title, scene_class = "neuron", "Neuron", NeuronScene
    view_guide = (
        f"A step, pulses and trains are listed for {SECONDS:g} s, so the run then starts again. "
        "Sound plays each spike as a click."
    )
    experiment: OneNeuron
    scene: NeuronScene

    def __init__(self) -> None:
        super().__init__({"OneNeuron": OneNeuron()})
        self._usual_settings, self._usual_rows = self.settings, self.rows
        self._draft = self._refusal = ""
        self._made: tuple[Mapping[str, Any], list[Portrait]] = self.settings, []  # By `build`.
        self._has_failed = False
        self._portraits: list[Portrait] = []
        self._curves = Changes(self._simulate_curves, lambda _: None)

    def make_plots(self, figures: Figures) -> Any:
        later = plots.currents(figures, 90), plots.stimulus(figures, 145)
        over_time = plots.stacked(plots.voltages(figures, 238), *later)
        over_time.append(plots.short_term(figures, 145))  # It takes the place of the input.
        hint = plots.small_text(figures, "hint")
        hint.update(text=_HINT, margin=(20, 8, 8, 62))
        return stack(
            *plots.heading(figures),
            columns((380, over_time), (300, plane_plot(figures, self.on_tap, 345))),
            columns((380, [hint, EditorView(figures, _TEXT)]), (300, [fi_plot(figures, 205)])),
        )

    def texts_for(self, entry: str) -> tuple[str, str]:
        headline, guide = super().texts_for(entry)
        return _HEADLINE if self.experiment.is_typed() else headline, guide

    def defaults(self, values: Values) -> Values:
        """Return the defaults, some of which a model, a preset or a synapse replaces."""
        usual = super().defaults(values) | {SECOND: ""}
        chosen = OneNeuron(**{name: values.get(name, usual[name]) for name in _PRESETS})
        usual |= suited_settings(chosen, values.get("stimulus", ""))
        names = [name for name in values if name.startswith(PREFIX) and chosen.is_typed()]
        return usual | {name: chosen.usual_value(name.removeprefix(PREFIX)) for name in names}

    def merged(self, changes: Values) -> Values:
        """Return all values after these changes. A stimulus, model or preset brings its own."""
        values, wanted = self.values, self.values | changes
        before, after = self.defaults(values), self.defaults(wanted)
        anew = {name for name in after if name in before and after[name] != before[name]}
        if any(wanted[name] != values[name] for name in _PRESETS):
            values = {name: own for name, own in values.items() if not name.startswith(PREFIX)}
            if {values["model"], wanted["model"]} & TYPED_MODELS.keys():
                anew |= {"amplitude", "drive"}
                if values["model"] != wanted["model"]:  # Its units are not the last model's.
                    anew |= {_TEXT, SECOND, "sigma", "weight", "poke_weight"}
        return values | {name: after[name] for name in anew if name in values} | changes

    def open(self, arguments: Mapping[str, Sequence[bytes]]) -> None:
        """Start with a query string. Which parameters there are is known only from its text."""
        names = islice((name for name in arguments if name.startswith(PREFIX)), _MOST_IN_LINK)
        extra = {name: Quantity(0.0) for name in names} | {SECOND: param.String()}
        self.settings = {**self.settings, **named(**extra)}
        super().open(arguments)

    def close(self, notice: str = "") -> None:
        self._curves.close()
        super().close(notice)

    def in_use(self) -> Collection[str]:
        own = self.settings.keys() - self._usual_settings.keys() if self.has_run else ()
        return {*super().in_use(), *own}

    def shown_values(self) -> Values:
        return self.values | {_TEXT: self._draft or self.experiment.text()}

    def experiment_for(self, values: Values) -> Experiment:
        given = {k.removeprefix(PREFIX): v for k, v in values.items() if k.startswith(PREFIX)}
        is_own = values["model"] in TYPED_MODELS and values[_TEXT].strip() == text_of(
            values["model"]
        )
        changes = {"parameters": given} | ({_TEXT: ""} if is_own else {})
        return varied(super().experiment_for(values), changes)

    def build(self, values: Values, changed: Collection[str]) -> tuple[Experiment, Network]:
        """Return the experiment and its network, after making its settings and its portraits."""
        experiment: Any
        experiment, net = super().build(values, changed)
        settings = settings_for(experiment, self._usual_settings, self.settings)
        cell = experiment.cell()
        own = {PREFIX + k: v for k, v in getattr(cell, "parameters", {}).items()}
        for name in [name for name in values if name.startswith(PREFIX) and name not in own]:
            if not self.has_run:
                self._link_errors.append(f"{name[:40]} is not a parameter of these equations")
            del values[name]
        values |= {name: settings[name].clean(value) for name, value in own.items()}
        if values[SECOND] not in getattr(settings.get(SECOND), "objects", ()):
            values[SECOND] = ""
        if len(values[_TEXT]) > 1000 and _TEXT in changed:
            self.show_status("Compiling the equations. That takes a few seconds.")
        is_same_model = all(values[name] == self.values[name] for name in _PRESETS)
        earlier = next(iter(self._portraits), None) if is_same_model else None
        self._made = settings, portraits_of(experiment, net, values[SECOND], earlier)
        return experiment, net

    def view_of(self, values: Values, experiment: Any, net: Network) -> View:
        view = super().view_of(values, experiment, net)
        is_listed = experiment.stimulus not in ("sine", "noise")
        return replace(view, replay=min(view.replay or SECONDS, SECONDS)) if is_listed else view

    def extra_frame(self, experiment: Any, net: Network) -> Frame:
        frame = Frame() if experiment.is_typed() else exact_curves(experiment)
        frame.set("stimulus.plot", visible=experiment.stimulus not in SYNAPSES)
        frame.set("hint", visible=not experiment.is_typed())
        return frame

    def prepare(self, values: Values, change: Change) -> Values:
        try:
            values = super().prepare(values, change)
        except ValueError as error:
            if not (self.has_run and self.experiment.is_typed() and change.settings.get(_TEXT)):
                raise
            self._draft, self._refusal = change.settings[_TEXT], str(error)
            self.form.show_error(self._refusal, beside=_TEXT)
            return self.values
        self.settings, self._portraits = self._made
        parameters = [name for name in self.settings if name.startswith(PREFIX)]
        place = self._usual_rows.index("refractory")
        self.rows = [*self._usual_rows[:place], *parameters, SECOND, *self._usual_rows[place:]]
        if change.settings.keys() & {_TEXT, "model"}:
            self._draft = self._refusal = ""
        self.form.show_error(self._refusal, beside=_TEXT)
        is_new_preset = any(values[name] != self.values[name] for name in _PRESETS)
        if self._has_failed or (is_new_preset and self.experiment.is_typed()):
            self.runner.do(self.scene.reset)
        self.runner.do(partial(self.scene.use_portraits, self._portraits))
        if self._has_failed:
            self.set_running(True)
        if not self.has_run or values["model"] != self.values["model"]:
            waiting = (
                no_curves("Simulating the f–I curve") if self.experiment.is_typed() else Frame()
            )
            self.runner.do(partial(setattr, self.scene, "curves", waiting))
        self._curves.submit(Change(command=self.experiment))
        return values

    def _simulate_curves(self, change: Change) -> None:
        """Draw the f–I curves of a text. That takes a while, and so has a thread of its own."""
        frame = simulated_curves(change.command) if change.command.is_typed() else Frame()
        if change.command is self.experiment:
            self.runner.do(partial(setattr, self.scene, "curves", frame))

    def on_tap(self, event: Any) -> None:
        """Put the neuron's state where the phase plane was clicked."""
        if all(isinstance(each, int | float) for each in (event.x, event.y)):
            self.runner.do(partial(self.scene.set_state, event.x, event.y))

    def set_running(self, running: bool) -> None:
        if running and self._has_failed:
            self._has_failed = False
            self.form.show_error(self._refusal, beside=_TEXT)
        super().set_running(running)

    def _on_failure(self, reason: str) -> None:
        """Show why a text's run has failed beside that text. The next change starts it again."""
        if self.scene.running or not self.experiment.is_typed():
            super()._on_failure(reason)
            return
        self._has_failed = True
        self._show_running(False)
        self.form.show_error(reason, beside=_TEXT)
