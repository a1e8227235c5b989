"""What a graph keeps of the events that each source gave, to know them again and to take them back.

A **receipt** sums up one source, and its **pages** list the events that it added. They hold digests and no
ids, and are stored as checkpoints are.
"""

from __future__ import annotations

import base64
import json
import secrets
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from ..._base.events import Checkpoint, Events
from ..._base.times import Span
from ..fields.rows import Rows

RECEIPTS, PAGES = "receipts", "events-"  # Heads. That of a page goes on with its source's tag.
NO_TIME = -(2**63)
PAGE_EVENTS = 10_000
# An entry's `place` is its event's number in the stream, or one of these.
UNNUMBERED, LASTING, ERASED, TAKEN_BACK, REPEATED = 0, -1, -2, -3, -4

Entries = NDArray[np.void]
Keys = NDArray[np.uint64]
Flags = NDArray[np.bool_]
ENTRY = np.dtype([("edge", "<u8"), ("order", "<u8"), ("time", "<i8"), ("weight", "<i4"), ("place", "<i8")])
_ODD = 0x9E3779B97F4A7C15
_SAMPLE = 32


def _digest(id: str) -> int:
    return xxh3_64_intdigest(id.encode(errors="surrogatepass")) if id else 0


def _digests(ids: Sequence[str]) -> Keys:
    return np.fromiter(map(_digest, ids), np.uint64, len(ids))


def edge_digest(user: str, item: str) -> int:
    return (_digest(user) * _ODD + _digest(item)) % 2**64


def edge_digests(
    users: Sequence[str], items: Sequence[str], user: Any = slice(None), item: Any = slice(None)
) -> Keys:
    """Of each user with the item beside it, or with the indexes of a graph's edges of each of those."""
    digests: Keys = _digests(users)[user] * np.uint64(_ODD) + _digests(items)[item]
    return digests


def mixed(*columns: NDArray[Any]) -> Keys:
    """One digest of each row of some columns."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        keys = (keys + column.astype(np.uint64)) * np.uint64(_ODD)
        keys ^= keys >> np.uint64(29)
    return keys


def keys_of(entries: Entries) -> Keys:
    """Equal events have equal keys, however their rows were written."""
    return mixed(entries["edge"], entries["time"], entries["weight"])


def times_of(times: Sequence[int | None]) -> NDArray[np.int64]:
    return np.array(
        [NO_TIME if time is None else time for time in times] if None in times else times, np.int64
    )


def entries_of(events: Events) -> Entries:
    entries = np.zeros(len(events), ENTRY)
    entries["edge"], entries["weight"] = edge_digests(events.users, events.items), events.weights
    entries["time"] = times_of(events.times)
    if any(events.orders):
        entries["order"] = _digests(events.orders)
    return entries


def entries_in(rows: Rows, kept: Sequence[int]) -> Entries:
    events = rows.events(kept)
    events.orders = rows.orders(kept)
    return entries_of(events)


def joined(parts: Iterable[Entries]) -> Entries:
    return np.concatenate([np.zeros(0, ENTRY), *parts])


class PageName(NamedTuple):
    """All that is needed to put pages in order and to tidy them, without reading one."""

    tag: int
    last: int  # The number of its last event. It is negative before the stream's first.
    size: int
    latest: int
    lasting: int
    nonce: int

    @property
    def key(self) -> tuple[str, str]:
        return head_of_pages(self.tag), "_".join(map(str, self[1:]))

    @staticmethod
    def of(head: str, branch: str) -> PageName:
        return PageName(int(head.removeprefix(PAGES), 16), *map(int, branch.split("_")))


class Page(NamedTuple):
    name: PageName
    entries: Entries

    @staticmethod
    def new(tag: int, last: int, entries: Entries) -> Page:
        latest, lasting = int(entries["time"].max()), int((entries["place"] == LASTING).any())
        return Page(PageName(tag, last, len(entries), latest, lasting, secrets.randbits(32)), entries)

    @staticmethod
    def all_in(stored: Iterable[Checkpoint]) -> list[Page]:
        """In the order in which they were written: the base first."""
        pages = (Page._read(one) for one in stored if one.head.startswith(PAGES))
        return sorted(pages, key=lambda page: page.name.last)

    @staticmethod
    def _read(stored: Checkpoint) -> Page:
        planes = np.frombuffer(zlib.decompress(base64.b64decode(stored.state)), np.uint8)
        entries = planes.reshape(ENTRY.itemsize, -1).T.copy().reshape(-1).view(ENTRY)
        return Page(PageName.of(stored.head, stored.branch), entries)

    def checkpoint(self) -> Checkpoint:
        """The first bytes of all entries come first, and so on, which packs far better."""
        planes = np.ascontiguousarray(self.entries).view(np.uint8).reshape(-1, ENTRY.itemsize).T
        return Checkpoint(*self.name.key, base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode())


def head_of_pages(tag: int) -> str:
    return f"{PAGES}{tag:012x}"


def pages_of_a_batch(events: Events, before: int, window: Span | None) -> Iterator[Checkpoint]:
    """For events that follow so many others in a graph's stream."""
    if any(events.sources):
        entries, tags = entries_of(events), np.array(events.sources)
        numbers = np.arange(before + 1, before + 1 + len(events))
        entries["place"] = LASTING if window is None else UNNUMBERED if window.timed else numbers
        for tag in set(events.sources) - {0}:
            yield Page.new(tag, before + len(events), entries[tags == tag]).checkpoint()


def pages_of_the_past(tag: int, entries: Entries, before: int) -> list[Checkpoint]:
    """For events that were applied before the stream's first, after so many others. They have their places."""
    return [
        Page.new(tag, before + start - 2**62, entries[start : start + PAGE_EVENTS]).checkpoint()
        for start in range(0, len(entries), PAGE_EVENTS)
    ]


@dataclass
class Receipt:
    """It covers all of its source's events, also those that another source had already given."""

    head: str  # These two name the source's own checkpoint.
    branch: str
    place: str = ""  # A digest of where the file lay.
    partition: str = ""
    written: float = 0  # When the file was, in seconds since 1970.
    log: bool = False
    series: int = 0  # The tag that all sources which overlap share.
    number: int = 0  # How many receipts came before it.
    events: int = 0
    span: list[int] = field(default_factory=list)  # The earliest and the latest time.
    sample: list[int] = field(default_factory=list)  # The least of its events' short keys.
    ends: list[int] = field(default_factory=list)  # Those of its first and its last event.
    orders: list[int] = field(
        default_factory=list
    )  # As `sample`, by id and edge alone, and then that of the last.
    undated: bool = False  # It had dates that could not be read.
    sorting: bool = False  # Its events are being applied out of the order of its rows.
    unlisted: bool = False  # An earlier release applied them, and they could not be listed since.

    @property
    def tag(self) -> int:
        return tag_of(self.branch)

    def add(self, entries: Entries) -> None:
        if not len(entries):
            return
        keys, times = short_keys(entries), entries["time"][entries["time"] != NO_TIME]
        self.events += len(entries)
        self.sample = _least(keys, self.sample)
        if len(orders := short_orders(entries)):
            self.orders = [*_least(orders, self.orders), int(orders[-1])]
        self.ends = [*(self.ends[:1] or [int(keys[0])]), int(keys[-1])]
        if len(times):
            self.span = [min([int(times.min()), *self.span]), max([int(times.max()), *self.span])]

    def meets(self, other: Receipt) -> bool:
        """Whether they cover some time in common, or neither has times."""
        if self.undated or other.undated:
            return True
        if not (self.span and other.span):
            return self.span == other.span
        return self.span[0] <= other.span[1] and other.span[0] <= self.span[1]

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(*self.key_of(self.tag), json.dumps(asdict(self), separators=(",", ":")))

    @staticmethod
    def key_of(tag: int) -> tuple[str, str]:
        return RECEIPTS, f"{tag:012x}"

    @staticmethod
    def all_in(stored: Iterable[Checkpoint]) -> dict[int, Receipt]:
        receipts = (Receipt(**json.loads(one.state)) for one in stored if one.head == RECEIPTS)
        return {one.tag: one for one in sorted(receipts, key=lambda one: one.number)}


def short_keys(entries: Entries) -> Keys:
    return keys_of(entries) >> np.uint64(28)


def short_orders(entries: Entries) -> Keys:
    named = entries[entries["order"] != 0]
    return mixed(named["order"], named["edge"]) >> np.uint64(28)


def _least(keys: Keys, others: list[int]) -> list[int]:
    some = np.partition(keys, min(8 * _SAMPLE, len(keys) - 1))[: 8 * _SAMPLE]
    return sorted({*others, *some.tolist()})[:_SAMPLE]


def tag_of(branch: str) -> int:
    """What the window's events say of where they came from."""
    return int(branch[:12], 16)
