"""From any source to blocks of rows."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from itertools import chain, takewhile
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from .._model.errors import InputError
from .._model.limits import MAX_LINE_LENGTH
from .._model.text import printable, quoted
from .archives import unpack
from .blocks import BLOCK_ROWS, Block, Blocks
from .decoding import Text
from .delimited import delimited_blocks
from .files import OpenFile, pipe_chunks, stdin_chunks, stream_chunks
from .frames import frame_blocks, is_frame, parquet_blocks
from .json_rows import STARTS_LIKE_JSON, json_blocks
from .objects import Objects, in_runs, snapshot
from .pump import pumped
from .settings import Settings
from .workbook import workbook_blocks


class Frame(Protocol):
    """A pandas, Polars or Arrow table."""

    @property
    def columns(self) -> Any: ...


EventSource: TypeAlias = str | os.PathLike[str] | Frame | Iterable[Any]
ItemSource: TypeAlias = EventSource | Mapping[Any, Any]

BlockStream = Generator[Block | None, None, None]


def stored_path(source: object) -> Path | None:
    """The path of a source that is a file or folder, and not a pipe or an object."""
    if not isinstance(source, str | os.PathLike) or source == "-":
        return None
    if source == "":
        raise InputError("The path is empty. Name a file, or '-' for standard input.")
    path = Path(os.path.expanduser(source))  # noqa: PTH111 - Path.expanduser fails on "~unknown".
    try:
        return None if path.is_fifo() or path.is_char_device() or path.is_socket() else path
    except OSError:
        return path


def source_name(source: object, settings: Settings) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else printable(os.fspath(source))
    return f"<{settings.kind} {'frame' if is_frame(source) else 'input'}>"


def is_byte_stream(source: object) -> bool:
    return isinstance(source, str | os.PathLike | io.IOBase) or hasattr(type(source), "read")


def can_be_read_twice(source: object) -> bool:
    return isinstance(source, list | tuple) or (is_frame(source) and not isinstance(source, Iterator))


def file_blocks(file: OpenFile, settings: Settings, growing: bool = False) -> BlockStream:
    """The rows of a file from its start. A `growing` plain text file can be read on past its end."""
    chunks = file.chunks() if growing else takewhile(bool, file.chunks())
    return _byte_blocks(file.name, chunks, file, settings)


def source_blocks(source: Any, settings: Settings, size: int = BLOCK_ROWS, live: bool = False) -> BlockStream:
    """The rows of anything but a folder. A `live` iterable is read in a thread, so that it cannot block."""
    name = source_name(source, settings)
    if path := stored_path(source):
        with closing(OpenFile(path)) as file:
            yield from file_blocks(file, settings)
    elif isinstance(source, str | os.PathLike):
        chunks = stdin_chunks() if source == "-" else pipe_chunks(Path(source))
        yield from _byte_blocks(name, chunks, None, settings)
    elif is_frame(source):
        yield from frame_blocks(source)
    elif is_byte_stream(source):
        yield from _byte_blocks(name, stream_chunks(source), None, settings)
    else:
        rows = _rows_of(source, settings)
        objects, done = Objects(name, settings, "row"), 0
        for run in pumped(map(snapshot, rows), size) if live else in_runs(rows, size):
            yield from objects.blocks(run, range(done + 1, done + len(run) + 1), None)
            done += len(run)
            if not run or (len(run) < size and not live):
                yield None


def _rows_of(source: Any, settings: Settings) -> Iterable[Any]:
    if settings.kind == "items" and (isinstance(source, Mapping) or hasattr(source, "items")):
        pairs = list(source.items())
        if {"item", "keywords"} <= {key for key, _ in pairs}:
            raise InputError(
                "Give items as {item: keywords, ...} or as a DataFrame, not as a dict of columns."
            )
        return pairs
    if isinstance(source, Mapping | bytes) or not isinstance(source, Iterable):
        raise InputError(
            f"Cannot read {settings.kind} from a value of type {quoted(type(source).__name__)}. "
            "Give a path, a DataFrame, or an iterable of tuples or mappings."
        )
    return source


def _byte_blocks(
    name: str, chunks: Iterator[bytes], file: OpenFile | None, settings: Settings
) -> BlockStream:
    with ExitStack() as stack:
        content = unpack(name, chunks, file.handle if file else None, stack)
        if content.handle is None:
            for block in _text_blocks(Text(name, content.chunks, settings), settings):
                if block and content.packed:
                    block.final = True
                yield block
        elif content.kind == "parquet":
            yield from parquet_blocks(name, content.handle)
        else:
            yield from workbook_blocks(name, content.handle, settings)


def _text_blocks(text: Text, settings: Settings) -> Blocks:
    start = ""
    for piece in text.pieces:
        start += piece
        if not piece or re.search("[\r\n]", start.lstrip()) or len(start) > MAX_LINE_LENGTH // 2:
            break
    wanted = settings.given("input_format")
    if STARTS_LIKE_JSON.match(start) and wanted in (None, "json"):
        return json_blocks(text, start, text.pieces, settings)
    if wanted == "json" and settings.kind == "events" and start.strip():
        raise InputError(f"{text.name} starts with {quoted(start, 30)}, not with JSON. Drop --input-format.")
    return delimited_blocks(text, chain([start], text.pieces), settings)
