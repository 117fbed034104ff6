"""The text and the code of a lesson, and the numbers in its text."""

import re
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))
FOLDED = "<details><summary>Solution</summary>"
WORKSPACE = "# Your work here."

each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)

_CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)
_COMMENT = re.compile(r'(?:^|(?<=\s))# .*|"""[\s\S]*?"""')
# "One" is left out, as it is mostly a pronoun or an article.
_NUMBER = re.compile(
    r"(?<![A-Za-z\d])\d+(?:[.,]\d+)*|\b(?:zero|two|three|four|five|six|seven|eight|nine|ten|eleven"
    r"|twelve|\w+teen|(?:twen|thir|for|fif|six|seven|eigh|nine)ty|dozen|hundred|thousand|[mb]illion"
    r"|half|halve|third|quarter|fifth|twice|double|triple|percent)(?:th|fold|d)?s?\b",
    re.IGNORECASE,
)
_LABELS = re.compile(
    r"^#+ .*"  # A heading.
    r"|^(?:\*\*)?\d\.(?=\*\*| )"  # The number of an exercise, or of an item in a list.
    r"|\b(?:[Ll]esson|[Ss]tep|[Ee]xercise)s? \d+(?: and \d+)?\b(?![.,]\d)"
    r"|(?:\(|, |NeurIPS )20\d\d\)"  # The year of a paper.
    r"|Allow about 30 minutes",
    re.MULTILINE,
)


def read(path):
    return nbformat.read(path, as_version=4)


def cells_of(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def code_of(cell):
    """What a student runs here, if anything: a code cell, or a folded solution."""
    if cell.cell_type == "code":
        return "" if cell.source == WORKSPACE else cell.source
    return "\n".join(_CODE.findall(cell.source)) if cell.source.startswith(FOLDED) else ""


def places_of(notebook, quote):
    """The cell and the first character of each occurrence."""
    return [
        (index, found.start())
        for index, cell in enumerate(notebook.cells)
        for found in re.finditer(re.escape(quote), cell.source)
    ]


def cell_for(notebook, check):
    """The index of the cell or solution after which this check runs."""
    places = [place for quote in check.quotes for place in places_of(notebook, quote)]
    assert places, f"The lesson no longer says {check.quotes}"
    last = max(places)[0]
    runnable = [index for index, cell in enumerate(notebook.cells) if code_of(cell)]
    if check.looks_ahead:
        return min(index for index in runnable if index > last)
    return max(index for index in runnable if index <= last)


def _blank(text):
    return re.sub(r".", " ", text)


def _comments(code):
    kept = list(_blank(code))
    for comment in _COMMENT.finditer(code):
        kept[comment.start() : comment.end()] = comment[0].replace("# ", "  ", 1)
    return "".join(kept)


def prose_of(cell):
    """The cell's source, with blanks in place of labels and of Python other than comments."""
    if cell.cell_type == "code":
        text = _comments(cell.source)
    else:
        text = _CODE.sub(lambda code: _comments(code[0]), cell.source)
    return _LABELS.sub(lambda label: _blank(label[0]), text)


def unquoted_numbers(notebook, quotes):
    """Each number that lies in none of the quotes, with the words around it."""
    texts = [prose_of(cell) for cell in notebook.cells]
    for quote in quotes:
        for index, start in places_of(notebook, quote):
            texts[index] = texts[index][:start] + _blank(quote) + texts[index][start + len(quote) :]
    return [
        f"{number[0]} in: {cell.source[max(number.start() - 30, 0) : number.end() + 30]}"
        for cell, text in zip(notebook.cells, texts, strict=True)
        for number in _NUMBER.finditer(text)
    ]


def is_in_a_question(notebook, quote):
    [(index, start)] = places_of(notebook, quote)
    source = notebook.cells[index].source
    paragraph = source[:start].rpartition("\n\n")[2] + quote
    return re.match(r"\*\*(Predict|\d)\.\*\*", paragraph) is not None
