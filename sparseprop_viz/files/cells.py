"""Names as the cells of a table, so that a spreadsheet takes none for a formula."""

import re

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NEEDS_QUOTES = re.compile(r'[,;|"\s]|^(#|%|//)')


def guarded(name: str) -> str:
    """With an apostrophe in front, if it needs one or would seem to have got one."""
    return "'" + name if _FORMULA.match(name) else name


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_cell(name: str) -> str:
    cell = guarded(name)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
