"""Converts the values of settings to and from the text of a flag, a link or a text box.

A setting is one of the package's own parameters, or one of param's that text can express.
"""

import math
import re
from typing import Any

import param

from ..checks.values import number, refusal, whole_number
from ..model.equations.syntax import LONGEST_TEXT
from ..parameters.declarations import Custom, Setting

_LISTS = (Custom, param.Tuple, param.List)
_YES_NO = {"true": "yes", "on": "yes", "1": "yes", "false": "no", "off": "no", "0": "no"}


class LongText(param.String):
    """A setting that is a text of many lines. A page shows it in an `EditorView`."""

    __slots__ = ()


def cut(text: str, setting: Any, longest: int) -> str:
    """Return as much of a viewer's text as is worth reading. A `LongText` may just be too long."""
    return text[: LONGEST_TEXT + 1 if isinstance(setting, LongText) else longest]


def is_setting(parameter: Any) -> bool:
    """Return whether a parameter may be set from text, and so gets a control and a flag.

    A file's path may not, since a link must not be able to name a file.
    """
    if parameter.constant or parameter.readonly or (parameter.precedence or 0) < 0:
        return False
    if isinstance(parameter, param.Tuple | param.List):
        return all(isinstance(item, int | float) for item in parameter.default or [None])
    others = param.Event, param.ListSelector, param.Date, param.CalendarDate
    kinds = Setting, param.Number, param.Boolean, param.Selector, param.String
    return isinstance(parameter, kinds) and not isinstance(parameter, others)


def choices_of(setting: Any) -> dict[str, Any] | None:
    """Return a menu's values by the text for each in a link or flag, or None if it is no menu."""
    if isinstance(setting, param.Boolean):
        return {"no": False, "yes": True}
    if not isinstance(setting, param.Selector):
        return None
    labelled = param.Selector.get_range(setting).items()
    return {value if isinstance(value, str) else str(label): value for label, value in labelled}


def parse(name: str, setting: Any, text: str) -> Any:
    """Return the checked value that a text gives a setting. The text is never evaluated."""
    if isinstance(setting, param.String):
        return text
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if (choices := choices_of(setting)) is not None:
        return _chosen(name, choices, _YES_NO.get(text.lower(), text) if "yes" in choices else text)
    if text.lower() in ("", "auto", "none") and may_be_none(setting):
        return None
    if isinstance(setting, _LISTS):
        parts = re.split(r"[,;\s]+", text.strip("()[] "))
        return clean(name, setting, [_number_in(part) for part in parts])
    grouped = isinstance(setting, param.Integer) and re.fullmatch(r"\d{1,3}([, ]\d{3})+", text)
    return clean(name, setting, _number_in(re.sub("[, ]", "", text) if grouped else text))


def may_be_none(setting: Any) -> bool:
    """Return whether the setting accepts None, which is written as "auto", "none" or nothing."""
    return bool(
        getattr(setting, "optional", False if isinstance(setting, Setting) else setting.allow_None)
    )


def _chosen(name: str, choices: dict[str, Any], text: str) -> Any:
    """Return the menu's value for a text, ignoring case and the spelling of numbers."""
    if text in choices:
        return choices[text]
    for key, value in choices.items():
        if key.lower() == text.lower() or (
            isinstance(value, int | float) and value == _number_in(text)
        ):
            return value
    raise ValueError(refusal(name, "one of " + ", ".join(map(repr, choices)), text))


def _number_in(text: str) -> Any:
    """Return the text as an int or a float, or unchanged if it is neither."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def clean(name: str, setting: Any, value: Any) -> Any:
    """Return a value in the setting's own type, or raise an error if it is out of bounds."""
    if isinstance(setting, Setting):
        return setting.clean(value)
    if isinstance(setting, param.Tuple | param.List):
        items = [item if type(item) is int else number(f"each of {name}", item) for item in value]
        return items if isinstance(setting, param.List) else tuple(items)
    low, high = setting.bounds or (None, None)
    check = whole_number if isinstance(setting, param.Integer) else number
    return check(name, value, -math.inf if low is None else low, math.inf if high is None else high)


def as_text(value: Any, setting: Any = None) -> str:
    """Return the text that `parse` turns back into this value."""
    for text, choice in (choices_of(setting) or {}).items():
        if choice is value or (type(choice) in (str, int, float, bool) and choice == value):
            return text
    if isinstance(value, tuple | list):
        return ", ".join(map(as_text, value))
    return (
        value if isinstance(value, str) else "" if value is None else str(value).removesuffix(".0")
    )
