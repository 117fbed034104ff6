"""The controls that the live page and a notebook's live view have in common."""

import math
from functools import partial
from typing import Any

import panel as pn
from bokeh.events import Tap

from ....checks.parameters import Count, Quantity
from ....checks.values import MOST_NEURONS
from ....experiments.blueprint import named
from ...changes import Values
from ...page import Page
from ...widgets.figures import Figures
from ...widgets.form import button
from .plots import live_plots
from .scene import LiveScene, View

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
    neuron=Count(
        0,
        bounds=(0, MOST_NEURONS),
        label="Chosen neuron",
        doc="The neuron whose voltage is drawn thick, and that is poked. Or click a spike.",
    ),
    poke_size=Count(
        1,
        bounds=(1, 10**6),
        label="Poked neurons",
        doc="How many neurons a poke reaches, from the chosen one on.",
    ),
    poke_weight=Quantity(
        30.0, label="Poke weight", doc="What a poke adds to the voltage. Negative ones inhibit."
    ),
)


class LiveControls(Page):
    scene: LiveScene

    def __init__(self, figures: Figures) -> None:
        plots = pn.Column(*live_plots(figures), sizing_mode="stretch_width", margin=0)
        super().__init__(LiveScene(), figures, plots)
        figures.plots[0].on_event(Tap, self._on_tap)

    def buttons(self) -> list[Any]:
        outlined = {"variant": "outlined", "sizing_mode": "stretch_width"}
        return [
            self.run_button(),
            button("Step", "Pause, and go on by one spike.", self._step, **outlined),
            button(
                "Reset", "Go back to time 0.", partial(self.runner.do, self.scene.reset), **outlined
            ),
            button("Poke", "Send a pulse to the chosen neurons.", self._poke, **outlined),
        ]

    def view_of(self, values: Values, n: int) -> View:
        if values["neuron"] >= n:
            if values["neuron"] != self.values["neuron"]:
                raise ValueError(f"neuron must be from 0 to {n - 1:,}, not {values['neuron']:,}")
            values["neuron"] = 0  # The network has shrunk.
        return View(values["pace"], values["window"], values["neuron"])

    def _step(self) -> None:
        self.set_running(False)
        self.runner.do(self.scene.step)

    def _poke(self) -> None:
        self.runner.do(
            partial(self.scene.poke, self.values["poke_size"], self.values["poke_weight"])
        )

    def _on_tap(self, event: Any) -> None:
        def choose() -> None:
            if self.scene.net is not None:
                self.change("neuron", self.scene.nearest_neuron(event.x, event.y))

        if event.x is not None and event.y is not None:
            self.runner.do(choose)
