"""A file that grows batch by batch, and can be taken up again from an earlier length."""

import io
import os
import zlib
from contextlib import suppress
from pathlib import Path


class GrowingFile:
    """What lies beyond the earlier length is not cut off, but compared with what comes again."""

    def __init__(self, path: Path, mode: str, length: int = 0, checksum: int = 0) -> None:
        """The mode is "x" or "w" to begin, and "r+" to go on from `length`."""
        self.path, self.length, self.checksum = path, length, checksum
        self._file = io.FileIO(path, mode)
        self._end = os.fstat(self._file.fileno()).st_size
        if length and self._checksum_of_start() != checksum:
            self.close()
            raise ValueError(f"{path} is not as the checkpoint left it")

    def append(self, data: bytes) -> None:
        known = min(max(self._end - self.length, 0), len(data))
        if known and self._file.read(known) != data[:known]:
            raise self._foreign_end()
        rest = memoryview(data)[known:]
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            with suppress(OSError):
                self.cut()  # No half row is left.
            raise OSError(error.errno, error.strerror, str(self.path)) from None
        self.length += len(data)
        self.checksum = zlib.crc32(data, self.checksum)

    def cut(self) -> None:
        self._end = self._file.truncate(self.length)

    def check_complete(self) -> None:
        if self._end > self.length:
            raise self._foreign_end()

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _checksum_of_start(self) -> int | None:
        checksum, left = 0, self.length
        while left and (part := self._file.read(min(left, 2**22))):
            checksum, left = zlib.crc32(part, checksum), left - len(part)
        return None if left else checksum

    def _foreign_end(self) -> ValueError:
        return ValueError(
            f"{self.path} ends in rows that are not this run's. --force cuts them off"
        )
