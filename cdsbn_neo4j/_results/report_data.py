"""The shape of the plain data that a report is made from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

MOST_EDGES = 300_000  # That a page lists, which keeps it small enough to mail.
MOST_EVENTS = 20_000  # Of one ring. A list that long may be only a part of its events.


class Pair(TypedDict):
    users: list[str]
    shared: int
    score: int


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


class _OfAnyGroup(TypedDict):
    id: str
    track: str | None
    users: list[str]  # Of a ring, the most suspect first.
    items: list[str]  # Of a ring, the top items first.
    edges: list[list[int]]  # Index of the user, index of the item, weight and, in a community, support.


class GroupData(_OfAnyGroup, total=False):
    # Of a community.
    center: str
    butterflies: int
    pairs: list[Pair]  # The strongest few.
    # Of a ring.
    bits: float
    reason: str
    scores: list[float]  # By user.
    expected: float  # The edges that chance gives.
    events: list[list[int]] | None  # Index of the user, index of the item, microseconds since 1970 in UTC.
    traits: list[TraitData]
    tightest: TightestData | None
    verdict: str | None  # "harmless" or "bad".
    known: dict[str, bool]  # Whether each of its known users is bad.
    is_drawn: bool  # True unless given.
    # Once it is arranged for its pictures.
    top: list[str]  # Its items, the one that names it first.
    ranks: dict[str, list[int]]  # By side, where each member stood before.


class Report(TypedDict):
    noun: Literal["community", "ring"]
    title: str
    source: dict[str, str | None]  # What was read, and how.
    keywords: list[str]  # With none, every item counts.
    settings: list[Sequence[object]]  # Name and value.
    total: int  # All answers, of which `groups` holds the first.
    users_covered: int
    why_empty: str | None
    groups: list[GroupData]
    items: dict[str, Item]
    watch: WatchData | None
    chosen: NotRequired[int]  # Of communities.
    pruning: NotRequired[dict[str, str]]  # By rule, how much it removed.
    caveat: NotRequired[str]
    opening: NotRequired[int]  # The position of the group that is shown first.
    sought: NotRequired[str | None]  # A user whom the page searches for as it opens.
    last_is_gone: NotRequired[bool]  # The last of `groups` is no longer held, and is not in `total`.


def item_info(report: Report, item: str) -> Item:
    return report["items"].get(item) or Item(title=None, keywords=[], matched=[])


def item_name(report: Report, item: str) -> str:
    return item_info(report, item)["title"] or item
