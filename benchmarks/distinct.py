"""Distinct communities: what offers to them are worth, and how long the first ten take."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph
from cdsbn_neo4j._base.query import make_query
from cdsbn_neo4j._communities.peeling import FORCED
from cdsbn_neo4j._communities.snapshot_query import search

from .cases import Case, events_in, events_of
from .measure import Row, medians_in_turn
from .rivals import louvain


def _baskets(file: Path) -> dict[str, set[str]]:
    baskets = defaultdict(set)
    for user, item, _ in events_of(file):
        baskets[user].add(item)
    return baskets


def offers(_: cdsbn.Database, folders: list[Path]) -> list[Row]:
    """Each group is offered the three items that most of its members bought. A hit buys one of them later."""
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for folder in folders:
        events = events_in(folder)
        before, later = _baskets(events), _baskets(next(folder.glob("later.csv*")))
        cover, distinct = (
            [one.users for one in cdsbn.find_communities(events, choose=choose)]
            for choose in ("cover", "distinct")
        )
        people = {user for users in distinct for user in users}
        clusters = (
            people.intersection(one["users"]) for one in louvain(read_graph(events, {}).graph)["rings"]
        )
        ways = {
            "a cover, first ten": cover[:10],
            "distinct, first ten": distinct[:10],
            "distinct, all": distinct,
        }
        best = _offer(list(before), before)
        for way, groups in (ways | {"Louvain, on those people": list(filter(None, clusters))}).items():
            offered = {
                user: offer for users in groups[::-1] for offer in [_offer(users, before)] for user in users
            }
            totals[way].update(groups=len(groups), people=len(offered))
            totals[way].update(hits=sum(not later[user].isdisjoint(offer) for user, offer in offered.items()))
            totals[way]["best sellers"] += sum(not later[user].isdisjoint(best) for user in offered)
    return [{"way": way, **row, "ratio": row["hits"] / row["best sellers"]} for way, row in totals.items()]


def _offer(users: list[str], baskets: dict[str, set[str]]) -> list[str]:
    counts = Counter(sorted(item for user in users for item in baskets[user]))
    return [item for item, _ in counts.most_common(3)]


def first_ten(_: cdsbn.Database, folder: Path) -> list[Row]:
    """The search alone, for the three queries with the most keyword edges."""
    case, rows = Case(folder), []
    memory, ways = case.in_memory(), (make_query(None), make_query(None, choose="distinct", top=10))
    for edges in sorted((memory.keyword_edges(make_query(words)) for words in case.queries), key=len)[-3:]:
        every, ten = medians_in_turn([partial(search, edges, way, FORCED, Counter()) for way in ways], 5)
        rows.append(
            {"graph": case.name, "edges": len(edges), "all, ms": every, "ten, ms": ten, "ratio": every / ten}
        )
    return rows
