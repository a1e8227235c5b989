"""The shape of the plain data that a report is made from."""

from __future__ import annotations

from typing import TypedDict


class Options(TypedDict):
    keywords: list[str]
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


class Community(TypedDict):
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


class Change(TypedDict):
    seq: int
    kind: str  # appeared, changed, vanished, overloaded or recovered.
    track: str | None
    event: int
    time: str | None
    users: list[str]
    items: int


class Watch(TypedDict):
    name: str
    overloaded: str | None
    event: int
    time: str | None
    changes: list[Change]  # Oldest first. The very oldest may have been dropped.


class Report(TypedDict):
    title: str
    graph: str | None
    query: Options
    total: int  # All answers.
    distinct: int  # The distinct answers, of which `communities` holds the strongest.
    users_covered: int
    why_empty: str | None
    pruning: list[Pruned]
    communities: list[Community]
    items: dict[str, Item]
    watch: Watch | None


def item_info(report: Report, item: str) -> Item:
    return report["items"].get(item) or Item(title=None, keywords=[], matched=[])
