"""What is stored about files beside their rows: each family's header, and when a file was last met."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..._model.events import Checkpoint
from ..blocks import Header
from ..options import ReadOptions
from ..settings import Settings
from .context import FeedContext
from .fingerprint import digest_of
from .preview import preview_of

# A file's checkpoint says anew that it was met only this often, so that a run with no news writes nothing.
RENEW_SECONDS = 7 * 86_400
_HEADER = "header"


def stamped(checkpoint: Checkpoint, path: Path) -> Checkpoint:
    where = os.fsencode(path.absolute()).decode(errors="replace")
    return replace(checkpoint, path=where, seen=int(time.time()))


def is_stale(checkpoint: Checkpoint) -> bool:
    return (checkpoint.seen or 0) < time.time() - RENEW_SECONDS


def is_still_there(checkpoint: Checkpoint, options: ReadOptions) -> bool:
    """Whether the file that a checkpoint was made from may still be where it was last met."""
    path = Path(checkpoint.path or "")
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises when permission is denied.
        return False
    if checkpoint.branch == _HEADER:
        return True
    preview = preview_of(path, Settings(options, "events"), None)
    return not preview.readable or preview.head == checkpoint.head


class Headers:
    """The latest header of each family of files. A log that is rotated may go on without one."""

    def __init__(self, context: FeedContext) -> None:
        self._context = context

    def recall(self, families: Iterable[str]) -> dict[str, Header]:
        by_head = {_head(family): family for family in families}
        notes = [note for note in self._context.notes if note.head in by_head]
        self._stored = {by_head[one.head]: one for one in self._context.lookup(list(by_head)) + notes}
        return {family: tuple(json.loads(one.state)) for family, one in self._stored.items()}

    def keep(self, family: str, header: Header, path: Path) -> None:
        """Of a family that was just recalled."""
        state, stored = json.dumps(header), self._stored.get(family)
        if stored is None or stored.state != state or is_stale(stored):
            self._context.notes.append(stamped(Checkpoint(_head(family), _HEADER, state), path))


def _head(family: str) -> str:
    return digest_of(b"header", os.fsencode(family))
