"""A position in the walkthrough, which moves forward and back, and its frames."""

import html
from collections import deque
from itertools import islice

import numpy as np

from ....analysis.walkthrough import Line, Step, Walkthrough
from ....arrays import Floats
from ....plots import colours
from ...streaming.frame import Frame
from .plots import PATH_COLUMNS

_KEPT_STEPS = 3000
_SHOWN_STEPS = 600
_PERIODS_IN_VIEW = 2.5
_SENDER, _TARGET = "#F0CFE1", "#BFDCEC"  # Tints of the colours of their paths.
_INDENTS = {Line.HEAPIFY: 0, Line.SIFT: 2}


class AlgorithmScene:
    """Keeps the recent steps of a walkthrough, and draws the one that the viewer is at."""

    def __init__(self) -> None:
        self.running, self.lines_per_second = True, 1.5
        self._walk: Walkthrough | None = None
        self._due, self._drawn = 0.0, -1

    def use(self, walk: Walkthrough, curve: tuple[Floats, Floats]) -> None:
        """Start a walkthrough. `curve` holds the phases before and after a pulse."""
        self._walk, self._curve, self._source = walk, curve, walk.steps()
        self._steps = deque([next(self._source)], maxlen=_KEPT_STEPS)
        self._ahead = 0  # Steps that have been made and then taken back.

    def release(self) -> None:
        self._walk = None

    @property
    def step(self) -> Step:
        """The step that is shown."""
        return self._steps[-1 - self._ahead]

    def move(self, direction: int, whole_spike: bool = False) -> None:
        """Move forward (1) or back (−1) by one line of the pseudocode, or by a whole spike."""
        while self._walk:
            if direction > 0 and self._ahead == 0:
                self._steps.append(next(self._source))
            else:
                self._ahead = min(self._ahead - direction, len(self._steps) - 1)
            at_start = self._ahead == len(self._steps) - 1
            if not whole_spike or at_start or self.step.line == Line.RESET:
                return

    def work(self, elapsed: float, wall_seconds: float) -> float:
        self._due += elapsed * self.lines_per_second
        while self._due >= 1:
            self._due -= 1
            self.move(1)
        return 0.0

    def draw(self, everything: bool) -> Frame:
        frame = Frame()
        if self._walk is None or (id(self.step) == self._drawn and not everything):
            return frame
        step, self._drawn = self.step, id(self.step)
        self._draw_paths(frame, self._walk)
        self._draw_curve(frame, step)
        _draw_heap(frame, step)
        frame.set("code", text=_pseudocode(step))
        parts = [
            f"Spike {step.spike}",
            f"time {1e3 * step.time:.2f} ms",
            f"offset {step.offset:.2f}",
            f"operations so far: heap {step.heap_work:,}, conventional {step.conventional_work:,}",
        ]
        frame.set("readout", text="  ·  ".join(parts))
        return frame

    def _draw_paths(self, frame: Frame, walk: Walkthrough) -> None:
        """Draw each neuron's voltage, phase and stored phase over the recent steps."""
        step, span = self.step, _PERIODS_IN_VIEW * walk.period
        past = list(islice(reversed(self._steps), self._ahead, self._ahead + _SHOWN_STEPS))[::-1]
        times, offsets = np.array([(each.time, each.offset) for each in past]).T
        stored = np.array([each.phases for each in past])
        stored = np.where(np.isfinite(stored), stored, -offsets[:, None])  # Fired: at reset.

        # Only the offset changes between spikes. More points there let the voltage curve.
        start = max(step.time - span, times[0])
        grid = np.linspace(start, step.time, 70, endpoint=False) if step.time > start else times[:0]
        earlier = np.searchsorted(times, grid, "right") - 1
        order = np.argsort(np.append(times, grid), kind="stable")
        on_grid = offsets[earlier] + (grid - times[earlier]) / walk.period
        offsets = np.append(offsets, on_grid)[order]
        stored, times = np.vstack([stored, stored[earlier]])[order], np.append(times, grid)[order]
        shown = times >= start
        times, offsets, stored = 1e3 * times[shown], offsets[shown], stored[shown]

        phases = stored + offsets[:, None]
        low, high = walk.voltage_range
        voltages = np.clip(walk.voltages(phases), 10 * low, 10 * high)
        n = stored.shape[1]
        roles = {"sender": [step.sender], "target": [step.target], "others": range(n)}
        for role, neurons in roles.items():
            chosen = [neuron for neuron in neurons if neuron is not None]
            grids = np.broadcast_arrays(times[:, None], np.arange(n), voltages, phases, stored)
            gap = np.full((1, len(chosen)), np.nan)  # Lifts the pen between two neurons.
            paths = [np.vstack([values[:, chosen], gap]).T.ravel() for values in grids]
            frame.table(role, **dict(zip(PATH_COLUMNS, paths, strict=True)))
        frame.table("threshold", time=times, stored_phase=1 - offsets)
        frame.table("level", voltage=[walk.threshold] if np.isfinite(walk.threshold) else [])
        frame.range("voltage.x", 1e3 * start, 1e3 * (start + 1.04 * span))
        frame.range("voltage.y", low, high)
        frame.range("phase.y", min(np.floor(4 * phases.min()) / 4, 0) - 0.05, 1.1)
        frame.range("stored.y", min(np.floor(2 * stored.min()) / 2, 0) - 0.05, 1.1)

    def _draw_curve(self, frame: Frame, step: Step) -> None:
        _, before, after = np.reshape(step.pulses, (-1, 3)).T
        sizes = [12 if target == step.target else 7 for target, _, _ in step.pulses]
        frame.table("curve", before=self._curve[0], after=self._curve[1])
        frame.table("pulses", before=before, after=after, width=sizes)
        for axis in "xy":
            frame.range(f"curve.{axis}", min(np.floor(4 * after.min(initial=0)) / 4, -0.25), 1.03)


def _draw_heap(frame: Frame, step: Step) -> None:
    slots = np.arange(len(step.heap))
    levels = np.log2(slots + 1).astype(int)
    x, y = (slots + 1.5 - 2.0**levels) / 2.0**levels * 0.97, -levels / max(levels[-1], 1)
    moved = np.isin(slots, step.moved_slots)
    fills = {step.sender: _SENDER, step.target: _TARGET}
    look = {
        "neuron": [str(neuron) for neuron in step.heap],
        "phase": [f"{p:.2f}" if np.isfinite(p) else "fired" for p in step.phases[step.heap]],
        "fill": [fills.get(neuron, "white") for neuron in step.heap.tolist()],
        "outline": [colours.ORANGE if flag else colours.GREY for flag in moved],
        "width": np.where(moved, 3.5, 1),
    }
    frame.table("tree", x=x, y=y, **look)
    width = min(1 / len(slots), 0.06)
    frame.table(
        "array", x=0.5 + (slots - slots[-1] / 2) * width, y=np.full(len(slots), -1.33), **look
    )
    frame.set("cells", width=0.92 * width)
    parents, swapped = (slots[1:] - 1) // 2, moved[1:] & moved[(slots[1:] - 1) // 2]
    frame.table(
        "branches",
        x0=x[parents], y0=y[parents], x1=x[1:], y1=y[1:],
        colour=[colours.ORANGE if flag else colours.GREY for flag in swapped],
        width=np.where(swapped, 3.5, 1),
    )  # fmt: skip
    frame.set("heap.plot", min_width=25 * len(slots))  # A narrow screen scrolls it sideways.
    frame.range("heap.y", -1.53, 0.14)


def _pseudocode(step: Step) -> str:
    """Return the pseudocode as HTML, with this step's line highlighted and explained."""
    rows = []
    for line in Line:
        style = f"padding:1px 6px 1px {6 + 18 * _INDENTS.get(line, 1)}px;"
        current = line == step.line
        style += "background:#FFE9B8;font-weight:700;" if current else ""
        mark = ' aria-current="step"' if current else ""
        rows.append(f'<div style="{style}"{mark}>{html.escape(line.value)}</div>')
    rows.insert(1, '<div style="padding:1px 6px">repeat:</div>')
    code = f'<div style="font:13px/1.3 monospace">{"".join(rows)}</div>'
    return f'{code}<p style="font-size:14px;margin:8px 6px 0">{_commentary(step)}</p>'


def _commentary(step: Step) -> str:
    """Return a sentence on what happens in this step."""
    j, i, swaps = step.sender, step.target, max(len(step.moved_slots) - 1, 0)
    count = "1 swap" if swaps == 1 else f"{swaps} swaps"
    before, after = step.pulses[-1][1:] if step.pulses else (0, 0)
    return {
        Line.HEAPIFY: "No child has a larger phase than its parent, so the top neuron fires next.",
        Line.PEEK: f"Neuron {j} is on top, so it fires next. No search was needed.",
        Line.ADVANCE: "Time passes for all neurons at once: only the offset changes.",
        Line.REBASE: "A large offset would cost precision, so it is folded into the phases.",
        Line.FIRE: f"Neuron {j} fires, and sinks out of the way in {count}.",
        Line.PULSE: f"The pulse sets neuron {i} back from phase {before:.2f} to {after:.2f}.",
        Line.SIFT: f"Neuron {i} takes {count} to find its place.",
        Line.RESET: f"Neuron {j} starts again at phase 0, and takes {count} to find its place.",
    }[step.line]
