"""Which rows of a file a graph has applied, and which it has yet to read."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import cast

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.events import Checkpoint, Events
from ..._base.text import printable, quoted
from ..blocks import BlockStream
from ..fields.parser import RowParser
from ..options import ReadOptions, Settings
from ..sources import source_for
from ..sources.files import FileSource
from ..sources.folders import Preview, family_of, files_in, oldest_first
from ..sources.open_file import OpenFile, partition_of
from .fingerprint import Claim, digest_of_partition
from .new_rows import Headers, head_in
from .receipts import tag_of

Lookup = Callable[[list[str]], list[Checkpoint]]

_MOST_SECONDS = 10.0


def unread_rows(path: Path, settings: Settings, lookup: Lookup) -> int:
    """It may fall short: it counts up to any damage in a file, and for a few seconds, the newest files first."""
    deadline, rows = settings.wall.monotonic() + _MOST_SECONDS, 0
    for preview in reversed(oldest_first(files_in(path, settings), settings, {}, {})):
        if (head := head_in(preview)) and settings.wall.monotonic() < deadline:
            rows += _in_file(
                preview, settings, [one for one in map(Claim, lookup([head])) if one.rows], deadline
            )
    return rows


def _in_file(preview: Preview, settings: Settings, claims: list[Claim], deadline: float) -> int:
    rows = 0
    with (
        suppress(InputError),
        closing(OpenFile(preview.path)) as file,
        closing(file.blocks(settings, preview.inherited)) as blocks,
    ):
        for block in filter(None, blocks):
            rows += len(block)
            for claim in claims:
                if not (claim.proven or claim.refuted):
                    claim.compare(block)
            if settings.wall.monotonic() > deadline:
                break
    return max(0, rows - max((claim.rows for claim in claims if not claim.refuted), default=0))


# Which rows of some files a graph has applied, so that they can be taken back.


@dataclass
class AppliedFile:
    """One application of a file. There are several if it was applied again on purpose."""

    preview: Preview
    settings: Settings
    claim: Claim

    @property
    def branch(self) -> str:
        return self.claim.fingerprint.branch

    @property
    def tag(self) -> int:
        return tag_of(self.branch)

    def unlisted_events(self) -> tuple[list[int], Events]:
        """Those that a release up to 0.2.0 applied, read as they were then, and the row of each."""
        fingerprint, given = self.claim.fingerprint, self.settings.given("encoding")
        settings = (
            self.settings
            if fingerprint.read is None
            else Settings(cast(ReadOptions, fingerprint.read), "events")
        )
        settings = settings.lenient().overridden({"encoding": given} if given else {})
        settings.as_in_format_2, masked = True, set(fingerprint.masked)
        name, done, events, row_of = printable(str(self.preview.path)), 0, Events(), list[int]()
        parser = RowParser(name, settings, lambda: _blocks(self.preview, settings))
        for block in filter(None, _blocks(self.preview, settings)):
            rows = parser.parse(block)
            kept = [at for at in rows.kept() if done + at < self.claim.rows and done + at not in masked]
            events.extend(rows.events(kept))
            events.orders += rows.orders(kept)
            row_of += (done + at for at in rows.spread(kept))
            done += len(block)
        if fingerprint.unlisted == self.claim.rows and len(events) != self.claim.events:
            raise InputError(
                f"{name} gave {self.claim.events:,} events when it was applied, and gives {len(events):,} now. "
                f"Give the input options that it had then, such as {read_option.ENCODING}. Nothing was changed."
            )
        unlisted = [row < fingerprint.unlisted for row in row_of]
        return list(compress(row_of, unlisted)), events.where(unlisted)


def _blocks(preview: Preview, settings: Settings) -> BlockStream:
    with closing(OpenFile(preview.path)) as file:
        yield from file.blocks(settings, preview.inherited)


def applied_files(given: object, options: ReadOptions, lookup: Lookup) -> Iterator[AppliedFile]:
    """Raises if the path is, or holds, a file that was never applied."""
    settings = Settings(options, "events").silent()
    if not isinstance(source := source_for(given, settings), FileSource):
        raise InputError(f"Only files and folders can be taken back, and {quoted(source.name)} is neither.")
    paths = files_in(source.path, settings)
    for preview in oldest_first(paths, settings, Headers(lookup).recall(map(family_of, paths)), {}):
        if preview.keys or paths == [source.path]:
            yield from (AppliedFile(preview, settings, claim) for claim in _proven(preview, settings, lookup))


def _proven(preview: Preview, settings: Settings, lookup: Lookup) -> list[Claim]:
    head, folders = head_in(preview), partition_of(preview.path)
    claims = [Claim(one) for one in (lookup([head]) if head else ())]
    claims = [claim for claim in claims if claim.rows and claim.may_lie_in(digest_of_partition(folders))]
    with closing(_blocks(preview, settings)) as blocks:
        for block in filter(None, blocks):
            if not (undecided := [claim for claim in claims if not (claim.proven or claim.refuted)]):
                break
            for claim in undecided:
                claim.compare(block)
    if proven := [claim for claim in claims if claim.proven]:
        return proven
    name = printable(str(preview.path))
    if not all(claim.refuted for claim in claims):
        raise InputError(f"{name} is only the start of a file that was applied. Give the whole of that one.")
    raise InputError(
        f"{name} was never applied to this graph, so nothing was changed. "
        "If it has been edited since, give a copy of it as it was."
    )
