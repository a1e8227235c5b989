"""Recomputing all that is derived from the stored edges, and comparing."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._base.text import fold, quoted
from .._communities.bounds import Aggregates, aggregates
from .._communities.graph import Subgraph, ints
from . import load
from .connection import Run
from .header import Header

BY_HAND = "; if a user or an item was deleted by hand, finish that with `cdsbn erase`"


# The rows of cypher/dump. In a damaged graph, any stored property may be None.
class _Item(NamedTuple):
    id: str
    title: str | None
    keywords: list[str] | None
    users: list[str]
    weights: list[int]
    counted: list[int]
    ub_sup: list[int]
    bv: list[int] | None
    hub: bool | None
    words: list[str]
    pinned: bool  # By a stored community.
    from_events: bool


class _User(NamedTuple):
    id: str
    bv: Any
    ub_sup: Any
    ub_score: Any
    parents: list[str]
    pairs: list[tuple[str, int, int]]
    pinned: bool


class _Node(NamedTuple):
    id: str
    bv: Any
    ub_sup: Any
    ub_score: Any
    parents: list[str]
    level: int | None


class Stored(NamedTuple):
    whole: load.Dump
    items: list[_Item]
    users: list[_User]
    tree: list[_Node]
    roots: list[str]


def read(run: Run, header: Header) -> Stored:
    items, users = load.dump_pages(run, header, "dump/items"), load.dump_pages(run, header, "dump/users")
    tree = run("dump/synopsis", g=header.key)
    return Stored(
        load.read_dump(run, header, items),
        list(map(_Item._make, items)),
        list(map(_User._make, users)),
        list(map(_Node._make, tree["rows"])),
        tree["roots"],
    )


def faults(stored: Stored) -> Iterator[str]:
    """Edges and pairs must be exact. Entries of the synopsis may be too high, since they come down lazily.

    So may an item be a hub without need, as others' relationships count towards that.
    """
    header, graph = stored.whole.header, stored.whole.graph
    bits = [header.layout.bit_vector(map(fold, row.keywords or [])) for row in stored.items]
    derived = aggregates(graph, bits, np.array([bool(row.hub) for row in stored.items], np.bool_))
    if header.edges != len(graph):
        yield f"the graph counts {header.edges} edges, but has {len(graph)}{BY_HAND}"
    yield from _item_faults(stored, bits)
    yield from _edge_faults(stored, derived)
    yield from _pair_faults(stored, derived)
    yield from _user_faults(stored, derived)
    yield from _tree_faults(stored)


def _item_faults(stored: Stored, bits: list[list[int]]) -> Iterator[str]:
    limit = stored.whole.header.layout.hub_limit
    for row, right in zip(stored.items, bits, strict=True):
        item, title, keywords, users, *_, bv, hub, words, pinned, from_events = row
        if bv is None or sorted(bv) != right:
            yield f"item {quoted(item)}: bv is {bv}, not {right}"
        if sorted(words) != sorted({fold(keyword) for keyword in keywords or []}):
            yield f"item {quoted(item)}: its keyword nodes differ from its keywords"
        if hub is None or (not hub and len(users) > limit):
            yield f"item {quoted(item)}: hub is {hub} with {len(users)} users"
        if not users and (from_events or not (keywords or title or pinned)):
            yield f"item {quoted(item)}: has no edge, and no items file describes it"


def edge_name(graph: Subgraph, edge: int) -> str:
    return f"edge {quoted(graph.users[graph.user[edge]])} to {quoted(graph.items[graph.item[edge]])}"


def _edge_faults(stored: Stored, derived: Aggregates) -> Iterator[str]:
    graph = stored.whole.graph
    for edge in np.flatnonzero(graph.weight < 1).tolist():
        yield f"{edge_name(graph, edge)}: weight is {graph.weight[edge]}"
    for name, right in (("counted", derived.counted), ("ub_sup", derived.ub_sup)):
        values = ints(chain.from_iterable(getattr(row, name) for row in stored.items))
        for edge in np.flatnonzero(values != right).tolist():
            yield f"{edge_name(graph, edge)}: {name} is {values[edge]}, not {right[edge]}"


def _pair_faults(stored: Stored, derived: Aggregates) -> Iterator[str]:
    names = stored.whole.graph.users
    right = Counter((*sorted((names[a], names[b])), x, y) for a, b, x, y in derived.pairs.tolist())
    found = Counter((*sorted((row.id, other)), x, y) for row in stored.users for other, x, y in row.pairs)
    for pairs, fault in ((found - right, "is wrong"), (right - found, "is missing")):
        for first, second, x, y in pairs:
            yield f"pair {quoted(first)} and {quoted(second)}: X = {x}, Y = {y} {fault}"


def _covers(row: _User | _Node, bv: Any, ub_sup: Any, ub_score: Any) -> bool:
    """Whether the entry of a user or a node is at least as high as given."""
    if None in (row.bv, row.ub_sup, row.ub_score, bv, ub_sup, ub_score):
        return False
    return bool(row.ub_sup >= ub_sup and row.ub_score >= ub_score and (not bv or set(row.bv).issuperset(bv)))


def _user_faults(stored: Stored, derived: Aggregates) -> Iterator[str]:
    entries = derived.users
    columns = zip(entries.bv, entries.ub_sup.tolist(), entries.ub_score.tolist(), strict=True)
    right = dict(zip(stored.whole.graph.users, columns, strict=True))
    for row in stored.users:
        user, leaves, pinned = row.id, row.parents, row.pinned
        if user not in right and not pinned:
            yield f"user {quoted(user)}: has no edge"
        if len(leaves) > (user in right) or (user in right and right[user][0] and not leaves):
            yield f"user {quoted(user)}: stands in {len(leaves)} leaves of the synopsis"
        if user in right and not _covers(row, *right[user]):
            yield f"user {quoted(user)}: its synopsis entry is too low"


def _tree_faults(stored: Stored) -> Iterator[str]:
    children: dict[str, list[_User | _Node]] = defaultdict(list)
    entries: list[_User | _Node] = [*stored.users, *stored.tree]
    for child in entries:
        for parent in child.parents:
            children[parent].append(child)
    if len(stored.roots) != 1:
        yield f"the synopsis has {len(stored.roots)} roots"
    for row in stored.tree:
        node, parents, level = row.id, row.parents, row.level
        where, below, is_root = f"a synopsis node of level {level}", children[node], node in stored.roots
        if len(parents) != (not is_root):
            yield f"{where}: has {len(parents)} parents"
        if len(below) > stored.whole.header.layout.fanout or not (below or (is_root and level == 1)):
            yield f"{where}: has {len(below)} children"
        if any(getattr(child, "level", 0) != (level or 0) - 1 for child in below):
            yield f"{where}: a child is not on the level below"
        if not _covers(row, [], 0, 0) or not all(
            _covers(row, one.bv, one.ub_sup, one.ub_score) for one in below
        ):
            yield f"{where}: its entry is too low"
