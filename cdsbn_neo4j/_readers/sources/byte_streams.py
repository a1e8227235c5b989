"""Bytes that can be read only once: standard input, a pipe, or a file that the caller has opened."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Generator
from contextlib import closing
from itertools import chain
from pathlib import Path

from ..._model.errors import InputError
from ..._model.text import printable, quoted
from ..blocks import CELL_BREAK, BlockStream, DamagedError
from ..formats import blocks_of
from ..formats.packing import Content, stream_chunks
from .context import FeedContext
from .open_file import unreadable
from .prefetcher import Prefetcher
from .source import Source

_GRACE_SECONDS = 0.1


class ByteSource(Source):
    @staticmethod
    def accepts(given: object) -> bool:
        return isinstance(given, str | os.PathLike | io.IOBase) or hasattr(type(given), "read")

    @property
    def name(self) -> str:
        if isinstance(self.given, str | os.PathLike):
            return "standard input" if self.given == "-" else printable(os.fspath(self.given))
        return super().name

    def blocks(self) -> BlockStream:
        return blocks_of(Content(self.name, self.chunks(), self.settings))

    def arriving(self, context: FeedContext) -> BlockStream:
        with closing(Prefetcher(self._blocks_until_ending(context), 2).runs(context.news)) as runs:
            for run in runs:
                yield from run or [None]

    def _blocks_until_ending(self, context: FeedContext) -> BlockStream:
        """When the job ends, so does the input, and all the whole rows that were read are given."""
        runs = Prefetcher(self.chunks(), 1, context.ending, _GRACE_SECONDS).runs()
        cut_short = f"{self.name} was stopped in the middle of a row, which is not applied"
        try:
            for block in blocks_of(Content(self.name, chain.from_iterable(runs), self.settings)):
                if block and block.unterminated and context.ending():
                    self.settings.warn(f"{cut_short}: {quoted(block.texts[0].replace(CELL_BREAK, ' '))}.")
                else:
                    yield block
        except DamagedError:
            if not context.ending():
                raise
            self.settings.warn(f"{cut_short}.")
        finally:
            runs.close()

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
