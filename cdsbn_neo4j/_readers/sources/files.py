"""Files and folders."""

from __future__ import annotations

import os
from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..._model import read_option
from ..._model.errors import InputError
from ..blocks import BlockStream, Header
from ..settings import Settings
from .byte_streams import ByteSource
from .folders import files_in
from .open_file import OpenFile, unreadable
from .overwriting import refuse_to_overwrite
from .preview import oldest_first
from .source import Source


class FileSource(ByteSource):
    def __init__(self, given: Any, settings: Settings, inherited: Header | None = None) -> None:
        super().__init__(given, settings)
        self._inherited = inherited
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
        if paths == [self.path]:
            return [self]
        previews = oldest_first(paths, self.settings, {}, {})
        return [FileSource(one.path, self.settings, one.inherited) for one in previews]

    def blocks(self) -> BlockStream:
        with closing(OpenFile(self.path)) as file:
            yield from file.blocks(self.settings, self._inherited)

    def chunks(self) -> Generator[bytes, None, None]:
        with closing(OpenFile(self.path)) as file:
            yield from takewhile(bool, file.chunks())


def _expanded(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser fails on "~unknown".
