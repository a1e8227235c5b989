"""One regular file, held open."""

from __future__ import annotations

import hashlib
import os
import re
import signal
import sys
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO
from urllib.parse import unquote

from ..._base.errors import InputError
from ..._base.text import printable
from ..._base.times import SECOND, WallClock
from ..blocks import BlockStream, Header
from ..formats import blocks_of
from ..formats.packing import CHUNK_BYTES, Content
from ..options import Settings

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


# Columns that stand in the names of folders, such as `date=2026-03-14`, as Hive, Spark and Athena write them.

_PARTITION = re.compile(r"([^\W\d][\w.%-]*)=(.*)", re.DOTALL)
_OF_TIME = ("date", "dt", "ds", "year", "month", "day", "hour", "minute")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def partition_of(path: Path) -> dict[str, str]:
    found = filter(None, map(_PARTITION.fullmatch, path.absolute().parent.parts))
    return {unquote(one[1]): "" if one[2] == _NO_VALUE else unquote(one[2]) for one in found}


def may_hold_ids(path: Path) -> bool:
    return any(name.lower() not in _OF_TIME for name in partition_of(path))


def with_time(partition: dict[str, str]) -> dict[str, str]:
    """Adds a `date` or a `datetime` that is spread over several folders, or goes by a short name."""
    parts = {name.lower(): value for name, value in partition.items()}
    day = parts.get("date") or parts.get("dt") or parts.get("ds")
    if not day and parts.keys() >= {"year", "month", "day"}:
        day = f"{parts['year']}-{parts['month']:0>2}-{parts['day']:0>2}"
    if not day:
        return partition
    finer = (
        {"datetime": f"{day} {parts['hour']:0>2}:{parts.get('minute', ''):0>2}"} if "hour" in parts else {}
    )
    return partition | {name: value for name, value in ({"date": day} | finer).items() if name not in parts}
