"""Describes the control for a setting, and reads what was entered in it."""

import math
from typing import Any

import numpy as np
import param

from ...experiments.setting_text import as_text, choices_of, cut, parse
from ...parameters.declarations import Choice, Count, Quantity

_MANTISSAS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
NAMES = {
    "lif": "LIF",
    "qif": "QIF",
    "eif": "EIF",
    "adex": "AdEx",
    "hodgkin-huxley": "Hodgkin–Huxley",
    "fitzhugh-nagumo": "FitzHugh–Nagumo",
    "own": "Your own",
    "erdos-renyi": "Erdős–Rényi",
    "fixed": "Fixed out-degree",
    "brunel": "Brunel",
}


def caption(setting: Any) -> str:
    """Return a setting's label, with its unit if it has one."""
    unit = getattr(setting, "unit", "")
    return f"{setting.label} ({unit})" if unit else str(setting.label)


def slider_values(setting: Any) -> list[Any]:
    """Return round values for a slider: evenly spaced, or logarithmic if the range is wide.

    The list is empty for a setting that is no number, or has no finite range.
    """
    if not isinstance(setting, Quantity | param.Number):
        return []
    hard, soft = (getattr(setting, name) or (None, None) for name in ("bounds", "softbounds"))
    low, high = (hard[end] if soft[end] is None else soft[end] for end in (0, 1))
    if low is None or high is None or not low < high < 1e11:
        return []
    own_step = setting.step or 0
    if low > 0 and high / low >= 40 and not own_step:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        values = [float(f"{nice}e{decade}") for decade in decades for nice in _MANTISSAS]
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
    """A menu, or a text box that may have a slider beside it. `assets/form.js` draws it."""

    def __init__(self, name: str, setting: Any, slider: bool) -> None:
        self._name, self.setting = name, setting
        self._choices = choices_of(setting)
        self._slider_values = slider_values(setting) if slider else []
        self._fixed = {"label": caption(setting), "help": setting.doc or ""}
        if self._choices is not None:
            self._fixed["options"] = list(
                zip(self._choices, _titles(setting, self._choices), strict=True)
            )
        self._steps, self._origin = self._steps_from(0), 0.0

    def showing(self, value: Any, origin: float = 0.0) -> dict[str, Any]:
        """Return the control's state for this value. The slider counts from `origin`."""
        if value is None and isinstance(self.setting, Count):
            text = "auto"
        else:
            text = as_text(value, self.setting) if self._choices else _display_text(value)
        if not self._slider_values:
            return self._fixed | {"text": text}
        if origin != self._origin:
            self._steps, self._origin = self._steps_from(origin), origin
        target = -1e300 if value is None else min(value - origin, 1e300)
        position = int(np.argmin(np.abs(np.minimum(self._slider_values, 1e300) - target)))
        return self._fixed | {"text": text, "steps": self._steps, "position": position}

    def read(self, text: str) -> Any:
        """Return the checked value for a text from the box, the menu or the slider."""
        is_flat_out = text == "flat out" and isinstance(self.setting, Quantity)
        return parse(
            self._name, self.setting, "inf" if is_flat_out else cut(text, self.setting, 1000)
        )

    def _steps_from(self, origin: float) -> list[str]:
        """Return the text that each position of the slider enters."""
        values = (round(value + origin, 12) if origin else value for value in self._slider_values)
        return ["flat out" if value == math.inf else as_text(value) for value in values]


def _titles(setting: Any, choices: dict[str, Any]) -> list[str]:
    """Return the text that a menu shows for each of its choices."""
    if getattr(setting, "names", None):
        return list(map(str, setting.names))
    if isinstance(setting, Choice | param.Boolean):
        return [NAMES.get(text, text.replace("-", " ").capitalize()) for text in choices]
    return list(choices)


def _display_text(value: Any) -> str:
    """Return a value as a text box shows it, with at most six digits for a float."""
    if value == math.inf:
        return "flat out"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.6g}" if isinstance(value, float) else as_text(value)
