"""The controls of a page, with a place for what it is doing and for what it refused."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui
from bokeh.models import Div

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
        "MuiTooltip": {
            "defaultProps": {"disableInteractive": True, "describeChild": True, "enterDelay": 600},
            "styleOverrides": {"tooltip": {"width": "max-content", "maxWidth": "240px"}},
        }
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
        change: Callable[[str, Any], None],
        buttons: Sequence[Any],
        alert: Any,
        explain: Callable[[str], None],
    ) -> None:
        self._change, self._explain = change, explain
        self.settings: Mapping[str, Any] = {}
        self._fields: dict[str, Field] = {}
        self._kept: dict[str, Field] = {}
        self._shown: tuple[Mapping[str, Any], Collection[str], Mapping[str, float]] = ({}, (), {})
        top = pn.Column(
            pn.Row(*buttons, sizing_mode="stretch_width"),
            alert,
            sizing_mode="stretch_width",
            styles=_STICKY | {"background": "white"},
            margin=(0, 0, 4, 0),
        )
        self._column, self._folded = (pn.Column(sizing_mode="stretch_width") for _ in range(2))
        self._more = button("More settings", "Show or hide the rarer settings.", self._toggle_more)
        parts = top, self._column, self._more, self._folded
        self.view = pn.Column(*parts, sizing_mode="stretch_width", margin=(4, 6))

    def use(self, settings: Mapping[str, Any], rows: Sequence[Any]) -> None:
        """`rows` names the settings in view, between any Panel objects.

        Two names share a row, and one alone gets a slider. A control that stays is not made anew.
        """
        self.settings, earlier, self._fields = settings, self._fields, {}
        self._kept = {k: field for k, field in earlier.items() if field.setting is settings.get(k)}
        self._column.objects = [self._row(row) if isinstance(row, str) else row for row in rows]
        self._folded.param.update(objects=[], visible=True)
        self._more.visible = bool(settings.keys() - self._fields.keys())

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
        kept = self._kept.pop(name, None)
        self._fields[name] = kept or Field(
            name, self.settings[name], self._change, self._refuse, slider
        )
        return self._fields[name].view

    def _refuse(self, reason: str) -> None:
        self._explain(reason)
        self.show(*self._shown)

    def _toggle_more(self) -> None:
        """Made on demand, since every control adds to the time that a page takes to open."""
        if len(self._folded):
            self._folded.visible = not self._folded.visible
            return
        rare = [self._field(name, False) for name in self.settings if name not in self._fields]
        self.show(*self._shown)
        self._folded.objects = rare


def button(label: str, description: str, click: Callable[[], Any] | None, **style: Any) -> Any:
    style = {"variant": "text", "size": "small", "margin": (4, 3)} | style
    sx = {"textTransform": "none", "minWidth": 0, "whiteSpace": "nowrap"}
    widget = mui.Button(label=label, description=description, sx=sx, **style)
    if click:
        widget.on_click(lambda _: click())
    return widget
