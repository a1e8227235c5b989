"""From merged rows to batches, each with the checkpoints that it reaches."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from .._model.events import Checkpoint, Events
from .._readers.fields.lookalikes import Lookalikes
from .._readers.fields.rejects import Rejects
from .._readers.fields.traits import TraitColumns
from .context import FeedContext
from .lanes import Piece, Position
from .lateness import note_times
from .overlaps import Outdated


@dataclass(slots=True)
class Batch:
    """What must be committed together."""

    events: Events
    checkpoints: list[Checkpoint]
    more_follows: bool = False
    bad_rows: int = 0  # These two count the rows that its checkpoints cover beside its events.
    left_out: int = 0
    outdated: Outdated | None = None  # With this, it has no events.


class Batcher:
    def __init__(self, context: FeedContext, rejects: Rejects) -> None:
        self._context, self._rejects = context, rejects
        self._events = Events()
        self._lookalikes = Lookalikes()
        self._bad_rows = self._left_out = 0
        self.traits = TraitColumns(context.traits, context.kept_traits)
        self.further_events = 0  # Beyond the first of each row, less the rows that were applied before.
        self._moved: dict[int, Position] = {}
        self.notes: list[Checkpoint] = []  # Those of the next batch that belong to no position.

    def include(self, position: Position) -> None:
        """Put its checkpoint in the next batch."""
        self._moved[id(position)] = position

    def add(self, piece: Piece) -> Iterator[Batch]:
        """Take the rows, and yield the batches that fill.

        The last one is held back even if it is full, so that it can say that the source ended there.
        """
        context, (rows, start, last, position) = self._context, piece
        for at, stop in rows.runs(start, last):
            while at < stop:
                if self._events and len(self._events) + rows.most_items > context.batch_size:
                    yield from self.flush(more_follows=True)
                end = min(stop, at + max((context.batch_size - len(self._events)) // rows.most_items, 1))
                kept = rows.kept(at, end)
                more = rows.events(kept)
                more.traits, events = self.traits.cells(rows, kept) if kept else {}, len(more)
                repeated = len(rows.repeated.intersection(range(at, end))) if rows.repeated else 0
                self.further_events += events - len(kept) - repeated
                self._left_out += end - at - len(kept) - repeated
                note_times(rows, kept, context, self._rejects)
                self._events.extend(more)
                self._events.sources += [rows.tag] * events
                self._events.orders += rows.orders(kept) if rows.tag else [""] * events
                if position:
                    position.advance(rows.block, at, end, events + repeated)
                    self.include(position)
                at = end
            if stop < last:
                self._rejects.handle(rows, stop)
                self._bad_rows += 1
                if position:
                    position.skip(rows.block, stop)
                    self.include(position)

    def flush(self, more_follows: bool = False) -> Iterator[Batch]:
        events, self._events = self._events, Events()
        positions, notes = list(self._moved.values()), self.notes
        self._moved, self.notes = {}, []
        self._lookalikes.note(events.users, events.items)
        bad_rows, left_out, self._bad_rows, self._left_out = self._bad_rows, self._left_out, 0, 0
        if events or positions or notes or bad_rows or left_out:
            checkpoints = notes + [one for position in positions for one in position.checkpoints()]
            yield Batch(events, checkpoints, more_follows, bad_rows, left_out)
        for position in positions:
            position.committed()
