"""What is stored about files beside their rows: each family's header, which file a path held, and when that was met."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ...._model import option
from ...._model.events import Checkpoint
from ...._model.span import SECOND
from ...._model.text import printable
from ...._model.wall_clock import WallClock
from ...._readers.blocks import Header
from ...._readers.options import ReadOptions
from ...._readers.settings import Settings
from ...._readers.sources.preview import Preview, preview_of
from ...context import FeedContext
from ...fingerprint import Claim, digest_of, head_of

# A file's checkpoint says anew that it was met only this often, so that a run with no news writes nothing.
RENEW_SECONDS = 7 * 86_400
_HEADER, _PLACE = "header", "place"
_LONGEST_LAG = 300 * SECOND  # Of the first row of a rotated log, behind the last row of the one before.


def head_in(preview: Preview) -> str | None:
    return head_of(preview.keys[0]) if preview.keys else None


def stamped(checkpoint: Checkpoint, path: Path, wall: WallClock) -> Checkpoint:
    where = os.fsencode(path.absolute()).decode(errors="replace")
    return replace(checkpoint, path=where, seen=wall.now() // SECOND)


def is_stale(checkpoint: Checkpoint, wall: WallClock) -> bool:
    return (checkpoint.seen or 0) < wall.now() // SECOND - RENEW_SECONDS


def is_still_there(checkpoint: Checkpoint, options: ReadOptions) -> bool:
    """Whether the file that a checkpoint was made from may still be where it was last met."""
    path = Path(checkpoint.path or "")
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises when permission is denied.
        return False
    if checkpoint.branch in (_HEADER, _PLACE):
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
        state, stored = json.dumps(header), self._stored.get(family)
        if stored is None or stored.state != state or is_stale(stored, wall):
            yield stamped(Checkpoint(_head(family), _HEADER, state), path, wall)


def took_the_place(preview: Preview, head: str, context: FeedContext) -> Iterator[Checkpoint]:
    """Note that a path holds a new file. Warn if that looks like a correction of the one that it held."""
    place = digest_of(b"place", os.fsencode(preview.path.absolute()))
    earlier = [note.state for note in context.lookup([place])]
    note = stamped(Checkpoint(place, _PLACE, head), preview.path, context.wall)
    for old in context.lookup(list({head, *earlier})) if not context.again else ():
        if old.path == note.path and _covers(Claim(old).fingerprint.times, preview.times, old.head == head):
            context.settings.warn(
                f"{printable(str(preview.path))} was rewritten for a time that it had already covered, so its rows "
                "now count twice. To take the old ones back, run "
                f"`cdsbn ingest OLD_COPY {option.RETRACT.flag}` on a copy of the file as it was."
            )
    if earlier != [head]:
        yield note


def _covers(old: list[int], new: list[int] | None, begins_alike: bool) -> bool:
    if not (old and new):
        return begins_alike
    first, last = old
    return begins_alike or min(new) < last - min(_LONGEST_LAG, (last - first) // 2)


def _head(family: str) -> str:
    return digest_of(b"header", os.fsencode(family))
