"""The controls of a page, with a place for what it is doing and for what it refused."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui
from bokeh.models import Div

from ...checks.parameters import Setting
from ...plots import colours
from .fields import Field

_NOTE = {
    "border-radius": "4px",
    "padding": "6px 10px",
    "font-size": "13px",
    "overflow-wrap": "anywhere",
}
_STICKY = {"position": "sticky", "top": "0", "z-index": "5"}
THEME = {
    "palette": {"primary": {"main": colours.BLUE}},
    # A tooltip must neither block the control beside it nor replace its own control's name.
    "components": {
        "MuiTooltip": {"defaultProps": {"disableInteractive": True, "describeChild": True}}
    },
}


def note(role: str, styles: Mapping[str, str]) -> Any:
    """A line of plain text that takes no room while it is empty. Frames fill it."""
    return Div(
        render_as_text=True,
        visible=False,
        sizing_mode="stretch_width",
        margin=4,
        css_classes=[f"note-{role}"],
        html_attributes={"role": role},
        styles={**_NOTE, **styles},
    )


class Form:
    def __init__(
        self,
        settings: Mapping[str, Setting],
        rows: Sequence[str],
        change: Callable[[str, Any], None],
        buttons: Sequence[Any],
        alert: Any,
        explain: Callable[[str], None],
    ) -> None:
        """`rows` names the settings in view. Two names share a row; one alone gets a slider."""
        self._settings, self._change, self._explain = settings, change, explain
        self._fields: dict[str, Field] = {}
        self._shown: tuple[Mapping[str, Any], Collection[str], Mapping[str, float]] = ({}, (), {})
        self._column = pn.Column(*map(self._row, rows), sizing_mode="stretch_width")
        top = pn.Column(
            pn.Row(*buttons, sizing_mode="stretch_width"),
            alert,
            sizing_mode="stretch_width",
            styles=_STICKY | {"background": "white"},
            margin=(0, 0, 4, 0),
        )
        self.view = pn.Column(top, self._column, sizing_mode="stretch_width", margin=(4, 6))
        if settings.keys() - self._fields.keys():
            self._folded = pn.Column(sizing_mode="stretch_width")
            more = button("More settings", "Show or hide the rarer settings.", self._toggle_more)
            self.view.extend([more, self._folded])

    def insert(self, row: int, view: Any) -> None:
        self._column.insert(row, view)

    def show(
        self, values: Mapping[str, Any], in_use: Collection[str], origins: Mapping[str, float]
    ) -> None:
        self._shown = values, in_use, origins
        for name, field in self._fields.items():
            if field.view.visible != (name in in_use):
                field.view.visible = name in in_use
            if name in values:
                field.show(values[name], origins.get(name, 0.0))

    def _row(self, row: str) -> Any:
        names = row.split()
        views = [self._field(name, slider=len(names) == 1) for name in names]
        return views[0] if len(views) == 1 else pn.Row(*views, sizing_mode="stretch_width")

    def _field(self, name: str, slider: bool) -> Any:
        self._fields[name] = Field(name, self._settings[name], self._change, self._refuse, slider)
        return self._fields[name].view

    def _refuse(self, reason: str) -> None:
        self._explain(reason)
        self.show(*self._shown)

    def _toggle_more(self) -> None:
        """Made on demand, since every control adds to the time that a page takes to open."""
        if len(self._folded):
            self._folded.visible = not self._folded.visible
            return
        rare = [self._field(name, False) for name in self._settings if name not in self._fields]
        self.show(*self._shown)
        self._folded.objects = rare


def button(label: str, description: str, click: Callable[[], Any] | None, **style: Any) -> Any:
    style = {"variant": "text", "size": "small", "margin": (4, 3)} | style
    sx = {"textTransform": "none", "minWidth": 0, "whiteSpace": "nowrap"}
    widget = mui.Button(label=label, description=description, sx=sx, **style)
    if click:
        widget.on_click(lambda _: click())
    return widget
