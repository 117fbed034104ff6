"""What a lesson says is what its own run gives. `checks.py` tells how to add a check."""

import re

import pytest
from lessons.checks import Printed, checks_of, claim, claims_of, digits, outcome_of, setting
from lessons.reading import (
    FOLDED,
    LESSONS,
    ROOT,
    cell_for,
    code_of,
    each_lesson,
    is_in_a_question,
    places_of,
    read,
    unquoted_numbers,
)
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from sparseprop_viz.dashboard.pages import PAGES


def quotes_of(path):
    marks = [*checks_of(path.stem).values(), *claims_of(path.stem).UNCHECKED]
    return [quote for mark in marks for quote in mark.quotes]


def stream(outputs, name):
    return "".join(output.text for output in outputs if output.get("name") == name)


def run_with_checks(path, folder):
    """The outcome of each check, and all that was written to stderr."""
    lesson, running = read(path), new_notebook()
    due = {name: cell_for(lesson, check) for name, check in checks_of(path.stem).items()}
    client = NotebookClient(running, timeout=600, resources={"metadata": {"path": folder}})

    def run(code):
        running.cells.append(new_code_cell(code))
        return client.execute_cell(running.cells[-1], len(running.cells) - 1).outputs

    outcomes = {}
    with client.setup_kernel():
        run(f"__import__('sys').path.append({str(ROOT / 'tests')!r})")
        for index, cell in enumerate(lesson.cells):
            if code := code_of(cell):
                printed = stream(run(code), "stdout")
                if names := [name for name in due if due[name] == index]:
                    arguments = path.stem, names, printed
                    outputs = run(f"__import__('lessons.checks').checks.run_in_kernel{arguments!r}")
                    for output in outputs:
                        outcomes |= output.get("data", {}).get("application/json", {})
    assert outcomes.keys() == due.keys()
    return outcomes, "".join(stream(cell.outputs, "stderr") for cell in running.cells)


# One test for all checks of a lesson, since parallel workers would each run the lesson again.
@each_lesson
@pytest.mark.slow
def test_lesson_and_its_solutions_run_without_warnings_and_give_what_the_text_says(path, tmp_path):
    outcomes, warnings = run_with_checks(path, tmp_path)
    if failures := [f"{name}\n{report}" for name, report in outcomes.items() if report]:
        pytest.fail("\n\n".join(failures), pytrace=False)
    # The lessons tell of this pause. Whether it comes depends on what has run before.
    assert [line for line in warnings.splitlines() if "Compiling the engine" not in line] == []


@each_lesson
def test_each_quoted_passage_stands_exactly_once_in_its_lesson(path):
    notebook = read(path)
    assert [quote for quote in quotes_of(path) if len(places_of(notebook, quote)) != 1] == []


@each_lesson
def test_each_number_in_a_lesson_is_quoted_by_a_check_or_marked_as_unchecked(path):
    assert unquoted_numbers(read(path), quotes_of(path)) == []


@each_lesson
def test_each_solution_has_a_check(path):
    notebook = read(path)
    solutions = {i for i, cell in enumerate(notebook.cells) if cell.source.startswith(FOLDED)}
    assert solutions <= {cell_for(notebook, check) for check in checks_of(path.stem).values()}


@each_lesson
def test_a_passage_is_left_unchecked_only_for_the_reason_given(path):
    notebook, quotes = read(path), quotes_of(path)
    for kind, reason, own in claims_of(path.stem).UNCHECKED:
        for quote in own:
            if kind == "covered":
                assert (ROOT / reason).exists()
            else:
                others = [other for other in quotes if other != quote]
                assert unquoted_numbers(notebook, others), f"{quote} needs no mark"
                assert is_in_a_question(notebook, quote) if kind == "asked" else reason, quote


def test_the_dashboard_has_every_page_that_a_lesson_names():
    text = "".join(cell.source for path in LESSONS for cell in read(path).cells)
    routes = {route or "live" for route in re.findall(r"page `/(\w*)`", text)}
    assert len(routes) > 1
    assert routes <= PAGES.keys()


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (new_markdown_cell("It fires at 5 Hz, or 7.5 Hz."), ["7.5"]),
        (new_markdown_cell("It fires at 5 Hz, twice as fast as $10^3$."), ["twice", "10", "3"]),
        (new_markdown_cell("## 2 cells\n\n**1.** As in lessons 4 and 9, it takes 8 ms."), ["8"]),
        (
            new_markdown_cell(f"{FOLDED}\n```python\nn = 3  # A tenth.\n```\nIt is 4."),
            ["tenth", "4"],
        ),
        (new_code_cell('rate = 3  # Not 6.\ncolour = "#0072B2"'), ["6"]),
    ],
)
def test_a_number_outside_the_quotes_is_found_in_prose_and_in_comments(cell, expected):
    found = unquoted_numbers(new_notebook(cells=[cell]), ["It fires at 5 Hz"])
    assert [each.split()[0] for each in found] == expected


def test_a_check_runs_after_the_code_that_its_words_refer_to():
    cells = [new_code_cell("a = 1"), new_markdown_cell("Words."), new_code_cell("a = 2")]
    notebook = new_notebook(cells=cells)
    assert cell_for(notebook, claim("Words.")(lambda: None)) == 0
    assert cell_for(notebook, setting("Words.")(lambda: None)) == 2


def test_a_failed_check_reports_its_quote_and_the_values_that_it_saw():
    @claim("It fires at 41.7 Hz.")
    def check(printed):
        assert printed.numbers[0] == digits("41.7")

    assert outcome_of(check, {"printed": Printed("41.74 Hz")}) == ""
    report = outcome_of(check, {"printed": Printed("41.76 Hz")})
    assert "It fires at 41.7 Hz." in report
    assert "41.76 Hz" in report
