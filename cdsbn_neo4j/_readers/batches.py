"""From merged rows to batches, each with the checkpoints that it reaches."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from .._model.events import Checkpoint, Events
from .fields.keywords import CatalogBuilder
from .fields.lookalikes import Lookalikes
from .fields.rejects import Rejects
from .lateness import Lateness
from .sources.context import FeedContext
from .sources.lanes import Piece


@dataclass(slots=True)
class Batch:
    """What must be committed together."""

    events: Events
    checkpoints: list[Checkpoint]
    more_follows: bool = False
    bad_rows: int = 0  # These two count the rows that its checkpoints cover beside its events.
    left_out: int = 0


class Batcher:
    def __init__(self, context: FeedContext, rejects: Rejects, lateness: Lateness) -> None:
        self._context, self._rejects, self._lateness = context, rejects, lateness
        self._events, self._catalog = Events(), CatalogBuilder()
        self._lookalikes = Lookalikes()
        self._bad_rows = self._left_out = 0

    def add(self, piece: Piece) -> Iterator[Batch]:
        """Take the rows, and yield the batches that fill.

        The last one is held back even if it is full, so that it can say that the source ended there.
        """
        context, (rows, start, last, position) = self._context, piece
        for at, stop in rows.runs(start, last):
            while at < stop:
                if len(self._events) == context.batch_size:
                    yield from self.flush(more_follows=True)
                end = min(stop, at + context.batch_size - len(self._events))
                kept = rows.kept(at, end)
                self._left_out += end - at - len(kept)
                self._lateness.note(rows, kept)
                rows.add_events(self._events, self._catalog, kept)
                if position:
                    position.advance(rows.block, at, end, len(kept))
                    context.store(position)
                at = end
            if stop < last:
                self._rejects.handle(rows, stop)
                self._bad_rows += 1
                if position:
                    position.skip(rows.block, stop)
                    context.store(position)

    def flush(self, more_follows: bool = False) -> Iterator[Batch]:
        context, events = self._context, self._events
        events.catalog = self._catalog.build()
        self._events, self._catalog = Events(), CatalogBuilder()
        positions, notes = list(context.moved.values()), context.notes
        context.moved, context.notes = {}, []
        self._lookalikes.note(events.users, events.items)
        bad_rows, left_out, self._bad_rows, self._left_out = self._bad_rows, self._left_out, 0, 0
        if events or positions or notes or bad_rows or left_out:
            checkpoints = notes + [position.checkpoint() for position in positions]
            yield Batch(events, checkpoints, more_follows, bad_rows, left_out)
        for position in positions:
            position.committed()
