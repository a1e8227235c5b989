"""Choosing how to fetch the edges that a query needs, and pruning them by the stored bounds on the way."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from .._model.events import Catalog
from .._model.layout import CAP
from .._model.query import Query, folded_keywords
from .._model.text import counted, fold
from .._search.pruning import ALL_RULES, QueryPlan, Rules
from .._search.subgraph import Subgraph
from .._search.synopsis import Entry, walk
from . import fetch
from .connection import Row, Run
from .header import Header

# An entry costs as much to read as four edges do. A level may prove useless, so it gets a sixth of their time.
_ENTRY_COST = 24
_FEW_EDGES = 2000  # Fetching so many takes no longer than the round trips of a walk down the synopsis.
_ASKED = "it was asked for"


@dataclass
class Candidates:
    """The keyword edges that the stored bounds cannot rule out."""

    graph: Subgraph
    catalog: Catalog
    plan: QueryPlan
    removed: Counter[str]
    known: list[str] = field(default_factory=list)  # Those of the folded keywords that some item has.
    center_has_edge: bool = False  # One that counts, pruned or not.


def candidates(run: Run, header: Header, query: Query, rules: Rules = ALL_RULES) -> Candidates:
    planner = _Planner(run, header, query, rules)
    found = planner.by_keywords() if query.keywords else planner.of_every_item()
    if planner.center:
        own = found.graph.find_user(str(query.center)) is not None
        found.center_has_edge = own or any(
            not query.keywords or folded_keywords(query).intersection(map(fold, info.keywords))
            for info in fetch.edges_of(run, planner.center).catalog.values()
        )
    return found


class _Planner:
    def __init__(self, run: Run, header: Header, query: Query, rules: Rules) -> None:
        self._run, self._header, self._query, self._rules = run, header, query, rules
        words = sorted(folded_keywords(query))
        self._match = {"words": words, "bits": header.layout.bit_vector(words)}
        self._k, self._sigma = query.k * rules.support, min(query.sigma, CAP) * rules.score
        self._removed = Counter[str]()
        self._is_around = query.center is not None and rules.radius
        self.center = (
            []
            if query.center is None
            else list(run("query/find_user", key=header.key + query.center).values())
        )

    def by_keywords(self) -> Candidates:
        header, asked = self._header, self._rules.plan
        few = {"auto": _FEW_EDGES, "edges": header.edges, "synopsis": None}[asked]
        top = self._run("query/plan", g=header.key, k=self._k, sigma=self._sigma, few=few, **self._match)
        edges = min(top["edges"], header.edges)  # Degrees count others' relationships too.
        self._removed["keyword"] = header.edges - edges
        keys = [header.key + word for word in top["known"]]
        if top["direct"]:
            hubs = f"the bounds leave out {counted(top['hubs'], 'hub')} with these keywords"
            why = _ASKED if asked == "edges" else hubs if top["hubs"] else "the keyword edges are few"
            found = self._from_items(top, edges, why)
        elif self._is_around and asked == "auto":
            users, plan = self._around(self._k), QueryPlan("edges", "only the users near the center count")
            found = self._from_users(users, [], edges, "radius", plan)
        elif (centers := self._walk(top)) is None:
            row = self._run("query/from_items", keys=keys, k=self._k, sigma=self._sigma)
            found = self._from_items(row, edges, "the synopsis left too many branches to pay")
        else:
            on_hubs = self._run("query/on_hubs", keys=keys)["users"] if top["hubs"] else []
            users = list({*centers, *on_hubs})
            if self._is_around:
                users = list(set(users).intersection(self._around(0 if on_hubs else self._k)))
            why = _ASKED if asked == "synopsis" else "its bounds rule out most users"
            why += f"; it cannot rule out the {counted(len(on_hubs), 'user')} of hubs" * bool(on_hubs)
            found = self._from_users(users, on_hubs, edges, "synopsis", QueryPlan("synopsis", why))
        found.known = top["known"]
        return found

    def _from_items(self, row: Row, edges: int, why: str) -> Candidates:
        graph, catalog = fetch.parse_items(row["items"])
        self._removed.update(
            {
                "support": edges - row["supported"],
                "score": row["supported"] - len(graph),
                "support users": row["users"] - row["supported_users"],
                "score users": row["supported_users"] - len(graph.users),
            }
        )
        return Candidates(graph, catalog, QueryPlan("edges", why), self._removed)

    def _from_users(
        self, users: list[str], on_hubs: list[str], edges: int, rule: str, plan: QueryPlan
    ) -> Candidates:
        spared = set(on_hubs)
        asked = [(user, 0 if user in spared else self._k) for user in users]
        row = self._run("query/from_users", users=asked, k=self._k, **self._match)
        graph, catalog = fetch.parse_items(row["items"])
        self._removed.update({"support": row["seen"] - len(graph), rule: edges - row["seen"]})
        return Candidates(graph, catalog, plan, self._removed)

    def _walk(self, top: Row) -> list[str] | None:
        """The users that the synopsis leaves, or None if the keyword items are the smaller side."""
        allowed = np.inf if self._rules.plan == "synopsis" else top["edges"]

        def children(parents: list[Entry]) -> list[Entry] | None:
            if len(parents) * self._header.layout.fanout * _ENTRY_COST > allowed:
                return None
            row = self._run("query/children", nodes=[one.node for one in parents], bits=self._match["bits"])
            return [Entry(*entry) for entry in row["entries"]]

        entries, removed = [Entry(*entry) for entry in top["entries"]], Counter[str]()
        centers = walk(entries, children, self._query.k, min(self._query.sigma, CAP), self._rules, removed)
        if centers is None or sum(center.degree for center in centers) > allowed:
            return None
        self._removed.update(removed)
        return [center.node for center in centers]

    def _around(self, k: int) -> list[str]:
        """The users within 2r hops of the center."""
        found, frontier = set(self.center), set(self.center)
        for _ in range(self._query.r):
            if not frontier:
                break
            frontier = (
                set(self._run("query/neighbours", users=list(frontier), k=k, **self._match)["users"]) - found
            )
            found |= frontier
        return list(found)

    def of_every_item(self) -> Candidates:
        """The bounds and the synopsis leave out items with no keyword, so only degrees and the radius prune."""
        if self._is_around and (users := self._few_around()) is not None:
            rule, fetched = "radius", fetch.edges_of(self._run, users)
        else:
            rule, fetched = "support", fetch.every_edge(self._run, self._header, shared=self._rules.support)
        removed = Counter({"keyword": 0, rule: self._header.edges - len(fetched.graph)})
        return Candidates(
            *fetched, QueryPlan("edges", "a query of every item cannot use the synopsis"), removed
        )

    def _few_around(self) -> list[str] | None:
        """The users within 2r hops of the center over any edge, or None if they have much of the graph's edges."""
        found, frontier, r = set(self.center), set(self.center), self._query.r
        room = min(fetch.PAGE_EDGES, max(self._header.edges // 10, _FEW_EDGES))
        while frontier and r:
            row = self._run("query/every_neighbour", users=list(frontier), most=room)
            if not row or row["degrees"] > room:
                return None
            frontier = set(row["users"]) - found
            found |= frontier
            room -= row["degrees"]
            r -= 1
        return list(found)
