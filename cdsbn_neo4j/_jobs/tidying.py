"""Keeping checkpoints few: forgetting those whose rows no longer count, and joining small pages."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

from .._engine.records import UNTAGGED
from .._engine.window import horizon
from .._model.events import Checkpoint
from .._readers import ReadOptions
from .._store import checkpoints, past
from .._store.connection import Run
from .._store.header import Header, StoredGraph
from .._stream import is_still_there
from .._stream.receipts import PAGE_EVENTS, PAGES, RECEIPTS, Page, PageName, Receipt, joined, tag_of
from .correction_notes import CorrectionNotes, is_of_rows

_MOST_SMALL = 16  # Pages of one source.


def tidy(stored: StoredGraph, header: Header, options: ReadOptions, only_pages: bool) -> None:
    """The caller holds the lease."""
    read = stored.connection.read
    pages: dict[int, list[PageName]] = defaultdict(list)
    for name in sorted(PageName.of(*key) for key in checkpoints.keys(read, header, PAGES)):
        pages[name.tag].append(name)
    receipts = cache(lambda: Receipt.all_in(checkpoints.read(read, header, [RECEIPTS])))

    @cache
    def counting() -> set[int]:
        """The tags of the sources that gave an event which still counts, and of those that overlap them."""
        tags = {tag for tag, names in pages.items() if any(name.lasting for name in names)}
        tags |= set(map(tag_of, CorrectionNotes.read(read, header).lasting))
        expired = horizon(header.window, header.events, header.clock)
        tags |= {
            event[4]
            for one in past.every_slice(read, header)
            for event in one.sourced()
            if event[0] > expired
        }
        series = {one.series for tag, one in receipts().items() if tag in tags}
        return tags | {tag for tag, one in receipts().items() if one.series in series}

    def is_needed(checkpoint: Checkpoint) -> bool:
        counts = is_of_rows(checkpoint) and (
            not header.window or {tag_of(checkpoint.branch), UNTAGGED} & counting()
        )
        return bool(counts) or is_still_there(checkpoint, options)

    gone = [] if only_pages else checkpoints.expire(stored.connection, header, is_needed)
    forgotten = {tag_of(one.branch) for one in gone if is_of_rows(one)}
    doomed = [Receipt.key_of(tag) for tag in forgotten]
    for tag, names in pages.items():
        left = [] if tag in forgotten else [one for one in names if not _has_expired(one, header, receipts)]
        doomed += [name.key for name in set(names).difference(left)]
        doomed += [Receipt.key_of(tag)] * (not left)
        small = [name for name in left if name.size < PAGE_EVENTS // 2]
        if len(small) > _MOST_SMALL:
            stored.amend(partial(_join, tag=tag, names=left), changing=False)
    for start in range(0, len(doomed), 1000):
        stored.connection.transact(
            partial(checkpoints.delete, header=header, keys=doomed[start : start + 1000])
        )


def _has_expired(name: PageName, header: Header, receipts: Callable[[], dict[int, Receipt]]) -> bool:
    """A window of a number of events would take an export's old rows for new ones, so only logs go there."""
    expired = horizon(header.window, header.events, header.clock)
    if name.lasting or not header.window:
        return False
    if header.window.timed:
        return name.latest <= expired
    return name.last <= expired and name.tag in receipts() and receipts()[name.tag].log


def _join(run: Run, header: Header, tag: int, names: list[PageName]) -> None:
    """Only neighbours are joined, since the order of a file's events tells how the next one overlaps it."""
    runs: list[list[PageName]] = []
    for name in names:
        fits = runs and sum(one.size for one in runs[-1]) + name.size <= PAGE_EVENTS
        if fits and runs[-1][0].lasting == name.lasting:
            runs[-1].append(name)
        else:
            runs.append([name])
    for some in (one for one in runs if len(one) > 1):
        if pages := Page.all_in(checkpoints.named(run, header, keys := [name.key for name in some])):
            checkpoints.delete(run, header, keys)
            checkpoints.write(
                run, header, [Page.new(tag, some[-1].last, joined(one.entries for one in pages)).checkpoint()]
            )
