import shlex
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from sparseprop_viz.commands.outputs import quoted


@pytest.mark.parametrize(
    ("path", "word"),
    [
        (r"runs\a.npz", r"runs\a.npz"),
        (r"C:\My runs\a.npz", r'"C:\My runs\a.npz"'),
        ("a&b", '"a&b"'),
    ],
)
def test_a_hint_quotes_a_path_as_windows_does(path, word, monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    assert quoted(PureWindowsPath(path)) == word


def test_a_hint_quotes_a_path_for_a_posix_shell_and_never_as_a_flag(monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    assert shlex.split(quoted(PurePosixPath("-it's $here.npz"))) == ["./-it's $here.npz"]
