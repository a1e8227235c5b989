"""Files and folders, which are known by their rows and can be followed as they grow and rotate."""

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
from .context import FeedContext
from .folders import files_in
from .follower import FileFollower
from .lanes import Lane
from .open_file import OpenFile, unreadable
from .overwriting import refuse_to_overwrite
from .preview import oldest_first
from .source import Source
from .unread import Lookup, unread_rows


class FileSource(ByteSource):
    def __init__(self, given: Any, settings: Settings, inherited: Header | None = None) -> None:
        super().__init__(given, settings)
        self._inherited = inherited
        if given == "":
            raise InputError("The path is empty. Name a file, or '-' for standard input.")
        self._path = _expanded(given)
        try:
            self._path.stat()
        except (OSError, ValueError) as error:
            raise unreadable(self._path, error) from None
        if rejects := settings.given("rejects_file"):
            refuse_to_overwrite(read_option.REJECTS_FILE, rejects, self._path)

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
        paths = files_in(self._path, self.settings)
        if paths == [self._path]:
            return [self]
        previews = oldest_first(paths, self.settings, {}, {})
        return [FileSource(one.path, self.settings, one.inherited) for one in previews]

    def blocks(self) -> BlockStream:
        with closing(OpenFile(self._path)) as file:
            yield from file.blocks(self.settings, self._inherited)

    def chunks(self) -> Generator[bytes, None, None]:
        with closing(OpenFile(self._path)) as file:
            yield from takewhile(bool, file.chunks())

    def unread(self, lookup: Lookup) -> int:
        return unread_rows(self._path, self.settings.silent(), lookup)

    def lanes(self, context: FeedContext) -> list[Lane]:
        if context.batch_id is not None:
            self.settings.warn("Files are known by their content, so the batch id does not apply to them.")
        follower = context.followers.setdefault("files", FileFollower(context))
        assert isinstance(follower, FileFollower)
        return follower.add(self._path)


def _expanded(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser fails on "~unknown".
