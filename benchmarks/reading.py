"""Time and memory of `Edges.read`, against the number of rows and against pandas alone."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

LABELS = {
    "indices": str,
    "names": "neuron_{}".format,
    "18-digit ids": lambda j: str(720575940600000000 + 7919 * j),
}
_MEASURE = """
import resource, sys, time
import pandas, sparseprop_viz
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
before, began = peak(), time.perf_counter()
{call}(sys.argv[1])
print(time.perf_counter() - began, peak() - before)
"""


def write(path: Path, label: Callable[[int], str], rows: int) -> None:
    """In random order, with 100 synapses a neuron."""
    rng, names = np.random.default_rng(0), list(map(label, range(rows // 100)))
    with path.open("w") as file:
        file.write("pre,post,weight\n")
        for first in range(0, rows, 10**5):
            count = min(10**5, rows - first)
            columns = *rng.integers(0, len(names), (2, count)), rng.normal(size=count).round(6)
            part = zip(*(column.tolist() for column in columns), strict=True)
            file.write("".join([f"{names[a]},{names[b]},{w}\n" for a, b, w in part]))


def measure(call: str, path: Path) -> list[float]:
    command = [sys.executable, "-c", _MEASURE.format(call=call), path]
    return list(map(float, subprocess.check_output(command).split()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=float, default=[1e6, 3e6, 1e7])
    sizes = parser.parse_args().rows
    print("| labels | rows | file (MB) | seconds | × `pandas.read_csv` | memory (MB) |")
    print("| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for kind, label in LABELS.items():
            for rows in map(int, sizes):
                write(path, label, rows)
                seconds, memory = measure("sparseprop_viz.Edges.read", path)
                ratio = seconds / measure("pandas.read_csv", path)[0]
                figures = f"{path.stat().st_size / 1e6:.0f} | {seconds:.1f} | {ratio:.1f}"
                print(f"| {kind} | {rows:,} | {figures} | {memory:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
