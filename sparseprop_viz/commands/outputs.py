"""Checks on the files that a command is about to write, and their names in a hint."""

import re
import shlex
import sys
from pathlib import Path, PurePath


def check_new(path: Path, force: bool, otherwise: str = "Choose another name") -> None:
    """Before the work, so that none of it is lost."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder")
    if not path.parent.is_dir():
        raise ValueError(f"{path} cannot be written: there is no folder {path.parent}")
    if path.exists() and not force:
        raise ValueError(f"{path} exists. {otherwise}, or overwrite it with --force")


def check_distinct(**paths: Path | None) -> None:
    seen: dict[Path, str] = {}
    for flag, path in paths.items():
        if path and (other := seen.setdefault(path.resolve(), flag)) != flag:
            raise ValueError(f"--{other} and --{flag} must be different files")


def quoted(path: PurePath) -> str:
    """As one word of a command on this system. Neither of Windows' shells fits POSIX quoting."""
    text = str(path)
    text = f"./{text}" if text.startswith("-") else text
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:\\/-]+", text) else f'"{text}"'
