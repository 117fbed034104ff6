"""Write and read saved networks and results: an .npz of plain arrays, with JSON about them."""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..machine.memory import TooLarge, require_memory
from .atomic import replacing

FORMAT = "sparseprop-viz network"
VERSIONS = {"network": 3, "spikes": 1, "trials": 1}  # The present format of each kind of file.

_MOST_EXPANSION, _SURELY_SMALL = 200, 10**8
_BYTES_PER_CHARACTER = 15  # Of the JSON, once it has become a network's parts.


class Refused(ValueError):
    """Raised for a file that is undamaged but cannot be used, such as one in a newer format."""


def write_archive(path: Path, contents: dict[str, Any], kind: str = "network") -> None:
    """Write `contents`, which is what JSON can hold, with numpy arrays anywhere in it."""
    arrays: dict[str, Any] = {"format": np.array(f"sparseprop-viz {kind}")}
    arrays["format_version"] = np.array(VERSIONS[kind])

    def set_aside(value: Any, place: str) -> Any:
        if isinstance(value, np.ndarray):
            arrays[place] = np.asarray(value)
            return {"array": place}
        if isinstance(value, dict):
            return {k: set_aside(v, f"{place}.{k}".lstrip(".")) for k, v in value.items()}
        if type(value) is list:
            return [set_aside(item, f"{place}.{j}") for j, item in enumerate(value)]
        return value.item() if isinstance(value, np.generic) else value

    arrays["contents"] = np.frombuffer(json.dumps(set_aside(contents, "")).encode(), np.uint8)
    with replacing(path) as file:
        np.savez(file, **arrays)


@contextmanager
def read_archive(file: BinaryIO, name: str, kind: str = "network") -> Iterator[dict[str, Any]]:
    """Yield the contents of a saved file of this kind, as `write_archive` received them.

    Any error within the `with` block becomes a ValueError that blames the file called `name`.
    """
    try:
        if file.read(2) != b"PK":
            raise Refused("is not a saved network")
        yield _contents(zipfile.ZipFile(file), file.seek(0, io.SEEK_END), kind)
    except Refused as error:
        raise ValueError(f"{name} {error}") from None
    except TooLarge as error:
        raise ValueError(f"{name} is too large: {error}") from None
    except Exception as error:  # Damage comes out of zipfile and numpy as errors of any kind.
        raise ValueError(f"{name} is damaged or cannot be opened: {error}") from error


def is_archive(data: bytes) -> bool:
    """Tell whether the bytes are a saved network, without checking its contents."""
    with suppress(Exception):
        return "contents.npy" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    return False


def kind_of(file: BinaryIO) -> str:
    """Return the kind that a file claims to be, or else "network", and go back to its start."""
    kind = "network"
    with suppress(Exception):  # `read_archive` names the damage.
        kind = _kind_in(zipfile.ZipFile(file))
    file.seek(0)
    return kind


def _kind_in(archive: zipfile.ZipFile) -> str:
    """Return the kind that an archive claims to be, or else "network"."""
    if "format.npy" not in archive.namelist() or archive.getinfo("format.npy").file_size > 1000:
        return "network"
    claimed = str(np.load(io.BytesIO(archive.read("format.npy"))))
    return next((kind for kind in VERSIONS if claimed == f"sparseprop-viz {kind}"), "network")


def _contents(archive: zipfile.ZipFile, file_size: int, kind: str) -> dict[str, Any]:
    """Check the format, the version and the unpacked size, and then return the contents."""

    def array(name: str) -> Any:
        with archive.open(f"{name}.npy") as member:
            result = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # The checksum is compared only at the end.
                raise ValueError(f"{name} is longer than it says")
        return result.astype(result.dtype.newbyteorder("="), order="C", copy=False)

    size = sum(member.file_size for member in archive.infolist())
    if size > max(_MOST_EXPANSION * file_size, _SURELY_SMALL):
        raise ValueError(f"it claims to unpack to {size / 1e9:,.1f} GB")
    if "format.npy" not in archive.namelist() or str(array("format")) != f"sparseprop-viz {kind}":
        found = _kind_in(archive)
        raise Refused("is not a saved network" + f", but saved {found}" * (found != "network"))
    if (version := int(array("format_version"))) > VERSIONS[kind]:
        raise Refused(f"is in the newer format {version}. Update sparseprop-viz to open it")
    if version < 1:
        raise ValueError(f"there is no format {version}")
    text = archive.getinfo("contents.npy").file_size
    require_memory(size + _BYTES_PER_CHARACTER * text, "Opening it")
    contents: dict[str, Any] = json.loads(
        array("contents").tobytes(),
        object_hook=lambda item: array(item["array"]) if item.keys() == {"array"} else item,
    )
    return contents | {"format_version": version}


def expect(
    value: Any, dtype: Any, shape: tuple[int | None, ...], below: float | None = None
) -> Any:
    """Return a saved array, or raise if its type or shape is wrong, since kernels check nothing.

    None in `shape` allows any length. With `below`, the values must be indices below that number.
    """
    fits = value.ndim == len(shape) and value.dtype == dtype
    fits = fits and all(want in (None, size) for want, size in zip(shape, value.shape, strict=True))
    if not fits:
        raise ValueError(f"an array of {value.dtype} and shape {value.shape} does not belong")
    if below is not None and value.size and not 0 <= value.min() <= value.max() < below:
        raise ValueError("an index is out of range")
    return value
