"""The working tree against an earlier commit, in turns within one run.

python -m benchmarks.race COMMIT [WORK ...] [--turns 15] [--threads 1]

The threads are those of the working tree. The earlier commit always has one.
The commit is unpacked into .peers/, where its compiled kernels stay.
"""

import argparse
import io
import os
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .contestant import WORKS, WORKS_SINCE_0_2
from .speed import ROOT, figure, heading, row


def unpacked(commit: str) -> Path:
    def git(*arguments: str) -> bytes:
        return subprocess.check_output(["git", *arguments], cwd=ROOT)

    name = git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    if not (folder := ROOT / ".peers/commits" / name).exists():
        archive = git("archive", "--format=zip", name, "sparseprop_viz")
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


@contextmanager
def contestant(tree: Path, work: str, threads: int) -> Iterator[Callable[[], float]]:
    command = [sys.executable, ROOT / "benchmarks/contestant.py", work, str(threads)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(tree)}, **pipes) as process:
        if Path(process.stdout.readline().strip()).parent != tree / "sparseprop_viz":
            raise SystemExit(f"{work} did not start on the package in {tree}")

        def take_turn() -> float:
            print(file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield take_turn


def race(earlier: Path, work: str, turns: int, threads: int) -> None:
    with contestant(earlier, work, 1) as old, contestant(ROOT, work, threads) as new:
        costs = np.array([(old(), new()) for _ in range(turns)])
    low, gain, high = np.percentile(costs[:, 0] / costs[:, 1], [25, 50, 75])
    row(
        work,
        *map(figure, 1e6 * np.median(costs, axis=0)),
        f"{gain:.2f}",
        f"{low:.2f} to {high:.2f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    known = WORKS | WORKS_SINCE_0_2
    parser.add_argument("works", nargs="*", default=list(WORKS), help=", ".join(known))
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--turns", type=int, default=15)
    options = parser.parse_args()
    if not set(options.works) <= known.keys():
        parser.error(f"the works are {', '.join(known)}")
    earlier = unpacked(options.commit)
    heading("work", "µs a spike, then", "now", "gain", "middle half of the turns")
    for work in options.works:
        race(earlier, work, options.turns, options.threads)


if __name__ == "__main__":
    main()
