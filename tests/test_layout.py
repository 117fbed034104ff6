from collections import Counter
from pathlib import Path

import sparseprop_viz as sp


def test_no_folder_has_more_than_15_modules():
    sizes = Counter(path.parent for path in Path(sp.__file__).parent.rglob("*.py"))
    assert len(sizes) > 20
    assert {folder: size for folder, size in sizes.items() if size > 15} == {}
