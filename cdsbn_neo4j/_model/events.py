"""What the readers hand to the rest of the package."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress
from typing import TypeVar

T = TypeVar("T")


@dataclass(slots=True)
class ItemInfo:
    """What is known of an item. Keywords are as the user typed them, trimmed and without repeats."""

    keywords: list[str] = field(default_factory=list)
    title: str | None = None


Catalog = dict[str, ItemInfo]


@dataclass(slots=True)
class Events:
    """A run of valid events as equally long columns, in order of arrival.

    Times are microseconds since 1970 UTC, or None where the input has none. `catalog` holds
    the keywords and titles that came in the events' own columns, and `traits` the further
    columns that were asked for. In a job, `sources` has a tag for the file that each came from, or 0.
    """

    users: list[str] = field(default_factory=list)
    items: list[str] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)
    times: list[int | None] = field(default_factory=list)
    catalog: Catalog = field(default_factory=dict)
    traits: dict[str, list[str]] = field(default_factory=dict)
    sources: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.users)

    def where(self, wanted: Iterable[bool]) -> Events:
        """Some of the events, with the whole catalog."""
        flags = list(wanted)

        def some(column: list[T]) -> list[T]:
            return list(compress(column, flags))

        traits = {name: some(cells) for name, cells in self.traits.items()}
        return Events(
            some(self.users),
            some(self.items),
            some(self.weights),
            some(self.times),
            self.catalog,
            traits,
            some(self.sources),
        )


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
        catalog[item] = ItemInfo(
            list(dict.fromkeys(known.keywords + info.keywords)), info.title or known.title
        )
