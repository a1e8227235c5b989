"""Compression and archives, which are known by their first bytes and not by their names."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, takewhile
from typing import IO, Any

from .._model.errors import InputError
from .._model.limits import FREE_EXPANSION, MAX_ARCHIVE_DEPTH, MAX_EXPANSION
from .._model.text import quoted
from .blocks import DamagedError
from .files import CHUNK_BYTES, stream_chunks

_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\x00)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)|(?P<zip>PK\x03\x04|PK\x05\x06)"
    rb"|(?P<parquet>PAR1[\x00-\x08\x0e-\x1f])|(?P<xls>\xd0\xcf\x11\xe0)|(?P<tar>.{257}ustar(?:\x00|  \x00))",
    re.DOTALL,
)
_MAGIC_BYTES = 265
_NOT_DATA = re.compile(r"(^|/)(\.[^./]|__MACOSX/|(readme|licen[cs]e)[^/]*$|(meta|ent|rel)\.[^/]*$)", re.I)
_BREAKAGE: tuple[type[Exception], ...] = (
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)


@dataclass
class Content:
    """What is inside a file: text as `chunks`, or a Parquet file or workbook as `handle`."""

    kind: str
    chunks: Iterator[bytes]
    handle: IO[bytes] | None
    packed: bool


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    if unpacked > FREE_EXPANSION + MAX_EXPANSION * packed:
        raise InputError(
            f"{name} unpacks to over {MAX_EXPANSION} times its size, which is the limit. "
            "If you trust it, unpack it to a plain text file first."
        )


@contextmanager
def damage_reported(name: str, *others: type[Exception]) -> Iterator[None]:
    """Turn what a parser raises for a broken file into one message."""
    try:
        yield
    except InputError:
        raise
    except _BREAKAGE + others as error:
        raise DamagedError(
            f"{name} is cut off or damaged ({quoted(error)}). Copy or export it again."
        ) from None


def unpack(name: str, chunks: Iterator[bytes], handle: IO[bytes] | None, stack: ExitStack) -> Content:
    """Take off every layer of packing. `handle` has the same bytes as `chunks`, if they can be sought."""
    packed_bytes = 0

    def measured(source: Iterator[bytes]) -> Iterator[bytes]:
        nonlocal packed_bytes
        for chunk in takewhile(bool, source):
            packed_bytes += len(chunk)
            yield chunk

    def guarded(source: Iterator[bytes]) -> Iterator[bytes]:
        unpacked = 0
        with damage_reported(name):
            for chunk in source:
                unpacked += len(chunk)
                check_expansion(name, packed_bytes, unpacked)
                yield chunk

    for depth in range(MAX_ARCHIVE_DEPTH + 1):
        kind, chunks = _recognise(chunks)
        if kind == "text":
            return Content(kind, chunks, None, depth > 0)
        if kind == "xls":
            raise InputError(f"{name} is an old or encrypted Excel file. Save it as plain .xlsx or as CSV.")
        if depth == 0:
            chunks = measured(chunks)
        if kind in ("parquet", "zip"):
            handle = handle or _spooled(chunks, stack)
            packed_bytes = packed_bytes or handle.seek(0, io.SEEK_END)
            if kind == "parquet":
                return Content(kind, chunks, handle, True)
            with damage_reported(name):
                archive = stack.enter_context(zipfile.ZipFile(handle))
            check_expansion(name, packed_bytes, sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" in archive.namelist():
                return Content("xlsx", chunks, handle, True)
            chunks = guarded(_zip_member(name, archive))
        else:
            chunks = guarded(_tar_member(name, chunks) if kind == "tar" else _decompressed(kind, chunks))
        handle = None
    raise InputError(f"{name} is packed more than {MAX_ARCHIVE_DEPTH} levels deep. Unpack it first.")


def _recognise(chunks: Iterator[bytes]) -> tuple[str, Iterator[bytes]]:
    start = b""
    for chunk in chunks:
        start += chunk
        if not chunk or len(start) >= _MAGIC_BYTES or b"\n" in start:
            break
    match = _MAGIC.match(start)
    return (match and match.lastgroup) or "text", chain([start], chunks)


def _spooled(chunks: Iterator[bytes], stack: ExitStack) -> IO[bytes]:
    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    spool.writelines(chunks)
    return spool


class _Reader(io.RawIOBase):
    """Chunks as a file, for the libraries that want one."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _decompressed(kind: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    source: Any = _Reader(chunks)
    if kind == "zstd":
        import pyarrow

        stream = pyarrow.CompressedInputStream(source, "zstd")
        yield from iter(lambda: stream.read(CHUNK_BYTES), b"")
    else:
        openers: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
        yield from stream_chunks(openers[kind](source))


def _zip_member(name: str, archive: zipfile.ZipFile) -> Iterator[bytes]:
    members = [m for m in archive.infolist() if not m.is_dir() and not _NOT_DATA.search(m.filename)]
    if len(members) != 1:
        raise _not_one_file(name, [member.filename for member in members])
    if members[0].flag_bits & 1:
        raise InputError(f"{name} has a password. Unpack it first.")
    with archive.open(members[0]) as member:
        yield from stream_chunks(member)


def _tar_member(name: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    found = []
    with tarfile.open(fileobj=_Reader(chunks), mode="r|", bufsize=1 << 16) as archive:
        for member in archive:
            if member.isfile() and not member.issparse() and not _NOT_DATA.search(member.name):
                found.append(member.name)
                if len(found) > 1:
                    break
                yield from stream_chunks(archive.extractfile(member))
    if len(found) != 1:
        raise _not_one_file(name, found)
    for _ in chunks:  # The compression around the archive checks its sum at the very end.
        pass


def _not_one_file(name: str, members: list[str]) -> InputError:
    held = f"several files ({', '.join(map(quoted, members[:5]))})" if members else "no data file"
    return InputError(f"{name} holds {held}. Unpack it and name the file to read.")
