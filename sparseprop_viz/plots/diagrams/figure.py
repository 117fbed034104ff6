"""The diagram of a circuit as a figure."""

from collections import defaultdict
from typing import Any

from ...analysis.outline import Outline, brief, outline_of
from ...checks.values import instance_of
from ...model.spikes import Spikes
from ...network import Network
from ...simulation.recipe import Recipe
from ..axes import drawn
from ..style import hv, plain, styled
from . import diagram_of
from .shapes import WIDTH, Label, Shape

_ALIGNED = {"start": "left", "middle": "center", "end": "right"}
_POINTS = 0.75  # In a pixel.


def circuit(net: Network, spikes: Spikes | None = None, *, ax: Any = None) -> Any:
    """Draw a network's groups, the projections between them, and its inputs.

    An arrow ends in a triangle if it excites, and in a dot if it inhibits. Its width follows the
    total weight onto one neuron, and it is dashed if it learns. With the `spikes` of a run, each
    group shows its rate. More than ten groups are drawn as a matrix.

    >>> net = sp.gallery.Decision().network()
    >>> figure = sp.plots.circuit(net, net.advance(seconds=0.1))
    >>> [text for layer in figure.Labels for text in layer["text"] if "LIF" in text]
    ['400 LIF', '400 LIF', '200 LIF']
    """
    outline = outline_of(Recipe.of(instance_of("net", net, Network, "a Network")))
    diagram = diagram_of(outline)
    labels = [label for item in diagram.items for label in item.labels]
    if spikes is not None:
        rates = _rates(outline, instance_of("spikes", spikes, Spikes, "the Spikes of a run"), net)
        labels += [own._replace(text=f"{brief(rates[j])} Hz") for j, own in diagram.rates.items()]
    shapes = [shape for item in diagram.items for shape in item.shapes]
    size = WIDTH, round(diagram.height)
    layers = [*_shape_layers(shapes, size), *_label_layers(labels, size)]
    of_bokeh = {"toolbar": None, "border": 0}
    of_matplotlib = {"hooks": [_bare], "fig_inches": WIDTH / 74}  # Its margins take the rest.
    limits = {"xlim": (0, size[0]), "ylim": (0, size[1]), "xaxis": None, "yaxis": None}
    options = limits | {"show_frame": False, "show_legend": False, "title": ""}
    figure = styled(hv.Overlay(layers), size, of_bokeh, of_matplotlib, **options)
    return drawn(figure, ax)


def _rates(outline: Outline, spikes: Spikes, net: Network) -> list[float]:
    """Return the rate of each group, or raise if the spikes are not this network's."""
    if spikes.n != net.n:
        raise ValueError(f"spikes must be of the network's {net.n:,} neurons, not of {spikes.n:,}")
    rates = spikes.rates
    return [float(rates[each.neurons.start : each.neurons.stop].mean()) for each in outline.groups]


def _shape_layers(shapes: list[Shape], size: tuple[int, int]) -> list[Any]:
    """Return an element for each style of shape, with the lines behind the polygons."""
    by_style: dict[Any, list[Any]] = defaultdict(list)
    for points, *style in sorted(shapes, key=lambda each: bool(each.fill)):
        by_style[tuple(style)].append(points * [1, -1] + [0, size[1]])
    layers = []
    for (stroke, width, fill, is_dashed), own in by_style.items():
        bokeh = {
            "line_color": stroke,
            "line_width": width,
            "line_dash": "dashed" if is_dashed else "solid",
        }
        matplotlib = {"linewidth": _POINTS * width, "linestyle": "--" if is_dashed else "-"}
        if fill:
            bokeh |= {"fill_color": fill, "line_alpha": float(width > 0)}
            matplotlib |= {"facecolor": fill, "edgecolor": stroke, "hooks": [_filled]}
        else:
            matplotlib |= {"color": stroke}
        layers.append(styled((hv.Polygons if fill else hv.Path)(own), size, bokeh, matplotlib))
    return layers


def _label_layers(labels: list[Label], size: tuple[int, int]) -> list[Any]:
    """Return an element for each style of text."""
    by_style: dict[Any, list[Any]] = defaultdict(list)
    for x, y, text, *style in labels:
        by_style[tuple(style)].append((x, size[1] - y, text))
    layers = []
    for (height, colour, anchor, is_bold), own in by_style.items():
        weight = "bold" if is_bold else "normal"
        bokeh = {"text_font_size": f"{height}px", "text_color": colour, "text_font_style": weight}
        bokeh |= {"text_align": _ALIGNED[anchor]}
        # matplotlib's font is a tenth wider than a browser's.
        matplotlib = {"size": 0.9 * _POINTS * height, "color": colour, "weight": weight}
        matplotlib |= {"horizontalalignment": _ALIGNED[anchor], "hooks": [_as_text]}
        layers.append(styled(hv.Labels(own, vdims="text"), size, bokeh, matplotlib))
    return layers


def _filled(plot: Any, element: Any) -> None:
    """Give matplotlib's polygons their own fill, which HoloViews replaces by a colour map."""
    style = hv.Store.lookup_options("matplotlib", element, "style").kwargs
    plot.handles["artist"].set(
        array=None, facecolor=style["facecolor"], edgecolor=style["edgecolor"]
    )


def _as_text(plot: Any, _: Any) -> None:
    """Keep matplotlib from reading a name with dollar signs as a formula."""
    for text in plot.handles["artist"]:
        text.set_text(plain(text.get_text()))


def _bare(plot: Any, _: Any) -> None:
    """Hide matplotlib's axes, and keep circles round."""
    plot.handles["axis"].set_axis_off()
    plot.handles["axis"].set_aspect("equal")
