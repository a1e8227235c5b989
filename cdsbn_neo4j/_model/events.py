"""What the readers hand to the rest of the package."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, count
from typing import TypeVar

from .errors import InputError
from .limits import MAX_KEYWORDS_PER_ITEM
from .text import quoted

T = TypeVar("T")
TOO_MANY_KEYWORDS = f"has over {MAX_KEYWORDS_PER_ITEM:,} keywords, which is the limit for an item. Drop some."


@dataclass(slots=True)
class ItemInfo:
    """What is known of an item. Keywords are as the user typed them, trimmed and without repeats."""

    keywords: list[str] = field(default_factory=list)
    title: str | None = None


Catalog = dict[str, ItemInfo]


class Element(dict[str, object]):
    """The properties of a node or a relationship that a user's query has returned."""

    element_id: str


@dataclass(slots=True)
class Events:
    """A run of valid events as equally long columns, in order of arrival.

    Times are microseconds since 1970 UTC, or None where the input has none. `catalog` holds
    the keywords and titles that came in the events' own columns, and `traits` the further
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

    def __len__(self) -> int:
        return len(self.users)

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
        )

    def extend(self, more: Events) -> None:
        """Add their columns, but for `sources` and `orders`. A trait that only some have is empty in the others."""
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
        known = catalog.get(item) or ItemInfo()
        keywords = list(dict.fromkeys(known.keywords + info.keywords))
        if len(keywords) > MAX_KEYWORDS_PER_ITEM:
            raise InputError(f"The item {quoted(item)} {TOO_MANY_KEYWORDS}")
        catalog[item] = ItemInfo(keywords, info.title or known.title)
