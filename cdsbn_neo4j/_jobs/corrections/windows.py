"""Taking events out of a graph's window, and changing its length."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ..._engine.records import Outcome, Slice, Sourced
from ..._engine.window import horizon
from ..._model import option
from ..._model.correction import Correction
from ..._model.errors import InputError
from ..._model.span import Span, iso, to_datetime
from ..._model.text import counted, quoted
from ..._store import checkpoints, past, update
from ..._store.connection import Run
from ..._store.header import Header, StoredGraph, set_fields
from .. import amendments
from ..correction_notes import CorrectionNotes, rows_unlisted


def take_out(run: Run, header: Header, goes: Callable[[Sourced], bool]) -> Outcome:
    """In one pass over the window, latest events first. The caller applies the outcome.

    Its deltas and `counts.expired` are those of the events that go and had not expired. Any that had expired
    go as well, unasked, since they still name their users.
    """
    expired = horizon(header.window, header.events, header.clock)
    deltas, rewritten = Counter[tuple[str, str]](), []
    outcome = Outcome(header.events, header.clock, deltas)
    for old in reversed(list(past.every_slice(run, header))):
        staying = []
        for event in reversed(list(old.sourced())):
            if event[0] > expired and goes(event):
                deltas[event[1:3]] -= event[3]
                outcome.counts.expired += 1
            elif event[0] > expired:
                staying.append(event)
        if not staying:
            outcome.expired_slices.append(old.number)
        elif len(staying) < len(old.keys):
            rewritten.append(Slice.of(old.number, staying[::-1]))
    update.rewrite_slices(run, header, rewritten)
    return outcome


def set_window(stored: StoredGraph, window: Span, force: bool) -> Correction:
    def change(run: Run, header: Header) -> Correction:
        if header.window and header.window.timed != window.timed:
            kind = "a duration" if header.window.timed else "a number of events"
            raise InputError(
                f"The window of graph {quoted(header.name)} is {kind}, and keeps only that of its events. "
                f"Give {kind} again, or load a new graph."
            )
        notes, limit = CorrectionNotes.read(run, header), horizon(window, header.events, header.clock)
        if header.window:
            expired = horizon(header.window, header.events, header.clock)
        else:
            notes.lasting = rows_unlisted(checkpoints.read(run, header))
            expired = horizon(Span(0, window.timed), header.events, header.clock)
        if header.events and (window.timed or expired > 0):
            notes.gone = max(expired, expired if notes.gone is None else notes.gone)
        notes.write(run, header)
        outcome = take_out(run, header, lambda event: event[0] <= limit)
        if outcome.counts.expired and not force:
            raise InputError(
                f"With a window of {window}, {counted(outcome.counts.expired, 'event')} of graph {quoted(header.name)} "
                f"would expire for good. Nothing was changed. If you mean that, pass {option.FORCE}."
            )
        set_fields(run, header, window=str(window))
        amendments.refresh(run, update.apply(run, replace(header, window=window), outcome, header.last_batch))
        return _told(
            header, window, outcome.counts.expired, notes.gone if notes.gone and notes.gone > limit else None
        )

    return stored.amend(change)


def _told(before: Header, window: Span, expired: int, gone: int | None) -> Correction:
    sentences = [f"The window of graph {quoted(before.name)} is now {window}."]
    complete_from: str | int | None = None
    if expired:
        sentences.append(f"{counted(expired, 'event')} expired.")
    if before.events and not before.window:
        sentences.append("The events so far stay in its base, and never expire.")
    elif gone is not None and window.timed:
        complete_from = iso(to_datetime(gone + window.size))
        sentences.append(
            f"It holds the events after {iso(to_datetime(gone))}, "
            f"and is complete once the clock reaches {complete_from}."
        )
    elif gone is not None:
        complete_from = gone + window.size
        sentences.append(f"It is complete after {counted(complete_from - before.events, 'more event')}.")
    return Correction(before.name, " ".join(sentences), expired, complete_from=complete_from)
