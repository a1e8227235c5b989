"""Reading a source to its end at once, for a load or with no database. Each event counts once, as in a job."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby, islice
from operator import itemgetter

import numpy as np

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.events import Checkpoint, Events
from ..._base.option import ADVANCE_TO
from ..._base.progress import Advance
from ..._base.summaries import Inspection
from ..._base.times import WALL_CLOCK, Span, WallClock, iso, latest_time, to_datetime
from ..blocks import RowBlock
from ..fields.columns import unused
from ..fields.doubts import Lookalikes
from ..fields.parser import check_times
from ..fields.rejects import Rejects, Tally
from ..fields.roles import Roles
from ..fields.rows import Rows, TraitColumns
from ..fields.times import parse_time
from ..names import ORDER
from ..options import ReadOptions, Settings
from ..sources import EventSource, source_for
from ..sources.files import FileSource, PathList
from ..sources.folders import family_of
from ..sources.source import IterableSource, Source
from ..sources.topics import KafkaSource
from ..whole import checked_rows
from .fingerprint import Fingerprint, digest_of_values, head_of
from .new_rows import header_note, stamped
from .offsets import State, head_for
from .overlaps import Book, receipt_for
from .receipts import (
    LASTING,
    REPEATED,
    TAKEN_BACK,
    Entries,
    Page,
    PageName,
    Receipt,
    entries_in,
    entries_of,
    joined,
    keys_of,
    pages_of_the_past,
)
from .sorting import HeldEvents

OwnIds = dict[str, Hashable]


@dataclass
class Reading:
    """The events have the columns that `traits` names, or if it is empty a log's usual ones.

    `own` is filled with the users and the items of a frame or a list that are not text, by their text.
    """

    given: EventSource
    settings: Settings
    traits: Sequence[str] | None = None
    own: tuple[OwnIds, OwnIds] | None = None
    needs_time: bool = False
    latest: int | None = None  # A later time is a mistake.
    stored: bool = False  # The events become a graph's base, so it leaves `checkpoints` as a job would.
    size: int | None = None  # Of a chunk, in rows. Otherwise each is a block.
    on_block: Callable[[RowBlock], None] = lambda block: None
    on_rows: Callable[[Rows], None] = lambda rows: None
    checkpoints: list[Checkpoint] = field(default_factory=list)
    repeated: int = 0  # Events that another file gave too, or corrected.

    def __post_init__(self) -> None:
        self.source = source_for(self.given, self.settings)
        self.rejects, self.tally = Rejects(self.settings), Tally(self.settings)
        self._book = Book(self.settings)
        self._traits = TraitColumns(self.traits or ())
        self._whole: dict[str, list[tuple[Receipt, Entries]]] = defaultdict(
            list
        )  # By head, all of each file.
        self._topic = State("", None)

    @property
    def is_in_order_of_arrival(self) -> bool:
        """A caller's own rows are. The order of a table's rows means nothing."""
        return type(self.source) is IterableSource

    def __iter__(self) -> Iterator[Events]:
        source = self.source
        several = isinstance(source, PathList) or (isinstance(source, FileSource) and source.path.is_dir())
        blocks = checked_rows(source, self.rejects, self.tally, self._check, self.on_block)
        with closing(HeldEvents()) as held:
            for part, its in groupby(blocks, itemgetter(0)):
                rows = map(itemgetter(1), its)
                chunks = self._listed(part, rows) if several or self.stored else self._chunks(rows)
                if several:  # A later file may correct this one.
                    held.extend(chunks)
                else:
                    yield from chunks
            self._traits.check()
            places = joined(page.entries for page in self._book.unstored.values())["place"]
            self.repeated = int((places != LASTING).sum())
            yield from held.where(places == LASTING)
        if self.stored:
            self._leave_checkpoints()

    def _check(self, rows: Rows) -> None:
        if self.needs_time or self.latest is not None:
            check_times(rows, self.needs_time, self.latest)
        self.on_rows(rows)

    def _chunks(self, blocks: Iterable[Rows], with_orders: bool = False) -> Iterator[Events]:
        events, filled = Events(), 0
        for rows in blocks:
            kept = rows.kept()
            if self.own and self.source.rereadable and kept:
                self.own[0].update(rows.own_ids("user", kept))
                self.own[1].update(rows.own_ids("item", kept))
            while kept:
                room = len(kept) if self.size is None else self.size - filled
                some, kept = kept[:room], kept[room:]
                more, filled = rows.events(some), filled + len(some)
                more.traits = {} if self.traits is None else self._traits.cells(rows, some)
                events.extend(more)
                events.orders += rows.orders(some) if with_orders else ()
                if self.size in (None, filled):
                    yield events
                    events, filled = Events(), 0
        if events:
            yield events

    def _listed(self, part: Source, blocks: Iterator[Rows]) -> Iterator[Events]:
        """The events of one part. Afterwards, the book says which of them count."""
        fingerprint, first, has_dates, listed = Fingerprint(""), None, False, list[Entries]()

        def fingerprinted() -> Iterator[Rows]:
            nonlocal first, has_dates
            for rows in blocks:
                first, has_dates = first or rows.block, has_dates or _has_ambiguous_dates(rows)
                if self.stored and isinstance(part, FileSource):
                    _advance(fingerprint, rows)
                elif isinstance(self.source, KafkaSource):
                    self._topic.note_keys(rows)
                yield rows

        for events in self._chunks(fingerprinted(), with_orders=True):
            listed.append(entries_of(events))
            events.orders = []
            yield events
        entries, receipt = joined(listed), Receipt("", fingerprint.branch)
        entries["place"] = LASTING
        if isinstance(part, FileSource) and first:
            fingerprint.head = head_of(first.keys[0])
            receipt = receipt_for(fingerprint, part.path, part.path.stat().st_mtime, first)
            self._note_file(part, fingerprint, receipt, first)
        receipt.add(entries)
        receipt.undated = has_dates
        if isinstance(part, FileSource):
            self._count_once(part.name, receipt, entries)
        self._book.enter(receipt)
        self._book.unstored[receipt.tag] = Page(PageName(receipt.tag, receipt.number, 0, 0, 0, 0), entries)

    def _count_once(self, name: str, receipt: Receipt, entries: Entries) -> None:
        """The events that are left out stay in their page, so that its entries match the held events."""
        alike = [
            (one, its)
            for one, its in self._whole[receipt.head]
            if (size := min(len(its), len(entries)))
            and one.partition == receipt.partition
            and np.array_equal(keys_of(its[:size]), keys_of(entries[:size]))
        ]
        if any(len(its) == len(entries) for _, its in alike):
            self.settings.tell(f"{name} has the same rows as another file, so it adds nothing.")
            entries["place"] = REPEATED
        else:
            copy_of = max(alike, key=lambda pair: len(pair[1]), default=[None])[0]
            overlap = self._book.compare(name, receipt, entries, copy_of=copy_of)
            entries["place"][overlap.repeated] = REPEATED
            for page, indexes in overlap.outdated.items():
                self._book.unstored[page.tag].entries["place"][indexes] = TAKEN_BACK
        self._whole[receipt.head].append((receipt, entries))

    def _note_file(
        self, file: FileSource, fingerprint: Fingerprint, receipt: Receipt, first: RowBlock
    ) -> None:
        if self.stored:
            wall = self.settings.wall
            fingerprint.partition, fingerprint.options = (
                receipt.partition,
                digest_of_values(self.settings.meaningful),
            )
            self.checkpoints += (stamped(one, file.path, wall) for one in fingerprint.checkpoints())
            if first.heading:
                self.checkpoints.append(header_note(family_of(file.path), first.heading, file.path, wall))

    def _leave_checkpoints(self) -> None:
        if isinstance(topic := self.source, KafkaSource):
            state = State(
                topic.address.topic, topic.topic_id, topic.ends, self.tally.events, self._topic.keys
            )
            self.checkpoints.append(state.checkpoint(head_for(topic.cluster_id, topic.address.topic)))
            return
        before = 0
        for tag, receipt in self._book.receipts.items():
            entries = self._book.unstored[tag].entries
            self.checkpoints += [
                receipt.checkpoint(),
                *pages_of_the_past(tag, entries[entries["place"] != REPEATED], before),
            ]
            before += len(entries)


def _has_ambiguous_dates(rows: Rows) -> bool:
    times = rows.columns.get("time", ())
    return None in times and any(
        times[at] is None and isinstance(cell := rows.cells["time"][at], str) and cell.strip()
        for at in rows.kept()
    )


def _advance(fingerprint: Fingerprint, rows: Rows) -> None:
    for start, stop in rows.runs():
        fingerprint.advance(rows.block, start, stop, len(rows.spread(rows.kept(start, stop))))
        if stop < len(rows.block):
            fingerprint.skip(rows.block, stop)
    if rows.block.unterminated:
        fingerprint.bare_events = keys_of(entries_in(rows, rows.kept())).tolist()


def read_events(
    source: EventSource, options: ReadOptions, traits: Sequence[str] | None = None
) -> Iterator[Events]:
    return iter(Reading(source, Settings(options, "events"), traits))


# Reading a source only to tell how it is read.

_FIRST_EVENTS = 5
_WITHOUT = {
    "weight": "each event weighs 1",
    "time": "events have no time",
    "keywords": "an items file can give them",
}


def inspect_source(given: EventSource, options: ReadOptions, advance: Advance) -> Inspection:
    """It writes no rejects file, and its warnings are in the result and not in the log."""
    settings = Settings(options, "events").silent()
    reading = Reading(given, settings)
    reading.rejects = rejects = _Unkept(settings)
    found, users, items = Inspection(reading.source.name), dict[str, None](), dict[str, None]()
    times: list[int] = []

    def note_format(block: RowBlock) -> None:
        if block.format and block.format not in found.formats:
            found.formats.append(block.format)

    def note_rows(rows: Rows) -> None:
        found.rows += len(rows.block)
        advance(len(rows.block))
        if rows.roles and not found.columns:
            _describe(found, rows.block, rows.roles, settings)
        if len(found.first_events) < _FIRST_EVENTS and (kept := rows.kept()):
            events = zip(rows.spread(kept), rows.ids("item", kept), strict=True)
            found.first_events += (
                _event(rows, *event) for event in islice(events, _FIRST_EVENTS - len(found.first_events))
            )

    reading.on_block, reading.on_rows = note_format, note_rows
    try:
        for events in reading:
            users |= dict.fromkeys(events.users)
            items |= dict.fromkeys(events.items)
            times += (time for time in events.times if time is not None)
            times = [min(times), max(times)] if times else []
    except InputError as error:
        found.error = str(error)
    Lookalikes(settings.warn).note(users, items)
    found.events, found.users, found.items = reading.tally.events - reading.repeated, len(users), len(items)
    found.bad_rows, found.left_out = rejects.count, dict(reading.tally.left_out)
    found.first_time, found.last_time = map(to_datetime, times) if times else (None, None)
    found.warnings, found.error = settings.warnings, rejects.first_stop or found.error
    return found


class _Unkept(Rejects):
    """Goes on past every bad row, and keeps none."""

    first_stop: str | None = None

    def handle(self, rows: Rows, at: int) -> None:
        try:
            super().handle(rows, at)
        except InputError as error:
            self.first_stop = self.first_stop or str(error)
            self.count += 1

    def keep(self, rows: Rows, at: int, reason: str) -> None:
        pass


def _describe(found: Inspection, block: RowBlock, roles: Roles, settings: Settings) -> None:
    for role in ORDER["events"][:-1]:
        name, why = (roles[role].name, roles[role].why) if role in roles else (None, _WITHOUT[role])
        found.columns.append(
            {"role": role, "column": name, "why": why, "flag": read_option.column(role).flag}
        )
    found.unused = unused(block, roles)
    found.flags = {
        read_option.BY_NAME[option].flag: words
        for option, words in _guesses(block, roles)
        if settings.given(option) is None
    }


def _guesses(block: RowBlock, roles: Roles) -> Iterator[tuple[str, str]]:
    """The options that bear on this input, each with what it does."""
    if "path" in block.meanings:
        yield "keep_static", "counts requests for images, styles, scripts and fonts"
        yield "keep_query", "keeps the query strings of paths"
    if block.unit == "line":
        yield "input_format", "names the format"
        yield "encoding", "names the encoding"
        if not (block.of_server or block.keyed or block.standard_order):
            yield "header", f"reads the first row as names, and {read_option.HEADER(False)} as data"
    if "weight" in roles:
        yield "weight_scale", "multiplies the weights"
    if "time" in roles and not block.of_server:
        first = next(iter(roles["time"].columns[0].sample(block)), "")
        if str(first).replace(".", "").isdigit() and str(first).count(".") < 2:
            yield "time_unit", "gives the unit of times that are numbers"
        else:
            yield "timezone", "gives the zone of times that name none, in place of UTC"
            if isinstance(first, str) and not first[:4].isdigit():
                yield "date_order", "says whether the day or the month comes first"


def _event(rows: Rows, at: int, item: str) -> dict[str, object]:
    cells = {role: column[at] for role, column in rows.columns.items()}
    return {
        "user": cells["user"],
        "item": item,
        "weight": cells.get("weight", 1),
        "time": None if cells.get("time") is None else to_datetime(cells["time"]),
        "keywords": [dict(cells["item"])[item]]
        if rows.has_several_items
        else list(cells.get("keywords", ())),
    }


TimeLike = datetime | str | float


def goal_of(
    advance_to: TimeLike | None, options: ReadOptions, window: Span | None, wall: WallClock = WALL_CLOCK
) -> int | None:
    goal = instant(advance_to, options, wall)
    if goal is not None and goal > latest_time(window, None, wall.now()):
        raise InputError(
            f"{ADVANCE_TO} {iso(to_datetime(goal))} is in the future, and a clock never goes back, so "
            "every event until then would be late. Nothing was changed. Mend the time, or give 'now'."
        )
    return goal


def instant(given: TimeLike | None, options: ReadOptions, wall: WallClock = WALL_CLOCK) -> int | None:
    """A time as a user gives it, which may be "now"."""
    if given is None:
        return None
    return wall.now() if given == "now" else parse_time(given, options)
