"""What is stored about files beside their rows: each family's header, and when a file was last met."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ...._model.events import Checkpoint
from ...._model.span import SECOND
from ...._model.wall_clock import WallClock
from ...._readers.blocks import Header
from ...._readers.options import ReadOptions
from ...._readers.settings import Settings
from ...._readers.sources.partitions import may_hold_ids
from ...._readers.sources.preview import Preview, preview_of
from ...fingerprint import digest_of, head_of

# A file's checkpoint says anew that it was met only this often, so that a run with no news writes nothing.
RENEW_SECONDS = 7 * 86_400
_HEADER = "header"


def head_in(preview: Preview) -> str | None:
    return head_of(preview.keys[0]) if preview.keys else None


def stamped(checkpoint: Checkpoint, path: Path, wall: WallClock) -> Checkpoint:
    where = os.fsencode(path.absolute()).decode(errors="replace")
    return replace(checkpoint, path=None if may_hold_ids(path) else where, seen=wall.now() // SECOND)


def is_stale(checkpoint: Checkpoint, wall: WallClock) -> bool:
    return (checkpoint.seen or 0) < wall.now() // SECOND - RENEW_SECONDS


def is_still_there(checkpoint: Checkpoint, options: ReadOptions) -> bool:
    """Whether the file that a checkpoint was made from may still be where it was last met."""
    path = Path(checkpoint.path or "")
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises when permission is denied.
        return False
    if checkpoint.branch == _HEADER:
        return True
    preview = preview_of(path, Settings(options, "events"), None)
    return not preview.readable or head_in(preview) == checkpoint.head


class Headers:
    """The latest header of each family of files. A log that is rotated may go on without one."""

    def __init__(self, lookup: Callable[[list[str]], list[Checkpoint]]) -> None:
        self._lookup = lookup

    def recall(self, families: Iterable[str]) -> dict[str, Header]:
        by_head = {_head(family): family for family in families}
        self._stored = {by_head[one.head]: one for one in self._lookup(list(by_head))}
        return {family: tuple(json.loads(one.state)) for family, one in self._stored.items()}

    def keep(self, family: str, header: Header, path: Path, wall: WallClock) -> Iterator[Checkpoint]:
        """The note to store, if one is due, for a family that was just recalled."""
        note, stored = header_note(family, header, path, wall), self._stored.get(family)
        if stored is None or stored.state != note.state or is_stale(stored, wall):
            yield note


def header_note(family: str, header: Header, path: Path, wall: WallClock) -> Checkpoint:
    return stamped(Checkpoint(_head(family), _HEADER, json.dumps(header)), path, wall)


def _head(family: str) -> str:
    return digest_of(b"header", os.fsencode(family))
