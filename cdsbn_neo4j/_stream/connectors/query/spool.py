"""The rows of one pass, sorted by time on disk. So a query needs no ORDER BY, and its rows need not fit in memory."""

from __future__ import annotations

import pickle
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...._model.files import no_room
from .watermark import Mark

Row = dict[str, Any]


class Spool:
    def __init__(self) -> None:
        self._db = sqlite3.connect("")  # With no name it is a private file, which goes when it is closed.
        self._db.execute("CREATE TABLE spool (id, event, row, time, number INTEGER PRIMARY KEY, cells)")
        self.size = 0

    def __enter__(self) -> Spool:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._db.close()
        if isinstance(error, sqlite3.OperationalError):
            raise no_room(error) from None

    def clear(self) -> None:
        self._db.execute("DELETE FROM spool")
        self.size = 0

    def add(self, marks: Sequence[Mark], rows: Sequence[Row]) -> None:
        records = ((*mark, pickle.dumps(row)) for mark, row in zip(marks, rows, strict=True))
        self._db.executemany("INSERT INTO spool VALUES (?, ?, ?, ?, NULL, ?)", records)
        self.size += len(rows)

    def has_event(self, events: Iterable[int]) -> bool:
        return not set(events).isdisjoint(event for (event,) in self._db.execute("SELECT event FROM spool"))

    def in_order(self) -> Iterator[tuple[int, Mark, Row, bool, bool]]:
        """Each row after its number and mark. Then whether it repeats an earlier one, and whether only its id does."""
        records = self._db.execute(
            """SELECT id, event, row, time, number, cells,
                      row_number() OVER (PARTITION BY id, row ORDER BY number) > 1,
                      dense_rank() OVER (PARTITION BY id ORDER BY time, row) > 1
               FROM spool ORDER BY time, number"""
        )
        for *mark, number, cells, repeated, same_id in records:
            yield number, Mark(*mark), pickle.loads(cells), bool(repeated), bool(same_id)
