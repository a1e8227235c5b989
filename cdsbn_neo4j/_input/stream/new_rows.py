"""What is settled about a file's new rows before they are applied: which are repeats, and in what order they go."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from ..._base.errors import DoubtError
from ..._base.events import Checkpoint
from ..._base.times import SECOND, WallClock
from ..blocks import Header, RowBlock
from ..fields.parser import RowParser
from ..fields.rows import Rows
from ..options import ReadOptions, Settings
from ..sources.folders import Preview, preview_of
from ..sources.open_file import OpenFile, may_hold_ids, signature
from .fingerprint import Claim, Fingerprint, digest_of, head_of
from .lanes import Covered, Due, FeedContext, Report, Step
from .lateness import StrayFilter, Survey
from .overlaps import Outdated, Overlap, receipt_for
from .receipts import LASTING, NO_TIME, Entries, Page, PageName, Receipt, entries_in, keys_of, tag_of
from .sorting import FEW_ROWS

_BEING_WRITTEN = 60.0  # Seconds for which a new file that grows may be an export that is not yet whole.


class NewRows:
    """`alike` is the claim of a file that begins with the same rows."""

    def __init__(
        self,
        file: OpenFile,
        preview: Preview,
        first: RowBlock,
        fingerprint: Fingerprint,
        context: FeedContext,
        alike: Claim | None,
    ) -> None:
        self._file, self._preview, self._fingerprint, self._context = file, preview, fingerprint, context
        self._blank = receipt_for(fingerprint, preview.path, file.status().st_mtime, first)
        self._book, self._alike, self._tag = context.book, alike, self._blank.tag
        self._young_until = context.wall.monotonic() + _BEING_WRITTEN * (not fingerprint.rows)
        self._survey: Survey | None = None

    @cached_property
    def _receipt(self) -> Receipt:
        return self._book.receipts.get(self._tag) or self._blank

    @property
    def _copy_of(self) -> Receipt | None:
        return self._book.receipts.get(tag_of(self._alike.fingerprint.branch)) if self._alike else None

    def are_a_copy(self) -> bool:
        """Whether the file is only the start of the one that is alike."""
        other, context = self._copy_of, self._context
        survey = self._surveyed(0, 0, doubting=False)
        entries, is_whole = survey.entries, survey.row_of < survey.rows - survey.cut
        if not other:  # Its events have all left the window.
            return not context.duration or bool((entries["time"] <= context.horizon).all())
        is_covered = entries["time"] <= (other.span or [NO_TIME])[-1]
        forgets_logs = context.window and not context.duration
        if other.unlisted or (other.log and (forgets_logs or other.place == self._blank.place)):
            return bool(is_covered.all())
        of_logs = other.log or self._blank.log
        overlap = self._compared(entries[is_whole | ~is_covered] if of_logs else entries, 0)
        if (
            not of_logs
            and is_whole.any()
            and overlap.repeated[is_whole].all()
            and (is_covered & ~overlap.repeated).any()
        ):
            context.settings.doubt(
                f"{self._file.name} is the start of a file that was applied, but for a last line with no line end. "
                "If that line was cut short, delete it, and if it is whole, end it."
            )
            return True
        return bool(overlap.repeated.all()) and not overlap.outdated

    def prepare(self, rows: Rows, row: int, start: int, stray_filter: StrayFilter) -> Iterator[Step]:
        """For a block that begins at some row of the file, and is new from `start` on."""
        rows.tag, survey, end = self._tag, self._survey, row + len(rows.block)
        is_stale = survey and survey.cut and signature(self._file.status()) != self._seen
        stray_filter.surveyed = survey is not None and end <= survey.rows - bool(is_stale)
        if not stray_filter.surveyed:
            entries = entries_in(rows, rows.kept(start))
            if survey is None or self._may_repeat(entries):
                yield from self._settle(row + start, stray_filter)
            else:
                self._receipt.add(entries)
                yield self._book.enter(self._receipt)
        if self._survey and stray_filter.surveyed:
            self._survey.pass_over(self._repeated, rows, row)
        if rows.block.unterminated:
            self._fingerprint.bare_events = keys_of(entries_in(rows, rows.kept(start))).tolist()

    def _may_repeat(self, entries: Entries) -> bool:
        """Of rows that were added while the job followed the file."""
        is_young = not self._receipt.log and self._context.wall.monotonic() < self._young_until
        if not (is_young or self._book.shares_its_series(self._receipt)):
            return False
        return bool(self._book.neighbours(self._receipt_of(entries)))

    def _settle(self, new: int, stray_filter: StrayFilter) -> Iterator[Step]:
        """Survey the rows from `new` on. If the file has met others before, it is compared from its start."""
        context, receipt = self._context, self._receipt
        is_first = not self._book.receipts
        self._seen, whole = (
            signature(self._file.status()),
            receipt.sorting or self._book.shares_its_series(receipt),
        )
        survey = self._surveyed(0 if whole else new, new)
        if context.ending():
            raise Stopped
        start = int(np.searchsorted(survey.row_of, new))
        is_new = np.arange(len(survey.entries)) >= start
        if self._preview.unsorted and is_new.any():
            yield Due(int(survey.entries["time"][start:].min()))
        survey.check_keywords(context)
        if is_first and not new and not receipt.log and len(survey.entries) >= 100:
            survey.tally.doubt_guesses()
        try:
            overlap = self._compared(survey.entries, start)
        except DoubtError as doubt:
            raise survey.error or doubt from None
        fresh = is_new & ~overlap.repeated
        sorting = survey.is_unsorted(context, fresh) and not stray_filter.holding
        if survey.error and (sorting or overlap.outdated):
            raise survey.error
        if not context.settings.given("supersede"):  # An export may go back further than the window.
            survey.check_lateness(context, fresh, sorting, FEW_ROWS, new=not new)
        self._survey, self._repeated = survey, overlap.repeated
        stray_filter.sorting, stray_filter.surveyed = sorting, True
        receipt.add(survey.entries[start:])
        receipt.series, receipt.sorting, receipt.written = self._series, sorting, self._file.status().st_mtime
        receipt.place = self._blank.place  # It may go on from a copy that lies elsewhere.
        self._book.being_read.add(self._tag)
        self._book.unstored[self._tag] = Page(PageName(self._tag, 0, 0, 0, 0, 0), survey.entries[fresh])
        if overlap.outdated:
            yield Outdated(overlap.outdated)
        yield Covered(int((is_new & overlap.repeated).sum()))
        yield self._book.enter(receipt)
        yield from (one.checkpoint() for one in overlap.joined)
        yield from self._displace(overlap.former)

    def _surveyed(self, start: int, new: int, doubting: bool = True) -> Survey:
        settings = self._context.settings.silent() if doubting else self._context.settings.lenient()
        blocks = partial(self._file.blocks, settings, self._preview.inherited)
        parser = RowParser(self._file.name, settings, blocks, self._context.clock)
        return Survey.of(blocks(), parser, self._context, start, new if doubting else 2**62)

    def _receipt_of(self, entries: Entries) -> Receipt:
        receipt = replace(self._blank, series=self._receipt.series, sorting=self._receipt.sorting)
        receipt.written = self._file.status().st_mtime
        receipt.add(entries)
        return receipt

    def _compared(self, entries: Entries, start: int) -> Overlap:
        context, receipt = self._context, self._receipt_of(entries)
        self.finish()
        overlap = self._book.compare(
            self._file.name, receipt, entries, start, context.horizon, self._copy_of, alone=context.again
        )
        self._series = receipt.series
        return overlap

    def _displace(self, former: Receipt | None) -> Iterator[Report]:
        """If the earlier version of this file comes back to its place, it is a new version too."""
        for stored in self._context.lookup([former.head]) if former and not former.log else ():
            if former and stored.branch == former.branch:
                yield Claim(stored).amended(displaced=former.place)

    def own_events(self, keys: list[int]) -> Outdated:
        """The latest of the file's events that have some keys, to take back together with its checkpoint."""
        self._survey, outdated = None, dict[PageName, list[int]]()
        for page in reversed(self._book.pages([self._tag])):
            for at in np.flatnonzero(np.isin(keys_of(page.entries), np.array(keys, np.uint64)))[
                ::-1
            ].tolist():
                key = int(keys_of(page.entries[at : at + 1])[0])
                if key in keys and page.entries["place"][at] >= LASTING:
                    keys.remove(key)
                    outdated.setdefault(page.name, []).append(at)
        return Outdated(outdated, self._fingerprint.checkpoints())

    def at_the_end(self) -> Iterator[Report]:
        if self._survey and self._receipt.sorting:
            self._receipt.sorting = False
            yield self._book.enter(self._receipt)

    def finish(self) -> None:
        """Its events are stored, or will not be."""
        self._book.being_read.discard(self._tag)
        self._book.unstored.pop(self._tag, None)


class Stopped(Exception):
    """The job was asked to end before any of the rows was taken."""


# What is stored about files beside their rows: each family's header, and when a file was last met.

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
