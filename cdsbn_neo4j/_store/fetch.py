"""Reading the edges that a query needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._model.events import Catalog, ItemInfo
from .._model.layout import CAP
from .._model.progress import task
from .._model.query import Query, folded_keywords
from .._search.pruning import ALL_RULES, Rules
from .._search.subgraph import Subgraph, ints, number
from .._search.synopsis import Entry, walk
from .connection import Run
from .header import Header

# An entry costs as much to read as four edges do. A level may prove useless, so it gets a sixth of their time.
_ENTRY_COST = 24
_FEW_EDGES = 2000  # Fetching so many takes no longer than the round trips of a walk down the synopsis.
# What one statement reads when every item counts: a few MB of the server's heap, and far more work than
# a round trip.
_PAGE_EDGES = 50_000
_PAGE_ITEMS = 5000

_Rows = Sequence[Sequence[Any]]


class Fetched(NamedTuple):
    graph: Subgraph
    catalog: Catalog


class Candidates(NamedTuple):
    graph: Subgraph
    catalog: Catalog
    known: list[str]  # Those of the folded keywords that some item has.
    removed: Counter[str]


def parse_items(rows: _Rows) -> Fetched:
    """Rows of an item's id, title, keywords, users and weights."""
    users: dict[str, int] = {}
    user = number(chain.from_iterable(row[3] for row in rows), users)
    item = np.repeat(np.arange(len(rows)), ints(len(row[3]) for row in rows))
    weight = ints(chain.from_iterable(row[4] for row in rows))
    return Fetched(Subgraph(list(users), [row[0] for row in rows], user, item, weight), _catalog(rows))


def _catalog(rows: _Rows) -> Catalog:
    return {row[0]: ItemInfo(row[2] or [], row[1]) for row in rows}


def every_edge(run: Run, header: Header, shared: bool = False, described: bool = True) -> Fetched:
    """The whole graph; with `shared`, only the edges whose user and item each have another.

    Each page becomes arrays before the next is read, so a user's id is held once, not once an edge.
    The catalog is empty unless the items are `described`.
    """
    after, before = header.key_range()
    fixed = {"limit": _PAGE_ITEMS, "edges": _PAGE_EDGES, "shared": shared, "described": described}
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
            after = page["last"]
            advance(len(page["users"]))
    return Fetched(Subgraph(list(users), ids, *map(np.concatenate, (user, item, weight))), catalog)


def every_edge_describing(run: Run, header: Header, words: Collection[str]) -> Fetched:
    """The whole graph, with the catalog that `keyword_edges` gives."""
    graph, catalog = every_edge(run, header, described=not words)
    return Fetched(graph, keyword_edges(run, header, words).catalog if words else catalog)


def keyword_edges(run: Run, header: Header, words: Collection[str]) -> Fetched:
    """Every edge of the items that have one of the folded keywords. The catalog has them all, even unused.

    With no keywords it is every edge, and the catalog has the items in use.
    """
    if not words:
        return every_edge(run, header)
    return parse_items(run("query/keyword_edges", keys=[header.key + word for word in words])["items"])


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


def candidates(run: Run, header: Header, query: Query, rules: Rules = ALL_RULES) -> Candidates:
    """The keyword edges that the stored bounds cannot rule out."""
    if not query.keywords:
        return _of_every_item(run, header, query, rules)
    words = sorted(folded_keywords(query))
    match = {"words": words, "bits": header.layout.bit_vector(words)}
    k, sigma = query.k if rules.support else 0, min(query.sigma, CAP) if rules.score else 0
    center = query.center if rules.radius else None
    few = 0 if rules.start_from == "users" else _FEW_EDGES
    if rules.start_from == "items" or not rules.synopsis:
        few = header.edges
    plan = run("query/plan", g=header.key, k=k, sigma=sigma, few=few if center is None else None, **match)
    edges, known = min(plan["edges"], header.edges), plan["known"]  # Degrees count others' relationships too.
    removed = Counter(keyword=header.edges - edges)
    users: list[str] | None = None
    if center is not None:
        k = 0 if plan["hubs"] else k
        users = _around(run, header.key + center, query.r, k, match)
    elif not plan["direct"]:
        users = _centers(run, header, plan, query, rules, removed, match["bits"])
    if users is None:
        keys = [header.key + word for word in known]
        row = plan if plan["direct"] else run("query/from_items", keys=keys, k=k, sigma=sigma)
        graph, catalog = parse_items(row["items"])
        removed.update(support=edges - row["supported"], score=row["supported"] - len(graph))
    else:
        row = run("query/from_users", users=users, k=k, **match) if users else {"items": [], "seen": 0}
        graph, catalog = parse_items(row["items"])
        removed["support"] += row["seen"] - len(graph)
        removed["synopsis" if center is None else "radius"] += edges - row["seen"]
    return Candidates(graph, catalog, known, removed)


def _of_every_item(run: Run, header: Header, query: Query, rules: Rules) -> Candidates:
    """The bounds and the synopsis leave out items with no keyword, so only degrees and the radius prune."""
    users = None
    if query.center is not None and rules.radius:
        users = _few_around(run, header.key + query.center, query.r)
    if users is None:
        rule, (graph, catalog) = "support", every_edge(run, header, shared=rules.support)
    else:
        rule, (graph, catalog) = "radius", edges_of(run, users)
    return Candidates(graph, catalog, [], Counter({"keyword": 0, rule: header.edges - len(graph)}))


def _few_around(run: Run, key: str, r: int) -> list[str] | None:
    """The users within 2r hops of one over any edge, or None if their edges might not fit in a page."""
    frontier = set(run("query/find_user", key=key).values())
    found, room = set(frontier), _PAGE_EDGES
    while frontier and r:
        row = run("query/every_neighbour", users=list(frontier), most=room)
        if not row or row["degrees"] > room:
            return None
        frontier = set(row["users"]) - found
        found |= frontier
        room -= row["degrees"]
        r -= 1
    return list(found)


def _centers(
    run: Run,
    header: Header,
    plan: dict[str, Any],
    query: Query,
    rules: Rules,
    removed: Counter[str],
    bits: Any,
) -> list[str] | None:
    """The users that the synopsis leaves, or None if the keyword items are the smaller side."""
    allowed = np.inf if rules.start_from == "users" else plan["edges"]

    def children(parents: list[Entry]) -> list[Entry] | None:
        if len(parents) * header.layout.fanout * _ENTRY_COST > allowed:
            return None
        row = run("query/children", nodes=[parent.node for parent in parents], bits=bits)
        return [Entry(*entry) for entry in row["entries"]]

    top = [Entry(*entry) for entry in plan["entries"]]
    centers = walk(top, children, query.k, min(query.sigma, CAP), rules, removed)
    if centers is None or sum(center.degree for center in centers) > allowed:
        return None
    return [center.node for center in centers]


def _around(run: Run, key: str, r: int, k: int, match: dict[str, Any]) -> list[str]:
    """The users within 2r hops of one."""
    frontier = set(run("query/find_user", key=key).values())
    found = set(frontier)
    while frontier and r:
        frontier = set(run("query/neighbours", users=list(frontier), k=k, **match)["users"]) - found
        found |= frontier
        r -= 1
    return list(found)
