"""Bokeh figures in the project's style, whose named parts a frame can change."""

import html
import math
from collections.abc import Sequence
from typing import Any

import panel as pn
from bokeh.models import (
    BasicTickFormatter,
    Column,
    ColumnDataSource,
    CustomJSTickFormatter,
    Div,
    LayoutDOM,
    Range1d,
    Row,
)
from bokeh.plotting import figure
from bokeh.transform import linear_cmap

from ...plots import colours
from ...plots.ticks import NAME_OF_TICK
from ..streaming.frame import LINE_COLUMNS, Frame
from ..streaming.link import FrameLink

_FONT = "Helvetica, Arial, sans-serif"  # Without Helvetica, Bokeh's own would have serifs.
_AXIS = {
    "axis_label_text_font": _FONT,
    "major_label_text_font": _FONT,
    "axis_label_text_font_style": "normal",
    "axis_label_text_font_size": "12px",
    "axis_label_text_color": colours.INK,
    "axis_label_standoff": 2,
    "major_label_text_font_size": "11px",
    "axis_line_color": colours.GREY,
    "major_tick_line_color": colours.GREY,
    "major_tick_in": 0,
    "major_tick_out": 4,
    "minor_tick_line_color": None,
}
DASHED: dict[str, Any] = {"line_dash": [6, 3], "line_width": 2}
AS_THEORY: dict[str, Any] = DASHED | {"color": colours.THEORY}
_PHONE_HEIGHT = 270  # What is left between the headline and the controls.


class Figures:
    """Collects the figures of a page, and the models that frames refer to by name."""

    def __init__(self) -> None:
        self.models: dict[str, Any] = {}
        self.link: Any = FrameLink()  # Leads frames to the models, once it is connected.
        self.plots: list[Any] = []
        self.exports: dict[str, str] = {}  # Source → its label in the CSV.

    def named(self, name: str, model: Any) -> Any:
        """Register a model under the name by which frames refer to it, and return it."""
        model.update(name=name, syncable=False)  # Or a notebook would send each frame back.
        self.models[name] = model
        return model

    def source(self, name: str, *columns: str, export: str | None = None) -> Any:
        """Return a new, empty data source. With `export`, the CSV holds it under that label."""
        if export:
            self.exports[name] = export
        return self.named(name, ColumnDataSource({column: [] for column in columns}))

    def text(self, name: str, markup: bool = False, **style: Any) -> Any:
        """Return a new block of text. Use `markup` only for HTML that the page itself writes."""
        return self.named(
            name, Div(render_as_text=not markup, sizing_mode="stretch_width", **style)
        )

    def time_axis(self) -> Any:
        """Return the range that all plots over time share."""
        return self.models.get("spikes.x") or self.named("spikes.x", Range1d(0, 1))

    def lines(self, plot: Any, name: str, export: str | None = None, **style: Any) -> None:
        """Add a source for any number of lines in any colours to a plot. `Frame.lines` fills it."""
        colour = linear_cmap("line", ["black"], -0.5, 0.5)
        self.named(f"{name}.colours", colour.transform)
        source = self.source(name, *LINE_COLUMNS, export=export)
        plot.segment(*LINE_COLUMNS[:4], source=source, line_color=colour, **style)

    def curve(self, plot: Any, name: str, x: str, y: str, export: str, **style: Any) -> Any:
        """Draw a line from a new source with the columns `x` and `y`, and return its renderer.

        `export` labels its rows in the CSV. By default the line is black and 2 pixels wide.
        """
        source = self.source(name, x, y, export=export)
        return plot.line(x, y, source=source, **{"color": colours.INK, "line_width": 2} | style)

    def twins(self, plot: Any, first: str, second: str, colour: str) -> None:
        """Add the rasters of twins to a plot: the first as dots, the second as coloured rings.

        `first` and `second` are their labels in the CSV.
        """
        rings = self.source("twin", "time", "neuron", export=second)
        hollow = {"fill_color": None, "line_color": colour, "line_width": 1.5}
        plot.scatter("time", "neuron", source=rings, size=7, **hollow)
        dots = self.source("raster", "time", "neuron", export=first)
        plot.scatter("time", "neuron", source=dots, size=3, color=colours.SPIKES, line_color=None)

    def readout(self) -> Any:
        """Return the bold line of text above a page's plots."""
        styles = {"font-size": "14px", "font-weight": "600", "min-height": "20px"}
        return self.text("readout", styles=styles, margin=(0, 8, 2, 8))

    def figure(
        self,
        name: str,
        title: str,
        x: str,
        y: str,
        height: int,
        x_range: Any = None,
        **options: Any,
    ) -> Any:
        """Return an empty figure with this title and the axis labels `x` and `y`.

        Frames reach its ranges and its title as `name.x`, `name.y` and `name.title`.
        """
        plot: Any = figure(
            title=title,
            x_axis_label=x or None,
            y_axis_label=y or None,
            x_range=x_range or self.named(f"{name}.x", Range1d(1, 10)),
            y_range=self.named(f"{name}.y", Range1d(1, 10)),
            height=height,
            sizing_mode="stretch_width",
            tools="",
            tags=["sparseprop"],  # For assets/before_drawing.js.
            syncable=False,  # Python has no use for its size on the screen.
            toolbar_location=None,
            min_border_left=62,
            min_border_right=14,
            min_border_top=4,
            **options,
        )
        self.named(f"{name}.title", plot.title).update(
            text_font=_FONT, text_font_size="13px", standoff=3
        )
        for axis, ticks in ((plot.xaxis[0], 5), (plot.yaxis[0], 3 if height < 200 else 5)):
            axis.update(**_AXIS)
            axis.ticker.desired_num_ticks = ticks
            if isinstance(axis.formatter, BasicTickFormatter):
                axis.formatter.update(power_limit_high=7, power_limit_low=-5)
        plot.grid.grid_line_color = None
        plot.outline_line_color = colours.PALE
        plot.toolbar.active_inspect = None
        self.plots.append(plot)
        return on_phones(plot, f"max-height: {_PHONE_HEIGHT}px") if height > _PHONE_HEIGHT else plot

    def blank(self) -> Frame:
        """Return a frame that empties every plot, and gives it its first title again."""
        frame = Frame()
        for name, model in self.models.items():
            if isinstance(model, ColumnDataSource):
                frame.table(name, **dict.fromkeys(model.data, ()))
            elif name.endswith(".title"):
                frame.set(name, text=model.text)
        return frame


def on_phones(model: Any, style: str) -> Any:
    """Return a plot or a text, which now has this CSS on a narrow screen."""
    model.stylesheets = [f"@media (max-width: 700px) {{ :host {{ {style} }} }}"]
    return model


def quiet(plot: Any, height: int) -> Any:
    """Return a plot, which is now small and grey, so that others lead."""
    plot.update(height=height, min_border_left=54)
    plot.title.update(text_color="#555555", text_font_style="normal", text_font_size="12px")
    for axis in plot.axis:
        axis.update(axis_label_text_color="#555555", axis_label_text_font_size="11px")
    for renderer in plot.renderers:
        has_fill = hasattr(renderer.glyph, "fill_alpha")
        renderer.glyph.update(**{"fill_alpha" if has_fill else "line_alpha": 0.6})
    return plot


def short_counts(names: Any = None) -> Any:
    """Return a formatter for ticks such as 200k, or for the names in the source `names` if any."""
    code = """
    globalThis.short_counts ??= Intl.NumberFormat("en", {notation: "compact"}) // Slow to make.
    return short_counts.format(tick).replace("K", "k")
    """
    if names is None:
        return CustomJSTickFormatter(code=code)
    code = f'if (names.data.name.length) return {NAME_OF_TICK} ?? ""{code}'
    return CustomJSTickFormatter(args={"names": names}, code=code)


def plain_numbers() -> Any:
    """Return a tick formatter for a logarithmic axis whose ticks are not all powers of ten."""
    return CustomJSTickFormatter(code="return String(Number(tick.toPrecision(2)))")


def log_ticks(low: float, high: float) -> list[float]:
    """Return from three to seven round ticks for a logarithmic axis."""
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    mantissas = (1, 2, 5) if last - first <= 1 else (1, 3) if last - first == 2 else (1,)
    powers = range(first, last + 1, math.ceil((last - first + 1) / 5))
    return [float(f"{mantissa}e{power}") for power in powers for mantissa in mantissas]


def style_legend(plot: Any, location: str = "top_left", **options: Any) -> None:
    """Make a plot's legend compact. Call it after adding all glyphs that have a label."""
    for item in plot.legend[0].items:
        item.renderers = [_legend_sample(plot, renderer) for renderer in item.renderers]
    plot.legend[0].update(
        location=location,
        label_text_font=_FONT,
        label_text_font_size="11px",
        label_height=12,
        glyph_height=12,
        padding=3,
        margin=4,
        spacing=options.pop("spacing", 1),
        border_line_color=None,
        background_fill_alpha=0.8,
        **options,
    )


def _legend_sample(plot: Any, renderer: Any) -> Any:
    """Return an invisible copy of a renderer, with one row of data, for the legend to show.

    A legend paints its samples once, and leaves out any whose source is empty just then.
    """
    blank = ColumnDataSource({column: [math.nan] for column in renderer.data_source.data})
    return plot.add_glyph(blank, renderer.glyph)


def legend_entry(label: str, colour: str, note: str = "") -> str:
    """Return the HTML of a coloured label, which may be any text, and of a note after it."""
    label = html.escape(label).replace("$", "$\N{WORD JOINER}")  # Or Bokeh would typeset it.
    return f'<span style="white-space:nowrap"><b style="color:{colour}">■ {label}</b>{note}</span>'


def stack(*items: Any, **layout: Any) -> Any:
    """Return a column of the items, which fills the width and has no margin."""
    return pn.Column(*items, **{"sizing_mode": "stretch_width", "margin": 0} | layout)


def full_width(item: Any) -> Any:
    """Wrap a Bokeh model in a pane that fills the width. A Panel object stays as it is."""
    return pn.panel(item, sizing_mode="stretch_width", margin=0)


def columns(*stacks: tuple[int, Sequence[Any]]) -> Any:
    """Return columns of plots side by side, which wrap on a narrow screen.

    Each argument is a column's least width in pixels, and its plots.
    """
    # Panel's layouts cost several times as much as Bokeh's, but only they can hold Panel objects.
    if all(isinstance(item, LayoutDOM) for _, items in stacks for item in items):
        boxes = [Column(children=list(items), **_flexible(width)) for width, items in stacks]
        return Row(children=boxes, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"})
    panes = [pn.Column(*map(full_width, items), **_flexible(width)) for width, items in stacks]
    return pn.FlexBox(*panes, sizing_mode="stretch_width", margin=0)


def _flexible(width: int) -> dict[str, Any]:
    """Return the layout of a column that grows in proportion to its least width."""
    return {"styles": {"flex": f"{width} 1 {width}px", "min-width": "0"}, "margin": (0, 0, 4, 0)}


class AxisTop:
    """The upper limit of an axis: a round number, which stays put while the data stay near it."""

    def __init__(self) -> None:
        self._top = 0.0

    def over(self, highest: float) -> float:
        """Return the limit for data whose maximum is now `highest`."""
        if not 0 < highest < math.inf:
            return self._top or 1.0
        if not self._top / 2.2 < highest <= self._top:
            decade = 10.0 ** math.floor(math.log10(1.15 * highest))
            self._top = next(
                m * decade for m in (1.5, 2, 3, 5, 7.5, 10) if m * decade >= 1.15 * highest
            )
        return self._top
