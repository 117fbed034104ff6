"""The present weights of synapses, as a histogram and as a matrix."""

import math
from typing import Any, NamedTuple

import numpy as np
from bokeh.palettes import interp_palette

from ..arrays import Floats, Integers
from ..checks.values import instance_of, refusal
from ..model.synapses.base import Synapses
from ..model.synapses.edges import Edges
from ..model.synapses.pairs import posts_of
from ..naming.names import shortened
from ..network import Network
from . import colours
from .axes import drawn
from .style import NARROW, bars, hv, styled

_BINS, _MOST_BLOCKS = 40, 200
_SQUARE = (440, 380)
_NO_SYNAPSE = "#B4B4B4"


def weight_histogram(
    net_or_edges: Network | Synapses,
    projection: int | None = None,
    label: str = "",
    *,
    ax: Any = None,
) -> Any:
    """Plot the distribution of the present weights, of all synapses or of one projection.

    `projection` is a place in the list of a network's `Circuit`.

    >>> edges = sp.Edges(n=3, pre=[0, 0, 1, 2], post=[1, 2, 2, 0], weight=[0.1, 0.1, 0.1, 0.5])
    >>> sp.plots.weight_histogram(edges)["share of synapses"][[0, -1]]
    array([0.75, 0.25])
    """
    weights = _edges_of(net_or_edges, projection).weight
    low, high = (np.min(weights), np.max(weights)) if np.size(weights) else (0.0, 0.0)
    if high - low <= 1e-12 * max(-low, high):  # Equal weights go into the middle of one bin.
        width = abs(low) / _BINS or 1 / _BINS
        low, high = low - (_BINS / 2 + 0.5) * width, low + (_BINS / 2 - 0.5) * width
    counts, edges = np.histogram(weights, _BINS, (low, high))
    shares = counts / max(counts.sum(), 1)
    histogram = hv.Histogram(
        (edges, shares), kdims=["weight"], vdims=["share of synapses"], label=label
    )
    return drawn(bars(histogram, NARROW, label), ax)


def weight_matrix(
    net_or_edges: Network | Synapses, projection: int | None = None, *, ax: Any = None
) -> Any:
    """Plot the present weights as a matrix, whose rows are senders and whose columns are targets.

    Excitation is red, inhibition blue, a weight of zero white, and a missing synapse grey. Repeated
    pairs add up. With a `projection`, only its groups are shown, and neurons count within them.
    Beyond 200 rows or columns, each cell is the mean over the connected pairs of a block.

    >>> edges = sp.Edges(n=2, pre=[0, 1], post=[1, 1], weight=[0.5, 0.0])
    >>> sp.plots.weight_matrix(edges).dimension_values("weight", flat=False)
    array([[nan, 0.5],
           [nan, 0. ]])
    """
    edges = _edges_of(net_or_edges, projection)
    rows, columns = _Axis("sender", edges.pre, edges.n), _Axis("target", edges.post, edges.n)
    if projection is not None and isinstance(net := net_or_edges, Network):
        chosen = net.synapses.projections[int(projection)]
        rows = rows.within({chosen.pre: net.groups[chosen.pre]})
        columns = columns.within({name: net.groups[name] for name in posts_of(chosen)})
    means = _block_means(rows, columns, edges.weight)

    notes = ["grey: no synapse"] * bool(np.isnan(means).any())
    if rows.block * columns.block > 1:
        notes.insert(0, f"means of {rows.block:,} × {columns.block:,} blocks")
    title = "; ".join(notes).capitalize()
    bounds = -0.5, -0.5, means.shape[1] * columns.block - 0.5, len(means) * rows.block - 0.5
    across, down = hv.Dimension("target", label=columns.label), ("sender", rows.label)
    image = hv.Image(means[::-1], [across, down], "weight", bounds=bounds)
    image = image.redim.range(target=(-0.5, columns.size - 0.5), sender=(-0.5, rows.size - 0.5))
    figure = styled(
        image,
        _SQUARE,
        {"tools": ["hover"], "hooks": [_whole_ticks]},
        {"hooks": [_whole_ticks]},
        title=title,
        invert_yaxis=True,
        colorbar=True,
        clabel="weight",
        clipping_colors={"NaN": _NO_SYNAPSE},
        **_colouring(means),
    )
    return drawn(figure, ax)


def _edges_of(given: Any, projection: int | None) -> Edges:
    """Return the synapses that are to be drawn, with a weight for each."""
    kinds: Any = Network | Synapses
    instance_of("net_or_edges", given, kinds, "a Network, or synapses such as Edges")
    if isinstance(given, Network):
        return given.to_edges(projection=projection)
    if projection is not None:
        raise ValueError(refusal("projection", "None, unless a Network is given", projection))
    return given.to_edges()


class _Axis(NamedTuple):
    """One side of a matrix: its label, each synapse's place along it, and its number of neurons."""

    label: str
    places: Integers
    size: int

    @property
    def block(self) -> int:
        """The number of neurons that share a cell."""
        return math.ceil(self.size / _MOST_BLOCKS)

    def within(self, groups: dict[str, range]) -> "_Axis":
        """Return the side that has only these groups, one after another."""
        places, size = np.array(self.places), 0
        for own in groups.values():
            places[(self.places >= own.start) & (self.places < own.stop)] += size - own.start
            size += len(own)
        return _Axis(f"{self.label} in {shortened(', '.join(groups), 40)}", places, size)


def _block_means(rows: _Axis, columns: _Axis, weights: Floats) -> Floats:
    """Return the mean weight of the connected pairs in each block, or NaN where it has none."""
    shape = math.ceil(rows.size / rows.block), math.ceil(columns.size / columns.block)
    cells = rows.places // rows.block * shape[1] + columns.places // columns.block
    firsts = np.unique(rows.places * columns.size + columns.places, return_index=True)[1]
    sums = np.bincount(cells, weights, math.prod(shape))
    pairs = np.bincount(cells[firsts], minlength=len(sums))
    return (sums / np.where(pairs, pairs, np.nan)).reshape(shape)


def _colouring(means: Floats) -> dict[str, Any]:
    """Return the options of a colour bar on which zero is white."""
    low, high = np.nanmin(means, initial=0), np.nanmax(means, initial=0)
    size = max(-low, high) or 1.0
    below, above = bool(low < 0), bool(high > 0 or low == 0)
    stops = [colours.INHIBITORY] * below + ["#FFFFFF"] + [colours.EXCITATORY] * above
    return {"cmap": list(interp_palette(stops, 255)), "clim": (-size * below, size * above)}


def _whole_ticks(plot: Any, _: Any) -> None:
    """Put the ticks of both axes on whole neurons."""
    if plot.renderer.backend == "matplotlib":
        plot.handles["axis"].locator_params(integer=True, min_n_ticks=1, nbins=5)
    else:
        for name in ("xaxis", "yaxis"):
            plot.handles[name].ticker.update(min_interval=1, num_minor_ticks=0)
