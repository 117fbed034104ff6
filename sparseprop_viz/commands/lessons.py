"""Copy the lesson notebooks into a folder, without overwriting anything."""

import argparse
from pathlib import Path

from ..files.lessons import copy_lessons


def add_arguments(parser: argparse.ArgumentParser, arguments: list[str]) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def execute(options: argparse.Namespace) -> int:
    for path, copied in copy_lessons(options.folder):
        print(f"copied  {path}" if copied else f"kept    {path} (it is already there)")
    return 0
