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
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, takewhile
from typing import IO, Any, AnyStr

from ..._base.errors import InputError
from ..._base.events import FREE_EXPANSION, MAX_ARCHIVE_DEPTH, MAX_EXPANSION
from ..._base.files import no_room
from ..._base.text import quoted
from ..blocks import DamagedError, Header
from ..options import Settings

CHUNK_BYTES = 1 << 17
_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\x00)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)|(?P<zip>PK\x03\x04|PK\x05\x06)"
    rb"|(?P<tar>.{257}ustar(?:\x00|  \x00))",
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


class Content(ExitStack):
    """The bytes of a source, which may be packed in several layers.

    A chunk that is b"" says that there are no more for now. `handle` has the same bytes, if they can
    be sought. Closing the content closes what was opened to unpack it.
    """

    def __init__(
        self,
        name: str,
        chunks: Iterator[bytes],
        settings: Settings,
        handle: IO[bytes] | None = None,
        inherited: Header | None = None,
    ) -> None:
        super().__init__()
        self.name = name
        self.settings = settings
        self.chunks = chunks
        self.inherited = inherited  # The header of the file that had this one's place.
        self.start = b""  # The first bytes of the present layer.
        self.zip: zipfile.ZipFile | None = None  # The present layer, if it is a zip file.
        self.packings: list[str] = []  # The layers that were taken off. With any, the rest cannot grow.
        self._handle = handle
        self._packed_bytes = 0

    def file(self) -> IO[bytes]:
        """The bytes as a file that can be sought."""
        if self._handle is None:
            self._handle = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            try:
                self._handle.writelines(takewhile(bool, self.chunks))
                self._handle.flush()
            except OSError as error:
                raise no_room(error.strerror) from None
        self._packed_bytes = self._packed_bytes or self._handle.seek(0, io.SEEK_END)
        return self._handle

    def layers(self) -> Iterator[Content]:
        """This content as it is, and again after each layer that is taken off."""
        for _ in range(MAX_ARCHIVE_DEPTH + 1):
            self.start, self.chunks = peek(self.chunks, b"", lambda s: len(s) >= _MAGIC_BYTES or b"\n" in s)
            packing = (match := _MAGIC.match(self.start)) and match.lastgroup
            self.zip = self._open_zip() if packing == "zip" else None
            yield self
            if not packing:
                return
            self.chunks, self._handle = self._guarded(self._inside(packing)), None
            self.packings.append(packing)
        raise InputError(f"{self.name} is packed more than {MAX_ARCHIVE_DEPTH} levels deep. Unpack it first.")

    def _inside(self, packing: str) -> Iterator[bytes]:
        if self.zip:
            return _zip_member(self.name, self.zip)
        chunks = self.chunks if self.packings else self._measured(self.chunks)
        return _tar_member(self.name, chunks) if packing == "tar" else _decompressed(packing, chunks)

    def _open_zip(self) -> zipfile.ZipFile:
        file = self.file()
        with damage_reported(self.name):
            archive = self.enter_context(zipfile.ZipFile(file))
        check_expansion(self.name, self._packed_bytes, sum(member.file_size for member in archive.infolist()))
        return archive

    def _measured(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in takewhile(bool, chunks):
            self._packed_bytes += len(chunk)
            yield chunk

    def _guarded(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        unpacked = 0
        with damage_reported(self.name):
            for chunk in chunks:
                unpacked += len(chunk)
                check_expansion(self.name, self._packed_bytes, unpacked)
                yield chunk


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


def stream_chunks(stream: Any) -> Iterator[bytes]:
    """The bytes of a binary or text stream, as soon as they arrive."""
    read = getattr(stream, "read1", stream.read)
    while chunk := read(CHUNK_BYTES):
        yield chunk.encode(errors="surrogatepass") if isinstance(chunk, str) else chunk


def peek(
    pieces: Iterator[AnyStr], start: AnyStr, enough: Callable[[AnyStr], object]
) -> tuple[AnyStr, Iterator[AnyStr]]:
    """Add pieces to `start` until it is enough or the source pauses. Gives it, and all the pieces again."""
    for piece in pieces:
        start += piece
        if not piece or enough(start):
            break
    return start, chain([start], pieces)


class _ChunkFile(io.RawIOBase):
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
    source: Any = _ChunkFile(chunks)
    if kind == "zstd":
        import pyarrow

        stream = pyarrow.CompressedInputStream(source, "zstd")
        yield from iter(lambda: stream.read(CHUNK_BYTES), b"")
    elif kind == "gzip":
        yield from stream_chunks(gzip.GzipFile(fileobj=source))
    else:
        yield from _members(chunks, bz2.BZ2Decompressor if kind == "bzip2" else lzma.LZMADecompressor)


def _members(chunks: Iterator[bytes], new_decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """All the joined streams. `bz2.open` and `lzma.open` end in silence at padding, or at a damaged one."""
    member = None
    for chunk in chunks:
        while chunk := chunk if member else chunk.lstrip(b"\0"):
            member = member or new_decompressor()
            while not member.eof and (chunk or not member.needs_input):
                yield from filter(None, [member.decompress(chunk, CHUNK_BYTES)])
                chunk = b""
            if member.eof:
                chunk, member = member.unused_data, None
    if member:
        raise EOFError("it ends before the end of its compressed data")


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
    with tarfile.open(fileobj=_ChunkFile(chunks), mode="r|", bufsize=1 << 16) as archive:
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
