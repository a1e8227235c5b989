"""A job's own checkpoints, of corrections, split batches and old files, and keeping all checkpoints few."""

from __future__ import annotations

import hashlib
import json
import secrets
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from .._base.changes import Erasure
from .._base.errors import InputError
from .._base.events import Catalog, Checkpoint, Events
from .._base.text import composed
from .._engine.records import UNTAGGED
from .._engine.window import horizon
from .._input.options import ReadOptions
from .._input.sources.folders import is_named_as_a_log
from .._input.stream.applied import AppliedFile, applied_files
from .._input.stream.feed import Batch
from .._input.stream.fingerprint import Claim
from .._input.stream.new_rows import is_still_there
from .._input.stream.overlaps import place_digest
from .._input.stream.receipts import (
    ERASED,
    LASTING,
    PAGE_EVENTS,
    PAGES,
    RECEIPTS,
    TAKEN_BACK,
    UNNUMBERED,
    Entries,
    Page,
    PageName,
    Receipt,
    entries_of,
    joined,
    keys_of,
    pages_of_the_past,
    tag_of,
)
from .._store import past, schema
from .._store.connection import Run
from .._store.header import Header, StoredGraph

_HEAD = "corrections"

RowCounts = dict[str, int]  # By the branch of a file's checkpoint.


@dataclass
class CorrectionNotes:
    """Events that were applied with no window are **lasting**.

    `erased`, `lasting` and `retracted` are about the rows that no page lists, since an earlier release applied them.
    """

    key: str = field(default_factory=lambda: secrets.token_hex(16))
    blocked: list[str] = field(default_factory=list)  # Hashes.
    # The hashes of erased ids, each set with the lasting rows that it was erased from.
    erased: list[tuple[list[str], RowCounts]] = field(default_factory=list)
    lasting: RowCounts = field(default_factory=dict)  # As they stood when the graph got a window.
    retracted: RowCounts = field(default_factory=dict)
    gone: int | None = None  # The latest key that a shorter window has let expire.
    # The blocks of replaced graphs, by their keys.
    inherited: dict[str, list[str]] = field(default_factory=dict)
    erasures: int = 0

    @staticmethod
    def read(run: Run, header: Header) -> CorrectionNotes:
        stored = past.read_checkpoints(run, header, [_HEAD])
        return CorrectionNotes(**json.loads(stored[0].state)) if stored else CorrectionNotes()

    def write(self, run: Run, header: Header) -> None:
        past.write_checkpoints(run, header, [Checkpoint(_HEAD, _HEAD, json.dumps(asdict(self)))])

    def hashed(self, side: bytes, id: str) -> str:
        return hashlib.blake2b(id.encode(), digest_size=10, key=self.key.encode(), person=side).hexdigest()

    def hashes(self, users: Iterable[str], items: Iterable[str]) -> list[str]:
        return sorted([self.hashed(b"user", id) for id in users] + [self.hashed(b"item", id) for id in items])

    @cached_property
    def _blocks(self) -> list[tuple[CorrectionNotes, set[str]]]:
        own = {self.key: self.blocked} | self.inherited
        return [(CorrectionNotes(key), set(hashes)) for key, hashes in own.items() if hashes]

    def inherit(self, replaced: CorrectionNotes) -> None:
        for notes, hashes in replaced._blocks:
            if notes.key == self.key:
                self.blocked = sorted({*self.blocked, *hashes})
            else:
                self.inherited[notes.key] = sorted({*self.inherited.get(notes.key, ()), *hashes})

    def blocked_among(self, side: bytes, ids: Iterable[str]) -> set[str]:
        """An earlier release may have blocked an id with its accents typed apart."""
        forms = ((id, form) for id in set(ids) for form in {id, normalize("NFD", id)}) if self._blocks else ()
        return {
            id for id, form in forms for notes, hashes in self._blocks if notes.hashed(side, form) in hashes
        }

    def admitted_items(self, catalog: Catalog) -> Catalog:
        blocked = self.blocked_among(b"item", catalog)
        return {item: info for item, info in catalog.items() if item not in blocked} if blocked else catalog

    def admitted(self, events: Events) -> Events:
        """Without the blocked, and without those that were erased from a batch that had to be split."""
        users, items = (
            self.blocked_among(b"user", events.users) | {""},
            self.blocked_among(b"item", events.items),
        )
        if items or not users.isdisjoint(events.users):
            pairs = zip(events.users, events.items, strict=True)
            events = events.where(user not in users and item not in items for user, item in pairs)
        return events


def is_of_rows(checkpoint: Checkpoint) -> bool:
    """Whether it is that of a file or of a named batch."""
    return checkpoint.state.startswith('{"rows"')


def rows_unlisted(stored: Iterable[Checkpoint]) -> RowCounts:
    claims = map(Claim, filter(is_of_rows, stored))
    return {claim.checkpoint.branch: rows for claim in claims if (rows := claim.fingerprint.unlisted)}


# A batch that is too large for the server goes in parts.
#
# A checkpoint covers the whole batch. So the first part also stores the batch's events, and each part how many
# of them are done.

SPLIT_BATCH = "backlog"


def part_of(batch: Batch, start: int, end: int) -> Batch:
    """The first part carries the batch's checkpoints and counts."""
    events = batch.events
    if end - start == len(events):
        return batch
    some = events.where(start <= at < end for at in range(len(events)))
    marks, more_follows = _marks(events, start, end), batch.more_follows or end < len(events)
    if start:
        return Batch(some, marks, more_follows)
    return Batch(some, marks + batch.checkpoints, more_follows, batch.bad_rows, batch.left_out)


def _marks(events: Events, start: int, end: int) -> list[Checkpoint]:
    if end == len(events):
        return [Checkpoint(SPLIT_BATCH, "events", "")] if start else []
    return [*([] if start else [_holding(events)]), Checkpoint(SPLIT_BATCH, "done", str(end))]


def _holding(events: Events) -> Checkpoint:
    return Checkpoint(SPLIT_BATCH, "events", json.dumps(asdict(events)))


def unfinished_batch(stored: Iterable[Checkpoint]) -> tuple[Events, int] | None:
    """The events of a batch that a job has yet to finish, and how many are done."""
    states = {one.branch: one.state for one in stored if one.head == SPLIT_BATCH}
    if not states.get("events"):
        return None
    fields = json.loads(states["events"])
    if catalog := fields.pop("catalog"):  # Format 2 kept keywords and titles by item.
        for column, name in (("keywords", "keywords"), ("titles", "title")):
            fields[column] = [catalog.get(item, {}).get(name) for item in fields["items"]]
    fields["keywords"] = [tuple(words or ()) for words in fields.get("keywords", ())]
    return Events(**fields), int(states["done"])


def batch_without(erasure: Erasure, events: Events) -> Checkpoint:
    """Erased events keep their places, with no ids, since a job may be counting on those."""
    pairs = zip(events.users, events.items, strict=True)
    stay = [user not in erasure.users and item not in erasure.items for user, item in pairs]

    def blanked(cells: Sequence[Any]) -> list[Any]:
        return [cell if stays else "" for cell, stays in zip(cells, stay, strict=False)]

    columns: dict[str, Any] = {
        name: blanked(getattr(events, name)) for name in ("users", "items", "keywords", "titles")
    }
    traits = {column: blanked(cells) for column, cells in events.traits.items()}
    return _holding(replace(events, **columns, traits=traits))


# Keeping checkpoints few: forgetting those whose rows no longer count, and joining small pages.

_MOST_SMALL = 16  # Pages of one source.


def tidy(stored: StoredGraph, header: Header, options: ReadOptions, only_pages: bool) -> None:
    """The caller holds the lease."""
    read = stored.connection.read
    pages: dict[int, list[PageName]] = defaultdict(list)
    for name in sorted(PageName.of(*key) for key in past.checkpoint_keys(read, header, PAGES)):
        pages[name.tag].append(name)
    receipts = cache(lambda: Receipt.all_in(past.read_checkpoints(read, header, [RECEIPTS])))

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

    gone = [] if only_pages else past.expire_checkpoints(stored.connection, header, is_needed)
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
            partial(past.delete_checkpoints, header=header, keys=doomed[start : start + 1000])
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
        if pages := Page.all_in(past.named_checkpoints(run, header, keys := [name.key for name in some])):
            past.delete_checkpoints(run, header, keys)
            past.write_checkpoints(
                run, header, [Page.new(tag, some[-1].last, joined(one.entries for one in pages)).checkpoint()]
            )


# Listing the events of the files that a release up to 0.2.0 applied, which kept no receipts.


def list_old_files(stored: StoredGraph, options: ReadOptions) -> None:
    """From the window if that has their times, and otherwise from each file that is still where it was."""

    def find(run: Run, header: Header) -> tuple[list[Claim], dict[int, Events], CorrectionNotes]:
        claims = [
            Claim(one)
            for one in past.read_checkpoints(run, header)
            if is_of_rows(one) and one.head != one.branch
        ]
        by_tag: dict[int, Events] = defaultdict(Events)
        for one in past.every_slice(run, header) if header.window and header.window.timed else ():
            for time, user, item, weight, tag in one.sourced():
                by_tag[tag].extend(Events([user], [item], [weight], [time]))
        return (
            [claim for claim in claims if claim.fingerprint.unlisted],
            by_tag,
            CorrectionNotes.read(run, header),
        )

    def list_one(run: Run, header: Header, claim: Claim) -> None:
        [now] = (
            Claim(one)
            for one in past.read_checkpoints(run, header, [claim.checkpoint.head])
            if one.branch == branch
        )
        if not now.fingerprint.unlisted:
            return
        if header.window and header.window.timed and _is_tagged(claim, header, notes):
            _write(run, header, now, entries_of(by_tag[tag_of(branch)]))
            return
        with suppress(InputError):
            for file in applied_files(
                claim.checkpoint.path or "", options, partial(past.read_checkpoints, run, header)
            ):
                if file.branch == branch:
                    _list(run, header, file, notes)
                    return
        _write(run, header, now, None)

    claims, by_tag, notes = stored.read(find)
    for claim in sorted(claims, key=lambda claim: (claim.fingerprint.times[1:], claim.checkpoint.seen or 0)):
        branch = claim.checkpoint.branch
        stored.amend(partial(list_one, claim=claim), changing=False)
    stored.amend(
        lambda run, header: past.delete_checkpoints(
            run, header, [(schema.UNLISTED.head, schema.UNLISTED.branch)]
        ),
        changing=False,
    )


def list_for_retraction(run: Run, header: Header, file: AppliedFile) -> None:
    notes = CorrectionNotes.read(run, header)
    if file.claim.fingerprint.unlisted and not _is_tagged(file.claim, header, notes):
        _list(run, header, file, notes)


def _is_tagged(claim: Claim, header: Header, notes: CorrectionNotes) -> bool:
    """Whether each of its events that still counts is in the window, under its tag."""
    return (
        bool(header.window)
        and claim.fingerprint.read is not None
        and claim.checkpoint.branch not in notes.lasting
    )


def _list(run: Run, header: Header, file: AppliedFile, notes: CorrectionNotes) -> None:
    row_of, events = file.unlisted_events()
    rows, branch = np.array(row_of, np.int64), file.branch
    entries = entries_of(
        replace(events, users=list(map(composed, events.users)), items=list(map(composed, events.items)))
    )
    lasting = rows < notes.lasting.get(branch, 0) if header.window else rows >= 0
    entries["place"] = np.where(lasting, LASTING, UNNUMBERED)
    erased_before = {hashed: some[branch] for ids, some in notes.erased if branch in some for hashed in ids}
    erased_before |= dict.fromkeys(notes.blocked, file.claim.rows)
    for at, (row, user, item) in (
        enumerate(zip(row_of, events.users, events.items, strict=True)) if erased_before else ()
    ):
        if any(row < erased_before.get(hashed, 0) for hashed in notes.hashes([user], [item])):
            entries["place"][at] = ERASED
    entries["place"][rows < notes.retracted.get(branch, 0)] = TAKEN_BACK
    _write(run, header, file.claim, entries, keys_of(entries[rows == file.claim.rows - 1]).tolist())


def _write(
    run: Run, header: Header, claim: Claim, entries: Entries | None, last: list[int] | None = None
) -> None:
    """With no entries, the receipt only says where the file lay, and what time it covered."""
    stored, fingerprint = claim.checkpoint, claim.fingerprint
    receipts = Receipt.all_in(past.read_checkpoints(run, header, [RECEIPTS]))
    receipt = receipts.get(tag := tag_of(stored.branch)) or Receipt(
        stored.head, stored.branch, partition=fingerprint.partition, series=tag, number=len(receipts) + 1
    )
    if stored.path:
        receipt.place, receipt.log = place_digest(Path(stored.path)), is_named_as_a_log(Path(stored.path))
    receipt.span, receipt.unlisted = receipt.span or fingerprint.times, entries is None
    notes: list[Checkpoint] = []
    if entries is not None:
        receipt.add(entries)
        listed = claim.amended(
            unlisted=0, **({"bare_events": last} if last and fingerprint.unlisted == claim.rows else {})
        )
        notes = [listed, *pages_of_the_past(tag, entries, 0)]
    past.write_checkpoints(run, header, [receipt.checkpoint(), *notes])
