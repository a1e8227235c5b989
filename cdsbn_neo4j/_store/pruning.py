"""A stored graph as a snapshot query reads it: choosing how to fetch the edges, and pruning them on the way."""

from __future__ import annotations

import math
from collections import Counter
from contextlib import ExitStack
from typing import Self

from .._base.events import CAP
from .._base.query import Query, folded_keywords
from .._base.text import counted, fold
from .._communities.bounds import ALL_RULES, QueryPlan, Rules
from .._communities.graph import Subgraph
from .._communities.snapshot_query import Entry
from . import fetch
from .connection import Row
from .fetch import Fetched
from .header import OneState

# An entry costs as much to read as four edges do. A level may prove useless, so it gets a sixth of their time.
_ENTRY_COST = 24
_FEW_EDGES = 2000  # Fetching so many takes no longer than the round trips of a walk down the synopsis.
_ASKED = "it was asked for"


class StoredIndex(ExitStack):
    """Once the edges are fetched, it also has their `catalog`, the `plan` that was taken, and the graph's `header`."""

    def __init__(self, state: OneState, query: Query, rules: Rules = ALL_RULES) -> None:
        super().__init__()
        self._state, self._query, self._rules = state, query, rules
        self._k, self._sigma = query.k * rules.support, min(query.sigma, CAP) * rules.score
        self._is_around = query.center is not None and rules.radius
        self.removed = Counter[str]()
        self.known: list[str] = []  # Those of the folded keywords that some item has.
        self.center_has_edge = False  # One that counts, pruned or not.

    def __enter__(self) -> Self:
        self._run, self.header = self.enter_context(self._state())
        return self

    def root(self) -> list[Entry] | None:
        header, query, asked = self.header, self._query, self._rules.plan
        words = sorted(folded_keywords(query))
        self._match = {"words": words, "bits": header.layout.bit_vector(words)}
        found = {} if query.center is None else self._run("query/find_user", key=header.key + query.center)
        self._center = list(found.values())
        if not words:
            return None
        few = {"auto": _FEW_EDGES, "edges": header.edges, "synopsis": None}[asked]
        self._top = top = self._run(
            "query/plan", g=header.key, k=self._k, sigma=self._sigma, few=few, **self._match
        )
        self.known, self._allowed = top["known"], math.inf if asked == "synopsis" else top["edges"]
        if top["direct"] or (self._is_around and asked == "auto"):
            return None
        return [Entry(*entry) for entry in top["entries"]]

    def children(self, entries: list[Entry]) -> list[Entry] | None:
        if len(entries) * self.header.layout.fanout * _ENTRY_COST > self._allowed:
            return None
        row = self._run("query/children", nodes=[one.node for one in entries], bits=self._match["bits"])
        return [Entry(*entry) for entry in row["entries"]]

    def edges(self, centers: list[Entry] | None, pruned: Counter[str]) -> Subgraph:
        query = self._query
        self.plan, (self.graph, self.catalog) = (
            self._by_keywords(centers, pruned) if query.keywords else self._of_every_item()
        )
        if self._center:
            self.center_has_edge = self.graph.find_user(str(query.center)) is not None or any(
                not query.keywords or folded_keywords(query).intersection(map(fold, info.keywords))
                for info in fetch.edges_of(self._run, self._center).catalog.values()
            )
        return self.graph

    def _by_keywords(self, centers: list[Entry] | None, pruned: Counter[str]) -> tuple[QueryPlan, Fetched]:
        header, top, asked = self.header, self._top, self._rules.plan
        edges = min(top["edges"], header.edges)  # Degrees count others' relationships too.
        self.removed["keyword"] = header.edges - edges
        keys = [header.key + word for word in self.known]
        if top["direct"]:
            hubs = f"the bounds leave out {counted(top['hubs'], 'hub')} with these keywords"
            why = _ASKED if asked == "edges" else hubs if top["hubs"] else "the keyword edges are few"
            return QueryPlan("edges", why), self._from_items(top, edges)
        if self._is_around and asked == "auto":
            fetched = self._from_users(self._around(self._k), [], edges, "radius")
            return QueryPlan("edges", "only the users near the center count"), fetched
        if centers is None or sum(center.degree for center in centers) > self._allowed:
            row = self._run("query/from_items", keys=keys, k=self._k, sigma=self._sigma)
            return QueryPlan("edges", "the synopsis left too many branches to pay"), self._from_items(
                row, edges
            )
        self.removed.update(pruned)
        on_hubs = self._run("query/on_hubs", keys=keys)["users"] if top["hubs"] else []
        users = {center.node for center in centers}.union(on_hubs)
        if self._is_around:
            users.intersection_update(self._around(0 if on_hubs else self._k))
        why = _ASKED if asked == "synopsis" else "its bounds rule out most users"
        why += f"; it cannot rule out the {counted(len(on_hubs), 'user')} of hubs" * bool(on_hubs)
        return QueryPlan("synopsis", why), self._from_users(list(users), on_hubs, edges, "synopsis")

    def _from_items(self, row: Row, edges: int) -> Fetched:
        graph, _ = fetched = fetch.parse_items(row["items"])
        self.removed.update(
            {
                "support": edges - row["supported"],
                "score": row["supported"] - len(graph),
                "support users": row["users"] - row["supported_users"],
                "score users": row["supported_users"] - len(graph.users),
            }
        )
        return fetched

    def _from_users(self, users: list[str], on_hubs: list[str], edges: int, rule: str) -> Fetched:
        spared = set(on_hubs)
        asked = [(user, 0 if user in spared else self._k) for user in users]
        row = self._run("query/from_users", users=asked, k=self._k, **self._match)
        graph, _ = fetched = fetch.parse_items(row["items"])
        self.removed.update({"support": row["seen"] - len(graph), rule: edges - row["seen"]})
        return fetched

    def _around(self, k: int) -> list[str]:
        """The users within 2r hops of the center."""
        found, frontier = set(self._center), set(self._center)
        for _ in range(self._query.r):
            if not frontier:
                break
            frontier = (
                set(self._run("query/neighbours", users=list(frontier), k=k, **self._match)["users"]) - found
            )
            found |= frontier
        return list(found)

    def _of_every_item(self) -> tuple[QueryPlan, Fetched]:
        """The bounds and the synopsis leave out items with no keyword, so only degrees and the radius prune."""
        if self._is_around and (users := self._few_around()) is not None:
            rule, fetched = "radius", fetch.edges_of(self._run, users)
        else:
            rule, fetched = "support", fetch.every_edge(self._run, self.header, shared=self._rules.support)
        self.removed.update({"keyword": 0, rule: self.header.edges - len(fetched.graph)})
        return QueryPlan("edges", "a query of every item cannot use the synopsis"), fetched

    def _few_around(self) -> list[str] | None:
        """The users within 2r hops of the center over any edge, or None if they have much of the graph's edges."""
        found, frontier, r = set(self._center), set(self._center), self._query.r
        room = min(fetch.PAGE_EDGES, max(self.header.edges // 10, _FEW_EDGES))
        while frontier and r:
            row = self._run("query/every_neighbour", users=list(frontier), most=room)
            if not row or row["degrees"] > room:
                return None
            frontier = set(row["users"]) - found
            found |= frontier
            room -= row["degrees"]
            r -= 1
        return list(found)
