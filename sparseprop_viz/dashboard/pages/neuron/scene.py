"""The running neuron behind its page, with its state in the phase plane."""

from typing import Any

import numpy as np

from ....analysis.phase_plane import thinned
from ....model.inputs.signals import level_at
from ....network import Network, run_of
from ...streaming.frame import Frame
from ...widgets.figures import AxisTop
from ..live.scene import LiveScene
from .plane import Portrait, draw_path

_SPACING, _MOST_POINTS = 0.012, 1000  # Of the trajectory. The spacing is a share of the view.


class NeuronScene(LiveScene):
    """A `LiveScene` that also draws the phase plane, and the f–I curves once they are ready."""

    def __init__(self) -> None:
        super().__init__()
        self.curves, self._tops = Frame(), {sign: AxisTop() for sign in (-1, 1)}
        self._portraits: list[Portrait] = []
        self._step: Any = None  # The signal that chooses among them.
        self._drawn: Portrait | None = None
        self._origin: tuple[Any, float, dict[str, Any]] = (None, 0.0, {})

    def use_portraits(self, portraits: list[Portrait]) -> None:
        """Show these from now on: the first without a step, and the second during one."""
        step: Any = self.net.inputs[0] if self.net and len(portraits) > 1 else None
        self._portraits, self._step = portraits, step and step.value
        self._begin_trajectory()

    def set_state(self, x: float, y: float) -> None:
        """Put the neuron at a point of the plane, but not beyond a threshold that resets it."""
        if not (self.net and (portrait := self._portrait())):
            return
        plane, box, _ = portrait
        state = plane.states(np.clip([[x], [y]], box.corner, box.corner + box.size))
        if plane.field.has_reset:
            state[0] = np.fmin(state[0], plane.field.threshold(state) - 1e-3 * box.size[0])
        for name, value in reversed(list(zip(plane.field.variables, state, strict=True))):
            self.net.variables[name] = value
        self._begin_trajectory()

    def draw(self, everything: bool) -> Frame:
        frame = super().draw(everything)
        if self.net:
            self._draw_currents(frame, self.net)
        if self.net and (portrait := self._portrait()):
            parts = [self.curves] if everything else []
            for part in parts + [portrait.frame] * (everything or portrait is not self._drawn):
                frame.update(part)
            self._drawn = portrait
            self._draw_trajectory(frame, self.net, portrait)
        return frame

    def _draw_currents(self, frame: Frame, net: Network) -> None:
        """Draw the currents that pulses with a decay and adaptation start, if there are any."""
        traces, has_any = net.traces, any(each.decay for each in self._history.recipe.receptors)
        frame.set("currents.plot", visible=has_any)
        times, currents = (traces.times, traces.currents[:, 0]) if has_any else ([], [])
        frame.table("currents", time=times, current=currents)
        low, high = (self._tops[s].over(np.max(s * np.array(currents), initial=0)) for s in (-1, 1))
        is_negative, is_positive = (bool(np.any(s * np.array(currents) > 0)) for s in (-1, 1))
        frame.range("currents.y", -low * is_negative, high * (is_positive or not is_negative))

    def _portrait(self) -> Portrait | None:
        """Return the portrait for the present input, or None if it is yet to follow a new model."""
        if not (self.net and self._portraits):
            return None
        portrait = self._portraits[bool(self._step and level_at(self._step, self._history.now))]
        return portrait if set(portrait.plane.field.variables) <= set(self.net.variables) else None

    def _begin_trajectory(self) -> None:
        """Let the trajectory begin at the present state."""
        if net := self.net:
            with run_of(net).lock:
                state = {name: own[0] for name, own in net.variables.items()}
                self._origin = self._history, net.time, state

    def _draw_trajectory(self, frame: Frame, net: Network, portrait: Portrait) -> None:
        (plane, box, _), traces = portrait, net.traces
        history, since, first = self._origin
        if history is not self._history:  # The run or its window has begun anew.
            self._begin_trajectory()
            history, since, first = self._origin
        is_later = traces.times > since
        is_first_shown = not is_later.all() or len(is_later) < history.samples
        times = np.r_[[since][:is_first_shown], traces.times[is_later]]
        variables = {
            name: np.r_[[first[name]][:is_first_shown], traces.variables[name][is_later, 0]]
            for name in plane.field.variables
        }
        path, jumps = plane.trajectory(times, variables, history.fired[0])
        draw_path(frame, "state", thinned(path[:, -1:], box, _SPACING))
        path = thinned(path[:, : 0 if plane.is_line else None], box, _SPACING)[:, -_MOST_POINTS:]
        draw_path(frame, "trajectory", path)
        gaps = np.isnan(path[0]).sum()  # There is one at each reset.
        draw_path(frame, "resets", thinned(jumps[:, jumps.shape[1] - 3 * gaps :], box, _SPACING))
