"""Phase diagrams of the result of a sweep."""

from typing import Any

import numpy as np
import xarray

from ..checks.values import instance_of, refusal
from .axes import drawn
from .style import NARROW, colour_for, hv, plain, styled


def phase_diagram(
    result: Any, variable: str = "rate", *, log: bool = False, label: str = "", ax: Any = None
) -> Any:
    """Plot a variable of a sweep, averaged over seeds, as a curve or as a heat map.

    One parameter gives a curve, two give a heat map, and each further one gets a slider. Points
    without a value are grey. `log` makes the scale of the variable logarithmic. In place of the
    sliders, `ax` needs one axes for each heat map. A `label` names a curve in a legend.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10))
    >>> grid = {"neuron.drive": [0.1, 0.2, 0.4], "synapses.j0": [0.5, 1, 2]}
    >>> result = sp.sweep(net, grid, seconds=0.5, progress=False)
    >>> figure = sp.plots.phase_diagram(result, "cv")
    """
    instance_of("result", result, xarray.Dataset, "the Dataset that sweep returns")
    known = [name for name in result.data_vars if name != "error"]
    if variable not in known:
        raise ValueError(refusal("variable", f"one of {', '.join(known)}", variable))
    values = result[variable]  # The axes of a measure that is an array have no coordinates.
    values = values.assign_coords({name: values[name] for name in values.dims})
    varied = [name for name in values.dims if values.sizes[name] > 1] or list(values.dims[:1])
    if not varied:
        raise ValueError("result must have a parameter to plot against")
    values = values.squeeze([name for name in values.dims if name not in varied], drop=True)
    if "seed" in varied and len(varied) > 1:
        values = values.mean("seed", keep_attrs=True)
    title = values.attrs.get("long_name", variable)
    shown = hv.Dimension(variable, label=title, unit=values.attrs.get("units"))
    values = values.sortby([name for name in values.dims if values[name].dtype.kind in "iuf"])
    values = values.where(values > 0) if log else values
    if values.ndim == 1:
        curve = hv.Curve(
            (values[values.dims[0]].values, values.values), values.dims[0], shown, label=label
        )
        dots = {"marker": "o", "ms": 4, "linewidth": 1.2} | _plain_ticks(curve)
        options = {"color": colour_for(label), "logy": log, "axiswise": True}
        return drawn(styled(curve, NARROW, {"tools": ["hover"]}, dots, **options), ax)
    limits = (float(values.min()), float(values.max())) if values.count() else (0.1, 1.0)
    if values.ndim == 2:
        return drawn(_heat_map(values, shown, limits, log), ax)
    rest = values.dims[2:]
    maps = {}
    for place in np.ndindex(values.shape[2:]):
        layer = values.isel(dict(zip(rest, place, strict=True)))
        maps[tuple(layer[name].item() for name in rest)] = _heat_map(layer, shown, limits, log)
    return drawn(hv.HoloMap(maps, kdims=list(rest)), ax)


def _heat_map(values: Any, shown: Any, limits: tuple[float, float], log: bool) -> Any:
    """Return a heat map in which all cells have one size, however the grid is spaced."""
    across, up = (_labels(values[name].values.tolist()) for name in values.dims)
    cells = hv.HeatMap((across, up, values.values.T), list(values.dims), shown)
    low, high = limits
    return styled(
        cells,
        (440, 340),
        {"tools": ["hover"]},
        {"show_values": False} | _plain_ticks(cells),
        title=shown.pprint_label,
        cmap="viridis",
        clim=(low, high if high > low else low + (abs(low) or 1)),
        logz=log,
        clipping_colors={"NaN": "#CCCCCC"},
        axiswise=True,
        colorbar=True,
        clabel="",
        xrotation=45 if sum(map(len, across)) > 40 else 0,
    )


def _plain_ticks(element: Any) -> dict[str, Any]:
    """Return matplotlib's ticks for each axis with a value that it would take for a formula."""
    ticks = {}
    for name, dimension in zip(("xticks", "yticks"), element.kdims, strict=False):
        texts = list(map(str, element.dimension_values(dimension, expanded=False)))
        if any("$" in text for text in texts):
            ticks[name] = list(enumerate(map(plain, texts)))
    return ticks


def _labels(values: list[Any]) -> list[str]:
    """Return the values as text, with the fewest digits (at least 3) that tell them apart."""
    for digits in range(3, 18):
        labels = [f"{v:.{digits}g}" if isinstance(v, float) else str(v) for v in values]
        if len(set(labels)) == len(set(values)):
            break
    return labels
