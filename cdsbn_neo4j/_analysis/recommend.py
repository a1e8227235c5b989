"""Items that a user's communities use, and the user does not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._model import option
from .._model.query import Query
from .._model.text import counted, quoted
from .._results.origin import Origin
from .._results.recommendation import Recommendation, Recommendations
from .._search.adjacency import group
from .._search.answers import Packed, union
from .._search.budget import Budget
from .._search.subgraph import Subgraph
from .explain import explain
from .in_memory import InMemory
from .relaxed import relaxed

_RELAXED_TOP = 100
_TOP_OF_MANY = 10


def recommend(
    memory: InMemory,
    users: Sequence[str],
    known: Callable[[str], bool],
    query: Query,
    relax: bool,
    many: bool,
    budget: Budget,
) -> Recommendations:
    """`memory` holds at least the edges that the query counts, and with `relax` all. `top` limits the items."""
    top, origin = query.top or (_TOP_OF_MANY if many else None), memory.origin
    present = list(filter(known, users))
    if relax:
        found = relaxed(memory, present, query, top or _RELAXED_TOP, budget)
    else:
        graph = memory.keyword_edges(query)
        found = _from_communities(memory, present, query, top, budget)

    try_relaxing = f"{option.RELAX} also draws on looser settings and on their nearest partners."

    def why_none(user: str) -> str:
        if not known(user):
            return f"There is no user {quoted(user)}. Ids must match exactly."
        if relax:
            unknown = memory.unknown_keywords(query.keywords)
            return unknown or f"{quoted(user)} already uses every item that counts. Add keywords."
        if user in found:
            return f"{quoted(user)} already uses every item of their communities. {try_relaxing}"
        if many:
            return f"{quoted(user)} is in no community at k = {query.k} and sigma = {query.sigma}. {try_relaxing}"
        if not len(graph) and (unknown := memory.unknown_keywords(query.keywords)):
            return unknown
        return f"{explain(memory, user, True, replace(query, top=None), budget).message} {try_relaxing}"

    without = {origin.user(user): why_none(user) for user in users if not found.get(user)}
    return Recommendations((one for user in users for one in found.get(user, ())), without)


def _from_communities(
    memory: InMemory, users: Sequence[str], query: Query, top: int | None, budget: Budget
) -> dict[str, list[Recommendation]]:
    """For each user who is in a community."""
    graph, of_users = memory.keyword_edges(query), memory.kept(_membership, replace(query, top=None), budget)
    own, used = {user: of_users[user] for user in users if user in of_users}, defaultdict(set)
    asked = np.array([user in own for user in graph.users], np.bool_)
    for user, item, _ in graph.take(asked[graph.user]).named_edges():
        used[user].add(item)
    return {user: _ranked(union(held), memory.origin, user, used[user], top) for user, held in own.items()}


def _membership(memory: InMemory, query: Query, budget: Budget) -> dict[str, list[Packed]]:
    of_users = defaultdict(list)
    for answer in memory.answers(query, budget).choose(query.max_overlap):
        for user in answer.users():
            of_users[user].append(answer)
    return of_users


def _ranked(
    shared: Subgraph, origin: Origin, user: str, used: set[str], top: int | None
) -> list[Recommendation]:
    """By how many fellow members use an item, then by their weight. The union's names are sorted."""
    counts, totals = np.bincount(shared.item), np.zeros(len(shared.items), np.int64)
    np.add.at(totals, shared.item, shared.weight)
    fresh = [item for item in np.lexsort((-totals, -counts)).tolist() if shared.items[item] not in used]
    start, order = group(shared.item, len(shared.items))
    fellows, found = counted(len(shared.users) - 1, "fellow member"), []
    for item in fresh[:top]:
        edges, name, total = order[start[item] : start[item + 1]], shared.items[item], int(totals[item])
        heaviest_first = shared.user[edges][np.argsort(-shared.weight[edges], kind="stable")].tolist()
        fans = [origin.user(shared.users[fan]) for fan in heaviest_first]
        reason = f"used by {len(fans):,} of {fellows}, with weight {total:,}"
        found.append(
            Recommendation(origin.item(name), origin.info(name).title, fans, total, reason, origin.user(user))
        )
    return found
