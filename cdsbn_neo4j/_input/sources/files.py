"""Files and pipes."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.text import printable
from ..blocks import BlockStream
from ..formats import blocks_of
from ..formats.packing import Content, stream_chunks
from ..options import Settings
from .folders import Preview, files_in, oldest_first, refuse_to_overwrite
from .open_file import OpenFile, unreadable
from .source import Source


class ByteSource(Source):
    @staticmethod
    def accepts(given: object) -> bool:
        reads_frames = type(given).__module__.startswith("pandas.")
        return isinstance(given, str | os.PathLike | io.IOBase) or (
            hasattr(type(given), "read") and not reads_frames
        )

    @property
    def name(self) -> str:
        if isinstance(self.given, str | os.PathLike):
            return "standard input" if self.given == "-" else printable(os.fspath(self.given))
        return super().name

    def blocks(self) -> BlockStream:
        return blocks_of(Content(self.name, self.chunks(), self.settings))

    def chunks(self) -> Generator[bytes, None, None]:
        if not isinstance(self.given, str | os.PathLike):
            yield from stream_chunks(self.given)
        elif self.given != "-":
            try:
                with Path(self.given).open("rb", buffering=0) as pipe:
                    yield from stream_chunks(pipe)
            except OSError as error:
                raise unreadable(Path(self.given), error) from None
        elif sys.stdin is None:
            raise InputError("Standard input is closed. Give a file in place of '-'.")
        else:
            stream = getattr(sys.stdin, "buffer", sys.stdin)
            # A thread that waits inside the buffered reader holds a lock that Python needs in order to exit.
            yield from stream_chunks(getattr(stream, "raw", stream))


class FileSource(ByteSource):
    def __init__(self, given: Any, settings: Settings, preview: Preview | None = None) -> None:
        super().__init__(given, settings)
        self.preview = preview
        if given == "":
            raise InputError("The path is empty. Name a file, or '-' for standard input.")
        self.path = _expanded(given)
        try:
            self.path.stat()
        except (OSError, ValueError) as error:
            raise unreadable(self.path, error) from None
        if rejects := settings.given("rejects_file"):
            refuse_to_overwrite(read_option.REJECTS_FILE, rejects, self.path)

    @staticmethod
    def accepts(given: object) -> bool:
        """Any path but that of a pipe or a device, which can be read only once."""
        if not isinstance(given, str | os.PathLike) or given == "-":
            return False
        path = _expanded(given)
        try:
            return not (path.is_fifo() or path.is_char_device() or path.is_socket())
        except OSError:
            return True

    def parts(self) -> Sequence[Source]:
        paths = files_in(self.path, self.settings)
        return [self] if paths == [self.path] else _oldest_first(paths, self.settings)

    def blocks(self) -> BlockStream:
        with closing(OpenFile(self.path)) as file:
            yield from file.blocks(self.settings, self.preview.inherited if self.preview else None)

    def chunks(self) -> Generator[bytes, None, None]:
        with closing(OpenFile(self.path)) as file:
            yield from takewhile(bool, file.chunks())


class PathList(Source):
    """Several files or folders, which are read as one folder is."""

    @staticmethod
    def accepts(given: object) -> bool:
        if not (isinstance(given, list | tuple) and given):
            return False
        return all(isinstance(one, str | os.PathLike) for one in given) and _names_a_file(given[0])

    def blocks(self) -> BlockStream:
        for part in self.parts():
            yield from part.blocks()

    def parts(self) -> Sequence[Source]:
        sources = [FileSource(one, self.settings) for one in self.given]
        return _oldest_first(
            [path for one in sources for path in files_in(one.path, self.settings)], self.settings
        )


def _names_a_file(given: str | os.PathLike[str]) -> bool:
    """A list of other strings is more likely a mistaken row."""
    return not isinstance(given, str) or bool(re.search(r"[./\\]", given)) or os.path.lexists(given)


def _oldest_first(paths: list[Path], settings: Settings) -> list[FileSource]:
    return [FileSource(one.path, settings, one) for one in oldest_first(paths, settings, {}, {})]


def _expanded(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser fails on "~unknown".
