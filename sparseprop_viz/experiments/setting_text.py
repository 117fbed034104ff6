"""Settings as the text of a flag, a link or a field, and back."""

import re
from typing import Any

from ..checks.parameters import Choice, Count, Custom, Setting

_OPTIONAL = ("rate", "pieces", "scale")


def parse(name: str, setting: Setting, text: str) -> Any:
    """The checked value of a setting that was typed. Nothing is evaluated."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    value: Any = text
    if isinstance(setting, Choice):
        value = text.lower()
    elif setting.default is None and text.lower() in ("", "auto") and name in _OPTIONAL:
        return None
    elif isinstance(setting, Custom):
        value = [_number_in(part) for part in re.split(r"[,;\s]+", text)]
    else:
        grouped = isinstance(setting, Count) and re.fullmatch(r"\d{1,3}([, ]\d{3})+", text)
        value = _number_in(re.sub("[, ]", "", text) if grouped else text)
    return clean(name, setting, value)


def _number_in(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def clean(name: str, setting: Setting, value: Any) -> Any:
    try:
        return setting.clean(value)
    except (TypeError, ValueError) as error:
        raise type(error)(str(error).replace(str(setting.name), name, 1)) from None


def as_text(value: Any) -> str:
    """The inverse of `parse`."""
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    return "" if value is None else str(value).removesuffix(".0")
