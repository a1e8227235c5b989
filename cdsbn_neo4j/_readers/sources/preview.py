"""What the first rows of a file tell: when it starts, what its columns are, and whether it is a copy."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from ..._model.errors import InputError
from ..._model.event_time import JITTER, WITNESSES
from ..blocks import Header, RowBlock
from ..fields.parser import RowParser
from ..settings import Settings
from .folders import family_of, rotation_order
from .open_file import OpenFile, signature

_COMPARED_ROWS = 128


@dataclass
class Preview:
    path: Path
    inherited: Header | None = None  # The header of the file that had its place, in case it has none.
    status: os.stat_result | None = None  # None if it cannot be opened.
    readable: bool = False
    header: Header | None = None
    keys: list[bytes] = field(default_factory=list)
    times: list[int] | None = field(default_factory=list)  # None if its good rows have none.
    unsorted: bool = False  # Its first rows do not tell when it starts.
    afterwards: list[int] = field(default_factory=list)  # The first times of the file that took its place.

    @property
    def complete(self) -> bool:
        """Whether a later preview of the growing file would tell no more."""
        return len(self.keys) == _COMPARED_ROWS

    def agrees_with(self, keys: Iterable[bytes]) -> bool:
        """Whether other first rows may be the same ones, of which the last may have been cut short."""
        return all(a.startswith(b) or b.startswith(a) for a, b in zip(self.keys, keys, strict=False))

    def still_shows(self, keys: Iterable[bytes], status: os.stat_result) -> bool:
        """Whether it holds for the file as it is now. One that saw no rows holds only until a write."""
        is_unchanged = self.status is not None and signature(self.status) == signature(status)
        return is_unchanged or (bool(self.keys) and self.agrees_with(keys))


def preview_of(path: Path, settings: Settings, inherited: Header | None) -> Preview:
    """It raises nothing. The reading proper reports what is wrong with a file."""
    preview, settings = Preview(path, inherited), settings.lenient()
    with suppress(InputError), closing(OpenFile(path)) as file:
        preview.status = file.status()
        with closing(file.blocks(settings, inherited)) as stream:
            blocks = list(_first_blocks(block for block in stream if block is not None))
        preview.keys = [key for block in blocks for key in block.keys][:_COMPARED_ROWS]
        preview.header = next((block.heading for block in reversed(blocks) if block.heading), None)
        if first := next(filter(None, blocks), None):
            rows = RowParser(file.name, settings).parse(first)
            times = [time for _, time in rows.timed(0, len(first))]
            preview.unsorted = times[-1:] < times[:1] or any(b < a - JITTER for a, b in pairwise(times))
            preview.times = times[:WITNESSES] if times or len(rows.faults) == len(first) else None
        preview.readable = True
    return preview


def _first_blocks(blocks: Iterable[RowBlock]) -> Iterator[RowBlock]:
    """Damage after the first rows is not yet a matter."""
    rows = 0
    try:
        for block in blocks:
            yield block
            if (rows := rows + len(block)) >= _COMPARED_ROWS:
                return
    except InputError:
        if not rows:
            raise


def oldest_first(
    paths: Iterable[Path], settings: Settings, headers: dict[str, Header], known: dict[Path, Preview]
) -> list[Preview]:
    """By the time of the first event if each file has one, else by name, with rotated logs first.

    `headers` holds the latest header of each family of files, and is kept up to date.
    """
    previews: list[Preview] = []
    for path in sorted(paths, key=rotation_order):
        family = family_of(path)
        preview = known.get(path) or preview_of(path, settings, headers.get(family))
        if preview.header:
            headers[family] = preview.header
        if previews and family_of(previews[-1].path) == family and not preview.agrees_with(previews[-1].keys):
            previews[-1].afterwards = preview.times or []
        previews.append(preview)
    if any(preview.times is None for preview in previews):
        return previews
    return sorted(previews, key=lambda preview: (not preview.times, min(preview.times or [0])))
