"""A live view of a user's own network or experiment, in a notebook or in a Panel app."""

import threading
import time
import weakref
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import panel as pn

from ..analysis.running import LatestSpikes
from ..checks.component import same, snapshot
from ..experiments.base import Experiment, built, values_in
from ..experiments.given import Given, experiment_of
from ..experiments.knobs import turn
from ..experiments.standard import SETTINGS
from ..model.spikes import Spikes, trusted_spikes
from ..network import Network, run_of
from ..simulation.recipe import Recipe
from .changes import Values
from .page import alert_note
from .pages.live import plots
from .pages.live.controls import ExperimentPage
from .parts import Part, poster
from .streaming.channel import Action
from .streaming.frame import Frame
from .widgets.figures import Figures, columns
from .widgets.form import note

_POLL_SECONDS = 0.2
_open: "weakref.WeakKeyDictionary[Any, weakref.ref[_OwnPage]]" = weakref.WeakKeyDictionary()


def open_explorer(subject: Network | Experiment) -> "Explorer":
    is_served = pn.state.curdoc is not None and pn.state.curdoc.session_context is not None
    if not is_served:
        pn.extension(inline=True)
        if subject in _open and (earlier := _open[subject]()):
            earlier.close()  # Running a cell again should not make the network go twice as fast.
    page = _NetworkPage(subject) if isinstance(subject, Network) else _ExperimentsPage(subject)
    _open[subject] = weakref.ref(page)
    if is_served:
        pn.state.on_session_destroyed(lambda _: page.close())
    return Explorer(page)


def _stack(*items: Any) -> Any:
    wide = {"sizing_mode": "stretch_width", "margin": 0}
    return pn.Column(*(pn.panel(item, **wide) for item in items), **wide)


class Explorer(pn.viewable.Viewer):
    """Shows itself whole, or by its parts. It runs while one is in view and no cell is busy."""

    def __init__(self, page: "_OwnPage") -> None:
        super().__init__()
        self._page, part = page, partial(Part, page.runner)
        self.controls = page.form.view
        self.raster = part(lambda f: _stack(*plots.heading(f), plots.raster(f, page.on_tap)))
        self.rate = part(
            lambda f: _stack(plots.theory(f), *plots.stacked(plots.rate(f, 130), plots.stimulus(f)))
        )
        self.voltages, self.engine = part(plots.voltages), part(plots.engine)
        self.histograms = part(lambda f: columns(*((200, [each]) for each in plots.histograms(f))))
        whole = part(page.whole_view, styles={"flex": "1 1 580px", "min-width": "0"})
        styles = {"background": "white", "color": "#222"}
        self._view = pn.FlexBox(self.controls, whole, sizing_mode="stretch_width", styles=styles)

    @property
    def network(self) -> Network | None:
        """The one that runs."""
        return self._page.scene.net

    @cached_property
    def stream(self) -> Any:
        """A HoloViews `Pipe` of the `Spikes` in the window, up to five times a second."""
        return self._page.open_stream()

    def close(self) -> None:
        """Stop for good. The network stays as it is."""
        self._page.close()

    def __panel__(self) -> Any:
        return self._view


class _OwnPage(ExperimentPage):
    def __init__(self, experiment: Experiment) -> None:
        super().__init__({"": experiment})
        self._post = poster(self._document)
        self._seen = self.state()
        self._pipe: Any = None
        self._latest, self._fed_until = LatestSpikes(1.0), (0.0, 0.0)
        self.form.view.param.update(sizing_mode="fixed", width=300)
        self.open({})
        self.on_load()
        self._poll_soon()

    def state(self) -> Any:
        """All that the user's own code may change."""
        raise NotImplementedError

    def follow(self) -> Values:
        """The changes that take over what the user's own code has done."""
        raise NotImplementedError

    def make_plots(self, figures: Figures) -> None:
        pass

    def alert_view(self) -> Any:
        def notes(figures: Figures) -> Any:
            status = figures.named(
                "status", note("status", {"background": "#FFF4DC", "color": "#4D3500"})
            )
            return _stack(alert_note(figures), status)

        return Part(self.runner, notes)

    def whole_view(self, figures: Figures) -> Any:
        headline = pn.pane.HTML(self.headline, margin=(0, 8), sizing_mode="stretch_width")
        return pn.Column(headline, plots.all_plots(figures, self.on_tap))

    def post(self, action: Action) -> None:
        if not self._closed:
            self._post(action)

    def adopt(self, values: Values) -> None:
        self.values, self.has_run = values, True  # The address is not ours to write.

    def open_stream(self) -> Any:
        import holoviews as hv

        net = self.scene.net or getattr(self.experiment, "original", None) or built(self.experiment)
        nothing = trusted_spikes(
            np.empty(0), np.empty(0, np.int64), net.time, net.time + 1e-9, Recipe.of(net).roster
        )
        self._pipe = hv.streams.Pipe(data=nothing)
        self.runner.is_listened_to = lambda: bool(self._pipe.subscribers) and self._is_polled()
        self.scene.listener = self._collect
        return self._pipe

    def _collect(self, spikes: Spikes) -> None:
        """On the runner's thread."""
        window = self.values[self._view_names["window"]]
        if (spikes.start, window) != self._fed_until:
            self._latest = LatestSpikes(window)
        self._latest.add(spikes)
        self._fed_until = spikes.stop, window

    def _feed(self) -> None:
        """On the runner's thread."""
        if (spikes := self._latest.joined()) is not None and spikes.stop != self._pipe.data.stop:
            self.post(partial(self._pipe.send, spikes))

    def _is_polled(self) -> bool:
        return time.monotonic() - self._polled_at < 2

    def _poll_soon(self) -> None:
        self._polled_at = time.monotonic()
        timer = threading.Timer(_POLL_SECONDS, self.post, [self._poll])
        timer.daemon = True
        timer.start()

    def _poll(self) -> None:
        """Watchers would miss a part that is replaced, and would keep this view alive."""
        if not same(self._seen, state := self.state()):
            self._seen = state
            self._changes.submit(self.follow())
        if self._pipe is not None and self._pipe.subscribers:
            self.runner.do(self._feed, is_change=False)
        self._poll_soon()


class _ExperimentsPage(_OwnPage):
    def __init__(self, experiment: Experiment) -> None:
        self._own = experiment
        super().__init__(experiment)

    def state(self) -> Any:
        return tuple(_Identity(value) for value in self._own.param.values().values())

    def follow(self) -> Values:
        return values_in(self._own)

    def prepare(self, values: Values) -> Values:
        values, before = super().prepare(values), self._seen
        self.post(partial(self._write_back, values_in(self.experiment), before))
        return values

    def _write_back(self, values: Mapping[str, Any], before: Any) -> None:
        if same(before, self.state()):  # Otherwise the user's code has had a later word.
            own = values_in(self._own)
            self._own.param.update({k: value for k, value in values.items() if value is not own[k]})
            self._seen = self.state()


class _Identity:
    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.value is self.value


class _NetworkPage(_OwnPage):
    experiment: Given

    def __init__(self, net: Network) -> None:
        self._net = net
        super().__init__(experiment_of(net))

    def state(self) -> Any:
        return snapshot(self._net)

    def follow(self) -> Values:
        return {"afresh": True}

    def describe(self, entry: str) -> None:
        super().describe(entry)
        self.settings = {**self.settings, "rate": SETTINGS["rate"]}

    def rows_for(self, experiment: Experiment) -> Sequence[Any]:
        return [*super().rows_for(experiment), "rate"]

    def defaults(self, values: Values) -> Values:
        return super().defaults(values) | {"rate": None}

    def in_use(self) -> Collection[str]:
        return self.settings.keys()

    def merged(self, changes: Values) -> Values:
        return self.values | changes | {"changes": changes}

    def prepare(self, values: Values) -> Values:
        net, changes, knobs = self._net, values.pop("changes"), self.experiment.knobs
        with run_of(net).lock:
            turn(net, knobs, {name: changes[name] for name in changes.keys() & knobs.keys()})
            self._seen = self.state()
        if changes.get("rate"):
            self.report(f"Calibrating: looking for the drive that gives {changes['rate']:g} Hz.")
            net.calibrate(rate=changes["rate"])
            self._seen = self.state()
        elif changes.keys() & {"afresh", *knobs}:
            values["rate"] = None
        if values.pop("afresh", False) or changes.get("rate"):
            self.experiment = self.menu[""] = experiment_of(net)
            self.describe("")
        self.runner.do(
            partial(
                self.scene.use, net, self.view_of(values, self.experiment, net.n), None, Frame()
            )
        )
        return values | {name: knob.read(net) for name, knob in self.experiment.knobs.items()}
