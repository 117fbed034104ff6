"""The lessons have a common form, and reach students unharmed."""

import nbformat
import numpy as np
import pytest
from lessons.reading import FOLDED, LESSONS, cells_of, code_of, each_lesson, read

import sparseprop_viz as sp
from sparseprop_viz.cli import main


def contents(paths):
    return {path.name: path.read_bytes() for path in paths}


def test_the_lessons_sort_in_teaching_order():
    assert [path.name[:3] for path in LESSONS] == [f"{number:02}_" for number in range(1, 19)]


@each_lesson
def test_no_cell_or_solution_closes_a_live_view(path):
    assert [code for cell in read(path).cells if ".close()" in (code := code_of(cell))] == []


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
    assert len(exercises) >= 3
    for _question, workspace, solution in exercises:
        assert workspace.cell_type == "code"
        assert solution.source.startswith(FOLDED)
        assert code_of(solution)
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
