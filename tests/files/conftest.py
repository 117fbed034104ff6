import pytest

import sparseprop_viz as sp


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes, or what a function writes to a binary file. The name never helps."""

    def read(content, **options):
        path = tmp_path / "edges.csv"
        with path.open("wb") as file:
            if callable(content):
                content(file)
            else:
                file.write(content.encode() if isinstance(content, str) else content)
        return sp.Edges.read(path, **options)

    return read
