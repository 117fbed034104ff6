"""The figure of one neuron's phase plane."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analysis.curves import require_one_kind
from ..analysis.phase_plane import Box, Plane, thinned, trial_run
from ..analysis.vector_field import VectorField
from ..checks.values import instance_of, number, numbers, refusal
from ..model.neurons.base import Neuron, equation_of
from ..network import Network
from . import colours
from .axes import drawn
from .style import hv, line, overlaid, styled

_SIZE = 580, 400


def phase_plane(
    *,
    neuron: Neuron,
    variables: Sequence[str] | None = None,
    start: Mapping[str, float] | None = None,
    seconds: float = 0.3,
    limits: Mapping[str, tuple[float, float]] | None = None,
    ax: Any = None,
) -> Any:
    """Plot a neuron's nullclines, flow, fixed points and threshold, and a trajectory with resets.

    variables: the names of the two axes. Default: v, and the variable that opposes it most
        strongly. A model with one variable shows dv/dt against v.
    start, seconds: where the trajectory begins, by variable, and its duration. Default: the model's
        own start. With `seconds=0` none is drawn.
    limits: the lowest and the highest value in view, by variable. Default: all that is drawn.

    With more than two variables, the nullclines and the arrows are those of a reduction, which the
    title names. A fast variable is tied to v, at its steady state for that voltage. A slow one is
    tied to the other axis, at its steady state for the voltage at which that axis would be steady.
    The trajectory, the fixed points and their stability are always those of the full system. The
    figure's `Points` hold the fixed points, with their type as the label.

    >>> figure = sp.plots.phase_plane(neuron=sp.Izhikevich(drive=0), start={"v": -45})
    >>> [(each.label, each["v"].round(3)) for each in figure.traverse(specs="Points")]
    [('stable node', array([-70.])), ('saddle', array([-50.]))]
    """
    require_one_kind(neuron, "phase plane")
    if len(equation_of(neuron).decays()):
        raise ValueError("For a phase plane, write a LIF neuron that adapts as Equations")
    plane = Plane(field := VectorField(neuron), variables)
    net = Network(neuron=neuron, v0=_by_variable("start", start, field).get("v", field.start[0]))
    for name, value in (start or {}).items():
        net.variables[name] = np.full(1, number(f"start[{name!r}]", value))
    path, jumps = trial_run(plane, net, number("seconds", seconds, 0, 1e6, "s"), 30_000)
    marks = plane.marks(fixed := field.fixed_points())
    box = _within(plane.box_around(path, marks), plane, _by_variable("limits", limits, field))
    x, y = map(hv.Dimension, plane.labels)

    def curve(points: Any, label: str, colour: str, width: float, dashes: str = "solid") -> Any:
        if not np.isfinite(points).any():
            return None
        of_bokeh = {"line_width": width, "line_dash": dashes}
        of_matplotlib = {"linewidth": 0.7 * width, "linestyle": dashes}
        element = hv.Curve(tuple(points), x, y, label=label)
        return styled(line(element, _SIZE, label, color=colour), _SIZE, of_bokeh, of_matplotlib)

    names = ("dv/dt", "") if plane.is_line else [f"d{name}/dt = 0" for name in plane.labels]
    shades = (colours.NULLCLINES[0], colours.GREY) if plane.is_line else colours.NULLCLINES
    layers = [
        curve(plane.arrows(box), "", colours.FLOW, 1),
        *map(curve, plane.nullclines(box), names, shades, (4, 1) if plane.is_line else (2, 2)),
        curve(plane.threshold(box), "threshold", colours.GREY, 1, "dashed"),
        curve(thinned(path, box, 0.001), "trajectory", colours.CHOSEN, 1.5),
        curve(thinned(jumps, box, 0.001), "reset", colours.CHOSEN, 1, "dotted"),
    ]
    kinds = np.array([each.kind for each in fixed])
    for kind in dict.fromkeys(kinds.tolist()):
        fill, edge = colours.of_fixed_point(kind), colours.INK
        of_bokeh = {"size": 10, "fill_color": fill, "line_color": edge}
        of_matplotlib = {"s": 45, "color": fill, "edgecolors": edge}
        dots = hv.Points(tuple(marks[:, kinds == kind]), [x, y], label=kind)
        layers.append(styled(dots, _SIZE, of_bokeh, of_matplotlib))
    layers = [layer for layer in layers if layer is not None]
    return drawn(overlaid(layers, _SIZE, xlim=box.x, ylim=box.y, title=plane.note()), ax)


def _by_variable(name: str, given: Any, field: VectorField) -> Mapping[str, Any]:
    """Return an argument that is None or a dict, after checking that its keys are variables."""
    kinds: Any = Mapping
    values = instance_of(name, {} if given is None else given, kinds, "a dict by variable")
    for key in values:
        if key not in field.variables:
            raise ValueError(refusal(f"each key of {name}", " or ".join(field.variables), key))
    return values


def _within(box: Box, plane: Plane, limits: Mapping[str, Any]) -> Box:
    """Return the view, with the limits that were given for its axes."""
    axes = dict(zip(plane.labels, box, strict=True))
    for name in limits.keys() & axes.keys():
        ends = numbers(f"limits[{name!r}]", limits[name], -1e100, 1e100)
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ValueError(
                refusal(f"limits[{name!r}]", "a lower and a higher value", limits[name])
            )
        axes[name] = float(ends[0]), float(ends[1])
    return Box(*axes.values())
