"""Listing the events of the files that a release up to 0.2.0 applied, which kept no receipts."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from .._model.errors import InputError
from .._model.events import Checkpoint, Events
from .._model.text import composed
from .._readers import ReadOptions
from .._readers.sources.folders import is_named_as_a_log
from .._store import checkpoints, format3, past
from .._store.connection import Run
from .._store.header import Header, StoredGraph
from .._stream import AppliedFile, applied_files
from .._stream.fingerprint import Claim
from .._stream.overlaps import place_digest
from .._stream.receipts import (
    ERASED,
    LASTING,
    RECEIPTS,
    TAKEN_BACK,
    UNNUMBERED,
    Entries,
    Receipt,
    entries_of,
    keys_of,
    pages_of_the_past,
    tag_of,
)
from .correction_notes import CorrectionNotes, is_of_rows


def list_all(stored: StoredGraph, options: ReadOptions) -> None:
    """From the window if that has their times, and otherwise from each file that is still where it was."""

    def find(run: Run, header: Header) -> tuple[list[Claim], dict[int, Events], CorrectionNotes]:
        claims = [
            Claim(one) for one in checkpoints.read(run, header) if is_of_rows(one) and one.head != one.branch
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
            for one in checkpoints.read(run, header, [claim.checkpoint.head])
            if one.branch == branch
        )
        if not now.fingerprint.unlisted:
            return
        if header.window and header.window.timed and _is_tagged(claim, header, notes):
            _write(run, header, now, entries_of(by_tag[tag_of(branch)]))
            return
        with suppress(InputError):
            for file in applied_files(
                claim.checkpoint.path or "", options, partial(checkpoints.read, run, header)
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
        lambda run, header: checkpoints.delete(
            run, header, [(format3.UNLISTED.head, format3.UNLISTED.branch)]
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
    receipts = Receipt.all_in(checkpoints.read(run, header, [RECEIPTS]))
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
    checkpoints.write(run, header, [receipt.checkpoint(), *notes])
