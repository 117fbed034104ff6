import re
import shlex
from importlib.metadata import metadata
from pathlib import Path

import pytest
from serving import dashboard

import sparseprop_viz as sp
from benchmarks import gradients, race, speed
from docs import make_reference
from sparseprop_viz.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SLOW = {  # Commands that something else runs.
    "python3 -m venv": "`.ci/run` and `check_wheel.py`",
    "python -m benchmarks.speed": "test_the_speed_benchmark_runs",
    ".venv/bin/pytest -n 2 -m": "the whole suite, of which it is a part",
    "jupyter lab": "test_notebook.py",
}


def examples(page):
    return re.findall(r"```(python|sh)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def run_command(line):
    match shlex.split(line.replace("${JUPYTERHUB_SERVICE_PREFIX}", "/user/a/")):
        case ["sparseprop-viz", "serve", *flags]:
            with dashboard(*flags, "--host", "127.0.0.1", "--port", 0) as server:
                assert "?key=" in server.url
        case ["sparseprop-viz", *arguments]:
            assert main(arguments) == 0
        case ["pip", "install", project]:
            extras = metadata("sparseprop-viz").get_all("Provides-Extra")
            assert project in [f".[{extra}]" for extra in extras]
        case _:
            assert line.startswith(tuple(SLOW))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for language, code in examples(page):
        if language == "python":
            exec(code, scope)
            if file := re.match(r"# (\w+\.py)\n", code):
                Path(file[1]).write_text(code, encoding="utf-8")
        else:
            for line in code.replace("\\\n", "").splitlines():
                run_command(line)
    assert all(len(value) for value in scope.values() if isinstance(value, sp.Spikes))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_is_what_the_docstrings_say():
    wanted = make_reference.page()
    assert make_reference.PAGE.read_text(encoding="utf-8") == wanted, make_reference.__doc__
    assert "**\n\n\n" not in wanted, "a public function has no docstring"
    assert "**: \n" not in wanted, "a public property has no docstring"


def test_ci_runs_the_readmes_test_command():
    command = re.search(r"^python3 .*pytest.*$", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    assert command[0] in (ROOT / ".ci/run").read_text()


def test_the_speed_benchmark_runs(capsys):
    speed.main(["--tiny"])
    output = capsys.readouterr().out
    assert float(re.search(r"\| LIF \| auto \| (\S+)", output)[1]) == pytest.approx(1, rel=0.1)
    assert all(text in output for text in ("Brunel", "× floor", "conventional", "bytes a neuron"))


def test_the_race_between_two_commits_runs(capsys):
    race.race(ROOT, "single-spikes", turns=2, threads=1)
    assert re.fullmatch(r"\| single-spikes( \| [\d.,]+){3} \| .* \|\n", capsys.readouterr().out)


def test_the_gradient_benchmark_runs(capsys):
    gradients.main(["--tiny"])
    assert "| QIF | 1,000 |" in capsys.readouterr().out
