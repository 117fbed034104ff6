"""The running network behind a live view."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....model.inputs.pulses import Pulses
from ....model.neurons.by_group import leading_model, without_sources
from ....model.neurons.integrate_and_fire import IntegrateAndFire, has_same_function
from ....model.spikes import Spikes
from ....network import Network, run_of, simulation_of
from ....parameters.component import replaced, values_of
from ....simulation.buffers import RUNAWAY_ADVICE, spikes_in_flight
from ....simulation.driver import Simulation
from ....simulation.readouts.diagnostics import Diagnostics, diagnose
from ....simulation.readouts.traces import read_probe
from ....simulation.recipe import Recipe
from ....simulation.routing import plastic_of
from ...streaming.frame import Frame
from .drawing import Drawing
from .history import TRACE_SAMPLES, History

_MOST_SPIKES = 200_000  # In one batch, and on their way through a delay, beyond a few per neuron.
_POKE_SECONDS = 0.1


@dataclass(frozen=True)
class View:
    """How a running network is shown. `VIEW_SETTINGS` describes each field."""

    pace: float = 1.0
    window: float = 2.0
    neuron: int = 0
    replay: float | None = None

    @property
    def seconds(self) -> float:
        """The simulated time in view. It shrinks in slow motion, so that the plots still move."""
        return min(self.window, 8 * self.pace)


class LiveScene:
    """The `Scene` of a running network: it advances the network and keeps its history.

    `listener`, if it is set, gets each batch of spikes.
    """

    _history: History

    def __init__(self) -> None:
        self.running = True
        self.net: Network | None = None
        self.listener: Callable[[Spikes], None] | None = None
        self._view, self._drawing, self._extra = View(), Drawing(), Frame()
        self._run: Any = None  # Tells a restart from a change, whoever made it.
        self._recipe: Any = None

    def use(self, net: Network, view: View, start: Network | None, extra: Frame) -> None:
        """Give the running network the parameters of `net`. Some changes restart it.

        If nothing runs yet, the scene continues a copy of the run of `start`, or runs `net` itself
        if `start` is None. `extra` is drawn along with each complete frame.
        """
        if self.net is None and start is not None:
            self.net = start.copy() if run_of(start).simulation else replaced(start)
            run_of(self.net).warns_of_past = False  # An experiment's pulses count from time 0.
        self.net = self.net or net
        if net is not self.net:
            neuron = _with_function_of(self.net.neuron, net.neuron)
            self.net.param.update(**values_of(net) | {"neuron": neuron})
        self._view, self._extra = view, extra
        self._follow(self.net, may_rescale=self.running)
        if self._chosen(self.net) != self._history.traced[0]:
            self._trace(self.net)

    def release(self) -> None:
        self.net = self._run = self._recipe = None
        self._drawing = Drawing()
        vars(self).pop("_history", None)

    def work(self, elapsed: float, wall_seconds: float) -> float:
        seconds = min(self._view.pace * max(elapsed, 1e-6), 100.0)
        if self.net is not None and self._history.window != self._view.seconds:
            with run_of(self.net).lock:
                self._follow(self.net, may_rescale=True)
        seconds = self._until_replay(seconds)
        done = self._advance(seconds=seconds, spikes=_MOST_SPIKES, wall_seconds=wall_seconds)
        if self.net is None or done > 0.999 * seconds:
            return 0.0
        return max(elapsed - done / self._view.pace, 0.0)

    def step(self) -> None:
        """Advance by one spike."""
        self._advance(spikes=1, seconds=self._until_replay(10.0), wall_seconds=1.0)

    def _until_replay(self, seconds: float) -> float:
        """Start again if it is time for that, and return how many of these seconds may follow."""
        if self.net is None or not (replay := self._view.replay):
            return seconds
        if self._history.now >= replay * (1 - 1e-12):
            self.reset()
        return min(seconds, replay - self._history.now)

    def reset(self) -> None:
        """Go back to time 0."""
        if self.net:
            self.net.reset()
            self._follow(self.net)

    def poke(self, count: int, weight: float) -> None:
        """Send a pulse, now, to `count` neurons from the chosen one on."""
        if net := self.net:
            with run_of(net).lock:
                targets = (self._chosen(net) + np.arange(min(count, net.n))) % net.n
                inputs = net.inputs
                net.inputs = [*inputs, Pulses(times=[net.time], neurons=targets, weights=weight)]
                self._recipe = Recipe.of(net)  # A poke is no reason to restart the statistics.
                try:
                    shown = 2 * self._view.seconds / TRACE_SAMPLES  # Enough to see the pulse.
                    self._advance(seconds=shown, spikes=_MOST_SPIKES, wall_seconds=_POKE_SECONDS)
                finally:
                    net.inputs = inputs
                    self._recipe = Recipe.of(net)

    def nearest_neuron(self, when: float, row: float) -> int:
        """Return the neuron of the spike nearest to a point of the raster, or else of that row."""
        recent, n = self._history.recent, self._history.recipe.n
        distances = np.hypot((recent.times - when) / recent.window * 3, (recent.neurons - row) / n)
        if len(distances) and distances.min() < 0.1:
            return int(recent.neurons[np.argmin(distances)])
        return int(np.clip(round(row), 0, n - 1))

    def draw(self, everything: bool) -> Frame:
        if (net := self.net) is None:
            return Frame()
        frame = self._extra.copy() if everything else Frame()
        with (run := run_of(net)).lock:
            if everything or run.simulation is None or run.simulation.state.is_plastic:
                self._follow(net)
            simulation: Any = run.simulation
            self._history.log.add(self._report(simulation))
            self._drawing.draw(frame, self._history, simulation.state, self.running, everything)
        return frame

    def _advance(self, **limits: Any) -> float:
        """Advance the network within these limits, and return the simulated time that passed."""
        if (net := self.net) is None:
            return 0.0
        with run_of(net).lock:
            simulation = self._follow(net)
            log = self._history.short_term
            spikes = log.advance(net, **limits) if log else net.advance(**limits)
            self._history.add(spikes)
            state = simulation.state
        if self.listener:
            self.listener(spikes)
        bundles = state.bundles + (state.plastic.most_bundles if state.is_plastic else 0)
        if spikes_in_flight(state) / max(bundles, 1) > 5 * _MOST_SPIKES + 2 * net.n:
            raise ValueError(
                f"The network has run away: ever more spikes are on their way. {RUNAWAY_ADVICE} "
                "Then press Reset."
            )
        return spikes.duration

    def _follow(self, net: Network, may_rescale: bool = False) -> Simulation:
        """Return the network's simulation, after bringing the history up to date with it.

        A restart begins a new history, and any other change begins new histograms. If the view
        has another length, `may_rescale` begins a new history too. Otherwise, as while the page is
        paused, the old one is only shown in more or less detail.
        """
        earlier, recipe = self._recipe, Recipe.of(net)
        simulation, self._recipe = run_of(net).following(recipe), recipe
        restarted = simulation.state.probe.sampling is not self._run
        restarted = restarted or simulation.time != self._history.now
        plastic = plastic_of(simulation.state)
        before, seconds = vars(self).get("_history"), self._view.seconds
        is_rescaled = may_rescale and before and before.window != seconds
        if restarted or is_rescaled or recipe.roster.groups != earlier.roster.groups:
            report = self._report(simulation)
            self._history = History(recipe, plastic, report, seconds, before, not restarted)
            self._trace(net)
        elif recipe.changes_since(earlier):
            self._history.note_change(recipe, plastic, self._report(simulation))
        self._history.shown_seconds = seconds
        return simulation

    def _report(self, simulation: Simulation) -> Diagnostics:
        return diagnose(simulation, top=0)

    def _chosen(self, net: Network) -> int:
        """Return the neuron to trace and to poke."""
        return self._history.with_voltage(self._view.neuron % net.n)

    def _trace(self, net: Network) -> None:
        """Record the voltages of the chosen neuron and of up to two others."""
        chosen = self._history.follow(self._chosen(net), read_probe(simulation_of(net).state))
        samples = self._history.samples
        net.trace(neurons=chosen, interval=self._history.window / samples, keep=samples)
        run_of(net).warns_of_dropped = False  # Only the latest window is drawn.
        self._run = simulation_of(net).state.probe.sampling


def _with_function_of(running: Any, given: Any) -> Any:
    """Return the `given` neuron models, with the f of the `running` ones if that is equal.

    Another function object would make them another model, and restart the run.
    """
    own = leading_model(running)
    if not (isinstance(own, IntegrateAndFire) and has_same_function(own, leading_model(given))):
        return given
    if not isinstance(given, dict):
        return replaced(given, f=own.f)
    cells = {each: replaced(each, f=own.f) for each in without_sources(given).values()}
    return {group: cells.get(each, each) for group, each in given.items()}
