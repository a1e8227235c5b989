"""Bytes that can be read only once: standard input, a pipe, or a file that the caller has opened."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Generator
from pathlib import Path

from ..._model.errors import InputError
from ..._model.text import printable
from ..blocks import BlockStream
from ..formats import blocks_of
from ..formats.packing import Content, stream_chunks
from .open_file import unreadable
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
