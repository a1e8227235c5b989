"""Events, what is known of their items and users, and the limits of both."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, count, filterfalse, repeat
from typing import TypeVar, cast

from .errors import InputError
from .text import quoted

MAX_ID_BYTES = 4096  # An id is part of an index key, and those hold about 8 kB.
MAX_KEYWORD_LENGTH = 256
MAX_KEYWORDS_PER_ITEM = 10_000
MAX_NAME_LENGTH = 200
MAX_SIGMA = 10**9  # Keeps every product in the kernels inside 64 bits.
MAX_WEIGHT = 10**9  # Of one event; an edge's sum has room for nine billion such events.
MAX_LINE_LENGTH = 4_000_000  # In characters, of one line, quoted record or JSON value.
MAX_COLUMNS = 20_000
MAX_TITLE_LENGTH = 1000  # A longer title is cut, not refused.
MAX_JSON_DEPTH = 64
MAX_ARCHIVE_DEPTH = 3
MAX_EXPANSION = 200  # An archive may unpack to this many times its size, plus FREE_EXPANSION bytes.
FREE_EXPANSION = 16_000_000


T = TypeVar("T")
_RECENT = 20_000
TOO_MANY_KEYWORDS = f"has over {MAX_KEYWORDS_PER_ITEM:,} keywords, which is the limit for an item. Drop some."


@dataclass(slots=True)
class ItemInfo:
    """What is known of an item. Keywords are as the user typed them, trimmed and without repeats."""

    keywords: list[str] = field(default_factory=list)
    title: str | None = None
    from_events: bool = False  # No items file has described it.

    @property
    def outlasts_edges(self) -> bool:
        return bool(self.keywords or self.title) and not self.from_events

    def described(self, keywords: Iterable[str], title: str | None) -> ItemInfo:
        """With what an event says of it."""
        return ItemInfo(
            list(dict.fromkeys([*self.keywords, *keywords])), title or self.title, not self.outlasts_edges
        )


Catalog = dict[str, ItemInfo]
Description = tuple[
    str, Sequence[str] | None, str | None
]  # An item, with an event's keywords and title for it.


class Element(dict[str, object]):
    """The properties of a node or a relationship that a user's query has returned."""

    element_id: str


@dataclass(slots=True)
class Events:
    """A run of valid events as equally long columns, in order of arrival.

    Times are microseconds since 1970 UTC, or None where the input has none. `keywords` and `titles` are empty
    unless the input has such a column. `catalog` holds what an items file says, and `traits` the further
    columns that were asked for. In a job, `sources` has a tag for the file that each came from, or 0.
    Where files are compared, `orders` has the id that its row gives each event, such as an order's, or "".
    """

    users: list[str] = field(default_factory=list)
    items: list[str] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)
    times: list[int | None] = field(default_factory=list)
    catalog: Catalog = field(default_factory=dict)
    traits: dict[str, list[str]] = field(default_factory=dict)
    sources: list[int] = field(default_factory=list)
    orders: list[str] = field(default_factory=list)
    keywords: list[Sequence[str] | None] = field(default_factory=list)
    titles: list[str | None] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.users)

    def descriptions(self) -> Iterator[Description]:
        """One for each event, or none at all."""
        items = self.items if self.keywords or self.titles else ()
        return zip(items, self.keywords or repeat(None), self.titles or repeat(None), strict=False)

    def where(self, wanted: Iterable[bool]) -> Events:
        """Some of the events, with the whole catalog."""
        return self.at(list(compress(count(), wanted)))

    def at(self, indexes: Sequence[int]) -> Events:
        def some(column: list[T]) -> list[T]:
            return list(map(column.__getitem__, indexes)) if column else []

        traits = {name: some(cells) for name, cells in self.traits.items()}
        return Events(
            some(self.users),
            some(self.items),
            some(self.weights),
            some(self.times),
            self.catalog,
            traits,
            some(self.sources),
            some(self.orders),
            some(self.keywords),
            some(self.titles),
        )

    def extend(self, more: Events) -> None:
        """Add their columns, but for `sources` and `orders`. One that only some have is empty in the others."""
        for mine, theirs in ((self.keywords, more.keywords), (self.titles, more.titles)):
            if mine or theirs:
                cast(list[object], mine).extend(
                    [None] * (len(self) - len(mine)) + (theirs or [None] * len(more))
                )
        for name in dict.fromkeys([*self.traits, *more.traits]):
            self.traits.setdefault(name, [""] * len(self)).extend(more.traits.get(name) or [""] * len(more))
        self.users += more.users
        self.items += more.items
        self.weights += more.weights
        self.times += more.times


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """How far one source has been read. It is stored with the batch that got that far.

    A checkpoint replaces the stored one with the same `head` and `branch`, and is looked up by
    `head`. Both are short hexadecimal digests. `state` is JSON that only the readers interpret.
    That of a file also has its `path`, and the second since 1970 at which a job last met it.
    """

    head: str
    branch: str
    state: str
    path: str | None = None
    seen: int | None = None


def keywords_in(catalog: Catalog) -> dict[str, list[str]]:
    return {item: info.keywords for item, info in catalog.items() if info.keywords}


def add_to_catalog(catalog: Catalog, more: Catalog) -> None:
    """Keywords add up; a later title replaces an earlier one."""
    for item, info in more.items():
        if (known := catalog.setdefault(item, info)) is not info:
            catalog[item] = both = checked(item, known.described(info.keywords, info.title))
            both.from_events &= info.from_events


def checked(item: str, info: ItemInfo) -> ItemInfo:
    if len(info.keywords) > MAX_KEYWORDS_PER_ITEM:
        raise InputError(f"The item {quoted(item)} {TOO_MANY_KEYWORDS}")
    return info


class CatalogBuilder:
    """Adds up the descriptions of each item, in time linear in their number."""

    def __init__(self) -> None:
        self._keywords: dict[str, dict[str, None]] = {}
        self._titles: dict[str, str] = {}
        self._recent: set[Description] = set()

    def add(self, item: str, keywords: Sequence[str] | None, title: str | None) -> None:
        known = self._keywords.setdefault(item, {})
        known.update(dict.fromkeys(keywords or ()))
        if len(known) > MAX_KEYWORDS_PER_ITEM:
            raise InputError(f"The item {quoted(item)} {TOO_MANY_KEYWORDS}")
        if title:
            self._titles[item] = title

    def add_events(self, events: Events) -> None:
        """It passes quickly over repeats, of which a log is full."""
        described: Iterable[Description] = events.descriptions()
        if not events.titles:
            if len(self._recent) > _RECENT:
                self._recent.clear()
            described = dict.fromkeys(filterfalse(self._recent.__contains__, described))
            self._recent.update(described)
        for item, keywords, title in described:
            if keywords or title:
                self.add(item, keywords, title)

    def build(self, from_events: bool) -> Catalog:
        titles = self._titles
        return {
            item: ItemInfo(list(words), titles.get(item), from_events)
            for item, words in self._keywords.items()
        }


# The bounded summary of users' traits that a stored graph and a watch keep.

# By user, column and value: the key of the latest event that had it, which tells when the value expires.
TraitSummary = dict[str, dict[str, dict[str, int]]]

LASTING = 2**62  # The key of an event of the base.
_MOST_VALUES = 3  # Of one user in one column. The latest stay.
_LONGEST = 300


def note_trait(summary: TraitSummary, user: str, column: str, value: str, key: int) -> None:
    if value := value[:_LONGEST]:
        values = summary.setdefault(user, {}).setdefault(column, {})
        values[value] = max(key, values.get(value, key))
        if len(values) > _MOST_VALUES:
            del values[min(values, key=lambda one: (values[one], one))]


def live_traits(
    summary: TraitSummary, horizon: int, columns: Collection[str]
) -> Iterator[tuple[str, str, str]]:
    """User, column and value. With no `columns`, all count."""
    for user, own in summary.items():
        for column, values in own.items():
            if not columns or column in columns:
                yield from ((user, column, value) for value, key in values.items() if key > horizon)


# Weights count up to this in X and Y, and scores up to this in the bounds, so that nothing overflows.
# A score of capped weights is at least min(score, CAP), so pruning by min(sigma, CAP) is safe for any sigma.
CAP = 1_000_000


@dataclass(frozen=True)
class Layout:
    hub_limit: int = 64
    bits: int = 1024
    fanout: int = 32

    def bit_vector(self, folded_keywords: Iterable[str]) -> list[int]:
        """The positions of the keywords' bits. They are stored, so the hash must never change."""
        return sorted({zlib.crc32(word.encode()) % self.bits for word in folded_keywords})


# What a checkpoint keeps of a file's first rows: enough to know one that was cut short, and nothing readable.

SKETCHED_BYTES = 64


def _lengths(size: int) -> list[int]:
    """Longest first. Most cuts that leave every cell in place lie near the end."""
    return [size - gap for gap in (1, 2, 4, 8, 16, 32) if gap < size]


def _digest(start: bytes) -> str:
    return hashlib.sha256(start).hexdigest()[:3]


def sketch(row: bytes) -> str:
    """Its length, and short digests of some of its beginnings."""
    row = row[:SKETCHED_BYTES]
    return f"{len(row):02x}" + "".join(_digest(row[:length]) for length in _lengths(len(row)))


def may_begin(start: bytes, sketched: str) -> bool:
    """Whether a row can be the one that was sketched, cut short.

    >>> [may_begin(start, sketch(b"ann,teapot")) for start in (b"ann,tea", b"ann,jam", b"ann,teapot")]
    [True, False, False]
    """
    size = int(sketched[:2], 16)
    for at, length in enumerate(_lengths(size)):
        if length <= len(start) < size:
            return sketched[2 + 3 * at :].startswith(_digest(start[:length]))
    return len(start) < size


def without_rows(checkpoint: Checkpoint) -> Checkpoint:
    """Format 1 kept the first rows word for word."""
    state = json.loads(checkpoint.state) if '"opening":' in checkpoint.state else None
    if not isinstance(state, dict) or "opening" not in state:
        return checkpoint
    state["sketches"] = [sketch(row.encode("latin-1")) for row in state.pop("opening")]
    return replace(checkpoint, state=json.dumps(state, separators=(",", ":")))
