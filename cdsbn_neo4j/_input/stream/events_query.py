"""A query as a source: each pass asks for the rows since a time, and drops those that it has applied."""

from __future__ import annotations

import base64
import hashlib
import json
import math
import pickle
import re
import sqlite3
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta, timezone
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..._base import option
from ..._base.errors import DoubtError, InputError
from ..._base.events import Checkpoint, Element
from ..._base.files import no_room
from ..._base.text import quoted
from ..._base.times import SECOND, to_datetime, zone_named
from ..blocks import BLOCK_ROWS, RowBlock, row_text
from ..fields.parser import RowParser
from ..formats.objects import ObjectRows, in_runs
from .fingerprint import digest_of
from .lanes import Connector, Covered, FeedContext, Lane, Moved, Report, Signal, Steps
from .lateness import StrayFilter
from .overlaps import Outdated, StillBeingRead
from .receipts import Entries, Receipt, entries_in, joined, tag_of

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


# The rows of one pass, sorted by time on disk. So a query needs no ORDER BY, and its rows need not fit in memory.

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


# How far a query's rows have been applied.

HEAD = digest_of(b"events query")
BEGINNING = -62_135_510_400_000_000  # The second day of the year 1, which every time zone has.

_ENTRY = struct.Struct("<qq")
_PAGE = 500
_MARGIN = (
    3 * 3600 * SECOND
)  # Local times go back when clocks do, and Cypher orders equal instants by their zones.
_KEPT = 20  # Of a query's wordings, and of its latest events.


def digest(cells: Iterable[object]) -> int:
    text = row_text(cells).encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), signed=True)


class Mark(NamedTuple):
    """What is remembered of a row, as digests and a time."""

    id: int
    event: int  # Of its id, user, item and time, which an edit of the query leaves as they are.
    row: int  # Of all its cells. A bad row is known by this, so that it is applied once it has been mended.
    time: int | None


@dataclass
class Watermark:
    """Every row from `known_from` on that has been taken is in `taken`, with its time.

    The checkpoint that each batch rewrites has only the latest of them. The others are stored in pages.
    """

    branch: str
    wordings: list[str]  # Digests of the query's text, as it is and as it was.
    latest: int = BEGINNING
    known_from: int = BEGINNING
    last_events: list[int] = field(default_factory=list)
    again: bool = False  # A pass that applies everything again has yet to end.
    pages: int = 0
    next_sweep: int = BEGINNING  # When to ask for the whole window again, in microseconds since 1970.
    format: int = 3

    def __post_init__(self) -> None:
        self.pending: dict[int, Mark] = {}  # The rows that are on their way, by their numbers.
        self.taken: dict[int, int] = {}
        self._unpaged: dict[int, int] = {}
        self._latest_in: dict[int, int] = {}  # By page.
        self._now = BEGINNING

    @staticmethod
    def of(checkpoint: Checkpoint) -> Watermark:
        """Format 2 knew only the rows from a `floor` on."""
        state = json.loads(checkpoint.state)
        taken = _unpacked(state.pop("taken"))
        if "floor" in state:
            state |= {"known_from": state.pop("floor"), "format": 2}
        watermark = Watermark(checkpoint.branch, **state)
        watermark.taken, watermark._unpaged = taken, dict(taken)
        return watermark

    def recall(self, lookup: Callable[[list[str]], list[Checkpoint]]) -> None:
        for page in lookup([self._head_of_pages]) if self.pages else ():
            if (number := int(page.branch)) < self.pages:
                entries = _unpacked(page.state)
                self._latest_in[number] = max(entries.values())
                self.taken.update(
                    (known, time)
                    for known, time in entries.items()
                    if time > self.taken.get(known, BEGINNING)
                )

    @property
    def _head_of_pages(self) -> str:
        return digest_of(b"events query", self.branch.encode())

    def reword(self, wording: str) -> None:
        self.wordings = [*self.wordings, wording][-_KEPT:]

    def begin_pass(self, now: int, overlap: int, horizon: int, sweeps: bool) -> int:
        """The time from which to ask. A row that is dated in the future does not move it past the present."""
        self._now, reached = now, min(self.latest, now)
        if not sweeps:
            return max(self.known_from, reached - overlap - SECOND)
        self.known_from = max(self.known_from, min(horizon, reached) - _MARGIN)
        self.taken = {known: time for known, time in self.taken.items() if time >= self.known_from}
        return max(self.known_from - _MARGIN, BEGINNING)

    def remember(self, known: int, time: int | None) -> bool:
        """For longer if its time is now later, or it has none. Say whether that changed anything."""
        time = self._now if time is None else time
        if later := time > self.taken.get(known, BEGINNING):
            self.taken[known] = self._unpaged[known] = time
        return later

    def advance(self, block: RowBlock, start: int, stop: int, events: int) -> None:
        for number in block.numbers[start:stop]:
            mark = self.pending.pop(number)
            assert mark.time is not None
            self.remember(mark.id, mark.time)
            self.latest = max(self.latest, mark.time)
            self.last_events.append(mark.event)

    def skip(self, block: RowBlock, at: int) -> None:
        mark = self.pending.pop(block.numbers[at])
        self.remember(mark.row, mark.time)

    def checkpoints(self) -> list[Checkpoint]:
        """A page whose rows have all left the window is used again."""
        pages = []
        if len(self._unpaged) >= _PAGE:
            spent = (number for number, time in self._latest_in.items() if time < self.known_from)
            number = next(spent, self.pages)
            pages.append(Checkpoint(self._head_of_pages, str(number), _packed(self._unpaged)))
            self._latest_in[number] = max(self._unpaged.values())
            self.pages, self._unpaged = max(self.pages, number + 1), {}
        del self.last_events[:-_KEPT]
        state = {name: value for name, value in asdict(self).items() if name != "branch"}
        return [Checkpoint(HEAD, self.branch, json.dumps(state | {"taken": _packed(self._unpaged)})), *pages]

    def committed(self) -> None:
        pass


def _packed(taken: dict[int, int]) -> str:
    return base64.b64encode(b"".join(_ENTRY.pack(*entry) for entry in taken.items())).decode()


def _unpacked(text: str) -> dict[int, int]:
    return dict(_ENTRY.iter_unpack(base64.b64decode(text)))
