"""What the readers hand to the rest of the package."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, count, filterfalse, repeat
from typing import TypeVar, cast

from .errors import InputError
from .limits import MAX_KEYWORDS_PER_ITEM
from .text import quoted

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
