"""Reading edges, items and keywords."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any, Literal, NamedTuple

import numpy as np

from .._base.events import Catalog, ItemInfo
from .._base.progress import task
from .._communities.graph import Subgraph, ints, number
from .connection import Run
from .header import Header

# What one statement reads when every item counts: a few MB of the server's heap, and far more work than
# a round trip.
PAGE_EDGES = 50_000
_PAGE_ITEMS = 5000

_Rows = Sequence[Sequence[Any]]


class Fetched(NamedTuple):
    graph: Subgraph
    catalog: Catalog


def parse_items(rows: _Rows) -> Fetched:
    """Rows of an item's id, title, keywords, users and weights."""
    users: dict[str, int] = {}
    user = number(chain.from_iterable(row[3] for row in rows), users)
    item = np.repeat(np.arange(len(rows)), ints(len(row[3]) for row in rows))
    weight = ints(chain.from_iterable(row[4] for row in rows))
    return Fetched(Subgraph(list(users), [row[0] for row in rows], user, item, weight), _catalog(rows))


def _catalog(rows: _Rows) -> Catalog:
    return {row[0]: ItemInfo(row[2] or [], row[1]) for row in rows}


def every_edge(
    run: Run,
    header: Header,
    shared: bool = False,
    described: Literal["none", "used", "all"] = "used",
    hubs: set[str] | None = None,
) -> Fetched:
    """The whole graph; with `shared`, only the edges whose user and item each have another.

    Each page becomes arrays before the next is read, so a user's id is held once, not once an edge.
    The catalog has the items that are `described`, and `hubs` gains those of them that are.
    """
    after, before = header.key_range()
    fixed = {"limit": _PAGE_ITEMS, "edges": PAGE_EDGES, "shared": shared, "described": described}
    users: dict[str, int] = {}
    ids: list[str] = []
    catalog: Catalog = {}
    user, item, weight = [ints(())], [ints(())], [ints(())]
    with task("Reading the graph") as advance:
        while (page := run("query/every_edge", after=after, before=before, **fixed))["last"] is not None:
            user.append(number(page["users"], users))
            item.append(ints(page["places"]) + len(ids))
            weight.append(ints(page["weights"]))
            ids += page["ids"]
            catalog |= _catalog(page["descriptions"])
            if hubs is not None:
                hubs.update(row[0] for row in page["descriptions"] if row[3])
            after = page["last"]
            advance(len(page["users"]))
    return Fetched(Subgraph(list(users), ids, *map(np.concatenate, (user, item, weight))), catalog)


def every_edge_describing(run: Run, header: Header, words: Collection[str]) -> Fetched:
    """The whole graph, with the catalog that `keyword_edges` gives."""
    graph, catalog = every_edge(run, header, described="none" if words else "used")
    return Fetched(graph, keyword_edges(run, header, words).catalog if words else catalog)


def keyword_edges(run: Run, header: Header, words: Collection[str]) -> Fetched:
    """Every edge of the items that have one of the folded keywords. The catalog has them all, even unused.

    With no keywords it is every edge, and the catalog has the items in use.
    """
    if not words:
        return every_edge(run, header)
    return parse_items(keyword_rows(run, header, words))


def keyword_rows(run: Run, header: Header, words: Collection[str]) -> _Rows:
    """As `parse_items` takes them, and last in each the item's degree."""
    return list(run("query/keyword_edges", keys=[header.key + word for word in words])["items"])


def known_keywords(run: Run, header: Header, words: Iterable[str]) -> list[str]:
    """Those of the folded keywords that some item has."""
    return list(run("query/known_keywords", keys=[header.key + word for word in words])["words"])


def items(run: Run, header: Header, ids: Collection[str], with_edges: bool = False) -> Fetched:
    return parse_items(
        run("query/items", g=header.key, ids=list(ids), edges=with_edges)["items"] if ids else []
    )


def nodes(
    run: Run, header: Header, users: Collection[str], items: Collection[str]
) -> tuple[list[str], list[str]]:
    """The element ids of those that have a node."""
    row = run("correct/find_nodes", g=header.key, users=list(users), items=list(items))
    return row["users"], row["items"]


def edges_of(run: Run, user_nodes: Sequence[str]) -> Fetched:
    return parse_items(run("query/user_edges", users=user_nodes)["items"])


def vocabulary(run: Run, header: Header) -> list[str]:
    return list(run("query/keywords", g=header.key, limit=50_000)["words"])


def existing_users(run: Run, header: Header, users: Collection[str]) -> set[str]:
    return set(run("query/existing_users", g=header.key, ids=list(users))["ids"]) if users else set()
