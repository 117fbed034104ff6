"""A checkpoint: a saved network, with what its run is to do and how much of it is written."""

import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..network import Network, load_with, save_with


@dataclass
class Job:
    seconds: float | None = None  # The simulated time at which it ends.
    spikes: int | None = None
    flags: dict[str, str] = field(default_factory=dict)
    count: int = 0
    out: Path | None = None
    out_length: int = 0
    out_checksum: int = 0


def save_checkpoint(path: Path, net: Network, job: Job) -> None:
    out = job.out and str(job.out.resolve())
    if out:
        with suppress(ValueError):  # On another drive. Otherwise, both files can move together.
            out = Path(os.path.relpath(out, path.resolve().parent)).as_posix()
    save_with(net, path, {"job": asdict(job) | {"out": out}})


def load_checkpoint(path: Path) -> tuple[Network, Job | None]:
    """A network that `Network.save` wrote has no job."""
    net, contents = load_with(path)
    saved: dict[str, Any] | None = contents.get("job")
    if saved is None:
        return net, None
    saved["out"] = saved["out"] and Path(os.path.normpath(path.resolve().parent / saved["out"]))
    return net, Job(**saved)
