"""The live phase plane: its figure, and the parts of it that change only with the settings."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from bokeh.events import Tap
from bokeh.transform import linear_cmap

from ....analysis.phase_plane import Box, Plane, trial_run
from ....analysis.vector_field import FixedPoint, VectorField
from ....arrays import Floats
from ....experiments.one_neuron.experiment import OneNeuron
from ....naming.names import shortened
from ....network import Network
from ....parameters.component import replaced
from ....plots import colours
from ...hosting.fair_share import at_most
from ...streaming.frame import Frame
from ...widgets.figures import Figures, legend_entry
from ..live.plots import small_text

_TRIAL_WORK = 1.0  # The most processor time for the run that finds the limits, in seconds.
_MOST_NAMED = 3
_FILLS = {colours.of_fixed_point(kind): sign for kind, sign in (("stable", "●"), ("unstable", "○"))}


class Portrait(NamedTuple):
    """A plane at one constant input, and a frame with its nullclines, arrows and fixed points."""

    plane: Plane
    box: Box
    frame: Frame


def plane_plot(figures: Figures, on_tap: Callable[[Any], None], height: int) -> list[Any]:
    """Return the plot of the phase plane and its legend. `on_tap` is called with each click."""
    plot = figures.figure("plane", "Phase plane", "v", "dv/dt", height)
    figures.named("plane.xaxis", plot.xaxis[0])
    figures.named("plane.yaxis", plot.yaxis[0])
    figures.named("plane.plot", plot).on_event(Tap, on_tap)
    for name, colour, width, dashes, export in (
        ("flow", colours.FLOW, 1, [], None),
        ("plane threshold", colours.GREY, 1, [4, 3], None),
        ("first nullcline", colours.NULLCLINES[0], 2, [], "first nullcline, or dv/dt"),
        ("second nullcline", colours.NULLCLINES[1], 2, [], "second nullcline"),
        ("zero", colours.GREY, 1, [], None),
        ("resets", colours.CHOSEN, 1, [2, 3], "resets"),
        ("trajectory", colours.CHOSEN, 1.5, [], "trajectory"),
    ):
        source = figures.source(name, "x", "y", export=export)
        plot.line("x", "y", source=source, color=colour, line_width=width, line_dash=dashes)
    fill = linear_cmap("line", [colours.INK], -0.5, 0.5)
    figures.named("fixed points.colours", fill.transform)
    source = figures.source("fixed points", "x", "y", "line", export="fixed points")
    plot.scatter("x", "y", source=source, size=12, fill_color=fill, line_color=colours.INK)
    source = figures.source("state", "x", "y")
    plot.scatter("x", "y", source=source, size=8, color=colours.CHOSEN, line_color="white")
    legend = small_text(figures, "plane.legend")
    legend.styles = {**legend.styles, "min-height": "38px"}  # The plots below must not jump.
    return [plot, legend]


def portraits_of(
    experiment: OneNeuron, net: Network, second: str, earlier: Portrait | None
) -> list[Portrait]:
    """Return the portrait at the drive, and with a step also that during the step.

    `second` names the variable on the vertical axis, or is empty. All portraits share one view,
    which stays that of the `earlier` one if it still suits.
    """
    added = [0.0, experiment.amplitude] if experiment.stimulus == "step" else [0.0]
    cells = [replaced(experiment.cell(), drive=experiment.drive + each) for each in added]
    planes = [Plane(VectorField(cell), ("v", second) if second else None) for cell in cells]
    fixed = [plane.field.fixed_points() for plane in planes]
    paths = [plane.marks(own) for plane, own in zip(planes, fixed, strict=True)]
    if experiment.is_typed():
        seconds = min(0.05 + 2 * experiment.duration, 2) if len(added) > 1 else 0.5
        net = replaced(net)
        net.advance(seconds=0)  # It compiles, which does not count as the trial's time.
        with suppress(TimeoutError, ValueError), at_most(_TRIAL_WORK):  # The live run will tell.
            paths.append(trial_run(planes[0], net, seconds, 5000).path)
    limits = np.array([plane.box_around(*paths) for plane in planes])
    box = Box(*((float(own[:, 0].min()), float(own[:, 1].max())) for own in limits.swapaxes(0, 1)))
    for plane in planes:
        box = _with_first_nullcline(plane, box)
    if earlier and earlier.plane.labels == planes[0].labels:
        box = box.steadied(earlier.box)
    is_whole = experiment.stimulus == "step" and not len(planes[0].field.equation.decays())
    return [
        Portrait(plane, box, _frame(plane, box, own, is_whole))
        for plane, own in zip(planes, fixed, strict=True)
    ]


def _with_first_nullcline(plane: Plane, box: Box) -> Box:
    """Return the view, made taller if the curve on which v is steady lies not far outside it."""
    (low, high), height = box.y, float(box.size[1, 0])
    if plane.is_line or np.isfinite(plane.nullclines(box)[0]).any():
        return box
    heights = plane.nullclines(Box(box.x, (low - 15 * height, high + 15 * height)))[0][1]
    if not len(heights := heights[np.isfinite(heights)]):
        return box
    reach = 1.3 * float(min(heights - (low + high) / 2, key=abs)) + (low + high) / 2
    return Box(box.x, (min(low, reach), max(high, reach)))


def draw_path(frame: Frame, name: str, path: Floats) -> None:
    """Fill one of the plane's sources."""
    frame.table(name, x=path[0], y=path[1])


def _frame(plane: Plane, box: Box, fixed: list[FixedPoint], is_whole: bool) -> Frame:
    """Return a portrait's frame. `is_whole` says that the neuron gets no input but this one."""
    frame, (first, second), nothing = Frame(), plane.nullclines(box), np.empty((2, 0))
    draw_path(frame, "flow", plane.arrows(box))
    draw_path(frame, "plane threshold", plane.threshold(box))
    draw_path(frame, "first nullcline", first)
    draw_path(frame, "second nullcline", nothing if plane.is_line else second)
    draw_path(frame, "zero", second if plane.is_line else nothing)
    x, y = plane.marks(fixed)
    frame.table("fixed points", x=x, y=y, line=np.arange(len(fixed)))
    fills = [colours.of_fixed_point(each.kind) for each in fixed] or [colours.INK]
    frame.set("fixed points.colours", palette=fills, high=len(fills) - 0.5)
    for axis, limits, label in zip("xy", box, plane.labels, strict=True):
        frame.range(f"plane.{axis}", *limits)
        frame.set(f"plane.{axis}axis", axis_label=shortened(label, 30))
    what = "dv/dt" if plane.is_line else "Phase plane"
    where = f"at input {_number(plane.field.neuron.drive)}{' alone' * (not is_whole)}"
    frame.set("plane.title", text=f"{what} {where}. Click to set the state")
    frame.set("plane.legend", text=_legend(plane, fixed))
    return frame


def _legend(plane: Plane, fixed: list[FixedPoint]) -> str:
    """Return the HTML that names the curves and the fixed points."""
    names = ["dv/dt"] if plane.is_line else [f"d{shortened(x, 12)}/dt = 0" for x in plane.labels]
    entries = list(map(legend_entry, names, colours.NULLCLINES))
    entries.append(legend_entry("state" if plane.is_line else "trajectory", colours.CHOSEN))
    for each in fixed[:_MOST_NAMED]:
        sign = _FILLS.get(fill := colours.of_fixed_point(each.kind))
        sign = sign or f'<span style="color:{fill}">●</span>'
        text = f"{sign} {each.kind} at v = {_number(each.state[0])}"
        entries.append(f'<span style="white-space:nowrap">{text}</span>')
    if more := len(fixed[_MOST_NAMED:]):
        entries.append(f"and {more} more")
    if note := plane.note():  # The names of variables hold no markup.
        entries.append(f"(In the curves and arrows: {shortened(note, 80)}.)")
    return " &nbsp; ".join(entries if fixed else [*entries, "No fixed point was found."])


def _number(value: float) -> str:
    return f"{round(value, 12) + 0:.4g}".replace("-", "−")
