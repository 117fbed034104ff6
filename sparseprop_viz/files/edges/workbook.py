"""The sheets of an xlsx file as tab-separated text, with one line for each row."""

import csv
import io
import warnings
from typing import Any

_LAST_ROW = 2**20  # Excel's own.
_CELL_BYTES = 5  # Counts for empty cells too, which a small file can claim by the billion.


def sheets_as_text(data: bytes, sheet: str | int | None, limit: int) -> dict[str, bytes]:
    """The chosen sheet, or else all visible ones that are not empty."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles.
        try:
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        except Exception as error:  # Damage comes out as errors of any kind.
            raise ValueError(f"it is not a workbook, or a damaged one ({error})") from None
        texts = {}
        for chosen in _choose(book.worksheets, sheet):
            texts[chosen.title], cells = _as_text(chosen, limit)
            limit -= cells * _CELL_BYTES
    return {title: text for title, text in texts.items() if text.strip()}


def _choose(sheets: list[Any], sheet: str | int | None) -> list[Any]:
    if sheet is None:
        return [each for each in sheets if each.sheet_state == "visible"]
    named = [each for each in sheets if each.title.strip() == str(sheet).strip()]
    if chosen := named or (sheets[sheet : sheet + 1] if isinstance(sheet, int) else []):
        return chosen
    raise ValueError(f"it has no sheet={sheet!r}, only {[each.title for each in sheets]}")


def _as_text(sheet: Any, limit: int) -> tuple[bytes, int]:
    sheet.reset_dimensions()  # The size that a sheet states is often wrong.
    text, cells = io.StringIO(), 0
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    try:
        for number, row in enumerate(sheet.iter_rows(values_only=True)):
            cells += len(row)
            if number >= _LAST_ROW:
                raise ValueError(f"sheet {sheet.title!r} has more than {_LAST_ROW:,} rows")
            # One long shared string may fill every cell.
            if max(cells * _CELL_BYTES, text.tell()) > limit:
                raise ValueError(
                    f"its cells unpack to more than the limit of {limit / 1e6:,.0f} MB"
                )
            writer.writerow(map(_cell, row))
    except ValueError:
        raise
    except Exception as error:
        raise ValueError(f"sheet {sheet.title!r} is damaged ({error})") from None
    return text.getvalue().encode(), cells


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value)) if abs(value) < 1e15 else f"{value:.15e}"
    return "" if value is None else str(value).replace("\n", " ").replace("\r", " ")
