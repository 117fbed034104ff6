"""One control for one setting, made from its declaration."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as mui
import param

from ...checks.parameters import Choice, Count, Quantity
from ...experiments.setting_text import as_text, choices_of, parse

_NICE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_HIDDEN_LABEL = {"& .MuiFormLabel-root": {"display": "none"}}
# Material UI's menu cannot be opened by keyboard, so the browser's own is dressed to match.
_MENU = """
:host .bk-input-group { position: relative; padding: 0; margin: 0; }
.bk-input-group > label, :host label {
  position: absolute; top: -7px !important; left: 9px; z-index: 1; width: auto;
  padding: 0 5px !important; margin: 0 !important;
  font-size: 12px !important; line-height: 14px !important; height: 14px !important;
  color: #666; background: white; transform: none !important;
}
select.bk-input, :host select:not([multiple]).bk-input {
  height: 40px; margin: 0; padding: 0 26px 0 13px; font-size: 16px; color: #222;
  border: 1px solid #C4C4C4; border-radius: 4px; background-color: white;
}
"""
NAMES = {
    "lif": "LIF",
    "qif": "QIF",
    "eif": "EIF",
    "erdos-renyi": "Erdős–Rényi",
    "fixed": "Fixed out-degree",
    "brunel": "Brunel",
}


def caption(setting: Any) -> str:
    unit = getattr(setting, "unit", "")
    return f"{setting.label} ({unit})" if unit else str(setting.label)


def ladder(setting: Any) -> list[Any]:
    """Round values for a slider: evenly spaced, or by ratios where the range is wide."""
    if not isinstance(setting, Quantity | param.Number):
        return []
    hard, soft = (getattr(setting, name) or (None, None) for name in ("bounds", "softbounds"))
    low, high = (hard[end] if soft[end] is None else soft[end] for end in (0, 1))
    if low is None or high is None or not low < high < 1e11:
        return []
    own_step = setting.step or 0
    if low > 0 and high / low >= 40 and not own_step:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        values = [float(f"{nice}e{decade}") for decade in decades for nice in _NICE]
    else:
        round_step = 10.0 ** math.floor(math.log10((high - low) / 15))
        step = max(own_step, (high - low) / 1000) if own_step else round_step
        first = low if own_step else math.ceil(low / step - 1e-9) * step
        values = [
            float(f"{value:.12g}") if abs(value) > step / 1e6 else 0.0
            for value in np.arange(first, high + step / 2, step)
        ]
    left_out = [
        end
        for end, is_in in zip(hard, getattr(setting, "inclusive_bounds", (1, 1)), strict=True)
        if not is_in
    ]
    values = [value for value in values if low <= value <= high and value not in left_out]
    if isinstance(setting, param.Integer):
        return sorted({round(value) for value in values})
    return values + [math.inf] * (isinstance(setting, Quantity) and hard[1] == math.inf)


class Field:
    """A menu, or a text box that may have a slider beside it."""

    def __init__(
        self,
        name: str,
        setting: Any,
        change: Callable[[str, Any], None],
        refuse: Callable[[str], None],
        slider: bool,
    ) -> None:
        self._name, self.setting, self._change, self._refuse = name, setting, change, refuse
        self._showing, self._origin = False, 0.0
        self._slider: Any = None
        common = {
            "label": caption(setting),
            "description": setting.doc or "",
            "margin": (5, 4),
            "css_classes": [f"field-{name}"],
        }
        self._ladder, self._choices = ladder(setting) if slider else [], choices_of(setting)
        if self._choices is not None:
            options = dict(zip(_titles(setting, self._choices), self._choices, strict=True))
            self._box: Any = pn.widgets.Select(
                options=options, sizing_mode="stretch_width", stylesheets=[_MENU], **common
            )
        else:
            size = {"width": 166} if self._ladder else {"sizing_mode": "stretch_width"}
            self._box = mui.TextInput(size="small", **size, **common)
        self._box._debounce = 0
        self._box.param.watch(self._on_entry, "value")
        self.view = self._box
        if self._ladder:
            self._add_slider()

    def _add_slider(self) -> None:
        self._slider = mui.IntSlider(
            label=caption(self.setting),
            start=0,
            end=len(self._ladder) - 1,
            show_value=False,
            tooltips=False,
            size="small",
            sizing_mode="stretch_width",
            align="center",
            margin=(0, 14, 0, 10),
            sx=_HIDDEN_LABEL,
            css_classes=[f"slider-{self._name}"],
        )
        self._slider._debounce = 0  # Panel would wait 50 ms. Changes are merged later anyway.
        self._slider.param.watch(self._on_slide, "value")
        self.view = pn.Row(self._box, self._slider, sizing_mode="stretch_width")

    def show(self, value: Any, origin: float = 0.0) -> None:
        """Display a value without reporting it as a change. The slider counts from `origin`."""
        self._showing, self._origin = True, origin
        try:
            if value is None and isinstance(self.setting, Count):
                self._box.value = "auto"
            else:
                self._box.value = as_text(value, self.setting) if self._choices else _brief(value)
            if self._slider is not None and value is not None:
                reachable = np.minimum(self._ladder, 1e300)
                self._slider.value = int(np.argmin(np.abs(reachable - min(value - origin, 1e300))))
        finally:
            self._showing = False

    def _on_entry(self, event: Any) -> None:
        if self._showing:
            return
        try:
            is_flat_out = event.new == "flat out" and isinstance(self.setting, Quantity)
            value = parse(self._name, self.setting, "inf" if is_flat_out else event.new[:1000])
        except (TypeError, ValueError) as error:
            self._refuse(str(error))
        else:
            self._change(self._name, value)

    def _on_slide(self, event: Any) -> None:
        if not self._showing and event.new in range(len(self._ladder)):
            value = self._ladder[event.new]
            self._change(self._name, round(value + self._origin, 12) if self._origin else value)


def _titles(setting: Any, choices: dict[str, Any]) -> list[str]:
    if getattr(setting, "names", None):
        return list(map(str, setting.names))
    if isinstance(setting, Choice | param.Boolean):
        return [NAMES.get(text, text.replace("-", " ").capitalize()) for text in choices]
    return list(choices)


def _brief(value: Any) -> str:
    if value == math.inf:
        return "flat out"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.6g}" if isinstance(value, float) else as_text(value)
