"""Reading a source to its end at once, for a load or with no database. Each event counts once, as in a job."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

import numpy as np

from .._model.events import Checkpoint, Events
from .._readers import EventSource, ReadOptions
from .._readers.blocks import RowBlock
from .._readers.fields.parser import check_times
from .._readers.fields.rejects import Rejects
from .._readers.fields.rows import Rows
from .._readers.fields.tally import Tally
from .._readers.fields.traits import TraitColumns
from .._readers.settings import Settings
from .._readers.sources import source_for
from .._readers.sources.files import FileSource, PathList
from .._readers.sources.folders import family_of
from .._readers.sources.iterables import IterableSource
from .._readers.sources.kafka import KafkaSource
from .._readers.sources.source import Source
from .._readers.whole import checked_rows
from .connectors.files.file_notes import header_note, stamped
from .connectors.kafka.bookmark import State, head_for
from .fingerprint import Fingerprint, digest_of_values, head_of
from .held_events import HeldEvents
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
