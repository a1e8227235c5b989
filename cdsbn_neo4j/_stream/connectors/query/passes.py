"""The passes over a query, and which of their rows are new."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from itertools import islice

from ...._model import option
from ...._model.errors import InputError
from ...._model.span import SECOND, iso, to_datetime, zone_named
from ...._model.text import counted, quoted
from ...._readers.blocks import BLOCK_ROWS, RowBlock, row_text
from ...._readers.fields.parser import RowParser
from ...._readers.formats.objects import ObjectRows, in_runs
from ...context import FeedContext
from ...fingerprint import digest_of
from ...lanes import Covered, Lane, Moved, Report, Signal, Steps
from ...stray_filter import StrayFilter
from ..connector import Connector
from .spool import Row, Spool
from .watermark import HEAD, Mark, Watermark, digest

_NAME = "<events query>"
_POLL_SECONDS = 1.0
_REST = 5  # Between two passes, the server rests this many times as long as the query took.


@dataclass(frozen=True)
class EventsQuery:
    """`ask` runs the query for a time, and hands the rows to a function: once more if the server breaks off."""

    text: str
    overlap: int  # In microseconds.
    ask: Callable[[datetime, Callable[[Iterable[Row]], None]], None]
    right_query: str  # A sentence that shows one.


class QueryConnector(Connector[EventsQuery]):
    takes, known_by = EventsQuery, "A query's rows are known by their ids"

    def open(self, source: EventsQuery) -> list[Lane]:
        return [_Passes(source, self.context)]


@dataclass
class _OldRows:
    """Those of one pass that were applied before."""

    count: int = 0
    renewed: bool = False  # One of them is to be remembered for longer.


class _Passes(Lane):
    def __init__(self, query: EventsQuery, context: FeedContext) -> None:
        self._query, self._context, self._settings, self._wall = (
            query,
            context,
            context.settings,
            context.wall,
        )
        self.live, self._due = context.follow, -math.inf
        self._objects = ObjectRows(_NAME, self._settings, "row")
        self._parser = RowParser(_NAME, self._settings, timed=True, since=context.clock)
        # This one meets the rows before they are sorted, so what it would warn of is not yet true.
        self._sorter = RowParser(_NAME, self._settings.silent(), timed=True, since=context.clock)
        self._wording = digest_of(
            re.sub(r"\s+", " ", self._query.text.strip()).encode(errors="surrogatepass")
        )
        self._others = list(map(Watermark.of, context.lookup([HEAD])))
        known = next((one for one in self._others if self._wording in one.wordings), None)
        self._watermark = self._resumed(known) if known else Watermark(self._wording, [self._wording])
        self._is_new, self._is_first_pass = known is None, True

    def _resumed(self, known: Watermark) -> Watermark:
        if self._context.again and not known.again:
            return Watermark(known.branch, known.wordings, again=True)
        return known

    def next_awake(self) -> float:
        return self._due

    def steps(self) -> Steps:
        context = self._context
        with closing(Spool()) as spool:
            while True:
                started = self._wall.monotonic()
                yield from self._fetch(spool)
                self._due = self._wall.monotonic() + max(
                    _POLL_SECONDS, _REST * (self._wall.monotonic() - started)
                )
                if context.ending():
                    return
                yield from self._hand_on(spool)
                self._is_first_pass = False
                if not context.follow:
                    return
                yield Signal.PAUSE

    def _fetch(self, spool: Spool) -> Iterator[Report]:
        def fill(rows: Iterable[Row]) -> None:
            spool.clear()
            for run in in_runs(rows, BLOCK_ROWS, self._wall):
                spool.add(self._marks(run, spool.size), run)
                if self._context.ending():
                    return

        started = self._wall.now()
        self._query.ask(self._in_zone(self._watermark.begin_pass(started, self._query.overlap)), fill)
        if self._context.ending():
            return
        if self._is_new and spool.size:
            self._is_new = False
            yield from self._continue_earlier_wording(spool, started)
        elif self._is_new:
            self._settings.warn(
                "The events query returned no row. If it should have, check that it compares $since with a "
                "zoned datetime. For other times, write date($since), localdatetime($since) or $since.epochMillis."
            )

    def _in_zone(self, since: int) -> datetime:
        """So that `localdatetime($since)` fits the rows' local times. The driver's offsets are whole minutes."""
        moment = to_datetime(since)
        assert moment
        offset = (
            moment.astimezone(zone_named(self._settings.get("timezone") or "UTC")).utcoffset() or timedelta()
        )
        return moment.astimezone(timezone(offset - offset % timedelta(minutes=1)))

    def _marks(self, run: list[Row], done: int) -> list[Mark]:
        columns = self._sorter.parse(self._block(run, range(done + 1, done + len(run) + 1))).columns
        if "time" not in columns:
            raise InputError(f"The events query must return each event's `time`. {self._query.right_query}")
        return [
            Mark(digest([row["id"]]), digest([row["id"], *event]), digest(row.values()), event[-1])
            for row, *event in zip(run, columns["user"], columns["item"], columns["time"], strict=True)
        ]

    def _continue_earlier_wording(self, spool: Spool, started: int) -> Iterator[Report]:
        """A query that has been edited is known by the latest events that it gave before."""
        if earlier := next((one for one in self._others if spool.has_event(one.last_events)), None):
            earlier.reword(self._wording)
            self._watermark = self._resumed(earlier)
            self._watermark.begin_pass(started, self._query.overlap)
            yield Moved(self._watermark)
            if not self._watermark.again:
                self._settings.tell(
                    "This query gives events that another has applied, so it goes on where that one stopped. "
                    f"To apply all its rows, pass {option.AGAIN}."
                )

    def _hand_on(self, spool: Spool) -> Steps:
        context, watermark = self._context, self._watermark
        stray_filter, old = StrayFilter(context, self._parser, watermark), _OldRows()
        new = self._new_rows(spool, old)
        while run := list(islice(new, BLOCK_ROWS)):
            numbers, rows, faults = zip(*run, strict=True)
            block = self._block(rows, numbers)
            block.faults = {at: fault for at, fault in enumerate(faults) if fault}
            yield from stray_filter.take(block)
        yield from stray_filter.release()
        if self._is_first_pass:
            yield Covered(old.count)
        if watermark.again or old.renewed:
            watermark.again = False
            yield Moved(watermark)
        yield Signal.COMMIT

    def _new_rows(self, spool: Spool, old: _OldRows) -> Iterator[tuple[int, Row, str | None]]:
        """Each after its number, and with its fault if it has one."""
        watermark, since, early = self._watermark, self._watermark.floor, 0
        taken = set(watermark.taken)  # The watermark forgets rows as this pass goes on.
        for number, mark, row, repeated, same_id in spool.in_order():
            is_old = mark.time is not None and mark.time < since
            known = mark.row if mark.row in taken else mark.id if mark.id in taken and not same_id else None
            if known is not None and watermark.meet_again(known, mark.time):
                old.renewed = True
            if is_old or known is not None or repeated:
                old.count += 1
                early += mark.time is not None and mark.time < since - SECOND
                continue
            watermark.pending[number] = mark
            yield number, row, _fault(row, mark, same_id)
        if early and self._is_first_pass:
            self._settings.warn(
                f"The events query returned {counted(early, 'row')} from before $since, {iso(to_datetime(since))}. "
                "They count as applied earlier. Compare $since with the `time` that the query returns."
            )

    def _block(self, rows: Sequence[Row], numbers: Sequence[int]) -> RowBlock:
        """The id is none of its columns, but is in the text that the rejects file gets."""
        cells = [{name: value for name, value in row.items() if name != "id"} for row in rows]
        [block] = self._objects.blocks(cells, numbers, None)
        block.written = lambda: [row_text(row.values()) for row in rows]
        return block


def _fault(row: Row, mark: Mark, same_id: bool) -> str | None:
    if row["id"] is None:
        return "the id is null. Give each event an id of its own."
    if same_id:
        return (
            f"another row has the id {quoted(row['id'])} too. "
            "Give each event an id of its own, such as [order.id, product.id]."
        )
    return "the time is missing, or is no time. Give each event one." if mark.time is None else None
