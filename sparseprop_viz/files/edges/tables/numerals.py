"""Numbers as people write them: with decimal commas, grouped digits or a typeset minus."""

import math
import re
from collections.abc import Callable, Sequence

PADDING = " \t\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f"
ELLIPSES = ("...", "…", "⋮")

_TRUTHS = {"true": 1.0, "false": 0.0}
_NUMERAL = re.compile(r"[+\-−–]?(\d[\d.,'’ \u00a0\u2009\u202f]*|[.,]\d+)([eE][+\-−]?\d+)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_MINUS = str.maketrans("−–", "--")


def _grouped(marks: str, decimal: str) -> re.Pattern[str]:
    return re.compile(rf"[+-]?[1-9]\d{{0,2}}([{marks}]\d{{3}})+(\{decimal}\d*)?")


_GROUPED = {
    ".": _grouped(",'’ \u00a0\u2009\u202f", "."),
    ",": _grouped(".'’ \u00a0\u2009\u202f", ","),
}


class Spoilt(str):
    """A cell that cannot be used, with the reason, and its place if that is more than a line."""

    reason: str
    place: str

    def __new__(cls, text: str, reason: str, place: str = "") -> "Spoilt":
        cell = super().__new__(cls, text)
        cell.reason, cell.place = reason, place
        return cell


def is_numeral(cell: str) -> bool:
    return _NUMERAL.fullmatch(cell) is not None


def is_blank(cell: str) -> bool:
    return cell.casefold() in ("", "nan", "na", "n/a", "null")


def is_entry(cell: str) -> bool:
    """Whether a matrix can hold it."""
    return is_numeral(cell) or is_blank(cell) or cell.casefold() in _TRUTHS


def value_of(cell: str, decimal: str) -> float:
    """NaN if it is no number with this decimal mark."""
    cell = cell.translate(_MINUS)
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(rf"[^\d+\-{decimal}]", "", cell)
    if decimal == ",":
        cell = "" if "." in cell else cell.replace(",", ".")
    return float(cell) if _PLAIN.fullmatch(cell) else math.nan


def sure_decimal_mark(cells: Sequence[str]) -> str | None:
    """That of the first number which can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark in ".," if not math.isnan(value_of(cell, mark))]
            if len(fitting) == 1:
                return fitting[0]
    return None


def values_of(cells: Sequence[str], decimal: str) -> tuple[list[float], list[str]]:
    """The number in each cell, and "" or else what is wrong with it."""
    values = [_TRUTHS.get(cell.casefold(), value_of(cell, decimal)) for cell in cells]

    def spoilt(cell: str) -> str:
        hint = f", with {decimal!r} as the decimal mark. Mend it, or pass decimal="
        hint = ". This printout leaves out rows" if cell in ELLIPSES else hint * is_numeral(cell)
        return "" if is_blank(cell) else Spoilt(cell, f"{cell[:40]!r} is not a number{hint}")

    return values, [spoilt(x) if math.isnan(v) else "" for x, v in zip(cells, values, strict=True)]


def decimal_mark(cells: Sequence[str], separator: str, place_of: Callable[[int], str]) -> str:
    """Raises if 1,234 or 1.234 might be either a thousand times the other."""
    if mark := sure_decimal_mark(cells):
        return mark
    # Semicolons are the sign of a country where a point groups digits.
    has_whole_numbers = any(cell.lstrip("+-").isdigit() for cell in cells)
    for place, cell in enumerate(cells):
        in_doubt = "," in cell or ("." in cell and separator == ";" and has_whole_numbers)
        if in_doubt and not math.isnan(value_of(cell, ".")):
            raise ValueError(
                f"{place_of(place)}: {cell!r} is {value_of(cell, '.'):g} with a decimal point, "
                f'and {value_of(cell, ","):g} with a decimal comma. Pass decimal="." or decimal=","'
            )
    return "."
