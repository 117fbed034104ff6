"""The live plots inside a notebook, tied both ways to the user's own network."""

import asyncio
import weakref
from collections.abc import Collection
from functools import partial
from typing import Any, ClassVar

import numpy as np
import panel as pn

from ..checks.component import same, snapshot, values_of
from ..experiments import blueprint
from ..network import Network, run_of
from ..simulation.recipe import Recipe
from .changes import Values
from .pages.live.controls import VIEW_SETTINGS, LiveControls
from .streaming.channel import Action
from .widgets.figures import Figures

_OF_PARTS = (
    "drive",
    "j0",
    "tau",
    "n",
    "k",
    "refractory",
    "delay",
    "threshold",
    "reset",
    "slope",
    "engine",
    "seed",
)
_POLL_SECONDS = 0.2
_open: "weakref.WeakKeyDictionary[Network, weakref.ref[Explorer]]" = weakref.WeakKeyDictionary()


def open_explorer(net: Network) -> "Explorer":
    pn.extension(inline=True)
    if net in _open and (earlier := _open[net]()):
        earlier.close()  # Running a cell again should not make the network go twice as fast.
    explorer = Explorer(net)
    _open[net] = weakref.ref(explorer)
    return explorer


class Explorer:
    """Shows itself in a notebook. It runs while it is in view and no cell is busy."""

    def __init__(self, net: Network) -> None:
        self._page = _NotebookPage(net)

    def close(self) -> None:
        """Stop for good. The network stays as it is."""
        self._page.close()

    def __panel__(self) -> Any:
        return self._page.view

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return self._page.view._repr_mimebundle_(include, exclude)


class _NotebookPage(LiveControls):
    settings: ClassVar = {n: blueprint.SETTINGS[n] for n in (*_OF_PARTS, "rate")} | VIEW_SETTINGS
    rows = (
        "pace",
        "drive",
        "rate",
        "j0",
        "tau",
        "n",
        "k",
        "engine neuron",
        "poke_size poke_weight",
    )

    def __init__(self, net: Network) -> None:
        self._net, self._seen = net, snapshot(net)
        super().__init__(Figures())
        self.values |= self._read()
        self.form.view.param.update(sizing_mode="fixed", width=300)
        main = pn.Column(self.status, self.plots, styles={"flex": "1 1 580px", "min-width": "0"})
        self.view = pn.FlexBox(
            self.form.view,
            main,
            sizing_mode="stretch_width",
            styles={"background": "white", "color": "#222"},
        )
        try:
            self._loop: Any = asyncio.get_running_loop()
        except RuntimeError:
            raise RuntimeError(
                "explore() is for notebooks. Elsewhere, use `sparseprop-viz serve`."
            ) from None
        self.open({})
        self.on_load()
        self._loop.call_soon(self._poll)

    def post(self, action: Action) -> None:
        def act_and_push() -> None:
            action()
            pn.io.push_notebook(self.view)

        if not self._closed:
            self._loop.call_soon_threadsafe(act_and_push)

    def _owner(self, name: str) -> Any:
        """The part that has this setting as one number, if any."""
        parts: list[Any] = [self._net, self._net.neuron, self._net.synapses]
        for part in parts:
            if name in values_of(part) and isinstance(getattr(part, name), float | int | str):
                return part
        return None

    def _read(self) -> Values:
        return {name: getattr(self._owner(name), name) for name in _OF_PARTS if self._owner(name)}

    def _poll(self) -> None:
        """Watchers would miss a part that is replaced, and would keep this view alive."""
        if self._closed:
            return
        if not same(self._seen, snapshot(self._net)):
            self._seen = snapshot(self._net)
            self._changes.submit({})
        elif not self.runner.channel.has_been_seen:
            self._knock()
        self._loop.call_later(_POLL_SECONDS, self._poll)

    def _knock(self) -> None:
        """Frames that were sent before the output appeared are lost, so try again for a while."""
        self._knocks = getattr(self, "_knocks", 0) + 1
        if self._knocks < 300 and self._knocks % 3 == 0:
            self.runner.channel.start_over()

    def in_use(self) -> Collection[str]:
        return {*self._read(), "rate", *VIEW_SETTINGS}

    def slider_origins(self) -> dict[str, float]:
        recipe = Recipe.of(self._net)
        rheobase = float(np.max(recipe.equation.rheobase()))
        return {"drive": rheobase if np.all(recipe.own_values["drive"] > rheobase) else 0.0}

    def merged(self, changes: Values) -> Values:
        return self.values | {"changes": changes} | changes

    def prepare(self, values: Values) -> Values:
        changes = values.pop("changes")
        with run_of(self._net).lock:
            for name in changes.keys() & self._read().keys():
                setattr(self._owner(name), name, changes[name])
        if changes.get("rate"):
            self.report(f"Calibrating: looking for the drive that gives {changes['rate']:g} Hz.")
            self._net.calibrate(rate=changes["rate"])
        elif self._read() != {name: self.values[name] for name in self._read()}:
            values["rate"] = None
        self.runner.do(partial(self.scene.use, self._net, self.view_of(values, self._net.n)))
        return values | self._read()
