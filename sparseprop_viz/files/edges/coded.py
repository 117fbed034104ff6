"""Columns of text, with each distinct cell kept once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...kernels.jit import Integers
from .numerals import PADDING


@dataclass
class Coded:
    """A column of text, as its distinct cells and the one that each row has."""

    cells: list[str]
    codes: Integers

    def where(self, test: Any) -> Any:
        return np.array([bool(test(cell)) for cell in self.cells], bool)[self.codes]

    def at(self, row: int) -> str:
        return self.cells[self.codes[row]]


def encode(columns: list[Any]) -> list[Coded]:
    """Find the distinct cells by a hash of their bytes, which is many times faster than a sort.

    The columns are arrays of bytes, in a multiple of eight. They come to share their `cells`.
    """
    import pandas as pd

    if not columns:
        return []
    cells = np.concatenate(columns)
    words = cells.view(np.uint64).reshape(len(cells), cells.itemsize // 8)
    hashes = words[:, 0].copy()
    for word in words.T[1:]:
        hashes ^= hashes >> np.uint64(29)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes += word
    codes, distinct = pd.factorize(hashes)
    examples = np.empty(len(distinct), np.int64)
    examples[codes] = np.arange(len(codes))
    found = cells[examples]
    if not np.array_equal(words[examples].take(codes, axis=0), words):
        found, codes = np.unique(cells, return_inverse=True)
    texts = [cell.decode(errors="replace").strip(PADDING) for cell in found.tolist()]
    return [Coded(texts, part) for part in np.split(codes, len(columns))]
