"""The base class of the pages that run an experiment, with a control for each setting."""

import html
import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar
from urllib.parse import urlencode

from ....analysis.outline import outline_of
from ....checks.values import MOST_NEURONS
from ....experiments.base import (
    Experiment,
    built,
    headline_and_help,
    setting_values,
    settings_in_use,
    settings_of,
    title_of,
    varied,
)
from ....experiments.traits import traits_of
from ....naming.groups import Roster
from ....network import Network
from ....parameters.declarations import Choice, Count, Quantity, named
from ....simulation.recipe import Recipe
from ...changes import Change, Values
from ...hosting.compiling import ensure_compiled
from ...hosting.site import SITE
from ...page import Page
from ...streaming.frame import Frame
from ...widgets.figures import Figures, stack
from ...widgets.form import Button, Focus
from .plots import all_plots, heading
from .scene import LiveScene, View


class _Neuron(Count):
    """The setting for a neuron, which may also be its name. Only a network can resolve that."""

    __slots__ = ()

    def clean(self, value: Any) -> Any:
        is_name = isinstance(value, str) or (type(value) is int and value > MOST_NEURONS)
        return str(value) if is_name and value != "" else super().clean(value)


VIEW_SETTINGS = named(
    pace=Quantity(
        View.pace,
        unit="× real time",
        bounds=(1e-6, math.inf),
        softbounds=(1e-3, 10),
        label="Pace",
        doc="Simulated seconds per real second, from slow motion to as fast as it goes.",
    ),
    window=Quantity(
        View.window,
        unit="s",
        bounds=(1e-3, 1e3),
        label="Window",
        doc="How much simulated time the raster shows. Slow motion shortens it.",
    ),
    replay=Quantity(
        optional=True,
        unit="s",
        bounds=(1e-3, 1e12),
        label="Replay after",
        doc="The simulated time at which the run starts again. Default: never.",
    ),
    neuron=_Neuron(
        0,
        bounds=(0, MOST_NEURONS),
        label="Chosen neuron",
        doc="The neuron to trace (thick line), to poke and to hear, by its number or name. A click "
        "on a spike also chooses it. A source stands for the next neuron that has a voltage.",
    ),
    poke_size=Count(
        1,
        bounds=(1, 10**6),
        label="Poked neurons",
        doc="How many neurons a poke reaches, from the chosen one on.",
    ),
    poke_weight=Quantity(
        30.0, label="Poke weight", doc="The voltage jump of a poke. A negative one inhibits."
    ),
)
GUIDE = (
    "The raster shows a sample of the neurons, while all other plots count all of them. "
    "Sources count only in their own group's rate. The histograms and the spectrum restart at "
    "every change. A new graph, size, model or seed starts the network again; anything else "
    "changes it as it runs. Click a spike to follow its neuron's voltage, to poke it and to hear "
    "it. Click a part of the diagram for its controls, or reach it with Tab and the arrow keys."
)


class ExperimentPage(Page):
    """Runs one experiment from a menu, with live plots.

    `menu` holds the experiments by name, and the first is the default. The page's `values` hold the
    chosen entry, the settings of its experiment, and the `VIEW_SETTINGS`.
    """

    scene: LiveScene
    scene_class: ClassVar[type[LiveScene]] = LiveScene
    view_guide: ClassVar = GUIDE  # The part of the help that is the same for all experiments.
    menu_name: ClassVar = "experiment"
    settings: Mapping[str, Any] = {}

    def __init__(self, menu: Mapping[str, Experiment], figures: Figures | None = None) -> None:
        self.menu, self._entry = dict(menu), next(iter(menu))
        self.experiment, self._menu_setting = self.menu[self._entry], self.menu_setting()
        self.use_entry(self._entry)
        figures = figures or Figures()
        super().__init__(self.scene_class(), figures, self.make_plots(figures))
        self.form.requests["part"] = self.choose

    def make_plots(self, figures: Figures) -> Any:
        """Add the page's plots to `figures`, and return their layout."""
        return stack(*heading(figures), *all_plots(figures, self.on_tap))

    def menu_setting(self) -> Choice:
        """Return the setting that chooses an entry of the menu."""
        titles = {
            title_of(each) if type(each).__name__ == name else name: name
            for name, each in self.menu.items()
        }
        return Choice(self._entry, objects=titles, label="Experiment", doc="The experiment to run.")

    def rows_for(self, experiment: Experiment) -> Sequence[str]:
        """Return the rows in view: the menu, the experiment's main controls, and the pace."""
        rows, pace = list(traits_of(experiment).main_controls()), self._view_names["pace"]
        return [self.menu_name] * (len(self.menu) > 1) + rows + [pace] * (pace not in rows)

    def use_entry(self, entry: str) -> None:
        """Take on the headline, the help and the controls of an entry of the menu."""
        experiment = self.menu[entry]
        self.headline, guide = map(markup, self.texts_for(entry))
        self.guide = f"{guide} {self.view_guide}"
        if type(experiment) is not getattr(self, "_described_class", None):
            self._described_class, self._view_names = type(experiment), _view_names(experiment)
            menu = named(**{self.menu_name: self._menu_setting}) if len(self.menu) > 1 else {}
            view = {self._view_names[name]: setting for name, setting in VIEW_SETTINGS.items()}
            self.settings = menu | settings_of(experiment) | view
            self.rows = self.rows_for(experiment)

    def texts_for(self, entry: str) -> tuple[str, str]:
        """Return the headline and the help for an entry of the menu."""
        return headline_and_help(self.menu[entry])

    def live_settings_for(self, entry: str) -> Mapping[str, float]:
        """Return an entry's own defaults for the settings of the view, such as its pace."""
        return self.menu[entry].live_settings

    def defaults(self, values: Values) -> Values:
        entry = values.get(self.menu_name, next(iter(self.menu)))
        experiment, usual = self.menu[entry], view_defaults(self.live_settings_for(entry))
        view = {own: usual[name] for name, own in _view_names(experiment).items()}
        return {self.menu_name: entry, **setting_values(experiment), **view}

    def open(self, arguments: Mapping[str, Sequence[bytes]]) -> None:
        """Start with a query string, whose entry of the menu decides which settings exist."""
        asked = arguments.get(self.menu_name, [b""])[-1].decode(errors="replace").lower()
        for entry, experiment in self.menu.items():
            if entry.lower() == asked and type(experiment) is not self._described_class:
                self.experiment, self.values = experiment, self.defaults({self.menu_name: entry})
                self.use_entry(entry)
        super().open(arguments)

    def query(self) -> str:
        entry = self.values[self.menu_name]
        fixed = urlencode({self.menu_name: entry}) if entry != next(iter(self.menu)) else ""
        return "&".join(filter(None, [fixed, super().query()]))

    def merged(self, changes: Values) -> Values:
        """Return all values after these changes. Choosing an entry first restores its defaults."""
        base = self.defaults(changes) if self.menu_name in changes else self.values
        return base | {name: value for name, value in changes.items() if name in base}

    def in_use(self) -> Collection[str]:
        return {self.menu_name, *self.experiment.in_use(), *self._view_names.values()}

    def prepare(self, values: Values, change: Change) -> Values:
        entry = values[self.menu_name]
        experiment, net = self.build(values, change.settings)
        view, extra = self.view_of(values, experiment, net), self.extra_frame(experiment, net)
        if self.menu[entry] is not getattr(self, "_running", self.menu[entry]):
            self.runner.do(self.scene.release)
        start = traits_of(experiment).starting_network() or net
        self.runner.do(partial(self.scene.use, net, view, start, extra))
        self.experiment, self._running = experiment, self.menu[entry]
        self.use_entry(entry)
        self.runner.keep("headline", text=self.headline)
        return values | setting_values(experiment)

    def experiment_for(self, values: Values) -> Experiment:
        """Return a copy of the chosen experiment, with these values."""
        prototype = self.menu[values[self.menu_name]]
        return varied(prototype, {name: values[name] for name in settings_of(prototype)})

    def build(self, values: Values, changed: Collection[str]) -> tuple[Experiment, Network]:
        """Return the experiment with these values, and its network, checked and compiled.

        This also runs the searches, such as a calibration, that the `changed` settings call for.
        """
        traits = traits_of(experiment := self.experiment_for(values))
        settings_in_use(experiment)  # If that fails, the change must be refused.
        SITE.limits.check_size(*traits.size())  # Building alone may take too much memory.
        SITE.limits.check(net := built(experiment))
        ensure_compiled(net, self.show_status)
        for search in traits.searches(changed):
            ensure_compiled(net, self.show_status, engine="auto")
            self.show_status(search.status)
            experiment = search.run(experiment)
            net = experiment.network()
        return experiment, net

    def extra_frame(self, experiment: Any, net: Network) -> Frame:
        """Return the data of any plots that change only with the settings."""
        return Frame()

    def choose(self, part: str) -> None:
        """Show the controls of a part of the diagram. An empty text brings back the main ones."""
        self._changes.submit(Change(part=part))

    def focus_on(self, part: str) -> Focus | None:
        """Return the heading and the controls of a part, or None if there is no such part."""
        outline = outline_of(Recipe.of(built(self.experiment)))
        if not (title := outline.title(part)):
            return None
        known, asked = self.focus, (part, self.settings, set(self.in_use()))
        is_known = known and asked == getattr(self, "_focused_on", None)
        rows = known.rows if known and is_known else traits_of(self.experiment).controls_of(part)
        self._focused_on = asked
        fixed = " No control of this page changes it." * (not rows)
        return Focus(part, title, outline.description(part) + fixed, rows)

    def _prepare(self, change: Change) -> None:
        entry = self.values[self.menu_name]
        if change != Change(part=change.part) or change.part is None or not self.has_run:
            super()._prepare(change)
        kept = self.focus.part if self.focus and entry == self.values[self.menu_name] else ""
        self.show_part(kept if change.part is None else change.part)

    def show_part(self, part: str) -> None:
        """Make this the chosen part, if the network has it."""
        self.focus = self.focus_on(part) if part else None
        self.runner.keep("diagram", tags=[self.focus.part if self.focus else ""])

    def roster(self) -> Roster | None:
        return Recipe.of(net).roster if (net := self.scene.net) else None

    def python(self) -> str:
        seconds = self.values[self._view_names["replay"]] or 1.0
        view = {name: self.values[self._view_names[name]] for name in ("pace", "window", "replay")}
        view = {name: value for name, value in view.items() if value is not None}
        run = [f"spikes = net.advance(seconds={seconds})", "print(spikes)"]
        return traits_of(self.experiment).script(view, run)

    def buttons(self) -> list[Button]:
        return [
            self.run_button(),
            Button("Step", "Pause, and advance by one spike.", self._step),
            self.reset_button("Go back to time 0."),
            Button("Poke", "Send a pulse to the chosen neurons.", self._poke),
        ]

    def view_of(self, values: Values, experiment: Experiment, net: Network) -> View:
        """Return the view for these values and this network.

        In `values`, a neuron's name is replaced by its number, and one that is gone by 0.
        """
        names, n = _view_names(experiment), net.n
        given, roster = values[names["neuron"]], Recipe.of(net).roster
        if isinstance(given, str) or (given >= n and str(given) in (roster.names or ())):
            values[names["neuron"]] = int(roster.stretches("neuron", str(given))[0][0])
        if (neuron := values[names["neuron"]]) >= n:
            if neuron != self.values.get(names["neuron"]):
                raise ValueError(f"neuron must be from 0 to {n - 1:,}, not {neuron:,}")
            values[names["neuron"]] = 0  # The network has shrunk.
        return View(*(values[names[name]] for name in ("pace", "window", "neuron", "replay")))

    def on_tap(self, event: Any) -> None:
        """Choose the neuron whose spike is nearest to a click on the raster."""

        def choose() -> None:
            if self.scene.net is not None:
                self.change(self._view_names["neuron"], self.scene.nearest_neuron(event.x, event.y))

        if event.x is not None and event.y is not None:
            self.runner.do(choose)

    def _step(self) -> None:
        self.set_running(False)
        self.runner.do(self.scene.step)

    def _poke(self) -> None:
        size, weight = (
            self.values[self._view_names[name]] for name in ("poke_size", "poke_weight")
        )
        self.runner.do(partial(self.scene.poke, size, weight))


def view_defaults(chosen: Mapping[str, Any], name: str = "live_settings") -> Values:
    """Return the checked default of each of the `VIEW_SETTINGS`, of which some are chosen."""
    try:
        return {
            k: each.clean(dict(chosen).get(k, each.default)) for k, each in VIEW_SETTINGS.items()
        }
    except (TypeError, ValueError) as error:
        raise ValueError(f"In {name}, {error}") from None


def _view_names(experiment: Experiment) -> dict[str, str]:
    """Return the name of each view setting on this page: "view_pace" if "pace" is taken, say."""
    return {name: f"view_{name}" if name in experiment.param else name for name in VIEW_SETTINGS}


def markup(text: str) -> str:
    """Return a text as HTML, in which **this** is bold and everything else is escaped."""
    bold = re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", html.escape(text))
    return bold.replace("$$", "$\N{WORD JOINER}$")  # Or Bokeh would typeset a formula.
