"""Reading the edges that a query needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._model.events import Catalog, ItemInfo
from .._model.layout import CAP
from .._model.query import Query, folded_keywords
from .._search.pruning import ALL_RULES, Rules
from .._search.subgraph import Subgraph, ints, number
from .._search.synopsis import Entry, walk
from .connection import Run
from .header import Header

# An entry costs about as much to read as eight edges do, and reading a level may prove useless.
_ENTRY_COST = 8
_FEW_EDGES = 2000  # Fetching so many takes no longer than the round trips of a walk down the synopsis.


class Fetched(NamedTuple):
    graph: Subgraph
    catalog: Catalog


class Candidates(NamedTuple):
    graph: Subgraph
    catalog: Catalog
    known: list[str]  # Those of the folded keywords that some item has.
    removed: Counter[str]


def parse_items(rows: Sequence[Sequence[Any]]) -> Fetched:
    """Rows of an item's id, title, keywords, users and weights."""
    users: dict[str, int] = {}
    user = number(chain.from_iterable(row[3] for row in rows), users)
    item = np.repeat(np.arange(len(rows)), ints(len(row[3]) for row in rows))
    weight = ints(chain.from_iterable(row[4] for row in rows))
    catalog = {row[0]: ItemInfo(row[2] or [], row[1]) for row in rows}
    return Fetched(Subgraph(list(users), [row[0] for row in rows], user, item, weight), catalog)


def keyword_edges(run: Run, header: Header, words: Iterable[str]) -> Fetched:
    """Every edge of the items that have one of the folded keywords. The catalog has them all, even unused."""
    return parse_items(run("query/keyword_edges", keys=[header.key + word for word in words])["items"])


def items(run: Run, header: Header, ids: Collection[str], with_edges: bool = False) -> Fetched:
    return parse_items(
        run("query/items", g=header.key, ids=list(ids), edges=with_edges)["items"] if ids else []
    )


def vocabulary(run: Run, header: Header) -> list[str]:
    return list(run("query/keywords", g=header.key, limit=50_000)["words"])


def has_user(run: Run, header: Header, user: str) -> bool:
    return bool(run("query/find_user", key=header.key + user))


def candidates(run: Run, header: Header, query: Query, rules: Rules = ALL_RULES) -> Candidates:
    """The keyword edges that the stored bounds cannot rule out."""
    words = sorted(folded_keywords(query))
    match = {"words": words, "bits": header.layout.bit_vector(words)}
    k, sigma = query.k if rules.support else 0, min(query.sigma, CAP) if rules.score else 0
    center = query.center if rules.radius else None
    few = 0 if rules.start_from == "users" else _FEW_EDGES
    if rules.start_from == "items" or not rules.synopsis:
        few = header.edges
    plan = run("query/plan", g=header.key, k=k, sigma=sigma, few=few if center is None else None, **match)
    edges, known = plan["edges"], sorted(set(chain.from_iterable(plan["known"])))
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
