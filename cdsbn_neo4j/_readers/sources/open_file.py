"""One regular file, held open."""

from __future__ import annotations

import hashlib
import os
import signal
import sys
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from ..._model.errors import InputError
from ..._model.span import SECOND
from ..._model.text import printable
from ..._model.wall_clock import WallClock
from ..blocks import BlockStream, Header
from ..formats import blocks_of
from ..formats.packing import CHUNK_BYTES, Content
from ..settings import Settings
from .partitions import partition_of, with_time

_OVERLAP = 512

Identity = tuple[int, int]
Signature = tuple[int, int, int]


class RewrittenError(InputError):
    """A file was truncated or overwritten while it was being read."""


class MissingError(InputError):
    """Nothing is at a path."""


def unreadable(path: Path, error: OSError | ValueError) -> InputError:
    reason = getattr(error, "strerror", None) or error
    fix = "Check the path." if isinstance(error, FileNotFoundError | ValueError) else "Check its permissions."
    kind = MissingError if isinstance(error, FileNotFoundError) else InputError
    return kind(f"Cannot read {printable(str(path))}: {reason}. {fix}")


def identity(status: os.stat_result) -> Identity:
    """What stays the same when a file is written to or renamed."""
    return status.st_dev, status.st_ino


def signature(status: os.stat_result) -> Signature:
    """What changes when a file is written to."""
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


class OpenFile:
    """A regular file that can be read from its start many times, whatever happens to its name."""

    def __init__(self, path: Path) -> None:
        self.name = printable(str(path))
        self.partition = partition_of(path)
        try:
            self.handle: BinaryIO = path.open("rb", buffering=0)
        except (OSError, ValueError) as error:
            raise unreadable(path, error) from None

    def close(self) -> None:
        self.handle.close()

    def status(self) -> os.stat_result:
        return os.fstat(self.handle.fileno())

    def quiet_for(self, wall: WallClock) -> float:
        """Seconds since the last write. A file dated ahead of this clock counts as old."""
        return abs(wall.now() / SECOND - self.status().st_mtime)

    def chunks(self) -> Iterator[bytes]:
        """The bytes, without end: b"" says that there are no more for now."""
        offset, first, last = 0, b"", b""
        while True:
            data = self._read(offset - len(last), len(last) + CHUNK_BYTES)
            if not data.startswith(last) or self._read(0, len(first)) != first:
                raise RewrittenError(f"{self.name} was rewritten while it was being read. Run this again.")
            chunk = data[len(last) :]
            first += chunk[: _OVERLAP - len(first)]
            offset, last = offset + len(chunk), data[-_OVERLAP:]
            self.handle.seek(offset)  # It tells how far the reading has come.
            yield chunk

    def blocks(
        self, settings: Settings, inherited: Header | None = None, growing: bool = False
    ) -> BlockStream:
        """The rows from the start. A `growing` plain text file can be read on past its end."""
        chunks = self.chunks() if growing else takewhile(bool, self.chunks())
        columns = with_time(self.partition)
        return blocks_of(Content(self.name, chunks, settings, self.handle, inherited), columns)

    def digest(self) -> str:
        hasher = hashlib.sha256()
        for chunk in iter(self.chunks().__next__, b""):
            hasher.update(chunk)
        return hasher.hexdigest()[:24]

    def has_writer(self) -> bool:
        """Whether some process has the file open for writing. Only Linux tells, and only the owner."""
        if sys.platform != "linux":
            return False
        import fcntl

        try:
            # A writer that arrives during the lease raises a signal: choose one that does nothing.
            fcntl.fcntl(self.handle, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(self.handle, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(self.handle, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def _read(self, offset: int, size: int) -> bytes:
        try:
            self.handle.seek(offset)
            return self.handle.read(size)
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror}.") from None
