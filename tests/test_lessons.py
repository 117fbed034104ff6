"""The lessons run from top to bottom, solutions included, and reach students unharmed."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import sparseprop_viz as sp
from sparseprop_viz.cli import main

LESSONS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
FOLDED = "<details><summary>Solution</summary>"

each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def cells_of(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def solutions(notebook):
    folded = [cell.source for cell in notebook.cells if cell.source.startswith(FOLDED)]
    return [code for text in folded for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL)]


def contents(paths):
    return {path.name: path.read_bytes() for path in paths}


def test_the_lessons_sort_in_teaching_order():
    assert [path.name[:3] for path in LESSONS] == [f"{number:02}_" for number in range(1, 14)]


@each_lesson
def test_lesson_and_its_solutions_run_without_errors_or_warnings(path, tmp_path):
    notebook = read(path)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in solutions(notebook)]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in cells_of(notebook, "code") for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []


@each_lesson
def test_lesson_is_stored_without_outputs(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    for cell in cells_of(notebook, "code"):
        assert cell.outputs == []
        assert cell.execution_count is None


@each_lesson
def test_lesson_states_its_aim_and_asks_for_predictions(path):
    texts = [cell.source for cell in cells_of(read(path), "markdown")]
    assert "**Aim.**" in texts[0]
    assert sum("**Predict.**" in text for text in texts) >= 3


@each_lesson
def test_lesson_ends_in_exercises_with_folded_solutions(path):
    notebook = read(path)
    heading = [cell.source for cell in notebook.cells].index("## Exercises")
    cells = notebook.cells[heading + 1 :]
    exercises = list(zip(cells[::3], cells[1::3], cells[2::3], strict=True))
    assert len(solutions(notebook)) == len(exercises) >= 3
    for _question, workspace, solution in exercises:
        assert workspace.cell_type == "code"
        assert solution.source.startswith(FOLDED)
        assert solution.source.endswith("</details>")


@pytest.mark.parametrize("choice", ["up", "down", "normal", "uniform"])
def test_any_nudge_that_a_student_gives_all_neurons_tells_chaos_from_stability(choice):
    rng = np.random.default_rng(1)
    shapes = {"up": 1, "down": -1, "normal": rng.standard_normal(2000), "uniform": rng.random(2000)}
    differences = {}
    for model in ("lif", "qif"):
        net = sp.presets.paper(n=2000, model=model)
        v0, plain = net.voltages, net.advance(spikes=4000)
        net.v0 = v0 + 1e-10 * shapes[choice]
        differences[model] = np.abs(net.advance(spikes=4000).times - plain.times)[-100:].max()
    assert differences["lif"] < 1e-10
    assert differences["qif"] > 1e-3


def test_command_copies_every_lesson_into_a_new_folder(tmp_path):
    folder = tmp_path / "course" / "lessons"
    assert main(["lessons", str(folder)]) == 0
    assert contents(folder.iterdir()) == contents(LESSONS)


def test_command_keeps_a_changed_lesson_and_restores_a_missing_one(tmp_path, capsys):
    main(["lessons", str(tmp_path)])
    changed, missing = (tmp_path / path.name for path in LESSONS[:2])
    changed.write_bytes(b"my answers")
    missing.unlink()
    capsys.readouterr()

    assert main(["lessons", str(tmp_path)]) == 0
    assert contents(tmp_path.iterdir()) == contents(LESSONS) | {changed.name: b"my answers"}
    assert f"kept    {changed}" in capsys.readouterr().out
