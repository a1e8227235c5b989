"""The shape of the plain data that a report is made from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NotRequired, TypedDict

MOST_EVENTS = 20_000  # Of one ring. A list that long may be only a part of its events.


class Options(TypedDict):
    keywords: list[str]  # With none, every item counts.
    k: int
    r: int
    sigma: int
    center: str | None
    top: int | None
    max_overlap: float | None


class Pruned(TypedDict):
    rule: str
    removed: int
    unit: str


class Pair(TypedDict):
    users: list[str]
    shared: int
    score: int


class CommunityData(TypedDict):
    id: str
    center: str
    track: str | None
    users: list[str]
    items: list[str]
    butterflies: int
    edges: list[list[int]]  # Index of the user, index of the item, weight, support.
    pairs: list[Pair]  # The strongest few.


class Item(TypedDict):
    title: str | None
    keywords: list[str]
    matched: list[str]  # Those of its keywords that the query asked for.


class ChangeData(TypedDict):
    seq: int
    kind: str  # appeared, changed, vanished, overloaded or recovered.
    track: str | None
    event: int
    time: str | None
    id: str | None  # This and the rest describe the group, as the change logged it.
    users: list[str]
    items: list[str]
    bits: NotRequired[float | None]
    reason: NotRequired[str | None]


class WatchData(TypedDict):
    name: str
    overloaded: str | None
    event: int
    time: str | None
    changes: list[ChangeData]  # Oldest first. The very oldest may have been dropped.


class Report(TypedDict):
    title: str
    graph: str | None
    query: Options
    total: int  # All answers.
    distinct: int  # The distinct answers, of which `communities` holds the strongest.
    users_covered: int
    why_empty: str | None
    pruning: list[Pruned]
    communities: list[CommunityData]
    items: dict[str, Item]
    watch: WatchData | None
    recipe: NotRequired[dict[str, str]]  # What was read, and how.


class TraitData(TypedDict):
    column: str
    value: str
    users: int  # Those of the ring who have the value.
    share_outside: float


class TightestData(TypedDict):
    """The tightest community inside a ring."""

    center: str
    k: int
    sigma: int
    users: int
    items: int


class RingData(TypedDict):
    id: str
    bits: float
    reason: str
    users: list[str]  # The most suspect first.
    scores: list[float]  # By user.
    items: list[str]  # The top items first.
    edges: list[list[int]]  # Index of the user, index of the item, weight.
    expected: float  # The edges that chance gives.
    events: list[list[int]] | None  # Index of the user, index of the item, microseconds since 1970 in UTC.
    traits: list[TraitData]
    tightest: TightestData | None
    verdict: NotRequired[str | None]  # "harmless" or "bad".
    track: NotRequired[str | None]
    known: NotRequired[dict[str, bool]]  # Whether each of its known users is bad.
    is_drawn: NotRequired[bool]  # True unless given.


class RingsReport(TypedDict):
    title: str
    graph: str | None
    keywords: list[str]  # With none, every item counts.
    settings: list[Sequence[object]]  # Name and value.
    users: int  # This and the next two measure the whole input.
    events: int | None
    edges: int
    total: int  # All rings, of which `rings` holds the first.
    users_covered: int
    why_empty: str | None
    caveat: str
    rings: list[RingData]
    items: dict[str, Item]
    recipe: NotRequired[dict[str, str]]  # What was read, and how.
    watch: NotRequired[WatchData]
    opening: NotRequired[int]  # The position of the ring that is shown first.
    sought: NotRequired[str | None]  # A user whom the page searches for as it opens.
    last_is_gone: NotRequired[bool]  # The last of `rings` is no longer held, and is not in `total`.


def item_info(report: Report | RingsReport, item: str) -> Item:
    return report["items"].get(item) or Item(title=None, keywords=[], matched=[])


def item_name(report: Report | RingsReport, item: str) -> str:
    return item_info(report, item)["title"] or item
