"""Figures of single neurons: traces of their variables, f–I curves and phase transition curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.curves import firing_rates, phase_transition, require_one_kind, usual_drives
from ..analysis.levels import levels_of, strokes
from ..checks.values import LARGEST_VOLTAGE, instance_of, number, numbers, refusal
from ..model.neurons.base import Neuron, equation_of
from ..model.spikes import Spikes
from ..naming.groups import Choosing, clean_choice
from ..network import Network
from ..simulation.readouts.traces import Traces
from ..simulation.recipe import Recipe
from . import colours
from .axes import drawn
from .results import chosen_part
from .style import LOW, NARROW, RATE, TIME, TURNS, WIDE, hv, line, overlaid, styled

_MOST_TRACES = 20


def voltages(
    net: Network,
    spikes: Spikes | None = None,
    *,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    ax: Any = None,
) -> Any:
    """Plot the voltages that `net.trace` has sampled, the threshold, and a stroke at each spike.

    The strokes need `spikes`. A voltage that diverges to infinity is clipped near its usual range.
    Sources have no voltage, and are left out. A threshold that moves is not drawn.

    >>> net = sp.Network(neuron=sp.LIF(drive=[0.1, 0.5]))
    >>> net.trace(neurons=[0, 1])
    >>> spikes = net.advance(seconds=0.1)
    >>> figure = sp.plots.voltages(net, spikes)
    """
    recipe, chosen, samples = _sampled(net, neurons, start, stop)
    times, fired = samples.times, None if spikes is None else chosen_part(spikes, None, None, None)

    layers, value, thresholds = [], hv.Dimension("voltage"), set()
    for neuron, colour, own in zip(
        chosen, _shades(recipe, chosen), samples.voltages.T, strict=True
    ):
        low, span, threshold, has_floor, has_reset, has_one_variable = levels_of(recipe, neuron)
        top, name = low + 2 * span if has_one_variable else own.max(), _name(recipe, neuron)
        if not np.isnan(threshold):
            thresholds.add(top := threshold)
        if has_one_variable:
            own = np.clip(own, -np.inf if has_floor else low - span, top)
        layers.append(
            line(hv.Curve((times, own), TIME, value, label=name), WIDE, name, color=colour)
        )
        if fired is not None:
            at = fired.times[(fired.neurons == neuron) & (fired.times >= times[0])]
            top = top if has_reset else max(top, own.max()) + 0.1 * span
            feet = None if has_reset else top
            marks = hv.Curve(
                strokes(at[at <= times[-1]], times, own, feet, top + 0.3 * span), TIME, value
            )
            layers.append(line(marks, WIDE, "", color=colour))
    for level in sorted(thresholds):
        mark = hv.Curve((times[[0, -1]], [level, level]), TIME, value, label="threshold")
        dashed = {"line_dash": "dashed", "line_width": 1}, {"linestyle": "--", "linewidth": 0.8}
        layers.append(styled(mark, WIDE, *dashed, color=colours.GREY))
    return drawn(overlaid(layers, WIDE), ax)


def traces(
    net: Network,
    *,
    variables: str | Sequence[str] | None = None,
    neurons: Choosing | None = None,
    start: float | None = None,
    stop: float | None = None,
    ax: Any = None,
) -> Any:
    """Plot the variables that `net.trace` has sampled, one under the other. Default: all of them.

    A neuron is left out where it lacks a variable. Unlike `voltages`, this draws only the samples.
    `ax` needs one axes for each variable.

    >>> net = sp.Network(neuron=sp.HodgkinHuxley(drive=10))
    >>> net.trace(neurons=[0])
    >>> spikes = net.advance(seconds=0.05)
    >>> len(sp.plots.traces(net, variables=["v", "m", "h"]))
    3
    """
    recipe, chosen, samples = _sampled(net, neurons, start, stop)
    known = [name for name, own in samples.variables.items() if not np.isnan(own).all()]
    wanted = known if variables is None else np.ravel(variables).tolist()
    if not wanted or any(name not in known for name in wanted):
        raise ValueError(refusal("variables", f"among {', '.join(known)}", variables))
    panels = []
    for variable in wanted:
        layers, columns = [], samples.variables[variable].T
        for neuron, colour, own in zip(chosen, _shades(recipe, chosen), columns, strict=True):
            if not np.isnan(own).all():
                name = _name(recipe, neuron) if len(chosen) > 1 else ""
                value = hv.Dimension(f"{variable} " if variable == TIME.name else variable)
                values = np.where(np.isinf(own), np.nan, own)
                curve = hv.Curve((samples.times, values), TIME, value, label=name)
                layers.append(line(curve, LOW, name, color=colour))
        panels.append(overlaid(layers, LOW))
    return drawn(hv.Layout(panels).cols(1) if len(panels) > 1 else panels[0], ax)


def _sampled(net: Network, neurons: Any, start: Any, stop: Any) -> tuple[Recipe, Any, Traces]:
    """Return the recipe, the neurons to draw, and their samples between these times."""
    instance_of("net", net, Network, "a Network")
    recipe, every = Recipe.of(net), net.traces
    chosen = _traced(recipe, every.neurons, neurons)
    first = -np.inf if start is None else number("start", start, unit="s")
    last = np.inf if stop is None else number("stop", stop, first, unit="s")
    inside = (every.times >= first) & (every.times <= last)
    if not inside.any():
        raise ValueError("No voltage was sampled in this span. Call net.trace, then net.advance")
    part: Any = np.ix_(inside, [np.argmax(every.neurons == neuron) for neuron in chosen])
    variables = {name: own[part] for name, own in every.variables.items()}
    samples = Traces(every.times[inside], chosen, variables["v"], every.currents[part], variables)
    return recipe, chosen, samples


def _name(recipe: Recipe, neuron: int) -> str:
    return recipe.roster.names[neuron] if recipe.roster.names else f"neuron {neuron}"


def _traced(recipe: Recipe, traced: Any, neurons: Any) -> Any:
    """Return the traced neurons that are to be drawn, or raise if there are none or too many."""
    if not len(traced):
        raise ValueError("No neuron is traced. Call net.trace(neurons=...) before net.advance")
    chosen = recipe.roster.distinct("neurons", traced)
    if neurons is not None:
        wanted = recipe.roster.distinct("neurons", clean_choice("neurons", neurons))
        if not len(chosen := wanted[np.isin(wanted, traced)]):
            raise ValueError(refusal("neurons", "among those that are traced", neurons))
    if not len(chosen := chosen[~np.isin(chosen, recipe.source_neurons())]):
        raise ValueError("Sources have no voltage. Trace other neurons, or see plots.raster")
    if len(chosen) > _MOST_TRACES:
        raise ValueError(f"Choose at most {_MOST_TRACES} neurons to draw, not {len(chosen):,}")
    return chosen


def _shades(recipe: Recipe, chosen: Any) -> list[str]:
    """Return a colour for each neuron: that of its group, if no two of them then share one."""
    groups = recipe.roster.groups
    shades = colours.of_groups(groups)
    own = [shades[name] for neuron in chosen for name in groups if int(neuron) in groups[name]]
    if len(set(own)) == len(chosen):
        return own
    return (
        [colours.INK] if len(chosen) == 1 else [TURNS[j % len(TURNS)] for j in range(len(chosen))]
    )


def fi_curve(
    *,
    neuron: Neuron,
    drives: ArrayLike | None = None,
    sigma: float = 0.0,
    seconds: float = 1.0,
    label: str = "",
    ax: Any = None,
) -> Any:
    """Plot the firing rate of a single neuron against its drive, by default near the rheobase.

    With `sigma` = 0 the curve is exact. Otherwise, 20 neurons are simulated for `seconds` at each
    drive, under `WhiteNoise` of this `sigma`.

    A neuron from equations is always simulated. It begins at its start, settles for `seconds`, and
    is then measured for as long again. So where it could either rest or fire, its start decides.
    Its default drives are those of its slider.

    >>> curve = sp.plots.fi_curve(neuron=sp.LIF(tau=0.01), drives=[-1, 1])
    >>> curve["rate"].round(2)  # Silent, and 1 / (τ·ln 2).
    array([  0.  , 144.27])
    """
    require_one_kind(neuron, "f–I curve")
    equation, sigma = equation_of(neuron), number("sigma", sigma, 0)
    if drives is None and not equation.has_one_variable:
        drives = np.linspace(*usual_drives(neuron), 31 if sigma else 121)
    elif drives is None:
        shares = np.linspace(-0.5, 1, 31) if sigma else np.r_[-0.5, np.linspace(0, 1, 200) ** 3]
        drives = equation.rheobase() + equation.span() / equation.resistance * shares
    drives = numbers("drives", drives, -LARGEST_VOLTAGE, LARGEST_VOLTAGE)
    rates = firing_rates(neuron, drives, sigma, number("seconds", seconds, 1e-6, 1e6, "s"))
    curve = hv.Curve((np.array(drives), rates), "drive", RATE, label=label)
    return drawn(line(curve, NARROW, label, axiswise=True), ax)


def ptc(
    *, neuron: Neuron, weight: float, ptc: Any = "auto", label: str = "", ax: Any = None
) -> Any:
    """Plot the phase just after a pulse of this weight against the phase just before it.

    >>> lif = sp.plots.ptc(neuron=sp.LIF(), weight=-0.1, label="LIF")
    >>> qif = sp.plots.ptc(neuron=sp.QIF(), weight=-0.1, label="QIF")
    >>> overlay = lif * qif
    """
    before = np.linspace(0, 1, 501)
    after = phase_transition(neuron=neuron, weight=weight, phases=before, ptc=ptc)
    curve = hv.Curve((before, after), "phase before", "phase after", label=label)
    return drawn(line(curve, NARROW, label), ax)
