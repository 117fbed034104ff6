"""The pages behind `explore()`, which are tied both ways to a user's network or experiment."""

import asyncio
import threading
import time
import uuid
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...analysis.running import LatestSpikes
from ...experiments.base import Experiment, built, setting_values
from ...experiments.from_network import NetworkExperiment, experiment_of
from ...experiments.knobs import turn
from ...experiments.standard import SETTINGS, calibration_status
from ...experiments.traits import traits_of
from ...model.spikes import Spikes, trusted_spikes
from ...network import Network, run_of
from ...parameters.component import same, snapshot
from ...simulation.recipe import Recipe
from ..changes import Change, Values
from ..page import post_to
from ..pages.live.experiment_page import ExperimentPage
from ..streaming.channel import Action
from ..streaming.frame import Frame
from ..widgets.figures import Figures

_POLL_SECONDS = 0.18
_BUSY_SECONDS = 0.5  # If a poll has to wait this long for its thread, the user's code is running.


def post_function(document: Any, after: Action = lambda: None) -> Callable[[Action], None]:
    """Return a function that runs an action on a server's document, or on a notebook's thread.

    In a notebook, `after` runs after each action.
    """
    if getattr(document, "session_context", None):
        return partial(post_to, document)
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        return lambda action: action()

    def post(action: Action) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(action)
            loop.call_soon_threadsafe(after)

    return post


class ExplorePage(ExperimentPage):
    """Runs a user's object while it is watched, and follows what the user's code does to it.

    It polls the object for changes. param's watchers would miss a part that is replaced, and would
    keep the page alive.
    """

    patience = 1.0  # The user's own watchers see each value that a slider passes.

    def __init__(self, experiment: Experiment) -> None:
        super().__init__({"": experiment})
        self.identity = uuid.uuid4().hex
        self.on_its_thread = post_function(self._document)
        self._seen, self._polling = self.state(), threading.RLock()
        self._poll_asked_at, self._is_poll_due, self._is_held = 0.0, False, False
        self._pipe: Any = None
        self._latest, self._fed_until = LatestSpikes(1.0), (0.0, 0.0)
        self.runner.must_wait = self._must_wait
        self.hold()
        self.open({})

    def state(self) -> Any:
        """Return all that the user's own code may change, in a form that `same` can compare."""
        raise NotImplementedError

    def follow(self, before: Any, now: Any) -> Change:
        """Return the change that takes over what the user's code has done between two states."""
        raise NotImplementedError

    def make_plots(self, figures: Figures) -> None:
        """Make no plots, since each `Part` makes its own."""

    def post(self, action: Action) -> None:
        if not self._closed:
            self.on_its_thread(action)

    def adopt(self, values: Values) -> None:
        self.values, self.has_run = values, True  # The address is not ours to write.

    def change(self, name: str, value: Any) -> None:
        self._follow_code()  # What the user's code has done comes first.
        super().change(name, value)

    def hold(self) -> None:
        """Leave the network to the user's code, until that returns or awaits something."""
        self._is_held = True
        if self.runner.turn.acquire(timeout=2):
            self.runner.turn.release()
        self.post(self._release)

    def open_stream(self) -> Any:
        """Return a HoloViews `Pipe` that gets the spikes in the window while it has subscribers."""
        import holoviews as hv

        net = self.scene.net or traits_of(self.experiment).starting_network()
        net = net or built(self.experiment)
        nothing = trusted_spikes(
            np.empty(0), np.empty(0, np.int64), net.time, net.time + 1e-9, Recipe.of(net).roster
        )
        pipe = self._pipe = hv.streams.Pipe(data=nothing)

        def add_subscriber(*arguments: Any, **options: Any) -> None:
            hv.streams.Pipe.add_subscriber(pipe, *arguments, **options)
            self.runner.wake()

        pipe.add_subscriber = add_subscriber
        self.runner.is_listened_to = lambda: bool(pipe.subscribers)
        self.scene.listener = self._collect
        return pipe

    def _collect(self, spikes: Spikes) -> None:
        """Keep a batch of spikes for the stream. This runs on the runner's thread."""
        window = self.values[self._view_names["window"]]
        if (spikes.start, window) != self._fed_until:
            self._latest = LatestSpikes(window)
        self._latest.add(spikes)
        self._fed_until = spikes.stop, window

    def _feed(self) -> None:
        """Pass the kept spikes on to the stream. This runs on the runner's thread."""
        if (spikes := self._latest.joined()) is not None and spikes.stop != self._pipe.data.stop:
            self.post(partial(self._pipe.send, spikes))

    def _must_wait(self) -> bool:
        """Ask for a poll if it is time for one, and return whether the user's code is running."""
        since = time.monotonic() - self._poll_asked_at
        if self._is_poll_due:
            return self._is_held or since > _BUSY_SECONDS
        if since > _POLL_SECONDS:
            self._poll_asked_at, self._is_poll_due = time.monotonic(), True
            self.post(self._poll)
        return self._is_held

    def _release(self) -> None:
        """End a `hold`, and catch up with the user's code."""
        self._is_held = False
        if self.runner.is_watched():
            self._follow_code()
            self.runner.wake()

    def _poll(self) -> None:
        """Catch up with the user's code, and feed the stream if it has subscribers."""
        self._is_poll_due = False
        self._follow_code()
        if self._pipe is not None and self._pipe.subscribers:
            self.runner.do(self._feed, is_change=False)

    def _follow_code(self) -> None:
        """Take over the changes of the user's code, unless a control is changing the object."""
        if self._polling.acquire(blocking=False):
            try:
                if not same(before := self._seen, now := self.state()):
                    self._seen = now
                    self._changes.submit(self.follow(before, now))
            finally:
                self._polling.release()


class ExploredExperimentPage(ExplorePage):
    """Runs a copy of an experiment's network, and writes each accepted change back to it.

    Changes by the user's code are numbered, and each carries its number as its command. That tells
    the page when it has caught up, and may write back without undoing one of them.
    """

    def __init__(self, experiment: Experiment) -> None:
        self._own = experiment
        self._set_by_code: set[str] = set()  # Since the controls and the experiment last agreed.
        self._noticed = self._followed = 0  # How many changes by the user's code.
        super().__init__(experiment)

    def state(self) -> Any:
        return {name: _Identity(value) for name, value in self._own.param.values().items()}

    def follow(self, before: Any, now: Any) -> Change:
        self._noticed += 1
        self._set_by_code |= {name for name in now if now[name] != before.get(name)}
        return Change({name: now[name].value for name in self._set_by_code}, self._noticed)

    def prepare(self, values: Values, change: Change) -> Values:
        self._followed = change.command or self._followed
        values = super().prepare(values, change)
        self.post(partial(self._write_back, setting_values(self.experiment), self._followed))
        return values

    def _write_back(self, values: Mapping[str, Any], followed: int) -> None:
        """Set the user's experiment to these values, unless `followed` is not its last change."""
        with self._polling:
            self._follow_code()
            if followed == self._noticed:  # Otherwise the user's code has had a later word.
                own = setting_values(self._own)
                self._own.param.update({k: v for k, v in values.items() if v is not own[k]})
                self._seen, self._set_by_code = self.state(), set()


class _Identity:
    """Wraps a value so that it compares by identity."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.value is self.value


class ExploredNetworkPage(ExplorePage):
    """Runs the user's network itself, with a control for each of its numbers.

    Its command "reread" rebuilds the controls after the user's code has changed the network.
    """

    experiment: NetworkExperiment

    def __init__(self, net: Network) -> None:
        self._net = net
        super().__init__(experiment_of(net))

    def state(self) -> Any:
        return snapshot(self._net)

    def follow(self, before: Any, now: Any) -> Change:
        return Change(command="reread")

    def use_entry(self, entry: str) -> None:
        super().use_entry(entry)
        self.settings = {**self.settings, "rate": SETTINGS["rate"]}

    def rows_for(self, experiment: Experiment) -> Sequence[str]:
        return [*super().rows_for(experiment), "rate"]

    def defaults(self, values: Values) -> Values:
        return super().defaults(values) | {"rate": None}

    def in_use(self) -> Collection[str]:
        return self.settings.keys()

    def merged(self, changes: Values) -> Values:
        return self.values | changes

    def prepare(self, values: Values, change: Change) -> Values:
        net, changes = self._net, change.settings
        if change.command == "reread":
            self._find_controls()
        knobs = self.experiment.knobs
        with self._polling, run_of(net).lock:
            has_seen_all = same(self._seen, self.state())
            turn(net, knobs, {name: changes[name] for name in changes.keys() & knobs.keys()})
            if has_seen_all:
                self._seen = self.state()
        if changes.get("rate"):
            self.show_status(calibration_status(changes["rate"]))
            with self._polling:
                net.calibrate(rate=changes["rate"])
                self._seen = self.state()
            self._find_controls()
        elif change.command == "reread" or changes.keys() & knobs.keys():
            values["rate"] = None
        view = self.view_of(values, self.experiment, net)
        self.runner.do(partial(self.scene.use, net, view, None, Frame()))
        return values | {name: knob.read(net) for name, knob in self.experiment.knobs.items()}

    def _find_controls(self) -> None:
        """Rebuild the controls. A slider keeps its range while its value lies within it."""
        before, self.experiment = self.experiment.knobs, experiment_of(self._net)
        for name, knob in self.experiment.knobs.items():
            earlier = before[name].setting if name in before else None
            limits = getattr(earlier, "softbounds", None)
            is_same = earlier is not None and earlier.label == knob.setting.label
            if is_same and limits and limits[0] <= knob.setting.default <= limits[1]:
                knob.setting.softbounds = limits
        self.menu[""] = self.experiment
        self.use_entry("")
