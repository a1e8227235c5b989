"""Taking back the events that some files have added."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from ..._engine.records import UNTAGGED, Sourced
from ..._model.correction import Correction
from ..._model.errors import BusyError
from ..._model.text import counted, quoted
from ..._readers import ReadOptions
from ..._store import checkpoints, update
from ..._store.connection import Run
from ..._store.header import Header, StoredGraph
from ..._stream import AppliedFile, applied_files
from .. import amendments, split_batches
from ..correction_notes import CorrectionNotes
from ..ingestion import with_remembered
from .windows import take_out


def retract(stored: StoredGraph, paths: Sequence[object], given: ReadOptions) -> Correction:
    def change(run: Run, header: Header) -> Correction:
        options, lookup = with_remembered(header, given), partial(checkpoints.read, run, header)
        files = {one.branch: one for path in paths for one in applied_files(path, options, lookup)}.values()
        if split_batches.unfinished(lookup([split_batches.HEAD])):
            raise BusyError(
                f"A job has yet to finish a batch of graph {quoted(header.name)}. Let it, or run `ingest` once. "
                "Then run this again."
            )
        notes = CorrectionNotes.read(run, header)
        tags, untagged = {one.tag for one in files}, Counter[tuple[object, ...]]()
        for one in files if header.window else ():
            untagged.update(_untagged(one, header, notes))

        def goes(event: Sourced) -> bool:
            if event[4] != UNTAGGED:
                return event[4] in tags
            same = event[:4] if header.window and header.window.timed else event[1:4]
            untagged[same] -= 1
            return untagged[same] >= 0

        outcome = take_out(run, header, goes)
        lasting = [event for one in files for event in _lasting(one, header, notes)]
        for user, item, weight in lasting:
            outcome.deltas[user, item] -= weight
        notes.retracted |= {one.branch: one.claim.rows for one in files}
        notes.write(run, header)
        amendments.refresh(run, update.apply(run, header, outcome, header.last_batch))
        events = outcome.counts.expired + len(lasting)
        nothing = "" if events else " They have expired, or were taken back before."
        return Correction(
            header.name,
            f"Took back {counted(events, 'event')} from graph {quoted(header.name)}.{nothing}",
            events,
        )

    return stored.amend(change)


def _untagged(file: AppliedFile, header: Header, notes: CorrectionNotes) -> Iterator[tuple[object, ...]]:
    """Format 1 did not say which file an event of the window came from. So such a one is known by its values."""
    if file.claim.fingerprint.read is None and file.branch not in notes.lasting:
        for row, user, item, weight, time in file.events():
            if row >= notes.retracted.get(file.branch, 0):
                yield (
                    (time, user, item, weight)
                    if header.window and header.window.timed
                    else (user, item, weight)
                )


def _lasting(file: AppliedFile, header: Header, notes: CorrectionNotes) -> Iterator[tuple[str, str, int]]:
    """Its events that were applied with no window, and have been neither taken back nor erased."""
    first = notes.retracted.get(file.branch, 0)
    end = notes.lasting.get(file.branch, 0) if header.window else file.claim.rows
    erased_before = {
        hashed: rows[file.branch] for ids, rows in notes.erased if file.branch in rows for hashed in ids
    }
    erased_before |= dict.fromkeys(notes.blocked, end)
    for row, user, item, weight, _ in file.events() if first < end else ():
        hashes = notes.hashes([user], [item]) if erased_before else ()
        if max([first, *(erased_before.get(hashed, 0) for hashed in hashes)]) <= row < end:
            yield user, item, weight
