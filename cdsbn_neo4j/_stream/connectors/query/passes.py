"""The passes over a query, and which of their rows are new."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from itertools import islice
from typing import Any

import numpy as np

from ...._model import option
from ...._model.errors import DoubtError, InputError
from ...._model.events import Element
from ...._model.span import SECOND, to_datetime, zone_named
from ...._model.text import quoted
from ...._readers.blocks import BLOCK_ROWS, RowBlock, row_text
from ...._readers.fields.parser import RowParser
from ...._readers.formats.objects import ObjectRows, in_runs
from ...context import FeedContext
from ...fingerprint import digest_of
from ...lanes import Covered, Lane, Moved, Report, Signal, Steps
from ...overlaps import Outdated, StillBeingRead
from ...receipts import Entries, Receipt, entries_in, joined, tag_of
from ...stray_filter import StrayFilter
from ..connector import Connector
from .spool import Row, Spool
from .watermark import BEGINNING, HEAD, Mark, Watermark, digest

_NAME = "<events query>"
_POLL_SECONDS = 1.0
_REST = 5  # Between two passes, the server rests this many times as long as the query took.
_REST_AFTER_A_SWEEP = 20
_QUICK_SWEEP = 2.0  # Seconds. A job begins with a sweep that is no longer, however recent the last one is.
# Neo4j gives these to other nodes and relationships once theirs are deleted.
_ELEMENT_ID = re.compile(r"[0-9]+:[0-9a-f-]{36}:[0-9]+")
_INTERNAL_ID = re.compile(r"(?<![\w.])id\s*\(", re.IGNORECASE)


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
        self._parser = RowParser(_NAME, self._settings, since=context.clock)
        # This one meets the rows before they are sorted, and before it is known which of them are new.
        self._sorter = RowParser(_NAME, self._settings.silent(), since=context.clock)
        self._wording = digest_of(
            re.sub(r"\s+", " ", self._query.text.strip()).encode(errors="surrogatepass")
        )
        self._others = list(map(Watermark.of, context.lookup([HEAD])))
        known = next((one for one in self._others if self._wording in one.wordings), None)
        self._watermark = self._resumed(known) if known else Watermark(self._wording, [self._wording])
        self._is_new, self._is_first_pass = known is None, True
        self._has_internal_ids = bool(_INTERNAL_ID.search(query.text))
        self._repeated: set[int] = set()  # The numbers of those rows that another source gave.
        self._listed: list[
            tuple[Entries, list[int]]
        ] = []  # Of a new query, the events and the number of each one's row.

    def _resumed(self, known: Watermark) -> Watermark:
        if self._context.again and not known.again:
            return Watermark(known.branch, known.wordings, again=True)
        known.recall(self._context.lookup)
        return known

    def next_awake(self) -> float:
        return self._due

    def steps(self) -> Steps:
        """A **sweep** asks for all rows in the window, however late they came. Other passes ask for the latest."""
        context, next_sweep = self._context, BEGINNING
        with Spool() as spool:
            while True:
                started = self._wall.monotonic()
                sweeps = self._wall.now() >= max(self._watermark.next_sweep, next_sweep)
                yield from self._fetch(spool, sweeps)
                seconds = self._wall.monotonic() - started
                self._due = self._wall.monotonic() + max(_POLL_SECONDS, _REST * seconds * (not sweeps))
                if context.ending():
                    return
                if sweeps:
                    next_sweep = self._wall.now() + round(_REST_AFTER_A_SWEEP * seconds * SECOND)
                yield from self._hand_on(spool, next_sweep if sweeps and seconds > _QUICK_SWEEP else None)
                self._is_first_pass = False
                if not context.follow:
                    return
                yield Signal.PAUSE

    def _fetch(self, spool: Spool, sweeps: bool) -> Iterator[Report]:
        def fill(rows: Iterable[Row]) -> None:
            spool.clear()
            self._listed.clear()
            for run in in_runs(rows, BLOCK_ROWS, self._wall):
                spool.add(self._marks(run, spool.size), run)
                if self._context.ending():
                    return

        def begin_pass() -> int:
            return self._watermark.begin_pass(started, self._query.overlap, self._context.horizon, sweeps)

        started = self._wall.now()
        if self._context.follow:
            self._context.window = self._context.window_now()
        self._query.ask(self._in_zone(begin_pass()), fill)
        if self._context.ending():
            return
        if self._is_new and spool.size:
            self._is_new = False
            if earlier := next((one for one in self._others if spool.has_event(one.last_events)), None):
                yield from self._continue(earlier)
                begin_pass()
            elif not self._context.again:
                yield from self._compare_with_other_sources()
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
        rows = self._sorter.parse(self._block(run, range(done + 1, done + len(run) + 1)), doubting=False)
        if "time" not in rows.columns:
            raise InputError(f"The events query must return each event's `time`. {self._query.right_query}")
        if self._is_new:
            self._listed.append(
                (entries_in(rows, kept := rows.kept()), [done + 1 + at for at in rows.spread(kept)])
            )
        events = zip(*(rows.columns[role] for role in ("user", "item", "time")), strict=True)
        return [self._mark(row, event) for row, event in zip(run, events, strict=True)]

    def _mark(self, row: Row, event: tuple[Any, ...]) -> Mark:
        """An id that Neo4j may use again counts only together with its event."""
        id, watermark = row["id"], self._watermark
        mark = Mark(digest([id]), digest([id, *event]), digest(row.values()), event[-1])
        parts = id if isinstance(id, list) else [id]
        if any(isinstance(part, Element) for part in parts):
            if watermark.format == 2:  # It knew a node by all its properties.
                watermark.known_from, watermark.format = watermark.latest + 1, 3
            id = [getattr(part, "element_id", part) for part in parts]
            return mark._replace(id=digest([id, *event]), event=digest([id, *event]))
        is_reused = self._has_internal_ids or any(
            type(part) is str and _ELEMENT_ID.fullmatch(part) for part in parts
        )
        is_known = watermark.format == 2 and watermark.taken.get(mark.id) == mark.time
        return mark._replace(id=mark.event) if is_reused and not is_known else mark

    def _continue(self, earlier: Watermark) -> Iterator[Report]:
        """A query that has been edited is known by the latest events that it gave before."""
        earlier.reword(self._wording)
        self._watermark = self._resumed(earlier)
        yield Moved(self._watermark)
        if not self._watermark.again:
            self._settings.tell(
                "This query gives events that another has applied, so it goes on where that one stopped. "
                f"To apply all its rows, pass {option.AGAIN}."
            )

    def _compare_with_other_sources(self) -> Iterator[Report]:
        """The graph may have the first rows of a new query from a load, a file, or a query with other ids."""
        entries = joined(entries for entries, _ in self._listed)
        numbers = np.array([number for _, some in self._listed for number in some], np.int64)
        order, receipt = np.argsort(entries["time"], kind="stable"), Receipt(HEAD, self._watermark.branch)
        receipt.add(entries)
        try:
            overlap = self._context.book.compare(
                _NAME, receipt, entries[order], horizon=self._context.horizon
            )
        except StillBeingRead:
            raise DoubtError(
                "The events query overlaps a file of this job. Give the file to a job first."
            ) from None
        if overlap.outdated:
            yield Outdated(overlap.outdated)
        self._repeated = set(numbers[order][overlap.repeated].tolist())
        yield from (one.checkpoint() for one in overlap.joined)
        yield self._context.book.enter(receipt)

    def _hand_on(self, spool: Spool, next_sweep: int | None) -> Steps:
        context, watermark, book = self._context, self._watermark, self._context.book
        stray_filter, old = StrayFilter(context, self._parser, watermark), _OldRows()
        stray_filter.surveyed = (
            watermark.latest == BEGINNING
        )  # A new query's rows may go back beyond the window.
        new = self._new_rows(spool, old)
        while run := list(islice(new, BLOCK_ROWS)):
            numbers, cells, faults = zip(*run, strict=True)
            block = self._block(cells, numbers)
            block.faults = {at: fault for at, fault in enumerate(faults) if fault}
            rows = stray_filter.check(block)
            receipt = book.receipts.get(tag_of(watermark.branch)) or Receipt(HEAD, watermark.branch)
            receipt.add(entries_in(rows, rows.kept()))
            rows.tag = receipt.tag
            yield book.enter(receipt)
            yield from stray_filter.add(rows)
        yield from stray_filter.release()
        if self._is_first_pass:
            yield Covered(old.count)
        if watermark.again or old.renewed or next_sweep:
            watermark.again, watermark.next_sweep = False, next_sweep or watermark.next_sweep
            yield Moved(watermark)
        self._listed, self._repeated = [], set()
        yield Signal.COMMIT

    def _new_rows(self, spool: Spool, old: _OldRows) -> Iterator[tuple[int, Row, str | None]]:
        """Each after its number, and with its fault if it has one."""
        watermark, taken = self._watermark, self._watermark.taken
        for number, mark, row, repeated, same_id in spool.in_order():
            is_old = mark.time is not None and mark.time < watermark.known_from
            known = mark.row if mark.row in taken else mark.id if mark.id in taken and not same_id else None
            if number in self._repeated and mark.time is not None:
                known, watermark.latest = mark.id, max(watermark.latest, mark.time)
            if known is not None and watermark.remember(known, mark.time):
                old.renewed = True
            if is_old or known is not None or repeated:
                old.count += 1
            else:
                watermark.pending[number] = mark
                yield number, row, _fault(row, mark, same_id)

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
